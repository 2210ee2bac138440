"""What `--season` means for each series."""

from collections.abc import Sequence
from typing import Literal

from hybrid.data.days import day_number, iso
from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.errors import HybridError
from hybrid.periods import DAY
from hybrid.seasons.bounds import Season, seasons_ahead
from hybrid.seasons.history import History

_LONGEST_DAYS = 371
_FURTHEST_DAYS = 430
"""A whole season, seen from two months before it."""
_MOST_DAYS_BEHIND = 183
"""Many series pause over the summer. One that is further behind has stopped."""
_EXAMPLE = "--season 2024-11-23:2025-05-31"


def parse_season(text: str | None) -> Season | Literal["auto"] | None:
    if text is None:
        return None
    if text.strip().casefold() == "auto":
        return "auto"
    if text.count(":") != 1:
        raise HybridError(f"--season {text} is not START:END or auto. Write it like {_EXAMPLE}.")
    first, last = (day_number(day, "--season") for day in text.split(":"))
    if last <= first:
        raise HybridError(f"--season {text} does not end after it starts. Put START first.")
    if last - first > _LONGEST_DAYS:
        raise HybridError(f"--season {text} is longer than a year. Give one season.")
    return Season(first, last)


def choose_seasons(
    wanted: Season | Literal["auto"], series: Sequence[Series], whole_file: Sequence[Series]
) -> dict[SeriesKey, Season]:
    """That of each of the `series` which can have one. The `whole_file` tells the usual one."""
    today = max(one.last_day for one in series)
    current = [one for one in series if today - one.last_day <= _MOST_DAYS_BEHIND]
    if isinstance(wanted, Season):
        _refuse_unreachable(wanted, current, today)
        return {one.key: wanted for one in current}
    seasons: dict[SeriesKey, Season] = {}
    for signal in dict.fromkeys(one.key.signal for one in current):
        alike = [one for one in whole_file if one.key.signal == signal]
        found = seasons_ahead([History.of(one, today) for one in alike])
        seasons |= {one.key: own for one, own in zip(alike, found, strict=True) if own}
    if not (seasons := {one.key: seasons[one.key] for one in current if one.key in seasons}):
        raise HybridError(
            "--season auto needs a year of data to tell when the season is. "
            f"Give its first and last week, like {_EXAMPLE}."
        )
    return seasons


def _refuse_unreachable(season: Season, series: Sequence[Series], today: int) -> None:
    asked = f"--season {iso(season.first)}:{iso(season.last)}"
    if season.last - today > _FURTHEST_DAYS:
        raise HybridError(
            f"{asked} ends over {_FURTHEST_DAYS} days after the data, whose last day is "
            f"{iso(today)}. Give an earlier END."
        )
    if season.last < (first := min(int(one.days[0]) for one in series)):
        raise HybridError(f"{asked} ends before the data begins, on {iso(first)}. Check its years.")
    one = max(series, key=lambda one: one.last_day)
    steps = one.period.steps(today, [season.first, season.last])
    ends = one.period.ends(today, steps).tolist()
    if one.period != DAY and ends != [season.first, season.last]:
        raise HybridError(
            f"{asked} must name {one.period.name}s by their last days. "
            f"In this data, give --season {iso(ends[0])}:{iso(ends[1])}."
        )

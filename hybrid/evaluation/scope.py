"""What a comparison covers, where the data or outside forecasts have a say in it."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hybrid.data.dataset import Dataset, only, period_of_file
from hybrid.data.days import day_number, timestamp
from hybrid.data.keys import SeriesKey
from hybrid.errors import HybridError, suggest
from hybrid.evaluation.origins import first_releases, has_revisions
from hybrid.evaluation.outcomes import days_filling_in
from hybrid.periods import MONTH
from hybrid.seasons.bounds import Season
from hybrid.signals import SIGNALS

_DEFAULT_ORIGINS = 12
_LEAST_HISTORY = pd.Timedelta(weeks=3)


def latest_origins(data: Dataset, horizon: int, unsettled: pd.DataFrame) -> list[pd.Timestamp]:
    """The latest weeks or months whose `horizon` lies within the data that has settled."""
    first, last = _span(data)
    span, end = period_of_file(data).span, day_number(last, "--origins")
    days = horizon + days_filling_in(unsettled, last)
    steps = MONTH.count(days) if span == MONTH else -(-days // span.days)
    origins = map(timestamp, span.ends(end, range(-steps, -steps - _DEFAULT_ORIGINS, -1)))
    if usable := sorted(day for day in origins if day >= first + _LEAST_HISTORY):
        return usable
    raise HybridError(
        f"The data runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, too short to look {horizon} days "
        "ahead from three weeks of history. Give a shorter --horizon, or choose the --origins."
    )


def season_origins(data: Dataset, season: Season) -> list[pd.Timestamp]:
    """The week or month before each of the season's."""
    span = period_of_file(data).span
    ends = span.ends(season.first, range(-1, int(span.steps(season.first, season.last))))
    return list(map(timestamp, ends))


def origins_within(
    data: Dataset, origins: Sequence[pd.Timestamp], notes: list[str]
) -> list[pd.Timestamp]:
    """The origins that have data before and after them."""
    first, last = _span(data)
    if period_of_file(data) == MONTH and not all(day.is_month_end for day in origins):
        notes.append("The data is monthly, so each origin is moved back to the end of a month.")
        origins = sorted(set(map(pd.offsets.MonthEnd().rollback, origins)))
    usable = [day for day in origins if first <= day < last]
    span = f"the data, which runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if not usable:
        raise HybridError(f"No origin lies inside {span}. Choose --origins before its last day.")
    if len(usable) < len(origins):
        notes.append(f"Left out {len(origins) - len(usable)} origins that are not inside {span}.")
    return usable


def shared_horizons(
    outside: pd.DataFrame, wanted: Sequence[int], chosen: bool, notes: list[str]
) -> tuple[int, ...]:
    """The `wanted` horizons if the outside forecasts have them, or else the ones they do have."""
    if not (theirs := sorted(day for day in outside["horizon"].unique().tolist() if day > 0)):
        raise HybridError(
            "No outside forecast has a target_end_date after its origin. Give forecasts to "
            "--against; `hybrid.score` scores nowcasts alone."
        )
    if set(wanted) <= set(theirs):
        return tuple(wanted)
    usable = [day for day in theirs if not chosen or day <= max(wanted)]
    if not usable:
        raise HybridError(
            f"The outside forecasts look {_listed(theirs)} days ahead. "
            "Choose --horizon from those, or leave it out."
        )
    notes.append(f"The horizons are those of the outside forecasts: {_listed(usable)} days.")
    return tuple(usable)


def narrow_outside(
    outside: pd.DataFrame, origins: Sequence[pd.Timestamp], targets: Sequence[str]
) -> pd.DataFrame:
    """The outside forecasts from these origins and of these targets; all if none are given."""
    from_origins = outside[outside["origin_date"].isin(origins)] if origins else outside
    if from_origins.empty:
        first, last = outside["origin_date"].min(), outside["origin_date"].max()
        raise HybridError(
            f"No outside forecast has one of these origins: theirs run from {first:%A %Y-%m-%d} to "
            f"{last:%A %Y-%m-%d}. Choose --origins among those, or leave it out."
        )
    of_targets = from_origins[from_origins["target"].isin(targets)] if targets else from_origins
    if of_targets.empty:
        raise HybridError(
            f"The outside forecasts are of {_listed(from_origins['target'].unique())}. "
            "Choose --target from those, or leave it out."
        )
    return of_targets


def series_like(outside: pd.DataFrame, data: Dataset, same_places: bool) -> Dataset:
    """The series of the outside forecasts' targets and groups, and perhaps only of their places."""
    columns = ["target", "group", "location"] if same_places else ["target", "group"]
    theirs = set(outside[columns].drop_duplicates().itertuples(index=False, name=None))

    def is_forecast(key: SeriesKey) -> bool:
        whose = (key.group or "", key.location) if same_places else (key.group or "",)
        return any((target, *whose) in theirs for target in SIGNALS[key.signal].targets)

    if not (kept := list(filter(is_forecast, data.series))):
        groups = list(dict.fromkeys(key.group for key in data.series if key.group))
        raise HybridError(
            f"The outside forecasts are of {_listed(outside['target'].unique())}, and match no "
            f"series of the data{f', whose groups are {_listed(groups[:8])}' if groups else ''}. "
            "Choose one group with --where, or give --target 'THEIRS=OURS'."
        )
    return only(data, kept)


def what_was_seen(
    data: Dataset,
    origins: Sequence[pd.Timestamp],
    deadlines: Mapping[pd.Timestamp, pd.Timestamp],
) -> list[str]:
    """Notes on which version of the data our models get."""
    if not has_revisions(data):
        return []
    notes = ["Our models see the data's releases up to each round's deadline."] * bool(deadlines)
    if first_releases(data, [day for day in origins if day not in deadlines]):
        notes.append("Each origin sees the first release that holds its week, and none later.")
    return notes


def choose_reference(models: Sequence[str], wanted: str | None) -> str:
    """The `wanted` model, or else our baseline, an outside one, or the first model."""
    if wanted is None:
        named_so = [name for name in models if name.casefold().endswith("baseline")]
        return "baseline" if "baseline" in models else (named_so or models)[0]
    if wanted not in models:
        raise HybridError(
            f"--reference {wanted!r} is not being compared. {suggest(wanted, models)}"
        )
    return wanted


def _span(data: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    dates = data.table["date"]
    return dates.min(), dates.max()


def _listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))

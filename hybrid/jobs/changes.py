"""What has changed since a job's last run, in sentences."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hybrid.data.days import day_number, timestamp
from hybrid.data.targets import reported_targets
from hybrid.jobs.earlier import Earlier, Expectation
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.trend import Trend
from hybrid.output.style import amount, listing, rounded

_MOST_NAMED = 5
_MOVED, _REVISED = 0.15, 0.05
"""The least changes, as shares, that are worth a word."""

Item = tuple[float, str]
"""A few words on one series, and how much it matters."""


def changes(results: ForecastResults, earlier: Earlier) -> list[str]:
    if earlier.origin is None:
        return []
    leads = results.current_leads
    lines = [
        *_outcomes(results, leads, earlier),
        _largest("Forecasts that moved", _moves(results, leads, earlier)),
        _largest("Revised", _revisions(results, leads, earlier)),
        *_states(results, leads, earlier),
    ]
    unchanged = f"Little has changed since the run with data to {earlier.origin}."
    return list(filter(None, lines)) or [unchanged]


def against(lead: Outlook, forecast: Expectation) -> str:
    """Last week beside its forecast."""
    bounds = {"lower_95": forecast.lower, "median": forecast.median, "upper_95": forecast.upper}
    low, median, high = rounded(bounds, lead.signal).values()
    return f"{lead.last_week_in_words}, against a forecast of {median} ({low} to {high})"


def _name(results: ForecastResults, lead: Outlook) -> str:
    is_told_by_place = len(results.signals) == 1 and len(results.places) > 1
    return results.naming.place(lead.key) if is_told_by_place else results.name(lead)


def _largest(heading: str, items: Iterable[Item]) -> str:
    texts = [text for _, text in sorted(items, key=lambda item: -item[0])]
    more = f"; and {len(texts) - _MOST_NAMED:,} more" * (len(texts) > _MOST_NAMED)
    return f"{heading}: {'; '.join(texts[:_MOST_NAMED])}{more}." if texts else ""


def _outcomes(
    results: ForecastResults, leads: Sequence[Outlook], earlier: Earlier
) -> Iterator[str]:
    sides: dict[str, list[Item]] = {"above": [], "below": [], "within": []}
    for lead in leads:
        if forecast := earlier.of_last_week(lead):
            text = f"{_name(results, lead)}, {against(lead, forecast)}"
            sides[forecast.side(lead.last_week)].append((lead.last_week, text))
    checked = sum(map(len, sides.values()))
    for side, items in sides.items():
        share = f" in {len(items):,} of {checked:,}" * (checked > 1)
        yield _largest(f"The latest figure came out {side} its 95% range{share}", items)


def _moves(results: ForecastResults, leads: Sequence[Outlook], earlier: Earlier) -> Iterator[Item]:
    for lead in leads:
        forecasts, origin = earlier.expected(lead), lead.recent.last_day
        shared = [int(days) for days in lead.days if origin + days in forecasts]
        if not shared:
            continue
        # The newest forecast, of the day nearest to the one that people plan by.
        days = min(
            shared,
            key=lambda d: (-forecasts[origin + d].origin.value, abs(d - lead.growth_horizon)),
        )
        before, now = forecasts[origin + days].median, lead.at(lead.target, days)["median"]
        if size := _change(before, now, lead, _MOVED):
            yield size, _from_to(results, lead, origin + days, before, now)


def revised_weeks(lead: Outlook, earlier: Earlier) -> Iterator[tuple[float, int, float, float]]:
    """The size of each change, its day, and the values before and after."""
    reported = dict(zip(lead.recent.days, reported_targets(lead.recent)[lead.target], strict=True))
    state = earlier.states.get(lead.key)
    for date, before in state.reported.items() if state else ():
        day = day_number(date, "date")
        if size := _change(before, reported.get(day, math.nan), lead, _REVISED):
            yield size, day, before, reported[day]


def _revisions(
    results: ForecastResults, leads: Sequence[Outlook], earlier: Earlier
) -> Iterator[Item]:
    for lead in leads:
        if revised := list(revised_weeks(lead, earlier)):
            size, day, before, now = max(revised)
            others = f", and {lead.recent.period.span.counted(len(revised) - 1)} besides"
            yield size, _from_to(results, lead, day, before, now) + others * bool(revised[1:])


def _states(results: ForecastResults, leads: Sequence[Outlook], earlier: Earlier) -> Iterator[str]:
    turns: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for lead in (lead for lead in leads if lead.key in earlier.states):
        was = earlier.states[lead.key]
        for what, before, now in (
            ("intensity", was.intensity, lead.standing.intensity),
            ("trend", was.trend, Trend(lead).name),
        ):
            if before and now and before != now:
                turns[what, before, now].append(_name(results, lead))
    for (what, before, now), names in sorted(turns.items()):
        yield f"The {what} went from {before} to {now}: {listing(names)}."


def _change(before: float, now: float, lead: Outlook, least: float) -> float:
    """Its size on the log scale; zero if it is too small to matter."""
    size = abs(math.log((max(now, 0) + lead.fewest) / (max(before, 0) + lead.fewest)))
    return size if size >= math.log1p(least) else 0.0


def _from_to(results: ForecastResults, lead: Outlook, day: int, before: float, now: float) -> str:
    share = f" ({now / before - 1:+.0%})".replace("-", "−") if before >= lead.fewest else ""
    change = f"from {amount(before, lead.signal)} to {amount(now, lead.signal)}{share}"
    return f"{_name(results, lead)} {lead.when(timestamp(day))}, {change}"

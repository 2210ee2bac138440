"""What in a run needs somebody's attention."""

import datetime
import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from scipy.special import bdtrc, ndtr, ndtri

from hybrid.jobs.changes import against, revised_weeks
from hybrid.jobs.earlier import Earlier, Expectation
from hybrid.output.forecast.job_history import Alert, AlertKind
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.style import amount, capitalised, day_and_month
from hybrid.seasons.intensity import INTENSITIES
from hybrid.signals import TARGETS

# A level is told from the first chance on, and until the second, so that no alert flickers.
_LIKELY, _NO_LONGER = 0.5, 0.25
_OF_LEVELS: tuple[AlertKind, ...] = ("passed", "likely")
_NEAR = 0.9
"""From this share of a level on, the lower chance is enough: there is no time left to wait."""
_OUTSIDE = 0.05
"""The share of the outcomes that a 95% range should miss."""
_MUCH_REVISED = math.log(1.5)
_TOO_MANY = 0.01
"""Chance alone must give so many misses at once as seldom as this, for all of them to count."""


def raise_alerts(results: ForecastResults, earlier: Earlier, stale: str) -> list[Alert]:
    """The new ones first, and each sort by its urgency."""
    leads = results.current_leads
    found = [
        *_of_the_data(results, stale),
        *(alert for lead in leads for alert in _levels(results, lead, earlier)),
        *_misses(results, leads, earlier),
        *(alert for lead in leads for alert in _intensity(results, lead, earlier)),
    ]

    def with_status(alert: Alert) -> Alert:
        if was := earlier.alerts.get(alert.topic):
            return alert.model_copy(update={"status": "continuing", "since": was.since})
        return alert

    kinds = get_args(AlertKind)
    return sorted(map(with_status, found), key=lambda a: (not a.is_new, kinds.index(a.kind)))


def stale_alert(message: str, origin: datetime.date) -> Alert:
    return Alert(kind="stale data", subject="", message=message, since=origin)


def _about(
    results: ForecastResults, lead: Outlook, kind: AlertKind, subject: str, text: str, **more: Any
) -> Alert:
    return Alert(
        kind=kind,
        subject=subject,
        message=f"{capitalised(results.name(lead))}: {text}",
        since=results.origin.date(),
        location=lead.key.location,
        group=lead.key.group,
        signal=lead.key.signal,
        **more,
    )


def _of_the_data(results: ForecastResults, stale: str) -> Iterator[Alert]:
    origin = results.origin.date()
    if stale:
        yield stale_alert(stale, origin)
    for key in filter(results.is_stale, results.by_series):
        lead = results.by_series[key][0]
        text = f"the data ends on {lead.recent.origin:%Y-%m-%d}, long before the others."
        yield _about(results, lead, "stale data", "", text)
    for failure in results.failures:
        yield Alert(
            kind="failure",
            subject=failure.model or "",
            message=f"No forecast for {failure}",
            since=origin,
            location=failure.region,
            group=failure.group,
            signal=failure.signal,
        )


def _levels(results: ForecastResults, lead: Outlook, earlier: Earlier) -> Iterator[Alert]:
    for limit in lead.exceedances:
        subject, target = str(limit.threshold), limit.threshold.target
        level = f"the {limit.threshold.noun} of {amount(limit.level, lead.signal)}"
        if target != lead.target:
            level += f" ({results.naming.title(TARGETS[target].title).lower()})"
        told = next((k for k in _OF_LEVELS if (k, subject, *lead.key) in earlier.alerts), None)
        is_near = target == lead.target and lead.last_week >= _NEAR * limit.level
        if limit.passed:
            now = f"{lead.last_week_in_words}, " * (target == lead.target)
            yield _about(results, lead, "passed", subject, f"{now}above {level}.", probability=1)
        elif limit.chance >= (_NO_LONGER if told or is_near else _LIKELY):
            odds = "over 99%" if limit.chance > 0.99 else f"{limit.chance:.0%}"
            now = f"{lead.last_week_in_words}. " * (target == lead.target)
            by = day_and_month(lead.date(lead.horizons[-1]))
            first = day_and_month(lead.date(limit.first_day or 0))
            text = f"{now}The chance of passing {level} by {by} is {odds}; if so, around {first}."
            # A level that was passed, and may be again, is no news.
            yield _about(results, lead, told or "likely", subject, text, probability=limit.chance)


def _misses(
    results: ForecastResults, leads: Sequence[Outlook], earlier: Earlier
) -> Iterator[Alert]:
    """One outcome in twenty is outside by chance. Among many, a miss must be far out, or common."""
    checked = {lead: found for lead in leads if (found := earlier.of_last_week(lead))}
    outside = {
        lead: _as_far_out(lead, forecast)
        for lead, forecast in checked.items()
        if forecast.side(lead.last_week) != "within"
    }
    are_many = len(outside) > 1 and bdtrc(len(outside) - 1, len(checked), _OUTSIDE) < _TOO_MANY
    for lead, chance in sorted(outside.items(), key=lambda pair: pair[1]):
        if are_many or chance <= _OUTSIDE / len(checked):
            side = checked[lead].side(lead.last_week)
            text = f"{against(lead, checked[lead])}, and so {side} its 95% range."
            if any(size > _MUCH_REVISED for size, *_ in revised_weeks(lead, earlier)):
                text += " Earlier figures were heavily revised, which may be the cause."
            yield _about(results, lead, "outside range", side, text, probability=chance)


def _as_far_out(lead: Outlook, forecast: Expectation) -> float:
    """The chance of so large a miss either way, if the forecast's tail is normal on logs."""
    bound = forecast.upper if lead.last_week > forecast.upper else forecast.lower
    outcome, median, edge = (
        math.log(max(value, 0) + lead.fewest / 2)
        for value in (lead.last_week, forecast.median, bound)
    )
    # Among very few, the median and the bound may be the same number.
    least = 0.1 * (min(lead.last_week, forecast.median) < lead.fewest) + 1e-9
    times = max(abs(outcome - median) / max(abs(edge - median), least), 1)
    return min(float(2 * ndtr(ndtri(_OUTSIDE / 2) * times)), _OUTSIDE)


def _intensity(results: ForecastResults, lead: Outlook, earlier: Earlier) -> Iterator[Alert]:
    now, scale = lead.standing.intensity, lead.standing.scale
    if not (now and scale):
        return
    state = earlier.states.get(lead.key)
    before = (state and state.intensity) or scale.level(max(0, lead.week_before))
    was_told = ("intensity", now, *lead.key) in earlier.alerts
    # That an epidemic has begun is news once, and no state to be reminded of.
    if (was_told and now != INTENSITIES[1]) or INTENSITIES.index(now) > INTENSITIES.index(before):
        risen = f"is {now}" if before == now else f"has risen from {before} to {now}"
        seasons = f"Against {scale.seasons} earlier seasons"
        text = f"{lead.last_week_in_words}. {seasons}, the intensity {risen}."
        yield _about(results, lead, "intensity", now, text)

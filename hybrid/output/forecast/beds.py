"""What a ward's manager is told: the beds to have, whether there are so many, and on what basis."""

import math
from collections.abc import Iterator

from hybrid.forecasters.beds.census import USUAL_STAY_DAYS
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.thresholds import Exceedance
from hybrid.output.style import chance, count, day_and_month

BEDS_COLUMNS = (
    *("horizon", "beds_needed", "capacity", "chance_over_capacity", "basis"),
    *("stay_days", "stay_lower_95", "stay_upper_95"),
)
_NEARLY_FULL = 0.9


def beds_rows(outlook: Outlook) -> Iterator[tuple[object, ...]]:
    stay, limit = outlook.recent.stay, next(_limits(outlook), None)
    for horizon, needed in outlook.beds_needed.items():
        yield (
            horizon,
            needed,
            *((limit.level, limit.chances[horizon]) if limit else (math.nan, math.nan)),
            "assumed" if assumption(outlook) else "counted",
            stay.days if stay else math.nan,
            *((stay and stay.interval) or (math.nan, math.nan)),
        )


def _limits(outlook: Outlook) -> Iterator[Exceedance]:
    """The capacity comes first. A threshold on beds stands for one."""
    if outlook.beds_needed:
        yield from (e for e in outlook.exceedances if e.threshold.target == outlook.target)


def need(outlook: Outlook) -> str:
    soon = [days for days in outlook.horizons if days <= outlook.growth_horizon]
    near = max(soon, default=outlook.horizons[0])
    until = [
        f"{count(_rounded_up(outlook.beds_needed[days]))} beds "
        f"until {day_and_month(outlook.date(days))}"
        for days in dict.fromkeys([near, outlook.horizons[-1]])
    ]
    return f"With a chance of 9 in 10, it is enough to have {', and '.join(until)}."


def _rounded_up(beds: float) -> float:
    """To two digits."""
    step = 10 ** max(len(f"{beds:.0f}") - 2, 0)
    return float(math.ceil(beds / step) * step)


def against_limits(outlook: Outlook) -> Iterator[str]:
    for limit in _limits(outlook):
        level = f"The {limit.threshold.noun} of {count(limit.level)}"
        if limit.passed:
            yield f"{level} is passed already."
            continue
        when = limit.first_day and f", if so around {day_and_month(outlook.date(limit.first_day))}"
        yield f"{level} is passed by then with a chance of {chance(limit.chance)}{when or ''}."


def nearly_full(outlook: Outlook) -> str:
    """A census cannot show the patients who found no bed."""
    for limit in () if assumption(outlook) else _limits(outlook):
        taken = outlook.last_week / max(limit.level, 1)
        # A threshold far below the census is no capacity.
        most = math.inf if limit.threshold.is_capacity else 1 / _NEARLY_FULL
        if _NEARLY_FULL <= taken <= most:
            return (
                f"The census is at {taken:.0%} of the {limit.threshold.noun}. It may stop growing "
                "because the ward is full, and the forecast would then understate the need."
            )
    return ""


def assumption(outlook: Outlook) -> str:
    stay, inflow = outlook.recent.stay, outlook.recent.inflow
    if not (stay and stay.is_assumed and inflow):
        return ""
    who = "they stay" if stay.share == 1 else f"{100 * stay.share:.3g}% of them go there, for"
    return (
        f"The {outlook.signal.noun} are assumed, not counted: they follow from the "
        f"{inflow.signal.noun}, if {who} {stay.days:g} days on average."
    )


def basis(outlook: Outlook) -> str:
    stay, inflow = outlook.recent.stay, outlook.recent.inflow
    if stay and inflow and stay.interval:
        return (
            f"By the {inflow.signal.noun} of the last months, patients stay {stay.days:.1f} days "
            f"on average (95% interval: {stay.interval[0]:.1f} to {stay.interval[1]:.1f})."
        )
    unknown = (
        f"The data does not tell the length of stay; the scenarios take {USUAL_STAY_DAYS} days."
    )
    return assumption(outlook) or unknown * bool(outlook.scenarios)


def stay_in_short(outlook: Outlook) -> str:
    if (stay := outlook.recent.stay) is None:
        return "unknown"
    if stay.interval is None:
        return f"{stay.days:g} days, assumed"
    return f"{stay.days:.1f} days ({stay.interval[0]:.1f}–{stay.interval[1]:.1f})"

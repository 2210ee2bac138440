"""What a forecast lacks of what was asked for, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hybrid.api.plan import Plan
from hybrid.data.keys import SeriesKey
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.running import served_by
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.naming import Naming
from hybrid.output.style import listing
from hybrid.periods import MONTH, WEEK
from hybrid.signals import SIGNALS

_FAR_ABOVE = 1.25
# Reasons differ in their names and numbers, so this many first characters stand for each.
_OPENING = 15


def omissions(
    plan: Plan, outlooks: Sequence[Outlook], keys: Sequence[SeriesKey], naming: Naming
) -> Iterator[str]:
    yield from _signals(plan, keys)
    for find in (_targets, _populations, _scenarios, _horizons, _months, _seasons):
        yield from find(plan, outlooks)
    yield from _far_out(plan, outlooks, naming)


def nothing_forecast(failures: Sequence[Failure]) -> HybridError:
    series = len({(failure.region, failure.group, failure.signal) for failure in failures})
    if series == 1:
        return HybridError(str(failures[0]))
    kinds = Counter(failure.reason[:_OPENING] for failure in failures)
    typical = max(failures, key=lambda failure: kinds[failure.reason[:_OPENING]])
    return HybridError(f"None of the {series} series could be forecast. {typical}")


def _signals(plan: Plan, keys: Sequence[SeriesKey]) -> Iterator[str]:
    for model in plan.forecasters:
        served = {key.signal for key in served_by(model, keys)}
        if left_out := {key.signal: None for key in keys if key.signal not in served}:
            nouns = " or ".join(SIGNALS[name].noun for name in left_out)
            yield f"{model.name} forecasts infections, and not the file's {nouns}."


def _targets(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    for target in dict.fromkeys([*plan.targets, *(t.target for t in plan.thresholds)]):
        able = [outlook for outlook in outlooks if target in outlook.signal.targets]
        if left_out := sum(target not in outlook.bounds for outlook in able):
            yield (
                f"{target} is left out of {left_out} of {len(able)} forecasts, "
                "whose data or model does not give it."
            )
        elif not able and plan.targets and target not in plan.targets:
            yield (
                f"The threshold of {target} is left out, since its signal is not forecast. "
                f"Add --target {target}."
            )


def _populations(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    unknown = {o.key for o in outlooks if o.signal.is_count and not o.recent.population}
    needs = [str(threshold) for threshold in plan.thresholds if threshold.per_100k]
    if not plan.targets and any(key.signal == "cases" for key in unknown):
        needs[:0] = ["the figures per 100,000", "the number still susceptible"]
    if unknown and needs:
        yield (
            f"No population is known for {len(unknown):,} series, so {' and '.join(needs)} "
            f"{'are' if needs[1:] else 'is'} left out there. "
            f"Give --population to include {'them' if needs[1:] else 'it'}."
        )


def _scenarios(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    if plan.scenarios and (without := {o.model: None for o in outlooks if not o.scenarios}):
        yield f"No scenario is given for {' or '.join(without)}, whose paths have no rates."


def _far_out(plan: Plan, outlooks: Sequence[Outlook], naming: Naming) -> Iterator[str]:
    for scenario in plan.scenarios:
        if beyond := [*{naming.place(o.key): 0 for o in outlooks if _is_beyond(o, scenario.name)}]:
            yield (
                f"The scenario {scenario.name} goes far above anything in the data of "
                f"{listing(beyond, 3)}. How many people are left to infect is not known, so its "
                "size there is beyond what the model can tell."
            )


def _is_beyond(outlook: Outlook, scenario: str) -> bool:
    if (changed := outlook.scenarios.get(scenario, {}).get(outlook.target)) is None:
        return False
    seen = np.nanmax(outlook.history.values, initial=outlook.fewest)
    unchanged = outlook.bounds[outlook.target][:, 0].max()
    return bool(changed[:, 0].max() > _FAR_ABOVE * max(seen, unchanged))


def _seasons(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    if not plan.season:
        return
    if without := {o.key: None for o in outlooks if o.season is None}:
        names = listing([str(key) for key in without], 3)
        yield f"No season is given for {names}, whose data ends too early or begins after it."
    if late := {o.key: None for o in outlooks if o.season and not o.season.is_whole}:
        yield (
            f"The data of {listing([str(key) for key in late], 3)} begins within the season, so "
            "the peak and the total leave out what came before."
        )


def _months(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    if any(outlook.recent.period == MONTH for outlook in outlooks):
        yield (
            "Rₜ, active cases and SIRD's rates are left out of monthly data, "
            "since a month spans several generations of infection."
        )


def _horizons(plan: Plan, outlooks: Sequence[Outlook]) -> Iterator[str]:
    uneven = [str(day) for day in plan.horizons if day % 7]
    is_weekly = any(outlook.recent.period == WEEK for outlook in outlooks)
    if uneven and is_weekly and plan.are_horizons_chosen:
        yield (
            "Weekly data is forecast in whole weeks, so a horizon of "
            f"{' or '.join(uneven)} days stands for the last whole week within it, if any."
        )

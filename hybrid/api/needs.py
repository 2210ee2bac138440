"""The series that a plan needs, or why the data cannot serve it."""

from collections.abc import Iterable

from hybrid.api.plan import Plan
from hybrid.data.asked import bare_columns, giving
from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError
from hybrid.periods import WEEK
from hybrid.signals import SIGNALS


def series_needed(plan: Plan, data: Dataset) -> Dataset:
    """The series that the targets need. Assumed beds need the admissions that fill them."""
    inflows = {ward: name for name, wards in plan.stays.items() for ward in wards}
    held = {key.signal for key in data.series}
    for ward, name in inflows.items():
        flag = "--stay-days" if ward == "occupancy" else "--icu-stay-days"
        if ward in held:
            raise HybridError(
                f"The data counts its {SIGNALS[ward].noun}, which are forecast from that count. "
                f"Leave out {flag}{' and --icu-share' * (name != SIGNALS[ward].fed_by[0])}."
            )
        if name not in held and (name != "admissions" or not bare_columns(data)):
            share = "--icu-share to take them from all admissions, or " * (name != "admissions")
            raise HybridError(
                f"{flag} turns {SIGNALS[name].noun} into beds, and the data has none. "
                f"Give {share}--column new_{name}=NAME if a column counts them."
            )
    for ward in {*plan.targets, *(t.target for t in plan.thresholds)} - held - {*inflows}:
        if ward in SIGNALS and SIGNALS[ward].kind.is_stock and "admissions" in held:
            flags = "--stay-days" if ward == "occupancy" else "--icu-share and --icu-stay-days"
            raise HybridError(
                f"The data does not count {SIGNALS[ward].noun}. Give {flags}, to derive them "
                "from its admissions."
            )

    def needed(targets: Iterable[str]) -> list[str]:
        return [SIGNALS[inflows[t]].main_target(WEEK) if t in inflows else t for t in targets]

    also = needed([*inflows, *(threshold.target for threshold in plan.thresholds)])
    return giving(data, needed(plan.targets), also)

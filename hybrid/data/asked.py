"""The series of a dataset that give the targets which were asked for."""

import re
from collections.abc import Collection
from dataclasses import replace

from hybrid.data.dataset import Dataset, only, whole, with_reports
from hybrid.data.names import fold
from hybrid.data.reports import Reports
from hybrid.errors import HybridError
from hybrid.signals import SERIES, SIGNALS, TARGETS

_BARE = ("value", "observation", "count")


def giving(data: Dataset, targets: Collection[str], also: Collection[str] = ()) -> Dataset:
    """The series that give any of the `targets`; all of them if there are none.

    It is an error if no series gives one of those, or one of `also`.
    """
    wanted = [*targets, *also]
    data = _as_asked(data, wanted)
    signals = [SIGNALS[name] for name in dict.fromkeys(key.signal for key in data.series)]
    offered = list(dict.fromkeys(target for signal in signals for target in signal.targets))
    if missing := [target for target in wanted if target not in offered]:
        raise HybridError(
            f"The data holds {', '.join(signal.name for signal in signals)}, so it gives no "
            f"{missing[0]}. Choose a --target from {', '.join(offered)}."
        )
    useful = {s.name for s in signals if not targets or not {*s.targets}.isdisjoint(targets)}
    return only(data, (key for key in data.series if key.signal in useful))


def bare_columns(data: Dataset) -> list[tuple[str, str]]:
    """The file and header of each column that was read as cases for want of any other name."""
    cases = SIGNALS["cases"].roles
    return [(f, name) for f, name, role in data.columns if role in cases and fold(name) in _BARE]


def _as_asked(data: Dataset, targets: Collection[str]) -> Dataset:
    """Counts are what the targets call them, where their header allows it.

    A bare `value` may count anything. Version 0.1 read a column named for admissions as cases,
    and programs still ask for those.
    """
    held = {key.signal for key in data.series}
    asked = [TARGETS[target].signal for target in targets]
    lacking = next((s for s in asked if s.is_count and s.name not in held), None)
    admissions = [name for _, name, role in data.columns if role in SIGNALS["admissions"].roles]
    if lacking is None:
        return data
    if lacking.name == "cases" and re.search("admissions|hospitalizations", fold(str(admissions))):
        was, header = SIGNALS["admissions"], admissions[0]
    elif lacking.name not in SERIES and SIGNALS["cases"] not in asked and bare_columns(data):
        was, header = SIGNALS["cases"], bare_columns(data)[0][1]
    else:
        return data
    roles = dict(zip(was.roles, lacking.roles, strict=True))
    table = whole(data).table.rename(columns=roles)
    data = replace(data, columns=tuple((f, n, roles.get(r, r)) for f, n, r in data.columns))
    note = f"The counts in {header!r} are forecast as {lacking.noun}, since those were asked for."
    renamed = with_reports(replace(data, notes=(*data.notes, note)), Reports.from_table(table))
    return whole(renamed).select(data.regions)

"""What to ask where several columns could be meant: each one's last value, and the option for it.

People paste the option, so its role is one that both the header and the numbers allow.
"""

import numpy as np

from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.periods import DAY, period_of
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined
from hybrid.reading.parsing.cumulative import kind_shown
from hybrid.reading.parsing.dates import NO_DAY
from hybrid.reading.parsing.headers import ALL_OTHERS
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.numbers import decimal_mark, parse_samples, without_percent_signs
from hybrid.reading.parsing.refusals import column_flag, its_columns, no_values
from hybrid.reading.parsing.smoothness import is_smooth
from hybrid.reading.parsing.timing import find_days
from hybrid.reading.parsing.topics import is_about, names_pathogen
from hybrid.reading.parsing.words import (
    arrivals_of,
    form_in_name,
    form_mentioned,
    is_counted,
    is_level,
    level_of,
    says_current,
    says_new,
    says_only_hospital,
    says_seven_days,
    signal_of,
)
from hybrid.types import Array, Indices

_MOST_OFFERED = 40


def ask_which(
    table: Table, layout: Layout, columns: list[Column], labels: list[Column], options: ReadOptions
) -> HybridError:
    """`labels` tell apart the series of a place."""
    day = find_days(table, layout, np.zeros(len(columns[0].codes), bool), options, [])
    keys = [*labels, *Column.all_of(table, layout.places.values())]
    series = combined(np.zeros_like(day), *(column.codes for column in keys))
    offers, fitting = [], []
    for column in sorted(columns, key=_unlikeliness)[:_MOST_OFFERED]:
        values = np.where(day == NO_DAY, np.nan, _numbers(table, column, options))
        if np.count_nonzero(values < 0) > 0.2 * np.count_nonzero(np.isfinite(values)):
            continue  # A change.
        roles = _fitting_roles(column, table.label, values, series, day)
        fitting.append(roles)
        window = " --rolling 7" * _is_rolling(column.header, day)
        flags = " or ".join(
            column_flag(role, column.header) + window * role.startswith("new_") for role in roles
        )
        offers.append(f"\n  {column.header!r}, last {last_value(values, day)}: {flags}")
    if not offers:
        return no_values(table)
    cause = "has several columns of numbers, and no name tells which to forecast"
    if len(columns) == 1:
        cause = "has no column whose name tells what it holds"
    topics = ("measure", "hospital", "estimate")
    are_measures = any(form_mentioned(c.header) or is_about(c.header, *topics) for c in columns)
    shared = [role for role in fitting[0] if all(role in roles for roles in fitting)]
    regions = ""
    if shared and len(columns) > 1 and not (layout.places or are_measures):
        flags = " or ".join(column_flag(role, ALL_OTHERS) for role in shared)
        regions = f"If each is a region, give {flags}. "
    return HybridError(
        f"{table.label} {cause}. Choose one:{''.join(offers)}\n"
        "A role with new_ is the count of each day, week or month; cases, deaths and admissions "
        "are running totals; occupancy is the people in hospital. "
        f"{regions}{its_columns(table)}"
    )


def last_value(values: Array, day: Indices) -> str:
    rows = np.flatnonzero(np.isfinite(values))
    return f"{values[rows[day[rows].argmax()]]:,.10g}" if len(rows) else "blank"


def may_be_share(header: str, values: Array) -> bool:
    """Whether an "occupancy" is more likely the share of the beds than the patients in them."""
    finite = values[np.isfinite(values)]
    is_small = 0 < finite.max(initial=0) <= 120 and np.mean(finite % 1 > 0) > 0.5
    return bool(is_small) and not is_about(header, "patients", "mean", "hospitalized")


def _is_rolling(header: str, day: Indices) -> bool:
    is_daily = period_of(np.unique(day[day != NO_DAY])) == DAY
    return is_daily and says_seven_days(header) and not is_about(header, "estimate")


def _unlikeliness(column: Column) -> tuple[bool, ...]:
    header = column.header
    return (
        not form_mentioned(header),
        is_about(header, "estimate", "measure"),
        says_only_hospital(header),
        not says_new(header),
        not names_pathogen(header),
    )


def _numbers(table: Table, column: Column, options: ReadOptions) -> Array:
    cells = table.column(column.position)
    cells = without_percent_signs(cells) if _has_signs(column) else cells
    mark = decimal_mark([cells], table.delimiter, table.label, [], options["decimal"])
    return parse_samples(cells, mark)


def _has_signs(column: Column) -> bool:
    return column.mostly(lambda text: text.endswith("%"))


def _fitting_roles(
    column: Column, label: str, values: Array, series: Indices, day: Indices
) -> list[str]:
    header, finite = column.header, values[np.isfinite(values)]
    form, named = form_mentioned(header), form_in_name(label)
    if _has_signs(column):
        return ["percent"]
    if form and is_level(form) and may_be_share(header, values):
        return ["percent" if finite.max() > 1 else "proportion", signal_of(form)]
    if form and not form.startswith("?") and not is_counted(form):
        return [form]
    if not form and not is_about(header, "patients") and np.mean(finite % 1 > 0) > 0.5:
        largest = finite.max()
        shares = ["proportion"] * int(largest <= 1) + ["percent"] * int(largest <= 100)
        return [*shares, "rate", "concentration"]
    level = level_of(header)
    is_of_ward = is_about(header, "hospital", "icu", "patients")
    if form and is_counted(form):
        signal = signal_of(form)
    elif is_of_ward:
        signal = arrivals_of(level)
    else:
        signal = signal_of(named) if named and is_counted(named) else "cases"
    if kind_shown(values, series, day, most=len(day)) == "cumulative":
        return [signal]
    if form and is_counted(form) and says_seven_days(header):
        return [f"new_{signal}"]
    is_present = says_current(header) or (is_about(header, "patients") and not form)
    if is_present or (signal != "deaths" and is_smooth(values, series, day)):
        return [level] if is_of_ward or signal != "cases" else [level, "infected"]
    may_be_level = is_of_ward and not (form and is_counted(form))
    return [level, f"new_{signal}"] if may_be_level else [f"new_{signal}"]

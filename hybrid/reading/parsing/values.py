"""The numbers of a table, and the role of each column of them."""

import re

import numpy as np

from hybrid.options.catalogue import ReadOptions
from hybrid.periods import DAY, period_of
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.cumulative import settle_kinds
from hybrid.reading.parsing.doubts import settle_doubts
from hybrid.reading.parsing.headers import named_columns
from hybrid.reading.parsing.indicators import (
    by_indicator,
    find_indicator,
    form_of_plain,
    refuse_shares,
)
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.numbers import (
    NO_VALUE_CODES,
    decimal_mark,
    has_percent_signs,
    parse_numbers,
    parse_samples,
    whole_if_plain,
    without_percent_signs,
)
from hybrid.reading.parsing.rates import implied_population
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.rolling import settle_rolling
from hybrid.reading.parsing.samples import settle_samples
from hybrid.reading.parsing.words import is_counted, is_sampled, says_daily_mean, signal_of
from hybrid.types import Array, Indices, Mask

_IN_PER_CENT = re.compile(".*%").fullmatch
Numbers = dict[int, Array]
"""By the position of their column."""


def read_numbers(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Numbers:
    positions = [*layout.counts.values(), *layout.increments.values(), *layout.context.values()]
    positions += [layout.rate[0]] if layout.rate else []
    positions += [] if layout.population is None else [layout.population]
    columns = {p: whole_if_plain(table.column(p)) for p in positions}
    signed = _in_per_cent(table, layout, options, notes)
    columns |= {p: without_percent_signs(columns[p]) for p in signed}
    deciding = [cells for p, cells in columns.items() if p not in layout.increments.values()]
    mark = decimal_mark(deciding, table.delimiter, table.label, notes, options["decimal"])
    sampled = [position for form, position in layout.counts.items() if is_sampled(form)]
    numbers: Numbers = {
        p: (parse_samples if p in sampled else parse_numbers)(cells, mark) / signed.get(p, 1)
        for p, cells in columns.items()
    }
    for values in numbers.values():
        if (is_code := np.isin(values, NO_VALUE_CODES)).any():
            notes.append(f"{values[is_code][0]:.0f} is read as a blank, as publishers use it.")
            values[is_code] = np.nan
    return numbers


def _in_per_cent(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> dict[int, int]:
    """The columns whose cells end in "%", with what their role divides them by.

    The sign says more than a header such as "value" or "rate" does.
    """
    divisors = {}
    for form, position in (layout.counts | layout.context).items():
        if not has_percent_signs(table.column(position)):
            continue
        if form in ("percent", "proportion", "coverage"):
            divisors[position] = 1 if form == "percent" else 100
        elif form in layout.counts.keys() - named_columns(options).keys():
            if "percent" in layout.counts or not Column.of(table, position).mostly(_IN_PER_CENT):
                continue
            layout.counts = {"percent" if f == form else f: p for f, p in layout.counts.items()}
            divisors[position], layout.rate = 1, None
            notes.append(f"{table.header[position]!r} is read as a percentage, as its cells say.")
    return divisors


def give_values(
    table: Table,
    layout: Layout,
    numbers: Numbers,
    records: Records,
    options: ReadOptions,
    notes: list[str],
) -> Mask:
    """Give `records` their values by form. Returns the rows that hold something to forecast."""
    first, position = next(iter(layout.counts.items()))
    if layout.rate and layout.counts.get("rate") == layout.rate[0]:
        # A rate that never shares a row with the count is a signal of its own.
        if np.isfinite(numbers[position] + numbers[layout.rate[0]]).any():
            del layout.counts["rate"]
        else:
            layout.rate = None
    records.values = {form: numbers[own] for form, own in layout.counts.items()}
    kept = np.ones(len(records.day), bool)
    if indicator := find_indicator(table, layout, options):
        records.values, records.groups, kept = by_indicator(indicator, numbers[position], notes)
        records.group = indicator.codes
        layout.read_as[indicator.position] = "the name of the signal"
        layout.counts = dict.fromkeys(records.values, position)
    elif signal_of(first) == "value":
        form = form_of_plain(first, numbers[position], table, layout, options, notes)
        records.values = {form: records.values.pop(first)} | records.values
        layout.counts = {form: layout.counts.pop(first)} | layout.counts
    if is_counted(leader := next(iter(layout.counts))):
        refuse_shares(records.values[leader], table, layout)
    return kept


def give_roles(
    table: Table,
    layout: Layout,
    numbers: Numbers,
    records: Records,
    options: ReadOptions,
    notes: list[str],
) -> None:
    """Turn the forms of `records` into roles, now that their series are known."""
    series, by_form = records.series(), records.values
    rows: Indices | slice = slice(None)
    if records.as_of is not None and any(form.startswith("?") for form in by_form):
        order, starts = records.by_publication()
        rows = order[starts]  # Revisions rise as totals do, so each day's first version is judged.
    firsts = {form: values[rows] for form, values in by_form.items()}
    seen = series[rows], records.day[rows]
    settled = settle_doubts(table, layout, firsts, *seen, options, notes)
    headers = {f: table.header[p] for f, p in layout.counts.items() if f not in settled}
    roles = settle_kinds(headers, firsts, *seen, options, notes) | settled
    roles = {form: roles[form] for form in layout.counts if roles[form]}
    records.values = {}
    for form, role in roles.items():
        values = by_form[form]
        if form == role and form in layout.increments and options["absent"] != "zero":
            values = _without_stalled(values, numbers[layout.increments[form]], records)
        if role.startswith("new_") and not options["rolling"]:
            values = _as_sums(values, table.header[layout.counts[form]], records.day, notes)
        has_role = role in records.values
        records.values[role] = np.fmax(records.values[role], values) if has_role else values
        records.keep_unreadable(role, table.column(layout.counts[form]))
    for position in layout.counts.values():
        own = (role for form, role in roles.items() if layout.counts[form] == position)
        layout.read_as[position] = ", ".join(dict.fromkeys(own))
    if not options["rolling"]:
        settle_rolling(table, layout, records, roles, named_columns(options), notes)
        for form, role in roles.items():
            if np.isnan(records.values[role]).all() and not np.isnan(by_form[form]).all():
                shown = layout.read_as[layout.counts[form]].split(", ")
                layout.read_as[layout.counts[form]] = ", ".join(r for r in shown if r != role)
    for role, position in layout.context.items():
        values = np.where(np.isinf(numbers[position]), np.nan, numbers[position])
        is_coverage, header = role == "coverage", table.header[position]
        records.values[role] = _as_share(values, header, records) if is_coverage else values
    if "concentration" in records.values:
        settle_samples(table, layout, records, options, notes)
    _give_population(table, layout, numbers, records)


def _give_population(table: Table, layout: Layout, numbers: Numbers, records: Records) -> None:
    """From its own column, or else from a rate. The layout keeps only a rate that served."""
    if layout.population is not None:
        records.values["population"] = numbers[layout.population]
        records.keep_unreadable("population", table.column(layout.population))
        layout.rate = None
    elif layout.rate:
        counts, (position, people) = numbers[next(iter(layout.counts.values()))], layout.rate
        implied = implied_population(counts, numbers[position], people, records.series())
        records.values["population"] = implied
        if np.isnan(implied).all():
            layout.rate = None


def _as_sums(values: Array, header: str, day: Indices, notes: list[str]) -> Array:
    """A week's or a month's row may hold the mean of its days."""
    if not says_daily_mean(header) or (period := period_of(np.unique(day))) == DAY:
        return values
    notes.append(
        f"{header!r} is read as a mean of days, so a {period.name}'s count is that times its days. "
        "If it is the count already, give --rolling 1."
    )
    steps = period.steps(0, day)
    return values * (period.ends(0, steps) - period.ends(0, steps - 1))


def _as_share(coverage: Array, header: str, records: Records) -> Array:
    """A number of hospitals is held against the most that had reported until then."""
    if not (coverage > 1).any():
        return coverage
    if re.search("%|perc|pct", header, re.IGNORECASE) or (coverage % 1 > 0).any():
        return np.minimum(coverage / 100, 1)
    most = records.so_far(coverage, "cummax")
    return coverage / np.maximum(most, 1)


def _without_stalled(totals: Array, new: Array, records: Records) -> Array:
    """A total that stands still beside a blank new count was carried forward, not reported.

    Only earlier rows are looked at: the total's last move must have come with a new count.
    """
    if records.as_of is not None or not np.isnan(new).any():
        return totals
    series = records.series()
    order = np.lexsort((records.day, series))
    same = np.diff(series[order], prepend=-1) == 0
    still = same & (np.diff(totals[order], prepend=np.nan) == 0)
    blank = np.isnan(new[order])
    last_move = np.maximum.accumulate(np.where(still, 0, np.arange(len(order))))
    is_kept_up = ~blank[last_move] | ~same[last_move]
    totals = totals.copy()
    totals[order[still & blank & is_kept_up & (totals[order] > 0)]] = np.nan
    return totals

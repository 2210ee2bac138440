"""What a column of plain values holds: each row may say, or else the file's name."""

import numpy as np

from hybrid.data.names import quoted
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.filters import conditions
from hybrid.reading.parsing.groups import Group
from hybrid.reading.parsing.headers import ALL_OTHERS, UNNAMED_VALUES, named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.refusals import column_flag
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.parsing.words import (
    form_in_name,
    form_mentioned,
    is_counted,
    is_sampled,
    is_secondary,
    says_daily_mean,
    signal_of,
)
from hybrid.signals import SIGNALS
from hybrid.types import Array, Mask

_MOST_INDICATORS = 200


def settle_unit(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> None:
    """Plain values are what a column of units says. Samples must be known before they are read."""
    vague = next((form for form in layout.counts if signal_of(form) == "value"), None)
    if vague is None or options["counts"]:
        return
    named = [p for p in layout.spare(table) if is_about(table.header[p], "unit")]
    units = [c for c in Column.all_of(table, named) if c.size <= _MOST_INDICATORS]
    indicator = find_indicator(table, layout, options)
    said = {
        repr(column.header): {form_mentioned(text) for text in column.sample}
        for column in ([indicator] if indicator else []) + units
    }
    if not indicator and form_in_name(table.label) == "concentration":
        said["the file's name"] = {"concentration"}
    for source, forms in said.items():
        if not indicator and "concentration" in forms:
            forms = {"concentration"}
        form = forms.pop() if len(forms) == 1 else None
        if form and not is_counted(form) and (is_sampled(form) or not indicator):
            header = _leading_header(table, layout)
            notes.append(
                f"{header!r} is read as the {SIGNALS[signal_of(form)].noun}, as {source} says. "
                f"Otherwise give {column_flag('ROLE', header)}."
            )
            layout.counts = {form if f == vague else f: p for f, p in layout.counts.items()}
            return


def find_indicator(table: Table, layout: Layout, options: ReadOptions) -> Column | None:
    """The column that names each row's signal.

    A header such as "cases" is overruled only by rows that name several signals.
    """
    if len(layout.counts) > 1 or layout.counts.keys() & named_columns(options).keys():
        return None
    is_vague = any(signal_of(form) == "value" for form in layout.counts)
    for position in layout.indicators:
        label = Column.of(table, position)
        signals = {signal_of(form) for form in map(form_mentioned, label.texts) if form}
        if len(signals) >= (1 if is_vague else 2):
            return label
    return _indicator_by_content(table, layout, options) if is_vague else None


def _indicator_by_content(table: Table, layout: Layout, options: ReadOptions) -> Column | None:
    """A column of any name whose values mostly name signals, as "Casos nuevos" and "Fallecidos".

    One value alone may be a remark, unless `--where` chose it.
    """
    chosen = {table.find(name) for name in conditions(options)}
    for column in Column.all_of(table, layout.spare(table)):
        if column.size <= _MOST_INDICATORS and column.mostly(form_mentioned):
            forms = set(filter(None, map(form_mentioned, column.texts)))
            if len(forms) > 1 or (column.position in chosen and forms != {"?cases"}):
                return column
    return None


def by_indicator(
    indicator: Column, values: Array, notes: list[str]
) -> tuple[dict[str, Array], list[Group], Mask]:
    """The values by form, a group for each of the indicator's texts, and the rows to keep."""
    forms = [form_mentioned(text) for text in indicator.texts]
    rows = {
        form: np.array([own == form for own in forms])[indicator.codes]
        for form in sorted(dict.fromkeys(filter(None, forms)), key=lambda f: "cases" not in f)
    }
    pairs = list(zip(indicator.texts, forms, strict=True))
    if unknown := [text for text, form in pairs if not form]:
        notes.append(
            f"Rows whose {indicator.header!r} names no known signal are left out: "
            f"{quoted(unknown, most=10)}. To read one, choose it with --where."
        )
    kept = np.any(list(rows.values()), axis=0)
    if len(rows) > 1:
        kept &= ~np.isnan(values)  # A blank would otherwise count for every signal.
    groups = [Group((), text, signal_of(form or "")) for text, form in pairs]
    return {form: np.where(own, values, np.nan) for form, own in rows.items()}, groups, kept


def form_of_plain(
    form: str, values: Array, table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> str:
    """Unless the file's name tells, whole numbers are cases, and fractions are asked about."""
    as_cases = form.replace("value", "cases")
    header = _leading_header(table, layout)
    if header == UNNAMED_VALUES and not options["counts"]:
        _refuse_any_fraction(values, header)
    named, are_fractions = form_in_name(table.label), _are_fractions(values)
    if options["counts"]:
        return as_cases
    if named and not is_counted(named) and (are_fractions or is_secondary(named)):
        notes.append(
            f"{header!r} is read as the {SIGNALS[signal_of(named)].noun}, as the file's name says. "
            f"Otherwise give {column_flag('ROLE', header)}."
        )
        return named
    if not are_fractions:
        return as_cases
    is_mean = not _are_fractions(7 * values, 0.04) or says_daily_mean(header)
    if not is_mean and _largest(values) <= 100:
        raise _fractions_error(header)
    if not (is_mean or named):
        raise _unit_error(header, values)
    notes.append(
        f"{header!r} holds fractions, and is read as smoothed counts. If it is a rate per 100,000, "
        f"give {column_flag('rate', header)}."
    )
    return as_cases


def refuse_shares(values: Array, table: Table, layout: Layout) -> None:
    """Counts may be smoothed or modelled, but then they pass 1 somewhere."""
    if _largest(values) <= 1 and _are_fractions(values):
        raise _fractions_error(_leading_header(table, layout))


def _refuse_any_fraction(values: Array, header: str) -> None:
    """One series of rates among many of counts is as wrong as a file of them."""
    values = values[np.isfinite(values)]
    if len(fractions := values[np.abs(values - np.round(values)) > 1e-6]):
        raise HybridError(
            f"{header!r} holds fractions, such as {fractions[0]:.6g}, so its unit is unclear. Say "
            f"what it is with {column_flag('rate', header)} (per 100,000), "
            f"{column_flag('percent', header)}, {column_flag('proportion', header)} or, for "
            f"smoothed counts, {column_flag('new_cases', header)}."
        )


def _leading_header(table: Table, layout: Layout) -> str:
    return ALL_OTHERS if layout.stacked else table.header[next(iter(layout.counts.values()))]


def _largest(values: Array) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))


def _are_fractions(values: Array, tolerance: float = 1e-6) -> bool:
    values = values[np.isfinite(values) & (values != 0)]
    is_fraction = (np.abs(values - np.round(values)) > tolerance) | (np.abs(values) < 0.5)
    return bool(np.count_nonzero(is_fraction) > len(values) / 2)


def _unit_error(header: str, values: Array) -> HybridError:
    return HybridError(
        f"{header!r} holds fractions, such as {values[np.isfinite(values)][-1]:.6g}, so its unit "
        f"is unclear. Say what it is with {column_flag('rate', header)} (per 100,000), "
        f"{column_flag('concentration', header)} (in wastewater) or, for smoothed counts, "
        f"{column_flag('new_cases', header)}."
    )


def _fractions_error(header: str) -> HybridError:
    return HybridError(
        f"{header!r} holds small fractions, so it is no count of people. Say what it is with "
        f"{column_flag('proportion', header)} (0 to 1), {column_flag('percent', header)} (0 to "
        f"100), {column_flag('rate', header)} (per 100,000) or "
        f"{column_flag('concentration', header)} (in wastewater)."
    )

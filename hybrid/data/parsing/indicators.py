"""What a column of plain values holds: each row may say, or else the file's name."""

import numpy as np

from hybrid.data.loading.table import Table
from hybrid.data.parsing.groups import Group, Label
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.words import form_in_name, form_mentioned, signal_of
from hybrid.errors import HybridError
from hybrid.signals import COUNT, SIGNALS
from hybrid.types import Array, Mask


def find_indicator(table: Table, layout: Layout, used: Mask) -> Label | None:
    """The column that names each row's signal.

    A header such as "cases" is overruled only by rows that name several signals.
    """
    is_vague = any(signal_of(form) == "value" for form in layout.counts)
    for position in layout.indicators:
        label = Label.of(table, position, used)
        signals = {signal_of(form) for form in map(form_mentioned, label.texts) if form}
        if len(signals) >= (1 if is_vague else 2):
            return label
    return None


def by_indicator(
    indicator: Label, values: Array, notes: list[str]
) -> tuple[dict[str, Array], list[Group], Mask]:
    """The values by form, a group for each of the indicator's texts, and the rows to keep."""
    forms = [form_mentioned(text) for text in indicator.texts]
    rows = {
        form: np.array([own == form for own in forms])[indicator.codes]
        for form in dict.fromkeys(forms)
        if form
    }
    pairs = list(zip(indicator.texts, forms, strict=True))
    if unknown := [text for text, form in pairs if not form]:
        notes.append(
            f"Rows whose {indicator.header!r} names no known signal are left out: "
            f"{', '.join(map(repr, unknown[:10]))}. To read one, choose it with --where."
        )
    kept = np.any(list(rows.values()), axis=0)
    if len(rows) > 1:
        kept &= ~np.isnan(values)  # A blank would otherwise count for every signal.
    groups = [Group((), text, signal_of(form or "")) for text, form in pairs]
    return {form: np.where(own, values, np.nan) for form, own in rows.items()}, groups, kept


def form_of_plain(
    form: str, values: Array, header: str, label: str, said_counts: bool, notes: list[str]
) -> str:
    """Whole numbers are cases. Of fractions, only the file's name can tell."""
    as_cases = form.replace("value", "cases")
    if said_counts or not _are_fractions(values):
        return as_cases
    named = signal_of(form_in_name(label) or "")
    if named in SIGNALS and SIGNALS[named].unit != COUNT:
        notes.append(
            f"{header!r} holds fractions, and is read as a {SIGNALS[named].noun}, as the file's "
            f"name says. Otherwise give --column ROLE={header}."
        )
        return named
    if _largest(values) <= 100 and _are_fractions(7 * values, 0.04):  # Not a week's mean count.
        raise _fractions_error(header)
    notes.append(
        f"{header!r} holds fractions, and is read as smoothed counts. If it is a rate per 100,000, "
        f"give --column rate={header}."
    )
    return as_cases


def refuse_shares(values: Array, header: str) -> None:
    """Counts may be smoothed or modelled, but then they pass 1 somewhere."""
    if _largest(values) <= 1 and _are_fractions(values):
        raise _fractions_error(header)


def _largest(values: Array) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))


def _are_fractions(values: Array, tolerance: float = 1e-6) -> bool:
    values = values[np.isfinite(values) & (values != 0)]
    is_fraction = (np.abs(values - np.round(values)) > tolerance) | (np.abs(values) < 0.5)
    return bool(np.count_nonzero(is_fraction) > len(values) / 2)


def _fractions_error(header: str) -> HybridError:
    return HybridError(
        f"{header!r} holds small fractions, so it is no count of people. Say what it is with "
        f"--column proportion={header} (0 to 1), --column percent={header} (0 to 100) or "
        f"--column rate={header} (per 100,000)."
    )

"""Holding a role against the numbers, where a header allows both a count and a level."""

from dataclasses import dataclass

from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.advice import last_value, may_be_share
from hybrid.reading.parsing.cumulative import kind_shown
from hybrid.reading.parsing.headers import ALL_OTHERS, UNNAMED_VALUES, named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.refusals import column_flag
from hybrid.reading.parsing.smoothness import is_smooth
from hybrid.reading.parsing.words import (
    arrivals_of,
    form_in_name,
    form_mentioned,
    is_level,
    level_of,
    says_seven_days,
    signal_of,
)
from hybrid.signals import SIGNALS
from hybrid.types import Array, Indices

LEFT_OUT = ""


class _Doubt(Exception):
    """Why a column has no one reading, and the options that choose among them."""


@dataclass(frozen=True)
class _Column:
    header: str
    name: str
    """What `--column` calls it."""
    values: Array
    series: Indices
    day: Indices

    def as_level(self, form: str) -> str:
        level = signal_of(form)
        arrivals = arrivals_of(level)
        if may_be_share(self.header, self.values):
            share = "percent" if (self.values > 1).any() else "proportion"
            raise _Doubt(
                "holds fractions. If it is the share of the beds that are taken, give "
                f"{self._flag(share)}; if it is a mean number of patients, {self._flag(level)}."
            )
        if not form.startswith("?"):
            return level
        if self._kind(fewest=30) == "cumulative":
            return arrivals
        if is_smooth(self.values, self.series, self.day):
            return level
        raise _Doubt(
            f"could count those who are in hospital, or those who came. Say which with "
            f"{self._flag(level)} or {self._flag(f'new_{arrivals}')}."
        )

    def check_count(self, form: str, label: str, is_optional: bool) -> None:
        signal, kind = signal_of(form), self._kind()
        if is_optional and kind is None:
            raise _Doubt(
                f"could hold running totals or new counts. Say which with {self._flag(signal)} or "
                f"{self._flag(f'new_{signal}')}."
            )
        is_said = form_mentioned(self.header) or form_in_name(label)
        may_be_level = signal.endswith("admissions") or not is_said
        if not may_be_level or says_seven_days(self.header) or self.header == UNNAMED_VALUES:
            return
        if kind != "cumulative" and is_smooth(self.values, self.series, self.day):
            raise _Doubt(
                "moves too smoothly to be a daily count. If it is the people in hospital, give "
                f"{self._flag(level_of(self.header))}; if it is a sum of the last 7 days, "
                f"{self._flag(f'new_{signal}')} --rolling 7."
            )

    def _kind(self, fewest: int = 8) -> str | None:
        return kind_shown(self.values, self.series, self.day, fewest)

    def _flag(self, role: str) -> str:
        return column_flag(role, self.name)


def settle_doubts(
    table: Table,
    layout: Layout,
    values: dict[str, Array],
    series: Indices,
    day: Indices,
    options: ReadOptions,
    notes: list[str],
) -> dict[str, str]:
    """The roles that the numbers decide, by form. A doubtful column beside others is left out."""
    settled = {}
    for form, position in layout.counts.items():
        if form in named_columns(options):
            continue
        header = table.header[position]
        name = ALL_OTHERS if layout.stacked else header
        column = _Column(header, name, values[form], series, day)
        try:
            if is_level(form):
                settled[form] = role = column.as_level(form)
                if form.startswith("?"):
                    kind = "a number of" if is_level(role) else "a running total of"
                    notes.append(
                        f"{header!r} moves like {kind} {SIGNALS[role].noun}. If it is not, give "
                        f"{column_flag('ROLE', column.name)}."
                    )
            elif form.startswith("?") and not (options["counts"] or options["rolling"]):
                column.check_count(form, table.label, form in layout.optional)
        except _Doubt as doubt:
            text = f"{header!r}, last {last_value(values[form], day)}, {doubt}"
            if form not in layout.optional and not _has_cases_beside(form, layout):
                raise HybridError(f"In {table.label}, {text}") from None
            settled[form] = LEFT_OUT
            notes.append(f"{text} Until then, it is not used.")
    return settled


def _has_cases_beside(form: str, layout: Layout) -> bool:
    return any(signal_of(other) == "cases" for other in layout.counts if other != form)

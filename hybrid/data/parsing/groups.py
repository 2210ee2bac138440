"""The columns that tell apart the rows of one place and day, such as age, and so make groups."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.labels import is_total
from hybrid.data.loading.table import Table
from hybrid.data.names import plain
from hybrid.data.parsing.cells import distinct_texts
from hybrid.data.parsing.headers import is_about_people
from hybrid.types import Array, Indices, Mask

BLANK = "(blank)"

_MOST_VALUES, _MOST_CODES = 5000, 25
_AGE_OR_SEX = re.compile(
    r"(age[sd]? ?|a)?(\d+ ?(-|–|to|a) ?a?\d+|\d+ ?\+|[<>≥≤]=? ?\d+) ?(y|yrs?|years?|anos|ans)?|"
    r"[mfw]|(fe)?males?|(wo)?men|(masculin|femi?e?nin)o?|mannlich|weiblich|children|adults"
)


@dataclass(frozen=True)
class Group:
    strata: tuple[tuple[str, str], ...] = ()
    """Each column that tells it from others, with its value."""
    indicator: str = ""
    signal: str = ""
    """These two are for rows that name their own signal."""

    @property
    def is_part(self) -> bool:
        """Whether it holds only some of a region's people, as an age does and a virus does not."""
        return any(
            not is_total(value)
            and (is_about_people(column) or any(map(_AGE_OR_SEX.fullmatch, _pieces(value))))
            for column, value in self.strata
        )


def _pieces(name: str) -> list[str]:
    return plain(name).split(", ")


@dataclass(frozen=True, eq=False)
class Label:
    """A column, as each row's position among its distinct values."""

    position: int
    header: str
    codes: Indices
    texts: list[str]

    @classmethod
    def of(cls, table: Table, position: int, used: Mask) -> "Label":
        cells = table.column(position)
        codes, texts = distinct_texts(cells if used.all() else cells.filter(used))
        return cls(position, table.header[position], codes, texts)

    @property
    def is_numeric(self) -> bool:
        return all(
            re.fullmatch(r"[-+\d.,e]*\d|NA|", text) for text in self.texts[:200]
        ) and not any(re.fullmatch(r"\d+-\d+", text) for text in self.texts[:200])

    @property
    def may_name_groups(self) -> bool:
        """Whether its values come back as names do, unlike measurements and serial numbers."""
        if is_about_people(self.header) or self.header == "group":
            return True
        most, repeats = (_MOST_CODES, 5) if self.is_numeric else (_MOST_VALUES, 2)
        return len(self.texts) <= min(most, len(self.codes) / repeats)


def combined(*columns: Indices) -> Indices:
    """One number, counted from 0, for each combination of these."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns if len(key) else ():
        low = int(column.min())
        size = int(column.max()) - low + 1
        if (int(key.max()) + 1) * size > 2**62:
            key = pd.factorize(key)[0]
        key = key * size + (column - low)
    return pd.factorize(key)[0]


def count_of(key: Indices) -> int:
    return int(key.max(initial=-1)) + 1


def conflicting(key: Indices, values: list[Array]) -> Mask:
    """The rows whose values differ from those of another row with the same key."""
    differs = np.zeros(count_of(key), bool)
    for column in values if len(differs) < len(key) else ():
        filled = ~np.isnan(column)
        one = np.full(len(differs), np.nan)
        one[key[filled]] = column[filled]
        differs[key[filled & (column != one[key])]] = True
    return differs[key]


def telling_apart(key: Indices, labels: list[Label]) -> tuple[list[Label], Indices]:
    """The few labels that best tell apart the rows of one key, and the key with them."""
    chosen: list[Label] = []
    # Of a name and its code, which do equally well, the name is taken.
    labels = sorted(labels, key=lambda label: (label.is_numeric, not is_about_people(label.header)))
    while count_of(key) < len(key):
        keys = {label: combined(key, label.codes) for label in labels}
        labels = [label for label in labels if count_of(keys[label]) > count_of(key)]
        if not labels:
            break
        names = [label for label in labels if is_about_people(label.header) or not label.is_numeric]
        chosen.append(max(names or labels, key=lambda label: count_of(keys[label])))
        key = keys[chosen[-1]]
    return sorted(chosen, key=lambda label: label.position), key


def groups_of(
    labels: list[Label], within: Indices, groups: list[Group]
) -> tuple[Indices, list[Group]]:
    """Divide the `groups` further. `within` and the result give each row's position among them."""
    if not labels:
        return within, groups
    codes = combined(within, *(label.codes for label in labels))
    return codes, [
        Group(
            (*old.strata, *((x.header, x.texts[x.codes[row]]) for x in labels)),
            old.indicator,
            old.signal,
        )
        for row in np.unique(codes, return_index=True)[1]
        for old in [groups[within[row]]]
    ]


def group_names(groups: list[Group]) -> list[str | None]:
    """An indicator is part of the name only where its signal has others."""
    indicators: dict[str, set[str]] = {}
    for group in groups:
        indicators.setdefault(group.signal, set()).add(group.indicator)

    def name(group: Group) -> str | None:
        parts = [group.indicator] * (len(indicators[group.signal]) > 1)
        parts += [value or ("" if column == "group" else BLANK) for column, value in group.strata]
        return ", ".join(filter(None, parts)) or None

    return [name(group) for group in groups]

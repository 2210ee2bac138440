"""Columns of few distinct values, such as dates and regions, are parsed once a value."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.errors import HybridError
from hybrid.reading.loading.table import Cells, Table, cell_text
from hybrid.reading.parsing.dates import looks_like_date
from hybrid.reading.parsing.numbers import is_blank
from hybrid.types import Indices

_SAMPLE = 60
_NUMBER = re.compile(r"[-+<]? ?\d[\d.,' ]*([eE][-+]?\d+)?[*%]?")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    header: str
    codes: Indices
    """Each row's position among the distinct values."""
    distinct: pa.Array

    @classmethod
    def of(cls, table: Table, position: int) -> "Column":
        return cls(position, table.header[position], *_encoded(table.column(position)))

    @classmethod
    def all_of(cls, table: Table, positions: Iterable[int]) -> list["Column"]:
        table.columns(wanted := list(positions))
        return [cls.of(table, position) for position in wanted]

    @property
    def size(self) -> int:
        return len(self.distinct)

    @cached_property
    def texts(self) -> list[str]:
        return _texts(self.distinct)

    @cached_property
    def sample(self) -> list[str]:
        """Some distinct values that are not blank, from all over the column."""
        chosen = np.arange(0, self.size, self.size // _SAMPLE + 1)
        return [text for text in _texts(self.distinct.take(chosen)) if not is_blank(text)]

    def mostly(self, holds: Callable[[str], object]) -> bool:
        """Whether this is so of most distinct values. Footnotes and slips are forgiven."""
        return sum(bool(holds(text)) for text in self.sample) > 0.6 * len(self.sample)

    @cached_property
    def is_dates(self) -> bool:
        return self.mostly(looks_like_date)

    @cached_property
    def is_numbers(self) -> bool:
        return self.mostly(_NUMBER.fullmatch) and not self.is_dates

    @property
    def filled(self) -> float:
        """The share of the rows that are not blank."""
        commonest = np.bincount(self.codes).argsort()[-3:]
        texts = _texts(self.distinct.take(commonest))
        blank = commonest[[is_blank(text) for text in texts]]
        return 1 - float(np.isin(self.codes, blank).mean())


def distinct_rows(columns: list[Cells]) -> tuple[Indices, list[tuple[str, ...]]]:
    """Each row's position among the distinct rows of these columns, and those rows as text."""
    codes, distinct = _encoded(columns[0])
    rows: list[tuple[str, ...]] = [(text,) for text in _texts(distinct)]
    for cells in columns[1:]:
        more, distinct = _encoded(cells)
        texts = _texts(distinct)
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(texts) + more)
        kept = (divmod(pair, len(texts)) for pair in pairs.tolist())
        rows = [(*rows[row], texts[text]) for row, text in kept]
    return codes, rows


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
    """How many combinations a key from `combined` has."""
    return int(key.max(initial=-1)) + 1


def first_rows(key: Indices) -> Indices:
    """The first row of each combination."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(key), prepend=-1))


def _encoded(cells: Cells) -> tuple[Indices, pa.Array]:
    if pa.types.is_null(cells.type) or not len(cells):
        return np.zeros(len(cells), np.int32), pa.array([""] * bool(len(cells)), pa.string())
    if pa.types.is_dictionary(cells.type):
        whole = cells.unify_dictionaries().combine_chunks()
        codes, used = _encoded(pa.chunked_array([whole.indices]))
        return codes, whole.dictionary.take(used)
    try:
        encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    except pa.ArrowNotImplementedError:
        raise HybridError(f"A column holds {cells.type}. Give plain dates and names.") from None
    return encoded.indices.to_numpy(), encoded.dictionary


def _texts(values: pa.Array) -> list[str]:
    return [cell_text(value) for value in values.to_pylist()]

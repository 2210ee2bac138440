"""A header and the cells below it, whatever format they came from."""

import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from hybrid.data.names import fold, tidy
from hybrid.reading import limits
from hybrid.types import Mask

HEADER_WITHIN_ROWS = 60
_NUMBER = re.compile(r"[\d.,]+")

Cells: TypeAlias = pa.ChunkedArray
HeaderScore: TypeAlias = Callable[[Sequence[str]], int]
"""How many cells of a row look like the names of columns."""


@dataclass(frozen=True)
class Table:
    label: str
    header: list[str]
    load: Callable[[list[int]], list[Cells]]
    """The columns at these positions. Those that nobody asks for are never converted."""
    delimiter: str | None = None
    title: str = ""
    """The lines above the header."""
    _loaded: dict[int, Cells] = field(default_factory=dict, init=False)

    def columns(self, positions: Sequence[int]) -> list[Cells]:
        """Each call that needs a new column may pass over the whole file, so ask for many."""
        if missing := sorted(set(positions) - self._loaded.keys()):
            self._loaded.update(zip(missing, self.load(missing), strict=True))
        return [self._loaded[position] for position in positions]

    def column(self, position: int) -> Cells:
        return self.columns([position])[0]

    def find(self, name: str) -> int | None:
        """The column of this name, in any case or accents if none has it exactly."""
        matches = [p for p, header in enumerate(self.header) if fold(header) == fold(name)]
        return min(matches, key=lambda position: self.header[position] != name, default=None)

    def with_column(self, name: str, cells: Cells) -> "Table":
        """The new column comes last."""
        last = len(self.header)

        def load(wanted: list[int]) -> list[Cells]:
            self.columns([position for position in wanted if position != last])
            return [cells if position == last else self.column(position) for position in wanted]

        return replace(self, header=[*self.header, name], load=load)

    def keeping(self, rows: Mask) -> "Table":
        return self.changing(range(len(self.header)), lambda cells: cells.filter(rows))

    def changing(self, positions: Container[int], change: Callable[[Cells], Cells]) -> "Table":
        """The table that takes this one's place. What was loaded passes on to it."""

        def load(wanted: list[int]) -> list[Cells]:
            self.columns(wanted)
            old = ((position, self._loaded.pop(position)) for position in wanted)
            return [change(cells) if position in positions else cells for position, cells in old]

        return replace(self, load=load)


def rate_rows(rows: Iterable[Sequence[object]], score: HeaderScore) -> list[tuple[int, int]]:
    """A key for each row, of which the header has the first highest."""
    filled = [[str(cell).strip() for cell in row] for row in rows]
    shapes = [[_shape(text) for text in row[:30]] for row in filled]
    # A row of values may hold words such as "Borough" and "Count", but it has its like.
    alike = [False, *map(_are_alike, shapes, shapes[1:]), False]
    keys = []
    for n, row in enumerate(filled):
        cells = list(filter(None, row))
        points = 0 if alike[n] or len(cells) < 2 else score([cell_text(c) for c in cells[:200]])
        keys.append((-1 if alike[n] or (alike[n + 1] and points < 5) else points, len(cells)))
    return keys


def _shape(text: str) -> str:
    """A word is "a", a number "0", and what else begins with a digit, as dates do, "/"."""
    text = text.removeprefix("-") or text
    if not text[:1].isdigit():
        return "a" if text else ""
    return "0" if _NUMBER.fullmatch(text) else "/"


def _are_alike(shape: list[str], other: list[str]) -> bool:
    pairs = [(one, two) for one, two in zip(shape, other, strict=False) if one and two]
    return any(one != "a" for one, _ in pairs) and all(one == two for one, two in pairs)


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or cell != cell else tidy(str(cell))


def from_objects(values: Sequence[Any]) -> Cells:
    """Numbers if they all are, and otherwise text."""
    if all(type(value) in (int, float) or value == "" for value in values):
        return pa.chunked_array([[None if value == "" else float(value) for value in values]])
    texts = [value if isinstance(value, str) else cell_text(value) for value in values]
    return pa.chunked_array([texts], pa.string())


def from_frame(frame: pd.DataFrame, label: str) -> Table:
    limits.refuse_above(limits.MOST_ROWS, len(frame), "rows", label)
    index = frame.index
    if any(index.names) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        names = [name or "date" for name in index.names]
        frame = frame.reset_index(names=names, drop=set(names) <= set(frame), allow_duplicates=True)

    def load(positions: list[int]) -> list[Cells]:
        return [_from_series(frame.iloc[:, position]) for position in positions]

    return Table(label, [cell_text(name) for name in frame.columns], load)


def _from_series(series: pd.Series) -> Cells:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.end_time.dt.normalize()
    try:
        cells = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return from_objects(series.astype(object).where(series.notna(), "").tolist())
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])

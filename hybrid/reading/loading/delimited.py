"""CSV and its kin: any delimiter, titles above the header, ragged rows below it."""

import csv
import re
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from hybrid.errors import HybridError
from hybrid.reading import limits
from hybrid.reading.loading.table import (
    HEADER_WITHIN_ROWS,
    Cells,
    HeaderScore,
    Table,
    cell_text,
    rate_rows,
)

_DELIMITERS = ",;\t|"
_LINE = re.compile(rb'((?:"[^"]{0,200}"|[^\r\n])*+)(?:\r\n|\r|\n|\Z)')
_OTHER_FORMAT = re.compile(rb"\s*(<!doctype|<html|<\?xml|[{\[]\s*[{\"]|%PDF)", re.IGNORECASE)
_HEAD_BYTES = 1 << 19
_BLOCK_BYTES = 1 << 22


def from_text(content: bytes, label: str, score: HeaderScore, notes: list[str]) -> Table:
    """`content` is UTF-8."""
    head = content[:_HEAD_BYTES]
    if _OTHER_FORMAT.match(head) or b"\0\0" in head[:512]:
        raise HybridError(f"{label} is not a table. Give a CSV, TSV, Excel or Parquet file.")
    limits.refuse_above(limits.MOST_ROWS, content.count(b"\n"), "rows", label)
    lines = list(islice(_LINE.finditer(head), HEADER_WITHIN_ROWS))
    texts = [line[1].decode(errors="replace") for line in lines]
    candidates = [
        (key, -position, delimiter)
        for delimiter in _DELIMITERS
        for position, key in enumerate(rate_rows((_split(t, delimiter) for t in texts), score))
    ]
    _, position, delimiter = max(candidates, key=lambda candidate: candidate[:2])
    header = [cell_text(name) for name in _split(texts[-position], delimiter)]
    _refuse_open_quote(content, lines[-position].end(), delimiter, label)
    body = _Body(content, lines[-position].end(), delimiter, len(header), label, notes)
    return Table(label, header, body.load, delimiter, "\n".join(texts[:-position]))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _refuse_open_quote(content: bytes, header_end: int, delimiter: str, label: str) -> None:
    """It would swallow the rest of the file as one cell, or run the header into the rows."""
    if not content.count(b'"') % 2:
        return
    last = content.rfind(b'"')
    opening = re.compile(rb'(^|%s)"' % re.escape(delimiter.encode()))
    for number, line in enumerate(content[:header_end].splitlines(), 1):
        if line.count(b'"') % 2 and opening.search(line) and delimiter.encode() in line:
            raise _open_quote(label, number)
    if last > 0 and content[last - 1] in f"{delimiter}\r\n".encode():
        raise _open_quote(label, content.count(b"\n", 0, last) + 1)


def _open_quote(label: str, line: int) -> HybridError:
    return HybridError(f"{label} opens a quote on line {line} and never closes it. Close it.")


@dataclass
class _Body:
    content: bytes
    offset: int
    delimiter: str
    width: int
    label: str
    notes: list[str]

    def load(self, positions: list[int]) -> list[Cells]:
        ragged: list[str] = []

        def set_aside(row: arrow_csv.InvalidRow) -> str:
            ragged.append(row.text)
            return "skip"

        names = [str(position) for position in range(self.width)]
        wanted = [names[position] for position in positions]
        try:
            columns = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(self.content)[self.offset :]),
                arrow_csv.ReadOptions(
                    column_names=names, block_size=_BLOCK_BYTES, use_threads=False
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, invalid_row_handler=set_aside
                ),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
                ),
            ).columns
        except pa.ArrowInvalid as error:
            if self.offset == len(self.content):
                return [pa.chunked_array([], pa.string()) for _ in positions]
            raise HybridError(
                f"{self.label} is not valid CSV ({error}). Export it again."
            ) from error
        rows = self._straightened(ragged)
        return [
            pa.chunked_array([*cells.chunks, pa.array([r[position] for r in rows], pa.string())])
            for position, cells in zip(positions, columns, strict=True)
        ]

    def _straightened(self, lines: list[str]) -> list[list[str]]:
        """Rows with too few or too many cells, padded; prose among them is left out."""
        rows, short = [], []
        for line in lines:
            cells = _split(line, self.delimiter)
            has_numbers = any(re.fullmatch(r"[-\d.,/ ]+", cell) for cell in cells)
            if not any(cell.strip() for cell in cells[self.width :]):
                rows.append(cells + [""] * (self.width - len(cells)))
                short += [line] * (has_numbers and len(cells) < self.width)
            elif has_numbers and not line.startswith("#"):
                raise HybridError(
                    f"{self.label} has {self.width} columns, but the row {line[:80]!r} has "
                    f"{len(cells)} cells. Put quotes around cells that hold {self.delimiter!r}."
                )
        if short:
            self.notes.append(
                f"Rows with fewer cells than the header: {len(short)}, such as {short[-1][:60]!r}. "
                "The rest of each is read as blank."
            )
        return rows

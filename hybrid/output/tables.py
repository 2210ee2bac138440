"""Tables on their way to a file: hubverse rows, and CSV that a spreadsheet will not execute."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.data.keys import SeriesKey, series_columns
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.quantiles import QUANTILE_LEVELS, sample_quantiles
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices

_LABEL = pa.dictionary(pa.int32(), pa.string())
HUBVERSE = pa.schema(
    {
        "model_id": _LABEL,
        "location": _LABEL,
        "origin_date": pa.date32(),
        "target": _LABEL,
        "horizon": pa.int32(),
        "target_end_date": pa.date32(),
        "output_type": _LABEL,
        "output_type_id": pa.float64(),
        "value": pa.float64(),
    }
)
GROUPED = HUBVERSE.append(pa.field("group", _LABEL))
"""Rows are made with a group, which is left out of the output where the data has none."""

# A signed number is harmless. Leading apostrophes are matched so that the escape can be undone.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?$)(\s*[=+\-@]|[\t\r])")


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def original_text(cell: str) -> str:
    """Undo `spreadsheet_safe`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table for people. `path` should lie in a `staged_folder`."""

    def safe(cell: object) -> object:
        return spreadsheet_safe(cell) if isinstance(cell, str) else cell

    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[name] = table[name].map(safe)
    table.rename(columns=safe).to_csv(path, index=False, lineterminator="\n")


def write_long_csv(table: pd.DataFrame, path: Path) -> None:
    """`write_csv`, several times faster, for text, days and numbers with none missing."""

    def typed(column: pa.ChunkedArray) -> pa.ChunkedArray:
        if pa.types.is_timestamp(column.type):
            return column.cast(pa.date32())
        is_number = pa.types.is_primitive(column.type)
        return column if is_number else column.cast(pa.string()).dictionary_encode()

    columns = [typed(column) for column in pa.Table.from_pandas(table, preserve_index=False)]
    with _csv_writer(path, list(table)) as write:
        write(pa.table(columns, list(table)))


class _Block(NamedTuple):
    """The rows of one target."""

    prediction: Prediction
    target: str
    horizons: Indices
    output_type: str
    ids: Array
    values: Array
    """As (horizon, id)."""


def hubverse_rows(
    predictions: Iterable[Prediction], targets: Collection[str] = TARGETS, samples: int = 0
) -> pa.Table:
    """Each prediction's quantiles of the `targets` that it has, then `samples` whole paths."""
    blocks = []
    for prediction in predictions:
        outputs = [("quantile", QUANTILE_LEVELS, prediction.quantiles)]
        if samples:
            drawn = draw_paths(len(prediction.paths.values), samples)
            paths = {target: values[drawn].T for target, values in prediction.samples.items()}
            outputs.append(("sample", np.arange(1.0, samples + 1), paths))
        for output_type, ids, by_target in outputs:
            blocks += [
                _Block(prediction, target, prediction.horizons, output_type, ids, values)
                for target, values in by_target.items()
                if target in targets
            ]
    return _table(blocks)


def nowcast_rows(
    predictions: Iterable[Prediction], targets: Collection[str] = TARGETS, samples: int = 0
) -> pa.Table:
    """The same of the last reported periods. A sample is the start of the path of its number."""
    blocks = []
    for prediction in predictions:
        for target, (horizons, values) in prediction.nowcast.items():
            if target not in targets:
                continue
            block = partial(_Block, prediction, target, horizons)
            blocks.append(block("quantile", QUANTILE_LEVELS, sample_quantiles(values)))
            if samples:
                paths = values[draw_paths(len(values), samples)].T
                blocks.append(block("sample", np.arange(1.0, samples + 1), paths))
    return _table(blocks)


@lru_cache
def draw_paths(available: int, wanted: int) -> Indices:
    """Which paths to keep. The first few would not do: a model may return them in groups."""
    return np.sort(np.random.default_rng(0).permutation(available)[:wanted])


def _table(blocks: Sequence[_Block]) -> pa.Table:
    """All at once, since Arrow takes longer to start an array than to fill it."""
    if not blocks:
        return GROUPED.empty_table()
    days = [len(block.horizons) for block in blocks]
    sizes = [block.values.size for block in blocks]
    ids_a_day = np.repeat([len(block.ids) for block in blocks], days)

    def labels(texts: Iterable[str]) -> pa.Array:
        each = pa.array(texts, pa.string()).dictionary_encode()
        return pa.DictionaryArray.from_arrays(
            each.indices.to_numpy().repeat(sizes), each.dictionary
        )

    series = [block.prediction.series for block in blocks]
    origin = np.repeat(np.array([one.last_day for one in series], np.int32), sizes)
    horizon = np.concatenate([block.horizons for block in blocks], dtype=np.int32).repeat(ids_a_day)
    columns = [
        labels(block.prediction.model for block in blocks),
        labels(one.key.location for one in series),
        origin,
        labels(block.target for block in blocks),
        horizon,
        origin + horizon,
        labels(block.output_type for block in blocks),
        np.concatenate([block.ids for block in blocks for _ in range(len(block.horizons))]),
        np.concatenate([block.values for block in blocks], axis=None),
        labels(one.key.group or "" for one in series),
    ]
    return pa.table(columns, schema=GROUPED)


def schema_for(keys: Iterable[SeriesKey]) -> pa.Schema:
    return GROUPED if "group" in series_columns(keys) else HUBVERSE


def to_frame(rows: pa.Table) -> pd.DataFrame:
    """Rows as users get them: plain text, and dates as timestamps."""
    plain = {_LABEL: pa.string(), pa.date32(): pa.timestamp("ns")}
    schema = pa.schema({field.name: plain.get(field.type, field.type) for field in rows.schema})
    return rows.cast(schema).to_pandas()


@contextmanager
def hubverse_writer(
    path: Path, schema: pa.Schema = HUBVERSE
) -> Iterator[Callable[[pa.Table], object]]:
    """Yield a function that appends `hubverse_rows` to a CSV or Parquet file, by its suffix."""
    if path.suffix == ".parquet":
        from pyarrow.parquet import ParquetWriter

        # Without the stored schema, readers get plain text instead of categories.
        repeating = [name for name in schema.names if name != "value"]
        with ParquetWriter(
            path, schema, store_schema=False, use_dictionary=repeating, compression="zstd"
        ) as writer:
            yield lambda rows: writer.write_table(rows.select(schema.names))
        return
    with _csv_writer(path, schema.names) as write:
        yield lambda rows: write(rows.select(schema.names))


@contextmanager
def _csv_writer(path: Path, names: list[str]) -> Iterator[Callable[[pa.Table], object]]:
    with path.open("wb") as file:
        file.write(",".join(names).encode() + b"\n")
        yield lambda rows: file.writelines(map(_csv_lines, rows.to_batches(100_000)))


def _csv_lines(rows: pa.RecordBatch) -> pa.Buffer:
    """Arrow's own writer would quote every text cell, and pandas' is ten times slower."""
    cells = [
        pa.array(map(_csv_cell, column.dictionary.to_pylist()), pa.string()).take(column.indices)
        if column.type == _LABEL
        else column.cast(pa.string())
        for column in rows.columns
    ]
    cells[-1] = pc.binary_join_element_wise(cells[-1], "\n", "")
    lines = pc.binary_join_element_wise(*cells, ",")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer()


def _csv_cell(text: str) -> str:
    text = spreadsheet_safe(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text

"""Tables on their way to a file: hubverse rows, and CSV that a spreadsheet will not execute."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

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


def hubverse_rows(
    predictions: Iterable[Prediction], targets: Collection[str] = TARGETS, samples: int = 0
) -> pa.Table:
    """Each prediction's quantiles of the `targets` that it has, then `samples` whole paths."""
    tables = []
    for prediction in predictions:
        outputs = [("quantile", QUANTILE_LEVELS, prediction.quantiles)]
        if samples:
            drawn = draw_paths(len(prediction.paths.values), samples)
            paths = {target: values[drawn].T for target, values in prediction.samples.items()}
            outputs.append(("sample", np.arange(1.0, samples + 1), paths))
        for output_type, ids, by_target in outputs:
            if wanted := {name: values for name, values in by_target.items() if name in targets}:
                tables.append(_rows(prediction, prediction.horizons, output_type, ids, wanted))
    return _joined(tables)


def nowcast_rows(
    predictions: Iterable[Prediction], targets: Collection[str] = TARGETS, samples: int = 0
) -> pa.Table:
    """The same of the last reported periods. A sample is the start of the path of its number."""
    tables = []
    for prediction in predictions:
        for target, (horizons, values) in prediction.nowcast.items():
            if target not in targets:
                continue
            quantiles = {target: sample_quantiles(values)}
            tables.append(_rows(prediction, horizons, "quantile", QUANTILE_LEVELS, quantiles))
            if samples:
                paths = {target: values[draw_paths(len(values), samples)].T}
                tables.append(
                    _rows(prediction, horizons, "sample", np.arange(1.0, samples + 1), paths)
                )
    return _joined(tables)


def _joined(tables: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables).combine_chunks() if tables else GROUPED.empty_table()


@lru_cache
def draw_paths(available: int, wanted: int) -> Indices:
    """Which paths to keep. The first few would not do: a model may return them in groups."""
    return np.sort(np.random.default_rng(0).permutation(available)[:wanted])


def _rows(
    prediction: Prediction,
    horizons: Indices,
    output_type: str,
    ids: Array,
    by_target: dict[str, Array],
) -> pa.Table:
    """Rows from each target's values as (horizon, id)."""
    values = np.stack(list(by_target.values()))
    target, step, position = np.indices(values.shape, np.int32).reshape(3, -1)
    horizon = horizons.astype(np.int32)[step]
    origin = np.full(values.size, prediction.series.last_day, "datetime64[D]")

    zeros = pa.array(np.zeros_like(target))

    def constant(text: str) -> pa.Array:
        return pa.DictionaryArray.from_arrays(zeros, pa.array([text], pa.string()), safe=False)

    columns = [
        constant(prediction.model),
        constant(prediction.series.key.location),
        origin,
        pa.DictionaryArray.from_arrays(target, list(by_target)),
        horizon,
        origin + horizon,
        constant(output_type),
        ids[position],
        values.ravel(),
        constant(prediction.series.key.group or ""),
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

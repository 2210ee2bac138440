"""The folder that a comparison writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from hybrid.evaluation.quantile_table import KEYS, LEVELS
from hybrid.evaluation.results import ComparisonResults
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.output.comparison.report import write_report
from hybrid.output.forecast.folder import OPTIONAL_FILES, Files, forecast_folder, mark_for_excel
from hybrid.output.tables import GROUPED, hubverse_writer, schema_for, write_csv

DERIVED_FILES = ("derived_scores.csv", "derived_leaderboard.csv")
COMPARISON_FILES = (
    *OPTIONAL_FILES,
    *DERIVED_FILES,
    "scores.csv",
    "leaderboard.csv",
    "failures.csv",
    "remarks.csv",
)
_FORECASTS_A_CHUNK = 20_000


def save_comparison(results: ComparisonResults, folder: Path, files: Files) -> None:
    forecasts = results.run.forecasts
    with forecast_folder(folder, DERIVED_FILES) as stage:
        with hubverse_writer(stage / files.table_name, schema_for(results.data.series)) as write:
            for first in range(0, len(forecasts), _FORECASTS_A_CHUNK):
                write(forecast_rows(forecasts[first : first + _FORECASTS_A_CHUNK]))
        write_csv(results.for_users(results.scores), stage / "scores.csv")
        if len(results.nowcast_scores):
            write_csv(results.for_users(results.nowcast_scores), stage / "nowcast_scores.csv")
        if len(results.derived_scores):
            tables = results.derived_scores, results.derived_ranking
            for table, name in zip(tables, DERIVED_FILES, strict=True):
                write_csv(results.for_users(table), stage / name)
        write_csv(results.overall, stage / "leaderboard.csv")
        write_csv(results.for_users(results.run.failures), stage / "failures.csv")
        write_csv(results.for_users(results.run.remarks), stage / "remarks.csv")
        if files.report:
            write_report(results, stage / "report.html")
        if files.excel:
            mark_for_excel(stage)


def forecast_rows(table: pd.DataFrame) -> pa.Table:
    """The hubverse rows of a quantile table."""
    keys = pa.Table.from_pandas(table[KEYS].assign(output_type="quantile"), preserve_index=False)
    forecast = np.arange(len(table)).repeat(len(LEVELS))
    columns = {
        name: _as_stored(keys[name].combine_chunks(), GROUPED.field(name).type).take(forecast)
        for name in keys.column_names
    }
    columns["output_type_id"] = np.tile(QUANTILE_LEVELS, len(table))
    columns["value"] = table[LEVELS].to_numpy().ravel()
    return pa.table(columns, schema=GROUPED)


def _as_stored(column: pa.Array, stored: pa.DataType) -> pa.Array:
    if pa.types.is_dictionary(stored):
        return column.cast(stored.value_type).dictionary_encode()
    return column.cast(stored)

"""The files that a forecast leaves in its folder."""

import codecs
import json
import shutil
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid.files import staged_folder
from hybrid.options.catalogue import FileOptions
from hybrid.options.keywords import listed, settle
from hybrid.output.forecast.job_history import JobHistory
from hybrid.output.forecast.plots import save_plots
from hybrid.output.forecast.report import MOST_CHARTED, write_report
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.tables import hubverse_writer, write_csv, write_long_csv

SUMMARY_VERSION = 1
_WHICH_RT = (
    "Quote rt_renewal with its interval: it is the Rt of the report. "
    "rt only restates weekly_change, and has no interval."
)
OPTIONAL_FILES = (
    "forecast.csv",
    "forecast.parquet",
    "report.html",
    "nowcast.csv",
    "nowcast_scores.csv",
    "scenarios.csv",
    "averted.csv",
    "beds.csv",
    "season.csv",
)
FORECAST_FILES = (*OPTIONAL_FILES, "summary.csv", "repairs.csv", "notes.csv")


@dataclass(frozen=True)
class Files:
    """Which files to write."""

    format: str
    report: bool
    plots: Sequence[str]
    excel: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Files":
        given = settle(FileOptions, options)
        return cls(given["format"], given["report"], listed(given["plot"]), given["excel"])

    @property
    def table_name(self) -> str:
        return f"forecast.{self.format}"


def forecast_folder(folder: Path, optional: Sequence[str] = ()) -> AbstractContextManager[Path]:
    """A `staged_folder` that also clears what an earlier forecast wrote and this one did not."""
    return staged_folder(folder, {*OPTIONAL_FILES, *optional, *_earlier_plots(folder)})


def mark_for_excel(folder: Path) -> None:
    """Excel takes a CSV without this mark for the system's code page, and garbles its accents."""
    for path in list(folder.glob("*.csv")):
        with path.open("rb") as plain, path.with_suffix(".marked").open("wb") as marked:
            marked.write(codecs.BOM_UTF8)
            shutil.copyfileobj(plain, marked)
        path.with_suffix(".marked").replace(path)


def write_results(
    results: ForecastResults, folder: Path, files: Files, history: JobHistory | None = None
) -> None:
    """Write all but the hubverse table."""
    write_long_csv(results.summary(), folder / "summary.csv")
    write_csv(results.repairs(), folder / "repairs.csv")
    write_csv(results.notes(), folder / "notes.csv")
    if results.nowcast is not None:
        with hubverse_writer(folder / "nowcast.csv", results.nowcast.schema) as write:
            write(results.nowcast)
    if results.scenario_names:
        write_csv(results.scenarios(), folder / "scenarios.csv")
        write_csv(results.averted(), folder / "averted.csv")
    if results.has_season:
        write_csv(results.season(), folder / "season.csv")
    if len(beds := results.beds()):
        write_csv(beds, folder / "beds.csv")
    if files.report:
        write_report(results, folder / "report.html", files.table_name, history)
    if files.plots:
        save_plots(results, results.leading(MOST_CHARTED), files.plots, folder / "plots")
    summary = {
        "version": SUMMARY_VERSION,
        "source": results.source,
        "simulated": results.simulated,
        "alerts": [alert.model_dump(mode="json") for alert in history.alerts] if history else [],
        "which_rt": _WHICH_RT,
        "overview": _records(results.overview()),
        "thresholds": _records(results.thresholds()),
        "season": _records(results.season_summary()),
        "failures": [
            {"location": failure.region, "model_id": failure.model, "reason": failure.reason}
            | {name: getattr(failure, name) for name in results.series_columns}
            for failure in results.failures
        ],
        "plots": sorted(path.name for path in folder.glob("plots/*")),
    }
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    if files.excel:
        mark_for_excel(folder)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    dates = [name for name in table if name.endswith("_date")]
    table = table.assign(**{n: pd.to_datetime(table[n]).dt.strftime("%Y-%m-%d") for n in dates})
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _earlier_plots(folder: Path) -> list[str]:
    """Only those that its summary lists, since the user may keep pictures of their own there."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        names = json.loads((folder / "summary.json").read_bytes())["plots"]
        return [f"plots/{path.name}" for path in folder.glob("plots/*") if path.name in names]
    return []

"""An analysis' results as CSV tables, as JSON, and as a report."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.errors import Failure
from hybrid.files import staged_folder
from hybrid.output.fits.plots import embedded_plots
from hybrid.output.fits.text import PRESENTATIONS, verdict
from hybrid.output.naming import Naming
from hybrid.output.page import write_page
from hybrid.output.tables import write_csv

FORMAT_VERSION = 1
_MOST_REGIONS_PLOTTED = 30


@dataclass(frozen=True, eq=False)
class FitResults:
    analysis: str
    source: str
    simulated: bool
    tables: dict[str, pd.DataFrame]
    failures: list[Failure]
    naming: Naming

    @cached_property
    def shown(self) -> dict[str, pd.DataFrame]:
        """The tables for people to read, in which `location` is the place's name and any group."""

        def named(table: pd.DataFrame) -> pd.DataFrame:
            groups = table["group"] if "group" in table else [None] * len(table)
            keys = map(SeriesKey, table["location"], groups)
            return table.assign(location=list(map(self.naming.place, keys)))

        return {name: named(table) for name, table in self.tables.items()}

    @property
    def file_names(self) -> list[str]:
        return [f"{name}.csv" for name in self.tables]

    @property
    def regions(self) -> list[str]:
        return list(self.shown["summary"].location.unique())

    def of(self, region: str) -> dict[str, pd.DataFrame]:
        return {name: table[table.location == region] for name, table in self.shown.items()}


def as_json(results: FitResults) -> str:
    """Every table but the day-by-day `fitted`; what is undefined or infinite becomes null."""
    document = {
        "format_version": FORMAT_VERSION,
        "analysis": results.analysis,
        "source": results.source,
        "simulated": results.simulated,
        "assumption": PRESENTATIONS[results.analysis].assumption,
        "verdict": verdict(results.tables["summary"]),
        **{
            name: [{key: _plain(cell) for key, cell in row.items()} for row in t.to_dict("records")]
            for name, t in sorted(results.tables.items(), key=lambda item: item[0] != "summary")
            if name != "fitted"
        },
        "failures": [
            {"location": f.region, "reason": f.reason} | ({"group": f.group} if f.group else {})
            for f in results.failures
        ],
    }
    return json.dumps(document, indent=1, allow_nan=False)


def save_fit(results: FitResults, folder: Path, report: bool) -> list[str]:
    with staged_folder(folder, _earlier_files(folder)) as stage:
        for name, table in results.tables.items():
            write_csv(table, stage / f"{name}.csv")
        (stage / "fit.json").write_text(as_json(results) + "\n", encoding="utf-8")
        if report:
            _write_report(results, stage / "report.html")
        return sorted(path.name for path in stage.iterdir())


def _earlier_files(folder: Path) -> list[str]:
    """Those of an earlier fit, which would pass for this one's. The user's own are not listed."""
    with suppress(OSError, ValueError, AttributeError):
        content = json.loads((folder / "fit.json").read_bytes())
        tables = {name for name, rows in content.items() if isinstance(rows, list)} - {"failures"}
        return ["report.html", *(path.name for path in folder.glob("*.csv") if path.stem in tables)]
    return []


def _write_report(results: FitResults, path: Path) -> None:
    presentation = PRESENTATIONS[results.analysis]
    by_region = {region: results.of(region) for region in results.regions[:_MOST_REGIONS_PLOTTED]}
    write_page(
        path,
        "analysis.html",
        results=results,
        simulated=results.simulated,
        presentation=presentation,
        verdict=verdict(results.tables["summary"]),
        by_region=by_region,
        plots=partial(embedded_plots, results.analysis),
    )


def _plain(cell: object) -> object:
    if pd.isna(cell) or (isinstance(cell, float) and math.isinf(cell)):
        return None
    return f"{cell:%Y-%m-%d}" if isinstance(cell, pd.Timestamp) else cell

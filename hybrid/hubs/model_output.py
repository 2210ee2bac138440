"""One model's forecast as a hub needs it, whether it was just made or was saved earlier."""

import datetime
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, suggest
from hybrid.evaluation.outcomes import OUTCOME, observe
from hybrid.hubs.cells import as_numbers, as_text, read_columns
from hybrid.hubs.config import END
from hybrid.hubs.matching import Offered
from hybrid.output.tables import HUBVERSE, original_text
from hybrid.periods import WEEK
from hybrid.signals import SIGNALS

_DATES = ["origin_date", END]
SERIES = ["location", "group", "target"]
_SEASON = ["model_id", "location", "target", "output_type", "output_type_id", "value"]
_WEEKS_BACK = 4


@dataclass(frozen=True, eq=False)
class ModelOutput:
    rows: pd.DataFrame
    """Hubverse rows with a `group`, those of the nowcast included."""
    reported: pd.DataFrame
    """What was `observed` in the last weeks."""
    source: str
    season: pd.DataFrame
    """The rows of `season.csv`, if any, each with the weekly `target` that it is the `peak` of."""
    with_past: bool = False
    """Whether reported weeks that have no nowcast are submitted as they stand."""

    @classmethod
    def of(
        cls,
        tables: Sequence[pd.DataFrame | None],
        overview: pd.DataFrame,
        source: str,
        model: str | None,
        regions: Sequence[str],
        season: pd.DataFrame | None = None,
    ) -> "ModelOutput":
        """From a forecast's table and nowcast; of all regions, if none is named."""
        rows = pd.concat([table for table in tables if table is not None], ignore_index=True)
        rows = _chosen(rows.assign(group=rows.get("group", "")), model, regions)
        if rows.duplicated([*OUTCOME, "output_type", "output_type_id"]).any():
            raise HybridError("The table forecasts one day more than once. Give a single forecast.")
        return cls(rows, _last_weeks(overview), source, _season_of(rows, season))

    @classmethod
    def load(cls, path: Path, model: str | None, regions: Sequence[str]) -> "ModelOutput":
        """From a forecast's folder or table."""
        if path.is_dir():
            path = next(path.glob("forecast.parquet"), path / "forecast.csv")
        summary = {}
        with suppress(OSError, ValueError, TypeError):
            summary = dict(json.loads(path.with_name("summary.json").read_bytes()))
        refuse_simulated(bool(summary.get("simulated")))
        nowcast, season = (
            own if path.stem == "forecast" and own.exists() else None
            for own in map(path.with_name, ("nowcast.csv", "season.csv"))
        )
        tables = [_read(path), _read(nowcast) if nowcast else None]
        overview, source = pd.DataFrame(summary.get("overview")), str(summary.get("source", ""))
        peaks = _read_season(season) if season else None
        return cls.of(tables, overview, source, model, regions, peaks)

    @property
    def origin(self) -> datetime.date:
        return self.rows.origin_date.max().date()

    @property
    def offered(self) -> Offered:
        return self.rows.groupby("target").group.unique().map(list).to_dict()

    def with_reports(self, data: Dataset) -> "ModelOutput":
        """With the last weeks of the data that it was made from, as that then stood."""
        days = pd.date_range(end=self.origin, periods=7 * _WEEKS_BACK).to_series()
        reported = observe(data, days)
        return replace(self, reported=reported[reported.observed >= 0], with_past=True)

    def past(self) -> pd.DataFrame:
        """Rows that repeat each reported value that the forecast has no estimate of."""
        outputs = self.rows[[*SERIES, "origin_date", "output_type", "output_type_id"]]
        known = pd.MultiIndex.from_frame(self.rows[OUTCOME].drop_duplicates())
        bare = self.reported[~pd.MultiIndex.from_frame(self.reported[OUTCOME]).isin(known)]
        rows = bare.rename(columns={"observed": "value"}).merge(outputs.drop_duplicates())
        return rows[rows[END] <= rows.origin_date]


def refuse_simulated(is_simulated: bool) -> None:
    if is_simulated:
        raise HybridError("This is a forecast of simulated data. Submit one of real counts.")


def _chosen(rows: pd.DataFrame, model: str | None, regions: Sequence[str]) -> pd.DataFrame:
    models = list(rows.model_id.unique())
    if model is None and len(models) > 1:
        raise HybridError(f"The forecast has several models. Give --model: {', '.join(models)}.")
    if model is not None:
        if model not in models:
            raise HybridError(f"The forecast has no model {model!r}. {suggest(model, models)}")
        rows = rows[rows.model_id == model]
    known = list(rows.location.unique())
    for region in regions:
        if region not in known:
            raise HybridError(f"The forecast has no region {region!r}. {suggest(region, known)}")
    return rows[rows.location.isin(regions or known)]


def _last_weeks(overview: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            row["location"],
            row.get("group") or "",
            SIGNALS[row.get("signal", "cases")].main_target(WEEK),
            pd.Timestamp(row["origin_date"]),
            row.get("reported_last_week", row["last_week_cases"]),  # Version 0.1 had only one.
        )
        for row in overview.to_dict("records")
    ]
    table = pd.DataFrame(rows, columns=[*OUTCOME, "observed"]).dropna().drop_duplicates(OUTCOME)
    return table.astype(dict.fromkeys(SERIES, str) | {END: "datetime64[ns]", "observed": float})


def _season_of(rows: pd.DataFrame, season: pd.DataFrame | None) -> pd.DataFrame:
    """Of the model and the locations in `rows`."""
    season = pd.DataFrame(columns=_SEASON) if season is None else season
    season = season[season.model_id.isin(rows.model_id[:1]) & season.location.isin(rows.location)]
    season = season.assign(group=season.get("group", ""), signal=season.get("signal", "cases"))
    weekly = {name: signal.main_target(WEEK) for name, signal in SIGNALS.items()}
    return season.assign(peak=season.target, target=season.signal.map(weekly))


def _read_season(path: Path) -> pd.DataFrame:
    rows, label = read_columns(path, (*_SEASON, "group", "signal"))
    if not {*_SEASON} <= {*rows}:
        raise HybridError(f"{path} is not a table of seasons. Forecast with --season again.")
    texts = {name: as_text(rows[name]) for name in rows if name != "value"}
    return pd.DataFrame(texts | {"value": as_numbers(rows["value"], label)})


def _read(path: Path) -> pd.DataFrame:
    remedy = "Give a folder that `hybrid forecast` or `hybrid run` wrote."
    try:
        if path.suffix == ".parquet":
            rows = pd.read_parquet(path)
        else:
            rows = pd.read_csv(path, dtype={"location": str, "group": str}, keep_default_na=False)
            for name in {"location", "group"} & {*rows}:
                rows[name] = rows[name].map({c: original_text(c) for c in rows[name].unique()})
        rows = rows[[*HUBVERSE.names, *{"group"} & {*rows}]]
        rows = rows.astype({"output_type_id": float, "value": float})
        rows = rows.assign(**{n: pd.to_datetime(rows[n]).dt.as_unit("ns") for n in _DATES})
    except OSError as error:
        raise HybridError(f"Cannot read {path}: {error.strerror or error}. {remedy}") from error
    except (ValueError, KeyError) as error:
        raise HybridError(f"{path} is not a table of forecasts. {remedy}") from error
    if rows.empty:
        raise HybridError(f"{path} has no rows. {remedy}")
    return rows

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
from hybrid.hubs.config import END
from hybrid.hubs.matching import Offered
from hybrid.output.tables import HUBVERSE, original_text
from hybrid.periods import WEEK
from hybrid.signals import SIGNALS

_DATES = ["origin_date", END]
_SERIES = ["location", "group", "target"]
_WEEKS_BACK = 4


@dataclass(frozen=True, eq=False)
class ModelOutput:
    rows: pd.DataFrame
    """Hubverse rows with a `group`, those of the nowcast included."""
    reported: pd.DataFrame
    """What was `observed` in the last weeks."""
    source: str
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
    ) -> "ModelOutput":
        """From a forecast's table and nowcast; of all regions, if none is named."""
        rows = pd.concat([table for table in tables if table is not None], ignore_index=True)
        rows = _chosen(rows.assign(group=rows.get("group", "")), model, regions)
        if rows.duplicated([*OUTCOME, "output_type", "output_type_id"]).any():
            raise HybridError("The table forecasts one day more than once. Give a single forecast.")
        return cls(rows, _last_weeks(overview), source)

    @classmethod
    def load(cls, path: Path, model: str | None, regions: Sequence[str]) -> "ModelOutput":
        """From a forecast's folder or table."""
        if path.is_dir():
            path = next(path.glob("forecast.parquet"), path / "forecast.csv")
        summary = {}
        with suppress(OSError, ValueError, TypeError):
            summary = dict(json.loads(path.with_name("summary.json").read_bytes()))
        refuse_simulated(bool(summary.get("simulated")))
        beside = path.parent.glob("nowcast.csv") if path.stem == "forecast" else ()
        tables, overview = [*map(_read, [path, *beside])], pd.DataFrame(summary.get("overview"))
        return cls.of(tables, overview, str(summary.get("source", "")), model, regions)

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
        outputs = self.rows[[*_SERIES, "origin_date", "output_type", "output_type_id"]]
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
    return table.astype(dict.fromkeys(_SERIES, str) | {END: "datetime64[ns]", "observed": float})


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

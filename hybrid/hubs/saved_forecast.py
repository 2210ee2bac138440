"""Reading a saved forecast back, to submit it to a hub."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from hybrid.errors import HybridError, suggest
from hybrid.output.tables import HUBVERSE, original_text

_DATES = ["origin_date", "target_end_date"]


def saved_forecast(path: Path, model: str | None, regions: Sequence[str]) -> pd.DataFrame:
    """One model's rows from a forecast's folder or table; of all regions, if none is named."""
    if path.is_dir():
        path = next(path.glob("forecast.parquet"), path / "forecast.csv")
    _refuse_simulated(path.with_name("summary.json"))
    rows = _read(path)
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
    rows = rows[rows.location.isin(regions or known)]
    if rows.duplicated(
        ["location", "target", "target_end_date", "output_type", "output_type_id"]
    ).any():
        raise HybridError(f"{path} forecasts one day more than once. Give a single forecast.")
    return rows


def _read(path: Path) -> pd.DataFrame:
    remedy = "Give a folder that `hybrid forecast` or `hybrid run` wrote."
    try:
        if path.suffix == ".parquet":
            rows = pd.read_parquet(path)
        else:
            rows = pd.read_csv(path, dtype={"location": str}, keep_default_na=False)
            rows["location"] = rows["location"].map(original_text)
        rows = rows[HUBVERSE.names].astype({"output_type_id": float, "value": float})
        rows = rows.assign(**{name: pd.to_datetime(rows[name]) for name in _DATES})
    except OSError as error:
        raise HybridError(f"Cannot read {path}: {error.strerror or error}. {remedy}") from error
    except (ValueError, KeyError) as error:
        raise HybridError(f"{path} is not a table of forecasts. {remedy}") from error
    if rows.empty:
        raise HybridError(f"{path} has no rows. {remedy}")
    return rows


def _refuse_simulated(summary: Path) -> None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if json.loads(summary.read_bytes())["simulated"]:
            raise HybridError("This is a forecast of simulated data. Submit one of real counts.")

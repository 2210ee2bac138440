"""Scoring a job's earlier runs against the counts that have arrived since."""

import datetime
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.api.plan import Plan
from hybrid.data.dataset import Dataset, only
from hybrid.evaluation.backtest import AS_REPORTED, NOWCAST
from hybrid.evaluation.outcomes import OUTCOME, observe, scorable, settled
from hybrid.evaluation.quantile_table import KEYS, LEVELS, widen
from hybrid.evaluation.scores import score_table
from hybrid.evaluation.tasks import NOWCAST_DAYS
from hybrid.jobs.store import StoredRun
from hybrid.output.tables import to_frame, write_csv
from hybrid.periods import MONTH, Period
from hybrid.signals import MAIN_TARGETS

PENDING = "to_score.parquet"

_SCORES = ["observed", "median", "absolute_error", "wis", "log_wis", "coverage_50", "coverage_95"]
_COLUMNS = [*KEYS, *_SCORES, "run", "backfilled"]


def rows_to_score(rows: pa.Table, plan: Plan, period: Period) -> pa.Table:
    """The few rows that later runs score, so that none need read a whole forecast again."""
    # Weekly data has only whole weeks. In daily data, `save_pending` drops the extra ones.
    horizons = {*plan.horizons, *(day - day % 7 for day in plan.horizons)}
    rows = rows if period == MONTH else rows.filter(pc.field("horizon").isin(horizons))
    wanted = pc.field("target").isin(plan.targets or MAIN_TARGETS)
    return rows.filter(wanted & (pc.field("output_type") == "quantile"))


def nowcasts_to_score(rows: pa.Table | None, data: Dataset) -> list[pd.DataFrame]:
    """The last weeks' nowcasts, and beside them those weeks as the `data` has them now."""
    if rows is None:
        return []
    table = widen(to_frame(rows)).assign(model_id=NOWCAST).drop_duplicates(KEYS)
    weeks = (table.horizon % 7 == 0) & (table.horizon > -NOWCAST_DAYS)
    table = table[weeks & table.target.isin(MAIN_TARGETS)]
    table = table.merge(observe(data, table.target_end_date), on=OUTCOME)
    reported = dict.fromkeys(LEVELS, table.pop("observed"))
    return [table, table.assign(model_id=AS_REPORTED, **reported)]


def save_pending(
    rows: Sequence[pa.Table],
    nowcasts: Sequence[pd.DataFrame],
    plan: Plan,
    period: Period,
    folder: Path,
) -> None:
    table = widen(to_frame(pa.concat_tables(rows)))
    series = [table.location, table.group, table.target]
    has_every_day = (table.horizon % 7 > 0).groupby(series).transform("any") & (period != MONTH)
    table = table[table.horizon.isin(plan.horizons) | ~has_every_day]
    pd.concat([table, *nowcasts], ignore_index=True).to_parquet(folder / PENDING)


def save_record(scores: pd.DataFrame, folder: Path) -> None:
    write_csv(scores[scores.horizon > 0], folder / "track_record.csv")
    if len(nowcasts := scores[scores.horizon <= 0]):
        write_csv(nowcasts, folder / "nowcast_record.csv")


def scores_of(
    runs: Sequence[StoredRun],
    data: Dataset,
    unsettled: pd.DataFrame,
    until: datetime.date,
    log: Callable[[str], None],
) -> pd.DataFrame:
    """A row for each forecast and nowcast in `runs` whose outcome has settled by `until`.

    Of several forecasts of one outcome from one origin, the first counts: it was acted on.
    """
    scored = []
    since = min((run.manifest.origin for run in runs), default=until)
    days = pd.date_range(since - pd.Timedelta(days=2 * NOWCAST_DAYS), until).to_series()
    truth = scorable(settled(observe(data if runs else only(data, []), days), unsettled))
    for run in sorted(runs, key=lambda run: run.manifest.created):
        try:
            pending = pd.read_parquet(run.folder / PENDING)
        except (OSError, ValueError):
            log(f"Cannot score {run.folder}, whose {PENDING} is missing or damaged.")
            continue
        pending = pending.assign(group=pending.get("group", ""))  # Version 0.1 had no groups.
        if not (known := pending.merge(truth, on=OUTCOME)).empty:
            backfilled = run.manifest.cut_at is not None
            scored.append(
                score_table(known).assign(run=run.folder.name, backfilled=backfilled)[_COLUMNS]
            )
    if not scored:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(scored).drop_duplicates(KEYS).sort_values(KEYS, ignore_index=True)

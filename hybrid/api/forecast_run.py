"""Carrying out a plan a few series at a time, so that the size of the data does not matter."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import product

import pyarrow as pa

from hybrid.api.forecast_chunks import ChunkResult, after_study, chunks_of, forecast_chunk
from hybrid.api.needs import series_needed
from hybrid.api.omissions import nothing_forecast, omissions
from hybrid.api.plan import NO_MONTHLY_RATES, NO_RATES, Plan
from hybrid.data.dataset import Dataset, only, snapshot_of, whole
from hybrid.data.keys import SeriesKey, series_columns
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.data.snapshot import Snapshot
from hybrid.errors import Failure, HybridError
from hybrid.evaluation.origins import as_known
from hybrid.evaluation.past_skill import PastSkill, past_skill
from hybrid.forecasters.protocol import is_quick
from hybrid.forecasters.running import is_joint, served_by
from hybrid.forecasters.totals import Sums, Total, add_sums, lacking, plan_totals
from hybrid.options.catalogue import CutOptions, WorkerOptions
from hybrid.options.keywords import settle
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.thresholds import Threshold
from hybrid.output.naming import Naming
from hybrid.output.tables import schema_for
from hybrid.periods import MONTH
from hybrid.reading.account import account_of
from hybrid.seasons.choice import choose_seasons
from hybrid.seasons.late_revisions import late_factors
from hybrid.types import Progress
from hybrid.workers.memory import release_freed_memory
from hybrid.workers.parallel import ordered_map

# Starting the workers takes as long as this many series of a quick model.
_SERIES_WORTH_WORKERS = 300
# A series takes several times the memory of its rows, and only a millisecond to make again.
_MOST_SERIES_KEPT = 1000


def run_plan(
    plan: Plan,
    data: Dataset,
    keep_rows: Callable[[pa.Table], object],
    workers: WorkerOptions,
    progress: Progress | None = None,
) -> ForecastResults:
    """Hand the hubverse rows to `keep_rows` as they come. Raises if no series has a forecast."""
    plan = replace(plan, thresholds=[_located(one, data, plan.total) for one in plan.thresholds])
    read, schema = data.series, schema_for(data.series)
    data = series_needed(plan, data)
    naming, joint = Naming.of(data, plan.total), any(map(is_joint, plan.forecasters))
    snapshot = snapshot_of(data, plan.cutting, neighbours=joint)
    snapshot = snapshot.with_all_made() if joint or plan.total or plan.season else snapshot
    data = only(data, _begun(data, snapshot))
    totals, failures = _totals(plan, data, naming, snapshot)
    plan = _with_seasons(plan.in_periods(snapshot.calendar.period), snapshot, data, totals)
    outlooks: list[Outlook] = []
    nowcasts: list[pa.Table] = []
    sums: dict[tuple[str, SeriesKey], Sums] = {}

    def keep(result: ChunkResult) -> None:
        keep_rows(result.rows)
        nowcasts.append(result.nowcast)
        outlooks.extend(result.outlooks)
        failures.extend(result.failures)
        sums.update({key: add_sums(sums.get(key, {}), more) for key, more in result.sums.items()})

    served = {model.name: set(served_by(model, data.series)) for model in plan.forecasters}
    size, jobs = sum(map(len, served.values())), workers["jobs"]
    if jobs is None and all(map(is_quick, plan.forecasters)) and size < _SERIES_WORTH_WORKERS:
        jobs = 1
    report = progress or (lambda done, size: None)
    report(0, size)
    work = partial(forecast_chunk, replace(plan, forecasters=()))
    models = after_study(plan, snapshot)
    if len(snapshot.made) > _MOST_SERIES_KEPT:
        snapshot = snapshot.with_few_made()
        release_freed_memory()
    chunks = chunks_of(plan, models, snapshot, data.series, totals)
    with closing(ordered_map(work, chunks, jobs=jobs, scheduler=workers["scheduler"])) as finished:
        for result in finished:
            keep(result)
            report(min(len(outlooks) + len(failures), size), size)
    if not outlooks:
        raise nothing_forecast([failure for failure in failures if failure.region != plan.total])
    if plan.scenarios and not any(outlook.scenarios for outlook in outlooks):
        raise HybridError(NO_MONTHLY_RATES if snapshot.calendar.period == MONTH else NO_RATES)
    keep(_summed(plan, totals, sums, outlooks, snapshot, served))
    nowcast = pa.concat_tables(nowcasts).select(schema.names)
    return ForecastResults(
        outlooks=outlooks,
        failures=list(dict.fromkeys(failures)),  # Unusable data fails once for each model.
        targets=plan.targets,
        source=data.source,
        simulated=data.simulated,
        account=account_of(data),
        data_notes=data.notes,
        warnings=tuple(omissions(plan, outlooks, data.series, naming)),
        series_columns=series_columns([*read, *data.series]),
        nowcast=nowcast if nowcast.num_rows else None,
        scenario_names={scenario.name: str(scenario) for scenario in plan.scenarios},
        generation_days=plan.generation_days,
        naming=naming,
        past_skill=partial(_past_skill, plan, data),
        is_current=not (data.simulated or plan.cutting["origin"] or plan.cutting["as_of"]),
    )


def _begun(data: Dataset, snapshot: Snapshot) -> list[SeriesKey]:
    """A signal that no place had yet reported by the origin was not in the file then."""
    signals = {key.signal for key in data.series if key in snapshot.series}
    return [key for key in data.series if key.signal in signals or not signals]


def _located(threshold: Threshold, data: Dataset, total: str | None) -> Threshold:
    if threshold.region in (None, total):
        return threshold
    return replace(threshold, region=data.select(str(threshold.region)).regions[0])


def _with_seasons(plan: Plan, snapshot: Snapshot, data: Dataset, totals: Sequence[Total]) -> Plan:
    series = [snapshot.made[key] for key in data.series if key in snapshot.made]
    if not (plan.season and series):
        return plan
    seasons = choose_seasons(plan.season, series, list(snapshot.made.values()))
    for total in totals:
        if total.weights.keys() <= seasons.keys():
            seasons[total.key] = Counter(seasons[key] for key in total.weights).most_common()[0][0]
    revised: dict[str, list[Revisions]] = {}
    for key in snapshot.made if snapshot.options["nowcast"] else ():
        if own := snapshot.revisions(key).get(key.signal):
            revised.setdefault(key.signal, []).append(own)
    factors = {signal: late_factors(own) for signal, own in revised.items()}
    return replace(plan, seasons=seasons, late_factors=factors)


def _totals(
    plan: Plan, data: Dataset, naming: Naming, snapshot: Snapshot
) -> tuple[list[Total], list[Failure]]:
    if plan.total is None:
        return [], []
    if not plan.total.strip() or plan.total in whole(data).regions:
        raise HybridError(f"The total cannot be named {plan.total!r}. Give --total a new name.")
    if not (parts := [key for key in data.series if key.location not in naming.totals]):
        raise HybridError(f"{data.regions[0]} is a total already. Leave out --total.")
    return plan_totals(plan.total, parts, snapshot)


def _summed(
    plan: Plan,
    totals: Sequence[Total],
    sums: dict[tuple[str, SeriesKey], Sums],
    outlooks: Sequence[Outlook],
    snapshot: Snapshot,
    served: dict[str, set[SeriesKey]],
) -> ChunkResult:
    made = {(outlook.model, outlook.key) for outlook in outlooks}
    predictions, failures = [], []
    for model, total in product(served, totals):
        if served[model].isdisjoint(total.weights):
            continue
        if missing := [key for key in total.weights if (model, key) not in made]:
            failures.append(total.key.failure(lacking(missing, "cannot be forecast"), model))
        else:
            parts = [snapshot.make(key) for key in total.weights]
            predictions.append(total.prediction(model, parts, sums[model, total.key]))
    return ChunkResult.of(plan, predictions, failures, snapshot.calendar.last)


def _past_skill(plan: Plan, data: Dataset, results: ForecastResults) -> PastSkill | str:
    """Of the leading model, on the series that it forecast to the end, the highest first."""
    [forecaster] = (model for model in plan.forecasters if model.name == results.models[0])
    own = set(data.series)  # A total is not among them.
    keys = (key for key in results.by_series if key in own and not results.is_stale(key))
    current = as_known(only(data, keys), plan.cutting)
    return past_skill(
        forecaster, current, results.origin, settle(CutOptions, plan.cutting), plan.seed
    )

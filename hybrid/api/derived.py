"""Our models' categories and peaks from past origins, which take whole paths and not quantiles."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from hybrid.api.forecast_run import run_plan
from hybrid.api.forecasting import Forecast
from hybrid.api.plan import Plan
from hybrid.data.dataset import Dataset, giving
from hybrid.errors import HybridError
from hybrid.evaluation.origins import as_known
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.hubs.derived_targets import Changes, DerivedTargets
from hybrid.hubs.model_output import ModelOutput
from hybrid.options.catalogue import BacktestOptions, CutOptions, PlanOptions
from hybrid.options.keywords import settle
from hybrid.output.tables import schema_for
from hybrid.result import counted
from hybrid.types import Progress
from hybrid.workers.parallel import ordered_map


@dataclass(frozen=True)
class _Question:
    """What one model is asked from one origin."""

    forecaster: Forecaster
    data: Dataset
    options: PlanOptions
    changes: Sequence[Changes]


def our_forecasts(
    asked: DerivedTargets,
    data: Dataset,
    forecasters: Sequence[Forecaster],
    cuts: Mapping[pd.Timestamp, pd.Timestamp | None],
    options: BacktestOptions,
    progress: Progress | None,
    notes: list[str],
) -> dict[str, list[pd.DataFrame]]:
    """By target. `cuts` has each origin with the last release that it may see."""
    questions = []
    for origin, as_of in cuts.items():
        if not (changes := asked.changes_from(origin)):
            continue
        own = {"origin": origin, "as_of": as_of, "seed": options["seed"]}
        own |= {"target": [one.match.ours for one in changes], "samples": DEFAULT_PATHS}
        own |= {"horizon": max(one.days for one in changes)}
        plan = settle(PlanOptions, {**settle(CutOptions, options), **own})
        questions += [_Question(model, data, plan, changes) for model in forecasters]
    found, faults = defaultdict(list), []
    answers = ordered_map(_answer, questions, jobs=options["jobs"], scheduler=options["scheduler"])
    with closing(answers):
        for done, answer in enumerate(answers, 1):
            if isinstance(answer, str):
                faults.append(answer)
            else:
                for target, table in answer.items():
                    found[target].append(table)
            if progress:
                progress(done, len(questions))
    if faults:
        notes.append(
            f"Our categories and peaks failed {counted(len(faults), 'time')}. "
            f"The first was {faults[0]}"
        )
    return found


def _answer(question: _Question) -> dict[str, pd.DataFrame] | str:
    """The forecasts by target, or why there are none."""
    origin, rows = pd.Timestamp(question.options["origin"]), list[pa.Table]()
    try:
        plan = Plan.of(deepcopy(question.forecaster), question.options)
        data = giving(question.data, plan.targets)
        results = run_plan(plan, data, rows.append, {"jobs": 1, "scheduler": None})
    except HybridError as error:
        return f"{question.forecaster.name} from {origin:%Y-%m-%d}: {error.message}"
    forecast = Forecast(results, rows, schema_for(data.series))
    output = ModelOutput.of([forecast.table, forecast.nowcast], forecast.overview(), "", None, ())
    output = output.with_reports(as_known(data, plan.cutting))
    return {one.target: one.chances(output) for one in question.changes}

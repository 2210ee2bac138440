"""Our models' categories and peaks from past origins, which take whole paths and not quantiles."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from hybrid.api.forecast_run import run_plan
from hybrid.api.forecasting import Forecast
from hybrid.api.plan import Plan
from hybrid.data.asked import giving
from hybrid.data.dataset import Dataset, period_of_file
from hybrid.errors import HybridError
from hybrid.evaluation.derived import PEAK_WEEK, SEASON_TARGETS, joined
from hybrid.evaluation.origins import as_known, first_releases
from hybrid.evaluation.outcomes import observe, scorable, settled
from hybrid.evaluation.peaks import score_seasons, season_values, widen_season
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

Answers = dict[str, list[pd.DataFrame]]
"""By the hub's target of categories, or by one of the `SEASON_TARGETS`."""


@dataclass(frozen=True)
class _Question:
    """What is asked from one origin: of all models at once, so that `auto` is one season."""

    forecasters: Sequence[Forecaster]
    data: Dataset
    options: PlanOptions
    changes: Sequence[Changes]


@dataclass(frozen=True, eq=False)
class DerivedBacktest:
    data: Dataset
    forecasters: Sequence[Forecaster]
    origins: list[pd.Timestamp]
    deadlines: Mapping[pd.Timestamp, pd.Timestamp]
    options: BacktestOptions
    progress: Progress | None
    notes: list[str]

    def scores(
        self, theirs: DerivedTargets | None, unsettled: pd.DataFrame, exclude: pd.DataFrame | None
    ) -> pd.DataFrame:
        """Of what the teams forecast from these origins, or else of the user's `season`."""
        theirs = theirs and theirs.from_origins(self.origins)
        if not (theirs.tables if theirs else self.options["season"]):
            return joined([])
        ours = self._answers(list(self._questions(theirs)))
        observed = scorable(settled(observe(self.data), unsettled), exclude)
        if theirs:
            return joined(theirs.scores(ours, observed, self.notes))
        return joined(self._season_scores(ours, observed))

    def _questions(self, theirs: DerivedTargets | None) -> Iterator[_Question]:
        cuts = {**first_releases(self.data, self.origins), **self.deadlines}
        for origin in self.origins:
            changes = theirs.changes_from(origin) if theirs else []
            season = theirs.season_from(origin) if theirs else self.options["season"]
            if not (changes or season):
                continue
            own = {"origin": origin, "as_of": cuts.get(origin), "seed": self.options["seed"]}
            own |= {"target": theirs.bases if theirs else self.options["target"], "season": season}
            own |= {"horizon": max((one.days for one in changes), default=None)}
            own |= {"samples": DEFAULT_PATHS if changes else 0}
            plan = settle(PlanOptions, {**settle(CutOptions, self.options), **own})
            yield _Question(self.forecasters, self.data, plan, changes)

    def _answers(self, questions: list[_Question]) -> Answers:
        found, faults = defaultdict(list), list[str]()
        jobs, scheduler = self.options["jobs"], self.options["scheduler"]
        with closing(ordered_map(_answer, questions, jobs=jobs, scheduler=scheduler)) as answers:
            for done, (tables, failures) in enumerate(answers, 1):
                faults += failures
                for target, table in tables:
                    found[target].append(table)
                if self.progress:
                    self.progress(done, len(questions))
        if faults and not found and self.options["season"]:
            raise HybridError(f"No season could be forecast. The first try was {faults[0]}")
        if faults:
            self.notes.append(
                f"Our categories and peaks failed {counted(len(faults), 'time')}. "
                f"The first was {faults[0]}"
            )
        return found

    def _season_scores(self, ours: Answers, observed: pd.DataFrame) -> Iterator[pd.DataFrame]:
        period = period_of_file(self.data)
        for target in SEASON_TARGETS if ours.get(PEAK_WEEK) else ():
            for signal, table in pd.concat(ours[target], ignore_index=True).groupby("signal"):
                values = season_values(observed, signal, period)
                yield from score_seasons(target, table, values, self.notes)


def _answer(question: _Question) -> tuple[list[tuple[str, pd.DataFrame]], list[str]]:
    """The forecasts by target, and why others are missing."""
    origin, rows = pd.Timestamp(question.options["origin"]), list[pa.Table]()
    try:
        plan = Plan.of(deepcopy(question.forecasters), question.options)
        data = giving(question.data, plan.targets)
        results = run_plan(plan, data, rows.append, {"jobs": 1, "scheduler": None})
    except HybridError as error:
        return [], [f"from {origin:%Y-%m-%d}: {error.message}"]
    forecast = Forecast(results, rows, schema_for(data.series))
    found = [] if forecast.season is None else list(widen_season(forecast.season, origin))
    for model in results.models if question.changes else ():
        output = ModelOutput.of(
            [forecast.table, forecast.nowcast], forecast.overview(), "", model, ()
        )
        output = output.with_reports(as_known(data, plan.cutting))
        found += [(one.target, one.chances(output)) for one in question.changes]
    return found, [f"from {origin:%Y-%m-%d}, {failure}" for failure in results.failures]

"""Which model would have been right: backtests, scored and ranked."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from hybrid.api.derived import DerivedBacktest
from hybrid.api.models import Models, choose_models
from hybrid.api.scope import choose_horizons, choose_targets
from hybrid.api.scoring import hub_data, observed_data, split_targets
from hybrid.data.asked import giving
from hybrid.data.dataset import Dataset, period_of_file, published_by
from hybrid.data.days import Day
from hybrid.errors import HybridError, suggest
from hybrid.evaluation import scope
from hybrid.evaluation.backtest import Backtest, backtest
from hybrid.evaluation.levels import on_levels_of
from hybrid.evaluation.origins import parse_origins
from hybrid.evaluation.outcomes import filling_in, with_outcomes
from hybrid.evaluation.quantile_table import UNIT
from hybrid.evaluation.remarks import summarise_remarks
from hybrid.evaluation.results import ComparisonResults
from hybrid.evaluation.scores import score_table
from hybrid.evaluation.tasks import BacktestSettings
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.registry import DEFAULT_MODEL, MODELS
from hybrid.hubs.deadlines import first_deadlines, hindsight, with_extensions
from hybrid.hubs.outside_forecasts import hub_among, read_exclusions, read_outside
from hybrid.hubs.target_data import TargetData
from hybrid.options.catalogue import CompareOptions, CutOptions, TableOptions
from hybrid.options.keywords import settle, with_options
from hybrid.options.spelling import as_keywords
from hybrid.output.comparison.files import forecast_rows, save_comparison
from hybrid.output.comparison.report import plot_target
from hybrid.output.comparison.text import (
    derived_boards,
    derived_verdict,
    failure_lines,
    plain_notes,
    scope_line,
    verdict,
)
from hybrid.output.forecast.folder import Files
from hybrid.output.tables import schema_for, to_frame
from hybrid.reading.loading.sources import Source
from hybrid.result import Facade, counted
from hybrid.seasons.bounds import Season
from hybrid.seasons.choice import parse_season
from hybrid.signals import TARGETS
from hybrid.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUPINGS = ("location", "group", "horizon", "origin_date")


class FailedForecasts(UserWarning):
    """Some forecasts of a comparison could not be made."""


class Comparison(Facade[ComparisonResults]):
    """Past forecasts and their scores. `hybrid.compare` makes one."""

    def _headline(self) -> str:
        models = counted(self._results.scores["model_id"].nunique(), "model")
        return f"of {models} in {scope_line(self._results)}"

    def _remarks(self) -> Iterable[str]:
        results = self._results
        verdicts = [f"{name}: {verdict(results, name)}" for name in results.headline_targets]
        verdicts += [
            f"{name}: {derived_verdict(results, board)}"
            for name, board in derived_boards(results).items()
        ]
        notes = (*verdicts, *failure_lines(results.run.failures), *results.data.notes)
        return map(as_keywords, (*notes, *plain_notes(results)))

    @property
    def forecasts(self) -> pd.DataFrame:
        """Our models' quantiles for every day ahead, in the columns of forecast.csv."""
        rows = forecast_rows(self._results.run.forecasts)
        return to_frame(rows.select(schema_for(self._results.data.series).names))

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each model, location, origin, target and horizon that could be scored."""
        return self._results.for_users(self._results.scores)

    @property
    def nowcast_scores(self) -> pd.DataFrame:
        """Like `scores`, for the last four reported weeks; empty unless the data has revisions.

        The models are "nowcast", "as reported", and outside ones that give those weeks.
        """
        return self._results.for_users(self._results.nowcast_scores)

    @property
    def derived_scores(self) -> pd.DataFrame:
        """Like `scores`, for categories and a season's peak: `rps` of chances, `wis` of sizes."""
        return self._results.for_users(self._results.derived_scores)

    @property
    def failures(self) -> pd.DataFrame:
        """The model, location, origin and reason of each forecast that could not be made."""
        failures = self._results.for_users(self._results.run.failures)
        return failures.assign(reason=failures["reason"].map(as_keywords))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, repaired or stood in for, and what makes the contest uneven."""
        return tuple(map(as_keywords, self._results.notes))

    def leaderboard(self, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The models ranked by WIS for each target, on the forecasts that they share.

        Outside teams with patchy entries are ranked by pairwise relative skill instead.

        Args:
            by: Rank apart for each "location", "group", "horizon" or "origin_date", or several.
        """
        groups = [by] if isinstance(by, str) else list(dict.fromkeys(by or ()))
        for name in groups:
            if name not in _GROUPINGS:
                raise HybridError(f"Cannot rank by {name!r}. {suggest(name, _GROUPINGS)}")
        return self._results.ranking(groups)

    def derived_leaderboard(self) -> pd.DataFrame:
        """The models ranked on each target of `derived_scores`, by pairwise relative skill."""
        return self._results.for_users(self._results.derived_ranking)

    def summary(self) -> pd.DataFrame:
        """The main columns of the `leaderboard`, for the targets that the report opens with."""
        results = self._results
        board = results.overall[results.overall["target"].isin(results.headline_targets)]
        skill = ["pairwise_wis"] * results.is_pairwise
        skill += ["relative_wis", "relative_wis_low", "relative_wis_high"]
        columns = ["target", "rank", "model_id", "wis", *skill, "coverage_50", "coverage_95"]
        return board[[*columns, "n", "failed"]].reset_index(drop=True)

    def plot(self, target: str | None = None) -> "Figure":
        """Each model's error by horizon, and how often its intervals held the outcome.

        Args:
            target: By default, the first one in the `summary`.
        """
        scored = list(self._results.scores["target"].unique())
        if target is not None and target not in scored:
            raise HybridError(f"There are no scores of {target!r}. {suggest(target, scored)}")
        return plot_target(self._results, target or self.summary()["target"].iloc[0])

    @with_options
    def save(self, folder: str | Path, **options: Unpack[TableOptions]) -> None:
        """Write the forecasts, the scores, the tables and the report.

        Args:
            folder: It is made if need be, and files of the same names are replaced.
        """
        save_comparison(self._results, Path(folder), Files.of(options))


@with_options
def compare(
    data: Dataset | Source | Sequence[Source],
    model: Models | None = None,
    origins: Day | Iterable[Day] | None = None,
    *,
    against: Source | Sequence[Source] | None = None,
    exclude: Source | None = None,
    reference: str | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Forecast from each origin with only what was known then, and score what came of it.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
            It may also be a hub's folder.
        model: A model's name, a `Forecaster`, or a list of these. By default, the default model
            and the baseline.
        origins: Dates, or "FROM:TO:STEP". By default, the latest twelve weeks that can be scored,
            or each week of a `season` that has dates.
        against: Others' forecasts in hubverse columns, or a hub's model-output folder. Its origins,
            horizons and targets become the defaults, and a `target` may then be "THEIRS=OURS".
        exclude: A table of outcomes not to score, by `target_end_date` and perhaps `location` and
            `target`.
        reference: The name of the model that skill is relative to. By default, the baseline.
        resume: A folder in which finished work is kept, and found again by a later call.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> data = hybrid.example().select("Midland")
        >>> models = ["sird-persistence", "baseline"]
        >>> comparison = hybrid.compare(data, models, "2024-06-02:2024-07-28:28")
        >>> print(*comparison.leaderboard().query("target == 'weekly_cases'").model_id)
        sird-persistence baseline
    """
    chosen_targets, pairs = split_targets(options["target"])
    if pairs and against is None:
        raise HybridError("THEIRS=OURS names an outside target. Give --against, or only our name.")
    if (season := parse_season(options["season"])) and against is not None:
        raise HybridError("With --against, the season is that of the teams. Leave out --season.")
    days, notes = [] if origins is None else parse_origins(origins), list[str]()
    forecasters = choose_models([DEFAULT_MODEL, "baseline"] if model is None else model, options)
    hub = hub_data(data)

    def known(source: TargetData | Dataset | Source | Sequence[Source]) -> Dataset:
        published = published_by(observed_data(source, options), options["as_of"])
        return giving(published, chosen_targets)

    since = min([*days, *parse_origins(options["as_of"] or pd.Timestamp.max)])
    dataset = known(hub.reaching_back(since) if hub else data)
    flagged = None if exclude is None else read_exclusions(exclude, dataset)

    horizons = choose_horizons(options["horizon"], period_of_file(dataset))
    targets = chosen_targets or tuple(TARGETS)
    outside, derived, others, deadlines = None, None, [], {}
    if against is not None:
        outside, derived = read_outside(against, dataset, pairs, days, notes)
        apart = {name: f"{name} (outside)" for name in _names(forecasters)}
        outside = scope.narrow_outside(outside, days, chosen_targets).replace({"model_id": apart})
        derived = None if chosen_targets else derived.renamed(apart)
        horizons = scope.shared_horizons(outside, horizons, bool(options["horizon"]), notes)
        outside = outside[outside["horizon"].isin(horizons) | (outside["horizon"] <= 0)]
        ahead = outside[outside["horizon"] > 0]
        days = days or sorted(ahead["origin_date"].unique())
        targets = chosen_targets or choose_targets(ahead["target"].unique())
        others = list(ahead["model_id"].unique())
        deadlines = ahead.groupby("origin_date")["deadline"].min().dropna().to_dict()
        dataset = known(hub.reaching_back(first_deadlines(ahead))) if hub else dataset
        dataset = scope.series_like(ahead, dataset, bool(deadlines))
        deadlines = with_extensions(deadlines, dataset, hub_among(against), notes)
    forecasters += _missing_reference([*_names(forecasters), *others], reference)
    reference = scope.choose_reference([*_names(forecasters), *others], reference)
    unsettled = filling_in(dataset, options["incomplete"])
    if not days and isinstance(season, Season):
        days = scope.season_origins(dataset, season)
    days = days or scope.latest_origins(dataset, horizons[-1], unsettled)
    days = scope.origins_within(dataset, days, notes)
    if outside is not None:
        notes += hindsight(hub, dataset, outside[outside["origin_date"].isin(days)], deadlines)
    notes += scope.what_was_seen(dataset, days, deadlines)

    of_paths = DerivedBacktest(dataset, forecasters, days, deadlines, options, progress, notes)
    others_scores = of_paths.scores(derived, unsettled, flagged)
    run = backtest(
        dataset,
        forecasters,
        days,
        BacktestSettings(horizons, targets, options["seed"], settle(CutOptions, options)),
        deadlines=deadlines,
        jobs=options["jobs"],
        scheduler=options["scheduler"],
        resume=None if resume is None else Path(resume),
        progress=progress,
    )
    forecasts, nowcasts = _forecasts_and_nowcasts(run, outside, notes)
    scored = with_outcomes(forecasts, dataset, unsettled, flagged, notes)
    if scored.empty:
        raise HybridError(
            f"No forecast can be scored. {notes[-1] if notes else 'None is of these targets.'} "
            "Choose earlier --origins, a shorter --horizon or another --target."
        )
    if len(nowcasts):
        nowcasts = with_outcomes(nowcasts, dataset, unsettled, flagged, [])
    notes += summarise_remarks(run.remarks)
    for line in failure_lines(run.failures):
        warnings.warn(f"{as_keywords(line)} All are in `failures`.", FailedForecasts, stacklevel=3)
    if run.resumed:
        notes.append(f"Resumed: {run.resumed:,} forecasts were taken from {resume}.")
    scores, past = score_table(scored), score_table(nowcasts.reindex(columns=scored.columns))
    return Comparison(
        ComparisonResults(
            dataset, run, scored, scores, reference, chosen_targets, (*notes,), past, others_scores
        )
    )


def _names(forecasters: Sequence[Forecaster]) -> list[str]:
    return [forecaster.name for forecaster in forecasters]


def _missing_reference(names: Sequence[str], reference: str | None) -> list[Forecaster]:
    """The reference, if it is built in but was not chosen; the baseline, for a lone model."""
    name = reference or ("baseline" if len(names) == 1 else "")
    return choose_models(name) if name in MODELS and name not in names else []


def _forecasts_and_nowcasts(
    run: Backtest, outside: pd.DataFrame | None, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Everyone's forecasts, and everyone's nowcasts of the weeks that we have one of."""
    if run.forecasts.empty and len(run.failures):
        model, region, _, _, origin, reason = run.failures.iloc[0]
        raise HybridError(
            f"Every forecast failed. The first was {model} in {region} from {origin:%Y-%m-%d}: "
            f"{reason}"
        )
    ours = run.forecasts[run.forecasts["scored"]].drop(columns="scored")
    if outside is None:
        return ours, run.nowcasts
    ours = on_levels_of(outside, pd.concat([ours, run.nowcasts]), notes)
    table = pd.concat([ours, outside.drop(columns="deadline")], ignore_index=True)
    return table[table["horizon"] > 0], table.merge(run.nowcasts[UNIT].drop_duplicates())

"""`hybrid.submit`: a hub's file for one round, from a forecast or from the hub's own data."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pyarrow as pa

from hybrid.api.forecast_run import run_plan
from hybrid.api.forecasting import Forecast
from hybrid.api.plan import Plan
from hybrid.data.dataset import published_by, whole
from hybrid.data.days import Day, day_number, iso, timestamp
from hybrid.errors import HybridError, abridged
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.hubs import rounds
from hybrid.hubs.cross_check import refuse_other_data
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import pairs_of
from hybrid.hubs.model_output import ModelOutput, refuse_simulated
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.submission import HubEntry, Submission, usual_origin
from hybrid.hubs.target_data import TargetData, last_day_of
from hybrid.options.catalogue import (
    CutOptions,
    ModelOptions,
    Names,
    PlanOptions,
    SeedOption,
    WorkerOptions,
    flag_of,
)
from hybrid.options.keywords import chosen, listed, settle, with_options
from hybrid.options.spelling import as_keywords
from hybrid.output.tables import schema_for
from hybrid.result import contents
from hybrid.types import Progress


class SubmitOptions(CutOptions, ModelOptions, SeedOption, WorkerOptions, total=False):
    pass


@with_options
def submit(
    hub: str | Path = ".",
    forecast: Forecast | str | Path | None = None,
    *,
    name: str,
    out: str | Path | None = None,
    round: Day | None = None,
    target: Mapping[str, str] | Names | None = None,
    model: str | Forecaster | None = None,
    region: Names | None = None,
    fixed: Mapping[str, str] | Names | None = None,
    shift: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[SubmitOptions],
) -> Submission:
    """Write a hub's file for one round. Nothing is sent.

    Args:
        hub: The folder of the hub's repository, or its tasks.json.
        forecast: A `Forecast`, or the folder of one. By default the hub's own data is forecast, as
            it stood at the round's deadline.
        name: Yours at the hub, as "TEAM-MODEL".
        out: The folder to write to. By default, the hub's model-output.
        round: The round's date. By default, the one that is open today or that follows the data.
        target: Which of our targets answers each of the hub's, as `{"THEIRS": "OURS"}`. By default,
            all that can be matched.
        model: The model to forecast with, or the one to take from `forecast`.
        region: Submit only these regions.
        fixed: The values of other task ids, as `{"age_group": "65+"}`.
        shift: The days from the round's date to the end of horizon 0, where the hub does not say.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        The command `hybrid example` writes this hub.

        >>> submission = hybrid.submit("simulated-hub", name="myteam-flat", model="baseline")
        >>> print(submission.path.name)
        2024-12-21-myteam-flat.csv
    """
    entry = entry_for(Path(hub), name, out, target, fixed)
    done = submit_round(entry, forecast, round, model, listed(region), shift, options, progress)
    return replace(
        done,
        left_out={theirs: as_keywords(reason) for theirs, reason in done.left_out.items()},
        notes=tuple(map(as_keywords, done.notes)),
        warnings=tuple(map(as_keywords, done.warnings)),
    )


def entry_for(
    path: Path,
    name: str,
    out: str | Path | None,
    target: Mapping[str, str] | Names | None,
    fixed: Mapping[str, str] | Names | None,
) -> HubEntry:
    hub = HubFolder.at(path)
    folder = Path(out or (hub.model_output if path.is_dir() else "model-output"))
    return HubEntry(hub, name, folder, pairs_of(target, "--target"), pairs_of(fixed, "--set"))


def submit_round(
    entry: HubEntry,
    forecast: Forecast | str | Path | None,
    round_id: Day | None,
    model: str | Forecaster | None,
    regions: Sequence[str],
    shift: int | None,
    options: SubmitOptions,
    progress: Progress | None,
) -> Submission:
    """`submit`, whose notes name options as flags."""
    calendar, round_ = entry.hub.rounds, None
    if round_id is not None:
        wanted = round_id if isinstance(round_id, str) else iso(day_number(round_id, "--round"))
        round_ = rounds.named_round(calendar, wanted)
    as_of = _as_of(options)
    if forecast is None:
        observed = TargetData.of(entry.hub)
        round_ = round_ or _round_of(calendar, observed, as_of)
        round_ = round_.shifted(shift).extended(as_of)
        return _forecast_round(entry, round_, observed, regions, model, options, progress)
    if idle := sorted(chosen(SubmitOptions, options).keys() - {"jobs", "as_of"}):
        raise HybridError(
            f"The forecast is made already, so {flag_of(idle[0])} does nothing. Leave it out."
        )
    model_id = model if model is None or isinstance(model, str) else model.name
    if isinstance(forecast, Forecast):
        output = _output_of(forecast, model_id, regions)
    else:
        output = ModelOutput.load(Path(forecast), model_id, regions)
    if (round_ := round_ or rounds.round_after(calendar, usual_origin(output))) is None:
        raise HybridError(
            f"The hub's last round, {calendar[-1].day}, was due by the forecast's origin, "
            f"{output.origin}. Get the hub's current tasks.json, or use an earlier --origin."
        )
    if as_of and round_.extended(as_of).deadline != as_of:
        raise HybridError(
            f"The forecast is made already, so --as-of can only extend the deadline of "
            f"{round_.deadline}, by up to two weeks. Leave it out."
        )
    refuse_other_data(entry, round_, output)
    return entry.write(round_.shifted(shift).extended(as_of), output)


def _as_of(options: SubmitOptions) -> datetime.date | None:
    day = options["as_of"]
    return None if day is None else timestamp(day_number(day, "--as-of")).date()


def _output_of(forecast: Forecast, model: str | None, regions: Sequence[str]) -> ModelOutput:
    results = contents(forecast)
    refuse_simulated(results.simulated)
    tables = [forecast.table, forecast.nowcast]
    return ModelOutput.of(
        tables, forecast.overview(), results.source, model, regions, forecast.season
    )


def _round_of(
    calendar: Sequence[DatedRound], observed: TargetData, as_of: datetime.date | None
) -> DatedRound:
    data = published_by(observed.reaching_back(as_of or {}).dataset(), as_of)
    if round_ := rounds.current_round(calendar, origin := last_day_of(data), rounds.today(), as_of):
        return round_
    earlier = [one for one in calendar if one.last_data_day <= origin] or calendar[:1]
    raise HybridError(
        f"The hub's data ends on {origin}, and no round follows soon after. Update the hub's "
        f"folder, or give a --round, such as {earlier[-1].day}."
    )


def _forecast_round(
    entry: HubEntry,
    round_: DatedRound,
    observed: TargetData,
    regions: Sequence[str],
    model: str | Forecaster | None,
    options: SubmitOptions,
    progress: Progress | None,
) -> Submission:
    entry.check(round_)
    cut = min(_as_of(options) or round_.deadline, round_.deadline)
    data = observed.reaching_back(cut).dataset()
    data = published_by(data.select(regions) if regions else data, cut)
    origin = min(round_.last_data_day, whole(data).table["date"].max().date())
    if (delay := round_.last_data_day - origin) > 2 * rounds.LONGEST_DELAY:
        raise HybridError(
            f"The hub's data ends on {origin}, {delay.days} days before the last week that round "
            f"{round_.name} can use. Update the hub's folder, or give an earlier --round."
        )
    data, targets = entry.series_for(round_, data)
    data, doubtful = observed.without_doubtful(data, origin, cut)
    behind = round_.last_data_day - min(origin, last_day_of(data))
    asked = {"origin": origin, "as_of": cut, "samples": DEFAULT_PATHS}
    asked |= {"horizon": round_.days_ahead() + behind.days, "target": [*targets.values()]}
    asked |= {"season": round_.season_for(targets)}
    rows: list[pa.Table] = []
    plan = Plan.of(model, settle(PlanOptions, {**options, **asked}))
    results = run_plan(plan, data, rows.append, options, progress)
    output = _output_of(Forecast(results, rows, schema_for(data.series)), None, ())
    done = entry.write(round_, output.with_reports(data))
    doubts = [f"{abridged(keys)}: {note}" for note, keys in results.doubts.items()]
    failures = [f"No forecast for {failure}" for failure in (*doubtful, *results.failures)]
    notes = (*data.notes, *done.notes, *doubts)
    if round_.last_data_day < last_day_of(observed.dataset()):
        notes += tuple(
            f"{name!r} is seen as it was later revised, since its state on {cut} is not on record."
            for name in observed.off_record(data.series, cut)
        )
    return replace(done, notes=notes, warnings=(*failures, *results.warnings, *done.warnings))

"""`hybrid.submit`: a hub's file for one round, from a forecast or from the hub's own data."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pyarrow as pa

from hybrid.api.forecast_plan import run_plan
from hybrid.api.forecasting import Forecast
from hybrid.api.plan import Plan
from hybrid.data.dataset import Dataset, giving, only, published_by
from hybrid.data.days import Day, day_number, iso
from hybrid.errors import HybridError
from hybrid.evaluation.outcomes import OUTCOME, observe
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.hubs import rounds
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import match_targets, offered_by, pairs_of
from hybrid.hubs.model_output import ModelOutput, refuse_simulated
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.rows import some
from hybrid.hubs.submission import HubEntry, Submission
from hybrid.hubs.target_data import last_day_of, read_target_data
from hybrid.keywords import chosen, listed, settle, with_options
from hybrid.options import (
    CutOptions,
    ModelOptions,
    Names,
    PlanOptions,
    SeedOption,
    WorkerOptions,
    flag_of,
)
from hybrid.output.tables import schema_for
from hybrid.spelling import as_keywords
from hybrid.types import Progress

# No revision is this large: data that differs by more is of something else.
_GREATEST_REVISION = 10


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
    """
    entry = entry_for(Path(hub), name, out, target, fixed)
    done = enter(entry, forecast, round, model, listed(region), shift, options, progress)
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


def enter(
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
    if forecast is None:
        data = read_target_data(entry.hub)
        data = data.select(regions) if regions else data
        round_ = (round_ or _round_of(calendar, last_day_of(data))).shifted(shift)
        return _forecast_round(entry, round_, data, model, options, progress)
    for option in chosen(SubmitOptions, options).keys() - {"jobs"}:
        raise HybridError(
            f"The forecast is made already, so {flag_of(option)} does nothing. Leave it out."
        )
    model_id = model if model is None or isinstance(model, str) else model.name
    if isinstance(forecast, Forecast):
        output = _output_of(forecast, model_id, regions)
    else:
        output = ModelOutput.load(Path(forecast), model_id, regions)
    if (round_ := round_ or rounds.round_after(calendar, output.origin)) is None:
        raise HybridError(
            f"The hub's last round, {calendar[-1].day}, was due by the forecast's origin, "
            f"{output.origin}. Get the hub's current tasks.json, or use an earlier --origin."
        )
    _refuse_other_data(entry, round_, output)
    return entry.write(round_.shifted(shift), output)


def _output_of(forecast: Forecast, model: str | None, regions: Sequence[str]) -> ModelOutput:
    results = forecast._results
    refuse_simulated(results.simulated)
    tables = [forecast.table, forecast.nowcast]
    return ModelOutput.of(tables, forecast.overview(), results.source, model, regions)


def _round_of(calendar: Sequence[DatedRound], origin: datetime.date) -> DatedRound:
    if round_ := rounds.current_round(calendar, origin, rounds.today()):
        return round_
    earlier = [one for one in calendar if one.last_data_day <= origin] or calendar[:1]
    raise HybridError(
        f"The hub's data ends on {origin}, and no round follows soon after. Update the hub's "
        f"folder, or give a --round, such as {earlier[-1].day}."
    )


def _forecast_round(
    entry: HubEntry,
    round_: DatedRound,
    data: Dataset,
    model: str | Forecaster | None,
    options: SubmitOptions,
    progress: Progress | None,
) -> Submission:
    entry.check(round_)
    data = published_by(published_by(data, options["as_of"]), round_.deadline)
    origin = min(round_.last_data_day, last_day_of(data))
    if (delay := round_.last_data_day - origin) > 2 * rounds.LONGEST_DELAY:
        raise HybridError(
            f"The hub's data ends on {origin}, {delay.days} days before the last week that round "
            f"{round_.name} can use. Update the hub's folder, or give an earlier --round."
        )
    data, targets = series_for(entry, round_, data)
    asked = {"origin": origin, "as_of": round_.deadline, "samples": DEFAULT_PATHS}
    asked |= {"horizon": round_.days_ahead() + delay.days, "target": targets}
    rows: list[pa.Table] = []
    plan = Plan.of(model, settle(PlanOptions, {**options, **asked}))
    results = run_plan(plan, data, rows.append, options, progress)
    output = _output_of(Forecast(results, rows, schema_for(data.series)), None, ())
    done = entry.write(round_, output.knowing(data))
    doubts = [f"{some(keys)}: {note}" for note, keys in results.doubts.items()]
    failures = [f"No forecast for {failure}" for failure in results.failures]
    notes = (*data.notes, *done.notes, *doubts)
    return replace(done, notes=notes, warnings=(*failures, *done.warnings))


def series_for(entry: HubEntry, round_: DatedRound, data: Dataset) -> tuple[Dataset, list[str]]:
    """The series that the round asks about, and our targets that answer it."""
    asked = [(task, target) for task, target in round_.targets() if task.gives_values(target)]
    matches, _ = match_targets([t for _, t in asked], offered_by(data), entry.targets, data.source)
    wanted = set()
    for task, target in asked:
        if match := matches.get(target.target_id):
            own, allowed = giving(data, [match.ours]), task.choices("location").allowed
            regions = entry.hub.codes_of(own.regions, allowed) if allowed else own.regions
            wanted |= {
                k for k in own.series if k.location in regions and (k.group or "") in match.groups
            }
    if not wanted:
        names = ", ".join(repr(target.target_id) for _, target in asked)
        raise HybridError(
            f"The data has no series that round {round_.name} asks for ({names}). Check its "
            "regions and its signal with `hybrid check`, or give --target 'THEIRS=OURS'."
        )
    targets = list(dict.fromkeys(match.ours for match in matches.values()))
    return only(data, (key for key in data.series if key in wanted)), targets


def _refuse_other_data(entry: HubEntry, round_: DatedRound, output: ModelOutput) -> None:
    """A forecast's table does not say what was counted, but the hub's own data can tell."""
    data = None
    with suppress(HybridError):
        data = read_target_data(entry.hub)
    if data is None:
        return
    asked = [target for task, target in round_.targets() if task.gives_values(target)]
    theirs, _ = match_targets(asked, offered_by(data), {})
    ours, _ = match_targets(asked, output.offered, entry.targets, output.source)
    observed = observe(data, output.reported["target_end_date"])
    for name in ours.keys() & theirs.keys():
        tables = (
            table[(table.target == match.ours) & table.group.isin(match.groups)]
            for table, match in ((output.reported, ours[name]), (observed, theirs[name]))
        )
        both = next(tables).merge(next(tables), on=[OUTCOME[0], OUTCOME[-1]])
        mine, hubs = both.observed_x.sum() * ours[name].scale, both.observed_y.sum()
        if min(mine, hubs) > 0 and abs(np.log(mine / hubs)) > np.log(_GREATEST_REVISION):
            raise HybridError(
                f"The forecast is not of {name!r}: its last week sums to {mine:,.4g}, and the "
                f"hub's own to {hubs:,.6g}. Leave out the forecast to use the hub's data."
            )

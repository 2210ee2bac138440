"""Which of a hub's rounds and targets a forecast answers."""

import datetime
from collections.abc import Mapping

from hybrid.errors import HybridError, suggest
from hybrid.hubs.config import Choices, Hub, HubTarget, ModelTask, Round
from hybrid.signals import TARGETS

DAYS_IN = {"day": 1, "week": 7}


def choose_round(
    hub: Hub, origin: datetime.date, wanted: str | None
) -> tuple[datetime.date, Round]:
    """The `wanted` round, or else the first whose deadline comes after the forecast's origin."""
    rounds = sorted(hub.dated_rounds(), key=lambda pair: pair[0])
    if wanted is None:
        for day, round_ in rounds:
            if round_.submissions_due.window(day)[1] > origin:
                return day, round_
        raise HybridError(
            f"The hub's last round, {rounds[-1][0]}, was due by the forecast's origin, {origin}. "
            "Get the hub's current tasks.json, or forecast from an earlier --origin."
        )
    for day, round_ in rounds:
        if wanted in (str(day), round_.round_id):
            if (due := round_.submissions_due.window(day)[1]) < origin:
                raise HybridError(
                    f"Round {wanted} was due on {due}, and the forecast uses data up to {origin}. "
                    "Choose a later --round, or forecast from an earlier --origin."
                )
            return day, round_
    raise HybridError(
        f"The hub has no round {wanted}. {suggest(wanted, (str(d) for d, _ in rounds))}"
    )


def choose_hub_targets(
    day: datetime.date, round_: Round, given: Mapping[str, str]
) -> list[tuple[ModelTask, HubTarget, str]]:
    """Each hub target to submit, with its task and the target of ours that answers it."""
    offered = {
        target.target_id: (task, target)
        for task in round_.model_tasks
        if str(day) in task.task_ids.get(round_.date_column, Choices()).allowed
        for target in task.target_metadata
    }
    chosen = dict(given) or _guess([t for task, t in offered.values() if _is_count_ahead(task, t)])
    for theirs, ours in chosen.items():
        if theirs not in offered:
            raise HybridError(f"The round has no target {theirs!r}. {suggest(theirs, offered)}")
        if ours not in TARGETS:
            raise HybridError(f"There is no target {ours!r}. {suggest(ours, TARGETS)}")
        _check_match(*offered[theirs], ours)
    for name, (task, target) in offered.items():
        if task.requires(target) and name not in chosen:
            raise HybridError(
                f"The hub requires the target {name!r}. Say what answers it: --target '{name}=...'."
            )
    return [(*offered[theirs], ours) for theirs, ours in chosen.items()]


def _is_count_ahead(task: ModelTask, target: HubTarget) -> bool:
    is_share = any(word in target.target_units.lower() for word in ("rate", "propor", "per", "%"))
    has_values = not task.output_type.keys().isdisjoint({"quantile", "sample", "median", "mean"})
    return target.is_step_ahead and target.time_unit in DAYS_IN and has_values and not is_share


def _check_match(task: ModelTask, target: HubTarget, ours: str) -> None:
    if not _is_count_ahead(task, target):
        raise HybridError(
            f"{target.target_id!r} is not a count some days or weeks ahead, "
            "which is all that hybrid forecasts. Choose another --target."
        )
    if ours.startswith("new_" if target.time_unit == "week" else "weekly_"):
        raise HybridError(
            f"{target.target_id!r} counts by the {target.time_unit}, and {ours} does not. "
            f"Use {_incidence(target, ours.partition('_')[2])}."
        )


def _guess(targets: list[HubTarget]) -> dict[str, str]:
    """Targets named for cases or deaths; or a hub's only count, which the data's cases must be."""
    guesses = {}
    for target in targets:
        words = f"{target.target_id} {target.target_name}".lower()
        if "death" in words or "case" in words or len(targets) == 1:
            series = "deaths" if "death" in words else "cases"
            guesses[target.target_id] = series if "cum" in words else _incidence(target, series)
    if not guesses or len(set(guesses.values())) < len(guesses):
        names = ", ".join(repr(target.target_id) for target in targets) or "none"
        raise HybridError(
            f"Cannot tell which of the hub's counts ({names}) the forecast is of. "
            "Say so with --target 'THEIRS=OURS', such as 'wk inc hosp=weekly_cases'."
        )
    return guesses


def _incidence(target: HubTarget, series: str) -> str:
    return f"{'weekly' if target.time_unit == 'week' else 'new'}_{series}"

"""What a hub's teams had in each round, and how far our models can be given the same."""

from contextlib import suppress

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, abridged
from hybrid.evaluation.origins import has_revisions
from hybrid.evaluation.remarks import Caution
from hybrid.hubs.config import ONE_WEEK
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.git_history import git_history, is_clone
from hybrid.hubs.target_data import TargetData
from hybrid.result import counted
from hybrid.signals import TARGETS

Deadlines = dict[pd.Timestamp, pd.Timestamp]
"""By origin."""

_NO_RECORD = Caution(
    "The comparison flatters ours: the data has no record of its releases, so our models see it "
    "as it was later revised, and perhaps weeks that the teams lacked."
)


def first_deadlines(outside: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """For each signal, the first day on which its data is needed."""
    signals = outside["target"].map(lambda target: TARGETS[target].signal.name)
    return outside["deadline"].fillna(outside["origin_date"]).groupby(signals).min().to_dict()


def with_extensions(
    deadlines: Deadlines, data: Dataset, hub: HubFolder | None, notes: list[str]
) -> Deadlines:
    """Move a deadline to the late release of its week, where the teams' commits came after that."""
    if not deadlines or not has_revisions(data):
        return deadlines
    out_on = data.table.groupby("date")["as_of"].min()
    late = {
        origin: day
        for origin, deadline in deadlines.items()
        if deadline < (day := out_on.get(origin, deadline)) < deadline + ONE_WEEK
        and day < out_on.get(origin + ONE_WEEK, pd.Timestamp.max)
    }
    sent = {origin: _sent_on(hub, origin, deadlines[origin]) for origin in late}
    moved = {origin: day for origin, day in late.items() if day <= sent[origin]}
    if moved:
        notes.append(
            f"In {counted(len(moved), 'round')}, the data came out after the listed deadline "
            f"({_days(deadlines, moved)}). The teams committed after that, so ours have it too."
        )
    if unknown := {origin: day for origin, day in late.items() if pd.isna(sent[origin])}:
        caution = (
            f"In {counted(len(unknown), 'round')}, the last week came out just after the deadline "
            f"({_days(deadlines, unknown)}). Our models lack it, and the teams had it if the "
            "deadline was moved. A git clone of the hub would tell."
        )
        notes.append(Caution(caution))
    return {**deadlines, **moved}


def hindsight(
    observed: TargetData | None, data: Dataset, outside: pd.DataFrame, deadlines: Deadlines
) -> list[Caution]:
    """A caution, if our models see releases that the teams of some rounds could not have."""
    if not has_revisions(data):
        return [_NO_RECORD]
    rounds, unfair = outside.groupby("origin_date"), []
    for origin, own in rounds:
        asked = {(TARGETS[target].signal.name, group) for target, group in _series_of(own)}
        keys = [key for key in data.series if (key.signal, key.group or "") in asked]
        if observed and observed.off_record(keys, deadlines.get(origin, origin)):
            unfair.append(origin)
    if not unfair:
        return []
    caution = (
        f"The comparison flatters ours in {len(unfair)} of {counted(len(rounds), 'round')}, with "
        f"origins from {unfair[0]:%Y-%m-%d} to {unfair[-1]:%Y-%m-%d}. The hub's folder has no "
        "record of their releases, so our models see later revisions, and perhaps weeks that the "
        "teams lacked. Use a full git clone, or choose other --origins."
    )
    return [Caution(caution)]


def _series_of(outside: pd.DataFrame) -> set[tuple[str, str]]:
    return set(zip(outside["target"], outside["group"], strict=True))


def _sent_on(hub: HubFolder | None, origin: pd.Timestamp, deadline: pd.Timestamp) -> pd.Timestamp:
    """When half of a round's files had been committed; NaT if that was not in time to tell."""
    days = list[pd.Timestamp]()
    if hub and is_clone(hub.root):
        names = [one.name for one in hub.rounds if pd.Timestamp(one.last_data_day) == origin]
        with suppress(HybridError), git_history(hub.root) as history:
            for name in names:
                changes = history.changes(f"{hub.config.model_output_dir}/*/{name}-*")
                days += {change.path: change.day for change in reversed(changes)}.values()
    day = sorted(days)[(len(days) - 1) // 2] if days else pd.NaT
    return day if day < deadline + ONE_WEEK else pd.NaT


def _days(deadlines: Deadlines, origins: Deadlines) -> str:
    return abridged((f"{deadlines[origin]:%Y-%m-%d}" for origin in origins), 4)

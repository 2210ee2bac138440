"""A hub's calendar: each round's dates, and which round a forecast answers."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hybrid.errors import HybridError, suggest
from hybrid.hubs.config import DAYS_IN, END, ONE_WEEK, HubTarget, ModelTask, Round
from hybrid.hubs.written_rules import PEAKS

_DAY = datetime.timedelta(days=1)
_YEAR_OF_WEEKS = 52 * ONE_WEEK
_LATEST_DEADLINE = 28
LONGEST_DELAY = 2 * ONE_WEEK
"""How far the data may be behind a round's last week, for the round to be entered unasked."""


@dataclass(frozen=True)
class DatedRound:
    day: datetime.date
    rules: Round
    shift: int | None
    """The days from `day` to the end of horizon 0, if the hub's files or the user say."""
    extended_to: datetime.date | None = None
    """A later deadline than that of `tasks.json`, as hubs set for holidays."""

    @property
    def name(self) -> str:
        return str(self.day) if self.rules.round_id_from_variable else self.rules.round_id

    @property
    def window(self) -> tuple[datetime.date, datetime.date]:
        opens, closes = self.rules.submissions_due.window(self.day)
        return opens, max(closes, self.deadline)

    @property
    def deadline(self) -> datetime.date:
        return self.extended_to or self.listed_deadline

    @property
    def listed_deadline(self) -> datetime.date:
        """Some hubs leave the window open for months, to take late entries."""
        due = self.rules.submissions_due
        is_left_open = isinstance(due.end, int) and due.end > _LATEST_DEADLINE
        return self.day if is_left_open else due.window(self.day)[1]

    @property
    def last_data_day(self) -> datetime.date:
        """The end of the last week that teams can have: one that was over when the round opened."""
        weekly = [task for task, target in self.targets() if target.time_unit == "week"]
        if not weekly:
            return self.listed_deadline - _DAY
        ends = [day for task in weekly for day in task.choices(END).allowed]
        end = pd.Timestamp(ends[0]).date() if ends else self.day + (self.shift or 0) * _DAY
        opens = max(self.window[0], self.listed_deadline - ONE_WEEK + _DAY)
        return opens - (opens - end) % ONE_WEEK

    @property
    def listed_season(self) -> tuple[str, ...]:
        """The weeks in which `tasks.json` lets a peak fall."""
        for task, target in self.targets():
            if target.target_id in PEAKS and "pmf" in task.output_type:
                return tuple(sorted(map(str, task.output_type["pmf"].output_type_id.allowed)))
        return ()

    @property
    def season(self) -> tuple[str, ...]:
        """The same weeks in the round's own year. A hub lists only those of its current season."""
        if (weeks := pd.to_datetime(self.listed_season)).empty:
            return ()
        years = round((pd.Timestamp(self.day) - weeks.mean()) / _YEAR_OF_WEEKS)
        return tuple((weeks + years * _YEAR_OF_WEEKS).strftime("%Y-%m-%d"))

    def latest_day(self, usual_end: datetime.date) -> datetime.date:
        """A row after this day is a week ahead of both the round and the rest of its data."""
        return max(usual_end, self.last_data_day) + ONE_WEEK - _DAY

    def targets(self) -> Iterator[tuple[ModelTask, HubTarget]]:
        for task in self.rules.model_tasks:
            if str(self.day) in task.choices(self.rules.date_column).allowed:
                yield from ((task, target) for target in task.target_metadata)

    def value_targets(self) -> list[tuple[ModelTask, HubTarget]]:
        """Those that paths can answer."""
        return [(task, target) for task, target in self.targets() if task.gives_values(target)]

    def horizons(self, task: ModelTask, target: HubTarget) -> dict[pd.Timestamp, Any]:
        """The hub's horizon of each day that it accepts."""
        ends = [pd.Timestamp(day) for day in task.choices(END).allowed]
        if not (steps := task.choices("horizon").allowed):
            return {day: None for day in ends if day.date() >= self.day}
        start, length = pd.Timestamp(self.day), DAYS_IN[str(target.time_unit)]
        days = {start + (int(n) * length + (self.shift or 0)) * _DAY: n for n in steps}
        if ends and not (days := {day: n for day, n in days.items() if day in ends}):
            raise HybridError(
                f"No whole number of {target.time_unit}s after {self.day} is one of the hub's end "
                "dates. Give the hub's whole folder, which may hold its calendar, or give the days "
                "from the round's date to the end of horizon 0 with --shift."
            )
        return days

    def days_ahead(self) -> int:
        """From the last day of data to the last day whose value is asked for."""
        asked = (self.horizons(task, target) for task, target in self.value_targets())
        last = max((day.date() for days in asked for day in days), default=self.day)
        return max((last - self.last_data_day).days, 7)

    def season_for(self, targets: Collection[str]) -> str | None:
        """The `--season` that it takes, if a peak follows from one of the hub's `targets`."""
        rules = (PEAKS.get(target.target_id) for _, target in self.targets())
        is_asked = self.season and any(rule and rule.of in targets for rule in rules)
        return f"{self.season[0]}:{self.season[-1]}" if is_asked else None

    def extended(self, day: datetime.date | None) -> "DatedRound":
        """Due on that `day`, if it is up to two weeks after the deadline."""
        is_extension = day and self.deadline < day <= self.deadline + LONGEST_DELAY
        return replace(self, extended_to=day) if is_extension else self

    def shifted(self, shift: int | None) -> "DatedRound":
        if shift is not None and self.shift not in (None, shift):
            raise HybridError(
                f"The hub's calendar ends horizon 0 of round {self.day} on "
                f"{self.day + (self.shift or 0) * _DAY}, so --shift {shift} would mislabel every "
                "horizon. Leave it out."
            )
        return self if shift is None else replace(self, shift=shift)


def named_round(rounds: Sequence[DatedRound], wanted: str) -> DatedRound:
    for round_ in rounds:
        if wanted in (str(round_.day), round_.rules.round_id):
            return round_
    raise HybridError(
        f"The hub has no round {wanted}. {suggest(wanted, (str(one.day) for one in rounds))}"
    )


def round_after(rounds: Sequence[DatedRound], origin: datetime.date) -> DatedRound | None:
    """The first that is due after the origin, and whose teams have as many weeks of data."""
    due = (one for one in rounds if one.deadline > origin)
    return next((one for one in due if origin < one.last_data_day + ONE_WEEK), None)


def current_round(
    rounds: Sequence[DatedRound],
    origin: datetime.date,
    today: datetime.date | None,
    as_of: datetime.date | None = None,
) -> DatedRound | None:
    """The one that is open `today`, even if its data is late; or else that of the data's end.

    An `as_of` stands for today, and keeps the data's own round open for less than a week more.
    """
    own, day = round_after(rounds, origin), as_of or today
    extended = [own] if own and as_of and as_of < own.deadline + ONE_WEEK else []
    open_ = [one for one in rounds if day and one.window[0] <= day <= one.deadline]
    for round_ in filter(None, [*extended, *open_, own]):
        if -ONE_WEEK < round_.last_data_day - origin <= LONGEST_DELAY:
            return round_
    return None


def usual_end(last_days: pd.Series) -> datetime.date:
    """Where data ends, given where each series does: as far as a third of the current ones go."""
    current = last_days[last_days >= last_days.median() - LONGEST_DELAY]
    return current.sort_values(ascending=False).iloc[len(current) // 3].date()


def today() -> datetime.date:
    return datetime.date.today()

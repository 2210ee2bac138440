"""A round's file and the model's metadata, in the hub's columns, format and names."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hybrid.data.asked import giving
from hybrid.data.dataset import Dataset, only
from hybrid.errors import HybridError, abridged, suggest
from hybrid.files import clear_leftovers, write_atomically
from hybrid.hubs import rounds
from hybrid.hubs.config import END, Round
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.formats import as_file, suffix_for
from hybrid.hubs.matching import match_targets, offered_by
from hybrid.hubs.metadata import Metadata
from hybrid.hubs.model_output import SERIES, ModelOutput
from hybrid.hubs.round_tables import RoundTables
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.written_rules import NO_SAMPLES
from hybrid.output.submission_plots import plot_quantiles, quantile_summary
from hybrid.result import Result, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Submission(Result):
    """One round's file for a hub. `hybrid.submit` makes one."""

    path: Path
    """The file to send."""
    table: pd.DataFrame
    """Its rows."""
    round: datetime.date
    """The round's date."""
    targets: dict[str, str]
    """Ours, by the hub's name."""
    left_out: dict[str, str]
    """Why each of the round's other targets is missing."""
    metadata: Path | None
    """The model's metadata file, if the hub has a schema for it."""
    notes: tuple[str, ...]
    """What the file holds, with each horizon's date."""
    warnings: tuple[str, ...]
    """What to look at before sending it."""

    def summary(self) -> pd.DataFrame:
        """The median and the 50% and 95% bounds in the file, under the hub's own task ids."""
        return quantile_summary(self.table)

    def plot(self, region: str | None = None) -> "Figure":
        """The file's quantiles as fan charts, for up to eight series.

        Args:
            region: Plot only this location, by the hub's code.
        """
        return plot_quantiles(self.summary(), self.path.name, region)

    def _headline(self) -> str:
        return f"in {self.path}: {counted(len(self.warnings), 'warning')}"

    def _remarks(self) -> Iterable[str]:
        return (*self.warnings, *self.notes)


@dataclass(frozen=True)
class HubEntry:
    """Under which name, where and how a team enters a hub."""

    hub: HubFolder
    name: str
    out: Path
    targets: Mapping[str, str]
    fixed: Mapping[str, str]

    def check(self, round_: DatedRound) -> None:
        """Refuse what can be known to be wrong before any forecast is made."""
        Metadata(self.hub, self.name)
        columns = round_.rules.columns
        for name in self.fixed:
            if name not in (*columns, "group"):
                raise HybridError(f"The hub has no task id {name!r}. {suggest(name, columns)}")

    def path(self, round_: DatedRound) -> Path:
        if not re.fullmatch(r"[\w-]+", round_.name):
            raise HybridError(
                f"The round's id {round_.name!r} cannot name a file. Check tasks.json."
            )
        suffix = suffix_for(self.hub.config, round_.rules)
        return self.out / self.name / f"{round_.name}-{self.name}.{suffix}"

    def series_for(self, round_: DatedRound, data: Dataset) -> tuple[Dataset, dict[str, str]]:
        """The series that the round asks about, and our targets that answer it, by the hub's."""
        asked = round_.value_targets()
        theirs = [target for _, target in asked]
        matches, _ = match_targets(theirs, offered_by(data), self.targets, data.source)
        wanted = set()
        for task, target in asked:
            if match := matches.get(target.target_id):
                own, allowed = giving(data, [match.ours]), task.choices("location").allowed
                regions = self.hub.codes_of(own.regions, allowed) if allowed else own.regions
                keys = (key for key in own.series if (key.group or "") in match.groups)
                wanted |= {key for key in keys if key.location in regions}
        if not wanted:
            names = ", ".join(repr(target.target_id) for target in theirs)
            raise HybridError(
                f"The data has no series that round {round_.name} asks for ({names}). Check its "
                "regions and its signal with `hybrid check`, or give --target 'THEIRS=OURS'."
            )
        ours = {name: match.ours for name, match in matches.items()}
        return only(data, (key for key in data.series if key in wanted)), ours

    def write(self, round_: DatedRound, output: ModelOutput) -> Submission:
        self.check(round_)
        if round_.deadline < usual_origin(output):
            raise HybridError(
                f"Round {round_.name} was due on {round_.deadline}, and the forecast uses data up "
                f"to {output.origin}. Choose a later --round, or forecast from an earlier --origin."
            )
        latest = min(round_.deadline, round_.latest_day(usual_origin(output)))
        is_ahead = output.rows.origin_date > pd.Timestamp(latest)
        ahead = list(output.rows.location[is_ahead].unique())
        output = replace(output, rows=output.rows[~is_ahead])
        made = RoundTables(self.hub, round_, output, self.fixed).collect(self.targets)
        table = _joined([answer.rows.copy() for answer in made.answers], round_.rules)
        metadata, path = Metadata(self.hub, self.name), self.path(round_)
        clear_leftovers(path.parent)  # They would otherwise be committed to the hub.
        write_atomically(path, as_file(table, self.hub.config, round_.rules))
        notes = [*_contents(made, table), *made.notes]
        warnings = [
            *_too_new(round_, ahead),
            *made.warnings,
            *_gaps(made),
            *_timing(round_, output),
            *metadata.name_warnings(),
        ]
        if described := metadata.path(self.out):
            if not described.exists():
                draft = metadata.draft(output.rows.model_id.iloc[0], output.source)
                write_atomically(described, draft.encode())
                notes.append(f"Drafted {described}.")
            warnings += metadata.faults(described)
        return Submission(
            path=path,
            table=table,
            round=round_.day,
            targets=made.ours,
            left_out=made.left_out,
            metadata=described,
            notes=tuple(notes),
            warnings=tuple(warnings),
        )


def usual_origin(output: ModelOutput) -> datetime.date:
    """That of the forecast as a whole, apart from the few series that may be ahead."""
    origins = output.rows.groupby(SERIES).origin_date.max()
    past = origins[origins <= pd.Timestamp(rounds.today())]
    return rounds.usual_end(past if len(past) else origins)


def _contents(made: RoundTables, table: pd.DataFrame) -> Iterator[str]:
    yield f"Round {made.round_.name}, from data up to {made.output.origin}."
    tables = made.tables
    for task, target in made.round_.targets():
        if (own := tables.get(theirs := target.target_id)) is None:
            continue
        places = f", in {own.location.nunique():,} of its locations" if "location" in own else ""
        kinds = list(own.output_type.unique())
        yield f"{theirs!r} is answered with {made.ours[theirs]}{places}: {', '.join(kinds)}."
        if _repeats_reports(own, made.output.origin):
            yield (
                "Its weeks that are reported already are given as they stand, without spread, "
                "since the data shows too few revisions to learn from."
            )
        if "sample" in task.output_type.keys() - kinds and theirs not in NO_SAMPLES:
            least = task.output_type["sample"].output_type_id_params.min_samples_per_task
            yield f"It also takes samples, which need a forecast with --samples {least} or more."
    for theirs, reason in made.left_out.items():
        yield f"{theirs!r} is left out: {reason}."
    if {"horizon", END} <= {*table}:
        for horizon, day in table.groupby("horizon")[END].first().items():
            yield f"Horizon {horizon:g} ends on {day:%A %Y-%m-%d}."


def _repeats_reports(table: pd.DataFrame, origin: datetime.date) -> bool:
    if not {"location", END} <= {*table}:
        return False
    last_week = table[(table[END] == pd.Timestamp(origin)) & (table.output_type == "quantile")]
    return last_week.groupby("location").value.nunique().median() == 1


def _gaps(made: RoundTables) -> Iterator[str]:
    for theirs, own in made.tables.items():
        if {"location", "horizon"} <= {*own}:
            last = own.groupby("location").horizon.max()
            if short := list(last.index[last < last.max()]):
                yield f"Some horizons of {theirs!r} are out of reach for {abridged(short)}."


def _too_new(round_: DatedRound, places: list[str]) -> Iterator[str]:
    if places:
        yield (
            f"Left out, as their data runs past the round's last week: {abridged(places)}. "
            f"To enter them, forecast from --origin {round_.last_data_day}."
        )


def _timing(round_: DatedRound, output: ModelOutput) -> Iterator[str]:
    if round_.extended_to:
        yield (
            f"tasks.json has this round due on {round_.listed_deadline}. With --as-of, it is taken "
            f"to be extended to {round_.extended_to}: make sure that the hub has announced that."
        )
    if output.origin < round_.last_data_day:
        yield (
            f"The data ends on {output.origin}, and this round's teams can have it up to "
            f"{round_.last_data_day}. Submit again if that arrives in time."
        )
    opens, closes = round_.window
    if not opens <= rounds.today() <= closes:
        yield f"The hub takes this round only from {opens} to {closes}."


def _joined(tables: list[pd.DataFrame], round_: Round) -> pd.DataFrame:
    drawn = 0
    for table in tables:  # Sample ids must not repeat between targets.
        is_sample = table.output_type == "sample"
        ids = [int(number) + drawn for number in table.output_type_id[is_sample]]
        table.loc[is_sample, "output_type_id"] = ids
        drawn = max(ids, default=drawn)
    columns = [*round_.columns, "output_type", "output_type_id", "value"]
    return pd.concat(tables, ignore_index=True).reindex(columns=columns)

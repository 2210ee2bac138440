"""All that one forecast can answer of one round, and what it cannot."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from hybrid.data.names import plain
from hybrid.errors import HybridError, abridged, suggest
from hybrid.hubs.config import END, HubTarget, ModelTask
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import TargetMatch, match_targets, stratum_of
from hybrid.hubs.model_output import SERIES, ModelOutput
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.samples import on_same_days
from hybrid.hubs.target_rows import TargetRequest
from hybrid.hubs.written_rules import ASKED_BESIDE, LEAST_PATHS, PEAKS, RATE_CHANGES


@dataclass
class _Answer:
    task: ModelTask
    target: str
    rows: pd.DataFrame


@dataclass
class RoundTables:
    """The hub's rows for each target, gathered by `collect`, and what is to be said of them."""

    hub: HubFolder
    round_: DatedRound
    output: ModelOutput
    fixed: Mapping[str, str]
    answers: list[_Answer] = field(default_factory=list)
    ours: dict[str, str] = field(default_factory=dict)
    """By the hub's target, as is the next."""
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the hub's target."""
        return {
            name: pd.concat(answer.rows for answer in self.answers if answer.target == name)
            for name in self.ours
        }

    def collect(self, given: Mapping[str, str]) -> "RoundTables":
        """Answer the `given` targets, or else all that can be."""
        asked = list(self.round_.targets())
        rows = self.output.rows
        values = [target for _, target in self.round_.value_targets()]
        matches, self.left_out = match_targets(
            values, self.output.offered, given, self.output.source
        )
        everything = pd.concat([self.output.past(), rows], ignore_index=True)
        for task, target in asked:
            if (name := target.target_id) in matches and task.gives_values(target):
                own = everything if self.output.with_past else rows
                self._answer(task, target, matches[name], own)
            elif (rule := RATE_CHANGES.get(name) or PEAKS.get(name)) and rule.of in matches:
                own = self._season() if name in PEAKS else everything
                self._answer(task, target, matches[rule.of], own)
            elif rule:
                self.left_out[name] = f"it follows from {rule.of!r}"
            elif name not in matches:
                self.left_out.setdefault(name, "hybrid forecasts only days or weeks ahead")
        self.left_out = {name: why for name, why in self.left_out.items() if name not in self.ours}
        self._refuse_gaps(asked, matches)
        self.notes, self.warnings = (list(dict.fromkeys(s)) for s in (self.notes, self.warnings))
        for task in self.round_.rules.model_tasks:
            self._align_samples(task)
        for name in ASKED_BESIDE.keys() & self.ours.keys():
            self._warn_of_lone(name, ASKED_BESIDE[name])
        return self

    def _answer(
        self, task: ModelTask, target: HubTarget, match: TargetMatch, rows: pd.DataFrame
    ) -> None:
        name, rows = target.target_id, rows[rows.target == match.ours]
        rows = rows.assign(value=rows.value * match.scale)
        derive = (
            self._peaks if name in PEAKS else self._rate_changes if name in RATE_CHANGES else None
        )
        for group, fixed in self._groups(task, target, match):
            own = rows[rows.group == group]
            if len(own) and (own := self._in_hub_locations(own, task)).empty:
                self.left_out[name] = "the data has none of its locations"
            elif derive and (own := derive(name, own)).empty:
                continue
            else:
                table = TargetRequest(task, target, self.round_, fixed).answer(own, match.ours)
                self.answers.append(_Answer(task, name, table))
                self.ours[name] = match.ours
                self._warn_of_late(name, own, table)

    def _align_samples(self, task: ModelTask) -> None:
        answers = [answer for answer in self.answers if answer.task is task]
        if not answers or (rules := task.output_type.get("sample")) is None:
            return
        tables, lacking = on_same_days([answer.rows for answer in answers], rules.required)
        if sum(map(len, tables)) < sum(len(answer.rows) for answer in answers):
            losses = f"{abridged(lacking)} have none" if lacking else "some horizons have none"
            self.notes.append(
                f"Samples must have the same horizons in every location, so {losses}."
            )
        for answer, rows in zip(answers, tables, strict=True):
            answer.rows = rows

    def _warn_of_late(self, name: str, rows: pd.DataFrame, table: pd.DataFrame) -> None:
        if name in RATE_CHANGES or name in PEAKS or "location" not in table:
            return
        origins, entered = rows.groupby("location").origin_date.min().dt.date, set(table.location)
        late = {
            code: f"{code} ({day})" for code, day in origins.items() if day < self.output.origin
        }
        if bridged := [text for code, text in late.items() if code in entered]:
            self.warnings.append(f"{name!r} is forecast from older data in {abridged(bridged)}.")
        if stopped := [text for code, text in late.items() if code not in entered]:
            self.notes.append(
                f"{name!r} is left out where its data has stopped: {abridged(stopped)}."
            )
        if short := sorted(set(origins.index) - entered - late.keys()):
            self.warnings.append(
                f"{name!r} is left out in {abridged(short)}, for lack of a horizon."
            )

    def _groups(
        self, task: ModelTask, target: HubTarget, match: TargetMatch
    ) -> Iterator[tuple[str, dict[str, str]]]:
        """Each group to submit, with the task ids that name it, such as an age group."""
        groups, known = list(match.groups) or [""], {"location", "horizon", "target", END}
        if (wanted := self.fixed.get("group")) is not None:
            if wanted not in groups:
                raise HybridError(
                    f"The forecast has no group {wanted!r}. {suggest(wanted, groups)}"
                )
            groups = [wanted]
        for name in sorted(task.task_ids.keys() - known - {self.round_.rules.date_column}):
            choices = task.choices(name)
            values = {plain(str(value)): str(value) for value in choices.allowed}
            strata = {group: plain(stratum_of(group, target.target_id)) for group in groups}
            named = {group: values[own] for group, own in strata.items() if own in values}
            if name in self.fixed and named:
                if (value := self.fixed[name]) not in named.values():
                    remedy = suggest(value, named.values())
                    raise HybridError(f"The forecast has no {name} {value!r}. {remedy}")
                named = {group: own for group, own in named.items() if own == value}
            required = [str(value) for value in choices.required or ()]
            given = set(named.values()) or {self.fixed.get(name, next(iter(required), ""))}
            if set(required) - given:
                raise HybridError(
                    f"The hub requires a forecast for each {name} ({abridged(required)}). "
                    "Forecast data that has those groups."
                )
            if named:
                yield from ((group, {**self.fixed, name: value}) for group, value in named.items())
                return
        if groups[1:]:
            raise HybridError(
                f"The forecast has several groups ({abridged(groups)}), and the hub takes one. "
                f"Give --set 'group={groups[0]}', or another."
            )
        yield groups[0], dict(self.fixed)

    def _in_hub_locations(self, rows: pd.DataFrame, task: ModelTask) -> pd.DataFrame:
        if not (allowed := task.choices("location").allowed):
            return rows
        codes = self.hub.codes_of(rows.location.unique(), allowed)
        if len(set(codes.values())) < len(codes):
            raise HybridError("Two regions are the same location of the hub. Choose with --region.")
        return rows.assign(location=rows.location.map(codes)).dropna(subset="location")

    def _rate_changes(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        rule, populations = RATE_CHANGES[name], self.hub.populations
        if self.round_.day < rule.since:
            self.left_out[name] = f"its categories were others before {rule.since:%B %Y}"
            return rows[:0]
        self.left_out[name] = (
            f"it needs a forecast with --samples {LEAST_PATHS} or more, from the round's last week"
            if populations
            else "it needs the populations in the hub's folder"
        )
        return rule.probabilities(rows, self.round_.day, populations)

    def _season(self) -> pd.DataFrame:
        """That of the series which reach the round. The others have stopped, or are ahead of it."""
        rows = self.output.rows
        current = rows.loc[rows[END] > pd.Timestamp(self.round_.last_data_day), SERIES]
        return self.output.season.merge(current.drop_duplicates())

    def _peaks(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        if not (weeks := self.round_.season):
            self.left_out[name] = "tasks.json lists no weeks of the season"
            return rows[:0]
        self.left_out[name] = f"it needs a forecast with --season {weeks[0]}:{weeks[-1]}"
        if (rows := PEAKS[name].rows(rows, weeks)).empty:
            return rows
        self.notes.append(f"A peak is the highest week of those from {weeks[0]} to {weeks[-1]}.")
        if weeks != (listed := self.round_.listed_season):
            self.warnings.append(
                f"tasks.json lists the peak weeks of another season, from {listed[0]}. The file "
                "has those of the round's own, which the hub's checks of today would refuse."
            )
        return rows

    def _warn_of_lone(self, name: str, other: str) -> None:
        tables, keys = self.tables, ["location", "horizon"]
        own, beside = (
            pd.MultiIndex.from_frame(table.reindex(columns=keys))
            for table in (tables[name], tables.get(other, tables[name][:0]))
        )
        if len(places := own[~own.isin(beside)].unique("location")):
            self.warnings.append(
                f"The hub's README asks for {other!r} wherever {name!r} is given, and the file "
                f"lacks it in {abridged(places)}. The hub's checks accept that."
            )

    def _refuse_gaps(
        self, asked: list[tuple[ModelTask, HubTarget]], matches: Mapping[str, TargetMatch]
    ) -> None:
        rows = self.output.rows
        regions = rows.location[rows.target.isin([m.ours for m in matches.values()])].unique()
        allowed = [code for task, _ in asked for code in task.choices("location").allowed]
        unknown = sorted(set(regions) - self.hub.codes_of(regions, allowed).keys())
        if allowed and unknown and not (self.output.with_past and self.ours):
            raise HybridError(
                f"The hub has no location {abridged(map(repr, unknown))}. Name the regions by its "
                f"codes, or choose some with --region. {suggest(unknown[0], map(str, allowed))}"
            )
        if allowed and unknown:
            self.notes.append(f"Left out, as the round does not ask for them: {abridged(unknown)}.")
        for task, target in asked:
            if task.requires(target) and (name := target.target_id) not in self.ours:
                raise HybridError(f"The hub requires {name!r}, but {self.left_out[name]}.")
        if not self.ours:
            reasons = " ".join(f"{name!r}: {why}." for name, why in self.left_out.items())
            raise HybridError(f"The forecast answers none of the round's targets. {reasons}")

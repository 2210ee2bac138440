"""A hub's categories and peaks: what our models must forecast of them, and everyone's scores."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from hybrid.evaluation.derived import PEAK_WEEK, score_pmf, widen_pmf
from hybrid.evaluation.peaks import score_seasons, season_values, seasons_in
from hybrid.hubs.config import END, ONE_WEEK
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import TargetMatch
from hybrid.hubs.model_output import ModelOutput
from hybrid.hubs.oracle import true_categories
from hybrid.hubs.written_rules import CATEGORIES, PEAKS, RATE_CHANGES
from hybrid.periods import WEEK
from hybrid.signals import TARGETS


@dataclass(frozen=True)
class Changes:
    """One round's categories of change, to be worked out from a model's paths."""

    target: str
    match: TargetMatch
    origin: pd.Timestamp
    populations: Mapping[str, float]

    @property
    def days(self) -> int:
        """How far the paths must go, even if the round's last week was not out."""
        return 7 * (max(RATE_CHANGES[self.target].thresholds) + 2)

    def chances(self, output: ModelOutput) -> pd.DataFrame:
        """As a submission would have them."""
        rows = _values(pd.concat([output.past(), output.rows], ignore_index=True), self.match)
        day = (self.origin + ONE_WEEK).date()
        chances = RATE_CHANGES[self.target].probabilities(rows, day, self.populations)
        labels = {"model_id": output.rows.model_id.iloc[0], "group": "", "target": self.target}
        return widen_pmf(chances.assign(origin_date=self.origin, **labels))


@dataclass(frozen=True, eq=False)
class DerivedTargets:
    tables: Mapping[str, pd.DataFrame]
    """The teams' forecasts by the hub's target, with a column for each category or quantile."""
    matches: Mapping[str, TargetMatch]
    """What answers each of the hub's targets of values, from which the others follow."""
    hub: HubFolder | None
    regions: Mapping[str, str]
    """The data's name of each of the teams' locations."""

    def from_origins(self, origins: list[pd.Timestamp]) -> "DerivedTargets":
        tables = {name: own[own["origin_date"].isin(origins)] for name, own in self.tables.items()}
        return replace(self, tables={name: own for name, own in tables.items() if len(own)})

    def renamed(self, names: Mapping[str, str]) -> "DerivedTargets":
        tables = {name: own.replace({"model_id": names}) for name, own in self.tables.items()}
        return replace(self, tables=tables)

    def basis(self, name: str) -> TargetMatch | None:
        """The series from which a target follows by a written rule, if the data has it."""
        rule = RATE_CHANGES.get(name) or PEAKS.get(name)
        match = self.matches.get(rule.of) if rule else None
        return match if match and len(match.groups) == 1 else None

    @property
    def bases(self) -> list[str]:
        """Our targets that the teams' follow from."""
        return [match.ours for name in self.tables if (match := self.basis(name))]

    def season_from(self, origin: pd.Timestamp) -> str | None:
        """The `--season` whose peak the teams forecast from that origin."""
        weeks = self.seasons.get(origin)
        return f"{weeks[0]}:{weeks[-1]}" if weeks else None

    def changes_from(self, origin: pd.Timestamp) -> list[Changes]:
        """Those that the teams forecast from that origin, and that our paths can answer."""
        return [
            Changes(name, match, origin, self._populations)
            for name, table in self.tables.items()
            if name in RATE_CHANGES and (match := self.basis(name)) and self._populations
            if (origin + ONE_WEEK).date() >= RATE_CHANGES[name].since
            if (table["origin_date"] == origin).any()
        ]

    @cached_property
    def seasons(self) -> dict[pd.Timestamp, tuple[str, ...]]:
        """By origin, the weeks that most teams named for the peak, or else those of the hub."""
        found = dict[pd.Timestamp, tuple[str, ...]]()
        for name in (name for name in PEAKS if name in self.tables and self.basis(name)):
            table = self.tables[name]
            if PEAKS[name].ours == PEAK_WEEK:
                named = seasons_in(table).groupby(table["origin_date"])
                found |= {origin: own.value_counts().idxmax() for origin, own in named}
            elif self.hub:
                listed = {pd.Timestamp(one.last_data_day): one.season for one in self.hub.rounds}
                origins = set(table["origin_date"].unique()) - found.keys()
                found |= {day: weeks for day in origins if (weeks := listed.get(day))}
        return found

    def scores(
        self, ours: Mapping[str, list[pd.DataFrame]], observed: pd.DataFrame, notes: list[str]
    ) -> Iterator[pd.DataFrame]:
        """`ours` are by the hub's target, or by our own name for a peak."""
        for name, theirs in self.tables.items():
            if name in PEAKS:
                own = ours.get(PEAKS[name].ours, [])
                yield from self._peak_scores(name, theirs, own, observed, notes)
            else:
                table = pd.concat([theirs, *ours.get(name, ())], ignore_index=True)
                yield from self._category_scores(name, table, observed, notes)

    def _peak_scores(
        self,
        name: str,
        theirs: pd.DataFrame,
        ours: list[pd.DataFrame],
        observed: pd.DataFrame,
        notes: list[str],
    ) -> Iterator[pd.DataFrame]:
        if (match := self.basis(name)) is None:
            notes.append(f"Not scored: {name!r}, since the data lacks {PEAKS[name].of!r}.")
            return
        target, signal = PEAKS[name].ours, TARGETS[match.ours].signal.name
        theirs = theirs.assign(target=target, signal=signal, group=match.groups[0])
        theirs = theirs.assign(season=theirs["origin_date"].map(self.seasons))
        table = pd.concat([theirs, *ours], ignore_index=True)
        table = table[(table["signal"] == signal) & (table["group"] == match.groups[0])]
        yield from score_seasons(target, table, season_values(observed, signal, WEEK), notes)

    def _category_scores(
        self, name: str, table: pd.DataFrame, observed: pd.DataFrame, notes: list[str]
    ) -> Iterator[pd.DataFrame]:
        order = CATEGORIES if name in RATE_CHANGES else self.hub and self.hub.config.order_of(name)
        if not order:
            notes.append(f"Not scored: {name!r}, as no tasks.json gives its categories an order.")
            return
        table = table.assign(category=self._by_rule(name, table, observed))
        hub = self.hub if table["category"].isna().any() else None
        if hub and (listed := true_categories(hub, name)) is not None:
            listed = listed.assign(location=listed["location"].map(self.regions)).dropna()
            found = table[listed.columns.drop("category")].merge(listed, how="left")
            table["category"] = table["category"].fillna(found["category"])
        if unknown := table["category"].isna().sum():
            notes.append(
                f"Not scored: {unknown:,} forecasts of {name!r} whose outcome is neither in the "
                "data nor in the hub's oracle-output."
            )
        yield score_pmf(table.dropna(subset="category"), order, notes)

    def _by_rule(self, name: str, table: pd.DataFrame, observed: pd.DataFrame) -> pd.Series:
        """The category that came true, where the hub's written rule and the data tell."""
        found = pd.Series(None, table.index, object)
        if name not in RATE_CHANGES or (match := self.basis(name)) is None:
            return found
        rule, values = RATE_CHANGES[name], _values(observed, match).set_index(["location", END])
        before, after = (
            values["observed"]
            .reindex(pd.MultiIndex.from_frame(table[["location", day]]))
            .to_numpy()
            for day in ("origin_date", END)
        )
        change = pd.Series(after - before, table.index)
        people = table["location"].map(self._populations).astype(float)
        is_known = change.notna() & people.notna()
        is_known &= table["origin_date"] + ONE_WEEK >= pd.Timestamp(rule.since)
        for horizon in rule.thresholds:
            rows = is_known & (table["horizon"] == 7 * (horizon + 1))
            found[rows] = [
                CATEGORIES[n] for n in rule.categories(change[rows], people[rows], horizon)
            ]
        return found

    @cached_property
    def _populations(self) -> dict[str, float]:
        people = self.hub.populations if self.hub else {}
        return {self.regions[code]: people[code] for code in people.keys() & self.regions.keys()}


def _values(observed: pd.DataFrame, match: TargetMatch) -> pd.DataFrame:
    return observed[(observed["target"] == match.ours) & observed["group"].isin(match.groups)]

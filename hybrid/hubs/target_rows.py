"""One hub target's rows, made from ours and held to the hub's rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hybrid.errors import HybridError, abridged
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.hubs.config import END, Choices, HubTarget, ModelTask, OutputType
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.written_rules import NO_SAMPLES, PEAKS, WHOLE_NUMBERS
from hybrid.output.tables import draw_paths


@dataclass(frozen=True)
class TargetRequest:
    """What a hub asks about one target in one round."""

    task: ModelTask
    target: HubTarget
    round_: DatedRound
    fixed: Mapping[str, str]
    """The values of other task ids."""

    def answer(self, rows: pd.DataFrame, ours: str) -> pd.DataFrame:
        """The hub's rows from our hubverse rows of one target, in its unit and its locations."""
        if self.target.target_id in PEAKS:
            rows = rows.assign(horizon=None, **{END: pd.NaT})
            self._check_locations(rows)
        else:
            rows = self._on_asked_days(rows, ours)
        parts = [self._output(rows, name, rules) for name, rules in self.task.output_type.items()]
        if not (parts := [part for part in parts if not part.empty]):
            raise HybridError(
                f"The forecast has none of the output types of {self.target.target_id!r}: "
                f"{abridged(self.task.output_type)}. Forecast with --samples."
            )
        asked = [name for name in ("location", "horizon", END) if self.task.choices(name).allowed]
        table = pd.concat(part.astype({"output_type_id": object}) for part in parts)
        table = table[[*asked, "output_type", "output_type_id", "value"]]
        return table.assign(**self._constants(asked))

    def _on_asked_days(self, rows: pd.DataFrame, ours: str) -> pd.DataFrame:
        horizons = self.round_.horizons(self.task, self.target)
        if (rows := rows[rows[END].isin(horizons)]).empty:
            raise HybridError(
                f"The forecast has no {ours} on the days that {self.target.target_id!r} asks for: "
                f"{abridged(f'{day:%Y-%m-%d}' for day in horizons)}. "
                "Forecast that --target, from an --origin and to a --horizon that reach them."
            )
        rows = rows.assign(horizon=rows[END].map(horizons))
        self._check_locations(rows)
        return self._with_required_horizons(rows, horizons)

    def _check_locations(self, rows: pd.DataFrame) -> None:
        ours, theirs = set(rows.location), self.task.choices("location")
        if not theirs.allowed and len(ours) > 1:
            raise HybridError("The hub has no location column. Submit one --region.")
        if missing := sorted({str(name) for name in theirs.required or ()} - ours):
            raise HybridError(
                f"The hub requires the locations {abridged(missing)}. Forecast them too."
            )

    def _with_required_horizons(
        self, rows: pd.DataFrame, horizons: Mapping[pd.Timestamp, Any]
    ) -> pd.DataFrame:
        """A location that lacks one is left out, unless it is required or the last."""
        required = self.task.choices("horizon").required or ()
        needed = {str(name) for name in self.task.choices("location").required or ()}
        for location, found in rows.groupby("location").horizon.unique().items():
            if not (missing := [step for step in required if step not in found]):
                continue
            if (rows := rows[rows.location != location]).empty or location in needed:
                days = (f"{day:%Y-%m-%d}" for day, step in horizons.items() if step in missing)
                raise HybridError(
                    f"The hub requires horizon {abridged(missing)} ({abridged(days)}), which "
                    f"{location} lacks. Forecast from an --origin and to a --horizon that reach it."
                )
        return rows

    def _constants(self, varying: list[str]) -> dict[str, Any]:
        known = {self.round_.rules.date_column: str(self.round_.day)}
        known |= self.target.target_keys or {}
        return {
            name: known[name] if name in known else self._one_of(name, choices)
            for name, choices in self.task.task_ids.items()
            if choices.allowed and name not in varying
        }

    def _one_of(self, name: str, choices: Choices) -> Any:
        """The value of a task id that a forecast says nothing about, such as an age group."""
        possible = {str(value): value for value in choices.allowed}
        usual = [str(value) for value in choices.required or choices.allowed]
        value = self.fixed.get(name, usual[0] if len(usual) == 1 else "")
        if value not in possible:
            raise HybridError(
                f"The hub's {name} must be one of {abridged(possible)}. Give --set {name}=VALUE."
            )
        return possible[value]

    def _output(self, rows: pd.DataFrame, name: str, rules: OutputType) -> pd.DataFrame:
        makers = {"quantile": _quantiles, "median": _median, "mean": _mean, "sample": _samples}
        made = makers[name](rows, rules) if name in makers else rows[rows.output_type == name]
        if name == "sample" and self.target.target_id in NO_SAMPLES and not rules.required:
            return made[:0]
        if made.empty and rules.required:
            least = rules.output_type_id_params.min_samples_per_task
            samples = least if name == "sample" else DEFAULT_PATHS
            remedy = f"Forecast with --samples {samples}" if name in makers else "hybrid makes none"
            raise HybridError(
                f"The hub requires {name} output of {self.target.target_id!r} that the forecast "
                f"cannot give. {remedy}."
            )
        is_whole = rules.value.type == "integer" or self.target.target_id in WHOLE_NUMBERS
        values = made.value.round() if is_whole else made.value
        if len(beyond := values[~values.between(rules.value.minimum, rules.value.maximum)]):
            raise HybridError(
                f"The hub takes values of {self.target.target_id!r} from {rules.value.minimum:g} "
                f"to {rules.value.maximum:g}, and one is {beyond.iloc[0]:g}. Check the --target."
            )
        return made.assign(output_type=name, value=values)


def _quantiles(rows: pd.DataFrame, rules: OutputType) -> pd.DataFrame:
    """Ours if they cover the required levels; or else those of the sample paths."""
    levels = rules.output_type_id
    ours = rows[(rows.output_type == "quantile") & rows.output_type_id.isin(levels.allowed)]
    if set(levels.required or ()) <= set(ours.output_type_id):
        return ours
    paths = _paths(rows).value
    return pd.concat(
        paths.quantile(level).reset_index().assign(output_type_id=level) for level in levels.allowed
    )


def _median(rows: pd.DataFrame, rules: OutputType) -> pd.DataFrame:
    middle = rows[(rows.output_type == "quantile") & (rows.output_type_id == 0.5)]
    return middle.assign(output_type_id=None)


def _mean(rows: pd.DataFrame, rules: OutputType) -> pd.DataFrame:
    return _paths(rows).value.mean().reset_index().assign(output_type_id=None)


def _samples(rows: pd.DataFrame, rules: OutputType) -> pd.DataFrame:
    """An id names one joint draw, so each value of the hub's compound task ids gets its own."""
    asked = rules.output_type_id_params
    paths = rows[rows.output_type == "sample"]
    if (available := paths.output_type_id.nunique()) < asked.min_samples_per_task:
        return paths[:0]
    paths = paths[paths.output_type_id.isin(draw_paths(available, asked.max_samples_per_task) + 1)]
    compound = asked.compound_taskid_set
    # A table does not say whether its regions were forecast apart, and so are no joint draw.
    if compound is not None and "location" not in compound and paths.location.nunique() > 1:
        return paths[:0]
    by_day = compound is None or not {"horizon", END}.isdisjoint(compound)
    draw = paths.groupby(["location", *[END] * by_day, "output_type_id"]).ngroup()
    return paths.assign(output_type_id=draw + 1)


def _paths(rows: pd.DataFrame) -> Any:
    return rows[rows.output_type == "sample"].groupby(["location", "horizon", END], dropna=False)

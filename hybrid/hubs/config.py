"""The parts of a hub's `tasks.json` that decide what it accepts; see https://hubverse.io."""

import datetime
import json
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError, field_validator

from hybrid.errors import HybridError
from hybrid.signals import SIGNALS, Signal

DATE_IDS = ("reference_date", "origin_date", "forecast_date")
END = "target_end_date"
DAYS_IN = {"day": 1, "week": 7}
ONE_WEEK = datetime.timedelta(weeks=1)

_NOT_COUNTS = {
    "percent": r"percent|\bpct\b|%",
    "proportion": r"\bprop|\bshare\b|fraction",
    "rate": r"\brate\b|\bper\b|100,?000|100k|\bincidence\b",
}
_ICU = r"\bicu\b|intensive care"
_LEVEL = r"occupan|occupied|\bbeds?\b|\bcensus\b"


class Choices(BaseModel):
    required: list[Any] | None = None
    optional: list[Any] | None = None

    @property
    def allowed(self) -> list[Any]:
        return [*(self.required or ()), *(self.optional or ())]


class Value(BaseModel):
    type: str = "double"
    minimum: float = float("-inf")
    maximum: float = float("inf")


class Sampling(BaseModel):
    type: str = "integer"
    is_required: bool = False
    min_samples_per_task: int = 1
    max_samples_per_task: int = 1
    compound_taskid_set: list[str] | None = None


class OutputType(BaseModel):
    output_type_id: Choices = Choices()
    output_type_id_params: Sampling = Sampling()
    is_required: bool | None = None
    value: Value = Value()

    @property
    def required(self) -> bool:
        """Schemas before version 4 say so by requiring some id."""
        if self.is_required is not None:
            return self.is_required
        return bool(self.output_type_id.required) or self.output_type_id_params.is_required


class HubTarget(BaseModel):
    target_id: str
    target_name: str = ""
    target_units: str = ""
    target_keys: dict[str, str] | None = None
    target_type: str = ""
    is_step_ahead: bool = False
    time_unit: str | None = None

    @property
    def words(self) -> str:
        return f"{self.target_id} {self.target_name}".lower().replace("_", " ")

    @property
    def is_cumulative(self) -> bool:
        return bool(re.search(r"\bcum(ul\w*)?\b", self.words))

    @property
    def is_incident(self) -> bool:
        return bool(re.search(r"\binc(ident|idence)?\b", self.words)) and not self.is_cumulative

    @property
    def signal(self) -> Signal:
        """Its units say whether it is a count, and its name of what."""
        units = self.target_units.lower() or self.words
        named = [name for name, words in _NOT_COUNTS.items() if re.search(words, units)]
        return SIGNALS[named[0] if named else self._counted()]

    def _counted(self) -> str:
        if "death" in self.words:
            return "deaths"
        # The longer name may only say that intensive care is included.
        ward = "icu_" if re.search(_ICU, self.target_id.lower().replace("_", " ")) else ""
        if re.search(_LEVEL, self.words) and not (self.is_incident or self.is_cumulative):
            return f"{ward}occupancy"
        return f"{ward}admissions" if ward or re.search("hosp|admission", self.words) else "cases"


class ModelTask(BaseModel):
    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[HubTarget]

    @field_validator("target_metadata", mode="before")
    @classmethod
    def _one_value_a_key(cls, targets: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Before schema 5, a key may hold a list, of which each value is a target."""
        single = []
        for target in targets:
            keys = target.get("target_keys") or {}
            choices = list(product(*(v if isinstance(v, list) else [v] for v in keys.values())))
            for values in choices:
                name = {"target_id": " ".join(map(str, values))} if choices[1:] else {}
                single.append(target | name | {"target_keys": dict(zip(keys, values, strict=True))})
        return single

    def choices(self, name: str) -> Choices:
        return self.task_ids.get(name, Choices())

    def gives_values(self, target: HubTarget) -> bool:
        """Whether it asks for a value some days or weeks ahead, which is what paths give."""
        has_values = bool(self.output_type.keys() & {"quantile", "sample", "median", "mean"})
        return target.is_step_ahead and target.time_unit in DAYS_IN and has_values

    def requires(self, target: HubTarget) -> bool:
        """A target is optional, whatever its own list says, if all its locations are."""
        keys, places = (target.target_keys or {}).items(), self.choices("location")
        is_listed = all(value in (self.choices(name).required or ()) for name, value in keys)
        return is_listed and bool(places.required or not places.optional)


class Due(BaseModel):
    relative_to: str | None = None
    start: int | datetime.date
    end: int | datetime.date

    def window(self, day: datetime.date) -> tuple[datetime.date, datetime.date]:
        start, end = (
            day + datetime.timedelta(edge) if isinstance(edge, int) else edge
            for edge in (self.start, self.end)
        )
        return start, end


class Round(BaseModel):
    round_id_from_variable: bool
    round_id: str
    model_tasks: list[ModelTask]
    submissions_due: Due
    file_format: list[str] | None = None

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.model_tasks for name in task.task_ids))

    @property
    def date_column(self) -> str:
        """The task id that horizons count from."""
        if self.round_id_from_variable:
            return self.round_id
        return next((name for name in DATE_IDS if name in self.columns), DATE_IDS[0])

    def dates(self) -> set[str]:
        days = {day for task in self.model_tasks for day in task.choices(self.date_column).allowed}
        return days - {"NA", None}


class Hub(BaseModel):
    rounds: list[Round]
    output_type_id_datatype: str = "auto"
    file_format: list[str] = ["csv"]
    model_output_dir: str = "model-output"

    @classmethod
    def load(cls, path: Path) -> "Hub":
        """Read `tasks.json`, and how files are submitted from an `admin.json` beside it."""
        admin = path.with_name("admin.json")
        try:
            content = json.loads(path.read_bytes())
            if admin.is_file():
                said = json.loads(admin.read_bytes())
                content |= {
                    key: said[key] for key in said.keys() & {"file_format", "model_output_dir"}
                }
            hub = cls.model_validate(content)
            if not list(hub.dated_rounds()):
                raise ValueError("no round has a date")
        except OSError as error:
            raise HybridError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        except (ValueError, TypeError, AttributeError) as error:
            fault = error.errors()[0] if isinstance(error, ValidationError) else None
            cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" if fault else error
            raise HybridError(
                f"{path} is not a hub's list of tasks ({cause}). Give its hub-config/tasks.json."
            ) from error
        return hub

    def dated_rounds(self) -> Iterator[tuple[datetime.date, Round]]:
        for round_ in self.rounds:
            for day in sorted(round_.dates()):
                yield datetime.date.fromisoformat(day), round_

    def targets(self) -> list[HubTarget]:
        """Those of any round that ask for values."""
        tasks = [task for round_ in self.rounds for task in round_.model_tasks]
        found = (one for task in tasks for one in task.target_metadata if task.gives_values(one))
        return list({target.target_id: target for target in found}.values())

    def order_of(self, target_id: str) -> list[str]:
        """The categories of a `pmf` target from first to last; none if they have no order."""
        for task in (task for round_ in reversed(self.rounds) for task in round_.model_tasks):
            kinds = {one.target_type for one in task.target_metadata if one.target_id == target_id}
            if kinds - {"nominal"} and "pmf" in task.output_type:
                ids = task.output_type["pmf"].output_type_id.allowed
                is_text = any(isinstance(one, str) for one in ids) and kinds != {"date"}
                return [str(one) for one in (ids if is_text else sorted(ids))]
        return []

    def output_types(self) -> Iterator[tuple[str, OutputType]]:
        for round_ in self.rounds:
            for task in round_.model_tasks:
                yield from task.output_type.items()

"""The parts of a hub's `tasks.json` that decide what it accepts; see https://hubverse.io."""

import datetime
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hybrid.errors import HybridError

DATE_IDS = ("reference_date", "origin_date", "forecast_date")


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
    target_units: str = "count"
    target_keys: dict[str, str] | None = None
    is_step_ahead: bool = False
    time_unit: str | None = None


class ModelTask(BaseModel):
    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[HubTarget]

    def requires(self, target: HubTarget) -> bool:
        keys = (target.target_keys or {}).items()
        return all(value in (self.task_ids[name].required or ()) for name, value in keys)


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
        choices = (task.task_ids.get(self.date_column, Choices()) for task in self.model_tasks)
        return {day for days in choices for day in days.allowed}


class Hub(BaseModel):
    rounds: list[Round]
    output_type_id_datatype: str = "auto"
    file_format: list[str] = ["csv"]

    @classmethod
    def load(cls, path: Path) -> "Hub":
        """Read `tasks.json`, and the file formats from an `admin.json` beside it."""
        admin = path.with_name("admin.json")
        try:
            content = json.loads(path.read_bytes())
            if admin.is_file():
                content["file_format"] = json.loads(admin.read_bytes()).get("file_format", ["csv"])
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

    def output_types(self) -> Iterator[tuple[str, OutputType]]:
        for round_ in self.rounds:
            for task in round_.model_tasks:
                yield from task.output_type.items()

"""A round's file, in the hub's columns, format and name."""

import datetime
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow.csv import ConvertOptions, read_csv
from pyarrow.parquet import write_table

from hybrid.errors import HybridError, suggest
from hybrid.files import write_atomically
from hybrid.hubs.choosing import choose_hub_targets, choose_round
from hybrid.hubs.config import Hub, Round
from hybrid.hubs.rows import Question


@dataclass(frozen=True, eq=False)
class Submission:
    path: Path
    table: pd.DataFrame
    targets: dict[str, str]
    """Ours, by the hub's name."""
    window: tuple[datetime.date, datetime.date]
    """The first and last day on which the hub takes this round."""


def write_submission(
    hub: Hub,
    forecast: pd.DataFrame,
    model_id: str,
    folder: Path,
    *,
    round_id: str | None,
    targets: Mapping[str, str],
    fixed: Mapping[str, str],
    shift: int,
) -> Submission:
    """Write one model's hubverse rows below `folder`, the hub's `model-output`."""
    if not re.fullmatch(r"\w+-\w+", model_id, re.ASCII):
        raise HybridError(
            f"A hub would not take the name {model_id!r}. Write TEAM-MODEL, with one hyphen, "
            "and otherwise only letters, digits and underscores."
        )
    day, round_ = choose_round(hub, forecast.origin_date.max().date(), round_id)
    for name in fixed.keys() - round_.columns:
        raise HybridError(f"The hub has no task id {name!r}. {suggest(name, round_.columns)}")
    chosen = choose_hub_targets(day, round_, targets)
    answers = [
        Question(task, target, round_.date_column, day, fixed, shift).answer(forecast, ours)
        for task, target, ours in chosen
    ]
    table = _joined(answers, round_)
    formats = round_.file_format or hub.file_format
    if not (suffix := next((name for name in ("csv", "parquet") if name in formats), None)):
        raise HybridError(f"The hub takes {', '.join(formats)}, and hybrid writes csv or parquet.")
    name = str(day) if round_.round_id_from_variable else round_.round_id
    if not re.fullmatch(r"[\w-]+", name):
        raise HybridError(f"The round's id {name!r} cannot be a file name. Check tasks.json.")
    path = folder / model_id / f"{name}-{model_id}.{suffix}"
    write_atomically(path, _csv(table) if suffix == "csv" else _parquet(table, hub, round_))
    answered = {target.target_id: ours for _, target, ours in chosen}
    return Submission(path, table, answered, round_.submissions_due.window(day))


def _joined(answers: list[pd.DataFrame], round_: Round) -> pd.DataFrame:
    drawn = 0
    for answer in answers:  # Sample ids must not repeat between targets.
        is_sample = answer.output_type == "sample"
        ids = [int(number) + drawn for number in answer.output_type_id[is_sample]]
        answer.loc[is_sample, "output_type_id"] = ids
        drawn = max(ids, default=drawn)
    columns = [*round_.columns, "output_type", "output_type_id", "value"]
    return pd.concat(answers, ignore_index=True).reindex(columns=columns)


def _csv(table: pd.DataFrame, blank: str = "NA") -> bytes:
    # Every text is one of the hub's own values, so it must not be escaped.
    return table.to_csv(
        index=False, na_rep=blank, lineterminator="\n", float_format="%.12g"
    ).encode()


def _parquet(table: pd.DataFrame, hub: Hub, round_: Round) -> bytes:
    """Unlike CSV, Parquet must have the very types that the hub derives from all its tasks."""
    types = {}
    for name in round_.columns:
        tasks = [task for task in round_.model_tasks if name in task.task_ids]
        types[name] = _type_of([value for task in tasks for value in task.task_ids[name].allowed])
    ids: list[object] = []
    for name, rules in hub.output_types():
        sample = {"integer": 1, "character": "1"}.get(rules.output_type_id_params.type)
        ids += [sample] if name == "sample" else rules.output_type_id.allowed
    declared = {"character": "string", "double": "double", "integer": "int32"}
    types["output_type_id"] = declared.get(hub.output_type_id_datatype) or _type_of(ids)
    types["output_type"] = "string"
    is_whole = all(rules.value.type == "integer" for _, rules in hub.output_types())
    types["value"] = "int32" if is_whole else "double"
    options = ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True)
    written = io.BytesIO()
    write_table(read_csv(io.BytesIO(_csv(table, blank="")), convert_options=options), written)
    return written.getvalue()


def _type_of(values: list[Any]) -> str:
    values = [value for value in values if value not in ("NA", None)]
    if values and all(isinstance(value, int | float) for value in values):
        return "int32" if all(isinstance(value, int) for value in values) else "double"
    is_date = [bool(re.fullmatch(r"\d{4}-\d\d-\d\d", str(value))) for value in values]
    return "date32" if values and all(is_date) else "string"

"""A round's table as the bytes of a file that the hub takes."""

import io
import re
from typing import Any

import pandas as pd
from pyarrow.csv import ConvertOptions, read_csv
from pyarrow.parquet import write_table

from hybrid.errors import HybridError
from hybrid.hubs.config import Hub, Round


def suffix_for(hub: Hub, round_: Round) -> str:
    formats = round_.file_format or hub.file_format
    if not (suffix := next((name for name in ("csv", "parquet") if name in formats), None)):
        raise HybridError(f"The hub takes {', '.join(formats)}, and hybrid writes csv or parquet.")
    return suffix


def as_file(table: pd.DataFrame, hub: Hub, round_: Round) -> bytes:
    return _csv(table) if suffix_for(hub, round_) == "csv" else _parquet(table, hub, round_)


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

"""Finished tasks on disk, so that an interrupted backtest goes on where it stopped."""

import io
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, whole
from hybrid.errors import HybridError
from hybrid.evaluation.fingerprint import fingerprint, package_fingerprint
from hybrid.evaluation.tasks import Task, TaskResult
from hybrid.files import write_atomically
from hybrid.forecasters.protocol import Forecaster

FORMAT_VERSION = 1


class SavedWork:
    """A file a task, named for all that the task depends on, so stale work is never found."""

    def __init__(self, folder: Path, tasks: Sequence[Task]) -> None:
        self._paths = [folder / f"{key}.npz" for key in _keys(tasks)]

    def load(self) -> dict[int, TaskResult]:
        """The results at hand, by the position of their task."""
        found = enumerate(map(_read, self._paths))
        return {position: result for position, result in found if result is not None}

    def save(self, position: int, result: TaskResult) -> None:
        content = io.BytesIO()
        remarks = np.frombuffer(json.dumps([result.failures, result.remarks]).encode(), np.uint8)
        np.savez(content, version=FORMAT_VERSION, forecasts=result.forecasts, remarks=remarks)
        write_atomically(self._paths[position], content.getvalue())


def _keys(tasks: Sequence[Task]) -> list[str]:
    @cache
    def of_data(data: Dataset) -> str:
        table = whole(data).table
        rows = pd.util.hash_pandas_object(table).to_numpy()
        return fingerprint((repr((list(table), table.attrs, data.series)), rows.tobytes()))

    models = {task.forecaster.name: task.forecaster for task in tasks}
    of_model = {name: _of_model(forecaster) for name, forecaster in models.items()}
    return [
        fingerprint(
            f"{package_fingerprint()} {of_model[task.forecaster.name]} {of_data(task.data)} "
            f"{task.origins} {task.published_by} {task.settings}".encode()
        )
        for task in tasks
    ]


def _of_model(forecaster: Forecaster) -> str:
    try:
        return fingerprint(forecaster)
    except Exception as error:
        raise HybridError(
            f"The state of {forecaster.name} cannot be read ({error}), so saved work could be "
            "stale. Leave out `resume`."
        ) from error


def _read(path: Path) -> TaskResult | None:
    """None if the file is missing or damaged: the task is then run again."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            if saved["version"] > FORMAT_VERSION:
                raise HybridError(
                    f"{path} was saved by a newer hybrid. Upgrade, or delete {path.parent}."
                )
            return TaskResult(saved["forecasts"], *json.loads(saved["remarks"].tobytes()))
    except (OSError, EOFError, ValueError, TypeError, KeyError, BadZipFile):
        return None

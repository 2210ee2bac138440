"""Handing a table to a peer's process, and getting back its table and its time."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments.benchmarks.timing import Timed, timed


def ask_peer(name: str, table: pd.DataFrame, *arguments: object) -> Timed[pd.DataFrame]:
    """Run the module `name` with the interpreter in HYBRID_PEER_PYTHON, or else with this one."""
    python = os.environ.get("HYBRID_PEER_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "question.csv"), index=False)
        command = [python, "-m", f"{__package__}.{name}", folder, *map(str, arguments)]
        if subprocess.run(command, stdout=sys.stderr, cwd=Path(__file__).parents[3]).returncode:
            sys.exit("The peer failed. docs/performance.md says how to install it.")
        times = json.loads(Path(folder, "times.json").read_text())
        return Timed(pd.read_csv(Path(folder, "answer.csv"), parse_dates=["date"]), *times)


def answer(work: Callable[..., pd.DataFrame]) -> None:
    """The peer's side. Only `work` is timed, not the imports or the files."""
    folder, *arguments = sys.argv[1:]
    question = pd.read_csv(Path(folder, "question.csv"), parse_dates=["date"])
    run = timed(lambda: work(question, *arguments))
    run.result.to_csv(Path(folder, "answer.csv"), index=False)
    Path(folder, "times.json").write_text(json.dumps([run.seconds, run.cpu_seconds]))

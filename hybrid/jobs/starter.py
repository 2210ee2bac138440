"""A commented job file to start from."""

import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from hybrid.errors import HybridError
from hybrid.files import write_atomically
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.options.settings import is_remote


def write_starter(path: Path, sources: Sequence[str]) -> None:
    if path.exists():
        raise HybridError(f"{path} exists already. Choose another name, or delete it first.")
    names = [_seen_from(path.absolute().parent, source) for source in sources] or ["cases.csv"]
    source = json.dumps(names if names[1:] else names[0], ensure_ascii=False)  # Valid TOML too.
    template = Template(files("hybrid.jobs").joinpath("starter.toml").read_text(encoding="utf-8"))
    write_atomically(path, template.substitute(source=source, model=DEFAULT_MODEL).encode())


def _seen_from(folder: Path, source: str) -> str:
    if is_remote(source):
        return source
    path = Path(source).absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

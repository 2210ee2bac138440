"""Digests that change whenever something that a forecast depends on does."""

import hashlib
import inspect
import io
import marshal
import os
import pickle
import sys
from functools import cache
from pathlib import Path, PurePath
from types import FunctionType, ModuleType

from hybrid.files import file_hash

_PACKAGE = Path(__file__).parents[1]
_FORECASTING_CODE = (
    "options",
    "data",
    "numerics",
    "epidemic",
    "seasons",
    "forecasters",
    "evaluation",
)


def fingerprint(value: object) -> str:
    """Covers attributes, the content of the files that they name, and the code of their classes."""
    stream = io.BytesIO()
    describer = _Describer(stream)
    describer.dump(value)
    return hashlib.sha256(stream.getvalue()).hexdigest()


@cache
def package_fingerprint() -> str:
    """Covers the code that forecasts and the weights that ship with it."""
    files = [file for part in _FORECASTING_CODE for file in (_PACKAGE / part).rglob("*.py")]
    files += _PACKAGE.glob("*.py")  # The signals are among these.
    # The weights lie inside an installed package, and beside it in a checkout.
    for root in (_PACKAGE, _PACKAGE.parent):
        files += (root / "checkpoints").glob("*.safetensors")
    return fingerprint(sorted(map(file_hash, files)))


class _Describer(pickle.Pickler):
    """Pickling serves only to walk an object; the bytes are hashed and never loaded."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._met: set[object] = set()

    def persistent_id(self, value: object) -> object:
        if isinstance(value, PurePath | str) and os.path.isfile(value):  # noqa: PTH113
            return os.fsencode(f"{value} {file_hash(Path(value))}")
        if isinstance(value, set | frozenset):  # Their order differs between processes.
            return sorted(map(fingerprint, value))
        if isinstance(value, ModuleType):
            return value.__name__.encode()
        if isinstance(value, type | FunctionType):
            return self._code(value)
        torch = sys.modules.get("torch")
        if torch is not None and isinstance(value, torch.Tensor):  # Its pickle holds an address.
            return value.detach().cpu().double().numpy()
        return None

    def _code(self, code: type | FunctionType) -> object:
        name = f"{code.__module__}.{code.__qualname__}".encode()
        if code in self._met:
            return name
        self._met.add(code)
        source = getattr(sys.modules.get(code.__module__), "__file__", None)
        if isinstance(code, FunctionType):
            closure = [cell.cell_contents for cell in code.__closure__ or ()]
            return name, source or marshal.dumps(code.__code__, 2), closure
        if source:
            return name, source, code.__bases__
        # A notebook's class has no file, so its own members stand for its source.
        members = {
            key: member
            for key, member in vars(code).items()
            if inspect.isfunction(member) or isinstance(member, int | float | str | tuple)
        }
        return name, members, code.__bases__

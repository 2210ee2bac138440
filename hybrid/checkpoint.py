"""Trained weights on disk: one safetensors file whose header holds what made them."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hybrid.errors import HybridError
from hybrid.files import write_atomically
from hybrid.version import __version__

FORMAT_VERSION = 2
_HEADER_KEY = "hybrid"
_REMEDY = "Give a checkpoint.safetensors that `hybrid train` wrote."


@dataclass(frozen=True, eq=False)
class Checkpoint:
    model: str
    """The name of the forecaster that these weights are for."""
    weights: dict[str, np.ndarray]
    settings: dict[str, Any]
    data_hash: str
    last_date_seen: pd.Timestamp | None
    """The latest real count that training or validation used; None if all were simulated."""
    version: int = FORMAT_VERSION
    """Since 2, `sird-pretrained` also reads a series' earlier years and its neighbours."""

    def save(self, path: Path) -> None:
        weights = {
            name: np.require(array, requirements="C") for name, array in self.weights.items()
        }
        seen = self.last_date_seen
        header = {
            "format_version": self.version,
            "package_version": __version__,
            "model": self.model,
            "settings": self.settings,
            "data_hash": self.data_hash,
            "last_date_seen": None if seen is None else f"{seen:%Y-%m-%d}",
            "weights_hash": _hash_weights(weights),
        }
        write_atomically(path, save(weights, {_HEADER_KEY: json.dumps(header)}))

    @classmethod
    def load(cls, path: Path, model: str | None = None) -> "Checkpoint":
        """Read a checkpoint, which must be for `model` if that is given."""
        text, weights = _read(path)
        try:
            header = json.loads(text)
            if header["format_version"] > FORMAT_VERSION:
                raise HybridError(
                    f"{path} has checkpoint format {header['format_version']}, and this release "
                    f"reads up to {FORMAT_VERSION}. Upgrade hybrid-sird."
                )
            intact = header["weights_hash"] == _hash_weights(weights)
            found = cls(
                model=header["model"],
                weights=weights,
                settings=header["settings"],
                data_hash=header["data_hash"],
                last_date_seen=header["last_date_seen"] and pd.Timestamp(header["last_date_seen"]),
                version=header["format_version"],
            )
        except (ValueError, KeyError, TypeError) as error:
            raise HybridError(f"{path} holds weights, but not ours. {_REMEDY}") from error
        if not intact:
            raise HybridError(
                f"{path} is damaged: its weights have changed. Copy or train it anew."
            )
        if model not in (None, found.model):
            raise HybridError(
                f"{path} was trained for {found.model}, not {model}. Use --model {found.model}."
            )
        return found


def hash_arrays(arrays: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


def _hash_weights(weights: dict[str, np.ndarray]) -> str:
    return hash_arrays(weights[name] for name in sorted(weights))


def _read(path: Path) -> tuple[str, dict[str, np.ndarray]]:
    if not path.is_file():
        raise HybridError(f"There is no checkpoint file {path}. {_REMEDY}")
    try:
        with safe_open(path, "numpy") as file:
            text = (file.metadata() or {}).get(_HEADER_KEY, "")
            names = file.keys() if text else []
            return text, {name: file.get_tensor(name) for name in names}
    except (SafetensorError, OSError, TypeError) as error:
        raise HybridError(
            f"{path} is cut short or is not a safetensors file ({error}). {_REMEDY}"
        ) from error

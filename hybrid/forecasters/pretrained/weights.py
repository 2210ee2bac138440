"""Networks to and from checkpoints. A checkpoint holds several, trained from different seeds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from hybrid.checkpoint import Checkpoint
from hybrid.errors import HybridError
from hybrid.forecasters.pretrained.features.inputs import VERSION_1_FEATURES, feature_names
from hybrid.forecasters.pretrained.network import Network

MODEL = "sird-pretrained"

_PACKAGE = Path(__file__).parents[2]
# A wheel has the folder inside the package, and a checkout has it alongside.
_HOME = _PACKAGE if (_PACKAGE / "checkpoints").is_dir() else _PACKAGE.parent
SHIPPED = _HOME / "checkpoints" / f"{MODEL}.safetensors"
SHIPPED_YOUNG = _HOME / "checkpoints" / f"{MODEL}-young.safetensors"
"""The same networks, trained further on outbreaks that are taking off, and on censuses."""


def pack(networks: Sequence[Network]) -> dict[str, np.ndarray]:
    """Half precision halves the file, and rounds far less than a step of training moves."""
    return {
        f"{number}/{name}": tensor.half().numpy()
        for number, network in enumerate(networks)
        for name, tensor in network.state_dict().items()
    }


def unpack(checkpoint: Checkpoint) -> list[Network]:
    members: dict[str, dict[str, torch.Tensor]] = {}
    for key, array in checkpoint.weights.items():
        number, _, name = key.partition("/")
        members.setdefault(number, {})[name] = torch.tensor(array, dtype=torch.float32)
    try:
        return [_restore(members[str(n)], checkpoint.version) for n in range(max(len(members), 1))]
    except (KeyError, RuntimeError) as error:
        raise HybridError(
            f"The checkpoint's weights do not fit {MODEL}. Train it anew with `hybrid train`."
        ) from error


def _restore(state: dict[str, torch.Tensor], version: int) -> Network:
    with torch.random.fork_rng(devices=[]):  # Leave the caller's random stream alone.
        torch.manual_seed(0)
        network = Network(width=len(state["read.0.bias"]))
    network.load_state_dict(_from_version_1(state, network) if version == 1 else state)
    return network


def _from_version_1(state: dict[str, torch.Tensor], fresh: Network) -> dict[str, torch.Tensor]:
    """The same function in today's network: the later features and layers get no weight."""
    unread = len(feature_names()) - VERSION_1_FEATURES
    added = {name: value for name, value in fresh.state_dict().items() if "rethink" in name}
    return (
        state
        | added
        | {"read.0.weight": torch.nn.functional.pad(state["read.0.weight"], (0, unread))}
    )

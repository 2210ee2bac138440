"""What SIRD adds: one network with it and one without, trained alike and scored on the hub."""

from pathlib import Path

import pandas as pd
from torch import Tensor

from experiments.hubs import EUROPE, relative, score_europe
from experiments.tables import markdown
from hybrid.forecasters.pretrained.deep_ensemble import DeepEnsemble
from hybrid.forecasters.pretrained.features.inputs import Inputs
from hybrid.forecasters.pretrained.forecaster import Pretrained
from hybrid.forecasters.pretrained.network import Network
from hybrid.forecasters.pretrained.weights import unpack
from hybrid.training.config import Pretraining
from hybrid.training.outcome import Workplace
from hybrid.training.pretraining import pretrain

RECIPE = Pretraining(steps=1500, validate_every=500)


class DirectNetwork(Network):
    """Its knots are the log counts themselves, rather than rates that drive SIRD."""

    def infections(
        self, log_cases: Tensor, contact: Tensor, inputs: Inputs
    ) -> tuple[Tensor, Tensor]:
        cases = (log_cases + 2 * contact).clamp(max=25).exp()
        return cases, cases

    def deaths(self, log_deaths: Tensor, pool: Tensor) -> Tensor:
        return log_deaths.exp()


class Trained(Pretrained):
    def __init__(self, name: str, architecture: type[Network]) -> None:
        super().__init__()
        workplace = Workplace(states=Path("results", "direct_head", name))
        outcome = pretrain(RECIPE, workplace, architecture)
        network = architecture(RECIPE.width)
        network.load_state_dict(unpack(outcome.checkpoint)[0].state_dict())
        self.name, self.loss = name, outcome.validation_loss
        self._ensemble = DeepEnsemble([network], None)

    @property
    def ensemble(self) -> DeepEnsemble:
        return self._ensemble


def main() -> None:
    models = [Trained("sird", Network), Trained("direct", DirectNetwork)]
    scores = score_europe([*models])
    rows = (
        {"head": model.name, "target": target, "loss on simulations": f"{model.loss:.3f}"}
        | relative(own, model.name, EUROPE)
        for target, own in scores.groupby("target")
        for model in models
    )
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()

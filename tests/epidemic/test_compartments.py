import numpy as np
import pytest

from experiments import known_outbreaks as known
from hybrid.epidemic.compartments import MODELS, PARAMETERS, parameters_of, solve


def test_parameter_counts_are_the_published_ones():
    assert [len(parameters_of(model)) for model in MODELS] == [3, 4, 4, 5, 6, 7, 9]


def test_all_seven_models_in_one_batch_agree_with_scipy():
    # A parameter that a model lacks must have no effect, whatever its value.
    rows = [[known.MODELS[model].get(name, 0.4) for name in PARAMETERS] for model in MODELS]
    start = {"S": known.POPULATION - 10, "I": 10}
    solved = solve(list(MODELS), np.arange(7), np.array(rows), start, 120)
    for model, totals in zip(MODELS, solved, strict=True):
        assert totals == pytest.approx(known.compartment_curves(model, 121), rel=3e-3, abs=0.05)

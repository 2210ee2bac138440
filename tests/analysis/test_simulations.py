"""A small run of experiments/fit_simulations.py."""

from functools import partial

import numpy as np
import pytest

from experiments import fit_simulations as study


@pytest.mark.parametrize(
    ("trial", "runs"),
    [
        pytest.param(partial(study.growth_trial, "logistic", 120, 0.2), 12, id="growth"),
        pytest.param(partial(study.underreporting_trial, 0.05, 0.2), 4, id="underreporting"),
        pytest.param(partial(study.phases_trial, 0.1), 3, id="phases"),
        pytest.param(partial(study.compartment_trial, "SIDR", 0), 3, id="compartments"),
    ],
)
def test_fits_recover_known_parameters_and_intervals_cover_them(trial, runs):
    table = study.summarise(trial, runs)
    assert table.ratio.to_numpy() == pytest.approx(1, abs=0.08)
    assert table.covered.mean() >= 0.8


@pytest.mark.usefixtures("few_replicas")
@pytest.mark.parametrize("curve", ["q-exponential", "richards", "generalized-richards"])
def test_the_rule_selects_the_generating_curve(curve):
    with np.errstate(all="ignore"):
        assert study.selected_curve(curve, 120, 0, np.random.default_rng(0)) == curve


def test_aicc_selects_the_generating_model():
    assert study.selected_model("SEIDR", 0, np.random.default_rng(0)) == "SEIDR"

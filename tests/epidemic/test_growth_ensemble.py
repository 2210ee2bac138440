import numpy as np
import pytest

from experiments import known_outbreaks as known
from experiments.benchmarks.growth_bootstrap import loop
from experiments.paraiba_ensemble import HORIZON, paraiba_deaths
from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth import CURVES
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.epidemic.growth_fitting import Segment
from hybrid.forecasters.growth import ENSEMBLE

MEMBERS = [CURVES[name] for name in ENSEMBLE]


def test_replicas_are_refitted_and_reweighted_as_scipy_would():
    rng = np.random.default_rng(0)
    totals = known.noisy_totals(known.growth_curve("richards", np.arange(130)), 0, rng)
    segment = Segment.of(totals, 0)
    ensemble = CurveEnsemble.fit(MEMBERS, segment)
    replicas = ensemble.replicas(CountNoise(), 20, rng)
    refitted = ensemble.refit(replicas)
    mse, rises = loop(segment.days, segment.totals, replicas)
    assert refitted.mse == pytest.approx(mse, rel=0.01)
    assert refitted.daily_forecast(HORIZON).sum(axis=1) == pytest.approx(rises, rel=0.005)
    assert refitted.weights.std(axis=1).min() > 0


@pytest.mark.usefixtures("data_dir")
def test_paraiba_fits_are_as_close_as_an_independent_fit():
    ensemble = CurveEnsemble.fit(MEMBERS, paraiba_deaths()[0])
    assert ensemble.mse[:, 0] == pytest.approx([1120, 413, 152], rel=0.01)
    assert ensemble.weights[:, 0] == pytest.approx([0.09, 0.25, 0.67], abs=0.01)

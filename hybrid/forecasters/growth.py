"""Forecasts from growth curves: the weighted ensemble, and each curve alone."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.count_noise import Noise
from hybrid.epidemic.growth import CURVES
from hybrid.epidemic.growth_ensemble import Ensemble
from hybrid.epidemic.growth_fitting import Stretch
from hybrid.epidemic.waves import wave_starts
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.forecasters.registry import ModelOptions
from hybrid.types import Array

ENSEMBLE = ("logistic", "gompertz", "richards")
NOISES = ("negative-binomial", "poisson")

_FEWEST_REPORTS = 6
_FEWEST_COUNTS = 10
_SWING, _SMOOTHING = 1.3, 7
_SHORTEST_WAVE, _LONGEST_WAVE = 28, 1000
_MODE = 1


@dataclass(frozen=True)
class _Level:
    """Stands in where there is too little to fit a curve to."""

    count: float
    days: int


class GrowthForecaster(RegionalForecaster[dict[str, Ensemble | _Level]]):
    """Fits cases and deaths apart. Each sample path comes from one bootstrap replica."""

    def __init__(self, name: str, span: int | None, poisson: bool) -> None:
        self.name, self.span, self.poisson = name, span, poisson

    def fit_region(
        self, outbreak: Outbreak, horizon: int, seed: int
    ) -> dict[str, Ensemble | _Level]:
        names = ["cases", "deaths"] if outbreak.has_deaths else ["cases"]
        if _MODE == 1:
            names.append("recovered")
        return {name: self._fit(getattr(outbreak, name), outbreak.cadence) for name in names}

    def predict_region(
        self,
        fit: dict[str, Ensemble | _Level],
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Paths:
        new = {name: self._draw(fit[name], outbreak, horizon, samples, rng) for name in fit}
        recoveries = new.get("recovered")
        if recoveries is None:
            recoveries = _recoveries(outbreak, new["cases"], new.get("deaths", 0 * new["cases"]))
        notes = tuple(note for name in fit for note in _notes(name, fit[name]))
        return Paths.from_daily(outbreak, new["cases"], new.get("deaths"), recoveries, notes=notes)

    def _fit(self, totals: Array, cadence: int) -> Ensemble | _Level:
        days = self.span or _current_wave_length(totals, cadence)
        stretch = Stretch.of(totals, max(len(totals) - days, 0), cadence)
        count = float(np.ptp(stretch.totals))
        if len(stretch.days) < _FEWEST_REPORTS or count < _FEWEST_COUNTS:
            return _Level(count, max(int(np.ptp(stretch.days)), 1))
        single = self.name.removeprefix("growth-")
        names = [single] if single in CURVES else ENSEMBLE
        return Ensemble.fit([CURVES[name] for name in names], stretch)

    def _draw(
        self,
        fit: Ensemble | _Level,
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Array:
        if isinstance(fit, _Level):
            rates = rng.gamma(fit.count, 1 / fit.days, (samples, 1))
            return Noise().draw(np.repeat(rates, horizon, axis=1), rng)
        noise = Noise() if self.poisson else fit.residual_noise()
        refitted = fit.refit(fit.replicas(noise, samples, rng))
        expected = refitted.daily_forecast(horizon, outbreak.population)
        # The same variance over a report's days as the noise has over one report.
        return Noise(noise.dispersion, noise.clumping * outbreak.cadence).draw(expected, rng)


def build(name: str, options: ModelOptions) -> GrowthForecaster:
    noise = options.noise or ("poisson" if options.preset == "paper" else NOISES[0])
    if noise not in NOISES:
        raise HybridError(f"There is no noise {noise!r}. {suggest(noise, NOISES)}")
    if options.span is not None and options.span < _FEWEST_REPORTS:
        raise HybridError(
            f"A span of {options.span} days is too short to fit a curve to. "
            f"Give a --span of at least {_FEWEST_REPORTS}."
        )
    return GrowthForecaster(name, options.span, noise == "poisson")


def _current_wave_length(totals: Array, cadence: int) -> int:
    starts = wave_starts(totals, _SWING, _SMOOTHING) or [0]
    shortest = max(_SHORTEST_WAVE, _FEWEST_REPORTS * cadence)
    return min(max(len(totals) - starts[-1], shortest), _LONGEST_WAVE)


def _recoveries(outbreak: Outbreak, new_cases: Array, new_deaths: Array) -> Array:
    """Cases close in the order in which they came, after the wait that they have today."""
    closed = outbreak.recovered[-1] + outbreak.deaths[-1]
    waiting = len(outbreak.cases) - np.searchsorted(outbreak.cases, closed, "right")
    wait = outbreak.recovery_days or max(int(waiting), 1)
    past = np.diff(np.concatenate([np.zeros(wait), outbreak.cases]))[-wait:]
    arrivals = np.hstack([np.tile(past, (len(new_cases), 1)), new_cases])
    if _MODE == 2:
        rate = np.diff(outbreak.recovered[-29:]).sum() / max(outbreak.infected[-29:-1].sum(), 1)
        infected = np.full(len(new_cases), outbreak.infected[-1]); out = []
        for c, d in zip(new_cases.T, new_deaths.T):
            out.append(min(rate,1) * infected); infected = np.maximum(infected + c - d - out[-1], 0)
        return np.array(out).T
    return arrivals[:, : new_cases.shape[1]] - new_deaths


def _notes(name: str, fit: Ensemble | _Level) -> list[str]:
    if isinstance(fit, _Level):
        return [
            f"Too little to fit a curve to {name} ({fit.count:.0f} in {fit.days} days); "
            "their mean is held instead."
        ]
    return [
        f"The {curve.name} fit to {name} did not converge; its closest attempt is used."
        for curve, solution in zip(fit.curves, fit.fits, strict=True)
        if not solution.converged[0]
    ]

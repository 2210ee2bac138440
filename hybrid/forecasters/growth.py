"""Forecasts from growth curves: the weighted ensemble, and each curve alone."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth import CURVES
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.epidemic.growth_fitting import Segment
from hybrid.epidemic.waves import wave_starts
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.options.catalogue import ModelOptions
from hybrid.types import Array

ENSEMBLE = ("logistic", "gompertz", "richards")

_FEWEST_REPORTS = 6
_FEWEST_COUNTS = 10
# A forecast must turn with the first sign of a new wave, and is steered by its latest weeks.
_SWING, _SMOOTHING = 1.3, 7
_SHORTEST_SPAN, _LONGEST_SPAN = 28, 42


@dataclass(frozen=True)
class _Level:
    """Stands in where there is too little to fit a curve to."""

    count: float
    days: int


class GrowthForecaster(RegionalForecaster[dict[str, CurveEnsemble | _Level]]):
    """Fits each reported series apart. Each sample path comes from one bootstrap replica."""

    def __init__(self, name: str, span: int | None, poisson: bool, whole_wave: bool) -> None:
        self.name, self.span, self.poisson, self.whole_wave = name, span, poisson, whole_wave

    def fit_region(
        self, outbreak: Outbreak, horizon: int, seed: int
    ) -> dict[str, CurveEnsemble | _Level]:
        names = ["cases", "deaths"] if outbreak.has_deaths else ["cases"]
        if outbreak.recovery_days is None:
            names.append("recovered")
        return {name: self._fit(getattr(outbreak, name), outbreak.cadence) for name in names}

    def predict_region(
        self,
        fit: dict[str, CurveEnsemble | _Level],
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Paths:
        new = {name: self._draw(fit[name], outbreak, horizon, samples, rng) for name in fit}
        if lag := outbreak.recovery_days:
            new["recovered"] = _delayed(outbreak.cases, new["cases"], lag) - new.get("deaths", 0)
        notes = tuple(note for name in fit for note in _notes(name, fit[name]))
        return Paths.from_daily(
            outbreak, new["cases"], new.get("deaths"), new["recovered"], notes=notes
        )

    def _wave_length(self, totals: Array, cadence: int) -> int:
        if self.whole_wave:
            days = len(totals) - max(wave_starts(totals), default=0)
        else:
            start = max(wave_starts(totals, _SWING, _SMOOTHING), default=0)
            days = min(len(totals) - start, _LONGEST_SPAN)
        return max(days, _SHORTEST_SPAN, _FEWEST_REPORTS * cadence)

    def _fit(self, totals: Array, cadence: int) -> CurveEnsemble | _Level:
        days = self.span or self._wave_length(totals, cadence)
        segment = Segment.of(totals, max(len(totals) - days, 0), cadence)
        count = float(np.ptp(segment.totals))
        if len(segment.days) < _FEWEST_REPORTS or count < _FEWEST_COUNTS:
            return _Level(count, max(int(np.ptp(segment.days)), 1))
        single = self.name.removeprefix("growth-")
        names = [single] if single in CURVES else ENSEMBLE
        return CurveEnsemble.fit([CURVES[name] for name in names], segment)

    def _draw(
        self,
        fit: CurveEnsemble | _Level,
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Array:
        if isinstance(fit, _Level):
            rates = rng.gamma(fit.count, 1 / fit.days, (samples, 1))
            return CountNoise().draw(np.repeat(rates, horizon, axis=1), rng, outbreak.is_count)
        noise = CountNoise() if self.poisson else fit.residual_noise()
        refitted = fit.refit(fit.replicas(noise, samples, rng))
        expected = refitted.daily_forecast(horizon, outbreak.population)
        # The same variance over a report's days as the noise has over one report.
        daily = CountNoise(noise.dispersion, noise.clumping * outbreak.cadence)
        return daily.draw(expected, rng, outbreak.is_count)


def build(name: str, options: ModelOptions) -> GrowthForecaster:
    as_published = options["preset"] == "paper"
    poisson = options["noise"] == "poisson" if options["noise"] else as_published
    return GrowthForecaster(name, options["span"], poisson, whole_wave=as_published)


def _delayed(cases: Array, new_cases: Array, lag: int) -> Array:
    """The new cases of `lag` days before each day of each path."""
    past = np.diff(np.concatenate([np.zeros(lag), cases]))[-lag:]
    return np.hstack([np.tile(past, (len(new_cases), 1)), new_cases])[:, :-lag]


def _notes(name: str, fit: CurveEnsemble | _Level) -> list[str]:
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

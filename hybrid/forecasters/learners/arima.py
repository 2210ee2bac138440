"""Auto-ARIMA by AIC, one model a column."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybrid.forecasters.learners.protocol import Learned
from hybrid.types import Array, Indices

_FEWEST_POINTS = 10
# How much a series must have grown before its coefficients, and then its order, are renewed.
_REFIT_GROWTH = 1.15
_SEARCH_GROWTH = 2.0


@dataclass(frozen=True)
class _Column:
    """A pmdarima model of `(values - centre) / scale`."""

    model: Any
    centre: float
    scale: float
    fitted_on: int
    searched_on: int

    def forecast(self, values: Array, steps: int, stride: int = 1) -> Array:
        """The next `steps` after each of `values`, every `stride`-th of which make one series.

        The Kalman filter's gains do not depend on the data, so one pass serves all the series.
        """
        scaled = np.pad((values - self.centre) / self.scale, (0, -len(values) % stride))
        rounds, result = scaled.reshape(-1, stride), self.model.arima_res_
        filtered = result.model.clone(rounds[:, 0].copy()).filter(result.params, return_ssm=True)
        design, transition = filtered.design[0, :, 0], filtered.transition[:, :, 0]
        intercept, state = filtered.state_intercept[:, -1:], filtered.predicted_state[:, :1]
        states, ahead = [], []
        for seen, gain in zip(rounds, filtered.kalman_gain.transpose(2, 0, 1), strict=True):
            state = transition @ state + intercept + gain * (seen - design @ state)
            states.append(state)
        state = np.hstack(states)[:, : len(values)]
        for _ in range(steps):
            ahead.append(design @ state)
            state = transition @ state + intercept
        return np.transpose(ahead) * self.scale + self.centre


@dataclass(frozen=True)
class FittedArima:
    columns: dict[int, _Column]
    step: int
    failures: dict[int, str]

    def forecast(self, series: Array, origins: Indices, horizon: int) -> Array:
        steps = -(-horizon // self.step)
        knots = np.repeat(series[:, None], steps + 1, axis=1)
        for index, column in self.columns.items():
            knots[:, 1:, index] = column.forecast(series[:, index], steps, self.step)
        # Straight lines join the forecasts, which are `step` days apart.
        position = np.arange(1, horizon + 1)[:, None] / self.step
        return np.maximum(1 - np.abs(position - np.arange(steps + 1)), 0) @ knots[origins]


@dataclass(frozen=True)
class Arima:
    step: int = 1
    """Days between the points that are modelled, if the series is long enough for that."""
    first_lags: tuple[int, int] = (2, 2)
    """The p and q from which the search starts."""
    most_lags: int = 5
    most_differences: int = 2

    def fit(self, series: Array, horizon: int, seed: int, earlier: Learned | None) -> FittedArima:
        step = self.step if len(series) >= self.step * _FEWEST_POINTS else 1
        known = earlier.columns if isinstance(earlier, FittedArima) and earlier.step == step else {}
        columns, failures = {}, {}
        for index, values in enumerate(series[(len(series) - 1) % step :: step].T):
            # pmdarima would forecast a constant as 0.
            if len(values) > 1 and np.ptp(values) <= 1e-9 * np.abs(values).max():
                continue
            try:
                columns[index] = self._fit_column(values, known.get(index))
            except (ValueError, IndexError, np.linalg.LinAlgError) as error:
                failures[index] = f"ARIMA failed ({str(error).splitlines()[0].rstrip('.')})"
        return FittedArima(columns, step, failures)

    def _fit_column(self, values: Array, known: _Column | None) -> _Column:
        if len(values) < _FEWEST_POINTS:
            raise ValueError(f"it needs {_FEWEST_POINTS} values and has {len(values)}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Most candidate orders are poor, and say so.
            if known is None or self._has_outgrown(known, values):
                column = self._search(values)
            elif len(values) >= _REFIT_GROWTH * known.fitted_on:
                column = _refit(known, values)
            else:
                column = known
            if not np.isfinite(column.forecast(values, 2)).all():
                raise ValueError("its forecast is not finite")
        return column

    def _has_outgrown(self, known: _Column, values: Array) -> bool:
        """Whether the series has doubled, or now needs another order of differencing."""
        from pmdarima.arima import ndiffs

        if len(values) >= _SEARCH_GROWTH * known.searched_on:
            return True
        return bool(ndiffs(values, max_d=self.most_differences) != known.model.order[1])

    def _search(self, values: Array) -> _Column:
        from pmdarima import auto_arima

        # Unscaled, a series near 1e-5 gives flat forecasts or a LinAlgError.
        centre, scale = values.mean(), values.std()
        model = auto_arima(
            (values - centre) / scale,
            start_p=self.first_lags[0],
            start_q=self.first_lags[1],
            max_p=self.most_lags,
            max_q=self.most_lags,
            max_d=self.most_differences,
            seasonal=False,
            information_criterion="aic",
            error_action="ignore",
            cov_type="none",
        )
        return _Column(model, centre, scale, len(values), len(values))


def _refit(known: _Column, values: Array) -> _Column:
    from pmdarima import ARIMA

    model = ARIMA(**{**known.model.get_params(), "start_params": known.model.params()})
    model.fit((values - known.centre) / known.scale, cov_type="none")
    return replace(known, model=model, fitted_on=len(values))

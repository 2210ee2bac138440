"""The default model past the network's weeks, and in months: its paths go on by the seasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.forecasters.compartment_paths import implied_rates
from hybrid.forecasters.long_outcomes import later_outcomes
from hybrid.forecasters.pretrained.network import TRAINED_DAYS
from hybrid.forecasters.pretrained.study import name_seed, pools
from hybrid.forecasters.running import days_to_forecast
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.periods import DAY, MONTH
from hybrid.seasons.history import History
from hybrid.seasons.long_range import SeasonalPool, draw_shocks
from hybrid.types import Array

_MOST_POOLED = 100
"""This bounds the time. Further series show much the same."""
_FEWEST_YEARS = 2


def network_steps(series: Series) -> int:
    """How many of its periods the network forecasts."""
    return 0 if series.period == MONTH else TRAINED_DAYS // series.period.days


@dataclass(frozen=True, eq=False)
class LongRange:
    pooled: dict[tuple[SeriesKey, int], SeasonalPool]
    """By series and last day. One that is not here is a file of its own."""

    @classmethod
    def of(cls, series: Sequence[Series], horizon: int) -> "LongRange":
        """It learns nothing, and takes no time, unless a series must go past the network."""
        latest = max((one.last_day for one in series), default=0)
        pooled: dict[tuple[SeriesKey, int], SeasonalPool] = {}

        def goes_on(one: Series) -> bool:
            days = days_to_forecast(horizon, latest, one)
            return one.period.within(one.last_day, days) > network_steps(one)

        if not any(map(goes_on, series)):
            return cls({})
        for span in {one.period.span for one in series}:
            for pool in pools(one for one in series if one.period.span == span):
                histories = [History.of(one) for one in pool[:_MOST_POOLED]]
                for origin in {one.last_day for one in pool if goes_on(one)}:
                    own = [one for one in pool if one.last_day == origin]
                    more = [] if own[0] in pool[:_MOST_POOLED] else [History.of(own[0])]
                    found = SeasonalPool.of(histories + more, origin)
                    pooled |= {(one.key, origin): found for one in own}
        return cls(pooled)

    def paths(self, series: Series, first: SeriesPaths, steps: int, seed: int) -> SeriesPaths:
        """Paths of so many periods, which begin with the `first`."""
        samples, given = first.values.shape
        if steps <= given:
            return first
        history, window = History.of(series), series.period.window
        pool = self.pooled.get((series.key, series.last_day))
        pool = pool or SeasonalPool.of([history], series.last_day)
        # Days are drawn toward the week after theirs, so they need one more.
        spans = -(-steps // window) + (series.period == DAY)
        shocks = draw_shocks(samples, spans, pool.correlation, seed, name_seed(series.key))
        known = series.signal.kind.combine(first.values.reshape(samples, given // window, window))
        values = pool.paths(history, known, shocks)
        if series.period == DAY:
            values = _by_day(series, values, first.values, seed)[:, :steps]
        parts = later_outcomes(series, first, values, seed)
        paths = SeriesPaths.of(series, values, parts, notes=[*first.notes, *_caveats(history)])
        return paths if first.rates is None else replace(paths, rates=implied_rates(paths, series))


def _caveats(history: History) -> Iterator[str]:
    if round(history.years, 1) < _FEWEST_YEARS:
        when = "" if history.period == MONTH else f" more than {TRAINED_DAYS} days ahead"
        yield (
            f"With under {_FEWEST_YEARS} years of data, little is known of its season, so the "
            f"intervals{when} are wide and the median says little."
        )


def _by_day(series: Series, weeks: Array, first: Array, seed: int) -> Array:
    """Days that make up these weeks. They scatter about a smooth line as the `first` days do."""
    signal, (samples, count) = series.signal, weeks.shape
    position = (np.arange(7 * (count - 1)) - 3).clip(0) / 7
    before = position.astype(np.intp)
    line = weeks[:, before] * (1 - position % 1) + weeks[:, before + 1] * (position % 1)
    few = signal.unit.smallest / 10
    scatter = (first + few) / (scipy.ndimage.uniform_filter1d(first.astype(float), 7, axis=1) + few)
    scatter = scatter[:, 7:-7]  # Only these have a whole week around them.
    shares = ((line + few) * scatter.take(np.arange(len(position)), axis=1, mode="wrap")).reshape(
        samples, -1, 7
    )
    days = shares * (weeks[:, :-1] / signal.kind.combine(shares))[..., None]
    if signal.is_count:
        chance = np.random.default_rng([seed, 4]).uniform(0.001, 0.999, (count - 1, samples))
        days = np.diff(np.floor(days.cumsum(axis=2) + chance.T[..., None]), prepend=0)
    return np.hstack([first, days.reshape(samples, -1)[:, first.shape[1] :]])

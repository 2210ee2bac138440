"""Which way a series is going, from the estimate that its chart draws."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.data.series import is_unreported
from hybrid.output.forecast.outlook import Outlook

LIKELY = 2 / 3
STEADY = 0.1
_UNCHANGED = 0.005
_RUN_WEEKS = 4
_PLENTY = 50  # Nobody would call a week with so many "too few".


@dataclass(frozen=True, eq=False)
class Trend:
    lead: Outlook

    @cached_property
    def name(self) -> str:
        if self._run is None:
            return self._last_week_trend
        return "rising" if self._run > 0 else "falling"

    @property
    def is_known(self) -> bool:
        return self.name in ("rising", "falling", "steady")

    @cached_property
    def _run(self) -> float | None:
        """The change over a steady run of weeks, if the last of them says little by itself."""
        weeks = np.array([self.lead.week(ago) for ago in range(_RUN_WEEKS, -1, -1)])
        first, before, last = weeks[[0, -2, -1]]
        if (
            self._last_week_trend not in ("rising", "falling", "not reported")
            and first >= self.lead.fewest
            and abs(np.sign(np.diff(weeks)).sum()) == _RUN_WEEKS
            and abs(last - first) > max(2 * STEADY * first, self._by_chance(first, last))
            # A wave that is levelling off has lost over half of its pace.
            and last > 0
            and math.log(last / before) / math.log(last / first) > 0.5 / _RUN_WEEKS
        ):
            return last / first - 1
        return None

    def _by_chance(self, week: float, other: float) -> float:
        """Two Poisson standard errors of the difference between two weeks."""
        return 2 * math.sqrt(week + other) * self.lead.signal.is_count

    @cached_property
    def _last_week_trend(self) -> str:
        """The direction of the last week, if it is beyond what chance would give."""
        last_week, before = self.lead.last_week, self.lead.week_before
        if is_unreported(self.lead.recent):
            return "not reported"
        if math.isnan(before):
            return "too early"
        if max(last_week, before) < self.lead.fewest:
            return "too few to tell"
        if abs(last_week - before) <= STEADY * before:
            return "steady"
        if abs(last_week - before) <= self._by_chance(last_week, before):
            return "too few to tell" if last_week < _PLENTY else "too close to tell"
        rt, low, high = self.lead.renewal_rt
        # A rate's scatter shows only in its own past. Its interval is four standard errors wide.
        if not self.lead.signal.is_count and abs(rt - 1) < (high - low) / 4:
            return "too noisy to tell"
        return "rising" if last_week > before else "falling"

    def change(self, one_week: str = "") -> str:
        """The size of the trend, followed by its span, or by `one_week` if it has the usual one."""
        change = self.lead.weekly_change if self._run is None else self._run
        if math.isnan(change) or not self.is_known:
            return ""
        span = (
            one_week
            if self._run is None
            else f" in {_RUN_WEEKS} {self.lead.recent.period.span.name}s"
        )
        return f"{change:+z.0%}{span}".replace("-", "−")

    @property
    def turn(self) -> str:
        """Why the chance of growth runs against the trend, if it does."""
        chance = self.lead.chance_of_growth
        is_likely = max(chance, 1 - chance) >= LIKELY
        if self.name == "steady" and is_likely and (chance > 0.5 or self._goes_lower):
            return f"expected to {'rise' if chance > 0.5 else 'fall'}"
        if self.name == "falling" and chance > 0.5:
            return f"expected to {'rebound' if is_likely else 'level off'}"
        if self.name == "rising" and chance < 0.5:
            return f"expected to {'turn' if is_likely and self._goes_lower else 'level off'}"
        return ""

    @property
    def _goes_lower(self) -> bool:
        """A series that cannot rise, such as a share of 100%, need not fall."""
        lead = self.lead
        ahead = lead.at(lead.target, lead.growth_horizon)["median"]
        return ahead < (1 - _UNCHANGED) * lead.last_week

"""What a forecast is asked to do, checked before any long work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from hybrid.api.models import Models, choose_models
from hybrid.api.scope import choose_horizons, choose_targets
from hybrid.data.days import day_number, timestamp
from hybrid.data.keys import SeriesKey
from hybrid.errors import HybridError
from hybrid.forecasters.beds.assumed import Stays, assumed_stays
from hybrid.forecasters.protocol import Forecaster, refuse_hindsight
from hybrid.forecasters.registry import DEFAULT_MODEL, may_have_rates
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.forecasters.scenarios import Scenario, parse_scenarios
from hybrid.options.catalogue import OriginOptions, PlanOptions
from hybrid.options.keywords import listed, settle
from hybrid.output.forecast.thresholds import Threshold
from hybrid.periods import Period
from hybrid.seasons.bounds import Season
from hybrid.seasons.choice import parse_season
from hybrid.types import Array

NO_RATES = (
    "A scenario changes the rates of SIRD, and none of the chosen models has any. "
    f"Choose one whose name starts with sird-, such as {DEFAULT_MODEL}."
)
NO_MONTHLY_RATES = (
    "A scenario changes the rates of SIRD, which need daily or weekly data, and this is monthly. "
    "Leave out --scenario."
)


@dataclass(frozen=True)
class Plan:
    forecasters: Sequence[Forecaster]
    horizons: Sequence[int]
    targets: tuple[str, ...]
    thresholds: Sequence[Threshold]
    scenarios: Sequence[Scenario]
    total: str | None
    samples: int
    seed: int
    generation_days: float
    cutting: OriginOptions
    are_horizons_chosen: bool
    season: Season | Literal["auto"] | None
    stays: Stays
    seasons: dict[SeriesKey, Season] = field(default_factory=dict)
    """Each series' own, once the data is known."""
    late_factors: dict[str, Array] = field(default_factory=dict)
    """By signal, how a season's reported weeks may yet be revised."""

    @classmethod
    def of(cls, models: Models | None, options: PlanOptions) -> "Plan":
        horizons, targets = choose_horizons(options["horizon"]), choose_targets(options["target"])
        thresholds = [Threshold.parse(text) for text in listed(options["threshold"])]
        scenarios = parse_scenarios(listed(options["scenario"]), horizons[-1])
        forecasters = choose_models(models, options)
        if scenarios and not any(map(may_have_rates, forecasters)):
            raise HybridError(NO_RATES)
        if options["origin"] is not None:
            for forecaster in forecasters:
                refuse_hindsight(forecaster, timestamp(day_number(options["origin"], "--origin")))
        return cls(
            forecasters,
            horizons,
            targets,
            thresholds,
            scenarios,
            options["total"],
            options["samples"],
            options["seed"],
            options["generation_days"],
            settle(OriginOptions, options),
            bool(listed(options["horizon"])),
            parse_season(options["season"]),
            assumed_stays(options),
        )

    def in_periods(self, period: Period) -> "Plan":
        """With the default horizons of such data."""
        chosen = self.horizons if self.are_horizons_chosen else None
        return replace(self, horizons=choose_horizons(chosen, period))

    def reach(self, last_day: int) -> int:
        """The days from `last_day` that paths must have, for the horizons and for the seasons."""
        return max([*self.horizons, *(season.last - last_day for season in self.seasons.values())])

    @property
    def paths(self) -> int:
        return max(self.samples, DEFAULT_PATHS)

"""What a forecast is asked to do, checked before any long work."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybrid.api.models import Models, choose_models
from hybrid.api.scope import choose_horizons, choose_targets
from hybrid.data.days import day_number, timestamp
from hybrid.errors import HybridError
from hybrid.forecasters.protocol import Forecaster, refuse_hindsight
from hybrid.forecasters.registry import DEFAULT_MODEL, may_have_rates
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.forecasters.scenarios import Scenario, parse_scenarios
from hybrid.options.catalogue import OriginOptions, PlanOptions
from hybrid.options.keywords import listed, settle
from hybrid.output.forecast.thresholds import Threshold

NO_RATES = (
    "A scenario changes the rates of SIRD, and none of the chosen models has any. "
    f"Choose one whose name starts with sird-, such as {DEFAULT_MODEL}."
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
        )

    @property
    def paths(self) -> int:
        return max(self.samples, DEFAULT_PATHS)

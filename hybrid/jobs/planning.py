"""From a job's settings to a forecast plan."""

import datetime
from pathlib import Path
from typing import Any

from hybrid.api.forecast_plan import Plan
from hybrid.api.models import choose_models
from hybrid.api.scope import choose_horizons, choose_targets
from hybrid.forecasters.registry import ModelOptions
from hybrid.jobs.job import Settings
from hybrid.output.folder import Files
from hybrid.output.thresholds import Threshold


def plan_of(settings: Settings, checkpoint: Path | None, cut_at: datetime.date | None) -> Plan:
    members = tuple(settings.members)
    options = ModelOptions(checkpoint, settings.preset, members, settings.span, settings.noise)
    return Plan(
        choose_models(settings.models, options),
        choose_horizons(settings.horizons),
        choose_targets(settings.targets),
        [Threshold.parse(text) for text in settings.thresholds],
        settings.samples,
        settings.seed,
        cutting_of(settings, cut_at),
    )


def cutting_of(settings: Settings, cut_at: datetime.date | None) -> dict[str, Any]:
    return {"origin": cut_at} | settings.model_dump(include={"start", "repair", "recovery_days"})


def files_of(settings: Settings) -> Files:
    return Files(settings.format, settings.report, settings.plots)

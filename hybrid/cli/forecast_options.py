"""The options of every command that forecasts."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.forecasters.registry import DEFAULT_MODEL, MODELS, ModelOptions

if TYPE_CHECKING:
    from hybrid.forecasters.protocol import Forecaster

_forecast = partial(typer.Option, rich_help_panel="Forecast", show_default=False)
_tuning = partial(typer.Option, rich_help_panel="Model settings", show_default=False)
_running = partial(typer.Option, rich_help_panel="Running", show_default=False)


@dataclass(frozen=True)
class ForecastOptions:
    model: Annotated[
        list[str] | None,
        _forecast(
            metavar="NAME", help=f"{', '.join(MODELS)}. Repeatable. Default: {DEFAULT_MODEL}."
        ),
    ] = None
    horizon: Annotated[
        list[int] | None,
        _forecast(metavar="DAYS", help="Days ahead. Repeatable. Default: 7, 14 and 30."),
    ] = None
    target: Annotated[
        list[str] | None,
        _forecast(
            metavar="NAME",
            help="susceptible, infected, recovered, deaths, cases, new_cases, new_deaths, "
            "weekly_cases or weekly_deaths. Repeatable.",
        ),
    ] = None
    seed: Annotated[
        int,
        _forecast(min=0, metavar="N", help="The same seed gives the same forecast. Default: 0."),
    ] = 0
    checkpoint: Annotated[
        Path | None, _tuning(metavar="FILE", help="Weights from `hybrid train`.")
    ] = None
    preset: Annotated[
        str | None,
        _tuning(
            metavar="NAME", help="`paper`: the published settings of the ARIMA and LSTM models."
        ),
    ] = None
    member: Annotated[
        list[str] | None,
        _tuning(
            metavar="NAME",
            help="A model that `ensemble` pools. Repeatable. Default: the other --model's.",
        ),
    ] = None
    span: Annotated[
        int | None,
        _tuning(metavar="DAYS", help="Fit growth curves to the last days, not the current wave."),
    ] = None
    noise: Annotated[
        str | None,
        _tuning(metavar="NAME", help="The growth curves' bootstrap: poisson or negative-binomial."),
    ] = None
    jobs: Annotated[
        int | None,
        _running(min=1, metavar="N", help="Worker processes. Default: every core, for long work."),
    ] = None
    scheduler: Annotated[
        str | None, _running(metavar="ADDRESS", help="Run on this Dask distributed cluster.")
    ] = None

    def forecasters(self) -> list["Forecaster"]:
        """The chosen models, built with their settings."""
        from hybrid.api.models import choose_models

        members = tuple(self.member or ())
        options = ModelOptions(self.checkpoint, self.preset, members, self.span, self.noise)
        return choose_models(self.model or (), options)

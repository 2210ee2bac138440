"""The LSTM that turns an outbreak's past into random futures of its rates and its reporting."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hybrid.forecasters.pretrained import dynamics
from hybrid.forecasters.pretrained.features.inputs import (
    ANCHORS,
    WEEKDAY_VIEWS,
    Inputs,
    feature_names,
)
from hybrid.forecasters.pretrained.features.windows import STEPS
from hybrid.forecasters.pretrained.tensors import exp, paths_innermost, product
from hybrid.types import Array

TRAINED_DAYS = 35
WEEKS = TRAINED_DAYS // 7
_KNOTS = WEEKS + 1
# Today's level; weekly knots of log β, log μ and log γ; weekly reporting of cases and deaths.
_LATENT_PARTS = (1, _KNOTS, _KNOTS, _KNOTS, 2 * WEEKS)
_LATENTS = sum(_LATENT_PARTS)
CASE_LATENTS = slice(1 + _KNOTS)
_CASE_REPORT_LATENTS = slice(-2 * WEEKS, -WEEKS)
_HEAD_PARTS = (_LATENTS, 2 * _LATENTS, 3 * ANCHORS, 2 * 7, 2 * WEEKDAY_VIEWS, 2)
_BENDS = 48
_REACH = 1.4
"""How far log β may stray from a steady state."""


class Noise(NamedTuple):
    """The randomness of each path, as (forecast, path, ...), for a whole number of weeks."""

    latent: Tensor
    daily: Tensor

    @classmethod
    def draw(cls, forecasts: int, paths: int, days: int, generator: torch.Generator) -> "Noise":
        latent = torch.randn(forecasts, paths, _LATENTS, generator=generator)
        daily = torch.randn(forecasts, paths, 2, days, generator=generator)
        return cls(paths_innermost(latent), paths_innermost(daily))

    def widened(self, factor: float) -> "Noise":
        """With the shocks to the cases and to their reports multiplied by `factor`."""
        latent, daily = self.latent.clone(), self.daily.clone()
        for shocks in (
            latent[..., CASE_LATENTS],
            latent[..., _CASE_REPORT_LATENTS],
            daily[:, :, 0],
        ):
            shocks *= factor
        return Noise(latent, daily)


class Drivers(NamedTuple):
    """What a network decides, as (forecast, path or 1, ...)."""

    latent: Tensor
    today: Tensor
    """Log cases, log deaths and log γ at the origin."""
    weekday: Tensor
    scatter: Tensor


class Future(NamedTuple):
    """Daily values as (forecast, path, day)."""

    cases: Tensor
    reporting: Tensor
    """What publishing multiplies the cases and the deaths by, as (forecast, path, series, day)."""
    deaths: Tensor = torch.empty(0)
    recovery_rate: Tensor = torch.empty(0)

    def weekly_cases(self) -> Tensor:
        """Those reported in each of the `WEEKS`."""
        reported = (self.cases * self.reporting[:, :, 0])[..., :TRAINED_DAYS]
        return product(reported, _days_of_weeks(TRAINED_DAYS).to(reported).T)


class Network(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.read = nn.Sequential(nn.Linear(len(feature_names()), width), nn.SiLU())
        self.lstm = nn.LSTM(width, width * 3 // 4, batch_first=True)
        self.think = nn.Sequential(nn.Linear(width + self.lstm.hidden_size, width), nn.SiLU())
        self.rethink = nn.Sequential(
            nn.Linear(width, 2 * width), nn.SiLU(), nn.Linear(2 * width, width)
        )
        self.head = nn.Linear(width, sum(_HEAD_PARTS))
        # Shocks reach the latents along two routes: a linear one that correlates them, and a
        # bent one that can skew them or split them into "frozen" and "caught up".
        self.mixing = nn.Parameter(_lasting_shocks())
        self.bend_by_state = nn.Linear(width, _BENDS)
        self.bend_by_shock = nn.Linear(_LATENTS, _BENDS, bias=False)
        self.bend = nn.Linear(_BENDS, _LATENTS, bias=False)
        with torch.no_grad():
            self.head.weight *= 0.1
            self.head.bias.zero_()
            self.bend.weight *= 0.1
            for parameter in self.rethink[-1].parameters():
                parameter.zero_()

    def remember(self, features: Tensor, last: int = STEPS) -> Tensor:
        """The state after each of the `last` weeks, from features as (record, step, feature)."""
        week = self.read(features)
        state = self.think(torch.cat([week, self.lstm(week)[0]], dim=-1)[:, -last:])
        return state + self.rethink(state)

    def forward(self, state: Tensor, inputs: Inputs, noise: Noise) -> Future:
        """Paths for each forecast, whose state and inputs lie along the first axis."""
        return self.unroll(self.draw(state, inputs, noise.latent), inputs, noise.daily)

    def draw(self, state: Tensor, inputs: Inputs, noise: Tensor) -> Drivers:
        mean, spread, trust, weekday, weekday_trust, scatter = self.head(state).split(
            _HEAD_PARTS, 1
        )
        upward, downward = _positive(spread)[:, None].chunk(2, -1)
        shocks = torch.sinh(0.6 * noise) / 0.6  # Heavy tails.
        shocks = shocks.clamp(min=0) * upward + shocks.clamp(max=0) * downward
        bends = product(noise, self.bend_by_shock.weight.T) + self.bend_by_state(state)[:, None]
        bent = product(bends.relu(), self.bend.weight.T)
        latent = product(shocks, self.mixing) + bent + mean[:, None]
        # The network chooses which recent weeks to believe, and so can pass over a backlog.
        today = (trust.view(-1, 3, ANCHORS).softmax(-1) * inputs.anchors).sum(-1)
        weekday_trust = weekday_trust.view(-1, 2, 1, WEEKDAY_VIEWS) + 1 / WEEKDAY_VIEWS
        weekday = weekday.view(-1, 2, 7) + (weekday_trust * inputs.weekdays).sum(-1)
        shared = (today, weekday.log_softmax(-1) + math.log(7), _positive(scatter))
        return Drivers(latent, *(part[:, None] for part in shared))

    def unroll(self, drivers: Drivers, inputs: Inputs, noise: Tensor) -> Future:
        """From weekly knots to days. This uses no weights, so it serves any network's drivers.

        With `noise` for the cases alone, deaths and recoveries are left out, which is quicker.
        """
        level, contact, fatality, recovery, weekly = drivers.latent.split(_LATENT_PARTS, -1)
        case_level, death_level, recovery_level = drivers.today.split(1, -1)
        series, days = noise.shape[-2:]
        to_days = _interpolation(days).to(noise)
        cases, pool = self.infections(case_level + level, product(contact, to_days), inputs)

        # Linear, and floored at zero: a week may go unreported without others exploding.
        weekly = nn.functional.softplus(1 + weekly[..., : series * WEEKS], beta=6)
        scatter = drivers.scatter[..., :series, None, None]
        usual = drivers.weekday[..., :series, None, :] - scatter**2 / 2
        daily = exp(noise.unflatten(-1, (WEEKS, 7)) * scatter + usual)
        reporting = (daily * weekly.unflatten(-1, (series, WEEKS, 1))).flatten(-2)
        if series == 1:
            return Future(cases, reporting)
        deaths = self.deaths(product(fatality, to_days) + death_level, pool)
        recovery_rate = torch.sigmoid(product(2 * recovery, to_days) + recovery_level)
        return Future(cases, reporting, deaths, recovery_rate)

    def infections(
        self, log_cases: Tensor, contact: Tensor, inputs: Inputs
    ) -> tuple[Tensor, Tensor]:
        """Daily cases and the infectious pool, by driving SIRD from today's level."""
        contact = (torch.sigmoid(contact / _REACH) - 0.5) * (2 * _REACH)
        transmission = dynamics.REMOVAL_RATE * exp(contact)
        pool = dynamics.infectious_days(transmission)
        infections = transmission * pool * (log_cases.exp() / dynamics.REMOVAL_RATE)
        found = dynamics.deplete(infections, inputs.susceptible[:, None, None])
        return infections * found, pool * found

    def deaths(self, log_deaths: Tensor, pool: Tensor) -> Tensor:
        return exp(log_deaths) * dynamics.lagged(pool)


def _positive(raw: Tensor) -> Tensor:
    """A spread: about 0.12 at first, and never above 2."""
    return 2 * torch.sigmoid(raw - 2.75)


def _lasting_shocks() -> Tensor:
    """At first, a shock to a rate fades over the later weeks and touches nothing else."""
    knot = torch.arange(_KNOTS)
    fading = torch.triu(0.8 ** (knot - knot[:, None]).float())
    return torch.block_diag(torch.eye(1) / 2, fading, fading, fading, torch.eye(2 * WEEKS) / 2)


@cache
def _interpolation(days: int) -> Tensor:
    """(knot, day): straight lines between the weekly knots, and level after the last."""
    middays, knots = np.arange(days) + 0.5, 7 * np.arange(_KNOTS)
    return _constant(np.stack([np.interp(middays, knots, unit) for unit in np.eye(_KNOTS)]))


@cache
def _days_of_weeks(days: int) -> Tensor:
    """(week, day): 1 where the day lies in the week. A product is quicker than such short sums."""
    return _constant(np.eye(days // 7).repeat(7, axis=1))


def _constant(values: Array) -> Tensor:
    with torch.inference_mode(False):  # A cached tensor must serve training too.
        return torch.from_numpy(values).float()

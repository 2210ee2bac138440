"""The LSTM that turns an outbreak's past into random futures of its rates and its reporting."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hybrid.forecasters.pretrained import dynamics
from hybrid.forecasters.pretrained.features import (
    ANCHORS,
    HISTORY_DAYS,
    WEEKDAY_VIEWS,
    Inputs,
    describe,
)

TRAINED_DAYS = 35
_WEEKS = TRAINED_DAYS // 7
_KNOTS = _WEEKS + 1
# Today's level; weekly knots of log β, log μ and log γ; weekly reporting of cases and deaths.
_LATENT_PARTS = (1, _KNOTS, _KNOTS, _KNOTS, 2 * _WEEKS)
_LATENTS = sum(_LATENT_PARTS)
CASE_LATENTS = slice(1 + _KNOTS)
_HEAD_PARTS = (_LATENTS, 2 * _LATENTS, 3 * ANCHORS, 2 * 7, 2 * WEEKDAY_VIEWS, 2)
_BENDS = 48


class Noise(NamedTuple):
    """The randomness of each path, as (forecast, path, ...), for a whole number of weeks."""

    latent: Tensor
    daily: Tensor

    @classmethod
    def draw(cls, forecasts: int, paths: int, days: int, generator: torch.Generator) -> "Noise":
        latent = torch.randn(forecasts, paths, _LATENTS, generator=generator)
        return cls(latent, torch.randn(forecasts, paths, 2, days, generator=generator))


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
    deaths: Tensor
    recovery_rate: Tensor
    reporting: Tensor
    """What publishing multiplies the cases and the deaths by, as (forecast, path, 2, day)."""


class Network(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.read = nn.Sequential(nn.Linear(_feature_count(), width), nn.SiLU())
        self.lstm = nn.LSTM(width, width * 3 // 4, batch_first=True)
        self.think = nn.Sequential(nn.Linear(width + self.lstm.hidden_size, width), nn.SiLU())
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

    def remember(self, features: Tensor) -> Tensor:
        """The state after each week, from features as (record, step, feature)."""
        week = self.read(features)
        return self.think(torch.cat([week, self.lstm(week)[0]], dim=-1))

    def forward(self, state: Tensor, inputs: Inputs, noise: Noise) -> Future:
        """Paths for each forecast, whose state and inputs lie along the first axis."""
        return self.unroll(self.draw(state, inputs, noise.latent), inputs, noise.daily)

    def draw(self, state: Tensor, inputs: Inputs, noise: Tensor) -> Drivers:
        mean, spread, trust, weekday, weekday_trust, scatter = self.head(state).split(
            _HEAD_PARTS, 1
        )
        upward, downward = _positive(spread)[:, None].chunk(2, -1)
        shocks = torch.sinh(0.6 * noise) / 0.6  # Heavy tails.
        latent = mean[:, None] + (shocks * upward.where(shocks > 0, downward)) @ self.mixing
        bends = self.bend_by_state(state)[:, None] + self.bend_by_shock(noise)
        latent = latent + self.bend(bends.relu())
        # The network chooses which recent weeks to believe, and so can pass over a backlog.
        today = (trust.view(-1, 3, ANCHORS).softmax(-1) * inputs.anchors).sum(-1)
        weekday_trust = weekday_trust.view(-1, 2, 1, WEEKDAY_VIEWS) + 1 / WEEKDAY_VIEWS
        weekday = weekday.view(-1, 2, 7) + (weekday_trust * inputs.weekdays).sum(-1)
        shared = (today, weekday.log_softmax(-1) + math.log(7), _positive(scatter))
        return Drivers(latent, *(part[:, None] for part in shared))

    def unroll(self, drivers: Drivers, inputs: Inputs, noise: Tensor) -> Future:
        """From weekly knots to days. This uses no weights, so it serves any network's drivers."""
        level, contact, fatality, recovery, weekly = drivers.latent.split(_LATENT_PARTS, -1)
        case_level, death_level, recovery_level = drivers.today.split(1, -1)
        days = noise.shape[-1]
        to_days = _interpolation(days).to(noise.device)
        cases, deaths = self.flows(
            case_level + level, contact @ to_days, death_level + fatality @ to_days, inputs
        )
        recovery_rate = torch.sigmoid(recovery_level + 2 * recovery @ to_days)

        # Linear, and floored at zero: a week may go unreported without others exploding.
        weekly = nn.functional.softplus(1 + weekly, beta=6).unflatten(-1, (2, _WEEKS))
        weekly = weekly.tile(math.ceil(days / TRAINED_DAYS))[..., : days // 7, None]
        scatter = drivers.scatter[..., None, None]
        daily = scatter * (noise.unflatten(-1, (-1, 7)) - scatter / 2)
        reporting = (drivers.weekday[..., None, :] + daily).exp() * weekly
        return Future(cases, deaths, recovery_rate, reporting.flatten(-2))

    def flows(
        self, log_cases: Tensor, contact: Tensor, log_deaths: Tensor, inputs: Inputs
    ) -> tuple[Tensor, Tensor]:
        """Daily cases and deaths, by driving SIRD from today's level with the future rates."""
        beyond = (torch.arange(contact.shape[-1], device=contact.device) - TRAINED_DAYS).clamp(
            min=0
        )
        log_r = 1.4 * torch.tanh(contact / 2.8) * torch.exp(-beyond / 14)
        transmission = dynamics.REMOVAL_RATE * log_r.exp()
        pool = dynamics.infectious_days(transmission)
        infections = log_cases.exp() / dynamics.REMOVAL_RATE * transmission * pool
        found = dynamics.deplete(infections, inputs.susceptible[:, None, None])
        return infections * found, log_deaths.exp() * dynamics.lagged(pool * found)


def _positive(raw: Tensor) -> Tensor:
    """A spread: about 0.12 at first, and never above 2."""
    return 2 * torch.sigmoid(raw - 2.75)


def _lasting_shocks() -> Tensor:
    """At first, a shock to a rate fades over the later weeks and touches nothing else."""
    knot = torch.arange(_KNOTS)
    fading = torch.triu(0.8 ** (knot - knot[:, None]).float())
    return torch.block_diag(torch.eye(1) / 2, fading, fading, fading, torch.eye(2 * _WEEKS) / 2)


@cache
def _interpolation(days: int) -> Tensor:
    """(knot, day): straight lines between the weekly knots, and level after the last."""
    middays, knots = np.arange(days) + 0.5, 7 * np.arange(_KNOTS)
    weights = np.stack([np.interp(middays, knots, unit) for unit in np.eye(_KNOTS)])
    with torch.inference_mode(False):  # The cached tensor must serve training too.
        return torch.from_numpy(weights).float()


@cache
def _feature_count() -> int:
    return describe(np.zeros((1, 3, HISTORY_DAYS)), np.ones(1), np.ones(1)).features.shape[-1]

"""A differentiable SIRD, solved for all days at once.

Given each day's βS/N and removal rate, the equation for I is linear, so its solution is an
exponential of cumulative sums and needs no loop over days. Days run along the last axis.
"""

from functools import cache

import torch
from torch import Tensor

from hybrid.forecasters.pretrained.tensors import cumsum, exp, product

REMOVAL_RATE = 0.2
"""Out of the infectious pool. Reported recoveries come weeks later and must not drive spread."""
_DAYS_TO_DEATH = 14.0


def infectious_days(transmission: Tensor) -> Tensor:
    """Each day's ∫I dt, for each person infectious at the start, given βS/N."""
    growth = transmission - REMOVAL_RATE
    midday = exp((cumsum(growth) - growth / 2).clamp(max=25))
    return midday * (1 + growth**2 / 24)  # sinh(g/2) / (g/2), without the 0/0


def deplete(infections: Tensor, susceptible: Tensor) -> Tensor:
    """The share of each day's infections that still finds someone to infect."""
    return exp(cumsum(infections) * (-1 / susceptible))


def lagged(pool: Tensor) -> Tensor:
    """The pool as today's deaths feel it: a gamma-distributed delay, with 1 before the start."""
    weights = _delays(pool.shape[-1]).to(pool)
    return product(pool, weights) + (1 - weights.sum(0)).clamp(min=0)


@cache
@torch.inference_mode(False)  # A cached tensor must serve training too.
def _delays(days: int) -> Tensor:
    day = torch.arange(days)
    lag = (day - day[:, None]).clamp(min=0)
    rate = 3 / _DAYS_TO_DEATH
    return rate**3 * lag**2 * torch.exp(-rate * lag) / 2


def active_cases(start: Tensor, inflow: Tensor, recovery_rate: Tensor) -> Tensor:
    """The reported I at each day's end: new cases less deaths flow in, and γI flows out."""
    decay = recovery_rate.cumsum(-1)
    arrivals = (inflow * torch.exp(decay - recovery_rate / 2)).cumsum(-1)
    return ((start + arrivals) * torch.exp(-decay)).clamp(min=0)

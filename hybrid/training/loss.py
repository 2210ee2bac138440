"""The training loss: the CRPS of the counts, through SIRD and the reporting."""

from functools import cache

import torch
from torch import Tensor

from hybrid.forecasters.pretrained import dynamics
from hybrid.forecasters.pretrained.features.inputs import Inputs
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, Network, Noise
from hybrid.training.batches import Batch

_WEEK_ENDS = (4, 7, 10, 14, 20, 27, 31, 35)
_SINGLE_DAYS = (1, 2, 3, 11, 12, 20, 28)  # One of each weekday.
_ACTIVE_DAYS = [3, 7, 14, 21, 30, 35]
_SINGLE_DAY_WEIGHT = 0.15


def forecast_loss(network: Network, batch: Batch, paths: int, generator: torch.Generator) -> Tensor:
    device = batch.counts.device
    state = network.remember(batch.inputs.features).flatten(0, 1)
    wanted = batch.counts[:, :, 0, 7].isfinite().flatten()
    state = state[wanted]
    inputs = Inputs(*(field.flatten(0, 1)[wanted] for field in batch.inputs))
    counts, active = batch.counts.flatten(0, 1)[wanted], batch.active.flatten(0, 1)[wanted]

    noise = Noise.draw(len(state), paths, TRAINED_DAYS, generator)
    future = network(state, inputs, Noise(*(part.to(device) for part in noise)))
    reported = torch.stack([future.cases, future.deaths], dim=2) * future.reporting

    sums, weights = (part.to(device) for part in _sums())
    seen = (counts[..., :7].nan_to_num() @ sums[:7]).clamp(min=0)
    expected = reported @ sums[7:]
    predicted = seen[:, None] + _counted(
        expected, expected * inputs.is_count[:, None, None, None], generator
    )
    observed = (counts.nan_to_num() @ sums).masked_fill(counts.isnan().float() @ sums > 0, -1)
    usual = 1 + inputs.anchors[:, :2].amax(-1, keepdim=True).exp() * sums.sum(0)
    importance = batch.importance.flatten()[wanted]
    loss = (_scaled_crps(predicted, observed, usual) * weights).sum((1, 2)) @ importance

    tracked = active[:, 0].isfinite()
    cases, deaths = reported[tracked].unbind(2)
    inflow = cases - deaths * counts[tracked, 1, 7:8, None].isfinite()
    start = inputs.active[tracked, None, None]
    pool = dynamics.active_cases(start, inflow, future.recovery_rate[tracked])
    days = [day - 1 for day in _ACTIVE_DAYS]
    turnover = (2 * cases.cumsum(-1) + start - pool)[..., days].clamp(min=0)
    pool = _counted(pool[..., days], torch.minimum(pool[..., days], turnover), generator)
    observed = active[tracked][:, days].nan_to_num(-1)
    missed = _scaled_crps(pool, observed, start[:, 0] + usual[tracked, 0, :1])
    loss = loss + missed.sum(1) @ importance[tracked]
    return loss / (max(len(state), 1) * len(_WEEK_ENDS))


@cache
def _sums() -> tuple[Tensor, Tensor]:
    """Which days, counted from six before the origin, make each target; and its weight."""
    day = torch.arange(-6, TRAINED_DAYS + 1)[:, None]
    ends, singles = torch.tensor(_WEEK_ENDS), torch.tensor(_SINGLE_DAYS)
    sums = torch.cat([(day <= ends) & (day > ends - 7), day == singles], dim=1).float()
    return sums, torch.tensor([1.0] * len(ends) + [_SINGLE_DAY_WEIGHT] * len(singles))


def _counted(mean: Tensor, variance: Tensor, generator: torch.Generator) -> Tensor:
    """A differentiable stand-in for a Poisson draw, by the Cornish–Fisher expansion."""
    shock = torch.randn(mean.shape, generator=generator).to(mean.device)
    skew = (shock**2 - 1) / 6 * variance.detach().sqrt().clamp(max=1)
    count = (mean + (variance + 1e-3).sqrt() * shock + skew).clamp(min=0)
    return count + (count.round() - count).detach()


def _rescale(counts: Tensor, usual: Tensor) -> Tensor:
    """The log weighs all sizes alike, but forgives a runaway path. The second term does not."""
    return 0.7 * counts.log1p() + 8 * (counts / usual / 20).log1p()


def _scaled_crps(samples: Tensor, observed: Tensor, usual: Tensor) -> Tensor:
    """Zero where the observation is negative, which also marks an unknown one."""
    score = crps(_rescale(samples, usual[:, None]), _rescale(observed.clamp(min=0), usual))
    return score * (observed >= 0)


def crps(samples: Tensor, observed: Tensor) -> Tensor:
    """An unbiased estimate of the CRPS, from samples along axis 1."""
    miss = (samples - observed[:, None]).abs().mean(1)
    # The mean distance between two paths: pairing each with the next few estimates it.
    shifts = range(1, min(samples.shape[1] // 2, 3) + 1)
    spread = sum((samples - samples.roll(shift, 1)).abs().mean(1) for shift in shifts) / len(shifts)
    return miss - spread / 2

"""`sird-pretrained`: sample paths from trained networks, with no fitting."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from hybrid.checkpoint import Checkpoint
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.record import SERIES, Record
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.pretrained.features import HISTORY_DAYS, Inputs, describe
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, Future, Network, Noise
from hybrid.forecasters.pretrained.weights import MODEL, SHIPPED, unpack
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.forecasters.registry import ModelOptions
from hybrid.types import Array

# Recoveries that have stood still for longer than this are beyond what training showed.
_LONGEST_FREEZE = 56
# The networks learned gaps and schedules, and read them as published. Faults of these kinds can
# be of any size, so while one is recent, they read the repaired series instead.
_DISTORTIONS = {"backlog", "cap", "correction", "excess", "reset", "slip"}
_RECENT = pd.Timedelta(days=28)


class Pretrained(RegionalForecaster[Inputs]):
    name = MODEL
    shortest_history = 21

    def __init__(self, checkpoint: Path | None = None) -> None:
        # None for the shipped weights, which a cluster's workers each find in their own install.
        self.checkpoint = checkpoint

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        return _load(self.checkpoint)[0].last_date_seen

    @property
    def networks(self) -> Sequence[Network]:
        return _load(self.checkpoint)[1]

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> Inputs:
        self.refuse_hindsight(outbreak, self.last_date_seen)
        record = Record.of(outbreak)
        totals = record.between(record.days - HISTORY_DAYS, record.days)
        for row, name in enumerate(SERIES):
            if _is_distorted(outbreak, name):
                repaired = getattr(outbreak, name)[-HISTORY_DAYS:]
                totals[row, -len(repaired) :] = repaired
        if not _tracks_recoveries(outbreak):
            totals[2] = np.nan
        day_of_year = np.array([outbreak.origin.day_of_year])
        return describe(totals[None], np.array([outbreak.population]), day_of_year)

    def predict_region(
        self, fit: Inputs, outbreak: Outbreak, horizon: int, samples: int, rng: np.random.Generator
    ) -> Paths:
        future = self._future(fit, max(horizon, TRAINED_DAYS), samples, int(rng.integers(2**62)))
        cases, deaths, recovery_rate, reporting = (
            part[0, ..., :horizon].double().numpy() for part in future
        )
        deaths = deaths * outbreak.has_deaths
        # Drawn day by day from separate streams, so a longer horizon changes no earlier day.
        case_rng, death_rng, recovery_rng = rng.spawn(3)
        new_cases = case_rng.poisson((cases * reporting[:, 0]).T.clip(max=outbreak.population)).T
        new_deaths = death_rng.poisson((deaths * reporting[:, 1]).T.clip(max=outbreak.population)).T
        if _tracks_recoveries(outbreak):
            active = float(fit.active[0, -1])
            owed = _drain(active, new_cases - new_deaths, recovery_rate, recovery_rng)
            # Repairs may have counted recoveries that the source has yet to publish.
            owed = owed - (active - outbreak.infected[-1])
        else:
            owed = _after_recovery_time(outbreak, new_cases, new_deaths)
        new_recovered = np.diff(np.maximum.accumulate(owed.clip(min=0), axis=1), axis=1, prepend=0)

        change = (new_cases - new_deaths - new_recovered).cumsum(axis=1)
        infected = np.maximum(outbreak.infected[-1] + change, 1)
        susceptible = np.maximum(outbreak.susceptible[-1] - cases.cumsum(axis=1), 1)
        flows = np.stack([cases * outbreak.population / susceptible, new_recovered, deaths])
        notes = () if horizon <= TRAINED_DAYS else (_BEYOND_TRAINING,)
        return Paths.from_daily(
            outbreak, new_cases, new_deaths, new_recovered, rates=flows / infected, notes=notes
        )

    @torch.inference_mode()
    def _future(self, inputs: Inputs, days: int, samples: int, seed: int) -> Future:
        """The networks take turns with the paths, so any run of paths has all of them."""
        networks = self.networks
        noise = _noise(len(networks), -(-samples // len(networks)), days, seed)
        latest = Inputs(*(field[:, -1] for field in inputs))
        futures = [
            network(network.remember(inputs.features)[:, -1], latest, own)
            for network, own in zip(networks, noise, strict=True)
        ]
        parts = zip(*futures, strict=True)
        return Future(*(torch.stack(part, dim=2).flatten(1, 2)[:, :samples] for part in parts))


_BEYOND_TRAINING = (
    f"The network was trained to {TRAINED_DAYS} days ahead. Past that, growth fades to zero, "
    "and the intervals are not calibrated."
)


def build(name: str, options: ModelOptions) -> Pretrained:
    forecaster = Pretrained(options.checkpoint)
    _load(forecaster.checkpoint)  # A bad file is one error now, not one for each region.
    return forecaster


def _load(path: Path | None) -> tuple[Checkpoint, list[Network]]:
    path = path or SHIPPED
    # Training replaces files in place, so the path alone is no key.
    stat = path.stat() if path.is_file() else None
    return _load_version(path, stat and (stat.st_ino, stat.st_mtime_ns))


@lru_cache(maxsize=4)
def _load_version(path: Path, version: object) -> tuple[Checkpoint, list[Network]]:
    checkpoint = Checkpoint.load(path, MODEL)
    return checkpoint, unpack(checkpoint)


@lru_cache(maxsize=2)
def _noise(members: int, paths: int, days: int, seed: int) -> list[Noise]:
    generator = torch.Generator().manual_seed(seed)
    return [Noise.draw(1, paths, days, generator) for _ in range(members)]


def _is_distorted(outbreak: Outbreak, series: str) -> bool:
    return any(
        repair.series == series
        and repair.kind in _DISTORTIONS
        and repair.last > outbreak.origin - _RECENT
        for repair in outbreak.repairs
    )


def _tracks_recoveries(outbreak: Outbreak) -> bool:
    """Whether active cases come from a live `recovered`, rather than from a recovery time."""
    if outbreak.recovery_days is None:
        return True
    if "recovered" not in outbreak.reported or any(r.kind == "derived" for r in outbreak.repairs):
        return False
    recent = Record.of(outbreak).totals[2, -_LONGEST_FREEZE:]
    return bool(recent[-1] > recent[0])


def _drain(active: float, inflow: Array, recovery_rate: Array, rng: np.random.Generator) -> Array:
    """Recoveries since the origin, as the active cases leave at the forecast rate."""
    pool = np.full(len(inflow), active)
    leaving, recovered = -np.expm1(-recovery_rate), np.empty(inflow.shape)
    for day in range(inflow.shape[1]):
        at_midday = np.maximum(pool + inflow[:, day] / 2, 0).astype(np.int64)
        recovered[:, day] = rng.binomial(at_midday, leaving[:, day])
        pool += inflow[:, day] - recovered[:, day]
    return recovered.cumsum(axis=1)


def _after_recovery_time(outbreak: Outbreak, new_cases: Array, new_deaths: Array) -> Array:
    """Recoveries since the origin, by the rule that derived the past ones."""
    lag = outbreak.recovery_days or 0
    past = np.diff(outbreak.cases[-lag - 1 :])
    past = np.pad(past, (lag - len(past), 0), mode="edge")
    closing = np.hstack([np.tile(past, (len(new_cases), 1)), new_cases])[:, : new_cases.shape[1]]
    return (closing - new_deaths).cumsum(axis=1)

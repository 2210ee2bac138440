"""What each region holds and what had to be repaired, without forecasting anything."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid.data.dataset import Dataset
from hybrid.data.outbreak import Outbreak, Repair
from hybrid.errors import Failure, HybridError


@dataclass(frozen=True)
class Survey:
    regions: list[list[str]]
    """A row of text a region, under `REGION_HEADERS`."""
    repairs: list[tuple[str, Repair]]
    failures: list[Failure]


REGION_HEADERS = (
    *("region", "first", "last", "cadence", "recoveries"),
    *("reports", "population", "cases", "deaths", "repairs"),
)


def survey(dataset: Dataset, **cutting: Any) -> Survey:
    """A region that lacks only a sound population is described, and also listed as failed."""
    found = Survey([], [], [])
    for region in dataset.regions:
        one = dataset.select(region)
        outbreaks, failures = one.outbreaks(**cutting)
        if failures:
            outbreaks, _ = one._with_any_population().outbreaks(**cutting)
        found.failures.extend(failures)
        for outbreak in outbreaks:
            found.regions.append(_describe(outbreak, has_population=not failures))
            found.repairs.extend((region, repair) for repair in outbreak.repairs)
    return found


def _describe(outbreak: Outbreak, has_population: bool) -> list[str]:
    return [
        outbreak.region,
        f"{outbreak.dates[0]:%Y-%m-%d}",
        f"{outbreak.origin:%Y-%m-%d}",
        "weekly" if outbreak.cadence == 7 else "daily",
        "derived" if outbreak.recovery_days else "reported",
        f"{np.count_nonzero(np.isfinite(outbreak.reported['cases'])):,}",
        f"{outbreak.population:,.0f}" if has_population else "?",
        f"{outbreak.cases[-1]:,.0f}",
        f"{outbreak.deaths[-1]:,.0f}" if outbreak.has_deaths else "-",
        str(len(outbreak.repairs)),
    ]


def refuse_if_all_failed(failures: list[Failure], regions: int) -> None:
    if len(failures) == regions:
        opening = "" if regions == 1 else f"None of the {regions:,} regions can be used. "
        raise HybridError(f"{opening}{failures[0]}")

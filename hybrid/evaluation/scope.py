"""What a comparison covers, where the data or outside forecasts have a say in it."""

from collections.abc import Sequence

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, suggest

_WEEK = 7
_DEFAULT_ORIGINS = 12
_LEAST_HISTORY = pd.Timedelta(weeks=3)


def latest_origins(data: Dataset, horizon: int) -> list[pd.Timestamp]:
    """The latest weekly origins whose `horizon` lies within the data."""
    first, last = _span(data)
    weeks = -(-horizon // _WEEK)
    origins = [last - pd.Timedelta(weeks=weeks + back) for back in range(_DEFAULT_ORIGINS)]
    if usable := sorted(day for day in origins if day >= first + _LEAST_HISTORY):
        return usable
    raise HybridError(
        f"The data runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, too short to look {horizon} days "
        "ahead from three weeks of history. Give a shorter --horizon, or choose the --origins."
    )


def origins_within(
    data: Dataset, origins: Sequence[pd.Timestamp], notes: list[str]
) -> list[pd.Timestamp]:
    """The origins that have data before and after them."""
    first, last = _span(data)
    usable = [day for day in origins if first <= day < last]
    span = f"the data, which runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if not usable:
        raise HybridError(f"No origin lies inside {span}. Choose --origins before its last day.")
    if len(usable) < len(origins):
        notes.append(f"Left out {len(origins) - len(usable)} origins that are not inside {span}.")
    return usable


def shared_horizons(
    outside: pd.DataFrame, wanted: Sequence[int], chosen: bool, notes: list[str]
) -> tuple[int, ...]:
    """The `wanted` horizons if the outside forecasts have them, or else the ones they do have."""
    theirs = sorted(outside["horizon"].unique().tolist())
    if set(wanted) <= set(theirs):
        return tuple(wanted)
    usable = [day for day in theirs if not chosen or day <= max(wanted)]
    if not usable:
        raise HybridError(
            f"The outside forecasts look {_listed(theirs)} days ahead. "
            "Choose --horizon from those, or leave it out."
        )
    notes.append(f"The horizons are those of the outside forecasts: {_listed(usable)} days.")
    return tuple(usable)


def narrow_outside(
    outside: pd.DataFrame, origins: Sequence[pd.Timestamp], targets: Sequence[str]
) -> pd.DataFrame:
    """The outside forecasts from these origins and of these targets; all if none are given."""
    from_origins = outside[outside["origin_date"].isin(origins)] if origins else outside
    if from_origins.empty:
        first, last = outside["origin_date"].min(), outside["origin_date"].max()
        raise HybridError(
            f"No outside forecast has one of these origins: theirs run from {first:%A %Y-%m-%d} to "
            f"{last:%A %Y-%m-%d}. Choose --origins among those, or leave it out."
        )
    of_targets = from_origins[from_origins["target"].isin(targets)] if targets else from_origins
    if of_targets.empty:
        raise HybridError(
            f"The outside forecasts are of {_listed(from_origins['target'].unique())}. "
            "Choose --target from those, or leave it out."
        )
    return of_targets


def choose_reference(models: Sequence[str], wanted: str | None) -> str:
    """The `wanted` model, or else our baseline, an outside one, or the first model."""
    if wanted is None:
        named_so = [name for name in models if name.casefold().endswith("baseline")]
        return "baseline" if "baseline" in models else (named_so or models)[0]
    if wanted not in models:
        raise HybridError(
            f"--reference {wanted!r} is not being compared. {suggest(wanted, models)}"
        )
    return wanted


def _span(data: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    dates = data.table["date"]
    return dates.min(), dates.max()


def _listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))

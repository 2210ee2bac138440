"""Checking the horizons and targets that a user asked for."""

from collections.abc import Iterable
from numbers import Integral

from hybrid.errors import HybridError, suggest
from hybrid.forecasters.targets import TARGETS

DEFAULT_HORIZONS = (7, 14, 30)
LONGEST_HORIZON = 365


def choose_horizons(horizon: int | Iterable[int] | None) -> tuple[int, ...]:
    """The distinct horizons in rising order; by default 7, 14 and 30 days."""
    if horizon is None:
        return DEFAULT_HORIZONS
    days = list(horizon) if isinstance(horizon, Iterable) else [horizon]
    for day in days:
        if not isinstance(day, Integral) or not 1 <= int(day) <= LONGEST_HORIZON:
            raise HybridError(
                f"The horizon is {day!r}. Give a whole number of days from 1 to {LONGEST_HORIZON}."
            )
    return tuple(sorted({int(day) for day in days})) or DEFAULT_HORIZONS


def choose_targets(target: str | Iterable[str] | None) -> tuple[str, ...]:
    """The targets that were asked for, in the usual order; empty if none was."""
    names = [target] if isinstance(target, str) else list(() if target is None else target)
    for name in names:
        if name not in TARGETS:
            raise HybridError(f"There is no target {name!r}. {suggest(name, TARGETS)}")
    return tuple(name for name in TARGETS if name in names)

"""Checking the horizons and targets that a user asked for."""

from collections.abc import Iterable

from hybrid.errors import HybridError, suggest
from hybrid.options.keywords import listed
from hybrid.periods import MONTH, Period
from hybrid.signals import TARGETS

DEFAULT_HORIZONS = (7, 14, 30)
_MONTHLY_HORIZONS = (30, 60, 90)


def choose_horizons(
    horizon: int | Iterable[int] | None, period: Period | None = None
) -> tuple[int, ...]:
    """The distinct horizons in rising order."""
    usual = _MONTHLY_HORIZONS if period == MONTH else DEFAULT_HORIZONS
    return tuple(sorted(set(listed(horizon)))) or usual


def choose_targets(target: str | Iterable[str] | None) -> tuple[str, ...]:
    """The targets that were asked for, in the usual order; empty if none was."""
    names: list[str] = listed(target)
    for name in names:
        if name not in TARGETS:
            raise HybridError(f"There is no target {name!r}. {suggest(name, TARGETS)}")
    return tuple(name for name in TARGETS if name in names)

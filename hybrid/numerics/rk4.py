"""The classical Runge–Kutta method, on states of any shape, in NumPy or PyTorch."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hybrid.types import Array

State = TypeVar("State", bound=Any)


def advance(
    derivative: Callable[[State], State], state: State, span: Any = 1.0, substeps: int = 1
) -> State:
    """The state of an autonomous system after `span`, which may differ along the batch."""
    step = span / substeps
    for _ in range(substeps):
        k1 = derivative(state)
        k2 = derivative(state + step / 2 * k1)
        k3 = derivative(state + step / 2 * k2)
        k4 = derivative(state + step * k3)
        state = state + step / 6 * (k1 + 2 * (k2 + k3) + k4)
    return state


def trajectory(
    derivative: Callable[[Array], Array], state: Array, days: int, substeps: int = 1
) -> Array:
    """The state on days 0 to `days`, along a new first axis."""
    states = np.empty((days + 1, *state.shape))
    states[0] = state
    for day in range(days):
        states[day + 1] = advance(derivative, states[day], substeps=substeps)
    return states

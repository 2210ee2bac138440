"""Arithmetic on tensors of (forecast, path, ...) that have many paths and short last axes.

PyTorch is several times quicker when the long axis is the innermost in memory. These functions
keep the paths there, and change no shape.
"""

import math

import torch
from torch import Tensor


def paths_innermost(values: Tensor) -> Tensor:
    return values.movedim((0, 1), (-2, -1)).contiguous().movedim((-2, -1), (0, 1))


def product(values: Tensor, matrix: Tensor) -> Tensor:
    """`values @ matrix`"""
    rows = values.movedim(-1, 0)
    found = matrix.T @ rows.reshape(len(matrix), -1)
    return found.view(len(found), *rows.shape[1:]).movedim(0, -1)


def cumsum(values: Tensor) -> Tensor:
    """Along the last axis."""
    return values.movedim(-1, 0).cumsum(0).movedim(0, -1)


def exp(values: Tensor) -> Tensor:
    """PyTorch's own takes three times as long on AMD's processors."""
    return torch.exp2(values * math.log2(math.e))

"""Functions that return, with their values, an estimate of each value's relative error."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from ruinkit._numerics.extrapolation import FEWEST_GRIDS, Trial, refine
from ruinkit.arguments import Array, Function

Curve: TypeAlias = Callable[[Array], tuple[Array, Array]]


def with_error(function: Function, error: float = 0.0) -> Curve:
    """Return a curve whose error is the same everywhere."""
    return lambda u: (function(u), np.full(len(u), error))


def refined(
    on_grid: Callable[[int], Callable[[Array], Trial]], most: float, tolerance: float, floor: float
) -> Curve:
    """Return the limit of ``on_grid(halvings)``, halving at ``most`` so often. No grid is solved twice."""
    on_grid, most = cache(on_grid), max(most, FEWEST_GRIDS - 1)
    return lambda u: refine(
        lambda n, pending: on_grid(n)(u[pending]) if n <= most else None, len(u), tolerance, floor
    )


def by_stretches(
    between: Callable[[float, float], Curve], first: float, growth: float, end: float
) -> Curve:
    """Return a curve on [0, end] from its parts ``between(start, stop)``, each made when it is needed.

    Large arguments need a long grid and small ones a fine grid, so they do not share one.
    """
    count = max(np.ceil(np.log(max(end, first) / first) / np.log(growth)), 0)
    edges = np.concatenate([[0], first * growth ** np.arange(count), [end]])
    part = cache(lambda index: between(edges[index], edges[index + 1]))

    def curve(u: Array) -> tuple[Array, Array]:
        stretch, both = np.searchsorted(edges[1:-1], u), np.empty((2, len(u)))
        for index in np.unique(stretch):
            both[:, stretch == index] = part(index)(u[stretch == index])
        return both[0], both[1]

    return curve

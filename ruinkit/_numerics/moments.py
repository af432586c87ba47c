"""Convolving a tabulated kernel with any function that is a polynomial on each of some panels."""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ruinkit._numerics.piecewise import Piecewise
from ruinkit.arguments import Array

_NODES, _WEIGHTS = (column[:, None] for column in legendre.leggauss(12))
_PIECES_AT_ONCE = 4000  # their nodes fit the processor's cache


def moments(kernel: Piecewise, edges: Array, points: Array, sign: int, degree: int) -> Array:
    """Return the integrals of kernel(x) T(point + sign x), by point, panel and Chebyshev polynomial T.

    A piece of the integral lies on one panel of each. It is measured both as x and from its own
    panel's left edge, because in either, rounding can swallow the other's smallest panels.
    """
    ends, widths = sign * (edges - points[:, None]), np.diff(edges)
    near, far = (pick(ends[:, :-1], ends[:, 1:]).ravel() for pick in (np.minimum, np.maximum))
    first = np.searchsorted(kernel.edges[1:], near)
    counts = np.searchsorted(kernel.edges[:-1], far, side="right") - first
    pairs = np.repeat(np.arange(len(near)), counts)
    kernel_panels = np.arange(len(pairs)) - (np.cumsum(counts) - counts - first)[pairs]

    result = np.zeros((len(near), degree + 1))
    for start in range(0, len(pairs), _PIECES_AT_ONCE):
        pair, own = (a[start : start + _PIECES_AT_ONCE] for a in (pairs, kernel_panels))
        (point, panel), x = np.divmod(pair, len(widths)), kernel.edges[np.array([own, own + 1])]
        z = np.clip(points[point] - edges[panel] + sign * x, 0, widths[panel])
        x = np.clip(x, near[pair], far[pair])
        half = np.where(x[1] < widths[panel], x[1] - x[0], sign * (z[1] - z[0])) / 2
        weights = kernel.on_panels(own, x[0] + half * (1 + _NODES)) * half * _WEIGHTS
        t = np.clip(2 * (z[0] + sign * half * (1 + _NODES)) / widths[panel] - 1, -1, 1)
        integrals = np.einsum("gp,gpb->pb", weights, chebyshev.chebvander(t, degree))
        starts = np.flatnonzero(np.diff(pair, prepend=-1))
        result[pair[starts]] += np.add.reduceat(integrals, starts)
    return result.reshape(len(points), len(widths), -1)

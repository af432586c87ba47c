"""Recognising values that lie on a lattice, and rounding a law to one."""

from fractions import Fraction

import numpy as np
from numpy.polynomial import legendre

from ruinkit._numerics.tolerances import SAME
from ruinkit.arguments import Array, Function

_ROUNDING = 2e-14  # what sums and products of decimal amounts miss their multiples by
_MOST_PARTS = 10**7  # with larger denominators, some fraction matches any float
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(3)


def common_unit(values: Array, smallest: float, tolerance: float = _ROUNDING) -> tuple[float, bool]:
    """Return a unit that divides as many of the leading values as it can, and whether it divides all.

    The first value other than zero is split into parts no shorter than ``smallest``. A value may
    miss its multiple by the relative ``tolerance``.
    """
    values = np.abs(values[values != 0])
    unit = float(values[0])
    while True:
        ratios = values / unit
        missed = ratios[np.abs(ratios - np.round(ratios)) > tolerance * np.maximum(ratios, 1)]
        if not len(missed):
            return unit, True
        most = int(np.clip(unit / smallest, 1, _MOST_PARTS))
        fraction = Fraction(missed[0]).limit_denominator(most)
        if fraction.denominator == 1 or abs(fraction - missed[0]) > tolerance * max(missed[0], 1):
            return unit, False
        unit /= fraction.denominator


def common_span(values: Array, most_steps: float, tolerance: float = _ROUNDING) -> float | None:
    """Return the largest span of which all the sorted values are multiples, up to rounding.

    Return None if all are zero, or if the largest value would be more than ``most_steps`` spans.
    """
    if not values.any():
        return None
    smallest = values[-1] / (most_steps + 0.5)
    span, divides_all = common_unit(values, smallest, tolerance)
    return span if divides_all and span >= smallest else None


def round_keeping_mean(
    tail: Function, step: float, cells: int, knots: Array
) -> tuple[Array, Array]:
    """Share each value of X / step between its two whole neighbours, so that the mean is kept.

    For the result K, return P(K > k) for k < cells, which is the average over cell k of X's tail
    function, and the variance that the sharing adds in that cell. The tail must be smooth between
    the ``knots``, such as those of its ``Piecewise`` table.
    """
    grid = step * np.arange(cells + 1)
    knots = knots[knots < grid[-1]]
    cuts = np.union1d(grid, knots[np.abs(knots - step * np.round(knots / step)) > SAME * knots])
    starts, half = np.searchsorted(cuts, grid), np.diff(cuts) / 2
    cell = np.repeat(np.arange(cells), np.diff(starts))
    # Measured from a value in the cell, a flat stretch comes out exactly flat, with no stray mass.
    middles = tail(cuts[:-1] + half)
    level, area, lever = middles[starts[1:] - 1], *np.zeros((2, len(half)))
    for node, weight in zip(_GAUSS_NODES, _GAUSS_WEIGHTS, strict=True):
        x = cuts[:-1] + half * (1 + node)
        part = weight * half / step * ((tail(x) if node else middles) - level[cell])
        area += part
        lever += part * (cell + 0.5 - x / step)
    return level + np.add.reduceat(area, starts[:-1]), 2 * np.add.reduceat(lever, starts[:-1])


def merged(values: Array, masses: Array, slack: float = 0.0) -> tuple[Array, Array]:
    """Sort atoms, and join those that differ only by rounding, or by the ``slack``."""
    order = np.argsort(values, axis=None, kind="stable")
    values = values.ravel()[order]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > (slack or SAME * values))
    return values[starts], np.add.reduceat(masses.ravel()[order], starts)

"""Fourier sums to and from points that are not on a grid.

A mass is shared among its 12 nearest grid points by a B-spline. In the transform that multiplies
each frequency by a known factor, which is divided out. What remains is an error of at most
(k / (size - k)) ** 12 at frequency k, so only the lowest quarter of the frequencies is used.
"""

from math import factorial
from typing import Any

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

from ruinkit.arguments import Array

_ORDER = 12  # the error is 3 ** -12 at the last frequency used, where the series has faded out
_OFFSETS = _ORDER // 2 - np.arange(_ORDER)

# A mass at cell + t gives the grid point cell + _OFFSETS[j] the share sum of _SHARES[m, j] t ** m.
_SPLINE = BSpline.basis_element(np.arange(_ORDER + 1))
_SHARES = np.array([_SPLINE(np.arange(_ORDER), nu=m) / factorial(m) for m in range(_ORDER)])


def _blur(size: int) -> Array:
    return np.sinc(np.arange(size // 4 + 1) / size) ** _ORDER


def spectrum(positions: Array, masses: Array, size: int) -> Any:
    """Return the sums of masses * exp(-2 pi i k positions / size). Positions must be sorted."""
    cells = np.floor(positions)
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    moments, term, t = np.empty((len(starts), _ORDER)), masses.copy(), positions - cells
    for m in range(_ORDER):
        moments[:, m] = np.add.reduceat(term, starts)
        term *= t
    points = ((cells[starts] % size).astype(int)[:, None] + _OFFSETS) % size
    grid = np.bincount(points.ravel(), (moments @ _SHARES).ravel(), size)
    return fft.rfft(grid)[: size // 4 + 1] / _blur(size)


def to_grid(coefficients: Any, size: int) -> Array:
    """Prepare Fourier series, one a row, for ``interpolate``."""
    return fft.irfft(coefficients / _blur(size), size, norm="forward")


def interpolate(grids: Array, positions: Array) -> Array:
    """Sum each row's Fourier series at the positions, which are measured in cells."""
    cells, size = np.floor(positions), grids.shape[1]
    shares = np.vander(positions - cells, _ORDER, increasing=True) @ _SHARES
    points = ((cells % size).astype(int)[:, None] + _OFFSETS) % size
    return np.einsum("gpj,pj->gp", grids[:, points], shares)

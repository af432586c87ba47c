"""Fast draws from any law, by inverting its tail function once and for all."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.interpolate import PPoly

from ruinkit._numerics.halving import Panels, halve_panels
from ruinkit._numerics.tolerances import EPSILON, ROUNDING, TINY
from ruinkit.arguments import Array, Function
from ruinkit.errors import report_accuracy

_DEGREE = 5
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1)))[:, None] / 2
_DISTINCT = 1e-4  # nodes with less of a cell's mass between them would give a wild polynomial
# Shares of a cell's mass at which the fit is checked. A pole of the density hides next to the last.
_PROBES = np.append([0.03, 0.2, 0.5, 0.8], 1 - np.geomspace(1e-11, 0.03, 7))[:, None]
_TOLERANCE, _PROMISED = 1e-12, 1e-8  # in probability
_NOISE = 1e-10  # a smaller misfit that halving does not shrink is the error of the tail function
_MOST_CELLS = 2**17


def quantile_table(
    sf: Function, support: tuple[float, float], scale: float, rough: Array
) -> Function:
    """Return p -> the x with P(X > x) = p, given a typical x and the law's atoms and kinks.

    It is a polynomial on each of many cells, and right to about 1e-12 in p. Atoms are hit exactly.
    """
    lowest, highest = support
    edges = np.array([lowest, min(lowest + scale, highest)])
    while edges[-1] < min(highest, 1 / TINY) and sf(edges[-1:])[0] > EPSILON / 20:
        edges = np.append(edges, min(2 * edges[-1], highest))
    # An atom fills the cell between itself and the float below it.
    points = np.append(rough[rough <= edges[-1]], lowest)
    edges = np.unique(np.concatenate([edges, points, np.nextafter(points, -np.inf)]))

    def middle(left: Array, right: Array) -> Array:
        # Halving the bit patterns reaches a singularity at zero in a few rounds, not a thousand.
        low, high = left.view(np.int64), right.view(np.int64)
        return (low + (high - low) // 2).view(float)

    def too_rough(cells: Panels) -> np.ndarray:
        misfit, earlier = cells.findings[:, 0], cells.earlier[:, 0]
        return misfit > np.where(misfit > earlier / 2, _NOISE, _TOLERANCE)

    most = len(edges) + _MOST_CELLS
    cells = halve_panels(lambda _, *ends: _fit(sf, *ends), too_rough, edges[None], most, middle)
    misfit, tails, *coefficients = cells.findings[::-1].T
    report_accuracy("the law of the draws", misfit, _PROMISED)
    table = PPoly(np.array(coefficients[::-1]), np.maximum.accumulate([0.0, *tails[1:], 1.0]))
    return lambda p: np.maximum(table(p), 0)


def _fit(sf: Function, left: Array, right: Array) -> Array:
    """Return for each cell its misfit, its least p, and the coefficients of x as p rises from there."""
    x = np.vstack([right - _NODES[:-1] * (right - left), left])
    p = sf(x.ravel()).reshape(x.shape)
    mass = np.maximum(p[-1] - p[0], _TOLERANCE)
    shares = (p - p[0]) / mass
    shares = np.where((np.diff(shares, axis=0) > _DISTINCT).all(axis=0), shares, _NODES)
    series = np.linalg.solve(polynomial.polyvander(shares.T, _DEGREE), (x - right).T[..., None])
    # A cell that is all but empty, or too narrow to split, stands for its right end.
    spreads = (mass > _TOLERANCE) & (right > np.nextafter(left * (1 + 3 * ROUNDING), np.inf))
    series = series[..., 0].T * spreads
    series[0] = right
    fitted = np.maximum(polynomial.polyval(_PROBES, series, tensor=False), 0)
    misfit = np.abs(sf(fitted.ravel()).reshape(fitted.shape) - p[0] - mass * _PROBES).max(axis=0)
    return np.vstack([misfit * spreads, p[0], series / mass ** np.arange(_DEGREE + 1)[:, None]]).T

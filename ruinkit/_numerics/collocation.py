"""The renewal equation on the half-line, solved panel by panel to a relative accuracy."""

import numpy as np
from numpy.polynomial import chebyshev

from ruinkit._numerics.moments import moments
from ruinkit._numerics.piecewise import DEGREE, NODES, Piecewise, inner_nodes
from ruinkit._numerics.tolerances import EPSILON, ROUNDING, UNDERFLOW
from ruinkit.arguments import Array, Function

_TOLERANCE = 1e-10  # for one panel: the errors of a hundred then add up to less than 1e-8
_RANGE = 1e-3  # a value further below its panel's largest is judged against that fraction of it
_PATIENCE = 1000  # after so many attempts the problem is too rough: the tolerance grows tenfold
_NARROWEST = 64 * EPSILON  # a panel's width relative to its place
# A new width is a little under the predicted one. After a failure it shrinks by at least the second
# factor, or by the third at zero, where a singularity defeats the prediction.
_CAUTION, _SHRINK, _SHRINK_AT_ZERO = 0.85, 0.6, 0.125

_BASIS_AT_NODES = chebyshev.chebvander(NODES, DEGREE)


def collocate(
    forcing: Function, kernel: Piecewise, *, scale: float, kinks: Array, floor: float = UNDERFLOW
) -> Piecewise:
    """Solve Z(u) = forcing(u) + integral of Z(u - x) kernel(x) over [0, u], as far as the kernel is tabulated.

    On each panel Z is the polynomial that satisfies the equation at the panel's nodes, given Z to
    its left. Panels shrink where Z is rough and grow where it is smooth, so the work grows with
    log(u) and log(Z). No large terms cancel, so a tiny Z is as accurate as a large one. Once Z
    falls below ``UNDERFLOW`` it is zero.

    ``scale`` is the first width to try; ``kinks`` are known rough points of Z, which saves a search
    for them. Where Z is smaller than ``floor``, its error is measured against that instead.
    """
    end = kernel.edges[-1]
    stops = np.append(np.unique(kinks[(kinks > 0) & (kinks < end)]), end)
    # A kernel of mass near one makes the equation ill-conditioned: rounding then limits the
    # accuracy.
    rounding = ROUNDING / max(abs(1 - kernel.integral), 1 / (1 + end / scale))
    tolerance = max(_TOLERANCE, rounding)
    edges, solved = np.zeros(1), np.empty((0, DEGREE + 1))
    width, error, attempts = scale, kernel.error, 0
    while (start := edges[-1]) < end:
        stop = min(
            start + width,
            stops[np.searchsorted(stops, start * (1 + 2 * ROUNDING)).clip(max=len(stops) - 1)],
        )
        trial_edges = np.append(edges, stop)
        coefficients = _solve_last_panel(forcing, kernel, trial_edges, solved)
        sizes = np.abs(_BASIS_AT_NODES @ coefficients)
        misfit = np.abs(coefficients[-2:]).max() / max(sizes.min(), _RANGE * sizes.max(), floor)
        factor = _CAUTION * (tolerance / max(misfit, EPSILON**2)) ** (1 / DEGREE)
        attempts += 1
        if attempts % _PATIENCE == 0:
            tolerance *= 10
        if not misfit <= tolerance and stop - start > _NARROWEST * max(stop, EPSILON * scale):
            width = (stop - start) * (min(factor, _SHRINK) if start > 0 else _SHRINK_AT_ZERO)
            continue
        edges, solved = trial_edges, np.vstack([solved, coefficients])
        # A panel too narrow to halve holds a jump of Z, whose place is then known to rounding.
        error = max(error, min(misfit, tolerance) if np.isfinite(misfit) else np.inf) + rounding
        width = max(width, stop - start) * (2 if misfit < tolerance / 100 else max(factor, 1))
        if sizes.max() < UNDERFLOW < np.abs(solved).max() and stop < end:
            edges, solved = np.append(edges, end), np.vstack([solved, np.zeros(DEGREE + 1)])
    return Piecewise(edges, solved, error)


def _solve_last_panel(forcing: Function, kernel: Piecewise, edges: Array, solved: Array) -> Array:
    """Return Z's Chebyshev coefficients on the last panel, given those on all the earlier ones."""
    u = edges[-2] + (edges[-1] - edges[-2]) * (NODES + 1) / 2
    integrals = moments(kernel, edges, u, -1, DEGREE)
    known = forcing(inner_nodes(edges[-2:-1], edges[-1:])[0]) + np.tensordot(
        integrals[:, :-1], solved
    )
    return np.linalg.solve(_BASIS_AT_NODES - integrals[:, -1], known)

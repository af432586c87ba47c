"""The renewal function, and renewal equations in general."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ruinkit._solvers import renewals
from ruinkit.arguments import Array, Numbers, elementwise
from ruinkit.laws import LawLike
from ruinkit.processes.arrivals import law_of_waits


def renewal_function(t: ArrayLike, *, waits: LawLike) -> Numbers:
    """Return m(t), the expected number of renewals in (0, t]. The one at time 0 is not counted.

    The error is that of ``solve_renewal_equation``, relative to 1 + m(t). See Chapter 10.

    Parameters
    ----------
    t : array_like
    waits : Law or frozen scipy.stats distribution
        The time between two renewals.

    References
    ----------
    Feller, W. (1971). *An Introduction to Probability Theory and Its Applications*, volume II, 2nd
    edition. Wiley.

    Examples
    --------
    >>> from scipy import stats
    >>> round(renewal_function(1, waits=stats.uniform(0, 1)), 6)
    1.718282
    """
    counted_from_zero = solve_renewal_equation(t, forcing=np.ones_like, waits=waits)
    return elementwise(lambda values: np.maximum(values - 1, 0), "t", counted_from_zero)


def solve_renewal_equation(
    t: ArrayLike, *, forcing: Callable[[Array], ArrayLike], waits: LawLike
) -> Numbers:
    """Solve Z(t) = forcing(t) + E[Z(t - W); W <= t]. For t < 0 the solution is zero.

    For waits with a density the relative error is about 1e-9, and for lattice waits the sum is
    exact. Other waits are rounded to finer and finer grids, aiming at 1e-6. Where Z is under a
    thousandth of the forcing's largest value, the error is relative to that. See Chapter 10.

    Parameters
    ----------
    t : array_like
    forcing : callable
        A function of an array of times, bounded on bounded intervals. Write it with NumPy.
    waits : Law or frozen scipy.stats distribution
        The law of W. To solve a defective equation, first tilt it into a proper one.

    References
    ----------
    Asmussen, S. (2003). *Applied Probability and Queues*, 2nd edition. Springer.

    Examples
    --------
    >>> import ruinkit as rk
    >>> waits = rk.Exponential(mean=2)
    >>> round(solve_renewal_equation(30, forcing=lambda t: np.exp(-t), waits=waits), 8)
    0.5
    """
    law = law_of_waits(waits, "waits")
    if not callable(forcing):
        raise ValueError(f"forcing must be a function of time, not {forcing!r:.60}")

    def checked(times: Array) -> Array:
        values = np.broadcast_to(np.asarray(forcing(times), dtype=float), times.shape)
        if not np.isfinite(values).all():
            raise ValueError(f"forcing is not finite at t = {times[~np.isfinite(values)][0]:g}")
        return values

    def solution(times: Array) -> Array:
        if (times == np.inf).any():
            raise ValueError("t must be finite")
        result, started = np.zeros(len(times)), times >= 0
        if started.any():
            result[started] = renewals.solve(checked, law, times[started])
        return result

    return elementwise(solution, "t", t)

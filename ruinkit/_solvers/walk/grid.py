"""Putting the walk on uniform grids, and reading a ruin curve back from them."""

from collections.abc import Callable

import numpy as np

from ruinkit._numerics.curves import Curve, refined
from ruinkit._numerics.extrapolation import FEWEST_GRIDS, Trial
from ruinkit._numerics.lattice import common_unit, round_keeping_mean
from ruinkit._numerics.tolerances import ROUNDING, SAME
from ruinkit._solvers.dynamics import Dynamics
from ruinkit._solvers.tails import NOISE, all_atoms, is_discrete, tail_table
from ruinkit.arguments import Array, Function
from ruinkit.laws import Law

LEAST_PSI = 1e-260  # the walk's solvers may give zero for less
REFINEMENT = 2 ** (FEWEST_GRIDS - 1)  # the first grid's width over the last one's, at least

_MOST_UNITS, _MOST_UNITS_TO_REFINE = 2**17, 2**13
_MOST_PAIRS, _TERMS_AT_ONCE = 50_000, 2**18  # of a claim and a wait, to sum over exactly


def promised_error(dynamics: Dynamics) -> float:
    """Return the relative error that the walk's psi may have."""
    return 1e-6 if dynamics.claims.mgf_limit else 1e-5


def choose_unit(dynamics: Dynamics, extent: float) -> tuple[float, bool]:
    """Return a unit for the likeliest atoms, and whether the walk lives on its multiples."""
    ranked = []
    for law, factor in ((dynamics.waits, dynamics.premium), (dynamics.claims, 1.0)):
        values, probabilities = law.atoms()
        ranked.append(factor * values[np.argsort(-probabilities, kind="stable")])
    values = np.concatenate(ranked if len(ranked[0]) == 1 else ranked[::-1])
    if not values.any():
        return dynamics.claims.mean(), False
    unit, exact = common_unit(values, extent / _MOST_UNITS)
    if exact and dynamics.is_discrete:
        return unit, True
    return common_unit(values, extent / _MOST_UNITS_TO_REFINE)[0], False


def rounded_tail(law: Law, width: float, cells: int) -> Array:
    """Return P(K > k) for k < cells, where K is X / width rounded up or down so as to keep its mean."""
    knots = tail_table(law, width * cells, NOISE).knots
    return np.maximum(round_keeping_mean(law.sf, width, cells, knots)[0], 0)


def losses(dynamics: Dynamics) -> tuple[Array, Array]:
    """Return the values of a discrete net loss Y, one for each claim and wait, and their chances."""
    (claims, p), (waits, q) = all_atoms(dynamics.claims), dynamics.waits.atoms()
    return np.subtract.outer(claims, dynamics.premium * waits).ravel(), np.outer(p, q).ravel()


def read_cells(values: Array, width: float, tilt: float = 0.0) -> Function:
    """Return psi on a lattice from exp(tilt k) psi(k), which past its last value is constant."""

    def curve(u: Array) -> Array:
        cell = np.floor(u / width)
        return values[np.minimum(cell, len(values) - 1).astype(int)] * np.exp(-tilt * cell)

    return curve


def read_rounded(
    dynamics: Dynamics, values: Array, earlier: Array, rises: Array, width: float, tilt: float = 0.0
) -> Function:
    """Return psi from that of the rounded walk, with the first step's jumps and corners put right.

    ``values`` holds exp(tilt k) psi(k), ``earlier`` the same with one step fewer, and ``rises`` the
    rounded walk's P(Y > k).
    """
    claims, waits, premium = dynamics.claims, dynamics.waits, dynamics.premium
    (sizes, p), (times, q) = claims.atoms(), waits.atoms()
    if dynamics.is_discrete:
        if len(p) * len(q) > _MOST_PAIRS and not dynamics.in_periods:
            return _interpolated(values, width, tilt)
        return _after_exact_step(dynamics, _interpolated(earlier, width, tilt))
    if not is_discrete(waits) and (len(q) or not is_discrete(claims)):
        return _interpolated(values, width, tilt)

    def first_claim_ruins(u: float) -> float:
        if len(q):
            return q @ claims.sf((u + premium * times) * (1 + ROUNDING))
        return p @ waits.cdf((sizes - u) / premium)

    survival = np.clip(1 - (3 * earlier[0] - earlier[1] * np.exp(-tilt)) / 2, 0, 1)
    head, rest = min(len(values), len(rises)), values.copy()
    rest[:head] -= survival * rises[:head] * np.exp(tilt * np.arange(head))
    smooth = _interpolated(rest, width, tilt)
    return lambda u: smooth(u) + survival * np.array([first_claim_ruins(x) for x in u])


def _interpolated(values: Array, width: float, tilt: float) -> Function:
    """Return a function from its tilted values at the middles of the cells.

    Of the three parabolas through a cell and two neighbours the straightest is used, so that a jump
    or a corner at an edge does no harm. The centred one is preferred, as it errs least.
    """

    def curve(u: Array) -> Array:
        cell = np.minimum(np.floor(u / width), len(values) - 1).astype(int)
        centres = np.clip(cell + np.array([[0], [-1], [1]]), 1, len(values) - 2)
        bends = values[centres - 1] - 2 * values[centres] + values[centres + 1]
        best = np.argmin(np.abs(bends) * [[1], [2], [2]], axis=0), np.arange(len(u))
        centre, t = centres[best], np.minimum(u / width, len(values)) - 0.5 - centres[best]
        rise = t * (values[centre + 1] - values[centre - 1] + t * bends[best]) / 2
        return (values[centre] + rise) * np.exp(-tilt * (u / width - 0.5))

    return curve


def _after_exact_step(dynamics: Dynamics, later: Function) -> Function:
    """Return u -> E[later(u - Y)] for a discrete Y, which puts psi's largest jumps exactly in place."""
    (steps, chances), slack = losses(dynamics), SAME * dynamics.claims.mean()

    def average(u: Array) -> Array:
        reserves = np.subtract.outer(u, steps)
        psi = later(np.maximum(reserves, 0).ravel()).reshape(reserves.shape)
        return np.where(reserves < -slack, 1, psi) @ chances

    return lambda u: np.concatenate(
        [average(part) for part in np.array_split(u, 1 + len(u) * len(steps) // _TERMS_AT_ONCE)]
    )


def limit(
    solve: Callable[[float], Curve], width: float, finest: float, dynamics: Dynamics, floor: float
) -> Curve:
    """Return psi from ``solve(width)`` for ever smaller widths, whose own errors will not shrink."""

    def on_grid(halvings: int) -> Callable[[Array], Trial]:
        curve = solve(width / 2**halvings)

        def trial(u: Array) -> Trial:
            psi, errors = np.maximum(curve(u), 0)
            return Trial(psi, errors * psi, errors * psi)

        return trial

    return refined(
        on_grid, np.log2(width / finest), promised_error(dynamics) / 2, floor + LEAST_PSI
    )

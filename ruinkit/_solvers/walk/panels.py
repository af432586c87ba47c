"""The equation psi(u) = E[psi(u - Y)], for a psi that is a polynomial on each of some panels.

With g(y) = E[psi(y - X)], and V the premium earned in a wait, integration by parts gives

    g(u) - psi(u) = (1 - psi(0)) P(X > u) - integral of P(X > x) psi'(u - x) over 0 < x < u,
    psi(u) - g(u) = integral of P(V > v) g'(u + v) over v > 0.

This needs no densities, and no large terms cancel however far out u lies.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, special

from ruinkit._numerics.moments import moments
from ruinkit._numerics.piecewise import Piecewise
from ruinkit._numerics.tolerances import TINY, UNDERFLOW
from ruinkit._solvers.dynamics import Dynamics
from ruinkit._solvers.walk import kernels
from ruinkit.arguments import Array

DEGREE = 12
_STEEP = 5  # a fall in log psi over one wait, from which the usual identity would cancel
_RANGE = 1e-3  # a value further below its panel's largest is judged against that fraction of it

# Radau's nodes, which include a panel's left end, damp the errors that Gauss's would pass on.
_NODES = np.concatenate([[-1], special.roots_jacobi(DEGREE - 1, 0, 1)[0], [1]])
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_TO_DERIVATIVE = chebyshev.chebder(_TO_SERIES)


@dataclass(frozen=True)
class Solution:
    """psi on the panels, and what is needed to judge it and to find the ladder height."""

    curve: Piecewise
    misfit: Array  # each panel's estimated relative error
    nodes: Array
    weights: Array  # psi(0) = weights @ P(X > nodes) + escape * psi(last edge)
    escape: float


def solve_on_panels(
    dynamics: Dynamics, claim_tail: Piecewise, edges: Array, sizes: Array, last_value: float
) -> Solution:
    """Satisfy the equation at every node, given psi at the last edge and its rough size at each."""
    inner = edges[:-1, None] + np.diff(edges)[:, None] * (_NODES[:-1] + 1) / 2
    nodes = np.append(inner, edges[-1])
    tail, identity = dynamics.claims.sf(nodes), np.eye(len(nodes))

    claim = -_against_derivative(claim_tail, edges, nodes, -1)
    claim[:, 0] -= tail
    wait = _against_derivative(kernels.income_tail(dynamics, edges[-1]), edges, nodes, +1)
    spread = identity + wait
    unit = np.exp(np.interp(nodes, edges, np.log(sizes)))
    # Where a typical wait makes ruin far less likely, g(u) would cancel against the integral. There
    # the same identity is used with P(V <= v).
    after_wait = np.interp(nodes + dynamics.premium * dynamics.waits.ppf(0.5), edges, np.log(sizes))
    steep = after_wait < np.log(unit) - _STEEP
    if steep.any() and len(dynamics.waits.atoms()[0]) <= 10 * kernels.MOST_ATOMS:
        cdf = kernels.income_cdf(dynamics, edges[-1])
        spread[steep] = identity[-1] - _against_derivative(cdf, edges, nodes, +1)[steep]
        wait[steep] = spread[steep] - identity[steep]

    # In units of psi's own size, small values are as accurate as large ones.
    tail = tail / unit
    for operator in (claim, wait, spread):
        operator *= unit / unit[:, None]
        operator[np.abs(operator) < UNDERFLOW**0.5] = 0  # their products would be slow subnormals
    matrix, forcing = spread @ claim + wait, -spread @ tail
    matrix[-1], forcing[-1] = identity[-1], last_value / unit[-1]
    rows = np.abs(matrix).max(axis=1)
    factors = linalg.lu_factor(matrix / rows[:, None])
    psi = linalg.lu_solve(factors, forcing / rows)
    psi += linalg.lu_solve(factors, (forcing - matrix @ psi) / rows)
    g = psi + claim @ psi + tail

    influence = linalg.lu_solve(factors, identity[0], trans=1) / rows * unit[0]
    series, misfit = _series_and_misfit(psi * unit)
    # An error in g counts only as often as a wait is short enough to meet it.
    met = dynamics.waits.cdf(edges[1:] / dynamics.premium)
    return Solution(
        curve=Piecewise(edges, series),
        misfit=np.maximum(misfit, met * _series_and_misfit(g * unit)[1]),
        nodes=nodes,
        weights=-(influence[:-1] @ spread[:-1]) / unit,
        escape=float(influence[-1] / unit[-1]),
    )


def _series_and_misfit(values: Array) -> tuple[Array, Array]:
    by_panel = np.column_stack([values[:-1].reshape(-1, DEGREE), values[DEGREE::DEGREE]])
    series, sizes = by_panel @ _TO_SERIES.T, np.abs(by_panel)
    remainder = np.maximum(np.abs(series[:, -1]), np.abs(series[:, -2]) / 5)
    return series, remainder / (np.maximum(sizes.min(axis=1), _RANGE * sizes.max(axis=1)) + TINY)


def _against_derivative(kernel: Piecewise, edges: Array, nodes: Array, sign: int) -> Array:
    """Return the matrix from f at the nodes to the integrals of kernel(x) f'(node + sign x), x > 0."""
    blocks = moments(kernel, edges, nodes, sign, DEGREE - 1) @ _TO_DERIVATIVE
    blocks *= 2 / np.diff(edges)[:, None]
    matrix = np.pad(blocks[:, :, :-1].reshape(len(nodes), -1), [(0, 0), (0, 1)])
    matrix[:, DEGREE::DEGREE] += blocks[:, :, -1]
    return matrix

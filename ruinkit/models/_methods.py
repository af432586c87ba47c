"""What the methods of the models share: the edges of their domain, and the choice of an estimator."""

import numpy as np
from numpy.typing import ArrayLike

from ruinkit._solvers.dynamics import Dynamics
from ruinkit._solvers.simulation.batches import Run
from ruinkit._solvers.simulation.conditional import conditional_estimate
from ruinkit._solvers.simulation.tilting import tilted_estimate
from ruinkit.aggregate import Compound
from ruinkit.arguments import (
    Array,
    Function,
    Numbers,
    elementwise,
)
from ruinkit.errors import NoAdjustmentCoefficient


def at_capitals(function: Function, u: ArrayLike, below: float = 1) -> Numbers:
    """Apply a function to the finite capitals from zero up. An infinite one gives 0."""

    def extended(capital: Array) -> Array:
        result = np.where(capital < 0, float(below), 0.0)
        if (inside := (capital >= 0) & (capital < np.inf)).any():
            result[inside] = function(capital[inside])
        return result

    return elementwise(extended, "u", u)


def total_without_income(dynamics: Dynamics, horizon: float) -> Compound | None:
    """Return the claims up to the horizon if they alone decide ruin, as the reserve never rises."""
    if dynamics.premium > 0 or horizon == np.inf or dynamics.volatility or not dynamics.is_poisson:
        return None
    from scipy import stats  # slow to import

    return Compound(count=stats.poisson(dynamics.rate * horizon), claims=dynamics.claims)


def simulate_for_ever(dynamics: Dynamics, u: Array, run: Run) -> tuple[str, Array, Array, Array]:
    """Return the method, the estimates, their standard errors and the most that a path might score."""
    try:
        bound = np.exp(-dynamics.adjustment_coefficient() * u)
    except NoAdjustmentCoefficient as error:
        if not dynamics.is_poisson:
            raise ValueError(
                "give a finite horizon: without Poisson arrivals there is no unbiased estimator "
                f"of ultimate ruin when {error}"
            ) from None
        value, stderr = conditional_estimate(dynamics, u, run)
        return "conditional", value, stderr, value  # no useful bound on these scores is known
    return "tilting", *tilted_estimate(dynamics, u, run), bound

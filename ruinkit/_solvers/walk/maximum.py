"""Ultimate ruin when the waits are not exponential: the choice of a method for the walk's maximum.

The walk has net profit and some risk.
"""

import numpy as np

from ruinkit._numerics.curves import Curve, with_error
from ruinkit._solvers import ultimate
from ruinkit._solvers.dynamics import Dynamics
from ruinkit._solvers.lundberg import log_mgf
from ruinkit._solvers.tails import has_atoms, is_exponential
from ruinkit._solvers.walk import adaptive, grid, phases, rounded
from ruinkit.errors import NoNumericalMethod, report_accuracy
from ruinkit.laws import Law, PhaseType

_PROMISED_ROUNDED_HEIGHT = 1e-5
# Cramér's constant is read where gamma u is one of these, and at uneven fractions of it, lest a
# periodic ripple look flat.
_EXPONENTS, _FRACTIONS = (16, 54, 180, 560), np.array([0.5, 0.7, 0.83, 1])


def ruin_curve(dynamics: Dynamics, end: float, floor: float = 0.0) -> Curve:
    """Return psi on [0, end]."""
    if is_exponential(dynamics.claims):
        start = np.exp(log_mgf(dynamics.waits, -dynamics.premium * dynamics.gamma))
        return with_error(lambda u: start * np.exp(-dynamics.gamma * u))
    if has_atoms(dynamics.claims):
        return rounded.ruin_curve(dynamics, end, floor)
    if ladder := phases.ladder_phases(dynamics):
        return ultimate.phase_type_curve(*ladder, end)
    return adaptive.ruin_curve(dynamics, end)


def cramer_constant(dynamics: Dynamics) -> float:
    """Return the limit of exp(gamma u) psi(u), read off the curve where it has settled."""
    if dynamics.is_discrete:
        raise NoNumericalMethod(
            "with discrete net losses psi is a staircase, and exp(gamma u) psi(u) need not "
            "converge: evaluate it with ruin_probability(u) at the capitals of interest"
        )
    promised = grid.promised_error(dynamics)
    for exponent in _EXPONENTS:
        u = exponent * _FRACTIONS / dynamics.gamma
        psi, errors = ruin_curve(dynamics, u[-1])(u)
        estimates = psi * np.exp(exponent * _FRACTIONS)
        if (error := np.ptp(estimates) / max(estimates[-1], grid.LEAST_PSI)) < promised / 3:
            break
    report_accuracy("Cramér's constant", np.append(errors, error), promised)
    return float(estimates[-1])


def first_record(dynamics: Dynamics) -> tuple[Law, float]:
    """Return the ladder height and the chance that there is one. The waits may be exponential."""
    claims = dynamics.claims
    if dynamics.is_poisson:
        return claims.integrated_tail(), dynamics.load
    if is_exponential(claims):
        return claims, ruin_curve(dynamics, 0)(np.zeros(1))[0][0]
    if ladder := phases.ladder_phases(dynamics):
        form, restart = ladder
        return PhaseType(initial=restart / restart.sum(), generator=form.generator), restart.sum()
    if not has_atoms(claims) and claims.support()[1] == np.inf:
        law, chance, error = adaptive.ladder_height(dynamics)
        report_accuracy("the ladder height", error, grid.promised_error(dynamics))
    elif dynamics.gamma:
        law, chance, error = rounded.ladder_height(dynamics)
        report_accuracy("the ladder height", error, _PROMISED_ROUNDED_HEIGHT)
    else:
        raise NoNumericalMethod(
            "there is no numerical method for the ladder height of claims that have atoms and no "
            "adjustment coefficient; ruin_probability(u) and simulate_ruin(u) do not need it"
        )
    return law, chance

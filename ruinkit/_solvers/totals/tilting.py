"""Choosing the exponential tilt and the period of a Fourier inversion.

Let G(r) = E[exp(r S); S > 0]. Inverting along the line Re z = r leaves, at x, a rounding error in
proportion to G(r) exp(-r x), which is Chernoff's bound on the tail. So r should come close to
minimising that bound. The same bound at two other tilts limits the mass that wraps round.
"""

from dataclasses import dataclass

import numpy as np

from ruinkit._numerics.tolerances import LOG_ZERO
from ruinkit._solvers.totals.claims import Capped
from ruinkit._solvers.totals.counts import Count
from ruinkit.arguments import Array

_WRAPPED = 37.0  # what wraps round is exp(-37) of the bound, no more than rounding
_SLACK = 4.0  # the bound may be exp(4) times its minimum if that shortens the period
_PENALTY = 10  # on each unit of the log bound beyond that slack, against the log of the period
_LADDER = 2.0 ** np.arange(-1, 19)  # the values of r x that are tried first
_CLOSER_LOOKS, _CLOSER_POINTS = 5, 13  # each narrows the best stretch sixfold
_NUDGE = 1e-9  # keeps the closer points off zero, and off those already tried
_SMALLEST_MGF = 1e-6  # M(r) - 1 still gives it ten digits
_CLEAR_OF_ZERO = 1.5  # with a period this many times x, nothing wraps round from the left
_SPARE = 1.2  # lengthens the period, so that it also serves the points around x
_SURE = 50  # exp(-50) is nothing beside any tail that a heavy total can be asked for
_LOG_HUGE = 600  # a bound that is useless, but finite


@dataclass(frozen=True)
class Tilt:
    """A tilt r with log G(r), the shortest safe period, and the tilts that prove it safe."""

    r: float
    log_g: float
    period: float
    witnesses: list[tuple[float, float]]

    def bound(self, x: Array) -> Array:
        """Return Chernoff's bound on the mass above x if r > 0, and below x if r < 0."""
        return np.exp(np.minimum(self.log_g - self.r * x, _LOG_HUGE))

    def wrapped(self, x: Array, period: float) -> Array:
        """Bound the error at x that comes from treating the line as a circle."""
        logs = [log_g - r * x - abs(r - self.r) * period for r, log_g in self.witnesses]
        return np.exp(np.minimum(logs, _LOG_HUGE)).sum(axis=0)


def choose_tilt(count: Count, claims: Capped, log_zero: float, x: float) -> Tilt:
    """Return a tilt for the neighbourhood of x, given log P(S = 0)."""

    def log_g(r: Array) -> Array:
        w = claims.mgf_less_one(r)
        log_m = count.log_pgf_real(w)
        logs = log_m + np.log(-np.expm1(log_zero - log_m))
        # Once M(r) is tiny, M(r) - 1 no longer tells what it is.
        return np.where(
            np.isfinite(logs) & (w > (_SMALLEST_MGF - 1) * claims.parts.positive), logs, np.inf
        )

    r = np.concatenate([-_LADDER[::-1], [0], _LADDER]) / x
    logs = log_g(r)
    for _ in range(_CLOSER_LOOKS):  # look closer while the bound is steep beside its minimum
        bound = logs - r * x
        best = int(np.clip(bound.argmin(), 1, len(r) - 2))
        if max(bound[best - 1], bound[best + 1]) < bound[best] + _SLACK or bound[best] < LOG_ZERO:
            break
        closer = np.linspace(r[best - 1], r[best + 1], _CLOSER_POINTS)[1:-1] * (1 + _NUDGE)
        r, order = np.unique(np.append(r, closer), return_index=True)
        logs = np.append(logs, log_g(closer))[order]
    r, logs = r[logs < np.inf], logs[logs < np.inf]
    bound = logs - r * x
    if bound.min() < LOG_ZERO:
        return Tilt(r[bound.argmin()], logs[bound.argmin()], 0.0, [])

    # periods[i, j] makes the mass that wraps round negligible under tilt i, by the bound at tilt j.
    gaps = r - r[:, None]
    periods = (_WRAPPED + bound - bound[:, None]) / abs(gaps)
    periods[np.sign(r) * np.sign(r)[:, None] < 0] = np.inf
    right, left = np.where(gaps > 0, periods, np.inf), np.where(gaps < 0, periods, np.inf)
    from_left = np.where(r < 0, np.minimum(left.min(axis=1), _CLEAR_OF_ZERO * x), left.min(axis=1))
    period = np.maximum(right.min(axis=1), from_left)
    cost = np.log(period) + _PENALTY * np.maximum(bound - bound.min() - _SLACK, 0)
    i = int(np.where((r != 0) & (period > 0), cost, np.inf).argmin())
    witnesses = [right[i].argmin()]
    if r[i] > 0 or period[i] < _CLEAR_OF_ZERO * x:  # otherwise nothing lies a period to the left
        witnesses.append(left[i].argmin())
    return Tilt(r[i], logs[i], _SPARE * period[i], [(r[j], logs[j]) for j in witnesses])


def almost_surely_exceeded(count: Count, claims: Capped, x: float) -> float:
    """Return an amount that the total, less any one claim, exceeds with probability 1 - exp(-_SURE)."""
    r = -_LADDER / x
    w = claims.mgf_less_one(r)
    amounts = (count.log_pgf_real(w) - np.log1p(w) + _SURE) / r
    return float(amounts[w > -0.5].max(initial=0.0))

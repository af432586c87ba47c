"""Inverting a function that never rises, such as a ruin curve, and minimising a bound on a tail."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from ruinkit._numerics.tolerances import LOG_ZERO, TINY
from ruinkit.arguments import Array, Function

_SECANT_ROUNDS = 20  # a smooth function needs about eight; after these, only bisection is trusted
_STEEPEST = 100.0  # a larger tilt on each cell of a lattice gains nothing


def first_at_most(
    function: Function, levels: Array, low: Array | float, high: Array | float, tolerance: float = 0
) -> Array:
    """Return for each level the least x in [low, high] with function(x) <= level, or else ``high``.

    The ends are not negative. With no tolerance the answer is the exact float, whatever jumps and
    flat stretches there are, and takes some sixty calls. A positive, continuous function needs far
    fewer if its value may miss the level by a relative ``tolerance``.
    """
    # Floats that are not negative are ordered like their bit patterns.
    lows, highs = ((np.zeros(len(levels)) + end).view(np.int64) for end in (low, high))
    (guess, last, last_excess), rounds = np.full((3, len(levels)), np.nan), 0
    while len(index := np.flatnonzero(lows < highs)):
        bits = lows[index] + (highs[index] - lows[index]) // 2
        if tolerance and rounds < _SECANT_ROUNDS:
            left, right = lows[index].view(float), highs[index].view(float)
            inside = (guess[index] >= left) & (guess[index] < right)
            bits = np.where(inside, guess[index], (left + right) / 2).view(np.int64)
            bits = np.minimum(bits, highs[index] - 1)
        x, rounds = bits.view(float), rounds + 1
        values = function(x)
        reached = values <= levels[index]
        lows[index[~reached]], highs[index[reached]] = bits[~reached] + 1, bits[reached]
        if tolerance:
            excess = np.log(np.maximum(values, TINY) / levels[index])
            near = np.abs(excess) <= tolerance
            lows[index[near]] = highs[index[near]] = bits[near]
            with np.errstate(all="ignore"):  # a guess that is no number is not inside
                guess[index] = x - excess * (x - last[index]) / (excess - last_excess[index])
            guess = np.maximum(guess, low)
            last[index], last_excess[index] = x, excess
    return highs.view(float)


def best_tilt(log_bound: Callable[[float], float], resolution: float) -> float:
    """Return the r >= 0 at which Chernoff's bound is least, or one at which it underflows."""
    low, middle, high, value = 0.0, 0.0, resolution, log_bound(0.0)
    while (following := log_bound(high)) < value:
        if following < LOG_ZERO or high > _STEEPEST:
            return high
        low, middle, high, value = middle, high, 2 * high, following
    found = optimize.minimize_scalar(
        lambda r: math.asinh(log_bound(r)), bounds=(low, high), options={"xatol": resolution / 4}
    )
    return float(found.x) if log_bound(found.x) < value else middle

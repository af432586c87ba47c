"""Poisson arrivals whose rate is itself random: mixed Poisson, Pólya and Cox processes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ruinkit._solvers import arrivals
from ruinkit.arguments import Array, positive, real_array, set_fields
from ruinkit.laws import Discrete, Law, LawLike, as_law
from ruinkit.processes.arrivals import ArrivalProcess, law_of_waits

_MOST_TRIALS, _SPELLS_TO_TRY = 32, 1e5  # enough to tell the size of a function's mean count


@dataclass(frozen=True, init=False)
class MixedPoissonProcess(ArrivalProcess):
    """A Poisson process whose rate is drawn once, at time 0, and then stays fixed.

    With a random rate A, the count by time t has mean t E[A] and variance t E[A] + t ** 2 Var A.
    A gamma rate gives the Pólya process, whose counts are negative binomial. See Chapter 16.

    Parameters
    ----------
    rate : Law or frozen scipy.stats distribution
        The law of the rate. It needs a finite mean.

    References
    ----------
    Grandell, J. (1991). *Aspects of Risk Theory*. Springer.

    Examples
    --------
    >>> import ruinkit as rk
    >>> polya = MixedPoissonProcess(rate=rk.Gamma(shape=2, rate=2))
    >>> counts = [len(polya.sample(10, seed=seed)) for seed in range(500)]
    >>> bool(np.var(counts) > 4 * np.mean(counts))
    True
    """

    rate: Law

    def __init__(self, *, rate: LawLike) -> None:
        set_fields(self, rate=_law_of_rate(rate))

    def _expected_count(self, horizon: float) -> float:
        return self.rate.mean() * horizon

    def _sample_many(self, horizon: float, paths: int, rng: np.random.Generator) -> Array:
        means = self.rate.rvs(paths, seed=rng) * horizon
        _check_size(means)
        return arrivals.poisson_times(means, horizon, rng)


@dataclass(frozen=True, init=False)
class CoxProcess(ArrivalProcess):
    """Poisson arrivals at a random rate that changes from one spell of time to the next.

    The rate is constant within a spell, and given the rates the arrivals are Poisson. Sampling is
    exact. A rate that moves continuously can be approached by short spells. See Chapter 16.

    Parameters
    ----------
    rate : Law, frozen scipy.stats distribution or callable
        A law gives each spell an independent rate. For rates that depend on time or on each
        other, give a function ``rate(starts, rng)``. It receives the times at which the spells
        start, as an array with one row for each path, and a NumPy ``Generator``. It returns
        their rates, in an array of the same shape. Spare spells fill up the shorter rows; they
        start at the horizon.
    duration : float, Law or frozen scipy.stats distribution
        The length of a spell. The first starts at time 0.

    References
    ----------
    Cox, D. R. (1955). Some statistical methods connected with series of events. *Journal of the
    Royal Statistical Society, Series B* 17.

    Examples
    --------
    Each year is calm or stormy, independently of the others:

    >>> import ruinkit as rk
    >>> weather = CoxProcess(rate=rk.Discrete(values=[5, 50]), duration=1)
    >>> bool(weather.sample(3, seed=1).max() <= 3)
    True

    The logarithm of the rate takes a random step each month:

    >>> def wandering(starts, rng):
    ...     return 20 * np.exp(np.cumsum(rng.normal(0, 0.1, starts.shape), axis=1))
    >>> len(CoxProcess(rate=wandering, duration=1 / 12).sample(2, seed=1)) > 0
    True
    """

    rate: Law | Callable[[Array, np.random.Generator], ArrayLike]
    duration: Law

    def __init__(self, *, rate: LawLike, duration: LawLike) -> None:
        if np.isscalar(duration) or isinstance(duration, np.ndarray):
            duration = Discrete(values=[positive("duration", duration)])
        duration = law_of_waits(duration, "duration")
        is_function = callable(rate) and not hasattr(rate, "rvs")
        set_fields(self, rate=rate if is_function else _law_of_rate(rate), duration=duration)

    def _spells(
        self, horizon: float, paths: int, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """Draw the spells' starts, their lengths within the horizon, and their mean counts."""
        changes = arrivals.renewal_times(self.duration, horizon, paths, rng)
        starts = np.hstack([np.zeros((paths, 1)), np.minimum(changes, horizon)])
        lengths = np.diff(starts, axis=1, append=horizon)
        if isinstance(self.rate, Law):
            return starts, lengths, lengths * self.rate.rvs(starts.shape, seed=rng)
        rates = real_array("rate", self.rate(starts.copy(), rng))
        if rates.shape != starts.shape or not ((rates >= 0) & (rates < np.inf)).all():
            raise ValueError("rate must give one finite value, zero or more, for each spell")
        return starts, lengths, lengths * rates

    def _expected_count(self, horizon: float) -> float:
        # A spell takes as much memory as an arrival, so it counts as one.
        spells = arrivals.renewals_at_most(self.duration, horizon)
        if isinstance(self.rate, Law):
            return spells + self.rate.mean() * horizon
        if spells > arrivals.MOST_ARRIVALS:
            return spells
        # A function's mean is known only by trial, with a generator that leaves the caller's alone.
        trials = int(np.clip(_SPELLS_TO_TRY / spells, 1, _MOST_TRIALS))
        means = self._spells(horizon, trials, np.random.default_rng(0))[2]
        return spells + float(means.sum(axis=1).mean())

    def _sample_many(self, horizon: float, paths: int, rng: np.random.Generator) -> Array:
        starts, lengths, means = self._spells(horizon, paths, rng)
        _check_size(means.sum(axis=1))
        counts = rng.poisson(means)
        spell = np.repeat(np.arange(counts.size), counts.ravel())
        times = starts.ravel()[spell] + lengths.ravel()[spell] * rng.random(len(spell))
        return arrivals.in_rows(np.minimum(times, horizon), counts.sum(axis=1))


def _law_of_rate(rate: LawLike) -> Law:
    law = as_law(rate, "rate")
    if law.mean() == np.inf:
        raise ValueError(f"rate must have a finite mean, unlike {law!r}")
    return law


def _check_size(means: Array) -> None:
    """Refuse a batch in which one huge rate would stretch every row beyond the memory."""
    if means.max(initial=0) * len(means) > 10 * arrivals.MOST_ARRIVALS:
        raise ValueError(
            f"rate has too heavy a tail for this horizon: one path expects {means.max():.0e} arrivals"
        )

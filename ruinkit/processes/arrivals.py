"""When claims arrive: Poisson and renewal processes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ruinkit._solvers import arrivals
from ruinkit.arguments import (
    Array,
    Numbers,
    Seed,
    elementwise,
    generator,
    non_negative,
    positive,
    set_fields,
)
from ruinkit.errors import report_accuracy
from ruinkit.laws import Law, LawLike, as_law
from ruinkit.laws._scipy import as_frozen
from ruinkit.processes.paths import CompoundPath

_PROMISED = 1e-8


class ArrivalProcess(ABC):
    """A random sequence of arrival times (Chapter 2). A sample may hold up to 1e7 expected ones.

    References
    ----------
    Grandell, J. (1991). *Aspects of Risk Theory*. Springer.
    """

    def sample(self, horizon: float, *, seed: Seed = None) -> Array:
        """Draw the arrival times up to the horizon, in order.

        Examples
        --------
        >>> import ruinkit as rk
        >>> rk.RenewalProcess(waits=rk.Discrete(values=[2])).sample(7, seed=1)
        array([2., 4., 6.])
        """
        horizon, rng = non_negative("horizon", horizon), generator(seed)
        if horizon == 0:
            return np.empty(0)
        arrivals.check_count(self._expected_count(horizon), horizon)
        times = self._sample_many(horizon, 1, rng)[0]
        return times[times < np.inf]

    def compound_path(self, horizon: float, *, jumps: LawLike, seed: Seed = None) -> CompoundPath:
        """Draw a path that makes an independent jump at each arrival.

        Parameters
        ----------
        horizon : float
        jumps : Law or frozen scipy.stats distribution
            The size of one jump. It may take either sign.
        seed : int or Generator, optional
            The arrival times are those that ``sample`` gives for the same seed.

        Examples
        --------
        >>> from scipy import stats
        >>> PoissonProcess(rate=3).compound_path(10, jumps=stats.norm(), seed=1)(0)
        0.0
        """
        rng = generator(seed)
        law = jumps if isinstance(jumps, Law) else as_frozen(jumps, "jumps")
        times = self.sample(horizon, seed=rng)
        n = len(times)
        sizes = law.rvs(n, seed=rng) if isinstance(law, Law) else law.rvs(n, random_state=rng)
        return CompoundPath(times=times, jumps=sizes, horizon=horizon)

    @abstractmethod
    def _sample_many(self, horizon: float, paths: int, rng: np.random.Generator) -> Array:
        """Return a row of sorted times for each path, padded with ``inf``. There may be no columns."""

    @abstractmethod
    def _expected_count(self, horizon: float) -> float:
        """Return the expected number of arrivals by a positive horizon, or an upper estimate."""


@dataclass(frozen=True, kw_only=True)
class PoissonProcess(ArrivalProcess):
    """Arrivals whose counts in disjoint intervals are independent and Poisson.

    The mean count in an interval is the integral of the rate over it. A rate that depends on time
    is simulated by thinning, under a ceiling that is found for you. It may have jumps, but it is
    known only by its values: a burst shorter than 1e-4 of the horizon can go unseen. See Chapter 2.

    Parameters
    ----------
    rate : float or callable
        The expected number of arrivals in a unit of time, or a function that gives it at an array
        of times.

    References
    ----------
    Kingman, J. F. C. (1993). *Poisson Processes*. Oxford University Press.

    Lewis, P. A. W. and Shedler, G. S. (1979). Simulation of nonhomogeneous Poisson processes by
    thinning. *Naval Research Logistics Quarterly* 26.

    Examples
    --------
    >>> PoissonProcess(rate=3).mean_count(2)
    6.0
    >>> growing = PoissonProcess(rate=lambda t: 2 * t)
    >>> growing.mean_count([1, 3]).round(10)
    array([1., 9.])
    >>> bool(growing.sample(3, seed=1).max() <= 3)
    True
    """

    rate: float | Callable[[Array], ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.rate):
            set_fields(self, rate=positive("rate", self.rate))

    def mean_count(self, t: ArrayLike) -> Numbers:
        """Return E[N(t)], the integral of the rate from 0 to t, with a relative error below 1e-8."""

        def means(times: Array) -> Array:
            if ((times < 0) | (times == np.inf)).any():
                raise ValueError("t must be finite and not negative")
            if not callable(self.rate):
                return self.rate * times
            if not times.any():
                return np.zeros(len(times))
            table = arrivals.rate_table(self._rate_at, times.max())
            report_accuracy("the integral of the rate", table.error, _PROMISED)
            # Seen in a mirror, the integral to the right is the integral from zero.
            return np.maximum(table.mirrored().integral_to_the_right()(-times), 0) * (times > 0)

        return elementwise(means, "t", t)

    def _rate_at(self, t: Array) -> Array:
        assert callable(self.rate)
        if ((rates := arrivals.values_at_times("rate", self.rate, t)) < 0).any():
            raise ValueError("rate must give zero or more at each time")
        return rates

    def _expected_count(self, horizon: float) -> float:
        if callable(self.rate):
            return float(arrivals.ceiling(self._rate_at, horizon)[2][-1])
        return self.rate * horizon

    def _sample_many(self, horizon: float, paths: int, rng: np.random.Generator) -> Array:
        if callable(self.rate):
            return arrivals.thinned_times(self._rate_at, horizon, paths, rng)
        return arrivals.poisson_times(np.full(paths, self.rate * horizon), horizon, rng)


@dataclass(frozen=True, init=False)
class RenewalProcess(ArrivalProcess):
    """Arrivals separated by independent waits with one law. The first wait starts at time 0.

    See Chapter 10.

    Parameters
    ----------
    waits : Law or frozen scipy.stats distribution
        The time between two arrivals. Exponential waits give a Poisson process.

    References
    ----------
    Feller, W. (1971). *An Introduction to Probability Theory and Its Applications*, volume II, 2nd
    edition. Wiley.

    Examples
    --------
    >>> import ruinkit as rk
    >>> RenewalProcess(waits=rk.Discrete(values=[2])).sample(6, seed=1)
    array([2., 4., 6.])
    """

    waits: Law

    def __init__(self, *, waits: LawLike) -> None:
        set_fields(self, waits=law_of_waits(waits, "waits"))

    def _expected_count(self, horizon: float) -> float:
        return arrivals.renewals_at_most(self.waits, horizon)

    def _sample_many(self, horizon: float, paths: int, rng: np.random.Generator) -> Array:
        return arrivals.renewal_times(self.waits, horizon, paths, rng)


def law_of_waits(waits: LawLike, name: str) -> Law:
    """Return a law of times between events, which must let time pass."""
    if (law := as_law(waits, name)).sf(0) == 0:
        raise ValueError(f"{name} must not always be zero")
    return law

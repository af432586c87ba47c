"""A discrete SciPy distribution as a law: a list of values, and a series for what lies beyond it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ruinkit._numerics.improper import integrate_exp
from ruinkit._numerics.tolerances import NEGLIGIBLE_EXPONENT, TINY
from ruinkit.arguments import Array, Function, set_fields
from ruinkit.errors import report_accuracy
from ruinkit.laws._far_tail import LADDER, PER_DOUBLING, FarTail
from ruinkit.laws._numerical import CANCELLED, LARGEST_TILT, PROMISED
from ruinkit.laws._scipy import NewStyle, describe, parameters, quietly
from ruinkit.laws.base import Law
from ruinkit.laws.discrete import Discrete

MOST_VALUES = 2**20
_FIRST_BLOCK = 64
_SUMMED = 2**17  # terms beyond the list. A series that outlasts them is smooth enough to integrate.


def from_scipy(frozen: Any) -> Law:
    """Return the law of a discrete distribution."""
    plain, shift, name = frozen, 0, describe(frozen)
    if not isinstance(frozen, NewStyle):
        # Working without the shift keeps the lattice on whole numbers, where SciPy finds its
        # probabilities.
        shapes = parameters(frozen)
        shift = shapes.pop("loc")
        if hasattr(frozen.dist, "xk"):  # made by rv_discrete(values=...)
            return Discrete(values=frozen.dist.xk + shift, probabilities=frozen.dist.pk)
        plain = frozen.dist(**shapes)

    def log_pmf(k: Array) -> Array:
        return np.fmax(quietly(plain.logpmf, k), -np.inf)

    def draw(count: int, rng: np.random.Generator) -> Array:
        return frozen.rvs(size=count, random_state=rng).astype(float)

    first, last = map(float, plain.support())
    return Lattice(name, log_pmf, (first, last), shift, lambda: quietly(plain.ppf, 0.5), draw)


class Lattice(Discrete):
    """The law of shift + K for a whole number K, listed until its probabilities underflow.

    If they have not after ``MOST_VALUES`` values, the rest becomes one atom at its own mean. That
    changes neither the tail function nor the stop-loss transform below the cut; asking for them
    above it warns. Moments and transforms are summed past the end of the list.
    """

    def __init__(
        self,
        name: str,
        log_pmf: Function,
        ends: tuple[float, float],
        shift: float,
        median: Callable[[], float],
        draw: Callable[[int, np.random.Generator], Array] | None = None,
    ) -> None:
        self._name, self._log_pmf, self._ends, self._shift = name, log_pmf, ends, shift
        self._own_draw, self._cut = draw, np.inf
        k, p = _listed(log_pmf, *ends)
        if p.sum() < 1 - PROMISED and k[-1] < ends[1] and p[0] < TINY:  # the mass lies further out
            below = np.floor(median()) - LADDER[::PER_DOUBLING]
            start = below[below > ends[0]][log_pmf(below[below > ends[0]]) < np.log(TINY)]
            k, p = _listed(log_pmf, start.max(initial=ends[0]), ends[1])
        if len(k) == MOST_VALUES and p.sum() < 0.5:
            raise ValueError(f"{name} spreads over more than {MOST_VALUES} values")
        self._k, self._p = k[p > TINY], p[p > TINY]
        values, p = self._k + shift, self._p
        if len(k) == MOST_VALUES and self._k[-1] == k[-1] < ends[1]:
            self._cut = float(values[-1])
            rest, moment = (self._beyond(f, 0.0, 0.0) for f in (np.zeros_like, np.log))
            values, p = np.append(values, min(moment / rest, LADDER[-1])), np.append(p, rest)
        if not abs(p.sum() - 1) < CANCELLED:
            raise ValueError(f"the probabilities of {name} sum to {p.sum():g}, not 1")
        report_accuracy(f"the law {name}", abs(p.sum() - 1), PROMISED)
        super().__init__(values=values, probabilities=p / p.sum())
        set_fields(self, _p=self._p / p.sum())

    @cached_property
    def mgf_limit(self) -> float:
        """Read off the probabilities far out, not off the finite list."""
        if self._ends[1] < np.inf:
            return np.inf
        self._far.warn_if_unclear(self._name, "give it its probabilities, by defining _pmf")
        return self._far.limit

    def support(self) -> tuple[float, float]:
        """Return the smallest and the largest value, whether or not they are listed."""
        return self._ends[0] + self._shift, self._ends[1] + self._shift

    @property
    def _listed_up_to(self) -> float:
        return self._cut

    def _between(self, x: Array) -> Array:
        """Interpolate the log probabilities between whole numbers."""
        k = np.minimum(np.floor(x), self._ends[1])
        logs, part = self._log_pmf(k), (x > k) & (k < self._ends[1])
        with np.errstate(invalid="ignore"):
            logs[part] += (self._log_pmf(k[part] + 1) - logs[part]) * (x - k)[part]
        return np.fmax(logs, -np.inf)

    @cached_property
    def _far(self) -> FarTail:
        k, points = self._k, max(self._k[self._p.argmax()], 1) * LADDER
        if (np.diff(k[len(k) // 2 :]) == 1).all():
            return FarTail(self._between, points, whole=True)
        logs = np.log(self._p / np.gradient(k))  # some values are skipped: spread each over its gap
        return FarTail(lambda x: np.interp(x, k, logs, right=-np.inf), points)

    def _beyond(self, log_weight: Function, r: float, listed: float) -> float:
        """Sum weight(x) P(X = x) beyond the list, for a weight that grows like exp(r x)."""
        last, bounded = self._ends[1], self._ends[1] < np.inf
        log_pmf = self._between if bounded else self._far

        def logs(k: Array) -> Array:
            return log_pmf(k) + log_weight(k + self._shift)

        def largest(start: float) -> float:
            """Return the log of the largest share of the sum that one doubling of k holds."""
            k = np.round(start * LADDER[::PER_DOUBLING])
            k = k[k <= max(min(last, end), start)]
            return (logs(k) + np.log(k)).max()

        start, end = self._k[-1] + 1, LARGEST_TILT / r if r > 0 else LADDER[-1]
        with np.errstate(all="ignore"):
            if start > last or largest(start) < np.log(listed) - NEGLIGIBLE_EXPONENT:
                return 0.0
            stop = min(start + _SUMMED, last + 1)
            total = np.exp(logs(np.arange(start, stop))).sum()
            if stop <= last and largest(stop) > np.log(total + listed) - NEGLIGIBLE_EXPONENT:
                end = min(max(end, 4 * stop), last + 0.5)
                edges = (stop - 0.5) * LADDER[::PER_DOUBLING]
                edges = np.append(edges[edges < end], end)
                total += integrate_exp(logs, edges, to_infinity=not bounded)
            if not bounded and total < np.inf:
                share = np.exp(min(largest(self._far.end) - np.log(total + listed), 0))
                report_accuracy(f"a sum over {self._name}", share * self._far.doubt, PROMISED)
        return float(total)

    def _expect(self, log_weight: Function, r: float) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            listed = np.exp(log_weight(self._k + self._shift) + np.log(self._p)).sum()
        return listed + self._beyond(log_weight, r, listed) if listed < np.inf else np.inf

    def _moment(self, order: int) -> float:
        listed = float(self._p @ (self._k + self._shift) ** order)
        return listed + self._beyond(lambda x: order * np.log(x), 0.0, listed)

    def _central_moment(self, order: int) -> float:
        return (Discrete if self._cut == np.inf else Law)._central_moment(self, order)

    def _tilted(self, r: float) -> Law:
        log_mgf = np.log(self.mgf(r))
        if self._ends[1] < np.inf or log_mgf == -np.inf:
            return super()._tilted(r)

        def log_pmf(k: Array) -> Array:
            logs = np.where(k > self._far.end, self._far(k), self._log_pmf(k))
            return logs + r * (k + self._shift) - log_mgf

        name = f"{self._name} tilted by {r:g}"
        return Lattice(name, log_pmf, self._ends, self._shift, super()._tilted(r).median)

    def _describe(self) -> str:
        return self._name

    def _draw(self, count: int, rng: np.random.Generator) -> Array:
        if self._listed_up_to == np.inf:
            return super()._draw(count, rng)
        return self._own_draw(count, rng) if self._own_draw else self.ppf(rng.random(count))


def _listed(log_pmf: Function, first: float, last: float) -> tuple[Array, Array]:
    """List whole numbers and their probabilities, in doubling blocks, until one adds nothing."""
    p, size = np.empty(0), _FIRST_BLOCK
    while len(p) < MOST_VALUES and first + len(p) <= last:
        block = np.exp(log_pmf(np.arange(first + len(p), min(first + size, last + 1))))
        p, size = np.append(p, block), 2 * size
        if block.max() < TINY and p.sum() > 1 - PROMISED:
            break
    return first + np.arange(len(p)), p

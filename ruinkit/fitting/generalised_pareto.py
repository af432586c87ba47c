"""The law that ``fit_tail`` gives to the claims above its threshold."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ruinkit.arguments import Array, finite, non_negative, positive, set_fields
from ruinkit.laws.base import ByHazard


@dataclass(frozen=True, kw_only=True, repr=False)
class GeneralisedPareto(ByHazard):
    """The law with P(X > threshold + y) = (1 + shape y / scale) ** (-1 / shape), of Chapter 14.

    It is SciPy's ``genpareto``, with the stop-loss transform in closed form. The excess is Lomax for
    a positive shape, exponential for a shape of zero, and bounded for a negative one.

    References
    ----------
    Pickands (1975), Statistical inference using extreme order statistics.
    """

    shape: float
    scale: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            shape=finite("shape", self.shape),
            scale=positive("scale", self.scale),
            threshold=non_negative("threshold", self.threshold),
        )

    @property
    def mgf_limit(self) -> float:
        """Zero, 1 / scale or ``inf``, as the shape is above, at or below zero."""
        return 0.0 if self.shape > 0 else np.inf if self.shape < 0 else 1 / self.scale

    def support(self) -> tuple[float, float]:
        """Return the threshold and the end of the tail."""
        length = -self.scale / self.shape if self.shape < 0 else np.inf
        return self.threshold, self.threshold + length

    def _describe(self) -> str:
        start = f" above {self.threshold:g}" if self.threshold else ""
        return f"GeneralisedPareto(shape={self.shape:g}, scale={self.scale:g}){start}"

    def _scale_at(self, x: Array) -> Array:
        """The excess over any higher level x has the same shape, and this scale."""
        return np.maximum(self.scale + self.shape * (x - self.threshold), np.finfo(float).tiny)

    def _logsf(self, x: Array) -> Array:
        y = (x - self.threshold) / self.scale
        return -np.log1p(np.maximum(self.shape * y, -1)) / self.shape if self.shape else -y

    def _pdf(self, x: Array) -> Array:
        return self._sf(x) / self._scale_at(x)

    def _ppf(self, q: Array) -> Array:
        return self.threshold - self.scale * special.boxcox1p(-q, -self.shape)

    def _isf(self, q: Array) -> Array:
        return self.threshold - self.scale * special.boxcox(q, -self.shape)

    def _moment(self, order: int) -> float:
        if order * self.shape >= 1:
            return np.inf
        orders = np.arange(1, order + 1)
        of_excess = np.cumprod([1, *(orders * self.scale / (1 - orders * self.shape))])
        return sum(
            math.comb(order, k) * self.threshold ** (order - k) * moment
            for k, moment in enumerate(of_excess)
        )

    def _stop_loss(self, d: Array) -> Array:
        return self._sf(d) * self._scale_at(d) / (1 - self.shape)

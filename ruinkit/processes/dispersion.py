"""The test of whether counts vary as Poisson counts do."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ruinkit.arguments import finite_array


@dataclass(frozen=True, kw_only=True)
class DispersionTest:
    """The outcome of ``dispersion_test``, from Chapter 2.

    Attributes
    ----------
    index : float
        The estimated dispersion index, statistic / df. For Poisson counts it is near 1.
    statistic : float
        The sum of (count - expected) ** 2 / expected.
    df : int
        The degrees of freedom: one less than the number of counts.
    pvalue : float
        The probability that Poisson counts give so extreme a statistic.

    References
    ----------
    Cox, D. R. and Lewis, P. A. W. (1966). *The Statistical Analysis of Series of Events*. Methuen.
    """

    index: float
    statistic: float
    df: int
    pvalue: float


def dispersion_test(
    counts: ArrayLike,
    *,
    exposure: ArrayLike | None = None,
    alternative: Literal["greater", "less", "two-sided"] = "greater",
) -> DispersionTest:
    """Test whether counts vary as much as independent Poisson counts with one rate would.

    The total count is shared among the periods in proportion to their exposure, and the sum of
    (count - expected) ** 2 / expected is compared with the chi-squared law. With equal periods the
    index is the sample variance over the sample mean. The p-value is an approximation, good when
    each period expects about five arrivals or more. See Chapter 2.

    Parameters
    ----------
    counts : array_like
        The numbers of arrivals in at least two disjoint periods.
    exposure : array_like, optional
        The periods' lengths, or anything else to which their mean counts should be proportional.
    alternative : {"greater", "less", "two-sided"}
        Whether to look for more variation than Poisson counts have, for less, or for either.

    References
    ----------
    Cox, D. R. and Lewis, P. A. W. (1966). *The Statistical Analysis of Series of Events*. Methuen.

    Examples
    --------
    >>> result = dispersion_test([10, 30, 20])
    >>> round(result.index, 6), round(result.pvalue, 4)
    (5.0, 0.0067)
    """
    counts = finite_array("counts", counts)
    if len(counts) < 2 or (counts < 0).any() or (counts % 1).any() or not counts.any():
        raise ValueError("counts must be two or more whole numbers, none negative and not all zero")
    weights = np.ones(len(counts)) if exposure is None else finite_array("exposure", exposure)
    if len(weights) != len(counts) or (weights <= 0).any():
        raise ValueError("exposure must hold one positive number for each count")
    expected = counts.sum() * weights / weights.sum()
    statistic, df = float(((counts - expected) ** 2 / expected).sum()), len(counts) - 1
    above, below = float(special.chdtrc(df, statistic)), float(special.chdtr(df, statistic))
    pvalues = {"greater": above, "less": below, "two-sided": 2 * min(above, below)}
    if alternative not in pvalues:
        raise ValueError(f"alternative must be one of {list(pvalues)}, not {alternative!r}")
    return DispersionTest(
        index=statistic / df, statistic=statistic, df=df, pvalue=pvalues[alternative]
    )

"""The Diebold-Mariano test of equal forecast accuracy."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..._checks import Array


class DieboldMariano(NamedTuple):
    """The result of the two-sided Diebold-Mariano test of equal MSE.

    Attributes
    ----------
    statistic : float
        Positive if the look-ahead forecast is less accurate than the MSE forecast.
    pvalue : float
        From Student's t, with 0.4 T^(2/3) degrees of freedom for T forecasts.
    """

    statistic: float
    pvalue: float


def degrees_of_freedom(nobs: int) -> int:
    """Return the number of cosines in the long-run variance: 0.4 T^(2/3), rounded down."""
    # The small addition keeps a whole number, as at T = 1000, from rounding down.
    return max(int(0.4 * nobs ** (2 / 3) + 1e-9), 1)


def diebold_mariano(differentials: Array, horizon: int) -> DieboldMariano:
    """Test that the mean loss differential is zero. NaN marks a date without one.

    A look-ahead forecast is not the optimal one, so the differentials are correlated far
    beyond h - 1 periods. Their long-run variance is therefore the equal-weighted cosine
    estimate: the mean square of their first few orthonormal cosine transforms. Those are
    nearly independent and normal, so the statistic has Student's t distribution.

    Dates without a differential are skipped. With h + 1 forecasts or fewer, the result is
    NaN.

    References
    ----------
    Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
    recommendations for practice. Journal of Business & Economic Statistics 36(4), 541-559.
    The cosine estimate and its number of cosines are theirs.
    """
    known = differentials[np.isfinite(differentials)]
    nobs = len(known)
    if nobs <= horizon + 1:
        return DieboldMariano(math.nan, math.nan)
    mean, n_cosines = float(known.mean()), degrees_of_freedom(nobs)
    # A constant has no cosine transforms. Removing one keeps them free of its rounding.
    transforms = fft.dct(known - known[0], norm="ortho")[1 : n_cosines + 1]
    variance = float(np.mean(transforms**2))
    if variance == 0:
        # A constant differential has no sampling error.
        if mean == 0:
            return DieboldMariano(0.0, 1.0)
        return DieboldMariano(math.copysign(math.inf, mean), 0.0)
    statistic = mean * math.sqrt(nobs / variance)
    return DieboldMariano(statistic, float(2 * special.stdtr(n_cosines, -abs(statistic))))

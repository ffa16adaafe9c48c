"""The Diebold-Mariano test of equal forecast accuracy."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._checks import Array


class DieboldMariano(NamedTuple):
    """The result of the two-sided Diebold-Mariano test of equal MSE.

    Attributes
    ----------
    statistic : float
        Positive if the look-ahead forecast is less accurate than the MSE forecast.
    pvalue : float
        From the t distribution, with one degree of freedom fewer than there are forecasts.
    """

    statistic: float
    pvalue: float


def diebold_mariano(differentials: Array, horizon: int) -> DieboldMariano:
    """Test that the mean loss differential is zero. NaN marks a date without one.

    Errors of h-step forecasts overlap, so the long-run variance includes h - 1
    autocovariances. The statistic has the small-sample correction of Harvey, Leybourne and
    Newbold (1997). With h + 1 forecasts or fewer, the result is NaN.
    """
    nobs = int(np.isfinite(differentials).sum())
    if nobs <= horizon + 1:
        return DieboldMariano(math.nan, math.nan)
    mean = float(np.nanmean(differentials))
    centred = np.nan_to_num(differentials - mean)
    autocovariances = np.array(
        [centred[lag:] @ centred[: len(centred) - lag] for lag in range(horizon)]
    )
    if autocovariances[0] == 0:
        # A constant differential has no sampling error.
        if mean == 0:
            return DieboldMariano(0.0, 1.0)
        return DieboldMariano(math.copysign(math.inf, mean), 0.0)
    variance = 2 * autocovariances.sum() - autocovariances[0]
    if variance <= 0:
        # The unweighted sum can be negative; with Bartlett's weights it cannot.
        bartlett = 1 - np.arange(horizon) / horizon
        variance = 2 * autocovariances @ bartlett - autocovariances[0]
    correction = (nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs) / nobs
    statistic = mean * nobs * math.sqrt(correction / variance)
    return DieboldMariano(statistic, float(2 * stats.t.sf(abs(statistic), nobs - 1)))

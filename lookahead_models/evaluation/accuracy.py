"""Whether two forecasts differ in accuracy."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._checks import Array


class DieboldMariano(NamedTuple):
    """The test of equal MSE; a positive statistic means the look-ahead is worse."""

    statistic: float
    pvalue: float


def diebold_mariano(losses: Array, horizon: int) -> DieboldMariano:
    """Test that loss differences, with NaN where there is none, have mean zero.

    Errors h periods ahead overlap, so the variance sums h - 1 autocovariances, with the
    small-sample correction of Harvey, Leybourne and Newbold.
    """
    count = int(np.isfinite(losses).sum())
    if count <= horizon + 1:
        return DieboldMariano(math.nan, math.nan)
    mean = float(np.nanmean(losses))
    centred = np.nan_to_num(losses - mean)
    covariances = np.array(
        [centred[lag:] @ centred[: len(centred) - lag] for lag in range(horizon)]
    )
    if covariances[0] == 0:
        return (
            DieboldMariano(math.copysign(math.inf, mean), 0.0)
            if mean
            else DieboldMariano(0.0, 1.0)
        )
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        # Bartlett's weights keep the sum positive.
        variance = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    statistic = mean * count * math.sqrt(correction / variance)
    return DieboldMariano(statistic, float(2 * stats.t.sf(abs(statistic), count - 1)))

"""Accept an autoregression whose root is near one, and refuse a model that is explosive."""

import numpy as np

from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.base import Process
from ..process.common_trends import DESIGN_ROOT, MAX_ROOT, PERSISTENT_ROOT, CommonTrends
from ..process.varma import Varma
from .recipe import Recipe

# An inverse autoregressive root this close to 1 is a unit root, up to rounding.
_UNIT_ROOT = 1 - 1e-12
# A stationary series hardly ever starts this many standard deviations from its mean.
_FAR_FROM_MEAN = 3.0
# The autoregressions that are estimated by least squares, with no root imposed.
_LEAST_SQUARES_KINDS = ("VAR", "AutoReg", "ARDL", "UECM")


def _starts_far_from_mean(process: Arima | Varma, sample: Sample | None) -> bool:
    """Tell whether a stationary model's first observation contradicts its stationarity.

    Least squares conditions on that observation, and so can describe a trending series as
    one on its way to a distant mean.
    """
    if sample is None or process.decay < PERSISTENT_ROOT:
        return False
    deviations = sample.values[:1] - process.mean(0, 1, sample.exog, 0, levels=True)
    design, state_cov = process.system.design, process.system.start_cov
    variances = process.variance * np.diag(design @ state_cov @ design.T)
    return bool((deviations**2 > _FAR_FROM_MEAN**2 * variances).any())


def allow_unit_root(process: Arima | Varma, sample: Sample | None) -> Process:
    """Return a least-squares autoregression as `CommonTrends`, unless it is stationary.

    The process must have no moving average, and only `inside` terms.
    """
    # WrappedModel refuses one without innovations, and says why.
    if not process.variance > 0:
        return process
    is_near_one = process.decay > DESIGN_ROOT
    if not is_near_one and not _starts_far_from_mean(process, sample):
        return process
    return _as_common_trends(process)


def allow_level_shifts(process: Process, recipe: Recipe | None) -> Process:
    """Return a persistent autoregression as `CommonTrends`, whose outliers shift its level.

    If they counted as missing, its forecasts would miss a lasting jump for years, and all
    the data of those years would be detected as outliers.
    """
    is_least_squares = recipe is not None and recipe.kind in _LEAST_SQUARES_KINDS
    if not is_least_squares or not isinstance(process, Arima | Varma):
        return process
    return _as_common_trends(process) if process.decay >= PERSISTENT_ROOT else process


def _as_common_trends(process: Arima | Varma) -> CommonTrends:
    if isinstance(process, Varma):
        params, cov = process.params, process.cov
        size, variable, order = process.size, process.variable, process.ar_order
    else:
        # Lags that the model skips, and the variance, count as fixed coefficients.
        size, variable, order = 1, 0, len(process.ar) - 1
        params = np.append(-process.ar[1:], process.sigma2)
        placement = np.eye(order + 1)[:, np.array(process.lags[0]) - 1]
        cov = None if process.cov is None else placement @ process.cov @ placement.T
    return CommonTrends(
        params=params,
        cov=cov,
        inside=process.inside,
        size=size,
        variable=variable,
        ar_order=order,
    )


def require_not_explosive(process: Process, label: str) -> None:
    """Raise if the Wold weights do not die out, with advice for this kind of model."""
    if process.decay < _UNIT_ROOT:
        return
    root = f"its largest inverse autoregressive root is {process.decay:.6g}"
    if not isinstance(process, CommonTrends):
        remedy = (
            "Refit it with enforce_stationarity=True, or to the differences, data.diff(). "
            "For series with unit roots, a VAR or a VECM can be fitted to the levels."
            if process.shape
            else "Difference the series, as order=(p, 1, q) does, or use consecutive lags "
            "with enforce_stationarity=True."
        )
        raise LookaheadError(
            f"The {label} is explosive or has a unit root: {root}, and must be below 1. "
            + remedy
        )
    if process.cointegration is not None:
        remedy = "try a lower coint_rank, or a smaller k_ar_diff"
    elif process.shape:
        remedy = "fit a VECM, or the VAR of the differences, data.diff().dropna()"
    else:
        remedy = "fit it to the differences, y.diff().dropna()"
    raise LookaheadError(
        f"The {label} is explosive: {root}, and up to {MAX_ROOT} counts as a unit root. "
        "Take logarithms of a series that grows exponentially. If the sample ends in a "
        f"crash, end it earlier and append the rest. Otherwise {remedy}."
    )

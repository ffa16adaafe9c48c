"""Update an ARIMA's estimates for a sample that has changed a little.

This maximises the same likelihood as statsmodels does, in a fraction of the time. It
declines any model or sample for which that would not be true.
"""

from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..._checks import Array
from ...process.arima import Arima
from ...process.base import difference
from ...process.polynomials import decay, from_lags
from ..recipe import Recipe
from .arma_likelihood import (
    ArmaEstimate,
    ArmaRegression,
    hannan_rissanen,
    maximum_likelihood,
)

# Each missing value costs a regressor. Beyond this many, the Kalman filter is faster.
_MAX_MISSING = 60
# An estimate this near a unit root has run off along a ridge of the likelihood.
_MAX_ROOT = 0.9999
# How far statsmodels' approximately diffuse start may move its first forecasts from the
# exact ones, in standard deviations of the innovations.
_MAX_START_ERROR = 0.02
_STATSFORECAST = "statsforecast.ARIMA"


class UpdatedArima(NamedTuple):
    """The new estimate, and whether the optimiser converged."""

    process: Arima
    converged: bool


def _is_plain_likelihood(process: Any, recipe: Recipe, series: Array) -> bool:
    """Tell whether the library maximises the exact likelihood of the differenced series."""
    if recipe.kind == _STATSFORECAST:
        # It has this recipe only for an estimator that statsmodels shares.
        if recipe.with_gaps is None or recipe.truncate:
            return False
        recipe = recipe.with_gaps
    if type(process) is not Arima or recipe.kind not in ("ARIMA", "SARIMAX"):
        return False
    if recipe.kind == "ARIMA" and "method" in recipe.fit:
        return False
    if recipe.bounds:
        return False
    if recipe.fixed or process.start is not None or not process.stationary_start:
        return False
    if recipe.model.get("hamilton_representation") or process.inside.depends_on_time:
        return False
    n_differences = len(process.differences) - 1
    if recipe.filter.get("loglikelihood_burn", 0) > n_differences:
        return False
    if not n_differences or process.prior is None:
        return True
    deviation = process.variance**0.5
    size = max(np.nanmax(np.abs(series)), deviation)
    return bool(size * deviation / process.prior < _MAX_START_ERROR)


def _polynomials(process: Arima, coefficients: Array) -> tuple[Array, Array]:
    """Return AR and MA polynomials with these coefficients at the process's lags."""
    values = iter(coefficients.tolist())
    ar, ma, seasonal_ar, seasonal_ma = (
        from_lags(lags, [sign * next(values) for _ in lags]) if lags else None
        for sign, lags in zip((-1, 1, -1, 1), process.lags, strict=True)
    )

    def product(*factors: Array | None) -> Array:
        present = [factor for factor in factors if factor is not None]
        return reduce(np.convolve, present or [np.ones(1)])

    return product(ar, seasonal_ar), product(ma, seasonal_ma)


def _fresh_start(process: Arima, series: Array) -> Array:
    """Return starting values like statsmodels' own, which owe nothing to an earlier fit."""
    ar_lags, ma_lags, seasonal_ar_lags, seasonal_ma_lags = process.lags
    start = []
    for ar, ma in ((ar_lags, ma_lags), (seasonal_ar_lags, seasonal_ma_lags)):
        coefficients = hannan_rissanen(series, ar, ma) if ma else np.zeros(len(ar))
        for sign, lags, values in zip(
            (-1, 1), (ar, ma), np.split(coefficients, [len(ar)]), strict=True
        ):
            is_stable = not lags or decay(from_lags(lags, list(sign * values))) < 1
            start.append(values if is_stable else np.zeros(len(lags)))
    return np.concatenate(start)


def _independent(dummies: list[Array]) -> list[Array]:
    """Return as many of the dummies as are linearly independent, in their order."""
    triangle, order = linalg.qr(np.transpose(dummies), mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > 1e-8)
    return [dummies[i] for i in sorted(order[:rank])]


def _regression(
    process: Arima, series: Array, regressors: list[Array], outliers: list[int]
) -> ArmaRegression:
    """Return the regression in differences, with a dummy for each missing value."""
    positions, is_missing = np.arange(len(series)), np.isnan(series)
    # A missing value is an unknown spike, and an outlier an unknown jump in the level.
    dummies = [positions == date for date in np.flatnonzero(is_missing)]
    dummies += [
        positions >= date if process.diff else positions == date for date in outliers
    ]
    filled = np.interp(positions, positions[~is_missing], series[~is_missing])
    columns = [
        difference(np.asarray(column, dtype=float), process.differences)
        for column in (filled, *regressors)
    ]
    dummy_columns = [difference(1.0 * dummy, process.differences) for dummy in dummies]
    if outliers:
        # A jump adds nothing at the first date, or where missing values already cover it.
        dummy_columns = _independent(dummy_columns)
    columns += dummy_columns
    if len(process.inside.trend):
        # SARIMAX's intercept amounts to a mean of the differenced series.
        columns.insert(1, np.ones(len(columns[0])))
    return ArmaRegression(
        np.transpose(columns),
        lambda values: _polynomials(process, values),
        len(dummy_columns),
    )


def _off_unit_circle(process: Arima, coefficients: Array) -> Array:
    """Return the ARMA coefficients, with any unit root of the MA part moved just inside.

    The likelihood of an overdifferenced series peaks at such a root. statsmodels' search
    stops short of it, and at the root itself no predictor of the level exists.
    """
    groups = np.split(coefficients.copy(), np.cumsum([len(lags) for lags in process.lags]))
    for lags, values in zip(process.lags[1::2], groups[1::2], strict=False):
        root = decay(from_lags(lags, values.tolist())) if lags else 0.0
        if _MAX_ROOT < root < 1 / _MAX_ROOT:
            values *= (_MAX_ROOT / root) ** np.array(lags)
    return np.concatenate(groups)


def _with_estimate(
    process: Arima, estimate: ArmaEstimate, powers: np.ndarray, n_exog: int
) -> Arima:
    slopes, params = estimate.slopes, _off_unit_circle(process, estimate.coefficients)
    process = replace(process, params=params, sigma2=estimate.variance)
    if len(process.inside.trend):
        intercept, slopes = slopes[:1] * process.ar.sum(), slopes[1:]
        process = replace(process, inside=replace(process.inside, trend=intercept))
    trend = np.zeros(len(process.outside.trend))
    trend[powers] = slopes[: len(powers)]
    outside = replace(process.outside, trend=trend, slopes=slopes[len(powers) :][:n_exog])
    return replace(process, outside=outside, cov=None)


def update_arima(
    previous: Any,
    recipe: Recipe,
    series: Array,
    exog: Array | None,
    outliers: list[int],
) -> UpdatedArima | None:
    """Return the process estimated on `series` from the estimate `previous`.

    A likelihood with MA terms can have several optima, and the one that was highest before
    may no longer be. So a second search starts afresh, and the higher optimum is taken.
    None means that the library has to do the estimation.
    """
    if not _is_plain_likelihood(previous, recipe, series):
        return None
    regressors = [] if exog is None else list(exog.T)
    # With more differences than one, a jump in the level is no single missing difference.
    if outliers and len(previous.differences) > 2:
        return None
    n_missing = np.isnan(series).sum() + len(outliers)
    if len(regressors) != len(previous.outside.slopes) or n_missing > _MAX_MISSING:
        return None
    powers = np.flatnonzero(previous.outside.trend)
    time = np.arange(len(series), dtype=float) + previous.outside.offset
    trends = [time**power for power in powers]
    regression = _regression(previous, series, trends + regressors, outliers)
    data = regression.data
    if regression.nobs <= 2 * (previous.order + data.shape[1]) or np.isnan(data).any():
        return None
    try:
        other_starts = []
        if len(previous.ma) > 1:
            slopes = np.linalg.lstsq(data[:, 1:], data[:, 0], rcond=None)[0]
            other_starts = [_fresh_start(previous, data[:, 0] - data[:, 1:] @ slopes)]
        estimate = maximum_likelihood(regression, previous.params, other_starts)
    except np.linalg.LinAlgError:
        return None
    process = _with_estimate(previous, estimate, powers, len(regressors))
    if recipe.kind == _STATSFORECAST and not n_missing:
        # statsforecast divides the sum of squares by the degrees of freedom.
        degrees = regression.nobs - len(process.params) - len(estimate.slopes)
        process = replace(process, sigma2=process.sigma2 * regression.nobs / degrees)
    return UpdatedArima(process, estimate.converged) if process.decay < _MAX_ROOT else None

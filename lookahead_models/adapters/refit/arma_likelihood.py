"""Exact maximum likelihood for a regression with ARMA errors, by nonlinear least squares.

Arrays in, arrays out. The method is that of Ansley (1979, Biometrika 66, 59-65): once the
autoregression is applied to all but the first p observations, their covariance matrix is
banded, so a banded Cholesky factor turns them into independent errors. statsmodels'
``arma_innovations`` gives the same errors but takes four times as long, which a backtest
with its thousands of evaluations would feel.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, signal
from scipy.linalg import lapack

from ..._checks import Array

# From free coefficients to the AR and MA polynomials, each with 1 at lag 0.
Polynomials = Callable[[Array], tuple[Array, Array]]

# The optimiser stops when the sum of squares falls by less than this share in a step. A
# rough search only has to tell which of two optima is higher.
_TOLERANCE, _ROUGH_TOLERANCE = 1e-12, 1e-6
_MAX_STEPS, _ROUGH_STEPS = 60, 25


class ArmaRegression(NamedTuple):
    """A regression with ARMA errors.

    The first column of `data` is the series, and the others are regressors. The last
    `n_dummies` of those each stand for one missing value.
    """

    data: Array
    polynomials: Polynomials
    n_dummies: int = 0

    @property
    def nobs(self) -> int:
        """The number of values that are not missing."""
        return len(self.data) - self.n_dummies


class ArmaEstimate(NamedTuple):
    """The ARMA coefficients, the regression coefficients, and how well they fit."""

    coefficients: Array
    slopes: Array
    variance: float
    loglikelihood: float
    converged: bool = True


def _covariance_diagonals(ar: Array, ma: Array, nobs: int) -> Array:
    """Return the covariance of the transformed series, with a row for each diagonal."""
    p, q = len(ar) - 1, len(ma) - 1
    diagonals = np.zeros((max(p, q + 1), nobs), order="F")
    # From observation p on, the transformed series is the moving average alone.
    diagonals[: q + 1] = np.correlate(ma, ma, "full")[q:, None]
    if not p:
        return diagonals
    # The covariance of y(t) with that moving average k periods later, for k = 0, 1, ...
    wold = signal.lfilter([1.0], ar, ma)
    cross = np.zeros(len(diagonals) + 1)
    cross[: q + 1] = np.correlate(ma, wold, "full")[q:]
    # The autocovariances of y solve sum_j ar[j] * gamma(|k - j|) = cross[k].
    lags = np.arange(p + 1)
    equations = np.zeros((p + 1, p + 1))
    np.add.at(equations, (lags[:, None], np.abs(lags[:, None] - lags)), ar)
    autocovariances = np.linalg.solve(equations, cross[: p + 1])
    for t in range(p):
        diagonals[:, t] = cross[:-1]
        diagonals[: p - t, t] = autocovariances[: p - t]
    return diagonals


def standardised_errors(data: Array, ar: Array, ma: Array) -> tuple[Array, Array]:
    """Return each column's one-step errors over their standard deviations, and those.

    The deviations are in units of the innovations'. An autoregression that is not
    stationary has no covariance matrix, and raises ``LinAlgError``.
    """
    factor, failed = lapack.dpbtrf(_covariance_diagonals(ar, ma, len(data)), lower=1)
    if failed:
        raise np.linalg.LinAlgError("The autoregression is not stationary.")
    # A denominator of two terms keeps lfilter from convolving column by column in Python.
    transformed = signal.lfilter(ar, [1.0, 0.0], data, axis=0)
    transformed[: len(ar) - 1] = data[: len(ar) - 1]
    return lapack.dtbtrs(factor, transformed, uplo="L")[0], factor[0]


def _regress(regression: ArmaRegression, coefficients: Array) -> tuple[Array, Array, float]:
    """Estimate the regression by generalised least squares, at given ARMA coefficients.

    Return the slopes, the standardised residuals, and the geometric mean of the one-step
    errors' standard deviations. The likelihood is highest where the residuals times that
    mean have the least sum of squares.
    """
    data, polynomials, n_dummies = regression
    errors, deviations = standardised_errors(data, *polynomials(coefficients))
    residuals, regressors = errors[:, 0], errors[:, 1:]
    slopes: Array = np.zeros(0)
    log_deviations = np.log(deviations).sum()
    if regressors.size:
        moments = regressors.T @ regressors
        slopes = np.asarray(np.linalg.solve(moments, residuals @ regressors), float)
        residuals = residuals - regressors @ slopes
    if n_dummies:
        # This integrates the missing values out, as the Kalman filter would.
        log_deviations += np.linalg.slogdet(moments[-n_dummies:, -n_dummies:])[1] / 2
    return slopes, residuals, math.exp(log_deviations / regression.nobs)


def _maximise(regression: ArmaRegression, start: Array, is_rough: bool) -> ArmaEstimate:
    data, nobs = regression.data, regression.nobs
    # Any step out of the stationary region gets these, and so is rejected.
    too_large = np.full(len(data), 1e8 * np.abs(data[:, 0]).max())

    def weighted_residuals(coefficients: Array) -> Array:
        try:
            _, residuals, weight = _regress(regression, coefficients)
        except np.linalg.LinAlgError:
            return too_large
        return residuals * weight

    coefficients, converged = start, True
    if len(start):
        coefficients, *_, status = optimize.leastsq(
            weighted_residuals,
            start,
            full_output=True,
            ftol=_ROUGH_TOLERANCE if is_rough else _TOLERANCE,
            maxfev=(_ROUGH_STEPS if is_rough else _MAX_STEPS) * (len(start) + 1),
        )
        # MINPACK's code for running out of steps.
        converged = status != 5
    slopes, residuals, weight = _regress(regression, coefficients)
    variance = float(residuals @ residuals) / nobs
    if not variance > 0:
        raise np.linalg.LinAlgError("The model fits the data exactly.")
    loglikelihood = -nobs / 2 * (math.log(2 * math.pi * variance * weight**2) + 1)
    return ArmaEstimate(coefficients, slopes, variance, loglikelihood, converged)


def maximum_likelihood(
    regression: ArmaRegression, start: Array, other_starts: Sequence[Array] = ()
) -> ArmaEstimate:
    """Return the maximum likelihood estimate, or raise ``LinAlgError``.

    The estimate is the optimum nearest to `start`, unless one of `other_starts` leads to a
    higher one. The moving average need not come out invertible.
    """
    best = _maximise(regression, start, is_rough=False)
    for other in other_starts:
        with suppress(np.linalg.LinAlgError):
            rough = _maximise(regression, other, is_rough=True)
            if rough.loglikelihood > best.loglikelihood + 1e-3:
                best = _maximise(regression, rough.coefficients, is_rough=False)
    return best


def hannan_rissanen(series: Array, ar_lags: Sequence[int], ma_lags: Sequence[int]) -> Array:
    """Return rough AR and MA coefficients, from two regressions, as statsmodels starts.

    The residuals of a long autoregression stand in for the innovations.
    """

    def lagged(values: Array, lags: Sequence[int], first: int) -> list[Array]:
        return [values[first - lag : len(values) - lag] for lag in lags]

    def regress(columns: list[Array], first: int) -> tuple[Array, Array]:
        regressors = np.transpose(columns)
        coefficients: Any = np.linalg.lstsq(regressors, series[first:], rcond=None)[0]
        return coefficients, series[first:] - regressors @ coefficients

    order = 2 * max(ma_lags)
    first = max([order + max(ma_lags), *ar_lags])
    if len(series) <= 2 * first:
        return np.zeros(len(ar_lags) + len(ma_lags))
    _, residuals = regress(lagged(series, range(1, order + 1), order), order)
    innovations = np.concatenate([np.zeros(order), residuals])
    columns = lagged(series, ar_lags, first) + lagged(innovations, ma_lags, first)
    return regress(columns, first)[0]

"""Properties of one filter: frequency response, cross-correlation and holding time."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import MAX_LENGTH, Array, check_finite_array, check_integers
from ..exceptions import LookaheadError
from .algebra import dot, norm
from .vectors import window

# A gain below this fraction of the sum of absolute weights is rounding error: the filter
# removes that frequency.
NEGLIGIBLE_GAIN = 1e-9


def keeps_trend(weights: Array) -> bool:
    """Gamma(0) = sum(b_k) > 0: whether a filter neither removes nor reverses a trend."""
    return bool(weights.sum() > NEGLIGIBLE_GAIN * np.abs(weights).sum())


def _check_nonzero(name: str, weights: ArrayLike) -> Array:
    array = check_finite_array(name, weights)
    if not array.any():
        raise LookaheadError(f"{name} is all zeros: give at least one other weight.")
    return array


def transfer_function(weights: ArrayLike, omega: ArrayLike) -> NDArray[np.complex128]:
    r""":math:`\Gamma(\omega) = \sum_k b_k e^{-ik\omega}`, as in section 4.1.

    Parameters
    ----------
    weights : array_like
        b, the weights of the filter, newest first.
    omega : float or array_like
        Frequencies in radians per period.

    Returns
    -------
    ndarray
        Complex, shaped like `omega`, with a last axis per shock if `weights` has one.
    """
    b = check_finite_array("weights", weights)
    frequencies = check_finite_array("omega", omega, (0, 1))
    lags = np.arange(len(b))
    rows = [np.exp(-1j * w * lags) @ b for w in frequencies.ravel()]
    return np.reshape(rows, frequencies.shape + b.shape[1:])


def time_shift(weights: ArrayLike, omega: float = 0.0) -> float:
    r""":math:`\tau(\omega) = \arg\Gamma(\omega) / \omega`, the time shift of equation 28.

    The filter moves a cycle of this frequency that many periods earlier. So a positive
    value is a lead, and a negative value is a lag.

    Parameters
    ----------
    weights : array_like
        b, the weights of the filter on a single shock.
    omega : float
        The frequency in radians per period. At the default of zero, the time shift is
        the limit :math:`-\sum k b_k / \sum b_k` of equation 29.

    Returns
    -------
    float
        The time shift in periods. It is NaN if the filter removes the frequency, or if
        the frequency is zero and the filter reverses trends.
    """
    b = check_finite_array("weights", weights, (1,))
    if omega == 0:
        return shift_at_zero(b) if keeps_trend(b) else math.nan
    response = complex(transfer_function(b, omega))
    if abs(response) <= NEGLIGIBLE_GAIN * np.abs(b).sum():
        return math.nan
    return float(np.angle(response) / omega)


def shift_at_zero(weights: Array) -> float:
    """tau(0) = -sum(k b_k) / sum(b_k), equation 29.

    With several shocks it is the mean of their time shifts, weighted by squared gain.
    """
    gain = weights.sum(axis=0)
    return -dot(np.arange(len(weights), dtype=float) @ weights, gain) / dot(gain, gain)


def cross_correlation(weights: ArrayLike, gamma: ArrayLike, leads: ArrayLike) -> Array:
    r""":math:`\rho(\delta) = b'\gamma_\delta / (\|b\| \|\gamma\|)`, the CCF of section 2.

    It is the correlation of :math:`b'\varepsilon_t` with :math:`x_{t+\delta}`.

    Parameters
    ----------
    weights : array_like
        b, the weights of the predictor.
    gamma : array_like
        The Wold weights of x from lag 0. They determine its variance, so include all
        that are not negligible.
    leads : int or array_like of int
        The values of :math:`\delta`. Negative ones are lags.

    Returns
    -------
    ndarray
        One correlation per lead.
    """
    b, wold = _check_nonzero("weights", weights), _check_nonzero("gamma", gamma)
    covariances = [
        dot(b, window(wold, lead, len(b)))
        for lead in check_integers("leads", leads, -MAX_LENGTH, MAX_LENGTH)
    ]
    return np.array(covariances) / (norm(b) * norm(wold))


def autocorrelation(weights: Array) -> float:
    """rho_1 = sum(b_k b_{k-1}) / b'b: the lag-one autocorrelation of the output."""
    return dot(weights[1:], weights[:-1]) / dot(weights, weights)


def holding_time(weights: ArrayLike) -> float:
    r""":math:`\pi / \arccos\rho_1`, the mean time between zero crossings.

    :math:`\rho_1` is the lag-one autocorrelation of the filter's output. A longer holding
    time means a smoother output. It is not in the paper: see "Smoothness" in the manual's
    page on the method.

    Parameters
    ----------
    weights : array_like
        b, the weights of the filter. The formula is exact for Gaussian innovations.

    Returns
    -------
    float
        The holding time in periods. It is 2 for white noise.
    """
    return math.pi / math.acos(autocorrelation(_check_nonzero("weights", weights)))

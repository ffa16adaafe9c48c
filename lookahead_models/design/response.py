"""What one filter does: its frequency response, correlations and smoothness."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import MAX_LENGTH, Array, check_finite_array, check_integers
from ..exceptions import LookaheadError
from .algebra import dot, norm
from .vectors import window

# A sum of weights below this share of their absolute sum is rounding, not signal.
VANISHING = 1e-9


def keeps_trend(weights: Array) -> bool:
    """Tell whether a filter passes frequency zero with its sign intact."""
    return bool(weights.sum() > VANISHING * np.abs(weights).sum())


def _audible(name: str, weights: ArrayLike) -> Array:
    array = check_finite_array(name, weights)
    if not array.any():
        raise LookaheadError(f"{name} is all zeros: give at least one other weight.")
    return array


def transfer_function(weights: ArrayLike, omega: ArrayLike) -> NDArray[np.complex128]:
    r""":math:`\Gamma(\omega) = \sum_k b_k e^{-ik\omega}`, as in section 4.1.

    Parameters
    ----------
    weights : array_like
        The filter.
    omega : float or array_like
        Frequencies in radians per period.

    Returns
    -------
    ndarray
        Complex, shaped like `omega`, with a last axis per shock if `weights` has one.
    """
    b, frequencies = (
        check_finite_array("weights", weights),
        check_finite_array("omega", omega, (0, 1)),
    )
    lags = np.arange(len(b))
    rows = [np.exp(-1j * w * lags) @ b for w in frequencies.ravel()]
    return np.reshape(rows, frequencies.shape + b.shape[1:])


def time_shift(weights: ArrayLike, omega: float = 0.0) -> float:
    r""":math:`\tau(\omega) = \arg\Gamma(\omega) / \omega`, equation 28. Positive leads.

    Parameters
    ----------
    weights : array_like
        The filter, for one shock.
    omega : float
        The frequency. At zero the limit is :math:`-\sum k b_k / \sum b_k`.

    Returns
    -------
    float
        In periods. NaN where the filter removes the frequency or reverses a trend.
    """
    b = check_finite_array("weights", weights, (1,))
    if omega == 0:
        return shift_at_zero(b) if keeps_trend(b) else math.nan
    response = complex(transfer_function(b, omega))
    if abs(response) <= VANISHING * np.abs(b).sum():
        return math.nan
    return float(np.angle(response) / omega)


def shift_at_zero(weights: Array) -> float:
    """tau(0) = -sum(k b_k) / sum(b_k), equation 29; averaged over shocks by power."""
    level = weights.sum(axis=0)
    return -dot(np.arange(len(weights), dtype=float) @ weights, level) / dot(level, level)


def cross_correlation(weights: ArrayLike, gamma: ArrayLike, leads: ArrayLike) -> Array:
    r""":math:`\rho(\delta) = b'\gamma_\delta / (\|b\| \|\gamma\|)`, the CCF of section 2.

    It is the correlation of :math:`b'\varepsilon_t` with :math:`x_{t+\delta}`.

    Parameters
    ----------
    weights : array_like
        The predictor.
    gamma : array_like
        All the Wold weights of x that matter: they set its variance.
    leads : int or array_like of int
        The values of :math:`\delta`. Negative ones are lags.

    Returns
    -------
    ndarray
        One correlation per lead.
    """
    b, wold = _audible("weights", weights), _audible("gamma", gamma)
    covariances = [
        dot(b, window(wold, lead, len(b)))
        for lead in check_integers("leads", leads, -MAX_LENGTH, MAX_LENGTH)
    ]
    return np.array(covariances) / (norm(b) * norm(wold))


def autocorrelation(weights: Array) -> float:
    """rho_1 = sum(b_k b_{k-1}) / b'b. Ours: see "Smoothness" in method.rst."""
    return dot(weights[1:], weights[:-1]) / dot(weights, weights)


def holding_time(weights: ArrayLike) -> float:
    r""":math:`\pi / \arccos\rho_1`, the mean time between zero crossings.

    It is not in the paper; the manual's method page has it under "Smoothness".

    Parameters
    ----------
    weights : array_like
        The filter. The formula is exact for Gaussian innovations.

    Returns
    -------
    float
        In periods. White noise has 2.
    """
    return math.pi / math.acos(autocorrelation(_audible("weights", weights)))

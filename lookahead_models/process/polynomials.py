"""Lag polynomials in the backshift operator B, as arrays of coefficients from lag 0."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._checks import MAX_LENGTH, Array


class InvertibleMA(NamedTuple):
    """An invertible MA polynomial, and the factor that rescales the innovation variance."""

    polynomial: Array
    variance_factor: float


def from_lags(lags: Sequence[int], coefficients: Sequence[float]) -> Array:
    """Return 1 + sum(coefficient * B**lag)."""
    polynomial = [1.0] + [0.0] * max(lags, default=0)
    for lag, coefficient in zip(lags, coefficients, strict=True):
        polynomial[lag] = coefficient
    return np.array(polynomial)


def differencing(regular: int, seasonal: int = 0, period: int = 0) -> Array:
    """Return (1 - B)**regular (1 - B**period)**seasonal."""
    polynomial = np.ones(1)
    for lag in [1] * regular + [period] * seasonal:
        polynomial = np.convolve(polynomial, from_lags([lag], [-1.0]))
    return polynomial


def _inverse_roots(polynomial: Array) -> tuple[np.ndarray, int]:
    """Return the inverse roots as a polynomial in B**step, and the largest such step.

    A seasonal factor has only a few roots in B**period, which are quick to find.
    """
    step = math.gcd(*np.flatnonzero(polynomial).tolist()) or 1
    return np.roots(polynomial[::step]), step


def decay(polynomial: Array) -> float:
    """Return the largest modulus of an inverse root: the decay rate of 1 / polynomial."""
    if len(polynomial) == 1:
        return 0.0
    if len(polynomial) <= 3:
        # The quadratic formula takes a fiftieth of the time of numpy's general method.
        a, b, c = [*polynomial.tolist(), 0.0][:3]
        root = cmath.sqrt(b * b - 4 * a * c)
        return max(abs(b + root), abs(b - root)) / abs(2 * a)
    roots, step = _inverse_roots(polynomial)
    return float(np.abs(roots).max(initial=0.0) ** (1 / step))


def invertible_ma(polynomial: Array) -> InvertibleMA:
    """Return the invertible MA polynomial with the same autocovariances.

    Roots inside the unit circle are replaced by their reciprocals.
    """
    # No root is inside the unit circle if the lags' absolute coefficients sum to at most 1.
    if sum(map(abs, polynomial.tolist())) <= 2:
        return InvertibleMA(polynomial, 1.0)
    roots, step = _inverse_roots(polynomial)
    outside = np.abs(roots) > 1 + 1e-7
    if not outside.any():
        return InvertibleMA(polynomial, 1.0)
    factor = float(np.prod(np.abs(roots[outside])) ** 2)
    roots[outside] = 1 / roots[outside].conj()
    reflected = np.zeros(len(polynomial))
    reflected[::step] = np.poly(roots).real
    return InvertibleMA(reflected, factor)


def expand(numerator: Array, denominator: Array, count: int) -> Array:
    """Return the first `count` coefficients of the power series numerator / denominator."""
    impulse = np.zeros((count, *numerator.shape[1:]))
    impulse[: len(numerator)] = numerator[:count]
    return signal.lfilter([1.0], denominator, impulse, axis=0)


def divide(weights: Array, ar: Array, ma: Array, rate: float) -> Array:
    """Return the power series weights * ar / ma, without its negligible tail.

    `rate` is the decay rate of 1 / ma. The result is at least as long as `weights`.
    """
    numerator = np.convolve(weights, ar)
    count = min(len(numerator) + memory(rate), MAX_LENGTH)
    expanded = expand(numerator, ma, max(count, len(weights)))
    return expanded[: max(len(weights), visible_length(expanded, 1e-10))]


def memory(rate: float) -> int:
    """Return the number of lags in which weights that decay at `rate` lose 20 digits."""
    if rate >= 1:
        return MAX_LENGTH
    # exp(-46) is 1e-20. That is beyond double precision, because repeated roots and time
    # shifts multiply the weights by powers of the lag.
    lags = 46 / -math.log(rate) if rate > 0 else 0
    return min(math.ceil(lags), MAX_LENGTH)


def visible_length(weights: Array, tolerance: float = 1e-12) -> int:
    """Return the length at which `weights` can be truncated without effect.

    Beyond it, the absolute weights times their lags sum to at most `tolerance` times all
    the absolute weights. So neither the filter's gain nor its time shift changes.
    """
    magnitudes = np.abs(weights).reshape(len(weights), -1).sum(axis=1)
    tail_moments = np.cumsum((magnitudes * np.arange(1, len(magnitudes) + 1))[::-1])
    return len(magnitudes) - int(
        np.searchsorted(tail_moments, tolerance * magnitudes.sum(), "right")
    )

"""Lag polynomials: arrays of coefficients from lag 0."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from .._checks import MAX_LENGTH, Array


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
    """Return the inverse roots in B**step; a seasonal factor has few of those."""
    step = math.gcd(*np.flatnonzero(polynomial).tolist()) or 1
    return np.roots(polynomial[::step]), step


def decay(polynomial: Array) -> float:
    """Return the rate per lag at which the weights of 1 / polynomial shrink."""
    if len(polynomial) == 1:
        return 0.0
    roots, step = _inverse_roots(polynomial)
    return float(np.abs(roots).max(initial=0.0) ** (1 / step))


def invertible_twin(polynomial: Array) -> tuple[Array, float]:
    """Reflect MA roots into the invertible region; also return the variance's factor."""
    if sum(map(abs, polynomial.tolist())) <= 2:
        return polynomial, 1.0
    roots, step = _inverse_roots(polynomial)
    outside = np.abs(roots) > 1 + 1e-7
    if not outside.any():
        return polynomial, 1.0
    factor = float(np.prod(np.abs(roots[outside])) ** 2)
    roots[outside] = 1 / roots[outside].conj()
    twin = np.zeros(len(polynomial))
    twin[::step] = np.poly(roots).real
    return twin, factor


def expand(numerator: Array, denominator: Array, count: int) -> Array:
    """Return the first `count` weights of numerator / denominator."""
    impulse = np.zeros((count, *numerator.shape[1:]))
    impulse[: len(numerator)] = numerator[:count]
    return signal.lfilter([1.0], denominator, impulse, axis=0)


def divide(weights: Array, ar: Array, ma: Array, rate: float) -> Array:
    """Return the visible weights of weights * ar / ma, where 1 / ma shrinks at `rate`."""
    numerator = np.convolve(weights, ar)
    count = min(len(numerator) + memory(rate), MAX_LENGTH)
    expanded = expand(numerator, ma, max(count, len(weights)))
    return expanded[: max(len(weights), visible_length(expanded, 1e-10))]


def memory(rate: float) -> int:
    """Return the lags it takes for weights that shrink at `rate` to become rounding."""
    if rate >= 1:
        return MAX_LENGTH
    # Twenty digits, because repeated roots and time shifts multiply by powers of the lag.
    lags = 46 / -math.log(rate) if rate > 0 else 0
    return min(math.ceil(lags), MAX_LENGTH)


def visible_length(weights: Array, tolerance: float = 1e-12) -> int:
    """Return the length past which weights change neither sums nor time shifts."""
    sizes = np.abs(weights).reshape(len(weights), -1).sum(axis=1)
    tails = np.cumsum((sizes * np.arange(1, len(sizes) + 1))[::-1])
    return len(sizes) - int(np.searchsorted(tails, tolerance * sizes.sum(), "right"))

"""Inner products and convolutions that treat one shock and several alike."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft, signal

from .._checks import Array


def dot(a: Array, b: Array) -> float:
    """Return the covariance of two filters' outputs."""
    return float(np.vdot(a, b))


def norm(a: Array) -> float:
    """Return the standard deviation of a filter's output."""
    return math.sqrt(np.vdot(a, a))


def cosine(a: Array, b: Array) -> float:
    """Return the correlation of two filters' outputs; zero if one is silent."""
    size = norm(a) * norm(b)
    return min(1.0, max(-1.0, dot(a, b) / size)) if size else 0.0


def products(first: Array, second: Array) -> Array:
    """Return the product of each filter of one stack with each of another."""
    return first.reshape(len(first), -1) @ second.reshape(len(second), -1).T


def quadratic(matrix: Array, coefficients: Array) -> Array:
    """Return the quadratic form of each column of coefficients."""
    return np.einsum("ij,ij->j", matrix @ coefficients, coefficients)


def columns(a: np.ndarray) -> np.ndarray:
    """View a filter with a column per shock."""
    return a.reshape(len(a), -1)


def tail_sums(a: Array) -> Array:
    """Return the sum of the entries after each one."""
    sums = np.zeros_like(a)
    sums[:-1] = np.cumsum(a[:0:-1], axis=0)[::-1]
    return sums


def convolve(a: Array, kernel: Array) -> Array:
    """Convolve each column of `a` with `kernel`."""
    if a.ndim == 2:
        return np.column_stack([convolve(column, kernel) for column in a.T])
    # The direct sum leaks no rounding from later data, so prefer it while it is cheap.
    if min(len(a), len(kernel)) <= 64 or len(a) * len(kernel) <= 4_000_000:
        return np.convolve(a, kernel)
    return signal.oaconvolve(a, kernel)


def slider(long: Array, length: int) -> Callable[[Array], Array]:
    """Return what multiplies a filter of this length with every window on `long`."""
    count = len(long) - length + 1
    if count <= max(150, 300_000 / length):
        return partial(np.correlate, long)
    # What wraps around spoils only values that are dropped, so nothing is padded.
    size = fft.next_fast_len(len(long), real=True)
    spectrum = fft.rfft(long, size)
    return lambda short: fft.irfft(spectrum * fft.rfft(short, size).conj(), size)[:count]

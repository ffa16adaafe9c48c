"""Inner products and convolutions of filters, for one shock or several.

The innovations are uncorrelated and count as having unit variance. So the inner product
of two filters is the covariance of their outputs.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft, signal

from .._checks import Array

# A direct convolution is fast enough if one input is this short, or if it takes no more
# than this many multiplications.
_SHORT_INPUT = 64
_MAX_DIRECT_CONVOLUTION = 4_000_000
# The same for `sliding_dot`: the number of windows, and of multiplications.
_FEW_WINDOWS = 150
_MAX_DIRECT_SLIDING = 300_000


def dot(a: Array, b: Array) -> float:
    """a'b: the covariance of two filters' outputs."""
    # A search calls this so often that the overhead of np.vdot shows.
    return float(a.dot(b) if a.ndim == 1 == b.ndim else np.vdot(a, b))


def norm(a: Array) -> float:
    """|a|: the standard deviation of a filter's output."""
    return math.sqrt(a.dot(a) if a.ndim == 1 else np.vdot(a, a))


def cosine(a: Array, b: Array) -> float:
    """a'b / (|a| |b|): the correlation of two filters' outputs; 0 if one is all zeros."""
    norms = norm(a) * norm(b)
    return min(1.0, max(-1.0, dot(a, b) / norms)) if norms else 0.0


def inner_products(first: Array, second: Array) -> Array:
    """Return the matrix whose entry (i, j) is ``dot(first[i], second[j])``."""
    return first.reshape(len(first), -1) @ second.reshape(len(second), -1).T


def quadratic_forms(matrix: Array, coefficients: Array) -> Array:
    """x'Ax for each column x of `coefficients`."""
    return np.einsum("ij,ij->j", matrix @ coefficients, coefficients)


def columns(a: np.ndarray) -> np.ndarray:
    """View a filter as a matrix with a row per lag and a column per shock."""
    return a.reshape(len(a), -1)


def tail_sums(a: Array) -> Array:
    """Return the array whose entry k is a[k + 1] + a[k + 2] + ..."""
    sums = np.zeros(a.shape)
    np.add.accumulate(a[:0:-1], out=sums[-2::-1])
    return sums


def convolve(a: Array, kernel: Array) -> Array:
    """Convolve each column of `a` with `kernel`."""
    if a.ndim == 2:
        return np.column_stack([convolve(column, kernel) for column in a.T])
    # An FFT lets later data change earlier outputs in the last digits. The direct sum
    # does not, so it is used as long as it is fast enough.
    is_short = min(len(a), len(kernel)) <= _SHORT_INPUT
    if is_short or len(a) * len(kernel) <= _MAX_DIRECT_CONVOLUTION:
        return np.convolve(a, kernel)
    return signal.oaconvolve(a, kernel)


def sliding_dot(sequence: Array, length: int) -> Callable[[Array], Array]:
    """Return the function that maps b to ``sequence[i : i + length] @ b`` for every i.

    A long sequence is Fourier transformed once, however often the function is called.
    """
    n_windows = len(sequence) - length + 1
    if n_windows <= max(_FEW_WINDOWS, _MAX_DIRECT_SLIDING / length):
        return partial(np.correlate, sequence)
    # The FFT wraps around, but only in values past `n_windows`, so it needs no padding.
    n_fft = fft.next_fast_len(len(sequence), real=True)
    transform = fft.rfft(sequence, n_fft)

    def by_fft(weights: Array) -> Array:
        return fft.irfft(transform * fft.rfft(weights, n_fft).conj(), n_fft)[:n_windows]

    return by_fft

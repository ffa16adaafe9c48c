"""The steady-state shortcut: an ARIMA's Kalman filter as a plain linear recursion.

After enough consecutive observations, the state of an invertible ARIMA is known exactly.
The Kalman filter's one-step forecast errors e then obey

    ma(B) e_t = ar(B) differences(B) y_t,

and the filtered state is a fixed, finite combination of the latest y and e. scipy runs
both without updating a covariance matrix, which is far quicker on a long sample.
`filtering.py` decides when to switch between this and the Kalman filter.
"""

from typing import NamedTuple

import numpy as np
from scipy import signal

from .._checks import Array
from ..design.vectors import window
from .arima import Arima

# A state counts as known if its variance is below this share of the innovation variance.
_KNOWN_STATE_VARIANCE = 1e-13


class DataAndErrors(NamedTuple):
    """Observations and their one-step forecast errors, in the order of their dates."""

    data: Array
    errors: Array


class _LagWeights(NamedTuple):
    """Weights on the observations and on the forecast errors, both from lag 0."""

    on_data: Array
    on_errors: Array


def state_is_known(filtered_covs: Array) -> bool:
    """Tell whether all these state covariances, with time on the last axis, are zero."""
    variances = np.einsum("iit->it", filtered_covs)
    return bool(np.abs(variances).max() < _KNOWN_STATE_VARIANCE)


def _lag_weights(process: Arima, loading: Array) -> _LagWeights:
    """Write ``loading @ state`` as weights on the latest observations and errors."""
    n_unit_roots, order = len(process.differences) - 1, process.order
    arma_loading = loading[n_unit_roots:]

    def weights_by_lag(polynomial: Array) -> Array:
        # In Harvey's form, state i holds coefficient i + k of the polynomial at lag k.
        return np.correlate(window(polynomial, 0, 2 * order), arma_loading, "valid")

    on_differences = -weights_by_lag(process.ar)
    on_differences[0] = 0.0
    on_data = np.convolve(on_differences, process.differences)
    on_data[1 : n_unit_roots + 1] += loading[:n_unit_roots] @ process.lagged_states
    return _LagWeights(on_data, weights_by_lag(process.ma)[:order])


def _continue_convolution(past: Array, new: Array, weights: Array) -> Array:
    """Apply `weights` at the dates of `new`, taking the first dates' lags from `past`."""
    series = np.concatenate([past[len(past) + 1 - len(weights) :], new])
    return np.convolve(series, weights, "valid")


class SteadyStateFilter:
    """The filter of an ARIMA whose state is known, on data without missing values.

    Parameters
    ----------
    process : Arima
        The process of the data.
    loading : ndarray or None
        The combination of the states that `loaded_states` returns.
    past : DataAndErrors
        The dates just before the recursion starts: one more than there are states.
    """

    def __init__(self, process: Arima, loading: Array | None, past: DataAndErrors) -> None:
        self._process = process
        self._full_ar = np.convolve(process.ar, process.differences)
        self._initial_conditions = signal.lfiltic(
            self._full_ar, process.ma, past.errors[::-1], past.data[::-1]
        )
        self._weights = None if loading is None else _lag_weights(process, loading)

    def next_errors(self, data: Array) -> Array:
        """Return the forecast errors of `data`, which follow those of the last call."""
        errors, self._initial_conditions = signal.lfilter(
            self._full_ar, self._process.ma, data, zi=self._initial_conditions
        )
        return errors

    def loaded_states(self, past: DataAndErrors, new: DataAndErrors) -> Array | None:
        """Return ``loading @ state`` at the `new` dates, or None without a loading."""
        if self._weights is None:
            return None
        from_data = _continue_convolution(past.data, new.data, self._weights.on_data)
        from_errors = _continue_convolution(
            past.errors, new.errors, self._weights.on_errors
        )
        return from_data + from_errors

    def state(self, past: DataAndErrors) -> Array:
        """Return the whole filtered state at the last date of `past`."""
        process = self._process
        data, errors = past.data[::-1], past.errors[::-1][: process.order]
        unit_vectors = np.eye(len(process.system.transition))
        weights = (_lag_weights(process, vector) for vector in unit_vectors)
        return np.array([each.on_data @ data + each.on_errors @ errors for each in weights])

"""The steady state of a univariate Kalman filter, and helpers for variance parameters."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._checks import Array
from ..exceptions import LookaheadError


class SteadyState(NamedTuple):
    """The limits of the Kalman gain, the filtered covariance and the error variance.

    The filtered state is the predicted state plus `gain` times the one-step forecast error.
    """

    gain: Array
    cov: Array
    variance: float


def steady_state(design: Array, transition: Array, selection: Array) -> SteadyState:
    """Solve the Riccati equation of a model whose observation noise is a state."""
    n_states, scale = len(design), np.abs(selection).max()
    gain, cov = np.zeros(n_states), np.zeros((n_states, n_states))
    if not scale:
        return SteadyState(gain, cov, 0.0)
    # States that no shock reaches become known, and would leave the equation singular.
    reached = selection.any(axis=1)
    while True:
        reached_next = reached | transition[:, reached].any(axis=1)
        if reached_next.sum() == reached.sum():
            break
        reached = reached_next
    block, row = np.ix_(reached, reached), design[reached]
    shocks = selection[reached] / scale
    try:
        predicted_cov = linalg.solve_discrete_are(
            transition[block].T, row[:, None], shocks @ shocks.T, np.zeros((1, 1))
        )
    except (np.linalg.LinAlgError, ValueError):
        raise LookaheadError(
            "The model's filter has no steady state: the data cannot tell two of its "
            "components apart, or a moving-average root cancels a unit root. Drop the "
            "redundant component or difference, and refit."
        ) from None
    variance = row @ predicted_cov @ row
    gain[reached] = predicted_cov @ row / variance
    cov[block] = predicted_cov - variance * np.outer(gain[reached], gain[reached])
    return SteadyState(gain, cov * scale**2, float(variance * scale**2))


def standard_deviations(variances: Array) -> Array:
    """Return the square roots of variances, which a simulated draw may make negative."""
    if (variances < 0).any():
        raise LookaheadError("The model has a negative variance. Refit it.")
    return np.sqrt(variances)


def variance_scales(variances: Array) -> Array:
    """Return a scale for each variance, such that a small step keeps it positive."""
    return np.minimum(100 * variances, variances.sum())

"""Where the Kalman filter of one series settles."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._checks import Array
from ..exceptions import LookaheadError


class Steady(NamedTuple):
    """The gain of the filtered state, its covariance, and the forecast error's variance."""

    gain: Array
    cov: Array
    variance: float


def steady_state(design: Array, transition: Array, selection: Array) -> Steady:
    """Solve the Riccati equation of a model whose observation noise is a state."""
    size, scale = len(design), np.abs(selection).max()
    gain, cov = np.zeros(size), np.zeros((size, size))
    if not scale:
        return Steady(gain, cov, 0.0)
    # States that no shock reaches become known, and would leave the equation singular.
    reached = selection.any(axis=1)
    while (wider := reached | transition[:, reached].any(axis=1)).sum() > reached.sum():
        reached = wider
    block, row = np.ix_(reached, reached), design[reached]
    shocks = selection[reached] / scale
    try:
        predicted = linalg.solve_discrete_are(
            transition[block].T, row[:, None], shocks @ shocks.T, np.zeros((1, 1))
        )
    except (np.linalg.LinAlgError, ValueError):
        raise LookaheadError(
            "The model's filter has no steady state: the data cannot tell two of its "
            "components apart, or a moving-average root cancels a unit root. Drop the "
            "redundant component or difference, and refit."
        ) from None
    variance = row @ predicted @ row
    gain[reached] = predicted @ row / variance
    cov[block] = predicted - variance * np.outer(gain[reached], gain[reached])
    return Steady(gain, cov * scale**2, float(variance * scale**2))


def deviations(variances: Array) -> Array:
    """Return the roots of variances, which a simulated draw may have made negative."""
    if (variances < 0).any():
        raise LookaheadError("The model has a negative variance. Refit it.")
    return np.sqrt(variances)


def variance_units(variances: Array) -> Array:
    """Return sizes of which a small share keeps each variance positive."""
    return np.minimum(100 * variances, variances.sum())

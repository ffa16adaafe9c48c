"""statsmodels' Kalman filter, run on one block of dates from a given initial state."""

from typing import Any

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from .._checks import Array
from .base import System


class KalmanStates:
    """The filtered and predicted states and their covariances, with time on the last axis.

    The predicted arrays have one date more than the data: the date after the block.

    This is a `results_class` for statsmodels' filter, which calls the methods below. The
    default class copies dozens of arrays and loops over the dates, and that takes longer
    than the filtering itself.
    """

    def __init__(self, model: Any) -> None:
        pass

    def update_representation(self, model: Any) -> None:
        """Skip the system matrices, which the caller has already."""

    def update_filter(self, kalman_filter: Any) -> None:
        """Keep the states of a finished run, without copying them."""
        self.filtered = np.asarray(kalman_filter.filtered_state)
        self.filtered_cov = np.asarray(kalman_filter.filtered_state_cov)
        self.predicted = np.asarray(kalman_filter.predicted_state)
        self.predicted_cov = np.asarray(kalman_filter.predicted_state_cov)
        self.nobs_diffuse = int(kalman_filter.nobs_diffuse)
        self.predicted_diffuse_cov = np.asarray(kalman_filter.predicted_diffuse_state_cov)


def kalman_filter(
    system: System, data: Array, mean: Array, cov: Array, n_diffuse: int
) -> KalmanStates:
    """Filter `data`, given the `mean` and `cov` of the state predicted for the first date.

    The first `n_diffuse` states get an exact diffuse initialisation instead.
    """
    n_states, n_shocks = system.selection.shape
    model = KalmanFilter(
        len(system.design),
        n_states,
        n_shocks,
        design=system.design,
        transition=system.transition,
        selection=system.selection,
        state_cov=np.eye(n_shocks),
        # Otherwise statsmodels stops updating the covariances once they change little.
        tolerance=0.0,
        results_class=KalmanStates,
    )
    model.bind(np.array(data.reshape(len(data), -1), order="C"))
    initialization = Initialization(n_states)
    if n_diffuse:
        initialization.set((0, n_diffuse), "diffuse")
    if n_diffuse < n_states:
        known = slice(n_diffuse, n_states)
        initialization.set(
            (n_diffuse, n_states),
            "known",
            constant=mean[known],
            stationary_cov=cov[known, known],
        )
    model.initialize(initialization)
    return model.filter()

"""What a model expects of values that have not been published yet."""

from dataclasses import replace

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

from ..._checks import Array
from ...design.algebra import columns
from ..history import History


def expected_values(history: History, first: int) -> Array:
    """Return each series' expected value at the positions from `first` on, given the data.

    At a ragged end, other series have later values that say something about a missing one.
    So this runs the Kalman smoother, from the state that the filter reaches before `first`.
    """
    sample, system = history.sample, history.process.system
    zeros = replace(sample, values=np.zeros_like(sample.values))
    of_zeros = History(history.fitted, zeros, history.signal, history.future_exog)
    means = -columns(of_zeros.demeaned())[first:]
    data = columns(history.data())[first:] - means
    outliers = np.array(list(history.end_of_sample.jumps), int) - first
    data[outliers[outliers >= 0]] = np.nan

    before = history.until(first).end_of_sample
    transition, selection = system.transition, system.selection
    smoother = KalmanSmoother(
        len(system.design),
        *selection.shape,
        design=system.design,
        transition=transition,
        selection=selection,
        state_cov=np.eye(selection.shape[1]),
    )
    smoother.bind(np.ascontiguousarray(data))
    smoother.initialize_known(
        transition @ before.state,
        transition @ (before.cov + system.steady_state_cov) @ transition.T
        + selection @ selection.T,
    )
    states = smoother.smooth(SMOOTHER_STATE).smoothed_state
    return np.asarray(means + (system.design @ states).T)

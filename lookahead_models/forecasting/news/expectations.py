"""What a model expects of values that have not been published yet."""

from dataclasses import replace

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

from ..._checks import Array
from ...design.algebra import columns
from ...process.base import System
from ...process.filtering import LevelShift
from ..history import History


def _state_equation(system: System, data: Array, shifts: list[int]) -> dict[str, Array]:
    """Return the matrices of the state equation, under statsmodels' names.

    `shifts` lists the rows of `data` at which an outlier shifts the level. The matrices
    then vary over time: the step into such a row also moves the level to the outlier.
    """
    if not shifts:
        return {"transition": system.transition, "selection": system.selection}
    transition = np.repeat(system.transition[..., None], len(data), axis=-1)
    selection = np.repeat(system.selection[..., None], len(data), axis=-1)
    intercept = np.zeros((len(transition), len(data)))
    level_shift = LevelShift(system)
    for row in shifts:
        observed = ~np.isnan(data[row])
        gain, update = level_shift.gain_and_update(observed)
        transition[..., row - 1] = update @ system.transition
        selection[..., row - 1] = update @ system.selection
        intercept[:, row - 1] = gain @ data[row, observed]
    return {"transition": transition, "selection": selection, "state_intercept": intercept}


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
    # A level shift enters through the step into its date. So that one can fall on the first
    # date too, the smoother starts a date earlier, at a row of missing values.
    data = np.vstack([np.full(data.shape[1], np.nan), data])
    outliers = [t - first + 1 for t in history.end_of_sample.jumps if t >= first]
    shifts = outliers if history.process.has_stochastic_level else []
    smoother = KalmanSmoother(
        len(system.design),
        *system.selection.shape,
        nobs=len(data),
        design=system.design,
        state_cov=np.eye(system.selection.shape[1]),
        **_state_equation(system, data, shifts),
    )
    data[outliers] = np.nan
    smoother.bind(np.ascontiguousarray(data))
    before = history.until(first).end_of_sample
    smoother.initialize_known(before.state, before.cov + system.steady_state_cov)
    states = smoother.smooth(SMOOTHER_STATE).smoothed_state[:, 1:]
    return np.asarray(means + (system.design @ states).T)

"""Estimate the base of a change where the series is missing at the base's date.

The estimate is the model's own, given all that was observed by the origin. It comes from
the Kalman filter, on a state that is extended by past values of the series.
"""

from typing import NamedTuple, cast

import numpy as np

from .._checks import Array
from ..process.base import Process, System
from ..process.filtering import run_filter
from .history import History

# The filter's time grows with the dates times the cube of the states. This is some seconds.
_MAX_OPERATIONS = 2e10


class _WithPastValues:
    """Stands in for a process in the filter. Its state ends in the last `n_lags` values."""

    def __init__(self, process: Process, n_lags: int) -> None:
        self.process, self.n_lags, self.observed = process, n_lags, self

    def __getattr__(self, name: str) -> object:
        return getattr(self.process, name)

    def system_for(self, data: Array) -> System:
        system, extra = self.process.system_for(data), (0, self.n_lags)
        size = len(system.transition)
        transition = np.pad(system.transition, extra)
        transition[size, :size] = self.process.level_loading(0)
        transition[size:, size:] = np.eye(self.n_lags, k=-1)
        return system._replace(
            design=np.pad(system.design, ((0, 0), extra)),
            transition=transition,
            selection=np.pad(system.selection, (extra, (0, 0))),
            start_mean=np.pad(system.start_mean, extra),
            start_cov=np.pad(system.start_cov, extra),
            steady_state_cov=np.pad(
                np.zeros((size, size)) + system.steady_state_cov, extra
            ),
        )


class EstimatedBases(NamedTuple):
    """By origin: the base, and what the uncertain state adds to three error variances."""

    means: Array
    variances: Array
    level_variances: Array
    change_variances: Array


def estimate_bases(history: History, horizon: int, delay: int) -> EstimatedBases | None:
    """Estimate the series `delay` periods before each origin; None if that takes too long.

    The level and the change are those `horizon` periods after the origin.
    """
    process, size = history.process, len(history.process.system.transition)
    # One lag more than is read keeps the base in the next date's state, as a diffuse
    # start requires.
    n_lags = delay + 1
    if history.size * (size + n_lags) ** 3 > _MAX_OPERATIONS:
        return None
    level = np.pad(process.level_loading(horizon), (0, n_lags))
    if delay:
        base = np.eye(size + n_lags)[size + delay - 1]
    else:
        base = np.pad(process.level_loading(0), (0, n_lags))
    extended = cast(Process, _WithPastValues(process, n_lags))
    runs = [
        run_filter(extended, history.demeaned(), base, loading, history.outlier_rule)
        for loading in (base, level, level - base)
    ]
    # The filter moves past values along with a level shift, but the data do not.
    shifts = np.zeros(history.size)
    for position, jump in runs[0].jumps.items():
        shifts[position : position + delay] += process.select_variable(
            np.broadcast_to(jump, process.shape)
        )
    deterministic = history.with_scenario_regressors().series_mean_before(delay)
    means = runs[0].values - shifts + deterministic
    return EstimatedBases(
        means, *(process.variance * np.asarray(r.variances) for r in runs)
    )

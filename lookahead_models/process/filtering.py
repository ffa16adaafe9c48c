"""Filter a sample with a fitted process, allowing for missing values and outliers.

The Kalman filter (`kalman.py`) runs over blocks of dates. Once it has converged for an
ARIMA, a much quicker recursion (`steady_state_filter.py`) takes over. The next missing
value or outlier makes the state uncertain again, and the Kalman filter resumes there.

Covariances are in units of the innovation variance throughout.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..design.algebra import columns
from .arima import Arima
from .base import Process, System
from .kalman import KalmanStates, kalman_filter
from .polynomials import memory
from .steady_state_filter import DataAndErrors, SteadyStateFilter, state_is_known

# The most entries of state covariances held at once, so memory stays flat on long samples.
_MAX_COV_ENTRIES = 2_000_000
# Dates per step of the steady-state recursion: few enough to stay in the processor's cache.
_CHUNK = 32_768
# The initial variance of an approximately diffuse state.
_APPROXIMATE_DIFFUSE_VARIANCE = 1e8
# An observation more than this many standard errors from its forecast is an outlier.
OUTLIER_STANDARD_ERRORS = 6.0


class OutlierRule(NamedTuple):
    """Which observations the filter treats as outliers.

    Attributes
    ----------
    positions : tuple of int
        The positions of known outliers, in ascending order.
    limit : float or None
        Any forecast error beyond this many standard errors also marks an outlier.
    """

    positions: tuple[int, ...] = ()
    limit: float | None = None


_NO_OUTLIERS = OutlierRule()


@dataclass
class FilterOutput:
    """The output of `run_filter`.

    Attributes
    ----------
    errors : ndarray
        One-step forecast errors. They are zero at missing values, at outliers, and at the
        observations that only initialise the unit-root states.
    filled : ndarray
        The data, with each missing value replaced by its filtered estimate.
    values : ndarray
        ``loading @ state`` at each date; undefined if no loading was given.
    variances : ndarray or None
        The variance of ``variance_loading @ state`` at each date, in excess of its
        steady-state value. It is infinite while that combination is still diffuse.
    state, cov : ndarray
        The last filtered state, and its covariance in excess of the steady state's. They
        are up to date only if no loading was given.
    start_up : int
        The number of dates that it took to initialise the unit-root states.
    jumps : dict
        The level shift of each series at the position of each outlier; zero if the
        process has no stochastic level.
    """

    errors: Array
    filled: Array
    values: Array
    variances: Array | None
    state: Array
    cov: Array
    start_up: int = 0
    jumps: dict[int, Array] = field(default_factory=dict)

    def without_jumps(self) -> Array:
        """Return `filled` net of the level shifts at the outliers."""
        if not np.any(list(self.jumps.values())):
            return self.filled
        shifts = np.zeros_like(self.filled)
        shifts[list(self.jumps)] = list(self.jumps.values())
        return self.filled - np.cumsum(shifts, axis=0)


class _StartUp(NamedTuple):
    """The observations that initialise the unit-root states, and the dates they span."""

    positions: list[int]
    length: int


def _find_start_up(system: System, missing: np.ndarray) -> _StartUp:
    """Find the observations that are used up in initialising the unit-root states.

    Each observation reveals one linear combination of those states' initial values. It is
    used up if that combination is independent of the earlier ones, which Gram-Schmidt
    tells. With missing values, these need not be the first observations.
    """
    unit_roots = slice(system.burn)
    positions: list[int] = []
    combination = system.design[0, unit_roots]
    basis = np.zeros((0, system.burn))
    for t in range(len(missing)):
        if len(basis) == system.burn:
            return _StartUp(positions, t)
        residual = combination - (basis @ combination) @ basis
        if not missing[t] and residual @ residual > 1e-12 * (combination @ combination):
            basis = np.vstack([basis, residual / np.sqrt(residual @ residual)])
            positions.append(t)
        combination = combination @ system.transition[unit_roots, unit_roots]
    return _StartUp(positions, len(missing))


def _find_presample(count: int, missing: np.ndarray) -> _StartUp:
    """Find the dates up to the one that completes `count` observations of every series."""
    complete = np.flatnonzero(~columns(missing).any(axis=1))
    length = int(complete[count - 1]) + 1 if len(complete) >= count else len(missing)
    observed = np.flatnonzero(~columns(missing[:length]).all(axis=1))
    return _StartUp(observed.tolist(), length)


class LevelShift:
    """How the state of a system moves when an outlier shifts the level of the data."""

    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def unit_shifts(self) -> Array:
        """The changes S of the state that add one to this and every later observation.

        S has a column for each series. It solves ``design @ S = I`` and
        ``transition @ S = S``.
        """
        system, size = self.system, len(self.system.transition)
        conditions = np.vstack([system.design, system.transition - np.eye(size)])
        values = np.eye(len(conditions), len(system.design))
        return np.linalg.lstsq(conditions, values, rcond=None)[0]

    def gain_and_update(self, observed: np.ndarray) -> tuple[Array, Array]:
        """Return the matrices of the new state, ``gain @ y + update @ state``.

        The outlier y holds the series that are `observed`, and only those are shifted.
        This is the Kalman update for a shock to the level with infinite variance.
        """
        gain = self.unit_shifts[:, observed]
        return gain, np.eye(len(gain)) - gain @ self.system.design[observed]


class _FilterRun:
    """One run of the filter from the first date to the last; see `run_filter`.

    `predicted_mean` and `predicted_cov` describe the state at the next date to be
    filtered, and `recent` holds the latest data and errors. They are all that one block of
    dates passes on to the next.
    """

    def __init__(
        self,
        process: Process,
        data: Array,
        loading: Array | None,
        variance_loading: Array | None,
        outlier_rule: OutlierRule,
        overwrite: bool,
    ) -> None:
        self.process, self.system = process.observed, process.system_for(data)
        self.loading, self.variance_loading = loading, variance_loading
        self.data, self.missing = data, np.isnan(data)
        self.missing_positions = np.flatnonzero(
            self.missing if data.ndim == 1 else self.missing.any(axis=1)
        )
        self.predicted_mean = self.system.start_mean
        self.predicted_cov = self.system.start_cov
        self.n_states, self.n_diffuse = len(self.predicted_mean), self.system.diffuse
        self.start_up = (
            _find_presample(process.presample, self.missing)
            if process.presample
            else _find_start_up(self.system, self.missing)
        )
        # The steady-state recursion needs this many past values.
        self.n_recent = self.n_states + 1
        self.recent = DataAndErrors(data[:0], data[:0])
        self.overwrite = overwrite
        template = data[:0] if overwrite else data
        self.output = FilterOutput(
            errors=np.empty_like(template),
            filled=np.empty_like(template),
            values=data if overwrite else np.empty(len(data)),
            variances=None if variance_loading is None else np.zeros(len(data)),
            state=self.predicted_mean,
            cov=self.predicted_cov,
            start_up=self.start_up.length,
        )

        self.outlier_limit, self.next_outlier = outlier_rule.limit, len(data)
        has_rule = bool(outlier_rule.positions or outlier_rule.limit)
        self.outliers_shift_level = has_rule and process.has_stochastic_level
        self.level_shift = LevelShift(self.system)
        # The first observation cannot be a level shift: there is no level before it.
        first_level = -1
        if self.outliers_shift_level and self.start_up.positions:
            first_level = self.start_up.positions[0]
        later = (t for t in outlier_rule.positions if t > first_level)
        self.known_outliers = np.array([t for t in later if not self.missing[t].all()], int)
        if self.n_diffuse and len(self.known_outliers):
            self._allow_for_early_outlier(first_level)

    def _allow_for_early_outlier(self, first_level: int) -> None:
        """Start approximately diffuse if an outlier may interrupt the diffuse periods.

        An outlier ends a block, and an exactly diffuse state cannot pass between blocks.
        """
        if self.known_outliers[0] >= self.start_up.length + self.n_states:
            return
        diffuse_states = np.diag(np.arange(self.n_states) < self.n_diffuse)
        self.predicted_cov = (
            self.predicted_cov + _APPROXIMATE_DIFFUSE_VARIANCE * diffuse_states
        )
        self.n_diffuse = 0
        if self.outliers_shift_level:
            # A finite variance pulls towards the prior mean, so centre that on the data.
            level = self.data[first_level] * self.level_shift.unit_shifts[:, 0]
            self.predicted_mean = self.predicted_mean + level

    def run(self) -> FilterOutput:
        """Filter every date."""
        nobs, n_states = len(self.data), self.n_states
        longest_block = max(_MAX_COV_ENTRIES // n_states**2, 2 * n_states + 32)
        # Each call of the Kalman filter has a fixed cost, so the first block aims to reach
        # convergence. Variances shrink at the squared MA rate and need to lose 13 digits,
        # which takes a third of the lags in which the weights lose 20.
        to_convergence = memory(self.process.ma_decay) // 3 + 2 * n_states + 8
        first_block = min(to_convergence, longest_block)
        position, block = 0, first_block
        while position < nobs:
            # Either filter brings this forward if it detects an earlier outlier.
            self.next_outlier = self._first_from(self.known_outliers, position)
            if position < self.next_outlier:
                stop = min(position + block, self.next_outlier)
                position, has_converged = self._run_kalman(position, stop)
                block = min(2 * block, longest_block)
                next_missing = self._first_from(self.missing_positions, position)
                stop = min(next_missing, self.next_outlier)
                if has_converged and stop > position and isinstance(self.process, Arima):
                    position = self._run_steady_state(self.process, position, stop)
                    block = first_block
            if position == self.next_outlier < nobs:
                self._skip_outlier(position)
                position, block = position + 1, first_block
        if not self.overwrite:
            self.output.errors[self.start_up.positions] = 0.0
        return self.output

    def _first_from(self, positions: np.ndarray, start: int) -> int:
        """Return the first of the sorted `positions` from `start` on, or the data's end."""
        index = np.searchsorted(positions, start)
        return int(positions[index]) if index < len(positions) else len(self.data)

    def _run_kalman(self, start: int, stop: int) -> tuple[int, bool]:
        """Run the Kalman filter up to `stop` or an outlier.

        Return the next position to filter, and whether the filter has converged.
        """
        system, data = self.system, self.data[start:stop]
        n_diffuse = self.n_diffuse if start == 0 else 0
        states = kalman_filter(
            system, data, self.predicted_mean, self.predicted_cov, n_diffuse
        )
        if n_diffuse and states.nobs_diffuse >= stop and stop < self.next_outlier:
            # The diffuse periods have to end inside the first block, so lengthen it.
            return self._run_kalman(0, min(2 * stop, self.next_outlier))
        if self.outlier_limit is not None:
            design, covs = system.design, states.predicted_cov[:, :, :-1]
            errors = data.reshape(len(data), -1) - (design @ states.predicted[:, :-1]).T
            variances = np.einsum("ki,ijt,kj->tk", design, covs, design)
            earliest = max(self.start_up.length, states.nobs_diffuse if n_diffuse else 0)
            n_clean = self._count_before_outlier(errors, variances, start, earliest)
            if n_clean == 0:
                return start, False
            if n_clean < len(data):
                # The outlier has contaminated the later states, so stop short of it.
                return self._run_kalman(start, start + n_clean)
        self._store_kalman(states, data, start, n_diffuse)
        # The recursion reads past values, so the state must be known at their dates too.
        recent = slice(-self.n_recent, None)
        is_known = state_is_known(states.filtered_cov[:, :, recent])
        return stop, is_known and not self.missing[start:stop][recent].any()

    def _run_steady_state(self, process: Arima, start: int, stop: int) -> int:
        """Run the recursion up to `stop` or an outlier, and return the next position."""
        recursion = SteadyStateFilter(process, self.loading, self.recent)
        while start < stop:
            data = self.data[start : min(start + _CHUNK, stop)]
            errors = recursion.next_errors(data)
            n_clean = self._count_before_outlier(errors, 1.0, start, earliest=0)
            stop = min(stop, self.next_outlier)
            if n_clean:
                clean = DataAndErrors(data[:n_clean], errors[:n_clean])
                self._store(start, clean, recursion.loaded_states(self.recent, clean))
            start += n_clean
        # The state is needed only if the Kalman filter resumes or the caller wants it.
        if stop < len(self.data) or self.loading is None:
            self.output.state = recursion.state(self.recent)
            self.output.cov = np.zeros_like(self.output.cov)
            self.predicted_mean = self.system.transition @ self.output.state
            self.predicted_cov = self.system.selection @ self.system.selection.T
        return stop

    def _count_before_outlier(
        self, errors: Array, variances: Array | float, start: int, earliest: int
    ) -> int:
        """Count the errors before the first outlier, and note that in `next_outlier`.

        The errors begin at position `start`. None before position `earliest` is tested.
        """
        if self.outlier_limit is None:
            return len(errors)
        too_large = errors**2 > self.outlier_limit**2 * self.process.variance * variances
        too_large[: max(earliest - start, 0)] = False
        if not too_large.any():
            return len(errors)
        count = int(np.argmax(too_large.reshape(len(errors), -1).any(axis=1)))
        self.next_outlier = start + count
        return count

    def _skip_outlier(self, position: int) -> None:
        """Filter an outlier as a missing value, after shifting a stochastic level to it."""
        values = np.ravel(self.data[position])
        jump, observed = np.zeros(len(values)), ~np.isnan(values)
        if self.outliers_shift_level:
            gain, update = self.level_shift.gain_and_update(observed)
            forecasts = self.system.design[observed] @ self.predicted_mean
            jump[observed] = values[observed] - forecasts
            self.predicted_mean = self.predicted_mean + gain @ jump[observed]
            self.predicted_cov = update @ self.predicted_cov @ update.T
        self.output.jumps[position] = jump.reshape(self.data.shape[1:])
        as_missing = np.full_like(self.data[position : position + 1], np.nan)
        states = kalman_filter(
            self.system, as_missing, self.predicted_mean, self.predicted_cov, n_diffuse=0
        )
        self._store_kalman(states, as_missing, position, n_diffuse=0)

    def _store(self, start: int, new: DataAndErrors, values: Array | None) -> None:
        """Store the output from position `start` on. This may overwrite those data."""
        dates, last = slice(start, start + len(new.errors)), slice(-self.n_recent, None)
        self.recent = DataAndErrors(
            np.concatenate([self.recent.data, new.data[last]])[last],
            np.concatenate([self.recent.errors, new.errors[last]])[last],
        )
        if not self.overwrite:
            self.output.filled[dates], self.output.errors[dates] = new.data, new.errors
        if values is not None:
            self.output.values[dates] = values

    def _store_kalman(
        self, states: KalmanStates, data: Array, start: int, n_diffuse: int
    ) -> None:
        """Store a block of the Kalman filter's output, and move the prediction past it."""
        system, output = self.system, self.output
        dates, missing = slice(start, start + len(data)), np.isnan(data)
        filled = self.data[dates]
        is_level_shift = self.outliers_shift_level and start in output.jumps
        to_fill = self.missing[dates] if is_level_shift else missing
        if to_fill.any():
            estimates = (system.design @ states.filtered).T.reshape(data.shape)
            filled = np.where(to_fill, estimates, filled)
        forecasts = (system.design @ states.predicted[:, :-1]).T.reshape(data.shape)
        errors = np.where(missing, 0.0, data - forecasts)
        values = None if self.loading is None else self.loading @ states.filtered
        self._store(start, DataAndErrors(filled, errors), values)
        if output.variances is not None and self.variance_loading is not None:
            output.variances[dates] = _excess_variances(
                system, states, self.variance_loading, has_diffuse_start=n_diffuse > 0
            )
        output.state = states.filtered[:, -1].copy()
        output.cov = states.filtered_cov[:, :, -1] - system.steady_state_cov
        self.predicted_mean = states.predicted[:, -1].copy()
        self.predicted_cov = states.predicted_cov[:, :, -1].copy()


def _excess_variances(
    system: System, states: KalmanStates, loading: Array, has_diffuse_start: bool
) -> Array:
    """Return the variance of ``loading @ state`` at each date, less its steady state's."""
    variances = np.einsum("i,ijt,j->t", loading, states.filtered_cov, loading)
    variances -= np.sum(np.outer(loading, loading) * system.steady_state_cov)
    if has_diffuse_start:
        # statsmodels keeps the diffuse covariance of the predicted state only, so the
        # loading is expressed in terms of the next date's state.
        on_next_state = np.linalg.lstsq(system.transition.T, loading, rcond=None)[0]
        diffuse_covs = states.predicted_diffuse_cov[:, :, 1:]
        diffuse_part = np.einsum("i,ijt,j->t", on_next_state, diffuse_covs, on_next_state)
        variances[diffuse_part > 1e-8] = np.inf
    return variances


def run_filter(
    process: Process,
    data: Array,
    loading: Array | None = None,
    variance_loading: Array | None = None,
    outlier_rule: OutlierRule = _NO_OUTLIERS,
    overwrite: bool = False,
) -> FilterOutput:
    """Filter a sample.

    Parameters
    ----------
    process : Process
        The fitted process.
    data : ndarray
        The observations net of their deterministic terms, with NaN where one is missing.
    loading : ndarray, optional
        The combination of the filtered states to return at each date, as `values`.
    variance_loading : ndarray, optional
        The combination whose variance to return at each date, as `variances`.
    outlier_rule : OutlierRule
        Which observations are outliers. They count as level shifts if the process has a
        stochastic level, and as missing values otherwise.
    overwrite : bool
        For a single series, write `values` over `data` and leave `errors` and `filled`
        empty. On a long sample, allocating those three takes a quarter of the time.
    """
    overwrite = overwrite and data.ndim == 1
    return _FilterRun(
        process, data, loading, variance_loading, outlier_rule, overwrite
    ).run()

"""Run a process over data: the Kalman filter, then a plain recursion once it settles."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import signal
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from .._checks import Array
from .arima import Arima
from .base import Process, System
from .polynomials import memory

# A filtered state this certain, in units of the innovation variance, is known.
_SETTLED = 1e-13
# State covariances held at once, in numbers: keeps memory flat on long samples.
_BLOCK = 2_000_000
# Dates that the recursion takes at once: its temporaries then stay in the cache.
_CHUNK = 32_768
# Standard errors from its forecast beyond which an observation is an outlier.
FAR = 6.0


class OutlierRule(NamedTuple):
    """What to set aside: these positions, and errors beyond `limit` standard errors."""

    positions: tuple[int, ...] = ()
    limit: float | None = None


NOTHING = OutlierRule()


@dataclass
class Filtered:
    """What the filter saw and concluded, at every date.

    Attributes
    ----------
    errors : ndarray
        One-step forecast errors; zero where an observation is missing or starts a
        unit root.
    filled : ndarray
        The data, with each missing value replaced by its estimate at the time.
    values : ndarray
        The filtered state times the loading.
    variances : ndarray or None
        The variance of the filtered state times the second loading.
    state, cov : ndarray
        The last filtered state and its covariance, when no loading was given.
    start_up : int
        The number of dates it took to locate the unit roots.
    jumps : dict
        By how much each observation that was set aside moved the level.
    """

    errors: Array
    filled: Array
    values: Array
    variances: Array | None
    state: Array
    cov: Array
    start_up: int = 0
    jumps: dict[int, float] = field(default_factory=dict)

    def without_jumps(self) -> Array:
        """Return `filled` as it would have been without the outliers."""
        if not any(self.jumps.values()):
            return self.filled
        steps = np.zeros(len(self.filled))
        steps[list(self.jumps)] = list(self.jumps.values())
        return self.filled - np.cumsum(steps)


class _States:
    """A `results_class` for statsmodels' filter that reads the states and no more.

    Its own copies dozens of arrays and loops over the dates, which outlasts the filtering.
    """

    def __init__(self, model: Any) -> None:
        pass

    def update_representation(self, model: Any) -> None:
        pass

    def update_filter(self, run: Any) -> None:
        self.filtered = np.asarray(run.filtered_state)
        self.filtered_cov = np.asarray(run.filtered_state_cov)
        self.predicted = np.asarray(run.predicted_state)
        self.predicted_cov = np.asarray(run.predicted_state_cov)
        self.diffuse_dates = int(run.nobs_diffuse)
        self.diffuse_cov = np.asarray(run.predicted_diffuse_state_cov)


def _kalman(system: System, data: Array, mean: Array, cov: Array, diffuse: int) -> _States:
    size, shocks = system.selection.shape
    model = KalmanFilter(
        len(system.design),
        size,
        shocks,
        design=system.design,
        transition=system.transition,
        selection=system.selection,
        state_cov=np.eye(shocks),
        tolerance=0.0,
        results_class=_States,
    )
    model.bind(np.array(data.reshape(len(data), -1), order="C"))
    start = Initialization(size)
    if diffuse:
        start.set((0, diffuse), "diffuse")
    if diffuse < size:
        known = slice(diffuse, size)
        start.set(
            (diffuse, size), "known", constant=mean[known], stationary_cov=cov[known, known]
        )
    model.initialize(start)
    return model.filter()


def _locating(system: System, absent: np.ndarray) -> tuple[list[int], int]:
    """Return the observations that only locate the unit roots, and the dates it takes."""
    loose, dates = slice(system.burn), list[int]()
    # Each date sees one combination of the starting values; new ones locate them.
    seen, found = system.design[0, loose], np.zeros((0, system.burn))
    for t in range(len(absent)):
        if len(found) == system.burn:
            return dates, t
        new = seen - (found @ seen) @ found
        if not absent[t] and new @ new > 1e-12 * (seen @ seen):
            found = np.vstack([found, new / np.sqrt(new @ new)])
            dates.append(t)
        seen = seen @ system.transition[loose, loose]
    return dates, len(absent)


def _continued(past: Array, new: Array, weights: Array) -> Array:
    """Return a filter's output at the new dates."""
    series = np.concatenate([past[len(past) + 1 - len(weights) :], new])
    return np.convolve(series, weights, "valid")


class _Pass:
    """One pass over the data, from the first date to the last."""

    def __init__(
        self,
        process: Process,
        data: Array,
        loading: Array | None,
        spread: Array | None,
        aside: OutlierRule,
        overwrite: bool,
    ) -> None:
        self.process, self.system = process.observed, process.system_for(data)
        self.loading, self.spread, self.limit = loading, spread, aside.limit
        self.data, self.absent = data, np.isnan(data)
        self.gaps = np.flatnonzero(
            self.absent if data.ndim == 1 else self.absent.any(axis=1)
        )
        self.mean, self.cov = self.system.start_mean, self.system.start_cov
        self.locating, start_up = _locating(self.system, self.absent)
        self.shifts = bool(aside.positions or aside.limit) and process.keeps_jumps
        # The first level has no difference. A missing one is set aside already.
        first = self.locating[0] if self.shifts and self.locating else -1
        self.given = np.array(
            [t for t in aside.positions if t > first and not self.absent[t].all()], int
        )
        kept = data[:0] if overwrite else data
        # The latest data and errors: all that the recursion reads of the past.
        self.recent, self.past = len(self.mean) + 1, (data[:0], data[:0])
        self.out = Filtered(
            errors=np.empty_like(kept),
            filled=np.empty_like(kept),
            values=data if overwrite else np.empty(len(data)),
            variances=None if spread is None else np.zeros(len(data)),
            state=self.mean,
            cov=self.cov,
            start_up=start_up,
        )
        self.diffuse, self.outlier = self.system.diffuse, len(data)
        if self.diffuse and len(self.given) and self.given[0] < start_up + len(self.mean):
            # A diffuse start cannot be handed on across an outlier, so it is made wide.
            self.cov = self.cov + 1e8 * np.diag(np.arange(len(self.mean)) < self.diffuse)
            self.diffuse = 0
            if self.shifts:
                self.mean = self.mean + data[first] * self.level_shift

    @cached_property
    def level_shift(self) -> Array:
        """The move of the state that adds one to this and every later observation."""
        system, size = self.system, len(self.system.transition)
        conditions = np.vstack([system.design, system.transition - np.eye(size)])
        return np.linalg.lstsq(conditions, np.eye(size + 1)[0], rcond=None)[0]

    def _next(self, positions: np.ndarray, start: int) -> int:
        place = np.searchsorted(positions, start)
        return int(positions[place]) if place < len(positions) else len(self.data)

    def run(self) -> Filtered:
        count, size = len(self.data), len(self.mean)
        largest = max(_BLOCK // size**2, 2 * size + 32)
        # Each call has a fixed cost, so the first tries to reach the point of settling.
        first = min(memory(self.process.ma_decay) // 3 + 2 * size + 8, largest)
        start, block = 0, first
        while start < count:
            self.outlier = self._next(self.given, start)
            if start < self.outlier:
                start, settled = self._filter(start, min(start + block, self.outlier))
                block, stop = min(2 * block, largest), self._next(self.gaps, start)
                stop = min(stop, self.outlier)
                if settled and stop > start and isinstance(self.process, Arima):
                    start, block = self._recurse(self.process, start, stop), first
            if start == self.outlier < count:
                self._set_aside(start)
                start, block = start + 1, first
        if len(self.out.errors):
            self.out.errors[self.locating] = 0.0
        return self.out

    def _until_outlier(self, errors: Array, variances: Any, start: int, first: int) -> int:
        """Return how many of these errors, from date `start`, precede an outlier."""
        if self.limit is None:
            return len(errors)
        far = errors**2 > self.limit**2 * self.process.variance * variances
        far[: max(first - start, 0)] = False
        if not far.any():
            return len(errors)
        self.outlier = start + int(np.argmax(far.reshape(len(far), -1).any(axis=1)))
        return self.outlier - start

    def _set_aside(self, date: int) -> None:
        """Pass a date whose observation says where the level is, and nothing else."""
        system, out, jump = self.system, self.out, 0.0
        if self.shifts:
            # This is the Kalman update for a shock to the level of infinite variance.
            shift, design = self.level_shift, system.design[0]
            jump = float(self.data[date] - design @ self.mean)
            rest = np.eye(len(shift)) - np.outer(shift, design)
            self.mean, self.cov = self.mean + jump * shift, rest @ self.cov @ rest.T
        out.jumps[date] = jump
        unseen = np.full_like(self.data[date : date + 1], np.nan)
        self._record(_kalman(system, unseen, self.mean, self.cov, 0), unseen, date, 0)

    def _filter(self, start: int, stop: int) -> tuple[int, bool]:
        system, data = self.system, self.data[start:stop]
        diffuse = self.diffuse if start == 0 else 0
        result = _kalman(system, data, self.mean, self.cov, diffuse)
        if diffuse and result.diffuse_dates >= stop and stop < self.outlier:
            # A diffuse start cannot be handed on, so it has to end inside the block.
            return self._filter(0, min(2 * stop, self.outlier))
        if self.limit is not None:
            design, covs = system.design, result.predicted_cov[:, :, :-1]
            errors = data.reshape(len(data), -1) - (design @ result.predicted[:, :-1]).T
            variances = np.einsum("ki,ijt,kj->tk", design, covs, design)
            first = max(self.out.start_up, result.diffuse_dates if diffuse else 0)
            if (count := self._until_outlier(errors, variances, start, first)) < len(data):
                return self._filter(start, start + count) if count else (start, False)
        self._record(result, data, start, diffuse)
        # The recursion reads a state's worth of past values, which must be settled too.
        covs, absent = result.filtered_cov[:, :, -self.recent :], self.absent[start:stop]
        uncertainty = np.abs(np.einsum("iit->it", covs)).max()
        return stop, bool(uncertainty < _SETTLED and not absent[-self.recent :].any())

    def _keep(self, start: int, filled: Array, errors: Array, values: Array | None) -> None:
        """Write down a run of dates. Their data may be overwritten by it."""
        out, part, recent = self.out, slice(start, start + len(errors)), -self.recent
        self.past = (
            np.concatenate([self.past[0], filled[recent:]])[recent:],
            np.concatenate([self.past[1], errors[recent:]])[recent:],
        )
        if len(out.errors):
            out.filled[part], out.errors[part] = filled, errors
        if values is not None:
            out.values[part] = values

    def _record(self, result: _States, data: Array, start: int, diffuse: int) -> None:
        """Keep what the Kalman filter made of these data, from date `start`."""
        system, out, part = self.system, self.out, slice(start, start + len(data))
        states, covs, absent = result.filtered, result.filtered_cov, np.isnan(data)
        forecasts = (system.design @ result.predicted[:, :-1]).T.reshape(data.shape)
        filled = self.data[part]
        if absent.any() and not (self.shifts and start in out.jumps):
            estimates = (system.design @ states).T.reshape(data.shape)
            filled = np.where(absent, estimates, data)
        values = None if self.loading is None else self.loading @ states
        self._keep(start, filled, np.where(absent, 0.0, data - forecasts), values)
        if out.variances is not None and self.spread is not None:
            variances = np.einsum("i,ijt,j->t", self.spread, covs, self.spread)
            variances -= np.sum(np.outer(self.spread, self.spread) * system.settled_cov)
            if diffuse:
                unknown = result.diffuse_cov[:, :, 1:]
                ahead = np.linalg.lstsq(system.transition.T, self.spread, rcond=None)[0]
                variances[np.einsum("i,ijt,j->t", ahead, unknown, ahead) > 1e-8] = np.inf
            out.variances[part] = variances
        out.state, out.cov = states[:, -1].copy(), covs[:, :, -1] - system.settled_cov
        self.mean = result.predicted[:, -1].copy()
        self.cov = result.predicted_cov[:, :, -1].copy()

    def _recurse(self, process: Arima, start: int, stop: int) -> int:
        """Run the settled filter up to `stop` or an outlier, and return where it ended."""
        out, ar, ma = self.out, np.convolve(process.ar, process.differences), process.ma
        carried = signal.lfiltic(ar, ma, self.past[1][::-1], self.past[0][::-1])
        taps = None if self.loading is None else process.settled_filters(self.loading)
        while start < stop:
            data = self.data[start : min(start + _CHUNK, stop)]
            errors, carried = signal.lfilter(ar, ma, data, zi=carried)
            count = self._until_outlier(errors, 1.0, start, 0)
            new, stop = (data[:count], errors[:count]), min(stop, self.outlier)
            if count:
                values = taps and np.add(*map(_continued, self.past, new, taps))
                self._keep(start, *new, values)
            start += count
        if stop < len(self.data) or self.loading is None:
            data, errors = self.past[0][::-1], self.past[1][::-1][: process.order]
            filters = map(process.settled_filters, np.eye(len(self.mean)))
            out.state = np.array([d @ data + e @ errors for d, e in filters])
            out.cov = np.zeros_like(out.cov)
            self.mean = self.system.transition @ out.state
            self.cov = self.system.selection @ self.system.selection.T
        return stop


def run_filter(
    process: Process,
    data: Array,
    loading: Array | None = None,
    spread: Array | None = None,
    aside: OutlierRule = NOTHING,
    overwrite: bool = False,
) -> Filtered:
    """Filter data that are net of their mean; NaN is a missing observation.

    With `overwrite`, one series gives way to `values`, and `errors` and `filled` stay
    empty. On a long sample, finding memory for those three takes a quarter of the time.
    """
    return _Pass(process, data, loading, spread, aside, overwrite and data.ndim == 1).run()

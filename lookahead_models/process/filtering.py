"""Run a process over data: the Kalman filter, then a plain recursion once it settles."""

from dataclasses import dataclass
from typing import Any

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
    """

    errors: Array
    filled: Array
    values: Array
    variances: Array | None
    state: Array
    cov: Array
    start_up: int = 0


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


class _Pass:
    """One pass over the data, from the first date to the last."""

    def __init__(
        self, process: Process, data: Array, loading: Array | None, spread: Array | None
    ) -> None:
        self.process, self.system = process.observed, process.system_for(data)
        self.loading, self.spread = loading, spread
        self.data, self.absent = data, np.isnan(data)
        self.gaps = np.flatnonzero(
            self.absent if data.ndim == 1 else self.absent.any(axis=1)
        )
        self.mean, self.cov = self.system.start_mean, self.system.start_cov
        self.out = Filtered(
            errors=np.empty_like(data),
            filled=data.copy() if len(self.gaps) else data,
            values=np.empty(len(data)),
            variances=None if spread is None else np.zeros(len(data)),
            state=self.mean,
            cov=self.cov,
        )

    def run(self) -> Filtered:
        count, size = len(self.data), len(self.mean)
        largest = max(_BLOCK // size**2, 2 * size + 32)
        # Each call has a fixed cost, so the first tries to reach the point of settling.
        first = min(memory(self.process.ma_decay) // 3 + 2 * size + 8, largest)
        start, block = 0, first
        while start < count:
            start, settled = self._filter(start, min(start + block, count))
            block = min(2 * block, largest)
            gap = np.searchsorted(self.gaps, start)
            stop = self.gaps[gap] if gap < len(self.gaps) else count
            if settled and stop > start and isinstance(self.process, Arima):
                self._recurse(self.process, start, stop)
                start, block = stop, first
        self._drop_starting_errors()
        return self.out

    def _filter(self, start: int, stop: int) -> tuple[int, bool]:
        system, out = self.system, self.out
        diffuse = system.diffuse if start == 0 else 0
        result = _kalman(system, self.data[start:stop], self.mean, self.cov, diffuse)
        if diffuse and result.diffuse_dates >= stop and stop < len(self.data):
            # A diffuse start cannot be handed on, so it has to end inside the block.
            return self._filter(0, min(2 * stop, len(self.data)))
        part = slice(start, stop)
        states, covs = result.filtered, result.filtered_cov
        shape = self.data[part].shape
        absent = self.absent[part]
        forecasts = (system.design @ result.predicted[:, :-1]).T.reshape(shape)
        out.errors[part] = np.where(absent, 0.0, self.data[part] - forecasts)
        if absent.any():
            estimates = (system.design @ states).T.reshape(shape)
            out.filled[part] = np.where(absent, estimates, self.data[part])
        if self.loading is not None:
            out.values[part] = self.loading @ states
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
        # The recursion reads a state's worth of past values, which must be settled too.
        recent = min(len(self.mean) + 1, stop - start)
        uncertainty = np.abs(np.einsum("iit->it", covs[:, :, -recent:])).max()
        return stop, bool(uncertainty < _SETTLED and not absent[-recent:].any())

    def _recurse(self, process: Arima, start: int, stop: int) -> None:
        out, roots = self.out, len(process.differences) - 1
        ar, ma = np.convolve(process.ar, process.differences), process.ma
        data, errors = out.filled, out.errors
        past = slice(start - max(len(ar), len(ma)) + 1, start)
        carried = signal.lfiltic(ar, ma, errors[past][::-1], data[past][::-1])
        taps = None if self.loading is None else process.settled_filters(self.loading)
        for first in range(start, stop, _CHUNK):
            part = slice(first, min(first + _CHUNK, stop))
            errors[part], carried = signal.lfilter(ar, ma, data[part], zi=carried)
            if taps is not None:
                from_data, from_errors = (
                    np.convolve(series[first - len(w) + 1 : part.stop], w, "valid")
                    for series, w in zip((data, errors), taps, strict=True)
                )
                np.add(from_data, from_errors, out=out.values[part])
        if stop < len(data) or self.loading is None:
            reach = roots + process.order + 1
            recent_data = data[stop - reach : stop][::-1]
            recent_errors = errors[stop - process.order : stop][::-1]
            filters = map(process.settled_filters, np.eye(len(self.mean)))
            out.state = np.array([d @ recent_data + e @ recent_errors for d, e in filters])
            out.cov = np.zeros_like(out.cov)
            self.mean = self.system.transition @ out.state
            self.cov = self.system.selection @ self.system.selection.T

    def _drop_starting_errors(self) -> None:
        """Zero the errors of the observations that only locate the unit roots."""
        if not self.system.burn:
            return
        system, loose = self.system, slice(self.system.burn)
        # Each date sees one combination of the starting values; new ones locate them.
        seen, found = system.design[0, loose], np.zeros((0, system.burn))
        for t in range(len(self.data)):
            new = seen - (found @ seen) @ found
            if not self.absent[t] and new @ new > 1e-12 * (seen @ seen):
                found = np.vstack([found, new / np.sqrt(new @ new)])
                self.out.errors[t] = 0.0
            self.out.start_up, seen = t + 1, seen @ system.transition[loose, loose]
            if len(found) == self.system.burn:
                return


def run_filter(
    process: Process, data: Array, loading: Array | None = None, spread: Array | None = None
) -> Filtered:
    """Filter data that are net of their mean; NaN is a missing observation."""
    return _Pass(process, data, loading, spread).run()

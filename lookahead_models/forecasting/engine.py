"""Forecasts and their error variances at many origins.

`predict`, backtests and the monitor all get their numbers here. Everything is on the
model's scale, and dates are positions, as in `History`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..process.filtering import FilterOutput
from .errors.recent_variance import empirical_variances, is_left_out
from .errors.replay import PastErrors
from .history import History
from .readout import Readout, StepRule
from .rows import Origins


class Moments(NamedTuple):
    """The forecasts from a run of origins, with the variances of their errors.

    Attributes
    ----------
    means : ndarray
        The forecasts, deterministic mean included. NaN where there is none.
    variances : ndarray or None
        The variances that the model implies, if they were asked for.
    empirical_variances : ndarray or None
        Those from the forecast's own recent errors, if they were asked for.
    """

    means: Array
    variances: Array | None = None
    empirical_variances: Array | None = None


class Engine:
    """Forecasts one history's quantity, at one horizon, from the given origins.

    The deterministic mean and the uncertainty of the state are the same for every
    forecast of it. They are computed once, however many rules are applied.
    """

    def __init__(self, history: History, origins: Origins) -> None:
        self.history, self.origins = history, origins
        # The latest run of the filter, and the first that gave the state's variances.
        self._last_run: FilterOutput | None = None
        self._with_variances: FilterOutput | None = None

    @cached_property
    def _deterministic(self) -> Array:
        return self.history.mean(self.origins.targets, self.origins.last_target)

    def _run(self, readout: Readout, with_variances: bool) -> FilterOutput:
        is_new = with_variances and self._with_variances is None
        horizon = self.origins.horizon if is_new else None
        self._last_run = self.history.at_origins(readout, horizon)
        if is_new:
            self._with_variances = self._last_run
        return self._last_run

    def _by_row(self, by_origin: Array, in_place: bool = False) -> Array:
        """Return the values at the origins, after a NaN for each row that has none."""
        # Shifting a whole sample's predictions in place saves a long array.
        n_unpredicted, size = self.origins.n_unpredicted, self.origins.n_rows
        rows = by_origin if in_place and size == len(by_origin) else np.empty(size)
        rows[n_unpredicted:] = by_origin[self.origins.positions]
        rows[:n_unpredicted] = np.nan
        return rows

    def _means(self, filtered: FilterOutput, with_mean: bool = True) -> Array:
        means = self._by_row(filtered.values, in_place=True)
        if with_mean and self.origins.n_unpredicted < len(means):
            means[self.origins.n_unpredicted :] += self._deterministic
        return means

    def means(self, readout: Readout, with_mean: bool = True) -> Array:
        """Return the forecasts alone, by default with the deterministic mean."""
        return self._means(self._run(readout, with_variances=False), with_mean)

    def moments(self, rule: StepRule, empirical: bool = False) -> Moments:
        """Return the forecasts with their variances, and if asked with empirical ones."""
        filtered, recent = self._run(rule.readout, with_variances=True), None
        if empirical:
            errors = PastErrors(self.history)
            recent = errors.at_origins(
                rule, filtered.values, self._is_left_out, self.origins
            )
        means = self._means(filtered)
        steady = self.history.process.variance * rule.variance
        variances = self.state_variances
        variances += steady
        variances[np.isnan(means)] = np.nan
        if recent is None:
            return Moments(means, variances)
        return Moments(means, variances, empirical_variances(recent, variances, steady))

    @property
    def _state_run(self) -> FilterOutput:
        """A run of the filter that has the state's variances. Its values may be spent."""
        if self._with_variances is None:
            rule = StepRule.of_model(self.history.signal, self.origins.horizon)
            return self._run(rule.readout, with_variances=True)
        return self._with_variances

    @property
    def state_variances(self) -> Array:
        """What an uncertain state adds to every forecast's variance, in a new array.

        It matters early in the sample and after missing values.
        """
        variances = self._by_row(np.asarray(self._state_run.variances))
        variances *= self.history.process.variance
        return variances

    @cached_property
    def _is_left_out(self) -> np.ndarray:
        horizon = self.origins.horizon
        mse_variance = self.history.signal.error_variance(horizon)
        return is_left_out(self.history, self._state_run, horizon, mse_variance)

    @property
    def is_left_out(self) -> np.ndarray:
        """For each origin, whether its error is no guide to later ones."""
        return self._is_left_out[self.origins.positions]

    @property
    def start_up(self) -> int:
        """The number of dates that it took to initialise the unit-root states."""
        return (self._last_run or self._state_run).start_up

    @property
    def outliers(self) -> tuple[int, ...]:
        """The positions that were set aside as outliers, whether given or detected."""
        detected = (self._last_run or self._state_run).jumps
        return self.history.outlier_rule.positions or tuple(detected)

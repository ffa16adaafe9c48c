"""Forecasts and their error variances at many origins.

`predict`, backtests and the monitor all get their numbers here. Everything is on the
model's scale, and dates are positions, as in `History`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..process.filtering import FilterOutput
from ..process.quantity import Change
from .changes import Base
from .errors.recent_variance import empirical_variances, is_left_out
from .errors.replay import PastErrors
from .history import History
from .missing_bases import estimate_bases
from .readout import Readout, StepRule
from .rows import Origins
from .values import Values

# Only a diffuse start makes the state add this multiple to a forecast's error variance.
_DIFFUSE_VARIANCE_MULTIPLE = 100.0


class _Bases(NamedTuple):
    """The bases of a change, and what estimating missing ones adds to its variance."""

    base: Base
    added_variances: Array | float = 0.0


def _base_from_variances(
    means: Array, variances: Array, level_variances: Array, change_variances: Array
) -> Base:
    """Return a `Base`, whose covariance follows from level = base + change."""
    with np.errstate(invalid="ignore"):
        return Base(means, variances, (level_variances - variances - change_variances) / 2)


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
        return self.history.predicted_mean(self.origins.targets, self.origins.last_target)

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
            if self.base:
                # A readout gives the level that a change leads to.
                means -= self.base.means
        return means

    def means(self, readout: Readout, with_mean: bool = True) -> Array:
        """Return the forecasts alone, by default with the deterministic mean."""
        return self._means(self._run(readout, with_variances=False), with_mean)

    def _values(self, means: Array, variances: Array | None = None) -> Values:
        quantity, transform = self.history.signal.quantity, self.history.fitted.transform
        return Values(
            means,
            variances,
            transform=transform if quantity.has_original_units else None,
            change=self.change,
            base=self.base,
        )

    def points(self, rule: StepRule) -> Values:
        """Return the forecasts, with variances only if point predictions need them."""
        transform = self.history.fitted.transform
        # The mean of a back-transformed prediction depends on its variance.
        if transform and transform.bias_adjust:
            return self.moments(rule)
        return self._values(self.means(rule.readout))

    def moments(self, rule: StepRule, empirical: bool = False) -> Values:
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
        values = self._values(means, variances)
        if recent is None:
            return values
        return values.with_empirical_variances(
            empirical_variances(recent, variances, steady)
        )

    @property
    def change(self) -> Change | None:
        """The quantity, if it is a change or a growth rate."""
        quantity = self.history.signal.quantity
        return quantity if isinstance(quantity, Change) else None

    @property
    def base(self) -> Base | None:
        """The base of each row's change; None for other quantities."""
        return self._bases.base if self.change else None

    @cached_property
    def _bases(self) -> _Bases:
        assert self.change is not None
        horizon = self.origins.horizon
        if base_horizon := self.change.base_horizon(horizon):
            return _Bases(self._forecast_base(base_horizon))
        return self._bases_in_sample(delay=self.change.lag - horizon)

    def _bases_in_sample(self, delay: int) -> _Bases:
        """Return the data `delay` periods before each origin, or else their estimates."""
        history, horizon = self.history, self.origins.horizon
        positions = np.arange(history.size) - delay
        means = history.bases_at(positions)
        is_missing = np.isnan(means) & (positions >= history.first_observed)
        estimated = None
        if is_missing[self.origins.positions].any():
            estimated = estimate_bases(history, horizon, delay)
        if estimated is None:
            return _Bases(Base.observed(self._by_row(means)))
        variances, level_variances, change_variances = (
            self._by_row(np.where(is_missing, each, 0.0)) for each in estimated[1:]
        )
        means = self._by_row(np.where(is_missing, estimated.means, means))
        base = _base_from_variances(means, variances, level_variances, change_variances)
        with np.errstate(invalid="ignore"):
            added = np.nan_to_num(change_variances - level_variances, posinf=np.inf)
        return _Bases(base, added)

    def _forecast_base(self, base_horizon: int) -> Base:
        """Return the model's own forecasts of bases that lie after their origins."""
        levels, horizon = self.history.of_level(), self.origins.horizon
        base, level = (
            Engine(levels, self.origins.at_horizon(h)).moments(
                StepRule.of_model(levels.signal, h)
            )
            for h in (base_horizon, horizon)
        )
        steady = levels.process.variance * self.history.signal.error_variance(horizon)
        change_variances = steady + self._variances_of_state()
        return _base_from_variances(
            base.means,
            np.asarray(base.variances),
            np.asarray(level.variances),
            change_variances,
        )

    @property
    def _state_run(self) -> FilterOutput:
        """A run of the filter that has the state's variances. Its values may be spent."""
        if self._with_variances is None:
            rule = StepRule.of_model(self.history.signal, self.origins.horizon)
            return self._run(rule.readout, with_variances=True)
        return self._with_variances

    def _variances_of_state(self) -> Array:
        variances = self._by_row(np.asarray(self._state_run.variances))
        variances *= self.history.process.variance
        return variances

    @property
    def state_variances(self) -> Array:
        """What an uncertain state adds to every forecast's variance, in a new array.

        It matters early in the sample and after missing values.
        """
        variances = self._variances_of_state()
        if self.change:
            variances += self._bases.added_variances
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
    def is_diffuse(self) -> np.ndarray:
        """For each row, whether its forecast reflects the filter's start, not the data."""
        run, horizon = self._state_run, self.origins.horizon
        limit = _DIFFUSE_VARIANCE_MULTIPLE * self.history.signal.error_variance(horizon)
        # A model can start its stationary states diffuse too.
        is_diffuse = np.logical_and.accumulate(np.asarray(run.variances) > limit)
        is_diffuse[: self.history.first_informed_origin(run)] = True
        return self._by_row(is_diffuse.astype(float)) == 1

    @property
    def start_up(self) -> int:
        """The number of dates that it took to initialise the unit-root states."""
        return (self._last_run or self._state_run).start_up

    @property
    def outliers(self) -> tuple[int, ...]:
        """The positions that were set aside as outliers, whether given or detected."""
        detected = (self._last_run or self._state_run).jumps
        return self.history.outlier_rule.positions or tuple(detected)

"""Run the Kalman filter over one sample, and evaluate predictors at every date of it."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Array
from ..adapters.wrapped_model import WrappedModel
from ..data.sample import Sample, has_observation
from ..design.algebra import convolve
from ..predictor.change_arguments import require_same_frequency
from ..process.filtering import FilterOutput, OutlierRule, run_filter
from ..process.quantity import Change, Filtered, Level
from ..process.signal import Signal
from .readout import Readout, error_loading, forecast_readout


def _pad_with_nan(exog: Array, n_rows: int) -> Array:
    """Return the regressors, extended with NaN if they have fewer than `n_rows` rows."""
    if len(exog) >= n_rows:
        return exog
    return np.pad(exog, ((0, n_rows - len(exog)), (0, 0)), constant_values=np.nan)


class History:
    """One sample, split into a deterministic mean and a remainder that is filtered.

    The prediction made at origin t of the signal at t + h has two parts::

        history.at_origins(readout).values[t] + (history.mean at position t + h)

    The first is the predictor applied to the demeaned data up to t. The second holds the
    constant, the time trend and the effect of the regressors. Past the sample, the first
    part is ``readout.at_last_origin(history.process, history.end_of_sample)``.

    All arrays are on the model's scale and are indexed by *position*: the number of
    periods since the first date. If the user's index skips dates, there are more
    positions than rows of data, and the skipped ones count as missing. Dates and original
    units are left to `Predictions` and `Values`.

    Parameters
    ----------
    fitted : WrappedModel
        Supplies the treatment of outliers and the names of the regressors.
    sample : Sample
        The data: the model's own, or new ones.
    signal : Signal
        What is predicted: the series, its differences, a component or a filter of it.
    future_exog : ndarray, optional
        Regressors for the dates after the sample.
    size : int, optional
        Use only the data at this many positions, to forecast from an earlier date. The
        later regressors still count as known.
    scenario : ndarray, optional
        Other regressors for the sample's rows. Predictions are then of the series as it
        would have been with those, and with the same shocks.

    Attributes
    ----------
    size : int
        The number of positions whose data are used.
    exog : ndarray or None
        The regressors at each position, followed by `future_exog`.
    """

    def __init__(
        self,
        fitted: WrappedModel,
        sample: Sample,
        signal: Signal,
        future_exog: Array | None = None,
        size: int | None = None,
        scenario: Array | None = None,
    ) -> None:
        require_same_frequency(signal.quantity, sample.calendar)
        self.size = sample.calendar.size if size is None else size
        rule: OutlierRule = fitted.outlier_rule(sample)
        self.outlier_rule = rule._replace(
            positions=tuple(position for position in rule.positions if position < self.size)
        )
        self.fitted = fitted
        self.sample = sample
        self.signal = signal
        self.process = signal.process
        self.future_exog, self.scenario = future_exog, scenario
        self.exog = None if sample.exog is None else sample.with_absent_dates(sample.exog)
        if self.exog is not None and future_exog is not None:
            self.exog = np.concatenate([self.exog, future_exog])

    def until(self, size: int) -> "History":
        """Return the history as it stood when the first `size` positions were known."""
        return History(
            self.fitted, self.sample, self.signal, self.future_exog, size, self.scenario
        )

    def of(self, signal: Signal) -> "History":
        """Return the same data, for predictions of another quantity."""
        history = copy.copy(self)
        history.signal = signal
        return history

    def of_level(self) -> "History":
        """Return the same data, for predictions of the series itself."""
        if isinstance(self.signal.quantity, Level):
            return self
        reach = len(self.signal.gamma) - self.signal.memory
        return self.of(Signal(self.process, Level(), reach))

    def with_scenario_regressors(self) -> "History":
        """Return the history whose mean predictions get. Its data are not to be used."""
        if self.scenario is None:
            return self
        other = replace(self.sample, exog=self.scenario)
        return History(self.fitted, other, self.signal, self.future_exog, self.size)

    def data(self) -> Array:
        """Return the observation at each position, or NaN. The array may be shared."""
        return self.sample.with_absent_dates(self.sample.values)[: self.size]

    def series(self) -> Array:
        """Return `data` for the one series that is predicted."""
        return self.process.select_variable(self.data())

    def observed_at(self, positions: np.ndarray) -> Array:
        """Return the `series` at these positions; NaN before the sample."""
        return np.where(positions >= 0, self.series()[np.maximum(positions, 0)], np.nan)

    def bases_at(self, positions: np.ndarray) -> Array:
        """Return the values that predicted changes start from: those of any scenario."""
        observed = self.observed_at(positions)
        if self.scenario is None:
            return observed
        other = self.with_scenario_regressors()
        effect = other.series_mean_before(0) - self.series_mean_before(0)
        return observed + effect[np.maximum(positions, 0)]

    @cached_property
    def first_observed(self) -> int:
        """The first position that has an observation."""
        data = self.data()
        # This test spares most samples a full scan.
        return (
            0 if has_observation(data[:1]).any() else int(np.argmax(has_observation(data)))
        )

    def _series_mean(
        self, start: int, stop: int, *, levels: bool, with_exog: bool = True
    ) -> Array:
        """Return the mean of the series, or of its differences, from `start` to `stop`.

        It is NaN where regressors are missing. A constant mean is returned as one value.
        """
        exog = None
        if with_exog and self.exog is not None:
            exog = _pad_with_nan(self.exog, stop)
        return self.process.mean(start, stop, exog, self.sample.trend_offset, levels)

    def series_mean_before(self, delay: int) -> Array:
        """Return the series' mean `delay` periods before each position, or NaN."""
        mean = self.process.select_variable(self._series_mean(0, self.size, levels=True))
        return np.append(np.full(delay, np.nan), np.broadcast_to(mean, self.size))[
            : self.size
        ]

    def _require_exog(self, values: Array, stop: int, where: Array | bool = True) -> None:
        """Raise if regressors missing before `stop` made `values` NaN `where` needed."""
        if self.exog is not None and (np.isnan(values) & where).any():
            exog = _pad_with_nan(self.exog[:stop], stop)
            raise self.fitted.reader.missing_exog_error(exog, self.sample.calendar)

    def demeaned(self) -> Array:
        """Return the data less their deterministic mean, in a new array."""
        data = self.data()
        demeaned = data - self._series_mean(0, self.size, levels=True)
        if self.exog is not None:
            self._require_exog(demeaned, self.size, where=~np.isnan(data))
        return demeaned

    def _target_mean(self, stop: int) -> Array:
        """Return the target filter applied to the mean, at the positions before `stop`."""
        process, kernel = self.process, self.signal.kernel
        weights, lead = kernel.weights, kernel.lead
        start = lead - len(weights) + 1
        mean = process.select_variable(
            self._series_mean(start, stop + lead, levels=False, with_exog=False)
        )
        if mean.ndim:
            mean = convolve(mean, weights)[len(weights) - 1 : len(mean)]
        else:
            mean = mean * weights.sum()
        if self.exog is None:
            return mean
        # A two-sided filter would need regressors that are not yet known. Their effect is
        # held at its current value, so the weights on the future move to the present.
        one_sided = np.append(weights[: lead + 1].sum(), weights[lead + 1 :])
        start = 1 - len(one_sided)
        exog_effect = process.select_variable(
            self._series_mean(start, stop, levels=False)
            - self._series_mean(start, stop, levels=False, with_exog=False)
        )
        self._require_exog(exog_effect, stop)
        filtered_effect = convolve(exog_effect, one_sided)
        return mean + filtered_effect[len(one_sided) - 1 : len(exog_effect)]

    def mean(self, positions: slice | np.ndarray, last: int) -> Array:
        """Return the signal's deterministic part at `positions`, none of them past `last`.

        They may lie after the sample. A constant mean is returned as one value.
        """
        signal, stop = self.signal, last + 1
        if signal.kernel.is_cycle:
            return np.zeros(())
        if isinstance(signal.quantity, Filtered):
            mean = self._target_mean(stop)
        else:
            mean = self.process.select_variable(
                self._series_mean(0, stop, levels=signal.starts_from_level)
            )
        if mean.ndim:
            mean = mean[positions]
            self._require_exog(mean, stop)
        return mean

    def at_origins(self, readout: Readout, horizon: int | None = None) -> FilterOutput:
        """Filter the sample, and return in `values` the readout at every origin.

        The values exclude the `mean`. Given a horizon, `variances` holds what uncertainty
        about the state adds to the error variance of that forecast, in units of the
        innovation variance. This matters early in the sample and after missing values.
        """
        variance_loading = None
        if horizon is not None:
            variance_loading = error_loading(self.signal, horizon)
        demeaned = self.demeaned()
        filtered = readout.at_every_origin(
            self.process, demeaned, variance_loading, self.outlier_rule
        )
        # Before the first observation there is nothing to predict from.
        filtered.values[: self.first_observed] = np.nan
        return filtered

    def first_informed_origin(self, filtered: FilterOutput) -> int:
        """Return the first origin by which the data have told the unit-root states."""
        start_up = max(filtered.start_up, self.first_observed + self.process.system.burn)
        return max(start_up - 1, 0)

    @cached_property
    def end_of_sample(self) -> FilterOutput:
        """The filter's output with the last state and its covariance, to forecast from."""
        return run_filter(self.process, self.demeaned(), outlier_rule=self.outlier_rule)

    def predicted_mean(self, positions: slice | np.ndarray, last: int) -> Array:
        """Return the `mean` that predictions get, which is that of any scenario."""
        return self.with_scenario_regressors().mean(positions, last)

    def _nowcasts(self) -> Array:
        """Return the real-time estimates of a quantity that is not observed, demeaned."""
        nowcasts = self.at_origins(forecast_readout(self.signal, 0)).values
        nowcasts[np.isnan(self.series())] = np.nan
        return nowcasts

    def actual(self) -> Array:
        """Return the quantity at each position, mean included, as known at the time.

        A target filter or a latent component is not observed, so its real-time estimate
        stands in.
        """
        if self.signal.quantity.is_observed:
            return self.signal.quantity.outcomes(self.series(), self.process)
        return self._nowcasts() + self.mean(slice(None), self.size - 1)

    def bases(self) -> Array | None:
        """Return the base of the change at each position; None for other quantities."""
        quantity = self.signal.quantity
        if not isinstance(quantity, Change):
            return None
        return self.observed_at(np.arange(self.size) - quantity.lag)

    def demeaned_actual(self) -> Array:
        """Return what a readout predicts: `actual`, or the level for a change, demeaned."""
        if not self.signal.quantity.is_observed:
            return self._nowcasts()
        actual = self.series() if self.signal.starts_from_level else self.actual()
        last = self.size - 1
        if self.exog is None:
            return actual - self.mean(slice(None), last)
        # Regressors may be missing where the series is.
        known, demeaned = np.flatnonzero(~np.isnan(actual)), actual.copy()
        demeaned[known] -= self.mean(known, last)
        return demeaned


def outlier_dates(fitted: WrappedModel) -> pd.Index:
    """Return the dates that are treated as outliers, whether given or detected."""
    sample = fitted.require_sample()
    history = History(fitted, sample, Signal(fitted.process, Level(), 0))
    if fitted.outliers == "auto":
        outliers = list(history.end_of_sample.jumps)
    else:
        outliers = list(history.outlier_rule.positions)
    labels, row_positions = sample.calendar.labels, sample.calendar.positions
    if row_positions is None:
        return labels[outliers]
    return labels[np.isin(row_positions, outliers)]

"""Run a monitor whose settings have been chosen on its data."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._checks import Array
from ...adapters.wrapped_model import WrappedModel
from ...data.chronology import PEAK
from ...data.sample import Sample, has_observation
from ...data.vintages.base_year import BaseChange
from ...design.algebra import columns, convolve, dot, norm
from ...design.vectors import window
from ...forecasting.engine import Engine
from ...forecasting.history import History
from ...forecasting.readout import Readout, forecast_readout, predictor_readout
from ...forecasting.rows import Origins
from ...process.base import difference
from ...process.quantity import stationary_quantity
from ...process.signal import Signal
from ...process.targets import HPTrend, Target
from ..dated_series import DatedSeries, moving_average
from ..durations import periods_per_year
from ..rules import MIN_SWING, Turns, reversal_alarms, swing_extremes
from .design import Candidate
from .indicator import IndicatorDesign, scale_to_nowcast
from .subject import indicator_units, what_turns

# Fewer changes than this may be equal by chance, in data that are rounded.
_CHANGES_TO_SHOW_A_PEG = 12
NEVER_MOVES = (
    "The series is constant, or changes by the same amount every period, so it has no "
    "turns."
)


class _StateFields(NamedTuple):
    alarm: Literal["peak", "trough"] | None
    date: Any
    move: float


class State(_StateFields):
    """Where a monitor stands after the last observation.

    It is the tuple ``(alarm, date, move)``. The other two attributes say what those mean.

    Attributes
    ----------
    alarm : {"peak", "trough"} or None
        The last alarm, or None if there has been none.
    date : label or None
        When it was raised, as a label of the data's index.
    move : float
        The change in the indicator, from its last value, that would raise the next alarm.
        It is negative for a fall. Before the first alarm either direction would raise one,
        and this is the smaller move.
    subject : str
        What had the peak or the trough, such as "growth of INDPRO".
    units : str
        The units of the indicator and of `move`, such as "percent per month".
    """

    subject: str = "the series"
    units: str = "units of the indicator"

    def __repr__(self) -> str:
        return (
            f"State(alarm={self.alarm!r}, date={self.date!r}, move={self.move!r}, "
            f"subject={self.subject!r}, units={self.units!r})"
        )


def default_target(fitted: WrappedModel) -> Target:
    """Return the two-sided HP trend, with 1600 scaled by the square of the frequency."""
    return HPTrend(100 * periods_per_year(fitted.calendar) ** 2, two_sided=True)


def series_and_regressors(sample: Sample) -> Array:
    """Return a column for each series of a sample, and then one for each regressor."""
    values = columns(sample.values)
    return values if sample.exog is None else np.hstack([values, sample.exog])


def _at_origins(history: History, readout: Readout) -> tuple[Array, tuple[int, ...]]:
    """Return a filter's output at each origin, and the positions that were set aside.

    The first values are NaN for as long as they reflect initial conditions, not the data.
    """
    engine = Engine(history, Origins.consecutive(0, history.size, 0))
    values = engine.means(readout)
    values[: engine.start_up] = np.nan
    return values, engine.outliers


@dataclass(frozen=True, eq=False)
class MonitorFit:
    """The data and the choices behind `MonitorResults`.

    Attributes
    ----------
    fitted : WrappedModel
        The model and its data.
    design : IndicatorDesign
        The target, and the DFP problem that leads its nowcast.
    budget : float
        The rate of false alarms that the user allowed.
    chosen : Candidate
        The monitor's settings, and how they did in simulation.
    nowcast : Candidate
        How the nowcast, without a lead, did there at equal false alarms.
    fixed_names : tuple of str
        The settings that the user fixed.
    span_text : str
        The unit of the rates, such as "a decade". It is that of the data first fitted, even
        if the monitor is then applied to others.
    real_time : ndarray or None
        After `replay` or `update`, the indicator's first values, as they were known at the
        time. The model's sample is then the latest vintage, which gives any later values.
    real_time_outliers : tuple of int
        The positions among those that were set aside at the time.
    was_updated : bool
        Whether `real_time` began with a monitor's own sample, and not with `replay`.
    to_fitted_base : tuple of BaseChange
        For each of the model's series and then each regressor, what takes its sample to the
        base year in which the model was estimated. It is empty until a base year changes.
    """

    fitted: WrappedModel
    design: IndicatorDesign
    budget: float
    chosen: Candidate
    nowcast: Candidate
    fixed_names: tuple[str, ...]
    span_text: str
    real_time: Array | None = None
    real_time_outliers: tuple[int, ...] = ()
    was_updated: bool = False
    to_fitted_base: tuple[BaseChange, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle the fields, and leave out the cached series.
        return MonitorFit, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def was_replayed(self) -> bool:
        """Whether every value of the indicator comes from the vintage of its date."""
        return self.real_time is not None and not self.was_updated

    @cached_property
    def sample_on_fitted_base(self) -> Sample:
        """The model's sample, in the units of its coefficients and of the threshold."""
        sample = self.fitted.require_sample()
        if not self.to_fitted_base:
            return sample
        pairs = zip(self.to_fitted_base, series_and_regressors(sample).T, strict=True)
        converted = np.transpose([change.convert(column) for change, column in pairs])
        values, exog = np.hsplit(converted, [len(self.fitted.names)])
        return replace(
            sample,
            values=values.reshape(sample.values.shape),
            exog=None if sample.exog is None else exog,
        )

    def _history_as_observed(self, target: Target | None) -> History:
        """Return the history with no outlier set aside.

        Outliers are kept from the indicator alone. A trend that left out a crash and kept
        the slow rebound would describe a boom that never happened.
        """
        process, observed = self.fitted.process, replace(self.fitted, outliers=None)
        signal = Signal(process, stationary_quantity(process, target), 0)
        return History(observed, self.sample_on_fitted_base, signal)

    def _on_observed_dates(self, values: Array, name: str) -> DatedSeries:
        """Return `values` as a series that is missing wherever the data are."""
        sample = self.fitted.require_sample()
        is_observed = has_observation(sample.with_absent_dates(sample.values))
        return DatedSeries(np.where(is_observed, values, np.nan), sample.calendar, name)

    @property
    def never_moves(self) -> bool:
        """Whether the series, differenced as the model does, is constant."""
        sample, process = self.fitted.require_sample(), self.fitted.process
        values = process.select_variable(sample.with_absent_dates(sample.values))
        changes = difference(values, process.observed.differences)
        changes = changes[~np.isnan(changes)]
        return len(changes) >= _CHANGES_TO_SHOW_A_PEG and bool(
            np.ptp(changes) <= 1e-12 * np.nanmax(np.abs(values))
        )

    def warn_of_gaps(self) -> None:
        """Warn of dates without an observation, at which no alarm can be raised."""
        if self.fitted.sample is not None:
            zeros = np.zeros(self.fitted.sample.calendar.size)
            self._on_observed_dates(zeros, "The series").warn_of_gaps()

    @cached_property
    def _readout(self) -> Readout:
        predictor = self.design.predictor(self.fitted.process, self.chosen.tau)
        return predictor_readout(predictor, multiple=scale_to_nowcast(predictor))

    @cached_property
    def _signal(self) -> Signal:
        process = self.fitted.process
        return Signal(process, stationary_quantity(process, self.design.target), 0)

    def indicator_on(self, sample: Sample) -> DatedSeries:
        """Return the smoothed indicator on a sample, with the outliers set aside."""
        history = History(self.fitted, sample, self._signal)
        values, outliers = _at_origins(history, self._readout)
        is_observed = has_observation(sample.with_absent_dates(sample.values))
        smoothed = moving_average(np.where(is_observed, values, np.nan), self.chosen.smooth)
        return DatedSeries(smoothed, sample.calendar, outliers=outliers)

    @cached_property
    def revised_indicator(self) -> DatedSeries:
        """The indicator on the model's own sample, which may have been revised."""
        return self.indicator_on(self.sample_on_fitted_base)

    @cached_property
    def indicator(self) -> DatedSeries:
        """The smoothed indicator, as it was known at each date."""
        revised = self.revised_indicator
        if self.real_time is None:
            return revised
        # A revision can make an outlier of an observation, or unmake one.
        outliers = tuple(sorted({*revised.outliers, *self.real_time_outliers}))
        values = np.append(self.real_time, revised.values[len(self.real_time) :])
        return replace(revised, values=values, outliers=outliers)

    @property
    def is_observed(self) -> NDArray[np.bool_]:
        """Which positions had an observation when the monitor first saw them."""
        sample = self.fitted.require_sample()
        is_observed = has_observation(sample.with_absent_dates(sample.values))
        if self.real_time is not None:
            is_observed[: len(self.real_time)] = ~np.isnan(self.real_time)
        return is_observed

    @property
    def last_position(self) -> int:
        """The position of the last observation."""
        sample = self.fitted.require_sample()
        row, positions = sample.last_observed(), sample.calendar.positions
        return row if positions is None else int(positions[row])

    @property
    def outliers(self) -> pd.Index:
        """The labels of the rows that the indicator set aside."""
        return self._labels_at(self.indicator.outliers)

    @property
    def recent_outliers(self) -> pd.Index:
        """Those of the `outliers` that lie in the year up to the last observation."""
        sample = self.fitted.require_sample()
        last, year = self.last_position, periods_per_year(sample.calendar)
        return self._labels_at([t for t in self.indicator.outliers if 0 <= last - t < year])

    def _labels_at(self, positions: Sequence[int]) -> pd.Index:
        calendar = self.fitted.require_sample().calendar
        if calendar.positions is None:
            return calendar.labels[list(positions)]
        return calendar.labels[np.isin(calendar.positions, positions)]

    @cached_property
    def target_with_hindsight(self) -> DatedSeries:
        """The target, as estimated from the whole sample as it was observed."""
        target, process = self.design.target, self.fitted.process
        is_hp_trend = isinstance(target, HPTrend) and target.two_sided
        # The two-sided HP trend is computed from the series itself, by statsmodels. Any
        # other target starts from its nowcasts.
        history = self._history_as_observed(None if is_hp_trend else target)
        values, _ = _at_origins(history, forecast_readout(history.signal, 0))
        kernel, is_known = history.signal.kernel, ~np.isnan(values)
        if isinstance(target, HPTrend) and is_hp_trend and is_known.sum() > 2:
            from statsmodels.tsa.filters.hp_filter import hpfilter

            _, values[is_known] = hpfilter(values[is_known], target.lamb)
        elif kernel.lead and not kernel.uses_forecasts:
            # Each of the next `reach` innovations revises a nowcast, by the weight that the
            # target puts on it.
            reach = kernel.lead
            future_weights = convolve(process.wold(reach), kernel.weights[:reach])
            future_weights = columns(future_weights)[:reach]
            shocks = columns(process.shocks(history.end_of_sample.errors))
            for innovations, weights in zip(shocks.T, future_weights.T, strict=True):
                revisions = convolve(innovations, np.append(weights, 0))
                values += revisions[reach : reach + len(values)]
        return self._on_observed_dates(values, "The target")

    @cached_property
    def target_turns(self) -> Turns:
        """The target's extremes between swings of half its standard deviation."""
        values = self.target_with_hindsight.values
        return swing_extremes(values, MIN_SWING * float(np.nanstd(values, ddof=1)))

    @cached_property
    def alarms(self) -> Turns:
        """The alarms, at the positions where they were raised."""
        return reversal_alarms(self.indicator.values, self.chosen.threshold)

    @property
    def state(self) -> State:
        """Where the monitor stands after the last observation."""
        state = self._last_call_and_move()
        state.subject = what_turns(self.fitted, self.design.target)
        state.units = indicator_units(self.fitted, self.design.target)
        return state

    def _last_call_and_move(self) -> State:
        indicator, threshold = self.indicator, self.chosen.threshold
        if not len(indicator.observed):
            return State(None, None, threshold)
        positions, signs = self.alarms
        since_alarm = indicator.values[positions[-1] if len(positions) else 0 :]
        latest = indicator.values[indicator.observed[-1]]
        rise = float(np.nanmin(since_alarm) + threshold - latest)
        fall = float(np.nanmax(since_alarm) - threshold - latest)
        if not len(positions):
            return State(None, None, min(rise, fall, key=abs))
        last = indicator.to_chronology(Turns(positions[-1:], signs[-1:]))
        return State(last.iloc[0], last.index[0], rise if signs[-1] == PEAK else fall)

    def target_correlation(self, candidate: Candidate) -> float:
        """Return the model's correlation of an indicator with the target's final value."""
        process, signal = self.fitted.process, self._signal
        weights = self.design.predictor(process, candidate.tau).solution.weights
        weights = convolve(weights, np.ones(candidate.smooth))
        covariance = dot(weights, window(signal.gamma, 0, len(weights)))
        target_std = (signal.variance + signal.future_variance) ** 0.5
        return covariance / (norm(weights) * target_std)

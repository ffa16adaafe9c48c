"""Run a monitor whose settings have been chosen on its data, and save and load it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, MAX_PERIOD, Array, check_integer, check_number
from ...adapters.wrapped_model import WrappedModel
from ...data.chronology import PEAK
from ...data.sample import Sample, has_observation
from ...data.serialization import dump_array, load_array, load_as, load_texts, require
from ...design.algebra import columns, convolve, dot, norm
from ...design.band import Band
from ...design.vectors import window
from ...forecasting.history import History
from ...forecasting.readout import Readout, forecast_readout, predictor_readout
from ...process.filtering import FilterOutput
from ...process.signal import Signal
from ...process.targets import HPTrend, Target
from ...saving.documents import (
    dump_target,
    dump_wrapped_model,
    load_target,
    load_wrapped_model,
)
from ..dated_series import DatedSeries, moving_average
from ..durations import periods_per_year
from ..rules import MIN_SWING, Turns, reversal_alarms, swing_extremes
from .design import Candidate, FixedSettings
from .indicator import IndicatorDesign, scale_to_nowcast
from .subject import indicator_units, what_turns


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


def _at_origins(history: History, readout: Readout) -> FilterOutput:
    """Run a filter, and return in `values` its output at each origin, mean included.

    The first values are NaN for as long as they reflect initial conditions, not the data.
    """
    filtered = history.at_origins(readout)
    filtered.values = filtered.values + history.mean(slice(None), history.size - 1)
    filtered.values[: filtered.start_up] = np.nan
    return filtered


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
        For a monitor that was replayed on vintages, the last value of the indicator that
        each origin's vintage gave. The model's sample is then the latest vintage.
    real_time_outliers : tuple of int
        For such a monitor, the positions that were set aside when first published.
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

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle the fields, and leave out the cached series.
        return MonitorFit, tuple(getattr(self, field.name) for field in fields(self))

    def _history_as_observed(self, target: Target | None) -> History:
        """Return the history with no outlier set aside.

        Outliers are kept from the indicator alone. A trend that left out a crash and kept
        the slow rebound would describe a boom that never happened.
        """
        signal = Signal(self.fitted.process, target, "differences", 0)
        observed = replace(self.fitted, outliers=None)
        return History(observed, observed.require_sample(), signal)

    def _on_observed_dates(self, values: Array, name: str) -> DatedSeries:
        """Return `values` as a series that is missing wherever the data are."""
        sample = self.fitted.require_sample()
        is_observed = has_observation(sample.with_absent_dates(sample.values))
        return DatedSeries(np.where(is_observed, values, np.nan), sample.calendar, name)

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
        return Signal(self.fitted.process, self.design.target, "differences", 0)

    def indicator_on(self, sample: Sample) -> DatedSeries:
        """Return the smoothed indicator on a sample, with the outliers set aside."""
        history = History(self.fitted, sample, self._signal)
        filtered = _at_origins(history, self._readout)
        is_observed = has_observation(sample.with_absent_dates(sample.values))
        raw = np.where(is_observed, filtered.values, np.nan)
        return DatedSeries(
            moving_average(raw, self.chosen.smooth),
            sample.calendar,
            outliers=history.outlier_rule.positions or tuple(filtered.jumps),
        )

    @cached_property
    def revised_indicator(self) -> DatedSeries:
        """The indicator on the model's own sample, even if the monitor was replayed."""
        return self.indicator_on(self.fitted.require_sample())

    @cached_property
    def indicator(self) -> DatedSeries:
        """The smoothed indicator, as it was known at each date."""
        revised = self.revised_indicator
        if self.real_time is None:
            return revised
        # A revision can make an outlier of an observation, or unmake one.
        outliers = tuple(sorted({*revised.outliers, *self.real_time_outliers}))
        return replace(revised, values=self.real_time, outliers=outliers)

    @property
    def outliers(self) -> pd.Index:
        """The labels of the rows that the indicator set aside."""
        return self._labels_at(self.indicator.outliers)

    @property
    def recent_outliers(self) -> pd.Index:
        """Those of the `outliers` that lie in the year up to the last observation."""
        sample = self.fitted.require_sample()
        calendar, row = sample.calendar, sample.last_observed()
        last = row if calendar.positions is None else int(calendar.positions[row])
        year = periods_per_year(calendar)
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
        values = _at_origins(history, forecast_readout(history.signal, 0)).values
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
        process = self.fitted.process
        signal = Signal(process, self.design.target, "differences", 0)
        weights = self.design.predictor(process, candidate.tau).solution.weights
        weights = convolve(weights, np.ones(candidate.smooth))
        covariance = dot(weights, window(signal.gamma, 0, len(weights)))
        target_std = (signal.variance + signal.future_variance) ** 0.5
        return covariance / (norm(weights) * target_std)


def dump_monitor(monitor: MonitorFit) -> dict[str, Any]:
    """Return a monitor as a JSON document. Its keys are the saved format, and must stay."""
    design = monitor.design
    return {
        "kind": "monitor",
        "target": dump_target(design.target),
        "gap": design.gap,
        "period": [design.band.shortest, design.band.longest],
        "false_alarms": monitor.budget,
        "chosen": monitor.chosen._asdict(),
        "plain": monitor.nowcast._asdict(),
        "given": monitor.fixed_names,
        "span": monitor.span_text,
        "model": dump_wrapped_model(monitor.fitted),
        "real_time": dump_array(monitor.real_time),
        "real_time_outliers": monitor.real_time_outliers,
    }


def _load_candidate(saved: dict[str, Any], longest_smoothing: int) -> Candidate:
    """Return saved settings, checked as those of `TurnMonitor.fit` are, and their score."""
    candidate = Candidate(**{name: load_as(name, saved[name], float) for name in saved})
    check_number("threshold", candidate.threshold, 0.5, above=0)
    require(
        0 <= candidate.hit_rate <= 1 and candidate.false_alarm_rate >= 0,
        "the monitor's simulated rates are impossible",
    )
    smooth = check_integer("smooth", saved["smooth"], 1, longest_smoothing)
    return candidate._replace(smooth=smooth)


def load_monitor(document: dict[str, Any]) -> MonitorFit:
    """Rebuild a monitor from the document that `dump_monitor` wrote."""
    target = load_target(document["target"])
    if target is None:
        raise ValueError("the monitor has no target")
    fitted = load_wrapped_model(document["model"])
    real_time = load_array(document.get("real_time"))
    if real_time is not None and real_time.shape != (
        fitted.require_sample().calendar.size,
    ):
        raise ValueError("the real-time indicator does not match the data")
    outliers = tuple(document.get("real_time_outliers", ()))
    size = 0 if real_time is None else len(real_time)
    if not all(type(position) is int and 0 <= position < size for position in outliers):
        raise ValueError("the real-time outliers do not match the data")
    # `fit` derives these lengths from the target's phases. They have the limits of the
    # arguments, unless the target has so long a memory that its phases may exceed those.
    memory = len(target.kernel(fitted.process).weights) + fitted.process.memory
    longest_lag, longest_cycle = max(MAX_HORIZON, memory), max(MAX_PERIOD, 4 * memory)
    gap = check_integer("gap", document["gap"], 1, longest_lag)
    band = Band(*(load_as("period", end, float) for end in document["period"]))
    require(
        2 <= band.shortest < band.longest <= longest_cycle,
        f"period is not a band of cycles from 2 to {longest_cycle:,}",
    )
    fixed_names = load_texts("given", document["given"])
    require(set(fixed_names) <= set(FixedSettings._fields), "a given setting is unknown")
    monitor = MonitorFit(
        fitted=fitted,
        design=IndicatorDesign(target, gap, band),
        budget=check_number("false_alarms", document["false_alarms"], 3, above=0),
        chosen=_load_candidate(document["chosen"], longest_lag),
        nowcast=_load_candidate(document["plain"], longest_lag),
        fixed_names=fixed_names,
        span_text=load_as("span", document["span"], str),
        real_time=real_time,
        real_time_outliers=outliers,
    )
    require(monitor.nowcast.tau == 0, "the nowcast has a lead")
    # This raises if the model cannot give the lead.
    monitor.design.predictor(fitted.process, monitor.chosen.tau)
    return monitor

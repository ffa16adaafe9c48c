"""One series of a panel: fit its monitor, or extend it, and note where it stands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._checks import Array
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label, is_dated, is_years
from ...data.transform import Log, Transform
from ...exceptions import LookaheadError, warn
from ..monitor.fit import State
from ..monitor.monitor import MonitorResults


class Member(NamedTuple):
    """A monitor, and what the panel shows of it.

    A worker computes all of this, because a monitor is pickled without its indicator.

    Attributes
    ----------
    monitor : MonitorResults
        The series' monitor.
    state : State
        Its last call, and the move that would reverse it.
    phases : ndarray
        At each date up to the last observation: 1 after a trough was called, -1 after a
        peak, and NaN before the first call.
    recent_shocks : Index
        The dates that were set aside in the year up to the last observation.
    log : Log or None
        The logarithm that the user's function took, if it did not tell the monitor of it.
    can_append : bool
        False if that function changed the data in any other way, which cannot be repeated.
    warnings : tuple of str
        The warnings that fitting and extending the monitor issued.
    """

    monitor: MonitorResults
    state: State
    phases: Array
    recent_shocks: pd.Index
    log: Log | None = None
    can_append: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def calendar(self) -> Calendar:
        """The calendar of the monitor's data."""
        return self.monitor.core.fitted.require_sample().calendar

    @property
    def last_date(self) -> object:
        """The date of the last observation."""
        return self.calendar.dates[
            self.monitor.core.fitted.require_sample().last_observed()
        ]

    @property
    def to_reverse(self) -> float:
        """The size of the move that would reverse the call, as a share of the threshold."""
        if self.state.alarm is None:
            return np.nan
        return abs(self.state.move) / self.monitor.threshold


def _read_off(monitor: MonitorResults) -> Member:
    """Run a monitor on its data, and return where it stands."""
    core = monitor.core
    sample = core.fitted.require_sample()
    calendar, last_row = sample.calendar, sample.last_observed()
    last = last_row if calendar.positions is None else int(calendar.positions[last_row])
    alarms = core.alarms
    calls_so_far = np.searchsorted(alarms.positions, np.arange(last + 1), "right")
    # A peak has the sign 1, and starts the phase -1.
    phases = np.append(np.nan, -alarms.signs)[calls_so_far]
    return Member(monitor, core.state, phases, core.recent_outliers)


def _values_held(monitor: MonitorResults, dates: pd.Index) -> Array:
    """Return the monitor's data at `dates`, on the model's scale; NaN where it has none."""
    fitted = monitor.core.fitted
    sample = fitted.require_sample()
    calendar = sample.calendar
    sample_keys = pd.Index(calendar.period_keys(calendar.every_date()))
    positions = sample_keys.get_indexer(calendar.period_keys(dates))
    values = fitted.process.select_variable(sample.with_absent_dates(sample.values))
    return np.where(positions >= 0, values[positions], np.nan)


def _differs(given: Array, held: Array) -> NDArray[np.bool_]:
    # The tolerance allows for a round trip through a CSV file.
    return ~np.isclose(given, held, rtol=1e-9, atol=1e-12)


def _how_to_append(monitor: MonitorResults, series: pd.Series) -> tuple[Log | None, bool]:
    """Compare a series with its monitor's data, and return `log` and `can_append`."""
    held = _values_held(monitor, series.index)
    is_shared = ~np.isnan(held) & series.notna().to_numpy()
    given, held = series.to_numpy()[is_shared], held[is_shared]

    def is_repeated_by(transform: Transform | None) -> bool:
        if transform and (given <= 0).any():
            return False
        values = transform.forward(given, series.index[is_shared]) if transform else given
        # The function may have cleaned a few observations.
        return bool(2 * _differs(values, held).sum() < len(held))

    if is_repeated_by(monitor.core.fitted.transform):
        return None, True
    if not monitor.core.fitted.transform:
        for log in (Log(), Log(scale=100)):
            if is_repeated_by(log):
                return log, True
    return None, False


def _revised_dates(monitor: MonitorResults, series: pd.Series) -> pd.Index:
    """Return the dates within the monitor's sample at which `series` has another value."""
    calendar = monitor.core.fitted.require_sample().calendar
    first_key = calendar.period_keys(calendar.dates[:1])[0]
    series = series[calendar.period_keys(series.index) >= first_key].dropna()
    given, transform = series.to_numpy(), monitor.core.fitted.transform
    if transform:
        given = transform.forward(given, series.index)
    return series.index[_differs(given, _values_held(monitor, series.index))]


def fit_member(fit: Callable[[pd.Series], object], series: pd.Series) -> Member:
    """Call the user's function on one series, and check the monitor that it returns."""
    # The function may change its argument in place.
    monitor = fit(series.copy())
    if not isinstance(monitor, MonitorResults):
        raise LookaheadError(
            f"fit returned a {type(monitor).__name__}. It must end in a monitor's fit, as "
            "in lambda y: TurnMonitor(ARIMA(y, order=(1, 1, 1), trend='t').fit()).fit(). "
            "For forecasts, use forecast_panel."
        )
    calendar, given = monitor.core.fitted.require_sample().calendar, Calendar(series.index)
    series = series.set_axis(given.dates)
    if calendar.has_dates != given.has_dates or (
        not given.has_dates and calendar.dates[0] < given.dates[0]
    ):
        raise LookaheadError(
            "The monitor has lost the series' index, so its calls cannot be dated. Give "
            "the model the Series itself, and not an array."
        )
    ends = calendar.period_keys(calendar.dates[-1:]), calendar.period_keys(given.dates[-1:])
    if ends[0] < ends[1]:
        warn(
            f"The monitor stops at {format_label(calendar.dates[-1])}, but the data run to "
            f"{format_label(given.dates[-1])}. To run it on them all, end fit with "
            ".apply(y)."
        )
    log, can_append = _how_to_append(monitor, series)
    return _read_off(monitor)._replace(log=log, can_append=can_append)


def _require_same_calendar(calendar: Calendar, dates: pd.Index) -> None:
    """Raise an error if new dates are of another kind or frequency than a monitor's."""
    if (is_dated(dates) or is_years(dates)) != calendar.has_dates:
        raise LookaheadError(
            f"The new rows start at {format_label(dates[0])}, but the series ends at "
            f"{format_label(calendar.dates[-1])}. Index them as the panel's data were."
        )
    # One or two timestamps do not show a frequency.
    if len(dates) > 2 or isinstance(dates, pd.PeriodIndex):
        new = Calendar(dates)
        if calendar.months_per_period and new.per_year != calendar.per_year:
            raise LookaheadError(
                f"The new rows are {new.unit}, but the monitor counts {calendar.unit}. "
                "Give them at the panel's frequency."
            )


def extend_member(member: Member, series: pd.Series) -> tuple[Member, pd.Index]:
    """Append the observations that follow the monitor's sample.

    Also return the dates within the sample at which `series` has other values. Those are
    not used, so that no call is ever revised.
    """
    monitor, calendar = member.monitor, member.calendar
    if not member.can_append:
        raise LookaheadError(
            "fit changed the values before it modelled them, and append can repeat only a "
            "logarithm or the monitor's own transform. Make the change to the data "
            "instead, and call monitor_panel again."
        )
    dates = calendar.parse_alike(series.index)
    _require_same_calendar(calendar, dates)
    series = series.set_axis(dates)
    if member.log:
        series = pd.Series(member.log.forward(series.to_numpy(), dates), dates)
    is_new = calendar.period_keys(dates) > calendar.period_keys(calendar.dates[-1:])[0]
    revised = dates[:0] if is_new.all() else _revised_dates(monitor, series[~is_new])
    if is_new.any():
        extended = _read_off(monitor.append(series[is_new]))
        member = extended._replace(log=member.log, warnings=member.warnings)
    return member, revised

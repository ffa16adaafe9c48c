"""One series of a panel: fit its monitor, give it new data, and note where it stands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._checks import Array
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label
from ...data.transform import Log, Transform
from ...exceptions import LookaheadError, warn
from ...report.text.periods import format_period
from ..monitor.fit import NEVER_MOVES, State
from ..monitor.monitor import MonitorResults
from ..monitor.update import require_same_calendar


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
    was_cleaned : bool
        Whether the user's function changed or removed a few observations.
    ignored_revision : str
        The date of a revision that `append` left out; empty if there is none.
    """

    monitor: MonitorResults
    state: State
    phases: Array
    recent_shocks: pd.Index
    log: Log | None = None
    can_append: bool = True
    warnings: tuple[str, ...] = ()
    was_cleaned: bool = False
    ignored_revision: str = ""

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
    def end_text(self) -> str:
        """The date of the last observation, as a summary prints it."""
        return format_period(self.last_date, self.calendar)

    @property
    def call_text(self) -> str:
        """The date of the last call, as a summary prints it; empty if there is none."""
        date = self.state.date
        return "" if date is None else format_period(date, self.calendar)

    @property
    def call_count(self) -> int:
        """The number of calls so far."""
        return int(np.count_nonzero(np.diff(np.nan_to_num(self.phases), prepend=0)))

    @property
    def has_just_turned(self) -> bool:
        """Whether the last observation brought a call."""
        return self.call_text == self.end_text

    @property
    def to_reverse(self) -> float:
        """The size of the move that would reverse the call, as a share of the threshold."""
        if self.state.alarm is None:
            return np.nan
        return abs(self.state.move) / self.monitor.threshold


def read_off(monitor: MonitorResults) -> Member:
    """Run a monitor on its data, and return where it stands."""
    core = monitor.core
    alarms, positions = core.alarms, np.arange(core.last_position + 1)
    calls_so_far = np.searchsorted(alarms.positions, positions, "right")
    # A peak has the sign 1, and starts the phase -1.
    phases = np.append(np.nan, -alarms.signs)[calls_so_far]
    return Member(monitor, core.state, phases, core.recent_outliers)


def _with_monitor(member: Member, monitor: MonitorResults) -> Member:
    """Return the member once its monitor has taken new data."""
    new = read_off(monitor)
    return member._replace(
        monitor=monitor, state=new.state, phases=new.phases, recent_shocks=new.recent_shocks
    )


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
    if monitor.core.never_moves:
        raise LookaheadError(f"{NEVER_MOVES} Leave it out of the panel.")
    log, can_append = _how_to_append(monitor, series)
    member = read_off(monitor)._replace(log=log, can_append=can_append)
    return member._replace(was_cleaned=can_append and _was_cleaned(member, series))


def _was_cleaned(member: Member, series: pd.Series) -> bool:
    """Tell whether a monitor's sample differs anywhere from the series given."""
    calendar = member.calendar
    first, last = calendar.period_keys(calendar.dates[[0, -1]])
    keys = calendar.period_keys(series.index)
    try:
        modelled = _as_modelled(member, series[(first <= keys) & (keys <= last)])
        return len(_revised_dates(member.monitor, modelled)) > 0
    except LookaheadError:
        # The user's function must have replaced a value that has no logarithm.
        return True


def _as_modelled(member: Member, series: pd.Series) -> pd.Series:
    """Return a series with the dates and in the units that its monitor takes."""
    if not member.can_append:
        raise LookaheadError(
            "fit changed the values before it modelled them, and append and update can "
            "repeat only a logarithm or the monitor's own transform. Make the change to "
            "the data instead, and call monitor_panel again."
        )
    dates, values = member.calendar.parse_alike(series.index), series.to_numpy()
    return pd.Series(member.log.forward(values, dates) if member.log else values, dates)


def extend_member(member: Member, series: pd.Series) -> tuple[Member, str]:
    """Append the observations that follow the monitor's sample.

    Also return the last date within the sample at which `series` has another value, if
    there is one. Such values are not used.
    """
    monitor, calendar = member.monitor, member.calendar
    series = _as_modelled(member, series)
    require_same_calendar(calendar, series.index)
    last_key = calendar.period_keys(calendar.dates[-1:])[0]
    is_new = calendar.period_keys(series.index) > last_key
    revised = [] if is_new.all() else _revised_dates(monitor, series[~is_new])
    date = format_period(revised[-1], calendar) if len(revised) else ""
    if is_new.any():
        member = _with_monitor(member, monitor.append(series[is_new]))
    return member._replace(ignored_revision=date or member.ignored_revision), date


def update_member(member: Member, series: pd.Series) -> Member:
    """Give the monitor the newest vintage of its series."""
    monitor = member.monitor.update(_as_modelled(member, series))
    if member.was_cleaned:
        warn(
            "fit changed or removed some observations, but update() takes them as they "
            "are published. To keep them out, give the monitor outliers=, or clean the "
            "data before both monitor_panel and update."
        )
    return _with_monitor(member, monitor)._replace(ignored_revision="")

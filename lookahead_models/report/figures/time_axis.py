"""Place dates on a horizontal axis, whoever has drawn on it before.

matplotlib counts days since 1970. pandas counts periods, such as months, if its series has
a frequency, and rows if it draws bars or the dates are text. Every chart over time does::

    axis = time_axis(ax, calendar)
    ax.plot(axis.place(dates), values)
    axis.finish("Date", chronology)
"""

import datetime
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import ChronologyLike
from ...data.chronology import PEAK, read_chronology
from ...data.dates.calendar import Calendar
from ...data.dates.labels import (
    format_label,
    is_dated,
    is_years,
    months_since_1970,
    parse_labels,
    wall_clock,
)
from ...exceptions import LookaheadError

# Plain numbers in this range are taken to be years.
_FIRST_YEAR, _LAST_YEAR = 1500, 2500
# The last business day of a month is never earlier than this.
_EARLIEST_MONTH_END = 26
_DAY = pd.Timedelta(days=1)
# Shading is translucent, so that on twin axes it does not hide the lines beneath.
_SHADING_STYLE = {"color": "black", "alpha": 0.12, "linewidth": 0, "zorder": 0}
_PLACEHOLDER = "lookahead_models placeholder"


class TimeAxis(ABC):
    """The horizontal axis of `ax`, on which a series with this `calendar` is drawn."""

    def __init__(self, ax: Any, calendar: Calendar) -> None:
        self.ax, self.calendar = ax, calendar

    def place(self, labels: pd.Index) -> np.ndarray:
        """Return where to draw some dates of the series, which may be in its future."""
        return self._place(parse_labels(labels))

    def finish(self, label: str, chronology: ChronologyLike | None = None) -> None:
        """Label the axis and shade from each peak to the next trough.

        Call it after the data are drawn.
        """
        self._format()
        self.ax.set_xlabel(label)
        if chronology is not None:
            self._shade(chronology)

    @abstractmethod
    def _place(self, dates: pd.Index) -> np.ndarray:
        """Return where to draw dates of the series."""

    @abstractmethod
    def _place_turns(self, dates: pd.Index) -> np.ndarray:
        """Return as numbers where turning points fall. They may have another frequency."""

    @abstractmethod
    def _format(self) -> None:
        """Set the ticks and the limits."""

    def _shade(self, chronology: ChronologyLike) -> None:
        """Shade the contractions in view. One that has no trough runs to the edge."""
        dates, signs = read_chronology(chronology, "shade")
        if not len(signs):
            return
        if self.calendar.has_dates:
            is_alike = is_dated(dates) or is_years(dates)
        else:
            is_alike = not is_dated(dates)
        if not is_alike:
            raise LookaheadError(
                f"shade= has turns such as {format_label(dates[0])}, but the plot's time "
                f"axis has {'dates' if self.calendar.has_dates else 'row numbers'}. Index "
                "the data and the chronology alike."
            )
        ax, limits = self.ax, self.ax.get_xlim()
        label: str | None
        label = "NBER recession" if isinstance(chronology, str) else "Peak to trough"
        edges = np.clip(np.append(self._place_turns(dates), np.inf), *sorted(limits))
        for peak in np.flatnonzero((signs == PEAK) & (edges[:-1] < edges[1:])):
            ax.axvspan(*edges[peak : peak + 2], label=label, **_SHADING_STYLE)
            label = None  # One entry in the legend is enough.
        ax.set_xlim(limits)


class _NumberAxis(TimeAxis):
    """An axis of plain numbers: the series' own, or years."""

    def _place(self, dates: pd.Index) -> np.ndarray:
        if not is_dated(dates):
            return dates.to_numpy()
        return _decimal_years(_period_starts(dates, self.calendar))

    def _place_turns(self, dates: pd.Index) -> np.ndarray:
        return (
            _decimal_years(wall_clock(dates)) if is_dated(dates) else dates.to_numpy(float)
        )

    def _format(self) -> None:
        """Leave the ticks and the limits to matplotlib."""


class _DateAxis(TimeAxis):
    """matplotlib's axis of dates. It holds them in UTC, and shows them in `zone`."""

    def __init__(self, ax: Any, calendar: Calendar, zone: datetime.tzinfo | None) -> None:
        super().__init__(ax, calendar)
        self.zone = zone
        self.is_new = not ax.xaxis.have_units()

    def _in_utc(self, dates: pd.Index) -> np.ndarray:
        if self.zone is None:
            return wall_clock(dates).to_numpy()
        if getattr(dates, "tz", None) is None:
            is_summer_time = np.ones(len(dates), dtype=bool)
            dates = wall_clock(dates).tz_localize(
                self.zone, is_summer_time, "shift_forward"
            )
        return dates.tz_convert(None).to_numpy()

    def _as_numbers(self, dates: pd.Index) -> np.ndarray:
        from matplotlib.dates import date2num

        return np.asarray(date2num(self._in_utc(dates)))

    def _place(self, dates: pd.Index) -> np.ndarray:
        # Given dates, matplotlib would replace a converter that pandas has set, and warn.
        return self._in_utc(dates) if self.is_new else self._as_numbers(dates)

    def _place_turns(self, dates: pd.Index) -> np.ndarray:
        return self._as_numbers(dates)

    def _format(self) -> None:
        """Show few enough dates that they do not overlap."""
        from matplotlib import dates

        if self.zone is not None:
            self.ax.xaxis.set_units(self.zone)
        locator = dates.AutoDateLocator(self.zone, maxticks=9)
        self.ax.xaxis.set_major_locator(locator)
        self.ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, self.zone))
        _announce_to_pandas(self.ax)


class _PeriodAxis(TimeAxis):
    """pandas' axis for a series with a frequency. It counts periods since 1970."""

    def __init__(self, ax: Any, calendar: Calendar, frequency: Any) -> None:
        super().__init__(ax, calendar)
        self.frequency = frequency
        gaps = np.diff(np.floor(self._count(wall_clock(calendar.dates))))
        self.has_same_frequency = len(gaps) == 0 or gaps.min() == np.median(gaps) == 1

    def _count(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Return the periods from 1970 to each time, with fractions of a period."""
        if self.frequency == "B":
            # pandas has deprecated its periods of business days.
            days = np.busday_offset(times.to_numpy().astype("M8[D]"), 0, roll="backward")
            whole = np.busday_count(np.datetime64("1970-01-01"), days)
            starts, ends = (
                pd.DatetimeIndex(days),
                pd.DatetimeIndex(np.busday_offset(days, 1)),
            )
        else:
            # An axis of quarter-hours, say, counts single minutes.
            periods = times.to_period(pd.Period("2000", self.frequency).freq.base)
            whole, starts, ends = periods.asi8, periods.start_time, (periods + 1).start_time
        return np.asarray(whole + (times - starts) / (ends - starts))

    def _place(self, dates: pd.Index) -> np.ndarray:
        if self.has_same_frequency:
            return np.floor(self._count(wall_clock(dates)))
        # Where frequencies are mixed, pandas draws each period at its start.
        return self._count(_period_starts(dates, self.calendar))

    def _place_turns(self, dates: pd.Index) -> np.ndarray:
        times = wall_clock(dates)
        is_date_of_series = times.isin(wall_clock(self.calendar.dates))
        return np.where(is_date_of_series, self._place(dates), self._count(times))

    def _format(self) -> None:
        _widen(self.ax)
        _announce_to_pandas(self.ax)


class _RowAxis(TimeAxis):
    """pandas' axis for bars or for labels of text. The series starts at `first_row`."""

    def __init__(self, ax: Any, calendar: Calendar, first_row: float) -> None:
        super().__init__(ax, calendar)
        self.first_row = first_row

    def _place(self, dates: pd.Index) -> np.ndarray:
        known = wall_clock(self.calendar.dates)
        days, known_days = ((each - known[0]) / _DAY for each in (wall_clock(dates), known))
        # Outside the sample, rows go on at its mean spacing.
        days_outside = days - np.clip(days, 0, known_days[-1])
        rows_outside = np.round(days_outside * (self.calendar.size - 1) / known_days[-1])
        rows = np.interp(days, known_days, np.arange(len(known))) + rows_outside
        return np.asarray(self.first_row + rows)

    def _place_turns(self, dates: pd.Index) -> np.ndarray:
        return self._place(dates)

    def _format(self) -> None:
        _widen(self.ax)


def _widen(ax: Any) -> None:
    """Widen the axis to hold the chart. pandas fixes the limits at its own data."""
    (left, right), (first, last) = ax.get_xlim(), ax.dataLim.intervalx
    if not ax.get_autoscalex_on():
        margin = 0.02 * (last - first)
        ax.set_xlim(min(first, left), last + margin if last > right else right)


def _decimal_years(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.year + (times.month - 1 + (times.day - 1) / 31) / 12)


def _period_starts(dates: pd.Index, calendar: Calendar) -> pd.DatetimeIndex:
    """Return the start of the year, quarter, month or week that each date stands for."""
    times = wall_clock(dates)
    if not isinstance(dates, pd.DatetimeIndex):
        return times
    if calendar.months_per_period:
        ends_period = np.asarray(times.day >= _EARLIEST_MONTH_END)
        months = months_since_1970(times) - ends_period * (calendar.months_per_period - 1)
        return pd.DatetimeIndex(months.astype("M8[M]").astype("M8[s]"))
    # pandas names a week after its last day.
    return times - 6 * _DAY if calendar.unit == "weeks" else times


def _sharing_x(ax: Any) -> list[Any]:
    """Return `ax`, its twins, and the other axes that share its horizontal axis."""
    return list(ax.get_shared_x_axes().get_siblings(ax))


def _announce_to_pandas(ax: Any) -> None:
    """Keep the chart in place if pandas later draws on axes that share its time axis.

    pandas looks only at the lines of the axes that it draws on. Finding none, it would
    turn an axis of dates into one of periods, and it sets the limits to those lines. So
    each of those axes gets an invisible line, as do twins that are made later.
    """
    from matplotlib.lines import Line2D

    span = ax.dataLim.intervalx.copy()

    def add_placeholders(_figure: Any = None) -> None:
        for other in _sharing_x(ax) if ax.has_data() else ():
            if other is not ax and not other.lines:
                line = Line2D(span, [np.nan, np.nan], visible=False, gid=_PLACEHOLDER)
                other.add_artist(line).set_label("")

    add_placeholders()
    ax.figure.figure.add_axobserver(add_placeholders)


def _first_row(ax: Any, calendar: Calendar) -> float | None:
    """Return the place of the first date, if the ticks name the dates row by row."""
    ticks = ax.get_xticks()
    names = pd.Index(ax.xaxis.get_major_formatter().format_ticks(ticks))
    is_named = (names != "") & (ticks >= 0)
    try:
        dates = calendar.parse_alike(names[is_named])
    except LookaheadError:
        return None
    if not (is_dated(dates) if is_dated(calendar.dates) else is_years(dates)):
        return None
    keys = pd.Index(calendar.period_keys(calendar.dates))
    rows = keys.get_indexer(calendar.period_keys(dates))
    places = np.unique((ticks[is_named] - rows)[rows >= 0])
    return float(places[0]) if len(places) == 1 and len(keys) > 1 else None


def _axis_of_numbers(ax: Any, calendar: Calendar, low: float, high: float) -> TimeAxis:
    """Return the axis for dates, where numbers from `low` to `high` are already drawn."""
    from matplotlib.dates import date2num

    if low > _FIRST_YEAR and high < _LAST_YEAR:
        return _NumberAxis(ax, calendar)
    if (first_row := _first_row(ax, calendar)) is not None:
        return _RowAxis(ax, calendar, first_row)
    if not is_dated(calendar.dates):
        return _NumberAxis(ax, calendar)
    first_day, last_day = date2num(wall_clock(calendar.dates[[0, -1]]).to_numpy())
    if high > max(first_day, _LAST_YEAR) and low < last_day:
        # The numbers are matplotlib's own for these dates.
        return _DateAxis(ax, calendar, None)
    raise LookaheadError(
        f"This chart has dates such as {format_label(calendar.dates[-1])}, but ax already "
        f"shows the numbers {low:g} to {high:g}. Draw the other series against dates too, "
        "or leave out ax=."
    )


def time_axis(ax: Any, calendar: Calendar) -> TimeAxis:
    """Return the time axis of `ax`, in the units of whatever is already drawn along it."""
    for line in list(ax.lines):
        if line.get_gid() == _PLACEHOLDER:
            line.remove()
    axes = _sharing_x(ax)
    # pandas notes its frequency on the axes that it drew on, but not on their twins.
    frequencies = [each.xaxis.freq for each in axes if getattr(each.xaxis, "freq", None)]
    shows_dates = bool(frequencies) or any(each.xaxis.have_units() for each in axes)
    drawn = np.ravel([each.dataLim.intervalx for each in axes])
    drawn = drawn[np.isfinite(drawn)]
    if not calendar.has_dates:
        if shows_dates and not isinstance(calendar.dates, pd.TimedeltaIndex):
            raise LookaheadError(
                "ax already shows dates, but the data of this chart have only row numbers. "
                "Give the data an index of dates, or leave out ax=."
            )
        return _NumberAxis(ax, calendar)
    if frequencies:
        return _PeriodAxis(ax, calendar, frequencies[0])
    if shows_dates:
        units = (each.xaxis.get_units() for each in axes)
        zone = next((each for each in units if isinstance(each, datetime.tzinfo)), None)
        return _DateAxis(ax, calendar, zone)
    if len(drawn):
        return _axis_of_numbers(ax, calendar, drawn.min(), drawn.max())
    if is_dated(calendar.dates):
        return _DateAxis(ax, calendar, getattr(calendar.dates, "tz", None))
    return _NumberAxis(ax, calendar)

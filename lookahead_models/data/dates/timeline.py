"""An index on its calendar: a position for each row, and a date for each position."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from .labels import is_dated, is_years, months, parse, show, wall_clock
from .schedule import TRADING_DAYS, Schedule, find_schedule
from .zones import from_ticks, local_ticks


def with_offset(dates: pd.Index, offset: Any) -> pd.Index:
    """Give timestamps or durations a frequency, if pandas agrees that they have it."""
    if offset is None or not isinstance(dates, pd.DatetimeIndex | pd.TimedeltaIndex):
        return dates
    try:
        return type(dates)(dates, freq=offset)
    except Exception:
        # pandas 2 raises pytz's own errors about hours that a clock change skips.
        return dates


class Timeline:
    """An index, checked to run forwards.

    Rows are the caller's observations. Positions count periods, so they skip where a
    date is absent. On trading days, and on dates that follow no calendar, rows are
    consecutive.
    """

    def __init__(self, labels: pd.Index) -> None:
        self.labels, self.dates = labels, parse(labels)
        dates, freq = self.dates, getattr(self.dates, "freq", None)
        self._even = (isinstance(dates, pd.RangeIndex) and dates.step > 0) or (
            isinstance(dates, pd.DatetimeIndex) and freq is not None and freq.n > 0
        )
        if not self._even:
            self._demand_order(dates.to_numpy() if dates.dtype.kind == "i" else dates.asi8)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.labels,)

    def _demand_order(self, ticks: np.ndarray) -> None:
        wrong = ticks[1:] <= ticks[:-1]
        if not wrong.any():
            return
        row = int(np.argmax(wrong)) + 1
        this, previous = show(self.labels[row]), show(self.labels[row - 1])
        if ticks[row] in ticks[:row]:
            hint = ""
            if getattr(self.dates[row], "hour", 0) and self.dates.dtype.kind == "M":
                hint = (
                    " If the clocks went back, use y.tz_localize(zone, ambiguous='infer')."
                )
            raise LookaheadError(
                f"The date {this} is repeated. Keep one observation per period, for "
                f"example with y[~y.index.duplicated()], and refit any model of it.{hint}"
            )
        raise LookaheadError(
            f"Dates must run from oldest to newest, but {this} comes after {previous}. "
            "Sort the data by date, with y.sort_index() on an index of real dates, and "
            "refit any model that saw them in this order."
        )

    @cached_property
    def schedule(self) -> Schedule | None:
        """The calendar that the rows are on; None for a lone date."""
        found = find_schedule(self.dates) if len(self.dates) else None
        if found and found.guessed and found.positions is not None:
            self._demand_order(found.positions)
        return found

    @property
    def has_dates(self) -> bool:
        """Whether the labels are points in time, not just row numbers."""
        return is_dated(self.dates) or is_years(self.dates)

    @property
    def positions(self) -> np.ndarray | None:
        """The position of each row; None if no date is absent."""
        return None if self._even or self.schedule is None else self.schedule.positions

    @property
    def size(self) -> int:
        """The number of periods from the first row to the last."""
        return len(self.labels) if self.positions is None else int(self.positions[-1]) + 1

    @property
    def stride(self) -> int | None:
        """The months from one period to the next, if the calendar counts in months."""
        return self.schedule.grid.stride if self.schedule else None

    @property
    def per_year(self) -> float | None:
        """The number of periods in a year, if known."""
        return self.schedule.grid.per_year if self.schedule else None

    @property
    def is_trading(self) -> bool:
        """Whether the rows are weekdays, perhaps with holidays left out."""
        return self.per_year == TRADING_DAYS

    @property
    def is_guessed(self) -> bool:
        """Whether the dates after the last row can only be guessed."""
        return is_dated(self.dates) and self.schedule is not None and self.schedule.guessed

    @property
    def is_uneven(self) -> bool:
        """Whether the dates follow no calendar that is known here."""
        return self.is_guessed and not self.stride

    @property
    def frequency(self) -> Any:
        """The offset that pandas accepts between these timestamps, if there is one."""
        if not isinstance(self.dates, pd.DatetimeIndex) or self.schedule is None:
            return None
        inferred = self.dates.freq or pd.DatetimeIndex(self.dates, freq="infer").freq
        return inferred or with_offset(self.dates, self.schedule.grid.offset).freq

    def _ticks(self, schedule: Schedule, positions: np.ndarray) -> np.ndarray:
        first, grid = int(positions[0]) - self.size + 1 + schedule.last, schedule.grid
        stop = first + int(positions[-1] - positions[0]) + 1
        if isinstance(self.dates, pd.DatetimeIndex):
            reach = int(self.dates.asi8[-1]) + (stop - 1 - schedule.last) * grid.length
            if reach > 0.999 * 2**63:
                raise LookaheadError(
                    "These dates would pass the year 2262, where pandas' nanosecond "
                    "timestamps end. Use periods, as y.to_period() gives, or fewer steps."
                )
        return grid.at(np.arange(first, stop))[positions - positions[0]]

    def dates_at(self, positions: Any) -> pd.Index:
        """Return the dates of increasing positions that are absent or past the last."""
        if self.schedule is None:
            raise LookaheadError(
                "One date does not show what the next will be. Give the index a "
                "frequency, for example with y.asfreq('MS')."
            )
        if not len(positions):
            return self.dates[:0]
        return self._typed(self._ticks(self.schedule, np.asarray(positions)))

    def _typed(self, ticks: np.ndarray) -> pd.Index:
        dates, zone = self.dates, self.schedule and self.schedule.zone
        if isinstance(dates, pd.DatetimeIndex):
            index = from_ticks(ticks, zone, dates)
        elif isinstance(dates, pd.PeriodIndex):
            index = pd.Index(pd.arrays.PeriodArray(ticks, dtype=dates.dtype))
        else:
            index = pd.Index(ticks.view(dates.dtype))
        return index.rename(self.labels.name)

    def future(self, count: int) -> pd.Index:
        """Return the dates after the last row."""
        dates, positions, schedule = self.dates, self.size + np.arange(count), self.schedule
        if schedule and dates.dtype.kind == "i":
            step = int(schedule.grid.length)
            first = int(dates[-1]) + step
            return pd.RangeIndex(first, first + step * count, step, name=self.labels.name)
        found = self.dates_at(positions)
        assert schedule is not None
        for rival in schedule.rivals if count else ():
            other = self._typed(self._ticks(rival, positions))
            if not found.equals(other):
                row = int(np.argmax(found != other))
                raise LookaheadError(
                    f"Two calendars have all the dates of this sample: "
                    f"{schedule.grid.name}, which goes on to {show(found[row])}, and "
                    f"{rival.grid.name}, which goes on to {show(other[row])}. Give more "
                    "rows, or an index with a frequency."
                )
        return with_offset(found, schedule.grid.offset)

    def every_date(self) -> pd.Index:
        """Return a date for each position, the absent ones included."""
        if self.positions is None or self.schedule is None:
            return self.dates
        every = self.dates_at(np.arange(self.size))
        if self.schedule.guessed:
            return every.delete(self.positions).append(self.dates).sort_values()
        return with_offset(every, self.schedule.grid.offset)

    def _local(self, dates: pd.Index) -> pd.Index:
        """Return what this calendar's clock shows at `dates`; midnights are plain dates."""
        zone = self.schedule.zone if self.schedule else None
        if zone is None or not isinstance(dates, pd.DatetimeIndex):
            return dates if isinstance(dates, pd.PeriodIndex) else wall_clock(dates)
        clock = wall_clock(dates)
        is_local = dates.tz is None and self.dates.tz is not None
        if is_local or clock.is_normalized:
            return clock
        return pd.DatetimeIndex(local_ticks(dates, zone).view(clock.dtype))

    def converted(self, dates: pd.Index) -> pd.Index:
        """Return dates in the type, the unit and the time zone of this calendar's."""
        own = self.dates
        if isinstance(own, pd.PeriodIndex):
            return (
                dates if dates.dtype == own.dtype else wall_clock(dates).to_period(own.freq)
            )
        if not isinstance(own, pd.DatetimeIndex):
            return dates.as_unit(own.unit) if isinstance(own, pd.TimedeltaIndex) else dates
        if own.tz is None or getattr(dates, "tz", None) is None:
            dates = wall_clock(dates).as_unit(own.unit)
            return dates if own.tz is None else from_ticks(dates.asi8, own.tz, own)
        return dates.tz_convert(own.tz).as_unit(own.unit)

    @cached_property
    def _first_month(self) -> int:
        """Return a month with which a period begins."""
        # A timestamp may be in any month of its quarter or year; a period knows its own.
        aligned = 12 % (self.stride or 1) == 0 and not isinstance(
            self.dates, pd.PeriodIndex
        )
        return 0 if aligned else int(months(self._local(self.dates[:1]))[0])

    def keys(self, dates: pd.Index) -> np.ndarray:
        """Return numbers that are equal where `dates` mean the same period here."""
        if self.stride:
            return (months(self._local(dates)) - self._first_month) // self.stride
        if self.dates.dtype.kind == "i":
            return np.asarray(dates, dtype=np.int64)
        if self.schedule and self.schedule.zone is not None and (self.per_year or 0) <= 366:
            return wall_clock(self._local(dates)).as_unit(self.dates.unit).asi8
        return self.converted(dates).asi8

"""The clock behind an index: which dates are absent, and which come next."""

import datetime
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from .._checks import MAX_HORIZON, MAX_PERIOD
from ..design.band import Band
from ..exceptions import LookaheadError
from .dates import as_period, is_dated, is_years, months, parse, show, wall_clock

_UNITS: dict[float | None, str] = {
    1: "years",
    4: "quarters",
    12: "months",
    52: "weeks",
    252: "trading days",
    365: "days",
}
_DAY = np.timedelta64(1, "D")


class Calendar:
    """An index, checked to run forwards.

    Rows are the caller's observations. Positions count periods, so they skip where a
    month, quarter or year is absent. On any other calendar, rows are consecutive.
    """

    def __init__(self, labels: pd.Index) -> None:
        self.labels, self.dates = labels, parse(labels)
        dates, freq = self.dates, getattr(self.dates, "freq", None)
        self._even = (isinstance(dates, pd.RangeIndex) and dates.step > 0) or (
            isinstance(dates, pd.DatetimeIndex) and freq is not None and freq.n > 0
        )
        if not self._even:
            self._demand_order(dates.asi8 if is_dated(dates) else dates.to_numpy())

    def _demand_order(self, ticks: np.ndarray) -> None:
        wrong = ticks[1:] <= ticks[:-1]
        if not wrong.any():
            return
        row = int(np.argmax(wrong)) + 1
        this, previous = show(self.labels[row]), show(self.labels[row - 1])
        if ticks[row] in ticks[:row]:
            raise LookaheadError(
                f"The date {this} is repeated. Keep one observation per period, for "
                "example with y[~y.index.duplicated()], and refit any model of it."
            )
        raise LookaheadError(
            f"Dates must run from oldest to newest, but {this} comes after {previous}. "
            "Sort the data by date, with y.sort_index() on an index of real dates, and "
            "refit any model that saw them in this order."
        )

    @property
    def has_dates(self) -> bool:
        """Whether the labels are points in time, not just row numbers."""
        return is_dated(self.dates) or is_years(self.dates)

    @cached_property
    def _months(self) -> np.ndarray | None:
        """The month of each row, on a monthly, quarterly or yearly calendar."""
        dates = self.dates
        if not self.has_dates:
            return None
        if isinstance(dates, pd.PeriodIndex):
            return (
                months(dates) if dates.freqstr.lstrip("0123456789")[0] in "MQYA" else None
            )
        if not is_dated(dates):
            return months(dates)
        head = wall_clock(dates[:50] if len(dates) > 1 else self._pair())
        steps = np.diff(head.to_numpy()) / _DAY
        if not len(steps) or np.median(steps) < 27:
            return None
        days = wall_clock(dates).day.to_numpy()
        if np.median(np.abs(days - np.median(days))) > 3:
            return None
        numbers = months(dates)
        if np.ptp(steps) == 0 and np.ptp(head.day.to_numpy()) > 3:
            return None
        self._demand_order(numbers)
        return numbers

    def _pair(self) -> pd.DatetimeIndex:
        """Return a lone date and the next, if it knows its frequency."""
        if self.dates.freq is None:
            return self.dates
        return pd.date_range(self.dates[0], periods=2, freq=self.dates.freq)

    @cached_property
    def stride(self) -> int | None:
        """The months from one period to the next, if the calendar counts in months."""
        if self._months is None:
            return None
        dates = self.dates
        if len(dates) > 1:
            return int(np.gcd.reduce(np.diff(self._months)))
        if isinstance(dates, pd.PeriodIndex):
            return int(months(dates + 1)[0] - self._months[0])
        return int(np.diff(months(self._pair()))[0]) if is_dated(dates) else 12

    @cached_property
    def positions(self) -> np.ndarray | None:
        """The position of each row; None if no date is absent."""
        if self._even or self._months is None or self.stride is None:
            return None
        positions = (self._months - self._months[0]) // self.stride
        return None if positions[-1] == len(positions) - 1 else positions

    @property
    def size(self) -> int:
        """The number of periods from the first row to the last."""
        return len(self.labels) if self.positions is None else int(self.positions[-1]) + 1

    @cached_property
    def frequency(self) -> Any:
        """The offset between evenly spaced timestamps; None if they are uneven."""
        dates = (
            wall_clock(self.dates) if isinstance(self.dates, pd.PeriodIndex) else self.dates
        )
        if not isinstance(dates, pd.DatetimeIndex):
            return None
        return dates.freq or pd.DatetimeIndex(dates, freq="infer").freq

    @cached_property
    def is_trading(self) -> bool:
        """Whether the rows are weekdays, perhaps with holidays left out."""
        if not is_dated(self.dates) or self.stride or len(self.dates) < 2:
            return False
        recent = wall_clock(self.dates[-2000:])
        steps = np.diff(recent.to_numpy()) / _DAY
        return bool(0.9 < np.median(steps) < 1.1 and recent.day_of_week.max() < 5)

    @property
    def is_uneven(self) -> bool:
        """Whether the dates follow no calendar that is known here."""
        known = self.stride or self.frequency or self.is_trading
        return is_dated(self.dates) and len(self.dates) > 2 and not known

    @cached_property
    def per_year(self) -> float | None:
        """The number of periods in a year, if known."""
        if self.stride:
            return 12 / self.stride
        if self.is_trading:
            return 252.0
        if self.frequency is None or len(self.dates) < 2:
            return None
        first, last = wall_clock(self.dates[[0, -1]]).to_numpy()
        rate = 365.25 * (len(self.dates) - 1) / ((last - first) / _DAY)
        return float(round(rate) if rate > 20 else rate)

    @property
    def unit(self) -> str:
        """The plural name of one period."""
        return _UNITS.get(self.per_year, "periods")

    @property
    def business_cycles(self) -> Band | None:
        """Cycles of 1.5 to 8 years, as far as this frequency can show them."""
        rate = self.per_year
        if rate is None or not 2 < 8 * rate <= MAX_PERIOD:
            return None
        return Band(max(1.5 * rate, 2.0), 8.0 * rate)

    def future(self, count: int) -> pd.Index:
        """Return the dates after the last row."""
        return self._after(self.dates[-1], 1, count)

    def every_date(self) -> pd.Index:
        """Return a date for each position, the absent ones included."""
        return self._after(self.dates[0], 0, self.size)

    def _after(self, date: Any, skip: int, count: int) -> pd.Index:
        """Return `count` dates, from `skip` (0 or 1) periods after `date`."""
        dates, name = self.dates, self.labels.name
        if not is_dated(dates):
            step = max(int(np.gcd.reduce(np.diff(dates[-1000:]))), 1)
            return pd.RangeIndex(
                date + step * skip, date + step * (skip + count), step, name=name
            )
        if isinstance(dates, pd.DatetimeIndex):
            first, step = self._timestamp(date, skip)
            return pd.date_range(
                first, periods=count, freq=step, name=name, unit=dates.unit
            )
        if self.is_trading:
            days = pd.bdate_range(date.start_time, periods=skip + count, name=name)
            return days[skip:].to_period(dates.freq)
        step = max(int(np.gcd.reduce(np.diff(dates.asi8))), dates.freq.n)
        ordinals = date.ordinal + step * np.arange(skip, skip + count)
        return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=dates.dtype), name=name)

    def _timestamp(self, date: pd.Timestamp, skip: int) -> tuple[pd.Timestamp, Any]:
        """Return the timestamp `skip` periods after `date`, and the offset to the next."""
        step = self.frequency
        if self.dates.freq is None and self.stride:
            recent = wall_clock(self.dates[-24:])
            begin = date.replace(day=1) + pd.DateOffset(months=skip * self.stride)
            for anchor in (offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin):
                if all(map(anchor().is_on_offset, recent)):
                    return anchor().rollforward(begin), anchor(self.stride)
            if recent.day.nunique() > 1 and recent.day.min() > 20:
                return offsets.BMonthEnd().rollforward(begin), offsets.BMonthEnd(
                    self.stride
                )
            step = pd.DateOffset(months=self.stride)
        elif self.dates.freq is None and self.is_trading:
            step = offsets.BDay()
        elif step is None:
            if len(self.dates) < 2:
                raise LookaheadError(
                    "One date does not show what the next will be. Give the index a "
                    "frequency, for example with y.asfreq('MS')."
                )
            steps = np.sort(np.diff(self.dates[-1000:].asi8))
            step = pd.Timedelta(
                np.timedelta64(int(steps[len(steps) // 2]), self.dates.unit)
            )
        return pd.date_range(date, periods=skip + 1, freq=step)[-1], step

    def index(self, first: int, stop: int) -> pd.Index:
        """Return the labels of rows first..stop-1, which may run past the last."""
        count = len(self.labels)
        if stop <= count:
            return self.labels if (first, stop) == (0, count) else self.labels[first:stop]
        future = self.future(stop - count)
        if first >= count:
            return future[first - count :]
        joined = self.dates[first:].append(future).rename(self.labels.name)
        if isinstance(joined, pd.DatetimeIndex):
            return pd.DatetimeIndex(joined, freq=self.dates.freq)
        return joined

    def describe(self, position: int) -> str:
        """Spell the date at a position, absent or future ones included."""
        if position >= self.size:
            return show(self.future(position - self.size + 1)[-1])
        if self.positions is None:
            return show(self.labels[position])
        row = int(np.searchsorted(self.positions, position, "right")) - 1
        label = show(self.labels[row])
        return (
            label if self.positions[row] == position else f"the date absent after {label}"
        )

    def keys(self, dates: pd.Index) -> np.ndarray:
        """Return numbers that are equal where `dates` mean the same period here."""
        if not self.has_dates:
            return np.asarray(dates, dtype=np.int64)
        if self._months is not None and self.stride:
            # Quarters and years may be stamped with any of their months.
            aligned = 12 % self.stride == 0
            return (months(dates) - (0 if aligned else self._months[0])) // self.stride
        zone = getattr(self.dates, "tz", None)
        if zone is not None and getattr(dates, "tz", None) is not None:
            return dates.as_unit("us").asi8
        stamps = wall_clock(dates)
        if zone is not None:
            stamps = stamps.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        return stamps.as_unit("us").asi8

    def locate(self, key: Any, name: str, first: int = 0) -> int:
        """Return the row that `start` or `end` names, counting integers from `first`."""
        count = len(self.labels)
        if isinstance(key, Integral) and not isinstance(key, bool):
            if is_years(self.dates) and key >= self.dates[0]:
                return self._locate_date(str(key), name)
            row = int(key) + (first if int(key) >= 0 else count)
            if first <= row < count + MAX_HORIZON:
                return row
        elif self.has_dates and isinstance(
            key, str | datetime.date | pd.Period | np.datetime64
        ):
            if (
                isinstance(key, str)
                and self.labels is not self.dates
                and key in self.labels
            ):
                return int(self.labels.get_loc(key))
            return self._locate_date(key, name)
        elif isinstance(key, str) and key in self.labels and self.labels.is_unique:
            return int(self.labels.get_loc(key))
        raise self._not_found(key, name)

    def _not_found(self, key: Any, name: str) -> LookaheadError:
        return LookaheadError(
            f"{name}={key!r} is not a position or a date of this sample, which runs from "
            f"{show(self.labels[0])} to {show(self.labels[-1])}, nor within "
            f"{MAX_HORIZON:,} periods after it. For example, {name}=-1 is its last row."
        )

    def _span(self, key: Any) -> tuple[pd.Timestamp, pd.Timestamp]:
        zone = getattr(self.dates, "tz", None)
        if isinstance(key, str):
            stamp = None if as_period(key) else pd.Timestamp(key)
            key = stamp if stamp and stamp.tz else as_period(key) or pd.Period(key)
        if isinstance(key, pd.Period):
            return key.start_time, key.end_time.floor("us")
        stamp = pd.Timestamp(key)
        stamp = (stamp.tz_convert(zone) if stamp.tz and zone else stamp).tz_localize(None)
        return stamp, stamp

    def _locate_date(self, key: Any, name: str) -> int:
        try:
            span = pd.DatetimeIndex(self._span(key))
            for extra in (0, 16, 128, 1024, MAX_HORIZON):
                dates = self.dates.append(self.future(extra)) if extra else self.dates
                if self.stride:
                    ticks, (low, high) = self.keys(dates), self.keys(span)
                else:
                    ticks, (low, high) = (
                        wall_clock(dates).as_unit("us").asi8,
                        span.as_unit("us").asi8,
                    )
                if ticks[-1] >= (low if name == "start" else high):
                    break
        except (ValueError, OverflowError):
            raise self._not_found(key, name) from None
        if high < ticks[0] or low > ticks[-1]:
            raise self._not_found(key, name)
        if name == "start":
            return int(np.searchsorted(ticks, low))
        return int(np.searchsorted(ticks, high, "right")) - 1

    def span(self, key: Any) -> range | None:
        """Return the positions that a date covers; None if it is no date here."""
        if isinstance(key, Integral) and not is_dated(self.dates):
            ticks, low, high = np.asarray(self.dates), int(key), int(key)
        elif not self.has_dates or isinstance(key, Integral):
            return None
        else:
            try:
                low, high = self.keys(pd.DatetimeIndex(self._span(key)))
            except (ValueError, OverflowError):
                return None
            ticks = self.keys(self.dates)
        if self.positions is not None:
            ticks = self.keys(self.every_date())
        return range(np.searchsorted(ticks, low), np.searchsorted(ticks, high, "right"))

    def periods_after(self, other: "Calendar") -> int:
        """Return how much later than `other` this starts; zero on another calendar."""
        if not (self.has_dates and other.has_dates):
            return 0
        if self.stride or other.stride:
            if self.stride != other.stride:
                return 0
            return int(other.keys(self.dates[:1])[0] - other.keys(other.dates[:1])[0])
        if self.per_year != other.per_year:
            return 0
        if wall_clock(self.dates[:1])[0] < wall_clock(other.dates[:1])[0]:
            return -other.periods_after(self)
        return other._locate_date(self.dates[0], "start")

    def followed_by(self, labels: pd.Index | None, count: int) -> "Calendar":
        """Return this calendar with new rows; without labels, they are the next dates."""
        total = len(self.labels) + count
        if labels is None:
            return Calendar(self.index(0, total))
        expected = self.future(count)
        if self.labels is not self.dates and self.labels.dtype == labels.dtype:
            joined = Calendar(self.labels.append(labels))
            new = joined.dates[len(self.labels) :]
        else:
            new, joined = Calendar(labels).dates, None
        if (is_dated(new) or is_years(new)) == self.has_dates:
            if np.array_equal(self.keys(new), self.keys(expected)) and joined is None:
                same = new.dtype != expected.dtype or (new == expected).all()
                if same:
                    return Calendar(self.index(0, total))
            if joined is None and new.dtype == self.dates.dtype:
                joined = self._joined(new)
            elif (
                joined is None
                and is_dated(new)
                and isinstance(self.dates, pd.DatetimeIndex)
            ):
                joined = self._joined(wall_clock(new).tz_localize(self.dates.tz))
            if joined is not None and self._may_skip_to(joined, new, expected):
                return joined
        raise LookaheadError(
            f"The new data run from {show(labels[0])} to {show(labels[-1])}, but should "
            f"continue this sample from {show(expected[0])}. Give only new observations, "
            "with NaN for any that are missing, or pass an array to take the next dates. "
            "Use apply() for revised or unrelated data."
        )

    def _joined(self, new: pd.Index) -> "Calendar | None":
        return Calendar(self.dates.append(new)) if new[0] > self.dates[-1] else None

    def _may_skip_to(self, joined: "Calendar", new: pd.Index, expected: pd.Index) -> bool:
        if self.stride:
            return joined.stride == self.stride
        if self.is_trading:
            gap = wall_clock(new[:1])[0] - wall_clock(self.dates[-1:])[0]
            return gap <= pd.Timedelta(days=14)
        return self.is_uneven or np.array_equal(self.keys(new), self.keys(expected))

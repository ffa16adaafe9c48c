"""The clock behind an index: which dates are absent, and which come next."""

import bisect
import contextlib
import datetime
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, MAX_PERIOD
from ...design.band import Band
from ...exceptions import LookaheadError, warn
from .labels import bounds, is_dated, is_years, parse, show, wall_clock
from .schedule import TRADING_DAYS
from .timeline import Timeline, with_offset

_UNITS: dict[float | None, str] = {
    1: "years",
    2: "half-years",
    4: "quarters",
    12: "months",
    26: "fortnights",
    52: "weeks",
    TRADING_DAYS: "trading days",
    365: "days",
    8766: "hours",
}
_DATE = str | datetime.date | pd.Period | np.datetime64


class Calendar(Timeline):
    """An index, and the dates that users name on it."""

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

    def index(self, first: int, stop: int) -> pd.Index:
        """Return the labels of rows first..stop-1, which may run past the last."""
        count = len(self.labels)
        if stop <= count:
            return self.labels if (first, stop) == (0, count) else self.labels[first:stop]
        future = self.future(stop - count)
        if self.is_guessed:
            warn(
                "No regular calendar has all the dates of this sample, so those from "
                f"{show(future[0])} on are a guess. Give the index a frequency, for "
                "example with y.to_period('M')."
            )
        if first >= count:
            return future[first - count :]
        joined = self.dates[first:].append(future).rename(self.labels.name)
        return with_offset(joined, getattr(self.dates, "freq", None))

    def series(self, values: np.ndarray, name: str | None = None) -> pd.Series:
        """Put a value for each position on the index, which may lack some dates."""
        rows = values if self.positions is None else values[self.positions]
        return pd.Series(rows, self.labels, name=name, copy=True)

    def describe(self, position: int) -> str:
        """Spell the date at a position, absent or future ones included."""
        if position >= self.size:
            return show(self.dates_at([position])[0])
        if self.positions is None:
            return show(self.labels[position])
        row = int(np.searchsorted(self.positions, position))
        if self.positions[row] == position:
            return show(self.labels[row])
        return show(self.dates_at([position])[0])

    def read(self, labels: pd.Index) -> pd.Index:
        """Return the dates of other labels, which this calendar's spelling may settle."""
        own = self.labels
        if own is self.dates or own.dtype != labels.dtype or own.nlevels != labels.nlevels:
            return parse(labels)
        if labels.equals(own):
            return self.dates
        if self.has_dates:
            # Labels that are spelled another way must speak for themselves.
            with contextlib.suppress(LookaheadError):
                joined = parse(own.append(labels))
                if joined[: len(own)].equals(self.dates):
                    return joined[len(own) :]
        return parse(labels)

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.keys(self.every_date())

    def count_below(self, key: int) -> int:
        """Return how many periods, from the first row on, have a key below `key`."""
        if self.stride:
            return max(int(key - self._keys[0]), 0)
        if key <= self._keys[-1] + 1 or self.schedule is None:
            return int(np.searchsorted(self._keys, key))

        def key_at(position: int) -> int:
            return self.keys(self.dates_at([position]))[0]

        reach = 1
        while key_at(self.size + reach) < key:
            reach *= 2
        return bisect.bisect_left(range(self.size + reach), key, self.size, key=key_at)

    def span(self, date: Any) -> range | None:
        """Return the positions that a date covers; None if it is no date here.

        They may lie past the last row. A date before the first covers none.
        """
        try:
            if isinstance(date, Integral):
                if self.dates.dtype.kind != "i":
                    return None
                ends = pd.Index([date, date])
            elif isinstance(date, str | tuple) and (row := self._row_labelled(date)) >= 0:
                row = row if self.positions is None else int(self.positions[row])
                return range(row, row + 1)
            elif isinstance(self.dates, pd.TimedeltaIndex):
                ends = pd.TimedeltaIndex([date, date])
            elif self.has_dates:
                ends = bounds(date, self.dates)
            else:
                return None
            low, high = self.keys(ends)
            if ends.hasnans:
                return None
            return range(self.count_below(low), self.count_below(high + 1))
        except (ValueError, TypeError, OverflowError):
            return None

    def _row_labelled(self, label: Any) -> int:
        if self.labels is self.dates or not self.labels.is_unique:
            return -1
        found = self.labels.get_loc(label) if label in self.labels else -1
        return int(found) if isinstance(found, Integral) else -1

    def locate(self, key: Any, name: str, first: int = 0) -> int:
        """Return the row that `start` or `end` names, counting integers from `first`."""
        count = len(self.labels)
        is_number = isinstance(key, Integral) and not isinstance(key, bool)
        if is_number and not (is_years(self.dates) and key >= self.dates[0]):
            row = int(key) + (first if int(key) >= 0 else count)
            if first <= row < count + MAX_HORIZON:
                return row
        elif is_number or isinstance(key, _DATE | tuple | datetime.timedelta):
            span = self.span(key)
            if span is not None and span.stop > 0 and span.start < self.size + MAX_HORIZON:
                if name == "start":
                    return self._rows_before(span.start)
                return self._rows_before(min(span.stop, self.size + MAX_HORIZON)) - 1
        raise LookaheadError(
            f"{name}={key!r} is not a position or a date of this sample, which runs from "
            f"{show(self.labels[0])} to {show(self.labels[-1])}, nor within "
            f"{MAX_HORIZON:,} periods after it. For example, {name}=-1 is its last row."
        )

    def _rows_before(self, position: int) -> int:
        if self.positions is None or position >= self.size:
            return position - (self.size - len(self.labels))
        return int(np.searchsorted(self.positions, position))

    def offset_from(self, other: "Calendar") -> int | None:
        """Return how much later than `other` this starts; None on another calendar."""
        if not (self.has_dates and other.has_dates):
            return None
        if self.stride and other.stride and self.stride != other.stride:
            return None
        keys, origin = other.keys(self.dates[:2]), other.keys(other.dates[:1])[0]
        same_rate = self.per_year is not None and self.per_year == other.per_year
        if same_rate and (other.stride or keys[0] == origin):
            return int(keys[0] - origin)
        if keys[0] < origin:
            is_later = self.keys(other.dates[:1])[0] > self.keys(self.dates[:1])[0]
            back = other.offset_from(self) if is_later else None
            return back and -back
        # A few rows may not show their calendar, but can be neighbours on the other.
        starts, stops = ([other.count_below(key + i) for key in keys] for i in (0, 1))
        neighbours = (
            stops == [starts[0] + 1, starts[0] + 2][: len(keys)] and starts[0] < stops[0]
        )
        return starts[0] if same_rate or (neighbours and self.size < 400) else None

    def periods_after(self, other: "Calendar") -> int:
        """Return how much later than `other` this starts; zero on another calendar."""
        return self.offset_from(other) or 0

    def followed_by(self, labels: pd.Index | None, count: int) -> "Calendar":
        """Return this calendar with new rows; without labels, they are the next dates."""
        if labels is None:
            return Calendar(self.index(0, len(self.labels) + count))
        joined = self._joined(labels)
        if joined is None:
            raise LookaheadError(
                f"The new data run from {show(labels[0])} to {show(labels[-1])}, but "
                f"should continue this sample from {self.describe(self.size)}. Give only "
                "new observations, with NaN for any that are missing, or pass an array to "
                "take the next dates. Use apply() for revised or unrelated data."
            )
        rows = joined.positions
        if rows is not None and (skipped := rows[-1] - rows[-count - 1] - count):
            first = np.setdiff1d(np.arange(rows[-count - 1], rows[-1]), rows)[0]
            warn(
                f"The new data skip {skipped} period(s), from {joined.describe(first)} on, "
                "which count as missing. Give them, with NaN if they are unknown."
            )
        return joined

    def _joined(self, labels: pd.Index) -> "Calendar | None":
        """Return this calendar with more labels, if they continue it."""
        own, dates = self.labels, self.dates
        if own is not dates and (own.dtype, own.nlevels) == (labels.dtype, labels.nlevels):
            joined = Calendar(own.append(labels))
            return joined if self._continues_as(joined) else None
        new = Timeline(labels).dates
        if (is_dated(new) or is_years(new)) != self.has_dates:
            return None
        if not self.has_dates and new.dtype.kind != dates.dtype.kind:
            return None
        keys = self.keys(new)
        if keys[0] <= self.keys(dates[-1:])[0] or not np.diff(keys).all():
            return None
        if new.dtype != dates.dtype and self.stride:
            new = self.dates_at(keys - self._keys[0])
        elif new.dtype != dates.dtype:
            new = self.converted(new)
        index = dates.append(new).rename(own.name)
        if getattr(dates, "freq", None) and new.equals(
            self.dates_at(self.size + np.arange(len(new)))
        ):
            index = with_offset(index, dates.freq)
        joined = Calendar(index)
        return joined if self._continues_as(joined) else None

    def _continues_as(self, joined: "Calendar") -> bool:
        """Tell whether more rows leave the old ones where they were, on one calendar."""
        count = len(self.labels)
        if joined.has_dates != self.has_dates:
            return False
        if self.schedule is None or self.is_uneven or self.schedule.rivals or count < 3:
            return not self.stride or count > 2 or joined.stride == self.stride
        if self.is_trading:
            before, after = wall_clock(joined.dates[count - 1 : count + 1])
            return joined.positions is None and after - before <= pd.Timedelta(days=14)
        last = count - 1 if joined.positions is None else joined.positions[count - 1]
        return (
            last == self.size - 1 and not joined.is_uneven and joined.stride == self.stride
        )

"""The calendar of a sample: look up users' dates, align two samples, append new rows."""

import bisect
import contextlib
import datetime
from collections.abc import Hashable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, MAX_PERIOD
from ...design.band import Band
from ...exceptions import LookaheadError, warn
from .labels import (
    first_and_last_instant,
    format_label,
    is_dated,
    is_years,
    parse_labels,
    wall_clock,
)
from .matching import TRADING_DAYS_PER_YEAR
from .timeline import Timeline, with_offset

# What periods are called, by the number of them in a year.
_PERIOD_NAMES: dict[float | None, str] = {
    1: "years",
    2: "half-years",
    4: "quarters",
    12: "months",
    26: "fortnights",
    52: "weeks",
    TRADING_DAYS_PER_YEAR: "trading days",
    365: "days",
    8766: "hours",
}
_DATE_TYPES = str | datetime.date | pd.Period | np.datetime64 | tuple | datetime.timedelta
# A longer break between trading days is missing data, not a holiday.
_LONGEST_MARKET_CLOSURE = pd.Timedelta(days=14)
# A sample of this many periods is long enough for its inferred frequency to be trusted.
_PERIODS_TO_TRUST_FREQUENCY = 400


class Calendar(Timeline):
    """The dates of a sample, and the ways in which users refer to them."""

    @property
    def unit(self) -> str:
        """What the periods are called, in the plural, such as "quarters"."""
        return _PERIOD_NAMES.get(self.per_year, "periods")

    @property
    def business_cycles(self) -> Band | None:
        """The band of cycles of 1.5 to 8 years, in periods; None if it cannot be used.

        Data cannot show a cycle shorter than two periods, so the band stops there.
        """
        per_year = self.per_year
        if per_year is None or not 2 < 8 * per_year <= MAX_PERIOD:
            return None
        return Band(max(1.5 * per_year, 2.0), 8.0 * per_year)

    def index(self, first: int, stop: int) -> pd.Index:
        """Return the index of rows `first` to ``stop - 1``, which may be in the future."""
        nobs = len(self.labels)
        if stop <= nobs:
            return self.labels if (first, stop) == (0, nobs) else self.labels[first:stop]
        future = self.future(stop - nobs)
        if self.is_guessed:
            warn(
                "No regular calendar has all the dates of this sample, so those from "
                f"{format_label(future[0])} on are a guess. Give the index a frequency, "
                "for example with y.to_period('M')."
            )
        if first >= nobs:
            return future[first - nobs :]
        joined = self.dates[first:].append(future).rename(self.labels.name)
        return with_offset(joined, getattr(self.dates, "freq", None))

    def series(self, values: np.ndarray, name: str | None = None) -> pd.Series:
        """Put one value per position on the user's index, leaving out absent dates."""
        rows = values if self.positions is None else values[self.positions]
        return pd.Series(rows, self.labels, name=name, copy=True)

    def format_position(self, position: int) -> str:
        """Return the date at a position as text. It may be absent, or in the future."""
        if position >= self.size:
            return format_label(self.dates_at([position])[0])
        if self.positions is None:
            return format_label(self.labels[position])
        row = int(np.searchsorted(self.positions, position))
        if self.positions[row] == position:
            return format_label(self.labels[row])
        return format_label(self.dates_at([position])[0])

    def parse_alike(self, labels: pd.Index) -> pd.Index:
        """Read other labels as dates, in the format of this sample's if they share it.

        Alone, "01/02/2024" is ambiguous. The sample shows whether the day comes first.
        """
        if self.labels is self.dates or not self._has_same_label_type(labels):
            return parse_labels(labels)
        if labels.equals(self.labels):
            return self.dates
        if self.has_dates:
            nobs = len(self.labels)
            # If the two cannot be read together, the new labels are in another format.
            with contextlib.suppress(LookaheadError):
                joined = parse_labels(self.labels.append(labels))
                if joined[:nobs].equals(self.dates):
                    return joined[nobs:]
        return parse_labels(labels)

    def _has_same_label_type(self, labels: pd.Index) -> bool:
        return self.labels.dtype == labels.dtype and self.labels.nlevels == labels.nlevels

    @cached_property
    def _key_by_position(self) -> np.ndarray:
        return self.period_keys(self.every_date())

    def count_periods_before(self, key: int) -> int:
        """Count the periods, from the first row on, whose period key is below `key`."""
        sample_keys = self._key_by_position
        if self.months_per_period:
            return max(int(key - sample_keys[0]), 0)
        if key <= sample_keys[-1] + 1 or self._match is None:
            return int(np.searchsorted(sample_keys, key))

        def key_at(position: int) -> int:
            return self.period_keys(self.dates_at([position]))[0]

        # The key lies in the future: double the horizon until it is passed, then bisect.
        horizon = 1
        while key_at(self.size + horizon) < key:
            horizon *= 2
        return bisect.bisect_left(range(self.size + horizon), key, self.size, key=key_at)

    def positions_of(self, date: Any) -> range | None:
        """Return the positions that a date covers, such as the twelve months of "2020".

        They may lie past the last row. The range is empty for a date before the first row
        or between two periods. None means that `date` is no date of this type of index.
        """
        try:
            if isinstance(date, Integral):
                if self.dates.dtype.kind != "i":
                    return None
                ends = pd.Index([date, date])
            elif isinstance(date, str | tuple) and (row := self._row_labelled(date)) >= 0:
                position = row if self.positions is None else int(self.positions[row])
                return range(position, position + 1)
            elif isinstance(self.dates, pd.TimedeltaIndex):
                ends = pd.TimedeltaIndex([date, date])
            elif self.has_dates:
                ends = first_and_last_instant(date, self.dates)
            else:
                return None
            first_key, last_key = self.period_keys(ends)
            if ends.hasnans:
                return None
            start = self.count_periods_before(first_key)
            return range(start, self.count_periods_before(last_key + 1))
        except (ValueError, TypeError, OverflowError):
            return None

    def _row_labelled(self, label: Hashable) -> int:
        """Return the row with exactly this label, as the user wrote it; -1 if none."""
        if self.labels is self.dates or not self.labels.is_unique:
            return -1
        row = self.labels.get_loc(label) if label in self.labels else -1
        return int(row) if isinstance(row, Integral) else -1

    def locate(self, key: Any, name: str, first: int = 0) -> int:
        """Return the row that the value `key` of the argument `name` refers to.

        An integer counts rows from row `first`, or back from the end if it is negative.
        On an index of years, one from the first year on is a year. A date that covers
        several rows gives its first if `name` is "start", and otherwise its last.
        """
        nobs, position_limit = len(self.labels), self.size + MAX_HORIZON
        is_integer = isinstance(key, Integral) and not isinstance(key, bool)
        if is_integer and not (is_years(self.dates) and key >= self.dates[0]):
            row = int(key) + (first if int(key) >= 0 else nobs)
            if first <= row < nobs + MAX_HORIZON:
                return row
        elif is_integer or isinstance(key, _DATE_TYPES):
            covered = self.positions_of(key)
            if covered is not None and covered.stop > 0 and covered.start < position_limit:
                if name == "start":
                    return self._rows_before(covered.start)
                return self._rows_before(min(covered.stop, position_limit)) - 1
        raise LookaheadError(
            f"{name}={key!r} is not a position or a date of this sample, which runs from "
            f"{format_label(self.labels[0])} to {format_label(self.labels[-1])}, nor "
            f"within {MAX_HORIZON:,} periods after it. For example, {name}=-1 is its last "
            "row."
        )

    def _rows_before(self, position: int) -> int:
        """Count the rows before a position. Every future period counts as a row."""
        if self.positions is None or position >= self.size:
            absent_dates = self.size - len(self.labels)
            return position - absent_dates
        return int(np.searchsorted(self.positions, position))

    def offset_from(self, other: "Calendar") -> int | None:
        """Return how many periods later than `other` this sample starts.

        None means that the two cannot be aligned: one has no dates, or their frequencies
        differ.
        """
        if not (self.has_dates and other.has_dates):
            return None
        if (
            self.months_per_period
            and other.months_per_period
            and self.months_per_period != other.months_per_period
        ):
            return None
        first_keys = other.period_keys(self.dates[:2])
        other_start = other.period_keys(other.dates[:1])[0]
        same_frequency = self.per_year is not None and self.per_year == other.per_year
        if same_frequency and (other.months_per_period or first_keys[0] == other_start):
            return int(first_keys[0] - other_start)
        if first_keys[0] < other_start:
            # Periods are only counted forwards, so count from this sample to the other.
            other_is_later = (
                self.period_keys(other.dates[:1])[0] > self.period_keys(self.dates[:1])[0]
            )
            reverse = other.offset_from(self) if other_is_later else None
            return None if reverse is None else -reverse
        # A short sample may not reveal its frequency. It is still aligned if its first
        # two dates are consecutive periods of the other calendar.
        starts = [other.count_periods_before(key) for key in first_keys]
        stops = [other.count_periods_before(key + 1) for key in first_keys]
        offset = starts[0]
        is_consecutive = stops == [offset + 1, offset + 2][: len(first_keys)]
        is_short = self.size < _PERIODS_TO_TRUST_FREQUENCY
        return offset if same_frequency or (is_consecutive and is_short) else None

    def periods_after(self, other: "Calendar") -> int:
        """Return `offset_from`, or zero for samples that cannot be aligned."""
        return self.offset_from(other) or 0

    def followed_by(self, labels: pd.Index | None, count: int) -> "Calendar":
        """Return this calendar with `count` new rows, at `labels` or at the next dates."""
        if labels is None:
            return Calendar(self.index(0, len(self.labels) + count))
        joined = self._try_append(labels)
        if joined is None:
            raise LookaheadError(
                f"The new data run from {format_label(labels[0])} to "
                f"{format_label(labels[-1])}, but should continue this sample from "
                f"{self.format_position(self.size)}. "
                "Give only new observations, with NaN for any that are missing, or pass "
                "an array to "
                "take the next dates. Use apply() for revised or unrelated data."
            )
        if (positions := joined.positions) is not None:
            old_end, new_end = positions[-count - 1], positions[-1]
            if skipped := new_end - old_end - count:
                first_gap = np.setdiff1d(np.arange(old_end, new_end), positions)[0]
                warn(
                    f"The new data skip {skipped} period(s), from "
                    f"{joined.format_position(first_gap)} on, which count as missing. "
                    "Give them, with NaN if they are unknown."
                )
        return joined

    def _try_append(self, labels: pd.Index) -> "Calendar | None":
        """Return this calendar with more labels; None if they do not continue it."""
        dates = self.dates
        if self.labels is not dates and self._has_same_label_type(labels):
            # Keep the user's own labels, such as text, in the longer index.
            joined = Calendar(self.labels.append(labels))
            return joined if self._is_continued_by(joined) else None
        new_dates = Timeline(labels).dates
        if (is_dated(new_dates) or is_years(new_dates)) != self.has_dates:
            return None
        if not self.has_dates and new_dates.dtype.kind != dates.dtype.kind:
            return None
        new_keys = self.period_keys(new_dates)
        if new_keys[0] <= self.period_keys(dates[-1:])[0] or not np.diff(new_keys).all():
            return None
        if new_dates.dtype != dates.dtype and self.months_per_period:
            new_dates = self.dates_at(new_keys - self._key_by_position[0])
        elif new_dates.dtype != dates.dtype:
            new_dates = self._conform(new_dates)
        index = dates.append(new_dates).rename(self.labels.name)
        if getattr(dates, "freq", None):
            next_dates = self.dates_at(self.size + np.arange(len(new_dates)))
            if new_dates.equals(next_dates):
                index = with_offset(index, dates.freq)
        joined = Calendar(index)
        return joined if self._is_continued_by(joined) else None

    def _is_continued_by(self, joined: "Calendar") -> bool:
        """Tell whether a longer calendar keeps this one's frequency and positions."""
        nobs = len(self.labels)
        if joined.has_dates != self.has_dates:
            return False
        if self._match is None or self.is_uneven or self._match.alternatives or nobs < 3:
            # The frequency was in doubt, so new rows may change it. The exception is one
            # or two rows that were already taken as months, quarters or years.
            return (
                not self.months_per_period
                or nobs > 2
                or joined.months_per_period == self.months_per_period
            )
        if self.is_trading_days:
            old_end, new_start = wall_clock(joined.dates[nobs - 1 : nobs + 1])
            closure = new_start - old_end
            return joined.positions is None and closure <= _LONGEST_MARKET_CLOSURE
        last_position = nobs - 1 if joined.positions is None else joined.positions[nobs - 1]
        return (
            last_position == self.size - 1
            and not joined.is_uneven
            and joined.months_per_period == self.months_per_period
        )

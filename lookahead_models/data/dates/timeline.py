"""An index on its grid: a position for each row, and a date for each position."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError, warn
from . import accidents
from .doubts import describe_doubt
from .labels import (
    format_label,
    is_dated,
    is_years,
    months_since_1970,
    parse_labels,
    wall_clock,
)
from .matching import TRADING_DAYS_PER_YEAR, GridMatch, match_grid
from .zones import from_local_ticks, to_local_ticks

# Ticks are 64-bit integers. The margin allows for periods that are longer than the mean.
_MAX_TICK = 0.999 * 2**63


def with_offset(dates: pd.Index, offset: pd.offsets.BaseOffset | None) -> pd.Index:
    """Give timestamps or durations a frequency, if pandas agrees that they have it."""
    if offset is None or not isinstance(dates, pd.DatetimeIndex | pd.TimedeltaIndex):
        return dates
    try:
        return type(dates)(dates, freq=offset)
    except Exception:
        # pandas 2 raises pytz's own errors about hours that a clock change skips.
        return dates


class Timeline:
    """An index whose dates increase, with the frequency that they follow.

    Rows are the user's observations. Positions count periods, so they skip a number where
    a date is absent. Trading days, and dates that follow no grid, are taken to have none
    absent.

    Attributes
    ----------
    labels : Index
        The index as the user gave it.
    dates : Index
        The labels read as dates. It is the same object if they needed no conversion.
    """

    def __init__(self, labels: pd.Index) -> None:
        self.labels, self.dates = labels, parse_labels(labels)
        self._has_warned = False
        dates, freq = self.dates, getattr(self.dates, "freq", None)
        # Such an index is in order and has no gaps, so its rows need not be read.
        self._states_frequency = (isinstance(dates, pd.RangeIndex) and dates.step > 0) or (
            isinstance(dates, pd.DatetimeIndex) and freq is not None and freq.n > 0
        )
        if not self._states_frequency:
            self._check_order(dates.to_numpy() if dates.dtype.kind == "i" else dates.asi8)

    def __reduce__(self) -> tuple[Any, ...]:
        # A grid holds local functions, which cannot be pickled, so it is inferred again.
        return type(self), (self.labels,)

    @cached_property
    def doubt(self) -> str | None:
        """Why the labels may not mean what they were read as; None if all is well."""
        return describe_doubt(self.labels, self.dates)

    def warn_of_doubt(self) -> None:
        """Issue `doubt` as a warning, but only once, however many steps of a call ask."""
        if self.doubt and not self._has_warned:
            self._has_warned = True
            warn(self.doubt)

    def _check_order(self, ticks: np.ndarray) -> None:
        """Raise an error that names the first date that is repeated or out of order."""
        out_of_order = ticks[1:] <= ticks[:-1]
        if not out_of_order.any():
            return
        row = int(np.argmax(out_of_order)) + 1
        date, previous = format_label(self.labels[row]), format_label(self.labels[row - 1])
        is_repeated = ticks[row] in ticks[:row]
        if self.doubt:
            # Sorting or dropping rows, as advised below, would only hide the accident.
            fault = "is repeated" if is_repeated else f"comes after {previous}"
            raise LookaheadError(
                f"Dates must run from oldest to newest, but {date} {fault}. {self.doubt}"
            )
        if is_repeated:
            hint = ""
            if getattr(self.dates[row], "hour", 0) and self.dates.dtype.kind == "M":
                hint = (
                    " If the clocks went back, use y.tz_localize(zone, ambiguous='infer')."
                )
            elif accidents.repeats_once_a_year(self.dates, ticks):
                hint = " Each year has one such row, which may hold the annual figure."
            raise LookaheadError(
                f"The date {date} is repeated. Keep one observation per period, for "
                f"example with y[~y.index.duplicated()], and refit any model of it.{hint}"
            )
        raise LookaheadError(
            f"Dates must run from oldest to newest, but {date} comes after {previous}. "
            "Sort the data by date, with y.sort_index() on an index of real dates, and "
            "refit any model that saw them in this order."
        )

    @cached_property
    def _match(self) -> GridMatch | None:
        """The grid that the dates follow; None for a single date with no frequency."""
        match = match_grid(self.dates) if len(self.dates) else None
        if match and match.is_guess and match.positions is not None:
            # A guessed monthly grid may have put two rows in the same month.
            self._check_order(match.positions)
        return match

    @property
    def has_dates(self) -> bool:
        """Whether the labels are points in time, not just row numbers."""
        return is_dated(self.dates) or is_years(self.dates)

    @property
    def positions(self) -> np.ndarray | None:
        """The position of each row; None if no date is absent."""
        if self._states_frequency or self._match is None:
            return None
        return self._match.positions

    @property
    def size(self) -> int:
        """The number of periods from the first row to the last, absent ones included."""
        return len(self.labels) if self.positions is None else int(self.positions[-1]) + 1

    @property
    def months_per_period(self) -> int | None:
        """The calendar months in a period, such as 3; None for weeks, days and the like."""
        return self._match.grid.months_per_period if self._match else None

    @property
    def per_year(self) -> float | None:
        """The number of periods in a year, if known."""
        return self._match.grid.per_year if self._match else None

    @property
    def is_trading_days(self) -> bool:
        """Whether the rows are weekdays, perhaps with holidays left out."""
        return self.per_year == TRADING_DAYS_PER_YEAR

    @property
    def is_guessed(self) -> bool:
        """Whether the dates after the last row can only be guessed."""
        return is_dated(self.dates) and self._match is not None and self._match.is_guess

    @property
    def is_uneven(self) -> bool:
        """Whether the dates follow no known grid, and are not even roughly monthly."""
        return self.is_guessed and not self.months_per_period

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The frequency that pandas accepts for these timestamps, if there is one."""
        if not isinstance(self.dates, pd.DatetimeIndex) or self._match is None:
            return None
        inferred = self.dates.freq or pd.DatetimeIndex(self.dates, freq="infer").freq
        return inferred or with_offset(self.dates, self._match.grid.offset).freq

    def _ticks_at(self, match: GridMatch, positions: np.ndarray) -> np.ndarray:
        """Return the ticks that the grid of `match` has at increasing positions."""
        grid, last_position = match.grid, self.size - 1
        first_period = int(positions[0]) - last_position + match.last_period
        stop_period = first_period + int(positions[-1] - positions[0]) + 1
        if isinstance(self.dates, pd.DatetimeIndex):
            steps_ahead = int(positions[-1]) - last_position
            if int(self.dates.asi8[-1]) + steps_ahead * grid.mean_step > _MAX_TICK:
                raise LookaheadError(
                    "These dates would pass the year 2262, where pandas' nanosecond "
                    "timestamps end. Use periods, as y.to_period() gives, or fewer steps."
                )
        return grid.ticks_at(np.arange(first_period, stop_period))[positions - positions[0]]

    def dates_at(self, positions: np.ndarray | Sequence[int]) -> pd.Index:
        """Return the grid's dates at increasing positions, such as future ones."""
        if self._match is None:
            raise LookaheadError(
                "One date does not show what the next will be. Give the index a "
                "frequency, for example with y.asfreq('MS')."
            )
        if not len(positions):
            return self.dates[:0]
        return self._index_from_ticks(self._ticks_at(self._match, np.asarray(positions)))

    def _index_from_ticks(self, ticks: np.ndarray) -> pd.Index:
        """Return the grid's ticks as an index of the same type as `dates`."""
        dates = self.dates
        if isinstance(dates, pd.DatetimeIndex):
            zone = self._match.zone if self._match else None
            index = from_local_ticks(ticks, zone, dates)
        elif isinstance(dates, pd.PeriodIndex):
            index = pd.Index(pd.arrays.PeriodArray(ticks, dtype=dates.dtype))
        else:
            index = pd.Index(ticks.view(dates.dtype))
        return index.rename(self.labels.name)

    def future(self, count: int) -> pd.Index:
        """Return the next `count` dates, unless two grids fit and disagree about them."""
        match, positions = self._match, self.size + np.arange(count)
        if match and self.dates.dtype.kind == "i":
            step = int(match.grid.mean_step)
            first = int(self.dates[-1]) + step
            return pd.RangeIndex(first, first + step * count, step, name=self.labels.name)
        future = self.dates_at(positions)
        assert match is not None
        for alternative in match.alternatives if count else ():
            other = self._index_from_ticks(self._ticks_at(alternative, positions))
            if not future.equals(other):
                row = int(np.argmax(future != other))
                raise LookaheadError(
                    f"Two calendars have all the dates of this sample: "
                    f"{match.grid.name}, which goes on to {format_label(future[row])}, and "
                    f"{alternative.grid.name}, which goes on to "
                    f"{format_label(other[row])}. Give more rows, or an index with a "
                    "frequency."
                )
        return with_offset(future, match.grid.offset)

    def every_date(self) -> pd.Index:
        """Return a date for each position, the absent ones included."""
        if self.positions is None or self._match is None:
            return self.dates
        grid_dates = self.dates_at(np.arange(self.size))
        if self._match.is_guess:
            # Keep the observed dates, and take only the absent ones from the guess.
            return grid_dates.delete(self.positions).append(self.dates).sort_values()
        return with_offset(grid_dates, self._match.grid.offset)

    def _in_local_time(self, dates: pd.Index) -> pd.Index:
        """Return `dates` in the local time of this sample, without a time zone.

        Dates that are all at midnight name days, not instants, and are not shifted.
        """
        zone = self._match.zone if self._match else None
        if zone is None or not isinstance(dates, pd.DatetimeIndex):
            return dates if isinstance(dates, pd.PeriodIndex) else wall_clock(dates)
        naive = wall_clock(dates)
        is_already_local = dates.tz is None and self.dates.tz is not None
        if is_already_local or naive.is_normalized:
            return naive
        return pd.DatetimeIndex(to_local_ticks(dates, zone).view(naive.dtype))

    def _conform(self, dates: pd.Index) -> pd.Index:
        """Convert `dates` to the type, the unit and the time zone of this sample's."""
        like = self.dates
        if isinstance(like, pd.PeriodIndex):
            if dates.dtype == like.dtype:
                return dates
            return wall_clock(dates).to_period(like.freq)
        if not isinstance(like, pd.DatetimeIndex):
            is_duration = isinstance(like, pd.TimedeltaIndex)
            return dates.as_unit(like.unit) if is_duration else dates
        if like.tz is None or getattr(dates, "tz", None) is None:
            naive = wall_clock(dates).as_unit(like.unit)
            return naive if like.tz is None else from_local_ticks(naive.asi8, like.tz, like)
        return dates.tz_convert(like.tz).as_unit(like.unit)

    @cached_property
    def _anchor_month(self) -> int:
        """A month in which a period begins, counted from January 1970."""
        # A timestamp may be in any month of its quarter or year, so those are taken to
        # begin in January. A pandas period knows its own start, which may be fiscal.
        divides_year = 12 % (self.months_per_period or 1) == 0
        if divides_year and not isinstance(self.dates, pd.PeriodIndex):
            return 0
        return int(months_since_1970(self._in_local_time(self.dates[:1]))[0])

    def period_keys(self, dates: pd.Index) -> np.ndarray:
        """Return integers that are equal for dates in the same period of this sample.

        They align data that are stamped differently, such as month starts and month ends.
        """
        if self.months_per_period:
            return (
                months_since_1970(self._in_local_time(dates)) - self._anchor_month
            ) // self.months_per_period
        if self.dates.dtype.kind == "i":
            return np.asarray(dates, dtype=np.int64)
        is_intraday = (self.per_year or 0) > 366
        if self._match and self._match.zone is not None and not is_intraday:
            return wall_clock(self._in_local_time(dates)).as_unit(self.dates.unit).asi8
        return self._conform(dates).asi8

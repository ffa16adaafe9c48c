"""Series and chronologies on a calendar: from dates to positions, and back.

A position counts periods from the first date. It differs from the row of the user's data
where the index skips dates, so that a difference of positions is always a length of time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from .._typing import DateLike
from ..data.chronology import Integers, nber, read_chronology
from ..data.dates.calendar import Calendar
from ..data.dates.labels import format_label, is_dated, is_years, months_since_1970
from ..data.sample import Sample, read_values
from ..exceptions import LookaheadError, warn
from ..report.text.periods import format_period
from .rules import Turns

# Months from one date to the next.
_QUARTERLY, _ANNUAL = 3, 12


def moving_average(values: Array, length: int) -> Array:
    """At each observed value, average the last `length` values that are not missing."""
    if length == 1:
        return values
    is_observed = ~np.isnan(values)
    averages = np.full(len(values), np.nan)
    averages[is_observed] = pd.Series(values[is_observed]).rolling(length).mean()
    return averages


@dataclass(frozen=True, eq=False)
class DatedSeries:
    """A series with an entry at every position of its calendar, NaN where it is missing.

    `name` is how a message that opens with the series refers to it. For a monitor's
    indicator, `outliers` holds the positions at which it set the data aside.
    """

    values: Array
    calendar: Calendar
    name: str = "The indicator"
    outliers: tuple[int, ...] = ()

    @classmethod
    def read(
        cls, data: Any, name: str = "The indicator", known: Calendar | None = None
    ) -> "DatedSeries":
        """Check and copy a user's series, and warn of its gaps.

        The calendar `known` is used if it has the same labels, so that a doubt about them
        is announced only once.
        """
        if getattr(data, "ndim", 1) == 2 and data.shape[1] != 1:
            raise LookaheadError(
                f"{name} must be one series, but has {data.shape[1]} columns. Select "
                "one, as in data['y'], or give them all to turns.compare."
            )
        values, index = read_values(data)
        if known is None or not known.labels.identical(index):
            known = Calendar(index)
        sample = Sample(values, known)
        sample.calendar.warn_of_doubt()
        series = cls(sample.with_absent_dates(values).copy(), sample.calendar, name)
        if not len(series.observed):
            raise LookaheadError(f"{name} has only missing values. Give some data.")
        series.warn_of_gaps()
        return series

    def warn_of_gaps(self) -> None:
        """Warn if any date after the first observation has no value."""
        first = self.observed[0]
        gaps = first + np.flatnonzero(np.isnan(self.values[first:]))
        if len(gaps):
            others = f" and {len(gaps) - 1:,} later date(s)" if len(gaps) > 1 else ""
            warn(
                f"{self.name} has no value at "
                f"{format_label(self.dates[gaps[0]])}{others}. Gaps are skipped: a turn "
                "within one shows at the next value at the earliest, "
                "and a swing that ends within one is not seen."
            )

    @property
    def name_in_sentence(self) -> str:
        """The name without its capital, for the middle of a sentence."""
        return self.name[:1].lower() + self.name[1:]

    @cached_property
    def observed(self) -> Integers:
        """The positions that have a value."""
        return np.flatnonzero(~np.isnan(self.values))

    @cached_property
    def dates(self) -> pd.Index:
        """The date of each position, including dates that the user's index skips."""
        calendar = self.calendar
        return calendar.dates if calendar.positions is None else calendar.every_date()

    def smoothed(self, length: int) -> Array:
        """Return the moving average of `length` values, if it leaves at least two."""
        if length >= len(self.observed):
            raise LookaheadError(
                f"{self.name} has {len(self.observed)} value(s), and an alarm needs at "
                f"least {length + 1} with smooth={length}. Give more data, or smooth less."
            )
        return moving_average(self.values, length)

    def to_chronology(self, turns: Turns) -> pd.Series:
        """Return turns as a chronology, on the labels of the user's own index."""
        rows = turns.positions
        if self.calendar.positions is not None:
            rows = np.searchsorted(self.calendar.positions, rows)
        return pd.Series(turns.names, self.calendar.labels[rows], name="turn")

    def _position(self, key: DateLike, argument: str) -> int:
        """Return the position of the date that the user gave as `argument`."""
        calendar = self.calendar
        row = calendar.locate(key, argument)
        if row >= len(calendar.labels):
            raise LookaheadError(
                f"{argument}={key!r} is after the sample, which ends at "
                f"{format_label(calendar.labels[-1])}. Leave it out, or use an earlier "
                "date."
            )
        return row if calendar.positions is None else int(calendar.positions[row])

    def locate_range(self, start: DateLike | None, end: DateLike | None) -> tuple[int, int]:
        """Return the positions of `start` and `end`, clipped to the observed sample."""
        first, last = int(self.observed[0]), int(self.observed[-1])
        low = first if start is None else max(first, self._position(start, "start"))
        high = last if end is None else min(last, self._position(end, "end"))
        if low > high:
            raise LookaheadError(
                f"Nothing lies from start={start!r} to end={end!r}. The data run from "
                f"{self.range_text(first, last)}; give two of their dates, in order."
            )
        return low, high

    def range_text(self, start: int, end: int) -> str:
        """Return the dates of two positions, as in "1990Q1 to 2009Q3"."""
        return " to ".join(
            format_period(self.dates[t], self.calendar) for t in (start, end)
        )

    def locate_turns(self, chronology: Any) -> Turns:
        """Return a reference chronology as positions on this series' calendar.

        On a calendar of months, quarters or years, turns outside the sample are kept, at
        positions beyond its ends. They limit which alarms can hit the turns within it.
        """
        calendar = self.calendar
        is_nber = isinstance(chronology, str) and chronology == "nber"
        if is_nber and calendar.months_per_period == _QUARTERLY:
            chronology = nber("Q")
        dates, signs = self._read_reference(chronology)
        if not self._shares_calendar(dates):
            raise self._calendar_mismatch(dates)
        turn_keys, series_keys = (
            calendar.period_keys(dates),
            calendar.period_keys(self.dates),
        )
        if calendar.months_per_period:
            positions = turn_keys - series_keys[0]
        else:
            inside = (series_keys[0] <= turn_keys) & (turn_keys <= series_keys[-1])
            turn_keys, signs = turn_keys[inside], signs[inside]
            positions = np.searchsorted(series_keys, turn_keys)
            if (series_keys[positions] != turn_keys).any():
                raise self._calendar_mismatch(dates)
        if (np.diff(positions) <= 0).any():
            raise self._calendar_mismatch(dates)
        return Turns(positions, signs)

    def _read_reference(self, chronology: Any) -> tuple[pd.Index, Integers]:
        """Return the dates and signs of a chronology, read as this series' labels were."""
        calendar, known = self.calendar, None
        is_parsed = calendar.labels is not calendar.dates
        if isinstance(chronology, pd.Series) and (is_parsed or is_years(calendar.dates)):
            # On their own, the reference's few labels may be ambiguous, as "01/11/2008" is,
            # or read differently. So look them up in the series.
            rows = calendar.labels.get_indexer_for(chronology.index)
            if len(rows) == len(chronology) and (rows >= 0).all():
                known = calendar.dates[rows]
                chronology = chronology.set_axis(known)
            elif not calendar.has_dates:
                raise self._calendar_mismatch(chronology.index)
        dates, signs = read_chronology(chronology, "The reference")
        if not len(signs):
            raise LookaheadError(
                "The reference has no turns. Date a longer series, or smaller swings."
            )
        return dates if known is None else known, signs

    def _shares_calendar(self, dates: pd.Index) -> bool:
        """Return whether `dates` could be of the same frequency as this series."""
        calendar = self.calendar
        if not calendar.has_dates:
            return not is_dated(dates)
        if not is_dated(dates):
            return is_years(dates) and calendar.months_per_period == _ANNUAL
        if isinstance(dates, pd.PeriodIndex):
            return Calendar(dates[:1]).months_per_period == calendar.months_per_period
        # Timestamps of quarters or years all fall in the same month of their period.
        return (
            not calendar.months_per_period
            or np.ptp(months_since_1970(dates) % calendar.months_per_period) == 0
        )

    def _calendar_mismatch(self, dates: pd.Index) -> LookaheadError:
        examples = ", ".join(map(format_label, dates[:3]))
        return LookaheadError(
            f"The reference ({examples}, ...) is on another calendar than the indicator, "
            f"which counts {self.calendar.unit} from {self.range_text(0, -1)}. Date the "
            "turns at the indicator's frequency: turns.nber('M') has months, and "
            "turns.nber('Q') quarters."
        )

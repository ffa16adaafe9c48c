"""Series and chronologies on a calendar: from dates to positions, and back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_LENGTH, Array, check_choice, check_integer, check_number
from ..data.chronology import Integers, nber, read_chronology
from ..data.dates.calendar import Calendar
from ..data.dates.labels import is_dated, is_years, months, show
from ..data.sample import Sample, read_values
from ..exceptions import LookaheadError, warn
from .rules import Turns, crossings, reversals


def in_periods(month_count: float, calendar: Calendar | None) -> int:
    """Turn months into periods. Data with no frequency count as quarterly."""
    per_year = calendar.per_year if calendar else None
    return round(month_count * (per_year or 4) / 12)


def budget_span(calendar: Calendar | None) -> tuple[float, str]:
    """Return the periods over which false alarms are counted, and their name."""
    per_year = calendar.per_year if calendar else None
    return (10 * per_year, "a decade") if per_year else (100.0, "per 100 periods")


def moving_average(values: Array, length: int) -> Array:
    """Average the last `length` values that are not missing."""
    if length == 1:
        return values
    seen, averages = ~np.isnan(values), np.full(len(values), np.nan)
    averages[seen] = pd.Series(values[seen]).rolling(length).mean()
    return averages


@dataclass(frozen=True)
class Rule:
    """How an indicator raises alarms, apart from the threshold."""

    name: str = "reversal"
    smooth: int = 1
    level: float = 0.0

    @classmethod
    def checked(cls, name: Any, smooth: Any, level: Any) -> "Rule":
        """Read a user's arguments."""
        rule = cls(
            check_choice("rule", name, ("reversal", "crossing")),
            check_integer("smooth", smooth, 1, MAX_LENGTH),
            check_number("level", level, 0),
        )
        if rule.name == "reversal" and rule.level:
            raise LookaheadError(
                "level= has no meaning under rule='reversal', which measures from the "
                "last extreme. Leave it out, or use rule='crossing'."
            )
        return rule

    def threshold(self, value: Any) -> float:
        """Check a threshold. Only a crossing can do without one."""
        if self.name == "crossing" and check_number("threshold", value, 0.5) == 0:
            return 0.0
        return check_number("threshold", value, 0.5, above=0)

    def calls(self, smoothed: Array, threshold: float) -> Turns:
        """Return the alarms of an indicator that has been smoothed."""
        if self.name == "reversal":
            return reversals(smoothed, threshold)
        return crossings(smoothed, threshold, self.level)


@dataclass(frozen=True, eq=False)
class DatedSeries:
    """A series with a value at every position of its calendar, NaN where it has none."""

    values: Array
    calendar: Calendar
    name: str = "The indicator"

    @classmethod
    def read(cls, series: Any, name: str = "The indicator") -> "DatedSeries":
        """Read a user's series, and warn of its gaps."""
        if getattr(series, "ndim", 1) == 2 and series.shape[1] != 1:
            raise LookaheadError(
                f"{name} must be one series, but has {series.shape[1]} columns. Select "
                "one, as in data['y'], or give them all to turns.compare."
            )
        values, index = read_values(series)
        sample = Sample(values, Calendar(index))
        track = cls(sample.spread(values).copy(), sample.calendar, name)
        if not len(track.seen):
            raise LookaheadError(f"{name} has only missing values. Give some data.")
        track.announce_gaps()
        return track

    def announce_gaps(self) -> None:
        """Warn of any date without a value, after the first that has one."""
        gaps = self.seen[0] + np.flatnonzero(np.isnan(self.values[self.seen[0] :]))
        if len(gaps):
            warn(
                f"{self.name} has no value at {show(self.dates[gaps[0]])}"
                + (f" and {len(gaps) - 1:,} later date(s)" if len(gaps) > 1 else "")
                + ". Gaps are passed over: a turn within one shows at the next value at "
                "the earliest, and a swing that ends within it is not seen."
            )

    @property
    def mention(self) -> str:
        """Its name within a sentence."""
        return self.name[:1].lower() + self.name[1:]

    @cached_property
    def seen(self) -> Integers:
        """The positions that have a value."""
        return np.flatnonzero(~np.isnan(self.values))

    @cached_property
    def dates(self) -> pd.Index:
        """The date of each position, the absent ones included."""
        calendar = self.calendar
        return calendar.dates if calendar.positions is None else calendar.every_date()

    def smoothed(self, length: int) -> Array:
        """Return the mean of the last `length` values."""
        if length >= len(self.seen):
            raise LookaheadError(
                f"{self.name} has {len(self.seen)} value(s), and an alarm needs at least "
                f"{length + 1} with smooth={length}. Give more data, or smooth less."
            )
        return moving_average(self.values, length)

    def chronology(self, turns: Turns) -> pd.Series:
        """Label turns as the series itself is labelled."""
        rows, positions = turns.positions, self.calendar.positions
        rows = rows if positions is None else np.searchsorted(positions, rows)
        return pd.Series(turns.kinds, self.calendar.labels[rows], name="turn")

    def span(self, start: Any, end: Any) -> tuple[int, int]:
        """Return the positions that `start` and `end` name; by default, all with data."""
        calendar, ends = self.calendar, [int(self.seen[0]), int(self.seen[-1])]
        for side, (name, key) in enumerate((("start", start), ("end", end))):
            if key is None:
                continue
            row = calendar.locate(key, name)
            if row >= len(calendar.labels):
                raise LookaheadError(
                    f"{name}={key!r} is after the sample, which ends at "
                    f"{show(calendar.labels[-1])}. Leave it out, or use an earlier date."
                )
            position = row if calendar.positions is None else int(calendar.positions[row])
            ends[side] = (max, min)[side](ends[side], position)
        if ends[0] > ends[1]:
            raise LookaheadError(
                f"Nothing lies from start={start!r} to end={end!r}. The data run from "
                f"{self.between(*self.seen[[0, -1]])}; give two of their dates, in order."
            )
        return ends[0], ends[1]

    def between(self, start: int, end: int) -> str:
        """Spell a span of positions."""
        return f"{show(self.dates[start])} to {show(self.dates[end])}"

    def place(self, chronology: Any) -> Turns:
        """Return a reference as positions, which may lie beyond the sample's ends."""
        calendar = self.calendar
        if isinstance(chronology, str) and chronology == "nber" and calendar.stride == 3:
            chronology = nber("Q")
        dates, signs = read_chronology(chronology, "The reference")
        if not len(signs):
            raise LookaheadError(
                "The reference has no turns. Date a longer series, or smaller swings."
            )
        if calendar.labels is not calendar.dates and not isinstance(chronology, str):
            # A few text or decimal labels may not read as they did among all the rest.
            rows = calendar.labels.get_indexer_for(chronology.index)
            if len(rows) == len(signs) and (rows >= 0).all():
                dates = calendar.dates[rows]
            elif not calendar.has_dates:
                raise self._other_calendar(chronology.index)
        if not self._shares_calendar(dates):
            raise self._other_calendar(dates)
        keys, own = calendar.keys(dates), calendar.keys(self.dates)
        if calendar.stride:
            positions = keys - own[0]
        else:
            inside = (own[0] <= keys) & (keys <= own[-1])
            positions, signs = np.searchsorted(own, keys[inside]), signs[inside]
            if (own[positions] != keys[inside]).any():
                raise self._other_calendar(dates)
        if (np.diff(positions) <= 0).any():
            raise self._other_calendar(dates)
        return Turns(positions, signs)

    def _shares_calendar(self, dates: pd.Index) -> bool:
        calendar = self.calendar
        if not calendar.has_dates:
            return not is_dated(dates)
        if not is_dated(dates):
            return is_years(dates) and calendar.stride == 12
        if isinstance(dates, pd.PeriodIndex):
            return Calendar(dates[:1]).stride == calendar.stride
        # Stamps of quarters or years all fall in the same month of their period.
        return not calendar.stride or np.ptp(months(dates) % calendar.stride) == 0

    def _other_calendar(self, dates: pd.Index) -> LookaheadError:
        spelled = ", ".join(map(show, dates[:3]))
        return LookaheadError(
            f"The reference ({spelled}, ...) is on another calendar than the indicator, "
            f"which counts {self.calendar.unit} from {self.between(0, -1)}. Date the turns "
            "at the indicator's frequency: turns.nber('M') has months, and "
            "turns.nber('Q') quarters."
        )

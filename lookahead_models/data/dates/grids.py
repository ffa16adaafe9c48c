"""Candidate grids: the regular sequences of dates that a sample might follow.

The `propose_*` functions only guess, from the sample's first date and its spacing.
`matching` then tests each guess against every date. Dates are integer ticks here, and
the argument `day` is always the number of ticks in a day.
"""

import itertools
from calendar import day_name, month_name
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas import offsets

Ticks = np.ndarray
ONE_DAY = np.timedelta64(1, "D")
DAYS_PER_YEAR = 365.25

# Day zero, 1 January 1970, was a Thursday.
_WEEKDAY_OF_DAY_ZERO = 3
# As a day of the month, 31 stands for the last, however long the month is.
_LAST_DAY = 31
# The weeks in each month of a retailer's 13-week quarter.
_RETAIL_QUARTERS = {"4-4-5": (4, 4, 5), "4-5-4": (4, 5, 4), "5-4-4": (5, 4, 4)}
# The weeks in each period of a 52-week fiscal year.
_FISCAL_YEARS: dict[str, tuple[int, ...]] = {
    **{f"{name} months": weeks * 4 for name, weeks in _RETAIL_QUARTERS.items()},
    "quarters": (13,) * 4,
    "periods": (4,) * 13,
    "ends": (52,),
}
# How many days after a month's end a fiscal year may turn. Its last day is the last
# given weekday of the month (0) or the nearest to the month's end (3). Periods that are
# stamped with their first day fall one day later (1 and 4).
_FISCAL_DAYS_LATE = (0, 3, 1, 4)
# Opening hours are filled in at the sample's step only up to this many steps a day.
_MAX_STEPS_PER_DAY = 100_000


@dataclass(frozen=True)
class Grid:
    """An endless regular sequence of dates.

    Attributes
    ----------
    name : str
        What to call it in a message, such as "month ends".
    ticks_at : callable
        Maps an array of consecutive period numbers to their dates, in ticks.
    mean_step : float
        The mean length of a period, in ticks.
    per_year : float or None
        The number of periods in a year; None if the ticks do not measure time.
    months_per_period : int or None
        1 for months, 3 for quarters and so on; None if periods are not calendar months.
    offset : pandas offset or None
        The pandas frequency with the same dates, if there is one.
    """

    name: str
    ticks_at: Callable[[np.ndarray], Ticks]
    mean_step: float
    per_year: float | None = None
    months_per_period: int | None = None
    offset: offsets.BaseOffset | None = None


def periods_per_year(step: float, day: float | None) -> float | None:
    """Return the number of steps in a year, rounded as usual: 52 weeks, 365 days."""
    if day is None:
        return None
    per_year = DAYS_PER_YEAR * day / step
    return float(round(per_year) if per_year > 20 else per_year)


def weekday(days: Any) -> Any:
    """Return 0 for Monday to 6 for Sunday, given days since 1970."""
    return (days + _WEEKDAY_OF_DAY_ZERO) % 7


def month_numbers(ticks: Ticks, day: int) -> np.ndarray:
    """Return the month of each tick, counted from January 1970."""
    return (ticks // day).astype("M8[D]").astype("M8[M]").astype(np.int64)


def days_of_month(ticks: Ticks, day: int) -> np.ndarray:
    """Return each tick's day of the month, from 1."""
    days = (ticks // day).astype("M8[D]")
    return (days - days.astype("M8[M]")).astype(np.int64) + 1


def equal_steps(
    first: int, step: int, day: float | None, offset: offsets.BaseOffset | None = None
) -> Grid:
    """Return the grid ``first + step * k``; `day` is None for ticks that are not times."""
    name = f"steps of {step / day:g} days" if day else f"steps of {step}"
    per_year = periods_per_year(step, day)
    return Grid(name, lambda k: first + step * k, step, per_year, offset=offset)


def _repeating(
    name: str, first: int, pattern: Ticks, cycle: int, day: int, **fields: Any
) -> Grid:
    """Return the grid that repeats the dates in `pattern` every `cycle` ticks.

    Period 0 is its last date at or before `first`. `fields` go to `Grid`.
    """
    pattern, count = np.sort(pattern % cycle), len(pattern)
    start = first // cycle * count + np.searchsorted(pattern, first % cycle, "right") - 1

    def ticks_at(k: np.ndarray) -> Ticks:
        return (k + start) // count * cycle + pattern[(k + start) % count]

    fields.setdefault("per_year", periods_per_year(cycle / count, day))
    return Grid(name, ticks_at, cycle / count, **fields)


def working_week(
    first: int,
    weekdays: Sequence[int],
    times_of_day: Ticks | Sequence[int],
    day: int,
    **fields: Any,
) -> Grid:
    """Return the grid with the same times on the same days of every week."""
    midnights = (np.asarray(weekdays) - _WEEKDAY_OF_DAY_ZERO) * day
    pattern = np.add.outer(midnights, times_of_day).ravel()
    is_every_day = len(weekdays) == 7
    name = "every day" if is_every_day else " ".join(day_name[i][:3] for i in weekdays)
    if len(times_of_day) == 1 and not is_every_day:
        fields.setdefault("offset", offsets.CDay(weekmask=name))
    return _repeating(name, first, pattern, 7 * day, day, **fields)


def propose_working_weeks(ticks: Ticks, step: int, day: int) -> Iterator[Grid]:
    """Propose working weeks and opening hours, for dates at least `step` apart.

    A break must recur to count as closing time. Otherwise it is missing data.
    """
    first, duration = int(ticks[0]), ticks[-1] - ticks[0]
    times = np.unique(ticks % day)
    weekdays = np.unique(weekday(ticks // day)).tolist()
    if duration < 2 * day and len(times) > 1:
        # Too short for a break to recur, but one of six hours over midnight is a night.
        has_night = times[-1] - times[0] <= 0.75 * day and ticks[-1] // day > first // day
        if not has_night or day > _MAX_STEPS_PER_DAY * step:
            return
        times = np.arange(times[0], times[-1] + 1, step)
    weeks = []
    if len(times) > 1:
        weeks.append(list(range(7)))
        if max(weekdays) < 5:
            weeks.append(list(range(5)))
    has_closed_days = duration >= 14 * day and len(weekdays) < 7
    if has_closed_days and weekdays not in weeks and len(weekdays) * len(times) > 1:
        weeks.append(weekdays)
    for open_days in weeks:
        yield working_week(first, open_days, times, day)


def _fixed_day(months: np.ndarray, day_of_month: int) -> np.ndarray:
    """Return the given day of each month, or the last day of a month that is too short."""
    next_month = (months + np.timedelta64(1, "M")).astype("M8[D]")
    return np.minimum(months.astype("M8[D]") + day_of_month * ONE_DAY, next_month) - ONE_DAY


def _rolled_day(
    months: np.ndarray,
    day_of_month: int,
    roll: Literal["forward", "backward"],
    weekmask: str = "Mon Tue Wed Thu Fri",
) -> np.ndarray:
    """Return the given day of each month, moved if need be to a day in `weekmask`."""
    return np.busday_offset(_fixed_day(months, day_of_month), 0, roll, weekmask)


def propose_monthly(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose one date in every month, quarter or year.

    The first three proposals are the common ones: the first day, the last, and a fixed day.
    """
    months, days = month_numbers(ticks, day), days_of_month(ticks, day)
    step = max(int(np.gcd.reduce(np.diff(months))), 1)
    time_of_day = ticks[-1] % day

    def grid(name: str, offset: Any, rule: Callable[..., Any], *rule_args: Any) -> Grid:
        def ticks_at(k: np.ndarray) -> Ticks:
            dates = rule((months[0] + step * k).astype("M8[M]"), *rule_args)
            return dates.astype(np.int64) * day + time_of_day

        mean_step = DAYS_PER_YEAR * day * step / 12
        return Grid(name, ticks_at, mean_step, 12 / step, step, offset)

    yield grid("month starts", offsets.MonthBegin(step), _fixed_day, 1)
    yield grid("month ends", offsets.MonthEnd(step), _fixed_day, _LAST_DAY)
    yield grid(f"day {days.max()}", pd.DateOffset(months=step), _fixed_day, days.max())
    yield grid("first weekdays", offsets.BMonthBegin(step), _rolled_day, 1, "forward")
    yield grid("last weekdays", offsets.BMonthEnd(step), _rolled_day, _LAST_DAY, "backward")

    # The weekday of the first date, as in "last Fridays" or "third Wednesdays".
    day_of_week, week = int(weekday(ticks[0] // day)), int(days[0] - 1) // 7
    plural, weekmask = f"{day_name[day_of_week]}s", day_name[day_of_week][:3]
    offset = offsets.LastWeekOfMonth(step, weekday=day_of_week)
    yield grid(f"last {plural}", offset, _rolled_day, _LAST_DAY, "backward", weekmask)
    if week < 4:
        name = f"{('first', 'second', 'third', 'fourth')[week]} {plural}"
        offset = offsets.WeekOfMonth(step, week=week, weekday=day_of_week)
        yield grid(name, offset, _rolled_day, 7 * week + 1, "forward", weekmask)

    for roll, due_day in (("forward", days.min()), ("backward", days.max())):
        # From the 3rd to the 26th, stepping over a weekend cannot leave the month.
        if 3 <= due_day <= 26 and np.ptp(days):
            name = f"day {due_day}, rolled {roll} at weekends"
            yield grid(name, None, _rolled_day, due_day, roll)


def propose_days_of_month(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose two or three fixed days of every month, such as the 15th and the last."""
    days = days_of_month(ticks, day)
    is_month_end = days_of_month(ticks + day, day) == 1
    days[is_month_end] = _LAST_DAY
    pattern = np.unique(days)
    count = len(pattern)
    if not 2 <= count <= 3 or len(ticks) <= count:
        return
    start = month_numbers(ticks[:1], day)[0] * count + np.searchsorted(pattern, days[0])

    def ticks_at(k: np.ndarray) -> Ticks:
        months, within_month = np.divmod(k + start, count)
        dates = _fixed_day(months.astype("M8[M]"), pattern[within_month])
        return dates.astype(np.int64) * day + ticks[0] % day

    offset = None
    if count == 2 and pattern[0] == 1 and pattern[1] < 28:
        offset = offsets.SemiMonthBegin(day_of_month=int(pattern[1]))
    elif count == 2 and pattern[1] == _LAST_DAY and pattern[0] < 28:
        offset = offsets.SemiMonthEnd(day_of_month=int(pattern[0]))
    name = f"days {pattern.tolist()} of each month"
    mean_step = DAYS_PER_YEAR * day / (12 * count)
    yield Grid(name, ticks_at, mean_step, 12.0 * count, offset=offset)


def propose_retail_months(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose months of four or five weeks, in years that always have 52."""
    first, quarter = int(ticks[0]), 13 * 7 * day
    for name, weeks in _RETAIL_QUARTERS.items():
        pattern = ticks[0] + 7 * day * np.cumsum(weeks)
        yield _repeating(f"{name} months", first, pattern, quarter, day, per_year=12.0)


@dataclass(frozen=True)
class _FiscalYear:
    """A year of 52 or 53 weeks that turns on a fixed weekday near the end of a month.

    It turns on the last `weekday_name` that is at most `days_late` after the end of
    `month` (0 for January). Its periods are dated `weeks_elapsed` weeks later.
    """

    month: int
    days_late: int
    weekday_name: str
    weeks_elapsed: np.ndarray

    def days(self, periods: np.ndarray) -> np.ndarray:
        """Return the dates of periods, both counted from 1970."""
        years, within_year = np.divmod(periods, len(self.weeks_elapsed))
        month_ends = _fixed_day((12 * years + self.month).astype("M8[M]"), _LAST_DAY)
        latest_turns = month_ends + self.days_late * ONE_DAY
        weeks = self.weeks_elapsed[within_year]
        dates = np.busday_offset(latest_turns, weeks, "backward", self.weekday_name)
        return dates.astype(np.int64)


def propose_fiscal_periods(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose years of 52 or 53 weeks, and their quarters, months and four-week periods.

    A year ends on the last given weekday of a month, or on the nearest to its end, as
    pandas' FY5253 does. Its periods may also be stamped with their first day.
    """
    first_day, time_of_day = divmod(int(ticks[0]), day)
    weekday_name = day_name[weekday(first_day)][:3]
    earlier_year = month_numbers(ticks[:1], day)[0] // 12 - 2
    shortest_weeks = np.diff(ticks).min() // (7 * day)

    def ticks_at(year: _FiscalYear, start: int, k: np.ndarray) -> Ticks:
        return year.days(k + start) * day + time_of_day

    for (name, weeks), month, days_late in itertools.product(
        _FISCAL_YEARS.items(), range(12), _FISCAL_DAYS_LATE
    ):
        # The 53rd week can make a period one week longer than usual.
        if not 0 <= shortest_weeks - min(weeks) <= 1:
            continue
        year = _FiscalYear(month, days_late, weekday_name, np.cumsum([0, *weeks[:-1]]))
        count = len(weeks)
        # Look for the sample's first date among the periods of three years around it.
        nearby = earlier_year * count + np.arange(3 * count)
        start = nearby[0] + np.searchsorted(year.days(nearby), first_day)
        turn = f"{'near' if days_late > 1 else 'at'} the end of {month_name[month + 1]}"
        yield Grid(
            f"{name} of 52-53-week years that turn {turn}",
            partial(ticks_at, year, start),
            DAYS_PER_YEAR * day / count,
            float(count),
        )

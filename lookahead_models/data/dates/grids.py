"""The regular calendars that a run of dates might be on.

Each function proposes calendars that pass through the first date. None is believed
until it has regenerated the rest. Dates are integer ticks, `day` of them to a day.
"""

import itertools
from calendar import day_name, month_name
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

Ticks = np.ndarray
DAY = np.timedelta64(1, "D")
_RETAIL = {"4-4-5": (4, 4, 5), "4-5-4": (4, 5, 4), "5-4-4": (5, 4, 4)}


@dataclass(frozen=True)
class Grid:
    """An endless run of dates.

    Attributes
    ----------
    name : str
        What to call it in a message.
    at : callable
        The ticks of consecutive periods, given their numbers.
    length : float
        The mean ticks in a period.
    per_year : float or None
        The periods in a year, if the ticks are dates.
    stride : int or None
        The months in a period, if each date stands for its calendar month.
    offset : pandas offset or None
        The same calendar, where pandas has it.
    """

    name: str
    at: Callable[[np.ndarray], Ticks]
    length: float
    per_year: float | None = None
    stride: int | None = None
    offset: Any = None


def yearly_rate(length: float, day: float | None) -> float | None:
    """Return the periods in a year, as people round them: 52 weeks, 365 days."""
    if day is None:
        return None
    rate = 365.25 * day / length
    return float(round(rate) if rate > 20 else rate)


def weekday(days: Any) -> Any:
    """Return 0 for Monday to 6 for Sunday, from days since 1970."""
    return (days + 3) % 7


def even(first: int, step: int, day: float | None, offset: Any = None) -> Grid:
    """Return equal steps."""
    name = f"steps of {step / day:g} days" if day else f"steps of {step}"
    return Grid(
        name, lambda k: first + step * k, step, yearly_rate(step, day), None, offset
    )


def cycle(name: str, first: int, slots: Ticks, span: int, day: int, **fields: Any) -> Grid:
    """Return the same `slots` in every `span` ticks; period 0 is at or before `first`."""
    slots, count = np.sort(slots % span), len(slots)
    start = first // span * count + np.searchsorted(slots, first % span, "right") - 1

    def at(k: np.ndarray) -> Ticks:
        return (k + start) // count * span + slots[(k + start) % count]

    fields.setdefault("per_year", yearly_rate(span / count, day))
    return Grid(name, at, span / count, **fields)


def working_week(first: int, days: Any, times: Any, day: int, **fields: Any) -> Grid:
    """Return the same times on the same days of every week."""
    slots = np.add.outer((np.asarray(days) - 3) * day, times).ravel()
    name = "every day" if len(days) == 7 else " ".join(day_name[i][:3] for i in days)
    if len(times) == 1 and len(days) < 7:
        fields.setdefault("offset", offsets.CDay(weekmask=name))
    return cycle(name, first, slots, 7 * day, day, **fields)


def within_weeks(ticks: Ticks, step: int, day: int) -> Iterator[Grid]:
    """Propose working weeks and office hours. A hole must recur to count as closed."""
    first, span = int(ticks[0]), ticks[-1] - ticks[0]
    times, seen = np.unique(ticks % day), np.unique(weekday(ticks // day)).tolist()
    if span < 2 * day and len(times) > 1:
        is_night = times[-1] - times[0] <= 0.75 * day and ticks[-1] // day > first // day
        if not is_night or day > 100_000 * step:
            return
        times = np.arange(times[0], times[-1] + 1, step)
    weeks = [list(range(7))] if len(times) > 1 else []
    if max(seen) < 5 and len(times) > 1:
        weeks.append(list(range(5)))
    if (
        span >= 14 * day
        and seen not in weeks
        and len(seen) * len(times) > 1
        and len(seen) < 7
    ):
        weeks.append(seen)
    yield from (working_week(first, days, times, day) for days in weeks)


def _nth(months: np.ndarray, day: int) -> np.ndarray:
    """Return a day of each month, or its last if it has fewer."""
    following = (months + np.timedelta64(1, "M")).astype("M8[D]")
    return np.minimum(months.astype("M8[D]") + day * DAY, following) - DAY


def _rolled(months: np.ndarray, day: int, roll: Any, mask: str = "1111100") -> np.ndarray:
    return np.busday_offset(_nth(months, day), 0, roll, mask)


def month_numbers(ticks: Ticks, day: int) -> np.ndarray:
    """Return the month of each tick, counted from 1970."""
    return (ticks // day).astype("M8[D]").astype("M8[M]").astype(np.int64)


def days_of_month(ticks: Ticks, day: int) -> np.ndarray:
    """Return the day of each tick's month, from 1."""
    days = (ticks // day).astype("M8[D]")
    return (days - days.astype("M8[M]")).astype(np.int64) + 1


def monthly(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose one date in every month, quarter or year; the three plainest first."""
    numbers, days = month_numbers(ticks, day), days_of_month(ticks, day)
    n, time = max(int(np.gcd.reduce(np.diff(numbers))), 1), ticks[-1] % day

    def grid(
        name: str, rule: Callable[..., np.ndarray], offset: Any, *options: Any
    ) -> Grid:
        def at(k: np.ndarray) -> Ticks:
            months = (numbers[0] + n * k).astype("M8[M]")
            return rule(months, *options).astype(np.int64) * day + time

        return Grid(name, at, 365.25 * day * n / 12, 12 / n, n, offset)

    yield grid("month starts", _nth, offsets.MonthBegin(n), 1)
    yield grid("month ends", _nth, offsets.MonthEnd(n), 31)
    yield grid(f"day {days.max()}", _nth, pd.DateOffset(months=n), days.max())
    yield grid("first weekdays", _rolled, offsets.BMonthBegin(n), 1, "forward")
    yield grid("last weekdays", _rolled, offsets.BMonthEnd(n), 31, "backward")
    which, week = int(weekday(ticks[0] // day)), int(days[0] - 1) // 7
    name, mask = day_name[which], day_name[which][:3]
    last = offsets.LastWeekOfMonth(n, weekday=which)
    yield grid(f"last {name}s", _rolled, last, 31, "backward", mask)
    if week < 4:
        name = f"{('first', 'second', 'third', 'fourth')[week]} {name}s"
        nth = offsets.WeekOfMonth(n, week=week, weekday=which)
        yield grid(name, _rolled, nth, 7 * week + 1, "forward", mask)
    for roll, date in (("forward", days.min()), ("backward", days.max())):
        if 3 <= date <= 26 and np.ptp(days):
            name = f"day {date}, rolled {roll} at weekends"
            yield grid(name, _rolled, None, date, roll)


def within_months(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose two or three fixed days of every month, such as the 15th and the last."""
    days = days_of_month(ticks, day)
    days[days_of_month(ticks + day, day) == 1] = 31
    slots, count = np.unique(days), len(set(days))
    start = month_numbers(ticks[:1], day)[0] * count + np.searchsorted(slots, days[0])

    def at(k: np.ndarray) -> Ticks:
        months, slot = np.divmod(k + start, count)
        return (
            _nth(months.astype("M8[M]"), slots[slot]).astype(np.int64) * day
            + ticks[0] % day
        )

    if 2 <= count <= 3 and len(ticks) > count:
        offset = None
        if count == 2 and slots[0] == 1 and slots[1] < 28:
            offset = offsets.SemiMonthBegin(day_of_month=int(slots[1]))
        elif count == 2 and slots[1] == 31 and slots[0] < 28:
            offset = offsets.SemiMonthEnd(day_of_month=int(slots[0]))
        name = f"days {slots.tolist()} of each month"
        yield Grid(name, at, 365.25 * day / (12 * count), 12.0 * count, None, offset)


def retail(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose months of four or five weeks, in years of 52."""
    for name, weeks in _RETAIL.items():
        slots = ticks[0] + 7 * day * np.cumsum(weeks)
        yield cycle(f"{name} months", int(ticks[0]), slots, 91 * day, day, per_year=12.0)


def _fiscal(
    k: np.ndarray, start: int, month: int, late: int, mask: str, weeks: np.ndarray
) -> np.ndarray:
    years, period = np.divmod(k + start, len(weeks))
    ends = _nth((12 * years + month).astype("M8[M]"), 31) + late * DAY
    return np.busday_offset(ends, weeks[period], "backward", mask).astype(np.int64)


def fiscal(ticks: Ticks, day: int) -> Iterator[Grid]:
    """Propose years of 52 or 53 weeks, and their quarters, months and four-week periods.

    A year ends on the last such weekday of a month, or the nearest to its end, as
    pandas' FY5253 does; its periods may also be stamped with their first day.
    """
    first, time = divmod(int(ticks[0]), day)
    mask, year = day_name[weekday(first)][:3], month_numbers(ticks[:1], day)[0] // 12 - 2
    splits: dict[str, Any] = {
        f"{name} months": weeks * 4 for name, weeks in _RETAIL.items()
    }
    splits.update(quarters=(13,) * 4, periods=(4,) * 13, ends=(52,))
    shortest = np.diff(ticks).min() // (7 * day)
    for (name, split), month, late in itertools.product(
        splits.items(), range(12), (0, 3, 1, 4)
    ):
        if not 0 <= shortest - min(split) <= 1:
            continue
        weeks, count = np.cumsum([0, *split[:-1]]), len(split)
        rule = partial(_fiscal, month=month, late=late, mask=mask, weeks=weeks)
        start = year * count + np.searchsorted(
            rule(np.arange(3 * count), year * count), first
        )
        end = f"{'near' if late > 1 else 'at'} the end of {month_name[month + 1]}"
        yield Grid(
            f"{name} of 52-53-week years that turn {end}",
            partial(
                lambda k, days, start: days(k, start) * day + time, days=rule, start=start
            ),
            365.25 * day / count,
            float(count),
        )

"""Find the calendar of a run of dates: one is accepted only if it regenerates them."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from . import grids
from .grids import Grid, Ticks
from .labels import is_years
from .zones import home_zone, local_ticks, ticks_per_day

TRADING_DAYS = 252.0
# A calendar with more periods than this for each row is no better than none.
_SPARSEST = 50
_MONTHS_IN = {"Month": 1, "Quarter": 3, "HalfYear": 6, "Year": 12}


@dataclass(frozen=True)
class Schedule:
    """Rows placed on a grid.

    Attributes
    ----------
    grid : Grid
        The calendar.
    last : int
        The number that the grid gives the last row.
    positions : ndarray or None
        The position of each row; None if rows are consecutive.
    zone : tzinfo, str or None
        The clock that the grid's ticks are on; None for the dates' own ticks.
    guessed : bool
        Whether the grid only comes close to the dates.
    rivals : tuple of Schedule
        Other calendars that fit as well.
    """

    grid: Grid
    last: int
    positions: np.ndarray | None = None
    zone: Any = None
    guessed: bool = False
    rivals: tuple["Schedule", ...] = ()


def _placed(grid: Grid, positions: np.ndarray, **fields: Any) -> Schedule:
    whole = positions[-1] == len(positions) - 1 and np.diff(positions).all()
    return Schedule(grid, int(positions[-1]), None if whole else positions, **fields)


def _regenerate(grid: Grid, ticks: Ticks) -> Schedule | None:
    """Place the rows on a grid, if it has every one of them and most are neighbours."""
    if (int(ticks[-1]) - int(ticks[0])) / grid.length > _SPARSEST * len(ticks) + 1000:
        return None
    for part in (ticks[:8], ticks):
        # Periods bunch within a week or a month, so the mean length needs a margin.
        count = int((int(part[-1]) - int(part[0])) / grid.length) + 3
        while (made := grid.at(np.arange(count)))[-1] < part[-1]:
            count += count // 4 + 1
        positions = np.searchsorted(made, part)
        if positions[0] or (made[positions] != part).any():
            return None
    is_dense = 2 * np.count_nonzero(np.diff(positions) == 1) >= len(ticks) - 1
    return _placed(grid, positions) if is_dense or grid.stride else None


def _best(proposed: Iterable[Grid], ticks: Ticks) -> Schedule | None:
    """Return the grid that regenerates the rows with fewest absent, and its equals."""
    fits = list(filter(None, (_regenerate(grid, ticks) for grid in proposed)))
    fewest = [fit for fit in fits if fit.last == min(fit.last for fit in fits)]
    return replace(fewest[0], rivals=tuple(fewest[1:])) if fits else None


def _even(ticks: Ticks, step: int, day: float | None, unit: str | None = None) -> Grid:
    offset = unit and pd.tseries.frequencies.to_offset(pd.Timedelta(step, unit))
    if unit and day and step % (7 * day) == 0:
        offset = offsets.Week(
            int(step // (7 * day)), weekday=int(grids.weekday(ticks[0] // day))
        )
    return grids.even(int(ticks[0]), int(step), day, offset)


def _trading(ticks: Ticks, day: int, daily: Schedule | None) -> Schedule | None:
    """Recognise Monday to Friday, where an absent day is a holiday and not a gap."""
    days = ticks // day
    steps, names = np.diff(days), grids.weekday(days)
    shorter_week = len(set(names[names < 5])) < 5 and days[-1] - days[0] >= 21
    if (
        np.median(steps) != 1
        or not steps.all()
        or (names > 4).mean() > 0.05
        or shorter_week
    ):
        return None
    time = np.sort(ticks[-9:] % day)[len(ticks[-9:]) // 2]
    last, fields = (
        int(days[-1] * day + time),
        {"offset": offsets.BDay(), "per_year": TRADING_DAYS},
    )
    grid = grids.working_week(last, range(5), [time], day, **fields)
    return Schedule(grid, 0, rivals=(daily,) if daily and daily.positions is None else ())


def _near_months(ticks: Ticks, day: int) -> Schedule | None:
    """Recognise a row a month on no fixed day, as last trading days are."""
    days, numbers = grids.days_of_month(ticks, day), grids.month_numbers(ticks, day)
    if (
        np.median(np.diff(ticks)) < 27 * day
        or np.median(np.abs(days - np.median(days))) > 3
    ):
        return None
    proposed = list(grids.monthly(ticks, day))
    positions = (numbers - numbers[0]) // proposed[0].stride
    grid = min(proposed, key=lambda g: np.abs(g.at(positions) // day - ticks // day).sum())
    return _placed(grid, positions, guessed=True)


def _on_the_clock(ticks: Ticks, day: int, unit: str | None) -> Schedule | None:
    """Find the calendar of wall-clock ticks."""
    step = int(np.diff(ticks).min())
    if step <= 0:
        return None
    proposed = [_even(ticks, step, day, unit)]
    if step >= 25 * day:
        by_month = grids.monthly(ticks, day)
        for grid in itertools.islice(by_month, 3):
            if plain := _regenerate(grid, ticks):
                return plain
        proposed += [*by_month, *grids.retail(ticks, day)]
    elif step >= 7 * day:
        proposed += grids.within_months(ticks, day)
    elif step < 2 * day and (
        found := _trading(ticks, day, _regenerate(proposed[0], ticks))
    ):
        return found
    elif np.diff(ticks).max() > step:
        proposed += grids.within_weeks(ticks, step, day)
    found = _best(proposed, ticks)
    if found is None and step >= 28 * day and not (np.diff(ticks) % (7 * day)).any():
        found = _best(grids.fiscal(ticks, day), ticks)
    return found or _near_months(ticks, day)


def _of_timestamps(dates: pd.DatetimeIndex) -> Schedule | None:
    ticks, day = dates.asi8, ticks_per_day(dates)
    steps = np.diff(ticks)
    elapsed = _even(ticks, int(steps.min()), day, dates.unit)
    if steps.max() == steps.min() < day:
        return Schedule(elapsed, len(steps))
    zone = home_zone(dates)
    found = _on_the_clock(local_ticks(dates, zone), day, dates.unit)
    if zone is not None and (found is None or elapsed.length < 0.9 * day):
        # Hours run on through a clock change, while days follow it.
        absolute = _regenerate(elapsed, ticks)
        if absolute and (found is None or absolute.last <= found.last + 1):
            return absolute
    return found and replace(found, zone=zone)


def stated_offset(dates: pd.Index) -> Any:
    """Return the frequency of timestamps, unless a change of zone has made it untrue."""
    offset = dates.freq if isinstance(dates, pd.DatetimeIndex) and len(dates) else None
    if offset is None or offset.n <= 0:
        return None
    if dates.tz is None or _is_elapsed(offset) or "Hour" in type(offset).__name__:
        return offset
    clock = dates.tz_localize(None)
    return offset if offset.is_on_offset(clock[0]) and len(set(clock.hour)) == 1 else None


def _is_elapsed(offset: Any) -> bool:
    return isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day)


def _of_offset(dates: pd.DatetimeIndex, offset: Any) -> Schedule:
    """Follow the frequency that an index states, without reading its rows."""
    day, unit, name = ticks_per_day(dates), dates.unit, type(offset).__name__
    if _is_elapsed(offset):
        step = pd.Timedelta(offset) // pd.Timedelta(1, unit)
        return Schedule(grids.even(int(dates.asi8[-1]), step, day, offset), 0)
    last = dates[-1].tz_localize(None)

    def at(k: np.ndarray) -> Ticks:
        start = last + int(k[0]) * offset if k[0] else last
        return pd.date_range(start, periods=len(k), freq=offset, unit=unit).asi8

    stride, word = None, re.search("HalfYear|Year|Quarter|(?<!Semi)Month", name)
    if type(offset) is pd.DateOffset and set(offset.kwds) & {"months", "years"}:
        stride = offset.n * (
            offset.kwds.get("months", 0) + 12 * offset.kwds.get("years", 0)
        )
    elif word and not name.startswith("FY"):
        stride = offset.n * _MONTHS_IN[word[0]]
    if stride:
        length, rate = 365.25 * day * stride / 12, 12 / stride
    elif name.startswith("FY"):
        rate = (4 if word else 1) / offset.n
        length = 365.25 * day / rate
    elif isinstance(offset, offsets.Day | offsets.Week):
        length = offset.n * day * (7 if isinstance(offset, offsets.Week) else 1)
        rate = grids.yearly_rate(length, day)
    else:
        ticks = at(np.arange(160))
        like = _on_the_clock(ticks, day, unit)
        length = like.grid.length if like else np.diff(ticks).mean()
        rate = like.grid.per_year if like else grids.yearly_rate(length, day)
    return Schedule(
        Grid(offset.freqstr, at, length, rate, stride, offset), 0, None, dates.tz
    )


def _of_periods(dates: pd.PeriodIndex) -> Schedule | None:
    ticks, kind = dates.asi8, dates.freqstr.lstrip("0123456789")
    step = int(np.gcd.reduce(np.diff(ticks))) if len(ticks) > 1 else dates.freq.n
    if kind[0] in "MQYA":
        stride = step * {"M": 1, "Q": 3}.get(kind[0], 12)
        grid = replace(_even(ticks, step, None), per_year=12 / stride, stride=stride)
        return _placed(grid, (ticks - ticks[0]) // step)
    if kind == "B":
        grid = replace(_even(ticks[-1:], dates.freq.n, None), per_year=TRADING_DAYS)
        return Schedule(grid, 0)
    if kind == "D" and len(ticks) > 1:
        return _on_the_clock(ticks, 1, None)
    one = pd.Timedelta(days=7) if kind[0] == "W" else pd.Timedelta(1, dates.freq.rule_code)
    day = pd.Timedelta(days=1) / one
    proposed = [_even(ticks, step, day)]
    if day > 1 and len(ticks) > 1 and np.diff(ticks).max() > step:
        proposed += grids.within_weeks(ticks, step, int(day))
    return _best(proposed, ticks)


def _of_numbers(dates: pd.Index) -> Schedule | None:
    """Find the step of years, row numbers or durations."""
    if isinstance(dates, pd.RangeIndex):
        found = Schedule(grids.even(dates.start, dates.step, None), len(dates) - 1)
    else:
        timed = isinstance(dates, pd.TimedeltaIndex)
        ticks = dates.asi8 if timed else dates.to_numpy()
        if timed and dates.freq is not None:
            step = pd.Timedelta(dates.freq) // pd.Timedelta(1, dates.unit)
        else:
            step = max(int(np.gcd.reduce(np.diff(ticks))), 0 if timed else 1)
        if not step:
            return None
        grid = _even(ticks, step, None, dates.unit if timed else None)
        if not is_years(dates):
            return _regenerate(grid, ticks)
        found = _placed(grid, (ticks - ticks[0]) // step)
    if not is_years(dates):
        return found
    stride = 12 * int(found.grid.length)
    return replace(found, grid=replace(found.grid, per_year=12 / stride, stride=stride))


def find_schedule(dates: pd.Index) -> Schedule | None:
    """Return the calendar of increasing dates; None if there is no telling the next."""
    if isinstance(dates, pd.DatetimeIndex):
        if offset := stated_offset(dates):
            return _of_offset(dates, offset)
        found = _of_timestamps(dates) if len(dates) > 1 else None
    else:
        found = (_of_periods if isinstance(dates, pd.PeriodIndex) else _of_numbers)(dates)
    if found is not None or len(dates) < 2:
        return found
    ticks = dates.to_numpy() if dates.dtype.kind == "i" else dates.asi8
    steps = np.sort(np.diff(ticks[-1000:]))
    return Schedule(_even(ticks[-1:], steps[len(steps) // 2], None), 0, guessed=True)

"""Infer the frequency of a sample, by finding a grid that reproduces its dates.

`match_grid` is the entry point. It follows the frequency that an index states, and
otherwise tests the proposals of `grids`. Trading days, whose holidays follow no rule, are
recognised separately. If no grid fits, the closest is returned and marked as a guess.

Dates are integer ticks here, and the argument `day` is the number of ticks in a day.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas import offsets

from . import grids
from .grids import DAYS_PER_YEAR, Grid, Ticks
from .labels import is_years
from .zones import Zone, infer_local_zone, ticks_per_day, to_local_ticks

TRADING_DAYS_PER_YEAR = 252.0

# A grid that is nearly all gaps explains nothing, and could exhaust the memory. It may
# have this many periods for each row, plus an allowance for short samples.
_MAX_PERIODS_PER_ROW = 50
_EXTRA_PERIODS_ALLOWED = 1000
# Most wrong grids fail on the first few rows, which are therefore tested first.
_ROWS_IN_QUICK_TEST = 8
# Exchanges open on the odd Saturday or Sunday.
_MAX_WEEKEND_SHARE = 0.05
# The number of dates generated from an unfamiliar offset, to measure its mean step.
_DATES_TO_MEASURE_OFFSET = 160
# Irregular dates are continued at the median step of this many of the latest.
_ROWS_FOR_GUESS = 1000
_MONTHS_IN = {"Month": 1, "Quarter": 3, "HalfYear": 6, "Year": 12}


@dataclass(frozen=True)
class GridMatch:
    """A grid, and where the rows of a sample lie on it.

    Attributes
    ----------
    grid : Grid
        The sequence of dates that the sample follows.
    last_period : int
        The grid's period number for the last row. It is zero if the grid was anchored at
        that row, as it is where only the dates after the sample are needed.
    positions : ndarray or None
        The position of each row; None if the rows are consecutive periods.
    zone : tzinfo, str or None
        The time zone whose local time the grid's ticks give; None if they are the ticks
        that the index stores.
    is_guess : bool
        Whether the grid only comes close to the dates.
    alternatives : tuple of GridMatch
        Other grids that fit equally well, but may continue differently.
    """

    grid: Grid
    last_period: int
    positions: np.ndarray | None = None
    zone: Zone = None
    is_guess: bool = False
    alternatives: tuple["GridMatch", ...] = ()


def match_grid(dates: pd.Index) -> GridMatch | None:
    """Return the grid that increasing dates follow; None if one date gives no clue."""
    if isinstance(dates, pd.DatetimeIndex):
        if offset := _stated_offset(dates):
            return _match_offset(dates, offset)
        match = _match_timestamps(dates) if len(dates) > 1 else None
    elif isinstance(dates, pd.PeriodIndex):
        match = _match_periods(dates)
    else:
        match = _match_numbers(dates)
    if match is not None or len(dates) < 2:
        return match
    ticks = dates.to_numpy() if dates.dtype.kind == "i" else dates.asi8
    steps = np.sort(np.diff(ticks[-_ROWS_FOR_GUESS:]))
    grid = _equal_steps(ticks[-1:], steps[len(steps) // 2], None)
    return GridMatch(grid, last_period=0, is_guess=True)


def _match_at(grid: Grid, positions: np.ndarray, is_guess: bool = False) -> GridMatch:
    """Return the match whose rows lie at the given periods of `grid`."""
    is_consecutive = positions[-1] == len(positions) - 1 and np.diff(positions).all()
    return GridMatch(
        grid, int(positions[-1]), None if is_consecutive else positions, is_guess=is_guess
    )


def _try_grid(grid: Grid, ticks: Ticks) -> GridMatch | None:
    """Return the match if `grid` starts at the first date and contains all the others.

    Any dates lie on a fine enough grid, so at least half of the rows must also directly
    follow the one before. Grids of calendar months are exempt.
    """
    max_periods = _MAX_PERIODS_PER_ROW * len(ticks) + _EXTRA_PERIODS_ALLOWED
    if (int(ticks[-1]) - int(ticks[0])) / grid.mean_step > max_periods:
        return None
    for tested in (ticks[:_ROWS_IN_QUICK_TEST], ticks):
        # Periods bunch within a week or a month, so the mean step may count too few.
        count = int((int(tested[-1]) - int(tested[0])) / grid.mean_step) + 3
        while (grid_ticks := grid.ticks_at(np.arange(count)))[-1] < tested[-1]:
            count += count // 4 + 1
        positions = np.searchsorted(grid_ticks, tested)
        if positions[0] != 0 or (grid_ticks[positions] != tested).any():
            return None
    is_dense = 2 * np.count_nonzero(np.diff(positions) == 1) >= len(ticks) - 1
    return _match_at(grid, positions) if is_dense or grid.months_per_period else None


def _best_match(candidates: Iterable[Grid], ticks: Ticks) -> GridMatch | None:
    """Return the match that leaves the fewest dates absent, with ties as alternatives."""
    matches = [match for grid in candidates if (match := _try_grid(grid, ticks))]
    if not matches:
        return None
    fewest_periods = min(match.last_period for match in matches)
    best, *ties = (match for match in matches if match.last_period == fewest_periods)
    return replace(best, alternatives=tuple(ties))


def _equal_steps(
    ticks: Ticks, step: int, day: float | None, unit: str | None = None
) -> Grid:
    """Return equal steps from the first tick, with an offset if ticks have a time unit."""
    offset = None
    if unit:
        offset = pd.tseries.frequencies.to_offset(pd.Timedelta(step, unit))
        if day and step % (7 * day) == 0:
            weekday = int(grids.weekday(ticks[0] // day))
            offset = offsets.Week(int(step // (7 * day)), weekday=weekday)
    return grids.equal_steps(int(ticks[0]), int(step), day, offset)


def _match_trading_days(
    ticks: Ticks, day: int, daily: GridMatch | None
) -> GridMatch | None:
    """Recognise Monday to Friday, where an absent day is a holiday and not missing data.

    A sample within one week is also `daily`, which is then kept as an alternative.
    """
    days = ticks // day
    steps, weekdays = np.diff(days), grids.weekday(days)
    # Over three weeks, holidays cannot explain a weekday that never appears.
    has_shorter_week = len(set(weekdays[weekdays < 5])) < 5 and days[-1] - days[0] >= 21
    if (
        np.median(steps) != 1
        or not steps.all()
        or (weekdays > 4).mean() > _MAX_WEEKEND_SHARE
        or has_shorter_week
    ):
        return None
    # The median of the latest closing times, so that one early close is not continued.
    recent_times = np.sort(ticks[-9:] % day)
    time_of_day = recent_times[len(recent_times) // 2]
    grid = grids.working_week(
        int(days[-1] * day + time_of_day),
        range(5),
        [time_of_day],
        day,
        offset=offsets.BDay(),
        per_year=TRADING_DAYS_PER_YEAR,
    )
    alternatives = (daily,) if daily and daily.positions is None else ()
    return GridMatch(grid, last_period=0, alternatives=alternatives)


def _guess_monthly(ticks: Ticks, day: int) -> GridMatch | None:
    """Recognise dates on roughly the same day of each month, such as last trading days."""
    days, months = grids.days_of_month(ticks, day), grids.month_numbers(ticks, day)
    is_more_than_monthly = np.median(np.diff(ticks)) < 27 * day
    if is_more_than_monthly or np.median(np.abs(days - np.median(days))) > 3:
        return None
    candidates = list(grids.propose_monthly(ticks, day))
    positions = (months - months[0]) // candidates[0].months_per_period

    def days_off(grid: Grid) -> int:
        return np.abs(grid.ticks_at(positions) // day - ticks // day).sum()

    return _match_at(min(candidates, key=days_off), positions, is_guess=True)


def _match_local_ticks(ticks: Ticks, day: int, unit: str | None) -> GridMatch | None:
    """Match dates in local time. Their shortest step decides which grids are tried."""
    step = int(np.diff(ticks).min())
    if step <= 0:
        return None
    equal_steps = _equal_steps(ticks, step, day, unit)
    candidates = [equal_steps]
    # February, less a date moved over a weekend, is the shortest monthly step.
    if step >= 25 * day:
        monthly = grids.propose_monthly(ticks, day)
        # Month starts, month ends and a fixed day are accepted without alternatives.
        for grid in itertools.islice(monthly, 3):
            if match := _try_grid(grid, ticks):
                return match
        candidates += [*monthly, *grids.propose_retail_months(ticks, day)]
    elif step >= 7 * day:
        candidates += grids.propose_days_of_month(ticks, day)
    elif step < 2 * day and (
        match := _match_trading_days(ticks, day, _try_grid(equal_steps, ticks))
    ):
        return match
    elif np.diff(ticks).max() > step:
        candidates += grids.propose_working_weeks(ticks, step, day)
    match = _best_match(candidates, ticks)
    # Fiscal grids are many, so they come last, and only for steps of whole weeks.
    if match is None and step >= 28 * day and not (np.diff(ticks) % (7 * day)).any():
        match = _best_match(grids.propose_fiscal_periods(ticks, day), ticks)
    return match or _guess_monthly(ticks, day)


def _match_timestamps(dates: pd.DatetimeIndex) -> GridMatch | None:
    """Match timestamps that state no frequency, in local time or in elapsed time."""
    ticks, day = dates.asi8, ticks_per_day(dates)
    steps = np.diff(ticks)
    elapsed_grid = _equal_steps(ticks, int(steps.min()), day, dates.unit)
    if steps.max() == steps.min() < day:
        return GridMatch(elapsed_grid, last_period=len(steps))
    zone = infer_local_zone(dates)
    local = _match_local_ticks(to_local_ticks(dates, zone), day, dates.unit)
    # A day has 23 hours when the clocks go forward, and is still not intraday.
    is_intraday = elapsed_grid.mean_step < 0.9 * day
    if zone is not None and (local is None or is_intraday):
        # Hourly data run on through a clock change, while daily data follow the clock.
        elapsed = _try_grid(elapsed_grid, ticks)
        if elapsed and (local is None or elapsed.last_period <= local.last_period + 1):
            return elapsed
    return None if local is None else replace(local, zone=zone)


def _stated_offset(dates: pd.DatetimeIndex) -> offsets.BaseOffset | None:
    """Return the frequency of an index, unless a change of time zone has made it untrue."""
    offset = dates.freq if len(dates) else None
    if offset is None or offset.n <= 0:
        return None
    if dates.tz is None or _is_fixed_duration(offset) or "Hour" in type(offset).__name__:
        return offset
    local = dates.tz_localize(None)
    return offset if offset.is_on_offset(local[0]) and len(set(local.hour)) == 1 else None


def _is_fixed_duration(offset: offsets.BaseOffset) -> bool:
    """Tell whether an offset is elapsed time. A day is not, since clocks change."""
    return isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day)


def _months_in_offset(offset: offsets.BaseOffset) -> int | None:
    """Return the calendar months in one step of an offset, if it counts in months."""
    if type(offset) is pd.DateOffset and set(offset.kwds) & {"months", "years"}:
        return offset.n * (offset.kwds.get("months", 0) + 12 * offset.kwds.get("years", 0))
    class_name = type(offset).__name__
    period = re.search("HalfYear|Year|Quarter|(?<!Semi)Month", class_name)
    if period and not class_name.startswith("FY"):
        return offset.n * _MONTHS_IN[period[0]]
    return None


def _match_offset(dates: pd.DatetimeIndex, offset: offsets.BaseOffset) -> GridMatch:
    """Continue from the last date at the stated frequency, without reading the others."""
    day, unit = ticks_per_day(dates), dates.unit
    if _is_fixed_duration(offset):
        step = pd.Timedelta(offset) // pd.Timedelta(1, unit)
        grid = grids.equal_steps(int(dates.asi8[-1]), step, day, offset)
        return GridMatch(grid, last_period=0)
    last_date = dates[-1].tz_localize(None)

    def ticks_at(k: np.ndarray) -> Ticks:
        start = last_date + int(k[0]) * offset if k[0] else last_date
        return pd.date_range(start, periods=len(k), freq=offset, unit=unit).asi8

    per_year: float | None
    if months := _months_in_offset(offset):
        mean_step, per_year = DAYS_PER_YEAR * day * months / 12, 12 / months
    elif isinstance(offset, offsets.FY5253 | offsets.FY5253Quarter):
        periods = (4 if isinstance(offset, offsets.FY5253Quarter) else 1) / offset.n
        mean_step, per_year = DAYS_PER_YEAR * day / periods, periods
    elif isinstance(offset, offsets.Day | offsets.Week):
        mean_step = offset.n * day * (7 if isinstance(offset, offsets.Week) else 1)
        per_year = grids.periods_per_year(mean_step, day)
    else:
        ticks = ticks_at(np.arange(_DATES_TO_MEASURE_OFFSET))
        if similar := _match_local_ticks(ticks, day, unit):
            mean_step, per_year = similar.grid.mean_step, similar.grid.per_year
        else:
            mean_step = np.diff(ticks).mean()
            per_year = grids.periods_per_year(mean_step, day)
    grid = Grid(offset.freqstr, ticks_at, mean_step, per_year, months, offset)
    return GridMatch(grid, last_period=0, zone=dates.tz)


def _match_periods(dates: pd.PeriodIndex) -> GridMatch | None:
    """Match a PeriodIndex, whose ticks count its months, days or other base periods."""
    ticks, alias = dates.asi8, dates.freqstr.lstrip("0123456789")
    step = int(np.gcd.reduce(np.diff(ticks))) if len(ticks) > 1 else dates.freq.n
    # Years are "Y" or "A", depending on the version of pandas.
    if months_per_tick := {"M": 1, "Q": 3, "Y": 12, "A": 12}.get(alias[0]):
        grid = _with_months(_equal_steps(ticks, step, None), step * months_per_tick)
        return _match_at(grid, (ticks - ticks[0]) // step)
    if alias == "B":
        grid = _equal_steps(ticks[-1:], dates.freq.n, None)
        return GridMatch(replace(grid, per_year=TRADING_DAYS_PER_YEAR), last_period=0)
    if alias == "D" and len(ticks) > 1:
        return _match_local_ticks(ticks, day=1, unit=None)
    is_weekly = alias[0] == "W"
    tick = pd.Timedelta(days=7) if is_weekly else pd.Timedelta(1, dates.freq.rule_code)
    day = pd.Timedelta(days=1) / tick
    candidates = [_equal_steps(ticks, step, day)]
    if day > 1 and len(ticks) > 1 and np.diff(ticks).max() > step:
        candidates += grids.propose_working_weeks(ticks, step, int(day))
    return _best_match(candidates, ticks)


def _match_numbers(dates: pd.Index) -> GridMatch | None:
    """Match years, row numbers or durations to equal steps."""
    if isinstance(dates, pd.RangeIndex):
        grid = grids.equal_steps(dates.start, dates.step, None)
        match = GridMatch(grid, last_period=len(dates) - 1)
    else:
        is_duration = isinstance(dates, pd.TimedeltaIndex)
        ticks = dates.asi8 if is_duration else dates.to_numpy()
        if is_duration and dates.freq is not None:
            step = pd.Timedelta(dates.freq) // pd.Timedelta(1, dates.unit)
        else:
            # A single integer continues in steps of one; a single duration gives no step.
            step = max(int(np.gcd.reduce(np.diff(ticks))), 0 if is_duration else 1)
        if not step:
            return None
        grid = _equal_steps(ticks, step, None, dates.unit if is_duration else None)
        if not is_years(dates):
            return _try_grid(grid, ticks)
        match = _match_at(grid, (ticks - ticks[0]) // step)
    if is_years(dates):
        return replace(match, grid=_with_months(grid, 12 * int(grid.mean_step)))
    return match


def _with_months(grid: Grid, months: int) -> Grid:
    """Return `grid`, marked as having periods of so many calendar months."""
    return replace(grid, per_year=12 / months, months_per_period=months)

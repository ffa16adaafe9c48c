"""Read the labels of an index as dates, whatever their type, and write dates in messages.

`parse_labels` is the entry point.
"""

import datetime
import re
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from . import accidents, text_dates

# A smaller integer is a row number, not a year.
EARLIEST_YEAR = 1600

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_YEAR_DOT_MONTH = re.compile(r"\d{4}\.([1-9]|1[0-2])")
# The serial number that spreadsheets give to 1 January 1970.
_SPREADSHEET_1970 = 25_569
# Counts of days below this stay within the range of pandas' nanosecond timestamps.
_MAX_DAY_COUNT = 80_000
_SECONDS_PER_DAY = 86_400
# A decimal year that was rounded to two places is off by up to 0.005.
_DECIMAL_YEAR_TOLERANCE = 0.006
_MAX_DATES_LISTED = 6


def format_label(label: Any) -> str:
    """Return a label as text for a message, without the time if that is midnight."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def format_date_list(dates: list[str]) -> str:
    """Join dates for a message. Of many, give the latest and count the rest."""
    omitted = len(dates) - _MAX_DATES_LISTED
    latest = ", ".join(dates[-_MAX_DATES_LISTED:])
    return f"{latest} and {omitted:,} earlier" if omitted > 0 else latest


def format_date_runs(positions: Iterable[int], date_at: Callable[[int], str]) -> str:
    """Join the dates at some positions, with three or more in a row as a range."""
    texts = []
    # Along a run, a position and its rank rise together.
    for _, group in groupby(enumerate(sorted(positions)), lambda pair: pair[1] - pair[0]):
        run = [position for _, position in group]
        if len(run) > 2:
            texts.append(f"{date_at(run[0])} to {date_at(run[-1])}")
        else:
            texts += map(date_at, run)
    return format_date_list(texts)


def is_dated(index: pd.Index) -> bool:
    """Tell whether an index holds timestamps or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_years(index: pd.Index) -> bool:
    """Tell whether an index holds integers that can only be meant as years."""
    if not pd.api.types.is_integer_dtype(index.dtype) or not len(index):
        return False
    return EARLIEST_YEAR <= index[0] <= 2200 and EARLIEST_YEAR <= index[-1] <= 2400


def wall_clock(dates: pd.Index) -> pd.DatetimeIndex:
    """Return timestamps without a time zone; for periods and years, their starts."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return dates if dates.tz is None else dates.tz_localize(None)
    return pd.DatetimeIndex((np.asarray(dates) - 1970).astype("M8[Y]").astype("M8[s]"))


def months_since_1970(dates: pd.Index) -> np.ndarray:
    """Return the month in which each date starts, counted from January 1970."""
    if isinstance(dates, pd.PeriodIndex):
        first = dates.asfreq("M", "start")
        return np.asarray((first.year - 1970) * 12 + first.month - 1, dtype=np.int64)
    return wall_clock(dates).to_numpy().astype("M8[M]").astype(np.int64)


def parse_labels(labels: pd.Index) -> pd.Index:
    """Read labels, in any order, as timestamps, periods, durations or integers.

    Labels that cannot be read, such as names, are replaced by row numbers. This gives no
    warning; `doubts.describe_doubt` says whether the user needs one.
    """
    if isinstance(labels, pd.MultiIndex):
        return _from_levels(labels)
    has_frequency = isinstance(labels, pd.DatetimeIndex) and labels.freq is not None
    if has_frequency or not len(labels):
        return labels
    if isinstance(labels, pd.RangeIndex):
        return _from_range(labels)
    if labels.hasnans:
        raise LookaheadError(
            f"Row {int(np.argmax(labels.isna()))} has no date. Correct it, or drop such "
            "rows with y[y.index.notna()]."
        )
    if is_dated(labels) or isinstance(labels, pd.TimedeltaIndex):
        return labels
    if isinstance(labels, pd.CategoricalIndex):
        return parse_labels(pd.Index(list(labels)))
    if labels.dtype.kind in "iufb":
        return _from_numbers(labels)
    if all(isinstance(label, str) for label in labels):
        return _from_text(labels)
    if all(isinstance(label, datetime.date) for label in labels):
        # Daily data keep their local dates, which UTC could move to the day before.
        local = pd.DatetimeIndex([pd.Timestamp(d).tz_localize(None) for d in labels])
        has_zones = all(getattr(label, "tzinfo", None) for label in labels)
        is_daily = (local - local.normalize()).nunique() == 1
        return pd.to_datetime(labels, utc=True) if has_zones and not is_daily else local
    # An index of objects may hold numbers, periods or tuples, which pandas can infer.
    inferred = pd.Index(list(labels))
    if inferred.dtype != labels.dtype or isinstance(inferred, pd.MultiIndex):
        return parse_labels(inferred)
    return _from_text(pd.Index([str(label) for label in labels]))


def _from_text(labels: pd.Index) -> pd.Index:
    """Read text as numbers, periods or days, whichever most of the labels are."""
    texts = list(map(text_dates.normalize, labels))
    is_number = [bool(_NUMBER.fullmatch(text)) for text in texts]
    if 2 * sum(is_number) > len(texts):
        dates = _from_numeric_text(texts, is_number)
    elif (dates := text_dates.parse_periods(texts)) is None:
        dates = text_dates.parse_days(texts)
    if dates.isna().all():
        return pd.RangeIndex(len(labels))
    if dates.hasnans:
        remedy = accidents.annual_row(labels) or "Correct or drop that row."
        raise LookaheadError(
            f"The index label {labels[int(np.argmax(dates.isna()))]!r} is not a date "
            f"like the others. {remedy}"
        )
    return dates


def _from_numeric_text(texts: list[str], is_number: list[bool]) -> pd.Index:
    """Read labels that are numbers written as text, with NaN for any that is not."""
    # In text, and only there, 1991.1 and 1991.10 are different months.
    if all(map(_YEAR_DOT_MONTH.fullmatch, texts)) and len({t[4:] for t in texts}) > 1:
        dates = text_dates.parse_periods(texts)
        if dates is not None:
            return dates
    with_decimal_points = [
        text.replace(",", ".") if numeric else None
        for text, numeric in zip(texts, is_number, strict=True)
    ]
    values = pd.to_numeric(pd.Index(with_decimal_points))
    return values if values.hasnans else _from_numbers(values)


def _from_day_counts(days: np.ndarray) -> pd.Index | None:
    """Read days since 1970 as dates, but only if they are spaced as only dates would be.

    Equally spaced integers could be row numbers. Months of unequal length, or weeks that
    lack their weekends, could not.
    """
    steps = np.diff(np.unique(days))
    dates = pd.DatetimeIndex(days.astype("M8[D]").astype("M8[ns]"))
    if len(steps) < 2:
        return None
    if steps.min() >= 28 and (steps % steps.min()).any():
        same_week_of_month = np.ptp(dates.day.to_numpy()) <= 6
        whole_weeks_apart = not (steps % 7).any()
        return dates if same_week_of_month or whole_weeks_apart else None
    is_daily = np.median(steps) == 1 and len(steps) > 10
    return dates if is_daily and dates.day_of_week.max() < 5 else None


def _from_integers(labels: pd.Index) -> pd.Index:
    """Read integers that encode dates, and leave other integers as they are."""
    labels = labels if labels.dtype == np.int64 else labels.astype(np.int64)
    values, dates = labels.to_numpy(), None
    low, high = values.min(), values.max()
    if low >= 1700_01_01 and high <= 2210_00_00:
        # Year, month and day: 20200131.
        dates = text_dates.to_timestamps(list(labels.astype(str)), "%Y%m%d")
    elif low >= 1700_01 and high <= 2210_00:
        # Year and month or week: 202001.
        if (values % 100).max() <= 12 or high // 100 > low // 100:
            dates = text_dates.from_year_and_period(values // 100, values % 100)
    elif low >= 1700_1 and high <= 2210_0 and set(values % 10) == {1, 2, 3, 4}:
        # Year and quarter: 20201. Within one year, they could be row numbers.
        if len(values) > 4:
            dates = text_dates.from_year_and_period(values // 10, values % 10, 4)
    elif low > 60 and high < _MAX_DAY_COUNT:
        # A spreadsheet's serial dates. Up to 60 they count a 29 February 1900.
        dates = _from_day_counts(values - _SPREADSHEET_1970)
    else:
        # Unix time at midnight, in milliseconds or seconds.
        for day in (1000 * _SECONDS_PER_DAY, _SECONDS_PER_DAY):
            if max(high, -low) < _MAX_DAY_COUNT * day and not (values % day).any():
                dates = _from_day_counts(values // day)
                break
    if dates is not None and not dates.hasnans:
        return dates
    # The step from 201013 to 201101 is no gap. Labels that are out of order are kept, so
    # that they can be refused.
    if accidents.resemble_dates(values) and (np.diff(values) > 0).all():
        return pd.RangeIndex(len(labels))
    return labels


def _from_range(labels: pd.RangeIndex) -> pd.Index:
    """Read a range as row numbers, unless it has a name and spells dates.

    pandas 3 makes a range of any column of equally spaced integers, such as 202001, 202002.
    """
    if labels.name is None or labels.min() < 1700_01:
        return labels
    dates = _from_integers(pd.Index(labels.to_numpy()))
    return dates if is_dated(dates) else labels


def _from_numbers(labels: pd.Index) -> pd.Index:
    """Read integers, decimal years, and 1991.4 or 1991.12 for a year and its period."""
    values = labels.to_numpy(dtype=float)
    if (values == np.round(values)).all():
        return _from_integers(labels)
    if values.min() >= 1700 and values.max() < 2260:
        # A decimal year marks the start or the middle of its month.
        for within_month in (0, 0.5):
            month_numbers = np.round((values - 1970) * 12 - within_month)
            rebuilt = (month_numbers + within_month) / 12 + 1970
            if np.allclose(rebuilt, values, rtol=0, atol=_DECIMAL_YEAR_TOLERANCE):
                return text_dates.month_starts(month_numbers.astype(np.int64))
        # Otherwise one decimal may number the quarter, or two the month.
        for scale, per_year in ((10, 4), (100, 12)):
            years, periods = np.divmod(np.round(values * scale).astype(np.int64), scale)
            is_untruncated = np.allclose(years + periods / scale, values, rtol=0, atol=1e-4)
            if is_untruncated and periods.min() >= 1 and periods.max() <= per_year:
                if per_year == 4:
                    return text_dates.from_year_and_period(years, periods, 4)
                return text_dates.from_year_and_period(years, periods)
    # Other numbers in roughly equal steps become counts of steps, which keeps their gaps.
    steps = np.diff(values)
    if len(steps) and 0 < np.median(steps) < 1.1 * steps.min():
        multiples = steps / np.median(steps)
        if np.allclose(multiples, np.round(multiples), rtol=0, atol=0.1):
            return pd.Index(np.append(0, np.cumsum(np.round(multiples))).astype(np.int64))
    return pd.RangeIndex(len(labels))


def _from_levels(labels: pd.MultiIndex) -> pd.Index:
    """Read a year and its period, or a year, a month and a day, from an index's levels."""
    if labels.nlevels == 1:
        return parse_labels(labels.get_level_values(0))
    levels = [
        pd.Index([re.sub(r"\.0$", "", str(label)) for label in labels.get_level_values(i)])
        for i in range(labels.nlevels)
    ]
    is_year = [
        level.str.fullmatch(r"(FY ?)?\d{4}([-/]\d+)?").mean() > 0.5 for level in levels
    ]
    if len(levels) <= 3 and sum(is_year) == 1 and (is_year[0] or len(levels) == 2):
        rows = zip(*(levels if is_year[0] else levels[::-1]), strict=True)
        separator = " " if len(levels) == 2 else "-"
        dates = _from_text(pd.Index([separator.join(row) for row in rows]))
        if is_dated(dates):
            return dates
    raise LookaheadError(
        "The index has several levels, which are not a year and its periods. Give one "
        "series on a plain index of dates, for example with .droplevel(); forecast_panel "
        "handles many series."
    )


def first_and_last_instant(date: Any, like: pd.Index) -> pd.DatetimeIndex:
    """Return the start and end of a date or period, in the fiscal year of `like`."""
    if isinstance(date, str):
        date = _parse_one_date(text_dates.normalize(date), like)
    if isinstance(date, pd.Period):
        return pd.DatetimeIndex([date.start_time, date.end_time.floor("us")])
    return pd.DatetimeIndex([date, date])


def _parse_one_date(text: str, like: pd.Index) -> pd.Period | pd.Timestamp:
    """Read text as the period that it names, or as an instant if it has a time zone.

    If `like` has fiscal quarters or years, "2020Q1" or "2020" is the one that pandas
    prints that way.
    """
    freq = like.freqstr.lstrip("0123456789") if isinstance(like, pd.PeriodIndex) else ""
    is_year = re.fullmatch(r"\d{4}", text)
    parsed = pd.Index([int(text)]) if is_year else text_dates.parse_periods([text])
    if parsed is None or parsed.hasnans:
        timestamp = pd.Timestamp(text)
        return timestamp if timestamp.tz else pd.Period(text)
    if isinstance(parsed, pd.DatetimeIndex):
        return pd.Period(parsed[0], "6M" if text_dates.is_half_year(text) else "M")
    if not isinstance(parsed, pd.PeriodIndex):
        return pd.Period(str(parsed[0]), freq if freq.startswith(("A", "Y")) else None)
    if freq.startswith("Q") and parsed.freqstr.startswith("Q"):
        return pd.Period(str(parsed[0]), freq)
    return parsed[0]

"""Recognise the usual ways in which dates are spoilt between a file and an index.

The labels may be in any order. A function that returns text gives a sentence or two for a
warning or an error, with the first label affected and the remedy, or None if all is well.
"""

import re

import numpy as np
import pandas as pd

_YEAR_AND_REST = re.compile(r"(1[6-9]\d\d|2[0-3]\d\d)[-:/.,_ ]*(.*)")
# What follows the year in the label of an annual figure. The BLS writes M13 and Q05.
_ANNUAL_MARK = re.compile(r"|[MQ]?00?|M?13|Q0?5|A|(ANN|TOT|AV|YEAR)\D*", re.I)
# Fewer integers than this may have the digits of dates by chance.
_ROWS_TO_RESEMBLE_DATES = 8
_DAYS_PER_CENTURY = 36_525
# pandas puts a two-digit year up to 50 years ahead. Projections start sooner than 15.
_YEARS_AHEAD_IF_MISREAD = 15, 50


def annual_row(labels: pd.Index) -> str | None:
    """Find a row for a whole year, such as 2010 or 201013, among months or quarters."""
    matches = [_YEAR_AND_REST.fullmatch(str(label).strip()) for label in labels]
    periods = {row: match[2] for row, match in enumerate(matches) if match}
    has_fifth_quarter = set(periods.values()) == set("12345")
    rows = [
        row
        for row, period in periods.items()
        if _ANNUAL_MARK.fullmatch(period) or (has_fifth_quarter and period == "5")
    ]
    # Weeks have a number 13 too, and months with their days have many more spellings.
    spellings = {
        period for period in periods.values() if not _ANNUAL_MARK.fullmatch(period)
    }
    if not rows or not 2 <= len(spellings) <= 16 or 2 * len(rows) > len(periods):
        return None
    return (
        f"The row {str(labels[rows[0]])!r} seems to hold an annual figure among months or "
        "quarters. If so, drop the annual rows, and refit any model that saw them."
    )


def repeats_once_a_year(dates: pd.Index, ticks: np.ndarray) -> bool:
    """Tell whether timestamps have one row too many a year, as with annual figures.

    Rows with equal `ticks` are in the same period. pandas reads "2010" as 1 January.
    """
    if not isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex):
        return False
    years = dates.year[pd.Index(ticks).duplicated()]
    return len(years) > 1 and years.is_unique and len(years) >= dates.year.nunique() - 1


def swapped_day_and_month(dates: pd.DatetimeIndex) -> str | None:
    """Find dates such as 01/02/2015 that were read with the month in place of the day."""
    if dates.is_monotonic_increasing and dates[:13].day.max() > 12:
        return None
    years, months, days = (part.to_numpy() for part in (dates.year, dates.month, dates.day))
    can_swap = (days <= 12) & (days != months)
    if not can_swap.any():
        return None
    # Months or quarters turn into the first days of one month, year after year.
    is_bunched = (
        days.max() <= 12
        and np.ptp(months) == 0
        and 1 < len(set(years)) < len(set(zip(years, days, strict=True)))
    )
    # Of days or weeks, pandas swaps only those that it can, which breaks their order.
    as_read = 10_000 * years + 100 * months + days
    swapped_back = np.where(can_swap, 10_000 * years + 100 * days + months, as_read)
    regains_order = (
        len(dates) >= _ROWS_TO_RESEMBLE_DATES
        and len(set(days[can_swap])) > 1
        and _is_sorted(swapped_back)
        and not _is_sorted(as_read)
    )
    if not (is_bunched or regains_order):
        return None
    date = dates[int(np.argmax(can_swap))].date()
    return (
        f"Day and month seem to have been swapped: {date} was probably "
        f"{date.replace(month=date.day, day=date.month)}. Read the file again with the "
        "right dayfirst= or date_format=, or without parse_dates=, and refit any model."
    )


def wrong_century(dates: pd.DatetimeIndex) -> str | None:
    """Find two-digit years that pandas put in the future, as in 2068 followed by 1969."""
    date = _all_in_the_future(dates) if _is_sorted(dates.asi8) else _first_too_late(dates)
    if date is None:
        return None
    return (
        f"Two-digit years seem to be in the wrong century: {date.year} was probably "
        f"{date.year - 100}. Read the file again without parse_dates=, and refit any model."
    )


def _all_in_the_future(dates: pd.DatetimeIndex) -> pd.Timestamp | None:
    """Return the first of sorted dates if pandas can have moved them all by a century."""
    first, last = sorted([dates[0], dates[-1]])
    years_ahead = [date.year - pd.Timestamp.today().year for date in (first, last)]
    low, high = _YEARS_AHEAD_IF_MISREAD
    return first if low <= years_ahead[0] and years_ahead[1] <= high else None


def _first_too_late(dates: pd.DatetimeIndex) -> pd.Timestamp | None:
    """Return the first date to move back a century, if that puts the dates in order."""
    days = dates.tz_localize(None).to_numpy().astype("M8[D]").astype(np.int64)
    jump = int(np.argmax(np.abs(np.diff(days))))
    if abs(abs(days[jump + 1] - days[jump]) - _DAYS_PER_CENTURY) > 370:
        return None
    is_late = (np.arange(len(days)) <= jump) == (days[jump] > days[jump + 1])
    if not _is_sorted(days - _DAYS_PER_CENTURY * is_late):
        return None
    return dates[int(np.argmax(is_late))]


def _is_sorted(numbers: np.ndarray) -> bool:
    """Tell whether numbers never fall, or never rise."""
    steps = np.diff(numbers)
    return bool((steps >= 0).all() or (steps <= 0).all())


def resemble_dates(numbers: np.ndarray) -> bool:
    """Tell whether integers are a year followed by its periods, as 201013 or 2020013123.

    Row numbers may begin with the same digits, but run through every ending.
    """
    if len(numbers) < _ROWS_TO_RESEMBLE_DATES or not np.ptp(np.diff(numbers)):
        return False
    scale = 10 ** max(len(str(numbers.max())) - 4, 0)
    is_bare_year = (numbers >= 1700) & (numbers <= 2210)
    if scale == 1 or 2 * is_bare_year.sum() > len(numbers):
        return False
    years, endings = np.divmod(numbers[~is_bare_year], scale)
    if years.min() < 1700 or years.max() > 2210:
        return False
    if largest := {10: 5, 100: 53, 1000: 366}.get(scale):
        # Quarters, months or weeks, and days of the year.
        return bool(endings.max() <= largest and 1 < len(set(years)) < len(years) / 2)
    months, days = np.divmod(endings // (scale // 10_000), 100)
    return bool(months.max() <= 13 and days.max() <= 31 and np.ptp(100 * months + days))

"""Read the dates that a user marks as outliers, and find them in a sample."""

import datetime
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError, warn
from .dates.calendar import Calendar
from .dates.labels import EARLIEST_YEAR, format_label, is_years

# The argument `outliers` once it is checked: None, "auto", or a tuple of dates. A date
# is text, a timestamp, a period, a year, or the integer label of a row without a date.
# An item may also be a slice of two such dates, with None for an open end.
Outliers = str | tuple[Any, ...] | None

_EXAMPLE = "outliers=['2020-03', '2020-04'] or outliers='auto'"
_SLICE_EXAMPLE = "outliers=slice('2020-03', '2021-06')"


def _portable_date(date: Any, calendar: Calendar | None) -> Any:
    """Return a date in a type that can be saved, and that means the same in any sample.

    A row number would not, so it is replaced by the date of that row.
    """
    if isinstance(date, str | pd.Period):
        return date
    if isinstance(date, datetime.date | np.datetime64) and not pd.isna(date):
        return pd.Timestamp(date)
    if isinstance(date, bool) or not isinstance(date, Integral):
        raise LookaheadError(
            f"outliers takes dates, not {date!r:.60}. Use {_EXAMPLE}; for a mask, "
            "outliers=y.index[mask]."
        )
    if calendar is None or not calendar.has_dates:
        return int(date)
    if is_years(calendar.dates) and int(date) >= EARLIEST_YEAR:
        return int(date)
    if not -len(calendar.labels) <= int(date) < len(calendar.labels):
        raise LookaheadError(
            f"outliers has {date}, which is neither a date nor one of the sample's "
            f"{len(calendar.labels)} positions. Write dates as text, as in {_EXAMPLE}."
        )
    return _portable_date(calendar.dates[int(date)], calendar)


def _read_date(date: Any, calendar: Calendar | None) -> Any:
    """Return one of the user's dates in a portable type."""
    if (
        calendar is not None
        and calendar.has_dates
        and calendar.labels is not calendar.dates
    ):
        # A label such as 202003 or "01/02/2020" is ambiguous alone. If it is in the
        # user's index, take the date that it was read as there.
        (row,) = calendar.labels.get_indexer(pd.Index([date], object, tupleize_cols=False))
        if row >= 0:
            date = calendar.dates[row]
    return _portable_date(date, calendar)


def _ends(span: slice) -> list[Any]:
    """Return the ends of a slice that are not open."""
    return [end for end in (span.start, span.stop) if end is not None]


def _covered_positions(item: Any, calendar: Calendar) -> range | None:
    """Return the positions that a date or a slice covers; None for another kind of index.

    A slice includes both its ends, as in ``Series.loc``.
    """
    if not isinstance(item, slice):
        return calendar.positions_of(item)
    whole = range(calendar.size)
    first = whole if item.start is None else calendar.positions_of(item.start)
    last = whole if item.stop is None else calendar.positions_of(item.stop)
    return None if first is None or last is None else range(first.start, last.stop)


def _check_in_calendar(date: Any, calendar: Calendar, is_slice_end: bool = False) -> None:
    """Raise an error if `date` can match no row. Dates outside the sample are allowed."""
    covered = calendar.positions_of(date)
    if covered is None or (covered.stop <= 0 and not calendar.has_dates):
        remedy = _EXAMPLE if calendar.has_dates else "its labels, or outliers='auto'"
    elif not covered and 0 < covered.start < calendar.size and not is_slice_end:
        # It falls between two rows, as a Sunday does among trading days.
        remedy = "the dates of its rows"
    else:
        return
    raise LookaheadError(
        f"outliers has {format_label(date)!r}, which is not a date of the model's sample "
        f"({format_label(calendar.labels[0])} to {format_label(calendar.labels[-1])}). "
        f"Use {remedy}."
    )


def _read_slice(given: slice, calendar: Calendar | None) -> slice:
    """Check a slice of dates, and return it with portable ends."""
    if given.step not in (None, 1) or not _ends(given):
        raise LookaheadError(
            f"outliers takes a slice from a first date to a last, not {given!r:.80}. Use "
            f"{_SLICE_EXAMPLE}, or a list of dates."
        )
    span = slice(
        *(
            None if end is None else _read_date(end, calendar)
            for end in (given.start, given.stop)
        )
    )
    if calendar is None:
        return span
    for end in _ends(span):
        _check_in_calendar(end, calendar, is_slice_end=True)
    covered = _covered_positions(span, calendar)
    if len(_ends(span)) == 2 and covered is not None and not covered and covered.start > 0:
        raise LookaheadError(
            f"outliers has a slice from {format_label(span.start)} to "
            f"{format_label(span.stop)}, which covers no period of these data. Give the "
            f"earlier date first, as in {_SLICE_EXAMPLE}."
        )
    return span


def parse_outliers(value: Any, calendar: Calendar | None) -> Outliers:
    """Check the argument `outliers`. `calendar` is None for a model without data."""
    if value is None:
        return None
    if isinstance(value, str) and value.lower() == "auto":
        return "auto"
    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    items = []
    for item in given:
        if isinstance(item, slice):
            items.append(_read_slice(item, calendar))
            continue
        items.append(_read_date(item, calendar))
        if calendar is not None:
            _check_in_calendar(items[-1], calendar)
    return tuple(items)


def outliers_as_written(outliers: Outliers) -> Any:
    """Return checked outliers as a user would type them, with dates as text."""

    def written(item: Any) -> Any:
        if isinstance(item, slice):
            return slice(written(item.start), written(item.stop))
        return item if item is None or isinstance(item, int) else format_label(item)

    return list(map(written, outliers)) if isinstance(outliers, tuple) else outliers


def outlier_positions(outliers: Outliers, calendar: Calendar) -> np.ndarray:
    """Return, in order, the positions in a sample that the listed outlier dates cover."""
    dates = outliers if isinstance(outliers, tuple) else ()
    ranges = [_covered_positions(date, calendar) for date in dates]
    positions: set[int] = set()
    for covered in filter(None, ranges):
        positions.update(range(max(covered.start, 0), min(covered.stop, calendar.size)))
    if None in ranges:
        warn(
            "The dates in outliers= cannot be found in these data, whose index is of "
            "another kind, so they are not set aside. Give a Series indexed like the "
            "model's data, or use outliers='auto'."
        )
    return np.array(sorted(positions), dtype=np.int64)

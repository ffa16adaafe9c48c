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
Outliers = str | tuple[Any, ...] | None

_EXAMPLE = "outliers=['2020-03', '2020-04'] or outliers='auto'"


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


def _check_in_calendar(date: Any, calendar: Calendar) -> None:
    """Raise an error if `date` can match no row. Dates outside the sample are allowed."""
    covered = calendar.positions_of(date)
    if covered is None or (covered.stop <= 0 and not calendar.has_dates):
        remedy = _EXAMPLE if calendar.has_dates else "its labels, or outliers='auto'"
    elif not covered and 0 < covered.start < calendar.size:
        # It falls between two rows, as a Sunday does among trading days.
        remedy = "the dates of its rows"
    else:
        return
    raise LookaheadError(
        f"outliers has {format_label(date)!r}, which is not a date of the model's sample "
        f"({format_label(calendar.labels[0])} to {format_label(calendar.labels[-1])}). "
        f"Use {remedy}."
    )


def parse_outliers(value: Any, calendar: Calendar | None) -> Outliers:
    """Check the argument `outliers`. `calendar` is None for a model without data."""
    if value is None:
        return None
    if isinstance(value, str) and value.lower() == "auto":
        return "auto"
    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if calendar is None:
        return tuple(_portable_date(date, None) for date in given)
    if calendar.has_dates and calendar.labels is not calendar.dates:
        # A label such as 202003 or "01/02/2020" is ambiguous alone. If it is in the
        # user's index, take the date that it was read as there.
        rows = calendar.labels.get_indexer(pd.Index(given, object, tupleize_cols=False))
        given = [
            label if row < 0 else calendar.dates[row]
            for label, row in zip(given, rows, strict=True)
        ]
    dates = tuple(_portable_date(date, calendar) for date in given)
    for date in dates:
        _check_in_calendar(date, calendar)
    return dates


def outlier_positions(outliers: Outliers, calendar: Calendar) -> np.ndarray:
    """Return, in order, the positions in a sample that the listed outlier dates cover."""
    dates = outliers if isinstance(outliers, tuple) else ()
    ranges = [calendar.positions_of(date) for date in dates]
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

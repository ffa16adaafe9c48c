"""The dates that a user sets aside, and where they fall in a sample."""

import datetime
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError, warn
from .dates.calendar import Calendar
from .dates.labels import is_years, show

# None, "auto", or dates: text, timestamps, periods, years, or labels of undated rows.
Outliers = str | tuple[Any, ...] | None

_EXAMPLE = "outliers=['2020-03', '2020-04'] or outliers='auto'"


def _plain(date: Any, calendar: Calendar | None) -> Any:
    """Return a date in a type that can be saved, and that means the same in any sample."""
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
    if is_years(calendar.dates) and int(date) >= 1600:
        return int(date)
    if not -len(calendar.labels) <= int(date) < len(calendar.labels):
        raise LookaheadError(
            f"outliers has {date}, which is neither a date nor one of the sample's "
            f"{len(calendar.labels)} positions. Write dates as text, as in {_EXAMPLE}."
        )
    return _plain(calendar.dates[int(date)], calendar)


def parse_outliers(value: Any, calendar: Calendar | None) -> Outliers:
    """Read the argument `outliers`, for a model whose data are on `calendar`."""
    if value is None or (isinstance(value, str) and value.lower() == "auto"):
        return value and "auto"
    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if (
        calendar is not None
        and calendar.has_dates
        and calendar.labels is not calendar.dates
    ):
        # The user's own spelling, which a label by itself may not give away.
        rows = calendar.labels.get_indexer(pd.Index(given, object, tupleize_cols=False))
        given = [
            d if r < 0 else calendar.dates[r] for d, r in zip(given, rows, strict=True)
        ]
    dates = tuple(_plain(date, calendar) for date in given)
    for date in dates if calendar is not None else ():
        assert calendar is not None
        span = calendar.span(date)
        if span is None or (span.stop <= 0 and not calendar.has_dates):
            way = _EXAMPLE if calendar.has_dates else "its labels, or outliers='auto'"
        elif not span and 0 < span.start < calendar.size:
            way = "the dates of its rows"
        else:
            continue
        raise LookaheadError(
            f"outliers has {show(date)!r}, which is not a date of the model's sample "
            f"({show(calendar.labels[0])} to {show(calendar.labels[-1])}). Use {way}."
        )
    return dates


def outlier_positions(outliers: Outliers, calendar: Calendar) -> np.ndarray:
    """Return the positions of the given dates that lie in a sample, in order."""
    found: set[int] = set()
    spans = (
        [calendar.span(date) for date in outliers] if isinstance(outliers, tuple) else []
    )
    for span in filter(None, spans):
        found.update(range(max(span.start, 0), min(span.stop, calendar.size)))
    if None in spans:
        warn(
            "The dates in outliers= cannot be found in these data, whose index is of "
            "another kind, so they are not set aside. Give a Series indexed like the "
            "model's data, or use outliers='auto'."
        )
    return np.array(sorted(found), dtype=np.int64)

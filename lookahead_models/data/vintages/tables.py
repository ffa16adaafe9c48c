"""The table that holds vintages, and its dates and numbers as any layout gives them."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_CELLS, Array
from ...exceptions import LookaheadError, warn
from ..dates import text_dates
from ..dates.calendar import Calendar
from ..dates.doubts import describe_doubt
from ..dates.labels import format_label, is_dated, is_years, parse_labels, wall_clock
from ..dates.zones import infer_local_zone, to_local_ticks
from ..sample import column_as_floats

_MISSING_MARKS = ("", ".", "..", "*", ":", "#N/A", "N/A", "NA")
# The frequency of observations that are this many months apart.
_FREQUENCIES = {1: "M", 3: "Q", 12: "Y"}
# Where clocks are ahead of UTC, midnight falls at this hour of the day before, or later.
_EARLIEST_MIDNIGHT = 10


class VintageTable(NamedTuple):
    """Values with a row per observation date and a column per vintage, both in order."""

    values: Array
    observations: pd.Index
    vintages: pd.Index
    name: Hashable = None


def last_days(dates: pd.Index) -> pd.DatetimeIndex:
    """Return the day on which each date or period ends."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp(how="end").normalize()
    return wall_clock(dates).normalize()


def last_rows(values: Array) -> np.ndarray:
    """Return the last row with a value in each column."""
    return len(values) - 1 - np.argmax(~np.isnan(values[::-1]), axis=0)


def dates_if_any(labels: pd.Index | pd.Series) -> pd.Index | None:
    """Read the distinct labels as dates; None if they are something else."""
    distinct = pd.Index(list(labels.dropna().unique()))
    try:
        dates = parse_labels(distinct)
    except LookaheadError:
        return None
    return dates if is_dated(dates) or is_years(dates) else None


def has_dated_index(frame: pd.DataFrame) -> bool:
    """Tell whether a frame's index holds dates, rather than the numbers of its rows."""
    if frame.index.dtype.kind in "iu" and frame.index.min() < 1600:
        return False
    dates = parse_labels(frame.index.dropna())
    return is_dated(dates) or is_years(dates)


def _in_local_time(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Drop the time zone. Local days that were stored in UTC become those days again."""
    naive = wall_clock(dates)
    if naive.is_normalized:
        return naive
    zone = infer_local_zone(dates.sort_values())
    return pd.DatetimeIndex(to_local_ticks(dates, zone).view(naive.dtype))


def _warn_if_a_month_out(stored: pd.DatetimeIndex, local: pd.DatetimeIndex) -> None:
    """Warn of month ends in UTC that may be month starts where clocks never change."""
    is_late_on_last_day = local.is_month_end & (local.hour >= _EARLIEST_MIDNIGHT)
    if str(stored.tz) == "UTC" and (is_late_on_last_day & (local.second == 0)).all():
        warn(
            f"The observation dates, such as {stored[0]}, are read as the ends of their "
            "months. If they are the starts of the next months in local time, convert them "
            "first, as in tz_convert('Asia/Tokyo')."
        )


def _as_dates(labels: pd.Index, what: str) -> pd.Index:
    dates = parse_labels(labels)
    if not (is_dated(dates) or is_years(dates)):
        raise LookaheadError(
            f"{what} should be dates, but the first is {labels.tolist()[0]!r}. Convert "
            "them with pd.to_datetime."
        )
    if doubt := describe_doubt(labels, dates):
        warn(f"{what} are in doubt. {doubt}")
    return dates


def observation_dates(labels: pd.Index) -> pd.Index:
    """Read distinct labels in any order; months, quarters and years become periods."""
    dates = _as_dates(labels, "The observation dates")
    if dates.has_duplicates:
        raise LookaheadError(
            f"The observation date {format_label(labels[dates.duplicated()][0])} has more "
            "than one row. Keep one."
        )
    frequency = _FREQUENCIES.get(Calendar(dates.sort_values()).months_per_period or 0)
    if not isinstance(dates, pd.PeriodIndex):
        local = wall_clock(dates) if is_years(dates) else _in_local_time(dates)
        if frequency and not is_years(dates):
            _warn_if_a_month_out(dates, local)
        return local.to_period(frequency) if frequency else local
    # Quarters may be labelled by a month, as 1999:01 and 1999:04 are.
    skips_periods = len(dates) > 2 and np.diff(np.sort(dates.asi8)).min() > 1
    return dates.asfreq(frequency) if frequency and skips_periods else dates


def vintage_dates(labels: pd.Index) -> pd.Index:
    """Read the dates of vintages; one that is named by a month or a year is that period."""
    dates = _as_dates(labels, "The vintages")
    if is_years(dates):
        return wall_clock(dates).to_period("Y")
    if isinstance(dates, pd.PeriodIndex):
        return dates
    texts = [text_dates.normalize(label) for label in labels if isinstance(label, str)]
    if texts and text_dates.parse_periods(texts) is not None:
        return dates.to_period("6M" if text_dates.is_half_year(texts[0]) else "M")
    return _in_local_time(dates)


def is_missing(column: pd.Series) -> pd.Series:
    """Tell which cells are empty, or hold an agency's mark for a missing value."""
    return column.isna() | column.astype(str).str.strip().isin(_MISSING_MARKS)


def numbers(column: pd.Series, what: str) -> Array:
    """Return a column as floats, or name the first cell that is something else."""
    if column.dtype.kind not in "fiu":
        cells = np.where(is_missing(column), np.nan, column.to_numpy(object))
        column = pd.Series(cells, column.index, dtype=object)
    return column_as_floats(column, what)


def check_not_empty(has_values: bool | np.bool_) -> None:
    """Refuse a frame without values."""
    if not has_values:
        raise LookaheadError("The vintages have no values. Check how the file was read.")


def check_size(observations: int, vintages: int) -> None:
    """Refuse a table that would be too large to hold."""
    if observations * vintages > MAX_CELLS:
        raise LookaheadError(
            f"{vintages:,} vintages of {observations:,} dates exceed the limit of "
            f"{MAX_CELLS:,} values. Keep fewer vintages, or a shorter sample."
        )

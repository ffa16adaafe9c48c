"""Say why an index may not mean what it was read as.

`labels.parse_labels` never warns, so that it can be used to ask whether an index holds
dates. Code that takes data from the user asks `describe_doubt` as well, usually through
`Timeline.warn_of_doubt`.
"""

import datetime
import re

import numpy as np
import pandas as pd

from . import accidents, text_dates
from .labels import format_label, is_dated, is_years, parse_labels

_DIGITS = re.compile(r"\d+")
_YEAR = re.compile(r"(?<!\d)(1[6-9]|2[0-3])\d\d(?!\d)")
# Names that leave no doubt, as "time", "period" and "sales to date" would.
_DATE_NAME = re.compile(r"(.*(?<!to)[ _]|sas)?(dates?|datetime|timestamp)|datum|ds", re.I)
# Even milliseconds since 1970, if taken for nanoseconds, end within its first hour.
_NANOSECONDS_PER_HOUR = 3_600 * 10**9
_SPREADSHEET_ORIGIN = datetime.date(1899, 12, 30)
_ROWS_IN_ORDER = "rows are used in the order given, as consecutive periods"


def is_name_of_dates(name: object) -> bool:
    """Tell whether a column or an index says by its name that it holds dates."""
    return isinstance(name, str) and bool(_DATE_NAME.fullmatch(name.strip()))


def describe_doubt(labels: pd.Index, dates: pd.Index) -> str | None:
    """Return a warning about `labels`, which were read as `dates`; None if all is well."""
    if len(labels) < 2:
        return None
    if isinstance(labels, pd.RangeIndex):
        # pandas 3 makes a range of any column of equally spaced integers.
        if is_dated(dates) or is_years(dates) or not is_name_of_dates(labels.name):
            return None
        return None if _are_row_numbers(labels, dates) else _numbers_for_dates(labels)
    if isinstance(labels, pd.DatetimeIndex):
        return _misread_timestamps(labels)
    if labels.dtype.kind in "iuf" and isinstance(dates, pd.DatetimeIndex):
        return _other_origin(labels, dates)
    if dates.dtype.kind != "i" or (is_years(dates) and dates.is_monotonic_increasing):
        return None
    if isinstance(dates, pd.RangeIndex):
        return None if _are_row_names(labels) else _unreadable(labels, dates)
    if accidents.resemble_dates(dates.to_numpy()) and (row := accidents.annual_row(labels)):
        return row
    if is_name_of_dates(labels.name) and not _are_row_numbers(labels, dates):
        return _numbers_for_dates(labels)
    if accidents.resemble_dates(dates.to_numpy()):
        return None
    return _measurements(labels, dates) if _are_measurements(labels, dates) else None


def _misread_timestamps(dates: pd.DatetimeIndex) -> str | None:
    """Name the accident that pandas had in making these timestamps, if it had one."""
    if dates.freq is not None and dates[0].year != 1970:
        return None
    return (
        _read_as_nanoseconds(dates)
        or accidents.swapped_day_and_month(dates)
        or accidents.wrong_century(dates)
    )


def _read_as_nanoseconds(dates: pd.DatetimeIndex) -> str | None:
    """Find years, or other numbers that spell dates, that became instants of 1970."""
    ticks = dates.asi8
    if dates.unit != "ns" or np.abs(ticks[[0, -1]]).max() > _NANOSECONDS_PER_HOUR:
        return None
    meant = parse_labels(pd.Index(ticks))
    if is_dated(meant) or is_years(meant):
        meaning = f" It probably means {format_label(meant[0])}."
    elif (ticks % 1000).any() or ticks.min() > 10**11:
        # A real clock would count whole microseconds, and start near zero.
        meaning = ""
    else:
        return None
    return (
        f"The index starts at {dates[0]}, because pandas took the number {ticks[0]} for "
        f"nanoseconds since 1970.{meaning} Keep such numbers as they are, without "
        "pd.to_datetime, or restore them with y.set_axis(y.index.astype('int64'))."
    )


def _other_origin(labels: pd.Index, dates: pd.DatetimeIndex) -> str | None:
    """Doubt serial numbers that end before 1970, as recent dates from SAS or R would."""
    days = (dates[0].date() - _SPREADSHEET_ORIGIN).days
    if days != labels[0] or dates.max().year >= 1970:
        return None
    return (
        f"The index was read as a spreadsheet's serial numbers, so {labels[0]} is "
        f"{format_label(dates[0])}. SAS and Stata count days from 1960, and R from 1970. "
        "Say which is meant, as in pd.to_datetime(y.index, unit='D', origin='1960-01-01')."
    )


def _are_row_numbers(labels: pd.Index, integers: pd.Index) -> bool:
    """Tell whether labels count by one, and are too small to be days since 1900 or 1970."""
    is_unchanged = labels.dtype.kind in "iu"
    steps = np.diff(np.unique(integers))
    return (
        is_unchanged
        and integers.min() < 10_000
        and bool(len(steps) and np.median(steps) == 1)
    )


def _numbers_for_dates(labels: pd.Index) -> str:
    """Return the warning for numbers that are called dates, but cannot be read as such."""
    return (
        f"The index {labels.name!r}, which starts with {labels[0]}, cannot be read as "
        "dates, so rows are used in the order given, without a frequency. Convert it with "
        "pd.to_datetime, giving format= for digits such as 31012020, or unit='D' and "
        "origin='1899-12-30' for a spreadsheet's serial numbers."
    )


def _are_row_names(labels: pd.Index) -> bool:
    """Tell whether labels only name or count the rows, as "obs 1", "obs 2" do."""
    texts = [str(label) for label in labels]
    if _are_numbers(labels) or not labels.is_unique:
        return False
    numbers = [_DIGITS.search(text) for text in texts]
    if not any(numbers):
        return not all(map(text_dates.is_month_name, texts))
    if all(map(_YEAR.search, texts)) or not all(numbers):
        return False
    counts = [float(number[0]) for number in numbers if number]
    is_one_pattern = len({_DIGITS.sub("", text) for text in texts}) == 1
    return is_one_pattern and bool(np.median(np.diff(counts)) == 1 <= np.diff(counts).min())


def _are_numbers(labels: pd.Index) -> bool:
    """Tell whether labels are numbers, perhaps as text with separators or a unit sign."""
    return all(re.fullmatch(r"[-+$€£(]*\d[\d.,' ]*[%)]?", str(x).strip()) for x in labels)


def _has_outsize_steps(integers: pd.Index) -> bool:
    """Tell whether most steps between integers are unlike the smallest step."""
    steps = np.diff(np.unique(integers))
    return len(steps) > 1 and bool(np.median(steps) > np.gcd.reduce(steps))


def _are_measurements(labels: pd.Index, integers: pd.Index) -> bool:
    """Tell whether integers are a column of data that became the index.

    The row numbers that are left after filtering a frame are as uneven, but have no name.
    """
    return labels.name is not None and _has_outsize_steps(integers)


def _measurements(labels: pd.Index, dates: pd.Index) -> str:
    name = "" if labels.name is None else f" {labels.name!r}"
    # Whole numbers that do not increase are refused, and the error repeats this text.
    is_used = dates.is_monotonic_increasing and dates.is_unique
    return (
        f"The index{name}, which starts with {labels[0]}, seems to hold measurements and "
        f"not dates{f', so {_ROWS_IN_ORDER}' if is_used else ''}. Make the column of "
        "dates the index, with index_col= or set_index()."
    )


def _unreadable(labels: pd.Index, rows: pd.Index) -> str:
    """Return the warning for labels that were replaced by row numbers."""
    annual_row = accidents.annual_row(labels)
    start_with_years = all(_YEAR.fullmatch(str(label).strip()[:4]) for label in labels)
    if _are_numbers(labels) and not (annual_row or start_with_years):
        if is_name_of_dates(labels.name):
            return _numbers_for_dates(labels)
        return _measurements(labels, rows)
    return (
        f"The index labels, of which the first is {str(labels[0])[:60]!r}, cannot be read "
        f"as dates, so {_ROWS_IN_ORDER}. "
    ) + (
        annual_row
        or "Convert them with pd.to_datetime(y.index, format=...), or number the rows with "
        "y.reset_index(drop=True) if they run from oldest to newest."
    )

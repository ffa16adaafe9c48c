"""Read a long frame, which has a row for each value that was published."""

import numpy as np
import pandas as pd

from ..._checks import Array
from ...exceptions import LookaheadError, warn
from ..dates.labels import format_label, wall_clock
from .long_columns import LongColumns
from .revisions_only import FIRST_RELEASES_ADVICE, as_whole_vintages, carried_forward
from .tables import (
    VintageTable,
    check_not_empty,
    check_size,
    is_missing,
    last_days,
    numbers,
    observation_dates,
    vintage_dates,
)

# FRED ends a current value on 9999-12-31. A spreadsheet counts that as day 2958465, and
# pandas' nanosecond timestamps stop in 2262.
_OPEN_END = r"9999|^2958465|^2262-"
_NEVER = np.datetime64("9999-12-31")


def _numbered(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return a number for each row's label, and the distinct labels."""
    codes, labels = pd.factorize(
        column.to_numpy(object) if column.dtype == object else column
    )
    if (codes < 0).any():
        raise LookaheadError(
            f"The column {column.name!r} is empty in row {column.index[np.argmin(codes)]!r}"
            ". Fill in its date, or drop that row."
        )
    return codes, pd.Index(list(labels))


def _days(dates: pd.Index) -> np.ndarray:
    """Return the day on which each date or period begins."""
    return wall_clock(dates).to_numpy().astype("M8[D]")


def _last_valid_days(ends: pd.Series, start_labels: pd.Index) -> np.ndarray:
    """Return the last day on which each row's value held."""
    is_open = is_missing(ends) | ends.astype(str).str.contains(_OPEN_END)
    days = np.full(len(ends), _NEVER)
    if not is_open.all():
        codes, labels = _numbered(ends[~is_open])
        if labels.dtype == start_labels.dtype:
            # Alone, 01/02/2024 is ambiguous. The starts show whether the day comes first.
            dates = vintage_dates(labels.append(start_labels))[: len(labels)]
        else:
            dates = vintage_dates(labels)
        days[~is_open] = _days(last_days(dates))[codes]
    return days


def _withdrawal_days(rows: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the days from which a date has no value any more.

    The latest end in the file is no withdrawal, but the end of the download's period.
    """
    final_ends = np.full(rows.max() + 1, ends.min())
    np.maximum.at(final_ends.view(np.int64), rows, ends.view(np.int64))
    return np.unique(final_ends[final_ends < ends.max()]) + np.timedelta64(1, "D")


def _while_valid(
    given: Array, ends: np.ndarray, row_numbers: np.ndarray, vintages: pd.Index
) -> Array:
    """Return the values that held at each vintage.

    `row_numbers` has the number of the file's row that starts in each cell, or -1.
    """
    columns = np.arange(len(vintages), dtype=np.int32)
    latest_start = np.maximum.accumulate(np.where(row_numbers < 0, 0, columns), axis=1)
    source = np.take_along_axis(row_numbers, latest_start, axis=1)
    is_valid = (source >= 0) & (_days(vintages) <= ends[source])
    return np.where(is_valid, given[source], np.nan)


def _check_ends(frame: pd.DataFrame, starts: np.ndarray, ends: np.ndarray) -> None:
    if (ends < starts).any():
        row = frame.iloc[int(np.argmax(ends < starts))]
        raise LookaheadError(
            f"The value for {format_label(row['date'])} starts on "
            f"{format_label(row['vintage'])}, but ends on {format_label(row['end'])}. "
            "Correct that row. Leave the end empty for a value that still holds."
        )


def _warn_of_first_releases(rows: np.ndarray, ends: np.ndarray) -> None:
    """Warn if most values end, and none is replaced."""
    if len(np.unique(rows)) == len(rows) and np.mean(ends < ends.max()) > 0.5:
        warn(
            "This file holds first releases only: its values end, but the revised ones are "
            f"missing. release(1) returns them. {FIRST_RELEASES_ADVICE}"
        )


def read_long(long: LongColumns) -> VintageTable:
    """Return the vintages of a long frame, with its dates and vintages in order."""
    frame = long.frame().dropna(how="all")
    check_not_empty(len(frame) > 0)
    rows, row_labels = _numbered(frame["date"].rename(long.date.name))
    columns, column_labels = _numbered(frame["vintage"].rename(long.vintage.name))
    dates, starts = observation_dates(row_labels), vintage_dates(column_labels)
    observations, vintages = dates.sort_values(), starts.unique().sort_values()
    rows, ends = observations.get_indexer(dates)[rows], None
    if long.end is not None:
        ends = _last_valid_days(frame["end"], column_labels)
        _check_ends(frame, _days(starts)[columns], ends)
        _warn_of_first_releases(rows, ends)
        if isinstance(vintages, pd.DatetimeIndex):
            days = np.setdiff1d(_withdrawal_days(rows, ends), _days(vintages))
            vintages = vintages.union(pd.DatetimeIndex(days.astype(vintages.dtype)))
    columns = vintages.get_indexer(starts)[columns]
    check_size(len(observations), len(vintages))

    by_date = frame["value"].set_axis(observations[rows])
    given = numbers(by_date, f"The column {long.value.name!r}")
    row_numbers = np.full((len(observations), len(vintages)), -1, dtype=np.int32)
    row_numbers[rows, columns] = np.arange(len(frame))
    if not (
        agrees := np.isclose(given[row_numbers[rows, columns]], given, 0, 0, True)
    ).all():
        row = int(np.argmin(agrees))
        raise LookaheadError(
            f"The vintage of {format_label(vintages[columns[row]])} has two different "
            f"values for {format_label(observations[rows[row]])}. Keep one row, of one "
            "series."
        )

    has_row = row_numbers >= 0
    values = np.where(has_row, given[row_numbers], np.nan)
    if ends is not None:
        values = _while_valid(given, ends, row_numbers, vintages)
    # A wide frame that was melted has a row for every cell, and its gaps withdraw nothing.
    elif long.is_by_period and not has_row.all():
        values = carried_forward(values, is_withdrawn=has_row)
    else:
        values = as_whole_vintages(
            values, lambda: has_row & frame["value"].isin(["."]).to_numpy()[row_numbers]
        )
    return VintageTable(values, observations, vintages, long.series_name)

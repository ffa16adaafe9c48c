"""Read a wide frame, which has a row for each date and a column for each vintage."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._checks import Array
from ...exceptions import LookaheadError
from ..dates.doubts import is_name_of_dates
from ..dates.labels import format_label
from .headers import column_dates
from .revisions_only import as_whole_vintages
from .tables import (
    VintageTable,
    check_not_empty,
    dates_if_any,
    has_dated_index,
    last_rows,
    numbers,
    observation_dates,
)


def _cells(frame: pd.DataFrame) -> Array:
    """Return a wide frame's numbers, or name the first cell that is something else."""
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in frame.dtypes):
        values = frame.to_numpy(float)
        if not np.isinf(values).any():
            return values
    columns = [numbers(column, f"The column {name!r}") for name, column in frame.items()]
    return np.column_stack(columns)


def _distinct_columns(table: VintageTable, labels: list[Hashable]) -> np.ndarray:
    """Return the columns in order of date. Of two with one date, which must agree, one."""
    is_repeat = table.vintages.duplicated()
    for column in np.flatnonzero(is_repeat):
        first = int(np.argmax(table.vintages == table.vintages[column]))
        if not np.array_equal(table.values[:, first], table.values[:, column], True):
            raise LookaheadError(
                f"The columns {labels[first]!r} and {labels[column]!r} are both the "
                f"vintage of {format_label(table.vintages[column])}, but their values "
                "differ. Correct a name, or keep one."
            )
    order = table.vintages.argsort()
    return order[~is_repeat[order]]


def _column_of_dates(frame: pd.DataFrame) -> int:
    """Return the position of the observation dates: where they are named, or else first."""
    for position, name in enumerate(frame.columns):
        if is_name_of_dates(name):
            return position
    first, last = frame.iloc[:, 0], frame.iloc[:, -1]
    is_last = last.dtype.kind not in "fiu" and dates_if_any(first) is None
    return frame.shape[1] - 1 if is_last and dates_if_any(last) is not None else 0


def _indexed_by_date(frame: pd.DataFrame) -> pd.DataFrame:
    if has_dated_index(frame):
        return frame
    position, name = _column_of_dates(frame), frame.index.name
    if position and name is not None and name not in frame.columns:
        # The dates are not the file's first column, so index_col=0 took a vintage.
        frame, position = frame.reset_index(), position + 1
    dates = pd.Index(list(frame.iloc[:, position]))
    return frame.iloc[:, np.arange(frame.shape[1]) != position].set_axis(dates)


def read_wide(frame: pd.DataFrame, may_be_revisions: bool = True) -> VintageTable:
    """Return the vintages of a wide frame, with its rows and columns in order."""
    frame = _indexed_by_date(frame)
    check_not_empty(frame.size > 0)
    values = _cells(frame)
    is_known = ~np.isnan(values)
    has_value: np.ndarray = np.any(is_known, axis=1)
    columns = np.flatnonzero(is_known.any(axis=0))
    check_not_empty(has_value.any())
    # A row without values may be blank or a footnote. If it has a date, that date helps
    # to show the frequency.
    is_kept = frame.index.notna() | has_value
    if not has_value[is_kept].all() and dates_if_any(frame.index[is_kept]) is None:
        is_kept = has_value
    observations = observation_dates(frame.index[is_kept])
    order = observations.argsort()
    rows, observations = np.flatnonzero(is_kept)[order], observations[order]
    values, labels = values[np.ix_(rows, columns)], list(frame.columns[columns])
    vintages, name = column_dates(labels, list(observations.year[last_rows(values)]))
    distinct = _distinct_columns(VintageTable(values, observations, vintages), labels)

    def dots() -> np.ndarray:
        return frame.iloc[rows, columns[distinct]].isin(["."]).to_numpy()

    values = values[:, distinct]
    if may_be_revisions:
        values = as_whole_vintages(values, dots)
    return VintageTable(values, observations, vintages[distinct], name)

"""Read and check users' observations and regressors, and align them by date."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Array
from ..exceptions import LookaheadError, warn
from .dates.calendar import Calendar
from .dates.doubts import describe_doubt
from .dates.labels import format_label, is_dated, is_years


@dataclass(frozen=True, eq=False)
class Sample:
    """Observations and regressors, with their dates.

    Rows and positions differ where a date is absent from the index; see `data.dates`.

    Attributes
    ----------
    values : ndarray
        One row per observation, with NaN where it is missing.
    calendar : Calendar
        The dates of the rows.
    exog : ndarray or None
        The regressors, one row per observation.
    trend_offset : int
        The number of periods from the origin of the model's time trend to the first row.
    first_shown : int
        The first row for which results are reported. Earlier rows only inform them.
    """

    values: Array
    calendar: Calendar
    exog: Array | None = None
    trend_offset: int = 0
    first_shown: int = 0

    def with_absent_dates(self, rows: Array) -> Array:
        """Return `rows` with a row of NaN inserted for each date that the index lacks."""
        positions = self.calendar.positions
        if positions is None:
            return rows
        full = np.full((self.calendar.size, *rows.shape[1:]), np.nan)
        full[positions] = rows
        return full

    def last_observed(self) -> int:
        """Return the last row that has a value; -1 if none has."""
        return int(np.flatnonzero(has_observation(self.values)).max(initial=-1))


def has_observation(values: Array) -> NDArray[np.bool_]:
    """Tell which rows have a value for at least one series."""
    is_missing = np.isnan(values)
    return ~np.asarray(is_missing.all(axis=tuple(range(1, values.ndim))))


def has_index(data: Any) -> bool:
    """Tell whether data are a pandas object, and so have an index."""
    return isinstance(data, pd.Series | pd.DataFrame)


def as_frame(data: Any, subject: str) -> pd.DataFrame:
    """Return a Series, a mapping of columns or an array as a DataFrame.

    Here and below, `subject` is what an error message calls the data.
    """
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    try:
        return pd.DataFrame(np.atleast_1d(data) if np.isscalar(data) else data)
    except (TypeError, ValueError):
        raise LookaheadError(
            f"{subject} must be a Series, a DataFrame or an array, not a "
            f"{type(data).__name__} of this shape."
        ) from None


def column_as_floats(column: pd.Series, subject: str) -> Array:
    """Return a column as floats. Raise an error at any entry but a finite number or NaN."""
    if column.dtype.kind in "fiub":
        if isinstance(column.dtype, np.dtype):
            values = np.asarray(column, float)
        else:
            values = column.to_numpy(float, na_value=np.nan)
        is_invalid = np.isinf(values)
    elif column.dtype.kind in "cmM":
        # Complex numbers, durations and dates would convert to floats without complaint.
        values, is_invalid = np.zeros(len(column)), np.ones(len(column), dtype=bool)
    else:
        converted = pd.to_numeric(column.astype(object), errors="coerce")
        values = converted.to_numpy(float, na_value=np.nan)
        is_invalid = ~np.isfinite(values) & column.notna().to_numpy()
        # A file with a space after each comma leaves that space in its empty cells.
        is_invalid[is_invalid] = [bool(str(cell).strip()) for cell in column[is_invalid]]
    if is_invalid.any():
        row = int(np.argmax(is_invalid))
        value = column.iloc[row]
        raise LookaheadError(
            f"{subject} has {repr(value) if isinstance(value, str) else value} at "
            f"{format_label(column.index[row])}, which is not a finite number. Correct "
            "it, or use NaN for a missing observation; pd.read_csv takes na_values=, "
            "thousands= "
            "and decimal=."
        )
    return values


def _select_columns(
    frame: pd.DataFrame, names: Sequence[Hashable], named: bool, subject: str
) -> pd.DataFrame:
    """Return the columns called `names`, in that order.

    They are taken by position if the frame has no column names, or if `named` is False,
    which means that the model was fitted without any.
    """
    headers = [str(column) for column in frame.columns]
    unmatched = [name for name in names if headers.count(str(name)) != 1]
    if not unmatched:
        return frame.iloc[:, [headers.index(str(name)) for name in names]]
    is_unnamed = headers == [str(i) for i in range(len(headers))]
    if (is_unnamed or not named) and len(headers) == len(names):
        return frame
    raise LookaheadError(
        f"{subject} needs exactly one column for each of {unmatched}, but has the columns "
        f"{list(frame.columns)[:20]}. Give a DataFrame with the columns {list(names)}."
    )


def read_values(
    endog: Any, names: Sequence[Hashable] | None = None, named: bool = True
) -> tuple[Array, pd.Index]:
    """Return the observations as floats, and their index.

    Without `names` the result is one series, as a vector. With them it has a column each.
    """
    if names is None and isinstance(endog, pd.Series):
        values, index = column_as_floats(endog, "The series"), endog.index
    else:
        frame = as_frame(endog, "The data")
        if names is not None and not has_index(endog) and frame.shape == (len(names), 1):
            # A flat list with one value for each series is a single observation.
            frame = frame.T
        if names is not None:
            frame = _select_columns(frame, names, named, "The data")
        elif frame.shape[1] != 1 and len(frame):
            raise LookaheadError(
                f"The model is of one series, but the data have {frame.shape[1]} "
                "columns. Select one, as in data['y'], and pass regressors as exog=."
            )
        columns = [column_as_floats(c, f"The column {name!r}") for name, c in frame.items()]
        values, index = np.reshape(columns, (len(columns), len(frame))).T, frame.index
        values = values if names is not None else values.ravel()
    if index.nlevels == 1 and getattr(index, "freq", None) is None and index.hasnans:
        # A spreadsheet's empty rows have neither a date nor a value.
        kept = index.notna() | has_observation(values)
        values, index = values[kept], index[kept]
    if not len(values):
        raise LookaheadError("The data are empty. Give at least one observation.")
    return values, index


def read_exog(
    exog: Any,
    names: Sequence[Hashable],
    named: bool,
    calendar: Calendar,
    first: int,
    stop: int,
    extra_rows: int = 0,
) -> Array:
    """Return the regressors for rows `first` to ``stop - 1``, with NaN where not given.

    The rows may lie past the end of `calendar`. If `exog` has dates, they are matched to
    those rows. Otherwise it is taken in order, and may be up to `extra_rows` too long.
    """
    rows = np.full((stop - first, len(names)), np.nan)
    if exog is None or stop <= first:
        return rows
    frame = as_frame(exog, "exog")
    if not has_index(exog) and len(names) > 1 and frame.shape == (len(names), 1):
        # A flat list with one value for each regressor is a single row.
        frame = frame.T
    frame = _select_columns(frame, names, named, "exog")
    given = np.column_stack(
        [column_as_floats(c, f"The regressor {n!r}") for n, c in frame.items()]
    )
    nobs = len(calendar.labels)
    dates = calendar.dates[first:stop]
    if stop > nobs:
        dates = dates.append(calendar.future(stop - nobs)[max(first - nobs, 0) :])
    has_labels = has_index(exog) and len(frame) > 0
    source_rows = _rows_by_date(frame.index, calendar, dates) if has_labels else None
    if source_rows is not None:
        is_given = source_rows >= 0
        rows[is_given] = given[source_rows[is_given]]
    elif len(given) > len(rows) + extra_rows:
        raise LookaheadError(
            f"exog has {len(given)} rows and no dates to match, but {len(rows)} are "
            f"needed, from {format_label(dates[0])} on. Give just those, or index them by "
            "date."
        )
    else:
        rows[: len(given)] = given[: len(rows)]
    return rows


def rows_within_sample(exog: Any, calendar: Calendar) -> np.ndarray | None:
    """Return the row of `exog` for each date of the sample, or -1; None if it has none."""
    if not has_index(exog) or not len(exog):
        return None
    rows = _rows_by_date(exog.index, calendar, calendar.dates)
    return rows if rows is not None and (rows >= 0).any() else None


def _rows_by_date(
    labels: pd.Index, calendar: Calendar, dates: pd.Index
) -> np.ndarray | None:
    """Return the row of `labels` for each date, or -1; None if they cannot be compared."""
    exog_dates = calendar.parse_alike(labels)
    if not calendar.doubt and (doubt := describe_doubt(labels, exog_dates)):
        warn(f"The dates of exog are in doubt. {doubt}")
    if (is_dated(exog_dates) or is_years(exog_dates)) != calendar.has_dates:
        return None
    if not calendar.has_dates and exog_dates.dtype.kind != dates.dtype.kind:
        return None
    keys = pd.Index(calendar.period_keys(exog_dates))
    if not keys.is_unique:
        raise LookaheadError(
            f"exog has more than one row for the period of "
            f"{format_label(labels[int(np.argmax(keys.duplicated()))])}. Keep one."
        )
    rows = keys.get_indexer(calendar.period_keys(dates))
    # Future regressors are often numbered from zero again, not from the end of the
    # sample. Like statsmodels, take those in order.
    return rows if calendar.has_dates or rows[0] >= 0 else None


def missing_exog_error(
    names: Sequence[Hashable], rows: Array, calendar: Calendar
) -> LookaheadError:
    """Return an error that asks, by name and date, for the regressors that are NaN.

    `rows` has one row per position. If future values are missing, only those are named.
    """
    is_missing = np.isnan(rows)
    wanted = [names[int(i)] for i in np.flatnonzero(is_missing.any(axis=0))]
    positions = np.flatnonzero(is_missing.any(axis=1))
    if positions[-1] >= calendar.size:
        positions = positions[positions >= calendar.size]
    when = calendar.format_position(int(positions[0]))
    if len(positions) > 1:
        when += (
            f" to {calendar.format_position(int(positions[-1]))} ({len(positions)} dates)"
        )
    return LookaheadError(
        f"The regressors {wanted} are needed for {when}. Pass them as exog=, in a "
        "DataFrame with a row for each of those dates."
    )

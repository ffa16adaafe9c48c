"""Users' observations and regressors, checked and put on their calendar."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..exceptions import LookaheadError
from .dates.calendar import Calendar
from .dates.labels import is_dated, is_years, show


@dataclass(frozen=True, eq=False)
class Sample:
    """Data on a calendar.

    Attributes
    ----------
    values : ndarray
        A row per observation; NaN is missing.
    calendar : Calendar
        Their dates.
    exog : ndarray or None
        The regressors, a row per observation.
    clock : int
        The periods from the start of the model's time trend to the first row.
    first_shown : int
        Rows before this one are history: they inform predictions but get none.
    """

    values: Array
    calendar: Calendar
    exog: Array | None = None
    clock: int = 0
    first_shown: int = 0

    def spread(self, rows: Array) -> Array:
        """Give every position a row, with NaN where its date is absent."""
        positions = self.calendar.positions
        if positions is None:
            return rows
        full = np.full((self.calendar.size, *rows.shape[1:]), np.nan)
        full[positions] = rows
        return full

    def last_observed(self) -> int:
        """Return the last row that has a value; -1 if none has."""
        return int(np.flatnonzero(observed(self.values)).max(initial=-1))


def observed(values: Array) -> Any:
    """Tell which rows have a value for at least one series."""
    return ~np.isnan(values).all(axis=tuple(range(1, values.ndim)))


def has_index(data: Any) -> bool:
    """Tell whether data bring their own index."""
    return isinstance(data, pd.Series | pd.DataFrame)


def as_frame(data: Any, what: str) -> pd.DataFrame:
    """Return a Series, a mapping of columns or an array as a DataFrame."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    try:
        return pd.DataFrame(np.atleast_1d(data) if np.isscalar(data) else data)
    except (TypeError, ValueError):
        raise LookaheadError(
            f"{what} must be a Series, a DataFrame or an array, not a "
            f"{type(data).__name__} of this shape."
        ) from None


def numbers(column: pd.Series, what: str) -> Array:
    """Return a column as floats, or name the first entry that is not a number."""
    if column.dtype.kind in "fiub":
        plain = isinstance(column.dtype, np.dtype)
        values = (
            np.asarray(column, float) if plain else column.to_numpy(float, na_value=np.nan)
        )
        wrong = np.isinf(values)
    elif column.dtype.kind in "cmM":
        values, wrong = np.zeros(len(column)), np.ones(len(column), dtype=bool)
    else:
        read = pd.to_numeric(column.astype(object), errors="coerce")
        values = read.to_numpy(float, na_value=np.nan)
        wrong = ~np.isfinite(values) & column.notna().to_numpy()
    if wrong.any():
        row = int(np.argmax(wrong))
        value = column.iloc[row]
        raise LookaheadError(
            f"{what} has {repr(value) if isinstance(value, str) else value} at "
            f"{show(column.index[row])}, which is not a finite number. Correct it, or "
            "use NaN for a missing observation; pd.read_csv takes na_values=, thousands= "
            "and decimal=."
        )
    return values


def by_name(
    frame: pd.DataFrame, names: Sequence[Hashable], named: bool, what: str
) -> pd.DataFrame:
    """Return the columns called `names`; in order, if either side has no names."""
    spelled = [str(column) for column in frame.columns]
    if all(spelled.count(str(name)) == 1 for name in names):
        return frame.iloc[:, [spelled.index(str(name)) for name in names]]
    anonymous = spelled == [str(i) for i in range(len(spelled))]
    if (anonymous or not named) and len(spelled) == len(names):
        return frame
    wanted = [name for name in names if spelled.count(str(name)) != 1]
    raise LookaheadError(
        f"{what} needs exactly one column for each of {wanted}, but has the columns "
        f"{list(frame.columns)[:20]}. Give a DataFrame with the columns {list(names)}."
    )


def read_values(
    endog: Any, names: Sequence[Hashable] | None = None, named: bool = True
) -> tuple[Array, pd.Index]:
    """Return one series, or the columns `names` of several, and their index."""
    if names is None and isinstance(endog, pd.Series):
        values, index = numbers(endog, "The series"), endog.index
    else:
        frame = as_frame(endog, "The data")
        if names is not None and not has_index(endog) and frame.shape == (len(names), 1):
            frame = frame.T
        if names is not None:
            frame = by_name(frame, names, named, "The data")
        elif frame.shape[1] != 1 and len(frame):
            raise LookaheadError(
                f"The model is of one series, but the data have {frame.shape[1]} "
                "columns. Select one, as in data['y'], and pass regressors as exog=."
            )
        columns = [numbers(c, f"The column {name!r}") for name, c in frame.items()]
        values, index = np.reshape(columns, (len(columns), len(frame))).T, frame.index
        values = values if names is not None else values.ravel()
    if index.nlevels == 1 and getattr(index, "freq", None) is None and index.hasnans:
        # A spreadsheet's empty rows have neither a date nor a value.
        kept = index.notna() | observed(values)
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
    spare: int = 0,
) -> Array:
    """Return the regressors for rows first..stop-1, with NaN where none are given.

    Dated rows are matched by date. Others are taken in order, and may run `spare` rows
    past those needed.
    """
    rows = np.full((stop - first, len(names)), np.nan)
    if exog is None or stop <= first:
        return rows
    frame = as_frame(exog, "exog")
    if not has_index(exog) and len(names) > 1 and frame.shape == (len(names), 1):
        frame = frame.T
    frame = by_name(frame, names, named, "exog")
    given = np.column_stack([numbers(c, f"The regressor {n!r}") for n, c in frame.items()])
    count = len(calendar.labels)
    dates = calendar.dates[first:stop]
    if stop > count:
        dates = dates.append(calendar.future(stop - count)[max(first - count, 0) :])
    found = _match(frame.index, calendar, dates) if has_index(exog) and len(frame) else None
    if found is not None:
        rows[found >= 0] = given[found[found >= 0]]
    elif len(given) > len(rows) + spare:
        raise LookaheadError(
            f"exog has {len(given)} rows and no dates to match, but {len(rows)} are "
            f"needed, from {show(dates[0])} on. Give just those, or index them by date."
        )
    else:
        rows[: len(given)] = given[: len(rows)]
    return rows


def _match(labels: pd.Index, calendar: Calendar, dates: pd.Index) -> np.ndarray | None:
    """Return the row of `labels` for each date, or None if they cannot be compared."""
    own = calendar.read(labels)
    if (is_dated(own) or is_years(own)) != calendar.has_dates:
        return None
    if not calendar.has_dates and own.dtype.kind != dates.dtype.kind:
        return None
    keys = pd.Index(calendar.keys(own))
    if not keys.is_unique:
        raise LookaheadError(
            f"exog has more than one row for the period of "
            f"{show(labels[int(np.argmax(keys.duplicated()))])}. Keep one."
        )
    found = keys.get_indexer(calendar.keys(dates))
    # Row numbers that start afresh are not labels: statsmodels reads those in order.
    return found if calendar.has_dates or found[0] >= 0 else None


def missing_exog(
    names: Sequence[Hashable], rows: Array, calendar: Calendar
) -> LookaheadError:
    """Ask by name and date for the regressors that are NaN in `rows`, one per position."""
    absent = np.isnan(rows)
    wanted = [names[int(i)] for i in np.flatnonzero(absent.any(axis=0))]
    positions = np.flatnonzero(absent.any(axis=1))
    if positions[-1] >= calendar.size:
        positions = positions[positions >= calendar.size]
    when = calendar.describe(int(positions[0]))
    if len(positions) > 1:
        when += f" to {calendar.describe(int(positions[-1]))} ({len(positions)} dates)"
    return LookaheadError(
        f"The regressors {wanted} are needed for {when}. Pass them as exog=, in a "
        "DataFrame with a row for each of those dates."
    )

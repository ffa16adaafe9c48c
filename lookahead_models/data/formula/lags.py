"""Evaluate a formula whose terms read earlier rows, such as ``x.shift(1)`` or ``x.diff()``.

Such a formula keeps a `history`: its columns over the model's sample, after any rows that
only supply lags. New rows are evaluated at the end of it.
"""

from typing import Any

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, Array
from ...exceptions import LookaheadError, warn
from ..dates.calendar import Calendar
from ..dates.labels import format_label
from ..sample import read_exog
from .formula import Formula


def reads_other_rows(formula: Formula) -> bool:
    """Tell whether a row's terms change when the data are shortened and put in reverse."""
    others = slice(None, 0, -1)
    try:
        return any(
            not np.allclose(
                formula.evaluate(side, formula.data).to_numpy()[others],
                formula.evaluate(side, formula.data.iloc[others]),
                rtol=1e-10,
                atol=0,
                equal_nan=True,
            )
            for side in ("left", "right")
            if formula.columns(side)
        )
    except ValueError:
        # The formula also uses an array from outside the data, which has only one length.
        return False


def count_rows_lost(regressors: Array) -> int:
    """Count the first rows, in which a lagged regressor has no value yet."""
    is_complete = ~np.isnan(regressors).any(axis=1)
    return int(np.argmax(is_complete)) if is_complete.any() else len(regressors)


def first_usable_row(formula: Formula, regressors: pd.DataFrame) -> int:
    """Return the first row of the estimation sample, or raise if a later one has a gap."""
    values = regressors.to_numpy()
    lost = 0 if formula.history is None else count_rows_lost(values)
    if lost and set(formula.columns("left")) <= set(formula.columns("right")):
        raise LookaheadError(
            f"The formula {formula.text!r} has a lag of the series itself, which would "
            "count as known in the future. Leave it out, and give the number of lags as p "
            "in order=(p, d, q)."
        )
    lost = lost if lost < len(values) else 0
    if len(gaps := np.argwhere(np.isnan(values[lost:]))):
        row, column = gaps[0]
        raise LookaheadError(
            f"The term {regressors.columns[column]!r} has no value at "
            f"{format_label(regressors.index[lost + row])}. Only the first rows may lack "
            "one, as they do for x.shift(1). Compute it as a column of the data, and keep "
            "the dates at which it has a value."
        )
    return lost


def warn_if_dates_are_absent(formula: Formula, calendar: Calendar) -> None:
    """Warn that a lag is then one row, and not one period."""
    if formula.history is not None and calendar.positions is not None:
        warn(
            f"The lags in {formula.text!r} count rows, so they reach too far back after a "
            "date that is absent from the data. Give a row for every date."
        )


def _take(data: pd.DataFrame, name: str, rows: np.ndarray) -> np.ndarray:
    """Return these rows of a column. Row -1 is missing, and so is an absent column."""
    if name not in data.columns:
        return np.full(len(rows), np.nan, dtype=object)
    return np.append(data[name].to_numpy(object, na_value=np.nan), np.nan)[rows]


def _joined(
    formula: Formula,
    earlier: pd.DataFrame,
    data: pd.DataFrame,
    rows: np.ndarray,
    labels: pd.Index,
) -> pd.DataFrame:
    """Return the formula's columns: all of `earlier`, then these `rows` of `data`."""
    every_row = np.arange(len(earlier))
    columns = {
        name: np.append(_take(earlier, name, every_row), _take(data, name, rows))
        for name in formula.data.columns
    }
    index = earlier.index.append(labels) if len(earlier) else labels
    return pd.DataFrame(columns, index).infer_objects()


def after_history(formula: Formula, data: pd.DataFrame) -> pd.DataFrame:
    """Return the formula's history, followed by `data`."""
    assert formula.history is not None
    return _joined(formula, formula.history, data, np.arange(len(data)), data.index)


def columns_up_to(
    formula: Formula, data: Any, calendar: Calendar, first: int, stop: int, extra_rows: int
) -> pd.DataFrame:
    """Return the formula's columns for the rows before `stop`, with NaN where not given.

    `data` supplies the rows from `first` on, and is matched to them as regressors are. The
    earlier ones come from the history or, for a new sample, from `data` too.
    """
    assert formula.history is not None
    if not isinstance(data, pd.DataFrame):
        data, rows = pd.DataFrame(), np.full(stop - first, -1)
    else:
        numbers = pd.Series(np.arange(len(data)), data.index)
        found = read_exog(numbers, ["row"], False, calendar, first, stop, extra_rows)
        rows = np.nan_to_num(found[:, 0], nan=-1).astype(int)
    earlier = formula.history if first else data.iloc[: max(rows[0], 0)]
    if not first and len(earlier):
        warn_if_dates_are_absent(formula, Calendar(data.index[: len(earlier) + 1]))
    if first < len(calendar.labels):
        warn_if_dates_are_absent(formula, calendar)
    return _joined(formula, earlier, data, rows, calendar.index(first, stop))


def lagged_regressors(
    formula: Formula, exog: Any, calendar: Calendar, first: int, stop: int, extra_rows: int
) -> Array:
    """Return the regressors for rows `first` to ``stop - 1``, which may be in the future.

    They are NaN from the first row that needs a future value which `exog` does not give.
    """
    n_future = max(stop - len(calendar.labels), 0)
    needs_every_column = first < len(calendar.labels)
    if needs_every_column or exog is not None:
        formula.require_columns("right", exog, every=needs_every_column)
    frame = columns_up_to(formula, exog, calendar, first, stop, extra_rows)
    n_past, n_known = len(frame) - n_future, len(frame)
    formula.require_regressors(frame.iloc[:n_past])
    for name, lag in formula.shortest_lags().items():
        if frame[name].hasnans:
            n_known = min(n_known, int(np.argmax(frame[name].isna())) + lag)
            # The rows that this affects are discarded, but patsy needs a valid value.
            rows = np.where(frame[name].isna(), n_past - 1, np.arange(len(frame)))
            frame[name] = frame[name].iloc[rows].infer_objects().array
    design = formula.exog(frame)
    assert design is not None
    regressors = design.to_numpy(float, copy=True)
    regressors[n_known:] = np.nan
    return regressors[len(frame) - (stop - first) :]


def with_sample_history(
    formula: Formula, data: Any, calendar: Calendar, first: int
) -> Formula:
    """Return the formula for a sample whose rows from `first` on came from `data`."""
    stop = len(calendar.labels)
    return formula.with_history(
        columns_up_to(formula, data, calendar, first, stop, MAX_HORIZON)
    )


def missing_future_error(formula: Formula, calendar: Calendar, last: int) -> LookaheadError:
    """Return an error that asks for what the regressors need up to position `last`."""
    wanted = []
    for name, lag in formula.shortest_lags().items():
        if last - lag >= calendar.size:
            ends = dict.fromkeys(map(calendar.format_position, (calendar.size, last - lag)))
            wanted.append(f"{name!r} for {' to '.join(ends)}")
    if not wanted:
        wanted = [f"valid values of {formula.columns('right')}"]
    return LookaheadError(
        f"The formula {formula.text!r} needs {' and '.join(wanted)}. Pass those columns as "
        "exog=, in a DataFrame with a row for each date. The formula takes the lags itself."
    )

"""Find the columns of a long frame of vintages, or say how to rename them."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from ...exceptions import LookaheadError
from ..dates.labels import wall_clock
from .tables import dates_if_any, has_dated_index, is_missing

# What FRED's API and ALFRED's files call each column.
_DATE = ("date", "observation_date", "period_start_date")
_START = ("realtime_start", "realtime_start_date")
_VINTAGE = ("vintage_date", *_START)
_END = ("realtime_end", "realtime_end_date")
_SERIES = ("series_id", "series", "unique_id")
# A frame with more columns is not examined for a long layout under other names.
_MOST_COLUMNS = 40


class LongColumns(NamedTuple):
    """The columns of a long frame, under the user's names.

    If `is_by_period`, a value holds from `vintage` until `end`, or until it is replaced.
    """

    date: pd.Series
    vintage: pd.Series
    value: pd.Series
    end: pd.Series | None
    is_by_period: bool

    def frame(self) -> pd.DataFrame:
        """Return the columns side by side, under the names of these fields."""
        columns = {
            name: getattr(self, name) for name in ("date", "vintage", "value", "end")
        }
        return pd.concat(columns, axis=1)

    @property
    def series_name(self) -> Hashable:
        """The name of the series, which ALFRED puts above its values."""
        return None if _plain(self.value.name) == "value" else self.value.name


def _plain(name: Hashable) -> str:
    """Return a header in lower case, with underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", str(name).lower())).replace(
        "real_time", "realtime"
    )


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Move an index that has names or dates among the columns."""
    names = [name for name in frame.index.names if name is not None]
    if names:
        return frame.reset_index(drop=bool(set(names) & set(frame.columns)))
    has_date_column = any(_plain(name) in _DATE for name in frame.columns)
    if not has_date_column and frame.index.nlevels == 1 and has_dated_index(frame):
        return frame.rename_axis("date").reset_index()
    return frame if frame.index.is_unique else frame.reset_index(drop=True)


def _holds_numbers(column: pd.Series) -> bool:
    if column.dtype.kind in "mM":
        return False
    cells = column[~is_missing(column)].astype(str)
    return bool(
        cells.str.fullmatch(r"\s*[-+(]?[\d.,' ]+([eE][-+]?\d+)?\)?\s*").mean() > 0.5
    )


def _columns_of_dates(frame: pd.DataFrame, least: int) -> list[Hashable]:
    """Return the names of the columns that hold dates, from the earliest to the latest.

    Numbers such as 202001 may be values, so they count only if `least` columns are needed.
    """
    spans, as_numbers = {}, []
    for name, column in frame.items():
        is_dated_cell = ~(is_missing(column) | column.astype(str).str.contains("9999-"))
        if (dates := dates_if_any(column[is_dated_cell])) is not None:
            spans[name] = wall_clock(dates).min(), wall_clock(dates).max()
            if column.dtype.kind in "fiu":
                as_numbers.append(name)
    while as_numbers and len(spans) > least:
        del spans[as_numbers.pop()]
    return sorted(spans, key=spans.__getitem__)


def _renaming(frame: pd.DataFrame, names: dict[Hashable, str]) -> str:
    """Return the call that gives the user's frame these names."""
    changed = {old: new for old, new in names.items() if _plain(old) != new}
    reset = ".reset_index()" if set(changed) - set(frame.columns) else ""
    return f"Vintages(frame{reset}.rename(columns={changed!r}))"


def _check_one_series(frame: pd.DataFrame) -> None:
    for name, column in frame.items():
        if _plain(name) in _SERIES and column.dtype.kind == "O" and column.nunique() > 1:
            raise LookaheadError(
                f"Vintages hold one series, but the column {name!r} names "
                f"{column.nunique()}. Choose one, as in "
                f"frame[frame[{name!r}] == {column.dropna().iloc[0]!r}]."
            )


def _named(frame: pd.DataFrame, *names: str) -> Hashable:
    """Return the header that spells the earliest of these names; None if none does."""
    found = (header for name in names for header in frame if _plain(header) == name)
    return next(found, None)


def _column_of_values(frame: pd.DataFrame, unused: pd.DataFrame) -> Hashable:
    """Return the one `unused` column of numbers. ALFRED names it after the series."""
    names = [name for name, cells in unused.items() if _holds_numbers(cells)]
    if len(names) > 1:
        raise LookaheadError(
            f"Any of the columns {names[:20]} could hold the values. Name the one that "
            f"does, as in {_renaming(frame, {names[0]: 'value'})}."
        )
    return next(iter(names), None)


def long_columns(frame: pd.DataFrame) -> LongColumns | None:
    """Return the columns of a long frame; None unless one is named as its vintages."""
    headers = [*frame.index.names, *frame.columns]
    if not any(isinstance(name, str) and _plain(name) in _VINTAGE for name in headers):
        return None
    flat = _with_index_as_columns(frame)
    vintage, end = _named(flat, *_VINTAGE), _named(flat, *_END)
    date, value = _named(flat, *_DATE), _named(flat, "value")
    unused = [name for name in flat if _plain(name) not in (*_VINTAGE, *_END, "value")]
    is_ambiguous = any(list(flat).count(name) > 1 for name in (date, vintage, value, end))
    if date is None and unused:
        date = (_columns_of_dates(flat[unused], 1) or unused)[0]
    if value is None:
        value = _column_of_values(frame, flat[[name for name in unused if name != date]])
    if date is None or value is None or is_ambiguous:
        raise LookaheadError(
            f"A long frame needs one column each of date, {vintage} and value, but this "
            f"one has {list(frame.columns)[:20]}. Rename them."
        )
    _check_one_series(flat)
    is_by_period = _plain(vintage) in _START
    ends = flat[end] if is_by_period and end is not None else None
    return LongColumns(flat[date], flat[vintage], flat[value], ends, is_by_period)


def renaming_advice(frame: pd.DataFrame) -> str | None:
    """Say how to rename a frame that looks like a long one; None if it does not."""
    dated_headers = [name for name in frame.columns if re.search(r"\d\d", str(name))]
    if (
        frame.shape[1] > _MOST_COLUMNS
        or len(dated_headers) > 1
        or frame.columns.has_duplicates
    ):
        return None
    flat = _with_index_as_columns(frame)
    dated = _columns_of_dates(flat, 2)[:3]
    numeric = [name for name in flat if name not in dated and _holds_numbers(flat[name])]
    if len(dated) < 2 or not numeric:
        return None
    roles = ["date", "vintage_date"] if len(dated) == 2 else ["date", _START[0], _END[0]]
    value = next((name for name in numeric if "value" in _plain(name)), numeric[-1])
    names = dict(zip(dated, roles, strict=True)) | {value: "value"}
    return (
        f"This seems to be a long frame, with the observation dates in {dated[0]!r}, the "
        f"vintages in {dated[1]!r} and the values in {value!r}. If so, rename its "
        f"columns: {_renaming(frame, names)}."
    )

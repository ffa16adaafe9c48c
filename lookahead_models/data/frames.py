"""Split a data frame of many series into Series that statsmodels can take.

A *wide* frame has a column per series. Its dates are the index, or one of its columns. A
*long* frame has a row per series and date, which two columns or index levels identify.
"""

import contextlib
import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError, warn
from .dates.calendar import Calendar
from .dates.doubts import describe_doubt, is_name_of_dates
from .dates.labels import format_label, is_dated, is_years, parse_labels
from .sample import Sample, column_as_floats

Rows = TypeVar("Rows", pd.Series, pd.DataFrame)
_LONG_COLUMNS = ["unique_id", "ds", "y"]
_DATE_NAME = re.compile(r"(.*[ _]|sas)?(dates?|datetime|timestamp|year|period)|time", re.I)
_SUBPERIOD_NAME = re.compile(r"quarter|qtr|month|week|day", re.I)
_IDENTIFIER_NAME = re.compile(
    r"(.*[ _])?(id|code)|series|firm|country|entity|fips|gvkey|permno|sku", re.I
)
# Fewer numbers than this may look like dates or row numbers by chance.
_ROWS_TO_RECOGNISE = 12
# A column of text is recognised as dates from this many of its entries.
_ENTRIES_TO_TRY = 40
# FRED-MD has one row of codes under its header, and FRED-QD has two.
_MAX_HEADER_ROWS = 3
_MAX_NAMES_LISTED = 5
_SEPARATORS = ";\t|"


class Panel(NamedTuple):
    """The names of a frame's series, and the series in that order.

    The series are made as they are asked for, so they can be read only once. `labels`
    are the frame's dates as the user wrote them, which help to read those of a later one.
    """

    names: list[Hashable]
    series: Iterator[pd.Series]
    is_long: bool
    labels: pd.Index | None = None


def format_names(names: list[Hashable]) -> str:
    """Join series' names for a message. Of many, give the first and count the rest."""
    listed = ", ".join(map(repr, names[:_MAX_NAMES_LISTED]))
    omitted = len(names) - _MAX_NAMES_LISTED
    return f"{listed} and {omitted:,} more" if omitted > 0 else listed


def _is_named(pattern: re.Pattern[str], name: Hashable) -> bool:
    return isinstance(name, str) and bool(pattern.fullmatch(name.strip()))


def _as_dates(labels: pd.Index) -> pd.Index | None:
    """Return labels as dates or years, or None if they are neither. Never warn or raise."""
    try:
        dates = parse_labels(labels)
    except LookaheadError:
        return None
    return dates if is_dated(dates) or is_years(dates) else None


def _is_counter(column: pd.Series) -> bool:
    """Tell whether a column's distinct values are consecutive integers, as years are."""
    if column.dtype.kind not in "iuf" or len(column) < _ROWS_TO_RECOGNISE or column.hasnans:
        return False
    values = column.to_numpy(float)
    steps = np.abs(np.diff(values))
    # In a long frame, the count starts again with each series.
    counts = ((steps == 0) | (steps == 1)).mean() > 0.9 and values[0] % 1 == 0
    if not counts:
        return False
    distinct = np.unique(values)
    if not (np.diff(distinct) == 1).all():
        return False
    is_row_number = len(distinct) == len(values)
    return is_row_number or (len(distinct) > 1 and is_years(pd.Index(distinct.astype(int))))


def _holds_dates(column: pd.Series, is_first: bool) -> bool:
    """Tell whether a column holds dates or years, and not observations."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if is_name_of_dates(column.name) and column.notna().any():
        return True
    is_named = _is_named(_DATE_NAME, column.name) or _is_named(_SUBPERIOD_NAME, column.name)
    is_numeric = column.dtype.kind in "iufb"
    if is_numeric and not (is_named or is_first or _is_counter(column)):
        return False
    entries = pd.Index(column.dropna().unique())
    if not is_numeric:
        # Take entries from the middle, away from any rows of codes or footnotes.
        start = max(len(entries) - _ENTRIES_TO_TRY, 0) // 2
        entries = entries[start : start + _ENTRIES_TO_TRY]
        is_numeric = 2 * pd.to_numeric(entries, errors="coerce").notna().sum() > len(
            entries
        )
    dates = _as_dates(entries)
    if not is_numeric:
        return dates is not None or (
            len(entries) > 0 and _is_named(_DATE_NAME, column.name)
        )
    if dates is None or is_named:
        return dates is not None
    # Observations may well lie between 1600 and 2200, but they do not rise by one a row.
    return len(dates) >= _ROWS_TO_RECOGNISE and (is_dated(dates) or _is_counter(column))


def _long_frame_error(identifier: Hashable, date: Hashable, value: Hashable) -> Exception:
    given = zip((identifier, date, value), _LONG_COLUMNS, strict=True)
    renames = {old: new for old, new in given if old != new}
    return LookaheadError(
        f"The column {identifier!r} seems to say which series each row belongs to. A long "
        f"frame needs the columns {_LONG_COLUMNS}, as from "
        f"data.reset_index().rename(columns={renames})."
    )


def _refuse_stacked_series(data: pd.DataFrame, date_name: Hashable) -> None:
    """Raise an error if a column tells apart rows that have the same date."""
    has_repeats = not data.index.is_unique
    is_undated = _as_dates(data.index) is None
    if len(data.columns) < 2 or not (has_repeats or is_undated):
        return
    for name, column in data.items():
        is_named = _is_named(_IDENTIFIER_NAME, name)
        if not (has_repeats or is_named) or not 1 < column.nunique() <= len(column) / 2:
            continue
        if has_repeats:
            keys = pd.DataFrame(
                {"row": data.index.to_flat_index(), "id": column.to_numpy()}
            )
            if keys.duplicated().any() and not is_named:
                continue
        others = data.columns.drop([name])
        raise _long_frame_error(name, date_name, "y" if "y" in others else others[-1])


def _drop_bookkeeping(data: pd.DataFrame, date_columns: list[Hashable]) -> pd.DataFrame:
    """Leave out, with a warning, the columns of dates, years and identifiers."""
    unwanted = [
        name
        for name, column in data.items()
        if name in date_columns
        or _is_counter(column)
        or (_is_named(_SUBPERIOD_NAME, name) and column.isin(range(1, 54)).all())
        or (_is_named(_IDENTIFIER_NAME, name) and len(column) > 1 == column.nunique())
    ]
    if not unwanted:
        return data
    warn(
        f"The column(s) {format_names(unwanted)} hold dates, row numbers or identifiers, "
        "and are left out. Drop them from the data to avoid this warning."
    )
    return data.drop(columns=unwanted)


def _move_dates_to_index(data: pd.DataFrame, date_columns: list[Hashable]) -> pd.DataFrame:
    """Index a frame by its one column of dates, or by its years and their periods."""
    full_dates = [name for name in date_columns if _is_finer_than_years(data[name])]
    if len(full_dates or date_columns) > 1:
        raise LookaheadError(
            f"The columns {format_names(full_dates or date_columns)} all hold dates. Say "
            f"which dates the rows, as in data.set_index({date_columns[0]!r})."
        )
    if full_dates:
        return data.set_index(full_dates)
    parts = [name for name in data.columns if _is_named(_SUBPERIOD_NAME, name)]
    parts = [name for name in parts if name not in date_columns]
    by_unit = {str(name).strip().lower(): name for name in parts}
    if "month" in by_unit:
        parts = [by_unit[unit] for unit in ("month", "day") if unit in by_unit]
    return data.set_index([*date_columns, *parts])


def _is_finer_than_years(column: pd.Series) -> bool:
    """Tell whether a column of dates holds more than plain years."""
    dates = _as_dates(pd.Index(column.dropna().unique()))
    return dates is None or is_dated(dates)


def _parse_among(index: pd.Index, others: pd.Index | None) -> pd.Index:
    """Read labels as dates. If they are ambiguous alone, read them beside `others`."""
    try:
        return parse_labels(index)
    except LookaheadError:
        if others is not None and others.inferred_type == index.inferred_type:
            together = others.append(index).unique()
            with contextlib.suppress(LookaheadError):
                return parse_labels(together)[together.get_indexer(index)]
        raise


def _read_dates(index: pd.Index, earlier_labels: pd.Index | None) -> pd.Index:
    """Read a wide frame's labels, and recognise rows of codes above the first date."""
    try:
        return _parse_among(index, earlier_labels)
    except LookaheadError:
        for count in range(1, _MAX_HEADER_ROWS + 1):
            label = index[min(count, len(index)) - 1]
            if not isinstance(label, str) or re.search(r"\d", label):
                break
            if _as_dates(index[count:]) is not None:
                raise LookaheadError(
                    f"The row {label!r}, above the first date, holds no observations. "
                    "FRED-MD and FRED-QD keep their transformation codes there. Skip it, "
                    "as in pd.read_csv(path, index_col=0, "
                    f"skiprows={list(range(1, count + 1))}), or use data.iloc[{count}:]. "
                    "The series are not transformed for you."
                ) from None
        raise


def _without_empty_ends(data: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows without values at either end, such as a spreadsheet's footnotes."""
    has_value = data.notna().to_numpy().any(axis=1)
    if not has_value.any():
        return data
    data = data.iloc[has_value.argmax() : len(data) - has_value[::-1].argmax()]
    if data.index.nlevels == 1 and data.index.hasnans:
        return data[data.index.notna() | data.notna().to_numpy().any(axis=1)]
    return data


def _sorted_by_date(data: Rows, dates: pd.Index) -> Rows:
    """Return data on `dates`, oldest first, unless its labels may have been misread.

    Sorting would then scramble the rows, and hide the signs of the accident.
    """
    # Whole numbers sort properly whatever they mean.
    if isinstance(dates, pd.DatetimeIndex | pd.RangeIndex) and describe_doubt(
        data.index, dates
    ):
        return data
    return data.set_axis(dates).sort_index(kind="stable")


def _refuse_dates_as_columns(data: pd.DataFrame) -> None:
    """Raise an error if the frame has a row per series, as the World Bank's files do."""
    if len(data.columns) < _ROWS_TO_RECOGNISE or _as_dates(data.index) is not None:
        return
    rows_have_names = "O" in (data.index.dtype.kind, data.dtypes.iloc[0].kind)
    # The first columns may hold the names and codes of the series, and the last be empty.
    if rows_have_names and _as_dates(data.columns[-_ROWS_TO_RECOGNISE:-1]) is not None:
        raise LookaheadError(
            f"The columns, such as {format_label(data.columns[-2])}, look like dates, but "
            "each series needs a column of its own. Put the names of the series in the "
            "index, keep only the columns of dates, and pass data.T."
        )


def _has_row_numbers(data: pd.DataFrame, date_columns: list[Hashable]) -> bool:
    """Tell whether a frame's index only numbers its rows."""
    if data.index.dtype.kind not in "iu":
        return False
    # Rows 1900 to 2100 of a longer frame would pass for years.
    return _as_dates(data.index) is None or (
        data.index.name is None
        and any(_is_finer_than_years(data[name]) for name in date_columns)
    )


def _split_wide(data: pd.DataFrame, earlier_labels: pd.Index | None) -> Panel:
    date_columns = [
        name
        for i, (name, column) in enumerate(data.items())
        if _holds_dates(column, is_first=not i)
    ]
    if date_columns and _has_row_numbers(data, date_columns):
        data = _move_dates_to_index(data, date_columns)
    _refuse_dates_as_columns(data)
    data = _without_empty_ends(data)
    _refuse_stacked_series(data, data.index.name or "index")
    data = _drop_bookkeeping(data, date_columns)
    if not len(data.columns):
        raise LookaheadError("data has dates, but no series. Give a column per series.")
    # The labels are read once for all series, since a short one may leave them ambiguous.
    labels, dates = data.index, _read_dates(data.index, earlier_labels)
    if is_dated(dates) or is_years(dates):
        data = _sorted_by_date(data, dates.rename(data.index.name))
    series = (column.copy() for _, column in data.items())
    return Panel(list(data.columns), series, is_long=False, labels=labels)


def _dated_like_others(series: pd.Series, labels: pd.Index) -> pd.Series:
    """Read a short series' dates beside `labels`, which show if the day comes first."""
    if len(series) > _ROWS_TO_RECOGNISE:
        return series
    # A fault in the dates is reported later, for this series alone.
    with contextlib.suppress(LookaheadError):
        dates = _parse_among(series.index, labels)
        if is_dated(dates) and not describe_doubt(series.index, dates):
            return series.set_axis(dates.rename(series.index.name))
    return series


def _split_long(data: pd.DataFrame, earlier_labels: pd.Index | None) -> Panel:
    if missing := [name for name in _LONG_COLUMNS if name not in data.columns]:
        raise LookaheadError(
            f"A long frame needs the columns {_LONG_COLUMNS}, but {missing} are "
            "missing. For a wide frame, put the dates in the index with set_index()."
        )
    data = data[_LONG_COLUMNS].dropna(how="all")
    if data["unique_id"].hasnans:
        raise LookaheadError("Some rows have no unique_id. Fill it in, or drop them.")
    groups = data.groupby("unique_id", sort=False, observed=True)
    series = (group.set_index("ds")["y"].rename(name) for name, group in groups)
    labels = None
    if pd.api.types.infer_dtype(data["ds"]) == "string":
        labels = pd.Index(data["ds"].dropna().unique())
        known = labels
        if earlier_labels is not None and earlier_labels.inferred_type == "string":
            known = earlier_labels.append(labels)
        series = (_dated_like_others(each, known) for each in series)
    names = list(data["unique_id"].drop_duplicates())
    return Panel(names, series, is_long=True, labels=labels)


def _is_year_and_period(index: pd.MultiIndex) -> bool:
    """Tell whether two index levels make one date, and not a series and a date."""
    if any(_is_named(_IDENTIFIER_NAME, name) for name in index.names):
        return False
    if any(_is_named(_SUBPERIOD_NAME, name) for name in index.names) and any(
        is_years(pd.Index(level)) for level in index.levels
    ):
        return True
    # Series numbered 1 to 4 would pass for quarters, but not if each is listed in turn.
    dates = _as_dates(index)
    return dates is not None and (
        dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    )


def _from_two_levels(data: pd.DataFrame) -> pd.DataFrame:
    """Return a frame that is indexed by series and date, in either order, as a long one."""
    levels = [data.index.get_level_values(i) for i in range(2)]
    is_date = [_holds_dates(pd.Series(level), is_first=True) for level in levels]
    if sum(is_date) != 1:
        raise LookaheadError(
            f"Of the index levels {list(data.index.names)}, one must hold dates and the "
            "other the names of the series. Say which is which by naming them 'ds' and "
            "'unique_id', with data.rename_axis([...])."
        )
    dates, names = levels if is_date[0] else levels[::-1]
    return pd.DataFrame({"unique_id": names, "ds": dates, "y": _only_values(data).array})


def _only_values(data: pd.DataFrame) -> pd.Series:
    """Return the column of observations of a frame that is indexed by series and date."""
    if "y" not in data.columns and len(data.columns) > 1:
        raise LookaheadError(
            "data is indexed by series and date, so it needs one column of values, but has "
            f"{format_names(list(data.columns))}. Select one, as in "
            f"data[[{data.columns[0]!r}]]."
        )
    return data["y"] if "y" in data.columns else data.iloc[:, 0]


def _as_long_frame(data: pd.DataFrame) -> pd.DataFrame | None:
    """Return a long frame with its series and dates in columns; None for a wide one."""
    levels, columns = list(data.index.names), list(data.columns)
    if set(levels) == {"unique_id", "ds"}:
        return _only_values(data).rename("y").reset_index()
    if "unique_id" in columns or ("unique_id" in levels and "ds" in columns):
        keys = [
            name for name in ("unique_id", "ds") if name in levels and name not in columns
        ]
        return data.reset_index(keys) if keys else data
    if len(levels) == 2 and not _is_year_and_period(data.index):
        return _from_two_levels(data)
    if "unique_id" in levels:
        return data.reset_index()
    if "ds" in columns and not _holds_dates(data["ds"], is_first=True):
        return data
    return None


def _refuse_unsplit_lines(data: pd.DataFrame) -> None:
    """Raise an error if the frame is a file that was read with the wrong separator."""
    if len(data.columns) > 1 or not len(data):
        return
    header = "".join(map(str, [*data.index.names, *data.columns]))
    first_row = [*data.index[:1].to_frame().iloc[0], *data.iloc[0]]
    for separator in _SEPARATORS:
        if separator in header and any(separator in str(cell) for cell in first_row):
            raise LookaheadError(
                f"The file's separator seems to be {separator!r}, so its columns were not "
                f"split. Read it with pd.read_csv(path, sep={separator!r}, index_col=0), "
                "and add decimal=',' if its numbers have decimal commas."
            )


def split_into_series(data: object, earlier_labels: pd.Index | None = None) -> Panel:
    """Check a wide or long data frame, and split it into its series.

    `earlier_labels` are those of a frame that this one continues. They show whether a lone
    "10/1/2023" has the day first.
    """
    if isinstance(data, pd.DataFrame):
        _refuse_unsplit_lines(data)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise LookaheadError(
            "data must be a DataFrame with rows: either a column per series, or the "
            f"columns {_LONG_COLUMNS}. For one Series, use y.to_frame()."
        )
    if not data.columns.is_unique:
        repeated = data.columns[data.columns.duplicated()][0]
        raise LookaheadError(f"Two columns are named {repeated!r}. Rename one.")
    if (long := _as_long_frame(data)) is not None:
        return _split_long(long, earlier_labels)
    return _split_wide(data, earlier_labels)


def prepare_series(series: pd.Series, is_long: bool) -> pd.Series:
    """Return a series as floats, from its first observation to its last.

    It gets the regular index that statsmodels needs, with NaN at absent dates. A series
    from a long frame is sorted by date first.
    """
    if is_long:
        series = _sorted_by_date(series, parse_labels(series.index))
    values = column_as_floats(series, f"The series {series.name!r}")
    observed = np.flatnonzero(~np.isnan(values))
    if not len(observed):
        raise LookaheadError("Every observation is missing.")
    kept = slice(observed[0], observed[-1] + 1)
    values, index = values[kept], series.index[kept]
    calendar = Calendar(index)
    calendar.warn_of_doubt()
    if calendar.positions is not None:
        values = Sample(values, calendar).with_absent_dates(values)
        index = calendar.every_date()
    elif isinstance(index, pd.DatetimeIndex) and index.freq is None:
        index = pd.DatetimeIndex(index, freq=calendar.frequency)
    return pd.Series(values, index, name=series.name)

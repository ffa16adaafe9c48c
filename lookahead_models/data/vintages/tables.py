"""Read a frame of vintages, in any of its three layouts, into one table of numbers."""

import io
import re
from collections import Counter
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
from ..sample import column_as_floats

_MISSING_MARKS = ("", ".", "#N/A")
# The Philadelphia Fed's ROUTPUT65Q4 and EMPLOY64M12. Its money stock is M165Q4.
_PERIOD_NAME = re.compile(
    r"(?P<series>.*?)[_ ]?(?P<year>(?:1[89]|2[0-2])?\d\d):?"
    r"(?P<unit>[QM])(?P<number>\d\d?)",
    re.I,
)
# ALFRED's GDPC1_19911204, or another spelling of a date after the series' name.
_DATE_NAME = re.compile(r"(?P<series>[^\W\d]\w*?)(?:_(?=\d)|(?=\d{8}$))(?P<date>.+)")
# read_csv calls the second of two equal columns "name.1".
_REPEATED_NAME = re.compile(r"(?P<name>.+)\.\d+")
# The frequency of observations that are this many months apart.
_FREQUENCIES = {1: "M", 3: "Q", 12: "Y"}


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


def _as_dates(labels: pd.Index, what: str) -> pd.Index:
    dates = parse_labels(labels)
    if not (is_dated(dates) or is_years(dates)):
        raise LookaheadError(
            f"{what} should be dates, but the first is {labels[0]!r}. Convert them with "
            "pd.to_datetime."
        )
    if doubt := describe_doubt(labels, dates):
        warn(f"{what} are in doubt. {doubt}")
    return dates


def _observation_dates(labels: pd.Index) -> pd.Index:
    """Read distinct labels in any order; months, quarters and years become periods."""
    dates = _as_dates(labels, "The observation dates")
    if dates.has_duplicates:
        raise LookaheadError(
            f"The observation date {format_label(labels[dates.duplicated()][0])} has more "
            "than one row. Keep one."
        )
    frequency = _FREQUENCIES.get(Calendar(dates.sort_values()).months_per_period or 0)
    if not isinstance(dates, pd.PeriodIndex):
        return wall_clock(dates).to_period(frequency) if frequency else wall_clock(dates)
    # Quarters may be labelled by a month, as 1999:01 and 1999:04 are.
    skips_periods = len(dates) > 2 and np.diff(np.sort(dates.asi8)).min() > 1
    return dates.asfreq(frequency) if frequency and skips_periods else dates


def _vintage_dates(labels: pd.Index) -> pd.Index:
    """Read the dates of vintages; one that is named by a month or a year is that period."""
    dates = _as_dates(labels, "The vintages")
    if is_years(dates):
        return wall_clock(dates).to_period("Y")
    if isinstance(dates, pd.PeriodIndex):
        return dates
    texts = [text_dates.normalize(label) for label in labels if isinstance(label, str)]
    if texts and text_dates.parse_periods(texts) is not None:
        return dates.to_period("6M" if text_dates.is_half_year(texts[0]) else "M")
    return wall_clock(dates)


def _numbers(column: pd.Series, what: str) -> Array:
    if column.dtype.kind not in "fiu":
        column = column.mask(column.astype(str).str.strip().isin(_MISSING_MARKS))
    return column_as_floats(column, what)


def _cells(frame: pd.DataFrame) -> Array:
    """Return a wide frame's numbers, or name the first cell that is something else."""
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in frame.dtypes):
        values = frame.to_numpy(float)
        if not np.isinf(values).any():
            return values
    columns = [_numbers(column, f"The column {name!r}") for name, column in frame.items()]
    return np.column_stack(columns)


def _split_name(label: Hashable, last_year: int) -> tuple[str | None, Hashable]:
    """Split a column's name into its series and its date.

    A two-digit year gets the century that puts it nearest to `last_year`, the year of the
    vintage's last observation.
    """
    if not isinstance(label, str):
        return None, label
    if match := _PERIOD_NAME.fullmatch(label.strip()):
        year = int(match["year"])
        if year < 100:
            year += 100 * round((last_year - year) / 100)
        return match["series"] or None, f"{year}{match['unit']}{match['number']}"
    if match := _DATE_NAME.fullmatch(label.strip()):
        return match["series"], match["date"]
    return None, label


def _not_a_vintage(label: Hashable, cause: str) -> LookaheadError:
    return LookaheadError(
        f"The column {label!r} {cause}. Every column of a wide frame is one vintage of one "
        "series, named like ROUTPUT65Q4, GDPC1_19911204 or 2020-01-30. Rename that column "
        "or drop it. A long frame has the columns date, vintage_date and value."
    )


def _is_date(label: Hashable) -> bool:
    try:
        _vintage_dates(pd.Index([label]))
    except LookaheadError as error:
        # Alone, 01/02/2024 is ambiguous, but it is a date.
        return "can be read" in str(error)
    return True


def _column_dates(
    labels: list[Hashable], last_years: list[int]
) -> tuple[pd.Index, str | None]:
    """Return the date of each column of a wide frame, and the name of their series."""
    names = {str(label) for label in labels}
    parts = []
    for label, last_year in zip(labels, last_years, strict=True):
        repeated = _REPEATED_NAME.fullmatch(str(label))
        original = repeated["name"] if repeated and repeated["name"] in names else label
        parts.append(_split_name(original, last_year))
    series = Counter(name for name, _ in parts).most_common(1)[0][0]
    try:
        dates = _vintage_dates(pd.Index([date for _, date in parts]))
    except LookaheadError as error:
        for label, (_, date) in zip(labels, parts, strict=True):
            if not _is_date(date):
                raise _not_a_vintage(label, "is not named by a date") from None
        raise LookaheadError(f"The columns are not all dated in one way. {error}") from None
    for label, (name, _) in zip(labels, parts, strict=True):
        if name != series:
            raise _not_a_vintage(label, "is of another series than most of the others")
    return dates, series


def _without_repeats(table: VintageTable, labels: list[Hashable]) -> VintageTable:
    """Keep one of any columns with the same date, provided that they agree."""
    is_repeat = table.vintages.duplicated()
    for column in np.flatnonzero(is_repeat):
        first = int(np.argmax(table.vintages == table.vintages[column]))
        if not np.array_equal(table.values[:, first], table.values[:, column], True):
            raise LookaheadError(
                f"The columns {labels[first]!r} and {labels[column]!r} are both the "
                f"vintage of {format_label(table.vintages[column])}, but their values "
                "differ. "
                "Keep one."
            )
    if not is_repeat.any():
        return table
    return table._replace(
        values=table.values[:, ~is_repeat], vintages=table.vintages[~is_repeat]
    )


def _has_dated_index(frame: pd.DataFrame) -> bool:
    if frame.index.dtype.kind in "iu" and frame.index.min() < 1600:
        return False
    dates = parse_labels(frame.index.dropna())
    return is_dated(dates) or is_years(dates)


def _read_wide(frame: pd.DataFrame) -> VintageTable:
    if not _has_dated_index(frame):
        if frame.shape[1] == 1:
            raise LookaheadError(
                f"The frame has only the column {str(frame.columns[0])[:40]!r}. Pass "
                "the file's separator to read_csv, as in sep=';'."
            )
        frame = frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0]))
    values = _cells(frame)
    is_known = ~np.isnan(values)
    # Spreadsheets leave rows with neither a date nor a value.
    rows, columns = frame.index.notna() | is_known.any(axis=1), is_known.any(axis=0)
    _check_not_empty(columns.any())
    observations = _observation_dates(frame.index[rows])
    order = observations.argsort()
    values = values[np.ix_(np.flatnonzero(rows)[order], np.flatnonzero(columns))]
    observations, labels = observations[order], list(frame.columns[columns])
    vintages, name = _column_dates(labels, list(observations.year[last_rows(values)]))
    return _without_repeats(VintageTable(values, observations, vintages, name), labels)


def _check_not_empty(has_values: bool | np.bool_) -> None:
    if not has_values:
        raise LookaheadError("The vintages have no values. Check how the file was read.")


def _check_size(observations: int, vintages: int) -> None:
    if observations * vintages > MAX_CELLS:
        raise LookaheadError(
            f"{vintages:,} vintages of {observations:,} dates exceed the limit of "
            f"{MAX_CELLS:,} values. Keep fewer vintages, or a shorter sample."
        )


def _numbered(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return a number for each row's label, and the distinct labels."""
    codes, labels = pd.factorize(column)
    if (codes < 0).any():
        raise LookaheadError(
            f"The column {column.name!r} is empty in row {column.index[np.argmin(codes)]!r}"
            ". Fill in its date, or drop that row."
        )
    return codes, pd.Index(labels)


def _read_long(frame: pd.DataFrame, vintage_column: str) -> VintageTable:
    if "date" not in frame.columns:
        frame = frame.assign(date=frame.index).reset_index(drop=True)
    frame = frame.dropna(how="all", subset=["date", vintage_column, "value"])
    _check_not_empty(len(frame) > 0)
    rows, row_labels = _numbered(frame["date"])
    columns, column_labels = _numbered(frame[vintage_column])
    observations = _observation_dates(row_labels)
    ranks, vintages = pd.factorize(_vintage_dates(column_labels), sort=True)
    columns = ranks[columns]
    _check_size(len(observations), len(vintages))
    given = _numbers(frame["value"].set_axis(frame["date"]), "The column 'value'")
    values = np.full((len(observations), len(vintages)), np.nan)
    values[rows, columns] = given
    if not (agrees := np.isclose(values[rows, columns], given, 0, 0, True)).all():
        row = int(np.argmin(agrees))
        raise LookaheadError(
            f"The vintage of {format_label(vintages[columns[row]])} has two different "
            f"values for {format_label(observations[rows[row]])}. Keep one row, of one "
            "series."
        )
    if vintage_column == "realtime_start":
        # Each cell takes its value from the latest change, which may be to a missing one.
        latest_change = np.zeros(values.shape, dtype=np.int32)
        latest_change[rows, columns] = columns
        np.maximum.accumulate(latest_change, axis=1, out=latest_change)
        values = np.take_along_axis(values, latest_change, axis=1)
    order = observations.argsort()
    return VintageTable(values[order], observations[order], vintages)


def _split_at_tabs(frame: pd.DataFrame) -> pd.DataFrame:
    """Split the lines that read_csv leaves whole in a file with tabs, such as ALFRED's."""
    if frame.shape[1] == 1 and isinstance(frame.index, pd.RangeIndex):
        lines = pd.Index(frame.iloc[:, 0])
    elif frame.shape[1] == 0:
        lines = frame.index
    else:
        return frame
    if "\t" not in str(lines.name):
        return frame
    text = "\n".join([str(lines.name), *map(str, lines.dropna())])
    try:
        return pd.read_csv(io.StringIO(text), sep="\t", low_memory=False)
    except pd.errors.ParserError as error:
        raise LookaheadError(
            f"The frame holds lines that are separated by tabs, but they make no table "
            f"({str(error).strip()}). Correct that line of the file."
        ) from None


def _read_layout(frame: pd.DataFrame) -> VintageTable:
    named_levels = [name for name in frame.index.names if name is not None]
    names = {str(name).strip().lower(): name for name in [*named_levels, *frame.columns]}
    vintage_columns = [name for name in ("vintage_date", "realtime_start") if name in names]
    if not vintage_columns:
        return _read_wide(frame)
    if named_levels and not set(named_levels) & set(frame.columns):
        frame = frame.reset_index()
    wanted = [name for name in ("date", vintage_columns[0], "value") if name in names]
    if "date" not in names and not _has_dated_index(frame):
        names["date"], wanted = frame.columns[0], ["date", *wanted]
    columns = [names[name] for name in wanted]
    if "value" not in names or frame[columns].columns.has_duplicates:
        raise LookaheadError(
            f"A long frame needs one column each of date, {vintage_columns[0]} and value, "
            f"but this one has {list(frame.columns)[:20]}. Rename them."
        )
    return _read_long(frame[columns].set_axis(wanted, axis=1), vintage_columns[0])


def _check_published_after(table: VintageTable) -> None:
    """Refuse a vintage that has values for dates after its own, which would be peeking."""
    last = table.observations[last_rows(table.values)]
    if (is_early := last_days(table.vintages) < wall_clock(last)).any():
        column = int(np.argmax(is_early))
        raise LookaheadError(
            f"The vintage of {format_label(table.vintages[column])} has a value for "
            f"{format_label(last[column])}, which had not yet begun. Correct the "
            "vintage's date, or remove its forecasts. If rows are vintages, transpose "
            "the frame."
        )


def read_vintage_table(frame: pd.DataFrame) -> VintageTable:
    """Return the vintages in a frame, with a row for every period from first to last."""
    if not isinstance(frame, pd.DataFrame):
        raise LookaheadError(
            f"Vintages takes a DataFrame, not a {type(frame).__name__}, as in "
            "Vintages(pd.read_csv(path))."
        )
    frame = _split_at_tabs(frame)
    _check_not_empty(frame.size > 0)
    values, observations, vintages, name = _read_layout(frame)
    is_known = ~np.isnan(values)
    _check_not_empty(is_known.any())
    columns = vintages.argsort()
    columns = columns[np.any(is_known[:, columns], axis=0)]
    rows = np.flatnonzero(is_known.any(axis=1))
    dates = observations[rows]
    if isinstance(dates, pd.PeriodIndex):
        dates = pd.period_range(dates[0], dates[-1])
    _check_size(len(dates), len(columns))
    complete = np.full((len(dates), len(columns)), np.nan, order="F")
    complete[dates.get_indexer(observations[rows])] = values[np.ix_(rows, columns)]
    table = VintageTable(
        complete, dates.rename("date"), vintages[columns].rename("vintage"), name
    )
    _check_published_after(table)
    return table

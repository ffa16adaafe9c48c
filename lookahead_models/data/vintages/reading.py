"""Read a frame of vintages, in any of its layouts, into one table of numbers."""

import io

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from ..dates.labels import format_label, wall_clock
from .long import read_long
from .long_columns import long_columns, renaming_advice
from .tables import VintageTable, check_not_empty, check_size, last_days, last_rows
from .wide import read_wide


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


def _check_header(frame: pd.DataFrame) -> None:
    """Refuse a file that was read with the wrong separator, or with its title as header."""
    first, *others = map(str, frame.columns)
    has_cells = frame.iloc[:, 1:].notna().any(axis=1)
    if has_cells.any() and all(name.startswith("Unnamed: ") for name in others):
        raise LookaheadError(
            "The columns have no names, so the file seems to begin with a title. Skip "
            f"that, by passing header={1 + np.argmax(has_cells)} to read_csv or read_excel."
        )
    # read_csv makes an index of the fields that the first line has no names for.
    has_spare_fields = frame.index.nlevels > 1 and not any(frame.index.names)
    is_numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    if not others and (";" in first or has_spare_fields or is_numbered):
        raise LookaheadError(
            f"The frame has only the column {first[:40]!r}. Pass the file's separator to "
            "read_csv, as in sep=';', or skip a title with skiprows=."
        )


def _without_row_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the column of row numbers that to_csv writes."""
    first = frame.iloc[:, 0]
    is_numbers = first.name == "Unnamed: 0" and list(first) == list(range(len(frame)))
    return frame.iloc[:, 1:] if is_numbers else frame


def _read_layout(frame: pd.DataFrame) -> VintageTable:
    if isinstance(frame.columns, pd.MultiIndex) and len(frame.columns.unique(0)) == 1:
        # pivot() puts the name of the values above those of the vintages.
        frame = frame.droplevel(0, axis=1)
    if (columns := long_columns(frame)) is not None:
        return read_long(columns)
    try:
        return read_wide(frame)
    except LookaheadError:
        if advice := renaming_advice(frame):
            raise LookaheadError(advice) from None
        raise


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


def _completed(table: VintageTable) -> VintageTable:
    """Drop empty vintages, and give every period from the first to the last a row."""
    values, observations, vintages, name = table
    is_known = ~np.isnan(values)
    check_not_empty(is_known.any())
    columns = vintages.argsort()
    columns = columns[np.any(is_known[:, columns], axis=0)]
    rows = np.flatnonzero(is_known.any(axis=1))
    dates = observations[rows]
    if isinstance(dates, pd.PeriodIndex):
        dates = pd.period_range(dates[0], dates[-1])
    check_size(len(dates), len(columns))
    complete = np.full((len(dates), len(columns)), np.nan, order="F")
    complete[dates.get_indexer(observations[rows])] = values[np.ix_(rows, columns)]
    table = VintageTable(
        complete, dates.rename("date"), vintages[columns].rename("vintage"), name
    )
    _check_published_after(table)
    return table


def read_vintage_table(frame: pd.DataFrame) -> VintageTable:
    """Return the vintages in a user's frame."""
    if not isinstance(frame, pd.DataFrame):
        raise LookaheadError(
            f"Vintages takes a DataFrame, not a {type(frame).__name__}, as in "
            "Vintages(pd.read_csv(path))."
        )
    frame = _split_at_tabs(frame)
    check_not_empty(frame.size > 0)
    _check_header(frame)
    return _completed(_read_layout(_without_row_numbers(frame)))


def table_of_whole_vintages(frame: pd.DataFrame) -> VintageTable:
    """Return the vintages in a frame whose columns are known to be whole vintages."""
    return _completed(read_wide(frame, may_be_revisions=False))

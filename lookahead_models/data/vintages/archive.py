"""One series as it was published on many dates."""

import copy
import datetime
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._checks import MAX_LENGTH, Array, check_integer
from ..._typing import DateLike
from ...exceptions import LookaheadError
from ..dates.labels import first_and_last_instant, format_label, is_years
from .reading import read_vintage_table, table_of_whole_vintages
from .tables import last_days, last_rows


class Vintages:
    """The vintages of one series: the series as it was published on each of many dates.

    Pass them to a `backtest`, or to a monitor's `replay`, to see what would have been
    forecast from the data that were available at the time.

    Parameters
    ----------
    frame : DataFrame
        Usually straight from ``pd.read_csv``, in one of these layouts:

        - Wide, with a column per vintage, named like ``ROUTPUT65Q4``, ``EMPLOY64M12``,
          ``GDPC1_19911204``, ``Sep-25 [2023 prices] QNA`` or by a date alone.
        - Long, in the columns ``date``, ``vintage_date`` and ``value``.
        - Long, by real-time period, in the columns ``date``, ``realtime_start``,
          ``realtime_end`` and ``value``, or under ALFRED's names for them. A value holds
          until it ends or is replaced.

        The first two may hold whole vintages, or new and revised values only. Empty cells
        and marks such as ``.`` and ``#N/A`` are missing, and a vintage with no values is
        dropped. Vintages times observation dates may number at most 100 million.

    References
    ----------
    Croushore, D. and Stark, T. (2001). A real-time data set for macroeconomists. Journal
    of Econometrics 105, 111-130.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame(
    ...     {"DATE": ["1999:Q3", "1999:Q4"], "GDP99Q4": [100, None], "GDP00Q1": [101, 103]}
    ... )
    >>> vintages = Vintages(frame)
    >>> vintages.latest.tolist(), vintages.release(1).tolist()
    ([101.0, 103.0], [100.0, 103.0])
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.core = read_vintage_table(frame)

    def __len__(self) -> int:
        return len(self.dates)

    def __repr__(self) -> str:
        name = "" if self.core.name is None else f" of {self.core.name}"
        first, last = self.core.observations[[0, -1]]
        return (
            f"<{len(self)} vintages{name}, published {format_label(self.dates[0])} to "
            f"{format_label(self.dates[-1])}, with observations from "
            f"{format_label(first)} to {format_label(last)}>"
        )

    def _series(self, values: Array) -> pd.Series:
        return pd.Series(values, self.core.observations, name=self.core.name, copy=True)

    def _vintage(self, column: int) -> pd.Series:
        """Return one vintage, from its first observation to its last."""
        values = self.core.values[:, column]
        known = np.flatnonzero(~np.isnan(values))
        return self._series(values).iloc[known[0] : known[-1] + 1]

    @property
    def dates(self) -> pd.Index:
        """The dates of the vintages, in order: days, or the periods that name them."""
        return self.core.vintages

    @property
    def latest(self) -> pd.Series:
        """The last vintage."""
        return self._vintage(-1)

    def as_of(self, date: DateLike) -> pd.Series:
        """Return the latest vintage that had certainly been published by a date.

        A vintage that is named by a month or a quarter counts from the last day of it.

        Parameters
        ----------
        date : str, date or Period
            A day; or a month, quarter or year, which stands for its last day.

        Returns
        -------
        Series
            That vintage, from its first observation to its last.
        """
        if isinstance(date, int | np.integer) and is_years(pd.Index([date])):
            date = str(date)
        day = pd.NaT
        if isinstance(date, str | datetime.date | pd.Period | np.datetime64):
            try:
                day = last_days(first_and_last_instant(date, self.dates))[-1]
            except (ValueError, OverflowError):
                day = pd.NaT
        published = last_days(self.dates)
        if pd.isna(day) or day < published[0]:
            cause = "is not a date" if pd.isna(day) else "comes before the first vintage"
            raise LookaheadError(
                f"{date!r} {cause}. The first was certainly out by "
                f"{format_label(published[0])}, so use "
                f"as_of({format_label(published[0])!r}) or a later date."
            )
        return self._vintage(int(published.searchsorted(day, side="right")) - 1)

    def release(self, n: int = 1) -> pd.Series:
        """Return each date's value as it was published for the nth time.

        The values come from different vintages, so their levels jump wherever the base
        year changed. For growth rates, use `map` first.

        Parameters
        ----------
        n : int
            1 for the first release, 2 for the next vintage that has the date, and so on.

        Returns
        -------
        Series
            It is NaN for dates that fewer than n vintages have, and for dates before the
            last of the first vintage, whose earlier releases are unknown.
        """
        values = self.core.values
        columns = release_columns(values, check_integer("n", n, 1, MAX_LENGTH))
        released = values[np.arange(len(values)), columns]
        return self._series(np.where(columns < 0, np.nan, released))

    def map(self, function: Callable[[pd.Series], pd.Series]) -> "Vintages":
        """Apply a function to each vintage.

        Parameters
        ----------
        function : callable
            From a Series to a Series by date, such as
            ``lambda y: 100 * np.log(y).diff()``.

        Returns
        -------
        Vintages
            The results. A vintage that is left with no values is dropped.
        """
        mapped = []
        for column, date in enumerate(self.dates):
            series = function(self._vintage(column))
            if not isinstance(series, pd.Series):
                raise LookaheadError(
                    f"The function returned a {type(series).__name__} for the vintage of "
                    f"{format_label(date)}. It has to return a Series by date, as "
                    "lambda y: y.diff() does."
                )
            mapped.append(series)
        table = table_of_whole_vintages(pd.concat(mapped, axis=1, keys=self.dates))
        result = copy.copy(self)
        result.core = table._replace(name=mapped[-1].name)
        return result


def release_columns(values: Array, n: int) -> np.ndarray:
    """Return the column of each row's nth release; -1 if it has none."""
    times_published = np.cumsum(~np.isnan(values), axis=1, dtype=np.int32)
    columns = np.where(times_published[:, -1] >= n, (times_published < n).sum(axis=1), -1)
    columns[: last_rows(values[:, :1])[0]] = -1
    return columns


def origin_columns(values: Array) -> np.ndarray:
    """Return, for each row, the column that first published it as its last; -1 if none.

    A column that ends before an earlier one does was published too late for that row.
    """
    latest_so_far = np.maximum.accumulate(last_rows(values))
    rows, first_columns = np.unique(latest_so_far, return_index=True)
    columns = np.full(len(values), -1)
    columns[rows] = first_columns
    return columns

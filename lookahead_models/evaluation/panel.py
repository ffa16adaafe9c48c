"""Fit and forecast many series with the same function."""

import warnings
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._checks import MAX_HORIZON, check_integer
from ..data.dates.calendar import Calendar
from ..data.dates.labels import parse_labels
from ..data.sample import Sample, read_values
from ..exceptions import LookaheadError, warn
from ..predictor.fit import Fit
from ..predictor.prediction import Predictions
from .parallel import describe_error, run_all

_LONG_COLUMNS = ["unique_id", "ds", "y"]
_VALUE_COLUMNS = ["mse", "lookahead", "lower", "upper"]
_FORECAST_COLUMNS = ["unique_id", "ds", "step", *_VALUE_COLUMNS]
_RESULT_ATTRIBUTES = ["lead", "relative_mse", "alpha0", "alpha_h", "holding_time", "case"]
_TABLE_COLUMNS = ["model", "nobs", *_RESULT_ATTRIBUTES, "warnings"]


@dataclass(frozen=True, repr=False)
class PanelResults:
    """The forecasts of many series, as `forecast_panel` returns them.

    Attributes
    ----------
    forecasts : DataFrame
        A row per series and step. The columns are the series' name ``unique_id``, the date
        ``ds``, the ``step``, the ``mse`` and ``lookahead`` forecasts, and the look-ahead
        forecast's 95% interval, ``lower`` and ``upper``.
    table : DataFrame
        A row per series that succeeded: its ``model`` and ``nobs``; the ``lead``,
        ``relative_mse``, ``alpha0``, ``alpha_h``, ``holding_time`` and ``case`` of its
        `LookaheadResults`; and the text of any ``warnings``.
    errors : dict
        The error message of each series that failed, by the series' name.

    References
    ----------
    Wildi, M. (2026), "Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors", arXiv:2602.23087, section 3.
    """

    forecasts: pd.DataFrame
    table: pd.DataFrame
    errors: dict[Hashable, str]

    def __repr__(self) -> str:
        return f"<Panel: {len(self.table)} series forecast, {len(self.errors)} failed>"


class _SeriesForecast(NamedTuple):
    """One series' row of `PanelResults.table`, and its rows of `PanelResults.forecasts`."""

    table_row: list[Any]
    forecast_rows: list[tuple[Any, ...]]


class _Panel(NamedTuple):
    """The series of a data frame, their names, and whether the frame was in long format."""

    names: list[Hashable]
    series: Iterator[pd.Series]
    is_long: bool


def _prepare_series(series: pd.Series, is_long: bool) -> pd.Series:
    """Trim a series' missing ends, and give it the regular index that statsmodels needs.

    A series from a long frame is sorted by date first. Absent dates are inserted as NaN.
    """
    if is_long:
        series = series.set_axis(parse_labels(series.index)).sort_index(kind="stable")
    observed = series.notna().to_numpy()
    if not observed.any():
        raise LookaheadError("Every observation is missing.")
    series = series.iloc[observed.argmax() : len(observed) - observed[::-1].argmax()]
    calendar = Calendar(series.index)
    if calendar.positions is not None:
        sample = Sample(read_values(series)[0], calendar)
        series = pd.Series(
            sample.with_absent_dates(sample.values), calendar.every_date(), name=series.name
        )
    elif isinstance(series.index, pd.DatetimeIndex) and series.index.freq is None:
        series = series.set_axis(pd.DatetimeIndex(series.index, freq=calendar.frequency))
    return series


def _forecast_dates(
    series: pd.Series, model_calendar: Calendar, forecast_index: pd.Index
) -> pd.Index:
    """Return the dates of a forecast, even if the model was fitted to a bare array."""
    if model_calendar.has_dates or not model_calendar.labels.equals(
        pd.RangeIndex(len(model_calendar.labels))
    ):
        return forecast_index
    series_calendar, nobs = Calendar(series.index), len(series)
    if len(model_calendar.labels) == nobs:
        return series_calendar.index(nobs, nobs + len(forecast_index))
    if series_calendar.has_dates:
        warn(
            f"The model has {len(model_calendar.labels)} undated rows for a series of "
            f"{nobs}, so its forecasts are numbered, not dated. Give it every row, or a "
            "Series."
        )
    return forecast_index


def _forecast_series(
    series: pd.Series, is_long: bool, fit: Callable[..., Any], steps: int | None
) -> _SeriesForecast | str:
    """Fit and forecast one series. If that fails, return the error message."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            series = _prepare_series(series, is_long)
            result = fit(series)
            if not isinstance(getattr(result, "core", None), Fit):
                raise LookaheadError(
                    f"fit returned a {type(result).__name__}. It must end in a "
                    "forecaster's fit, as in "
                    "lambda y: DFPForecaster(ARIMA(y, order=(2, 0, 1)).fit(), 4).fit()."
                )
            table = Predictions(result.core).forecast(steps, None).table(0.05)
            dates = _forecast_dates(
                series, result.core.fitted.require_sample().calendar, table.index
            )
    except Exception as error:
        # The user's function may raise anything, and the other series must go on.
        return describe_error(error)
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    row = [
        result.core.fitted.label,
        len(series),
        *(getattr(result, name) for name in _RESULT_ATTRIBUTES),
        " | ".join(messages),
    ]
    columns = table[_VALUE_COLUMNS].to_numpy().T
    step_numbers = range(1, len(dates) + 1)
    return _SeriesForecast(row, list(zip(dates, step_numbers, *columns, strict=True)))


def _split_into_series(data: Any) -> _Panel:
    """Check a wide or long data frame, and split it into its series."""
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise LookaheadError(
            "data must be a DataFrame with rows: either a column per series, or the "
            f"columns {_LONG_COLUMNS}."
        )
    if data.index.name == "unique_id":
        data = data.reset_index()
    if "unique_id" in data.columns or "ds" in data.columns:
        if missing := [name for name in _LONG_COLUMNS if name not in data.columns]:
            raise LookaheadError(
                f"A long frame needs the columns {_LONG_COLUMNS}, but {missing} are "
                "missing. For a wide frame, put the dates in the index with set_index()."
            )
        if data["unique_id"].hasnans:
            raise LookaheadError("Some rows have no unique_id. Fill it in, or drop them.")
        groups = data[_LONG_COLUMNS].groupby("unique_id", sort=False, observed=True)
        series = (group.set_index("ds")["y"].rename(name) for name, group in groups)
        return _Panel(list(data["unique_id"].drop_duplicates()), series, is_long=True)
    if not data.columns.is_unique:
        repeated = data.columns[data.columns.duplicated()][0]
        raise LookaheadError(f"Two columns are named {repeated!r}. Rename one.")
    series = (column.copy() for _, column in data.items())
    return _Panel(list(data.columns), series, is_long=False)


def forecast_panel(
    data: pd.DataFrame,
    fit: Callable[[pd.Series], object],
    n_jobs: int | None = 1,
    progress: bool = True,
    *,
    steps: int | None = None,
) -> PanelResults:
    """Fit a look-ahead forecaster to each of many series, and forecast them all.

    A series that fails does not stop the others. Its error is recorded, with a warning.

    Parameters
    ----------
    data : DataFrame
        Either wide, with a column per series and the dates as the index, or long, with the
        columns ``unique_id`` (the series' name), ``ds`` (the date) and ``y``.
    fit : callable
        A function that takes one Series and returns a `LookaheadResults`, such as
        ``lambda y: DFPForecaster(ARIMA(y, order=(2, 0, 1)).fit(), 4).fit()``. Each Series
        runs from its first observation to its last, with NaN for absent months, quarters
        or years.
    n_jobs : int or None, default 1
        The number of joblib workers; -1 for one per core.
    progress : bool, default True
        Whether to show a progress bar.
    steps : int, optional
        The number of periods to forecast. The default is each fit's horizon.

    Returns
    -------
    PanelResults
        The forecasts, a table with a row per series, and the errors of any that failed.
    """
    if not callable(fit):
        raise LookaheadError(
            "fit must be a function from one Series to a fitted look-ahead result."
        )
    steps = None if steps is None else check_integer("steps", steps, 1, MAX_HORIZON)
    names, series, is_long = _split_into_series(data)
    tasks = ((each, is_long, fit, steps) for each in series)
    outcomes = run_all(_forecast_series, tasks, len(names), n_jobs, progress, "series")
    errors: dict[Hashable, str] = {}
    succeeded: dict[Hashable, _SeriesForecast] = {}
    for name, outcome in zip(names, outcomes, strict=True):
        if isinstance(outcome, str):
            errors[name] = outcome
        else:
            succeeded[name] = outcome
    index = pd.Index(list(succeeded), name="unique_id", tupleize_cols=False)
    table = pd.DataFrame(
        [each.table_row for each in succeeded.values()], index, _TABLE_COLUMNS
    )
    rows = [(name, *row) for name, each in succeeded.items() for row in each.forecast_rows]
    forecasts = pd.DataFrame(rows, columns=_FORECAST_COLUMNS)
    if errors:
        name, message = next(iter(errors.items()))
        warn(
            f"{len(errors)} of {len(names)} series failed; see .errors. The first, "
            f"{name!r}: {message}"
        )
    if n_incomplete := forecasts.loc[forecasts["lookahead"].isna(), "unique_id"].nunique():
        warn(
            f"{n_incomplete} series have NaN forecasts at some steps; "
            ".table['warnings'] says why."
        )
    return PanelResults(forecasts, table, errors)

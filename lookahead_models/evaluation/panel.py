"""Fit and forecast many series with the same function."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._checks import MAX_HORIZON, check_integer
from ..data.dates.calendar import Calendar
from ..data.frames import split_into_series
from ..exceptions import LookaheadError, warn
from ..forecasting.fit import Fit
from ..forecasting.prediction import Predictions
from .each_series import join_warnings, run_on_each, series_index

_VALUE_COLUMNS = ["mse", "lookahead", "lower", "upper"]
_FORECAST_COLUMNS = ["unique_id", "ds", "step", *_VALUE_COLUMNS]
_RESULT_ATTRIBUTES = ["lead", "relative_mse", "alpha0", "alpha_h", "holding_time", "case"]
_TABLE_COLUMNS = ["model", "nobs", *_RESULT_ATTRIBUTES, "warnings"]
# The types of the numeric columns, which pandas cannot infer if every series has failed.
_FORECAST_TYPES = {"step": "int64"} | dict.fromkeys(_VALUE_COLUMNS, float)
_TABLE_TYPES = {"nobs": "int64"} | dict.fromkeys(_RESULT_ATTRIBUTES[:-1], float)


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
    fit: Callable[..., Any], steps: int | None, series: pd.Series
) -> _SeriesForecast:
    """Fit and forecast one series."""
    result = fit(series)
    if not isinstance(getattr(result, "core", None), Fit):
        raise LookaheadError(
            f"fit returned a {type(result).__name__}. It must end in a forecaster's fit, "
            "as in lambda y: DFPForecaster(ARIMA(y, order=(2, 0, 1)).fit(), 4).fit(). "
            "For monitors of turning points, use monitor_panel."
        )
    table = Predictions(result.core).forecast(steps, None).table(0.05)
    dates = _forecast_dates(
        series, result.core.fitted.require_sample().calendar, table.index
    )
    statistics = (getattr(result, name) for name in _RESULT_ATTRIBUTES)
    row = [result.core.fitted.label, len(series), *statistics]
    columns = table[_VALUE_COLUMNS].to_numpy().T
    step_numbers = range(1, len(dates) + 1)
    return _SeriesForecast(row, list(zip(dates, step_numbers, *columns, strict=True)))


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
        Either wide or long. A wide frame has a column per series, and its dates in the
        index or in one column. A long one has the columns ``unique_id`` (the series' name),
        ``ds`` (the date) and ``y``, or one column and an index of series and dates.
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
    task = functools.partial(_forecast_series, fit, steps)
    outcomes = run_on_each(task, split_into_series(data), n_jobs, progress)
    succeeded = outcomes.values
    table_rows = [
        [*each.table_row, join_warnings(outcomes.warnings[name])]
        for name, each in succeeded.items()
    ]
    table = pd.DataFrame(table_rows, series_index(succeeded), _TABLE_COLUMNS)
    rows = [(name, *row) for name, each in succeeded.items() for row in each.forecast_rows]
    forecasts = pd.DataFrame(rows, columns=_FORECAST_COLUMNS)
    if not succeeded:
        table, forecasts = table.astype(_TABLE_TYPES), forecasts.astype(_FORECAST_TYPES)
    if n_incomplete := forecasts.loc[forecasts["lookahead"].isna(), "unique_id"].nunique():
        warn(
            f"{n_incomplete} series have NaN forecasts at some steps; "
            ".table['warnings'] says why."
        )
    return PanelResults(forecasts, table, outcomes.errors)

"""One recipe applied to many series."""

import warnings
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import MAX_HORIZON, check_integer
from ..data.dates.calendar import Calendar
from ..data.dates.labels import parse
from ..data.sample import Sample, read_values
from ..exceptions import LookaheadError, warn
from ..predictor.fit import Fit
from ..predictor.prediction import Predictions
from .parallel import reason, run_all

_LONG = ["unique_id", "ds", "y"]
_FORECASTS = ["unique_id", "ds", "step", "mse", "lookahead", "lower", "upper"]
_MEASURES = ["lead", "relative_mse", "alpha0", "alpha_h", "holding_time", "case"]
_TABLE = ["model", "nobs", *_MEASURES, "warnings"]


@dataclass(frozen=True, repr=False)
class PanelResults:
    """Forecasts of many series. `forecast_panel` returns it.

    Attributes
    ----------
    forecasts : DataFrame
        A row per series and step: ``unique_id``, ``ds``, ``step``, the ``mse`` and
        ``lookahead`` forecasts, and the latter's 95% interval, ``lower`` and ``upper``.
    table : DataFrame
        A row per series that succeeded: its model, lead and cost, and any warnings.
    errors : dict
        The reason for each series that failed.
    """

    forecasts: pd.DataFrame
    table: pd.DataFrame
    errors: dict[Hashable, str]

    def __repr__(self) -> str:
        return f"<Panel: {len(self.table)} series forecast, {len(self.errors)} failed>"


def _prepared(series: pd.Series, is_long: bool) -> pd.Series:
    """Sort and trim a series, and give its index the frequency statsmodels wants."""
    if is_long:
        series = series.set_axis(parse(series.index)).sort_index(kind="stable")
    known = series.notna().to_numpy()
    if not known.any():
        raise LookaheadError("Every observation is missing.")
    series = series.iloc[known.argmax() : len(known) - known[::-1].argmax()]
    calendar = Calendar(series.index)
    if calendar.positions is not None:
        values = Sample(read_values(series)[0], calendar)
        series = pd.Series(
            values.spread(values.values), calendar.every_date(), name=series.name
        )
    elif isinstance(series.index, pd.DatetimeIndex) and series.index.freq is None:
        series = series.set_axis(pd.DatetimeIndex(series.index, freq=calendar.frequency))
    return series


def _dates(series: pd.Series, seen: Calendar, forecast: pd.Index) -> pd.Index:
    """Return the dates of a forecast, also if the model was given only the values."""
    if seen.has_dates or not seen.labels.equals(pd.RangeIndex(len(seen.labels))):
        return forecast
    own, count = Calendar(series.index), len(series)
    if len(seen.labels) == count:
        return own.index(count, count + len(forecast))
    if own.has_dates:
        warn(
            f"The model has {len(seen.labels)} undated rows for a series of {count}, so "
            "its forecasts are numbered, not dated. Give it every row, or a Series."
        )
    return forecast


def _one(
    series: pd.Series, is_long: bool, fit: Callable[..., Any], steps: int | None
) -> Any:
    """Return a series' row and its forecasts, or why it has none."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            series = _prepared(series, is_long)
            result = fit(series)
            if not isinstance(getattr(result, "core", None), Fit):
                raise LookaheadError(
                    f"fit returned a {type(result).__name__}. It must end in a "
                    "forecaster's fit, as in "
                    "lambda y: DFPForecaster(ARIMA(y, order=(2, 0, 1)).fit(), 4).fit()."
                )
            table = Predictions(result.core).forecast(steps, None).table(0.05)
            dates = _dates(series, result.core.fitted.data().calendar, table.index)
    except Exception as error:
        # The user's function may raise anything, and must not cost the other series.
        return reason(error)
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    row = [
        result.core.fitted.label,
        len(series),
        *(getattr(result, name) for name in _MEASURES),
        " | ".join(messages),
    ]
    columns = table[_FORECASTS[3:]].to_numpy().T
    return row, list(zip(dates, range(1, len(dates) + 1), *columns, strict=True))


def _split(data: Any) -> tuple[list[Hashable], Iterator[pd.Series], bool]:
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise LookaheadError(
            "data must be a DataFrame with rows: either a column per series, or the "
            f"columns {_LONG}."
        )
    if data.index.name == "unique_id":
        data = data.reset_index()
    if "unique_id" in data.columns or "ds" in data.columns:
        if lacking := [name for name in _LONG if name not in data.columns]:
            raise LookaheadError(
                f"A long frame needs the columns {_LONG}, but {lacking} are missing. For a "
                "wide frame, put the dates in the index with set_index()."
            )
        if data["unique_id"].hasnans:
            raise LookaheadError("Some rows have no unique_id. Fill it in, or drop them.")
        groups = data[_LONG].groupby("unique_id", sort=False, observed=True)
        series = (group.set_index("ds")["y"].rename(name) for name, group in groups)
        return list(data["unique_id"].drop_duplicates()), series, True
    if not data.columns.is_unique:
        repeated = data.columns[data.columns.duplicated()][0]
        raise LookaheadError(f"Two columns are named {repeated!r}. Rename one.")
    return list(data.columns), (column.copy() for _, column in data.items()), False


def forecast_panel(
    data: pd.DataFrame,
    fit: Callable[[pd.Series], Any],
    n_jobs: int | None = 1,
    progress: bool = True,
    *,
    steps: int | None = None,
) -> PanelResults:
    """Fit and forecast many series. One that fails never costs the others.

    Parameters
    ----------
    data : DataFrame
        Wide, with a column per series and dates as the index; or long, with the
        columns ``unique_id``, ``ds`` and ``y``.
    fit : callable
        Maps one Series to the result of a forecaster's `fit`. Each Series runs from its
        first observation to its last, with NaN for absent months, quarters or years.
    n_jobs : int
        The number of joblib workers; -1 for one per core.
    progress : bool
        Show a progress bar.
    steps : int, optional
        The length of each forecast. The default is each fit's horizon.

    Returns
    -------
    PanelResults
        The forecasts, a row per series, and the reasons for any failures.
    """
    if not callable(fit):
        raise LookaheadError(
            "fit must be a function from one Series to a fitted look-ahead result."
        )
    steps = None if steps is None else check_integer("steps", steps, 1, MAX_HORIZON)
    names, series, is_long = _split(data)
    tasks = ((each, is_long, fit, steps) for each in series)
    outcomes = dict(
        zip(
            names, run_all(_one, tasks, len(names), n_jobs, progress, "series"), strict=True
        )
    )
    errors = {
        name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)
    }
    done = {name: outcome for name, outcome in outcomes.items() if name not in errors}
    index = pd.Index(list(done), name="unique_id", tupleize_cols=False)
    table = pd.DataFrame([row for row, _ in done.values()], index, _TABLE)
    rows = [(name, *row) for name, (_, forecasts) in done.items() for row in forecasts]
    forecasts = pd.DataFrame(rows, columns=_FORECASTS)
    if errors:
        name, why = next(iter(errors.items()))
        warn(
            f"{len(errors)} of {len(names)} series failed; see .errors. The first, "
            f"{name!r}: {why}"
        )
    if partial := forecasts.loc[forecasts["lookahead"].isna(), "unique_id"].nunique():
        warn(
            f"{partial} series have NaN forecasts at some steps; "
            ".table['warnings'] says why."
        )
    return PanelResults(forecasts, table, errors)

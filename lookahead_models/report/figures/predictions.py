"""The plot of the data, the past predictions and the forecast."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, Array, check_integer
from ..._typing import ChronologyLike, DateLike, SeriesLike
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...forecasting.history import History
from ...forecasting.prediction import Predictions
from ...forecasting.rows import first_and_last_row
from ...forecasting.values import Values, check_alphas
from ...process.quantity import Change
from ..text import descriptions, words
from . import canvas
from .forecast import band_label, draw_band, draw_fan_chart, draw_paths
from .time_axis import TimeAxis, time_axis


class PredictPlotOptions(NamedTuple):
    """The arguments of `plot_predict` that say what to draw."""

    start: DateLike | None = None
    end: DateLike | None = None
    exog: SeriesLike | None = None
    steps: int | None = None
    alpha: float | Sequence[float] | None = 0.05
    align: str | None = None
    standardize: bool = False
    shade: ChronologyLike | None = None
    change: Change | None = None
    empirical: bool = False
    forecaster_name: str = "DFPForecaster"


class _Scale(NamedTuple):
    """The mean and the standard deviation by which a line is standardised, if it is."""

    mean: float = 0.0
    std: float = 1.0

    def apply(self, values: Array) -> Array:
        return (values - self.mean) / self.std


def _default_steps(fit: Fit, end: DateLike | None) -> int:
    """Return the steps to an `end` past the sample, or the horizon at its end, or zero."""
    sample = fit.fitted.require_sample()
    beyond = 0
    if end is not None:
        beyond = (
            sample.calendar.locate(end, "end", sample.first_shown) + 1 - len(sample.values)
        )
    return max(beyond, 0) if beyond else fit.predictor.horizon


def _default_start(fit: Fit, end: DateLike | None, steps: int) -> int:
    """Return a start that leaves the forecast a readable share of the width."""
    sample = fit.fitted.require_sample()
    last = len(sample.values) - 1
    if end is not None:
        last = min(sample.calendar.locate(end, "end", sample.first_shown), last)
    rows = max(4 * steps, 24) if steps else max(10 * fit.predictor.horizon, 80)
    return max(last + 1 - rows - sample.first_shown, 0)


def _time_coordinates(
    axis: TimeAxis, dates: pd.Index, start: DateLike | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return where the predictions' `dates` fall on the axis, and where the sample's do."""
    calendar = axis.calendar
    x, sample_x = axis.place(dates), axis.place(calendar.labels)
    if calendar.labels is not calendar.dates:
        if not calendar.has_dates:
            # Labels that are not dates are drawn at their row numbers.
            x = np.arange(len(x)) + calendar.locate(start, "start")
        elif dates.isin(calendar.labels).all():
            # A few text or decimal labels may parse differently on their own, so take the
            # dates that were parsed from the whole index.
            sample_x = axis.place(calendar.dates)
            x = sample_x[calendar.labels.get_indexer(dates)]
    return x, sample_x


def _actual(fit: Fit, change: Change | None) -> pd.Series:
    """Return what is predicted, or its changes, named for the legend."""
    signal, sample = fit.predictor.signal, fit.fitted.require_sample()
    if change is None:
        return fit.actual().rename("Data" if fit.quantity.is_observed else "Target")
    history = History(fit.fitted, sample, signal)
    positions = np.arange(history.size)
    levels, bases = (
        fit.in_user_units(history.observed_at(positions - lag), None)
        for lag in (0, change.lag)
    )
    if change.is_growth and not (bases > 0).any():
        raise LookaheadError(
            f"{change} needs a positive level {change.lag} period(s) earlier, which no "
            "date of the sample has. Use change=, or a shorter lag."
        )
    changes = sample.calendar.series(change.between(levels, bases), "Data")
    return changes.iloc[sample.first_shown :]


def _shows_differences(fit: Fit, options: PredictPlotOptions) -> bool:
    """Tell whether differences are standardised, because the quantity has no mean."""
    return options.standardize and fit.predictor.signal.integrated and not options.change


def _require_band(options: PredictPlotOptions, steps: int) -> None:
    """Refuse empirical intervals for a plot that would not show them."""
    if options.standardize or options.alpha is None:
        other = "standardize=True" if options.standardize else "alpha=None"
        raise LookaheadError(
            f"interval='empirical' sets the width of the band, but {other} draws none. "
            "Drop one of the two."
        )
    if not steps:
        raise LookaheadError(
            "interval='empirical' sets the width of the band around the forecast, but this "
            "plot has no forecast. Leave out steps=0 and an earlier end=, and give exog= "
            "if the model has regressors. For past dates, use "
            "get_prediction(interval='empirical')."
        )


def draw_predictions(fit: Fit, options: PredictPlotOptions, area: canvas.PlotArea) -> Any:
    """Draw the data with the MSE and look-ahead predictions, and return the figure."""
    fitted, change = fit.fitted, options.change
    alphas = [] if options.alpha is None else check_alphas(options.alpha)
    is_fan = np.iterable(options.alpha)
    if is_fan and (options.standardize or options.align == "origin"):
        other = "standardize=True" if options.standardize else "align='origin'"
        raise LookaheadError(
            "A list of alpha draws a fan chart of the forecast, in the data's units and at "
            f"the dates predicted, so {other} cannot apply. Drop one of the two."
        )
    steps = options.steps
    if steps is None:
        lacks_future_exog = bool(fitted.exog_names) and options.exog is None
        # A standardised chart is read for timing, and its scales suit only the horizon.
        omits_forecast = options.standardize or (lacks_future_exog and not is_fan)
        steps = 0 if omits_forecast else _default_steps(fit, options.end)
    steps = check_integer("steps", steps, 0, MAX_HORIZON)
    if is_fan and not (steps and _default_steps(fit, options.end)):
        raise LookaheadError(
            "A list of alpha draws a fan chart of the forecast from the end of the sample, "
            "which steps=0 or an earlier end= leaves out. For a forecast from an earlier "
            "date, call res.apply(y[:date]).plot_predict(...)."
        )
    if _shows_differences(fit, options):
        # The differences are drawn, so the forecast of the level is left out.
        steps = 0
    if options.empirical:
        _require_band(options, steps)
    predictions = Predictions(fit, change=change, forecaster_name=options.forecaster_name)
    forecast = None
    if steps:
        with_bands = replace(predictions, empirical=options.empirical)
        forecast = with_bands.forecast(steps, options.exog)
    if options.start is None:
        options = options._replace(start=_default_start(fit, options.end, steps))
    if is_fan and forecast is not None:
        return _draw_fan_chart(fit, options, forecast, alphas, area)
    return _draw_fixed_horizon(predictions, options, forecast, alphas, area)


def _draw_fan_chart(
    fit: Fit,
    options: PredictPlotOptions,
    forecast: Values,
    alphas: list[float],
    area: canvas.PlotArea,
) -> Any:
    """Draw the data from `start` on, and the forecast with a band for each of `alphas`."""
    sample = fit.fitted.require_sample()
    first, _ = first_and_last_row(sample, options.start, options.end)
    actual = _actual(fit, options.change)
    axis = time_axis(canvas.get_axes(area), sample.calendar)
    _, sample_x = _time_coordinates(axis, sample.calendar.labels, 0)
    actual = actual.set_axis(sample_x[sample.first_shown :])
    data = actual.iloc[min(first - sample.first_shown, len(actual) - 1) :]
    return draw_fan_chart(axis, fit, data, forecast, alphas, options.shade)


def _draw_fixed_horizon(
    predictions: Predictions,
    options: PredictPlotOptions,
    forecast: Values | None,
    alphas: list[float],
    area: canvas.PlotArea,
) -> Any:
    """Draw the data, both predictors at the fit's horizon, and any forecast."""
    fit, change = predictions.fit, options.change
    signal, horizon = fit.predictor.signal, fit.predictor.horizon
    sample, process = fit.fitted.require_sample(), signal.process
    start, end, exog = options.start, options.end, options.exog
    align = options.align or ("target" if fit.specification.target_horizon else "origin")
    if fit.fitted.exog_names and exog is None and align == "origin" and end is None:
        end = -1 - horizon
    first, last = first_and_last_row(sample, start, end)
    if change and last >= len(sample.values):
        # Past the sample, the forecast shows the changes.
        start, end = (start if first < len(sample.values) else -1), -1
    lookahead, benchmark = (
        replace(predictions, benchmark=is_benchmark).predict(start, end, exog, None, align)
        for is_benchmark in (False, True)
    )
    actual, ax = _actual(fit, change), canvas.get_axes(area)
    axis = time_axis(ax, sample.calendar)
    x, sample_x = _time_coordinates(axis, lookahead.dates, start)
    # The first predictions of a non-stationary model reflect its diffuse initial state, not
    # the data, and would stretch the axis.
    first_reliable = process.system.burn - 1 + (horizon if align == "target" else 0)
    is_start_up = (signal.starts_from_level or bool(process.component)) & (
        x < sample_x[min(first_reliable, len(sample_x) - 1)]
    )
    actual = actual.set_axis(sample_x[sample.first_shown :]).reindex(x)
    shows_differences = _shows_differences(fit, options)

    def draw_line(values: pd.Series, label: object, style: dict[str, Any]) -> _Scale:
        values = values.diff() if shows_differences else values
        scale = _Scale(values.mean(), values.std()) if options.standardize else _Scale()
        ax.plot(x, scale.apply(values.to_numpy()), label=label, **style)
        return scale

    draw_line(actual, actual.name, canvas.DATA_STYLE | {"color": "black"})
    # Beside a forecast, past predictions are background.
    faint = {} if forecast is None else {"linewidth": 1.0, "alpha": 0.55}
    colour = fit.specification.constraint.colour
    mse_scale = draw_line(
        pd.Series(benchmark.point_predictions()).mask(is_start_up),
        words.benchmark_name(fit),
        canvas.BENCHMARK_STYLE | faint,
    )
    scale = draw_line(
        pd.Series(lookahead.point_predictions()).mask(is_start_up),
        fit.method,
        {"color": colour, **faint},
    )
    title = f"Predictions {words.periods_phrase(horizon, sample.calendar)} ahead"
    if forecast is not None:
        title += ", and the forecast"
        draw_paths(axis, fit, forecast, mse_scale.apply, scale.apply)
        # Standardised lines each have their own scale, and an interval belongs to none.
        if alphas and not options.standardize:
            limits = forecast.with_intervals().conf_int(alphas[0]).to_numpy()
            forecast_x, opacity = axis.place(forecast.dates), canvas.BAND_STYLE["alpha"]
            label = band_label(forecast, alphas[0])
            draw_band(ax, forecast_x, limits, label, {"color": colour, "alpha": opacity})
    axis.finish(canvas.alignment_label(align), options.shade)
    ylabel = descriptions.predicted_axis_label(fit)
    if change:
        ylabel += f",\n{descriptions.change_label(change, sample.calendar)}"
    if options.standardize:
        ylabel += ", changes, standardised" if shows_differences else ", standardised"
    return canvas.finish_axes(ax, title, canvas.escape_math(ylabel))

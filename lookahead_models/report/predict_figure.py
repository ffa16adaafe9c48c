"""The plot of the data, the past predictions and the forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, check_integer
from .._typing import ChronologyLike, DateLike, SeriesLike
from ..data.dates.calendar import Calendar
from ..predictor.fit import Fit
from ..predictor.prediction import Predictions
from . import canvas, descriptions, words
from .canvas import time_values
from .shading import shade


class PredictPlotOptions(NamedTuple):
    """The arguments of `plot_predict` that say what to draw."""

    start: DateLike | None = None
    end: DateLike | None = None
    exog: SeriesLike | None = None
    steps: int | None = None
    alpha: float = 0.05
    align: str | None = None
    standardize: bool = False
    shade: ChronologyLike | None = None


class _Scale(NamedTuple):
    """The mean and the standard deviation by which a line is standardised, if it is."""

    mean: float = 0.0
    std: float = 1.0

    def apply(self, values: pd.Series) -> np.ndarray:
        return (values.to_numpy() - self.mean) / self.std


def _default_steps(fit: Fit, end: DateLike | None) -> int:
    """Return the horizon if the plot reaches the end of the sample, and else zero."""
    sample = fit.fitted.require_sample()
    last = len(sample.values) - 1
    if end is None or sample.calendar.locate(end, "end", sample.first_shown) >= last:
        return fit.predictor.horizon
    return 0


def _default_start(fit: Fit, end: DateLike | None, steps: int) -> int:
    """Return a start that leaves the forecast a readable share of the width."""
    sample = fit.fitted.require_sample()
    last = len(sample.values) - 1
    if end is not None:
        last = min(sample.calendar.locate(end, "end", sample.first_shown), last)
    rows = max(4 * steps, 24) if steps else max(10 * fit.predictor.horizon, 80)
    return max(last + 1 - rows - sample.first_shown, 0)


def _time_coordinates(
    calendar: Calendar, dates: pd.Index, start: DateLike
) -> tuple[np.ndarray, np.ndarray]:
    """Return where the predictions' `dates` fall on the axis, and where the sample's do."""
    x, sample_x = time_values(dates), time_values(calendar.labels)
    if calendar.labels is not calendar.dates:
        if not calendar.has_dates:
            # Labels that are not dates are drawn at their row numbers.
            x = np.arange(len(x)) + calendar.locate(start, "start")
        elif dates.isin(calendar.labels).all():
            # A few text or decimal labels may parse differently on their own, so take the
            # dates that were parsed from the whole index.
            sample_x = time_values(calendar.dates)
            x = sample_x[calendar.labels.get_indexer(dates)]
    return x, sample_x


def _draw_forecasts(
    ax: Any, fit: Fit, table: pd.DataFrame, alpha: float, mse_scale: _Scale, scale: _Scale
) -> None:
    """Draw both forecast paths, and the interval of the look-ahead forecast."""
    x, colour = time_values(table.index), fit.specification.constraint.colour
    mse, lookahead, lower, upper = (table[name] for name in table.columns[:4])
    ax.plot(
        x,
        mse_scale.apply(mse),
        marker="s",
        markersize=3,
        markerfacecolor="white",
        label=f"{words.benchmark_name(fit)} forecast",
        **canvas.BENCHMARK_STYLE,
    )
    label = f"{fit.method} forecast"
    ax.plot(x, scale.apply(lookahead), color=colour, marker="o", markersize=3, label=label)
    limits = scale.apply(lower), scale.apply(upper)
    label = f"{100 * (1 - alpha):g}% interval"
    if len(x) > 1:
        ax.fill_between(x, *limits, color=colour, label=label, **canvas.BAND_STYLE)
    else:
        ax.vlines(x, *limits, colour, alpha=0.3, linewidth=5, label=label)


def draw_predictions(fit: Fit, options: PredictPlotOptions, area: canvas.PlotArea) -> Any:
    """Draw the data with the MSE and look-ahead predictions, and return the figure."""
    fitted, signal, horizon = fit.fitted, fit.predictor.signal, fit.predictor.horizon
    sample, process = fitted.require_sample(), signal.process
    start, end, exog, steps = options.start, options.end, options.exog, options.steps
    align = options.align or ("target" if fit.specification.target_horizon else "origin")
    lacks_future_exog = bool(fitted.exog_names) and exog is None
    if steps is None:
        steps = 0 if lacks_future_exog else _default_steps(fit, end)
    steps = check_integer("steps", steps, 0, MAX_HORIZON)
    # An integrated series has no mean, so its changes are standardised instead, and the
    # forecast of its level is left out.
    shows_changes = options.standardize and signal.integrated
    if shows_changes:
        steps = 0
    if lacks_future_exog and align == "origin" and end is None:
        end = -1 - horizon
    if start is None:
        start = _default_start(fit, end, steps)

    lookahead, benchmark = (
        Predictions(fit, is_benchmark).predict(start, end, exog, None, align)
        for is_benchmark in (False, True)
    )
    x, sample_x = _time_coordinates(sample.calendar, lookahead.dates, start)
    # The first predictions of a non-stationary model reflect its diffuse initial state, not
    # the data, and would stretch the axis.
    first_reliable = process.system.burn - 1 + (horizon if align == "target" else 0)
    is_start_up = (signal.integrated or bool(process.component)) & (
        x < sample_x[min(first_reliable, len(sample_x) - 1)]
    )
    actual = fit.actual().set_axis(sample_x[sample.first_shown :]).reindex(x)
    forecasts = None
    if steps:
        forecasts = Predictions(fit).forecast(steps, exog).table(options.alpha)

    ax = canvas.get_axes(area)

    def draw_line(values: pd.Series, label: str, style: dict[str, Any]) -> _Scale:
        values = values.diff() if shows_changes else values
        scale = _Scale(values.mean(), values.std()) if options.standardize else _Scale()
        ax.plot(x, scale.apply(values), label=label, **style)
        return scale

    is_data = signal.target is None and not process.component
    draw_line(
        actual, "Data" if is_data else "Target", canvas.DATA_STYLE | {"color": "black"}
    )
    # Beside a forecast, past predictions are background.
    faint = {"linewidth": 1.0, "alpha": 0.55} if steps else {}
    mse_scale = draw_line(
        pd.Series(benchmark.point_predictions()).mask(is_start_up),
        words.benchmark_name(fit),
        canvas.BENCHMARK_STYLE | faint,
    )
    lookahead_scale = draw_line(
        pd.Series(lookahead.point_predictions()).mask(is_start_up),
        fit.method,
        {"color": fit.specification.constraint.colour, **faint},
    )
    title = f"Predictions {words.periods_phrase(horizon, sample.calendar)} ahead"
    if forecasts is not None:
        _draw_forecasts(ax, fit, forecasts, options.alpha, mse_scale, lookahead_scale)
        title += ", and the forecast"
    canvas.format_time_axis(ax, lookahead.dates, canvas.alignment_label(align))
    shade(ax, options.shade)
    ylabel = descriptions.predicted_axis_label(fit)
    if options.standardize:
        ylabel += ", changes, standardised" if shows_changes else ", standardised"
    return canvas.finish_axes(ax, title, canvas.escape_math(ylabel))

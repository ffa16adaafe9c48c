"""Draw a forecast path with its intervals, and the fan chart that is built around one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Array
from ..._typing import ChronologyLike
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label, is_dated, wall_clock
from ...forecasting.fit import Fit
from ...forecasting.history import outlier_dates
from ...forecasting.values import Values
from ...process.quantity import Change
from ..text import descriptions, words
from . import canvas
from .time_axis import TimeAxis

# The share of the predictor's colour, mixed with white, in the outer and the inner band.
_PALEST_TINT, _DARKEST_TINT = 0.16, 0.52
# Outliers run off a fan chart if they would stretch its axis by more than this factor.
_MAX_STRETCH = 3.0


def _date_phrase(calendar: Calendar, row: int) -> str:
    """Return a row's date as a caption gives it, as "March 2020" or "2020Q1"."""
    date = calendar.dates[row:][:1]
    if is_dated(date) and calendar.months_per_period == 1:
        first_day = wall_clock(date)[0]
        return f"{first_day.month_name()} {first_day.year}"
    if isinstance(date, pd.DatetimeIndex) and calendar.months_per_period in (3, 12):
        frequency = "Q" if calendar.months_per_period == 3 else "Y"
        return str(wall_clock(date)[0].to_period(frequency))
    return format_label(calendar.labels[row])


def draw_paths(
    axis: TimeAxis,
    fit: Fit,
    forecast: Values,
    rescale_mse: Callable[[Array], Array] = np.asarray,
    rescale: Callable[[Array], Array] = np.asarray,
) -> None:
    """Draw the model's own forecast path and the look-ahead one, each rescaled if asked."""
    assert forecast.benchmark is not None
    ax, x = axis.ax, axis.place(forecast.dates)
    ax.plot(
        x,
        rescale_mse(forecast.benchmark.point_predictions()),
        marker="s",
        markersize=3,
        markerfacecolor="white",
        label=f"{words.benchmark_name(fit)} forecast",
        **canvas.BENCHMARK_STYLE,
    )
    ax.plot(
        x,
        rescale(forecast.point_predictions()),
        color=fit.specification.constraint.colour,
        marker="o",
        markersize=3,
        label=f"{fit.method} forecast",
    )


def band_label(forecast: Values, alpha: float) -> str:
    """Name the forecast's interval at level 1 - `alpha` for the legend."""
    return f"{100 * (1 - alpha):g}% {'empirical ' * forecast.is_empirical}interval"


def draw_band(
    ax: Any, x: np.ndarray, limits: Array, label: str, style: dict[str, Any]
) -> None:
    """Draw the interval whose ends are the columns of `limits`."""
    if len(x) > 1:
        ax.fill_between(x, *limits.T, label=label, linewidth=0, **style)
    else:
        ax.vlines(x, *limits.T, label=label, linewidth=5, **style)


def _draw_fan(
    axis: TimeAxis, fit: Fit, data: pd.Series, forecast: Values, alphas: list[float]
) -> Array:
    """Draw nested bands that open from the last observation, and return the widest."""
    from matplotlib.colors import to_rgb

    colour = np.array(to_rgb(fit.specification.constraint.colour))
    ax, x, intervals = axis.ax, axis.place(forecast.dates), forecast.with_intervals()
    bands = [intervals.conf_int(alpha).to_numpy() for alpha in alphas]
    if len(data) and np.isfinite(last := data.iloc[-1]):
        x = np.append(data.index[-1:].to_numpy(), x)
        bands = [np.vstack([[last, last], band]) for band in bands]
        ax.plot(x[:2], [last, forecast.point_predictions()[0]], color=colour)
    # The bands are opaque, so that each looks as it does in the legend.
    tints = np.linspace(_PALEST_TINT, _DARKEST_TINT, len(alphas))
    for alpha, band, tint in zip(alphas, bands, tints, strict=True):
        draw_band(
            ax,
            x,
            band,
            band_label(forecast, alpha),
            {"color": tuple(1 - tint * (1 - colour))},
        )
    return bands[0]


def _format_extreme(value: float) -> str:
    """Return at least three significant digits, with the minus sign that the axes use."""
    text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return text.replace("-", "\N{MINUS SIGN}")


def _let_outliers_run_off(
    line: Any, fit: Fit, change: Change, rows: np.ndarray, widest_band: Array
) -> str:
    """Scale the axis without the changes that span an outlier, if they would flatten it.

    `line` shows the changes at these `rows` of the sample. Return a note that gives the
    extremes that are cut off, or an empty one.
    """
    from matplotlib.transforms import Bbox, TransformedBbox

    ax, values = line.axes, np.asarray(line.get_ydata())
    calendar = fit.fitted.require_sample().calendar
    is_outlier = pd.Series(calendar.labels.isin(outlier_dates(fit.fitted)))
    spans_outlier = is_outlier.rolling(change.lag + 1, min_periods=1).max().to_numpy() > 0
    ordinary = np.append(values[~spans_outlier[rows]], widest_band)
    ordinary = ordinary[np.isfinite(ordinary)]
    if not len(ordinary) or np.ptp(ax.get_ylim()) <= _MAX_STRETCH * np.ptp(ordinary):
        return ""
    margin = np.ptp(ordinary) / 2
    low, high = ordinary.min() - margin, ordinary.max() + margin
    ax.set_ylim(low, high)
    # The axis is later extended for the legend, which the line must not cross.
    line.set_clip_box(
        TransformedBbox(Bbox([[0, low], [1, high]]), ax.get_yaxis_transform())
    )
    extremes = [
        f"{_format_extreme(values[i])} in {_date_phrase(calendar, rows[i])}"
        for i in (np.nanargmin(values), np.nanargmax(values))
        if not low <= values[i] <= high
    ]
    return f"Outliers run off the scale, to {' and '.join(extremes)}." if extremes else ""


def draw_fan_chart(
    axis: TimeAxis,
    fit: Fit,
    data: pd.Series,
    forecast: Values,
    alphas: list[float],
    chronology: ChronologyLike | None,
) -> Any:
    """Draw the data and the forecast with nested bands, and return the figure.

    `data` are the last rows of the sample, indexed by their place on the time axis.
    """
    ax, calendar = axis.ax, axis.calendar
    nobs, change = len(calendar.labels), forecast.change
    (line,) = ax.plot(
        data.index, data.to_numpy(), color="black", linewidth=1.2, label=data.name
    )
    draw_paths(axis, fit, forecast)
    widest_band = _draw_fan(axis, fit, data, forecast, alphas)
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ylabel, note = descriptions.predicted_axis_label(fit), ""
    subject = descriptions.series_name(fit.fitted) if change else ylabel
    title = f"{subject}: forecast from {_date_phrase(calendar, nobs - 1)}"
    if change:
        ylabel = descriptions.change_label(change, calendar).capitalize()
        if min(ax.get_ylim()) < 0 < max(ax.get_ylim()):
            # If pandas drew here later, it would take the ends of an axhline for dates.
            ax.axhspan(0, 0, zorder=1.5, **canvas.GUIDE_STYLE)
        if fit.fitted.outliers is not None:
            rows = np.arange(nobs - len(data), nobs)
            note = _let_outliers_run_off(line, fit, change, rows, widest_band)
    axis.finish(note, chronology)
    ax.xaxis.label.set_fontsize("small")
    return canvas.finish_axes(ax, canvas.escape_math(title), canvas.escape_math(ylabel))

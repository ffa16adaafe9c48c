"""Plots of a fit's weights, cross-correlations and frequency response, and its diagnostics.

Each function returns the figure that it drew on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._checks import MAX_LENGTH, Array, check_choice, check_integer, check_number
from ..._typing import ChronologyLike, FigureSize
from ...design.algebra import columns, norm
from ...design.response import transfer_function
from ...exceptions import LookaheadError, warn
from ...forecasting.fit import Fit
from ...inference.intervals import METHODS
from ...inference.standard_errors import weights_of
from ...process.polynomials import visible_length
from ..text import words
from . import canvas
from . import frontier as frontier_figure
from .canvas import GUIDE_STYLE, PlotArea
from .frontier import FrontierCurve
from .predictions import PredictPlotOptions, draw_predictions

# The markers that tell the innovations of a multivariate model apart.
_MARKERS = "oxs^+vD"


class _PlottedFilter(NamedTuple):
    """A filter with its label and line style. `weights * scale` is in the data's units."""

    name: str
    style: dict[str, Any]
    weights: Array
    scale: float


def _target_and_fit(fit: Fit) -> list[_PlottedFilter]:
    """Return the target predictor that the lead is over, and the look-ahead predictor."""
    name, style = words.benchmark_name(fit), canvas.BENCHMARK_STYLE
    if not fit.specification.target_horizon:
        name, style = "Nowcast", style | {"color": canvas.COLOURS["Nowcast"]}
    solution, colour = fit.predictor.solution, fit.specification.constraint.colour
    return [
        _PlottedFilter(name, style, fit.predictor.problem.target, 1.0),
        _PlottedFilter(fit.method, {"color": colour}, solution.weights, solution.scale),
    ]


def _default_lag_count(b: Array) -> int:
    """Return enough lags, from 12 to 200, to show every weight above 2% of the largest."""
    sizes = np.abs(columns(b)).max(axis=1)
    last_visible = np.flatnonzero(sizes > 0.02 * sizes.max())[-1]
    return int(np.clip(last_visible + 3, 12, 200))


def _weight_limits(fit: Fit, alpha: float, method: str) -> Array | None:
    """Return the lower and the upper limits of the weights; None if there are none."""
    try:
        bands = fit.intervals.of(weights_of, alpha, method)
    except LookaheadError:
        # Delta bands are drawn by default, but robust ones were asked for by name.
        if method == "robust":
            raise
        return None
    for caution in bands.cautions:
        warn(caution)
    return np.array([bands.lower, bands.upper])


def draw_weights(
    fit: Fit, lags: int | None, alpha: float | None, area: PlotArea, method: str = "delta"
) -> Any:
    """Draw the fit's weights with their bands, and the target's scaled to the same norm."""
    b = fit.predictor.solution.weights
    lags = _default_lag_count(b) if lags is None else lags
    x = np.arange(min(check_integer("lags", lags, 1, MAX_LENGTH), len(b)))
    check_choice("method", method, METHODS)
    bands = None
    if alpha is not None:
        check_number("alpha", alpha, 0.05, above=0, below=1)
        if (limits := _weight_limits(fit, alpha, method)) is not None:
            # The axes are the lower or upper limit, the lag, and the innovation.
            bands = limits.reshape(2, len(b), -1)[:, x]
    ax = canvas.get_axes(area)
    ax.axhline(0, **GUIDE_STYLE)
    suffixes = [""]
    if b.ndim == 2:
        suffixes = [f", {canvas.escape_math(name)}" for name in fit.fitted.names]
    for line in _target_and_fit(fit):
        scaled = columns(line.weights)[x] * norm(b) / norm(line.weights)
        for i, suffix in enumerate(suffixes):
            ax.plot(
                x,
                scaled[:, i],
                marker=_MARKERS[i % len(_MARKERS)],
                markersize=3.5,
                markevery=len(x) // 25 + 1,
                label=line.name + suffix,
                **line.style,
            )
    title, colour = "Weights", fit.specification.constraint.colour
    if alpha is not None and bands is not None:
        kind = "robust band" if method == "robust" else "band"
        for i, (lower, upper) in enumerate(np.moveaxis(bands, 2, 0)):
            label = None if i else f"{100 * (1 - alpha):g}% {kind}"
            ax.fill_between(x, lower, upper, color=colour, label=label, **canvas.BAND_STYLE)
    elif alpha is not None:
        title += " (no bands available)"
    canvas.use_whole_ticks(ax)
    xlabel = f"Lag ({words.unit_name(fit.fitted.calendar)})"
    return canvas.finish_axes(ax, title, "Weight on the innovation", xlabel)


def draw_ccf(fit: Fit, leads: Any, area: PlotArea) -> Any:
    """Draw each predictor's correlation with the series at dates around the origin."""
    x = sorted(fit.ccf_leads(leads))
    ax = canvas.get_axes(area)
    ax.axhline(0, **GUIDE_STYLE)
    ax.axvline(0, **GUIDE_STYLE)
    for line in _target_and_fit(fit):
        correlations = [fit.predictor.ccf(line.weights, lead) for lead in x]
        ax.plot(x, correlations, marker=".", label=line.name, **line.style)
    ax.axvline(fit.predictor.horizon, linestyle=":", label="Horizon", **GUIDE_STYLE)
    canvas.use_whole_ticks(ax)
    xlabel = f"Date of the series, {words.unit_name(fit.fitted.calendar)} after the origin"
    ylabel = "Correlation with the series"
    return canvas.finish_axes(ax, "Cross-correlation", ylabel, xlabel)


def _draw_gain_and_shift(fit: Fit, gain_ax: Any, shift_ax: Any) -> None:
    """Draw both predictors' responses by cycle length. `gain_ax` may be None."""
    business_cycles = fit.fitted.business_cycles
    bands = [business_cycles, fit.specification.setting.band]
    longest = max(
        [64.0, *(2 * band.finite_longest for band in bands if band and not band.is_zero)]
    )
    # From long cycles to short, so that the phase is unwrapped from low frequencies.
    cycle_lengths = np.geomspace(longest, 2.05, 200)
    omega = 2 * math.pi / cycle_lengths
    gamma = fit.predictor.signal.gamma
    series = columns(transfer_function(gamma[: max(visible_length(gamma, 1e-6), 1)], omega))
    spectrum = (np.abs(series) ** 2).sum(axis=1)
    for line in _target_and_fit(fit):
        output = columns(transfer_function(line.weights * line.scale, omega))
        # The cross-spectrum of the predictor with the series, over the series' spectrum.
        transfer = (output * series.conj()).sum(axis=1) / spectrum
        if gain_ax is not None:
            gain_ax.plot(cycle_lengths, np.abs(transfer), label=line.name, **line.style)
        time_shift = np.unwrap(np.angle(transfer)) / omega
        shift_ax.plot(cycle_lengths, time_shift, label=line.name, **line.style)
    shift_ax.axhline(0, **GUIDE_STYLE)
    units = words.unit_name(fit.fitted.calendar)
    for ax, title, ylabel in (
        (gain_ax, "Gain", "Amplitude relative to the series"),
        (shift_ax, "Time shift", f"Lead over the series ({units})"),
    ):
        if ax is not None:
            canvas.format_cycle_axis(ax, business_cycles)
            canvas.finish_axes(ax, title, ylabel, f"Cycle length ({units})")


def draw_response(fit: Fit, area: PlotArea) -> Any:
    """Draw the gain and the time shift side by side. A single `ax` is split in two."""
    ax, fig, figsize = area
    if ax is None:
        gain_ax, shift_ax = canvas.get_figure(fig, figsize, (10, 4)).subplots(1, 2)
    elif np.iterable(ax):
        gain_ax, shift_ax = ax
    else:
        ax.set_axis_off()
        gain_ax, shift_ax = (ax.inset_axes((left, 0, 0.42, 1)) for left in (0, 0.58))
    _draw_gain_and_shift(fit, gain_ax, shift_ax)
    return gain_ax.figure


def draw_diagnostics(
    fit: Fit, fig: Any, figsize: FigureSize | None, chronology: ChronologyLike | None
) -> Any:
    """Draw the weights, the cross-correlations, the predictions and the frontier.

    The time shift takes the place of a panel that cannot be drawn.
    """
    fig = canvas.get_figure(fig, figsize, (12, 8))
    (weights_ax, ccf_ax), (predictions_ax, frontier_ax) = fig.subplots(2, 2)
    draw_weights(fit, None, 0.05, PlotArea(weights_ax))
    draw_ccf(fit, None, PlotArea(ccf_ax))
    if fit.fitted.sample is None:
        _draw_gain_and_shift(fit, None, predictions_ax)
    else:
        # An indicator is read for its timing; in the data's units it can look flat.
        is_indicator = not fit.specification.target_horizon
        steps = 0 if is_indicator else None
        options = PredictPlotOptions(
            steps=steps, standardize=is_indicator, shade=chronology
        )
        draw_predictions(fit, options, PlotArea(predictions_ax))
    try:
        curve = FrontierCurve(fit.fitted, fit.specification, fit)
        frontier_figure.draw_frontiers([curve], PlotArea(frontier_ax))
    except LookaheadError:
        # A fit at tau=0 may have no frontier.
        _draw_gain_and_shift(fit, None, frontier_ax)
    return fig

"""The pictures of a fit."""

import contextlib
import math
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, MAX_LENGTH, Array, number, whole
from ..design.algebra import columns, norm
from ..design.response import transfer_function
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.inference import weights_of
from ..predictor.prediction import Predictions
from ..process.polynomials import visible_length
from . import canvas, frontier_figure, statistics
from .canvas import BAND, COLOURS, GUIDE, axes, finish, literal, new_figure, times
from .words import periods, unit


def _pair(fit: Fit) -> list[tuple[str, str, Array]]:
    """Return the name, colour and weights of the target predictor and of the fit."""
    name = "MSE" if fit.specification.reference else "Nowcast"
    own = fit.method, fit.specification.constraint.colour, fit.predictor.solution.weights
    return [(name, COLOURS[name], fit.predictor.problem.target), own]


def weights(fit: Fit, lags: Any, alpha: Any, ax: Any, fig: Any) -> Any:
    """Draw the weights."""
    own, bands = fit.predictor.solution.weights, None
    if lags is None:
        sizes = np.abs(columns(own)).max(axis=1)
        lags = int(np.clip(np.flatnonzero(sizes > 0.02 * sizes.max())[-1] + 3, 12, 200))
    x = np.arange(min(whole("lags", lags, 1, MAX_LENGTH), len(own)))
    if alpha is not None:
        number("alpha", alpha, 0.05, above=0, below=1)
        with contextlib.suppress(LookaheadError):
            bands = fit.inference.bands(weights_of, alpha).reshape(2, len(own), -1)[:, x]
    ax = axes(ax, fig)
    ax.axhline(0, **GUIDE)
    shocks = [f", {literal(name)}" for name in fit.fitted.names] if own.ndim == 2 else [""]
    for name, colour, values in _pair(fit):
        scaled = columns(values)[x] * norm(own) / norm(values)
        for i, shock in enumerate(shocks):
            dashes = ("-", "--", ":", "-.")[i % 4]
            ax.plot(x, scaled[:, i], dashes, color=colour, marker=".", label=name + shock)
    for i, band in enumerate(() if bands is None else np.moveaxis(bands, 2, 0)):
        label = None if i else f"{100 * (1 - alpha):g}% band"
        ax.fill_between(x, *band, color=colour, label=label, **BAND)
    ax.xaxis.get_major_locator().set_params(integer=True)
    title = "Weights" + (" (no bands available)" if alpha and bands is None else "")
    return finish(
        ax, title, "Weight on the innovation", f"Lag ({unit(fit.fitted.calendar)})"
    )


def ccf(fit: Fit, leads: Any, ax: Any, fig: Any) -> Any:
    """Draw the cross-correlations."""
    x, ax = sorted(fit.ccf_leads(leads)), axes(ax, fig)
    ax.axhline(0, **GUIDE)
    ax.axvline(0, **GUIDE)
    for name, colour, values in _pair(fit):
        correlations = [fit.predictor.ccf(values, lead) for lead in x]
        ax.plot(x, correlations, color=colour, marker=".", label=name)
    ax.axvline(fit.predictor.horizon, linestyle="--", label="Horizon", **GUIDE)
    ax.xaxis.get_major_locator().set_params(integer=True)
    xlabel = f"Date of the series, {unit(fit.fitted.calendar)} after the origin"
    return finish(ax, "Cross-correlation", "Correlation with the series", xlabel)


def predict(
    fit: Fit,
    start: Any,
    end: Any,
    exog: Any,
    steps: Any,
    alpha: float,
    align: Any,
    standardize: bool,
    ax: Any,
    fig: Any,
) -> Any:
    """Draw the data and the predictions."""
    fitted, signal, horizon = fit.fitted, fit.predictor.signal, fit.predictor.horizon
    sample, colour = fitted.data(), fit.specification.constraint.colour
    align = align or ("target" if fit.specification.reference else "origin")
    unknown, calendar = bool(fitted.exog_names) and exog is None, sample.calendar
    if unknown and align == "origin" and end is None:
        end = -1 - horizon
    own, mse = (
        Predictions(fit, b).predict(start, end, exog, None, align) for b in (False, True)
    )
    x, every = times(own.dates), times(calendar.labels)
    if not calendar.has_dates and calendar.labels is not calendar.dates:
        x = np.arange(len(x)) + (0 if start is None else calendar.locate(start, "start"))
    # Until the unit roots are located, forecasts reflect the start, not the data.
    ready = len(signal.process.differences) - 2 + horizon * (align == "target")
    early = signal.integrated & (x < every[min(ready, len(every) - 1)])
    actual = fit.actual().set_axis(every[sample.first_shown :]).reindex(x)
    lines = [
        ("Data" if signal.target is None else "Target", COLOURS["Data"], 1.0, actual),
        ("MSE", COLOURS["MSE"], 1.4, pd.Series(mse.means).mask(early)),
        (fit.method, colour, 1.4, pd.Series(own.means).mask(early)),
    ]
    differenced, path = standardize and signal.integrated, None
    if steps is None:
        steps = horizon if x[-1] >= every[-1] and not unknown else 0
    if whole("steps", steps, 0, MAX_HORIZON) and not differenced:
        path = Predictions(fit).forecast(steps, exog).with_intervals().summary_frame(alpha)
    ax = axes(ax, fig)
    for label, shade, width, line in lines:
        line = line.diff() if differenced else line
        centre, spread = (line.mean(), line.std()) if standardize else (0.0, 1.0)
        ax.plot(x, (line - centre) / spread, color=shade, linewidth=width, label=label)
    if path is not None:
        future, (mean, _, *interval) = (
            times(path.index),
            (path.to_numpy().T - centre) / spread,
        )
        ax.plot(future, mean, "--", color=colour, marker=".", label="Forecast")
        label = f"{100 * (1 - alpha):g}% interval"
        ax.fill_between(future, *interval, color=colour, label=label, **BAND)
    canvas.time_axis(ax, own.dates, align)
    what = statistics.predicted_text(fit)
    ylabel = literal(fitted.name) + f", {what}" * (what not in ("the series", "levels"))
    ylabel += ", changes" * differenced + ", standardised" * bool(standardize)
    return finish(ax, f"Predictions {periods(horizon, calendar)} ahead", ylabel)


def _responses(fit: Fit, gain_ax: Any, shift_ax: Any) -> None:
    cycles, own = fit.fitted.business_cycles, fit.specification.setting.band
    longest = max(64.0, *(2 * b.reach for b in (cycles, own) if b and not b.is_zero), 0.0)
    lengths, gamma = np.geomspace(longest, 2.05, 200), fit.predictor.signal.gamma
    omega = 2 * math.pi / lengths
    series = columns(transfer_function(gamma[: max(visible_length(gamma, 1e-6), 1)], omega))
    scales = 1.0, fit.predictor.solution.scale
    for (name, colour, values), scale in zip(_pair(fit), scales, strict=True):
        output = columns(transfer_function(values * scale, omega))
        relative = (output * series.conj()).sum(axis=1) / (np.abs(series) ** 2).sum(axis=1)
        if gain_ax is not None:
            gain_ax.plot(lengths, np.abs(relative), color=colour, label=name)
        shift_ax.plot(
            lengths, np.unwrap(np.angle(relative)) / omega, color=colour, label=name
        )
    shift_ax.axhline(0, **GUIDE)
    units = unit(fit.fitted.calendar)
    for ax, title, ylabel in (
        (gain_ax, "Gain", "Amplitude relative to the series"),
        (shift_ax, "Time shift", f"Lead over the series ({units})"),
    ):
        if ax is not None:
            canvas.cycle_axis(ax, cycles)
            finish(ax, title, ylabel, f"Cycle length ({units})")


def response(fit: Fit, ax: Any, fig: Any) -> Any:
    """Draw the gain and the time shift."""
    if ax is None:
        ax = new_figure(fig, (10, 4)).subplots(1, 2)
    elif not np.iterable(ax):
        ax.set_axis_off()
        ax = [ax.inset_axes((left, 0, 0.42, 1)) for left in (0, 0.58)]
    _responses(fit, *ax)
    return ax[0].figure


def diagnostics(fit: Fit, fig: Any) -> Any:
    """Draw four panels."""
    fig = new_figure(fig, (12, 8))
    panels, sample = fig.subplots(2, 2).ravel(), fit.fitted.sample
    weights(fit, None, 0.05, panels[0], None)
    ccf(fit, None, panels[1], None)
    if sample is None:
        _responses(fit, None, panels[2])
    else:
        start = -min(len(sample.values) - sample.first_shown, 80)
        # An indicator is read for its timing; in the data's units it can look flat.
        as_index = not fit.specification.reference
        steps = 0 if as_index else None
        predict(fit, start, None, None, steps, 0.05, None, as_index, panels[2], None)
    try:
        frontier_figure.draw([(fit.fitted, fit.specification, fit)], panels[3], None)
    except LookaheadError:
        # A fit at tau=0 may have no frontier.
        _responses(fit, None, panels[3])
    return fig

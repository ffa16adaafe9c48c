"""The pictures of a fit."""

import contextlib
import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from .._checks import MAX_HORIZON, MAX_LENGTH, number, whole
from ..design.algebra import columns, norm
from ..design.band import QUARTERLY_CYCLES, Band
from ..design.problem import Setting
from ..design.response import transfer_function
from ..exceptions import LookaheadError
from ..models.results import LookaheadResults
from ..predictor.prediction import Predictions
from ..process.polynomials import visible_length
from . import canvas, statistics
from .canvas import (
    COLOURS,
    GUIDE,
    axes,
    finish,
    literal,
    new_figure,
    time_axis,
    times,
    unit,
)

_DASHES = ("-", "--", ":", "-.")
_AS_INDEX: dict[str, Any] = {"standardize": True, "steps": 0}


def _pair(result: LookaheadResults) -> dict[str, np.ndarray]:
    """Return the target predictor and the look-ahead one, by name."""
    layout = result._predictor.layout
    name = "MSE" if layout.reference else "Nowcast"
    return {name: layout.problem.target, result.model._method: result._solution.weights}


def _unit(result: LookaheadResults) -> str:
    return unit(result.model._fitted.calendar)


def weights(result: LookaheadResults, lags: Any, alpha: Any, ax: Any, fig: Any) -> Any:
    """Draw the weights."""
    pair, own = _pair(result), result._solution.weights
    if lags is None:
        sizes = np.abs(columns(own)).max(axis=1)
        lags = int(np.clip(np.flatnonzero(sizes > 0.02 * sizes.max())[-1] + 3, 12, 200))
    x = np.arange(min(whole("lags", lags, 1, MAX_LENGTH), len(own)))
    bands = None
    if alpha is not None:
        number("alpha", alpha, 0.05, above=0, below=1)
        with contextlib.suppress(LookaheadError):
            bands = result.conf_int(alpha).to_numpy().reshape(len(own), -1, 2)[x]
    ax = axes(ax, fig)
    ax.axhline(0, **GUIDE)
    shocks = (
        [f", {literal(name)}" for name in result.model._fitted.names]
        if own.ndim == 2
        else [""]
    )
    for name, values in pair.items():
        scaled = columns(values)[x] * norm(own) / norm(values)
        for i, shock in enumerate(shocks):
            ax.plot(
                x,
                scaled[:, i],
                _DASHES[i % 4],
                color=COLOURS[name],
                marker=".",
                label=name + shock,
            )
    for i in range(len(shocks) if bands is not None else 0):
        label = None if i else f"{100 * (1 - alpha):g}% band"
        colour = COLOURS[result.model._method]
        ax.fill_between(
            x, *np.asarray(bands)[:, i].T, color=colour, alpha=0.2, linewidth=0, label=label
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = "Weights" + (" (no bands available)" if alpha and bands is None else "")
    return finish(ax, title, "Weight on the innovation", f"Lag ({_unit(result)})")


def ccf(result: LookaheadResults, leads: Any, ax: Any, fig: Any) -> Any:
    """Draw the cross-correlations."""
    x = result.ccf(leads).index.sort_values()
    ax = axes(ax, fig)
    ax.axhline(0, **GUIDE)
    ax.axvline(0, **GUIDE)
    for name, values in _pair(result).items():
        correlations = [result._predictor.ccf(values, lead) for lead in x]
        ax.plot(x, correlations, color=COLOURS[name], marker=".", label=name)
    ax.axvline(result.model.horizon, linestyle="--", label="Horizon", **GUIDE)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(
        ax,
        "Cross-correlation",
        "Correlation with the series",
        f"Date of the series, {_unit(result)} after the origin",
    )


def predict(
    result: LookaheadResults,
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
    model, layout = result.model, result._predictor.layout
    method, fitted = model._method, model._fitted
    sample = fitted.data()
    align = align or ("target" if layout.reference else "origin")
    unknown = bool(fitted.exog_names) and exog is None
    if unknown and align == "origin" and end is None:
        end = -1 - model.horizon
    own = result.predict(start, end, exog, align=align)
    mse = Predictions(model, result._predictor, benchmark=True).predict(
        start, end, exog, None, align
    )
    x, every = times(own.index), times(sample.calendar.labels)
    if (
        not sample.calendar.has_dates
        and sample.calendar.labels is not sample.calendar.dates
    ):
        x = np.arange(len(own)) + (
            0 if start is None else sample.calendar.locate(start, "start")
        )
    actual = pd.Series(result._actual().to_numpy(), every[sample.first_shown :])
    lines = {
        "Data": actual.reindex(x),
        "MSE": pd.Series(mse.means, x),
        method: own.set_axis(x),
    }
    if layout.signal.integrated:
        # Until the unit roots are located, forecasts reflect the start, not the data.
        ready = (
            len(layout.signal.process.differences) - 2 + model.horizon * (align == "target")
        )
        for name in ("MSE", method):
            lines[name] = lines[name].where(x >= every[min(ready, len(every) - 1)])
    differenced = standardize and layout.signal.integrated
    if steps is None:
        steps = (
            model.horizon if x[-1] >= every[-1] and not unknown and not differenced else 0
        )
    path = None
    if whole("steps", steps, 0, MAX_HORIZON) and not differenced:
        path = result.get_forecast(steps, exog).summary_frame(alpha).drop(columns="mean_se")
    ax = axes(ax, fig)
    for name, line in lines.items():
        line = line.diff() if differenced else line
        centre, spread = (line.mean(), line.std()) if standardize else (0.0, 1.0)
        is_data = name == "Data"
        label = ("Data" if layout.signal.target is None else "Target") if is_data else name
        ax.plot(
            x,
            (line - centre) / spread,
            color=COLOURS[name],
            linewidth=1 if is_data else 1.4,
            label=label,
        )
    if path is not None:
        future, path = times(path.index), (path - centre) / spread
        ax.plot(
            future, path["mean"], "--", color=COLOURS[method], marker=".", label="Forecast"
        )
        interval = path[["mean_ci_lower", "mean_ci_upper"]].to_numpy(float).T
        label = f"{100 * (1 - alpha):g}% interval"
        ax.fill_between(
            future, *interval, color=COLOURS[method], alpha=0.2, linewidth=0, label=label
        )
    time_axis(
        ax, own.index, "Date predicted" if align == "target" else "Date of the prediction"
    )
    what = statistics.predicted_text(result)
    ylabel = literal(fitted.name) + (
        "" if what in ("the series", "levels") else f", {what}"
    )
    ylabel += (", changes" if differenced else "") + (
        ", standardised" if standardize else ""
    )
    ahead = canvas.periods(model.horizon, fitted.calendar)
    return finish(ax, f"Predictions {ahead} ahead", ylabel)


def _responses(result: LookaheadResults, gain_ax: Any, shift_ax: Any) -> None:
    layout, cycles = result._predictor.layout, result.model._fitted.business_cycles
    own = result._setting.band
    longest = max(64.0, *(2 * b.reach for b in (cycles, own) if b and not b.is_zero), 0.0)
    periods = np.geomspace(longest, 2.05, 200)
    omega = 2 * math.pi / periods
    gamma = layout.signal.gamma
    series = columns(transfer_function(gamma[: max(visible_length(gamma, 1e-6), 1)], omega))
    for i, (name, values) in enumerate(_pair(result).items()):
        output = columns(transfer_function(values * (result.scale if i else 1.0), omega))
        relative = (output * series.conj()).sum(axis=1) / (np.abs(series) ** 2).sum(axis=1)
        if gain_ax is not None:
            gain_ax.plot(periods, np.abs(relative), color=COLOURS[name], label=name)
        shift = np.unwrap(np.angle(relative)) / omega
        shift_ax.plot(periods, shift, color=COLOURS[name], label=name)
    shift_ax.axhline(0, **GUIDE)
    for ax in filter(None, (gain_ax, shift_ax)):
        if cycles:
            ax.axvspan(
                cycles.shortest,
                cycles.longest,
                color="#000000",
                alpha=0.06,
                linewidth=0,
                label="Business cycles",
            )
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.xaxis.set_minor_formatter(NullFormatter())
    xlabel = f"Cycle length ({_unit(result)})"
    if gain_ax is not None:
        finish(gain_ax, "Gain", "Amplitude relative to the series", xlabel)
    finish(shift_ax, "Time shift", f"Lead over the series ({_unit(result)})", xlabel)


def response(result: LookaheadResults, ax: Any, fig: Any) -> Any:
    """Draw the gain and the time shift."""
    if ax is None:
        ax = new_figure(fig, (10, 4)).subplots(1, 2)
    elif not np.iterable(ax):
        ax.set_axis_off()
        ax = [ax.inset_axes((left, 0, 0.42, 1)) for left in (0, 0.58)]
    _responses(result, *ax)
    return ax[0].figure


def _family(item: Any) -> tuple[Any, Setting]:
    """Return a forecaster, and the options that pick its family of filters."""
    if isinstance(item, LookaheadResults):
        setting = item._setting
        several = len(setting.leads or ()) > 1
        plain = replace(setting, holding_time=None, penalty=None, positivity="target")
        return item.model, replace(plain, leads=None) if several else plain
    if hasattr(item, "_frontier"):
        return item, Setting()
    raise LookaheadError(
        "others takes fits or forecasters, as in plot_frontier([pcs, maxlead])."
    )


def _common_band(families: list[tuple[Any, Setting]]) -> Band:
    for model, setting in families:
        if not setting.band.is_zero:
            return setting.band
        if model._method == "MaxLead" and model.length is None:
            return model._setting({}, {}).band
    return Band()


def frontier(result: LookaheadResults, others: Any, ax: Any, fig: Any) -> Any:
    """Draw the frontiers."""
    items = [result, *(others if np.iterable(others) else [others])]
    families = [_family(item) for item in items]
    band = _common_band(families)
    if math.isnan(result._predictor.lead(result._solution.weights, band)):
        # No lead at frequency zero, so show the one over cycles.
        band = result.model._fitted.business_cycles or QUARTERLY_CYCLES
    curves = [
        model._frontier(replace(setting, name="tau", value=0.0, band=band), 200)
        for model, setting in families
    ]
    fits = [item if isinstance(item, LookaheadResults) else None for item in items]
    marks: list[Any] = [
        fit and (fit._predictor.lead(fit._solution.weights, band), fit.relative_mse)
        for fit in fits
    ]
    ax = axes(ax, fig)
    widest = max(
        [result.model.horizon, *(2 * mark[0] for mark in marks if mark and mark[0] > 0)]
    )
    tallest = max(1 + 8 * abs(mark[1] - 1) for mark in marks if mark)
    drawn, marked = set(), Counter[str]()
    for (model, _), curve, fit, mark in zip(families, curves, fits, marks, strict=True):
        name, lead, loss = model._method, curve["lead"], curve["relative_mse"]
        colour = COLOURS[name]
        ends = (
            np.isfinite(lead[-1]) and lead[-1] <= 5 * widest and loss[-1] <= max(tallest, 4)
        )
        shown = np.isfinite(lead) & (
            ends or (lead <= 2 * widest) & (loss <= max(tallest, 4))
        )
        note = ""
        if not ends and np.isfinite(lead[-1]) and curve["alpha_h"][-1] < 1e-3:
            note = f" (bound at {lead[-1]:.3g})"
        elif not ends and band.is_zero:
            note = " (no bound)"
        if (key := (name, loss.round(6).tobytes())) not in drawn:
            drawn.add(key)
            ax.plot(lead[shown], loss[shown], color=colour, label=name + note)
            if ends:
                ax.plot(lead[-1], loss[-1], "X", color=colour, label=f"{name} bound")
        if fit and mark:
            smooth = fit._setting.holding_time
            label = f"{name}, {statistics.setting_text(fit)}" + (
                f", holding_time={smooth:g}" if smooth else ""
            )
            ax.plot(
                *mark,
                "osD^v"[marked[name] % 5],
                color=colour,
                markeredgecolor="black",
                zorder=3,
                label=label,
            )
            marked[name] += 1
    first = curves[0]["relative_mse"][0]
    name = next(iter(_pair(result)))
    ax.plot(0, first, "o", color=COLOURS[name], zorder=3, label=name)
    return finish(
        ax, "What a lead costs", "Relative MSE", f"Lead at {band} ({_unit(result)})"
    )


def diagnostics(result: LookaheadResults, fig: Any) -> Any:
    """Draw four panels."""
    fig = new_figure(fig, (12, 8))
    panels = fig.subplots(2, 2).ravel()
    result.plot_weights(ax=panels[0])
    result.plot_ccf(ax=panels[1])
    sample = result.model._fitted.sample
    if sample is None:
        _responses(result, None, panels[2])
    else:
        start = -min(len(sample.values) - sample.first_shown, 80)
        # An indicator is read for its timing; in the data's units it can look flat.
        index = {} if result._predictor.layout.reference else _AS_INDEX
        result.plot_predict(start, ax=panels[2], **index)
    try:
        result.plot_frontier(ax=panels[3])
    except LookaheadError:
        # A fit at tau=0 may have no frontier.
        _responses(result, None, panels[3])
    return fig

"""The pictures of a fit."""

import contextlib
import math
from typing import Any

import numpy as np

from .._checks import MAX_LENGTH, Array, check_integer, check_number
from ..design.algebra import columns, norm
from ..design.response import transfer_function
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.inference import weights_of
from ..process.polynomials import visible_length
from . import canvas, frontier_figure, words
from .canvas import BAND, COLOURS, GUIDE, Place, axes, finish, literal, new_figure
from .predict_figure import View, predict
from .words import unit


def _pair(fit: Fit) -> list[tuple[str, dict[str, Any], Array]]:
    """Return the name, style and weights of the target predictor and of the fit."""
    name, style = words.benchmark(fit), canvas.MSE
    if not fit.specification.reference:
        name, style = "Nowcast", style | {"color": COLOURS["Nowcast"]}
    own = {"color": fit.specification.constraint.colour}
    return [
        (name, style, fit.predictor.problem.target),
        (fit.method, own, fit.predictor.solution.weights),
    ]


def weights(fit: Fit, lags: Any, alpha: Any, place: Place) -> Any:
    """Draw the weights."""
    own, bands = fit.predictor.solution.weights, None
    if lags is None:
        sizes = np.abs(columns(own)).max(axis=1)
        lags = int(np.clip(np.flatnonzero(sizes > 0.02 * sizes.max())[-1] + 3, 12, 200))
    x = np.arange(min(check_integer("lags", lags, 1, MAX_LENGTH), len(own)))
    if alpha is not None:
        check_number("alpha", alpha, 0.05, above=0, below=1)
        with contextlib.suppress(LookaheadError):
            bands = fit.inference.bands(weights_of, alpha).reshape(2, len(own), -1)[:, x]
    ax, colour = axes(place), fit.specification.constraint.colour
    ax.axhline(0, **GUIDE)
    shocks = [f", {literal(name)}" for name in fit.fitted.names] if own.ndim == 2 else [""]
    for name, style, values in _pair(fit):
        scaled = columns(values)[x] * norm(own) / norm(values)
        for i, shock in enumerate(shocks):
            marks = {"marker": "oxs^+vD"[i % 7], "ms": 3.5, "markevery": len(x) // 25 + 1}
            ax.plot(x, scaled[:, i], **marks, label=name + shock, **style)
    for i, band in enumerate(() if bands is None else np.moveaxis(bands, 2, 0)):
        label = None if i else f"{100 * (1 - alpha):g}% band"
        ax.fill_between(x, *band, color=colour, label=label, **BAND)
    ax.xaxis.get_major_locator().set_params(integer=True)
    title = "Weights" + (" (no bands available)" if alpha and bands is None else "")
    return finish(
        ax, title, "Weight on the innovation", f"Lag ({unit(fit.fitted.calendar)})"
    )


def ccf(fit: Fit, leads: Any, place: Place) -> Any:
    """Draw the cross-correlations."""
    x, ax = sorted(fit.ccf_leads(leads)), axes(place)
    ax.axhline(0, **GUIDE)
    ax.axvline(0, **GUIDE)
    for name, style, values in _pair(fit):
        correlations = [fit.predictor.ccf(values, lead) for lead in x]
        ax.plot(x, correlations, marker=".", label=name, **style)
    ax.axvline(fit.predictor.horizon, linestyle=":", label="Horizon", **GUIDE)
    ax.xaxis.get_major_locator().set_params(integer=True)
    xlabel = f"Date of the series, {unit(fit.fitted.calendar)} after the origin"
    return finish(ax, "Cross-correlation", "Correlation with the series", xlabel)


def _responses(fit: Fit, gain_ax: Any, shift_ax: Any) -> None:
    cycles, own = fit.fitted.business_cycles, fit.specification.setting.band
    longest = max(64.0, *(2 * b.reach for b in (cycles, own) if b and not b.is_zero), 0.0)
    lengths, gamma = np.geomspace(longest, 2.05, 200), fit.predictor.signal.gamma
    omega = 2 * math.pi / lengths
    series = columns(transfer_function(gamma[: max(visible_length(gamma, 1e-6), 1)], omega))
    scales = 1.0, fit.predictor.solution.scale
    for (name, style, values), scale in zip(_pair(fit), scales, strict=True):
        output = columns(transfer_function(values * scale, omega))
        relative = (output * series.conj()).sum(axis=1) / (np.abs(series) ** 2).sum(axis=1)
        if gain_ax is not None:
            gain_ax.plot(lengths, np.abs(relative), label=name, **style)
        shift_ax.plot(lengths, np.unwrap(np.angle(relative)) / omega, label=name, **style)
    shift_ax.axhline(0, **GUIDE)
    units = unit(fit.fitted.calendar)
    for ax, title, ylabel in (
        (gain_ax, "Gain", "Amplitude relative to the series"),
        (shift_ax, "Time shift", f"Lead over the series ({units})"),
    ):
        if ax is not None:
            canvas.cycle_axis(ax, cycles)
            finish(ax, title, ylabel, f"Cycle length ({units})")


def response(fit: Fit, place: Place) -> Any:
    """Draw the gain and the time shift."""
    ax, fig, figsize = place
    if ax is None:
        ax = new_figure(fig, figsize, (10, 4)).subplots(1, 2)
    elif not np.iterable(ax):
        ax.set_axis_off()
        ax = [ax.inset_axes((left, 0, 0.42, 1)) for left in (0, 0.58)]
    _responses(fit, *ax)
    return ax[0].figure


def diagnostics(fit: Fit, fig: Any, figsize: Any, chronology: Any) -> Any:
    """Draw four panels."""
    fig = new_figure(fig, figsize, (12, 8))
    panels, sample = fig.subplots(2, 2).ravel(), fit.fitted.sample
    weights(fit, None, 0.05, (panels[0], None, None))
    ccf(fit, None, (panels[1], None, None))
    if sample is None:
        _responses(fit, None, panels[2])
    else:
        # An indicator is read for its timing; in the data's units it can look flat.
        as_index = not fit.specification.reference
        view = View(steps=0 if as_index else None, standardize=as_index, shade=chronology)
        predict(fit, view, (panels[2], None, None))
    try:
        frontier_figure.draw(
            [(fit.fitted, fit.specification, fit)], (panels[3], None, None)
        )
    except LookaheadError:
        # A fit at tau=0 may have no frontier.
        _responses(fit, None, panels[3])
    return fig

"""The plot of a choice of lead: what each lead cost."""

from typing import Any

import numpy as np

from ...evaluation.choice.trial import MOMENTUM, NO_CHANGE, Entry, Trial
from ..text import words
from . import canvas

_MARKERS = "osD^v"


def _point(trial: Trial, entry: Entry) -> tuple[float, float]:
    """Return an entry's lead and relative MSE, as measured if anything was."""
    if trial.unmeasured:
        return entry.lead, entry.relative_mse
    return entry.measured.lead, entry.measured.relative_mse


def draw_choice(trial: Trial, area: canvas.PlotArea) -> Any:
    """Draw the cost against the lead, a line for each forecaster, and return the figure."""
    ax, model = canvas.get_axes(area), trial.model
    for i, (name, own) in enumerate(trial.by_forecaster.items()):
        ax.plot(
            *np.transpose([_point(trial, entry) for entry in (model, *own)]),
            marker=_MARKERS[i % len(_MARKERS)],
            markersize=4,
            linestyle=canvas.DASHES[i % len(canvas.DASHES)],
            color=own[0].fit.specification.constraint.colour,
            label=canvas.legend_label(name),
        )
    label = canvas.legend_label(model.label)
    ax.plot(*_point(trial, model), "P", color=canvas.COLOURS["MSE"], zorder=3, label=label)
    limit = 1 + trial.max_loss
    ax.axhline(limit, linestyle="--", label="Limit on the MSE", **canvas.GUIDE_STYLE)
    if momentum := trial.naive(MOMENTUM):
        ax.plot(*_point(trial, momentum), "X", color="black", zorder=3, label=MOMENTUM)
    if (no_change := trial.naive(NO_CHANGE)) and not trial.unmeasured:
        # It usually lags, and errs far more. Only its cost is drawn, where that is close.
        cost = no_change.measured.relative_mse
        if cost <= ax.get_ylim()[1]:
            ax.axhline(cost, color="black", linestyle=":", linewidth=1, label=NO_CHANGE)
    ax.plot(
        *_point(trial, trial.best),
        "o",
        markersize=13,
        markerfacecolor="none",
        markeredgecolor="black",
        zorder=4,
        label="Recommended",
    )
    if trial.unmeasured:
        kind, title = "Implied", "What each lead costs, by the model"
    else:
        kind, title = "Measured", "What each lead cost out of sample"
    units = words.unit_name(model.fit.fitted.calendar)
    xlabel = words.without_infinite_cycle(f"{kind} lead at {trial.band} ({units})")
    return canvas.finish_axes(ax, title, f"{kind} relative MSE", xlabel)

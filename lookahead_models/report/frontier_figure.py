"""The picture of what a lead costs."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..adapters.wrapped_model import WrappedModel
from ..design.band import QUARTERLY_CYCLES, Band
from ..predictor.fit import Fit
from ..predictor.predictor import frontier
from ..predictor.specification import Specification
from .canvas import COLOURS, DASHES, Place, axes, finish
from .words import benchmark, unit

# A model, the specification that picks a family on it, and any fit to mark there.
Curve = tuple[WrappedModel, Specification, Fit | None]


def _family(
    fitted: WrappedModel, asked: Specification, band: Band
) -> dict[str, np.ndarray]:
    if len(asked.vectors) > 1:
        asked = replace(asked, constraint=type(asked.constraint)())
    plain = {"holding_time": None, "penalty": None, "positivity": "target"}
    return frontier(
        asked.with_setting("tau", 0.0, period=band, **plain), fitted.process, 200
    )


def draw(curves: list[Curve], place: Place) -> Any:
    """Draw the frontiers. The first curve is that of the fit being plotted."""
    fitted, first, own = curves[0]
    assert own is not None
    bands = (asked.setting.band for _, asked, _ in curves)
    band = next((band for band in bands if not band.is_zero), Band())

    def mark(fit: Fit) -> tuple[float, float]:
        solution = fit.predictor.solution
        return fit.predictor.lead(solution.weights, band), solution.relative_mse

    if math.isnan(mark(own)[0]):
        # No lead at frequency zero, so show the one over cycles.
        band = fitted.business_cycles or QUARTERLY_CYCLES
    families = [_family(model, asked, band) for model, asked, _ in curves]
    marks = [mark(fit) for _, _, fit in curves if fit]
    widest = max([first.horizon, *(2 * lead for lead, _ in marks if lead > 0)])
    tallest = max(4, *(1 + 8 * abs(loss - 1) for _, loss in marks))
    ax, drawn, marked = axes(place), set[Any](), Counter[str]()
    for (_, asked, fit), family in zip(curves, families, strict=True):
        name, colour = asked.constraint.name, asked.constraint.colour
        lead, loss, note = family["lead"], family["relative_mse"], ""
        ends = np.isfinite(lead[-1]) and lead[-1] <= 5 * widest and loss[-1] <= tallest
        shown = np.isfinite(lead) & (ends or (lead <= 2 * widest) & (loss <= tallest))
        if not ends and np.isfinite(lead[-1]) and family["alpha_h"][-1] < 1e-3:
            note = f" (bound at {lead[-1]:.3g})"
        elif not ends and band.is_zero:
            note = " (no bound)"
        if (key := (name, loss.round(6).tobytes())) not in drawn:
            dashes = DASHES[len(drawn) % len(DASHES)]
            drawn.add(key)
            ax.plot(lead[shown], loss[shown], dashes, color=colour, label=name + note)
            if ends:
                ax.plot(lead[-1], loss[-1], "X", color=colour, label=f"{name} bound")
        if fit:
            smooth, shape = asked.setting.holding_time, "osD^v"[marked[name] % 5]
            label = f"{name}, {asked.setting}" + (
                f", holding_time={smooth:g}" if smooth else ""
            )
            ax.plot(*mark(fit), shape, color=colour, mec="black", zorder=3, label=label)
            marked[name] += 1
    name, colour = benchmark(own), COLOURS["MSE"]
    if not first.reference:
        name, colour = "Nowcast", COLOURS["Nowcast"]
    ax.plot(0, families[0]["relative_mse"][0], "P", color=colour, zorder=3, label=name)
    xlabel = f"Lead at {band} ({unit(fitted.calendar)})"
    return finish(ax, "What a lead costs", "Relative MSE", xlabel)

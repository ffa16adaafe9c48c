"""The plot of the accuracy-timeliness frontier: relative MSE against lead."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...adapters.wrapped_model import WrappedModel
from ...design.band import QUARTERLY_CYCLES, Band
from ...forecasting.fit import Fit
from ...predictor.predictor import frontier
from ...predictor.specification import Specification
from ..render.formats import format_number
from ..text import arguments, words
from . import canvas

_POINTS_PER_CURVE = 200
# The markers of successive fits on frontiers of the same method.
_MARKERS = "osD^v"


class FrontierCurve(NamedTuple):
    """A model, the specification whose frontier is drawn, and any fit to mark on it."""

    fitted: WrappedModel
    specification: Specification
    fit: Fit | None


class _Point(NamedTuple):
    lead: float
    relative_mse: float


def _point_of(fit: Fit, band: Band) -> _Point:
    solution = fit.predictor.solution
    return _Point(fit.predictor.lead(solution.weights, band), solution.relative_mse)


def _trace_frontier(curve: FrontierCurve, band: Band) -> dict[str, np.ndarray]:
    """Return the frontier of the curve's method, with one constraint and no refinements."""
    specification = curve.specification
    if len(specification.vectors) > 1:
        specification = replace(specification, constraint=type(specification.constraint)())
    specification = specification.with_setting(
        "tau", 0.0, period=band, holding_time=None, penalty=None, positivity="target"
    )
    return frontier(specification, curve.fitted.process, _POINTS_PER_CURVE)


def _draw_frontier(
    ax: Any,
    specification: Specification,
    points: dict[str, np.ndarray],
    band: Band,
    extent: _Point,
    dashes: str,
) -> None:
    """Draw a frontier to its bound if that is near `extent`, and else cut it short."""
    name, colour = specification.constraint.name, specification.constraint.colour
    lead, mse = points["lead"], points["relative_mse"]
    end = _Point(lead[-1], mse[-1])
    shows_bound = (
        np.isfinite(end.lead)
        and end.lead <= 5 * extent.lead
        and end.relative_mse <= extent.relative_mse
    )
    shown, label = np.isfinite(lead), name
    if not shows_bound:
        shown &= (lead <= 2 * extent.lead) & (mse <= extent.relative_mse)
        # At the lead bound, the predictor is uncorrelated with its target.
        if np.isfinite(end.lead) and points["alpha_h"][-1] < 1e-3:
            label += f" (bound at {format_number(end.lead, 3)})"
        elif band.is_zero:
            label += " (no bound)"
    ax.plot(lead[shown], mse[shown], dashes, color=colour, label=label)
    if shows_bound:
        ax.plot(*end, "X", color=colour, label=f"{name} bound")


def _mark_fit(ax: Any, fit: Fit, point: _Point, marker: str) -> None:
    specification, units = fit.specification, words.unit_name(fit.fitted.calendar)
    constraint = specification.constraint
    label = f"{constraint.name}, {arguments.setting_phrase(specification, units)}"
    if specification.setting.holding_time:
        label += f",\n{arguments.option_phrase(specification, 'holding_time', units)}"
    ax.plot(*point, marker, color=constraint.colour, mec="black", zorder=3, label=label)


def draw_frontiers(curves: list[FrontierCurve], area: canvas.PlotArea) -> Any:
    """Draw the frontiers. The first curve is that of the fit being plotted."""
    main = curves[0]
    assert main.fit is not None
    # All leads are measured over the first band that was asked for, or at frequency zero.
    bands = (curve.specification.setting.band for curve in curves)
    band = next((band for band in bands if not band.is_zero), Band())
    if math.isnan(_point_of(main.fit, band).lead):
        # The lead at frequency zero is undefined, so show the one over business cycles.
        band = main.fitted.business_cycles or QUARTERLY_CYCLES
    frontiers = [_trace_frontier(curve, band) for curve in curves]
    # A frontier can run on without limit, so the fits decide how much of it is shown.
    marks = [_point_of(curve.fit, band) for curve in curves if curve.fit]
    extent = _Point(
        max([main.specification.horizon, *(2 * m.lead for m in marks if m.lead > 0)]),
        max(4, *(1 + 8 * abs(m.relative_mse - 1) for m in marks)),
    )
    ax = canvas.get_axes(area)
    drawn: set[tuple[str, bytes]] = set()
    mark_counts: Counter[str] = Counter()
    for curve, points in zip(curves, frontiers, strict=True):
        method = curve.specification.constraint.name
        # Fits that differ only in their setting lie on one frontier, which is drawn once.
        key = method, points["relative_mse"].round(6).tobytes()
        if key not in drawn:
            dashes = canvas.DASHES[len(drawn) % len(canvas.DASHES)]
            _draw_frontier(ax, curve.specification, points, band, extent, dashes)
            drawn.add(key)
        if curve.fit:
            marker = _MARKERS[mark_counts[method] % len(_MARKERS)]
            _mark_fit(ax, curve.fit, _point_of(curve.fit, band), marker)
            mark_counts[method] += 1
    # The frontier starts at the predictor that the lead is over.
    name, colour = words.benchmark_name(main.fit), canvas.COLOURS["MSE"]
    if not main.specification.target_horizon:
        name, colour = "Nowcast", canvas.COLOURS["Nowcast"]
    ax.plot(0, frontiers[0]["relative_mse"][0], "P", color=colour, zorder=3, label=name)
    xlabel = f"Lead at {band} ({words.unit_name(main.fitted.calendar)})"
    xlabel = words.without_infinite_cycle(xlabel)
    return canvas.finish_axes(ax, "What a lead costs", "Relative MSE", xlabel)

"""The heat map of a panel of monitors, above its diffusion index."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import ChronologyLike, DateLike, FigureSize
from ...exceptions import LookaheadError
from ...report.figures import canvas
from ...report.figures.time_axis import time_axis
from ..dated_series import DatedSeries
from .phases import PanelFit

# A dark colour and a pale one, which also differ when printed in grey.
_SLOWING_COLOUR, _PICKING_UP_COLOUR = "#D55E00", "#CFE6F5"
# Heights in inches. Rows shrink from the tallest until the heat map is at its tallest.
_TALLEST_ROW, _TALLEST_MAP, _DIFFUSION_HEIGHT, _MARGINS = 0.26, 11.5, 1.6, 1.0
# Font sizes of the series' names, in points.
_SMALLEST_FONT, _LARGEST_FONT = 5.5, 9.0
_LONGEST_NAME = 32


def _cell_edges(times: np.ndarray) -> np.ndarray:
    """Return the edges of cells that each run from one date to the next."""
    last_step = times[-1] - times[-2] if len(times) > 1 else 1
    return np.append(times, times[-1] + last_step)


def _shortened(label: object) -> str:
    """Return a user's name for a series or a group as the chart can show it."""
    text = " ".join(str(label).split())
    if len(text) > _LONGEST_NAME:
        # Long names often differ only at the end.
        text = f"{text[: _LONGEST_NAME - 11]}...{text[-8:]}"
    return canvas.escape_math(text)


def _label_groups(ax: Any, panel: PanelFit) -> None:
    """Rule off each group's rows, and name the group beside them."""
    top = 0
    for group, names in panel.names_by_group.items():
        if not names:
            continue
        if top:
            ax.axhline(top, color="black", linewidth=1)
        middle, place = top + len(names) / 2, ax.get_yaxis_transform()
        ax.text(
            1.01,
            middle,
            _shortened(group),
            transform=place,
            va="center",
            size=_LARGEST_FONT,
        )
        top += len(names)


def _label_rows(ax: Any, panel: PanelFit, names: list[Hashable], row_height: float) -> None:
    """Name the rows in the largest font that fits, or every few if none does.

    `row_height` is in points.
    """
    labels = [
        _shortened(panel.printed_name(name)) + " (inverted)" * (name in panel.inverted)
        for name in names
    ]
    step = math.ceil(_SMALLEST_FONT / row_height)
    size = np.clip(0.9 * step * row_height, _SMALLEST_FONT, _LARGEST_FONT)
    ax.set_yticks(np.arange(len(labels))[::step] + 0.5, labels[::step], fontsize=size)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(labels), 0)
    if step == 1:
        rules = np.arange(1, len(labels))
        ax.hlines(rules, *ax.get_xlim(), color="white", linewidth=0.08 * row_height)


def _draw_heat_map(ax: Any, phases: pd.DataFrame, edges: np.ndarray) -> list[Any]:
    """Draw the phases, and return the entries for a legend."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    colours = ListedColormap([_SLOWING_COLOUR, _PICKING_UP_COLOUR])
    rows = np.arange(phases.shape[1] + 1)
    # As vectors, the cells would make a large PDF with seams between them.
    cells = np.ma.masked_invalid(phases.to_numpy().T)
    ax.pcolormesh(edges, rows, cells, cmap=colours, vmin=-1, vmax=1, rasterized=True)
    entries = [
        Patch(color=_SLOWING_COLOUR, label="Slowing"),
        Patch(color=_PICKING_UP_COLOUR, label="Picking up"),
    ]
    if np.ma.is_masked(cells):
        entries.append(
            Patch(facecolor="white", edgecolor="0.6", label="No call or no data")
        )
    return entries


def _draw_diffusion(ax: Any, diffusion: pd.Series, edges: np.ndarray) -> None:
    from matplotlib.ticker import PercentFormatter

    shares = np.append(diffusion, diffusion.iloc[-1])
    ax.plot(edges, shares, drawstyle="steps-post", color=_SLOWING_COLOUR, linewidth=1.2)
    ax.axhline(0.5, **canvas.GUIDE_STYLE)
    ax.set(xlim=edges[[0, -1]], ylim=(-0.03, 1.03), yticks=[0, 0.5, 1])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_title("Diffusion index: the share of series that are slowing", fontsize=10)


def draw_panel(
    panel: PanelFit,
    start: DateLike | None,
    end: DateLike | None,
    chronology: ChronologyLike | None,
    fig: Any,
    figsize: FigureSize | None,
) -> Any:
    """Draw the heat map of the phases above the diffusion index, and return the figure."""
    if not panel.diffusion.count():
        raise LookaheadError("No series has called a turn yet. Append more data.")
    calendar = panel.calendar
    # The chart starts at the first call, unless `start` is later.
    first_row = int(np.argmax(panel.diffusion.notna()))
    values = np.where(np.arange(calendar.size) < first_row, np.nan, 0)
    first, last = DatedSeries(values, calendar).locate_range(start, end)
    dates = calendar.every_date()[first : last + 1]
    by_group = [name for names in panel.names_by_group.values() for name in names]
    names = by_group or list(panel.members)
    phases, diffusion = panel.phases[names].reindex(dates), panel.diffusion.reindex(dates)

    count = len(panel.members)
    map_height = min(_TALLEST_ROW * count, 0.1 * count + 3, _TALLEST_MAP)
    heights = [map_height, _DIFFUSION_HEIGHT]
    figure = canvas.get_figure(fig, figsize, (9, sum(heights) + _MARGINS))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=heights)
    axis = time_axis(bottom, calendar)
    edges = _cell_edges(axis.place(calendar.every_date()))[first : last + 2]
    entries = _draw_heat_map(top, phases, edges)
    _draw_diffusion(bottom, diffusion, edges)
    axis.finish("", chronology)
    # Shading would hide the colours, so the heat map gets only the edges of each span.
    for span in bottom.patches:
        corners = span.get_patch_transform().transform(span.get_path().vertices)
        for x in (corners[:, 0].min(), corners[:, 0].max()):
            top.axvline(x, color="0.15", linewidth=0.5)
    plotted_inches = max(figure.bbox.height / figure.dpi - _MARGINS, 1)
    _label_rows(top, panel, names, 72 * plotted_inches * map_height / sum(heights) / count)
    _label_groups(top, panel)
    top.tick_params(axis="x", top=True, labeltop=count > 30)
    entries += bottom.get_legend_handles_labels()[0]
    figure.legend(
        handles=entries, loc="outside lower center", ncols=4, fontsize=9, frameon=False
    )
    top.set_title("Phases as they were called")
    return figure

"""Colours, axes and labels that every picture shares."""

import math
from typing import Any

import pandas as pd

from ..data.dates.labels import is_dated, parse, wall_clock
from ..design.band import Band
from ..exceptions import LookaheadError

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = {"Nowcast": "#000000", "MSE": "#0072B2", "Indicator": "#D55E00"}
_CYCLE = ("#D55E00", "#0072B2", "#000000", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# In grey, the data are thin, the benchmark is dashed, and the look-ahead is solid.
DATA: dict[str, Any] = {"color": "#777777", "linewidth": 0.8}
MSE: dict[str, Any] = {"color": COLOURS["MSE"], "linestyle": "--"}
DASHES = ("-", "--", ":", "-.")
BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.8}


# The arguments ax, fig and figsize of a plot.
Place = tuple[Any, Any, Any]


def new_figure(fig: Any, figsize: Any, usual: tuple[float, float]) -> Any:
    """Return `fig`, or a new figure if there is none."""
    if fig is not None:
        return fig
    from matplotlib import pyplot

    try:
        size = usual if figsize is None else figsize
        return pyplot.figure(figsize=size, layout="constrained")
    except (TypeError, ValueError):
        raise LookaheadError(
            f"figsize must be a width and a height in inches, such as {usual}, not "
            f"{figsize!r:.60}."
        ) from None


def axes(place: Place) -> Any:
    """Return the axes to draw on."""
    ax, fig, figsize = place
    return new_figure(fig, figsize, (8, 4.2)).add_subplot() if ax is None else ax


def nth_style(index: int) -> dict[str, Any]:
    """Return the colour and the dashes of one line among several."""
    return {"color": _CYCLE[index % len(_CYCLE)], "linestyle": DASHES[index % len(DASHES)]}


def legend_text(name: Any) -> str:
    """Return a user's name as a label. A legend would hide one that starts with _."""
    return " " * str(name).startswith("_") + literal(name)


def literal(text: Any) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return str(text).replace("$", r"\$")


def times(index: pd.Index) -> Any:
    """Return an index as values for a time axis."""
    dates = parse(index)
    return (wall_clock(dates) if is_dated(dates) else dates).to_numpy()


def time_axis(ax: Any, index: pd.Index, label: str) -> None:
    """Label a time axis, with dates that do not collide."""
    from matplotlib import dates

    if is_dated(parse(index)):
        locator = dates.AutoDateLocator(maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xlabel(label)


def stamp(align: str) -> str:
    """Name the date that predictions are drawn at."""
    return "Date predicted" if align == "target" else "Date of the prediction"


def cycle_axis(ax: Any, cycles: Band | None) -> None:
    """Put cycle lengths on a log scale, with business cycles shaded."""
    from matplotlib import ticker

    if cycles:
        span = cycles.shortest, cycles.longest
        ax.axvspan(*span, color="#000000", alpha=0.06, linewidth=0, label="Business cycles")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _legend(ax: Any) -> None:
    """Put the legend across the top, and raise the axis to keep the data beneath it."""
    labels, size = ax.get_legend_handles_labels()[1], 8.5
    width, height = ax.bbox.size * 72 / ax.figure.dpi
    most = max(int(width / (size * (4.2 + 0.58 * max(map(len, labels))))), 1)
    rows = math.ceil(len(labels) / most)
    ncols = math.ceil(len(labels) / rows)
    ax.legend(
        loc="upper left", ncols=ncols, fontsize=size, frameon=False, columnspacing=1.2
    )
    low, high = ax.get_ylim()
    share = min(size * (1.6 * rows + 1) / height, 0.6)
    ax.set_ylim(low, low + (high - low) / (1 - share))


def finish(ax: Any, title: str, ylabel: str, xlabel: str | None = None) -> Any:
    """Add the labels and the legend, and return the figure."""
    ax.set_title(title)
    ax.set_ylabel(ylabel)
    if xlabel:
        ax.set_xlabel(xlabel)
    _legend(ax)
    return ax.figure

"""The colours, axes and legends that all plots share."""

import math
import re
from typing import Any, NamedTuple

from ..._typing import FigureSize
from ...design.band import Band
from ...exceptions import LookaheadError

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = {"Nowcast": "#000000", "MSE": "#0072B2", "Indicator": "#D55E00"}
_PALETTE = ("#D55E00", "#0072B2", "#000000", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", ":", "-.")
# The lines also differ when printed in grey: the data are thin, the benchmark is dashed,
# and the look-ahead predictor is solid.
DATA_STYLE: dict[str, Any] = {"color": "#777777", "linewidth": 0.8}
BENCHMARK_STYLE: dict[str, Any] = {"color": COLOURS["MSE"], "linestyle": "--"}
BAND_STYLE: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
GUIDE_STYLE: dict[str, Any] = {"color": "#999999", "linewidth": 0.8}

_LEGEND_FONT_SIZE = 8.5
_POINTS_PER_INCH = 72


class PlotArea(NamedTuple):
    """Where to draw: on `ax`, else on `fig`, else on a new figure of size `figsize`."""

    ax: Any = None
    fig: Any = None
    figsize: FigureSize | None = None


def get_figure(fig: Any, figsize: FigureSize | None, default_size: FigureSize) -> Any:
    """Return `fig`, or a new figure if there is none."""
    if fig is not None:
        return fig
    from matplotlib import pyplot

    try:
        size = default_size if figsize is None else figsize
        return pyplot.figure(figsize=size, layout="constrained")
    except (TypeError, ValueError):
        raise LookaheadError(
            f"figsize must be a width and a height in inches, such as {default_size}, not "
            f"{figsize!r:.60}."
        ) from None


def get_axes(area: PlotArea) -> Any:
    """Return the axes to draw on, creating them if the user gave none."""
    ax, fig, figsize = area
    return get_figure(fig, figsize, (8, 4.2)).add_subplot() if ax is None else ax


def line_style(index: int) -> dict[str, Any]:
    """Return the colour and the dashes of one line among several."""
    return {
        "color": _PALETTE[index % len(_PALETTE)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def escape_math(text: object) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return str(text).replace("$", r"\$")


def legend_label(name: object) -> str:
    """Return a user's name for a line as a label that the legend will show."""
    label = escape_math(name)
    # matplotlib hides labels that start with an underscore.
    return f" {label}" if label.startswith("_") else label


def use_whole_ticks(ax: Any) -> None:
    """Put the horizontal ticks at whole numbers, unless they are fixed, as under bars."""
    from matplotlib.ticker import MaxNLocator

    if isinstance(locator := ax.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(integer=True)


def alignment_label(align: str) -> str:
    """Name the date at which predictions are drawn: their target date, or their origin."""
    return "Date predicted" if align == "target" else "Date of the prediction"


def format_cycle_axis(ax: Any, business_cycles: Band | None) -> None:
    """Put cycle lengths on a log scale, with business cycles shaded."""
    from matplotlib import ticker

    if business_cycles:
        span = business_cycles.shortest, business_cycles.longest
        ax.axvspan(*span, color="#000000", alpha=0.06, linewidth=0, label="Business cycles")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _as_legend_text(label: str) -> str:
    """Escape a label that is not valid mathematics, and so could not be drawn.

    pandas labels its lines with the names of series, which may hold dollar signs. It draws
    no legend for one series, so ours is the first to show that name.
    """
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    try:
        if is_math_text(label):
            MathTextParser("path").parse(label)
    except ValueError:
        return re.sub(r"(?<!\\)\$", r"\\$", label)
    return label


def _add_legend(ax: Any) -> None:
    """Put the legend across the top, and extend the axis to keep the data beneath it."""
    # Plots that share the axes repeat their labels. The first of each stands for all.
    handles, labels = ax.get_legend_handles_labels()
    entries: dict[str, Any] = {}
    for handle, label in zip(handles, labels, strict=True):
        entries.setdefault(label, handle)
    labels = list(entries)
    width, height = ax.bbox.size * _POINTS_PER_INCH / ax.figure.dpi
    # In units of the font size, an entry takes about 4.2 for its line and spacing and 0.58
    # for each character, and a row is 1.6 high.
    entry_width = _LEGEND_FONT_SIZE * (4.2 + 0.58 * max(map(len, labels)))
    row_count = math.ceil(len(labels) / max(int(width / entry_width), 1))
    ax.legend(
        list(entries.values()),
        list(map(_as_legend_text, labels)),
        loc="upper left",
        ncols=math.ceil(len(labels) / row_count),
        fontsize=_LEGEND_FONT_SIZE,
        frameon=False,
        columnspacing=1.2,
    )
    share_of_height = min(_LEGEND_FONT_SIZE * (1.6 * row_count + 1) / height, 0.6)
    low, high = ax.get_ylim()
    # auto=None lets a later plot on these axes scale them afresh, to all the data.
    ax.set_ylim(low, low + (high - low) / (1 - share_of_height), auto=None)


def finish_axes(ax: Any, title: str, ylabel: str, xlabel: str | None = None) -> Any:
    """Add the labels and the legend, and return the figure."""
    ax.set_title(title)
    ax.set_ylabel(ylabel)
    if xlabel:
        ax.set_xlabel(xlabel)
    _add_legend(ax)
    return ax.figure

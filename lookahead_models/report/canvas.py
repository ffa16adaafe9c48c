"""Colours, axes and labels that every picture shares."""

from typing import Any

import pandas as pd

from ..data.dates import is_dated, parse, wall_clock
from ..design.band import Band

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = {"Data": "#666666", "Nowcast": "#000000", "MSE": "#0072B2"}
BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.8}


def new_figure(fig: Any, size: tuple[float, float]) -> Any:
    """Return `fig`, or a new figure if there is none."""
    if fig is not None:
        return fig
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes(ax: Any, fig: Any) -> Any:
    """Return the axes to draw on."""
    return new_figure(fig, (8, 4.2)).add_subplot() if ax is None else ax


def literal(text: Any) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return str(text).replace("$", r"\$")


def times(index: pd.Index) -> Any:
    """Return an index as values for a time axis."""
    dates = parse(index)
    return (wall_clock(dates) if is_dated(dates) else dates).to_numpy()


def time_axis(ax: Any, index: pd.Index, align: str) -> None:
    """Label a time axis, with dates that do not collide."""
    from matplotlib import dates

    if is_dated(parse(index)):
        locator = dates.AutoDateLocator(maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xlabel("Date predicted" if align == "target" else "Date of the prediction")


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


def finish(ax: Any, title: str, ylabel: str, xlabel: str | None = None) -> Any:
    """Add the labels and the legend, and return the figure."""
    ax.set_title(title)
    ax.set_ylabel(ylabel)
    if xlabel:
        ax.set_xlabel(xlabel)
    ax.legend(fontsize="small", framealpha=0.6)
    return ax.figure

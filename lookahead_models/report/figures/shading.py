"""Shade contractions on a time axis."""

from typing import Any

import numpy as np
import pandas as pd

from ..._typing import ChronologyLike
from ...data.chronology import PEAK, read_chronology
from ...data.dates.labels import format_label, is_dated, is_years, wall_clock
from ...exceptions import LookaheadError


def _coordinates(ax: Any, dates: pd.Index) -> np.ndarray:
    """Return where dates fall on an axis of dates, years or row numbers."""
    # To matplotlib, an axis has units if it holds dates and not plain numbers.
    if ax.xaxis.have_units():
        if is_dated(dates) or is_years(dates):
            return np.asarray(ax.xaxis.convert_units(wall_clock(dates)), dtype=float)
    elif not is_dated(dates):
        return dates.to_numpy(float)
    elif 1500 < min(ax.get_xlim()) <= max(ax.get_xlim()) < 2500:
        # Plain numbers in this range are taken to be years.
        stamps = wall_clock(dates)
        return np.asarray(stamps.year + (stamps.day_of_year - 1) / 365.25)
    raise LookaheadError(
        f"shade= has turns such as {format_label(dates[0])}, but the plot's time axis has "
        f"{'dates' if ax.xaxis.have_units() else 'row numbers'}. Index the data and the "
        "chronology alike."
    )


def shade(ax: Any, chronology: ChronologyLike | None, label: str | None = None) -> None:
    """Shade from each peak to the next trough, and leave the axis limits as they are.

    Call it after the data are drawn. A `chronology` of None shades nothing. If it ends with
    a peak, the shading runs to the edge of the plot.
    """
    if chronology is None:
        return
    dates, signs = read_chronology(chronology, "shade")
    if not len(signs):
        return
    label = label or ("NBER recession" if isinstance(chronology, str) else "Peak to trough")
    limits = ax.get_xlim()
    edges = np.clip(np.append(_coordinates(ax, dates), np.inf), min(limits), max(limits))
    for peak in np.flatnonzero((signs == PEAK) & (edges[:-1] < edges[1:])):
        ax.axvspan(*edges[peak : peak + 2], color="0.88", lw=0, zorder=0, label=label)
        label = None  # One entry in the legend is enough.
    ax.set_xlim(limits)

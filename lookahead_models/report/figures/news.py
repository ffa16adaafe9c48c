"""The chart of two rounds' forecasts, and of the parts of the move between them."""

from typing import Any

import numpy as np

from ..._checks import Array
from ...forecasting.fit import Fit
from ...forecasting.news.decomposition import News
from ..text import descriptions
from ..text.news import PART_NAMES
from . import canvas
from .time_axis import TimeAxis, time_axis

_PART_COLOURS = {
    "revisions": "#56B4E9",
    "horizon": "#CC79A7",
    "new_data": "#E69F00",
    "estimation": "#009E73",
}
_PREVIOUS_STYLE: dict[str, Any] = {"color": "#777777", "linestyle": "--"}
# The chart shows at least so many periods of data before the forecast.
_FEWEST_PERIODS = 6
# A part that is a smaller share of the forecast is rounding error, and gets no bars.
_ROUNDING = 1e-10


def _draw_data(axis: TimeAxis, fit: Fit, count: int, label: str, **style: Any) -> None:
    """Draw the last `count` values of what a fit predicts."""
    values = fit.actual().to_numpy()[-count:]
    dates = fit.fitted.require_sample().calendar.dates[-len(values) :]
    axis.ax.plot(axis.place(dates), values, label=label, linewidth=1.2, **style)


def _draw_paths(axis: TimeAxis, news: News, previous: Array) -> None:
    """Draw both rounds' latest data and their forecasts."""
    count = max(len(news.dates), _FEWEST_PERIODS)
    if not news.base_change:
        _draw_data(
            axis, news.earlier, count, "Previous data", color=_PREVIOUS_STYLE["color"]
        )
    _draw_data(axis, news.later, count + news.rounds.n_periods, "Data", color="black")
    x, colour = axis.place(news.dates), news.later.specification.constraint.colour
    label = "Previous forecast" + (", on the new base" if news.base_change else "")
    axis.ax.plot(x, previous, marker="s", ms=4, mfc="white", label=label, **_PREVIOUS_STYLE)
    current = news.table["current"].to_numpy()
    axis.ax.plot(x, current, marker="o", ms=4, color=colour, label="Current forecast")


def _draw_parts(axis: TimeAxis, news: News, previous: Array, start: Array) -> None:
    """Stack the parts that raised the forecast above `start`, and the others below it."""
    table = news.table.copy()
    table["revisions"] -= previous - table["previous"]
    x, last_date = axis.place(news.dates), axis.place(axis.calendar.dates[-1:])
    width = 0.7 * np.diff(np.append(last_date, x)).min()
    top, bottom = start.copy(), start.copy()
    for part, colour in _PART_COLOURS.items():
        moves = np.nan_to_num(table[part].to_numpy())
        if (np.abs(moves) > _ROUNDING * np.abs(table["current"])).any():
            edge = np.where(moves > 0, top, bottom)
            for bar in axis.ax.bar(
                x, moves, width, edge, color=colour, label=PART_NAMES[part]
            ):
                # Otherwise the axis would end at the foot of a bar, with no margin.
                bar.sticky_edges.y.clear()
            top, bottom = top + moves.clip(min=0), bottom + moves.clip(max=0)


def draw_news(news: News, area: canvas.PlotArea) -> Any:
    """Draw the paths above the parts of the move, and return the figure.

    On a single `ax`, the parts start from the previous path.
    """
    if area.ax is None:
        figure = canvas.get_figure(area.fig, area.figsize, (8, 6))
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    else:
        upper, lower = area.ax if np.iterable(area.ax) else (area.ax, None)
    calendar, previous = news.rounds.sample.calendar, news.table["previous"].to_numpy()
    if news.new_base:
        # A new base year would dwarf every other part, and says nothing about the economy.
        previous = previous + news.new_base.effect
    axis = time_axis(upper, calendar)
    _draw_paths(axis, news, previous)
    if lower is None:
        _draw_parts(axis, news, previous, start=previous)
    axis.finish("Date" if lower is None else "")
    if lower is not None:
        axis = time_axis(lower, calendar)
        move = news.table["current"].to_numpy() - previous
        lower.plot(axis.place(news.dates), move, "D", color="black", ms=4, label="Total")
        _draw_parts(axis, news, previous, start=np.zeros(len(move)))
        lower.axhspan(0, 0, **canvas.GUIDE_STYLE)
        axis.finish("Date")
        canvas.finish_axes(lower, "", "Move in the forecast")
    ylabel = canvas.escape_math(descriptions.predicted_axis_label(news.later))
    return canvas.finish_axes(upper, "Why the forecast moved", ylabel)

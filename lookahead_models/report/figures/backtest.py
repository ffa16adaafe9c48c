"""The plot of a backtest."""

from typing import Any

from ..._typing import ChronologyLike
from ...evaluation.backtest.record import BacktestRecord
from ..text import descriptions, words
from . import canvas
from .time_axis import time_axis


def draw_backtest(
    record: BacktestRecord,
    align: str,
    chronology: ChronologyLike | None,
    area: canvas.PlotArea,
) -> Any:
    """Draw the outcomes and both forecasts, and return the figure."""
    fit, frame = record.fit, record.forecasts
    horizon, colour = fit.predictor.horizon, fit.specification.constraint.colour
    # The forecasts are indexed by target date, which is `horizon` after their origin.
    forecasts = frame.shift(0 if align == "target" else -horizon)
    ax = canvas.get_axes(area)
    axis = time_axis(ax, fit.fitted.require_sample().calendar)
    x = axis.place(frame.index)
    ax.plot(x, frame["actual"], label="Outcome", **canvas.DATA_STYLE)
    ax.plot(x, forecasts["mse"], label=words.benchmark_name(fit), **canvas.BENCHMARK_STYLE)
    ax.plot(x, forecasts["lookahead"], color=colour, label=fit.method)
    axis.finish(canvas.alignment_label(align), chronology)
    kind = "In real time" if record.real_time else "Out of sample"
    title = f"{kind}, {words.periods_phrase(horizon, fit.fitted.calendar)} ahead"
    ylabel = canvas.escape_math(descriptions.predicted_axis_label(fit))
    return canvas.finish_axes(ax, title, ylabel)

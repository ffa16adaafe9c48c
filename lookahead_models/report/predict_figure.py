"""The picture of the data, the predictions and the forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, check_integer
from ..predictor.fit import Fit
from ..predictor.prediction import Predictions
from . import canvas, statistics, words
from .canvas import times
from .shading import shade


class View(NamedTuple):
    """The arguments of `plot_predict`."""

    start: Any = None
    end: Any = None
    exog: Any = None
    steps: Any = None
    alpha: float = 0.05
    align: Any = None
    standardize: bool = False
    shade: Any = None


def _recent(fit: Fit, end: Any, steps: int) -> int:
    """Return a start that leaves the forecast a readable share of the width."""
    sample = fit.fitted.data()
    last = len(sample.values) - 1
    if end is not None:
        last = min(sample.calendar.locate(end, "end", sample.first_shown), last)
    rows = max(4 * steps, 24) if steps else max(10 * fit.predictor.horizon, 80)
    return max(last + 1 - rows - sample.first_shown, 0)


def _draw_path(ax: Any, fit: Fit, table: pd.DataFrame, alpha: float, scales: Any) -> None:
    future, colour = times(table.index), fit.specification.constraint.colour
    mse, own, lower, upper = (
        (table[name].to_numpy() - centre) / spread
        for name, (centre, spread) in zip(
            table, [scales[1], *[scales[2]] * 3], strict=False
        )
    )
    label = f"{words.benchmark(fit)} forecast"
    ax.plot(future, mse, marker="s", ms=3, mfc="white", label=label, **canvas.MSE)
    ax.plot(future, own, color=colour, marker="o", ms=3, label=f"{fit.method} forecast")
    label = f"{100 * (1 - alpha):g}% interval"
    if len(future) > 1:
        ax.fill_between(future, lower, upper, color=colour, label=label, **canvas.BAND)
    else:
        ax.vlines(future, lower, upper, colour, alpha=0.3, linewidth=5, label=label)


def predict(fit: Fit, view: View, place: canvas.Place) -> Any:
    """Draw the data, both predictors, and both paths with the look-ahead's interval."""
    fitted, signal, horizon = fit.fitted, fit.predictor.signal, fit.predictor.horizon
    sample, (start, end, exog, steps) = fitted.data(), view[:4]
    align = view.align or ("target" if fit.specification.reference else "origin")
    unknown, calendar = bool(fitted.exog_names) and exog is None, sample.calendar
    if steps is None:
        last = len(sample.values) - 1
        reaches = end is None or calendar.locate(end, "end", sample.first_shown) >= last
        steps = horizon if reaches and not unknown else 0
    differenced = view.standardize and signal.integrated
    steps = check_integer("steps", steps, 0, MAX_HORIZON) * (not differenced)
    if unknown and align == "origin" and end is None:
        end = -1 - horizon
    start = _recent(fit, end, steps) if start is None else start
    own, mse = (
        Predictions(fit, b).predict(start, end, exog, None, align) for b in (False, True)
    )
    x, every = times(own.dates), times(calendar.labels)
    if not calendar.has_dates and calendar.labels is not calendar.dates:
        x = np.arange(len(x)) + calendar.locate(start, "start")
    elif calendar.labels is not calendar.dates and own.dates.isin(calendar.labels).all():
        # A few labels may not read as they did among all the rest.
        every = times(calendar.dates)
        x = every[calendar.labels.get_indexer(own.dates)]
    # Until the unit roots are located, forecasts reflect the start, not the data.
    process = signal.process
    ready = process.system.burn - 1 + horizon * (align == "target")
    early = (signal.integrated or bool(process.component)) & (
        x < every[min(ready, len(every) - 1)]
    )
    actual = fit.actual().set_axis(every[sample.first_shown :]).reindex(x)
    # Beside the paths, past predictions are background.
    faint = {"linewidth": 1.0, "alpha": 0.55} if steps else {}
    colour = {"color": fit.specification.constraint.colour}
    is_data = signal.target is None and not process.component
    lines = [
        ("Data" if is_data else "Target", canvas.DATA | {"color": "black"}, actual),
        (words.benchmark(fit), canvas.MSE | faint, pd.Series(mse.points()).mask(early)),
        (fit.method, colour | faint, pd.Series(own.points()).mask(early)),
    ]
    table = Predictions(fit).forecast(steps, exog).table(view.alpha) if steps else None
    ax, scales = canvas.axes(place), []
    for label, style, line in lines:
        line = line.diff() if differenced else line
        centre, spread = (line.mean(), line.std()) if view.standardize else (0.0, 1.0)
        ax.plot(x, (line - centre) / spread, label=label, **style)
        scales.append((centre, spread))
    if table is not None:
        _draw_path(ax, fit, table, view.alpha, scales)
    canvas.time_axis(ax, own.dates, canvas.stamp(align))
    shade(ax, view.shade)
    ylabel = statistics.axis_text(fit)
    ylabel += ", changes" * differenced + ", standardised" * bool(view.standardize)
    title = f"Predictions {words.periods(horizon, calendar)} ahead"
    return canvas.finish(
        ax, title + ", and the forecast" * bool(steps), canvas.literal(ylabel)
    )

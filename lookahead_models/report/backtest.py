"""Tables and the picture of a backtest, and of a measured lead."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..data.dates import show
from ..design.band import Band
from ..evaluation.empirical import Timing
from ..evaluation.replay import Replay
from . import canvas, statistics
from .statistics import Column
from .tables import Summary, Table, figure, rounded


def _timing_rows(timing: Timing, alpha: float) -> list[list[str]]:
    lower, upper = timing.conf_int(alpha)
    return [
        [f"Lead at {Band.parse(timing.period)}", rounded(timing.lead)],
        [f"{100 * (1 - alpha):g}% interval", f"{rounded(lower)} to {rounded(upper)}"],
        ["Whole-period lead at the peak correlation", str(timing.peak_lead)],
        ["Peak correlation", rounded(timing.peak_correlation)],
        ["Mean lead at matched zero crossings", rounded(timing.crossing_lead)],
        ["Matched crossings", str(timing.matched)],
        ["False alarms", str(timing.false_alarms)],
        ["Missed crossings", str(timing.missed)],
    ]


def summarise_timing(timing: Timing, alpha: float) -> Summary:
    """Summarise a measured lead."""
    rows = [*_timing_rows(timing, alpha), ["Observations", str(timing.nobs)]]
    times = "once" if timing.differences == 1 else "twice"
    notes = [f"Both series were differenced {times} to measure the lead."]
    notes *= bool(timing.differences)
    if timing.countercyclical:
        notes.append("The series are countercyclical, so the first was negated.")
    return Summary([Table(rows, title="Measured Lead")], notes)


def columns(replay: Replay, alpha: float = 0.05) -> tuple[Column, Column]:
    """Return the benchmark's column and the fit's own."""
    (shared, own), timing, dates = (
        statistics.facts(replay.fit),
        replay.timing,
        replay.forecasts.index,
    )
    shared["Target dates"] = f"{show(dates[0])} to {show(dates[-1])}"
    shared["Estimation"] = replay.scheme
    pairs: dict[str, Any] = {
        f"Measured lead at {replay.band}": (0.0, math.nan),
        "MSE": replay.mse,
        "Relative MSE": (1.0, replay.relative_mse),
        f"Coverage of {100 * (1 - alpha):g}% intervals": replay.coverage(alpha),
        "Number of forecasts": (replay.usable.sum(),) * 2,
    }
    first, second = ({k: (float(v[i]), math.nan) for k, v in pairs.items()} for i in (0, 1))
    if not isinstance(timing, str):
        second[next(iter(pairs))] = timing.lead, timing.se
    second["Number of failed origins"] = len(replay.failures), math.nan
    second["Diebold-Mariano p-value"] = replay.diebold_mariano.pvalue, math.nan
    return Column("MSE", shared, first), Column(replay.fit.method, shared | own, second)


def _notes(replay: Replay) -> Iterator[str]:
    signal, timing = replay.fit.predictor.signal, replay.timing
    if replay.failures:
        yield replay.failure_text()
    if isinstance(timing, str):
        yield timing
    if replay.doubtful:
        yield (
            f"{replay.doubtful} of {replay.estimations} estimations did not converge. "
            "Their forecasts are included."
        )
    if lagging := int(np.nansum(replay.rows[:, 5])):
        yield (
            f"At {lagging} origin(s) the setting lagged its target. Use tau= to have a "
            "lead at all of them."
        )
    if replay.fit.fitted.exog_names:
        yield (
            "Regressors at the target date are taken as known, so both forecasts are "
            "conditional on them."
        )
    if signal.integrated:
        yield "The lead and the crossings are those of the differenced forecasts."
    if not replay.fit.specification.reference:
        yield (
            "The lead is over the MSE forecast, not over the nowcast that the "
            "indicator was designed to lead."
        )
    if signal.future_variance:
        yield (
            "Outcomes are the target's real-time estimates, so intervals for its final "
            "value over-cover."
        )


def summarise(replay: Replay, alpha: float) -> Summary:
    """Summarise a backtest."""
    mse, own = columns(replay, alpha)
    facts = [[name, text] for name, text in own.facts.items() if text]
    facts += [
        ["Forecasts", str(replay.usable.sum())],
        ["Failed origins", str(len(replay.failures))],
    ]
    accuracy = [
        [name, figure(mse.rows[name][0]), figure(own.rows[name][0])]
        for name in mse.rows
        if not name.startswith(("Number", "Measured"))
    ]
    for name, value in zip(("statistic", "p-value"), replay.diebold_mariano, strict=True):
        accuracy.append([f"Diebold-Mariano {name}", "", rounded(value)])
    tables = [
        Table(facts, title=f"{own.title} Backtest"),
        Table(accuracy, ["", "MSE", own.title]),
    ]
    if not isinstance(replay.timing, str):
        tables.append(Table(_timing_rows(replay.timing, alpha)))
    return Summary(tables, list(_notes(replay)))


def draw(replay: Replay, align: str, ax: Any, fig: Any) -> Any:
    """Draw the outcomes and both forecasts."""
    fit, frame, ax = replay.fit, replay.forecasts, canvas.axes(ax, fig)
    x, shift = canvas.times(frame.index), 0 if align == "target" else -fit.predictor.horizon
    ax.plot(x, frame["actual"], color=canvas.COLOURS["Data"], linewidth=1, label="Outcome")
    ax.plot(x, frame["mse"].shift(shift), color=canvas.COLOURS["MSE"], label="MSE")
    colour = fit.specification.constraint.colour
    ax.plot(x, frame["lookahead"].shift(shift), color=colour, label=fit.method)
    canvas.time_axis(ax, frame.index, align)
    ahead = canvas.periods(fit.predictor.horizon, fit.fitted.calendar)
    return canvas.finish(
        ax, f"Out of sample, {ahead} ahead", canvas.literal(fit.fitted.name)
    )

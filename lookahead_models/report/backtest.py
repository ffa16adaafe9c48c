"""Tables and the picture of a backtest, and of a measured lead."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..data.dates.labels import show
from ..design.band import Band
from ..evaluation.empirical import Timing
from ..evaluation.replay import Replay
from . import canvas, statistics, words
from .shading import shade
from .statistics import Column, label, spell
from .tables import Summary, Table, rounded


def _lead_table(timing: Timing, alpha: float, units: str) -> Table:
    rows = {
        label(f"Lead at {Band.parse(timing.period)}", units): words.time(timing.lead),
        f"{100 * (1 - alpha):g}% interval": _interval(timing, alpha),
        f"Lead at the peak correlation (whole {units})": timing.peak_lead,
        "Peak correlation": rounded(timing.peak_correlation),
        label("Lead at matched crossings of the mean", units): words.time(
            timing.crossing_lead
        ),
        "Matched crossings": timing.matched,
        "False alarms (crossings with no match)": timing.false_alarms,
        "Missed crossings": timing.missed,
        "Observations": timing.nobs,
    }
    return Table([[name, str(text)] for name, text in rows.items()], ["Lead", "estimate"])


def _interval(timing: Timing, alpha: float) -> str:
    return " to ".join(map(words.time, timing.conf_int(alpha)))


def _moved(timing: Timing, alpha: float, units: str, rival: str) -> str:
    """Finish a sentence on a measured lead, with how sure it is."""
    lower, upper = timing.conf_int(alpha)
    doubt = ", so it may be no lead at all" if lower <= 0 < timing.lead else ""
    doubt += ", so the lag may be chance" if timing.lead < 0 <= upper else ""
    return (
        f"moved {words.sooner(timing.lead, units)} than {rival} "
        f"{words.over(Band.parse(timing.period), units)}. The {100 * (1 - alpha):g}% "
        f"interval of the lead is {_interval(timing, alpha)}{doubt}."
    )


def summarise_timing(timing: Timing, alpha: float, units: str) -> Summary:
    """Summarise a measured lead."""
    times = "once" if timing.differences == 1 else "twice"
    notes = [f"Both series were differenced {times} to measure the lead."]
    notes *= bool(timing.differences)
    if timing.countercyclical:
        notes.append("The series are countercyclical, so the first was negated.")
    first = "The first series" + ", negated," * timing.countercyclical
    return Summary(
        [_lead_table(timing, alpha, units)],
        notes,
        title="Measured Lead",
        findings=[f"{first} {_moved(timing, alpha, units, 'the second')}"],
    )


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
    units = words.unit(replay.fit.fitted.calendar)
    benchmark = Column("MSE", shared, first, units, words.benchmark(replay.fit))
    return benchmark, Column(replay.fit.method, shared | own, second, units)


def _notes(replay: Replay) -> Iterator[str]:
    signal = replay.fit.predictor.signal
    if replay.failures:
        yield replay.failure_text()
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
    if replay.fit.transform:
        yield "Errors are in original units. The lead is measured on the model's scale."
    if signal.integrated:
        yield "The lead and the crossings are those of the differenced forecasts."
    if not replay.fit.specification.reference:
        yield (
            "The lead is over the model's forecast, not over the nowcast that the "
            "indicator was designed to lead."
        )
    if signal.future_variance:
        yield (
            "Outcomes are the target's real-time estimates, so intervals for its final "
            "value over-cover."
        )


def _meaning(replay: Replay, alpha: float, mse: Column, own: Column) -> Iterator[str]:
    timing, pvalue = replay.timing, replay.diebold_mariano.pvalue
    if isinstance(timing, str):
        yield timing
    else:
        moved = _moved(timing, alpha, own.units, f"the {mse.model}'s own")
        what = statistics.subject(replay.fit)
        ahead = own.facts["Horizon"]
        yield f"Out of sample, this forecast of {what}, {ahead} ahead, {moved}"
    if not math.isnan(replay.relative_mse):
        verdict = "significant" if pvalue < alpha else "not significant"
        test = f", a difference that is {verdict} at the {100 * alpha:g}% level"
        yield (
            f"Its MSE was {words.cost(replay.relative_mse)} the {mse.model}'s"
            f"{'' if math.isnan(pvalue) else test}."
        )


def summarise(replay: Replay, alpha: float) -> Summary:
    """Summarise a backtest."""
    mse, own = columns(replay, alpha)
    facts = [[name, text] for name, text in own.facts.items() if text]
    facts += [
        ["Forecasts", str(replay.usable.sum())],
        ["Failed origins", str(len(replay.failures))],
    ]
    pairs: dict[str, Any] = {
        "Relative MSE": (1.0, replay.relative_mse),
        "MSE": replay.mse,
        "Root MSE": np.sqrt(replay.mse),
        f"Coverage of {100 * (1 - alpha):g}% intervals": replay.coverage(alpha),
    }
    errors = [[name, *(spell(name, v)[0] for v in pair)] for name, pair in pairs.items()]
    for name, value in zip(("statistic", "p-value"), replay.diebold_mariano, strict=True):
        errors.append([row := f"Diebold-Mariano {name}", "", spell(row, value)[0]])
    tables = [Table(facts), Table(errors, ["Errors", mse.model, own.title])]
    if not isinstance(replay.timing, str):
        tables.insert(1, _lead_table(replay.timing, alpha, own.units))
    return Summary(
        tables,
        list(_notes(replay)),
        title=f"{own.title} Backtest",
        findings=[" ".join(_meaning(replay, alpha, mse, own))],
    )


def draw(replay: Replay, align: str, chronology: Any, place: canvas.Place) -> Any:
    """Draw the outcomes and both forecasts."""
    fit, frame, ax = replay.fit, replay.forecasts, canvas.axes(place)
    x, shift = canvas.times(frame.index), 0 if align == "target" else -fit.predictor.horizon
    ax.plot(x, frame["actual"], label="Outcome", **canvas.DATA)
    ax.plot(x, frame["mse"].shift(shift), label=words.benchmark(fit), **canvas.MSE)
    colour = fit.specification.constraint.colour
    ax.plot(x, frame["lookahead"].shift(shift), color=colour, label=fit.method)
    canvas.time_axis(ax, frame.index, canvas.stamp(align))
    shade(ax, chronology)
    title = (
        f"Out of sample, {words.periods(fit.predictor.horizon, fit.fitted.calendar)} ahead"
    )
    return canvas.finish(ax, title, canvas.literal(statistics.axis_text(fit)))

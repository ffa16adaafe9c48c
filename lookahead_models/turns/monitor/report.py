"""The summary and the plot of a monitor."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..._typing import ChronologyLike, DateLike
from ...exceptions import LookaheadError
from ...process.targets import HPTrend, MovingAverage
from ...report.figures import canvas
from ...report.figures.time_axis import time_axis
from ...report.render.formats import format_decimals
from ...report.render.tables import Summary, Table
from ...report.text import descriptions, words
from ...report.text.arguments import target_phrase
from ...report.text.periods import format_period
from ...report.text.unit_roots import unit_root_notes
from ..scoring.report import MISSED_TURN_NOTE, draw_alarms, measure_rows
from .fit import NEVER_MOVES, MonitorFit
from .published import published_figures
from .subject import indicator_units, what_turns

_DARK_GREY = "#404040"
# The arguments of `fit` that the summary's table knows by another name.
_SETTING_WORDS = {"tau": "lead", "smooth": "smoothing"}


def _filter_noun(monitor: MonitorFit) -> str:
    """Return a word for what the target filter extracts from the series."""
    target = monitor.design.target
    if target.kernel(monitor.fitted.process).is_cycle:
        return "cycle"
    return "trend" if isinstance(target, HPTrend | MovingAverage) else "filtered series"


def _outlier_list(labels: pd.Index, monitor: MonitorFit) -> str:
    calendar = monitor.fitted.require_sample().calendar
    return descriptions.rows_text(labels, calendar, as_periods=True)


def _state_text(monitor: MonitorFit) -> str:
    """Say what the last call was, and how near the next alarm is."""
    state, indicator = monitor.state, monitor.indicator
    if not len(indicator.observed):
        return f"There is no indicator of the {state.subject} yet: it needs more data."
    if monitor.never_moves:
        return f"{NEVER_MOVES} Any alarm comes from the model's starting values."
    calendar = indicator.calendar
    # In the data's units, the indicator and its move would be taken for growth rates.
    move = (
        f"As of {format_period(indicator.dates[indicator.observed[-1]], calendar)}, a "
        f"{'rise' if state.move > 0 else 'fall'} in the indicator by "
        f"{abs(state.move) / monitor.chosen.threshold:.0%} of its threshold"
    )
    if state.alarm is None:
        next_alarm = "trough" if state.move > 0 else "peak"
        return (
            f"No turn has been called in the {state.subject}. {move} would call a "
            f"{next_alarm}."
        )
    direction = "falling" if state.alarm == "peak" else "rising"
    if state.subject.startswith("growth"):
        direction += ", whether or not the series itself is"
    return (
        f"The last call was a {state.alarm}, at {format_period(state.date, calendar)}: the "
        f"{state.subject} is taken to be {direction}. {move} would reverse it."
    )


def _published_text(monitor: MonitorFit) -> list[str]:
    """Return a paragraph with the series' latest figure, if the data give one."""
    name, figures = monitor.fitted.name, published_figures(monitor.fitted)
    if not figures.latest:
        return []
    if figures.is_growth:
        text = f"the growth of {name} on a {figures.span} before was {figures.latest}"
    else:
        text = f"{name} stood at {figures.latest}"
    earlier = f", against {figures.earlier} a {figures.span} earlier" * bool(
        figures.earlier
    )
    return [f"In the data for {figures.date}, {text}{earlier}."]


def _first_paragraph(monitor: MonitorFit) -> str:
    """Give the state, and say if it ignores a shock of the last year."""
    text, recent = _state_text(monitor), monitor.recent_outliers
    if not len(recent):
        return text
    dates = _outlier_list(recent, monitor)
    outliers = "an outlier" if len(recent) == 1 else "outliers"
    return (
        f"{text} The indicator set aside {dates} as {outliers}, so it may not reflect a "
        "recent shock."
    )


def _simulation_text(monitor: MonitorFit, units: str) -> str:
    """Say what delay and false alarms the model implies, with and without the lead."""
    chosen, nowcast = monitor.chosen, monitor.nowcast
    subject = what_turns(monitor.fitted, monitor.design.target)
    return (
        "On data simulated from the model, the monitor calls turns in the "
        f"{subject} with a mean delay "
        f"of {format_decimals(chosen.delay, 1)} {units} and "
        f"{format_decimals(chosen.false_alarm_rate, 1)} false alarms {monitor.span_text}. "
        "The model's nowcast, without a lead, has a delay of "
        f"{format_decimals(nowcast.delay, 1)} {units} with "
        f"{format_decimals(nowcast.false_alarm_rate, 1)}. score() measures the monitor on "
        "your data."
    )


def _notes(monitor: MonitorFit) -> Iterator[str]:
    fitted, process = monitor.fitted, monitor.fitted.process
    outline = _filter_noun(monitor)
    yield from fitted.cautions
    if not process.is_integrated and (unit_roots := list(unit_root_notes(fitted))):
        yield from unit_roots
        yield (
            "The model is in levels, so the monitor watches the level, and a drift in it "
            "was not simulated. To watch growth, wrap a VECM or a model of the differences."
        )
    if monitor.was_replayed:
        yield (
            "The indicator and its alarms are in real time: each value comes from the data "
            "as then published. They are scored against the turns of the latest vintage."
        )
    elif monitor.was_updated:
        yield (
            "The data have been updated. Revisions affect the indicator's later values, "
            "and change no earlier value or call."
        )
    if monitor.to_fitted_base:
        yield (
            "The data have a new base year, which counts as no turn. The indicator and its "
            "threshold stay on the base of the data that the model was fitted to."
        )
    exceeds_budget = monitor.chosen.false_alarm_rate > monitor.budget
    if "threshold" in monitor.fixed_names and exceeds_budget:
        yield (
            f"The threshold that was given exceeds the budget of {monitor.budget:g} false "
            f"alarms {monitor.span_text}. Raise it, or leave it out."
        )
    yield (
        f"A turn is an extreme of the {outline} between swings of half its standard "
        "deviation, so a slowdown counts as well as a recession."
    )
    yield (
        f"The indicator is built for timing, and is no estimate of the {outline}. Where "
        "the data are rougher than the model says, there will be more false alarms."
    )
    if process.diff + process.seasonal_diff > 1:
        yield (
            "The model takes more than one difference, so a trend of its changes is one of "
            "acceleration. To watch growth, wrap a model with one difference."
        )
    has_constant_mean = process.inside.is_constant and process.outside.is_constant
    if not has_constant_mean and (
        fitted.exog_names or len(process.outside.trend) > process.diff + 1
    ):
        yield "Regressors and trends move the indicator, but were not simulated."
    if fitted.outliers:
        yield (
            "On a date that is set aside the indicator follows the model's own forecast, "
            "so a crash on that date is not called. The turns that score() uses come from "
            "the data as observed, crash included."
        )
    if fitted.transform:
        yield "New data are in original units. The indicator stays on the model's scale."
    yield MISSED_TURN_NOTE


def summarise_monitor(monitor: MonitorFit) -> Summary:
    """Return the monitor's state, and its simulated performance beside the nowcast's."""
    fitted = monitor.fitted
    units = words.unit_name(fitted.calendar)
    target = monitor.design.target
    facts = {
        "Series": str(fitted.name),
        "Model": fitted.label,
        **descriptions.data_treatment(fitted),
        "What turns": what_turns(fitted, target),
        "Units of the indicator": indicator_units(fitted, target),
        "Target": target_phrase(target),
        **descriptions.sample_facts(fitted, as_periods=True),
        "Fixed by the user": ", ".join(
            _SETTING_WORDS.get(name, name) for name in monitor.fixed_names
        ),
    }
    if "Outliers" in facts:
        dates = _outlier_list(monitor.outliers, monitor) or "none"
        facts["Outliers"] = f"{dates} (detected)" if fitted.outliers == "auto" else dates
    both = monitor.nowcast, monitor.chosen
    correlations = [format_decimals(monitor.target_correlation(each), 2) for each in both]
    rows = [
        *measure_rows(units, monitor.span_text, both),
        [f"Lead at {monitor.design.band} ({units})", *(f"{each.tau:g}" for each in both)],
        [f"Smoothing ({units})", *(str(each.smooth) for each in both)],
        ["Correlation with the target", *correlations],
    ]
    findings = (
        []
        if fitted.sample is None
        else [_first_paragraph(monitor), *_published_text(monitor)]
    )
    return Summary(
        [
            Table([[name, text] for name, text in facts.items() if text]),
            Table(rows, ["Simulated from the model", "Nowcast", "Monitor"]),
        ],
        list(_notes(monitor)),
        title="Turn Monitor in Real Time" if monitor.was_replayed else "Turn Monitor",
        findings=[*findings, _simulation_text(monitor, units)],
    )


def draw_monitor(
    monitor: MonitorFit,
    start: DateLike | None,
    end: DateLike | None,
    chronology: ChronologyLike | None,
    area: canvas.PlotArea,
) -> Any:
    """Draw the indicator and its alarms beside the target, and return the figure."""
    target = monitor.target_with_hindsight
    if not len(target.observed):
        raise LookaheadError("There is no indicator to plot yet. Append more data.")
    first, last = target.locate_range(start, end)
    if monitor.was_replayed and start is None:
        first = min(int(monitor.indicator.observed[0]), last)
    shown = slice(first, last + 1)
    ax = canvas.get_axes(area)
    axis = time_axis(ax, target.calendar)
    times = axis.place(target.dates)[shown]
    ax.plot(
        times,
        target.values[shown],
        label=f"{_filter_noun(monitor).capitalize()}, with hindsight",
        **canvas.BENCHMARK_STYLE,
    )
    if monitor.real_time is None:
        draw_alarms(axis, monitor.indicator, monitor.alarms, shown)
    else:
        ax.plot(
            times,
            monitor.revised_indicator.values[shown],
            color=_DARK_GREY,
            linewidth=1,
            label="Indicator on revised data",
        )
        label = "Indicator in real time" if monitor.was_replayed else "Indicator as called"
        draw_alarms(axis, monitor.indicator, monitor.alarms, shown, label=label)
    axis.finish("Date", chronology)
    state = monitor.state
    subject, units = canvas.escape_math(state.subject), state.units
    return canvas.finish_axes(
        ax, f"Turns in the {subject}, as called", units[0].upper() + units[1:]
    )

"""The summary and the plot of a monitor."""

from collections.abc import Iterator
from typing import Any

from .._typing import ChronologyLike, DateLike
from ..data.dates.labels import format_label
from ..exceptions import LookaheadError
from ..report import canvas, descriptions, words
from ..report.formats import format_decimals, format_significant
from ..report.shading import shade
from ..report.tables import Summary, Table
from .monitor_fit import MonitorFit
from .score_report import MISSED_TURN_NOTE, draw_alarms, measure_rows


def _filtered_series_name(monitor: MonitorFit) -> str:
    """Name what the target is a filter of: the series, or the changes in it."""
    process, target = monitor.fitted.process, monitor.design.target
    name = descriptions.series_name(monitor.fitted)
    is_changes = process.is_integrated and not target.kernel(process).is_cycle
    return f"the changes in {name}" if is_changes else name


def _state_text(monitor: MonitorFit) -> str:
    """Say what the last call was, and what move would raise the next alarm."""
    alarm, date, move = monitor.state
    indicator = monitor.indicator
    if not len(indicator.observed):
        return "There is no indicator yet: it needs more observations."
    last = int(indicator.observed[-1])
    change = (
        f"A {'rise' if move > 0 else 'fall'} of {format_significant(abs(move), 3)} in the "
        f"indicator, from {format_significant(indicator.values[last], 3)} at "
        f"{indicator.calendar.format_position(last)},"
    )
    if alarm is None:
        next_alarm = "trough" if move > 0 else "peak"
        return f"No turn has been called. {change} would call a {next_alarm}."
    return (
        f"The last call was a {alarm}, at {format_label(date)}: the target is taken to be "
        f"{'falling' if alarm == 'peak' else 'rising'}. {change} would reverse it."
    )


def _simulation_text(monitor: MonitorFit, units: str) -> str:
    """Say what delay and false alarms the model implies, with and without the lead."""
    chosen, nowcast = monitor.chosen, monitor.nowcast
    return (
        "On data simulated from the model, it calls the turns of "
        f"{monitor.design.target!r} of {_filtered_series_name(monitor)} with a mean delay "
        f"of {format_decimals(chosen.delay, 1)} {units} and "
        f"{format_decimals(chosen.false_alarm_rate, 1)} false alarms {monitor.span_text}. "
        "The model's nowcast, without a lead, has a delay of "
        f"{format_decimals(nowcast.delay, 1)} {units} with "
        f"{format_decimals(nowcast.false_alarm_rate, 1)}. score() measures the monitor on "
        "your data."
    )


def _notes(monitor: MonitorFit) -> Iterator[str]:
    fitted, process = monitor.fitted, monitor.fitted.process
    yield from fitted.cautions
    if monitor.real_time is not None:
        yield (
            "The indicator and its alarms are in real time: each value comes from the data "
            "as then published. They are scored against the turns of the latest vintage."
        )
    exceeds_budget = monitor.chosen.false_alarm_rate > monitor.budget
    if "threshold" in monitor.fixed_names and exceeds_budget:
        yield (
            f"The threshold that was given exceeds the budget of {monitor.budget:g} false "
            f"alarms {monitor.span_text}. Raise it, or leave it out."
        )
    yield (
        "A turn is an extreme of the target between swings of half its standard deviation, "
        "so a slowdown counts as well as a recession."
    )
    yield (
        "The indicator is built for timing, and is no estimate of the target. Where the "
        "data are rougher than the model says, there will be more false alarms."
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
            "so a crash on that date is not called."
        )
    if fitted.transform:
        yield "New data are in original units. The indicator stays on the model's scale."
    yield MISSED_TURN_NOTE


def summarise_monitor(monitor: MonitorFit) -> Summary:
    """Return the monitor's state, and its simulated performance beside the nowcast's."""
    fitted = monitor.fitted
    units = words.unit_name(fitted.calendar)
    facts = {
        "Series": str(fitted.name),
        "Model": fitted.label,
        **descriptions.data_treatment(fitted),
        "Target": repr(monitor.design.target),
        "Sample": descriptions.sample_text(fitted),
        "Fixed by the user": ", ".join(monitor.fixed_names),
    }
    both = monitor.nowcast, monitor.chosen
    correlations = [format_decimals(monitor.target_correlation(each), 2) for each in both]
    rows = [
        *measure_rows(units, monitor.span_text, both),
        [f"Lead at {monitor.design.band} ({units})", *(f"{each.tau:g}" for each in both)],
        [f"Smoothing ({units})", *(str(each.smooth) for each in both)],
        ["Correlation with the target", *correlations],
    ]
    findings = [] if fitted.sample is None else [_state_text(monitor)]
    return Summary(
        [
            Table([[name, text] for name, text in facts.items() if text]),
            Table(rows, ["Simulated from the model", "Nowcast", "Monitor"]),
        ],
        list(_notes(monitor)),
        title="Turn Monitor" if monitor.real_time is None else "Turn Monitor in Real Time",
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
    if monitor.real_time is not None and start is None:
        first = min(int(monitor.indicator.observed[0]), last)
    shown = slice(first, last + 1)
    ax = canvas.get_axes(area)
    ax.plot(
        canvas.time_values(target.dates)[shown],
        target.values[shown],
        label="Target, with hindsight",
        **canvas.BENCHMARK_STYLE,
    )
    if monitor.real_time is None:
        draw_alarms(ax, monitor.indicator, monitor.alarms, shown)
    else:
        ax.plot(
            canvas.time_values(target.dates)[shown],
            monitor.revised_indicator.values[shown],
            color=canvas.COLOURS["Indicator"],
            alpha=0.4,
            linewidth=1,
            label="Indicator on revised data",
        )
        label = "Indicator in real time"
        draw_alarms(ax, monitor.indicator, monitor.alarms, shown, label=label)
    shade(ax, chronology)
    ylabel = _filtered_series_name(monitor).removeprefix("the ")
    if monitor.fitted.transform:
        ylabel += ", model's scale"
    return canvas.finish_axes(ax, "Turns as they were called", canvas.escape_math(ylabel))

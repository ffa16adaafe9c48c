"""The summary and the picture of a monitor."""

from collections.abc import Iterator
from typing import Any

from ..data.dates.labels import show
from ..exceptions import LookaheadError
from ..report import canvas, statistics, words
from ..report.shading import shade
from ..report.tables import Summary, Table, format_significant, rounded
from .monitor_fit import MonitorFit
from .score_report import MISSES, draw_alarms, measure_rows


def _subject(watch: MonitorFit) -> str:
    fitted, process = watch.fitted, watch.fitted.process
    name = statistics.series_name(fitted)
    is_changes = process.is_integrated and not watch.plane.target.kernel(process).is_cycle
    return f"the changes in {name}" if is_changes else name


def _standing(watch: MonitorFit) -> str:
    alarm, date, move = watch.state
    track = watch.track
    if not len(track.seen):
        return "There is no indicator yet: it needs more observations."
    change = (
        f"A {'rise' if move > 0 else 'fall'} of {format_significant(abs(move), 3)} "
        f"in the indicator, from {format_significant(track.values[track.seen[-1]], 3)} at "
        f"{track.calendar.describe(int(track.seen[-1]))}, would"
    )
    if alarm is None:
        return (
            f"No turn has been called. {change} call a {'trough' if move > 0 else 'peak'}."
        )
    return (
        f"The last call was a {alarm}, at {show(date)}: the target is taken to be "
        f"{'falling' if alarm == 'peak' else 'rising'}. {change} reverse it."
    )


def _notes(watch: MonitorFit) -> Iterator[str]:
    fitted, chosen = watch.fitted, watch.chosen
    yield from fitted.cautions
    if "threshold" in watch.given and chosen.false_alarm_rate > watch.budget:
        yield (
            f"The threshold that was given exceeds the budget of {watch.budget:g} false "
            f"alarms {watch.span}. Raise it, or leave it out."
        )
    yield (
        "A turn is an extreme of the target between swings of half its standard deviation, "
        "so a slowdown counts as well as a recession."
    )
    yield (
        "The indicator is built for timing, and is no estimate of the target. Where the "
        "data are rougher than the model says, there will be more false alarms."
    )
    process = fitted.process
    if process.diff + process.seasonal_diff > 1:
        yield (
            "The model takes more than one difference, so a trend of its changes is one of "
            "acceleration. To watch growth, wrap a model with one difference."
        )
    if not (process.inside.is_constant and process.outside.is_constant) and (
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
    yield MISSES


def summarise(watch: MonitorFit) -> Summary:
    """Summarise a monitor."""
    fitted, chosen, plain = watch.fitted, watch.chosen, watch.plain
    units = words.unit(fitted.calendar)
    expected = (
        f"On data simulated from the model, it calls the turns of {watch.plane.target!r} "
        f"of {_subject(watch)} with a mean delay of {rounded(chosen.delay, 1)} {units} and "
        f"{rounded(chosen.false_alarm_rate, 1)} false alarms {watch.span}. The model's "
        f"nowcast, without a lead, has a delay of {rounded(plain.delay, 1)} {units} with "
        f"{rounded(plain.false_alarm_rate, 1)}. score() measures the monitor on your data."
    )
    facts = {
        "Series": str(fitted.name),
        "Model": fitted.label,
        **statistics.reading(fitted),
        "Target": repr(watch.plane.target),
        "Sample": statistics.sample_text(fitted),
        "Fixed by the user": ", ".join(watch.given),
    }
    rows = [
        *measure_rows(units, watch.span, plain._asdict(), chosen._asdict()),
        [f"Lead at {watch.plane.band} ({units})", *(f"{c.tau:g}" for c in (plain, chosen))],
        [f"Smoothing ({units})", str(plain.smooth), str(chosen.smooth)],
        [
            "Correlation with the target",
            *(rounded(watch.correlation(c), 2) for c in (plain, chosen)),
        ],
    ]
    return Summary(
        [
            Table([row for row in facts.items() if row[1]]),
            Table(rows, ["Simulated from the model", "Nowcast", "Monitor"]),
        ],
        list(_notes(watch)),
        title="Turn Monitor",
        findings=[expected] if fitted.sample is None else [_standing(watch), expected],
    )


def draw(
    watch: MonitorFit, start: Any, end: Any, chronology: Any, place: canvas.Place
) -> Any:
    """Draw the indicator and its alarms beside the target."""
    target = watch.hindsight
    if not len(target.seen):
        raise LookaheadError("There is no indicator to plot yet. Append more data.")
    first, last = target.span(start, end)
    ax, part = canvas.axes(place), slice(first, last + 1)
    label = "Target, with hindsight"
    ax.plot(
        canvas.times(target.dates)[part], target.values[part], label=label, **canvas.MSE
    )
    draw_alarms(ax, watch.track, watch.alarms, part)
    shade(ax, chronology)
    ylabel = _subject(watch).removeprefix("the ")
    ylabel += ", model's scale" * bool(watch.fitted.transform)
    return canvas.finish(ax, "Turns as they were called", canvas.literal(ylabel))

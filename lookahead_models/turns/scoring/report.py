"""Tables and plots of scored alarms.

A delay is never shown without its false alarms, since a low threshold can always buy one
with the other.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._typing import ChronologyLike
from ...data.chronology import PEAK, TROUGH
from ...data.dates.labels import format_date_runs
from ...report.figures import canvas
from ...report.figures.time_axis import TimeAxis, time_axis
from ...report.render.formats import format_decimals, format_significant
from ...report.render.tables import Summary, Table
from ...report.text.periods import format_period
from ..dated_series import DatedSeries
from ..durations import rate_span
from ..rules import Turns
from .scores import AlarmMeasures, ScoredAlarms, ScoringProblem

_MAX_TURNS_LISTED = 30
MISSED_TURN_NOTE = (
    "A missed turn counts as delayed until the next turn, or the end of the sample."
)


def measure_rows(units: str, span_text: str, scores: Sequence[Any]) -> list[list[str]]:
    """Return a table with a row for each measure, and a column for each score.

    A score is `AlarmMeasures`, or a monitor's simulated one, which has the same names.
    """
    rates = [format_decimals(score.false_alarm_rate, 1) for score in scores]
    return [
        [f"Mean delay ({units})", *(format_decimals(score.delay, 1) for score in scores)],
        [f"False alarms {span_text}", *rates],
        ["Turns hit", *(f"{score.hit_rate:.0%}" for score in scores)],
        ["Threshold", *(format_significant(score.threshold, 3) for score in scores)],
    ]


def _outlier_notes(problem: ScoringProblem) -> list[str]:
    """Return a note if a monitor's indicator set aside any of the dates scored."""
    indicator = problem.indicator
    dates = format_date_runs(
        (t for t in indicator.outliers if problem.start <= t <= problem.end),
        lambda t: format_period(indicator.dates[t], indicator.calendar),
    )
    if not dates:
        return []
    return [
        f"The indicator set aside the outliers at {dates}, so it could "
        "not react to them. Any turns that they caused still count."
    ]


def summarise_score(scored: ScoredAlarms) -> Summary:
    """Return one indicator's delay and false alarms, and a list of the turns."""
    measures, turns = scored.measures, scored.turn_table()
    calendar = scored.problem.indicator.calendar
    units, span_text = calendar.unit, rate_span(calendar).text
    finding = (
        f"From {scored.problem.range_text} the alarms hit {turns['hit'].sum()} of "
        f"{len(turns)} turns. The mean delay was {format_decimals(measures.delay, 1)} "
        f"{units}, with {measures.false_alarms} false alarm(s), or "
        f"{format_decimals(measures.false_alarm_rate, 1)} {span_text}."
    )
    rows = [
        [
            format_period(date, calendar),
            row.turn,
            format_period(row.alarm, calendar) if row.hit else "missed",
            str(row.delay),
        ]
        for date, row in turns.tail(_MAX_TURNS_LISTED).iterrows()
    ]
    notes = [MISSED_TURN_NOTE, *_outlier_notes(scored.problem)]
    if len(turns) > _MAX_TURNS_LISTED:
        notes.append(f"Only the last {_MAX_TURNS_LISTED} turns are listed; .turns has all.")
    return Summary(
        [
            Table(measure_rows(units, span_text, [measures])),
            Table(rows, ["Date", "Turn", "Called", f"Delay ({units})"]),
        ],
        notes,
        title="Turning Point Score",
        findings=[finding],
    )


def summarise_comparison(
    problem: ScoringProblem, best: pd.DataFrame, budget: float
) -> Summary:
    """Compare indicators at one budget of false alarms.

    `best` has a row for each indicator. `problem` may be that of any of them, since they
    share their dates and their reference.
    """
    calendar = problem.indicator.calendar
    units, span_text = calendar.unit, rate_span(calendar).text
    ranked = best.sort_values("delay", kind="stable")
    delays = [f"{format_decimals(delay, 1)} {units}" for delay in ranked["delay"]]
    finding = (
        f"From {problem.range_text}, with at most {budget:g} false alarms {span_text}, "
        f"'{ranked.index[0]}' called the turns with a mean delay of {delays[0]}"
    )
    finding += f", against {delays[1]} for '{ranked.index[1]}'." if len(best) > 1 else "."
    scores = [AlarmMeasures(**record) for record in best.to_dict("records")]
    # Transposed, so that each indicator has a row.
    headers, *cells = zip(*measure_rows(units, span_text, scores), strict=True)
    rows = [[str(name), *row] for name, row in zip(best.index, cells, strict=True)]
    hindsight_note = (
        f"Each threshold is the best with hindsight on these {problem.turn_count} turns. "
        "With few turns, a small difference may be chance."
    )
    return Summary(
        [Table(rows, ["Indicator", *headers])],
        [hindsight_note, MISSED_TURN_NOTE],
        title="Turning Points at Equal False Alarms",
        findings=[finding],
    )


def draw_alarms(
    axis: TimeAxis,
    indicator: DatedSeries,
    alarms: Turns,
    shown: slice,
    false_alarms: ArrayLike = (),
    label: str = "Indicator",
) -> None:
    """Draw an indicator at the positions `shown`, with its false alarms marked hollow.

    Crosses along the bottom of the axes mark the dates that it set aside.
    """
    ax, x, y = axis.ax, axis.place(indicator.dates), indicator.values
    ax.plot(x[shown], y[shown], color=canvas.COLOURS["Indicator"], label=label)
    positions, signs = alarms
    is_shown = (shown.start <= positions) & (positions < shown.stop)
    is_false = np.isin(positions, false_alarms)
    for sign, name, marker in ((PEAK, "Peak", "v"), (TROUGH, "Trough", "^")):
        for selected, text, face in (
            (~is_false, f"{name} called", "black"),
            (is_false, f"False {name.lower()}", "white"),
        ):
            marked = positions[is_shown & (signs == sign) & selected]
            if len(marked):
                ax.plot(x[marked], y[marked], marker, mec="black", mfc=face, label=text)
    if outliers := [t for t in indicator.outliers if shown.start <= t < shown.stop]:
        ax.plot(
            x[outliers],
            np.full(len(outliers), 0.025),
            "x",
            color="black",
            markersize=5,
            transform=ax.get_xaxis_transform(),
            label="Outlier, set aside",
        )


def _reference_within_sample(problem: ScoringProblem) -> pd.Series:
    """Return the reference on the indicator's dates.

    The last turn before the sample moves to its first date, so that a contraction already
    under way is shaded from there.
    """
    positions, dates = problem.reference.positions, problem.indicator.dates
    first = max(int(np.searchsorted(positions, 0, "right")) - 1, 0)
    kept = slice(first, np.searchsorted(positions, len(dates)))
    return pd.Series(problem.reference.names[kept], dates[np.maximum(positions[kept], 0)])


def draw_score(
    scored: ScoredAlarms, chronology: ChronologyLike | None, area: canvas.PlotArea
) -> Any:
    """Draw one indicator's alarms, over `chronology` or else over the reference."""
    problem, measures = scored.problem, scored.measures
    ax = canvas.get_axes(area)
    shown = slice(problem.start, problem.end + 1)
    axis = time_axis(ax, problem.indicator.calendar)
    draw_alarms(axis, problem.indicator, scored.alarms, shown, scored.matches.false_alarms)
    axis.finish(
        "Date", _reference_within_sample(problem) if chronology is None else chronology
    )
    title = (
        f"Mean delay {format_decimals(measures.delay, 1)} "
        f"{problem.indicator.calendar.unit}, with {measures.false_alarms} false alarm(s)"
    )
    return canvas.finish_axes(ax, title, "Indicator, in its own units")


def draw_comparison(
    problem: ScoringProblem, curves: Mapping[Hashable, pd.DataFrame], area: canvas.PlotArea
) -> Any:
    """Draw, for each indicator, the shortest delay at each budget of false alarms."""
    ax, calendar = canvas.get_axes(area), problem.indicator.calendar
    # Show rates up to 10, or further if some indicator never gets that low.
    max_rate = max(10, *(2 * curve["false_alarm_rate"].min() for curve in curves.values()))
    for i, (name, curve) in enumerate(curves.items()):
        shortest = curve.groupby("false_alarm_rate")["delay"].min().cummin().loc[:max_rate]
        # The last step runs on to the edge of the plot.
        x, y = np.append(shortest.index, max_rate), np.append(shortest, shortest.iloc[-1])
        ax.step(x, y, where="post", label=canvas.legend_label(name), **canvas.line_style(i))
    return canvas.finish_axes(
        ax,
        title="Delay against false alarms",
        ylabel=f"Mean delay ({calendar.unit})",
        xlabel=f"False alarms {rate_span(calendar).text}",
    )

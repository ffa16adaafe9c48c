"""Tables and pictures of alarms. A delay never appears without its false alarms."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..data.chronology import PEAK, TROUGH
from ..data.dates.labels import show
from ..report import canvas
from ..report.shading import shade
from ..report.tables import Summary, Table, format_significant, rounded
from .dated_series import DatedSeries, budget_span
from .rules import Turns
from .scoring import Scored, Trial

# A summary lists at most this many turns.
_LISTED = 30
MISSES = "A missed turn counts as delayed until the next turn, or the end of the sample."


def measure_rows(units: str, span: str, *columns: Mapping[str, float]) -> list[list[str]]:
    """Return the delay, the false alarms and the hit rate, with a cell for each column."""
    return [
        [f"Mean delay ({units})", *(rounded(c["delay"], 1) for c in columns)],
        [f"False alarms {span}", *(rounded(c["false_alarm_rate"], 1) for c in columns)],
        ["Turns hit", *(f"{c['hit_rate']:.0%}" for c in columns)],
        ["Threshold", *(format_significant(c["threshold"], 3) for c in columns)],
    ]


def summarise_score(scored: Scored) -> Summary:
    """Summarise one indicator's alarms."""
    trial, found, table = scored.trial, scored.measures, scored.table()
    units, span = trial.track.calendar.unit, budget_span(trial.track.calendar)[1]
    finding = (
        f"From {trial.span} the alarms hit {table['hit'].sum()} of {len(table)} turns. The "
        f"mean delay was {rounded(found['delay'], 1)} {units}, with "
        f"{found['false_alarms']} false alarm(s), or "
        f"{rounded(found['false_alarm_rate'], 1)} {span}."
    )
    rows = [
        [show(date), row.turn, show(row.alarm) if row.hit else "missed", str(row.delay)]
        for date, row in table.tail(_LISTED).iterrows()
    ]
    cut = [f"Only the last {_LISTED} turns are listed; .turns has all."]
    return Summary(
        [
            Table(measure_rows(units, span, found)),
            Table(rows, ["Date", "Turn", "Called", f"Delay ({units})"]),
        ],
        [MISSES, *cut * (len(table) > _LISTED)],
        title="Turning Point Score",
        findings=[finding],
    )


def summarise_comparison(trial: Trial, best: pd.DataFrame, budget: float) -> Summary:
    """Summarise several indicators at one budget."""
    units, span = trial.track.calendar.unit, budget_span(trial.track.calendar)[1]
    ranked = best.sort_values("delay", kind="stable")
    delays = [f"{rounded(delay, 1)} {units}" for delay in ranked["delay"]]
    finding = (
        f"From {trial.span}, with at most {budget:g} false alarms {span}, "
        f"{ranked.index[0]!r} called the turns with a mean delay of {delays[0]}"
    )
    finding += f", against {delays[1]} for {ranked.index[1]!r}." if len(best) > 1 else "."
    names, *cells = zip(*measure_rows(units, span, *best.to_dict("records")), strict=True)
    rows = [[str(name), *row] for name, row in zip(best.index, cells, strict=True)]
    dates = trial.reference.positions
    count = np.count_nonzero((trial.start <= dates) & (dates <= trial.end))
    hindsight = (
        f"Each threshold is the best with hindsight on these {count} turns. With few "
        "turns, a small difference may be chance."
    )
    return Summary(
        [Table(rows, ["Indicator", *names])],
        [hindsight, MISSES],
        title="Turning Points at Equal False Alarms",
        findings=[finding],
    )


def draw_alarms(
    ax: Any, track: DatedSeries, alarms: Turns, part: slice, false: Any = ()
) -> None:
    """Draw part of an indicator, and mark its alarms."""
    x, colour = canvas.times(track.dates), canvas.COLOURS["Indicator"]
    ax.plot(x[part], track.values[part], color=colour, label="Indicator")
    positions, signs = alarms
    shown, wrong = (
        (part.start <= positions) & (positions < part.stop),
        np.isin(positions, false),
    )
    for sign, kind, marker in ((PEAK, "Peak", "v"), (TROUGH, "Trough", "^")):
        for is_false in (False, True):
            if len(at := positions[shown & (signs == sign) & (wrong == is_false)]):
                label = f"False {kind.lower()}" if is_false else f"{kind} called"
                face = "white" if is_false else "black"
                ax.plot(x[at], track.values[at], marker, mec="black", mfc=face, label=label)
    canvas.time_axis(ax, track.dates, "Date")


def draw_score(scored: Scored, chronology: Any, place: canvas.Place) -> Any:
    """Draw one indicator's alarms over the reference."""
    trial, ax = scored.trial, canvas.axes(place)
    track, part = trial.track, slice(trial.start, trial.end + 1)
    draw_alarms(ax, track, scored.alarms, part, scored.matches.false)
    if chronology is None:
        # A contraction that began before the first date is shaded from there.
        positions = trial.reference.positions
        first = max(int(np.searchsorted(positions, 0, "right")) - 1, 0)
        kept = slice(first, np.searchsorted(positions, len(track.dates)))
        kinds = trial.reference.kinds[kept]
        chronology = pd.Series(kinds, track.dates[np.maximum(positions[kept], 0)])
    shade(ax, chronology)
    found, units = scored.measures, track.calendar.unit
    title = (
        f"Mean delay {rounded(found['delay'], 1)} {units}, with "
        f"{found['false_alarms']} false alarm(s)"
    )
    return canvas.finish(ax, title, "Indicator, in its own units")


def draw_comparison(
    trial: Trial, curves: Mapping[Hashable, pd.DataFrame], place: canvas.Place
) -> Any:
    """Draw the least delay that each budget of false alarms allows."""
    ax, calendar = canvas.axes(place), trial.track.calendar
    widest = max(10, *(2 * curve["false_alarm_rate"].min() for curve in curves.values()))
    for i, (name, curve) in enumerate(curves.items()):
        least = curve.groupby("false_alarm_rate")["delay"].min().cummin().loc[:widest]
        x, y = np.append(least.index, widest), np.append(least, least.iloc[-1])
        ax.step(x, y, where="post", label=canvas.legend_text(name), **canvas.nth_style(i))
    xlabel = f"False alarms {budget_span(calendar)[1]}"
    return canvas.finish(
        ax, "Delay against false alarms", f"Mean delay ({calendar.unit})", xlabel
    )

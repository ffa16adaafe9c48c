"""The one-page briefing on a panel of monitors."""

import math
from collections.abc import Hashable, Iterator, Sequence

import pandas as pd

from ...data.dates.labels import format_date_list
from ...report.render.tables import Cell, Summary, Table
from ...report.text.periods import format_period
from ..durations import periods_per_year
from ..monitor.subject import what_turns
from .member import Member
from .phases import PanelFit

# With the findings and the notes, this many rows fill a page.
_ROWS_PER_PAGE = 20
_NAMES_PER_NOTE = 6
# A call is named as close to reversing once less than this share of its threshold is left.
_CLOSE_TO_REVERSING = 0.5


def _shock_dates(member: Member) -> list[str]:
    return [format_period(date, member.calendar) for date in member.recent_shocks]


def row_warnings(panel: PanelFit, name: Hashable) -> Iterator[str]:
    """Yield all that a reader of one series' row should be told, the most recent first."""
    member = panel.members[name]
    if name in panel.errors:
        yield f"New rows could not be appended. {panel.errors[name]}"
    if shocks := _shock_dates(member):
        yield (
            f"A shock was set aside at {format_date_list(shocks)}, so the phase may not "
            "reflect it."
        )
    yield from member.warnings


def _list_names(names: Sequence[Hashable]) -> str:
    """Join series' names for a sentence. Of many, give the first and count the rest."""
    listed = ", ".join(map(str, names[:_NAMES_PER_NOTE]))
    omitted = len(names) - _NAMES_PER_NOTE
    return f"{listed} and {omitted:,} more" if omitted > 0 else listed


def _subject(name: Hashable, member: Member) -> str:
    """Say what turns, under the panel's name for the series: the model may have lost it."""
    monitor = member.monitor.core
    fitted = monitor.fitted
    label = str(name if len(fitted.names) == 1 else fitted.name)
    if not member.can_append:
        # The level of a growth rate that the user computed is not the level of the series.
        label = f"transformed {label}"
    return what_turns(fitted, monitor.design.target, label)


def _late_series(panel: PanelFit) -> list[Hashable]:
    """Return the series that have no observation at the panel's last date."""
    calendar = panel.calendar
    last_key = calendar.period_keys(calendar.dates[-1:])[0]
    return [
        name
        for name, member in panel.members.items()
        if calendar.period_keys(pd.Index([member.last_date]))[0] < last_key
    ]


def _newest_first(panel: PanelFit) -> list[Hashable]:
    """Order the series by their last calls, and those of one date from the firmest down."""

    def age(name: Hashable) -> tuple[float, float]:
        member = panel.members[name]
        if member.state.date is None:
            return math.inf, 0
        key = panel.calendar.period_keys(pd.Index([member.state.date]))[0]
        return -int(key), -member.to_reverse

    return sorted(panel.members, key=age)


def _findings(panel: PanelFit, today: str) -> Iterator[str]:
    """Say how many series are slowing, how many were, and how many have just turned."""
    phases, diffusion = panel.phases.ffill(), panel.diffusion
    latest = phases.iloc[-1]
    if not latest.count():
        yield f"Up to {today}, no series has called a turn."
        return
    year = round(periods_per_year(panel.calendar))
    lags = sorted({1, year} if panel.calendar.per_year else {1})
    earlier = [
        f"{diffusion.iloc[-1 - lag]:.0%} in "
        f"{format_period(diffusion.index[-1 - lag], panel.calendar)}"
        for lag in lags
        if lag < diffusion.count()
    ]
    yield (
        f"In {today}, {(latest == -1).sum()} of {latest.count()} series were slowing, "
        f"which is a diffusion index of {diffusion.iloc[-1]:.0%}."
        + (f" It was {', and '.join(earlier)}." if earlier else "")
    )
    new_calls = latest[latest.notna() & (latest != phases.shift().iloc[-1])]
    if len(new_calls):
        yield (
            f"New calls in {today}: {(new_calls == -1).sum()} series began to slow, and "
            f"{(new_calls == 1).sum()} began to pick up."
        )
    else:
        yield f"No turn was called in {today}."
    members = panel.members
    wavering = [name for name in members if members[name].to_reverse < _CLOSE_TO_REVERSING]
    if wavering:
        wavering.sort(key=lambda name: members[name].to_reverse)
        shares = [f"{name} ({members[name].to_reverse:.0%})" for name in wavering]
        yield f"Closest to reversing their calls: {_list_names(shares)}."
    if shocked := [name for name in members if len(members[name].recent_shocks)]:
        yield (
            f"In {len(shocked)} series, a shock in the last year was set aside, so the "
            f"phase may not reflect it: {_list_names(shocked)}."
        )


def _row(panel: PanelFit, name: Hashable, is_late: bool) -> list[str]:
    member = panel.members[name]
    alarm, date, _ = member.state
    remarks = ["inverted"] if name in panel.inverted else []
    if is_late:
        remarks.append(f"ends {format_period(member.last_date, member.calendar)}")
    if shocks := _shock_dates(member):
        remarks.append(f"shock {shocks[-1]}")
    call = ["none yet", "", "", ""]
    if alarm is not None:
        is_slowing = (alarm == "peak") != (name in panel.inverted)
        call = [
            alarm,
            format_period(date, member.calendar),
            "slowing" if is_slowing else "picking up",
            f"{member.to_reverse:.0%}",
        ]
    return [_subject(name, member), *call, ", ".join(remarks)]


def _notes(
    panel: PanelFit, unlisted: list[Hashable], late: list[Hashable]
) -> Iterator[str]:
    inversion = ", or after a trough if it is inverted" if panel.inverted else ""
    yield (
        f"A series is slowing after a peak{inversion}. It need not be in recession. The "
        "date is that of the call, which usually comes after the turn."
    )
    yield (
        "To reverse is the move in the indicator that would reverse the call, as a share "
        "of its threshold. Near 0%, the call is about to be reversed."
    )
    if unlisted:
        yield f"See .table for the calls of the other {len(unlisted)} series."
    if late:
        yield (
            f"The data end early in {len(late)} series, for which the last phase counts: "
            f"{_list_names(late)}."
        )
    if warned := [name for name, member in panel.members.items() if member.warnings]:
        yield f"See .table for warnings about {len(warned)} series: {_list_names(warned)}."
    if panel.errors:
        failed = list(panel.errors)
        yield f"{len(failed)} series failed, as .errors explains: {_list_names(failed)}."


def summarise_panel(panel: PanelFit) -> Summary:
    """Return the diffusion index and the newest calls, on one page."""
    today = format_period(panel.phases.index[-1], panel.calendar)
    names, late = _newest_first(panel), _late_series(panel)
    rows = [_row(panel, name, name in late) for name in names[:_ROWS_PER_PAGE]]
    header: list[Cell] = [
        "What turned",
        "Call",
        "Date",
        "Now",
        ("To", "reverse"),
        "Remarks",
    ]
    if not any(row[-1] for row in rows):
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Summary(
        [Table(rows, header)],
        list(_notes(panel, names[_ROWS_PER_PAGE:], late)),
        title=f"Turning Points in {len(names)} Series",
        findings=list(_findings(panel, today)),
    )

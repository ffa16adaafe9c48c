"""The one-page briefing on a panel of monitors."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

import pandas as pd

from ...data.dates.labels import format_date_list
from ...report.render.tables import Cell, Summary, Table
from ...report.text.periods import format_period
from ...report.text.words import periods_phrase
from ..durations import periods_per_year
from ..monitor.published import published_figures
from ..monitor.subject import turning_aspect
from .member import Member
from .phases import PanelFit, share_slowing

# With the findings and the notes, this many rows fill a page. A group's line takes two.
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
    if member.ignored_revision:
        yield f"append() ignored revisions, such as that at {member.ignored_revision}."
    if shocks := _shock_dates(member):
        yield (
            f"A shock was set aside at {format_date_list(shocks)}, so the phase may not "
            "reflect it."
        )
    yield from member.warnings


def _join(texts: Sequence[str]) -> str:
    """Join texts for a sentence. Of many, give the first and count the rest."""
    # A label may hold a comma, as "Housing starts, West" does.
    shown = texts[:_NAMES_PER_NOTE]
    listed = ("; " if any("," in text for text in shown) else ", ").join(shown)
    omitted = len(texts) - _NAMES_PER_NOTE
    return f"{listed} and {omitted:,} more" if omitted > 0 else listed


def _list_names(panel: PanelFit, names: Iterable[Hashable]) -> str:
    return _join([panel.printed_name(name) for name in names])


def _list_with_ends(panel: PanelFit, names: Iterable[Hashable]) -> str:
    """List series, each with the date of its last observation."""
    return _join([f"{panel.printed_name(n)} ({panel.members[n].end_text})" for n in names])


def _date_at(panel: PanelFit, row: int) -> str:
    return format_period(panel.phases.index[row], panel.calendar)


def _last_briefing(panel: PanelFit, names: Iterable[Hashable]) -> float:
    """Return the diffusion index of some series as the earlier panel gave it, or NaN."""
    earlier = {} if panel.changes is None else panel.changes.phases
    phases = [earlier[name] for name in names if name in earlier]
    return phases.count(-1) / len(phases) if phases else math.nan


def _group_line(panel: PanelFit, group: Hashable, names: list[Hashable]) -> str:
    """Say how many of a group's series are slowing, and how many were."""
    phases = panel.counted_phases.iloc[-2:][names]
    latest, shares = phases.iloc[-1], share_slowing(phases)
    if not latest.count():
        return f"{group}: no series has a current call."
    if panel.changes is None:
        earlier, when = shares.iloc[0], f"in {_date_at(panel, -2)}"
    else:
        earlier, when = _last_briefing(panel, names), "last time"
    against = "" if math.isnan(earlier) else f", against {earlier:.0%} {when}"
    return (
        f"{group}: {(latest == -1).sum()} of {latest.count()} slowing "
        f"({shares.iloc[-1]:.0%}){against}."
    )


def _index_text(panel: PanelFit) -> str:
    """Give the diffusion index of all series, with its earlier values."""
    latest, diffusion = panel.counted_phases.iloc[-1], panel.diffusion
    in_all = "" if panel.groups is None else " in all"
    text = (
        f"In {_date_at(panel, -1)}, {(latest == -1).sum()} of {latest.count()} series"
        f"{in_all} were slowing, which is a diffusion index of {diffusion.iloc[-1]:.0%}."
    )
    lags = {round(periods_per_year(panel.calendar))} if panel.calendar.per_year else set()
    if panel.changes is None:
        lags.add(1)
    elif not math.isnan(quoted := _last_briefing(panel, panel.members)):
        row = panel.changes.row
        lags.discard(len(diffusion) - 1 - row)
        text += f" The last briefing gave {quoted:.0%} for {_date_at(panel, row)}"
        now = f"{diffusion.iloc[row]:.0%}"
        has_moved = row < len(diffusion) - 1 and now != f"{quoted:.0%}"
        text += f", which is {now} with the data that came late." if has_moved else "."
    earlier = [
        f"{diffusion.iloc[-1 - lag]:.0%} in {_date_at(panel, -1 - lag)}"
        for lag in sorted(lags)
        if 0 < lag < len(diffusion) and pd.notna(diffusion.iloc[-1 - lag])
    ]
    return f"{text} It was {', and '.join(earlier)}." if earlier else text


def _fresh_calls(panel: PanelFit) -> list[Hashable]:
    """Return the series whose calls the briefing announces.

    With no earlier panel to compare with, those are the calls at each series' latest
    observation, unless that is over a year old.
    """
    if panel.changes is not None:
        return list(panel.changes.new_calls)
    year = periods_per_year(panel.calendar)
    return [
        name
        for name in panel.current_names
        if panel.members[name].has_just_turned and panel.periods_behind[name] <= year
    ]


def _calls_text(panel: PanelFit) -> str:
    """Count the fresh calls, and name those that are dated before the panel's end."""
    names, today = _fresh_calls(panel), _date_at(panel, -1)
    when = "in the latest data" if panel.changes is None else "since the last briefing"
    if not names:
        return f"No turn was called {when}."
    slowing = sum(panel.latest_phases[name] == -1 for name in names)
    text = (
        f"Calls {when}: {slowing} series began to slow, and {len(names) - slowing} began "
        "to pick up."
    )
    earlier = [
        f"{panel.printed_name(name)} ({date})"
        for name in names
        if (date := panel.members[name].call_text) != today
    ]
    return f"{text} Of these, dated before {today}: {_join(earlier)}." if earlier else text


def _wavering(panel: PanelFit) -> list[Hashable]:
    """Return the series whose calls are close to being reversed, the closest first."""
    left = {name: panel.members[name].to_reverse for name in panel.current_names}
    return sorted((n for n in left if left[n] < _CLOSE_TO_REVERSING), key=left.__getitem__)


def _findings(panel: PanelFit) -> Iterator[str]:
    """Say how many series are slowing, how many were, and how many have just turned."""
    for group, names in panel.names_by_group.items():
        yield _group_line(panel, group, names)
    if not panel.counted_phases.iloc[-1].count():
        which = "series that is still published" if panel.stale_names else "series"
        yield f"Up to {_date_at(panel, -1)}, no {which} has called a turn."
        return
    yield _index_text(panel)
    yield _calls_text(panel)
    members = panel.members
    if wavering := _wavering(panel):
        shares = [
            f"{panel.printed_name(n)} ({members[n].to_reverse:.0%})" for n in wavering
        ]
        yield (
            f"Closest to reversing their calls: {_join(shares)}. In brackets is the share "
            "of the way that is still to go."
        )
    if shocked := [n for n in panel.current_names if len(members[n].recent_shocks)]:
        yield (
            f"In {len(shocked)} series, a shock in the last year was set aside, so the "
            f"phase may not reflect it: {_list_names(panel, shocked)}."
        )


def _remarks(panel: PanelFit, name: Hashable) -> Iterator[str]:
    member = panel.members[name]
    core = member.monitor.core
    if name in panel.new_calls:
        yield "new"
    if name in panel.stale_names:
        yield "stale"
    if (aspect := turning_aspect(core.fitted, core.design.target)) != "growth":
        yield aspect
    if not member.can_append:
        # The figures are those that the user's function made, not the published ones.
        yield "transformed"
    if panel.periods_behind[name]:
        yield f"ends {member.end_text}"
    if shocks := _shock_dates(member):
        yield f"shock {shocks[-1]}"


def _row(panel: PanelFit, name: Hashable) -> list[str]:
    label = panel.printed_name(name)
    if name not in panel.members:
        return [label, "failed", "", "", "", ""]
    member = panel.members[name]
    fitted = member.monitor.core.fitted
    if len(fitted.names) > 1 and fitted.name != name:
        # The monitor may watch another of its model's series.
        label = f"{label}: {fitted.name}"
    if name in panel.inverted:
        label += " (inverted)"
    figures = published_figures(fitted, member.log)
    now = {-1.0: "slowing", 1.0: "picking up"}.get(panel.latest_phases[name], "no call yet")
    remarks = ", ".join(_remarks(panel, name))
    return [label, now, member.call_text, figures.latest, figures.earlier, remarks]


def _newest_calls(panel: PanelFit, headline: list[Hashable]) -> list[Hashable]:
    """Return the other series to list: the fresh calls, and more if the page has room."""
    fresh = set(_fresh_calls(panel))

    def age(name: Hashable) -> tuple[bool, float]:
        date = panel.members[name].state.date
        if date is None:
            return True, math.inf
        return name not in fresh, -int(panel.calendar.period_keys(pd.Index([date]))[0])

    listable = (fresh | set(panel.current_names)) - set(headline)
    names = sorted((name for name in panel.members if name in listable), key=age)
    room = _ROWS_PER_PAGE - len(headline) - 2 * len(panel.names_by_group)
    return names[: max(room, min(len(fresh & listable), _ROWS_PER_PAGE))]


def _reading_notes(panel: PanelFit, rows: list[list[str]], span: str) -> Iterator[str]:
    """Say how to read the table."""
    inversion = " An inverted series counts as slowing after a trough."
    yield (
        "A series is slowing once a peak has been called in the trend of its growth, or "
        "of what the remarks name, such as its level. It need not be shrinking."
        f"{inversion if panel.inverted else ''} Since is the date of the call, which "
        "usually comes after the turn."
    )
    has_growth = any(row[3].endswith("%") for row in rows)
    growth = f" A figure with % is growth on a {span} before." if has_growth else ""
    yield (
        f"Latest is the last published figure, beside that of a {span} ago.{growth} A call "
        "can come before these show a turn."
    )


def _data_notes(panel: PanelFit) -> Iterator[str]:
    """Say which series ended early, were revised or failed."""
    members, behind = panel.members, panel.periods_behind
    if stale := panel.stale_names:
        assert panel.stale_after is not None
        yield (
            f"The index leaves out {len(stale)} series with no observation for "
            f"{periods_phrase(panel.stale_after, panel.calendar)}: "
            f"{_list_with_ends(panel, stale)}."
        )
    if late := [name for name in panel.current_names if behind[name]]:
        late.sort(key=lambda name: -behind[name])
        year = periods_per_year(panel.calendar)
        is_old = panel.stale_after is None and behind[late[0]] > year
        yield (
            f"The data end early in {len(late)} series, for which the last phase counts: "
            f"{_list_with_ends(panel, late)}."
            + (" stale_after= leaves out those that have ended." if is_old else "")
        )
    if panel.changes and (rebased := panel.changes.rebased):
        yield (
            f"There is a new base year, which counts as no turn, in {len(rebased)} series: "
            f"{_list_names(panel, rebased)}."
        )
    if unrevised := [name for name in members if members[name].ignored_revision]:
        yield (
            f"Revisions to {len(unrevised)} series were ignored, and may look like growth: "
            f"{_list_names(panel, unrevised)}. update() uses them."
        )
    if panel.errors:
        yield (
            f"{len(panel.errors)} series failed, as .errors explains: "
            f"{_list_names(panel, panel.errors)}."
        )


def _table_note(panel: PanelFit, listed: list[Hashable]) -> Iterator[str]:
    """Say what only the panel's table has."""
    unlisted = len(panel.members.keys() - set(listed))
    warned = sum(bool(member.warnings) for member in panel.members.values())
    parts = [f"the calls of the other {unlisted} series"] if unlisted else []
    parts += [f"warnings about {warned} series"] if warned else []
    if parts:
        yield f"See .table for {', and for '.join(parts)}."


def summarise_panel(panel: PanelFit, headline: list[Hashable]) -> Summary:
    """Return the diffusion indices, the `headline` series and the newest calls."""
    others = _newest_calls(panel, headline)
    rows = [_row(panel, name) for name in headline + others]
    span = "year" if panel.calendar.per_year else "period"
    notes = list(_reading_notes(panel, rows, span))
    if headline and others:
        notes.append("Below the line are the newest calls among the other series.")
    notes += [*_data_notes(panel), *_table_note(panel, headline + others)]
    header: list[Cell] = [
        "Series",
        "Now",
        "Since",
        "Latest",
        (f"A {span}", "ago"),
        "Remarks",
    ]
    if not any(row[-1] for row in rows):
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Summary(
        [Table(rows, header, rule_above=len(headline) if headline and others else None)],
        notes,
        title=f"Turning Points in {len(panel.members)} Series, {_date_at(panel, -1)}",
        findings=list(_findings(panel)),
    )

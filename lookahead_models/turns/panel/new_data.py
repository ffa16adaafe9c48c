"""Give a panel of monitors next month's data, by `append` or by `update`."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import pandas as pd

from ...data.frames import Panel, format_names, split_into_series
from ...evaluation.each_series import Outcomes, run_on_each, warn_of_series
from ...exceptions import LookaheadError, warn
from .member import Member, extend_member, update_member
from .phases import Changes, PanelFit


def _series_with_monitors(panel: PanelFit, new: pd.DataFrame | pd.Series) -> Panel:
    """Return those series of `new` that have both a monitor and an observation."""
    panel.require_members()
    known = panel.members.keys() | panel.errors.keys()
    if isinstance(new, pd.Series) and new.name is not None:
        # One row of a wide frame, as data.loc[date] gives it, or else one column.
        is_row = new.name not in known or known.issuperset(new.index)
        new = new.to_frame().T if is_row else new.to_frame()
    given = split_into_series(new, panel.labels)
    if unknown := [name for name in given.names if name not in known]:
        message = (
            f"The panel has no series {format_names(unknown)}. Its series are "
            f"{format_names(list(panel.members))}; to add others, call monitor_panel again."
        )
        if len(unknown) == len(given.names):
            raise LookaheadError(message)
        warn(message)
    kept = {
        name: series
        for name, series in zip(given.names, given.series, strict=True)
        if name in panel.members and series.count()
    }
    return Panel(list(kept), iter(kept.values()), given.is_long, given.labels)


def _run_on_members(
    task: Callable[[Member, pd.Series], Member], panel: PanelFit, given: Panel
) -> Outcomes[Member]:
    """Run a task on each of the `given` series and its monitor."""
    from joblib import parallel_config

    # Sending a monitor to a worker would take longer than running the task here.
    with parallel_config(backend="sequential"):
        return run_on_each(lambda y: task(panel.members[y.name], y), given, 1, False)


def _labels_so_far(panel: PanelFit, given: Panel) -> pd.Index | None:
    """Return all dates that the user has written as text. The next one will follow them."""
    texts = [
        labels
        for labels in (panel.labels, given.labels)
        if labels is not None and labels.inferred_type == "string"
    ]
    return texts[0].append(texts[1:]).unique() if texts else None


def _changes(panel: PanelFit, members: dict[Hashable, Member]) -> Changes:
    """Compare a panel with the members that are to replace its own."""
    pairs = {name: (panel.members[name], member) for name, member in members.items()}
    return Changes(
        row=len(panel.phases) - 1,
        phases=panel.counted_phases.iloc[-1].dropna().to_dict(),
        new_calls=tuple(
            name for name, (old, new) in pairs.items() if new.call_count > old.call_count
        ),
        rebased=tuple(
            name
            for name, (old, new) in pairs.items()
            if new.monitor.core.to_fitted_base != old.monitor.core.to_fitted_base
        ),
    )


def _next_panel(panel: PanelFit, given: Panel, outcomes: Outcomes[Member]) -> PanelFit:
    """Return the panel with the new monitors, and repeat any warning that is new."""
    members, errors, warned = dict(panel.members), panel.errors | outcomes.errors, {}
    for name, member in outcomes.values.items():
        errors.pop(name, None)
        fresh = [text for text in outcomes.warnings[name] if text not in member.warnings]
        members[name] = member._replace(warnings=(*member.warnings, *fresh))
        if fresh:
            warned[name] = fresh[0]
    warn_of_series(warned, f"{len(warned)} series have new warnings; see .table.")
    return replace(
        panel,
        members=members,
        errors=errors,
        labels=_labels_so_far(panel, given),
        changes=_changes(panel, members),
    )


def append_to_panel(panel: PanelFit, new: pd.DataFrame | pd.Series) -> PanelFit:
    """Give each monitor the rows that follow its sample, and warn of revisions."""
    revised: dict[Hashable, str] = {}

    def extend(member: Member, series: pd.Series) -> Member:
        member, date = extend_member(member, series)
        if date:
            revised[series.name] = f"the value at {date}."
        return member

    given = _series_with_monitors(panel, new)
    outcomes = _run_on_members(extend, panel, given)
    warn_of_series(
        revised,
        f"Revisions to {len(revised)} series are ignored. New values follow the unrevised "
        "ones, so a revised level or a new base year will look like growth. To use the "
        "revisions, and still keep every call, use update() in place of append().",
    )
    return _next_panel(panel, given, outcomes)


def update_panel(panel: PanelFit, data: pd.DataFrame | pd.Series) -> PanelFit:
    """Give each monitor the newest vintage of its series."""
    given = _series_with_monitors(panel, data)
    outcomes = _run_on_members(update_member, panel, given)
    if outcomes.errors and not outcomes.values:
        name, message = next(iter(outcomes.errors.items()))
        raise LookaheadError(f"No series could be updated. The first, {name!r}: {message}")
    return _next_panel(panel, given, outcomes)

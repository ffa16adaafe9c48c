"""Convert a panel of monitors to and from a document: a dict of JSON types.

The string keys in this module are the saved format, and must never change. Each series has
a record, because a series' name need not be text, as the keys of JSON must be.
"""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ..._checks import MAX_LENGTH, check_integer
from ...data.serialization import dump_name, load_as, load_name, load_texts, require
from ...data.transform import Log
from ...exceptions import LookaheadError
from ..monitor.documents import dump_monitor, load_monitor
from ..monitor.monitor import MonitorResults
from .member import Member, read_off
from .phases import Changes, PanelFit, group_by_frequency


def _dump_name(name: Hashable) -> Any:
    """Return a series' or a group's name in JSON types, if it would come back the same."""
    saved = dump_name(name)
    if load_name(saved) != name:
        raise LookaheadError(
            f"The name {name!r} cannot be saved, so nothing was written. Name the series "
            "and the groups by text or numbers, as data.rename(columns=str) does."
        )
    return saved


def _dump_mapping(mapping: dict[Hashable, Any] | None) -> list[list[Any]] | None:
    if mapping is None:
        return None
    return [[_dump_name(name), _dump_name(value)] for name, value in mapping.items()]


def _dump_member(name: Hashable, member: Member) -> dict[str, Any]:
    return {
        "name": _dump_name(name),
        "monitor": dump_monitor(member.monitor.core),
        "log_scale": member.log and member.log.scale,
        "can_append": member.can_append,
        "cleaned": member.was_cleaned,
        "ignored_revision": member.ignored_revision,
        "warnings": member.warnings,
    }


def _dump_changes(changes: Changes) -> dict[str, Any]:
    return {
        "row": changes.row,
        "phases": _dump_mapping(changes.phases),
        "new_calls": list(map(_dump_name, changes.new_calls)),
        "rebased": list(map(_dump_name, changes.rebased)),
    }


def dump_panel(panel: PanelFit) -> dict[str, Any]:
    """Return the document of a panel."""
    panel.require_members()
    # Only dates that are written as text help to read later ones.
    labels = panel.labels
    texts = [] if labels is None else [each for each in labels if isinstance(each, str)]
    return {
        "kind": "panel",
        "series": [_dump_member(*each) for each in panel.members.items()],
        "errors": _dump_mapping(panel.errors),
        "invert": [_dump_name(name) for name in panel.names if name in panel.inverted],
        "groups": _dump_mapping(panel.groups),
        "labels": _dump_mapping(panel.printed_names),
        "stale_after": panel.stale_after,
        "dates_as_written": texts,
        "changes": panel.changes and _dump_changes(panel.changes),
    }


def _load_names(key: str, saved: Any, known: Any = None) -> tuple[Hashable, ...]:
    """Return a list of distinct names, which must be among those `known`, if given."""
    names = tuple(map(load_name, load_as(key, saved, list)))
    require(len(set(names)) == len(names), f"{key} has a series twice")
    require(known is None or set(names) <= set(known), f"{key} has an unknown series")
    return names


def _load_mapping(key: str, saved: Any, known: Any = None) -> dict[Hashable, Any]:
    pairs = [load_as(key, pair, list) for pair in load_as(key, saved, list)]
    require(all(len(pair) == 2 for pair in pairs), f"{key} is not a list of pairs")
    names = _load_names(key, [name for name, _ in pairs], known)
    return dict(zip(names, (load_name(value) for _, value in pairs), strict=True))


def _load_texts_by_name(key: str, saved: Any, known: Any = None) -> dict[Hashable, str]:
    mapping = _load_mapping(key, saved, known)
    return {name: load_as(key, text, str) for name, text in mapping.items()}


def _load_member(saved: dict[str, Any]) -> Member:
    scale = saved["log_scale"]
    require(scale in (None, 1, 100), "log_scale is neither 1 nor 100")
    member = read_off(MonitorResults(load_monitor(saved["monitor"])))
    return member._replace(
        log=None if scale is None else Log(scale),
        can_append=load_as("can_append", saved["can_append"], bool),
        was_cleaned=load_as("cleaned", saved["cleaned"], bool),
        ignored_revision=load_as("ignored_revision", saved["ignored_revision"], str),
        warnings=load_texts("warnings", saved["warnings"]),
    )


def _load_changes(saved: dict[str, Any], members: dict[Hashable, Member]) -> Changes:
    phases = _load_mapping("phases", saved["phases"], members)
    require(set(phases.values()) <= {-1, 1}, "a phase is neither -1 nor 1")
    new_calls = _load_names("new_calls", saved["new_calls"], members)
    require(all(members[name].call_count for name in new_calls), "a new call is missing")
    return Changes(
        row=check_integer("row", saved["row"], 0, MAX_LENGTH),
        phases=phases,
        new_calls=new_calls,
        rebased=_load_names("rebased", saved["rebased"], members),
    )


def load_panel(document: dict[str, Any]) -> PanelFit:
    """Invert `dump_panel`."""
    records = load_as("series", document["series"], list)
    require(records, "the panel has no series")
    names = _load_names("series", [record["name"] for record in records])
    members = dict(zip(names, map(_load_member, records), strict=True))
    calendars = {name: member.calendar for name, member in members.items()}
    require(len(group_by_frequency(calendars)) == 1, "the series lack one frequency")
    errors = _load_texts_by_name("errors", document["errors"])
    known = members.keys() | errors.keys()
    groups, labels, stale_after, changes = (
        document[key] for key in ("groups", "labels", "stale_after", "changes")
    )
    if groups is not None:
        groups = _load_mapping("groups", groups, known)
        require(groups.keys() == known, "a series has no group")
        require(None not in groups.values(), "a group has no name")
    if labels is not None:
        labels = _load_texts_by_name("labels", labels, known)
    if stale_after is not None:
        stale_after = check_integer("stale_after", stale_after, 1, MAX_LENGTH)
    dates = load_texts("dates_as_written", document["dates_as_written"])
    panel = PanelFit(
        members=members,
        inverted=frozenset(_load_names("invert", document["invert"], known)),
        errors=errors,
        labels=pd.Index(dates) if dates else None,
        groups=groups,
        printed_names=labels,
        stale_after=stale_after,
        changes=None if changes is None else _load_changes(changes, members),
    )
    # This raises if the series cannot share a calendar, or a group cannot name a column.
    last_row = len(panel.phases if groups is None else panel.group_diffusion) - 1
    require(
        panel.changes is None or panel.changes.row <= last_row,
        "the earlier panel ends after this one",
    )
    return panel

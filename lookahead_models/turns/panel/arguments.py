"""Check the arguments that name some of a panel's series."""

import difflib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from ...data.frames import format_names
from ...exceptions import LookaheadError

# The group of the series that `groups` leaves out.
OTHER_GROUP = "Other"


def _refuse_unknown(argument: str, given: list[Any], names: list[Hashable]) -> None:
    known = set(names)
    unknown = [
        each for each in given if not isinstance(each, Hashable) or each not in known
    ]
    if unknown:
        by_text = {str(name).lower(): name for name in names}
        close = difflib.get_close_matches(str(unknown[0]).lower(), by_text, 1)
        hint = f"Did you mean {by_text[close[0]]!r}?" if close else "Use only their names."
        raise LookaheadError(
            f"{argument} has {format_names(unknown)}, but the series are "
            f"{format_names(names)}. {hint}"
        )


def check_names(argument: str, value: object, names: list[Hashable]) -> list[Hashable]:
    """Return the series that an argument selects.

    It is a list of names, a single name, or a mapping from names to True or False.
    """
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and value.dtype.kind == "b"
    ):
        flags = dict(value)
        if not all(
            pd.api.types.is_scalar(flag) and pd.notna(flag) and flag in (0, 1)
            for flag in flags.values()
        ):
            raise LookaheadError(
                f"{argument} is a mapping, so its values must be True or False. Or give a "
                "list of names."
            )
        given = [name for name, flag in flags.items() if flag]
    elif isinstance(value, str) or not isinstance(value, Iterable):
        given = [] if value is None else [value]
    else:
        given = [value] if isinstance(value, tuple) and value in names else list(value)
    _refuse_unknown(argument, given, names)
    return list(dict.fromkeys(given))


def _check_mapping(
    argument: str, value: object, names: list[Hashable], example: str
) -> dict[Hashable, Any]:
    """Return the entries of a mapping for the panel's series, without missing values."""
    entries = dict(value.items()) if isinstance(value, Mapping | pd.Series) else None
    if entries is None or not all(map(pd.api.types.is_scalar, entries.values())):
        raise LookaheadError(
            f"{argument} must be a dict or a Series with one value for each series, as in "
            f"{argument}={{{names[0]!r}: {example!r}}}."
        )
    known = set(names)
    # A catalogue that has every series may have others. Otherwise those may be misspelt.
    if not known <= entries.keys():
        _refuse_unknown(argument, list(entries), names)
    return {
        name: each for name, each in entries.items() if name in known and pd.notna(each)
    }


def check_groups(groups: object, names: list[Hashable]) -> dict[Hashable, Hashable] | None:
    """Return the group of every series, in the order of the user's mapping."""
    if groups is None:
        return None
    given = _check_mapping("groups", groups, names, "Output")
    return given | {name: OTHER_GROUP for name in names if name not in given}


def check_labels(labels: object, names: list[Hashable]) -> dict[Hashable, str] | None:
    """Return the names to print, for the series that have one."""
    if labels is None:
        return None
    given = _check_mapping("labels", labels, names, "Industrial production")
    return {name: str(label) for name, label in given.items()}

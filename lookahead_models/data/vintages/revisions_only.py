"""Rebuild whole vintages from an archive that lists only new and revised values.

ALFRED gives such a file the same headers as a file of whole vintages, so only the values
tell them apart. The arrays have a row per date and a column per vintage, both in order.
"""

from collections.abc import Callable

import numpy as np

from ..._checks import Array
from ...exceptions import warn
from .base_year import leaves_a_break
from .tables import last_rows

# A list of revisions repeats a value only by rounding, or after withdrawing it.
_MOST_REPEATED = 0.1
# Unbroken runs of so many values are whole vintages, even if each value is revised.
_WHOLE_VINTAGE = 24

FIRST_RELEASES_ADVICE = (
    "A backtest or a replay needs the whole series as it stood on each date, so download "
    "all observations, or the new and revised ones."
)


def _lists_revisions_only(values: Array) -> bool:
    """Tell whether most vintages omit earlier dates, and hardly any repeats a value."""
    is_given = ~np.isnan(values)
    counts = is_given.sum(axis=0)
    repeats = np.count_nonzero(values[:, 1:] == values[:, :-1])
    if values.shape[1] < 2 or repeats > _MOST_REPEATED * counts[1:].sum():
        return False
    omits_dates = counts < np.logical_or.accumulate(is_given, axis=1).sum(axis=0)
    is_unbroken = counts == last_rows(values) - np.argmax(is_given, axis=0) + 1
    is_long_run = is_unbroken & (counts >= _WHOLE_VINTAGE)
    return bool(np.mean((omits_dates & ~is_long_run)[1:]) > 0.5)


def carried_forward(values: Array, is_withdrawn: np.ndarray) -> Array:
    """Let each value hold until it is replaced or withdrawn.

    An agency often starts a new base without its earliest dates. The file need not say
    so, and their values on the old base are dropped.
    """
    if values.shape[1] > 2 and np.count_nonzero(~np.isnan(values), axis=1).max() == 1:
        warn(
            "No value in these vintages is ever revised. If the file holds first releases "
            "only, they are joined here into series that were never published, and that "
            f"jump at each new base year. {FIRST_RELEASES_ADVICE}"
        )
    whole, known = np.empty(values.shape, order="F"), np.full(len(values), np.nan)
    for column, given in enumerate(values.T):
        if leaves_a_break(known, given):
            known[: np.argmax(~np.isnan(given))] = np.nan
        known = np.where(np.isnan(given) & ~is_withdrawn[:, column], known, given)
        whole[:, column] = known
    return whole


def as_whole_vintages(values: Array, dots: Callable[[], np.ndarray]) -> Array:
    """Return whole vintages as they are, and rebuild them from a list of revisions.

    `dots` tells which cells held ".". That is how FRED withdraws a value, unless the file
    uses it for every unchanged one.
    """
    if not _lists_revisions_only(values):
        return values
    is_dot, is_missing = dots(), np.isnan(values)
    is_omitted = is_missing & np.logical_or.accumulate(~is_missing, axis=1)
    dots_withdraw = is_dot[is_omitted].mean() < 0.5
    return carried_forward(values, is_dot & dots_withdraw)

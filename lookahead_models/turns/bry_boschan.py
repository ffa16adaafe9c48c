"""Date turns by Bry and Boschan's rule, and find a large swing that the rule leaves out.

The rule takes local extremes, makes peaks and troughs alternate, and then drops turns at
the ends, short cycles and short phases, in that order. A phase runs from one turn to the
next, and a cycle to the next of the same kind. The work is linear in the sample.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._checks import Array
from ..data.chronology import PEAK, TROUGH, Integers
from .rules import MIN_SWING, Turns


def _local_maxima(values: Array, window: int) -> Integers:
    """Return the points that are highest within `window` on either side.

    Where several are equally high, the last counts.
    """
    heights = np.where(np.isnan(values), -np.inf, values)
    # forward_max[t] is the largest of heights[t : t + window].
    forward_max = ndimage.maximum_filter1d(heights, window, origin=-(window // 2))
    interior = np.arange(window, len(values) - window)
    tops_earlier = heights[interior] >= forward_max[interior - window]
    tops_later = heights[interior] > forward_max[interior + 1]
    return interior[tops_earlier & tops_later]


def _local_extremes(values: Array, window: int) -> Turns:
    """Return the local peaks and troughs, which need not alternate."""
    # A turn needs `window` periods of data on either side, so empty ends do not count.
    observed = np.flatnonzero(~np.isnan(values))
    first, inner = observed[0], values[observed[0] : observed[-1] + 1]
    signs = np.zeros(len(values), dtype=np.int64)
    for sign in (PEAK, TROUGH):
        signs[first + _local_maxima(sign * inner, window)] = sign
    return Turns(np.flatnonzero(signs), signs[signs != 0])


def _censor(values: Array, turns: Turns, min_phase: int = 1, min_cycle: int = 1) -> Turns:
    """Return those of `turns` that alternate and leave no phase or cycle too short."""
    positions, signs = turns.positions.tolist(), turns.signs.tolist()
    # Of two turns of the same kind, the one with the greater height is the more extreme.
    heights = (turns.signs * values[turns.positions]).tolist()
    # A stack of indices into `turns`, with the earliest on top.
    candidates = list(reversed(range(len(positions))))
    kept: list[int] = []
    # Each pass keeps a turn or drops one for good, so the work is linear.
    while candidates:
        turn = candidates.pop()
        if not kept:
            kept.append(turn)
        elif signs[turn] == signs[kept[-1]]:
            # Two of a kind in a row: only the more extreme stays.
            if heights[turn] >= heights[kept[-1]]:
                kept.pop()
                candidates.append(turn)
        elif (
            positions[turn] - positions[kept[-1]] < min_phase
            or heights[turn] + heights[kept[-1]] <= 0
        ):
            # The phase is too short, or its peak is no higher than its trough.
            continue
        elif len(kept) < 2 or positions[turn] - positions[kept[-2]] >= min_cycle:
            kept.append(turn)
        elif heights[turn] >= heights[kept[-2]]:
            # The cycle is too short. Drop its less extreme start, and check the rest again.
            candidates += [turn, kept.pop()]
            kept.pop()
    return Turns(turns.positions[kept], turns.signs[kept])


def _censor_ends(values: Array, turns: Turns, passed: Turns | None = None) -> Turns:
    """Drop a first or last turn if the series is more extreme nearer that end.

    A turn that is also the first or last of `passed` is not tested. Otherwise one extreme
    value near an end could take a further turn away at every test.
    """
    positions, signs = turns
    if not len(positions):
        return turns
    keep = np.ones(len(positions), dtype=bool)
    for end, outer in ((0, values[: positions[0] + 1]), (-1, values[positions[-1] :])):
        if passed is None or passed.positions[end] != positions[end]:
            keep[end] &= (
                np.nanmax(signs[end] * outer) <= signs[end] * values[positions[end]]
            )
    return Turns(positions[keep], signs[keep])


def candidate_turns(values: Array, window: int) -> Turns:
    """Return the alternating local extremes, before any is dropped for its duration."""
    return _censor_ends(values, _censor(values, _local_extremes(values, window)))


def drop_short(values: Array, candidates: Turns, min_phase: int, min_cycle: int) -> Turns:
    """Drop the short cycles and then the short phases, and return the final turns."""
    long_cycles = _censor(values, candidates, min_cycle=min_cycle)
    return _censor_ends(values, _censor(values, long_cycles, min_phase), candidates)


class Swing(NamedTuple):
    """The move from the turn at position `start` to that at `end`. A fall is negative."""

    start: int
    end: int
    change: float


def _is_dropped(candidates: Turns, kept: Turns, min_phase: int) -> NDArray[np.bool_]:
    """Tell which swings between candidates were dropped, and not merged into a phase.

    Those are the short ones, and those that run against the phase in which they lie.
    """
    starts, signs = candidates.positions[:-1], candidates.signs[:-1]
    # The sign of the turn that opens each phase, from the one before the first kept turn.
    opening_signs = np.append(-kept.signs[:1].sum(), kept.signs)
    phases = np.searchsorted(kept.positions, starts, "right")
    return (signs != opening_signs[phases]) | (np.diff(candidates.positions) < min_phase)


def largest_lost_swing(
    values: Array, candidates: Turns, kept: Turns, min_phase: int
) -> Swing | None:
    """Return a dropped swing that is larger than all those kept in its direction, if any.

    Falls are compared with falls and rises with rises, because in a trending series even
    the worst slump is smaller than a long expansion. If no swing in its direction is kept,
    it has to exceed half the standard deviation of the series.
    """
    changes, kept_changes = (np.diff(values[t.positions]) for t in (candidates, kept))
    is_lost = np.zeros(len(changes), dtype=bool)
    for direction in (-1, 1):
        largest_kept = (direction * kept_changes).max(initial=0)
        is_lost |= direction * changes > (largest_kept or MIN_SWING * np.nanstd(values))
    is_lost &= _is_dropped(candidates, kept, min_phase)
    if not is_lost.any():
        return None
    largest = int(np.argmax(np.abs(changes) * is_lost))
    start, end = candidates.positions[largest : largest + 2].tolist()
    return Swing(start, end, float(changes[largest]))


def settings_that_keep(
    swing: Swing, values: Array, candidates: Turns, min_phase: int, min_cycle: int
) -> dict[str, int]:
    """Return lower values of `min_phase`, `min_cycle` or both that would keep a swing."""
    index = int(np.searchsorted(candidates.positions, swing.start))
    nearby = candidates.positions[max(index - 1, 0) : index + 3]
    phase = min(min_phase, swing.end - swing.start)
    nearby_phase = int(np.diff(nearby).min(initial=min_phase))
    cycle = int((nearby[2:] - nearby[:-2]).min(initial=min_cycle))
    for lengths in (
        (phase, min_cycle),
        (min_phase, cycle),
        (phase, cycle),
        (nearby_phase, cycle),
    ):
        kept = drop_short(values, candidates, *lengths).positions
        if swing.start in kept and swing.end in kept:
            break
    else:
        lengths = 1, 1
    trials = zip(("min_phase", "min_cycle"), lengths, (min_phase, min_cycle), strict=True)
    return {name: length for name, length, given in trials if length != given}

"""Date swings, raise alarms, and match alarms to turns.

Every function takes and returns arrays, and runs in time linear in the sample.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from ..data.chronology import PEAK, TROUGH, Integers

# The default for the smallest swing between a peak and a trough, in standard deviations.
MIN_SWING = 0.5


class Turns(NamedTuple):
    """Turning points, or the alarms that call them.

    `positions` increase, and `signs` alternate between PEAK (+1) and TROUGH (-1). A series
    times the sign therefore has a maximum at either kind of turn.
    """

    positions: Integers
    signs: Integers

    @property
    def names(self) -> np.ndarray:
        """The word for each turn, "peak" or "trough"."""
        return np.where(self.signs == PEAK, "peak", "trough")


def _alternating(positions: list[int], last_sign: int) -> Turns:
    """Return turns whose signs alternate and end with `last_sign`."""
    signs = np.full(len(positions), last_sign, dtype=np.int64)
    signs[-2::-2] = -last_sign
    return Turns(np.array(positions, dtype=np.int64), signs)


def reversal_alarms(values: Array, threshold: float) -> Turns:
    """Raise an alarm at each move of `threshold` from the extreme since the last alarm."""
    # A memoryview yields Python floats, which a loop handles faster than NumPy's. NaN fails
    # every comparison below, so missing values are skipped.
    observations = enumerate(np.ascontiguousarray(values, dtype=float).data)
    positions, last_sign = [], 0
    high, low = -math.inf, math.inf
    # The first alarm may be of either kind.
    for position, value in observations:
        high, low = max(high, value), min(low, value)
        if high - value >= threshold or value - low >= threshold:
            last_sign = PEAK if high - value >= threshold else TROUGH
            positions.append(position)
            high = low = value
            break
    # From there on, peaks and troughs alternate.
    for position, value in observations:
        if last_sign == TROUGH:
            if value > high:
                high = value
            elif high - value >= threshold:
                positions.append(position)
                last_sign, low = PEAK, value
        elif value < low:
            low = value
        elif value - low >= threshold:
            positions.append(position)
            last_sign, high = TROUGH, value
    return _alternating(positions, last_sign)


def crossing_alarms(values: Array, threshold: float, level: float) -> Turns:
    """Raise an alarm at each exit from `level` ± `threshold`, on alternate sides."""
    # PEAK below the band, TROUGH above it, and zero within it.
    signs = (values < level - threshold).astype(np.int64) - (values > level + threshold)
    outside = np.flatnonzero(signs)
    positions = outside[np.diff(signs[outside], prepend=0) != 0]
    # A series that starts outside the band has not crossed anything.
    first_observed = np.argmax(~np.isnan(values))
    positions = positions[positions > first_observed]
    return Turns(positions, signs[positions])


def swing_extremes(values: Array, threshold: float) -> Turns:
    """Return the extremes that have a swing of at least `threshold` on both sides.

    Exactly one lies between two successive reversal alarms, and the later alarm calls it.
    """
    alarms, signs = reversal_alarms(values, threshold)
    if len(alarms) < 2:
        return Turns(alarms[:0], signs[:0])
    # Cut the series at the alarms, and negate the segments that hold a trough. Each turn is
    # then the first maximum of its segment.
    starts, lengths = alarms[:-1] - alarms[0], np.diff(alarms)
    heights = values[alarms[0] : alarms[-1]] * np.repeat(signs[1:], lengths)
    maxima = np.fmax.reduceat(heights, starts)
    at_maximum = np.flatnonzero(heights == np.repeat(maxima, lengths))
    return Turns(alarms[0] + at_maximum[np.searchsorted(at_maximum, starts)], signs[1:])


class Matches(NamedTuple):
    """Which reference turns the alarms hit, and which alarms were false.

    Attributes
    ----------
    turn_indices : ndarray
        The indices, in the reference, of the turns within the dates scored.
    hit : ndarray
        For each of those turns, whether an alarm called it.
    delays : ndarray
        For each, the periods until its alarm. A missed turn counts as delayed until the
        next turn, or until one period past the dates scored.
    false_alarms : ndarray
        The positions of the alarms that hit no turn.
    """

    turn_indices: Integers
    hit: NDArray[np.bool_]
    delays: Integers
    false_alarms: Integers


def match_alarms(
    alarms: Turns, reference: Turns, early: int, start: int, end: int
) -> Matches:
    """Match the alarms raised up to `end` to the reference turns from `start` to `end`.

    `turns.score` states the rule.
    """
    turns, never = reference.positions, np.iinfo(np.int64).max
    # Two alarms that never come give every turn a candidate, even after one is skipped.
    count = int(np.searchsorted(alarms.positions, end, "right"))
    raised = np.append(alarms.positions[:count], [never, never])
    signs = np.append(alarms.signs[:count], [0, 0])
    # An alarm can hit a turn if earliest <= its position < deadline.
    earliest = np.maximum(turns - early, np.append(-never, turns[:-1] + 1))
    deadline = np.minimum(np.append(turns[1:], never), end + 1)
    # All alarms before the one in force at a turn were withdrawn by then.
    in_force = np.searchsorted(raised, turns, "right") - 1
    candidate = np.maximum(in_force, np.searchsorted(raised, earliest))
    # Alarms alternate, so after one of the wrong kind comes one of the right kind.
    candidate += signs[candidate] != reference.signs
    hit = raised[candidate] < deadline
    delays = np.where(hit, raised[candidate], deadline) - turns
    is_false = (start <= raised) & (raised <= end)
    is_false[candidate[hit]] = False
    scored = np.flatnonzero((start <= turns) & (turns <= end))
    return Matches(scored, hit[scored], delays[scored], raised[is_false])

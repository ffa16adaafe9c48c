"""Date turns, call them and match the calls. Arrays in, arrays out, in linear time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._checks import Array
from ..data.chronology import PEAK, TROUGH, Integers

# The usual least swing between turns, in standard deviations.
SWING = 0.5


class Turns(NamedTuple):
    """Positions in rising order, and signs that alternate between PEAK and TROUGH."""

    positions: Integers
    signs: Integers

    @property
    def kinds(self) -> np.ndarray:
        """The word for each turn, "peak" or "trough"."""
        return np.where(self.signs == PEAK, "peak", "trough")


def _alternating(positions: list[int] | Integers, last: int) -> Turns:
    signs = np.full(len(positions), last, dtype=np.int64)
    signs[-2::-2] = -last
    return Turns(np.array(positions, dtype=np.int64), signs)


def reversals(values: Array, threshold: float) -> Turns:
    """Call a turn at each move of `threshold` from the extreme since the last call."""
    # A memoryview yields plain floats, and NaN fails every comparison, so it is skipped.
    steps = enumerate(np.ascontiguousarray(values, dtype=float).data)
    calls, last, high, low = [], 0, -math.inf, math.inf
    for position, value in steps:
        high, low = max(high, value), min(low, value)
        if high - value >= threshold or value - low >= threshold:
            last = PEAK if high - value >= threshold else TROUGH
            calls.append(position)
            high = low = value
            break
    for position, value in steps:
        if last == TROUGH:
            if value > high:
                high = value
            elif high - value >= threshold:
                calls.append(position)
                last, low = PEAK, value
        elif value < low:
            low = value
        elif value - low >= threshold:
            calls.append(position)
            last, high = TROUGH, value
    return _alternating(calls, last)


def crossings(values: Array, threshold: float, level: float) -> Turns:
    """Call a turn at each exit from the band around `level`, on alternate sides."""
    sides = (values < level - threshold).astype(np.int64) - (values > level + threshold)
    outside = np.flatnonzero(sides)
    calls = outside[np.diff(sides[outside], prepend=0) != 0]
    # A series that starts outside the band has not crossed anything.
    calls = calls[calls > np.argmax(~np.isnan(values))]
    return Turns(calls, sides[calls])


def swings(values: Array, threshold: float) -> Turns:
    """Return the extremes that have a swing of `threshold` on both sides."""
    calls, signs = reversals(values, threshold)
    if len(calls) < 2:
        return Turns(calls[:0], signs[:0])
    lengths = np.diff(calls)
    heights = values[calls[0] : calls[-1]] * np.repeat(signs[1:], lengths)
    starts = calls[:-1] - calls[0]
    tops = np.flatnonzero(heights == np.repeat(np.fmax.reduceat(heights, starts), lengths))
    return Turns(calls[0] + tops[np.searchsorted(tops, starts)], signs[1:])


def _summits(values: Array, window: int) -> Integers:
    """Return the highest points within `window` on either side; of equals, the last."""
    heights = np.where(np.isnan(values), -np.inf, values)
    # The largest of `window` values, starting at each position.
    onward = ndimage.maximum_filter1d(heights, window, origin=-(window // 2))
    inner = np.arange(window, len(values) - window)
    own = heights[inner]
    return inner[(own >= onward[inner - window]) & (own > onward[inner + 1])]


def bry_boschan(values: Array, window: int, min_phase: int, min_cycle: int) -> Turns:
    """Return the local extremes that alternate and leave no phase or cycle too short."""
    signs = np.zeros(len(values), dtype=np.int64)
    for sign in (PEAK, TROUGH):
        signs[_summits(sign * values, window)] = sign
    heights = signs * values
    waiting: list[int] = np.flatnonzero(signs)[::-1].tolist()
    kept: list[int] = []
    # Each pass keeps a turn or drops one for good, so the work is linear.
    while waiting:
        new = waiting.pop()
        if not kept:
            kept.append(new)
        elif signs[new] == signs[kept[-1]]:
            if heights[new] >= heights[kept[-1]]:
                kept.pop()
                waiting.append(new)
        elif new - kept[-1] < min_phase or heights[new] + heights[kept[-1]] <= 0:
            continue
        elif len(kept) < 2 or new - kept[-2] >= min_cycle:
            kept.append(new)
        elif heights[new] >= heights[kept[-2]]:
            waiting += [new, kept.pop()]
            kept.pop()
    # A first or last turn is no turn if the series goes further towards that end.
    if kept and np.nanmax(signs[kept[0]] * values[: kept[0] + 1]) > heights[kept[0]]:
        del kept[0]
    if kept and np.nanmax(signs[kept[-1]] * values[kept[-1] :]) > heights[kept[-1]]:
        del kept[-1]
    return Turns(np.array(kept, dtype=np.int64), signs[kept])


class Matches(NamedTuple):
    """How alarms did on the reference turns of a span.

    Attributes
    ----------
    scored : ndarray
        The numbers of the reference turns within the span.
    hit, delays : ndarray
        For each of them, whether it was called, and the delay or the charge for a miss.
    false : ndarray
        The positions of the false alarms.
    """

    scored: Integers
    hit: NDArray[np.bool_]
    delays: Integers
    false: Integers


def match(alarms: Turns, reference: Turns, early: int, start: int, end: int) -> Matches:
    """Score the alarms raised up to `end` on the turns from `start` to `end`."""
    dates, never = reference.positions, np.iinfo(np.int64).max
    count = int(np.searchsorted(alarms.positions, end, "right"))
    calls = np.append(alarms.positions[:count], [never, never])
    signs = np.append(alarms.signs[:count], [0, 0])
    opens = np.maximum(dates - early, np.append(-never, dates[:-1] + 1))
    closes = np.minimum(np.append(dates[1:], never), end + 1)
    # All alarms before the one in force at a turn were withdrawn by then.
    in_force = np.searchsorted(calls, dates, "right") - 1
    first = np.maximum(in_force, np.searchsorted(calls, opens))
    first += signs[first] != reference.signs
    hit = calls[first] < closes
    delays = np.where(hit, calls[first], closes) - dates
    is_false = (start <= calls) & (calls <= end)
    is_false[first[hit]] = False
    scored = np.flatnonzero((start <= dates) & (dates <= end))
    return Matches(scored, hit[scored], delays[scored], calls[is_false])

"""Leads in the time domain: the peak correlation, and matched zero crossings."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from ..._checks import Array


class MatchedCrossings(NamedTuple):
    """The zero crossings of a series a, matched with those of a series b.

    Attributes
    ----------
    lead : float
        The mean lead of a over the matched pairs; NaN if there are none.
    matched, false_alarms, missed : int
        The numbers of pairs, of unmatched crossings of a, and of unmatched crossings of b.
    """

    lead: float
    matched: int
    false_alarms: int
    missed: int


class PeakCorrelation(NamedTuple):
    """The integer lead at which the cross-correlation is highest, and its value there."""

    lead: int
    correlation: float


class _ZeroCrossings(NamedTuple):
    """When a series crosses zero, and its direction there: 1 upward, -1 downward."""

    times: Array
    directions: Array


def peak_correlation(a: Array, b: Array, max_lead: int) -> PeakCorrelation:
    """Return the peak cross-correlation of two centred series, within `max_lead` of 0."""
    covariances = signal.correlate(b, a)[len(a) - 1 - max_lead : len(a) + max_lead]
    best = int(np.argmax(covariances))
    correlation = float(covariances[best] / math.sqrt((a @ a) * (b @ b)))
    return PeakCorrelation(best - max_lead, correlation)


def _zero_crossings(values: Array) -> _ZeroCrossings:
    """Find the zero crossings by linear interpolation, skipping NaN and exact zeros."""
    known = np.flatnonzero(np.isfinite(values) & (values != 0))
    before, after = values[known[:-1]], values[known[1:]]
    crosses = (before > 0) != (after > 0)
    share = before[crosses] / (before[crosses] - after[crosses])
    times = known[:-1][crosses] + share * np.diff(known)[crosses]
    return _ZeroCrossings(times, np.sign(after[crosses]))


def _nearest(times: Array, others: Array) -> np.ndarray:
    """Return for each of `times` the index of the nearest of the sorted `others`."""
    return np.searchsorted((others[:-1] + others[1:]) / 2, times)


def match_crossings(
    a: Array, b: Array, expected_lead: float, max_distance: float
) -> MatchedCrossings:
    """Pair crossings in the same direction that are each other's nearest neighbours.

    Distances are taken after delaying `a` by `expected_lead`, and may be at most
    `max_distance`. Without that delay, a large lead would pair each crossing of `a` with
    the previous crossing of `b`.
    """
    of_a, of_b = _zero_crossings(a), _zero_crossings(b)
    leads = []
    for direction in (-1, 1):
        times_a = of_a.times[of_a.directions == direction] + expected_lead
        times_b = of_b.times[of_b.directions == direction]
        if len(times_a) and len(times_b):
            partner = _nearest(times_a, times_b)
            gaps = times_b[partner] - times_a
            is_mutual = _nearest(times_b, times_a)[partner] == np.arange(len(times_a))
            leads += list(gaps[is_mutual & (np.abs(gaps) <= max_distance)] + expected_lead)
    return MatchedCrossings(
        lead=float(np.mean(leads)) if leads else math.nan,
        matched=len(leads),
        false_alarms=len(of_a.times) - len(leads),
        missed=len(of_b.times) - len(leads),
    )

"""Leads in the time domain: the peak correlation, and matched zero crossings."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._checks import Array


class Crossings(NamedTuple):
    """The zero crossings of one series, matched with those of another."""

    lead: float
    matched: int
    false_alarms: int
    missed: int


def peak_correlation(a: Array, b: Array, reach: int) -> tuple[int, float]:
    """Return the whole lead within `reach` at which centred series correlate best."""
    covariances = signal.correlate(b, a)[len(a) - 1 - reach : len(a) + reach]
    best = int(np.argmax(covariances))
    return best - reach, float(covariances[best] / math.sqrt((a @ a) * (b @ b)))


def _times(values: Array) -> tuple[Array, Array]:
    """Return when a series crosses zero, by interpolation, and in which direction."""
    known = np.flatnonzero(np.isfinite(values) & (values != 0))
    before, after = values[known[:-1]], values[known[1:]]
    crosses = (before > 0) != (after > 0)
    share = before[crosses] / (before[crosses] - after[crosses])
    return known[:-1][crosses] + share * np.diff(known)[crosses], np.sign(after[crosses])


def _nearest(times: Array, others: Array) -> np.ndarray:
    return np.searchsorted((others[:-1] + others[1:]) / 2, times)


def match_crossings(a: Array, b: Array, expected: float, reach: float) -> Crossings:
    """Pair crossings of one direction that are each other's nearest, within `reach`.

    Nearness is judged after moving `a` by the `expected` lead; otherwise a large lead
    would pair each crossing with the previous one of `b`.
    """
    (first, first_signs), (second, second_signs) = _times(a), _times(b)
    leads = []
    for sign in (-1, 1):
        own, other = first[first_signs == sign] + expected, second[second_signs == sign]
        if len(own) and len(other):
            partner = _nearest(own, other)
            gaps = other[partner] - own
            mutual = _nearest(other, own)[partner] == np.arange(len(own))
            leads += list(gaps[mutual & (np.abs(gaps) <= reach)] + expected)
    mean = float(np.mean(leads)) if leads else math.nan
    return Crossings(mean, len(leads), len(first) - len(leads), len(second) - len(leads))

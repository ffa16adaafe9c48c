"""One-dimensional searches along a family of filters."""

from collections.abc import Callable

from scipy import optimize


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Find a sign change, accurately enough to differentiate through it."""
    return float(optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-14))


def last_true(holds: Callable[[float], bool], step: float, limit: float) -> float:
    """Return how far from zero a condition keeps holding, up to `limit`."""
    low, high = 0.0, min(step, limit)
    while holds(high):
        if high >= limit:
            return limit
        low, high = high, min(high + max(step, high / 4), limit)
    while high - low > 1e-9 * max(high, step):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low

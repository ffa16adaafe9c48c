"""One-dimensional searches along a family of filters."""

from collections.abc import Callable

from scipy import optimize


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Find a sign change, accurately enough to differentiate through it."""
    return float(optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-14))


def last_positive(
    margin: Callable[[float], float], start: float, step: float, limit: float
) -> float:
    """Return how far from `start` a margin stays positive, up to `limit`."""
    seen: dict[float, float] = {}

    def remembered(x: float) -> float:
        if x not in seen:
            seen[x] = margin(x)
        return seen[x]

    if remembered(start) <= 0:
        return start
    low, high = start, min(start + step, limit)
    while remembered(high) > 0:
        if high >= limit:
            return limit
        low, high = high, min(high + max(step, (high - start) / 2), limit)
    optimize.brentq(remembered, low, high, xtol=1e-12 * high, maxiter=200)
    # The root itself may be a rounding error past the edge.
    return max(x for x, value in seen.items() if value >= 0)

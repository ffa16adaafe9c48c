"""One-dimensional searches along a family of filters."""

from collections.abc import Callable

from scipy import optimize


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Find a sign change, accurately enough to differentiate through it."""
    return float(optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-14))


def last_positive(
    margin: Callable[[float], float],
    start: float,
    step: float,
    limit: float,
    tolerance: float = 1e-12,
) -> float:
    """Return how far from `start` a margin stays positive, up to `limit`."""
    seen: dict[float, float] = {}

    def remembered(x: float) -> float:
        if x not in seen:
            seen[x] = margin(x)
        return seen[x]

    if remembered(start) <= 0:
        return start
    # A run can end and another begin, so the steps stay short of the gaps between them.
    low, high = start, min(start + step, limit)
    while remembered(high) > 0:
        if high >= limit:
            return limit
        low, high = high, min(high + max(step, (high - start) / 8), limit)
    while True:
        optimize.brentq(remembered, low, high, xtol=tolerance * high, maxiter=200)
        # The root itself may be a rounding error past the edge.
        edge = max(x for x, value in seen.items() if value >= 0 and x <= high)
        # It may also be the end of a sliver that lies beyond the run.
        high = 0.99 * edge
        if high <= low or remembered(high) >= 0:
            return edge


def first_run(
    margin: Callable[[float], float], limit: float, tolerance: float
) -> tuple[float, float] | None:
    """Return the first stretch from 0 to `limit` on which a margin is positive."""
    start, step = 0.0, limit / 16
    while margin(start) <= 0:
        if (start := start + step) > limit:
            return None
    back = start and last_positive(lambda x: margin(start - x), 0.0, step, start, tolerance)
    return start - back, last_positive(margin, start, step, limit, tolerance)

"""One-dimensional searches for a root, and for the interval where a function is positive.

The function is a `slack`: positive where a filter is admissible. It may jump, and it may
be positive on several separate intervals.
"""

from collections.abc import Callable
from typing import NamedTuple

from scipy import optimize


class Interval(NamedTuple):
    """The two ends of an interval."""

    start: float
    end: float


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Find a sign change, accurately enough for numerical derivatives of the result."""
    return float(optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-14))


def last_positive(
    slack: Callable[[float], float],
    start: float,
    step: float,
    limit: float,
    tolerance: float = 1e-12,
) -> float:
    """Return the largest x, from `start` up to `limit`, before `slack` turns negative.

    The search steps upward until the sign changes, and then locates the change to within
    the relative `tolerance`. It can miss a negative stretch shorter than one step.
    """
    evaluated: dict[float, float] = {}

    def cached_slack(x: float) -> float:
        if x not in evaluated:
            evaluated[x] = slack(x)
        return evaluated[x]

    if cached_slack(start) <= 0:
        return start
    # Steps grow only to an eighth of the distance covered. Longer ones could jump over a
    # negative stretch into the next positive interval.
    low, high = start, min(start + step, limit)
    while cached_slack(high) > 0:
        if high >= limit:
            return limit
        low, high = high, min(high + max(step, (high - start) / 8), limit)
    while True:
        # The root that brentq returns may be just on the negative side. So take the last
        # admissible point among those that it evaluated.
        optimize.brentq(cached_slack, low, high, xtol=tolerance * high, maxiter=200)
        end = max(x for x, value in evaluated.items() if value >= 0 and x <= high)
        # That may be the end of a second, very short interval. If the slack is negative
        # just below it, search again further down.
        high = 0.99 * end
        if high <= low or cached_slack(high) >= 0:
            return end


def first_positive_interval(
    slack: Callable[[float], float], limit: float, tolerance: float
) -> Interval | None:
    """Return the first interval between 0 and `limit` on which `slack` is positive.

    Return None if it is positive at none of 17 evenly spaced points.
    """
    inside, step = 0.0, limit / 16
    while slack(inside) <= 0:
        inside += step
        if inside > limit:
            return None
    start = inside
    if inside:
        start -= last_positive(lambda x: slack(inside - x), 0.0, step, inside, tolerance)
    return Interval(start, last_positive(slack, inside, step, limit, tolerance))

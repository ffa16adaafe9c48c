"""One-dimensional searches for a root, and for the interval where a function is positive.

The function is a `slack`: positive where a filter is admissible. It may jump, and it may
be positive on several separate intervals.
"""

from collections.abc import Callable, Sequence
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


class Limit(NamedTuple):
    """A smooth slack, and how far above zero a search for its root may end."""

    slack: Callable[[float], float]
    tolerance: float

    def shorten(self, low: float, high: float) -> float:
        """Return `high` if the slack is not negative there, and otherwise its root.

        It must be positive at `low`. If it jumps over zero, the jump counts as the root.
        """
        at_high = self.slack(high)
        if at_high >= 0:
            return high

        def distance(x: float) -> float:
            value = at_high if x == high else self.slack(x)
            # An exact zero ends the search, which need not close in from the other side.
            return 0.0 if 0 <= value <= self.tolerance else value - self.tolerance / 2

        return root(distance, low, high)


def first_limit(limits: Sequence[Limit], step: float, last: float) -> float | None:
    """Return the first x from 0 to `last` at which a slack falls to zero, or None.

    Within each step, a slack is evaluated only as far as those before it are positive. So
    the quickest should come first.
    """
    low = 0.0
    while low < last:
        end = high = min(low + step, last)
        for limit in limits:
            end = limit.shorten(low, end)
        if end < high:
            return end
        low = high
    return None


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

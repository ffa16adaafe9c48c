"""The plane of a target and one direction, where every single-constraint design lies.

A filter in it is ``x * along + y * across``. Its angle from the target is the phase
excess, positive away from the constraint vector. Orthonormal coordinates stay accurate
where the coefficients on two nearly collinear vectors would not.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot, norm
from .lead import LeadMeter, same_shape, user_meter
from .projection import remainder
from .search import last_true

# Below this sine of their angle, two vectors count as collinear.
COLLINEAR = 1e-8


def sine(a: Array, b: Array) -> float:
    """Return the sine of the angle between two filters; zero if one is silent."""
    size_a, size_b = norm(a), norm(b)
    if not size_a or not size_b:
        return 0.0
    return norm(b - a * (dot(a, b) / size_a**2)) / size_b


class Plane:
    """The filters ``lambda1 * target + lambda2 * direction``."""

    def __init__(self, meter: LeadMeter, direction: Array, sign: float = 1.0) -> None:
        self.meter, self.direction = meter, direction
        self.size = norm(meter.target)
        self.along = meter.target / self.size
        rest = remainder(direction.ravel(), self.along.reshape(1, -1))
        self.across = rest.reshape(direction.shape) * (-sign / norm(rest))
        self._x, self._y = self.coordinates(direction)

    def coordinates(self, vector: Array) -> tuple[float, float]:
        """Return the products of `vector` with the two axes."""
        return dot(vector, self.along), dot(vector, self.across)

    def at(self, angle: float) -> Array:
        """Return the filter of unit length at this phase excess."""
        return math.cos(angle) * self.along + math.sin(angle) * self.across

    def lambdas(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Turn coordinates into coefficients on the target and the direction."""
        lambda2 = y / self._y
        return (x - lambda2 * self._x) / self.size, lambda2

    @cached_property
    def side(self) -> float:
        """The sign of the angles that lead; zero if the lead cannot tell."""
        if not self.meter.defined:
            return 0.0
        products = self.meter.slope(0.0) * self.across
        gain = products.sum()
        return float(np.sign(gain)) if abs(gain) > 1e-9 * np.abs(products).sum() else 0.0

    def angle_for(self, tau: float) -> float:
        """Return the angle at which the covariance with the target is flat at `tau`."""
        x, y = self.coordinates(self.meter.slope(tau))
        height_x, height_y = self.coordinates(self.meter.height(tau))
        sign = 1.0 if height_x * y - height_y * x >= 0 else -1.0
        return math.atan2(-sign * x, sign * y)

    @cached_property
    def reversal(self) -> float:
        """How far the leading side can turn before trends are reversed."""
        x, y = self.coordinates(self.meter.height(0.0))
        return math.atan2(x, -self.side * y)

    @property
    def lambda_bound(self) -> float:
        """The value of lambda2 / lambda1 at which the target correlation is zero."""
        return -self.size / self._x if self._x else -math.inf

    @cached_property
    def lead_bound(self) -> float:
        """The lead at which the target correlation reaches zero or the peak is lost."""
        if not self.meter.defined:
            return math.nan
        if not self.side:
            return 0.0
        end = self.meter.lead(self.side * self.across)
        if self.meter.band.is_zero:
            return math.inf if math.isnan(end) else end
        if end > 0 and self._peak_glides():
            return end

        def attainable(tau: float) -> bool:
            angle = self.angle_for(tau)
            return math.cos(angle) > 1e-9 and leads_by(self.meter, self.at(angle), tau)

        return furthest_lead(self.meter, attainable)

    def _peak_glides(self) -> bool:
        """Tell whether the peak moves on without a jump, all the way to a right angle."""
        band, first = self.meter.band, 1 - len(self.along)
        if band.is_single:
            return False
        shifts, along = band.scan(self.meter.covariances(self.along), first)
        _, across = band.scan(self.meter.covariances(self.side * self.across), first)
        slopes = np.tan(np.linspace(0, math.pi / 2, 50))
        moves = np.diff(shifts[[(along + slope * across).argmax() for slope in slopes]])
        return bool(moves.min() >= 0 and moves.max() <= band.shortest / 15)


def leads_by(meter: LeadMeter, weights: Array, tau: float) -> bool:
    """Tell whether `tau` is the true peak, not a trough or a side lobe."""
    return abs(meter.lead(weights) - tau) <= 1e-6 * max(tau, 1.0)


def furthest_lead(meter: LeadMeter, attainable: Callable[[float], bool]) -> float:
    """Return the end of the run of attainable leads that starts at zero."""
    if meter.band.is_zero:
        limit = 1000.0 + 10 * len(meter.target)
        found = last_true(attainable, 0.5, limit)
        return math.inf if found == limit else found
    return last_true(attainable, meter.band.shortest / 8, meter.band.reach)


def bounds(
    target: ArrayLike, constraint: ArrayLike, period: Any = None
) -> tuple[float, float]:
    r"""Return where :math:`g + \lambda c` stops correlating with g.

    The bound holds within the span of g and c, not for all linear predictors.

    Parameters
    ----------
    target, constraint : array_like
        g and c.
    period : float or (float, float), optional
        Where the lead is measured. The default is frequency zero.

    Returns
    -------
    lambda_bound : float
        :math:`-g'g / g'c`.
    lead_bound : float
        The lead there. Infinite if every lead is attainable, NaN if the target has no
        time shift. Over a band, also the point where the lead stops being the peak.
    """
    meter = user_meter(target, period)
    direction = same_shape("constraint", constraint, meter.target)
    if sine(meter.target, direction) < COLLINEAR:
        raise InfeasibleError(
            "The target and the constraint are collinear, so they span no plane. Pass "
            "another direction, such as a one followed by zeros."
        )
    plane = Plane(meter, direction)
    return plane.lambda_bound, plane.lead_bound

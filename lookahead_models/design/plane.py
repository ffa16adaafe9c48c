"""The plane of a target and one direction, where every single-constraint design lies.

A filter in it is ``x * along + y * across``, as in the paper's figure 2. Its angle
from the target is the phase excess, positive away from the constraint vector. Orthonormal
coordinates stay accurate where the coefficients on two nearly collinear vectors would not.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from .algebra import dot, norm
from .meter import Meter

# Below this sine of their angle, two vectors count as collinear.
COLLINEAR = 1e-8


def sine(a: Array, b: Array) -> float:
    """Return the sine of the angle between two filters; zero if one is silent."""
    size_a, size_b = norm(a), norm(b)
    if not size_a or not size_b:
        return 0.0
    return norm(b - a * (dot(a, b) / size_a**2)) / size_b


class Plane:
    """The filters b = lambda1 g + lambda2 c, of equations 3 and 21."""

    def __init__(
        self, target: Array, direction: Array, meter: Meter, sign: float = 1.0
    ) -> None:
        self.meter, self.direction, self.size = meter, direction, norm(target)
        self.along = target / self.size
        self._x = dot(direction, self.along)
        rest = direction - self._x * self.along
        # A second pass restores the digits lost when little is left after the first.
        rest -= dot(rest, self.along) * self.along
        self._y = -sign * norm(rest)
        self.across = rest / self._y

    def coordinates(self, vector: Array) -> tuple[float, float]:
        """Return the products of `vector` with the two axes."""
        return dot(vector, self.along), dot(vector, self.across)

    def at(self, phase: float) -> Array:
        """Return the filter of unit length at this phase excess."""
        return math.cos(phase) * self.along + math.sin(phase) * self.across

    def lambdas(self, x: Any, y: Any) -> tuple[Any, Any]:
        """lambda2 / lambda1 from the phase excess: Proposition 3, in coordinates."""
        lambda2 = y / self._y
        return (x - lambda2 * self._x) / self.size, lambda2

    @property
    def lambda_bound(self) -> float:
        """lambda = -g'g / g'c, where the target correlation is zero: section 4.3."""
        return -self.size / self._x if self._x else -math.inf

    @cached_property
    def curves(self) -> tuple[Array, Array]:
        """The meter's curves of the two axes."""
        return self.meter.curve(self.along), self.meter.curve(self.across)

    @cached_property
    def side(self) -> float:
        """The sign of the phases that lead; zero if the lead cannot tell."""
        if not self.meter.defined:
            return 0.0
        products = self.meter.slope(0.0) * self.across
        gain = float(products.sum())
        return math.copysign(1, gain) if abs(gain) > 1e-9 * np.abs(products).sum() else 0.0

    def phase_for_lead(self, tau: Any) -> Any:
        """tan(phase) = -F_along'(tau) / F_across'(tau), on the ray where F(tau) > 0.

        At frequency zero this is the lambda(tau) of Theorem 2, equation 34.
        """
        (height_x, x), (height_y, y) = (self.meter.read(c, tau) for c in self.curves)
        sign = 2.0 * (height_x * y >= height_y * x) - 1
        return np.arctan2(-sign * x, sign * y)

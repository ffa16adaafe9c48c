"""What the solver returns: one filter, and everything that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from .algebra import cosine, dot, norm
from .problem import Problem
from .response import autocorrelation
from .smoothness import smoothed


@dataclass(eq=False)
class Solution:
    """``weights = S (lambda1 * target + lambda2 @ directions)``.

    S is the identity unless a holding time binds; then it is (I - M / nu)^-1. With
    `on_lead`, the direction is the lead's own constraint, not the problem's. `angle` is
    the phase excess of a filter that was found in the plane.
    """

    problem: Problem
    weights: Array
    lambda1: float
    lambda2: Array
    directions: Array
    nu: float | None = None
    on_lead: bool = False
    angle: float | None = None

    def with_lambdas_of(self, other: "Solution") -> Array:
        """b = lambda1 g + lambda2 c with another's multipliers, as in Corollary 1."""
        mixed = other.lambda1 * self.problem.target
        mixed = mixed + np.tensordot(other.lambda2, self.directions, 1)
        return mixed if other.nu is None else smoothed(mixed, other.nu)

    @property
    def is_target(self) -> bool:
        """Whether the target itself was asked for."""
        return self.problem.setting.is_neutral and self.nu is None

    @property
    def in_span(self) -> bool:
        """Whether the weights combine only the target and the constraint vectors."""
        problem = self.problem
        plain = self.nu is None and not problem.collinear and not problem.setting.track
        return plain and not self.on_lead and problem.constraints is not None

    @property
    def is_too_rough(self) -> bool:
        """Whether the filter crosses zero more often than the setting allows."""
        wanted = self.problem.setting.holding_time
        floor = math.cos(math.pi / wanted) - 1e-13 if wanted else None
        return floor is not None and autocorrelation(self.weights) < floor

    @cached_property
    def scale(self) -> float:
        """The factor that puts the filter's output in the data's units."""
        if self.problem.setting.is_neutral and not self.lambda2.any() and not self.nu:
            return 1 / self.lambda1
        b = self.weights
        return float(self.problem.scale(b.sum(), dot(b, self.problem.target), dot(b, b)))

    @cached_property
    def relative_mse(self) -> float:
        """The forecast MSE over the benchmark's."""
        return self.problem.relative_mse(self.scale * self.weights)

    @cached_property
    def curve(self) -> Array:
        """Its covariances with the target, as the meter holds them."""
        if self.angle is None:
            return self.problem.meter.curve(self.weights / norm(self.weights))
        along, across = self.problem.plane.curves
        return math.cos(self.angle) * along + math.sin(self.angle) * across

    @cached_property
    def lead(self) -> float:
        """The lead over the target on the setting's band."""
        lead = self.problem.meter.peak(self.curve)
        return 0.0 if abs(lead) < 1e-9 else lead

    @property
    def lambda_(self) -> Array:
        """lambda2 / lambda1; infinite where the target has no weight."""
        with np.errstate(divide="ignore"):
            return self.lambda2 / self.lambda1 + 0.0

    @property
    def alpha0(self) -> float:
        """The coupling to the constraint vector; to the last, if there are several."""
        constraints = self.problem.constraints
        constraint = self.directions[0] if constraints is None else constraints[-1]
        couple = dot if self.problem.setting.criterion == "mse" else cosine
        return couple(self.weights, constraint)

    @property
    def beta(self) -> float:
        """The product with the first constraint vector."""
        return dot(self.weights, np.asarray(self.problem.constraints)[0])

    @property
    def alpha_h(self) -> float:
        """The correlation with the target."""
        return cosine(self.weights, self.problem.target)

    @cached_property
    def phase(self) -> float:
        """The angle from the target, negative towards the constraint vector."""
        problem = self.problem
        along = problem.target / norm(problem.target)
        x = dot(self.weights, along)
        angle = math.atan2(norm(self.weights - x * along), x)
        if angle < 1e-14:
            return 0.0
        side = dot(self.weights, problem.plane.across) if problem.has_plane else 1.0
        return math.copysign(angle, side)

    @property
    def is_non_standard(self) -> bool:
        """Whether turning away from the constraint vector loses time: appendix A."""
        return self.problem.has_plane and self.problem.plane.side < 0

    @property
    def case(self) -> str:
        """Which of the paper's cases applies."""
        if self.on_lead or not (self.problem.collinear or self.is_non_standard):
            return "standard"
        if self.problem.collinear:
            return "collinear"
        if self.phase >= 0:
            return "non-standard"
        return "non-standard i" if self.lambda1 > 0 else "non-standard ii"

    @property
    def lags(self) -> bool:
        """Whether the filter moves later than the target."""
        if self.problem.setting.name == "tau":
            return False
        if not math.isnan(self.lead):
            return self.lead < -1e-8
        return self.problem.has_plane and self.phase * (self.problem.plane.side or 1.0) < 0

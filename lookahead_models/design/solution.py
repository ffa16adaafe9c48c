"""What the solver returns: one filter, and everything that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import cosine
from .plane import COLLINEAR, Plane, sine
from .problem import Problem
from .smoothness import resolve


@dataclass(eq=False)
class Solution:
    """``weights = S (lambda1 * target + lambda2 @ directions)``.

    S is the identity unless a holding time binds; then it is (I - M / nu)^-1. With
    `on_lead`, the direction is the lead's own constraint, not the problem's.
    """

    problem: Problem
    weights: Array
    lambda1: float
    lambda2: Array
    directions: Array
    nu: float | None = None
    on_lead: bool = False

    def with_lambdas_of(self, other: "Solution") -> Array:
        """Return the weights that these vectors give with another's coefficients."""
        mixed = other.lambda1 * self.problem.target
        mixed = mixed + np.tensordot(other.lambda2, self.directions, 1)
        return mixed if other.nu is None else other.nu * resolve(other.nu, mixed[None])[0]

    @property
    def in_span(self) -> bool:
        """Whether the weights combine only the target and the constraint vectors."""
        problem = self.problem
        plain = self.nu is None and not problem.collinear and not problem.setting.track
        return plain and not self.on_lead and problem.constraints is not None

    @cached_property
    def scale(self) -> float:
        """The factor that puts the filter's output in the data's units."""
        if self.problem.setting.is_neutral and self.nu is None:
            return 1 / self.lambda1
        return self.problem.scale(self.weights)

    @cached_property
    def relative_mse(self) -> float:
        """The forecast MSE over the benchmark's."""
        return self.problem.relative_mse(self.weights, self.scale)

    @cached_property
    def lead(self) -> float:
        """The lead over the target on the setting's band."""
        lead = self.problem.meter.lead(self.weights)
        return 0.0 if abs(lead) < 1e-11 else lead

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
        return self.problem.alpha0(self.weights, constraint)

    @property
    def alpha_h(self) -> float:
        """The correlation with the target."""
        return cosine(self.weights, self.problem.target)

    @cached_property
    def phase(self) -> float:
        """The phase excess."""
        return self.problem.phase(self.weights)

    @cached_property
    def plane(self) -> Plane | None:
        """The family this filter belongs to, or None if it is the only member."""
        problem = self.problem
        if problem.direction is not None:
            try:
                return problem.plane
            except InfeasibleError:
                return None
        move = np.tensordot(self.lambda2, self.directions, 1)
        if len(self.directions) == 1:
            move = self.directions[0]
        return (
            None if sine(problem.target, move) < COLLINEAR else Plane(problem.meter, move)
        )

    @property
    def is_non_standard(self) -> bool:
        """Whether turning away from the constraint vector loses time."""
        has_plane = self.problem.direction is not None and self.plane is not None
        return has_plane and self.problem.plane.side < 0

    @property
    def case(self) -> str:
        """Which of the paper's cases applies."""
        if self.on_lead:
            return "standard"
        if self.problem.collinear:
            return "collinear"
        if not self.is_non_standard:
            return "standard"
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
        if self.problem.direction is None or self.plane is None:
            return False
        return self.phase * (self.plane.side or 1.0) < 0

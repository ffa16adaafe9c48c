"""The solver's output: one filter, its multipliers, and its statistics."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from .algebra import cosine, dot, norm
from .problem import Problem
from .response import autocorrelation
from .rival import Rivals, rivals_of
from .smoothness import smoothed


@dataclass(eq=False)
class Solution:
    """b = S (lambda1 g + lambda2 c), the filter that solves a problem.

    S is the identity, unless a holding time binds. Then it is the (I - M / nu)^-1 of
    smoothness.py.

    Attributes
    ----------
    weights : ndarray
        b.
    lambda1 : float
        The coefficient on the target g.
    lambda2 : ndarray
        The coefficient on each of `directions`.
    directions : ndarray
        The vectors c, stacked. Usually they are the problem's constraint vectors.
    nu : float or None
        The multiplier of the holding time, if that binds.
    uses_lead_constraint : bool
        Whether c is the condition for the lead, F'(tau) = 0, as it is for MaxLead.
    phase_in_plane : float or None
        The phase excess, if the filter was constructed from it in the problem's plane.
    """

    problem: Problem
    weights: Array
    lambda1: float
    lambda2: Array
    directions: Array
    nu: float | None = None
    uses_lead_constraint: bool = False
    phase_in_plane: float | None = None

    def with_lambdas_of(self, other: "Solution") -> Array:
        """b = lambda1 g + lambda2 c, with this problem's vectors and another's lambdas.

        Corollary 1 holds the lambdas fixed in this way while the coefficients vary.
        """
        weights = other.lambda1 * self.problem.target
        weights = weights + np.tensordot(other.lambda2, self.directions, 1)
        return weights if other.nu is None else smoothed(weights, other.nu)

    @property
    def is_target(self) -> bool:
        """Whether the filter is the target: it has no lead and is not smoothed."""
        return self.problem.setting.asks_no_lead and self.nu is None

    @property
    def in_span(self) -> bool:
        """Whether b is a linear combination of the target and the constraint vectors."""
        problem = self.problem
        return (
            problem.constraints is not None
            and self.nu is None
            and not (
                problem.collinear or problem.setting.track or self.uses_lead_constraint
            )
        )

    @property
    def is_too_rough(self) -> bool:
        """Whether the output crosses zero more often than ``holding_time=`` allows."""
        holding_time = self.problem.setting.holding_time
        if not holding_time:
            return False
        return autocorrelation(self.weights) < math.cos(math.pi / holding_time) - 1e-13

    @cached_property
    def scale(self) -> float:
        """The factor that turns the filter's output into a forecast in data units."""
        if self.problem.setting.asks_no_lead and not self.lambda2.any() and not self.nu:
            # This returns the model's own forecast even if its weights sum to zero.
            return 1 / self.lambda1
        b, problem = self.weights, self.problem
        return float(problem.scale(problem.gain(b), dot(b, problem.target), dot(b, b)))

    @cached_property
    def relative_mse(self) -> float:
        """The MSE of the scaled filter, divided by that of the MSE forecast."""
        return self.problem.relative_mse(self.scale * self.weights)

    @cached_property
    def curve(self) -> Array:
        """The cross-covariance with the target, as `CrossCovariance.curve` gives it."""
        phase = self.phase_in_plane
        if phase is None:
            return self.problem.cross_covariance.curve(self.weights / norm(self.weights))
        # A search tries many filters of one plane, and they share these two curves.
        along, across = self.problem.plane.axis_curves
        return math.cos(phase) * along + math.sin(phase) * across

    @cached_property
    def lead(self) -> float:
        """The lead over the target on the setting's band, with rounding error set to 0."""
        lead = self.problem.cross_covariance.peak(self.curve)
        return 0.0 if abs(lead) < 1e-9 else lead

    @cached_property
    def rivals(self) -> Rivals:
        """What competes with the lead, on the setting's band."""
        return rivals_of(self.curve, self.lead, self.problem.cross_covariance)

    @property
    def lambda_(self) -> Array:
        """lambda2 / lambda1, the paper's lambda; infinite if the target has no weight."""
        with np.errstate(divide="ignore"):
            return self.lambda2 / self.lambda1 + 0.0  # Adding 0.0 turns -0.0 into 0.0.

    @property
    def alpha0(self) -> float:
        """c'b under the MSE criterion, and corr(b, c) under the unit criterion.

        With several constraint vectors, c is the last.
        """
        constraints = self.problem.constraints
        constraint = self.directions[0] if constraints is None else constraints[-1]
        if self.problem.setting.criterion == "mse":
            return dot(self.weights, constraint)
        return cosine(self.weights, constraint)

    @property
    def beta(self) -> Array:
        """c'b, for each constraint vector."""
        constraints = self.problem.constraints
        vectors = self.directions[:1] if constraints is None else constraints
        return np.array([dot(self.weights, vector) for vector in vectors])

    @cached_property
    def alpha_h(self) -> float:
        """corr(b, g), the correlation with the target."""
        return cosine(self.weights, self.problem.target)

    @cached_property
    def phase(self) -> float:
        """The phase excess: the angle from the target, negative in the direction of c."""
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
        """Whether decoupling gives a lag and not a lead: the case of appendix A."""
        return self.problem.has_plane and self.problem.plane.leading_side < 0

    @property
    def case(self) -> str:
        """Which of the paper's cases applies: see "Special cases" in docs/method.rst."""
        if self.uses_lead_constraint or not (
            self.problem.collinear or self.is_non_standard
        ):
            return "standard"
        if self.problem.collinear:
            return "collinear"
        if self.phase >= 0:
            return "non-standard"
        return "non-standard i" if self.lambda1 > 0 else "non-standard ii"

    @property
    def lags_target(self) -> bool:
        """Whether the filter moves later than the target.

        If it has no defined lead, the side of the plane on which it lies decides.
        """
        problem = self.problem
        if problem.setting.name == "tau":
            return False
        if not math.isnan(self.lead):
            return self.lead < -1e-8
        return problem.has_plane and self.phase * (problem.plane.leading_side or 1.0) < 0

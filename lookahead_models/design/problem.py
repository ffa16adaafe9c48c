"""What the solver is given: the vectors of one design, and the user's setting."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import cosine, dot, lag_numbers, norm, tail_sums
from .band import Band
from .lead import LeadMeter
from .plane import COLLINEAR, Plane, sine
from .projection import independent, remainder
from .vectors import window


@dataclass(frozen=True)
class Setting:
    """One point on a frontier: the checked arguments of `fit`."""

    name: str = "tau"
    value: Any = 0.0
    criterion: str = "unit"
    band: Band = field(default_factory=Band)
    positivity: str = "target"
    branch: str = "accuracy"
    perturbation: Any = True
    lags: tuple[int, ...] | None = None
    anchor: int | None = None
    leads: tuple[int, ...] | None = None
    penalty: float | None = None
    holding_time: float | None = None
    track: str | None = None

    @property
    def is_neutral(self) -> bool:
        """Whether the setting asks for the target itself."""
        neutral = {"tau": 0, "phase": 0, "alpha_h": 1}
        return self.name in neutral and self.value == neutral[self.name]

    def options(self) -> dict[str, Any]:
        """Return the keywords of `fit`, besides the setting, that are not defaults."""
        default = vars(Setting())
        changed = {k: v for k, v in vars(self).items() if v != default[k]}
        if changed.pop("band", None):
            changed["period"] = self.band.period
        return {k: v for k, v in changed.items() if k not in ("name", "value")}


@dataclass(eq=False)
class Problem:
    """The vectors of one design.

    Attributes
    ----------
    target : ndarray
        What the filter should be close to.
    constraints : ndarray or None
        The constraint vectors, stacked. None when the lead itself is the constraint.
    present, ahead : ndarray
        gamma_0 and gamma_h.
    benchmark : ndarray
        The MSE forecast, against which accuracy is priced.
    error_variance : float
        The benchmark's forecast error variance, in units of the innovations'.
    levels : bool
        Whether the filters are changes of a level, which has to be kept.
    trend_passes : bool
        Whether the target has a time shift at frequency zero.
    collinear : bool or None
        Whether the constraint is parallel to the target; None to find out. Derivatives
        fix it, because they must not step from one case into the other.
    """

    setting: Setting
    target: Array
    constraints: Array | None
    present: Array
    ahead: Array
    benchmark: Array
    error_variance: float
    levels: bool = False
    trend_passes: bool = True
    collinear: bool | None = None

    def __post_init__(self) -> None:
        self.meter = LeadMeter(self.target, self.setting.band, self.trend_passes)
        self.direction = None
        self.opening = 1.0
        if self.constraints is not None and len(self.constraints) == 1:
            self.direction = self.constraints[0]
            if self.setting.track:
                self.direction = self.untracked(self.constraints)[0]
            self.opening = sine(self.target, self.direction)
        if self.collinear is None:
            self.collinear = self.opening < COLLINEAR

    @cached_property
    def tracking(self) -> Array:
        """The flat constraints that keep the target's response to means and trends."""
        lags = lag_numbers(self.target)
        shocks = np.eye(self.target[0].size).reshape(-1, *self.target.shape[1:])
        powers = {None: 0, "mean": 1, "trend": 2}[self.setting.track]
        rows = [lags**power * shock for power in range(powers) for shock in shocks]
        return np.reshape(rows, (len(rows), self.target.size))

    def untracked(self, vectors: Array) -> Array:
        """Return the part of each vector along which tracking lets a filter move."""
        basis = independent(self.tracking, np.zeros(len(self.tracking))).basis
        return np.reshape([remainder(v.ravel(), basis) for v in vectors], vectors.shape)

    @cached_property
    def plane(self) -> Plane:
        """The plane of a design with one constraint vector."""
        if self.direction is None:
            raise InfeasibleError(
                "Several constraints do not form a one-parameter family. Set them with "
                "beta=, or leave out leads=."
            )
        if not self.collinear:
            return Plane(self.meter, self.direction)
        # Either side is equally accurate, so let positive angles be the ones that lead.
        plane = Plane(self.meter, self._perturbation(), -1.0)
        return plane if plane.side >= 0 else Plane(self.meter, plane.direction)

    def _perturbation(self) -> Array:
        given = self.setting.perturbation
        if isinstance(given, bool):
            newest = window(self.present[:1], 0, len(self.target))
            usable = given and sine(self.target, self.present) < 1e3 * COLLINEAR
        else:
            newest = window(np.array(given), 0, len(self.target))
            usable = True
        if not usable or self.setting.track or sine(self.target, newest) < COLLINEAR:
            raise InfeasibleError(
                "The constraint vector is zero or collinear with the target, so it "
                "cannot move the predictor. Choose another one (lags= for DFP, anchor= "
                "for PCS), or give a direction with perturbation=."
            )
        return newest

    def scale(self, weights: Array) -> float:
        """Return the factor that puts a filter's output in the data's units."""
        if self.levels:
            return float(self.target.sum() / weights.sum())
        if self.setting.criterion == "mse":
            return 1.0
        return dot(weights, self.target) / dot(weights, weights)

    def as_error(self, gap: Array) -> Array:
        """Turn a gap between two filters into the gap between their predictions."""
        return -tail_sums(gap) if self.levels else gap

    def relative_mse(self, weights: Array, scale: float) -> float:
        """Return a filter's forecast MSE over the benchmark's."""
        gap = self.as_error(scale * weights - self.benchmark)
        return 1 + dot(gap, gap) / self.error_variance

    def stretch(self, x: Any, y: Any) -> Any:
        """Return the length that the criterion gives to unit filters in the plane."""
        if self.setting.criterion == "unit":
            return np.ones_like(x)
        if self.collinear:
            # The paper's limit shrinks to nothing, so take the closest point of its ray.
            return self.plane.size * np.abs(x)
        lambda1, lambda2 = self.plane.lambdas(x, y)
        # Past the constraint vector the two swap roles: the paper's case ii.
        swapped = lambda1 * self.plane.size <= 1e-10
        return 1 / np.where(swapped, np.abs(lambda2), lambda1)

    def alpha0(self, weights: Array, constraint: Array) -> float:
        """Return a filter's coupling to a constraint vector, as `alpha0` means it."""
        if self.setting.criterion == "mse":
            return dot(weights, constraint)
        return cosine(weights, constraint)

    def phase(self, weights: Array) -> float:
        """Return a filter's angle from the target, negative towards the constraint."""
        along = self.target / norm(self.target)
        x = dot(weights, along)
        angle = math.atan2(norm(weights - x * along), x)
        if angle < 1e-14:
            return 0.0
        if self.direction is None:
            return angle
        try:
            return math.copysign(angle, dot(weights, self.plane.across))
        except InfeasibleError:
            return angle

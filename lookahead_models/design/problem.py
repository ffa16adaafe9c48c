"""What the solver is given: the vectors of one design, and the user's setting."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot, tail_sums
from .meter import meter_for
from .plane import COLLINEAR, Plane, sine
from .projection import independent, remainder
from .setting import Setting
from .vectors import window


class Nearby(NamedTuple):
    """What the solution of an almost equal problem says about this one's."""

    # Derivatives must not step from one case into the other.
    collinear: bool
    # How far out the peak can be, and where the searches for a lead and for nu start.
    reach: float | None = None
    lead: float | None = None
    nu: float | None = None


@dataclass(eq=False)
class Problem:
    """The vectors of one design.

    Attributes
    ----------
    target : ndarray
        What the filter should be close to.
    constraints : ndarray or None
        The constraint vectors, stacked. None when the lead itself is the constraint.
    present : ndarray
        gamma_0.
    benchmark : ndarray
        The MSE forecast, against which accuracy is priced.
    error_variance : float
        The benchmark's forecast error variance, in units of the innovations'.
    levels : bool
        Whether the filters are changes of a level, which has to be kept.
    trend_passes : bool
        Whether the target has a time shift at frequency zero.
    """

    setting: Setting
    target: Array
    constraints: Array | None
    present: Array
    benchmark: Array
    error_variance: float = 1.0
    levels: bool = False
    trend_passes: bool = True
    nearby: Nearby | None = None

    def __post_init__(self) -> None:
        reach = self.nearby and self.nearby.reach
        self.meter = meter_for(self.target, self.setting.band, self.trend_passes, reach)
        self.direction = None
        if self.constraints is not None and len(self.constraints) == 1:
            self.direction = self.untracked(self.constraints)[0]
        self.collinear = self.nearby.collinear if self.nearby else self.opening < COLLINEAR

    @property
    def opening(self) -> float:
        """The sine of the angle between the target and a single constraint vector."""
        return 1.0 if self.direction is None else sine(self.target, self.direction)

    @cached_property
    def tracking(self) -> np.ndarray:
        """The flat constraints that keep the target's response to means and trends."""
        lags = np.arange(len(self.target), dtype=float)
        powers = (0, 1) if self.setting.track == "trend" else (0,)
        return np.kron([lags**power for power in powers], np.eye(self.target[0].size))

    def untracked(self, vectors: Array) -> Array:
        """Return the part of each vector along which tracking lets a filter move."""
        if not self.setting.track:
            return vectors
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
            return Plane(self.target, self.direction, self.meter)
        # Either side is equally accurate, so let positive phases be the ones that lead.
        plane = Plane(self.target, self._perturbation(), self.meter, -1.0)
        return plane if plane.side >= 0 else Plane(self.target, plane.direction, self.meter)

    @property
    def has_plane(self) -> bool:
        """Whether there is one constraint vector, and it can move the filter."""
        try:
            return self.plane is not None
        except InfeasibleError:
            return False

    def _perturbation(self) -> Array:
        given = self.setting.perturbation
        if isinstance(given, bool):
            newest = window(self.present[:1], 0, len(self.target))
            usable = given and sine(self.target, self.present) < 1e3 * COLLINEAR
        else:
            newest, usable = window(np.array(given), 0, len(self.target)), True
        if not usable or self.setting.track or sine(self.target, newest) < COLLINEAR:
            raise InfeasibleError(
                "The constraint vector is zero or collinear with the target, so it "
                "cannot move the predictor. Choose another one (lags= for DFP, anchor= "
                "for PCS), or give a direction with perturbation=."
            )
        return newest

    def length_in_plane(self, x: Any, y: Any) -> Any:
        """|b| in a unit direction: 1, or what makes lambda1 = 1 as in equation 10.

        Past the constraint vector lambda2 = 1 instead: case ii, equation 42.
        """
        if self.setting.criterion == "unit":
            return 1.0
        if self.collinear:
            # The paper's limit shrinks to nothing, so take the closest point of its ray.
            return self.plane.size * np.abs(x)
        lambda1, lambda2 = self.plane.lambdas(x, y)
        return 1 / np.where(lambda1 * self.plane.size <= 1e-10, np.abs(lambda2), lambda1)

    def scale(self, total: Any, with_target: Any, power: Any) -> Any:
        """b'g / b'b, from those products; in levels, sum(g) / sum(b).

        It puts a filter's output in the data's units. Ours: see method.rst.
        """
        if self.levels:
            return self.target.sum() / total
        return 1.0 if self.setting.criterion == "mse" else with_target / power

    def as_error(self, gap: Array) -> Array:
        """Turn a gap between two filters into the gap between their predictions."""
        return -tail_sums(gap) if self.levels else gap

    def relative_mse(self, scaled: Array) -> float:
        """1 + |b - gamma_h|**2 / MSE(gamma_h): equation 9's distance, as a cost."""
        gap = self.as_error(scaled - self.benchmark)
        return 1 + dot(gap, gap) / self.error_variance

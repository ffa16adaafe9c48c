"""The solver's input: the target, the constraint vectors and the user's setting."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot, norm, tail_sums
from .approximate import approximate_cross_covariance
from .band import Band
from .cross_covariance import CrossCovariance, cross_covariance_for
from .levels import constraints_keeping_level, keeping_level, lead_directions
from .plane import COLLINEAR, Plane, sine
from .projection import independent, remainder
from .setting import Setting
from .vectors import window


class NearbySolution(NamedTuple):
    """What is known from solving the same problem with slightly different coefficients.

    Standard errors and confidence bands solve many such problems.

    Attributes
    ----------
    collinear : bool
        Whether that problem was in the collinear case. This one is put in the same case,
        because a numerical derivative across two cases would be meaningless.
    max_shift : float, optional
        The largest shift at which the cross-covariance can peak.
    lead, nu : float, optional
        Starting values for the searches for the lead and for the smoothness multiplier.
    """

    collinear: bool
    max_shift: float | None = None
    lead: float | None = None
    nu: float | None = None


@dataclass(eq=False)
class Problem:
    """Find the filter b closest to the target g, subject to constraints c'b = beta.

    Attributes
    ----------
    setting : Setting
        The arguments of `fit`, which determine beta and the criterion.
    target : ndarray
        g: gamma_h for a forecast, and gamma_0 for a leading indicator.
    constraints : ndarray or None
        The vectors c, stacked along the first axis. None for MaxLead, whose constraint
        is the condition for the lead itself.
    present : ndarray
        gamma_0, the weights of the series itself.
    benchmark : ndarray
        gamma_h, the MSE forecast, with which accuracy is compared.
    error_variance : float
        The error variance of the model's own forecast, over the innovation variance.
    levels : bool
        Whether the filters describe changes in a forecast of an integrated series. The
        forecast then keeps the series' level only if its weights sum to the target's.
    target_keeps_trend : bool
        Whether the target passes trends, and so has a time shift at frequency zero.
    nearby : NearbySolution, optional
        What is known from an almost equal problem.
    omitted_variance : float
        What every filter of this length adds to `error_variance`, by leaving out the older
        innovations that the model's own forecast uses.
    approximate : bool
        Whether a few digits are enough, as they are for one of many random draws.
    cross_covariance : CrossCovariance
        Measures leads over the target, on the setting's band.
    direction : ndarray or None
        The part of a single constraint vector that ``track=`` leaves free. None unless
        there is exactly one.
    collinear : bool
        Whether that direction is parallel to the target, as it is for an AR(1).
    """

    setting: Setting
    target: Array
    constraints: Array | None
    present: Array
    benchmark: Array
    error_variance: float = 1.0
    levels: bool = False
    target_keeps_trend: bool = True
    nearby: NearbySolution | None = None
    omitted_variance: float = 0.0
    approximate: bool = False

    def __post_init__(self) -> None:
        max_shift = self.nearby.max_shift if self.nearby else None
        self.cross_covariance = self.cross_covariance_on(self.setting.band, max_shift)
        if self.constraints is not None and self.must_keep_level:
            self.constraints = constraints_keeping_level(
                self.constraints, self.target, self.permanent_shock
            )
        self.direction = None
        if self.constraints is not None and len(self.constraints) == 1:
            self.direction = self.free_directions(self.constraints)[0]
        self.collinear = (
            self.nearby.collinear if self.nearby else self.sine_to_constraint < COLLINEAR
        )

    def cross_covariance_on(
        self, band: Band, max_shift: float | None = None
    ) -> CrossCovariance:
        """Return what measures leads over the target on a band, up to `max_shift`."""
        if self.approximate and not band.is_single:
            return approximate_cross_covariance(self.target, band, self.constraints)
        return cross_covariance_for(self.target, band, self.target_keeps_trend, max_shift)

    @property
    def must_keep_level(self) -> bool:
        """Whether keeping the level restricts the filter's direction: see levels.py.

        It does with several shocks, unless ``track=`` fixes the sums of the weights.
        """
        return self.levels and self.target.ndim == 2 and not self.setting.track

    @cached_property
    def permanent_shock(self) -> Array:
        """The combination of several shocks that moves the target's level for good."""
        long_run = self.target.sum(axis=0)
        return long_run / (norm(long_run) or 1.0)

    def gain(self, weights: Array) -> float:
        """sum(b): a filter's long-run response to the shock, or to the permanent one."""
        long_run = weights.sum(axis=0)
        return dot(long_run, self.permanent_shock) if weights.ndim == 2 else float(long_run)

    def lead_directions(self, vectors: Array) -> Array:
        """Return the direction in which MaxLead moves the filter, for each condition."""
        if self.must_keep_level:
            return lead_directions(vectors)
        return self.free_directions(vectors)

    @property
    def sine_to_constraint(self) -> float:
        """The sine of the angle between the target and `direction`; 1 if there is none."""
        return 1.0 if self.direction is None else sine(self.target, self.direction)

    @cached_property
    def tracking_constraints(self) -> np.ndarray:
        """The flattened constraint vectors of ``track=``, for each shock.

        A filter treats a mean as the target does if it has the same sum(b_k), and a
        linear trend if it also has the same sum(k b_k).
        """
        lags = np.arange(len(self.target), dtype=float)
        powers = (0, 1) if self.setting.track == "trend" else (0,)
        return np.kron([lags**power for power in powers], np.eye(self.target[0].size))

    def free_directions(self, vectors: Array) -> Array:
        """Return the part of each vector that is orthogonal to `tracking_constraints`."""
        if not self.setting.track:
            return vectors
        rows = self.tracking_constraints
        basis = independent(rows, np.zeros(len(rows))).basis
        return np.reshape([remainder(v.ravel(), basis) for v in vectors], vectors.shape)

    @cached_property
    def plane(self) -> Plane:
        """The plane of the target and the constraint vector, if there is just one."""
        if self.direction is None:
            raise InfeasibleError(
                "Several constraints do not form a one-parameter family. Set them with "
                "beta=, or leave out leads=."
            )
        if not self.collinear:
            return Plane(self.target, self.direction, self.cross_covariance)
        # Collinear vectors span no plane, so a perturbation supplies the second axis.
        # Both of its signs are equally accurate. Take the one whose positive phases lead.
        perturbation = self._perturbation()
        plane = Plane(self.target, perturbation, self.cross_covariance, sign=-1.0)
        if plane.leading_side >= 0:
            return plane
        return Plane(self.target, perturbation, self.cross_covariance)

    @property
    def has_plane(self) -> bool:
        """Whether there is one constraint vector, and it can move the filter."""
        try:
            return self.plane is not None
        except InfeasibleError:
            return False

    def _perturbation(self) -> Array:
        """Return the direction that replaces a constraint vector parallel to the target.

        It is the user's, or by default a change in the newest weight. The default applies
        only where the forecast is parallel to the present too, as for an AR(1).
        """
        given, length = self.setting.perturbation, len(self.target)
        if isinstance(given, bool):
            direction = window(self.present[:1], 0, length)
            applies = given and sine(self.target, self.present) < 1e3 * COLLINEAR
        else:
            direction, applies = window(np.array(given), 0, length), True
        if self.must_keep_level:
            direction = keeping_level(direction, self.permanent_shock)
        if not applies or self.setting.track or sine(self.target, direction) < COLLINEAR:
            raise InfeasibleError(
                "The constraint vector is zero or collinear with the target, so it "
                "cannot move the predictor. Choose another one (lags= for DFP, anchor= "
                "for PCS), or give a direction with perturbation=."
            )
        return direction

    def norm_in_plane(self, x: Any, y: Any) -> Any:
        """|b| for the solution in the direction of the unit vector (x, y) of the plane.

        It is 1 under the unit criterion. Under the MSE criterion it makes lambda1 = 1, as
        in equation 10. Past the constraint vector lambda1 is not positive, and it makes
        |lambda2| = 1 instead: case ii of appendix A, equation 42.
        """
        if self.setting.criterion == "unit":
            return 1.0
        target_norm = self.plane.target_norm
        if self.collinear:
            # The paper's solution tends to zero as the vectors become collinear. So take
            # the multiple of this direction that is closest to the target.
            return target_norm * np.abs(x)
        lambda1, lambda2 = self.plane.lambdas(x, y)
        return 1 / np.where(lambda1 * target_norm <= 1e-10, np.abs(lambda2), lambda1)

    def scale(self, weight_sum: Any, target_covariance: Any, variance: Any) -> Any:
        """Return the factor that turns a filter's output into a forecast in data units.

        The arguments are the `gain` sum(b), b'g and b'b. In levels the factor is
        sum(g) / sum(b), which keeps the level. Otherwise it is the least-squares b'g / b'b
        under the unit criterion, and 1 under the MSE criterion. See "One projection" in
        docs/method.rst.
        """
        if self.levels:
            return self.gain(self.target) / weight_sum
        return 1.0 if self.setting.criterion == "mse" else target_covariance / variance

    def forecast_difference(self, filter_difference: Array) -> Array:
        """Return the weights of the difference between two filters' forecasts.

        In levels the filters describe changes, so their difference is cumulated. It sums
        to zero, which makes its cumulative sums equal to minus its tail sums.
        """
        return -tail_sums(filter_difference) if self.levels else filter_difference

    @property
    def least_loss(self) -> float:
        """The share by which the length alone raises the MSE above the model's own."""
        return self.omitted_variance / self.error_variance

    def relative_mse(self, scaled_weights: Array) -> float:
        """1 + |b - gamma_h|**2 / MSE(gamma_h): the MSE over that of the model's forecast.

        The squared distance is the objective of equation 9.
        """
        difference = self.forecast_difference(scaled_weights - self.benchmark)
        return 1 + self.least_loss + dot(difference, difference) / self.error_variance

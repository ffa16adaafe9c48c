"""The plane spanned by the target g and one constraint vector c.

The solution of a problem with one constraint lies in this plane, as in the paper's
figure 2. We write it ``x * along + y * across``, where `along` is the unit vector in the
direction of g and `across` is the unit vector orthogonal to it that points away from c.
The angle from g, atan2(y, x), is the paper's phase excess, here `phase`.

The paper uses coefficients on g and c instead. Those lose digits when the two vectors are
nearly collinear, as they are for persistent series. Orthonormal coordinates do not.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from .algebra import dot, norm
from .cross_covariance import CrossCovariance

# Two vectors count as collinear if the sine of their angle is below this.
COLLINEAR = 1e-8


def sine(a: Array, b: Array) -> float:
    """Return the sine of the angle between two filters; 0 if one is all zeros."""
    norm_a, norm_b = norm(a), norm(b)
    if not norm_a or not norm_b:
        return 0.0
    return norm(b - a * (dot(a, b) / norm_a**2)) / norm_b


class Plane:
    """The filters b = lambda1 g + lambda2 c, of equations 3 and 21.

    `direction` is c. With ``sign=-1``, `across` points towards c and not away from it.
    """

    def __init__(
        self,
        target: Array,
        direction: Array,
        cross_covariance: CrossCovariance,
        sign: float = 1.0,
    ) -> None:
        self.cross_covariance = cross_covariance
        self.direction = direction
        self.target_norm = norm(target)
        self.along = target / self.target_norm
        self._direction_x = dot(direction, self.along)
        residual = direction - self._direction_x * self.along
        # A second pass restores the digits lost when little is left after the first.
        residual -= dot(residual, self.along) * self.along
        self._direction_y = -sign * norm(residual)
        self.across = residual / self._direction_y

    def coordinates(self, vector: Array) -> tuple[float, float]:
        """Return x and y, the inner products of `vector` with `along` and `across`."""
        return dot(vector, self.along), dot(vector, self.across)

    def unit_filter(self, phase: float) -> Array:
        """b = cos(phase) along + sin(phase) across."""
        return math.cos(phase) * self.along + math.sin(phase) * self.across

    def lambdas(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Solve lambda1 g + lambda2 c = x along + y across, for floats or arrays.

        The ratio lambda2 / lambda1 is the paper's lambda, as in Proposition 3.
        """
        lambda2 = y / self._direction_y
        return (x - lambda2 * self._direction_x) / self.target_norm, lambda2

    @property
    def lambda_bound(self) -> float:
        """lambda = -g'g / g'c, where the target correlation is zero: section 4.3."""
        return -self.target_norm / self._direction_x if self._direction_x else -math.inf

    @cached_property
    def axis_curves(self) -> tuple[Array, Array]:
        """The cross-covariances of `along` and of `across` with the target."""
        cross_covariance = self.cross_covariance
        return cross_covariance.curve_of_target, cross_covariance.curve(self.across)

    @cached_property
    def leading_side(self) -> float:
        """The sign of the phase excesses that lead the target.

        It is 1 in the paper's standard case, and -1 in the non-standard case of appendix
        A. It is 0 if no lead is defined, or if moving in the plane does not change it.
        """
        if not self.cross_covariance.has_time_shift:
            return 0.0
        terms = self.cross_covariance.lead_constraint(0.0) * self.across
        slope = float(terms.sum())
        is_rounding_error = not abs(slope) > 1e-9 * np.abs(terms).sum()
        return 0.0 if is_rounding_error else math.copysign(1, slope)

    def phase_for_lead(self, tau: Any) -> Any:
        r"""Return the phase excess of the filter that leads the target by `tau`.

        At frequency zero this is Theorem 2. The DFP predictor
        :math:`b = \gamma_h + \lambda \gamma_0` leads by :math:`\tau` if (equation 34)

        .. math::

            \lambda = -\frac{\tau \, \Gamma_h(0)}
                            {(\tau + \tau_h(0) - \tau_0(0)) \, \Gamma_0(0)},

        where :math:`\Gamma(0)` is the sum of a filter's weights and :math:`\tau(0)` is
        its time shift. `tau` may be a float or an array.

        Notes
        -----
        The code takes an arctangent, which solves the same equation in other coordinates.
        Let D(b) be the slope at :math:`\tau` of b's cross-covariance with the target. The
        lead requires D(b) = 0. At frequency zero, up to a positive factor,

        .. math:: D(b) = \Gamma_b(0) \, (\tau_b(0) - \tau_h(0) - \tau).

        D is linear in b, because :math:`\Gamma_b(0) = \sum_k b_k` and
        :math:`\Gamma_b(0) \tau_b(0) = -\sum_k k b_k` are. So D(b) = 0 is one line through
        the origin of the plane, and either basis of the plane describes it:

        - With :math:`b = \gamma_h + \lambda \gamma_0`, it is
          :math:`\lambda = -D(\gamma_h) / D(\gamma_0)`. Substituting
          :math:`D(\gamma_h) = -\tau \Gamma_h(0)` and
          :math:`D(\gamma_0) = -(\tau + \tau_h(0) - \tau_0(0)) \Gamma_0(0)` gives
          equation 34.
        - With :math:`b = \cos\theta \, \mathrm{along} + \sin\theta \, \mathrm{across}`,
          it is :math:`\tan\theta = -D(\mathrm{along}) / D(\mathrm{across})`.

        The second form holds for any constraint vector and any band. It also stays finite
        where the denominator of equation 34 is zero, between cases i and ii of appendix
        A. Of the line's two directions we take the one whose cross-covariance at
        :math:`\tau` is positive. The other is the same filter with its sign reversed.

        Examples
        --------
        Equation 34 by hand, for the paper's AR(3) with h = 3, L = 50 and a lead of 2:

        >>> import numpy as np
        >>> from statsmodels.tsa.arima_process import ArmaProcess
        >>> process = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
        >>> gamma, lags, tau = process.arma2ma(53), np.arange(50), 2.0
        >>> gamma_0, gamma_h = gamma[:50], gamma[3:]
        >>> tau_0 = -(lags @ gamma_0) / gamma_0.sum()
        >>> tau_h = -(lags @ gamma_h) / gamma_h.sum()
        >>> by_hand = -tau * gamma_h.sum() / ((tau + tau_h - tau_0) * gamma_0.sum())
        >>> print(f"{by_hand:.4f}")
        -0.4586

        The arctangent gives the same lambda:

        >>> from lookahead_models.design.problem import Problem
        >>> from lookahead_models.design.setting import Setting
        >>> problem = Problem(Setting(), gamma_h, gamma_0[None], gamma_0, gamma_h)
        >>> phase = problem.plane.phase_for_lead(tau)
        >>> lambda1, lambda2 = problem.plane.lambdas(np.cos(phase), np.sin(phase))
        >>> print(abs(lambda2 / lambda1 - by_hand) < 1e-10)
        True

        So does the forecaster:

        >>> from lookahead_models import DFPForecaster
        >>> results = DFPForecaster(process, 3, length=50).fit(tau=tau)
        >>> print(abs(results.lambda_ - by_hand) < 1e-10)
        True
        """
        along, across = self.axis_curves
        height_along, slope_along = self.cross_covariance.value_and_slope(along, tau)
        height_across, slope_across = self.cross_covariance.value_and_slope(across, tau)
        # The slope is zero at (x, y) = sign * (slope_across, -slope_along). The sign, 1
        # or -1, is the one that makes the height there positive.
        sign = 2.0 * (height_along * slope_across >= height_across * slope_along) - 1
        return np.arctan2(-sign * slope_along, sign * slope_across)

"""The lead of one filter over another, and the constraint that imposes it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, finite, number
from ..exceptions import LookaheadError
from .algebra import columns, convolve, dot, lag_numbers, norm
from .band import Band
from .response import VANISHING, keeps_trend


class LeadMeter:
    """Measures leads over one target on one band.

    With F(s) the covariance of the band-passed outputs at shift s, the lead is where F
    peaks. F and its slope are linear in the predictor, so each is a vector.
    """

    def __init__(self, target: Array, band: Band, trend_passes: bool = True) -> None:
        self.target, self.band = target, band
        if band.is_zero:
            lags = lag_numbers(target)
            level = target.sum(axis=0)
            self._height = np.ones_like(lags) * level
            self._slope = (lags * target).sum(axis=0) - lags * level
            self.defined = trend_passes and norm(level) > 0
        else:
            power = dot(self.height(0.0), target)
            self.defined = power > VANISHING**2 * dot(target, target)

    def vector(self, tau: float, derivative: int, extra: int = 0) -> Array:
        """Return the vector that gives a derivative of F over a band, at `tau`.

        With `extra` entries, the window that starts at entry k is the vector at tau + k.
        """
        size = len(self.target)
        lags = np.arange(1 - size, size + extra, dtype=np.float64) + tau
        return convolve(self.target, self.band.kernel(lags, derivative), "valid")

    def height(self, tau: float) -> Array:
        """Return the vector whose product with b is F(tau)."""
        return self._height if self.band.is_zero else self.vector(tau, 0)

    def slope(self, tau: float) -> Array:
        """Return the vector whose product with b is F'(tau), up to a factor."""
        if self.band.is_zero:
            return self._slope - tau * self._height
        return self.vector(tau, 1)

    def passes(self, weights: Array, tau: float = 0.0) -> bool:
        """Tell whether F(tau) is positive beyond rounding."""
        products = self.height(tau) * weights
        return bool(products.sum() > VANISHING * np.abs(products).sum())

    def lead(self, weights: Array) -> float:
        """Return the lead of `weights`, or NaN where there is none to speak of."""
        if not self.defined:
            return math.nan
        if self.band.is_zero:
            if not self.passes(weights):
                return math.nan
            return dot(self._slope, weights) / dot(self._height, weights)
        return self.band.peak(self.covariances(weights), 1 - len(weights))

    def covariances(self, weights: Array) -> Array:
        """Return the covariances of `weights` with the target at every lag."""
        pairs = zip(columns(weights).T, columns(self.target).T, strict=True)
        return np.sum([convolve(b, g[::-1]) for b, g in pairs], axis=0)


def user_meter(target: ArrayLike, period: Any) -> LeadMeter:
    """Check a user's target and period, and return their meter."""
    g = finite("target", target)
    return LeadMeter(g, Band.parse(period), g.ndim == 2 or keeps_trend(g))


def same_shape(name: str, values: ArrayLike, target: Array) -> Array:
    """Check a user's filter against the shape of the target."""
    array = finite(name, values)
    if array.shape != target.shape:
        raise LookaheadError(
            f"{name} has shape {array.shape} and the target {target.shape}. Pad the "
            "shorter with zeros."
        )
    return array


def relative_lead(weights: ArrayLike, target: ArrayLike, period: Any = None) -> float:
    r"""Return the shift s at which two band-passed outputs correlate best.

    It maximises :math:`\mathrm{Re} \int_B \Gamma_b(\omega)
    \overline{\Gamma_g(\omega)} e^{-i\omega s} d\omega`.

    Parameters
    ----------
    weights, target : array_like
        The predictor b, and the filter g that it leads.
    period : float or (float, float), optional
        One cycle length or a band. The default is frequency zero.

    Returns
    -------
    float
        In periods. NaN at frequency zero if either filter removes or reverses a trend.
    """
    meter = user_meter(target, period)
    return meter.lead(same_shape("weights", weights, meter.target))


def lead_constraint(target: ArrayLike, tau: float, period: Any = None) -> Array:
    """Return c such that ``c @ b = 0`` when b leads the target by `tau`.

    The condition also holds at troughs and side lobes, so confirm the result with
    `relative_lead`.

    Parameters
    ----------
    target : array_like
        The filter to lead.
    tau : float
        The lead in periods.
    period : float or (float, float), optional
        One cycle length or a band. The default is frequency zero.

    Returns
    -------
    ndarray
        The constraint vector.
    """
    return user_meter(target, period).slope(number("tau", tau, 1))

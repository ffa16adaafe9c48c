"""The lead of one filter over another, and the constraint that imposes it."""

from numpy.typing import ArrayLike

from .._checks import MAX_LENGTH, Array, check_finite_array, check_number
from ..exceptions import LookaheadError
from .band import Band, NumericPeriod
from .cross_covariance import CrossCovariance, cross_covariance_for, lead_of
from .response import keeps_trend


def _cross_covariance(
    target: Array, period: NumericPeriod | None, extra_shift: float
) -> CrossCovariance:
    """Return the cross-covariance, for shifts to `extra_shift` past the longest cycle."""
    band = Band.parse(period)
    # The sign of each of several shocks is arbitrary, so their sum of weights says nothing.
    target_keeps_trend = target.ndim == 2 or keeps_trend(target)
    return cross_covariance_for(
        target, band, target_keeps_trend, band.finite_longest + extra_shift
    )


def check_same_shape(name: str, values: ArrayLike, target: Array) -> Array:
    """Return a user's filter as an array, if it is finite and has the target's shape."""
    array = check_finite_array(name, values)
    if array.shape != target.shape:
        raise LookaheadError(
            f"{name} has shape {array.shape} and the target {target.shape}. Pad the "
            "shorter with zeros."
        )
    return array


def relative_lead(
    weights: ArrayLike, target: ArrayLike, period: NumericPeriod | None = None
) -> float:
    r""":math:`\arg\max_s \mathrm{Re} \int_B \Gamma_b \overline{\Gamma_g} e^{-i\omega s}`.

    The lead of b over g is the shift s at which their outputs, restricted to the band B,
    correlate best. At one frequency it is the difference of their time shifts (equation
    28). The extension to a band is not in the paper: see :ref:`band-lead`.

    Parameters
    ----------
    weights : array_like
        b, the predictor.
    target : array_like
        g, the filter that it is compared with, of the same shape.
    period : float or (float, float), optional
        The cycle length, or the shortest and longest, at which the lead is measured. The
        default is frequency zero.

    Returns
    -------
    float
        The lead in periods, negative for a lag. At frequency zero it is NaN if either
        filter removes or reverses a trend.
    """
    g = check_finite_array("target", target)
    b = check_same_shape("weights", weights, g)
    return lead_of(b, _cross_covariance(g, period, len(g)))


def lead_constraint(
    target: ArrayLike, tau: float, period: NumericPeriod | None = None
) -> Array:
    """Return the vector c such that :math:`c'b = 0` if b leads the target by `tau`.

    This is the first-order condition of the maximum in `relative_lead`. It also holds at
    troughs and side lobes of the cross-correlation, so confirm the lead of a solution
    with that function.

    Parameters
    ----------
    target : array_like
        g, the filter to lead.
    tau : float
        The lead in periods.
    period : float or (float, float), optional
        The cycle length, or the shortest and longest, at which the lead is measured. The
        default is frequency zero.

    Returns
    -------
    ndarray
        c, shaped like `target`. Pass it to `project` with a value of 0.
    """
    tau = check_number("tau", tau, 1)
    if not Band.parse(period).is_single:
        # Over a band, memory grows with the lead.
        check_number("tau", tau, 1, -MAX_LENGTH, MAX_LENGTH)
    g = check_finite_array("target", target)
    return _cross_covariance(g, period, abs(tau)).lead_constraint(tau)

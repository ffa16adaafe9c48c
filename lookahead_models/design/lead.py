"""The lead of one filter over another, and the constraint that imposes it."""

from typing import Any

from numpy.typing import ArrayLike

from .._checks import MAX_LENGTH, Array, check_finite_array, check_number
from ..exceptions import LookaheadError
from .band import Band
from .meter import Meter, lead_of, meter_for
from .response import keeps_trend


def _meter(target: Array, period: Any, reach: float) -> Meter:
    band, passes = Band.parse(period), target.ndim == 2 or keeps_trend(target)
    return meter_for(target, band, passes, band.reach + reach)


def same_shape(name: str, values: ArrayLike, target: Array) -> Array:
    """Check a user's filter against the shape of the target."""
    array = check_finite_array(name, values)
    if array.shape != target.shape:
        raise LookaheadError(
            f"{name} has shape {array.shape} and the target {target.shape}. Pad the "
            "shorter with zeros."
        )
    return array


def relative_lead(weights: ArrayLike, target: ArrayLike, period: Any = None) -> float:
    r""":math:`\arg\max_s \mathrm{Re} \int_B \Gamma_b \overline{\Gamma_g} e^{-i\omega s}`.

    It is the shift at which two band-passed outputs correlate best. At one frequency it
    is the difference of the time shifts of equation 28. Over a band it is ours: the
    manual's method page has it under "Lead".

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
    g = check_finite_array("target", target)
    return lead_of(same_shape("weights", weights, g), _meter(g, period, len(g)))


def lead_constraint(target: ArrayLike, tau: float, period: Any = None) -> Array:
    """:math:`c'b = 0`: the c for which this holds when b leads the target by `tau`.

    It is the first-order condition of `relative_lead`. It also holds at troughs and side
    lobes, so confirm the result with that function.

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
    tau = check_number("tau", tau, 1)
    if not Band.parse(period).is_single:
        check_number("tau", tau, 1, -MAX_LENGTH, MAX_LENGTH)
    return _meter(check_finite_array("target", target), period, abs(tau)).slope(tau)

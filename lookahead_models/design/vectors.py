"""Targets and constraint vectors, cut from the Wold weights."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._checks import (
    MAX_HORIZON,
    MAX_LENGTH,
    Array,
    check_finite_array,
    check_integer,
    check_integers,
)

# A combination of forecasts: the coefficient on gamma_j for each horizon j.
Horizons = Mapping[int, float]


def window(gamma: Array, start: int, length: int) -> Array:
    """Return gamma[start : start + length], with zeros outside; a view if it fits."""
    if 0 <= start <= len(gamma) - length:
        return gamma[start : start + length]
    out = np.zeros((length, *gamma.shape[1:]))
    skip = min(max(-start, 0), length)
    part = gamma[max(start, 0) : max(start + length, 0)]
    out[skip : skip + len(part)] = part
    return out


def combine(gamma: Array, horizons: Horizons, length: int) -> Array:
    """Return the weights of a combination of forecasts."""
    first, *others = (c * window(gamma, h, length) for h, c in horizons.items())
    return sum(others, first)


def present(lags: Iterable[int]) -> Horizons:
    """c = gamma_0, from equation 2, or its sum over `lags`: what DFP decouples from."""
    return {-lag: 1.0 for lag in lags}


def slope(lead: int, anchor: int | None = None) -> Horizons:
    """c = gamma_{h-1} - gamma_h, from equation 20: the slope that PCS controls."""
    return {lead - 1 if anchor is None else anchor: 1.0, lead: -1.0}


def _check_and_combine(gamma: ArrayLike, horizons: Horizons, length: int) -> Array:
    return combine(
        check_finite_array("gamma", gamma),
        horizons,
        check_integer("length", length, 1, MAX_LENGTH),
    )


def forecast_weights(gamma: ArrayLike, horizon: int, length: int) -> Array:
    r""":math:`\gamma_h = (\gamma_h, \dots, \gamma_{h+L-1})`, from equation 2.

    It is the MSE forecast.

    Parameters
    ----------
    gamma : array_like
        Wold weights from lag 0. Those past the end count as zero.
    horizon : int
        h, the forecast horizon. Zero gives the present.
    length : int
        L, the number of weights.

    Returns
    -------
    ndarray
        Weights on the innovations, newest first.
    """
    return _check_and_combine(
        gamma, {check_integer("horizon", horizon, 0, MAX_HORIZON): 1.0}, length
    )


def dfp_constraint(gamma: ArrayLike, length: int, lags: Iterable[int] = (0,)) -> Array:
    r""":math:`c = \sum_l \gamma_{-l}`: what DFP decouples from, in equation 2.

    Parameters
    ----------
    gamma : array_like
        Wold weights from lag 0.
    length : int
        L, the number of weights.
    lags : iterable of int
        The lags of the series to sum. The default is the present alone.

    Returns
    -------
    ndarray
        The constraint vector.
    """
    return _check_and_combine(
        gamma, present(check_integers("lags", lags, 0, MAX_HORIZON)), length
    )


def pcs_constraint(
    gamma: ArrayLike, horizon: int, length: int, anchor: int | None = None
) -> Array:
    r""":math:`c = \gamma_{h-1} - \gamma_h`: the slope that PCS controls, in equation 20.

    Parameters
    ----------
    gamma : array_like
        Wold weights from lag 0.
    horizon : int
        h, the forecast horizon.
    length : int
        L, the number of weights.
    anchor : int, optional
        A horizon below h to use in place of h - 1.

    Returns
    -------
    ndarray
        The constraint vector.
    """
    horizon = check_integer("horizon", horizon, 1, MAX_HORIZON)
    if anchor is not None:
        anchor = check_integer("anchor", anchor, -MAX_HORIZON, horizon - 1)
    return _check_and_combine(gamma, slope(horizon, anchor), length)

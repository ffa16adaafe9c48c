"""Keep the level of an integrated series that has several shocks, as in a VECM.

The filters describe changes in a forecast. That forecast stays near the series only if it
responds to every shock as the target g does in the long run. With one shock, rescaling
sees to that. With several, the sums of the weights, sum_k b_k, must already be parallel to
the target's. That direction is the series' *permanent shock*. The combinations orthogonal
to it are *transitory*, and the weights on each of them must sum to zero.

This is not in the paper: see "Levels" in docs/method.rst.
"""

import math

import numpy as np

from .._checks import Array
from .band import Band
from .projection import independent


def _transitory(weights: Array, permanent_shock: Array) -> Array:
    """Return the part of the weights that is on the transitory shocks."""
    return weights - (weights @ permanent_shock)[..., None] * permanent_shock


def keeping_level(filters: Array, permanent_shock: Array) -> Array:
    """Return the filters with newest weights that make the transitory ones sum to zero.

    The last two axes are the lags and the shocks.
    """
    kept = filters.copy()
    kept[..., 0, :] -= _transitory(filters.sum(axis=-2), permanent_shock)
    return kept


def constraints_keeping_level(
    constraints: Array, target: Array, permanent_shock: Array
) -> Array:
    """Return constraint vectors whose combinations with the target keep the level.

    Each is the projection of the original c on the span of those combinations. So c'b is
    unchanged for every filter b in that span, and `alpha0` and `beta` keep their meaning.
    """
    directions = keeping_level(constraints, permanent_shock)
    rows = np.concatenate([[target], directions]).reshape(len(constraints) + 1, -1)
    basis = independent(rows, np.zeros(len(rows))).basis
    rest = (constraints - directions).reshape(len(constraints), -1)
    return directions + (rest @ basis.T @ basis).reshape(constraints.shape)


def lead_directions(vectors: Array, permanent_shock: Array, band: Band) -> Array:
    """Return the directions in which MaxLead moves the target, for these conditions c.

    On the permanent shock that is c itself. On the transitory ones, the smallest gap
    between two forecasts of the level that meets a condition is a multiple of
    c_k - c_{k+1}. The direction is the change in that gap, which sums to zero. Dividing by
    the squared gain of a difference, in the middle of the band, gives it the size of c.
    """
    transitory = _transitory(vectors, permanent_shock)
    gap = -np.diff(transitory, axis=-2)
    change = np.diff(gap, axis=-2, prepend=0.0, append=0.0)
    # No cycle longer than the filter can be told from a trend.
    cycle = min(math.sqrt(band.shortest * band.finite_longest), 2 * vectors.shape[-2])
    return vectors - transitory + change / (2 * math.sin(math.pi / cycle)) ** 2

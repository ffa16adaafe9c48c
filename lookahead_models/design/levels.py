"""Keep the level of an integrated series that has several shocks, as in a VECM.

The filters describe changes in a forecast. That forecast stays near the series only if it
responds to every shock as the target g does in the long run. With one shock, rescaling
sees to that. With several, the sums of the weights, sum_k b_k, must already be parallel to
the target's. That direction is the series' *permanent shock*. The combinations orthogonal
to it are *transitory*, and the weights on each of them must sum to zero.

This is not in the paper: see "Levels" in docs/method.rst.
"""

import numpy as np

from .._checks import Array
from .projection import independent


def keeping_level(filters: Array, permanent_shock: Array) -> Array:
    """Return the filters with newest weights that make the transitory ones sum to zero.

    The last two axes are the lags and the shocks.
    """
    kept, sums = filters.copy(), filters.sum(axis=-2)
    kept[..., 0, :] -= sums - (sums @ permanent_shock)[..., None] * permanent_shock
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


def lead_directions(vectors: Array) -> Array:
    """Return the directions in which MaxLead moves the target, for these conditions c.

    Of all gaps between two forecasts of the level, the one that meets a condition with the
    least variance is a multiple of c_k - c_{k+1}. The direction is the change in that gap.
    Its weights sum to zero for every shock.
    """
    gap = -np.diff(vectors, axis=-2)
    return np.diff(gap, axis=-2, prepend=0.0, append=0.0)

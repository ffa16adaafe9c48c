"""Backtest with a Box-Cox power that is estimated on the data up to each origin.

Each block then has a scale of its own. Its forecasts are put back on the scale of the fit,
which is exact, and their variances follow by the delta method.
"""

import numpy as np

from ..._checks import Array
from ...adapters.refit.box_cox import rescale, rescaling_slope
from ...data.transform import Transform
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from .fields import BASE_FIELDS, FORECASTS, VARIANCES, Field


def estimates_power(fit: Fit) -> bool:
    """Tell whether a backtest of the fit estimates its Box-Cox power at each origin.

    A quantity on the model's scale, such as a target, would change its units each time.
    """
    return fit.fitted.require_recipe().estimates_power and fit.quantity.has_original_units


def rescale_forecasts(rows: Array, source: Transform, target: Transform) -> None:
    """Move the forecasts in `rows` from the scale of `source` to that of `target`.

    Outcomes are left as they are, since they are later written from the data.
    """
    # A level is treated as a change from a known base of zero, on both scales.
    is_change = ~np.isnan(rows[:, Field.BASE_FORECAST])
    bases, base_variances, covariances = np.hsplit(np.nan_to_num(rows[:, BASE_FIELDS]), 3)
    levels = bases + rows[:, FORECASTS]
    is_beyond_range = source.curve[0] * levels <= -1
    levels[is_beyond_range] = np.nan
    new_bases = rescale(bases, source, target) * is_change[:, None]
    rows[:, FORECASTS] = rescale(levels, source, target) - new_bases

    # The error in a change becomes slope * that error + excess * the error in its base.
    slopes, base_slopes = (
        rescaling_slope(each, source, target) for each in (levels, bases)
    )
    excess = slopes - base_slopes
    rows[:, VARIANCES] *= slopes**2
    rows[:, VARIANCES] += 2 * slopes * excess * covariances + excess**2 * base_variances
    # What both forecasts share is taken at the MSE forecast.
    rows[:, Field.STATE_VARIANCE] *= slopes[:, 0] ** 2
    covariances = base_slopes * (slopes * covariances + excess * base_variances)[:, :1]
    moments = np.hstack([new_bases, base_slopes**2 * base_variances, covariances])
    rows[is_change, BASE_FIELDS] = moments[is_change]
    if is_beyond_range.any():
        raise LookaheadError(
            f"A forecast lies beyond the range of {source!r}, the power that was estimated "
            "at this origin. Fit the model with a power of your own, or to the logarithm."
        )

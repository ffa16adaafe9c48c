"""Leave out of a refit the regressors whose coefficients its sample cannot identify."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Array
from ...data.sample import Sample
from ...process.base import Process, difference
from ...process.components import Components
from ...process.statespace import StateSpace
from ..description import model_params
from ..wrapped_model import WrappedModel

# A regressor is collinear if the earlier ones leave less than this share of its norm.
_COLLINEAR = 1e-10


def identified_regressors(wrapped: WrappedModel, sample: Sample) -> np.ndarray:
    """Return a mask of the regressors whose coefficients this sample identifies.

    A regressor is not identified if it is collinear with the constant and the regressors
    before it, like a dummy for an event after the sample. One with a fixed coefficient is
    always kept.
    """
    process = wrapped.process.observed
    identified = np.ones(len(wrapped.exog_names), dtype=bool)
    if sample.exog is None:
        return identified
    rows = pd.DataFrame(sample.with_absent_dates(sample.exog)).ffill().to_numpy()
    if len(process.inside.slopes):
        # The first rows only supply lags.
        rows = rows[process.order // int(np.prod(process.shape)) :]
    elif not isinstance(process, StateSpace):
        rows = np.transpose([difference(x, process.differences) for x in rows.T])
    if len(rows) <= len(identified):
        return identified
    has_regular_difference = (
        len(process.differences) - 1 > process.period * process.seasonal_diff
    )
    # The level of a state space model absorbs a constant, as an intercept does.
    if isinstance(process, Components):
        has_constant = process.trend_order > 0
    else:
        has_constant = isinstance(process, StateSpace) and has_regular_difference
    # Seasonal dummies hold a constant too, unless they are centred, as a VECM's are.
    has_constant |= any(
        terms.constant.any()
        or np.abs(terms.seasonal.sum(axis=0)).max() > 1e-9 * np.abs(terms.seasonal).sum()
        for terms in (process.inside, process.outside)
    )
    basis = np.full((len(rows), 1), has_constant / np.sqrt(len(rows)))
    params = model_params(wrapped)
    fixed = wrapped.require_recipe().fixed
    pairs = zip(params.names, params.regressors, strict=True)
    fixed_regressors = {regressor for name, regressor in pairs if name in fixed}
    # Gram-Schmidt, with each projection done twice to remove the rounding of the first.
    for i, column in enumerate(rows.T):
        if i not in params.regressors:
            # An ARDL holds columns that its order leaves out.
            continue
        residual = column - basis @ (column @ basis)
        residual -= basis @ (residual @ basis)
        if np.linalg.norm(residual) > _COLLINEAR * np.linalg.norm(column):
            basis = np.column_stack([basis, residual / np.linalg.norm(residual)])
        else:
            identified[i] = i in fixed_regressors
    return identified


def restore_dropped_regressors(
    process: Process, original: Process, identified: np.ndarray
) -> Process:
    """Return the process with all the original regressors, at zero if not identified."""
    side = "inside" if len(original.inside.slopes) else "outside"
    terms = getattr(process, side)

    def with_zeros(estimates: Array) -> Array:
        slopes = np.zeros((len(identified), *process.shape))
        if identified.any():
            slopes[identified] = estimates
        return slopes

    lagged = terms.lagged_slopes
    if lagged is not None:
        lagged = np.array([with_zeros(slopes) for slopes in lagged])
    restored = replace(terms, slopes=with_zeros(terms.slopes), lagged_slopes=lagged)
    changes: dict[str, Any] = {side: restored}
    return replace(process, **changes)

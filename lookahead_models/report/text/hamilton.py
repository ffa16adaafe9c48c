"""The note on how a `Hamilton` target differs from Hamilton's own regression."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._checks import Array
from ...forecasting.fit import Fit
from ...forecasting.history import History
from ...process.targets import Hamilton

# A long sample's latest rows are enough for a correlation, and keep the regression quick.
_MAX_ROWS = 5000


def _correlation_with_regression(cycle: Array, series: Array, target: Hamilton) -> float:
    """Correlate a cycle with the residuals of Hamilton's least-squares regression.

    The result is NaN unless there are twice as many complete rows as coefficients.
    """
    span = target.h + target.p
    if len(series) < span:
        return np.nan
    windows = sliding_window_view(series, span)[-_MAX_ROWS:]
    table = np.column_stack(
        [cycle[-len(windows) :], windows[:, -1], windows[:, : target.p]]
    )
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 2 * (target.p + 1):
        return np.nan
    # Centring takes the place of the regression's constant.
    table -= table.mean(axis=0)
    cycle, outcomes, lags = table[:, 0], table[:, 1], table[:, 2:]
    residuals = outcomes - lags @ np.linalg.lstsq(lags, outcomes, rcond=None)[0]
    scale = np.linalg.norm(cycle) * np.linalg.norm(residuals)
    return float(cycle @ residuals / scale) if scale else np.nan


def hamilton_note(fit: Fit) -> Iterator[str]:
    """If the target is Hamilton's cycle, yield what differs from his, and by how much."""
    target, fitted = fit.specification.target, fit.fitted
    if not isinstance(target, Hamilton):
        return
    note = (
        "This Hamilton cycle is of the series less the model's trend, seasonal dummies and "
        "regressors, if it has any, and its coefficients are those that the model implies. "
        "Hamilton regresses the series itself on a constant and its lags, by least squares."
    )
    if fitted.sample is not None and not fitted.process.component:
        history = History(fitted, fitted.sample, fit.predictor.signal)
        found = _correlation_with_regression(history.actual(), history.series(), target)
        if np.isfinite(found):
            note += f" On these data, the correlation with his residuals is {found:.2f}."
    yield note

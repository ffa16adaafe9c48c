"""The table of a backtest, which has a row for each origin and a column per `Field`."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ..._checks import Array
from ...data.vintages.base_year import BaseChange
from ...forecasting.history import History
from ...process.quantity import Level
from ...process.signal import Signal


class Field(IntEnum):
    """The columns of `BacktestRecord.rows`.

    Values are on the scale of the fitted model, and in real time on the latest base year.
    """

    ACTUAL = 0
    MSE_FORECAST = 1
    LOOKAHEAD_FORECAST = 2
    # The forecast error variances that the model implies.
    MSE_VARIANCE = 3
    LOOKAHEAD_VARIANCE = 4
    # 1 if the look-ahead predictor lags its target at this origin.
    IS_LAGGING = 5
    # Which estimation of the model was used, counted from 0.
    ESTIMATION = 6
    # In real time: the number of the vintage that the forecast was made from, and how the
    # level at its origin was revised from the vintage of its outcome to the latest.
    VINTAGE = 7
    REVISION_TO_LATEST = 8
    # In real time: the number of the vintage that has the outcome; -1 if none has.
    OUTCOME_VINTAGE = 9
    # The parts of both variances that come from an uncertain state, and from later
    # revisions to the estimate of a target or a component.
    STATE_VARIANCE = 10
    REVISION_VARIANCE = 11
    # 1 if empirical intervals leave out this error, as when it spans an outlier.
    IS_LEFT_OUT = 12
    # For a change: the base of its outcome, and the `Base` that both forecasts share.
    BASE_ACTUAL = 13
    BASE_FORECAST = 14
    BASE_VARIANCE = 15
    BASE_COVARIANCE = 16


OUTCOME_AND_FORECASTS = slice(Field.ACTUAL, Field.LOOKAHEAD_FORECAST + 1)
FORECASTS = slice(Field.MSE_FORECAST, Field.LOOKAHEAD_FORECAST + 1)
VARIANCES = slice(Field.MSE_VARIANCE, Field.LOOKAHEAD_VARIANCE + 1)

BASE_FIELDS = slice(Field.BASE_FORECAST, Field.BASE_COVARIANCE + 1)


def write_outcomes(rows: Array, history: History, targets: slice | np.ndarray) -> None:
    """Write the outcomes at the positions `targets` of a history into `rows`."""
    rows[:, Field.ACTUAL] = history.actual()[targets]
    if (bases := history.bases()) is not None:
        rows[:, Field.BASE_ACTUAL] = bases[targets]


def _response_to_constant(signal: Signal) -> float:
    """Return how far the predicted quantity rises if the whole series rises by one."""
    if signal.quantity.component in ("cycle", "autoregressive") or signal.kernel.is_cycle:
        return 0.0
    if isinstance(signal.quantity, Level):
        return 1.0
    is_of_levels = signal.is_filtered and not signal.process.is_integrated
    return float(signal.kernel.weights.sum()) if is_of_levels else 0.0


def on_other_base_years(
    rows: Array, changes: Sequence[BaseChange], signal: Signal
) -> Array:
    """Return the rows after a change of base year each."""
    factors, constants = np.transpose(changes)[:, :, None]
    rows = rows.copy()
    levels = [Field.BASE_ACTUAL, Field.BASE_FORECAST]
    rows[:, levels] = factors * rows[:, levels] + constants
    rows[:, OUTCOME_AND_FORECASTS] *= factors
    rows[:, OUTCOME_AND_FORECASTS] += constants * _response_to_constant(signal)
    variances = [field for field in Field if field.name.endswith("VARIANCE")]
    rows[:, variances] *= factors**2
    return rows

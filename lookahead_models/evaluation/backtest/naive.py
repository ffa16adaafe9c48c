"""Two simple forecasts that a look-ahead predictor has to beat.

In a backtest, either can take the place of the look-ahead forecast. It then uses the same
estimates, data and dates.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._checks import Array
from ...design.algebra import convolve, dot
from ...design.vectors import window
from ...forecasting.engine import Engine
from ...forecasting.readout import StepRule
from ...forecasting.values import Values
from ...process.polynomials import from_lags
from ...process.signal import Signal


@dataclass(frozen=True)
class NoChange:
    """Repeats the latest observed value of what is forecast."""

    def forecast(self, engine: Engine) -> Values:
        """Return the forecasts on the model's scale. Their variances are NaN."""
        history, positions = engine.history, engine.origins.positions
        outcomes, bases = history.actual(), history.bases()
        latest = pd.Series(outcomes).ffill().to_numpy()[positions]
        if bases is not None and engine.base is not None:
            # It is the published change that repeats, and that depends on its base.
            known = pd.Series(np.where(np.isnan(outcomes), np.nan, bases)).ffill()
            latest = _same_change(engine, latest, known.to_numpy()[positions])
        return Values(latest, np.full(len(latest), np.nan))


def _same_change(engine: Engine, changes: Array, bases: Array) -> Array:
    """Return what has to be added to the engine's bases to publish the same changes."""
    transform, base = engine.history.fitted.transform, engine.base
    change = engine.change
    assert base is not None and change is not None
    levels = np.array([bases + changes, bases, base.means])
    last, before, new_base = transform.quiet_inverse(levels) if transform else levels
    with np.errstate(divide="ignore", invalid="ignore"):
        level = new_base * last / before if change.is_growth else new_base + last - before
    if transform:
        # A level that the transform cannot take gives no forecast.
        level = np.where(level + transform.offset > 0, level, np.nan)
        level = transform.forward(level, pd.RangeIndex(len(level)))
    return level - base.means


@dataclass(frozen=True)
class Momentum:
    """Adds to the model's forecast a multiple of that forecast's own recent change.

    Attributes
    ----------
    periods : int
        The change is over this many periods, and is net of the drift and other
        deterministic terms.
    loss : float
        The multiple is such that the model implies this rise in the MSE.
    """

    periods: int
    loss: float

    def gap(self, signal: Signal, horizon: int) -> Array:
        """Return the weights on past shocks of what is added to the model's forecast."""
        forecast = signal.forecast(horizon, signal.length({horizon}))
        # The weights of a level already describe its change over one period.
        polynomial = (
            np.ones(self.periods) if signal.levels else from_lags([self.periods], [-1])
        )
        change = convolve(forecast, polynomial)
        if dot(change, change) <= 1e-24 * signal.variance:
            return np.zeros_like(change)
        return change * math.sqrt(
            self.loss * signal.error_variance(horizon) / dot(change, change)
        )

    def forecast(self, engine: Engine) -> Values:
        """Return the forecasts and their error variances, on the model's scale."""
        signal, horizon = engine.history.signal, engine.origins.horizon
        model, gap = StepRule.of_model(signal, horizon), self.gap(signal, horizon)
        on_shocks = gap
        if len(own := model.readout.on_shocks):
            length = max(len(own), len(gap))
            on_shocks = window(own, 0, length) + window(gap, 0, length)
        readout = replace(model.readout, on_shocks=on_shocks)
        return engine.moments(
            model._replace(readout=readout, variance=model.variance + dot(gap, gap))
        )


NaiveRule = NoChange | Momentum

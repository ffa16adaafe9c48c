"""The forecasts of a backtest, and the statistics of their errors."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, number
from ..data.dates import show
from ..design.band import Band
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..process.base import difference
from .accuracy import DieboldMariano, diebold_mariano
from .empirical import Timing, measure

COLUMNS = ["actual", "mse", "lookahead", "mse_variance", "lookahead_variance", "lags"]


@dataclass(frozen=True, eq=False)
class Replay:
    """One fit, replayed. `rows` has `COLUMNS` at every position, `forecasts` by date."""

    fit: Fit
    forecasts: pd.DataFrame
    rows: Array
    failures: dict[Hashable, str]
    band: Band
    scheme: str
    # How many estimations there were, and how many of them are doubtful.
    estimations: int
    doubtful: int

    @cached_property
    def usable(self) -> np.ndarray:
        """Which rows have an outcome and both forecasts."""
        return np.isfinite(self.rows[:, :3].sum(axis=1))

    @cached_property
    def errors(self) -> Array:
        """Both forecasts' errors, NaN in the other rows."""
        return np.where(self.usable[:, None], self.rows[:, :1] - self.rows[:, 1:3], np.nan)

    def _mean(self, values: Array) -> Array:
        return values[self.usable].mean(axis=0) if self.usable.any() else np.full(2, np.nan)

    @property
    def mse(self) -> Array:
        """Both forecasts' MSE."""
        return self._mean(self.errors**2)

    @property
    def relative_mse(self) -> float:
        """Their ratio."""
        return float(self.mse[1] / self.mse[0]) if self.mse[0] else math.nan

    @cached_property
    def timing(self) -> Timing | str:
        """The look-ahead forecast's lead, or why it cannot be measured."""
        signal, pair = self.fit.predictor.signal, self.rows[:, [2, 1]].T
        if signal.integrated:
            # The lead was set on the stationary part, so it is measured there.
            pair = np.array([difference(each, signal.process.differences) for each in pair])
        try:
            return measure(pair[0], pair[1], self.band, 0)
        except LookaheadError as error:
            return f"The lead could not be measured. {error}"

    @property
    def diebold_mariano(self) -> DieboldMariano:
        """The test of equal MSE."""
        losses = self.errors[:, 1] ** 2 - self.errors[:, 0] ** 2
        # Identical forecasts still differ by rounding, which is nothing to test.
        losses[np.abs(losses) < 1e-10 * self.mse[0]] = 0.0
        return diebold_mariano(losses, self.fit.predictor.horizon)

    def coverage(self, alpha: float) -> Array:
        """Return the share of outcomes inside each forecast's interval."""
        quantile = special.ndtri(1 - number("alpha", alpha, 0.05, above=0, below=1) / 2)
        return self._mean(np.abs(self.errors) <= quantile * np.sqrt(self.rows[:, 3:5]))

    def failure_text(self) -> str:
        """Say how many origins failed, and why the first did."""
        origin, why = next(iter(self.failures.items()))
        return (
            f"{len(self.failures)} origin(s) have no look-ahead forecast and are left out "
            f"of every statistic; see .errors. The first, {show(origin)}: {why}"
        )

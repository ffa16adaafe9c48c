"""The forecasts of a backtest, and the statistics of their errors."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, check_number
from ..data.dates.calendar import Calendar
from ..data.dates.labels import show
from ..design.band import Band
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..process.base import difference
from .accuracy import DieboldMariano, diebold_mariano
from .empirical import Timing, measure

COLUMNS = [
    *("actual", "mse", "lookahead", "mse_variance", "lookahead_variance"),
    *("lags", "estimation", "doubtful"),
]


def places(calendar: Calendar) -> np.ndarray:
    """Return the position of each row."""
    return np.arange(calendar.size) if calendar.positions is None else calendar.positions


def position(calendar: Calendar, key: Any, name: str) -> int:
    """Return the position that `start` or `end` names; past the sample, its size."""
    row = calendar.locate(key, name)
    return int(places(calendar)[row]) if row < len(calendar.labels) else calendar.size


@dataclass(frozen=True, eq=False)
class Replay:
    """One fit, replayed.

    `rows` has `COLUMNS` for each origin from the position `first` on, absent dates
    included, and `reasons` says why any of them failed.
    """

    fit: Fit
    first: int
    rows: Array
    reasons: list[str | None]
    band: Band
    scheme: str

    def _present(self, shift: int) -> tuple[pd.Index, np.ndarray]:
        """Return the labels of the dates `shift` after the origins, and their rows."""
        calendar = self.fit.fitted.data().calendar
        rows = places(calendar) - self.first - shift
        low, high = np.searchsorted(rows, [0, len(self.rows)])
        return calendar.labels[low:high], rows[low:high]

    @cached_property
    def values(self) -> Array:
        """The outcome and both forecasts in each row, in the user's units."""
        rows, transform = self.rows, self.fit.transform
        if transform is None:
            return rows[:, :3]
        forecasts = transform.point(rows[:, 1:3], rows[:, 3:5])
        return np.column_stack([transform.inverse(rows[:, 0]), forecasts])

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The outcome and both forecasts, by target date."""
        labels, rows = self._present(self.fit.predictor.horizon)
        return pd.DataFrame(self.values[rows], labels, COLUMNS[:3])

    @cached_property
    def failures(self) -> dict[Hashable, str]:
        """The reason for each origin that failed."""
        pairs = zip(*self._present(0), strict=True)
        return {label: why for label, row in pairs if (why := self.reasons[row])}

    @property
    def estimations(self) -> int:
        """How many estimations there were."""
        return len(np.unique(self.rows[:, 6]))

    @property
    def doubtful(self) -> int:
        """How many of them are doubtful."""
        return len(np.unique(self.rows[self.rows[:, 7] > 0, 6]))

    def between(self, start: Any, end: Any) -> "Replay":
        """Return the part whose target dates run from `start` to `end`."""
        calendar, offset = (
            self.fit.fitted.data().calendar,
            self.first + self.fit.predictor.horizon,
        )
        low = 0 if start is None else max(position(calendar, start, "start") - offset, 0)
        high = (
            len(self.rows) if end is None else position(calendar, end, "end") + 1 - offset
        )
        part = slice(low, max(high, low))
        found = replace(
            self, first=self.first + low, rows=self.rows[part], reasons=self.reasons[part]
        )
        if found.forecasts.empty:
            dates = self.forecasts.index
            raise LookaheadError(
                f"No target date lies between {start!r} and {end!r}. This backtest has "
                f"those from {show(dates[0])} to {show(dates[-1])}."
            )
        return found

    @cached_property
    def usable(self) -> np.ndarray:
        """Which rows have an outcome and both forecasts."""
        return np.isfinite(self.rows[:, :3].sum(axis=1))

    @cached_property
    def errors(self) -> Array:
        """Both forecasts' errors, NaN in the other rows."""
        errors = self.values[:, :1] - self.values[:, 1:]
        return np.where(self.usable[:, None], errors, np.nan)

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
            found = measure(pair[0], pair[1], self.band, 0)
        except LookaheadError as error:
            return f"The lead could not be measured. {error}"
        if found.countercyclical:
            return (
                "The lead could not be measured. The two forecasts move against each other."
            )
        return found

    @property
    def diebold_mariano(self) -> DieboldMariano:
        """The test of equal MSE."""
        losses = self.errors[:, 1] ** 2 - self.errors[:, 0] ** 2
        # Identical forecasts still differ by rounding, which is nothing to test.
        losses[np.abs(losses) < 1e-10 * self.mse[0]] = 0.0
        return diebold_mariano(losses, self.fit.predictor.horizon)

    def coverage(self, alpha: float) -> Array:
        """Return the share of outcomes inside each forecast's interval."""
        quantile = special.ndtri(
            1 - check_number("alpha", alpha, 0.05, above=0, below=1) / 2
        )
        errors = self.rows[:, :1] - self.rows[:, 1:3]
        return self._mean(np.abs(errors) <= quantile * np.sqrt(self.rows[:, 3:5]))

    def failure_text(self) -> str:
        """Say how many origins failed, and why the first did."""
        origin, why = next(iter(self.failures.items()))
        return (
            f"{len(self.failures)} origin(s) have no look-ahead forecast and are left out "
            f"of every statistic; see .errors. The first, {show(origin)}: {why}"
        )

"""The deterministic part of a series: constant, trend, dummies and regressors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import Array


def _no_coefficients() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Terms:
    """A sum of deterministic terms. For several series, arrays have a column for each.

    Attributes
    ----------
    trend : ndarray
        Coefficients on the powers of time, from the constant up.
    offset : int
        The value of the time index at the first observation.
    seasonal : ndarray
        The effect of each season, starting with that of the first observation.
    slopes : ndarray
        Coefficients on the regressors.
    steady_until : int or None
        Before this position the terms are held at their value there, which is how
        statsmodels' state space models start. None extends them into the infinite past.
    lagged_slopes : ndarray or None
        For lags 1, 2, ... in turn, coefficients on the regressors, shaped like `slopes`.
    """

    trend: Array = field(default_factory=_no_coefficients)
    offset: int = 1
    seasonal: Array = field(default_factory=_no_coefficients)
    slopes: Array = field(default_factory=_no_coefficients)
    steady_until: int | None = None
    lagged_slopes: Array | None = None

    @property
    def depends_on_time(self) -> bool:
        """Whether there is a time trend or there are seasonal dummies."""
        return len(self.trend) > 1 or len(self.seasonal) > 0

    @property
    def is_constant(self) -> bool:
        """Whether the terms are the same at every date."""
        return not self.depends_on_time and not len(self.slopes)

    @property
    def constant(self) -> Array:
        """The constant term."""
        return self.trend[0] if len(self.trend) else np.zeros(())

    def path(
        self, start: int, stop: int, exog: Array | None, clock: int, shape: tuple[int, ...]
    ) -> Array:
        """Evaluate the terms at positions `start` to `stop` - 1 of a sample.

        The sample begins `clock` periods after the estimation sample. Outside the rows of
        `exog`, the regressors are held at their nearest row; None leaves them out. `shape`
        is that of one observation.
        """
        total = np.zeros((stop - start, *shape))
        if self.is_constant:
            return total + self.constant
        positions = np.arange(start, stop)
        times = positions + clock
        if self.steady_until is not None:
            positions = np.maximum(positions, self.steady_until)
            times = np.maximum(times, self.steady_until + min(clock, 0))
        if len(self.trend):
            time = (times + self.offset).astype(float)
            total += np.polynomial.polynomial.polyval(time, self.trend).T
        if len(self.seasonal):
            total += self.seasonal[times % len(self.seasonal)]
        if len(self.slopes) and exog is not None:
            for lag, (used, slopes) in enumerate(self._slopes_by_lag()):
                effects = exog[:, used] @ slopes[used]
                total += effects[np.clip(positions - lag, 0, len(exog) - 1)]
        return total

    def _slopes_by_lag(self) -> list[tuple[Any, Array]]:
        """Return, for each lag from 0, which regressors enter and the slopes of all."""
        if self.lagged_slopes is None:
            return [(slice(None), self.slopes)]
        # A regressor without a coefficient at some lag need not be known that early.
        return [
            (slopes.reshape(len(slopes), -1).any(axis=1), slopes)
            for slopes in (self.slopes, *self.lagged_slopes)
        ]

    def needed_regressors(self, n_rows: int) -> np.ndarray:
        """Return a mask of the regressors' values that the first `n_rows` terms use."""
        is_needed = np.zeros((n_rows, len(self.slopes)), dtype=bool)
        for lag, (used, _) in enumerate(self._slopes_by_lag()):
            is_needed[: max(n_rows - lag, 1), used] = True
        return is_needed


NO_TERMS = Terms()

"""Additive exponential smoothing, which is its own innovations form."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array
from .base import Start, System
from .riccati import Steady
from .statespace import StateSpace


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoothing(StateSpace):
    """The process; `params` holds alpha, beta, gamma and phi, in error-correction form.

    The states are the level, the slope unless it is damped, all seasons but the oldest,
    a damped slope, and the error. The level takes the seasons' mean, so they sum to zero.

    Attributes
    ----------
    trend : {None, "damped", "undamped"}
        The kind of slope.
    seasons : int
        The number of seasons; 0 for none.
    sigma2 : float
        The variance of the errors.
    stale_season : bool
        Forecast whole years ahead without the last update of the season, as statsmodels'
        Holt-Winters does.
    late_damping : bool
        Damp the slope once too few from the second step on, as statsforecast does.
    """

    trend: str | None = None
    seasons: int = 0
    sigma2: float = 1.0
    stale_season: bool = False
    late_damping: bool = False

    @cached_property
    def blocks(self) -> list[Array]:
        """The lag polynomials of the level, an undamped slope and the seasons."""
        regular = [np.array([1.0, -1.0])] * (1 + (self.trend == "undamped"))
        return regular + [np.ones(self.seasons)] * bool(self.seasons)

    @property
    def ar(self) -> Array:
        """The lag polynomial of a damped slope."""
        return np.array([1.0, -self.params[3]]) if self.trend == "damped" else np.ones(1)

    @property
    def units(self) -> Array:
        """Ones: smoothing parameters have no units."""
        return np.ones(4)

    def _state(self, level: float, slope: float, seasons: Array, error: float) -> Array:
        """Arrange a state, given the seasons from the newest."""
        mean = seasons.mean() if len(seasons) else 0.0
        early, late = ([slope] * (self.trend == kind) for kind in ("undamped", "damped"))
        return np.array([level + mean, *early, *(seasons[:-1] - mean), *late, error])

    @cached_property
    def form(self) -> System:
        """The model in the data's units, with a diffuse start."""
        alpha, beta, gamma, phi = self.params
        impact = self._state(alpha, beta, gamma * np.eye(1, self.seasons)[0], 1.0)
        size, first = len(impact), 1 + (self.trend == "undamped")
        design, transition = np.eye(1, size), np.zeros((size, size))
        transition[0, 0] = 1.0
        if self.trend:
            slope = 1 if self.trend == "undamped" else size - 2
            transition[[0, slope], slope] = phi
        if self.seasons:
            block = slice(first, first + self.seasons - 1)
            transition[block, block] = np.eye(self.seasons - 1, k=-1)
            transition[first, block], design[0, first] = -1.0, 1.0
        design[0, -1] = 1 - design[0] @ impact
        selection = np.sqrt(self.sigma2) * impact[:, None]
        loose = size - 1 - (self.trend == "damped" and abs(phi) < 0.01)
        cov = selection @ selection.T
        return System(design, transition, selection, np.zeros(size), cov, loose, loose)

    def _steady_state(self, system: System) -> Steady:
        # With one source of error, the data reveal the state.
        impact = system.selection[:, 0]
        size = float(system.design[0] @ impact)
        return Steady(impact / (size or 1.0), np.zeros_like(system.transition), size**2)

    def started(
        self, level: float, slope: float, seasons: Array, first: float
    ) -> "Smoothing":
        """Return the process with a known state just before the observation `first`."""
        system = self.system
        mean = self._padded(self.form.transition @ self._state(level, slope, seasons, 0.0))
        cov = self.sigma2 * system.selection @ system.selection.T
        return replace(self, start=Start(mean, cov, np.array([first])))

    def level_loading(self, horizon: int) -> Array:
        """Return the state's weights in the forecast of the series."""
        loading = super().level_loading(horizon)
        if self.stale_season and horizon and not horizon % self.seasons:
            loading[len(self.form.transition) - 1] -= self.params[2]
        if self.late_damping and self.trend == "damped" and horizon:
            loading[len(self.form.transition) - 2] += (
                self.params[3] - self.params[3] ** horizon
            )
        return loading

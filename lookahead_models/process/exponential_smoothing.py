"""Additive exponential smoothing, as a state space model with a single source of error."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array
from .base import Start, System
from .riccati import SteadyState
from .statespace import StateSpace


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoothing(StateSpace):
    """Additive exponential smoothing (ETS) in error-correction form.

    `params` holds alpha, beta, gamma and phi. The states are, in order: the level, an
    undamped slope, all seasonal effects but the oldest, a damped slope, and the error. The
    mean of the seasonal effects is moved into the level, so that they sum to zero.

    Attributes
    ----------
    trend : {None, "damped", "undamped"}
        Whether there is a slope, and whether it is damped.
    seasons : int
        The number of seasons; 0 for none.
    sigma2 : float
        The variance of the errors.
    stale_season : bool
        At horizons that are multiples of `seasons`, leave out the latest update of the
        seasonal effect, as statsmodels' Holt-Winters does.
    late_damping : bool
        Weight the slope at horizon h by phi + (phi + ... + phi^(h-1)), as statsforecast
        does, in place of phi + ... + phi^h.
    """

    trend: str | None = None
    seasons: int = 0
    sigma2: float = 1.0
    stale_season: bool = False
    late_damping: bool = False

    @cached_property
    def unit_root_factors(self) -> list[Array]:
        """The lag polynomials of the level, an undamped slope and the seasons."""
        regular = [np.array([1.0, -1.0])] * (1 + (self.trend == "undamped"))
        return regular + [np.ones(self.seasons)] * bool(self.seasons)

    @property
    def ar(self) -> Array:
        """The lag polynomial of a damped slope."""
        return np.array([1.0, -self.params[3]]) if self.trend == "damped" else np.ones(1)

    @property
    def param_scales(self) -> Array:
        """Ones: smoothing parameters have no units."""
        return np.ones(4)

    def _state_vector(
        self, level: float, slope: float, seasons: Array, error: float
    ) -> Array:
        """Return the state vector, given the seasonal effects with the newest first."""
        mean = seasons.mean() if len(seasons) else 0.0
        undamped = [slope] if self.trend == "undamped" else []
        damped = [slope] if self.trend == "damped" else []
        return np.array([level + mean, *undamped, *(seasons[:-1] - mean), *damped, error])

    @cached_property
    def structural_form(self) -> System:
        """The state space form in the data's units, with a diffuse initialisation."""
        alpha, beta, gamma, phi = self.params
        impact = self._state_vector(alpha, beta, gamma * np.eye(1, self.seasons)[0], 1.0)
        n_states, first_season = len(impact), 1 + (self.trend == "undamped")
        design, transition = np.eye(1, n_states), np.zeros((n_states, n_states))
        transition[0, 0] = 1.0
        if self.trend:
            slope = 1 if self.trend == "undamped" else n_states - 2
            transition[[0, slope], slope] = phi
        if self.seasons:
            block = slice(first_season, first_season + self.seasons - 1)
            transition[block, block] = np.eye(self.seasons - 1, k=-1)
            transition[first_season, block], design[0, first_season] = -1.0, 1.0
        design[0, -1] = 1 - design[0] @ impact
        selection = np.sqrt(self.sigma2) * impact[:, None]
        # All states but the error are diffuse, except a slope that is damped away at once.
        n_diffuse = n_states - 1 - (self.trend == "damped" and abs(phi) < 0.01)
        cov = selection @ selection.T
        return System(
            design, transition, selection, np.zeros(n_states), cov, n_diffuse, n_diffuse
        )

    def _steady_state(self, system: System) -> SteadyState:
        # With one source of error, the data reveal the state.
        impact = system.selection[:, 0]
        sigma = float(system.design[0] @ impact)
        return SteadyState(
            impact / (sigma or 1.0), np.zeros_like(system.transition), sigma**2
        )

    def with_initial_state(
        self, level: float, slope: float, seasons: Array, first: float
    ) -> "Smoothing":
        """Return the process with a known state just before the first observation.

        `first` is the value of that observation, which ties the state to its sample.
        """
        system = self.system
        mean = self._pad_to_system(
            self.structural_form.transition @ self._state_vector(level, slope, seasons, 0.0)
        )
        cov = self.sigma2 * system.selection @ system.selection.T
        return replace(self, start=Start(mean, cov, np.array([first])))

    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the forecast, as the wrapped library computes it."""
        loading = super().level_loading(horizon)
        _, _, gamma, phi = self.params
        error_state = len(self.structural_form.transition) - 1
        slope_state = error_state - 1
        if self.stale_season and horizon and not horizon % self.seasons:
            loading[error_state] -= gamma
        if self.late_damping and self.trend == "damped" and horizon:
            loading[slope_state] += phi - phi**horizon
        return loading

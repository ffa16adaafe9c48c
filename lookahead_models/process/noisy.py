"""An ARIMA process that is observed with noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from .._checks import Array
from .arima import Arima
from .base import System
from .riccati import deviations, variance_units
from .statespace import StateSpace


@dataclass(frozen=True, eq=False, kw_only=True)
class NoisyArima(StateSpace):
    """The process; `params` is `Arima`'s, then the variances of the noise and the shocks.

    The other attributes are `Arima`'s too.
    """

    lags: tuple[tuple[int, ...], ...]
    prior: float | None = None
    stationary_start: bool = True
    moving: tuple[int, ...] = (1,)

    @cached_property
    def clean(self) -> Arima:
        """The process without its noise."""
        shared = ("lags", "prior", "stationary_start", "diff", "seasonal_diff", "period")
        deviations(self.params[-2:])
        return Arima(
            params=self.params[:-2],
            # With no shocks at all the unit roots would cancel against the noise's.
            sigma2=max(self.params[-1], 1e-12 * self.params[-2]),
            inside=self.inside,
            outside=self.outside,
            **{name: getattr(self, name) for name in shared},
        )

    def with_roots(self, moving: tuple[int, ...] | None = None) -> "NoisyArima":
        """Return the process itself: its differences were given, not estimated."""
        return self

    @property
    def blocks(self) -> list[Array]:
        """The differences, as one block."""
        return [self.clean.differences]

    @property
    def ar(self) -> Array:
        """The autoregressive polynomial."""
        return self.clean.ar

    @property
    def units(self) -> Array:
        """The natural size of each parameter."""
        return np.append(self.clean.units, variance_units(self.params[-2:]))

    @cached_property
    def form(self) -> System:
        """The ARIMA's states in the data's units, then the noise."""
        system, variance, noise = self.clean.system, self.clean.variance, self.params[-2]
        cov = variance * system.start_cov
        diffuse = system.diffuse if self.prior is None else 0
        # The prior is followed at any scale: beside the noise, the shocks may be tiny.
        loose = np.arange(system.burn if self.stationary_start else len(cov))
        cov[loose, loose] = self.prior or 0.0
        return System(
            np.append(system.design, 1.0)[None],
            np.pad(system.transition, (0, 1)),
            linalg.block_diag(np.sqrt(variance) * system.selection, np.sqrt(noise)),
            np.append(system.start_mean, 0.0),
            linalg.block_diag(cov, noise),
            diffuse,
            system.burn,
        )

    def steady(self, forcing: Array) -> Array:
        """Return the mean that a constant inside the autoregression leads to."""
        return self.clean.steady(forcing)

    def propagate(self, forcing: Array) -> Array:
        """Run the autoregression on `forcing`, from the steady state of its first row."""
        return self.clean.propagate(forcing)

"""An ARIMA process that is observed with noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from .._checks import Array
from .arima import Arima
from .base import System
from .riccati import standard_deviations, variance_scales
from .statespace import StateSpace


@dataclass(frozen=True, eq=False, kw_only=True)
class NoisyArima(StateSpace):
    """An ARIMA plus white noise: statsmodels' SARIMAX with ``measurement_error=True``.

    `params` holds the coefficients of `Arima`, then the variance of the noise, then that of
    the ARIMA's innovations. The other attributes are as in `Arima` and `StateSpace`.
    """

    lags: tuple[tuple[int, ...], ...]
    prior: float | None = None
    stationary_start: bool = True
    moving: tuple[int, ...] = (1,)

    @cached_property
    def noise_free(self) -> Arima:
        """The process without its noise."""
        shared = ("lags", "prior", "stationary_start", "diff", "seasonal_diff", "period")
        standard_deviations(self.params[-2:])  # Raises if a variance is negative.
        noise_variance, innovation_variance = self.params[-2:]
        return Arima(
            params=self.params[:-2],
            # At zero, the differenced noise would have MA roots that cancel the unit roots.
            sigma2=max(innovation_variance, 1e-12 * noise_variance),
            inside=self.inside,
            outside=self.outside,
            **{name: getattr(self, name) for name in shared},
        )

    def with_differencing(self, moving: tuple[int, ...] | None = None) -> "NoisyArima":
        """Return the process itself: its differences were given, not estimated."""
        return self

    @property
    def unit_root_factors(self) -> list[Array]:
        """The whole differencing polynomial, as a single factor."""
        return [self.noise_free.differences]

    @property
    def ar(self) -> Array:
        """The autoregressive polynomial."""
        return self.noise_free.ar

    @property
    def param_scales(self) -> Array:
        """The typical scale of each parameter."""
        return np.append(self.noise_free.param_scales, variance_scales(self.params[-2:]))

    @cached_property
    def structural_form(self) -> System:
        """The state space form in the data's units: the ARIMA's states, then the noise."""
        system, variance, noise_variance = (
            self.noise_free.system,
            self.noise_free.variance,
            self.params[-2],
        )
        cov = variance * system.start_cov
        n_diffuse = system.diffuse if self.prior is None else 0
        # Unlike `Arima`, keep the prior whatever its ratio to the innovation variance,
        # which may be tiny beside the noise.
        nonstationary = np.arange(system.burn if self.stationary_start else len(cov))
        cov[nonstationary, nonstationary] = self.prior or 0.0
        return System(
            np.append(system.design, 1.0)[None],
            np.pad(system.transition, (0, 1)),
            linalg.block_diag(
                np.sqrt(variance) * system.selection, np.sqrt(noise_variance)
            ),
            np.append(system.start_mean, 0.0),
            linalg.block_diag(cov, noise_variance),
            n_diffuse,
            system.burn,
        )

    def long_run_mean(self, forcing: Array) -> Array:
        """Return the long-run mean implied by the intercept `forcing`."""
        return self.noise_free.long_run_mean(forcing)

    def propagate(self, forcing: Array) -> Array:
        """Solve ar(B) m_t = forcing_t, starting from the long-run mean of forcing[0]."""
        return self.noise_free.propagate(forcing)

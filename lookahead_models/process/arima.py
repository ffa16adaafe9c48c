"""A seasonal ARIMA process for one series."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._checks import Array
from ..design.vectors import window
from . import polynomials
from .base import Process, System, stationary_cov

# statsmodels gives the unit-root states a large, fixed initial variance. We use the same
# one while its ratio to the innovation variance lies in this range. Below the range it is
# not diffuse at all, and above it only adds rounding error. There we use the exact diffuse
# initialisation, which does not depend on the units of the data.
_PRIOR_RANGE = (0.1, 1e9)


class _Factors(NamedTuple):
    ar: list[Array]
    ma: list[polynomials.InvertibleMA]


@dataclass(frozen=True, eq=False, kw_only=True)
class Arima(Process):
    """ar(B) (1 - B)^d (1 - B^s)^D y_t = ma(B) e_t, for y net of deterministic terms.

    `params` holds the AR, MA, seasonal AR and seasonal MA coefficients, in that order. A
    non-invertible MA polynomial is replaced by its invertible equivalent.

    Attributes
    ----------
    lags : tuple
        The lags of each of those four groups. Seasonal lags count observations, not years.
    sigma2 : float
        The innovation variance as estimated.
    prior : float or None
        The initial variance of the unit-root states; None for exact diffuse initialisation.
    stationary_start : bool
        False if the ARMA states are initialised like the unit-root states, and not from
        their stationary distribution.
    """

    lags: tuple[tuple[int, ...], ...]
    sigma2: float = 1.0
    prior: float | None = None
    stationary_start: bool = True

    @cached_property
    def _factors(self) -> _Factors:
        """The regular and seasonal factors of the AR and MA polynomials."""
        coefficients = iter(self.params.tolist())

        def next_factor(lags: tuple[int, ...], sign: int) -> list[Array]:
            if not lags:
                return []
            return [polynomials.from_lags(lags, [sign * next(coefficients) for _ in lags])]

        ar, ma, seasonal_ar, seasonal_ma = map(next_factor, self.lags, (-1, 1, -1, 1))
        invertible = map(polynomials.invertible_ma, (ma + seasonal_ma) or [np.ones(1)])
        return _Factors((ar + seasonal_ar) or [np.ones(1)], list(invertible))

    @cached_property
    def ar(self) -> Array:
        """The autoregressive polynomial of the stationary part."""
        return reduce(np.convolve, self._factors.ar)

    @cached_property
    def ma(self) -> Array:
        """The invertible moving-average polynomial."""
        return reduce(np.convolve, [factor.polynomial for factor in self._factors.ma])

    @cached_property
    def ma_decay(self) -> float:
        """The largest modulus of an inverse MA root."""
        return max(polynomials.decay(factor.polynomial) for factor in self._factors.ma)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return ()

    @cached_property
    def variance(self) -> float:
        """The innovation variance of the invertible representation."""
        rescalings = (factor.variance_factor for factor in self._factors.ma)
        return math.prod(rescalings, start=self.sigma2)

    @cached_property
    def decay(self) -> float:
        """The largest modulus of an inverse AR root."""
        return max(map(polynomials.decay, self._factors.ar))

    @property
    def order(self) -> int:
        """The number of ARMA states."""
        return max(len(self.ar) - 1, len(self.ma))

    @cached_property
    def differences(self) -> Array:
        """The polynomial that makes the series stationary."""
        return polynomials.differencing(self.diff, self.seasonal_diff, self.period)

    @property
    def param_scales(self) -> Array:
        """Ones: ARMA coefficients have no units."""
        return np.ones(len(self.params))

    @property
    def prior_is_tight(self) -> bool:
        """Whether `prior` is too small to be diffuse at the scale of the data.

        Our initialisation then differs from the wrapped model's.
        """
        uses_prior = self.is_integrated or not self.stationary_start
        return uses_prior and 0 < (self.prior or 0) < _PRIOR_RANGE[0] * self.variance

    def wold(self, count: int) -> Array:
        """Return the first Wold weights of the stationary part."""
        return polynomials.expand(self.ma, self.ar, count)

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the innovations into weights on the data."""
        return polynomials.divide(weights, self.ar, self.ma, self.ma_decay)

    def long_run_mean(self, forcing: Array) -> Array:
        """Return the long-run mean implied by the intercept `forcing`."""
        return forcing / self.ar.sum()

    def propagate(self, forcing: Array) -> Array:
        """Solve ar(B) m_t = forcing_t, starting from the long-run mean of forcing[0]."""
        deviations = polynomials.expand(forcing - forcing[0], self.ar, len(forcing))
        return self.long_run_mean(forcing[0]) + deviations

    @cached_property
    def lagged_states(self) -> Array:
        """The matrix from y_{t-1}, y_{t-2}, ... to statsmodels' unit-root states."""
        rows = [polynomials.differencing(i) for i in range(self.diff)]
        for j in range(self.seasonal_diff):
            seasonal = polynomials.differencing(self.diff, j, self.period)
            rows += [np.pad(seasonal, (k, 0)) for k in range(self.period)]
        return np.reshape([window(row, 0, len(rows)) for row in rows], (len(rows),) * 2)

    def _unit_root_block(self) -> tuple[Array, Array, Array]:
        """Return the unit-root states' design, transition and weights on the ARMA part."""
        states = self.lagged_states
        # Integer matrices with a unit determinant, so rounding recovers them exactly.
        inverse = np.round(np.linalg.inv(states))
        companion = np.eye(len(states), k=-1)
        companion[0] = -self.differences[1:]
        return companion[0] @ inverse, states @ companion @ inverse, states[:, 0]

    @cached_property
    def system(self) -> System:
        """The state space form: the unit-root states, then the ARMA in Harvey's form."""
        n_unit_roots, order = len(self.differences) - 1, self.order
        n_states = n_unit_roots + order
        design, transition = (
            np.eye(1, n_states, n_unit_roots),
            np.zeros((n_states, n_states)),
        )
        arma_transition = np.eye(order, k=1)
        arma_transition[:, 0] = -window(self.ar, 1, order)
        transition[n_unit_roots:, n_unit_roots:] = arma_transition
        if n_unit_roots:
            (
                design[0, :n_unit_roots],
                transition[:n_unit_roots, :n_unit_roots],
                transition[:n_unit_roots, n_unit_roots],
            ) = self._unit_root_block()
        selection = window(self.ma, -n_unit_roots, n_states)[:, None]
        prior_ratio = (self.prior or np.inf) / self.variance
        uses_prior = _PRIOR_RANGE[0] <= prior_ratio <= _PRIOR_RANGE[1]
        mean, cov = (
            np.zeros(n_states),
            np.eye(n_states) * (prior_ratio if uses_prior else 0.0),
        )
        n_nonstationary = n_unit_roots if self.stationary_start else n_states
        if self.stationary_start:
            cov[n_unit_roots:, n_unit_roots:] = stationary_cov(
                arma_transition, selection[n_unit_roots:]
            )
        else:
            # statsmodels centres this prior on zero, but our states are net of the mean.
            forcing = self.inside.path(0, 1, None, 0, ())
            mean[n_unit_roots:] = -np.linalg.solve(
                np.eye(order) - arma_transition, window(forcing, 0, order)
            )
        n_diffuse = 0 if uses_prior else n_nonstationary
        return System(
            design, transition, selection, mean, cov, diffuse=n_diffuse, burn=n_unit_roots
        )

    def loading(self, coefficients: Array) -> Array:
        """Return the loading of a weighted sum of ARMA forecasts, from horizon 0."""
        # State i enters the forecast at horizon m with coefficient m - i of 1 / ar(B).
        weights = signal.lfilter([1.0], self.ar, coefficients[::-1])[::-1]
        n_unit_roots = len(self.differences) - 1
        return window(weights[: self.order], -n_unit_roots, n_unit_roots + self.order)

    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the forecast of the undifferenced series."""
        system = self.system
        return system.design[0] @ np.linalg.matrix_power(system.transition, horizon)

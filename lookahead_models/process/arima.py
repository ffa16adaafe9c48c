"""A seasonal ARIMA process for one series."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import signal

from .._checks import Array
from ..design.vectors import window
from . import polynomials
from .base import Process, System, stationary_cov

# statsmodels starts unit roots with a large fixed variance. We follow it while its
# ratio to the innovations' lies in this range. Below, it is not diffuse at all; above,
# it only adds rounding. There the start is exactly diffuse, which no rescaling changes.
_PRIOR_RANGE = (0.1, 1e9)


@dataclass(frozen=True, eq=False, kw_only=True)
class Arima(Process):
    """The process; `params` holds the AR, MA, seasonal AR and seasonal MA terms.

    Attributes
    ----------
    lags : tuple
        The lags of those four groups, the seasonal ones in observations.
    sigma2 : float
        The innovation variance as fitted.
    prior : float or None
        The starting variance of the unit-root states; None for exactly diffuse.
    stationary_start : bool
        False if the model starts its ARMA states like the unit-root ones.
    """

    lags: tuple[tuple[int, ...], ...]
    sigma2: float = 1.0
    prior: float | None = None
    stationary_start: bool = True

    @cached_property
    def _factors(self) -> tuple[list[Array], list[tuple[Array, float]]]:
        """The AR factors, and the twins of the MA ones with their variance factors."""
        values = iter(self.params.tolist())
        ar, ma, seasonal_ar, seasonal_ma = (
            [polynomials.from_lags(lags, [sign * next(values) for _ in lags])]
            if lags
            else []
            for sign, lags in zip((-1, 1, -1, 1), self.lags, strict=True)
        )
        twins = map(polynomials.invertible_twin, ma + seasonal_ma or [np.ones(1)])
        return ar + seasonal_ar or [np.ones(1)], list(twins)

    @cached_property
    def ar(self) -> Array:
        """The autoregressive polynomial of the stationary part."""
        return reduce(np.convolve, self._factors[0])

    @cached_property
    def ma(self) -> Array:
        """The invertible moving-average polynomial."""
        return reduce(np.convolve, [twin for twin, _ in self._factors[1]])

    @cached_property
    def ma_decay(self) -> float:
        """The rate at which old data stop mattering."""
        return max(polynomials.decay(twin) for twin, _ in self._factors[1])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return ()

    @cached_property
    def variance(self) -> float:
        """The variance of the invertible twin's innovations."""
        return math.prod((factor for _, factor in self._factors[1]), start=self.sigma2)

    @cached_property
    def decay(self) -> float:
        """The largest inverse autoregressive root."""
        return max(map(polynomials.decay, self._factors[0]))

    @property
    def order(self) -> int:
        """The number of ARMA states."""
        return max(len(self.ar) - 1, len(self.ma))

    @cached_property
    def differences(self) -> Array:
        """The polynomial that makes the series stationary."""
        return polynomials.differencing(self.diff, self.seasonal_diff, self.period)

    @property
    def units(self) -> Array:
        """Ones: ARMA coefficients have no units."""
        return np.ones(len(self.params))

    @property
    def prior_is_tight(self) -> bool:
        """Whether the wrapped model's start is too tight for its data to follow."""
        uses_prior = self.is_integrated or not self.stationary_start
        return uses_prior and 0 < (self.prior or 0) < _PRIOR_RANGE[0] * self.variance

    def wold(self, count: int) -> Array:
        """Return the first Wold weights of the stationary part."""
        return polynomials.expand(self.ma, self.ar, count)

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the innovations into weights on the data."""
        return polynomials.divide(weights, self.ar, self.ma, self.ma_decay)

    def steady(self, forcing: Array) -> Array:
        """Return the mean that a constant inside the autoregression leads to."""
        return forcing / self.ar.sum()

    def propagate(self, forcing: Array) -> Array:
        """Run the autoregression on `forcing`, from the steady state of its first row."""
        moves = polynomials.expand(forcing - forcing[0], self.ar, len(forcing))
        return self.steady(forcing[0]) + moves

    @cached_property
    def lagged_states(self) -> Array:
        """The unit-root states, as statsmodels defines them, in terms of past values."""
        rows = [polynomials.differencing(i) for i in range(self.diff)]
        for j in range(self.seasonal_diff):
            seasonal = polynomials.differencing(self.diff, j, self.period)
            rows += [np.pad(seasonal, (k, 0)) for k in range(self.period)]
        return np.reshape([window(row, 0, len(rows)) for row in rows], (len(rows),) * 2)

    def _unit_root_block(self) -> tuple[Array, Array, Array]:
        """Return the design, transition and input of the unit-root states."""
        states = self.lagged_states
        # Integer matrices with a unit determinant, so rounding recovers them exactly.
        inverse = np.round(np.linalg.inv(states))
        companion = np.eye(len(states), k=-1)
        companion[0] = -self.differences[1:]
        return companion[0] @ inverse, states @ companion @ inverse, states[:, 0]

    @cached_property
    def system(self) -> System:
        """The unit-root states, then the ARMA states in Harvey's form."""
        roots, order = len(self.differences) - 1, self.order
        size = roots + order
        design, transition = np.eye(1, size, roots), np.zeros((size, size))
        arma = np.eye(order, k=1)
        arma[:, 0] = -window(self.ar, 1, order)
        transition[roots:, roots:] = arma
        if roots:
            design[0, :roots], transition[:roots, :roots], transition[:roots, roots] = (
                self._unit_root_block()
            )
        selection = window(self.ma, -roots, size)[:, None]
        ratio = (self.prior or np.inf) / self.variance
        follow = _PRIOR_RANGE[0] <= ratio <= _PRIOR_RANGE[1]
        mean, cov = np.zeros(size), np.eye(size) * (ratio if follow else 0.0)
        loose = roots if self.stationary_start else size
        if self.stationary_start:
            cov[roots:, roots:] = stationary_cov(arma, selection[roots:])
        else:
            # That start is centred on zero, not on the mean.
            forcing = self.inside.path(0, 1, None, 0, ())
            mean[roots:] = -np.linalg.solve(np.eye(order) - arma, window(forcing, 0, order))
        return System(
            design, transition, selection, mean, cov, 0 if follow else loose, roots
        )

    def loading(self, coefficients: Array) -> Array:
        """Return the state's weights in a sum of stationary forecasts from horizon 0."""
        # State i enters the forecast at horizon m with weight m - i of 1 / ar.
        weights = signal.lfilter([1.0], self.ar, coefficients[::-1])[::-1]
        roots = len(self.differences) - 1
        return window(weights[: self.order], -roots, roots + self.order)

    def level_loading(self, horizon: int) -> Array:
        """Return the state's weights in the forecast of the series itself."""
        system = self.system
        return system.design[0] @ np.linalg.matrix_power(system.transition, horizon)

    def settled_filters(self, loading: Array) -> tuple[Array, Array]:
        """Write a settled state's `loading` as weights on the data and on the errors."""
        roots, order = len(self.differences) - 1, self.order
        arma = loading[roots:]

        def ahead(polynomial: Array) -> Array:
            return np.correlate(window(polynomial, 0, 2 * order), arma, "valid")

        on_differences = -ahead(self.ar)
        on_differences[0] = 0.0
        on_data = np.convolve(on_differences, self.differences)
        on_data[1 : roots + 1] += loading[:roots] @ self.lagged_states
        return on_data, ahead(self.ma)[:order]

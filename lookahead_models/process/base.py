"""What every process offers, whichever library fitted it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from .._checks import Array
from .mean import NO_TERMS, Terms
from .polynomials import expand, memory

Self = TypeVar("Self", bound="Process")


class System(NamedTuple):
    """A state space form whose shocks have unit variance, and its starting point."""

    design: Array
    transition: Array
    selection: Array
    start_mean: Array
    start_cov: Array
    # Leading states with an exactly diffuse start, and observations spent on the start.
    diffuse: int = 0
    burn: int = 0
    # What the data never reveal of the state. Settled error variances already count it.
    settled_cov: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Start:
    """What a model knows of its leading states at the first date, in the data's units.

    Attributes
    ----------
    mean, cov : ndarray
        Their distribution, net of the deterministic path.
    first : ndarray or None
        The first observation, likewise, of the sample that this start belongs to. Data
        that begin otherwise get the usual start. None if it belongs to any sample.
    """

    mean: Array
    cov: Array
    first: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(ABC):
    """A linear process around a deterministic path.

    Attributes
    ----------
    params : ndarray
        The coefficients that shape the Wold weights.
    cov : ndarray or None
        Their covariance, zero for fixed ones; None if unknown.
    outside : Terms
        Terms added to the series, as in a regression with ARMA errors.
    inside : Terms
        Terms inside the autoregressive equation.
    start : Start or None
        A known start, in place of a stationary or diffuse one.
    component : str or None
        The latent state that is led in place of the series. Weights and differences
        then describe its estimate at the time.
    """

    params: Array
    cov: Array | None = None
    outside: Terms = NO_TERMS
    inside: Terms = NO_TERMS

    # Unit roots, which only a single series may have.
    diff: int = 0
    seasonal_diff: int = 0
    period: int = 0

    start: Start | None = None
    component: str | None = None

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance of the one-step forecast error."""

    @property
    @abstractmethod
    def decay(self) -> float:
        """The rate at which the Wold weights shrink; 1 or more if they do not."""

    @property
    @abstractmethod
    def ma_decay(self) -> float:
        """The rate at which old data stop mattering."""

    @property
    @abstractmethod
    def order(self) -> int:
        """The lag after which the Wold weights follow the autoregression alone."""

    @property
    @abstractmethod
    def differences(self) -> Array:
        """The polynomial that makes the series stationary."""

    @property
    @abstractmethod
    def units(self) -> Array:
        """The natural size of each coefficient."""

    @property
    @abstractmethod
    def system(self) -> System:
        """The state space form of the series net of its mean."""

    @abstractmethod
    def wold(self, count: int) -> Array:
        """Return the first Wold weights of the stationary part."""

    @abstractmethod
    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the shocks into weights on the data."""

    @abstractmethod
    def loading(self, coefficients: Array) -> Array:
        """Return the state's weights in a sum of stationary forecasts from horizon 0."""

    @abstractmethod
    def level_loading(self, horizon: int) -> Array:
        """Return the state's weights in the forecast of the series itself."""

    def mean_loading(self, coefficients: Array, first: int) -> Array | float:
        """Return the state's weights in a sum of means from horizon `first`, if any."""
        return 0.0

    def level_variance(self, horizon: int) -> float | None:
        """Return the level's forecast error variance, unless the Wold weights give it."""
        return None

    def shocks(self, errors: Array) -> Array:
        """Turn one-step forecast errors into the shocks that weights apply to."""
        return errors

    def pick(self, values: Array) -> Array:
        """Return the series to be led."""
        return values

    def propagate(self, forcing: Array) -> Array:
        """Run the autoregression on `forcing`, from the steady state of its first row."""
        return forcing

    def steady(self, forcing: Array) -> Array:
        """Return the mean that a constant inside the autoregression leads to."""
        return forcing

    @property
    def observed(self: Self) -> Self:
        """The process of the data, whatever is led."""
        return self

    def system_for(self, data: Array) -> System:
        """Return the system, with the known start if it belongs to these net data."""
        system, start = self.system, self.start
        if start is None or not (
            start.first is None
            or np.allclose(data[0], start.first, 1e-9, 1e-9 * self.variance**0.5, True)
        ):
            return system
        known = len(start.mean)
        mean = np.append(start.mean, system.start_mean[known:])
        cov = linalg.block_diag(start.cov / self.variance, system.start_cov[known:, known:])
        # A start that knows next to nothing still spends observations.
        burn = system.burn * bool(np.diag(cov)[: system.burn].min(initial=np.inf) > 1e3)
        return system._replace(start_mean=mean, start_cov=cov, diffuse=0, burn=burn)

    @property
    def is_integrated(self) -> bool:
        """Whether the series has to be differenced."""
        return bool(self.diff or self.seasonal_diff)

    @property
    def keeps_jumps(self) -> bool:
        """Whether the data have a level that wanders, so that a jump in them lasts."""
        return bool(abs(self.observed.differences.sum()) < 1e-9)

    @cached_property
    def memory(self) -> int:
        """The number of Wold weights that are more than rounding."""
        return memory(self.decay) + self.order + 1

    def with_params(self: Self, params: Array) -> Self:
        """Return the same process with other coefficients."""
        return replace(self, params=params)

    def mean(
        self, start: int, stop: int, exog: Array | None, clock: int, levels: bool
    ) -> Array:
        """Return the deterministic path of the series, or of its stationary part.

        A constant path comes back as one value, to be broadcast.
        """
        inside, outside, delta = self.inside, self.outside, self.differences
        cumulate = levels and self.is_integrated
        if inside.is_constant and outside.is_constant:
            growth = self.steady(inside.constant)
            if not (cumulate and growth.any()):
                return growth + outside.constant * (levels or not self.is_integrated)
        first = min(start, 0)
        burn = self.memory if inside.has_clock and inside.steady_until is None else 0
        forcing = inside.path(first - burn, stop, exog, clock, self.shape)
        if inside.is_constant:
            path = self.steady(forcing)
        else:
            path = self.propagate(forcing)[burn:]
        if cumulate:
            path = expand(path, delta, len(path))
        path = path[start - first :]
        if levels or not self.is_integrated:
            return path + outside.path(start, stop, exog, clock, self.shape)
        level = outside.path(start - len(delta) + 1, stop, exog, clock, self.shape)
        return path + difference(level, delta)


def stationary_cov(transition: Array, shocks: Array) -> Array:
    """Return the covariance that the state of a stationary system settles at."""
    return linalg.solve_discrete_lyapunov(transition, shocks @ shocks.T)


def powers(row: Array, transition: Array, count: int) -> Array:
    """Return row @ transition**k for k below `count`, doubling the rows each pass."""
    rows, done = np.empty((count, len(row))), 1
    rows[:1] = row
    while done < count:
        rows[done : 2 * done] = rows[: min(done, count - done)] @ transition
        transition, done = transition @ transition, 2 * done
    return rows


def difference(values: Array, polynomial: Array) -> Array:
    """Apply a differencing polynomial, without letting a NaN spread to unused lags."""
    order, count = len(polynomial) - 1, max(len(values) - len(polynomial) + 1, 0)
    total = np.zeros(count)
    for lag in np.flatnonzero(polynomial):
        total += polynomial[lag] * values[order - lag :][:count]
    return total

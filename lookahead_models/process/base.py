"""The interface of a fitted process, whichever library estimated it.

Saved files hold the lower-case name of each subclass of `Process`, and the names of the
dataclass fields of those classes, of `Start` and of `Terms`. Renaming one breaks them.

A "loading" is a vector of weights on the state: ``loading @ state`` is a forecast.
"""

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
    """A state space form in statsmodels' notation, with its initialisation.

    y_t = design @ a_t, and a_{t+1} = transition @ a_t + selection @ u_{t+1}, where the
    shocks u are independent with unit variance. Any observation noise is a state.

    Attributes
    ----------
    start_mean, start_cov : ndarray
        The distribution of the state at the first date.
    diffuse : int
        The number of leading states with an exact diffuse initialisation.
    burn : int
        The number of unit-root states that the data must initialise. Each uses up one
        observation, whose forecast error means nothing.
    steady_state_cov : ndarray or float
        The covariance of the filtered state in the steady state; zero if the data reveal
        the state. Steady-state forecast error variances include it already.
    """

    design: Array
    transition: Array
    selection: Array
    start_mean: Array
    start_cov: Array
    diffuse: int = 0
    burn: int = 0
    steady_state_cov: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Start:
    """A known distribution of the leading states at the first date, in the data's units.

    Attributes
    ----------
    mean, cov : ndarray
        The states' mean, net of the deterministic terms, and their covariance.
    first : ndarray or None
        The first observation, net of the deterministic terms, of the sample that this
        initialisation was made for. Data that begin with another value get the default
        initialisation. None if it holds for any sample.
    """

    mean: Array
    cov: Array
    first: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(ABC):
    """A linear process plus deterministic terms.

    Its "stationary part" is the series after differencing, net of its mean.

    Attributes
    ----------
    params : ndarray
        The coefficients that determine the Wold weights.
    cov : ndarray or None
        Their estimated covariance, zero for fixed coefficients; None if unknown.
    outside : Terms
        Deterministic terms added to the series, as in a regression with ARMA errors.
    inside : Terms
        Deterministic terms inside the autoregressive equation, such as an intercept.
    diff, seasonal_diff, period : int
        d, D and s in (1 - B)^d (1 - B^s)^D. They apply to every series.
    start : Start or None
        A known initialisation, in place of the stationary or diffuse one.
    component : str or None
        The unobserved component to predict in place of the series. The Wold weights and
        the differences then describe the component's filtered (real-time) estimate.
    """

    params: Array
    cov: Array | None = None
    outside: Terms = NO_TERMS
    inside: Terms = NO_TERMS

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
        """The largest modulus of an inverse AR root: the Wold weights' rate of decay."""

    @property
    @abstractmethod
    def ma_decay(self) -> float:
        """The largest modulus of an inverse MA root: the AR weights' rate of decay."""

    @property
    @abstractmethod
    def order(self) -> int:
        """The lag after which the Wold weights follow the autoregression alone."""

    @property
    @abstractmethod
    def differences(self) -> Array:
        """The differencing polynomial, which makes the series stationary."""

    @property
    @abstractmethod
    def param_scales(self) -> Array:
        """The typical scale of each parameter, for the steps of numerical derivatives."""

    @property
    @abstractmethod
    def system(self) -> System:
        """The state space form of the series net of its mean."""

    @abstractmethod
    def wold(self, count: int) -> Array:
        """Return the first Wold weights of the stationary part."""

    @abstractmethod
    def to_ar(self, weights: Array) -> Array:
        """Convert weights on the shocks (MA form) to weights on the data (AR form)."""

    @abstractmethod
    def loading(self, coefficients: Array) -> Array:
        """Return the loading of sum_h coefficients[h] E_t x_{t+h}, h = 0, 1, ...

        Here x is the stationary part.
        """

    @abstractmethod
    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the forecast of the undifferenced series."""

    def level_to_ar(self, weights: Array) -> Array:
        """Convert the weights of a forecast's change to that forecast's on the levels.

        Those usually equal the weights of the change on the differences.
        """
        return self.to_ar(weights)

    def responses(self, count: int) -> Array:
        """Return the stationary part's responses to a shock, which forecast errors sum.

        They are the Wold weights, unless those are discounted to make them die out.
        """
        return self.wold(count)

    @property
    def is_conditional(self) -> bool:
        """Whether the data may be far from the mean, or have no mean to return to.

        A predictor that shrinks towards the mean would then be biased. So it is applied as
        the model's own forecast plus a gap, which is a filter of the one-step errors.
        """
        return False

    @property
    def presample(self) -> int:
        """The number of complete observations that only start the filter.

        Zero leaves that to the unit-root states of `system`.
        """
        return 0

    def mean_loading(self, coefficients: Array, first: int) -> Array | float:
        """Return the loading of sum_k coefficients[k] m_{t+first+k}.

        Here m is the part of the differenced series' mean that the filter estimates, such
        as a fixed drift. Most processes have none.
        """
        return 0.0

    def level_variance(self, horizon: int) -> float | None:
        """Return the forecast error variance of the undifferenced series.

        It is in units of the innovation variance. None means that it follows from the Wold
        weights in the usual way.
        """
        return None

    def shocks(self, errors: Array) -> Array:
        """Convert one-step forecast errors to the shocks that Wold weights multiply."""
        return errors

    def select_variable(self, values: Array) -> Array:
        """Return the variable to predict, from values of all the model's variables."""
        return values

    def propagate(self, forcing: Array) -> Array:
        """Solve ar(B) m_t = forcing_t, starting from the long-run mean of forcing[0]."""
        return forcing

    def long_run_mean(self, forcing: Array) -> Array:
        """Return the long-run mean implied by the intercept `forcing`: forcing / ar(1)."""
        return forcing

    @property
    def observed(self: Self) -> Self:
        """The process of the observed series, even if a component is predicted."""
        return self

    def system_for(self, data: Array) -> System:
        """Return `system`, initialised with `start` if that was made for these data.

        The data are net of their deterministic terms.
        """
        system, start = self.system, self.start
        if start is None:
            return system
        if start.first is not None and not np.allclose(
            data[0], start.first, rtol=1e-9, atol=1e-9 * self.variance**0.5, equal_nan=True
        ):
            return system
        n_known = len(start.mean)
        mean = np.append(start.mean, system.start_mean[n_known:])
        cov = linalg.block_diag(
            start.cov / self.variance, system.start_cov[n_known:, n_known:]
        )
        # A nearly diffuse prior on the unit-root states still uses up observations.
        smallest_variance = np.diag(cov)[: system.burn].min(initial=np.inf)
        burn = system.burn if smallest_variance > 1e3 else 0
        return system._replace(start_mean=mean, start_cov=cov, diffuse=0, burn=burn)

    @property
    def is_integrated(self) -> bool:
        """Whether the series has to be differenced."""
        return bool(self.diff or self.seasonal_diff)

    @property
    def has_exact_unit_root(self) -> bool:
        """Whether the model's differences give the data a unit root at frequency zero."""
        return bool(abs(self.observed.differences.sum()) < 1e-9)

    @property
    def has_stochastic_level(self) -> bool:
        """Whether level shifts persist, as they do under a unit root at frequency zero."""
        return self.has_exact_unit_root

    @cached_property
    def memory(self) -> int:
        """The number of Wold weights before they fall to rounding error."""
        return memory(self.decay) + self.order + 1

    @property
    def is_cut_off(self) -> bool:
        """Whether `memory` ends while the Wold weights are small, but not yet rounding."""
        return False

    def with_params(self: Self, params: Array) -> Self:
        """Return the same process with other coefficients."""
        return replace(self, params=params)

    def mean(
        self, start: int, stop: int, exog: Array | None, clock: int, levels: bool
    ) -> Array:
        """Return the deterministic path at positions `start` to `stop` - 1 of a sample.

        It is that of the series itself if `levels`, and otherwise of the differenced
        series. The sample begins `clock` periods after the estimation sample. A constant
        path is returned as a single value, which broadcasts.
        """
        inside, outside, differences = self.inside, self.outside, self.differences
        cumulate = levels and self.is_integrated
        if inside.is_constant and outside.is_constant:
            constant_mean = self.long_run_mean(inside.constant)
            if not (cumulate and constant_mean.any()):
                return constant_mean + outside.constant * (levels or not self.is_integrated)
        first = min(start, 0)
        # Terms with an infinite past start early enough for the start to be forgotten.
        burn_in = (
            self.memory if inside.depends_on_time and inside.steady_until is None else 0
        )
        forcing = inside.path(first - burn_in, stop, exog, clock, self.shape)
        if inside.is_constant:
            path = self.long_run_mean(forcing)
        else:
            path = self.propagate(forcing)[burn_in:]
        if cumulate:
            path = expand(path, differences, len(path))
        path = path[start - first :]
        if levels or not self.is_integrated:
            return path + outside.path(start, stop, exog, clock, self.shape)
        undifferenced = outside.path(
            start - len(differences) + 1, stop, exog, clock, self.shape
        )
        return path + difference(undifferenced, differences)


def stationary_cov(transition: Array, selection: Array) -> Array:
    """Return the unconditional covariance of the state of a stationary system."""
    return linalg.solve_discrete_lyapunov(transition, selection @ selection.T)


def row_times_powers(row: Array, transition: Array, count: int) -> Array:
    """Return ``row @ transition**k`` for k = 0, ..., count - 1, by repeated squaring."""
    rows, done = np.empty((count, len(row))), 1
    rows[:1] = row
    while done < count:
        rows[done : 2 * done] = rows[: min(done, count - done)] @ transition
        transition, done = transition @ transition, 2 * done
    return rows


def impulse_responses(row: Array, transition: Array, selection: Array, count: int) -> Array:
    """Return ``row @ transition**k @ selection`` for k = 0, ..., count - 1.

    With k = i + j * block, the row is multiplied by the powers i, and the selection by the
    powers j * block. So the state is never formed at every lag, which would take as many
    times longer as there are states per shock.
    """
    n_shocks = selection.shape[1]
    rows, block = row[None], 1
    while block < count and block**2 < count * n_shocks:
        rows = np.vstack([rows, rows @ transition])
        transition, block = transition @ transition, 2 * block
    responses = np.empty((count, n_shocks))
    for first in range(0, count, block):
        responses[first : first + block] = rows[: count - first] @ selection
        selection = transition @ selection
    return responses


def difference(values: Array, polynomial: Array) -> Array:
    """Apply a differencing polynomial, dropping the first dates, which lack lags.

    Unlike a convolution, it skips zero coefficients, so a NaN at such a lag does no harm.
    """
    order, count = len(polynomial) - 1, max(len(values) - len(polynomial) + 1, 0)
    total = np.zeros(count)
    for lag in np.flatnonzero(polynomial):
        total += polynomial[lag] * values[order - lag :][:count]
    return total

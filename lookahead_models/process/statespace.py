"""The Wold representation of a univariate state space model.

Predictions run the model's own Kalman filter. The design of a predictor needs only the
filter's steady state, the innovations form, in which the estimated state is updated by a
constant gain times each forecast error.

A unit root is *stochastic* if shocks drive it, and *fixed* if none does, as with a constant
drift. Only stochastic roots are differenced away. Differencing a fixed root would leave a
moving average with the same root, so it counts as a mean that the filter estimates.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from .._checks import Array
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import Process, System, row_times_powers
from .riccati import SteadyState, steady_state

Self = TypeVar("Self", bound="StateSpace")

# A unit root counts as fixed if other shocks outweigh its own over about this many periods.
_FIXED_ROOT_PERIODS = 1000
# Stands in for the zero response of a component without shocks to the forecast errors.
_NEGLIGIBLE_RESPONSE = 1e-12


class _DifferencedLoadings(NamedTuple):
    """The forecast of the differenced series, split by the states that it comes from.

    The horizon is the degree of the differencing polynomial: the first at which the
    forecast depends on the state alone, and not on past data.

    Attributes
    ----------
    stationary : ndarray
        The loading of the stationary part, on the stationary states only.
    fixed : ndarray
        The loading of the mean that fixed unit roots add, on all states.
    """

    stationary: Array
    fixed: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class StateSpace(Process):
    """A time-invariant state space model of one series.

    A subclass defines `structural_form`, `unit_root_factors` and `ar`.

    Attributes
    ----------
    moving : tuple of int
        For each of `unit_root_factors`, 1 if it is stochastic and 0 if it is fixed.
    """

    moving: tuple[int, ...] = ()

    @property
    @abstractmethod
    def structural_form(self) -> System:
        """The form in the data's units: unit-root states first, and noise as a state."""

    @property
    @abstractmethod
    def unit_root_factors(self) -> list[Array]:
        """The lag polynomial of each block of unit-root states: level, slope, others."""

    @property
    @abstractmethod
    def ar(self) -> Array:
        """The AR polynomial of the stationary states."""

    @property
    def signal_loading(self) -> Array:
        """The loading of what is predicted: the series, unless a component is chosen."""
        return self.structural_form.design[0]

    @cached_property
    def _n_unit_roots(self) -> int:
        return sum(len(block) - 1 for block in self.unit_root_factors)

    @cached_property
    def _permanent_states(self) -> Array:
        """The matrix from the state to its permanent (Beveridge-Nelson) part.

        That is the unit-root states plus all that the stationary states, such as a damped
        slope, are still expected to add to them.
        """
        n_roots, transition = self._n_unit_roots, self.structural_form.transition
        inflow = transition[:n_roots, n_roots:]
        if inflow.any():
            unit_root_block = transition[:n_roots, :n_roots]
            stationary_block = transition[n_roots:, n_roots:]
            inflow = linalg.solve_sylvester(unit_root_block, -stationary_block, inflow)
        return np.hstack([np.eye(n_roots), inflow])

    def _stochastic_flags(self) -> list[int]:
        """Return 1 for each unit-root factor that is stochastic, and 0 for a fixed one.

        An estimated variance is seldom exactly zero. So a factor counts as stochastic if,
        close to one of its roots, its states contribute more to the series' transfer
        function than all the other states do.
        """
        form, flags, first = self.structural_form, [], 0
        permanent_impact = self._permanent_states @ form.selection
        for factor in self.unit_root_factors:
            states, roots = slice(first, first + len(factor) - 1), np.roots(factor)
            near_roots = (1 - 1 / _FIXED_ROOT_PERIODS) * roots[roots.imag >= 0, None, None]
            lag_polynomial = np.eye(len(form.transition)) - near_roots * form.transition.T
            responses = np.linalg.solve(lag_polynomial, form.design.T[None])[..., 0]
            from_factor = responses[:, states] @ permanent_impact[states]
            from_others = responses @ form.selection - from_factor
            own_gain, other_gain = np.linalg.norm([from_factor, from_others], axis=2)
            flags.append(int((own_gain > other_gain).any()))
            first = states.stop
        return flags

    def with_differencing(self: Self, moving: tuple[int, ...] | None = None) -> Self:
        """Return the process with `moving` and the orders of differencing set.

        By default, the unit roots that are stochastic at these parameters are differenced.
        """
        flags = self._stochastic_flags() if moving is None else list(moving)
        factors = self.unit_root_factors
        regular = [i for i, factor in enumerate(factors) if np.array_equal(factor, [1, -1])]
        diff = max((i + 1 for i in regular if flags[i]), default=0)
        # A stochastic slope makes the level stochastic too.
        flags[:diff] = [1] * diff
        # (1 - B)(1 + B + ... + B^(s-1)) = 1 - B^s: a stochastic level and stochastic
        # seasonal dummies make one seasonal difference.
        stochastic = compress(factors, flags)
        period = max((len(f) for f in stochastic if np.allclose(f, 1)), default=0)
        seasonal = int(bool(diff and period))
        return replace(
            self,
            moving=tuple(flags),
            diff=diff - seasonal,
            seasonal_diff=seasonal,
            period=period * seasonal,
        )

    def differenced_as(self: Self, other: "StateSpace") -> Self:
        """Return the process with the differences of another estimate of the same model."""
        if self.moving == other.moving:
            return self
        if len(self.moving) != len(other.moving):
            raise LookaheadError(
                "The damping is estimated at 1 in one sample and below it in another, so "
                "their differenced series differ. Fix the damping, or predict levels."
            )
        # Drop the extra states of `system` from a known start: they depend on `moving`.
        start, size = self.start, len(self.structural_form.transition)
        if start is not None:
            start = replace(start, mean=start.mean[:size], cov=start.cov[:size, :size])
        return replace(self, start=start).with_differencing(other.moving)

    @cached_property
    def differences(self) -> Array:
        """The polynomial that makes the predicted series or component stationary."""
        if self.component is not None:
            return polynomials.differencing(self.diff)
        stochastic = compress(self.unit_root_factors, self.moving)
        return reduce(np.convolve, stochastic, np.ones(1))

    @property
    def is_integrated(self) -> bool:
        """Whether the predicted series or component has to be differenced."""
        return len(self.differences) > 1

    def _steady_state(self, system: System) -> SteadyState:
        """Return the filter's steady state, in which the fixed unit roots are known."""
        shocked = np.ones(len(system.selection))
        shocked[: self._n_unit_roots] = np.repeat(
            self.moving, [len(b) - 1 for b in self.unit_root_factors]
        )
        selection = shocked[:, None] * system.selection
        return steady_state(system.design[0], system.transition, selection)

    @cached_property
    def _filter_limit(self) -> SteadyState:
        return self._steady_state(self.structural_form)

    @cached_property
    def _differenced_loadings(self) -> _DifferencedLoadings:
        level_loadings = row_times_powers(
            self.signal_loading, self.structural_form.transition, len(self.differences)
        )
        differenced = self.differences[::-1] @ level_loadings
        fixed = differenced[: self._n_unit_roots] @ self._permanent_states
        if self.component is None and all(self.moving):
            fixed = np.zeros_like(fixed)
        return _DifferencedLoadings((differenced - fixed)[self._n_unit_roots :], fixed)

    def _fixed_root_loadings(self, first: int, count: int) -> Array:
        """Return the loadings of the mean due to fixed roots, a row for each horizon.

        The `count` horizons begin at `first`. The columns are the `_permanent_states`.
        """
        n_roots = self._n_unit_roots
        transition, row = (
            self.structural_form.transition[:n_roots, :n_roots],
            self._differenced_loadings.fixed[:n_roots],
        )
        if not row.any():
            return np.zeros((count, n_roots))
        row = row @ np.linalg.matrix_power(transition, first + 1 - len(self.differences))
        return row_times_powers(row, transition, count)

    def _impulse_responses(self, impact: Array, count: int) -> Array:
        """Return the stationary part's responses when the state changes by `impact`."""
        levels = (
            row_times_powers(self.signal_loading, self.structural_form.transition, count)
            @ impact
        )
        differencing = linalg.toeplitz(window(self.differences, 0, count), np.zeros(count))
        return (
            differencing @ levels
            - self._fixed_root_loadings(0, count) @ self._permanent_states @ impact
        )

    @cached_property
    def ma(self) -> Array:
        """The moving-average polynomial of the stationary part, on the forecast errors."""
        count = (
            len(self.differences)
            - 1
            + len(self.structural_form.transition)
            - self._n_unit_roots
        )
        ma = np.convolve(self._impulse_responses(self._filter_limit.gain, count), self.ar)[
            :count
        ]
        # Treat a component without shocks as the limit of one with very small shocks.
        return ma if ma.any() else np.array([_NEGLIGIBLE_RESPONSE])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return ()

    @property
    def variance(self) -> float:
        """The variance of the series' one-step forecast error in the steady state."""
        return self._filter_limit.variance

    @cached_property
    def decay(self) -> float:
        """The largest modulus of an inverse AR root."""
        return polynomials.decay(self.ar)

    @cached_property
    def ma_decay(self) -> float:
        """The largest modulus of an inverse MA root of the observed series."""
        ma = self.observed.ma
        return polynomials.decay(ma / ma[0])

    @property
    def order(self) -> int:
        """The number of moving-average terms."""
        return len(self.ma)

    def wold(self, count: int) -> Array:
        """Return the stationary part's first Wold weights, on the forecast errors."""
        return polynomials.expand(self.ma, self.ar, count)

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the forecast errors into weights on the differenced data."""
        if self.ma_decay > 1 + 1e-7:
            raise LookaheadError(
                "The model's weights on old data do not die out: its largest inverse "
                f"moving-average root is {self.ma_decay:.6g}. Use the weights on the "
                "innovations, res.weights."
            )
        return polynomials.divide(weights, self.ar, self.observed.ma, self.ma_decay)

    @cached_property
    def system(self) -> System:
        """The structural form, extended and rescaled to a unit innovation variance.

        At horizons below the degree of `differences`, a forecast of the differenced series
        involves past data. One extra state carries each of those forecasts.
        """
        if self.component is not None:
            return self.observed.system
        form, lags = self.structural_form, len(self.differences) - 1
        size, scale = len(form.transition), np.sqrt(self.variance)
        transition, selection = np.pad(form.transition, (0, lags)), form.selection
        if lags:
            transition[size:, size:] = np.eye(lags, k=1)
            transition[-1, self._n_unit_roots : size] = (
                self._differenced_loadings.stationary
            )
            selection = np.vstack([selection, self._impulse_responses(selection, lags)])
        system = form._replace(
            design=np.pad(form.design, ((0, 0), (0, lags))),
            transition=transition,
            selection=selection / scale,
            start_mean=np.pad(form.start_mean, (0, lags)),
            start_cov=np.pad(form.start_cov, (0, lags)) / scale**2,
        )
        return system._replace(steady_state_cov=self._steady_state(system).cov)

    def _pad_to_system(self, loading: Array, first: int = 0) -> Array:
        """Pad with zeros to the states of `system`, with `loading` from state `first`."""
        size = len(self.structural_form.transition) + len(self.observed.differences) - 1
        return window(loading, -first, size)

    def loading(self, coefficients: Array) -> Array:
        """Return the loading of a weighted sum of stationary forecasts, from horizon 0."""
        lags, n_roots = len(self.differences) - 1, self._n_unit_roots
        later_coefficients, stationary_block = (
            coefficients[lags:],
            self.structural_form.transition[n_roots:, n_roots:],
        )
        on_stationary_states = later_coefficients @ row_times_powers(
            self._differenced_loadings.stationary, stationary_block, len(later_coefficients)
        )
        return self._pad_to_system(
            np.append(on_stationary_states, coefficients[:lags]), n_roots
        )

    def mean_loading(self, coefficients: Array, first: int) -> Array:
        """Return the loading of a weighted sum of the means due to fixed unit roots."""
        rows = self._fixed_root_loadings(first, len(coefficients))
        return self._pad_to_system(coefficients @ rows @ self._permanent_states)

    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the forecast of the undifferenced series or component."""
        ahead = np.linalg.matrix_power(self.structural_form.transition, horizon)
        return self._pad_to_system(self.signal_loading @ ahead)

    def level_variance(self, horizon: int) -> float:
        """Return that forecast's steady-state error variance, over the innovations'."""
        loadings = row_times_powers(
            self.signal_loading, self.structural_form.transition, horizon + 1
        )
        from_state_error = loadings[-1] @ self._filter_limit.cov @ loadings[-1]
        total = from_state_error + np.sum(
            (loadings[:-1] @ self.structural_form.selection) ** 2
        )
        return max(total / self.variance, _NEGLIGIBLE_RESPONSE**2)

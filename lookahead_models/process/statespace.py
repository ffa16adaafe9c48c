"""From a state space model of one series to the innovations form that designs work on.

Predictions run the model's own filter. Designs need only its steady state, in which the
estimated state moves by ``gain`` times each forecast error.

A unit root that no shock moves, such as a fixed drift, is not differenced away: that would
leave a moving average with the same root. It counts as a mean that the filter estimates.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from .._checks import Array
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import Process, System, powers
from .riccati import Steady, steady_state

Self = TypeVar("Self", bound="StateSpace")

# A unit root is fixed if its shocks do not show within this many periods.
_SPAN = 1000
# The size, beside the forecast errors, of the moves of a component that has no shocks.
_STILL = 1e-12


class _Split(NamedTuple):
    """A differenced series as a stationary part plus what fixed unit roots add.

    Both rows give the forecast as many periods on as differencing has lags.
    """

    stationary: Array
    fixed: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class StateSpace(Process):
    """A time-invariant model. A subclass gives `form`, `blocks` and `ar`.

    Attributes
    ----------
    moving : tuple of int
        For each of `blocks`, 1 if it is differenced away and 0 if it is fixed.
    """

    moving: tuple[int, ...] = ()

    @property
    @abstractmethod
    def form(self) -> System:
        """The model in the data's units: unit-root states first, noise as a state."""

    @property
    @abstractmethod
    def blocks(self) -> list[Array]:
        """The lag polynomial of each block of unit-root states: level, slope, others."""

    @property
    @abstractmethod
    def ar(self) -> Array:
        """The lag polynomial of the other states."""

    @property
    def row(self) -> Array:
        """The state's weights in what is led."""
        return self.form.design[0]

    @cached_property
    def _roots(self) -> int:
        return sum(len(block) - 1 for block in self.blocks)

    @cached_property
    def _lasting(self) -> Array:
        """The unit-root states plus all that the others will still add to them."""
        roots, transition = self._roots, self.form.transition
        inflow = transition[:roots, roots:]
        if inflow.any():
            own, others = transition[:roots, :roots], transition[roots:, roots:]
            inflow = linalg.solve_sylvester(own, -others, inflow)
        return np.hstack([np.eye(roots), inflow])

    def _moves(self) -> list[int]:
        """Tell for each block whether its shocks outweigh all others at its roots."""
        form, flags, first = self.form, [], 0
        lasting = self._lasting @ form.selection
        for block in self.blocks:
            states, roots = slice(first, first + len(block) - 1), np.roots(block)
            points = (1 - 1 / _SPAN) * roots[roots.imag >= 0, None, None]
            lagged = np.eye(len(form.transition)) - points * form.transition.T
            responses = np.linalg.solve(lagged, form.design.T[None])[..., 0]
            own = responses[:, states] @ lasting[states]
            sizes = np.linalg.norm([own, responses @ form.selection - own], axis=2)
            flags.append(int((sizes[0] > sizes[1]).any()))
            first = states.stop
        return flags

    def with_roots(self: Self, moving: tuple[int, ...] | None = None) -> Self:
        """Return the process with its differences set; by default, to what shocks move."""
        flags = self._moves() if moving is None else list(moving)
        regular = [i for i, b in enumerate(self.blocks) if np.array_equal(b, [1, -1])]
        diff = max((i + 1 for i in regular if flags[i]), default=0)
        flags[:diff] = [1] * diff
        # A moving level and moving seasons make one seasonal difference.
        pairs = zip(self.blocks, flags, strict=True)
        period = max((len(b) for b, on in pairs if on and np.allclose(b, 1)), default=0)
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
        # A known start may cover states that depend on the differences.
        start, size = self.start, len(self.form.transition)
        if start is not None:
            start = replace(start, mean=start.mean[:size], cov=start.cov[:size, :size])
        return replace(self, start=start).with_roots(other.moving)

    @cached_property
    def differences(self) -> Array:
        """The polynomial that makes what is led stationary."""
        if self.component is not None:
            return polynomials.differencing(self.diff)
        used = [b for b, on in zip(self.blocks, self.moving, strict=True) if on]
        return reduce(np.convolve, used, np.ones(1))

    @property
    def is_integrated(self) -> bool:
        """Whether what is led has to be differenced."""
        return len(self.differences) > 1

    def _steady_state(self, system: System) -> Steady:
        """Return where the filter settles, once the fixed unit roots are known."""
        shocked = np.ones(len(system.selection))
        shocked[: self._roots] = np.repeat(self.moving, [len(b) - 1 for b in self.blocks])
        selection = shocked[:, None] * system.selection
        return steady_state(system.design[0], system.transition, selection)

    @cached_property
    def _steady(self) -> Steady:
        return self._steady_state(self.form)

    @cached_property
    def _split(self) -> _Split:
        rows = powers(self.row, self.form.transition, len(self.differences))
        whole = self.differences[::-1] @ rows
        fixed = whole[: self._roots] @ self._lasting
        if self.component is None and all(self.moving):
            fixed = np.zeros_like(fixed)
        return _Split((whole - fixed)[self._roots :], fixed)

    def _fixed_rows(self, first: int, count: int) -> Array:
        """Return the state's weights in what fixed roots add, from horizon `first`."""
        roots = self._roots
        own, row = self.form.transition[:roots, :roots], self._split.fixed[:roots]
        if not row.any():
            return np.zeros((count, roots))
        row = row @ np.linalg.matrix_power(own, first + 1 - len(self.differences))
        return powers(row, own, count)

    def _responses(self, impact: Array, count: int) -> Array:
        """Return the stationary part's first responses to moves of the state."""
        levels = powers(self.row, self.form.transition, count) @ impact
        delta = linalg.toeplitz(window(self.differences, 0, count), np.zeros(count))
        return delta @ levels - self._fixed_rows(0, count) @ self._lasting @ impact

    @cached_property
    def ma(self) -> Array:
        """The moving-average polynomial of the stationary part, on the forecast errors."""
        count = len(self.differences) - 1 + len(self.form.transition) - self._roots
        ma = np.convolve(self._responses(self._steady.gain, count), self.ar)[:count]
        # A component that no shock moves is the limit of one that hardly moves.
        return ma if ma.any() else np.array([_STILL])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return ()

    @property
    def variance(self) -> float:
        """The variance of the series' one-step forecast error in the steady state."""
        return self._steady.variance

    @cached_property
    def decay(self) -> float:
        """The largest inverse autoregressive root."""
        return polynomials.decay(self.ar)

    @cached_property
    def ma_decay(self) -> float:
        """The rate at which old data stop mattering."""
        ma = self.observed.ma
        return polynomials.decay(ma / ma[0])

    @property
    def order(self) -> int:
        """The number of moving-average terms."""
        return len(self.ma)

    def wold(self, count: int) -> Array:
        """Return the first weights of the stationary part on the forecast errors."""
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
        """The form, then a state for each forecast of differences that needs old data."""
        if self.component is not None:
            return self.observed.system
        form, lags = self.form, len(self.differences) - 1
        size, scale = len(form.transition), np.sqrt(self.variance)
        transition, selection = np.pad(form.transition, (0, lags)), form.selection
        if lags:
            transition[size:, size:] = np.eye(lags, k=1)
            transition[-1, self._roots : size] = self._split.stationary
            selection = np.vstack([selection, self._responses(selection, lags)])
        system = form._replace(
            design=np.pad(form.design, ((0, 0), (0, lags))),
            transition=transition,
            selection=selection / scale,
            start_mean=np.pad(form.start_mean, (0, lags)),
            start_cov=np.pad(form.start_cov, (0, lags)) / scale**2,
        )
        return system._replace(settled_cov=self._steady_state(system).cov)

    def _padded(self, loading: Array, first: int = 0) -> Array:
        size = len(self.form.transition) + len(self.observed.differences) - 1
        return window(loading, -first, size)

    def loading(self, coefficients: Array) -> Array:
        """Return the state's weights in a sum of stationary forecasts from horizon 0."""
        lags, roots = len(self.differences) - 1, self._roots
        later, others = coefficients[lags:], self.form.transition[roots:, roots:]
        total = later @ powers(self._split.stationary, others, len(later))
        return self._padded(np.append(total, coefficients[:lags]), roots)

    def mean_loading(self, coefficients: Array, first: int) -> Array:
        """Return the state's weights in a sum of what the fixed unit roots add."""
        rows = self._fixed_rows(first, len(coefficients))
        return self._padded(coefficients @ rows @ self._lasting)

    def level_loading(self, horizon: int) -> Array:
        """Return the state's weights in the forecast of what is led."""
        ahead = np.linalg.matrix_power(self.form.transition, horizon)
        return self._padded(self.row @ ahead)

    def level_variance(self, horizon: int) -> float:
        """Return that forecast's settled error variance, in units of the innovations'."""
        rows = powers(self.row, self.form.transition, horizon + 1)
        unknown = rows[-1] @ self._steady.cov @ rows[-1]
        total = unknown + np.sum((rows[:-1] @ self.form.selection) ** 2)
        return max(total / self.variance, _STILL**2)

"""Unobserved components: a level and its slope, seasons, a cycle and noise."""

from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._checks import Array
from .base import System, stationary_cov
from .riccati import deviations, variance_units
from .statespace import StateSpace


class _Part(NamedTuple):
    """Some states, their weights in the series, and which of them take a shock."""

    name: str
    polynomial: Array
    transition: Array
    design: Array
    shocked: Array


def _recursion(name: str, polynomial: Array) -> _Part:
    transition = np.eye(len(polynomial) - 1, k=-1)
    transition[0] = -polynomial[1:]
    first = np.eye(len(transition))[0]
    return _Part(name, polynomial, transition, first, first)


def _rotations(name: str, frequencies: Array, damping: float = 1.0) -> _Part:
    turns = [
        damping * np.array([[cos, sin], [-sin, cos]])
        for cos, sin in zip(np.cos(frequencies), np.sin(frequencies), strict=True)
    ]
    if name != "cycle" and np.isclose(frequencies[-1], np.pi):
        # At the highest frequency the second state never reaches the series.
        turns[-1] = -np.ones((1, 1))
    transition = linalg.block_diag(*turns)
    size = len(transition)
    # Multiplied out on the unit circle: one at a time, many factors lose all digits.
    points = np.exp(-2j * np.pi * np.arange(size + 1) / (size + 1))
    values = np.prod(1 - np.outer(points, np.linalg.eigvals(transition)), axis=1)
    polynomial = np.fft.ifft(values).real
    design = np.resize(np.array([1.0, 0.0]), size)
    return _Part(name, polynomial / polynomial[0], transition, design, np.ones(size))


@dataclass(frozen=True, eq=False, kw_only=True)
class Components(StateSpace):
    """The process, with its states in statsmodels' order.

    `params` holds a variance for each of `names`, the cycle's frequency and damping, and
    the autoregressive coefficients.

    Attributes
    ----------
    trend_order : int
        1 for a level, 2 for a level and its slope.
    seasons : int
        The number of seasonal dummies.
    periods, harmonics
        Each trigonometric seasonal's period and number of harmonics.
    cycle : {None, "damped", "undamped"}
        The kind of cycle.
    ar_order : int
        The order of the autoregressive component.
    prior : float or None
        The starting variance of the states before that one; None for exactly diffuse.
    """

    trend_order: int = 0
    seasons: int = 0
    periods: Array = field(default_factory=lambda: np.zeros(0))
    harmonics: tuple[int, ...] = ()
    cycle: str | None = None
    ar_order: int = 0
    prior: float | None = None

    @cached_property
    def _parts(self) -> list[_Part]:
        step = np.array([1.0, -1.0])
        parts = [_recursion(name, step) for name in ("level", "trend")[: self.trend_order]]
        if self.seasons:
            parts.append(_recursion("seasonal", np.ones(self.seasons)))
        for period, count in zip(self.periods, self.harmonics, strict=True):
            frequencies = 2 * np.pi * np.arange(1, count + 1) / period
            parts.append(_rotations("freq_seasonal", frequencies))
        stop = len(self.params) - self.ar_order
        if self.cycle:
            damping = self.params[stop - 1]
            parts.append(_rotations("cycle", self.params[stop - 2 : stop - 1], damping))
        if self.ar_order:
            parts.append(_recursion("autoregressive", np.append(1, -self.params[stop:])))
        return [*parts, _recursion("irregular", np.array([1.0, 0.0]))]

    @property
    def names(self) -> list[str]:
        """The components, as statsmodels' results name them."""
        return [part.name for part in self._parts]

    @property
    def _stationary(self) -> int:
        return 1 + bool(self.ar_order) + (self.cycle == "damped")

    @cached_property
    def blocks(self) -> list[Array]:
        """The lag polynomial of each component that has unit roots."""
        return [part.polynomial for part in self._parts[: -self._stationary]]

    @cached_property
    def ar(self) -> Array:
        """The lag polynomial of the damped cycle and the autoregression."""
        factors = [part.polynomial for part in self._parts[-self._stationary : -1]]
        return reduce(np.convolve, factors, np.ones(1))

    @property
    def units(self) -> Array:
        """The natural size of each parameter."""
        count = len(self._parts)
        return np.append(
            variance_units(self.params[:count]), np.ones(len(self.params) - count)
        )

    @cached_property
    def form(self) -> System:
        """The model in the data's units."""
        parts = self._parts
        transition = linalg.block_diag(*(part.transition for part in parts))
        design = np.concatenate([part.design for part in parts])
        if self.trend_order == 2:
            transition[0, 1], design[1] = 1.0, 0.0
        sizes = zip(parts, deviations(self.params[: len(parts)]), strict=True)
        shocks = np.concatenate([part.shocked * size for part, size in sizes])
        selection = np.diag(shocks)[:, shocks > 0] if shocks.any() else shocks[:, None]
        loose = len(design) - 1 - self.ar_order
        cov = np.eye(len(design)) * (self.prior or 0.0)
        cov[loose:, loose:] = stationary_cov(transition[loose:, loose:], selection[loose:])
        # A cycle that dies at once cannot be located, and need not be.
        brief = self.cycle and abs(self.params[-1 - self.ar_order]) < 0.01
        diffuse, burn = 0 if self.prior else loose, loose - 2 * bool(brief)
        return System(design[None], transition, selection, 0 * design, cov, diffuse, burn)

    @cached_property
    def row(self) -> Array:
        """The state's weights in the series, or in the chosen component."""
        if self.component is None:
            return self.form.design[0]
        return np.concatenate([p.design * (p.name == self.component) for p in self._parts])

    @cached_property
    def observed(self) -> "Components":
        """The process of the series itself."""
        if self.component is None:
            return self
        return replace(self, component=None).with_roots(self.moving)

    def with_roots(self, moving: tuple[int, ...] | None = None) -> "Components":
        """Return the process with its differences set: a component has its own."""
        series = super().with_roots(moving)
        if self.component is None:
            return series
        orders = {"level": max(series.diff + series.seasonal_diff, 1), "trend": 1}
        diff = orders.get(self.component, 0)
        return replace(series, diff=diff, seasonal_diff=0, period=0)

    def pick(self, values: Array) -> Array:
        """Return the series' deterministic terms, in which a component has no share."""
        return values if self.component is None else np.zeros_like(values)

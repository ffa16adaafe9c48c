"""Unobserved components: a level and its slope, seasons, a cycle and noise."""

from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._checks import Array
from .base import System, stationary_cov
from .riccati import standard_deviations, variance_scales
from .statespace import StateSpace


class _Component(NamedTuple):
    """One component's block of the state space form.

    `polynomial` is its AR polynomial, unit roots included. `shocked` is 1 for each state
    that receives a shock, and 0 for the others.
    """

    name: str
    polynomial: Array
    transition: Array
    design: Array
    shocked: Array


def _companion_component(name: str, polynomial: Array) -> _Component:
    """Return the component with polynomial(B) x_t = shock_t, in companion form."""
    transition = np.eye(len(polynomial) - 1, k=-1)
    transition[0] = -polynomial[1:]
    first = np.eye(len(transition))[0]
    return _Component(name, polynomial, transition, first, first)


def _trigonometric_component(
    name: str, frequencies: Array, damping: float = 1.0
) -> _Component:
    """Return a cycle or trigonometric seasonal: a pair of states for each frequency."""
    rotations = [
        damping * np.array([[cos, sin], [-sin, cos]])
        for cos, sin in zip(np.cos(frequencies), np.sin(frequencies), strict=True)
    ]
    if name != "cycle" and np.isclose(frequencies[-1], np.pi):
        # At frequency pi the second state never reaches the series.
        rotations[-1] = -np.ones((1, 1))
    transition = linalg.block_diag(*rotations)
    size = len(transition)
    # Evaluate the polynomial on the unit circle and invert the Fourier transform.
    # Multiplying out many factors one at a time would lose all precision.
    points = np.exp(-2j * np.pi * np.arange(size + 1) / (size + 1))
    values = np.prod(1 - np.outer(points, np.linalg.eigvals(transition)), axis=1)
    polynomial = np.fft.ifft(values).real
    design = np.resize(np.array([1.0, 0.0]), size)
    return _Component(name, polynomial / polynomial[0], transition, design, np.ones(size))


@dataclass(frozen=True, eq=False, kw_only=True)
class Components(StateSpace):
    """An unobserved components model, with its states in statsmodels' order.

    `params` holds a variance for each of `names`, the cycle's frequency and damping, and
    the autoregressive coefficients.

    Attributes
    ----------
    trend_order : int
        1 for a level, 2 for a level and its slope.
    seasons : int
        The period of the dummy-variable seasonal; 0 for none.
    periods, harmonics
        Each trigonometric seasonal's period and number of harmonics.
    cycle : {None, "damped", "undamped"}
        Whether there is a cycle, and whether it is damped.
    ar_order : int
        The order of the autoregressive component.
    prior : float or None
        The initial variance of the trend, seasonal and cycle states; None for exact diffuse
        initialisation.
    """

    trend_order: int = 0
    seasons: int = 0
    periods: Array = field(default_factory=lambda: np.zeros(0))
    harmonics: tuple[int, ...] = ()
    cycle: str | None = None
    ar_order: int = 0
    prior: float | None = None

    @cached_property
    def _components(self) -> list[_Component]:
        first_difference = np.array([1.0, -1.0])
        components = [
            _companion_component(name, first_difference)
            for name in ("level", "trend")[: self.trend_order]
        ]
        if self.seasons:
            components.append(_companion_component("seasonal", np.ones(self.seasons)))
        for period, count in zip(self.periods, self.harmonics, strict=True):
            frequencies = 2 * np.pi * np.arange(1, count + 1) / period
            components.append(_trigonometric_component("freq_seasonal", frequencies))
        ar_start = len(self.params) - self.ar_order
        if self.cycle:
            frequency, damping = self.params[ar_start - 2 : ar_start]
            components.append(
                _trigonometric_component("cycle", np.array([frequency]), damping)
            )
        if self.ar_order:
            components.append(
                _companion_component(
                    "autoregressive", np.append(1, -self.params[ar_start:])
                )
            )
        return [*components, _companion_component("irregular", np.array([1.0, 0.0]))]

    @property
    def names(self) -> list[str]:
        """The components, as statsmodels' results name them."""
        return [component.name for component in self._components]

    @property
    def _n_stationary(self) -> int:
        """The number of stationary components. They come last, ending with the noise."""
        return 1 + bool(self.ar_order) + (self.cycle == "damped")

    @cached_property
    def unit_root_factors(self) -> list[Array]:
        """The lag polynomial of each component that has unit roots."""
        return [
            component.polynomial for component in self._components[: -self._n_stationary]
        ]

    @cached_property
    def ar(self) -> Array:
        """The lag polynomial of the damped cycle and the autoregression."""
        factors = [
            component.polynomial for component in self._components[-self._n_stationary : -1]
        ]
        return reduce(np.convolve, factors, np.ones(1))

    @property
    def param_scales(self) -> Array:
        """The typical scale of each parameter."""
        count = len(self._components)
        return np.append(
            variance_scales(self.params[:count]), np.ones(len(self.params) - count)
        )

    @cached_property
    def structural_form(self) -> System:
        """The state space form in the data's units."""
        components = self._components
        transition = linalg.block_diag(*(component.transition for component in components))
        design = np.concatenate([component.design for component in components])
        if self.trend_order == 2:
            transition[0, 1], design[1] = 1.0, 0.0
        pairs = zip(
            components, standard_deviations(self.params[: len(components)]), strict=True
        )
        shocks = np.concatenate(
            [component.shocked * deviation for component, deviation in pairs]
        )
        selection = np.diag(shocks)[:, shocks > 0] if shocks.any() else shocks[:, None]
        n_nonstationary = len(design) - 1 - self.ar_order
        cov = np.eye(len(design)) * (self.prior or 0.0)
        cov[n_nonstationary:, n_nonstationary:] = stationary_cov(
            transition[n_nonstationary:, n_nonstationary:], selection[n_nonstationary:]
        )
        # With damping near zero, the cycle's two initial states hardly reach the data, so
        # no observations are used up on them.
        cycle_vanishes = self.cycle and abs(self.params[-1 - self.ar_order]) < 0.01
        diffuse = 0 if self.prior else n_nonstationary
        burn = n_nonstationary - 2 if cycle_vanishes else n_nonstationary
        return System(design[None], transition, selection, 0 * design, cov, diffuse, burn)

    @cached_property
    def signal_loading(self) -> Array:
        """The loading of the series, or of the chosen component."""
        if self.component is None:
            return self.structural_form.design[0]
        return np.concatenate(
            [p.design * (p.name == self.component) for p in self._components]
        )

    @cached_property
    def observed(self) -> "Components":
        """The process of the series itself."""
        if self.component is None:
            return self
        return replace(self, component=None).with_differencing(self.moving)

    def with_differencing(self, moving: tuple[int, ...] | None = None) -> "Components":
        """Return the process with the differencing that the series or component needs."""
        series = super().with_differencing(moving)
        if self.component is None:
            return series
        orders = {"level": max(series.diff + series.seasonal_diff, 1), "trend": 1}
        diff = orders.get(self.component, 0)
        return replace(series, diff=diff, seasonal_diff=0, period=0)

    def select_variable(self, values: Array) -> Array:
        """Return the deterministic terms `values`, or zeros for a component."""
        return values if self.component is None else np.zeros_like(values)

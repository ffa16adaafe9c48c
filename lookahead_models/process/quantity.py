"""What a forecaster predicts: a level, its differences, or a filtered target.

A `Quantity` is the one place that knows how the thing to be predicted relates to the
modelled series w. It holds no coefficients and no data, so two fits predict the same
thing exactly if their quantities are equal.

With x the stationary part of w, every quantity q satisfies::

    differences(B) q = kernel(B) x

The right-hand side is the `Signal` that a predictor is designed for.
"""

from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .base import Process, difference
from .targets import Kernel, Target

UNFILTERED = Kernel(np.ones(1))


@dataclass(frozen=True)
class Quantity:
    """The base class. Its defaults describe a stationary quantity on the model's scale.

    Attributes
    ----------
    component : str or None
        The unobserved component that takes the place of the series, if any.
    """

    component: str | None = field(default=None, kw_only=True)

    @property
    def is_observed(self) -> bool:
        """Whether outcomes follow from the data alone. Otherwise they are estimates."""
        return self.component is None

    @property
    def has_original_units(self) -> bool:
        """Whether users get it with the model's transform undone."""
        return False

    def kernel(self, process: Process) -> Kernel:
        """Return the filter that turns the stationary part into the signal."""
        return UNFILTERED

    def differences(self, process: Process) -> Array:
        """Return the polynomial that makes the quantity stationary."""
        return np.ones(1)

    def is_led_as_level(self, process: Process) -> bool:
        """Tell whether one of its `differences` is not seasonal; see `Signal.forecast`."""
        return False

    def starts_from_level(self, process: Process) -> bool:
        """Tell whether a forecast is the model's own of the undifferenced w, plus a gap."""
        return False

    def error_variance(self, process: Process, horizon: int) -> float | None:
        """Return the MSE forecast's error variance, over the innovation variance.

        None means that it follows from the Wold weights in the usual way.
        """
        return None

    def outcomes(self, series: Array, process: Process) -> Array:
        """Return an observed quantity at each date of `series`; NaN where it is unknown."""
        raise NotImplementedError

    def outlier_echoes(self, process: Process) -> np.ndarray:
        """Return the delays after which an outlier spoils an outcome that is forecast."""
        return np.zeros(0, int)


@dataclass(frozen=True)
class Level(Quantity):
    """The series or the component itself.

    Attributes
    ----------
    on_model_scale : bool
        Whether a transform stays in place, as ``on="differences"`` asks even of a model
        that has no differences.
    """

    on_model_scale: bool = False

    @property
    def has_original_units(self) -> bool:
        return self.is_observed and not self.on_model_scale

    def differences(self, process: Process) -> Array:
        return process.differences

    def is_led_as_level(self, process: Process) -> bool:
        return process.diff > 0

    def starts_from_level(self, process: Process) -> bool:
        return process.is_integrated

    def error_variance(self, process: Process, horizon: int) -> float | None:
        return process.level_variance(horizon)

    def outcomes(self, series: Array, process: Process) -> Array:
        return series


@dataclass(frozen=True)
class Differences(Quantity):
    """An integrated series or component after all of the model's differences."""

    def outcomes(self, series: Array, process: Process) -> Array:
        return _difference_by_date(series, process.differences)

    def outlier_echoes(self, process: Process) -> np.ndarray:
        if not self.is_observed:
            return super().outlier_echoes(process)
        # A seasonal or a second difference shows the outlier again, some periods later.
        effect = process.differences
        if process.has_stochastic_level:
            effect = np.cumsum(effect)[:-1]
        return np.flatnonzero(np.abs(effect) > 1e-9)


@dataclass(frozen=True)
class Filtered(Quantity):
    """The output of a target filter, such as a trend or a cycle."""

    target: Target

    @property
    def is_observed(self) -> bool:
        return False

    def kernel(self, process: Process) -> Kernel:
        return self.target.kernel(process)


def stationary_quantity(process: Process, target: Target | None = None) -> Quantity:
    """Return a target, or without one the stationary part, on the model's scale."""
    if target is not None:
        return Filtered(target, component=process.component)
    if process.is_integrated:
        return Differences(component=process.component)
    return Level(on_model_scale=True, component=process.component)


def _difference_by_date(series: Array, polynomial: Array) -> Array:
    """Apply a differencing polynomial, and keep the first dates as NaN."""
    changes = np.full(len(series), np.nan)
    changes[len(polynomial) - 1 :] = difference(series, polynomial)
    return changes

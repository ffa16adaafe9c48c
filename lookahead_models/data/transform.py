"""Between the data's own units and the scale that a model was fitted on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, check_number
from ..exceptions import LookaheadError, warn
from .dates.labels import show


class Transform(ABC):
    """An increasing map from positive data to a model's scale."""

    bias_adjust: bool

    @property
    @abstractmethod
    def curve(self) -> tuple[float, float]:
        """The Box-Cox power and the factor on the result, which identify the map."""

    def _check_flag(self) -> None:
        if not isinstance(self.bias_adjust, bool | np.bool_):
            raise LookaheadError(
                f"bias_adjust must be True or False, not {self.bias_adjust!r}."
            )
        object.__setattr__(self, "bias_adjust", bool(self.bias_adjust))

    def forward(self, values: Array, labels: pd.Index) -> Array:
        """Return data on the model's scale; `labels` name the rows in an error."""
        if (wrong := values <= 0).any():
            where = np.unravel_index(np.argmax(wrong), wrong.shape)
            raise LookaheadError(
                f"transform={self!r} needs positive data, but they have "
                f"{values[where]:g} at {show(labels[where[0]])}. Give every series in "
                "its original units, with NaN for a missing observation."
            )
        power, scale = self.curve
        result = special.boxcox(values, power) if power else np.log(values)
        result *= scale
        return result

    def _inverse(self, values: Array) -> Array:
        power, scale = self.curve
        with np.errstate(over="ignore", divide="ignore"):
            if power:
                return np.exp(np.log1p(np.maximum(power * values, -1.0)) / power)
            return np.exp(values / scale)

    def inverse(self, values: Array) -> Array:
        """Return observations or quantiles in original units.

        Past the end of Box-Cox's range they are its limit: zero, or infinity for a
        negative power.
        """
        result = self._inverse(values)
        if np.isinf(result).any() and (np.isinf(result) & np.isfinite(values)).any():
            warn(
                f"Some values are beyond the range of transform={self!r}, so they are "
                "infinite in original units. Use a shorter horizon, or a model of the "
                "logarithm."
            )
        return result

    def covers(self, values: Array) -> bool:
        """Tell whether real data could have given these values on the model's scale."""
        original = self._inverse(values)
        return not ((original < 1e-30) | (original > 1e30)).any()

    def _moments(self, means: Array, variances: Array) -> tuple[Array, Array]:
        """Return the mean and standard deviation in original units of a normal."""
        power, scale = self.curve
        median = self.inverse(means)
        with np.errstate(over="ignore", invalid="ignore"):
            if not power:
                mean = median * np.exp(variances / (2 * scale**2))
                return mean, mean * np.sqrt(np.expm1(variances / scale**2))
            if power < 0:
                # No moment exists, so this is the usual expansion about the median.
                relative = variances * median ** (-2 * power)
                return median * (1 + (1 - power) * relative / 2), median * relative**0.5
            first, second = np.zeros((2, *np.shape(median)))
            nodes, weights = special.roots_hermitenorm(16)
            for node, weight in zip(nodes, weights / weights.sum(), strict=True):
                gap = self._inverse(means + node * np.sqrt(variances)) - median
                first, second = first + weight * gap, second + weight * gap**2
            deviation = np.sqrt(np.maximum(second - first**2, 0.0))
        return median + first, np.where(np.isinf(variances), np.inf, deviation)

    def point(self, means: Array, variances: Array | None) -> Array:
        """Return predictions in original units: medians, or means under `bias_adjust`.

        Only `bias_adjust` needs the error variances. Where one is infinite, as before
        the data have located a unit root, there is no mean and the median stands.
        """
        if not self.bias_adjust:
            return self.inverse(means)
        assert variances is not None
        return self._moments(means, np.where(np.isinf(variances), 0.0, variances))[0]

    def spread(self, means: Array, variances: Array) -> Array:
        """Return the standard deviation of the outcome, in original units."""
        return self._moments(means, variances)[1]


@dataclass(frozen=True)
class Log(Transform):
    """Say that a model was fitted to ``scale * log(y)``.

    Parameters
    ----------
    scale : float
        The factor on the natural logarithm; 100 makes changes percentages.
    bias_adjust : bool
        Predict the mean of y instead of its median.
    """

    scale: float = 1
    bias_adjust: bool = False

    def __post_init__(self) -> None:
        scale = check_number("scale", self.scale, 100, above=0)
        object.__setattr__(self, "scale", int(scale) if scale.is_integer() else scale)
        self._check_flag()

    @property
    def curve(self) -> tuple[float, float]:
        """The Box-Cox power and the factor on the result, which identify the map."""
        return 0.0, self.scale


@dataclass(frozen=True)
class BoxCox(Transform):
    """Say that a model was fitted to ``(y**lmbda - 1) / lmbda``, or to log(y) at zero.

    Parameters
    ----------
    lmbda : float
        The power, as `scipy.stats.boxcox` returns it.
    bias_adjust : bool
        Predict the mean of y instead of its median. A negative power has no mean, and
        gets the second-order approximation about the median.
    """

    lmbda: float
    bias_adjust: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "lmbda", check_number("lmbda", self.lmbda, 0.5))
        self._check_flag()

    @property
    def curve(self) -> tuple[float, float]:
        """The Box-Cox power and the factor on the result, which identify the map."""
        return self.lmbda, 1.0


def parse_transform(value: Any) -> Transform | None:
    """Read the argument `transform`."""
    if value is None or isinstance(value, Transform):
        return value
    if isinstance(value, str) and value.lower() == "log":
        return Log()
    raise LookaheadError(
        f"transform cannot be {value!r:.60}. Say what the model was fitted to: "
        "transform='log', transform=Log(scale=100) or transform=BoxCox(0.5)."
    )

"""Log and Box-Cox transforms, between original units and the scale of the model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, check_number
from ..exceptions import LookaheadError, warn
from .dates.labels import format_label

# Data in original units lie between these bounds, by a wide margin.
_SMALLEST_PLAUSIBLE, _LARGEST_PLAUSIBLE = 1e-30, 1e30
_QUADRATURE_NODES = 16
_ROUNDING = 1e-9


class Transform(ABC):
    """An increasing function z = f(y), from positive data y to the model's scale z."""

    bias_adjust: bool

    @property
    def offset(self) -> float:
        """What is added to the data before they are transformed.

        :meta private:
        """
        return 0.0

    @property
    @abstractmethod
    def curve(self) -> tuple[float, float]:
        """(power, scale) in ``z = scale * boxcox(y, power)``. Power 0 is the log."""

    def _check_bias_adjust(self) -> None:
        if not isinstance(self.bias_adjust, bool | np.bool_):
            raise LookaheadError(
                f"bias_adjust must be True or False, not {self.bias_adjust!r}."
            )
        object.__setattr__(self, "bias_adjust", bool(self.bias_adjust))

    def forward(self, values: Array, labels: pd.Index) -> Array:
        """Convert data from original units to the model's scale.

        Parameters
        ----------
        values : ndarray
            Positive data, one row per observation, with NaN where missing. A positive
            Box-Cox power allows zeros.
        labels : Index
            The dates of the rows, used to name an invalid value in the error.

        Returns
        -------
        ndarray
            The transformed data, of the same shape.

        Raises
        ------
        LookaheadError
            If a value is out of that range.
        """
        power, scale = self.curve
        shifted = values + self.offset if self.offset else values
        if (is_invalid := shifted < 0 if power > 0 else shifted <= 0).any():
            where = np.unravel_index(np.argmax(is_invalid), is_invalid.shape)
            needed = "data that are not negative" if power > 0 else "positive data"
            if self.offset:
                needed = f"data above {-self.offset:g}"
            raise LookaheadError(
                f"transform={self!r} needs {needed}, but they have "
                f"{values[where]:g} at {format_label(labels[where[0]])}. Give every "
                "series in its original units, with NaN for a missing observation."
            )
        result = special.boxcox(shifted, power) if power else np.log(shifted)
        result *= scale
        return result

    def quiet_inverse(self, values: Array) -> Array:
        """Return `inverse` without its warning.

        :meta private:
        """
        power, scale = self.curve
        with np.errstate(over="ignore", divide="ignore"):
            if power:
                result = np.exp(np.log1p(np.maximum(power * values, -1.0)) / power)
            else:
                result = np.exp(values / scale)
        return result - self.offset if self.offset else result

    def inverse(self, values: Array) -> Array:
        """Convert observations or quantiles from the model's scale to original units.

        Parameters
        ----------
        values : ndarray
            Values on the model's scale.

        Returns
        -------
        ndarray
            The values in original units. Box-Cox values are bounded by ``-1 / lmbda``.
            One beyond that bound gives zero for a positive power, and infinity, with a
            warning, for a negative power.
        """
        result = self.quiet_inverse(values)
        if np.isinf(result).any() and (np.isinf(result) & np.isfinite(values)).any():
            warn(
                f"Some values are beyond the range of transform={self!r}, so they are "
                "infinite in original units. Use a shorter horizon, or a model of the "
                "logarithm."
            )
        return result

    def covers(self, values: Array) -> bool:
        """Tell whether values are plausible on the model's scale.

        GDP in dollars, for example, is far too large to be a logarithm.

        Parameters
        ----------
        values : ndarray
            Values that are supposed to be transformed already.

        Returns
        -------
        bool
            Whether all of them, NaN aside, lie from 1e-30 to 1e30 in original units,
            or from zero under a positive Box-Cox power.
        """
        original, (power, _) = self.quiet_inverse(values), self.curve
        # With a positive power, zero is a valid observation, and becomes -1 / power.
        is_too_small = (
            power * values < -1 - _ROUNDING if power > 0 else original < _SMALLEST_PLAUSIBLE
        )
        return not (is_too_small | (original > _LARGEST_PLAUSIBLE)).any()

    def _mean_and_std(self, means: Array, variances: Array) -> tuple[Array, Array]:
        """Return the mean and standard deviation of y, where z = f(y) is normal."""
        power, scale = self.curve
        median = self.inverse(means)
        with np.errstate(over="ignore", invalid="ignore"):
            if not power:
                # The moments of the lognormal distribution.
                mean = median * np.exp(variances / (2 * scale**2))
                return mean, mean * np.sqrt(np.expm1(variances / scale**2))
            if power < 0:
                # y has no moments, so use the Taylor expansion about the median.
                relative_variance = variances * median ** (-2 * power)
                mean = median * (1 + (1 - power) * relative_variance / 2)
                return mean, median * relative_variance**0.5
            # Gauss-Hermite quadrature. Moments about the median avoid cancellation.
            first_moment, second_moment = np.zeros((2, *np.shape(median)))
            nodes, weights = special.roots_hermitenorm(_QUADRATURE_NODES)
            for node, weight in zip(nodes, weights / weights.sum(), strict=True):
                deviation = self.quiet_inverse(means + node * np.sqrt(variances)) - median
                first_moment = first_moment + weight * deviation
                second_moment = second_moment + weight * deviation**2
            std = np.sqrt(np.maximum(second_moment - first_moment**2, 0.0))
        return median + first_moment, np.where(np.isinf(variances), np.inf, std)

    def point(self, means: Array, variances: Array | None) -> Array:
        """Return point predictions in original units.

        Parameters
        ----------
        means : ndarray
            The predictions on the model's scale.
        variances : ndarray or None
            The variances of their errors, which are taken to be normal. They may be None
            unless `bias_adjust` is True.

        Returns
        -------
        ndarray
            The medians, or the means if `bias_adjust` is True. Where a variance is
            infinite, as at the start of an integrated series, there is no mean and the
            median is given.
        """
        if not self.bias_adjust:
            return self.inverse(means)
        assert variances is not None
        mean, _ = self._mean_and_std(means, np.where(np.isinf(variances), 0.0, variances))
        return mean

    def spread(self, means: Array, variances: Array) -> Array:
        """Return the standard deviation of the outcome in original units.

        Parameters
        ----------
        means : ndarray
            The predictions on the model's scale.
        variances : ndarray
            The variances of their errors, which are taken to be normal.

        Returns
        -------
        ndarray
            The standard deviations. For a negative Box-Cox power, under which none
            exists, they are the delta-method approximation.
        """
        _, std = self._mean_and_std(means, variances)
        return std


@dataclass(frozen=True)
class Log(Transform):
    """The transform ``z = scale * log(y)``.

    Pass it as ``transform=`` to say that the model was fitted to z. New data are then
    given, and predictions returned, in the original units of y.

    Parameters
    ----------
    scale : float, default 1
        The positive factor on the natural logarithm. With 100, changes in z are
        approximately percentages.
    bias_adjust : bool, default False
        Whether to predict the mean of y instead of its median. If z has the prediction m
        and the error variance v, the median is ``exp(m / scale)``, and the mean is that
        times ``exp(v / (2 * scale**2))``.

    See Also
    --------
    BoxCox : The family of power transforms.

    References
    ----------
    Granger, C. W. J. and Newbold, P. (1976), "Forecasting Transformed Series", Journal of
    the Royal Statistical Society, Series B, 38(2), 189-203.
    """

    scale: float = 1
    bias_adjust: bool = False

    def __post_init__(self) -> None:
        scale = check_number("scale", self.scale, 100, above=0)
        object.__setattr__(self, "scale", int(scale) if scale.is_integer() else scale)
        self._check_bias_adjust()

    @property
    def curve(self) -> tuple[float, float]:
        """(power, scale) in ``z = scale * boxcox(y, power)``. Power 0 is the log."""
        return 0.0, self.scale


@dataclass(frozen=True)
class BoxCox(Transform):
    """The transform ``z = (y**lmbda - 1) / lmbda``, which is log(y) if `lmbda` is zero.

    Pass it as ``transform=`` to say that the model was fitted to z. New data are then
    given, and predictions returned, in the original units of y.

    Parameters
    ----------
    lmbda : float
        The power, as `scipy.stats.boxcox` returns it.
    bias_adjust : bool, default False
        Whether to predict the mean of y instead of its median, taking the errors of z to
        be normal. With a negative power y has no mean, so the second-order Taylor
        approximation about the median is used.

    See Also
    --------
    Log : The logarithm, with an optional factor such as 100.

    References
    ----------
    Box, G. E. P. and Cox, D. R. (1964), "An Analysis of Transformations", Journal of the
    Royal Statistical Society, Series B, 26(2), 211-252.

    Granger, C. W. J. and Newbold, P. (1976), "Forecasting Transformed Series", Journal of
    the Royal Statistical Society, Series B, 38(2), 189-203.
    """

    lmbda: float
    bias_adjust: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "lmbda", check_number("lmbda", self.lmbda, 0.5))
        self._check_bias_adjust()

    @property
    def curve(self) -> tuple[float, float]:
        """(power, scale) in ``z = scale * boxcox(y, power)``. Power 0 is the log."""
        return self.lmbda, 1.0


@dataclass(frozen=True)
class ShiftedBoxCox(Transform):
    """The Box-Cox transform of ``y + shift``, which a pmdarima Pipeline calls lmbda2."""

    lmbda: float
    shift: float
    bias_adjust: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "lmbda", check_number("lmbda", self.lmbda, 0.5))
        object.__setattr__(self, "shift", check_number("shift", self.shift, 1, above=0))
        self._check_bias_adjust()

    @property
    def curve(self) -> tuple[float, float]:
        """(power, scale) in ``z = scale * boxcox(y + shift, power)``."""
        return self.lmbda, 1.0

    @property
    def offset(self) -> float:
        """What is added to the data before they are transformed."""
        return self.shift

    def _mean_and_std(self, means: Array, variances: Array) -> tuple[Array, Array]:
        unshifted = BoxCox(self.lmbda, bias_adjust=True)
        mean = unshifted.point(means, variances) - self.shift
        return mean, unshifted.spread(means, variances)


def parse_transform(value: object) -> Transform | None:
    """Check the argument `transform`, in which "log" stands for ``Log()``."""
    if value is None or isinstance(value, Transform):
        return value
    if isinstance(value, str) and value.lower() == "log":
        return Log()
    raise LookaheadError(
        f"transform cannot be {value!r:.60}. Say what the model was fitted to: "
        "transform='log', transform=Log(scale=100) or transform=BoxCox(0.5)."
    )

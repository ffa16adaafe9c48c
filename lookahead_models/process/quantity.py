"""What a forecaster predicts: a level, its differences, a filtered target or a change.

A `Quantity` is the one place that knows how the thing to be predicted relates to the
modelled series w. It holds no coefficients and no data, so two fits predict the same
thing exactly if their quantities are equal.

With x the stationary part of w, every quantity q satisfies::

    differences(B) q = kernel(B) x

The right-hand side is the `Signal` that a predictor is designed for.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from . import polynomials
from .base import Process, difference, row_times_powers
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

    def base_horizon(self, horizon: int) -> int:
        """Return the horizon of a level forecast that is subtracted from it, or zero."""
        return 0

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


class _Factors(NamedTuple):
    """What is left of 1 - B^k and of the model's differences when they are cancelled."""

    kernel: Kernel
    differences: Array
    is_led_as_level: bool


def _quotient(dividend: Array, divisor: Array) -> Array | None:
    """Return the ratio of two lag polynomials; None if the division leaves a remainder."""
    if len(divisor) > len(dividend):
        return None
    quotient = polynomials.expand(dividend, divisor, len(dividend) - len(divisor) + 1)
    return quotient if np.allclose(np.convolve(quotient, divisor), dividend) else None


@lru_cache(maxsize=64)
def _cancel(
    lag: int, differences: tuple[float, ...], diff: int, seasonal_diff: int, period: int
) -> _Factors:
    """Cancel 1 - B^lag against the model's differences, so that a seasonal ARIMA remains.

    If `lag` is a whole number of years, it takes the place of the seasonal difference.
    Otherwise it takes that of a regular one, if there is any.
    """
    change, model = polynomials.from_lags([lag], [-1.0]), np.array(differences)
    surplus = polynomials.differencing(max(diff + seasonal_diff - 1, 0))
    candidates = (
        # Each unit root once, which also covers the trigonometric seasons of a state.
        _quotient(model, surplus),
        polynomials.differencing(0, min(seasonal_diff, 1), period)
        if seasonal_diff
        else None,
        polynomials.differencing(min(diff, 1)),
    )
    common = next(
        each
        for each in candidates
        if each is not None and _quotient(change, each) is not None
    )
    weights, remaining = _quotient(change, common), _quotient(model, common)
    assert weights is not None and remaining is not None
    is_seasonal = seasonal_diff > 0 and len(common) > 2
    n_regular = diff if is_seasonal else diff - 1
    return _Factors(
        Kernel(weights) if len(weights) > 1 else UNFILTERED, remaining, n_regular > 0
    )


@dataclass(frozen=True)
class Change(Quantity):
    """z(t) = w(t) - w(t - lag), which users get as a change or as a growth rate.

    Attributes
    ----------
    lag : int
        The number of periods from the *base*, w(t - lag), to the date of the change.
    is_growth : bool
        Whether users get 100 (y(t) / y(t - lag) - 1), and not y(t) - y(t - lag).
    periods_per_year : float or None
        If the growth rate is compounded to a year, the length of that year.
    """

    lag: int
    is_growth: bool
    periods_per_year: float | None = None

    def __str__(self) -> str:
        return f"{'growth' if self.is_growth else 'change'}={self.lag}"

    def arguments(self) -> dict[str, Any]:
        """Return the forecaster's keywords that ask for it."""
        keywords = {"growth" if self.is_growth else "change": self.lag}
        return keywords | ({"annualize": True} if self.periods_per_year else {})

    @property
    def compounding(self) -> float:
        """The power to which the ratio of the two levels is raised."""
        return self.periods_per_year / self.lag if self.periods_per_year else 1.0

    def between(self, levels: Array, bases: Array) -> Array:
        """Return the changes from `bases` to `levels`, both in original units.

        Growth from a base that is not positive is NaN.
        """
        with np.errstate(invalid="ignore", over="ignore"):
            if not self.is_growth:
                return levels - bases
            ratios = levels / np.where(bases > 0, bases, np.nan)
            if self.compounding != 1:
                # A level cannot fall by more than all of it, however often that recurs.
                ratios = np.maximum(ratios, 0) ** self.compounding
            return 100 * (ratios - 1)

    @property
    def has_original_units(self) -> bool:
        return True

    def _factors(self, process: Process) -> _Factors:
        orders = process.diff, process.seasonal_diff, process.period
        return _cancel(self.lag, tuple(process.differences.tolist()), *orders)

    def kernel(self, process: Process) -> Kernel:
        return self._factors(process).kernel

    def differences(self, process: Process) -> Array:
        return self._factors(process).differences

    def is_led_as_level(self, process: Process) -> bool:
        return self._factors(process).is_led_as_level

    def starts_from_level(self, process: Process) -> bool:
        return True

    def base_horizon(self, horizon: int) -> int:
        return max(horizon - self.lag, 0)

    def error_variance(self, process: Process, horizon: int) -> float | None:
        if (of_level := process.level_variance(horizon)) is None or horizon <= self.lag:
            return of_level
        # The data do not reveal this model's state, so its error enters both levels.
        system = process.system
        loadings = row_times_powers(
            process.level_loading(0), system.transition, horizon + 1
        )
        loadings[self.lag :] -= loadings[: -self.lag].copy()
        state_cov = np.zeros_like(system.transition) + system.steady_state_cov
        from_shocks = np.sum((loadings[:-1] @ system.selection) ** 2)
        return float(loadings[-1] @ state_cov @ loadings[-1] + from_shocks)

    def outcomes(self, series: Array, process: Process) -> Array:
        return _difference_by_date(series, polynomials.from_lags([self.lag], [-1.0]))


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

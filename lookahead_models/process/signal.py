"""The stationary signal that a predictor is designed for.

It is the `Quantity` to be predicted, after the differences that make it stationary.
"""

from functools import cached_property

import numpy as np

from .._checks import MAX_LENGTH, Array
from ..design.algebra import convolve, dot
from ..design.vectors import window
from . import polynomials
from .base import Process
from .quantity import UNFILTERED, Quantity


class Signal:
    """The Wold weights of a signal, and the MSE forecasts that they imply.

    Parameters
    ----------
    process : Process
        The fitted process.
    quantity : Quantity
        What is predicted.
    reach : int
        The number of Wold weights needed beyond `memory`, to cover the longest horizon.
    memory : int, optional
        ``process.memory``, if it is known already from a process with nearby parameters.

    Attributes
    ----------
    gamma : ndarray
        The signal's weights on the current and past shocks.
    future_variance : float
        The variance of what is still unknown about the signal at its own date: the future
        shocks in a two-sided filter, or the error in a component's filtered estimate.
    differences : ndarray
        The polynomial that turns the quantity into the signal.
    integrated : bool
        Whether the quantity has unit roots, so that it differs from the signal.
    levels : bool
        Whether, in addition, at least one of its differences is non-seasonal.
    starts_from_level : bool
        Whether a forecast is the model's own of the undifferenced series, plus a gap.

    Notes
    -----
    Variances are in units of the innovation variance.
    """

    def __init__(
        self,
        process: Process,
        quantity: Quantity,
        reach: int,
        memory: int | None = None,
    ) -> None:
        self.process, self.quantity = process, quantity
        self.kernel, self.differences = (
            quantity.kernel(process),
            quantity.differences(process),
        )
        self.integrated = len(self.differences) > 1
        self.levels = quantity.is_led_as_level(process)
        self.starts_from_level = quantity.starts_from_level(process)
        weights, lead = self.kernel.weights, self.kernel.lead
        self.memory = memory or process.memory
        self.future_variance = 0.0
        if quantity.component:
            # The true state differs from its estimate at the time.
            self.future_variance = quantity.error_variance(process, 0) or 0.0
        if not self.is_filtered:
            wold = process.wold(self.memory + min(reach, self.memory))
            self.gamma = window(wold, 0, self.memory + reach)
            return
        count = self._max_length + lead + reach if process.is_cut_off else self.memory
        two_sided_weights = convolve(process.wold(count), weights)
        self.gamma = window(two_sided_weights, lead, len(two_sided_weights) - lead + reach)
        if not self.kernel.uses_forecasts:
            self.future_variance = dot(two_sided_weights[:lead], two_sided_weights[:lead])

    @property
    def is_filtered(self) -> bool:
        """Whether the signal is a filter of the stationary part, and not that part."""
        return self.kernel is not UNFILTERED

    @property
    def _max_length(self) -> int:
        """The longest default filter.

        If the Wold weights are cut off, every forecast must end before they do. Otherwise
        an AR(1)'s forecast would no longer be a multiple of its present.
        """
        if not self.process.is_cut_off:
            return MAX_LENGTH
        return min(self.memory + len(self.kernel.weights) - 1, MAX_LENGTH)

    @cached_property
    def variance(self) -> float:
        """The variance of the signal's real-time estimate."""
        return dot(self.gamma, self.gamma)

    def forecast(self, horizon: int, length: int) -> Array:
        """Return gamma_h, the first `length` weights of the MSE forecast on the shocks.

        For a series in levels, the first weight also includes the Wold weights before the
        horizon, which gives the weights of the period-to-period change in the forecast.
        That extends the paper; see "Levels" in docs/method.rst.
        """
        weights = window(self.gamma, horizon, length)
        if self.levels:
            weights = weights.copy()
            weights[0] += self.gamma[:horizon].sum(axis=0)
        return weights

    def error_variance(self, horizon: int) -> float:
        """Return the variance of the MSE forecast's error."""
        if (from_model := self.quantity.error_variance(self.process, horizon)) is not None:
            return float(from_model)
        on_future_shocks, (weights, lead, *_) = self.gamma[:horizon], self.kernel
        if self.process.is_conditional and horizon:
            # Its Wold weights may be discounted, but its errors are not.
            responses = self.process.responses(lead + horizon)
            on_future_shocks = convolve(responses, weights)[lead : lead + horizon]
        if self.integrated:
            on_future_shocks = polynomials.expand(
                on_future_shocks, self.differences, horizon
            )
        return self.future_variance + dot(on_future_shocks, on_future_shocks)

    def length(self, horizons: set[int]) -> int:
        """Return a filter length that holds all of the forecasts at these horizons."""
        lengths = (
            polynomials.visible_length(self.gamma[max(h, 0) :]) - min(h, 0)
            for h in horizons
        )
        return min(max(*lengths, 2), self._max_length)

    def truncated_share(self, horizon: int, length: int) -> float:
        """Return the share of a forecast's absolute weight that lies beyond `length`."""
        magnitudes = np.abs(self.gamma[horizon:])
        return (
            float(magnitudes[length:].sum() / magnitudes.sum()) if magnitudes.any() else 0.0
        )

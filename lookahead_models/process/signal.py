"""The stationary signal that a predictor is designed for.

It is the differenced series, or the output of a target filter.
"""

from functools import cached_property

import numpy as np

from .._checks import MAX_LENGTH, Array
from ..design.algebra import convolve, dot, norm
from ..design.vectors import window
from . import polynomials
from .base import Process
from .targets import Kernel, Target

_UNFILTERED = Kernel(np.ones(1))


class Signal:
    """The Wold weights of a signal, and the MSE forecasts that they imply.

    Parameters
    ----------
    process : Process
        The fitted process.
    target : Target or None
        The filter that defines the signal.
    on : {"levels", "differences"}
        What is predicted, when there is no filter.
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
    integrated : bool
        Whether the predictions are of an undifferenced series with unit roots.
    levels : bool
        Whether, in addition, at least one of its differences is non-seasonal.
    as_given : bool
        Whether the series or component itself is predicted, unfiltered and undifferenced.
    has_died_out : bool
        True if the last Wold weights are negligible, which spares a check of the AR roots.

    Notes
    -----
    Variances are in units of the innovation variance.
    """

    def __init__(
        self,
        process: Process,
        target: Target | None,
        on: str,
        reach: int,
        memory: int | None = None,
    ) -> None:
        self.process, self.target = process, target
        self.kernel = _UNFILTERED if target is None else target.kernel(process)
        self.integrated = target is None and on == "levels" and process.is_integrated
        self.levels = self.integrated and process.diff > 0
        self.is_series_itself = target is None and self.integrated == process.is_integrated
        weights, lead = self.kernel.weights, self.kernel.lead
        self.memory = memory or process.memory
        self.future_variance, self.has_died_out = 0.0, False
        if self.is_series_itself and process.component:
            # The true state differs from its estimate at the time.
            self.future_variance = process.level_variance(0) or 0.0
        if target is None:
            wold = process.wold(self.memory + min(reach, self.memory))
            self.gamma = window(wold, 0, self.memory + reach)
            self.has_died_out = norm(wold[-2:]) < 1e-9
            return
        two_sided_weights = convolve(process.wold(self.memory), weights)
        self.gamma = window(two_sided_weights, lead, len(two_sided_weights) - lead + reach)
        if not self.kernel.uses_forecasts:
            self.future_variance = dot(two_sided_weights[:lead], two_sided_weights[:lead])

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
        if (
            self.is_series_itself
            and (from_model := self.process.level_variance(horizon)) is not None
        ):
            return float(from_model)
        on_future_shocks = self.gamma[:horizon]
        if self.integrated:
            on_future_shocks = polynomials.expand(
                on_future_shocks, self.process.differences, horizon
            )
        return self.future_variance + dot(on_future_shocks, on_future_shocks)

    def length(self, horizons: set[int]) -> int:
        """Return a filter length that holds all of the forecasts at these horizons."""
        lengths = (
            polynomials.visible_length(self.gamma[max(h, 0) :]) - min(h, 0)
            for h in horizons
        )
        return min(max(*lengths, 2), MAX_LENGTH)

    def truncated_share(self, horizon: int, length: int) -> float:
        """Return the share of a forecast's absolute weight that lies beyond `length`."""
        magnitudes = np.abs(self.gamma[horizon:])
        return (
            float(magnitudes[length:].sum() / magnitudes.sum()) if magnitudes.any() else 0.0
        )

"""The stationary signal a design works on: the differenced series, or a filter of it."""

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
    """The Wold weights of a signal, and what its forecasts are measured against.

    Parameters
    ----------
    process : Process
        The fitted process.
    target : Target or None
        The filter that defines the signal.
    on : {"levels", "differences"}
        What is predicted, when there is no filter.
    reach : int
        How many weights are needed beyond those that are more than rounding.
    memory : int, optional
        The process's memory, if already known from one close to it.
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
        # Whether predictions are of a series with unit roots, and whether one is regular.
        self.integrated = target is None and on == "levels" and process.is_integrated
        self.levels = self.integrated and process.diff > 0
        # Whether it is the series or component itself, neither filtered nor differenced.
        self.as_given = target is None and self.integrated == process.is_integrated
        weights, lead = self.kernel.weights, self.kernel.lead
        self.memory = memory or process.memory
        self.future_variance, self.has_died_out = 0.0, False
        if self.as_given and process.component:
            # The true state differs from its estimate at the time.
            self.future_variance = process.level_variance(0) or 0.0
        if target is None:
            wold = process.wold(self.memory + min(reach, self.memory))
            self.gamma = window(wold, 0, self.memory + reach)
            # Weights that have died out spare a search for the roots.
            self.has_died_out = norm(wold[-2:]) < 1e-9
            return
        both_sides = convolve(process.wold(self.memory), weights)
        self.gamma = window(both_sides, lead, len(both_sides) - lead + reach)
        if not self.kernel.uses_forecasts:
            self.future_variance = dot(both_sides[:lead], both_sides[:lead])

    @cached_property
    def variance(self) -> float:
        """The variance of the signal's real-time estimate."""
        return dot(self.gamma, self.gamma)

    def forecast(self, horizon: int, length: int) -> Array:
        """gamma_h; for a level, the weights of its change. Ours: "Levels" in method.rst."""
        weights = window(self.gamma, horizon, length)
        if self.levels:
            weights = weights.copy()
            weights[0] += self.gamma[:horizon].sum(axis=0)
        return weights

    def error_variance(self, horizon: int) -> float:
        """Return the variance of the MSE forecast's error."""
        if self.as_given and (own := self.process.level_variance(horizon)) is not None:
            return float(own)
        early = self.gamma[:horizon]
        if self.integrated:
            early = polynomials.expand(early, self.process.differences, horizon)
        return self.future_variance + dot(early, early)

    def length(self, horizons: set[int]) -> int:
        """Return the length at which no forecast at these horizons is visibly cut."""
        lengths = (
            polynomials.visible_length(self.gamma[max(h, 0) :]) - min(h, 0)
            for h in horizons
        )
        return min(max(*lengths, 2), MAX_LENGTH)

    def cut_share(self, horizon: int, length: int) -> float:
        """Return the share of a forecast's absolute weight that lies beyond `length`."""
        sizes = np.abs(self.gamma[horizon:])
        return float(sizes[length:].sum() / sizes.sum()) if sizes.any() else 0.0

"""A solved design, together with the signal it predicts."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from .._checks import Array
from ..adapters.fitted import Fitted
from ..design.algebra import dot, norm
from ..design.band import Band
from ..design.lead import LeadMeter
from ..design.problem import Problem, Setting
from ..design.response import keeps_trend, own_shift
from ..design.solution import Solution
from ..design.vectors import Horizons, window
from ..process.base import Process
from ..process.signal import Signal
from ..process.targets import Target


class Layout(NamedTuple):
    """A design before it is solved.

    Attributes
    ----------
    signal : Signal
        What is predicted.
    problem : Problem
        The vectors and the setting.
    horizon, reference : int
        The horizon of the forecast, and that of the target: 0 for a leading indicator.
    constraints : list
        Each constraint vector as a combination of forecasts.
    exact : bool
        Whether the vectors stand for untruncated ones.
    """

    signal: Signal
    problem: Problem
    horizon: int
    reference: int
    constraints: list[Horizons]
    exact: bool


@dataclass(frozen=True, eq=False)
class Predictor:
    """A layout and its solution, with measures that apply to any of its filters."""

    layout: Layout
    solution: Solution

    def lead(self, weights: Array, band: Band) -> float:
        """Return the lead of a filter over the target."""
        problem = self.layout.problem
        if band == problem.setting.band and weights is self.solution.weights:
            return self.solution.lead
        lead = LeadMeter(problem.target, band, problem.trend_passes).lead(weights)
        return 0.0 if abs(lead) < 1e-9 else lead

    def time_shift(self, weights: Array) -> float:
        """Return the time shift of a filter at frequency zero."""
        if weights.ndim == 1:
            return own_shift(weights) if keeps_trend(weights) else math.nan
        lead = self.lead(weights, Band())
        return lead if math.isnan(lead) else own_shift(self.layout.problem.target) + lead

    def ccf(self, weights: Array, lead: int) -> float:
        """Return the correlation of a filter with the signal `lead` periods on."""
        signal = self.layout.signal
        covariance = dot(weights, window(signal.gamma, lead, len(weights)))
        return covariance / (norm(weights) * math.sqrt(signal.variance))


class Designer(Protocol):
    """What results need from the forecaster that made them."""

    horizon: int
    length: int | None
    target: Target | None
    on: str
    _fitted: Fitted
    _method: str

    def _predictor(
        self,
        setting: Setting,
        *,
        horizon: int | None = None,
        process: Process | None = None,
        like: Predictor | None = None,
        check: bool = True,
    ) -> Predictor: ...

    def _signal(self, reach: int) -> Signal: ...

    def _on(self, fitted: Fitted) -> "Designer": ...

    def _solve(self, setting: Setting, announce: bool = True) -> Predictor: ...

    def _frontier(self, setting: Setting, points: int) -> dict[str, Array]: ...

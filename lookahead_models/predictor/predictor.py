"""`solve`: from a specification and a process to the predictor."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .._checks import Array
from ..design import frontier as frontiers
from ..design import solver
from ..design.algebra import dot, norm
from ..design.band import Band
from ..design.family import Family
from ..design.meter import Meter, lead_of, meter_for
from ..design.problem import Nearby, Problem
from ..design.response import keeps_trend, shift_at_zero
from ..design.solution import Solution
from ..design.vectors import window
from ..exceptions import InfeasibleError, LookaheadError
from ..process.base import Process
from ..process.signal import Signal
from .build_problem import cut, horizons_used, pose, room_to_smooth
from .specification import Specification

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Predictor:
    """A solved specification, with measures that apply to any filter of its signal."""

    specification: Specification
    signal: Signal
    solution: Solution
    _meters: dict[Band, Meter] = field(default_factory=dict, init=False)

    @property
    def horizon(self) -> int:
        """h."""
        return self.specification.horizon

    @property
    def problem(self) -> Problem:
        """The vectors that were solved for."""
        return self.solution.problem

    @property
    def error_variance(self) -> float:
        """The settled variance of its forecast error, in units of the innovations'."""
        return self.problem.error_variance * self.solution.relative_mse

    def lead(self, weights: Array, band: Band) -> float:
        """Return the lead of a filter over the target."""
        problem = self.problem
        if band == problem.setting.band and weights is self.solution.weights:
            return self.solution.lead
        if band not in self._meters:
            self._meters[band] = meter_for(problem.target, band, problem.trend_passes)
        lead = lead_of(weights, self._meters[band])
        return 0.0 if abs(lead) < 1e-9 else lead

    def time_shift(self, weights: Array) -> float:
        """Return the time shift of a filter at frequency zero."""
        if weights.ndim == 1:
            return shift_at_zero(weights) if keeps_trend(weights) else math.nan
        lead = self.lead(weights, Band())
        return lead if math.isnan(lead) else shift_at_zero(self.problem.target) + lead

    def ccf(self, weights: Array, lead: int) -> float:
        """Return the correlation of a filter with the signal `lead` periods on."""
        covariance = dot(weights, window(self.signal.gamma, lead, len(weights)))
        return covariance / (norm(weights) * math.sqrt(self.signal.variance))

    def rsquared(self, relative_mse: float) -> float:
        """R**2 = 1 - MSE / var(x) at this cost; for a level, x is its change over h."""
        signal, horizon = self.signal, self.horizon
        psi = np.cumsum(signal.gamma, axis=0) if signal.levels else signal.gamma
        ahead = psi[horizon:] - psi[:-horizon] if signal.levels else psi[horizon:]
        lost = self.problem.error_variance * relative_mse - signal.error_variance(horizon)
        unknown = signal.future_variance + dot(psi[:horizon], psi[:horizon])
        return (dot(ahead, ahead) - lost) / (dot(ahead, ahead) + unknown)

    @cached_property
    def lead_bound(self) -> float:
        """The far end of its family; NaN if it is the only member."""
        family, lead = Family.of(self.solution), self.solution.lead
        if (
            family
            and self.solution.nu is None
            and (extra := room_to_smooth(self.specification))
        ):
            # Larger leads would be smoothed, and so be longer.
            problem = pose(self.specification, self.signal.process, extra)[1]
            family = Family(problem) if problem.has_plane else family
        if family is None:
            return math.nan
        # Past a side lobe leads can be had again, and a fit there has that run's end.
        if lead > family.largest_lead and (end := family.last_lead(lead)) > lead:
            return end
        return family.largest_lead

    @property
    def lambda_bound(self) -> float:
        """The lambda at which the target correlation is zero; NaN with several."""
        problem = self.problem
        if problem.constraints is None:
            problem = replace(problem, constraints=self.solution.directions)
        return problem.plane.lambda_bound if problem.has_plane else math.nan

    def nearby(self, coefficients: Array, check: bool) -> list["Predictor"]:
        """Solve for each row of coefficients that allows it, at this length and case.

        Without the `check` they have to be very near, for this solution guides the search.
        """
        specification, solution, own = self.specification, self.solution, self.signal
        hint, band = Nearby(self.problem.collinear), specification.setting.band
        if math.isfinite(lead := solution.lead):
            # A budget can end where a far peak takes over, so that has to stay in sight.
            is_near = not check and specification.setting.name != "max_loss"
            reach = abs(lead) + (band.shortest / 4 if is_near else band.reach)
            hint = Nearby(hint.collinear, reach, *(() if check else (lead, solution.nu)))
        last, length = max(horizons_used(specification)), len(solution.weights)
        # One step for all rows, then the next: that keeps each step's code in the cache.
        processes = _each(own.process.with_params, coefficients)
        with np.errstate(over="ignore", invalid="ignore"):
            signals = _each(lambda p: specification.signal(p, last, own.memory), processes)
        if check:
            signals = _each(_stationary, signals)
        posed = _each(lambda s: (s, cut(specification, s, length, hint)), signals)
        return _each(
            lambda pair: Predictor(specification, pair[0], solver.solve(pair[1], check)),
            posed,
        )


def _each(step: Callable[[Any], Outcome], items: Iterable[Any]) -> list[Outcome]:
    """Take a step with each item, and drop those for which it is refused."""
    outcomes = []
    for item in items:
        with suppress(LookaheadError):
            outcomes.append(step(item))
    return outcomes


def _stationary(signal: Signal) -> Signal:
    if not signal.has_died_out and signal.process.decay >= 1:
        raise LookaheadError("The process is not stationary.")
    return signal


def _needs_smoothing(problem: Problem) -> bool:
    plain = replace(problem, setting=replace(problem.setting, holding_time=None))
    try:
        # The limits are those of the smoothed filter, which can lead further than this.
        return replace(solver.solve(plain, check=False), problem=problem).is_too_rough
    except InfeasibleError:
        return True


def solve(specification: Specification, process: Process) -> Predictor:
    """Return the predictor. It depends on nothing but the two arguments."""
    signal, problem = pose(specification, process)
    if (extra := room_to_smooth(specification)) and _needs_smoothing(problem):
        signal, problem = pose(specification, process, extra)
    return Predictor(specification, signal, solver.solve(problem))


def frontier(
    specification: Specification, process: Process, points: int
) -> dict[str, Array]:
    """Describe the specification's whole family, whatever its setting's value."""
    signal, problem = pose(specification.with_setting("tau", 1.0), process)
    ahead = window(signal.gamma, specification.horizon, len(problem.target))
    columns = frontiers.frontier(problem, points, ahead / math.sqrt(signal.variance))
    columns["target_correlation"] = columns.pop("covariance")
    return columns

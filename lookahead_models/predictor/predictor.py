"""Solve a specification on a process, and measure the predictor that results."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._checks import Array
from ..design import frontier as frontiers
from ..design import solver
from ..design.algebra import dot, norm
from ..design.band import Band
from ..design.cross_covariance import CrossCovariance, lead_of
from ..design.family import Family
from ..design.problem import Problem
from ..design.response import keeps_trend, shift_at_zero
from ..design.rival import Rivals, rivals_of
from ..design.solution import Solution
from ..design.vectors import window
from ..exceptions import InfeasibleError
from ..process.base import Process
from ..process.signal import Signal
from .build_problem import build_problem, extra_lags_for_smoothing
from .specification import Specification


@dataclass(frozen=True, eq=False)
class Predictor:
    """The optimal filter for a specification on a process. It involves no data.

    The methods that take `weights` measure any filter of the same innovations, so they
    serve for the MSE forecast as well as for the solution.

    Attributes
    ----------
    specification : Specification
        What was solved.
    signal : Signal
        What is predicted, with its process and its Wold weights.
    solution : Solution
        The weights and the multipliers.
    """

    specification: Specification
    signal: Signal
    solution: Solution
    # What `lead` has prepared for each band, to be used again for other weights.
    _cache_by_band: dict[Band, CrossCovariance] = field(default_factory=dict, init=False)

    @property
    def horizon(self) -> int:
        """The forecast horizon h."""
        return self.specification.horizon

    @property
    def problem(self) -> Problem:
        """The target and the constraint vectors that the solver was given."""
        return self.solution.problem

    @property
    def error_variance(self) -> float:
        """The steady-state forecast error variance, over the innovation variance."""
        return self.problem.error_variance * self.solution.relative_mse

    def _cross_covariance(self, band: Band) -> CrossCovariance:
        cache = self._cache_by_band
        if band not in cache:
            cache[band] = self.problem.cross_covariance_on(band)
        return cache[band]

    def lead(self, weights: Array, band: Band) -> float:
        """Return a filter's lead over the target, in periods, on a band of cycles."""
        if band == self.problem.setting.band and weights is self.solution.weights:
            return self.solution.lead
        lead = lead_of(weights, self._cross_covariance(band))
        # Rounding error must not be reported as a lead or a lag.
        return 0.0 if abs(lead) < 1e-9 else lead

    def rivals(self, band: Band) -> Rivals:
        """Return what competes with the solution's lead on a band of cycles."""
        if band == self.problem.setting.band:
            return self.solution.rivals
        weights, cross_covariance = self.solution.weights, self._cross_covariance(band)
        curve = cross_covariance.curve(weights / norm(weights))
        return rivals_of(curve, self.lead(weights, band), cross_covariance)

    def time_shift(self, weights: Array) -> float:
        """Return a filter's time shift at frequency zero; NaN if it removes trends."""
        if weights.ndim == 1:
            return shift_at_zero(weights) if keeps_trend(weights) else math.nan
        # A filter of several shocks has a shift only in relation to the target.
        lead = self.lead(weights, Band())
        return lead if math.isnan(lead) else shift_at_zero(self.problem.target) + lead

    def ccf(self, weights: Array, lead: int) -> float:
        """Return the correlation of a filter's output at t with the signal at t + lead."""
        covariance = dot(weights, window(self.signal.gamma, lead, len(weights)))
        return covariance / (norm(weights) * math.sqrt(self.signal.variance))

    def rsquared(self, relative_mse: float) -> float:
        """R**2 = 1 - MSE / var(x), for a forecast with this relative MSE.

        A level with a unit root has no variance, so x is then its change over h periods.
        """
        signal, horizon = self.signal, self.horizon
        if signal.levels:
            psi = np.cumsum(signal.gamma, axis=0)
            forecast = psi[horizon:] - psi[:-horizon]
        else:
            psi = signal.gamma
            forecast = psi[horizon:]
        # var(x) is the variance of the MSE forecast plus that of its error.
        predictable = dot(forecast, forecast)
        unpredictable = signal.future_variance + dot(psi[:horizon], psi[:horizon])
        excess_mse = self.problem.error_variance * (relative_mse - 1)
        return (predictable - excess_mse) / (predictable + unpredictable)

    @cached_property
    def lead_bound(self) -> float:
        """The largest lead attainable with the same options; NaN if they allow no other."""
        family, lead = Family.of(self.solution), self.solution.lead
        if family is None:
            return math.nan
        is_smoothed = self.solution.nu is not None
        if not is_smoothed and (extra_lags := extra_lags_for_smoothing(self.specification)):
            # The holding time does not bind here. It may at larger leads, whose filters
            # would then be longer.
            problem = build_problem(
                self.specification, self.signal.process, extra_lags
            ).problem
            family = Family(problem) if problem.has_plane else family
        if not lead > family.largest_lead:
            return family.largest_lead
        # Attainable leads can form several intervals, separated by side lobes of the
        # cross-correlation. A fit in a later interval reports the end of that one.
        if (end := family.largest_lead_from(lead)) > lead:
            return end
        if is_smoothed and not self.solution.uses_lead_constraint:
            return family.largest_lead_of_any_coupling(self.solution)
        return family.largest_lead

    @property
    def lambda_bound(self) -> float:
        """The lambda at which the target correlation is zero; NaN for several lambdas."""
        problem = self.problem
        if problem.constraints is None:
            # The lead itself was the constraint, and the solution holds its vector.
            problem = replace(problem, constraints=self.solution.directions)
        return problem.plane.lambda_bound if problem.has_plane else math.nan


def _needs_smoothing(problem: Problem) -> bool:
    """Tell whether the holding time binds: the filter without it crosses zero too often."""
    unsmoothed = replace(problem, setting=replace(problem.setting, holding_time=None))
    try:
        # Limits go unchecked, because the smoothed filter can lead further than this one.
        solution = solver.solve(unsmoothed, check=False)
        return replace(solution, problem=problem).is_too_rough
    except InfeasibleError:
        return True


def solve(specification: Specification, process: Process) -> Predictor:
    """Return the optimal predictor. It depends on nothing but the two arguments."""
    signal, problem = build_problem(specification, process)
    extra_lags = extra_lags_for_smoothing(specification)
    if not (extra_lags and _needs_smoothing(problem)):
        solution = solver.solve(problem)
        # A search for `max_loss` can pass the end of the plain filters, and only there
        # find that the holding time binds.
        if not (extra_lags and (solution.nu is not None or solution.uses_lead_constraint)):
            return Predictor(specification, signal, solution)
    signal, problem = build_problem(specification, process, extra_lags)
    return Predictor(specification, signal, solver.solve(problem))


def frontier(
    specification: Specification, process: Process, points: int
) -> dict[str, Array]:
    """Return the columns of the accuracy-timeliness frontier, at this many points.

    The frontier depends on the specification's options, but not on its setting.
    """
    # Any setting that asks for a lead gives the same problem.
    signal, problem = build_problem(specification.with_setting("tau", 1.0), process)
    gamma_h = window(signal.gamma, specification.horizon, len(problem.target))
    # Covariances with a signal of unit variance are correlations.
    columns = frontiers.frontier(problem, points, gamma_h / math.sqrt(signal.variance))
    columns["target_correlation"] = columns.pop("covariance")
    return columns

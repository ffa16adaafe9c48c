"""The solver of every forecaster: from a problem and its setting to the filter.

`tau`, `alpha0` and `beta` have closed forms. So do `alpha_h` and `phase` in a plane, and
`max_loss` under the default options. The other cases fix an accuracy, and search for the
largest lead that keeps it. `max_loss` also stops short of a lead that has a rival.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ..exceptions import InfeasibleError
from . import budget
from .algebra import dot
from .closed_forms import (
    at_coupling,
    at_lead,
    at_phase,
    check_lead_is_possible,
    project_target,
)
from .family import Family, check_admissible
from .frontier import INSIDE_BOUND, TINY_LEAD, statistics_at_phases
from .problem import Problem
from .search import root
from .setting import OldLossSetting
from .solution import Solution

# Accuracies this close are equal but for rounding.
_ROUNDING = 1e-12
# A search has met the requested accuracy if it ends this close to it.
_CONVERGED = 1e-8
# The number of positive leads at which the loss is tabulated, to start a search.
_GRID_LEADS = 256


class LossBudgetNotBinding(InfeasibleError):
    """Every lead raises the MSE by less than `max_loss`, so none is the largest."""

    # The lead bound, if the search came upon it. That spares a second search.
    largest_lead: float | None = None


class LossBudgetTooSmall(InfeasibleError):
    """Even the family's most accurate filter raises the MSE by more than `max_loss`."""

    # That filter's loss. Of several families' errors, the user gets the smallest.
    smallest_loss = math.inf


def solve(problem: Problem, check: bool = True) -> Solution:
    """Return the filter that the problem's setting asks for.

    With ``check=False`` it need not be admissible. Numerical derivatives use that, so
    that they also exist at the very end of a family.
    """
    setting, tau = problem.setting, None
    if setting.name == "tau":
        tau = setting.value
        solution = at_lead(problem, tau)
    elif setting.name in ("alpha0", "beta"):
        solution = at_coupling(problem)
    elif setting.name == "max_loss" and isinstance(setting, OldLossSetting):
        loss = setting.value + (1 + setting.value) * problem.least_loss
        solution = _largest_lead_at_accuracy(
            replace(problem, setting=replace(setting, value=loss))
        )
    elif setting.name == "max_loss":
        solution = _largest_clear_lead_within_loss(problem)
    elif problem.constraints is None:
        solution = _largest_lead_at_accuracy(problem)
    else:
        solution = _at_target_correlation(problem)
    return check_admissible(solution, tau) if check else solution


def _end_of_range_error(solution: Solution, tau: float) -> InfeasibleError:
    """Return the error for an accuracy beyond that of `solution`, the last in range."""
    end = f"the largest lead, {tau:.4g}," if tau else "a lead of 0 already"
    return solution.problem.setting.refusal(
        f"{end} has alpha_h={solution.alpha_h:.4g} and a loss of "
        f"{solution.relative_mse - 1:.4g}, which is the end of the attainable range",
        InfeasibleError,
    )


def _at_target_correlation(problem: Problem) -> Solution:
    """min c'b subject to corr(b, g) = alpha_h = cos(phase): the dual DFP, equation 27."""
    setting = problem.setting
    if abs(setting.value) > (1 if setting.name == "alpha_h" else math.pi):
        raise setting.refusal("no filter has that value")
    phase = math.acos(setting.value) if setting.name == "alpha_h" else setting.value
    if phase and setting.branch == "lead" and problem.plane.leading_side < 0:
        phase = -abs(phase)
    solution = at_phase(problem, phase)
    if not solution.is_too_rough:
        return solution
    if problem.collinear or phase < 0:
        return _largest_lead_at_accuracy(problem)
    return _smooth_at_target_correlation(problem, phase, solution.alpha_h)


def _smooth_at_target_correlation(
    problem: Problem, phase: float, alpha_h: float
) -> Solution:
    """Return the most decoupled filter that has both `alpha_h` and the holding time.

    Smoothing costs accuracy, so this filter is less decoupled than the one at `phase` in
    the plane. The search is over the couplings of the filters at smaller phases.
    """
    constraints = np.asarray(problem.constraints)

    @cache
    def smooth_solution(angle: float) -> Solution:
        coupling = dot(problem.plane.unit_filter(angle), constraints[0])
        return project_target(problem, constraints, np.array([coupling]))

    def slack(angle: float) -> float:
        try:
            return smooth_solution(angle).alpha_h - alpha_h
        except InfeasibleError:
            return -1.0

    most_accurate = smooth_solution(0.0)
    if most_accurate.alpha_h < alpha_h:
        raise _end_of_range_error(most_accurate, 0.0)
    angle = root(slack, 0.0, phase) if slack(phase) <= 0 else phase
    if abs(slack(angle)) > _CONVERGED:
        raise problem.setting.refusal(
            "no filter with that holding time has so low a correlation with the target"
        )
    return smooth_solution(angle)


def _accuracy_slack(solution: Solution) -> float:
    """Return how much more accurate a filter is than the setting demands."""
    setting = solution.problem.setting
    if setting.name == "max_loss":
        return 1 + setting.value - solution.relative_mse
    alpha_h = math.cos(setting.value) if setting.name == "phase" else setting.value
    return solution.alpha_h - alpha_h


def _largest_grid_lead_within_loss(family: Family, bound: float) -> float:
    """Return the largest lead on a grid up to `bound` whose loss is at most `max_loss`.

    Where the loss can fall as the lead rises, a search from 0 could stop too early. It
    starts from this lead instead.
    """
    problem, setting = family.problem, family.problem.setting
    last_lead = min(bound * INSIDE_BOUND, family.search_limit)
    leads = np.linspace(0, last_lead, _GRID_LEADS + 1)
    if problem.cross_covariance.band.is_zero and last_lead > 1:
        # These leads can span several orders of magnitude.
        leads[1:] = np.geomspace(1e-3, last_lead, _GRID_LEADS)
    phases = problem.plane.phase_for_lead(leads)
    losses = statistics_at_phases(problem, phases, problem.target)["relative_mse"] - 1
    if losses.min() > setting.value + _ROUNDING:
        error = LossBudgetTooSmall(
            f"{setting} is out of reach: as a forecast, no filter of this family is that "
            f"accurate. The attainable range is max_loss above {losses.min():.4g}."
        )
        error.smallest_loss = losses.min()
        raise error
    return float(leads[losses <= setting.value].max(initial=0.0))


def _budget_not_binding(
    problem: Problem, largest_lead: float | None = None
) -> InfeasibleError:
    """Return the error for an accuracy that every lead of the family keeps."""
    setting = problem.setting
    error = setting.refusal(
        "every lead costs less accuracy than that, so none is the largest",
        LossBudgetNotBinding if setting.name == "max_loss" else InfeasibleError,
    )
    if isinstance(error, LossBudgetNotBinding):
        error.largest_lead = largest_lead
    return error


def _at_loss_at_zero(problem: Problem) -> Solution:
    """Return the filter of the plane whose loss is `max_loss`, at frequency zero.

    Lead and loss both rise with the phase, until the filter removes trends or no longer
    correlates with the target. If that happens first, no lead uses up the budget.
    """
    solution = budget.at_loss(problem)
    # The lead is NaN if the filter removes trends.
    if not (solution.lead <= Family(problem).search_limit and solution.alpha_h > _ROUNDING):
        raise _budget_not_binding(problem)
    return solution


def _largest_lead_at_accuracy(problem: Problem) -> Solution:
    """Search for the largest lead that keeps `max_loss`, `alpha_h` or `phase`."""
    setting, family = problem.setting, Family(problem)
    if not setting.asks_no_lead:
        check_lead_is_possible(problem)
    if budget.has_default_options(problem) and problem.has_plane:
        if setting.band.is_zero:
            return _at_loss_at_zero(problem)
        if family.reaches(solution := budget.at_loss(problem)):
            return solution

    start, step = 0.0, None
    loss_rises_with_lead = (
        setting.criterion == "unit" and problem.benchmark is problem.target
    )
    if problem.nearby and problem.nearby.lead:
        # The first step brackets the lead of the nearby solution.
        start, step = 0.999 * problem.nearby.lead, 0.002 * problem.nearby.lead
    elif setting.name == "max_loss" and problem.has_plane and not loss_rises_with_lead:
        start = _largest_grid_lead_within_loss(family, family.largest_lead)
    if start and _accuracy_slack(at_lead(problem, start)) <= 0:
        start, step = 0.0, None
    if not start:
        without_lead = at_lead(problem, 0.0)
        slack = _accuracy_slack(without_lead)
        if slack < -_ROUNDING:
            raise _end_of_range_error(without_lead, 0.0)
        if slack <= _ROUNDING:
            return without_lead

    tau = end = family.largest_lead_from(start, _accuracy_slack, step)
    if math.isfinite(tau):
        solution = at_lead(problem, tau)
        if _accuracy_slack(solution) < _CONVERGED:
            return solution
        # The family ended before the accuracy fell that far. `max_loss` is only an upper
        # limit, so the last filter satisfies it. The other settings are equalities.
        tau *= INSIDE_BOUND
        solution = check_admissible(at_lead(problem, tau or TINY_LEAD), tau or TINY_LEAD)
        if setting.name != "max_loss":
            raise _end_of_range_error(solution, tau)
        if solution.alpha_h > budget.MIN_USEFUL_CORRELATION:
            return solution
    raise _budget_not_binding(problem, None if start else end)


def _clear_and_accurate(solution: Solution) -> float:
    """Return a number that is positive if a filter has no rival, and keeps `max_loss`."""
    return min(solution.rivals.slack, _accuracy_slack(solution))


def _largest_clear_lead_within_loss(problem: Problem) -> Solution:
    """Return the largest lead that keeps `max_loss`, shortened if it has a rival."""
    if problem.least_loss > max(problem.setting.value, 0) + _ROUNDING:
        raise problem.setting.refusal(
            f"cutting the filter at length={len(problem.target)} already gives a loss of "
            f"{problem.least_loss:.4g}, before any lead. Leave length out, or raise it",
            InfeasibleError,
        )
    if not problem.setting.band.is_zero and budget.has_default_options(problem):
        check_lead_is_possible(problem)
        if found := budget.clear_lead_within_loss(problem):
            return found
    # A refusal is raised again below, with the least loss of the leads that have no rival.
    with suppress(LossBudgetTooSmall):
        solution = _largest_lead_at_accuracy(problem)
        if solution.rivals.is_clear:
            return solution
    family = Family(problem)
    tau = family.largest_clear_lead
    if math.isinf(tau) or _accuracy_slack(at_lead(problem, tau)) < 0:
        # The loss does not rise steadily with the lead, as for a leading indicator.
        start = _largest_grid_lead_within_loss(family, tau) if problem.has_plane else 0.0
        tau = family.largest_lead_from(start, _clear_and_accurate)
    solution = at_lead(problem, tau)
    if _clear_and_accurate(solution) < -_CONVERGED:
        raise problem.setting.refusal(
            "every lead that costs so little could as well be read as a lag",
            InfeasibleError,
        )
    return solution

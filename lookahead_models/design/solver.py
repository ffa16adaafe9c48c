"""The one solver: from a problem and its setting to the filter."""

import math
from functools import cache

import numpy as np

from ..exceptions import InfeasibleError
from .algebra import dot
from .closed_forms import at_coupling, at_lead, at_phase, check_measurable, projected
from .family import Family, checked
from .frontier import in_plane
from .problem import Problem
from .search import root
from .solution import Solution


class EveryLeadIsCheaper(InfeasibleError):
    """A `max_loss` that no lead of the family uses up."""


class EveryLeadIsDearer(InfeasibleError):
    """A `max_loss` below `least`, the loss of the family's most accurate filter."""

    least = math.inf


def solve(problem: Problem, check: bool = True) -> Solution:
    """Return the filter that the setting picks. Derivatives skip the `check` of limits."""
    setting, tau = problem.setting, None
    if setting.name == "tau":
        solution, tau = at_lead(problem, setting.value), setting.value
    elif setting.name in ("alpha0", "beta"):
        solution = at_coupling(problem)
    elif setting.name == "max_loss" or problem.constraints is None:
        solution = _largest_lead_within(problem)
    else:
        solution = _at_accuracy(problem)
    return checked(solution, tau) if check else solution


def _end_of_range(solution: Solution, tau: float) -> InfeasibleError:
    end = f"the largest lead, {tau:.4g}," if tau else "a lead of 0 already"
    return solution.problem.setting.refusal(
        f"{end} has alpha_h={solution.alpha_h:.4g} and a loss of "
        f"{solution.relative_mse - 1:.4g}, which is the end of the attainable range",
        InfeasibleError,
    )


def _at_accuracy(problem: Problem) -> Solution:
    """Keep `alpha_h` or `phase`, and decouple as far as that allows: equation 27."""
    setting = problem.setting
    if abs(setting.value) > (1 if setting.name == "alpha_h" else math.pi):
        raise setting.refusal("no filter has it")
    phase = math.acos(setting.value) if setting.name == "alpha_h" else setting.value
    if phase and setting.branch == "lead" and problem.plane.side < 0:
        phase = -abs(phase)
    rough = at_phase(problem, phase)
    if not rough.is_too_rough:
        return rough
    if problem.collinear or phase < 0:
        return _largest_lead_within(problem)
    constraints = np.asarray(problem.constraints)

    @cache
    def at(angle: float) -> Solution:
        value = dot(problem.plane.at(angle), constraints[0])
        return projected(problem, constraints, np.array([value]))

    def spare(angle: float) -> float:
        try:
            return at(angle).alpha_h - rough.alpha_h
        except InfeasibleError:
            return -1.0

    if (start := at(0.0)).alpha_h < rough.alpha_h:
        raise _end_of_range(start, 0.0)
    angle = root(spare, 0.0, phase) if spare(phase) <= 0 else phase
    if abs(spare(angle)) > 1e-8:
        raise setting.refusal("no filter that smooth is so far from the target")
    return at(angle)


def _spare(solution: Solution) -> float:
    """Return how much more accurate a filter is than the setting demands."""
    setting = solution.problem.setting
    if setting.name == "max_loss":
        return 1 + setting.value - solution.relative_mse
    wanted = math.cos(setting.value) if setting.name == "phase" else setting.value
    return solution.alpha_h - wanted


def _last_affordable(family: Family) -> float:
    """Return a lead near the largest within budget, where losses can fall as leads rise."""
    problem, setting = family.problem, family.problem.setting
    end = min(family.largest_lead * (1 - 1e-7), family.furthest)
    leads = np.linspace(0, end, 257)
    if problem.meter.band.is_zero and end > 1:
        leads[1:] = np.geomspace(1e-3, end, 256)
    phases = problem.plane.phase_for_lead(leads)
    losses = in_plane(problem, phases, problem.target)["relative_mse"] - 1
    if losses.min() > setting.value + 1e-12:
        error = EveryLeadIsDearer(
            f"{setting} is out of reach: as a forecast, no filter of this family is that "
            f"accurate. The attainable range is max_loss above {losses.min():.4g}."
        )
        error.least = losses.min()
        raise error
    return float(leads[losses <= setting.value].max(initial=0.0))


def _largest_lead_within(problem: Problem) -> Solution:
    """Find the largest lead that keeps an accuracy, where no closed form gives it."""
    setting, family, start, step = problem.setting, Family(problem), 0.0, None
    if not setting.is_neutral:
        check_measurable(problem)
    one_way = setting.criterion == "unit" and problem.benchmark is problem.target
    if problem.nearby and problem.nearby.lead:
        start, step = 0.999 * problem.nearby.lead, 0.002 * problem.nearby.lead
    elif setting.name == "max_loss" and problem.has_plane and not one_way:
        start = _last_affordable(family)
    if start and _spare(at_lead(problem, start)) <= 0:
        start, step = 0.0, None
    if not start and _spare(first := at_lead(problem, 0.0)) <= 1e-12:
        if _spare(first) < -1e-12:
            raise _end_of_range(first, 0.0)
        return first
    tau = family.last_lead(start, _spare, step)
    if math.isfinite(tau):
        if _spare(solution := at_lead(problem, tau)) < 1e-8:
            return solution
        # The family ended first. That is the largest lead, unless nothing is left there.
        tau *= 1 - 1e-7
        solution = checked(at_lead(problem, tau or 1e-6), tau or 1e-6)
        if setting.name != "max_loss":
            raise _end_of_range(solution, tau)
        if solution.alpha_h > 1e-3:
            return solution
    kind = EveryLeadIsCheaper if setting.name == "max_loss" else InfeasibleError
    raise setting.refusal("every lead costs less, so none is the largest", kind)

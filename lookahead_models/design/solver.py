"""The one solver: from a problem and its setting to the filter."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from . import refusals
from .algebra import cosine, dot, norm
from .family import last_angle, losses
from .plane import furthest_lead, leads_by
from .problem import Problem
from .projection import project
from .response import autocorrelation, keeps_trend
from .search import last_true, root
from .smoothness import Smoothed, neighbours, smooth_projection
from .solution import Solution
from .sweep import guess_the_end


def solve(problem: Problem, check: bool = True) -> Solution:
    """Return the filter that the setting picks.

    Parameters
    ----------
    problem : Problem
        The vectors and the setting.
    check : bool
        Whether to confirm positivity and the peak. Derivatives skip this.
    """
    setting = problem.setting
    if setting.name == "tau":
        return at_lead(problem, setting.value, check)
    if setting.name in ("alpha0", "beta"):
        solution = _at_coupling(problem)
    elif problem.constraints is None:
        solution = _by_lead_search(problem)
    else:
        solution = on_plane(problem, _dual_angle(problem))
        if too_rough(solution):
            solution = _smooth_dual(solution)
    return checked(solution) if check else solution


def checked(solution: Solution) -> Solution:
    """Refuse a filter that loses the level or breaks the positivity rule."""
    problem, weights = solution.problem, solution.weights
    setting = problem.setting
    if setting.is_neutral and solution.nu is None:
        return solution
    if problem.levels and not (keeps_trend(weights) and problem.trend_passes):
        raise refusals.beyond(problem, "the predictor would not keep the level")
    if setting.positivity != "none" and solution.alpha_h <= 1e-12:
        raise refusals.beyond(
            problem, "the predictor would not correlate positively with its target"
        )
    if setting.positivity == "strict" and cosine(weights, problem.present) <= 1e-12:
        raise refusals.beyond(
            problem,
            "the predictor would not correlate positively with the present, as "
            "positivity='strict' demands",
        )
    return solution


def too_rough(solution: Solution) -> bool:
    """Tell whether a filter crosses zero more often than the setting allows."""
    wanted = solution.problem.setting.holding_time
    if wanted is None:
        return False
    return autocorrelation(solution.weights) < math.cos(math.pi / wanted) - 1e-13


def _smoothed(rough: Solution, found: Smoothed) -> Solution:
    """Read the coefficients of a smoothed filter off its first-order condition."""
    weights, nu = found
    vectors = np.concatenate([[rough.problem.target], rough.directions])
    mixed = weights - neighbours(weights) / nu
    flat = vectors.reshape(len(vectors), -1)
    lambdas = np.linalg.lstsq(flat.T, mixed.ravel(), rcond=None)[0]
    return replace(
        rough, weights=weights, lambda1=float(lambdas[0]), lambda2=lambdas[1:], nu=nu
    )


def _target_itself(problem: Problem) -> Solution:
    unit = problem.setting.criterion == "unit"
    lambda1 = 1 / norm(problem.target) if unit else 1.0
    directions = problem.constraints
    if directions is None:
        directions = problem.meter.slope(0.0)[None]
    weights = lambda1 * problem.target
    return Solution(problem, weights, lambda1, np.zeros(len(directions)), directions)


def on_plane(problem: Problem, angle: float) -> Solution:
    """Return the filter at this phase excess."""
    if angle == 0:
        return _target_itself(problem)
    plane = problem.plane
    x, y = math.cos(angle), math.sin(angle)
    size = float(problem.stretch(x, y))
    lambda1, lambda2 = plane.lambdas(size * x, size * y)
    if not size or (problem.setting.track and abs(lambda1 - 1) > 1e-6):
        raise refusals.beyond(problem, "no filter of this criterion lies there")
    weights, directions = size * plane.at(angle), plane.direction[None]
    return Solution(problem, weights, lambda1, np.array([lambda2]), directions)


def _projected(problem: Problem, constraints: Array, values: Array) -> Solution:
    setting, target = problem.setting, problem.target
    rows, count = constraints.reshape(len(constraints), -1), len(constraints)
    directions = constraints
    if setting.track:
        rows = np.concatenate([rows, problem.tracking])
        values = np.concatenate([values, problem.tracking @ target.ravel()])
        directions = problem.untracked(constraints)
    if setting.track and setting.penalty:
        # Only the user's constraints are soft: move within what tracking leaves free.
        rows = directions.reshape(count, -1)
        values = values[:count] - (constraints.reshape(count, -1) - rows) @ target.ravel()
    found = project(
        target.ravel(), rows, values, criterion=setting.criterion, penalty=setting.penalty
    )
    if norm(found.weights) <= 1e-9 * norm(target) and setting.criterion == "mse":
        raise InfeasibleError(
            "The constraints leave nothing of the target: every weight would be zero. "
            "Use fewer, or ask for them softly with penalty=10."
        )
    weights = found.weights.reshape(target.shape)
    solution = Solution(problem, weights, found.lambda1, found.lambda2[:count], directions)
    if setting.holding_time and too_rough(solution):
        smooth = smooth_projection(target, constraints, values, setting.holding_time)
        return _smoothed(solution, smooth)
    return solution


def _at_coupling(problem: Problem) -> Solution:
    """Solve for `alpha0` or `beta`."""
    setting, constraints = problem.setting, np.asarray(problem.constraints)
    values = np.ones(len(constraints)) * setting.value
    if problem.direction is None or setting.penalty:
        return _projected(problem, constraints, values)
    plane, constraint = problem.plane, constraints[0]
    size, unit = norm(constraint), setting.criterion == "unit"
    if unit and setting.name == "alpha0":
        values *= size
    if not size or (unit and abs(values[0]) > size * (1 + 1e-13)):
        raise refusals.beyond(problem, "no filter of unit length reaches it")
    x, y = plane.coordinates(constraint)
    other_root = setting.branch == "lead" and plane.side < 0
    # Case ii subtracts the target. A value that would add it belongs to the usual form.
    other_root = other_root and (unit or (values[0] - size**2) * x <= 0)
    if not problem.collinear and not other_root:
        return _projected(problem, constraints, values)
    turn = math.acos(min(1.0, max(-1.0, values[0] / size)))
    if other_root and unit:
        angle = math.atan2(y, x) - turn
    elif other_root:
        # Case ii under "mse": the constraint vector plus a multiple of the target.
        angle = math.atan2(y, x + (values[0] - size**2) / x) if x else math.pi
    elif unit:
        angle = turn if x > 0 else math.pi - turn
    elif 0 < (share := values[0] / (x * plane.size)) <= 1 + 1e-13:
        angle = math.acos(math.sqrt(min(share, 1.0)))
    else:
        raise refusals.beyond(problem, "no filter of this criterion lies there")
    solution = on_plane(problem, angle)
    if too_rough(solution):
        raise InfeasibleError(
            "In the collinear case and on branch='lead', holding_time= needs the lead "
            "to be set with tau=, not with the coupling."
        )
    return solution


def at_lead(problem: Problem, tau: float, check: bool = True) -> Solution:
    """Solve for `tau`."""
    meter = problem.meter
    solution = _target_itself(problem)
    if tau == 0 and not too_rough(solution):
        return solution
    if not meter.defined:
        raise refusals.no_time_shift(problem)
    if tau < 0:
        raise refusals.beyond(problem, "a negative lead is a lag")
    if problem.constraints is not None:
        if not problem.plane.side:
            raise refusals.same_time_shift(problem)
        solution = on_plane(problem, problem.plane.angle_for(tau))
    # The plane has one filter per lead, so a smoother one has to leave it.
    if problem.constraints is None or too_rough(solution):
        slope = meter.slope(tau)
        solution = _projected(problem, slope[None] / norm(slope), np.zeros(1))
        solution.on_lead = True
    if not check:
        return solution
    if not leads_by(meter, solution.weights, tau):
        raise refusals.beyond(
            problem,
            "the predictor would remove trends, to within rounding, or reverse them"
            if meter.band.is_zero
            else "the correlation with the target would peak at another shift",
        )
    return checked(solution)


def _dual_angle(problem: Problem) -> float:
    """Turn `alpha_h`, `phase` or `max_loss` into an angle."""
    setting = problem.setting
    if setting.is_neutral:
        return 0.0
    if setting.name == "max_loss":
        return _affordable_angle(problem)
    if abs(setting.value) > (1 if setting.name == "alpha_h" else math.pi):
        raise refusals.beyond(problem, "no filter has it")
    angle = math.acos(setting.value) if setting.name == "alpha_h" else setting.value
    leads_inwards = setting.branch == "lead" and problem.plane.side < 0
    return -abs(angle) if leads_inwards else angle


def _affordable_angle(problem: Problem) -> float:
    budget = 1 + problem.setting.value

    def loss(angles: Array) -> Array:
        return losses(problem, np.cos(angles), np.sin(angles))

    angles = np.linspace(0, last_angle(problem, keep_trend=True), 257)
    grid = loss(angles)
    affordable = np.flatnonzero(grid <= budget)
    ends_on_peak = not problem.meter.band.is_zero and math.cos(angles[-1]) > 1e-3
    if not len(affordable) or (grid[-1] <= budget and not ends_on_peak):
        raise refusals.budget(problem, grid.min() - 1, grid[-1] - 1)
    last = affordable[-1]
    if last == len(angles) - 1 or grid[last] == budget:
        return float(angles[last])
    return root(lambda a: loss(np.array([a]))[0] - budget, *angles[last : last + 2])


def _smooth_dual(rough: Solution) -> Solution:
    """Keep an accuracy and a holding time, and decouple as far as they allow."""
    problem = rough.problem
    if problem.setting.name == "max_loss" or problem.collinear or rough.phase < 0:
        return _by_lead_search(problem)
    constraints = np.asarray(problem.constraints)

    def at(angle: float) -> Solution:
        value = dot(problem.plane.at(angle), constraints[0])
        return _projected(problem, constraints, np.array([value]))

    def spare(angle: float) -> float:
        try:
            return at(angle).alpha_h - rough.alpha_h
        except InfeasibleError:
            return -1.0

    start = at(0.0)
    if start.alpha_h < rough.alpha_h:
        raise refusals.accuracy(problem, 0.0, start.alpha_h, start.relative_mse - 1)
    solution = at(root(spare, 0.0, rough.phase))
    if abs(solution.alpha_h - rough.alpha_h) > 1e-8:
        raise refusals.beyond(problem, "no filter that smooth is so far from the target")
    return solution


def _holds(problem: Problem, accept: Callable[[Solution], bool], tau: float) -> bool:
    try:
        return accept(at_lead(problem, tau))
    except InfeasibleError:
        return False


def largest_lead(problem: Problem) -> float:
    """Return the largest `tau` that the problem, with all its options, allows."""
    if not problem.meter.defined:
        return math.nan
    works = partial(_holds, problem, lambda _: True)
    plain = not problem.setting.holding_time and problem.setting.positivity != "strict"
    if problem.constraints is None and plain:
        # A sweep finds the usual end at a fraction of the cost; the solver confirms it.
        guess = guess_the_end(problem) * (1 - 1e-7)
        if guess > 0:
            return last_true(works, guess, guess)
    return furthest_lead(problem.meter, works)


def _by_lead_search(problem: Problem) -> Solution:
    """Find the largest lead that keeps an accuracy, where no closed form gives it."""
    setting = problem.setting
    start = at_lead(problem, 0.0)

    def spare(solution: Solution) -> float:
        if setting.name == "max_loss":
            return 1 + setting.value - solution.relative_mse
        wanted = math.cos(setting.value) if setting.name == "phase" else setting.value
        return solution.alpha_h - wanted

    if not problem.meter.defined:
        raise refusals.no_time_shift(problem)
    if spare(start) < -1e-12:
        raise refusals.accuracy(problem, 0.0, start.alpha_h, start.relative_mse - 1)
    if spare(start) <= 1e-12:
        return start
    tau = furthest_lead(problem.meter, partial(_holds, problem, lambda s: spare(s) >= 0))
    if math.isinf(tau):
        raise refusals.beyond(
            problem, "every lead is more accurate, so none is the largest"
        )

    def spare_at(lead: float) -> float:
        return spare(at_lead(problem, lead, check=False))

    beyond = tau + 1e-7 * max(tau, 1.0)
    if _holds(problem, lambda s: spare(s) < 0, beyond):
        return at_lead(problem, root(spare_at, tau, beyond), check=False)
    solution = at_lead(problem, tau)
    if setting.name != "max_loss" or solution.alpha_h < 1e-3:
        raise refusals.accuracy(problem, tau, solution.alpha_h, solution.relative_mse - 1)
    return solution

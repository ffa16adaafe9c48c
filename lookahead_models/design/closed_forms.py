"""The filter with a given phase excess, coupling or lead, before it is checked."""

import math

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import norm
from .problem import Nearby, Problem
from .projection import constrained, independent, penalised
from .smoothness import roughened, smooth_projection
from .solution import Solution

_NO_FILTER = "no filter of this criterion lies there"


def at_phase(problem: Problem, phase: float) -> Solution:
    """b = cos(phase) along + sin(phase) across: the dual DFP of equation 27."""
    if phase == 0:
        lambda1 = 1 / norm(problem.target) if problem.setting.criterion == "unit" else 1.0
        directions = problem.constraints
        if directions is None:
            directions = problem.meter.slope(0.0)[None]
        weights = lambda1 * problem.target
        return Solution(problem, weights, lambda1, np.zeros(len(directions)), directions)
    plane, x, y = problem.plane, math.cos(phase), math.sin(phase)
    size = float(problem.length_in_plane(x, y))
    lambda1, lambda2 = plane.lambdas(size * x, size * y)
    if not size or (problem.setting.track and abs(lambda1 - 1) > 1e-6):
        raise problem.setting.refusal(_NO_FILTER)
    weights, directions = size * plane.at(phase), plane.direction[None]
    return Solution(problem, weights, lambda1, np.array([lambda2]), directions, angle=phase)


def projected(problem: Problem, constraints: Array, values: Array) -> Solution:
    """min |b - g| subject to c'b = beta, with the setting's criterion and options."""
    setting, target, count = problem.setting, problem.target, len(constraints)
    rows, directions = constraints.reshape(count, -1), problem.untracked(constraints)
    g = target.ravel()
    if setting.penalty:
        # Only the user's constraints are soft: move within what tracking leaves free.
        free = directions.reshape(count, -1)
        found = penalised(g, free, values - (rows - free) @ g, setting.penalty)
    else:
        if setting.track:
            rows = np.concatenate([rows, problem.tracking])
            values = np.concatenate([values, problem.tracking @ g])
        found = constrained(g, independent(rows, values), setting.criterion == "unit")
    if setting.criterion == "mse" and norm(found.weights) <= 1e-9 * norm(g):
        raise InfeasibleError(
            "The constraints leave nothing of the target: every weight would be zero. "
            "Use fewer, or ask for them softly with penalty=10."
        )
    weights = found.weights.reshape(target.shape)
    solution = Solution(problem, weights, found.lambda1, found.lambda2[:count], directions)
    if not setting.holding_time or not solution.is_too_rough:
        return solution
    guess = problem.nearby and problem.nearby.nu
    weights, nu = smooth_projection(
        target, constraints, values, setting.holding_time, guess
    )
    # The multipliers are read off the first-order condition.
    vectors = np.concatenate([[g], rows]).T
    lambdas = np.linalg.lstsq(vectors, roughened(weights, nu).ravel(), rcond=None)[0]
    return Solution(problem, weights, float(lambdas[0]), lambdas[1:], directions, nu)


def at_coupling(problem: Problem) -> Solution:
    """c'b = alpha0 or beta: Theorem 1 and Proposition 1; for PCS, equations 21 and 23."""
    setting, constraints = problem.setting, np.asarray(problem.constraints)
    values = np.ones(len(constraints)) * setting.value
    if problem.direction is None or setting.penalty:
        return projected(problem, constraints, values)
    plane, size, unit = problem.plane, norm(constraints[0]), setting.criterion == "unit"
    if unit and setting.name == "alpha0":
        values *= size
    if not size:
        raise setting.refusal(
            "the model's memory has ended, so the constraint vector is zero"
        )
    if unit and abs(values[0]) > size * (1 + 1e-13):
        raise setting.refusal("no filter of unit length reaches it")
    x, y = plane.coordinates(constraints[0])
    other_root = setting.branch == "lead" and plane.side < 0
    # Case ii subtracts the target. A value that would add it belongs to the usual form.
    other_root = other_root and (unit or (values[0] - size**2) * x <= 0)
    if not problem.collinear and not other_root:
        return projected(problem, constraints, values)
    turn = math.acos(min(1.0, max(-1.0, values[0] / size)))
    if other_root and unit:
        phase = math.atan2(y, x) - turn
    elif other_root:
        # Equation 42: the constraint vector plus a multiple of the target.
        phase = math.atan2(y, x + (values[0] - size**2) / x) if x else math.pi
    elif unit:
        phase = turn if x > 0 else math.pi - turn
    elif 0 < (share := values[0] / (x * plane.size)) <= 1 + 1e-13:
        phase = math.acos(math.sqrt(min(share, 1.0)))
    else:
        raise setting.refusal(_NO_FILTER)
    solution = at_phase(problem, phase)
    if solution.is_too_rough:
        raise InfeasibleError(
            "In the collinear case and on branch='lead', holding_time= needs the lead "
            "to be set with tau=, not with the coupling."
        )
    return solution


def check_measurable(problem: Problem) -> None:
    """Refuse a lead where the target has no time shift, or the filters all have one."""
    setting, band = problem.setting, problem.meter.band
    if not problem.meter.defined:
        raise setting.refusal(
            f"the target predictor removes or reverses {band} (its weights sum to "
            f"{problem.target.sum():.3g}), so it has no time shift there to improve on, "
            "and only a lead of 0 is attainable. Measure the lead over other cycles with "
            "period=, or change the horizon",
            InfeasibleError,
        )
    if problem.constraints is not None and not problem.plane.side:
        cause = (
            "track='trend' fixes the time shift"
            if setting.track == "trend"
            else "the target and the constraint vector have the same time shift"
        )
        raise setting.refusal(
            f"{cause} at {band}, so only a lead of 0 is attainable there. Measure the "
            "lead over other cycles with period=",
            InfeasibleError,
        )


def at_lead(problem: Problem, tau: float) -> Solution:
    """F'(tau) = 0: in a plane Theorem 2, and otherwise a projection on that condition."""
    if tau == 0 and not (solution := at_phase(problem, 0.0)).is_too_rough:
        return solution
    # For a derivative, the filter beside this one has settled which case applies.
    near = problem.nearby or Nearby(problem.collinear)
    if near.lead is None:
        check_measurable(problem)
    if tau < 0:
        raise problem.setting.refusal("a negative lead is a lag")
    if tau > problem.meter.reach:
        raise problem.setting.refusal(
            "the correlation with the target would peak at another shift"
        )
    if problem.constraints is not None and near.nu is None:
        solution = at_phase(problem, float(problem.plane.phase_for_lead(tau)))
        if not solution.is_too_rough:
            return solution
    # A plane has one filter per lead, so a smoother one has to leave it.
    slope = problem.meter.slope(tau)
    solution = projected(problem, slope[None] / norm(slope), np.zeros(1))
    solution.on_lead = True
    return solution

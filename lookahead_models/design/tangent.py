"""How the weights move with their two vectors, for designs that lie in a plane.

With b = lambda1 g + lambda2 c, a change in g and c moves b directly and through the two
multipliers. Those follow from two linear conditions: the setting and the criterion both
keep holding.
"""

import numpy as np

from .._checks import Array
from .algebra import cosine, norm
from .lead import LeadMeter
from .solution import Solution

# A normal n and values r, one per direction of change: n @ db = r.
Condition = tuple[Array, Array]


def has_tangent(solution: Solution) -> bool:
    """Tell whether `tangent` applies."""
    problem, setting = solution.problem, solution.problem.setting
    # At the target and at the constraint vector the setting's own slope vanishes.
    inside = solution.lambda1 and solution.lambda2.all() and abs(solution.alpha_h) < 1
    single = problem.direction is not None and not setting.penalty
    return bool(inside and single and solution.in_span and setting.name != "max_loss")


def _times(vector: Array, moves: Array) -> Array:
    return vector[: len(moves)] @ moves


def _same_cosine(b: Array, vector: Array, moves: Array) -> Condition:
    ratio, correlation = norm(vector) / norm(b), cosine(b, vector)
    return vector - correlation * ratio * b, _times(correlation / ratio * vector - b, moves)


def _setting(solution: Solution, of_target: Array, of_constraint: Array) -> Condition:
    problem, b, constraint = solution.problem, solution.weights, solution.directions[0]
    setting = problem.setting
    if setting.name == "tau":
        # If b leads the target by tau, the target leads b by -tau.
        mirrored = LeadMeter(b, setting.band).slope(-setting.value)
        return problem.meter.slope(setting.value), _times(mirrored, of_target)
    if setting.name in ("alpha_h", "phase"):
        return _same_cosine(b, problem.target, of_target)
    if setting.name == "alpha0" and setting.criterion == "unit":
        return _same_cosine(b, constraint, of_constraint)
    return constraint, -_times(b, of_constraint)


def tangent(solution: Solution, of_target: Array, of_constraint: Array) -> Array:
    """Return the derivatives of the weights, given those of the vectors as columns.

    These may stop short, where a long filter's vectors are zero.
    """
    problem, b = solution.problem, solution.weights
    direct = solution.lambda1 * of_target + solution.lambda2[0] * of_constraint
    if problem.setting.criterion == "unit":
        shrink = _times(b, direct)
        x, y = problem.plane.coordinates(b)
        free = x * problem.plane.across - y * problem.plane.along
    else:
        shrink = np.zeros(direct.shape[1])
        # One multiplier is held at one: the target's, or in case ii the other.
        free = solution.directions[0] if solution.lambda1 > 0 else problem.target
    normal, values = _setting(solution, of_target, of_constraint)
    turn = (values - _times(normal, direct) + (normal @ b) * shrink) / (normal @ free)
    total = np.array([free, b]).T @ np.array([turn, -shrink])
    total[: len(direct)] += direct
    return total

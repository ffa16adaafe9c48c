"""The closed-form solutions for a given phase excess, coupling or lead.

The coupling is the value of the constraint c'b: `alpha0` for DFP and `beta` for PCS.
Whether a solution is admissible is checked afterwards, in family.py.
"""

import math

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot, norm
from .problem import Problem
from .projection import constrained, independent, penalised
from .smoothness import smooth_projection, unsmoothed
from .solution import Solution

_NO_SOLUTION = "under this criterion no filter has that value"
# A ratio that should be at most 1 may be this large through rounding.
_ONE_WITH_ROUNDING = 1 + 1e-13


def _target_itself(problem: Problem) -> Solution:
    """b = g, scaled to unit length if the criterion asks for that."""
    lambda1 = 1 / norm(problem.target) if problem.setting.criterion == "unit" else 1.0
    directions = problem.constraints
    if directions is None:
        directions = problem.cross_covariance.lead_constraint(0.0)[None]
    weights = lambda1 * problem.target
    return Solution(problem, weights, lambda1, np.zeros(len(directions)), directions)


def at_phase(problem: Problem, phase: float) -> Solution:
    """b = |b| (cos(phase) along + sin(phase) across): the dual DFP of equation 27."""
    if phase == 0:
        return _target_itself(problem)
    plane, x, y = problem.plane, math.cos(phase), math.sin(phase)
    size = float(problem.norm_in_plane(x, y))
    lambda1, lambda2 = plane.lambdas(size * x, size * y)
    # The filter tracks means and trends only if the target enters with a weight of 1.
    if not size or (problem.setting.track and abs(lambda1 - 1) > 1e-6):
        raise problem.setting.refusal(_NO_SOLUTION)
    weights, directions = size * plane.unit_filter(phase), plane.direction[None]
    return Solution(
        problem, weights, lambda1, np.array([lambda2]), directions, phase_in_plane=phase
    )


def _cannot_smooth_level_error(problem: Problem) -> InfeasibleError:
    """Return the error for a holding time that binds on a level with several shocks."""
    return InfeasibleError(
        f"holding_time={problem.setting.holding_time:g} needs a smoother filter, and on "
        "the level of a VECM a smoothed filter would drift away from the series. Leave it "
        "out, or give the forecaster change= or growth=."
    )


def project_target(problem: Problem, constraints: Array, values: Array) -> Solution:
    """min |b - g| subject to c'b = beta, with the setting's criterion and options."""
    setting, target, count = problem.setting, problem.target, len(constraints)
    g, rows = target.ravel(), constraints.reshape(count, -1)
    directions = problem.free_directions(constraints)
    if setting.penalty:
        # The penalty softens these constraints but not those of track=. So the filter
        # moves only in the directions that tracking leaves free.
        free = directions.reshape(count, -1)
        projection = penalised(g, free, values - (rows - free) @ g, setting.penalty)
    else:
        if setting.track:
            rows = np.concatenate([rows, problem.tracking_constraints])
            values = np.concatenate([values, problem.tracking_constraints @ g])
        projection = constrained(g, independent(rows, values), setting.criterion == "unit")
    if setting.criterion == "mse" and norm(projection.weights) <= 1e-9 * norm(g):
        raise InfeasibleError(
            "The constraints leave nothing of the target: every weight would be zero. "
            "Use fewer, or ask for them softly with penalty=10."
        )
    weights = projection.weights.reshape(target.shape)
    lambda2 = projection.lambda2[:count]
    solution = Solution(problem, weights, projection.lambda1, lambda2, directions)
    if not setting.holding_time or not solution.is_too_rough:
        return solution

    if problem.must_keep_level:
        raise _cannot_smooth_level_error(problem)
    nu_guess = problem.nearby.nu if problem.nearby else None
    weights, nu = smooth_projection(
        target, constraints, values, setting.holding_time, nu_guess
    )
    # The first-order condition (I - M / nu) b = lambda1 g + lambda2 c gives the lambdas.
    regressors = np.concatenate([[g], rows]).T
    lambdas = np.linalg.lstsq(regressors, unsmoothed(weights, nu).ravel(), rcond=None)[0]
    return Solution(problem, weights, float(lambdas[0]), lambdas[1:], directions, nu)


def at_coupling(problem: Problem) -> Solution:
    """c'b = alpha0 or beta: Theorem 1 and Proposition 1; for PCS, equations 21 and 23."""
    setting, constraints = problem.setting, np.asarray(problem.constraints)
    values = np.ones(len(constraints)) * setting.value
    if problem.direction is None or setting.penalty:
        return project_target(problem, constraints, values)

    plane, constraint_norm = problem.plane, norm(constraints[0])
    is_unit = setting.criterion == "unit"
    if is_unit and setting.name == "alpha0":
        values *= constraint_norm  # Here alpha0 is a correlation, as in equation 2.
    value = values[0]
    if not constraint_norm:
        raise setting.refusal(
            "the model's memory has ended, so the constraint vector is zero"
        )
    if is_unit and abs(value) > constraint_norm * _ONE_WITH_ROUNDING:
        raise setting.refusal("no filter of unit length reaches it")

    # In the non-standard case the projection lags. branch="lead" asks for the solution
    # on the far side of the constraint vector: case ii of appendix A. Under the MSE
    # criterion that subtracts the target, so it does not cover values that would add it.
    x, y = plane.coordinates(constraints[0])
    is_case_ii = (
        setting.branch == "lead"
        and plane.leading_side < 0
        and (is_unit or (value - constraint_norm**2) * x <= 0)
    )
    if not problem.collinear and not is_case_ii:
        return project_target(problem, constraints, values)

    angle_to_constraint = math.acos(min(1.0, max(-1.0, value / constraint_norm)))
    if is_case_ii and is_unit:
        phase = math.atan2(y, x) - angle_to_constraint
    elif is_case_ii:
        # Equation 42: the constraint vector plus a multiple of the target.
        phase = math.atan2(y, x + (value - constraint_norm**2) / x) if x else math.pi
    elif is_unit:
        # The constraint vector is collinear: it points along the target or against it.
        phase = angle_to_constraint if x > 0 else math.pi - angle_to_constraint
    else:
        # Collinear under the MSE criterion: |b| = |g| cos(phase), so that
        # c'b = c'g cos(phase)**2.
        cos_squared = value / (x * plane.target_norm)
        if not 0 < cos_squared <= _ONE_WITH_ROUNDING:
            raise setting.refusal(_NO_SOLUTION)
        phase = math.acos(math.sqrt(min(cos_squared, 1.0)))
    solution = at_phase(problem, phase)
    if solution.is_too_rough:
        raise InfeasibleError(
            "In the collinear case and on branch='lead', holding_time= needs the lead "
            "to be set with tau=, not with alpha0= or beta=."
        )
    return solution


def check_lead_is_possible(problem: Problem) -> None:
    """Raise if the target has no time shift, or if the constraint cannot change it."""
    setting, band = problem.setting, problem.cross_covariance.band
    if not problem.cross_covariance.has_time_shift:
        raise setting.refusal(
            f"the target predictor removes or reverses {band} (its weights sum to "
            f"{problem.target.sum():.3g}), so it has no time shift there to improve on, "
            "and only a lead of 0 is attainable. Measure the lead over other cycles with "
            "period=, or change the horizon",
            InfeasibleError,
        )
    if problem.constraints is not None and not problem.plane.leading_side:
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
    """F'(tau) = 0: the filter that leads the target by `tau`.

    With one constraint vector this is Theorem 2, whose equation 34 is written out in
    `Plane.phase_for_lead`. MaxLead projects the target on the condition itself.
    """
    if tau == 0 and not (solution := _target_itself(problem)).is_too_rough:
        return solution
    # In a numerical derivative, the nearby solution has passed this check, and its nu
    # says whether the holding time binds.
    nearby = problem.nearby
    if nearby is None or nearby.lead is None:
        check_lead_is_possible(problem)
    if tau < 0:
        raise problem.setting.refusal("a negative lead is a lag")
    if tau > problem.cross_covariance.max_shift:
        raise problem.setting.refusal(
            "the correlation with the target would peak at another shift"
        )
    if problem.constraints is not None and (nearby is None or nearby.nu is None):
        solution = at_phase(problem, float(problem.plane.phase_for_lead(tau)))
        if not solution.is_too_rough:
            return solution
    # The plane has only one filter with this lead. If that is too rough for the holding
    # time, the solution lies outside the plane and is MaxLead's.
    constraint = problem.cross_covariance.lead_constraint(tau)
    constraints = constraint[None] / norm(constraint)
    if problem.must_keep_level or _is_plain_projection(problem, constraints):
        solution = _along_lead_direction(problem, constraints)
    else:
        solution = project_target(problem, constraints, np.zeros(1))
    solution.uses_lead_constraint = True
    return solution


def _is_plain_projection(problem: Problem, constraints: Array) -> bool:
    """Tell whether c'b = 0 is the only condition, with a unit c that is not close to g.

    The projection then needs none of the precautions of `project_target`, which would
    double its time.
    """
    setting, target = problem.setting, problem.target
    if setting.track or setting.holding_time:
        return False
    return abs(dot(constraints, target)) < 0.999 * norm(target)


def _along_lead_direction(problem: Problem, constraints: Array) -> Solution:
    """b = g - (c'g / c'd) d, which meets c'b = 0.

    The direction d is c, as in equations 10 and 11, unless it has to keep the level.
    """
    directions = problem.lead_directions(constraints)
    lambda_ = -dot(constraints, problem.target) / dot(constraints, directions)
    weights = problem.target + lambda_ * directions[0]
    lambda1 = 1 / norm(weights) if problem.setting.criterion == "unit" else 1.0
    lambda2 = np.array([lambda1 * lambda_])
    solution = Solution(problem, lambda1 * weights, lambda1, lambda2, directions)
    if solution.is_too_rough:
        raise _cannot_smooth_level_error(problem)
    return solution

"""What a problem can attain: its frontier, its bound, and the range of each setting."""

import math
from dataclasses import replace

import numpy as np

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot
from .family import lead_frontier, plane_frontier
from .problem import Problem
from .refusals import no_time_shift
from .search import last_true
from .solution import Solution
from .solver import checked, largest_lead, on_plane


def lead_bound(solution: Solution) -> float:
    """Return the largest lead in a filter's family, whatever its other options."""
    problem = solution.problem
    if problem.constraints is None:
        plain = replace(problem.setting, positivity="target", holding_time=None)
        return largest_lead(replace(problem, setting=plain))
    return math.nan if solution.plane is None else solution.plane.lead_bound


def frontier(problem: Problem, points: int) -> dict[str, Array]:
    """Describe `points` filters from the target to the bound."""
    if problem.constraints is not None:
        return plane_frontier(problem, points)
    if not problem.meter.defined:
        raise no_time_shift(problem)
    # At frequency zero there may be no bound; leads past the filter's length are idle.
    end = min(largest_lead(problem) * (1 - 1e-6), len(problem.target))
    return lead_frontier(problem, np.linspace(0, end, points))


def attainable(problem: Problem) -> tuple[float, float] | None:
    """Return the setting's value at the target and at the far end, if it has a range."""
    setting = problem.setting
    if setting.name == "tau":
        return 0.0, largest_lead(problem)
    if problem.direction is None or setting.name == "max_loss":
        return None
    plane, constraint = problem.plane, np.asarray(problem.constraints)[0]
    side = -1.0 if setting.branch == "lead" and plane.side < 0 else 1.0

    def value(angle: float) -> float:
        solution = checked(on_plane(problem, side * angle))
        if setting.name == "beta":
            return dot(solution.weights, constraint)
        return getattr(solution, setting.name)

    def works(angle: float) -> bool:
        try:
            return math.isfinite(value(angle))
        except InfeasibleError:
            return False

    limit = math.pi
    if setting.name in ("alpha0", "beta") and side > 0 and not problem.collinear:
        x, y = plane.coordinates(constraint)
        limit -= math.atan2(-y, x)
    if not works(0.0):
        return None
    return value(0.0), value(last_true(works, limit / 16, limit * (1 - 1e-9)))

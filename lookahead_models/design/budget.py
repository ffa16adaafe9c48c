"""The filter that `max_loss` asks for, under the default options.

Its forecast lies at a distance d from the target g, with d**2 = max_loss MSE(g). In a plane
that has a closed form. For MaxLead, d is a simple function of the lead. Other options need
the general search of solver.py, which takes several times as long.
"""

import math

from ..exceptions import InfeasibleError
from .algebra import dot, norm, tail_sums
from .closed_forms import at_lead, at_phase
from .cross_covariance import BandCrossCovariance
from .family import Family, is_admissible
from .problem import Problem
from .rival import rivals_of, slack_of_target
from .search import Limit, first_limit
from .solution import Solution

# A filter whose correlation with the target is below this is useless as a forecast.
MIN_USEFUL_CORRELATION = 1e-3
# A smaller budget is rounding error.
_SMALLEST_BUDGET = 1e-12
# A search over a band takes this many steps per shortest cycle.
_STEPS_PER_CYCLE = 6
# It ends this close to a limit. An approximate problem needs three digits of its rivals,
# but more of its loss, because `estimates` must see that the loss is the same in all draws.
_TOLERANCE = 1e-13
_APPROXIMATE_TOLERANCE = 3e-4
_APPROXIMATE_LOSS_ERROR = 2e-7
# A result that is further than this beyond a limit shows that the search met a jump.
_ROUNDING = 1e-9


def has_default_options(problem: Problem) -> bool:
    """Tell whether the problem is a forecast with `max_loss` and default options."""
    setting = problem.setting
    return (
        setting.name == "max_loss"
        and setting.value > problem.least_loss + _SMALLEST_BUDGET
        and setting.criterion == "unit"
        and setting.positivity == "target"
        and (setting.band.is_zero or not setting.band.is_single)
        and not (setting.holding_time or setting.track)
        and problem.benchmark is problem.target
        and (problem.target_keeps_trend or not problem.levels)
    )


def _largest_distance(problem: Problem) -> float:
    """Return the d that uses up the budget."""
    return math.sqrt((problem.setting.value - problem.least_loss) * problem.error_variance)


def at_loss(problem: Problem) -> Solution:
    """Return the filter on the leading side of the plane whose loss is `max_loss`.

    Under least-squares scaling, d = |g| sin(phase). In levels, the scaled filter is
    g + t w, where w is the direction in the plane whose weights sum to zero, and d is t
    times the norm of w's tail sums.
    """
    plane, distance = problem.plane, _largest_distance(problem)
    if problem.levels:
        slant = problem.gain(plane.across) / problem.gain(plane.along)
        t = plane.leading_side * distance
        t /= norm(tail_sums(plane.across - slant * plane.along))
        phase = math.atan2(t, plane.target_norm - t * slant)
    else:
        phase = plane.leading_side * math.asin(min(distance / plane.target_norm, 1.0))
    return at_phase(problem, phase)


def _limit_on_max_lead(problem: Problem) -> Limit:
    """Return the limit that the budget sets to MaxLead's lead.

    The filter is b = g - k v, where v is the direction in which the lead's constraint c
    moves it, and k = c'g / c'v. So d = |k v|. In levels, b is scaled by sum(g) / sum(b).
    With r = sum(v) / sum(g), d is then |k| / (1 - k r) times the norm of the tail sums of
    r g - v. Both are almost linear in the lead, so a root is quick to find.
    """
    g, distance = problem.target, _largest_distance(problem)
    gain = problem.gain(g) if problem.levels else math.nan

    def unspent(tau: float) -> float:
        if not tau:
            return 1.0
        c = problem.cross_covariance.lead_constraint(tau)
        v = problem.lead_directions(c[None])[0] if problem.must_keep_level else c
        k = dot(c, g) / dot(c, v)
        if not problem.levels:
            return 1 - abs(k) * norm(v) / distance
        r = problem.gain(v) / gain
        # Multiplying by 1 - k r removes the pole at which the filter loses the level.
        return 1 - k * r - abs(k) * norm(tail_sums(r * g - v)) / distance

    if not problem.approximate:
        return Limit(unspent, _TOLERANCE)
    # The slack is a share of the distance, whose square the loss is.
    share = _APPROXIMATE_LOSS_ERROR / (2 * problem.setting.value)
    return Limit(unspent, min(share, _APPROXIMATE_TOLERANCE))


def clear_lead_within_loss(problem: Problem) -> Solution | None:
    """Return the first lead over a band that spends `max_loss`, or nearly has a rival.

    Both limits are smooth in the lead, and as a rule one of them is reached before the
    family ends. So this search takes long steps, and checks the family's other conditions
    only at its result. It returns None in case of doubt.
    """
    family, cross_covariance = Family(problem), problem.cross_covariance
    assert isinstance(cross_covariance, BandCrossCovariance)
    solutions: dict[float, Solution] = {}
    slacks: dict[float, float] = {}

    def clearness(tau: float) -> float:
        if not tau:
            return max(slack_of_target(cross_covariance), 0.0)
        if tau not in slacks:
            solutions[tau] = at_lead(problem, tau)
            slacks[tau] = rivals_of(solutions[tau].curve, tau, cross_covariance).slack
        return slacks[tau]

    tolerance = _APPROXIMATE_TOLERANCE if problem.approximate else _TOLERANCE
    limits = [Limit(clearness, tolerance)]
    if problem.constraints is None:
        limits.insert(0, _limit_on_max_lead(problem))
    elif problem.direction is None:
        return None
    else:
        solution = at_loss(problem)
        if family.reaches(solution) and solution.rivals.is_clear:
            return solution
        if solution.alpha_h <= MIN_USEFUL_CORRELATION:
            # The budget may never bind, which the general search reports.
            return None
    step = cross_covariance.band.shortest / _STEPS_PER_CYCLE
    try:
        tau = first_limit(limits, step, family.search_limit)
    except InfeasibleError:
        return None
    if not tau or clearness(tau) < -_ROUNDING:
        return None
    solution = solutions[tau]
    if problem.approximate:
        # F'(tau) = 0 and every other peak is lower, so there is no need to look again.
        solution.lead = tau
    is_accurate = solution.relative_mse <= 1 + problem.setting.value + _ROUNDING
    return solution if is_accurate and is_admissible(solution) else None

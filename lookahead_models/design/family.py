"""Which filters are admissible, and the range of leads and settings that they cover.

A family is the set of filters that one problem gives as the value of its setting varies.
It starts at the target, which has no lead, and ends where one of the
`admissibility_conditions` first fails. Every fit is checked against those same conditions,
so a reported bound always agrees with what `fit` accepts.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_finite_array
from ..exceptions import InfeasibleError
from .algebra import cosine, norm
from .band import Band, NumericPeriod
from .closed_forms import at_coupling, at_lead, at_phase, project_target
from .cross_covariance import BandCrossCovariance
from .lead import check_same_shape
from .problem import Problem
from .response import NEGLIGIBLE_GAIN, keeps_trend
from .search import Interval, first_positive_interval, last_positive
from .setting import Setting
from .solution import Solution

# A further condition on a filter, which holds where the function is positive.
Slack = Callable[[Solution], float]

# The settings that give the value of the constraint c'b directly.
_COUPLINGS = ("alpha0", "beta")
# The relative accuracy of a range. It is lower with a holding time, because each solution
# is then slow to compute, and messages show only four digits.
_TOLERANCE = 1e-12
_TOLERANCE_WITH_SMOOTHING = 1e-6
# The end of a range is not admissible itself. This factor moves a phase just inside it.
_JUST_INSIDE = 1 - 1e-9
# The number of steps in a search over a filter's angle to the constraint vector.
_GRID_ANGLES = 64
# Where the peak is followed, as shares of the way from the target to a solution.
_GRID_PHASES = np.linspace(0, 1, 32)


class Condition(NamedTuple):
    """A condition that holds if `slack` exceeds `tolerance`, and otherwise the reason."""

    slack: float
    tolerance: float
    reason: str


def admissibility_conditions(
    solution: Solution, tau: float | None = None
) -> Iterator[Condition]:
    """Yield the conditions that a filter must meet; with `tau`, also that it has that lead.

    The closed form imposes only F'(tau) = 0, which also holds at troughs and side lobes
    of the cross-covariance F.
    """
    problem, weights = solution.problem, solution.weights
    if tau is not None:
        slack = problem.cross_covariance.peak_margin(solution.curve, tau)
        if problem.cross_covariance.band.is_zero:
            reason = (
                "the predictor would remove trends, to within rounding, or reverse them"
            )
            yield Condition(slack, NEGLIGIBLE_GAIN, reason)
        else:
            reason = "the correlation with the target would peak at another shift"
            yield Condition(slack, 1e-13, reason)
    if problem.levels:
        # A forecast of levels is scaled by sum(g) / sum(b), so both must be positive.
        gain = -1.0
        if problem.target_keeps_trend:
            gain = problem.gain(weights) / np.abs(weights).sum()
        yield Condition(gain, NEGLIGIBLE_GAIN, "the predictor would not keep the level")
    # The paper's positivity conditions: section 4.3 and equation 18.
    reason = "the predictor would not correlate positively with "
    if problem.setting.positivity != "none":
        yield Condition(solution.alpha_h, 1e-12, reason + "its target")
    if problem.setting.positivity == "strict":
        reason += "the present, as positivity='strict' demands"
        yield Condition(cosine(weights, problem.present), 1e-12, reason)


def check_admissible(solution: Solution, tau: float | None = None) -> Solution:
    """Return the solution, or raise with the first condition that it violates."""
    if solution.is_target:
        return solution
    for condition in admissibility_conditions(solution, tau):
        if condition.slack <= condition.tolerance:
            raise solution.problem.setting.refusal(condition.reason)
    return solution


def _constraint_slack(
    solve: Callable[[], Solution], tau: float | None = None, extra: Slack | None = None
) -> float:
    """Return a number that is positive exactly if `check_admissible` accepts the filter."""
    try:
        solution = solve()
    except InfeasibleError:
        return -1.0
    conditions = admissibility_conditions(solution, tau)
    slack = min((each.slack - each.tolerance for each in conditions), default=1.0)
    if extra is None or slack <= 0:
        return slack
    return min(slack, extra(solution))


def is_admissible(solution: Solution) -> bool:
    """Tell whether a filter meets the conditions, whatever its lead."""
    return _constraint_slack(lambda: solution) > 0


def _value_of(solution: Solution, name: str) -> float:
    """Return the value of the setting `name` at a filter with one constraint."""
    return float(np.ravel(getattr(solution, name))[0])


class SettingRange(NamedTuple):
    """The attainable range of a setting. Both ends are NaN if no value is attainable.

    Attributes
    ----------
    near, far : float
        The values nearest to the target and furthest from it. Either may be the larger.
    starts_at_target : bool
        Whether `near` gives the target itself, and so no lead.
    """

    near: float = math.nan
    far: float = math.nan
    starts_at_target: bool = False


class Family:
    """The admissible filters of one problem, as the value of its setting varies.

    Attributes
    ----------
    search_limit : float
        The largest lead that is tried. At frequency zero, a family that is still
        admissible there is taken to allow every lead.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        band = problem.cross_covariance.band
        self.search_limit = (
            1e4 + 10 * len(problem.target) if band.is_zero else band.finite_longest
        )

    @classmethod
    def of(cls, solution: Solution) -> "Family | None":
        """Return the family of a solution; None if the constraint cannot move a filter."""
        problem = solution.problem
        if problem.constraints is not None and problem.direction is None:
            # Several constraints have no single parameter to vary. Use the plane of the
            # target and the one direction in which, together, they moved the filter.
            direction = np.tensordot(solution.lambda2, solution.directions, 1)
            setting = replace(problem.setting, penalty=None, perturbation=False)
            problem = replace(problem, setting=setting, constraints=direction[None])
        return cls(problem) if problem.constraints is None or problem.has_plane else None

    def _slack_at_lead(self, tau: float, extra: Slack | None = None) -> float:
        return _constraint_slack(partial(at_lead, self.problem, tau), tau, extra)

    def _has_no_end(self, start: float) -> bool:
        """Tell whether every lead from `start` upward is admissible, at frequency zero."""
        leads = [start, self.search_limit]
        if self.problem.setting.holding_time:
            # Smoothed filters lie in no one plane, so they can fail between the two ends.
            leads += np.geomspace(start + 1, self.search_limit, 6, endpoint=False).tolist()
        return all(self._slack_at_lead(lead) > 0 for lead in leads)

    def largest_lead_from(
        self, start: float = 0.0, extra: Slack | None = None, step: float | None = None
    ) -> float:
        """Return the largest lead, from `start` upward, before a condition first fails.

        `extra` is a further condition, such as a limit on the loss of accuracy. `step` is
        the first step of the search. At frequency zero the result may be infinite.
        """
        band = self.problem.cross_covariance.band
        slack = partial(self._slack_at_lead, extra=extra)
        if band.is_zero and extra is None and self._has_no_end(start):
            return math.inf
        # Over a band the conditions oscillate, so a step is a small part of a cycle.
        step = step or (0.5 + start / 8 if band.is_zero else band.shortest / 24)
        lead = last_positive(slack, start, step, max(self.search_limit, start))
        return math.inf if band.is_zero and lead >= self.search_limit else lead

    @cached_property
    def largest_lead(self) -> float:
        """The lead bound: infinite if every lead is admissible, NaN if none is defined."""
        problem = self.problem
        if not problem.cross_covariance.has_time_shift:
            return math.nan
        if problem.constraints is not None and not problem.plane.leading_side:
            return 0.0
        return self.largest_lead_from()

    @cached_property
    def largest_clear_lead(self) -> float:
        """The largest lead before the first that has a rival, or else the lead bound."""
        if self.problem.cross_covariance.band.is_zero:
            return self.largest_lead
        return self.largest_lead_from(extra=lambda solution: solution.rivals.slack)

    def reaches(self, solution: Solution) -> bool:
        """Tell whether the leads over a band run without a gap up to a filter of the plane.

        This is far quicker than `largest_lead`. In case of doubt, the answer is False.
        """
        plane, cross_covariance = self.problem.plane, self.problem.cross_covariance
        assert isinstance(cross_covariance, BandCrossCovariance)
        assert solution.phase_in_plane is not None
        phases = solution.phase_in_plane * _GRID_PHASES
        curves = np.array([np.cos(phases), np.sin(phases)]).T @ plane.axis_curves
        # The other conditions are linear in the filter, so it is enough to check the end.
        return (
            cross_covariance.peak_moves_steadily(curves)
            and 0 < solution.lead < self.search_limit
            and is_admissible(solution)
        )

    def largest_lead_of_any_coupling(self, known: Solution) -> float:
        """Return the largest lead of the smoothed filters that `alpha0` or `beta` give.

        A binding holding time takes these out of the plane, to other filters than `tau`
        gives. So they have a bound of their own. `known` is one of them, and has a lead.
        """
        problem = self.problem
        constraints = np.asarray(problem.constraints)
        size = norm(constraints[0])

        def lead_at(angle: float) -> float:
            """Return the lead at this angle to the constraint vector; 0 if refused."""
            coupling = np.array([size * math.cos(angle)])
            try:
                lead = check_admissible(project_target(problem, constraints, coupling)).lead
            except InfeasibleError:
                return 0.0
            # A filter with no lead at frequency zero is the limit of ever larger ones.
            return math.inf if math.isnan(lead) and problem.setting.band.is_zero else lead

        # The lead jumps where another peak becomes the highest. So a grid finds the best
        # stretch, and halving the step then climbs to its top, or to its end.
        step = math.pi / _GRID_ANGLES
        angles = np.arange(step, math.pi - step / 2, step).tolist()
        angle = math.acos(np.clip(cosine(known.weights, constraints[0]), -1, 1))
        lead = known.lead
        while step > _TOLERANCE_WITH_SMOOTHING and lead < self.search_limit:
            lead, angle = max([(lead, angle), *((lead_at(x), x) for x in angles)])
            step /= 2
            angles = [angle - step, angle + step]
        return (
            math.inf if problem.setting.band.is_zero and lead >= self.search_limit else lead
        )

    def largest_phase(self, side: float) -> float:
        """Return the last admissible phase excess of sign `side`, up to a right angle.

        The filters on the way need not lead, or have a time shift at all.
        """

        def slack(angle: float) -> float:
            return _constraint_slack(partial(at_phase, self.problem, side * angle))

        return side * last_positive(slack, 0.0, math.pi / 32, math.pi / 2) * _JUST_INSIDE

    @cached_property
    def _phase_interval(self) -> Interval:
        """The phase excesses over which the setting is monotonic, on the chosen branch."""
        problem, setting = self.problem, self.problem.setting
        side = -1.0 if setting.branch == "lead" and problem.plane.leading_side < 0 else 1.0
        if setting.name not in _COUPLINGS or problem.collinear:
            return Interval(0.0, side * math.pi)
        # The coupling is greatest at the constraint vector, and least opposite it.
        x, y = problem.plane.coordinates(np.asarray(problem.constraints)[0])
        constraint_phase = math.atan2(y, x)
        if side > 0:
            return Interval(0.0, constraint_phase + math.pi)
        if x > 0:
            return Interval(constraint_phase, -math.pi)
        return Interval(0.0, constraint_phase)

    def _solution_at(self, fraction: float) -> Solution:
        """Return what `fit` gives at this fraction of the way along `_phase_interval`."""
        problem, setting = self.problem, self.problem.setting
        start, end = self._phase_interval
        in_plane = at_phase(problem, start + fraction * (end - start))
        if setting.name not in _COUPLINGS and not in_plane.is_too_rough:
            return in_plane
        # Solve again for that filter's coupling, as `fit` does. If the holding time
        # binds, this keeps the coupling and gives up accuracy.
        name = setting.name if setting.name in _COUPLINGS else "alpha0"
        setting = replace(setting, name=name, value=_value_of(in_plane, name))
        return at_coupling(replace(problem, setting=setting))

    def _range_in_plane(self) -> SettingRange:
        """Return the range of `alpha0`, `beta`, `alpha_h` or `phase`."""
        setting, phases = self.problem.setting, self._phase_interval

        def slack(fraction: float) -> float:
            return _constraint_slack(partial(self._solution_at, fraction))

        # With a holding time, the solver searches for `alpha_h` and `phase` from the
        # smoothed target outwards. It finds nothing if that start is not admissible.
        if setting.holding_time and setting.name not in _COUPLINGS and slack(0.0) <= 0:
            return SettingRange()
        tolerance = _TOLERANCE_WITH_SMOOTHING if setting.holding_time else _TOLERANCE
        fractions = first_positive_interval(slack, _JUST_INSIDE, tolerance)
        if fractions is None:
            return SettingRange()
        near, far = (_value_of(self._solution_at(x), setting.name) for x in fractions)
        if setting.name == "phase":
            # Smoothing can move a filter to either side of the target, but the setting
            # fixes only the size of the angle. Adding 0.0 turns -0.0 into 0.0.
            near, far = (math.copysign(x, phases.end) + 0.0 for x in (near, far))
        return SettingRange(near, far, phases.start == 0 and fractions.start == 0)

    def _range_of_leads(self) -> SettingRange | None:
        """Return the range of `tau`; None if no lead is defined."""
        if math.isnan(self.largest_lead):
            return None
        if self.largest_lead or not self.problem.setting.holding_time:
            return SettingRange(0.0, self.largest_lead, True)
        # A lead of 0 cannot meet the holding time, but a larger lead may. Look for one
        # within half a cycle, and within 8 periods.
        limit = min(self.problem.cross_covariance.band.shortest / 2, 8)
        leads = first_positive_interval(
            self._slack_at_lead, limit, _TOLERANCE_WITH_SMOOTHING
        )
        return (
            SettingRange(leads.start, self.largest_lead_from(leads.end))
            if leads
            else SettingRange()
        )

    def setting_range(self) -> SettingRange | None:
        """Return the first interval of values that the setting can take.

        Return None if there is no range to report, as with several constraints.
        """
        problem, setting = self.problem, self.problem.setting
        if problem.constraints is not None and not problem.has_plane:
            return None
        if setting.name == "tau":
            return self._range_of_leads()
        if problem.constraints is None or setting.name == "max_loss":
            # The solver finds these by a search over leads. If it reaches the end of the
            # family, its own error states the range.
            return None if self.largest_lead else SettingRange()
        return self._range_in_plane()


def bounds(
    target: ArrayLike, constraint: ArrayLike, period: NumericPeriod | None = None
) -> tuple[float, float]:
    r""":math:`\lambda = -g'g / g'c`, where :math:`g + \lambda c` stops correlating with g.

    This is the limit on decoupling of section 4.3, with the largest lead that it allows.
    The bound holds within the span of g and c, not for all linear predictors.

    Parameters
    ----------
    target : array_like
        g, usually the weights of the MSE forecast.
    constraint : array_like
        c, shaped like `target`.
    period : float or (float, float), optional
        The cycle length, or the shortest and longest, at which the lead is measured. The
        default is frequency zero.

    Returns
    -------
    lambda_bound : float
        The value of :math:`\lambda` at which the correlation with the target is zero.
    lead_bound : float
        The largest lead, in periods. Infinite if every lead is attainable, and NaN if
        the target has no time shift. Over a band, the leads end sooner if another peak
        of the cross-correlation becomes the highest.

    Raises
    ------
    InfeasibleError
        If the target and the constraint are collinear.
    """
    g = check_finite_array("target", target)
    c = check_same_shape("constraint", constraint, g)
    setting = Setting("tau", 1.0, period=Band.parse(period))
    problem = Problem(
        setting, g, c[None], g, g, target_keeps_trend=g.ndim == 2 or keeps_trend(g)
    )
    if problem.collinear:
        raise InfeasibleError(
            "The target and the constraint are collinear, so they span no plane. Pass "
            "another direction, such as a one followed by zeros."
        )
    return problem.plane.lambda_bound, Family(problem).largest_lead

"""The one family: every filter that a problem's options allow, and its two ends.

The near end is the target. The far end is where `limits` first fail, and those are the
limits that every fit is checked against, so a bound and a refusal cannot disagree.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import finite
from ..exceptions import InfeasibleError
from .algebra import cosine, dot
from .band import Band
from .lead import same_shape
from .members import at_lead, at_phase
from .problem import Problem
from .response import VANISHING, keeps_trend
from .search import last_positive
from .setting import Setting
from .solution import Solution

Spare = Callable[[Solution], float]


class Limit(NamedTuple):
    """How far inside a limit a filter is, what rounding is there, and what would break."""

    margin: float
    rounding: float
    reason: str


def limits(solution: Solution, tau: float | None = None) -> Iterator[Limit]:
    """Yield what a filter has to keep; with `tau`, also that it peaks there."""
    problem, weights = solution.problem, solution.weights
    meter, positivity = problem.meter, problem.setting.positivity
    if tau is not None and meter.band.is_zero:
        reason = "the predictor would remove trends, to within rounding, or reverse them"
        yield Limit(meter.margin(solution.curve, tau), VANISHING, reason)
    elif tau is not None:
        reason = "the correlation with the target would peak at another shift"
        yield Limit(meter.margin(solution.curve, tau), 1e-13, reason)
    if problem.levels:
        kept = weights.sum() / np.abs(weights).sum() if problem.trend_passes else -1.0
        yield Limit(kept, VANISHING, "the predictor would not keep the level")
    # Section 4.3 and equation 18.
    reason = "the predictor would not correlate positively with "
    if positivity != "none":
        yield Limit(solution.alpha_h, 1e-12, reason + "its target")
    if positivity == "strict":
        reason += "the present, as positivity='strict' demands"
        yield Limit(cosine(weights, problem.present), 1e-12, reason)


def checked(solution: Solution, tau: float | None = None) -> Solution:
    """Refuse a filter that is outside its family."""
    for limit in () if solution.is_target else limits(solution, tau):
        if limit.margin <= limit.rounding:
            raise solution.problem.setting.refusal(limit.reason)
    return solution


class Family:
    """The filters of one problem, from the target outwards."""

    def __init__(self, problem: Problem) -> None:
        self.problem, band = problem, problem.meter.band
        # At frequency zero, a family that gets this far has no end.
        self.furthest = 1e4 + 10 * len(problem.target) if band.is_zero else band.reach

    @classmethod
    def of(cls, solution: Solution) -> "Family | None":
        """Return the family that a filter belongs to; None if it is the only member."""
        problem = solution.problem
        if problem.constraints is not None and problem.direction is None:
            # Several constraints have only the plane in which they moved the filter.
            move = np.tensordot(solution.lambda2, solution.directions, 1)
            plain = replace(problem.setting, penalty=None, perturbation=False)
            problem = replace(problem, setting=plain, constraints=move[None])
        return cls(problem) if problem.constraints is None or problem.has_plane else None

    def _margin(self, spare: Spare | None, by_lead: bool, position: float) -> float:
        try:
            solution = (at_lead if by_lead else at_phase)(self.problem, position)
        except InfeasibleError:
            return -1.0
        room = min(
            (each.margin for each in limits(solution, position if by_lead else None)),
            default=1.0,
        )
        return room if spare is None or room <= 0 else min(room, spare(solution))

    def last_lead(
        self, start: float = 0.0, spare: Spare | None = None, step: float | None = None
    ) -> float:
        """Return the end of the run of leads from `start` that leave some `spare`."""
        margin, band = partial(self._margin, spare, True), self.problem.meter.band
        if band.is_zero and spare is None and margin(self.furthest) > 0:
            return math.inf
        step = step or (0.5 + start / 8 if band.is_zero else band.shortest / 24)
        found = last_positive(margin, start, step, max(self.furthest, start))
        return math.inf if found >= self.furthest and band.is_zero else found

    @cached_property
    def largest_lead(self) -> float:
        """The far end as a lead: infinite if there is none, NaN if leads are undefined."""
        problem = self.problem
        if not problem.meter.defined:
            return math.nan
        stuck = problem.constraints is not None and not problem.plane.side
        return 0.0 if stuck else self.last_lead()

    def last_phase(self, side: float, limit: float = math.pi) -> float:
        """Return the far end on one side of a plane, whether or not its filters lead."""

        def margin(phase: float) -> float:
            return self._margin(None, False, side * phase)

        return side * last_positive(margin, 0.0, limit / 16, limit) * (1 - 1e-9)

    def ends(self) -> tuple[float, float] | None:
        """Return the setting's value at the two ends, if it has a range."""
        problem, name = self.problem, self.problem.setting.name
        if name == "tau":
            return None if math.isnan(self.largest_lead) else (0.0, self.largest_lead)
        if not problem.has_plane or name == "max_loss":
            return None
        plane, constraint = problem.plane, np.asarray(problem.constraints)[0]
        side = -1.0 if problem.setting.branch == "lead" and plane.side < 0 else 1.0
        limit = math.pi
        if name in ("alpha0", "beta") and side > 0 and not problem.collinear:
            # The coupling is least opposite the constraint vector.
            x, y = plane.coordinates(constraint)
            limit -= math.atan2(-y, x)
        near, far = (at_phase(problem, x) for x in (0.0, self.last_phase(side, limit)))
        if name == "beta":
            return dot(near.weights, constraint), dot(far.weights, constraint)
        return getattr(near, name), getattr(far, name)


def bounds(
    target: ArrayLike, constraint: ArrayLike, period: Any = None
) -> tuple[float, float]:
    r""":math:`\lambda = -g'g / g'c`, where :math:`g + \lambda c` stops correlating with g.

    This is section 4.3. The bound holds within the span of g and c, not for all linear
    predictors.

    Parameters
    ----------
    target, constraint : array_like
        g and c.
    period : float or (float, float), optional
        Where the lead is measured. The default is frequency zero.

    Returns
    -------
    lambda_bound : float
        That multiplier.
    lead_bound : float
        The lead there. Infinite if every lead is attainable, NaN if the target has no
        time shift. Over a band, also the point where the lead stops being the peak.
    """
    g = finite("target", target)
    c = same_shape("constraint", constraint, g)
    setting = Setting("tau", 1.0, period=Band.parse(period))
    problem = Problem(setting, g, c[None], g, g, trend_passes=g.ndim == 2 or keeps_trend(g))
    if problem.collinear:
        raise InfeasibleError(
            "The target and the constraint are collinear, so they span no plane. Pass "
            "another direction, such as a one followed by zeros."
        )
    return problem.plane.lambda_bound, Family(problem).largest_lead

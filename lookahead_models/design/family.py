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

from .._checks import check_finite_array
from ..exceptions import InfeasibleError
from .algebra import cosine
from .band import Band
from .closed_forms import at_coupling, at_lead, at_phase
from .lead import same_shape
from .problem import Problem
from .response import VANISHING, keeps_trend
from .search import first_run, last_positive
from .setting import Setting
from .solution import Solution

Spare = Callable[[Solution], float]
_COUPLINGS = ("alpha0", "beta")
# How closely to find a range: smoothing is slow and fails abruptly, and few digits show.
_SMOOTHED = 1e-6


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


def _room(
    find: Callable[[], Solution], tau: float | None = None, spare: Spare | None = None
) -> float:
    """Return how far inside all limits a filter is; below zero if there is no filter."""
    try:
        solution = find()
    except InfeasibleError:
        return -1.0
    room = min((each.margin for each in limits(solution, tau)), default=1.0)
    return room if spare is None or room <= 0 else min(room, spare(solution))


class Ends(NamedTuple):
    """A setting's values at two ends, or NaN; and whether the near one is no lead."""

    near: float = math.nan
    far: float = math.nan
    from_target: bool = False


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

    def _margin(self, spare: Spare | None, tau: float) -> float:
        return _room(partial(at_lead, self.problem, tau), tau, spare)

    def last_lead(
        self, start: float = 0.0, spare: Spare | None = None, step: float | None = None
    ) -> float:
        """Return the end of the run of leads from `start` that leave some `spare`."""
        margin, band = partial(self._margin, spare), self.problem.meter.band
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

    def last_phase(self, side: float) -> float:
        """Return the far end on one side of a plane, whether or not its filters lead."""

        def margin(phase: float) -> float:
            return _room(partial(at_phase, self.problem, side * phase))

        return side * last_positive(margin, 0.0, math.pi / 32, math.pi / 2) * (1 - 1e-9)

    @cached_property
    def _phases(self) -> tuple[float, float]:
        """The phases between which the setting takes each of its values once."""
        problem, setting = self.problem, self.problem.setting
        side = -1.0 if setting.branch == "lead" and problem.plane.side < 0 else 1.0
        if setting.name not in _COUPLINGS or problem.collinear:
            return 0.0, side * math.pi
        x, y = problem.plane.coordinates(np.asarray(problem.constraints)[0])
        # The coupling is greatest at the constraint vector, and least opposite it.
        greatest = math.atan2(y, x)
        if side > 0:
            return 0.0, greatest + math.pi
        return (greatest, -math.pi) if x > 0 else (0.0, greatest)

    def _member(self, share: float) -> Solution:
        """Return what a fit gives for the value that lies this far along `_phases`."""
        problem, setting, (first, last) = self.problem, self.problem.setting, self._phases
        plain, name = at_phase(problem, first + share * (last - first)), setting.name
        if name not in _COUPLINGS and not plain.is_too_rough:
            return plain
        # A smoothed filter keeps the coupling of a plain one, and loses accuracy.
        name = name if name in _COUPLINGS else "alpha0"
        setting = replace(setting, name=name, value=getattr(plain, name))
        return at_coupling(replace(problem, setting=setting))

    def _ends_in_plane(self) -> Ends:
        setting = self.problem.setting

        def margin(share: float) -> float:
            return _room(partial(self._member, share))

        # A smoothed filter's accuracy is sought from the target outwards.
        if setting.holding_time and setting.name not in _COUPLINGS and margin(0.0) <= 0:
            return Ends()
        tolerance = _SMOOTHED if setting.holding_time else 1e-12
        if not (run := first_run(margin, 1 - 1e-9, tolerance)):
            return Ends()
        near, far = (getattr(self._member(x), setting.name) for x in run)
        if setting.name == "phase":
            # Smoothing can move a filter to either side, and the setting is its distance.
            near, far = (math.copysign(x, self._phases[1]) + 0.0 for x in (near, far))
        return Ends(near, far, not self._phases[0] and not run[0])

    def ends(self) -> Ends | None:
        """Return the first run of values that the setting can take, if it has a range."""
        problem, setting = self.problem, self.problem.setting
        if problem.constraints is not None and not problem.has_plane:
            return None
        if setting.name == "tau":
            if self.largest_lead or not setting.holding_time:
                is_known = not math.isnan(self.largest_lead)
                return Ends(0.0, self.largest_lead, True) if is_known else None
            # Some leads may allow a smoothness that a lead of 0 does not.
            limit = min(problem.meter.band.shortest / 2, 8)
            run = first_run(partial(self._margin, None), limit, _SMOOTHED)
            return Ends(run[0], self.last_lead(run[1])) if run else Ends()
        if problem.constraints is None or setting.name == "max_loss":
            # These search along the leads, and name the end themselves if they reach it.
            return None if self.largest_lead else Ends()
        return self._ends_in_plane()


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
    g = check_finite_array("target", target)
    c = same_shape("constraint", constraint, g)
    setting = Setting("tau", 1.0, period=Band.parse(period))
    problem = Problem(setting, g, c[None], g, g, trend_passes=g.ndim == 2 or keeps_trend(g))
    if problem.collinear:
        raise InfeasibleError(
            "The target and the constraint are collinear, so they span no plane. Pass "
            "another direction, such as a one followed by zeros."
        )
    return problem.plane.lambda_bound, Family(problem).largest_lead

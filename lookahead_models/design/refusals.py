"""Why a setting cannot be had, in words."""

from ..exceptions import InfeasibleError
from .problem import Problem


class OutOfRange(InfeasibleError):
    """A value that is too extreme. The range is costly, so callers add it if wanted."""


def _asked(problem: Problem) -> str:
    value = problem.setting.value
    shown = f"{value:g}" if isinstance(value, float) else list(value)
    return f"{problem.setting.name}={shown} is out of reach"


def beyond(problem: Problem, reason: str) -> InfeasibleError:
    """Refuse a value past the end of the family."""
    return OutOfRange(f"{_asked(problem)}: {reason}.")


def no_time_shift(problem: Problem) -> InfeasibleError:
    """Refuse a lead over a target that has no time shift."""
    return InfeasibleError(
        f"{_asked(problem)}: the target predictor removes or reverses "
        f"{problem.meter.band} (its weights sum to {problem.target.sum():.3g}), so it "
        "has no time shift there to improve on, and only a lead of 0 is attainable. "
        "Measure the lead over other cycles with period=, or change the horizon."
    )


def same_time_shift(problem: Problem) -> InfeasibleError:
    """Refuse a lead along a direction that does not change it."""
    cause = (
        "track='trend' fixes the time shift"
        if problem.setting.track == "trend"
        else "the target and the constraint vector have the same time shift"
    )
    return InfeasibleError(
        f"{_asked(problem)}: {cause} at {problem.meter.band}, so only a lead of 0 is "
        "attainable there. Measure the lead over other cycles with period=."
    )


def budget(problem: Problem, least: float, most: float) -> InfeasibleError:
    """Refuse a `max_loss` that buys nothing, or more than there is."""
    cause = (
        "no filter of this family is that accurate"
        if problem.setting.value < least
        else "every lead costs less, so none is the largest"
    )
    return InfeasibleError(
        f"{_asked(problem)}: {cause}. The attainable range is max_loss from "
        f"{max(least, 0.0):.4g} to below {most:.4g}."
    )


def accuracy(problem: Problem, lead: float, alpha_h: float, loss: float) -> InfeasibleError:
    """Refuse an accuracy outside what the attainable leads have."""
    end = "a lead of 0 already" if lead == 0 else f"the largest lead, {lead:.4g},"
    return InfeasibleError(
        f"{_asked(problem)}: {end} has alpha_h={alpha_h:.4g} and a loss of {loss:.4g}, "
        "which is the end of the attainable range."
    )

"""Choose a predictor for each step of a forecast path.

A fit is designed for one horizon, but a forecast has steps 1, 2, and so on. The option
`path` of `fit` says how the other steps are designed:

- "setting": every step has the fit's setting, whatever that costs there.
- "cost": no step has a higher relative MSE than the fit has at its horizon. Where the
  same setting would cost more, the step gets a smaller lead, or none.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..design.band import Band
from ..design.family import Family
from ..design.setting import OldLossSetting
from ..design.solver import LossBudgetNotBinding
from ..exceptions import LookaheadError, warn
from .build_problem import build_problem
from .choice import choose
from .predictor import Predictor, solve
from .published_lead import published_lead
from .soundness import Soundness

# Warn of a step whose relative MSE is more than this multiple of the horizon's.
_COSTLY_MULTIPLE = 2
_MAX_STEPS_LISTED = 12
# Relative MSEs this close are equal but for rounding.
_ROUNDING = 1e-12


class Step(NamedTuple):
    """How one step of a path is forecast.

    It has a look-ahead `predictor`; or the message of the `error` that prevented one, and
    its forecast is NaN; or neither, and it is the model's MSE forecast.
    """

    predictor: Predictor | None = None
    error: str = ""

    @property
    def lead(self) -> float:
        """The lead over the model's own forecast of this step, in periods."""
        if self.predictor is None:
            return math.nan if self.error else 0.0
        return published_lead(self.predictor, self.predictor.specification.setting.band)

    @property
    def lags(self) -> bool:
        """Whether the step moves later than the model's own forecast."""
        if self.predictor is None:
            return False
        return self.predictor.solution.lags_target or self.lead < 0

    @property
    def has_rival(self) -> bool:
        """Whether the step's lead could as well be read as a lag."""
        return self.predictor is not None and not self.predictor.solution.rivals.is_clear

    @property
    def relative_mse(self) -> float:
        """The MSE over that of the model's own forecast of this step."""
        if self.predictor is None:
            return math.nan if self.error else 1.0
        return self.predictor.solution.relative_mse


_MSE_FORECAST = Step()


def _step_at_same_setting(predictor: Predictor, horizon: int, cycles: Band | None) -> Step:
    """Return the step at `horizon` with the predictor's setting, or the error it gives."""
    request = predictor.specification.at_step(horizon)
    try:
        # Not `solve`: a loss budget must be spent as a fit at this horizon would spend it.
        return Step(choose(request, predictor.signal.process, cycles)[0])
    except LookaheadError as error:
        return Step(error=str(error))


def _step_at_same_cost(predictor: Predictor, horizon: int, cycles: Band | None) -> Step:
    """Return a step at `horizon` whose relative MSE is at most the predictor's.

    It keeps the setting if it can. Otherwise it has the largest lead at that relative
    MSE, and failing that it is the MSE forecast. A lead with a rival does not count, except
    in a fit that an earlier release saved.
    """
    budget = Step(predictor).relative_mse
    lead, process = predictor.solution.lead, predictor.signal.process
    step = _step_at_same_setting(predictor, horizon, cycles)
    must_lead = lead > 0
    is_old = isinstance(predictor.specification.setting, OldLossSetting)

    def leads(step: Step) -> bool:
        if step.predictor is None or not step.predictor.solution.lead > 0:
            return False
        return is_old or not (step.has_rival or step.lags)

    # With `max_loss` most steps cost what the horizon does, and need no second solution.
    if step.relative_mse <= budget + _ROUNDING and (leads(step) or not must_lead):
        return step
    with suppress(LookaheadError):
        request = predictor.specification.at_step(horizon)
        request = request.with_setting("tau", 1.0, penalty=None)
        problem = build_problem(request, process).problem
        # Aim just below the budget, so that rounding stays within it.
        max_loss = (budget / (1 + problem.least_loss) if is_old else budget) - 1 - _ROUNDING
        try:
            step = Step(solve(request.with_setting("max_loss", max_loss), process))
        except LossBudgetNotBinding:
            # The budget does not bind, so it picks no lead. Stay well within the bound.
            family = Family(problem)
            tau = min(
                lead if must_lead else 1.0,
                family.largest_lead / 2,
                math.inf if is_old else family.largest_clear_lead,
            )
            step = Step(solve(request.with_setting("tau", tau), process))
        if step.relative_mse <= budget and leads(step):
            return step
    return _MSE_FORECAST


def _format_steps(horizons: list[int]) -> str:
    """Return, for example, "step 1" or "steps 1, 2, 3"."""
    noun = "steps" if len(horizons) > 1 else "step"
    numbers = ", ".join(map(str, horizons[:_MAX_STEPS_LISTED]))
    ellipsis = ", ..." if len(horizons) > _MAX_STEPS_LISTED else ""
    return f"{noun} {numbers}{ellipsis}"


class _Findings(NamedTuple):
    """What the warning about a path needs to know of a step, without its predictor."""

    error: str
    lags: bool
    has_rival: bool
    has_nothing_to_lead: bool
    relative_mse: float

    @classmethod
    def of(cls, step: Step) -> "_Findings":
        """Examine a step."""
        is_flat = (
            step.predictor is not None and Soundness.of(step.predictor).nothing_to_lead
        )
        return cls(step.error, step.lags, step.has_rival, is_flat, step.relative_mse)


def _warn_about_steps(predictor: Predictor, steps: dict[int, _Findings]) -> None:
    """Warn, once, of steps that have no forecast, lag or may do so, or cost far more."""
    sentences = []
    if failed := [h for h, step in steps.items() if step.error]:
        sentences.append(
            f"The forecast is NaN at {_format_steps(failed)}, where the setting is not "
            f"attainable. At step {failed[0]}: {steps[failed[0]].error}"
        )
    lagging = [h for h, step in steps.items() if step.lags]
    if lagging and not Step(predictor).lags:
        sentences.append(
            f"At {_format_steps(lagging)} the setting lags the MSE forecast instead of "
            "leading it."
        )
    doubtful = [h for h, step in steps.items() if step.has_rival]
    if doubtful and not Step(predictor).has_rival:
        sentences.append(
            f"At {_format_steps(doubtful)} the lead is not the only reading of the "
            "correlation with the target, and may not show in data."
        )
    at_horizon = Step(predictor).relative_mse
    limit = _COSTLY_MULTIPLE * at_horizon
    if costly := [h for h, step in steps.items() if step.relative_mse > limit]:
        worst = max(costly, key=lambda h: steps[h].relative_mse)
        sentences.append(
            f"Step {worst} of the forecast has {steps[worst].relative_mse:.3g} times the "
            f"MSE of the model's own, against {at_horizon:.3g} at the horizon, because "
            "every step has the same setting."
        )
    if sentences:
        warn(
            f'{" ".join(sentences)} With fit(..., path="cost"), every step has a forecast, '
            "and none lags or costs more than the horizon does."
        )


def _warn_of_nothing_to_lead(predictor: Predictor, steps: dict[int, _Findings]) -> None:
    """Warn of steps as a fit with `max_loss` would, unless this fit has done so itself."""
    if predictor.specification.setting.name != "max_loss":
        return
    flat = [h for h, step in steps.items() if step.has_nothing_to_lead]
    if flat and not Soundness.of(predictor).nothing_to_lead:
        warn(
            f"At {_format_steps(flat)} there is next to nothing to lead: the model "
            "explains under 2% of the variance, or this forecast keeps under half of what "
            "it explains. The lead there says little about the series."
        )


def design_path(
    predictor: Predictor, horizons: range, cycles: Band | None
) -> Iterator[Step]:
    """Yield the step at each of these horizons, then warn of those that disappoint.

    A predictor takes memory in proportion to its horizon, so none is kept.
    `cycles` is the band of business cycles, if the data have a frequency.
    """
    specification = predictor.specification
    if specification.is_neutral and specification.target_horizon:
        # No lead was asked for. The MSE forecast exists at every step, even at those
        # beyond the model's memory, where solving would fail.
        yield from [_MSE_FORECAST] * len(horizons)
        return
    step_at = _step_at_same_cost if specification.path == "cost" else _step_at_same_setting
    findings = {}
    for h in horizons:
        step = Step(predictor) if h == predictor.horizon else step_at(predictor, h, cycles)
        findings[h] = _Findings.of(step)
        yield step
    _warn_about_steps(predictor, findings)
    _warn_of_nothing_to_lead(predictor, findings)

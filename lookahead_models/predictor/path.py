"""The predictor of each step of a forecast, and what the user should hear about them."""

import math
from contextlib import suppress
from typing import NamedTuple

from ..design.band import Band
from ..design.family import Family
from ..design.solver import EveryLeadIsCheaper
from ..exceptions import LookaheadError, warn
from .build_problem import pose
from .choice import choose
from .predictor import Predictor, solve


class Step(NamedTuple):
    """One step. Without a predictor it is the model's own forecast, or NaN if refused."""

    predictor: Predictor | None = None
    refusal: str = ""

    @property
    def lead(self) -> float:
        """Its lead over its own target."""
        if self.predictor is None:
            return math.nan if self.refusal else 0.0
        return self.predictor.solution.lead

    @property
    def cost(self) -> float:
        """Its MSE over that of the model's own forecast."""
        if self.predictor is None:
            return math.nan if self.refusal else 1.0
        own = self.predictor.signal.error_variance(self.predictor.horizon)
        return self.predictor.error_variance / own


def _same_setting(predictor: Predictor, step: int, cycles: Band | None) -> Step:
    asked = predictor.specification.at_step(step)
    try:
        # A budget buys its lead at each step as it would at that horizon.
        return Step(choose(asked, predictor.signal.process, cycles)[0])
    except LookaheadError as error:
        return Step(refusal=str(error))


def _same_cost(predictor: Predictor, step: int, cycles: Band | None) -> Step:
    budget, found = Step(predictor).cost, _same_setting(predictor, step, cycles)
    lead, process = predictor.solution.lead, predictor.signal.process
    if found.cost <= budget and (found.lead > 0 or not lead > 0):
        return found
    with suppress(LookaheadError):
        asked = predictor.specification.at_step(step).with_setting("tau", 1.0, penalty=None)
        signal, problem = pose(asked, process)
        # A given length cuts the forecast, which uses up part of the budget.
        loss = budget * signal.error_variance(step) / problem.error_variance - 1
        try:
            found = Step(solve(asked.with_setting("max_loss", loss - 1e-12), process))
        except EveryLeadIsCheaper:
            tau = min(lead if lead > 0 else 1.0, Family(problem).largest_lead / 2)
            found = Step(solve(asked.with_setting("tau", tau), process))
        if found.cost <= budget and found.lead > 0:
            return found
    return Step()


def _listed(steps: list[int]) -> str:
    listed = ", ".join(map(str, steps[:12])) + (", ..." if len(steps) > 12 else "")
    return f"step{'s' * (len(steps) > 1)} {listed}"


def _announce(predictor: Predictor, steps: dict[int, Step]) -> None:
    parts, stated = [], Step(predictor).cost
    if refused := [step for step, found in steps.items() if found.refusal]:
        parts.append(
            f"The forecast is NaN at {_listed(refused)}, where the setting cannot be had. "
            f"At step {refused[0]}: {steps[refused[0]].refusal}"
        )
    lagging = [k for k, (found, _) in steps.items() if found and found.solution.lags]
    if lagging and not predictor.solution.lags:
        parts.append(
            f"At {_listed(lagging)} the setting lags the MSE forecast, and is no lead."
        )
    if dear := [step for step, found in steps.items() if found.cost > 2 * stated]:
        worst = max(dear, key=lambda step: steps[step].cost)
        parts.append(
            f"Step {worst} of the forecast has {steps[worst].cost:.3g} times the MSE of "
            f"the model's own, against {stated:.3g} at the horizon, because every step has "
            "the same setting."
        )
    if parts:
        warn(
            f'{" ".join(parts)} With fit(..., path="cost"), every step has a forecast, '
            "and none lags or costs more than the horizon does."
        )


def path(predictor: Predictor, steps: range, cycles: Band | None) -> list[Step]:
    """Return these steps of the path that the predictor's specification asks for."""
    specification = predictor.specification
    if specification.is_neutral and specification.reference:
        # The model's own forecast exists even where nothing is left to lead.
        return [Step()] * len(steps)
    other = _same_cost if specification.path == "cost" else _same_setting
    found = {
        k: Step(predictor) if k == predictor.horizon else other(predictor, k, cycles)
        for k in steps
    }
    _announce(predictor, found)
    return list(found.values())

"""Choose a setting that leads, where the user gave none or only a budget."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from ..design.band import QUARTERLY_CYCLES, Band
from ..design.family import Family
from ..design.solver import EveryLeadIsCheaper
from ..exceptions import InfeasibleError
from ..process.base import Process
from .build_problem import pose, room_to_smooth
from .predictor import Predictor, solve
from .specification import Specification


def _family(specification: Specification, process: Process) -> Family | None:
    """Return the specification's family, if its constraint can move a filter at all."""
    asked = specification.with_setting("tau", 1.0)
    problem = pose(asked, process, room_to_smooth(asked))[1]
    return Family(problem) if problem.constraints is None or problem.has_plane else None


def _variants(
    request: Specification, process: Process, cycles: Band | None
) -> Iterator[tuple[Specification, str]]:
    """Yield the request with options that the user left open filled in, in rising need."""
    usual, setting = request.constraint, request.setting
    constraints = [usual]
    if usual == type(usual)():
        constraints += [replace(usual, **options) for options in usual.alternatives]
    bands = [] if usual.needs_period and setting.period is None else [setting.period]
    bands += [cycles or QUARTERLY_CYCLES] * (setting.period is None)

    def variant(index: int, band: Band | None) -> Specification:
        changed = replace(request, constraint=constraints[index])
        return changed.with_setting(setting.name, setting.value, period=band)

    over = "over business cycles" if cycles else "over cycles of 6 to 32 periods"
    places = ["" if band is setting.period else over for band in bands]
    movable = (i for i in range(len(constraints)) if _family(variant(i, bands[0]), process))
    first = next(movable, 0)
    # The others come last: they are for a constraint that moves, but gains no time.
    for index in (first, *range(first + 1, len(constraints))):
        for band, place in zip(bands, places, strict=True):
            other = "with another constraint vector" if index else ""
            yield variant(index, band), " and ".join(filter(None, (other, place)))


def _leading(specification: Specification, process: Process) -> Predictor | None:
    with suppress(InfeasibleError):
        if (predictor := solve(specification, process)).solution.lead > 0:
            return predictor
    return None


def _bound(specification: Specification, process: Process) -> float:
    family = _family(specification, process)
    return family.largest_lead if family else math.nan


def _within_reach(bound: float, most: float) -> list[float]:
    """Return leads below `most` to try: half the bound, then less, in case of rounding."""
    return [float(f"{min(bound, most) / n:.2g}") for n in (2, 10, 100)] if bound > 0 else []


def _ladder(
    usual: Specification, process: Process, cycles: Band | None
) -> Iterator[tuple[Specification, str]]:
    """Yield what to try where the usual default does not lead, and words for each."""
    setting = usual.setting
    if len(usual.vectors) > 1 or setting.penalty:
        # Only beta sets these, so all that is open is where the lead is measured.
        band = setting.period or cycles or QUARTERLY_CYCLES
        yield usual.with_setting("beta", setting.value, period=band), f"measured at {band}"
        return
    for _, group in groupby(_variants(usual, process, cycles), lambda v: v[0].constraint):
        variants = list(group)
        for variant, how in variants:
            yield variant.with_setting("tau", 1.0), f"a lead of one period {how}"
        smaller = [
            (variant.with_setting("tau", tau), f"a smaller lead that is within reach {how}")
            for variant, how in variants
            for tau in _within_reach(_bound(variant, process), 1.0)
        ]
        yield from sorted(smaller, key=lambda trial: -trial[0].setting.value)


def _by_default(
    request: Specification, process: Process, cycles: Band | None
) -> tuple[Predictor, str]:
    usual, why = request.with_setting(*request.constraint.default), "needs a band of cycles"
    predictor = None
    if usual.setting.period or not request.constraint.needs_period:
        try:
            if (lead := (predictor := solve(usual, process)).solution.lead) > 0:
                return predictor, "That is the usual default, and it leads on this model."
            why = f"{'lags' if lead < 0 else 'has no lead'} at {usual.setting.band}"
        except InfeasibleError:
            why = f"is out of reach at {usual.setting.band}"
    cause = f"The usual {usual.setting} {why} on this model"
    for trial, words in _ladder(usual, process, cycles):
        if found := _leading(trial, process):
            return found, f"{cause}, so this is {words.strip()}."
    if predictor:
        return predictor, f"{cause}, but the options that were given rule every lead out."
    # The first step's refusal says how those options stand in the way.
    return solve(next(_ladder(usual, process, cycles))[0], process), ""


def _cheap_lead(variant: Specification, process: Process) -> tuple[Predictor, str] | None:
    """Return a lead within a budget that the family's largest leads do not use up."""
    horizon, bound = float(variant.horizon), _bound(variant, process)
    # A leading indicator can become a better forecast as its lead grows.
    larger = [min(horizon * 2**k, bound * (1 - 0.5**k)) for k in range(1, 20)]
    usual = [horizon, *_within_reach(bound, horizon)]
    for tau in usual + larger * (bound > 0):
        found = _leading(variant.with_setting("tau", tau), process)
        if found and found.solution.relative_mse <= 1 + variant.setting.value:
            return found, (
                "Much smaller leads cost more than that, and no larger one does."
                if tau not in usual
                else "Every lead costs less than that: the model has almost nothing to "
                "forecast, so the lead is cheap because there is little to lose."
            )
    return None


def _by_budget(
    request: Specification, process: Process, cycles: Band | None
) -> tuple[Predictor, str]:
    refusals: list[InfeasibleError] = []
    for variant, how in _variants(request, process, cycles):
        try:
            predictor = solve(variant, process)
        except InfeasibleError as error:
            refusals.append(error)
            is_cheap = isinstance(error, EveryLeadIsCheaper)
            if is_cheap and (found := _cheap_lead(variant, process)):
                return found
        else:
            if predictor.solution.lead > 0 or request.setting.value <= 0:
                reason = f"It buys no lead as it stands, so the lead is set {how}."
                return predictor, reason if how else ""
    refusals.append(request.setting.refusal("it buys no lead that rounding leaves visible"))
    raise min(refusals, key=lambda error: getattr(error, "least", math.inf))


def choose(
    request: Specification, process: Process, cycles: Band | None
) -> tuple[Predictor, str]:
    """Solve a request, and say why if that took a choice.

    `cycles` are the data's business cycles, if it has any.
    """
    if not request.is_open:
        return solve(request, process), ""
    search = _by_budget if request.setting.name else _by_default
    return search(request, process, cycles)

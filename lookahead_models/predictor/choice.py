"""Choose a setting that leads, if the user gave none or only a limit on the loss.

The usual setting is tried first. If it does not lead on the model at hand, the options that
the user left open are varied: the size of the lead, the cycles over which it is measured,
and at last the constraint vector.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..design.band import QUARTERLY_CYCLES, Band
from ..design.family import Family
from ..design.setting import OldLossSetting
from ..design.solver import LossBudgetNotBinding
from ..exceptions import InfeasibleError
from ..process.base import Process
from .build_problem import build_problem, extra_lags_for_smoothing
from .predictor import Predictor, solve
from .specification import Specification


class Choice(NamedTuple):
    """A predictor, and a sentence that tells the user why its setting was chosen."""

    predictor: Predictor
    reason: str


class _Candidate(NamedTuple):
    """A specification to try, and words for how it differs from the request."""

    specification: Specification
    description: str


def _family(specification: Specification, process: Process) -> Family | None:
    """Return all the predictors that these options allow; None if there is only one."""
    with_lead = specification.with_setting("tau", 1.0)
    _, problem = build_problem(with_lead, process, extra_lags_for_smoothing(with_lead))
    return Family(problem) if problem.constraints is None or problem.has_plane else None


def _variants(
    request: Specification, process: Process, cycles: Band | None
) -> Iterator[_Candidate]:
    """Yield the request with each band and constraint left open, closest to it first."""
    usual, setting = request.constraint, request.setting
    constraints = [usual]
    if usual == type(usual)():
        constraints += [replace(usual, **options) for options in usual.alternatives]
    bands: dict[Band | None, str] = {}
    if setting.period is not None or not usual.needs_period:
        bands[setting.period] = ""
    if setting.period is None:
        words = "over business cycles" if cycles else "over cycles of 6 to 32 periods"
        bands[cycles or QUARTERLY_CYCLES] = words

    def variant(index: int, band: Band | None) -> Specification:
        changed = replace(request, constraint=constraints[index])
        return changed.with_setting(setting.name, setting.value, period=band)

    # Start from the first constraint that can change the model's forecast at all. Later
    # ones are still needed if it changes the forecast but gains no time.
    indexes, first_band = range(len(constraints)), next(iter(bands))
    usable = (i for i in indexes if _family(variant(i, first_band), process))
    first = next(usable, 0) if len(constraints) > 1 else 0
    for index in indexes[first:]:
        constraint_words = "with another constraint vector" if index else ""
        for band, band_words in bands.items():
            description = " and ".join(filter(None, (constraint_words, band_words)))
            yield _Candidate(variant(index, band), description)


def _solve_if_leading(specification: Specification, process: Process) -> Predictor | None:
    """Return the predictor if it has a lead, and that lead has no rival."""
    with suppress(InfeasibleError):
        predictor = solve(specification, process)
        if predictor.solution.lead > 0 and predictor.solution.rivals.is_clear:
            return predictor
    return None


def _lead_bound(specification: Specification, process: Process) -> float:
    family = _family(specification, process)
    return family.largest_lead if family else math.nan


def _smaller_leads(bound: float, refused: float) -> list[float]:
    """Return leads to try in place of one that was refused, rounded to two digits.

    Half of what is attainable comes first. The rest are for models on which rounding
    errors spoil that one.
    """
    if not bound > 0:
        return []
    return [float(f"{min(bound, refused) / divisor:.2g}") for divisor in (2, 10, 100)]


def _fallbacks(
    usual: Specification, process: Process, cycles: Band | None
) -> Iterator[_Candidate]:
    """Yield what to try, in order, if the usual default does not lead."""
    setting = usual.setting
    if len(usual.vectors) > 1 or setting.penalty:
        # Only beta can set these, so all that is open is where the lead is measured.
        band = setting.period or cycles or QUARTERLY_CYCLES
        in_band = usual.with_setting("beta", setting.value, period=band)
        yield _Candidate(in_band, f"measured at {band}")
        return
    by_constraint = groupby(
        _variants(usual, process, cycles), lambda each: each.specification.constraint
    )
    for _, group in by_constraint:
        variants = list(group)
        for variant, how in variants:
            yield _Candidate(
                variant.with_setting("tau", 1.0), f"a lead of one period {how}"
            )
        smaller = [
            _Candidate(
                variant.with_setting("tau", tau),
                f"a smaller lead that is within reach {how}",
            )
            for variant, how in variants
            for tau in _smaller_leads(_lead_bound(variant, process), 1.0)
        ]
        yield from sorted(smaller, key=lambda each: -each.specification.setting.value)


def _choose_default(
    request: Specification, process: Process, cycles: Band | None
) -> Choice:
    usual = request.with_setting(*request.constraint.default)
    predictor, fault = None, "needs a band of cycles"
    if usual.setting.period or not request.constraint.needs_period:
        try:
            predictor = solve(usual, process)
            lead, band = predictor.solution.lead, usual.setting.band
            if not predictor.solution.rivals.is_clear:
                fault = f"has a lead that may not show in data at {band}"
            elif lead > 0:
                reason = f"That is the usual default, and it leads at {band}."
                return Choice(predictor, reason)
            else:
                fault = f"{'lags' if lead < 0 else 'has no lead'} at {band}"
        except InfeasibleError:
            fault = f"is out of reach at {usual.setting.band}"
    cause = f"The usual {usual.setting} {fault} on this model"
    for specification, description in _fallbacks(usual, process, cycles):
        if leading := _solve_if_leading(specification, process):
            return Choice(leading, f"{cause}, so this is {description.strip()}.")
    if predictor:
        reason = f"{cause}, but the options that were given rule every lead out."
        return Choice(predictor, reason)
    # Nothing leads. Solving the first fallback raises an error that says why.
    return Choice(
        solve(next(_fallbacks(usual, process, cycles)).specification, process), ""
    )


def _cheap_leads(
    variant: Specification, process: Process, bound: float | None
) -> Iterator[tuple[float, str]]:
    """Yield the leads to try if `max_loss` does not bind, each with the reason for it."""
    little_to_lose = (
        "Every lead costs less than that: the model has almost nothing to forecast, so "
        "the lead is cheap because there is little to lose."
    )
    horizon = float(variant.horizon)
    yield horizon, little_to_lose
    if bound is None:
        bound = _lead_bound(variant, process)
    for tau in _smaller_leads(bound, horizon):
        yield tau, little_to_lose
    if bound > 0:
        # A leading indicator can become a better forecast as its lead grows.
        reason = "Much smaller leads cost more than that, and no larger one does."
        for k in range(1, 20):
            yield min(horizon * 2**k, bound * (1 - 0.5**k)), reason
        if family := _family(variant, process):
            yield family.largest_clear_lead, reason


def _choose_cheap_lead(
    variant: Specification, process: Process, error: LossBudgetNotBinding
) -> Choice | None:
    """Choose a lead when even the largest ones cost less than `max_loss` allows."""
    for tau, reason in _cheap_leads(variant, process, error.largest_lead):
        predictor = _solve_if_leading(variant.with_setting("tau", tau), process)
        if predictor and predictor.solution.relative_mse <= 1 + variant.setting.value:
            return Choice(predictor, reason)
    return None


def _choose_doubtful_lead(variant: Specification, process: Process) -> Choice | None:
    """Choose a lead within `max_loss` although it has a rival, of which the fit warns.

    A leading indicator can become a better forecast as its lead grows, so that only such
    leads keep the limit.
    """
    up_to_bound = replace(variant, setting=OldLossSetting(**vars(variant.setting)))
    try:
        leads = [solve(up_to_bound, process).solution.lead]
    except LossBudgetNotBinding as error:
        leads = [tau for tau, _ in _cheap_leads(variant, process, error.largest_lead)]
    except InfeasibleError:
        return None
    for tau in (each for each in leads if each > 0):
        with suppress(InfeasibleError):
            predictor = solve(variant.with_setting("tau", tau), process)
            if predictor.solution.relative_mse <= 1 + variant.setting.value + 1e-9:
                return Choice(
                    predictor, "Every lead that has no rival costs more than that."
                )
    return None


def _choose_within_loss(
    request: Specification, process: Process, cycles: Band | None
) -> Choice:
    refusals: list[InfeasibleError] = []
    for variant, how in _variants(request, process, cycles):
        try:
            predictor = solve(variant, process)
        except InfeasibleError as error:
            refusals.append(error)
            if isinstance(error, LossBudgetNotBinding) and (
                choice := _choose_cheap_lead(variant, process, error)
            ):
                return choice
        else:
            if predictor.solution.lead > 0 or request.setting.value <= 0:
                reason = f"It buys no lead as it stands, so the lead is set {how}."
                return Choice(predictor, reason if how else "")
    if request.constraint.tracks_present:
        for variant, _ in _variants(request, process, cycles):
            if choice := _choose_doubtful_lead(variant, process):
                return choice
    refusals.append(request.setting.refusal("it buys no lead that rounding leaves visible"))
    # Of the refusals that name the least loss that would work, the lowest helps most.
    raise min(refusals, key=lambda error: getattr(error, "smallest_loss", math.inf))


def choose(request: Specification, process: Process, cycles: Band | None) -> Choice:
    """Solve a request, first choosing its setting if it leaves that open.

    `cycles` are the lengths of business cycles in the data's periods, if those are known.
    """
    if not request.needs_choice:
        return Choice(solve(request, process), "")
    search = _choose_within_loss if request.setting.name else _choose_default
    return search(request, process, cycles)


def choose_loss_again(
    request: Specification,
    variant: Specification,
    process: Process,
    cycles: Band | None,
    solve_variant: Callable[[], Predictor],
) -> Predictor:
    """Solve a request for `max_loss` on another process, with the fallbacks of `fit`.

    `variant` is the request with the band and the constraint that were chosen before.
    They are tried first, by calling `solve_variant`.
    """
    try:
        if (predictor := solve_variant()).solution.lead > 0:
            return predictor
    except LossBudgetNotBinding as error:
        if choice := _choose_cheap_lead(variant, process, error):
            return choice.predictor
    except InfeasibleError:
        pass
    return _choose_within_loss(request, process, cycles).predictor

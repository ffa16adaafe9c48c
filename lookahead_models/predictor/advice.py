"""Add to the error of an infeasible fit the attainable range and a call that works.

Alternative calls are fitted one by one, starting with those closest to what the user
asked for. The first that gives a sound lead at a modest cost is printed, with that cost.
So a suggestion is never a guess.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..adapters.wrapped_model import WrappedModel
from ..design.band import QUARTERLY_CYCLES
from ..design.family import Family, SettingRange
from ..design.setting import OutOfRange
from ..exceptions import InfeasibleError, LookaheadError, NotPredictableError
from ..process.targets import HPTrend
from .arguments import specify
from .build_problem import build_problem, extra_lags_for_smoothing
from .choice import choose
from .constraints import LeadingIndicatorShifting
from .predictor import Predictor
from .published_lead import published_lead
from .soundness import Soundness
from .specification import Specification

# The errors that another setting, horizon or forecaster can avoid.
AVOIDABLE_ERRORS = (InfeasibleError, NotPredictableError)
# No tau is suggested from a range that ends below this lead, in periods.
_NEGLIGIBLE_LEAD = 0.01
# A default setting that leads by less than this is suggested only as a last resort.
_USEFUL_LEAD = 0.1
# A call that raises the MSE by more than this share is suggested only as a last resort.
_MODEST_LOSS = 0.25
# It is first tried with the largest of these `max_loss` that keeps half the R-squared.
_LOSS_LIMITS = (0.1, 0.05, 0.02, 0.01)
# The HP filter grows longer with its smoothing parameter, so cap it for intraday data.
_MAX_HP_SMOOTHING = 1e11


class _Call(NamedTuple):
    """A call to try, as in ``Forecaster(model, <base>).fit(<keywords>)``."""

    # Only its type of constraint and the forecaster's arguments count, not its setting.
    base: Specification
    keywords: dict[str, Any]


class _Suggestion(NamedTuple):
    """A call that works, and what it gives."""

    call: _Call
    predictor: Predictor


def format_keywords(keywords: dict[str, Any]) -> str:
    """Format keyword arguments as Python source, such as ``tau=1, period=(6, 32)``."""
    parts = []
    for name, value in keywords.items():
        source = repr(value)
        if name == "period":
            # A band may have no longest cycle, and a bare inf is not valid Python.
            source = source.replace("inf", "np.inf")
        parts.append(f"{name}={source}")
    return ", ".join(parts)


def forecaster_arguments(
    specification: Specification, fitted: WrappedModel
) -> dict[str, Any]:
    """Return the horizon and the forecaster's other arguments that are not defaults."""
    return specification.arguments() | fitted.forecaster_arguments()


def _describe_range(setting_name: str, attainable: SettingRange) -> str:
    """Return the sentence that states which values of a setting are attainable."""
    near, far, starts_at_target = attainable
    if math.isnan(near):
        return f"With these options, no value of {setting_name} was found to give a lead."
    # A narrow range needs more than four digits for its ends to be told apart.
    width = abs(far - near) or math.inf
    digits = min(4 + int(math.log10(max(abs(near) / width, 1))), 12)

    def format_end(value: float) -> str:
        # The ends come from a numerical search, which only approaches infinity or zero.
        if abs(value) > 1e5 * max(abs(near), 1.0):
            return "infinity" if value > 0 else "minus infinity"
        return f"{value if abs(value) > 1e-5 * abs(near) else 0.0:.{digits}g}"

    start = format_end(near) + (" (no lead)" if starts_at_target else "")
    return f"The attainable range is {setting_name} from {start} to {format_end(far)}."


def _values_inside(setting_name: str, attainable: SettingRange) -> list[float]:
    """Return a value well inside a range, rounded to two and then to four digits."""
    near, far, _ = attainable
    if math.isnan(far) or (setting_name == "tau" and far <= _NEGLIGIBLE_LEAD):
        return []
    # The midpoint of a practically unbounded range would be an absurd suggestion.
    is_bounded = abs(far - near) < 1e3 * max(abs(near), 1)
    inside = (near + far) / 2 if is_bounded else near + math.copysign(1, far)
    return [float(f"{inside:.{digits}g}") for digits in (2, 4)]


def _milder_keywords(
    request: Specification, attainable: SettingRange | None
) -> Iterator[dict[str, Any]]:
    """Yield keywords of `fit` that keep the user's kind of setting but demand less."""
    setting, keywords = request.setting, request.keywords()
    if attainable is not None:
        for value in _values_inside(setting.name, attainable):
            yield keywords | {setting.name: value}
    if "holding_time" in keywords:
        yield {name: value for name, value in keywords.items() if name != "holding_time"}
    if "leads" in keywords and setting.name == "beta":
        # Constraints that cannot all hold exactly can still be imposed by a penalty.
        penalised = {"criterion": "mse", "penalty": 10}
        yield {"beta": setting.value, "leads": keywords["leads"], **penalised}


def _alternative_calls(
    request: Specification,
    fitted: WrappedModel,
    attainable: SettingRange | None,
    is_predictable: bool,
) -> Iterator[_Call]:
    """Yield calls to try in place of the request, the most similar first.

    Unless the series `is_predictable` at the requested horizon, no other setting can
    help there, and only other horizons and another target are tried.
    """
    setting = request.setting
    kept_options: dict[str, Any] = {}
    if request.constraint.needs_period:
        kept_options["period"] = (setting.period or QUARTERLY_CYCLES).period
    if setting.perturbation is False:
        kept_options["perturbation"] = False

    # The same forecaster, with a milder setting and then with the default one.
    if is_predictable:
        for keywords in _milder_keywords(request, attainable):
            yield _Call(request, keywords)
        if request.length and setting.name == "max_loss":
            # A short filter can use up the whole of the loss.
            yield _Call(replace(request, length=None), request.keywords())
        yield _Call(request, kept_options)
        if request.constraint.needs_period:
            yield _Call(request, {})
        if request.length:
            yield _Call(replace(request, length=None), kept_options)

    # The neighbouring horizons, then the shortest ones, each tried once.
    previous = request.horizon - 1 if request.horizon > 1 else 2
    for horizon in dict.fromkeys((previous, request.horizon + 1, 2, 1)):
        yield _Call(replace(request, horizon=horizon), kept_options)

    # A smooth trend can be led even if the series is white noise or a random walk. The
    # quarterly 1600 is scaled by the fourth power of the frequency (Ravn and Uhlig, 2002).
    periods_per_year = (fitted.calendar and fitted.calendar.per_year) or 4
    trend = HPTrend(min(1600 * (periods_per_year / 4) ** 4, _MAX_HP_SMOOTHING))
    for horizon in (request.horizon, 4):
        yield _Call(Specification(LeadingIndicatorShifting(), horizon, target=trend), {})


def _solved(call: _Call, fitted: WrappedModel) -> _Suggestion | None:
    """Return the call with its predictor, if it fits and leads."""
    try:
        request = specify(call.base, fitted, call.keywords)
        cycles = fitted.business_cycles if request.needs_choice else None
        predictor = choose(request, fitted.process, cycles).predictor
    except LookaheadError:
        return None
    solution = predictor.solution
    if request.setting.name is None:
        # Show the setting that was chosen, rather than an empty fit().
        call = _Call(call.base, predictor.specification.keywords())
    # A stated setting need only not lag: its lead may be undefined where it is measured.
    works = solution.lead > 0 or (request.setting.name and not solution.lags_target)
    return _Suggestion(call, predictor) if works else None


def _with_loss_limit(suggestion: _Suggestion) -> _Call:
    """Return the same call with a modest `max_loss` in place of its setting."""
    at_half_skill = Soundness.of(suggestion.predictor).loss_at_half_skill
    limits = (limit for limit in _LOSS_LIMITS if limit < at_half_skill)
    options = suggestion.predictor.specification.options()
    return _Call(suggestion.call.base, {"max_loss": next(limits, 0.01)} | options)


def _is_worth_having(predictor: Predictor, request: Specification) -> bool:
    """Tell whether the lead is sound, and costs no more than a user would expect."""
    specification, soundness = predictor.specification, Soundness.of(predictor)
    if published_lead(predictor, specification.setting.band) < 0:
        return False
    # An indicator is not meant as a forecast, and no single setting limits several leads=.
    if not specification.target_horizon or len(specification.vectors) > 1:
        return soundness.is_clear
    allowed = request.setting.value if request.setting.name == "max_loss" else 0.0
    is_cheap = predictor.solution.relative_mse <= 1 + max(_MODEST_LOSS, allowed) + 1e-9
    return is_cheap and soundness.is_sound


def _best_suggestion(
    request: Specification, fitted: WrappedModel, calls: Iterable[_Call]
) -> _Suggestion | None:
    """Return the first call that is worth having, or failing that the first that leads."""
    last_resort = None
    for call in calls:
        if not (found := _solved(call, fitted)):
            continue
        last_resort = last_resort or found
        if not _is_worth_having(found.predictor, request):
            found = _solved(_with_loss_limit(found), fitted)
            if not (found and _is_worth_having(found.predictor, request)):
                continue
        is_users_kind = request.setting.name in call.keywords
        least_lead = _NEGLIGIBLE_LEAD if is_users_kind else _USEFUL_LEAD
        if not found.predictor.solution.lead < least_lead:
            return found
    return last_resort


def _lead_and_cost(predictor: Predictor) -> str:
    """Return the sentence that says what a suggested call gives, and at what cost."""
    band, loss = predictor.specification.setting.band, predictor.solution.relative_mse - 1
    gives = "has"
    if (lead := published_lead(predictor, band)) > 0:
        rounded = np.format_float_positional(lead, 2, fractional=False, trim="-")
        gives = f"leads by {rounded} at {band}, with"
    if loss < 0.005:
        cost = "an MSE within 1% of"
    else:
        cost = (
            f"an MSE {loss:.0%} above" if loss < 1 else f"{1 + loss:,.1f} times the MSE of"
        )
    return f"The next call {gives} {cost} the model's own forecast."


def _suggest(
    forecaster_name: str,
    request: Specification,
    fitted: WrappedModel,
    calls: Iterable[_Call],
) -> str:
    """Return the best call's cost, then "This works: ..."; "" if no call leads."""
    if not (suggestion := _best_suggestion(request, fitted, calls)):
        return ""
    (base, keywords), predictor = suggestion
    name = forecaster_name if base.constraint is request.constraint else "LeadingIndicator"
    arguments = format_keywords(forecaster_arguments(base, fitted))
    return (
        f"{_lead_and_cost(predictor)} "
        f"This works: {name}(model, {arguments}).fit({format_keywords(keywords)})"
    )


def suggest_leading_call(
    forecaster_name: str, solved: Specification, fitted: WrappedModel
) -> str:
    """Suggest a call that leads, for a specification that does not; "" if none is found."""
    alternatives = _alternative_calls(solved, fitted, None, is_predictable=True)
    # Calls that repeat the fit's own setting are no way out.
    calls = (call for call in alternatives if solved.setting.name not in call.keywords)
    return _suggest(forecaster_name, solved, fitted, calls)


def error_with_advice(
    error: LookaheadError,
    forecaster_name: str,
    request: Specification,
    fitted: WrappedModel,
) -> LookaheadError:
    """Return the error that `request` raised, with what the user can do instead.

    The attainable range takes a search, so it is computed here and not by the solver,
    whose errors are often caught and discarded.
    """
    is_predictable = isinstance(error, InfeasibleError)
    attainable = None
    if isinstance(error, OutOfRange) and request.setting.name:
        with suppress(LookaheadError):
            problem = build_problem(
                request, fitted.process, extra_lags_for_smoothing(request)
            ).problem
            attainable = Family(problem).setting_range()
    calls = _alternative_calls(request, fitted, attainable, is_predictable)
    sentences = [
        str(error),
        _describe_range(request.setting.name, attainable) if attainable else "",
        _suggest(forecaster_name, request, fitted, calls),
    ]
    error_class = InfeasibleError if is_predictable else NotPredictableError
    return error_class(" ".join(filter(None, sentences)))

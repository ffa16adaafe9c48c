"""Add to the error of an infeasible fit the attainable range and a call that works.

Alternative calls are fitted one by one, starting with those closest to what the user
asked for, and the first that succeeds is printed. So a suggestion is never a guess.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..adapters.wrapped_model import WrappedModel
from ..design.band import QUARTERLY_CYCLES
from ..design.family import Family, SettingRange
from ..design.setting import OutOfRange
from ..exceptions import InfeasibleError, LookaheadError, NotPredictableError
from ..predictor.arguments import specify
from ..predictor.build_problem import build_problem, extra_lags_for_smoothing
from ..predictor.constraints import LeadingIndicatorShifting
from ..predictor.specification import Specification
from ..process.targets import HPTrend
from .fit import Fit

# The errors that another setting, horizon or forecaster can avoid.
AVOIDABLE_ERRORS = (InfeasibleError, NotPredictableError)
# No tau is suggested from a range that ends below this lead, in periods.
_NEGLIGIBLE_LEAD = 0.01
# A default setting that leads by less than this is suggested only as a last resort.
_USEFUL_LEAD = 0.1
# The HP filter grows longer with its smoothing parameter, so cap it for intraday data.
_MAX_HP_SMOOTHING = 1e11


class _Call(NamedTuple):
    """A call to try, as in ``Forecaster(model, <base>).fit(<keywords>)``."""

    # Only its type of constraint and the forecaster's arguments count, not its setting.
    base: Specification
    keywords: dict[str, Any]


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
        yield _Call(request, kept_options)
        if request.constraint.needs_period:
            yield _Call(request, {})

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


def _suggest_first_working(
    forecaster_name: str,
    request: Specification,
    fitted: WrappedModel,
    calls: Iterable[_Call],
) -> str:
    """Return "This works: ..." for the first call that fits and leads; "" if none does."""
    last_resort = ""
    for base, keywords in calls:
        with suppress(LookaheadError):
            fit = Fit.chosen(fitted, specify(base, fitted, keywords))
            solution = fit.predictor.solution
            if fit.request.setting.name is not None:
                # The user's own kind of setting need only not lag: its lead may be
                # undefined at the frequencies where it is measured.
                works = is_useful = solution.lead > 0 or not solution.lags_target
            else:
                works, is_useful = solution.lead > 0, solution.lead >= _USEFUL_LEAD
                # Show the setting that was chosen, rather than an empty fit().
                keywords = fit.specification.keywords()
            if not works:
                continue
            is_same_class = base.constraint is request.constraint
            name = forecaster_name if is_same_class else "LeadingIndicator"
            arguments = format_keywords(forecaster_arguments(base, fitted))
            suggestion = (
                f"This works: {name}(model, {arguments}).fit({format_keywords(keywords)})"
            )
            if is_useful:
                return suggestion
            last_resort = last_resort or suggestion
    return last_resort


def suggest_leading_call(forecaster_name: str, fit: Fit) -> str:
    """Suggest a call that leads, for a fit that does not; "" if none is found."""
    request = fit.specification
    alternatives = _alternative_calls(request, fit.fitted, None, is_predictable=True)
    # Calls that repeat the fit's own setting are no way out.
    calls = (call for call in alternatives if request.setting.name not in call.keywords)
    return _suggest_first_working(forecaster_name, request, fit.fitted, calls)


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
        _suggest_first_working(forecaster_name, request, fitted, calls),
    ]
    error_class = InfeasibleError if is_predictable else NotPredictableError
    return error_class(" ".join(filter(None, sentences)))

"""Complete a refusal with the attainable range and a call that is known to work."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..adapters.wrapped_model import WrappedModel
from ..design.band import QUARTERLY_CYCLES
from ..design.family import Ends, Family
from ..design.setting import OutOfRange
from ..exceptions import InfeasibleError, LookaheadError, NotPredictableError
from ..process.targets import HPTrend
from .arguments import specify
from .build_problem import pose, room_to_smooth
from .constraints import LeadingIndicatorShifting
from .fit import Fit
from .specification import Specification

# The arguments of a forecaster, and the keywords of its fit.
Call = tuple[Specification, dict[str, Any]]
# The errors that another call can avoid.
REFUSALS = (InfeasibleError, NotPredictableError)


def spelled(keywords: dict[str, Any]) -> str:
    """Spell keywords as they would be typed."""
    return ", ".join(
        f"{key}={repr(value).replace('inf', 'np.inf') if key == 'period' else repr(value)}"
        for key, value in keywords.items()
    )


def arguments_of(specification: Specification, fitted: WrappedModel) -> dict[str, Any]:
    """Return the arguments of the forecaster that are not defaults."""
    return specification.arguments() | fitted.arguments()


def _range_text(name: str, near: float, far: float, from_target: bool) -> str:
    if math.isnan(near):
        return f"With these options, no value of {name} was found to give a lead."
    # A narrow range needs more digits for its ends to be told apart.
    width = abs(far - near) or math.inf
    digits = min(4 + int(math.log10(max(abs(near) / width, 1))), 12)

    def spell(value: float) -> str:
        if abs(value) > 1e5 * max(abs(near), 1.0):
            return "infinity" if value > 0 else "minus infinity"
        return f"{value if abs(value) > 1e-5 * abs(near) else 0.0:.{digits}g}"

    start = spell(near) + " (no lead)" * from_target
    return f"The attainable range is {name} from {start} to {spell(far)}."


def _other_settings(asked: Specification, ends: Ends | None) -> Iterator[dict[str, Any]]:
    setting, keywords = asked.setting, asked.keywords()
    # A sliver of a lead works, but is no advice.
    if ends and not math.isnan(ends.far) and (setting.name != "tau" or ends.far > 0.01):
        near, far, _ = ends
        is_short = abs(far - near) < 1e3 * max(abs(near), 1)
        middle = (near + far) / 2 if is_short else near + math.copysign(1, far)
        for digits in (2, 4):
            yield keywords | {setting.name: float(f"{middle:.{digits}g}")}
    if keywords.pop("holding_time", None):
        yield keywords
    if "leads" in keywords and setting.name == "beta":
        soft = {"criterion": "mse", "penalty": 10}
        yield {"beta": setting.value, "leads": keywords["leads"], **soft}


def _candidates(
    asked: Specification, fitted: WrappedModel, ends: Ends | None, led: bool
) -> Iterator[Call]:
    setting, kept = asked.setting, dict[str, Any]()
    if asked.constraint.needs_period:
        kept["period"] = (setting.period or QUARTERLY_CYCLES).period
    if setting.perturbation is False:
        kept["perturbation"] = False
    if led:
        yield from ((asked, keywords) for keywords in _other_settings(asked, ends))
        yield asked, kept
        if asked.constraint.needs_period:
            yield asked, {}
    for horizon in dict.fromkeys((asked.horizon - 1 or 2, asked.horizon + 1, 2, 1)):
        yield replace(asked, horizon=horizon), kept
    per_year = (fitted.calendar and fitted.calendar.per_year) or 4
    trend = HPTrend(min(1600 * (per_year / 4) ** 4, 1e11))
    for horizon in (asked.horizon, 4):
        yield Specification(LeadingIndicatorShifting(), horizon, target=trend), {}


def _working_call(
    kind: str, asked: Specification, fitted: WrappedModel, calls: Iterator[Call]
) -> str:
    slivers = []
    for base, keywords in calls:
        with suppress(LookaheadError):
            fit = Fit.chosen(fitted, specify(base, fitted, keywords))
            # Only a setting of the user's own kind is let off with an undefined lead.
            solution, is_own = fit.predictor.solution, fit.request.setting.name
            if solution.lead > 0 or (is_own and not solution.lags):
                name = kind if base.constraint is asked.constraint else "LeadingIndicator"
                arguments = spelled(arguments_of(base, fitted))
                keywords = keywords if is_own else fit.specification.keywords()
                call = f"This works: {name}(model, {arguments}).fit({spelled(keywords)})"
                if is_own or solution.lead >= 0.1:
                    return call
                slivers.append(call)
    return next(iter(slivers), "")


def call_that_leads(kind: str, fit: Fit) -> str:
    """Spell a call of the forecaster named `kind` that leads on this fit's model."""
    asked = fit.specification
    calls = (
        call
        for call in _candidates(asked, fit.fitted, None, True)
        if asked.setting.name not in call[1]
    )
    return _working_call(kind, asked, fit.fitted, calls)


def advised(
    error: LookaheadError, kind: str, asked: Specification, fitted: WrappedModel
) -> LookaheadError:
    """Add to a refusal what a user of the forecaster called `kind` can do instead."""
    ends, led = None, isinstance(error, InfeasibleError)
    if isinstance(error, OutOfRange) and asked.setting.name:
        with suppress(LookaheadError):
            problem = pose(asked, fitted.process, room_to_smooth(asked))[1]
            ends = Family(problem).ends()
    parts = [
        str(error),
        _range_text(asked.setting.name, *ends) if ends else "",
        _working_call(kind, asked, fitted, _candidates(asked, fitted, ends, led)),
    ]
    return (InfeasibleError if led else NotPredictableError)(" ".join(filter(None, parts)))

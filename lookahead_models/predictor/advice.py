"""Complete a refusal with the attainable range and a call that is known to work."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from ..adapters.fitted import Fitted
from ..design.band import QUARTERLY_CYCLES
from ..design.family import Family
from ..design.setting import OutOfRange
from ..exceptions import InfeasibleError, LookaheadError, NotPredictableError
from ..process.targets import HPTrend
from .arguments import specify
from .constraints import LeadingIndicatorShifting
from .posing import pose, room_to_smooth
from .predictor import solve
from .specification import Specification

# The arguments of a forecaster, and the keywords of its fit.
Call = tuple[Specification, dict[str, Any]]
Ends = tuple[float, float] | None
_LEADS = [{"tau": tau} for tau in (1, 0.5, 0.1)]


def spelled(keywords: dict[str, Any]) -> str:
    """Spell keywords as they would be typed."""
    return ", ".join(
        f"{key}={repr(value).replace('inf', 'np.inf') if key == 'period' else repr(value)}"
        for key, value in keywords.items()
    )


def arguments_of(specification: Specification, fitted: Fitted) -> dict[str, Any]:
    """Return the arguments of the forecaster that are not defaults."""
    variable = {"variable": fitted.name} if fitted.process.shape else {}
    return specification.arguments() | variable


def _range_text(name: str, near: float, far: float) -> str:
    def spell(value: float) -> str:
        if abs(value) > 1e5 * max(abs(near), 1.0):
            return "infinity" if value > 0 else "minus infinity"
        return f"{value if abs(value) > 1e-8 * abs(near) else 0.0:.4g}"

    return f"The attainable range is {name} from {spell(near)} (no lead) to {spell(far)}."


def _other_settings(asked: Specification, ends: Ends) -> Iterator[dict[str, Any]]:
    setting, keywords = asked.setting, asked.keywords()
    # A sliver of a lead works, but is no advice.
    if ends is not None and (setting.name != "tau" or ends[1] > 0.01):
        near, far = ends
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
    asked: Specification, fitted: Fitted, ends: Ends, led: bool
) -> Iterator[Call]:
    band, setting = fitted.business_cycles or QUARTERLY_CYCLES, asked.setting
    kept: dict[str, Any] = (
        {"period": setting.band.period} if asked.constraint.needs_period else {}
    )
    if setting.perturbation is False:
        kept["perturbation"] = False
    if led:
        yield from ((asked, keywords) for keywords in _other_settings(asked, ends))
        cycles = {"period": (round(band.shortest), round(band.longest))}
        for extra in (kept, *asked.constraint.alternatives, cycles):
            yield from ((asked, lead | extra) for lead in _LEADS)
    for horizon in dict.fromkeys((asked.horizon - 1 or 2, asked.horizon + 1, 2, 1)):
        yield replace(asked, horizon=horizon), _LEADS[0] | kept
    per_year = (fitted.calendar and fitted.calendar.per_year) or 4
    trend = HPTrend(min(1600 * (per_year / 4) ** 4, 1e11))
    for horizon in (asked.horizon, 4):
        indicator = Specification(LeadingIndicatorShifting(), horizon, target=trend)
        yield from ((indicator, keywords) for keywords in ({}, *_LEADS))


def _working_call(
    kind: str, asked: Specification, fitted: Fitted, calls: Iterator[Call]
) -> str:
    for base, keywords in calls:
        with suppress(LookaheadError):
            if not solve(specify(base, fitted, keywords), fitted.process).solution.lags:
                name = kind if base.constraint is asked.constraint else "LeadingIndicator"
                arguments = spelled(arguments_of(base, fitted))
                return f"This works: {name}(model, {arguments}).fit({spelled(keywords)})"
    return ""


@contextmanager
def advising(kind: str, asked: Specification, fitted: Fitted) -> Iterator[None]:
    """Add to a refusal what a user of the forecaster called `kind` can do instead."""
    try:
        yield
    except (InfeasibleError, NotPredictableError) as error:
        ends, led = None, isinstance(error, InfeasibleError)
        if isinstance(error, OutOfRange):
            with suppress(LookaheadError):
                ends = Family(pose(asked, fitted.process, room_to_smooth(asked))[1]).ends()
        parts = [
            str(error),
            _range_text(asked.setting.name, *ends) if ends else "",
            _working_call(kind, asked, fitted, _candidates(asked, fitted, ends, led)),
        ]
        message = " ".join(filter(None, parts))
        raise (InfeasibleError if led else NotPredictableError)(message) from None

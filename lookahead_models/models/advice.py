"""Complete a refusal with the attainable range and a call that is known to work."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..design.band import QUARTERLY_CYCLES
from ..design.problem import Setting
from ..design.ranges import attainable
from ..design.refusals import OutOfRange
from ..exceptions import InfeasibleError, LookaheadError, NotPredictableError
from ..process.targets import HPTrend

if TYPE_CHECKING:
    from .base import Forecaster

# A forecaster's class, the arguments of its constructor, and those of its fit.
Call = tuple[Any, dict[str, Any], dict[str, Any]]


def _range(model: "Forecaster", setting: Setting) -> tuple[float, float] | None:
    try:
        ends = attainable(model._layout(setting).problem)
    except LookaheadError:
        return None
    return None if ends is None or math.isnan(ends[1]) else ends


def _range_text(name: str, near: float, far: float) -> str:
    def spell(value: float) -> str:
        if abs(value) > 1e5 * max(abs(near), 1.0):
            return "infinity" if value > 0 else "minus infinity"
        return f"{value if abs(value) > 1e-8 * abs(near) else 0.0:.4g}"

    return f"The attainable range is {name} from {spell(near)} (no lead) to {spell(far)}."


def _candidates(
    model: "Forecaster",
    setting: Setting,
    ends: tuple[float, float] | None,
    unpredictable: bool,
) -> Iterator[Call]:
    from .leading_indicator import LeadingIndicator

    kind, arguments, options = type(model), model._arguments(), setting.options()
    calendar = model._fitted.calendar
    band = model._fitted.business_cycles or QUARTERLY_CYCLES
    cycles = {"period": (round(band.shortest), round(band.longest))}
    kept: dict[str, Any] = (
        {"period": setting.band.period} if model._method == "MaxLead" else {}
    )
    if setting.perturbation is False:
        kept["perturbation"] = False
    leads = [{"tau": tau} for tau in (1, 0.5, 0.1)]
    if not unpredictable:
        # A sliver of a lead works, but is no advice.
        if ends is not None and (setting.name != "tau" or ends[1] > 0.01):
            near, far = ends
            middle = (
                (near + far) / 2
                if abs(far - near) < 1e3 * max(abs(near), 1)
                else near + math.copysign(1, far)
            )
            for digits in (2, 4):
                yield (
                    kind,
                    arguments,
                    {setting.name: float(f"{middle:.{digits}g}"), **options},
                )
        if options.pop("holding_time", None):
            yield kind, arguments, {setting.name: setting.value, **options}
        if setting.leads and setting.name == "beta":
            soft = {"criterion": "mse", "penalty": 10}
            yield (kind, arguments, {"beta": setting.value, "leads": setting.leads, **soft})
        for extra in (kept, *model._other_constraints, cycles):
            for lead in leads:
                yield kind, arguments, {**lead, **extra}
    for horizon in dict.fromkeys((model.horizon - 1, model.horizon + 1, 2, 1)):
        if horizon >= 1:
            yield kind, {**arguments, "horizon": horizon}, {**leads[0], **kept}
    per_year = (calendar and calendar.per_year) or 4
    smoothing = HPTrend(min(1600 * (per_year / 4) ** 4, 1e11))
    variable = {k: v for k, v in arguments.items() if k == "variable"}
    for horizon in (model.horizon, 4):
        for fit in ({}, *leads):
            yield (
                LeadingIndicator,
                {"horizon": horizon, "target": smoothing, **variable},
                fit,
            )


def _working_call(model: "Forecaster", candidates: Iterator[Call]) -> str:
    def spell(arguments: dict[str, Any]) -> list[str]:
        return [
            f"{key}={value!r}".replace("inf", "np.inf")
            if key == "period"
            else f"{key}={value!r}"
            for key, value in arguments.items()
        ]

    for kind, arguments, fit in candidates:
        try:
            trial = kind(model._fitted, **arguments)
            solution = trial._predictor(trial._setting_from(fit)).solution
        except LookaheadError:
            continue
        if not solution.lags:
            constructor = ", ".join(["model", *spell(arguments)])
            return (
                f"This works: {kind.__name__}({constructor}).fit({', '.join(spell(fit))})"
            )
    return ""


def advised(model: "Forecaster", setting: Setting, error: LookaheadError) -> LookaheadError:
    """Return `error` with what the user can do instead."""
    unpredictable = isinstance(error, NotPredictableError)
    if not unpredictable and not isinstance(error, InfeasibleError):
        return error
    ends = _range(model, setting) if isinstance(error, OutOfRange) else None
    parts = [
        str(error),
        _range_text(setting.name, *ends) if ends else "",
        _working_call(model, _candidates(model, setting, ends, unpredictable)),
    ]
    return (NotPredictableError if unpredictable else InfeasibleError)(
        " ".join(filter(None, parts))
    )

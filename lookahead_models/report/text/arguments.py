"""The user's arguments in words: settings, options, targets and transforms.

Tables and legends go into papers, so they say "MSE at most 10% higher" and not
``max_loss=0.1``. Every phrase here fits inside a sentence, and has no leading article.
"""

import dataclasses
import re
from collections.abc import Iterable
from typing import Any

from ...data.transform import Transform
from ...predictor.constraints import DecouplingFromPresent
from ...predictor.specification import Specification
from ...process import targets
from ..render.formats import format_number
from . import words

# A filter with more weights than this is described by their number.
_MAX_WEIGHTS_LISTED = 5
# The options of `fit` that take one of a few values, except at their defaults.
_CHOICES = {
    ("criterion", "mse"): "MSE criterion, without rescaling",
    ("path", "cost"): "no step costs more than the horizon",
    ("positivity", "strict"): "must correlate positively with the present",
    ("positivity", "none"): "negative correlations allowed",
    ("branch", "lead"): "the solution that leads",
    ("perturbation", False): "no perturbation if collinear",
    ("track", "mean"): "tracks a constant",
    ("track", "trend"): "tracks a linear trend",
}
# A setting that a message quotes, such as tau=1 or beta=[0, 0.1]. In a call, the setting is
# the first keyword, so it follows a parenthesis.
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_QUOTED_SETTING = re.compile(
    r"(?P<article>The usual )?(?<![(\w])"
    r"(?P<name>tau|alpha0|beta|alpha_h|phase|max_loss)="
    rf"(?P<value>{_NUMBER}|\[{_NUMBER}(?:, {_NUMBER})*\])"
)


def _numbers(values: Iterable[float]) -> str:
    """List numbers as in "0, 1 and 4", or a run of integers as in "0 to 8"."""
    values = list(values)
    if len(values) > 2 and values == [int(values[0]) + i for i in range(len(values))]:
        return f"{values[0]:.0f} to {values[-1]:.0f}"
    return words.join_with_and(map(format_number, values))


def _name_and_value(name: str, value: Any) -> str:
    """Describe a field of a class that a user wrote, of which nothing more is known."""
    text = format_number(value) if isinstance(value, float) else value
    return f"{name.replace('_', ' ')} {text}"


def target_phrase(target: targets.Target) -> str:
    """Name a target filter, as in "two-sided HP trend (smoothing 1600)"."""
    match target:
        case targets.HPTrend() | targets.HPCycle():
            sides = "two-sided " if target.two_sided else ""
            part = "trend" if isinstance(target, targets.HPTrend) else "cycle"
            return f"{sides}HP {part} (smoothing {format_number(target.lamb)})"
        case targets.ChristianoFitzgerald():
            lengths = f"{format_number(target.low)} to {format_number(target.high)}"
            return f"Christiano-Fitzgerald cycle ({lengths} periods)"
        case targets.Hamilton():
            lags = words.count_phrase(target.p, "lags")
            return f"Hamilton cycle (horizon {target.h}, {lags})"
        case targets.BeveridgeNelson():
            return "Beveridge-Nelson cycle"
        case targets.MovingAverage():
            return f"{target.n}-period moving average"
        case targets.LinearFilter():
            weights = words.count_phrase(len(target.weights), "weights")
            if len(target.weights) <= _MAX_WEIGHTS_LISTED:
                weights = f"weights {', '.join(map(format_number, target.weights))}"
            ahead = f"; {target.lead} on future values" if target.lead else ""
            return f"linear filter ({weights}{ahead})"
    fields: dict[str, Any] = vars(target) if dataclasses.is_dataclass(target) else {}
    details = ", ".join(_name_and_value(*field) for field in fields.items())
    return f"{type(target).__name__} filter" + (f" ({details})" if details else "")


def transform_phrase(transform: Transform) -> str:
    """Name a transform, as in "100 times the logarithm"."""
    power, scale = transform.curve
    if power:
        name = f"Box-Cox with power {format_number(power)}"
    else:
        name = "logarithm" if scale == 1 else f"{format_number(scale)} times the logarithm"
    if transform.offset:
        name += f", after adding {format_number(transform.offset)}"
    return f"{name}, bias-adjusted" if transform.bias_adjust else name


def decouples_from_present(specification: Specification) -> bool:
    """Tell whether the constraint vector is the present itself, as in plain DFP."""
    constraint = specification.constraint
    return isinstance(constraint, DecouplingFromPresent) and constraint.lags in (None, (0,))


def alpha0_meaning(specification: Specification) -> tuple[str, str]:
    """Return which measure alpha0 is, and with what, as ("correlation", "the present")."""
    is_scaled = specification.setting.criterion == "unit"
    return (
        "correlation" if is_scaled else "inner product",
        "the present" if decouples_from_present(specification) else "the constraint",
    )


def _beta_phrase(specification: Specification) -> str:
    """Describe beta, the fall in the predictor's covariance with the series."""
    value = specification.setting.value
    values = value if isinstance(value, tuple) else (value,)
    has_own_leads = {"leads", "anchor"} & set(specification.options())
    where = "" if has_own_leads else " at the horizon"
    if not any(values):
        return f"flat cross-correlation{where}"
    if all(each <= 0 for each in values):
        return f"rise of {_numbers(map(abs, values))} in the cross-covariance{where}"
    return f"fall of {_numbers(values)} in the cross-covariance{where}"


def setting_phrase(specification: Specification, units: str) -> str:
    """Describe the setting, as in "lead of 2 quarters" or "MSE at most 10% higher"."""
    name, value = specification.setting.name, specification.setting.value
    if name == "beta":
        return _beta_phrase(specification)
    if name == "tau":
        if not value:
            return "no lead"
        return (
            f"{'lead' if value > 0 else 'lag'} of {words.count_phrase(abs(value), units)}"
        )
    if name == "max_loss":
        if not value:
            return "no rise in the MSE"
        percent = format_number(100 * abs(value))
        bound = "at most {}% higher" if value > 0 else "at least {}% lower"
        return f"MSE {bound.format(percent)}"
    number = format_number(value)
    if name == "alpha0":
        measure, other = alpha0_meaning(specification)
        return f"{measure} of {number} with {other}"
    if name == "alpha_h":
        rival = "MSE forecast" if specification.target_horizon else "nowcast"
        return f"correlation of {number} with the {rival}"
    return f"phase excess of {words.count_phrase(value, 'radians')}"


def option_phrase(specification: Specification, name: str, units: str) -> str:
    """Describe the option `name` of `fit`, which must differ from its default."""
    value = specification.options()[name]
    match name:
        case "period":
            return f"lead {words.band_phrase(specification.setting.band, units)}"
        case "holding_time":
            return f"holding time of at least {words.count_phrase(value, units)}"
        case "lags":
            lags = "the sum of lags" if len(value) > 1 else "lag"
            return f"decoupled from {lags} {_numbers(value)}"
        case "leads":
            return f"constrained at lead{'s' * (len(value) > 1)} {_numbers(value)}"
        case "anchor":
            return f"slope taken from lead {value} to the horizon"
        case "penalty":
            return f"constraint imposed by a penalty of {format_number(value)}"
        case "perturbation" if isinstance(value, tuple):
            return "perturbed in a given direction if collinear"
    return _CHOICES.get((name, value)) or _name_and_value(name, value)


def options_phrase(
    specification: Specification, units: str, left_out: Iterable[str] = ()
) -> str:
    """Describe all the options that differ from their defaults; "" if none does."""
    names = [name for name in specification.options() if name not in left_out]
    return "; ".join(option_phrase(specification, name, units) for name in names)


def message_in_words(message: str, specification: Specification, units: str) -> str:
    """Reword an error or a warning for a note, by spelling out the settings that it quotes.

    A call that the message suggests, such as ``fit(tau=1)``, is left as it is.
    """

    def spell_out(match: re.Match[str]) -> str:
        numbers = tuple(map(float, re.findall(_NUMBER, match["value"])))
        value = numbers if match["value"].startswith("[") else numbers[0]
        phrase = setting_phrase(specification.with_setting(match["name"], value), units)
        starts_sentence = not match.start() or message[: match.start()].endswith(". ")
        article = match["article"] or ("The " if starts_sentence else "the ")
        return f"{article}setting ({phrase})"

    # Advice such as "ask for shorter cycles with period=." reads well without the keyword.
    message = re.sub(r" with \w+=(?=[.,])", "", message)
    return words.without_infinite_cycle(_QUOTED_SETTING.sub(spell_out, message))

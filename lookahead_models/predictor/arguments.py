"""From the keywords of `fit` to a specification."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._checks import MAX_LENGTH, check_choice, check_finite_array, check_number
from ..adapters.wrapped_model import WrappedModel
from ..design.band import Band
from ..design.setting import Setting
from ..exceptions import LookaheadError
from .specification import Specification

# Each setting, with an example for messages.
_SETTINGS = {
    "alpha0": 0.5,
    "tau": 1,
    "beta": 0,
    "alpha_h": 0.9,
    "phase": 0.3,
    "max_loss": 0.05,
}
_CHOICES = {
    "criterion": ("unit", "mse"),
    "positivity": ("target", "strict", "none"),
    "branch": ("accuracy", "lead"),
    "track": (None, "mean", "trend"),
}


def _perturbation(given: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(given, bool | np.bool_):
        return bool(given)
    direction = check_finite_array("perturbation", given, (1 + len(shape),))
    if direction.shape[1:] != shape or len(direction) > MAX_LENGTH or not direction.any():
        raise LookaheadError(
            "perturbation must be True, False or a direction: weights by lag that are not "
            "all zero, with a column per series for a VAR. For example, [1, 0.5]."
        )
    return tuple(map(tuple, direction.tolist())) if shape else tuple(direction.tolist())


def _options(given: dict[str, Any], fitted: WrappedModel) -> dict[str, Any]:
    checks = {
        "period": lambda value: Band.parse(
            value, fitted.business_cycles if isinstance(value, str) else None
        ),
        "perturbation": lambda value: _perturbation(value, fitted.process.shape),
        "penalty": lambda value: check_number("penalty", value, 10, above=0),
        "holding_time": lambda value: check_number("holding_time", value, 6, above=1),
    }
    options = {}
    for name, value in given.items():
        if name in _CHOICES:
            options[name] = check_choice(name, value, _CHOICES[name])
        elif name not in checks:
            raise LookaheadError(f"This forecaster has no option {name}=. Leave it out.")
        elif value is not None:
            options[name] = checks[name](value)
    return options


def _value(name: str, value: Any, count: int) -> Any:
    if name != "beta" or not np.iterable(value):
        return check_number(name, value, _SETTINGS[name])
    values = check_finite_array("beta", value, (1,))
    if len(values) != count:
        raise LookaheadError(
            f"beta has {len(values)} values for {count} lead(s). Give one value, as in "
            "beta=0, or one for each of leads=."
        )
    return tuple(values.tolist()) if len(values) > 1 else float(values[0])


def _refuse_conflicts(setting: Setting, length: int | None, count: int) -> None:
    mse = setting.criterion == "mse"
    if not mse and (setting.penalty or setting.track):
        option = "penalty" if setting.penalty else "track"
        raise LookaheadError(f"{option}= needs criterion='mse'. Add that.")
    if mse and setting.holding_time:
        raise LookaheadError("holding_time= needs criterion='unit', the default.")
    if setting.track and not length:
        raise LookaheadError(
            "track= needs an explicit length, because a filter that is long enough can "
            "track at no cost. Give the forecaster one, such as length=50."
        )
    if (count > 1 or setting.penalty) and setting.name not in ("beta", None):
        raise LookaheadError(
            f"Several leads=, and penalty=, are set with beta=, not {setting.name}=. For "
            "example, beta=0."
        )


def specify(
    base: Specification, fitted: WrappedModel, keywords: dict[str, Any]
) -> Specification:
    """Return the forecaster's arguments in `base` with these keywords of `fit`, checked."""
    kind, keywords = type(base.constraint), dict(keywords)
    own = {f.name: keywords.pop(f.name) for f in fields(kind) if f.name in keywords}
    constraint = kind(**own).checked(base.horizon)
    settings = [(name, keywords.pop(name, None)) for name in _SETTINGS]
    given = [(name, value) for name, value in settings if value is not None]
    if len(given) > 1:
        raise LookaheadError(
            "One setting fixes the point on the frontier, but "
            f"{' and '.join(name for name, _ in given)} were given. Keep one, as in "
            f"fit({given[-1][0]}={given[-1][1]!r}); the results report the others."
        )
    name, value = given[0] if given else (None, None)
    path = check_choice("path", keywords.pop("path", "setting"), ("setting", "cost"))
    options, count = _options(keywords, fitted), len(constraint.vectors(base.horizon))
    if kind.needs_period and "period" not in options:
        options["period"] = fitted.business_cycles
        if options["period"] is None and name not in (None, "max_loss"):
            raise LookaheadError(
                "period= is required, because the data have no frequency that says how "
                "long a business cycle is. For quarterly data, use period=(6, 32)."
            )
    setting = Setting(name, _value(name, value, count) if name else 0.0, **options)
    _refuse_conflicts(setting, base.length, count)
    return replace(base, constraint=constraint, setting=setting, path=path)

"""Check the arguments of `fit`."""

from typing import Any

import numpy as np

from .._checks import MAX_HORIZON, MAX_LENGTH, choice, finite, number, whole, wholes
from ..design.band import Band
from ..design.problem import Setting
from ..exceptions import LookaheadError

_CHOICES = {
    "criterion": ("unit", "mse"),
    "positivity": ("target", "strict", "none"),
    "branch": ("accuracy", "lead"),
    "track": (None, "mean", "trend"),
}
_EXAMPLES = {
    "alpha0": 0.5,
    "tau": 1,
    "beta": 0,
    "alpha_h": 0.9,
    "phase": 0.3,
    "max_loss": 0.05,
}
_MAX_CONSTRAINTS = 1000


def _distinct(name: str, values: Any, low: int) -> tuple[int, ...]:
    checked = wholes(name, values, low, MAX_HORIZON)
    if len(checked) > _MAX_CONSTRAINTS:
        raise LookaheadError(
            f"{name} can hold at most {_MAX_CONSTRAINTS:,} values, not {len(checked):,}."
        )
    return checked


def _perturbation(given: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(given, bool | np.bool_):
        return bool(given)
    direction = finite("perturbation", given, (1 + len(shape),))
    if direction.shape[1:] != shape or len(direction) > MAX_LENGTH or not direction.any():
        raise LookaheadError(
            "perturbation must be True, False or a direction: weights by lag that are not "
            "all zero, with a column per series for a VAR. For example, [1, 0.5]."
        )
    return tuple(map(tuple, direction.tolist())) if shape else tuple(direction.tolist())


def _options(given: dict[str, Any], horizon: int, shape: tuple[int, ...]) -> dict[str, Any]:
    checks = {
        "perturbation": lambda value: _perturbation(value, shape),
        "lags": lambda value: tuple(dict.fromkeys(_distinct("lags", value, 0))),
        "leads": lambda value: _distinct("leads", value, -MAX_HORIZON),
        "anchor": lambda value: whole("anchor", value, -MAX_HORIZON, horizon - 1),
        "penalty": lambda value: number("penalty", value, 10, above=0),
        "holding_time": lambda value: number("holding_time", value, 6, above=1),
    }
    options = {}
    for name, value in given.items():
        if name in _CHOICES:
            options[name] = choice(name, value, _CHOICES[name])
        elif name == "period":
            options["band"] = Band.parse(value)
        elif value is not None:
            options[name] = checks[name](value)
    return options


def _value(name: str, value: Any, leads: tuple[int, ...] | None) -> Any:
    if name != "beta" or not np.iterable(value):
        return number(name, value, _EXAMPLES[name])
    values = finite("beta", value, (1,))
    if len(values) != len(leads or (0,)):
        raise LookaheadError(
            f"beta has {len(values)} values for {len(leads or (0,))} lead(s). Give one "
            "value, as in beta=0, or one for each of leads=."
        )
    return tuple(values.tolist()) if len(values) > 1 else float(values[0])


def _refuse_conflicts(setting: Setting, length: int | None) -> None:
    mse, several = setting.criterion == "mse", len(setting.leads or ()) > 1
    conflicts = {
        "penalty= needs criterion='mse'. Add that.": setting.penalty and not mse,
        "track= needs criterion='mse'. Add that.": setting.track and not mse,
        "holding_time= needs criterion='unit', the default.": setting.holding_time and mse,
        "track= needs an explicit length, because a filter that is long enough can track "
        "at no cost. Give the forecaster one, such as length=50.": setting.track
        and not length,
        "anchor= and leads= both choose the constraint. Give one of them.": (
            setting.leads and setting.anchor is not None
        ),
        f"Several leads=, and penalty=, are set with beta=, not {setting.name}=. For "
        "example, beta=0.": (several or setting.penalty) and setting.name != "beta",
    }
    for message, applies in conflicts.items():
        if applies:
            raise LookaheadError(message)


def check_setting(
    settings: dict[str, Any],
    default: tuple[str, float],
    options: dict[str, Any],
    horizon: int,
    length: int | None,
    shape: tuple[int, ...],
) -> Setting:
    """Return the one setting that was given, with its options."""
    given = [(name, value) for name, value in settings.items() if value is not None]
    if len(given) > 1:
        raise LookaheadError(
            "One setting fixes the point on the frontier, but "
            f"{' and '.join(name for name, _ in given)} were given. Keep one, as in "
            f"fit({given[-1][0]}={given[-1][1]!r}); the results report the others."
        )
    name, value = given[0] if given else default
    checked = _options(options, horizon, shape)
    setting = Setting(name, _value(name, value, checked.get("leads")), **checked)
    _refuse_conflicts(setting, length)
    return setting

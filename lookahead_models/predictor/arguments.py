"""Check the keywords of `fit`, and turn them into a specification."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._checks import MAX_LENGTH, check_choice, check_finite_array, check_number
from ..adapters.wrapped_model import WrappedModel
from ..design.band import Band
from ..design.setting import Setting
from ..exceptions import LookaheadError
from .specification import Specification

# The settings, any one of which fixes the point on the accuracy-timeliness frontier.
# Each has a valid value for error messages to show.
_SETTING_EXAMPLES = {
    "alpha0": 0.5,
    "tau": 1,
    "beta": 0,
    "alpha_h": 0.9,
    "phase": 0.3,
    "max_loss": 0.05,
}
_STRING_OPTIONS = {
    "criterion": ("unit", "mse"),
    "positivity": ("target", "strict", "none"),
    "branch": ("accuracy", "lead"),
    "track": (None, "mean", "trend"),
}


class _NotGiven(str):
    """A default that reads as a plain string, but can be told from one that a user gave."""


# It stands for "cost" if a change or a growth rate is led.
DEFAULT_PATH: Any = _NotGiven("setting")


def _check_perturbation(value: Any, observation_shape: tuple[int, ...]) -> Any:
    """Return `perturbation` as a bool, or as tuples of weights, which can be hashed."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    direction = check_finite_array("perturbation", value, (1 + len(observation_shape),))
    if (
        direction.shape[1:] != observation_shape
        or len(direction) > MAX_LENGTH
        or not direction.any()
    ):
        raise LookaheadError(
            "perturbation must be True, False or a direction: weights by lag that are not "
            "all zero, with a column per series for a VAR. For example, [1, 0.5]."
        )
    by_lag = direction.tolist()
    return tuple(map(tuple, by_lag)) if observation_shape else tuple(by_lag)


def _check_options(keywords: dict[str, Any], fitted: WrappedModel) -> dict[str, Any]:
    """Return the options of a `Setting`, checked. Those left at None keep their default."""
    checks = {
        "period": lambda value: Band.parse(
            value, fitted.business_cycles if isinstance(value, str) else None
        ),
        "perturbation": lambda value: _check_perturbation(value, fitted.process.shape),
        "penalty": lambda value: check_number("penalty", value, 10, above=0),
        "holding_time": lambda value: check_number("holding_time", value, 6, above=1),
    }
    options = {}
    for name, value in keywords.items():
        if name in _STRING_OPTIONS:
            options[name] = check_choice(name, value, _STRING_OPTIONS[name])
        elif name not in checks:
            raise LookaheadError(f"This forecaster has no option {name}=. Leave it out.")
        elif value is not None:
            options[name] = checks[name](value)
    return options


def _pop_setting(keywords: dict[str, Any]) -> tuple[str | None, Any]:
    """Remove the settings from `keywords`; return the name and value of the one given."""
    settings = {name: keywords.pop(name, None) for name in _SETTING_EXAMPLES}
    given = {name: value for name, value in settings.items() if value is not None}
    if not given:
        return None, None
    name = list(given)[-1]
    if len(given) > 1:
        raise LookaheadError(
            f"One setting fixes the point on the frontier, but {' and '.join(given)} were "
            f"given. Keep one, as in fit({name}={given[name]!r}); the results report the "
            "others."
        )
    return name, given[name]


def _check_setting_value(
    name: str, value: Any, n_constraints: int
) -> float | tuple[float, ...]:
    """Return a setting's value. Only `beta` may have several, one for each constraint."""
    if name != "beta" or not np.iterable(value):
        return check_number(name, value, _SETTING_EXAMPLES[name])
    values = check_finite_array("beta", value, (1,))
    if len(values) != n_constraints:
        raise LookaheadError(
            f"beta has {len(values)} values for {n_constraints} lead(s). Give one value, "
            "as in beta=0, or one for each of leads=."
        )
    return tuple(values.tolist()) if len(values) > 1 else float(values[0])


def _check_compatible(setting: Setting, length: int | None, n_constraints: int) -> None:
    """Raise if options that are valid one by one cannot be used together."""
    is_mse_criterion = setting.criterion == "mse"
    if not is_mse_criterion and (setting.penalty or setting.track):
        option = "penalty" if setting.penalty else "track"
        raise LookaheadError(f"{option}= needs criterion='mse'. Add that.")
    if is_mse_criterion and setting.holding_time:
        raise LookaheadError("holding_time= needs criterion='unit', the default.")
    if setting.track and not length:
        raise LookaheadError(
            "track= needs an explicit length, because a filter that is long enough can "
            "track at no cost. Give the forecaster one, such as length=50."
        )
    if (n_constraints > 1 or setting.penalty) and setting.name not in ("beta", None):
        raise LookaheadError(
            f"Several leads=, and penalty=, are set with beta=, not {setting.name}=. For "
            "example, beta=0."
        )


def specify(
    base: Specification, fitted: WrappedModel, keywords: dict[str, Any]
) -> Specification:
    """Return the specification that a call of `fit` asks for.

    Parameters
    ----------
    base : Specification
        Supplies the type of constraint and the forecaster's arguments. Its own setting
        and options are discarded.
    fitted : WrappedModel
        Supplies the number of series, and the band of business cycles.
    keywords : dict
        The keywords of `fit`, unchecked: the constraint's options (such as `lags`), at
        most one setting (such as `tau`), `path`, and the options of a `Setting`.
    """
    remaining = dict(keywords)
    constraint_class = type(base.constraint)
    constraint_options = {
        option.name: remaining.pop(option.name)
        for option in fields(constraint_class)
        if option.name in remaining
    }
    constraint = constraint_class(**constraint_options).checked(base.horizon)
    name, value = _pop_setting(remaining)
    path = remaining.pop("path", DEFAULT_PATH)
    path = base.default_path if path is DEFAULT_PATH else path
    path = check_choice("path", path, ("setting", "cost"))
    options = _check_options(remaining, fitted)
    if constraint.needs_period and "period" not in options:
        options["period"] = fitted.business_cycles
        # With no setting, or only a loss budget, a band is chosen along with the setting.
        if options["period"] is None and name not in (None, "max_loss"):
            raise LookaheadError(
                "period= is required, because the data have no frequency that says how "
                "long a business cycle is. For quarterly data, use period=(6, 32)."
            )
    n_constraints = len(constraint.vectors(base.horizon))
    value = _check_setting_value(name, value, n_constraints) if name else 0.0
    setting = Setting(name, value, **options)
    _check_compatible(setting, base.length, n_constraints)
    return replace(base, constraint=constraint, setting=setting, path=path)

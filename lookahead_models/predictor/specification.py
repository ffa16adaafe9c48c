"""The arguments of a forecaster and of its `fit`, checked and immutable."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from .._checks import MAX_HORIZON, MAX_LENGTH, check_choice, check_integer, subclasses
from ..design.setting import Setting
from ..design.vectors import Horizons
from ..exceptions import LookaheadError
from ..process.base import Process
from ..process.quantity import Change, Level, Quantity, stationary_quantity
from ..process.signal import Signal
from ..process.targets import Target
from .constraints import Constraint


def target_classes() -> dict[str, type[Target]]:
    """Return the subclasses of `Target` by name, a user's own included."""
    classes = subclasses(Target)  # type: ignore[type-abstract]
    return {cls.__name__: cls for cls in classes if not cls.__name__.startswith("_")}


def check_target(target: Any) -> Target | None:
    """Return the argument `target` if it is None or an instance of `Target`."""
    if target is not None and not isinstance(target, Target):
        raise LookaheadError(
            f"target must be one of {', '.join(target_classes())}, called with its "
            "arguments. For example, target=HPTrend(1600), or target=LinearFilter(weights)."
        )
    return target


def _non_default_fields(options: Constraint | Setting) -> dict[str, Any]:
    """Return the fields of a dataclass that differ from their defaults."""
    return {
        option.name: getattr(options, option.name)
        for option in fields(options)
        if getattr(options, option.name) != option.default
    }


@dataclass(frozen=True)
class Specification:
    """Everything that determines a predictor, apart from the process.

    It holds no model and no data, so it can be solved again after a refit.

    Attributes
    ----------
    constraint : Constraint
        The criterion, such as DFP or PCS, with its own options.
    horizon : int
        The forecast horizon h.
    length : int or None
        The number of weights. None takes as many as it takes them to die out.
    target : Target or None
        A filter of the series, to be predicted in place of the series itself.
    on : {"levels", "differences"}
        What is predicted if the series is integrated and there is no target.
    setting : Setting
        The point on the frontier, such as tau=1, and the options that all criteria share.
    path : {"setting", "cost"}
        What the other steps of a forecast have in common with the horizon.
    change : Change or None
        A change or a growth rate of the series, to be predicted in place of its level.
    """

    constraint: Constraint
    horizon: int = 1
    length: int | None = None
    target: Target | None = None
    on: str = "levels"
    setting: Setting = field(default_factory=Setting)
    path: str = "setting"
    change: Change | None = None

    @classmethod
    def checked(
        cls, constraint: Constraint, horizon: Any, length: Any, target: Any, on: Any
    ) -> "Specification":
        """Check a forecaster's arguments, and return them with the setting tau=0."""
        horizon = check_integer("horizon", horizon, 1, MAX_HORIZON)
        length = None if length is None else check_integer("length", length, 2, MAX_LENGTH)
        check_choice("on", on, ("levels", "differences"))
        return cls(constraint, horizon, length, check_target(target), on)

    @property
    def target_horizon(self) -> int:
        """The horizon of the forecast to stay close to: h, or 0 for a leading indicator."""
        return 0 if self.constraint.tracks_present else self.horizon

    @property
    def default_path(self) -> str:
        """The `path` if the user gives none."""
        # The first steps of a yearly rate are almost known, so a lead is very costly there.
        return "cost" if self.change else "setting"

    @cached_property
    def vectors(self) -> list[Horizons]:
        """The constraint vectors, each as a mapping from horizon to coefficient."""
        return self.constraint.vectors(self.horizon)

    @property
    def is_neutral(self) -> bool:
        """Whether no lead and no smoothing is asked for, so the target is the solution."""
        return self.setting.asks_no_lead and not self.setting.holding_time

    @property
    def needs_choice(self) -> bool:
        """Whether a setting has to be chosen: none was given, or only a loss budget."""
        return self.setting.name in (None, "max_loss")

    @property
    def is_untruncated(self) -> bool:
        """Whether the weights represent an infinite filter, rather than a truncated one.

        They do at the default length, which drops only rounding error, and if the
        solution is the target itself, which the model gives exactly.
        """
        return self.length is None or self.is_neutral

    @property
    def follows_differences(self) -> bool:
        """Whether what is predicted depends on how the model differences the series."""
        # A leading indicator tracks the stationary series, never an integrated level.
        return bool(self.target or self.on != "levels" or self.constraint.tracks_present)

    def quantity(self, process: Process) -> Quantity:
        """Return what is predicted on this process."""
        if self.change:
            return self.change
        tracks_differences = self.constraint.tracks_present and process.is_integrated
        if self.target is not None or self.on != "levels" or tracks_differences:
            return stationary_quantity(process, self.target)
        return Level(component=process.component)

    def signal(
        self, process: Process, max_horizon: int, memory: int | None = None
    ) -> Signal:
        """Return the signal to be led, with enough Wold weights for this horizon.

        `memory` is the number of weights that are not negligible, if it is already known.
        """
        return Signal(process, self.quantity(process), max_horizon, memory)

    def with_setting(self, name: Any, value: Any, **options: Any) -> "Specification":
        """Return a copy with the setting `name` at `value`, and these options changed."""
        return replace(
            self, setting=replace(self.setting, name=name, value=value, **options)
        )

    def at_step(self, step: int) -> "Specification":
        """Return a copy for another step of a forecast, with that step as its horizon."""
        return replace(self, horizon=step, constraint=self.constraint.at_step(step))

    def arguments(self) -> dict[str, Any]:
        """Return the horizon and the forecaster's other arguments that are not defaults."""
        on = None if self.on == "levels" else self.on
        given = {"length": self.length, "target": self.target, "on": on}
        given = {name: value for name, value in given.items() if value is not None}
        return (
            {"horizon": self.horizon}
            | given
            | (self.change.arguments() if self.change else {})
        )

    def options(self) -> dict[str, Any]:
        """Return the keywords of `fit`, besides the setting, that are not defaults."""
        changed = _non_default_fields(self.constraint) | _non_default_fields(self.setting)
        if self.path != self.default_path:
            changed["path"] = self.path
        if "period" in changed:
            changed["period"] = self.setting.band.period
        return {k: v for k, v in changed.items() if k not in ("name", "value")}

    def keywords(self) -> dict[str, Any]:
        """Return the keywords of `fit` that give this specification."""
        name, value = self.setting.name, self.setting.value
        return ({name: value} if name else {}) | self.options()

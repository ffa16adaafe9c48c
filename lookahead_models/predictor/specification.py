"""Everything that was asked for, frozen. With a process, it fixes the predictor."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from .._checks import MAX_HORIZON, MAX_LENGTH, check_choice, check_integer, subclasses
from ..design.setting import Setting
from ..design.vectors import Horizons
from ..exceptions import LookaheadError
from ..process.base import Process
from ..process.signal import Signal
from ..process.targets import Target
from .constraints import Constraint


def targets() -> dict[str, type[Target]]:
    """Return every kind of target by name."""
    return {k.__name__: k for k in subclasses(Target) if not k.__name__.startswith("_")}  # type: ignore[type-abstract]


def checked_target(target: Any) -> Target | None:
    """Check the argument `target`."""
    if target is not None and not isinstance(target, Target):
        raise LookaheadError(
            f"target must be one of {', '.join(targets())}, called with its arguments. "
            "For example, target=HPTrend(1600), or target=LinearFilter(weights)."
        )
    return target


def _changed(options: Any) -> dict[str, Any]:
    pairs = ((each, getattr(options, each.name)) for each in fields(options))
    return {each.name: value for each, value in pairs if value != each.default}


@dataclass(frozen=True)
class Specification:
    """A constraint, its setting, and the arguments of the forecaster."""

    constraint: Constraint
    horizon: int = 1
    length: int | None = None
    target: Target | None = None
    on: str = "levels"
    setting: Setting = field(default_factory=Setting)
    path: str = "setting"

    @classmethod
    def checked(
        cls, constraint: Constraint, horizon: Any, length: Any, target: Any, on: Any
    ) -> "Specification":
        """Check the arguments of a forecaster."""
        horizon = check_integer("horizon", horizon, 1, MAX_HORIZON)
        length = None if length is None else check_integer("length", length, 2, MAX_LENGTH)
        check_choice("on", on, ("levels", "differences"))
        return cls(constraint, horizon, length, checked_target(target), on)

    @property
    def reference(self) -> int:
        """The horizon of the target: 0 for a leading indicator."""
        return 0 if self.constraint.tracks_present else self.horizon

    @cached_property
    def vectors(self) -> list[Horizons]:
        """Each constraint vector as a combination of forecasts."""
        return self.constraint.vectors(self.horizon)

    @property
    def is_neutral(self) -> bool:
        """Whether the predictor is its target."""
        return self.setting.is_neutral and not self.setting.holding_time

    @property
    def is_open(self) -> bool:
        """Whether the setting is still to be chosen."""
        return self.setting.name in (None, "max_loss")

    @property
    def is_exact(self) -> bool:
        """Whether the weights stand for untruncated ones."""
        return self.length is None or self.is_neutral

    def signal(self, process: Process, reach: int, memory: int | None = None) -> Signal:
        """Return what is predicted, with `reach` weights beyond its memory."""
        on = "differences" if self.constraint.tracks_present else self.on
        return Signal(process, self.target, on, reach, memory)

    def with_setting(self, name: Any, value: Any, **options: Any) -> "Specification":
        """Return the specification at another point, or with other options."""
        return replace(
            self, setting=replace(self.setting, name=name, value=value, **options)
        )

    def at_step(self, step: int) -> "Specification":
        """Return the specification at another horizon."""
        return replace(self, horizon=step, constraint=self.constraint.at_step(step))

    def arguments(self) -> dict[str, Any]:
        """Return the forecaster's arguments that are not defaults, and the horizon."""
        on = None if self.on == "levels" else self.on
        given = {"length": self.length, "target": self.target, "on": on}
        return {"horizon": self.horizon} | {k: v for k, v in given.items() if v is not None}

    def options(self) -> dict[str, Any]:
        """Return the keywords of `fit`, besides the setting, that are not defaults."""
        changed = _changed(self.constraint) | _changed(self.setting)
        changed |= {} if self.path == "setting" else {"path": self.path}
        if "period" in changed:
            changed["period"] = self.setting.band.period
        return {k: v for k, v in changed.items() if k not in ("name", "value")}

    def keywords(self) -> dict[str, Any]:
        """Return the keywords of `fit` that give this specification."""
        name, value = self.setting.name, self.setting.value
        return ({name: value} if name else {}) | self.options()

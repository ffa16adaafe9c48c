"""One point on a frontier, and the options that shape the frontier."""

from dataclasses import dataclass
from typing import Any

from ..exceptions import InfeasibleError
from .band import Band

_ZERO = Band()


class OutOfRange(InfeasibleError):
    """A value that is too extreme. The range is costly, so callers add it if wanted."""


@dataclass(frozen=True)
class Setting:
    """The checked arguments of `fit`. A `name` or `period` left open is None."""

    name: Any = "tau"
    value: Any = 0.0
    criterion: str = "unit"
    period: Band | None = None
    positivity: str = "target"
    branch: str = "accuracy"
    perturbation: Any = True
    penalty: float | None = None
    holding_time: float | None = None
    track: str | None = None

    def __str__(self) -> str:
        value = self.value
        return f"{self.name}={list(value) if isinstance(value, tuple) else f'{value:g}'}"

    @property
    def band(self) -> Band:
        """Where leads are measured."""
        return self.period or _ZERO

    @property
    def is_neutral(self) -> bool:
        """Whether the value asks for the target itself."""
        return (self.name, self.value) in (("tau", 0), ("phase", 0), ("alpha_h", 1))

    def refusal(
        self, reason: str, kind: type[InfeasibleError] = OutOfRange
    ) -> InfeasibleError:
        """Return the error that says why this setting cannot be had."""
        return kind(f"{self} is out of reach: {reason}.")

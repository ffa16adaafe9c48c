"""The arguments of `fit`: which point of the frontier to take, and of which frontier."""

from dataclasses import dataclass
from typing import Any

from ..exceptions import InfeasibleError
from .band import Band

_FREQUENCY_ZERO = Band()


class OutOfRange(InfeasibleError):
    """The setting's value is outside the attainable range.

    Finding that range is slow, so the message omits it. The caller that reports the error
    to the user adds it.
    """


@dataclass(frozen=True)
class Setting:
    """The validated arguments of `fit`, which documents the options.

    Attributes
    ----------
    name : str or None
        The argument that trades accuracy for lead: "tau", "alpha0", "beta", "alpha_h",
        "phase" or "max_loss". None if the user gave none and a default is yet to be found.
    value : float or tuple of float
        Its value. With several constraints, "beta" may have one for each.
    period : Band or None
        The cycles at which leads are measured. None if the user did not say.
    """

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
        if isinstance(self.value, tuple):
            return f"{self.name}={list(self.value)}"
        return f"{self.name}={self.value:g}"

    @property
    def band(self) -> Band:
        """The cycles at which leads are measured: `period`, or else frequency zero."""
        return self.period or _FREQUENCY_ZERO

    @property
    def asks_no_lead(self) -> bool:
        """Whether the value asks for no lead, so that the solution is the target."""
        return (self.name, self.value) in (("tau", 0), ("phase", 0), ("alpha_h", 1))

    def refusal(
        self, reason: str, error_class: type[InfeasibleError] = OutOfRange
    ) -> InfeasibleError:
        """Return the error that says why no filter satisfies this setting."""
        return error_class(f"{self} is out of reach: {reason}.")


class OldLossSetting(Setting):
    """`max_loss` as it was meant in fits that were saved before format 4.

    It runs on to the lead bound, and is relative to the model's forecast cut at `length`.
    """

"""The user's choice of how an indicator raises alarms."""

from dataclasses import dataclass
from typing import Literal

from .._checks import MAX_LENGTH, Array, check_choice, check_integer, check_number
from ..exceptions import LookaheadError
from .rules import Turns, crossing_alarms, reversal_alarms

AlarmRuleName = Literal["reversal", "crossing"]


@dataclass(frozen=True)
class AlarmRule:
    """The arguments `rule`, `smooth` and `level` of `turns.alarms`.

    The threshold is not among them, because `turns.compare` tries many under one rule.
    """

    name: AlarmRuleName = "reversal"
    smooth: int = 1
    level: float = 0.0

    @classmethod
    def from_arguments(cls, name: object, smooth: object, level: object) -> "AlarmRule":
        """Check a user's arguments, and return the rule that they describe."""
        rule = cls(
            check_choice("rule", name, ("reversal", "crossing")),
            check_integer("smooth", smooth, 1, MAX_LENGTH),
            check_number("level", level, 0),
        )
        if rule.name == "reversal" and rule.level:
            raise LookaheadError(
                "level= has no meaning under rule='reversal', which measures from the "
                "last extreme. Leave it out, or use rule='crossing'."
            )
        return rule

    def check_threshold(self, value: object) -> float:
        """Return a valid threshold: a positive number, or zero too for a crossing."""
        if self.name == "crossing" and check_number("threshold", value, 0.5) == 0:
            return 0.0
        return check_number("threshold", value, 0.5, above=0)

    def alarms(self, smoothed: Array, threshold: float) -> Turns:
        """Return the alarms of an indicator that has already been smoothed."""
        if self.name == "reversal":
            return reversal_alarms(smoothed, threshold)
        return crossing_alarms(smoothed, threshold, self.level)

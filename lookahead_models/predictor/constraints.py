"""The criteria: what each forecaster stays close to, and what it constrains.

A constraint's fields are its own options of `fit`. A new one may be defined in any file.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from .._checks import MAX_HORIZON, check_integer, check_integers
from ..design.setting import Setting
from ..design.vectors import Horizons, present, slope
from ..exceptions import LookaheadError

_MAX_VALUES = 1000


def _several(name: str, values: Any, low: int) -> tuple[int, ...]:
    checked = check_integers(name, values, low, MAX_HORIZON)
    if len(checked) > _MAX_VALUES:
        raise LookaheadError(
            f"{name} can hold at most {_MAX_VALUES:,} values, not {len(checked):,}."
        )
    return checked


@dataclass(frozen=True)
class Constraint:
    """The constraint vectors of one kind of predictor."""

    # What reports and saved files call it, and its colour in plots.
    name: ClassVar[str]
    colour: ClassVar[str] = "#56B4E9"
    default: ClassVar[tuple[str, float]] = ("tau", 1.0)
    # Options to fall back on where the usual constraint vector is degenerate.
    alternatives: ClassVar[tuple[dict[str, Any], ...]] = ()
    # Whether the target is the present, gamma_0, instead of the forecast gamma_h.
    tracks_present: ClassVar[bool] = False
    needs_period: ClassVar[bool] = False

    def vectors(self, horizon: int) -> list[Horizons]:
        """Return each c as a combination of forecasts; none if the lead itself is c."""
        raise NotImplementedError

    def checked(self, horizon: int) -> "Constraint":
        """Return the constraint with its options, as a user gave them, checked."""
        return self

    def at_step(self, horizon: int) -> "Constraint":
        """Return the constraint for another step of a forecast."""
        return self

    def shortest(self, setting: Setting) -> int:
        """Return the least default length."""
        return len(setting.perturbation) if isinstance(setting.perturbation, tuple) else 2


@dataclass(frozen=True)
class DecouplingFromPresent(Constraint):
    """max gamma_h'b subject to gamma_0'b = alpha0 |gamma_0|: equations 2 and 9."""

    name, colour = "DFP", "#D55E00"
    alternatives = ({"lags": (0, 1)},)
    lags: tuple[int, ...] | None = None

    def vectors(self, horizon: int) -> list[Horizons]:
        return [present(self.lags or (0,))]

    def checked(self, horizon: int) -> Constraint:
        if self.lags is None:
            return self
        return replace(self, lags=tuple(dict.fromkeys(_several("lags", self.lags, 0))))


@dataclass(frozen=True)
class PeakCorrelationShifting(Constraint):
    """max gamma_h'b subject to (gamma_{h-1} - gamma_h)'b = beta: equations 20, 22, 45."""

    name, colour = "PCS", "#009E73"
    default = ("beta", 0.0)
    alternatives = ({"anchor": 0}, {"anchor": -1})
    anchor: int | None = None
    leads: tuple[int, ...] | None = None

    def vectors(self, horizon: int) -> list[Horizons]:
        return [slope(lead, self.anchor) for lead in self.leads or (horizon,)]

    def checked(self, horizon: int) -> Constraint:
        if self.anchor is not None and self.leads is not None:
            raise LookaheadError(
                "anchor= and leads= both choose the constraint. Give one of them."
            )
        if self.leads is not None:
            return replace(self, leads=_several("leads", self.leads, -MAX_HORIZON))
        if self.anchor is None:
            return self
        return replace(
            self, anchor=check_integer("anchor", self.anchor, -MAX_HORIZON, horizon - 1)
        )

    def at_step(self, horizon: int) -> Constraint:
        if self.anchor is None:
            return self
        return replace(self, anchor=min(self.anchor, horizon - 1))


@dataclass(frozen=True)
class LeadingIndicatorShifting(PeakCorrelationShifting):
    """min |gamma_0 - b| subject to the constraint of PCS: equation 26."""

    name, colour, tracks_present = "Leading indicator", "#E69F00", True


@dataclass(frozen=True)
class BandLeadConstraint(Constraint):
    """max gamma_h'b subject to F'(tau) = 0. Ours: see "Lead" in method.rst."""

    name, colour, needs_period = "MaxLead", "#CC79A7", True

    def vectors(self, horizon: int) -> list[Horizons]:
        return []

    def shortest(self, setting: Setting) -> int:
        if setting.band.is_single or math.isinf(setting.band.longest):
            raise LookaheadError(
                "A single frequency, or a band with no longest cycle, needs an explicit "
                "length: the longer the filter, the less a lead there costs and means. "
                "Give the forecaster length=50, or use a band such as period=(6, 32)."
            )
        return math.ceil(3 * setting.band.longest)

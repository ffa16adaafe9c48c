"""The optimisation criterion of each forecaster: its target and its constraint.

Throughout, b is the vector of the predictor's weights on the innovations, and gamma_j
that of the MSE forecast at horizon j, so that gamma_0 is the present. Equation numbers
refer to Wildi (2026), arXiv:2602.23087.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from .._checks import MAX_HORIZON, check_integer, check_integers
from ..design.setting import Setting
from ..design.vectors import Horizons, present, slope
from ..exceptions import LookaheadError

# The most entries in lags= or leads=.
_MAX_VALUES = 1000


def _check_lags_or_leads(name: str, values: Any, low: int) -> tuple[int, ...]:
    """Check the option `lags` or `leads`: integers, none of them below `low`."""
    checked = check_integers(name, values, low, MAX_HORIZON)
    if len(checked) > _MAX_VALUES:
        raise LookaheadError(
            f"{name} can hold at most {_MAX_VALUES:,} values, not {len(checked):,}."
        )
    return checked


@dataclass(frozen=True)
class Constraint:
    """The base class of criteria, which define the constraint vectors c in c'b = value.

    A subclass is a frozen dataclass whose fields are its own options of `fit`. It needs
    a `name` and `vectors`, and may be defined in any module without being registered.

    Attributes
    ----------
    name : str
        What reports and saved files call the method.
    colour : str
        Its colour in plots.
    default : tuple
        The name and the value of the setting that is tried first if the user gives none.
    alternatives : tuple of dict
        Options to try if the usual constraint vector cannot produce a lead.
    tracks_present : bool
        Whether the target is the present, gamma_0, instead of the forecast gamma_h.
    needs_period : bool
        Whether the criterion is defined only on a band of cycles.
    """

    name: ClassVar[str]
    colour: ClassVar[str] = "#56B4E9"
    default: ClassVar[tuple[str, float]] = ("tau", 1.0)
    alternatives: ClassVar[tuple[dict[str, Any], ...]] = ()
    tracks_present: ClassVar[bool] = False
    needs_period: ClassVar[bool] = False

    def vectors(self, horizon: int) -> list[Horizons]:
        """Return each constraint vector as a mapping from horizon to coefficient.

        For example, ``{3: 1, 4: -1}`` is gamma_3 - gamma_4. The list is empty if the
        lead itself is constrained, because the solver then derives the vector.
        """
        raise NotImplementedError

    def checked(self, horizon: int) -> "Constraint":
        """Check the options as the user gave them, and return them in standard form."""
        return self

    def at_step(self, horizon: int) -> "Constraint":
        """Return the constraint with options that are valid at another horizon."""
        return self

    def min_length(self, setting: Setting) -> int:
        """Return the shortest filter to use if the user gives no length."""
        return len(setting.perturbation) if isinstance(setting.perturbation, tuple) else 2


@dataclass(frozen=True)
class DecouplingFromPresent(Constraint):
    """max gamma_h'b subject to gamma_0'b = alpha0 |gamma_0|: equations 2 and 9.

    With `lags`, the predictor is decoupled from the sum of the signal at those lags,
    rather than from the present alone.
    """

    name, colour = "DFP", "#D55E00"
    alternatives = ({"lags": (0, 1)},)
    lags: tuple[int, ...] | None = None

    def vectors(self, horizon: int) -> list[Horizons]:
        return [present(self.lags or (0,))]

    def checked(self, horizon: int) -> Constraint:
        if self.lags is None:
            return self
        lags = _check_lags_or_leads("lags", self.lags, 0)
        distinct_lags = tuple(dict.fromkeys(lags))
        return replace(self, lags=distinct_lags)


@dataclass(frozen=True)
class PeakCorrelationShifting(Constraint):
    """max gamma_h'b subject to (gamma_{h-1} - gamma_h)'b = beta: equations 20, 22, 45.

    With beta <= 0, the predictor correlates at least as much with the signal at h as at
    h - 1, which moves the peak of the cross-correlation towards the horizon. `anchor`
    takes the place of h - 1. `leads` gives one constraint for each of its entries, which
    takes the place of h.
    """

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
            return replace(
                self, leads=_check_lags_or_leads("leads", self.leads, -MAX_HORIZON)
            )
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
    """min |gamma_0 - b| subject to the constraint of PCS: equation 26.

    The target is the present rather than a forecast, so the result is an indicator that
    resembles the signal and moves before it.
    """

    name, colour, tracks_present = "Leading indicator", "#E69F00", True


@dataclass(frozen=True)
class BandLeadConstraint(Constraint):
    """max gamma_h'b subject to F'(tau) = 0: the most accurate filter that leads by tau.

    F(s) is the covariance of the predictor with the target at shift s, within a band of
    cycles. This criterion is not in the paper; see "Lead" in docs/method.rst.
    """

    name, colour, needs_period = "MaxLead", "#CC79A7", True

    def vectors(self, horizon: int) -> list[Horizons]:
        return []

    def min_length(self, setting: Setting) -> int:
        if setting.band.is_single or math.isinf(setting.band.longest):
            raise LookaheadError(
                "A single frequency, or a band with no longest cycle, needs an explicit "
                "length: the longer the filter, the less a lead there costs and means. "
                "Give the forecaster length=50, or use a band such as period=(6, 32)."
            )
        # Long enough to span three of the band's longest cycles.
        return math.ceil(3 * setting.band.longest)

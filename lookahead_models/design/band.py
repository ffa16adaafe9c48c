"""Frequency bands, given by cycle lengths, over which a lead is measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import MAX_PERIOD, Array
from ..exceptions import LookaheadError

# One cycle length, or the shortest and the longest, in observations.
NumericPeriod = float | Sequence[float]


@dataclass(frozen=True)
class Band:
    """The cycles whose lengths, in observations, are from `shortest` to `longest`.

    Equal lengths give a single frequency. The default, two infinite lengths, is frequency
    zero, where the paper measures leads.
    """

    shortest: float = math.inf
    longest: float = math.inf

    @classmethod
    def parse(cls, period: Any, business: "Band | None" = None) -> "Band":
        """Validate the argument `period`, and return its band.

        `business` is the band that ``period="business"`` means at the data's frequency,
        or None if that frequency is unknown or too low.
        """
        if period is None:
            return cls()
        if isinstance(period, str) and period == "business":
            if business is None:
                raise LookaheadError(
                    "period='business' needs dated data whose frequency can show cycles of "
                    "1.5 to 8 years. Give the band in observations: period=(6, 32) for "
                    "quarters, or period=(18, 96) for months."
                )
            return business
        try:
            ends = np.asarray(period, dtype=float).ravel()
        except (TypeError, ValueError):
            ends = np.empty(0)
        # No cycle is shorter than 2 observations, and one of exactly 2 cannot be shifted.
        valid = len(ends) in (1, 2) and 2 <= ends[0] <= ends[-1] and ends[-1] > 2
        if not valid or (ends[np.isfinite(ends)] > MAX_PERIOD).any():
            raise LookaheadError(
                "period must be 'business', one cycle length above 2, or (shortest, "
                f"longest), in observations and at most {MAX_PERIOD:,}, not "
                f"{period!r}. For example, period=(6, 32); period=np.inf is frequency "
                "zero."
            )
        return cls(float(ends[0]), float(ends[-1]))

    @property
    def is_zero(self) -> bool:
        """Whether this is frequency zero."""
        return math.isinf(self.shortest)

    @property
    def is_single(self) -> bool:
        """Whether this is one frequency, zero included."""
        return self.shortest == self.longest

    @property
    def frequencies(self) -> tuple[float, float]:
        """The lowest and the highest frequency, in radians per observation."""
        return 2 * math.pi / self.longest, 2 * math.pi / self.shortest

    @property
    def finite_longest(self) -> float:
        """The longest cycle or, if that is infinite, ten times the shortest.

        It limits searches for a lead. At frequency zero it is still infinite.
        """
        return self.longest if math.isfinite(self.longest) else 10 * self.shortest

    @property
    def period(self) -> float | tuple[float, float]:
        """The `period` argument that gives this band."""
        return self.shortest if self.is_single else (self.shortest, self.longest)

    def __str__(self) -> str:
        if self.is_zero:
            return "frequency zero"
        if self.is_single:
            return f"cycles of {self.shortest:g}"
        return f"cycles of {self.shortest:g} to {self.longest:g}"

    def kernel(self, x: Array) -> Array:
        """K(x) = the mean of cos(omega x) over the band's frequencies.

        Up to a factor, it is the weight of the ideal band-pass filter at lag x.
        """
        low, high = self.frequencies
        # The usual difference of two sines would lose digits on a narrow band.
        return np.cos((high + low) / 2 * x) * np.sinc((high - low) / (2 * math.pi) * x)


# Business cycles of 1.5 to 8 years in quarterly data. They are also the default band for
# data of unknown frequency.
QUARTERLY_CYCLES = Band(6.0, 32.0)

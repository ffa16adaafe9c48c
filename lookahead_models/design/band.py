"""Bands of cycles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import MAX_PERIOD, Array
from ..exceptions import LookaheadError


@dataclass(frozen=True)
class Band:
    """Cycle lengths from `shortest` to `longest`; both infinite at frequency zero."""

    shortest: float = math.inf
    longest: float = math.inf

    @classmethod
    def parse(cls, period: Any, business: "Band | None" = None) -> "Band":
        """Read a user's `period`, given the data's `business` cycles if they have any."""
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
        """The lowest and the highest frequency."""
        return 2 * math.pi / self.longest, 2 * math.pi / self.shortest

    @property
    def reach(self) -> float:
        """The longest cycle, or a finite stand-in for it."""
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
        """K(x) = the mean of cos(omega x) over the band. Ours: see "Lead" in method.rst."""
        low, high = self.frequencies
        # As a product it loses nothing on a narrow band.
        return np.cos((high + low) / 2 * x) * np.sinc((high - low) / (2 * math.pi) * x)


# Business cycles in quarterly data: the stand-in where the frequency is unknown.
QUARTERLY_CYCLES = Band(6.0, 32.0)

"""Bands of cycles, and the correlation of two band-passed filters at any shift."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import MAX_PERIOD, Array
from ..exceptions import LookaheadError
from .algebra import convolve


@dataclass(frozen=True)
class Band:
    """Cycle lengths from `shortest` to `longest`; both infinite at frequency zero."""

    shortest: float = math.inf
    longest: float = math.inf

    @classmethod
    def parse(cls, period: Any) -> "Band":
        """Read a user's `period`."""
        if period is None:
            return cls()
        try:
            ends = np.asarray(period, dtype=float).ravel()
        except (TypeError, ValueError):
            ends = np.empty(0)
        valid = len(ends) in (1, 2) and 2 <= ends[0] <= ends[-1] and ends[-1] > 2
        if not valid or (ends[np.isfinite(ends)] > MAX_PERIOD).any():
            raise LookaheadError(
                "period must be one cycle length above 2, or (shortest, longest), in "
                f"observations and at most {MAX_PERIOD:,}, not {period!r}. For "
                "example, period=(6, 32); period=np.inf is frequency zero."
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

    def kernel(self, x: Array, derivative: int = 0) -> Array:
        """Return the mean of cos(omega x) over the band, or a derivative in x."""
        low, high = self.frequencies
        centre, half = (high + low) / 2, (high - low) / 2
        # The mean is cos(centre x) j0(half x), which loses nothing on a narrow band.
        cos, envelope = np.cos(centre * x), np.sinc(half * x / math.pi)
        if derivative == 0:
            return cos * envelope
        z = half * x
        # This is j1(z) / z. Near zero its formula cancels, and its series takes over.
        squares = z * z
        near = squares < 0.04
        ratio = (envelope - np.cos(z)) / np.where(near, 1.0, squares)
        s = squares[near]
        ratio[near] = (1 - s / 10 * (1 - s / 28 * (1 - s / 54 * (1 - s / 88)))) / 3
        j1, sin = ratio * z, np.sin(centre * x)
        if derivative == 1:
            return -centre * sin * envelope - half * cos * j1
        bend = half**2 * (2 * ratio - envelope) - centre**2 * envelope
        return cos * bend + 2 * centre * half * sin * j1

    def peak(self, covariances: Array, first: int, within: float = math.inf) -> float:
        """Return the shift s that maximises sum_m r_m kernel(m + s), m from `first`."""
        lags = first + np.arange(len(covariances), dtype=float)
        if self.is_single:
            omega = self.frequencies[0]
            return float(np.angle(covariances @ np.exp(-1j * omega * lags)) / omega)
        shifts, heights = self.scan(covariances, first)
        # The grid can misjudge a summit's height by 2%, so climb every close rival.
        is_top = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:])
        tops = 1 + np.flatnonzero(is_top & (np.abs(shifts[1:-1]) <= within))
        tops = tops[heights[tops] >= 0.97 * heights[tops].max(initial=0.0)]
        tops = tops[np.argsort(np.abs(shifts[tops]))][:8]
        summits = [self._climb(covariances, lags, shifts[top]) for top in tops]
        if not summits:
            return math.nan
        return max(summits, key=lambda s: covariances @ self.kernel(lags + s))

    def scan(self, covariances: Array, first: int) -> tuple[Array, Array]:
        """Evaluate the sum at 16 or more points per cycle, wherever it could peak."""
        size, margin = len(covariances), math.ceil(self.reach)
        offsets = np.arange(0, 1, 1 / math.ceil(16 / self.shortest))
        span = np.arange(-(size - 1) - margin, size + margin, dtype=float)
        rows = [
            convolve(self.kernel(span + offset), covariances[::-1], "valid")
            for offset in offsets
        ]
        whole = span[: len(rows[0])] - first
        return (whole[:, None] + offsets).ravel(), np.column_stack(rows).ravel()

    def _climb(self, covariances: Array, lags: Array, shift: float) -> float:
        for _ in range(20):
            bend = covariances @ self.kernel(lags + shift, 2)
            if bend >= 0:
                break
            step = float(covariances @ self.kernel(lags + shift, 1) / bend)
            shift -= step
            if abs(step) < 1e-8:
                break
        return float(shift)


# Business cycles in quarterly data: the stand-in where the frequency is unknown.
QUARTERLY_CYCLES = Band(6.0, 32.0)

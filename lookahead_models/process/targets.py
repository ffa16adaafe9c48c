"""Filters whose output can be tracked and led in place of the series itself."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from .._checks import (
    MAX_HORIZON,
    MAX_LENGTH,
    Array,
    check_finite_array,
    check_integer,
    check_number,
)
from ..design.algebra import dot
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import Process


class Kernel(NamedTuple):
    """A filter on the stationary part: ``weights[i]`` multiplies x at t + lead - i."""

    weights: Array
    lead: int = 0
    # Cycles are deviations from the deterministic path, so their mean is zero.
    is_cycle: bool = False
    # Future values enter as today's forecasts, so the signal is never revised.
    uses_forecasts: bool = False


class Target(ABC):
    """A linear filter of the series."""

    @abstractmethod
    def kernel(self, process: Process) -> Kernel:
        """Return the filter as it acts on the stationary part of `process`.

        :meta private:
        """

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _spare_roots(self, process: Process, removes: int) -> Array:
        """Return the differences that this cycle takes beyond those the model needs."""
        seasonal = process.seasonal_diff or int(len(process.differences) - 1 > process.diff)
        if seasonal or process.diff > removes:
            raise LookaheadError(
                f"{self!r} would not be stationary on this model: it removes up to "
                f"{removes} regular unit root(s) and no seasonal ones, and the model has "
                f"d={process.diff}, D={seasonal}. Use HPTrend or "
                "MovingAverage, which filter the differenced series, or Hamilton with "
                f"p={max(len(process.differences) - 1, 4)}."
            )
        return polynomials.differencing(removes - process.diff)


@dataclass(frozen=True, repr=False)
class _HodrickPrescott(Target):
    lamb: float = 1600.0
    two_sided: bool = False

    def __post_init__(self) -> None:
        lamb = check_number("lamb", self.lamb, 1600, above=0, below=1e15)
        self._set(lamb=lamb, two_sided=bool(self.two_sided))

    def __repr__(self) -> str:
        sides = ", two_sided=True" * self.two_sided
        return f"{type(self).__name__}({self.lamb:.15g}{sides})"

    def _cycle(self, differences: Array) -> Kernel:
        """Return the cycle's weights, given the differences left in its numerator."""
        # The smoother is 1 / (1 + lamb |1 - B|^4); its stable roots solve this quadratic.
        middle = 1 + 0.5j / math.sqrt(self.lamb)
        root = 1 / (middle + np.sqrt((middle - 1) * (middle + 1)))
        theta = np.array([1.0, -2 * root.real, abs(root) ** 2])
        count = polynomials.memory(abs(root)) + 5
        if not self.two_sided:
            return Kernel(polynomials.expand(theta[2] * differences, theta, count))
        # Once forwards and once backwards, after which B**-2 centres the result.
        forwards = polynomials.expand(theta[2] * differences, theta, count)
        backwards = polynomials.expand(forwards[::-1], theta, 2 * count)
        return Kernel(backwards[::-1], count + 2)


@dataclass(frozen=True, repr=False)
class HPTrend(_HodrickPrescott):
    r"""The Hodrick-Prescott trend of the stationary (differenced) series.

    The two-sided filter is :math:`1 / (1 + \lambda |1 - B|^4)`.

    Parameters
    ----------
    lamb : float
        The smoothing parameter: 1600 for quarterly data, 129600 for monthly.
    two_sided : bool
        Track the two-sided trend. The default is the concurrent filter: the last row
        of the smoother on a long sample.
    """

    def kernel(self, process: Process) -> Kernel:
        cycle = self._cycle(polynomials.differencing(4 if self.two_sided else 2))
        weights = -cycle.weights
        weights[cycle.lead] += 1
        return Kernel(weights, cycle.lead)


@dataclass(frozen=True, repr=False)
class HPCycle(_HodrickPrescott):
    """The series as it was given, less its Hodrick-Prescott trend.

    Parameters
    ----------
    lamb : float
        The smoothing parameter: 1600 for quarterly data, 129600 for monthly.
    two_sided : bool
        Track the two-sided cycle instead of the concurrent one.
    """

    def kernel(self, process: Process) -> Kernel:
        differences = self._spare_roots(process, 4 if self.two_sided else 2)
        return self._cycle(differences)._replace(is_cycle=True)


@dataclass(frozen=True)
class ChristianoFitzgerald(Target):
    """The concurrent random-walk band-pass filter of the series as it was given.

    Its weights shrink only like 1 / lag, so it reads 32 times `high` observations: it
    is the last value of statsmodels' ``cffilter`` on a sample of that length.

    Parameters
    ----------
    low, high : float
        The shortest and the longest cycle kept, in observations.
    """

    low: float = 6.0
    high: float = 32.0

    def __post_init__(self) -> None:
        low = check_number("low", self.low, 6, above=2 - 1e-12)
        self._set(
            low=low, high=check_number("high", self.high, 4 * low, low, MAX_LENGTH / 40)
        )

    def kernel(self, process: Process) -> Kernel:
        lags = np.arange(math.ceil(32 * self.high) - 1)
        ideal = 2 / self.low * np.sinc(2 * lags / self.low)
        ideal -= 2 / self.high * np.sinc(2 * lags / self.high)
        ideal[0] /= 2
        weights = np.convolve(np.cumsum(ideal), self._spare_roots(process, 1))
        return Kernel(weights, is_cycle=True)


@dataclass(frozen=True)
class Hamilton(Target):
    r"""Hamilton's cycle: :math:`y_t` less its projection on :math:`y_{t-h-j}, j < p`.

    The coefficients are those the model implies, not a regression on the sample.

    Parameters
    ----------
    h : int
        How far back the projection is made: two years, so 8 for quarterly data.
    p : int
        The number of values it uses: one year.
    """

    h: int = 8
    p: int = 4

    def __post_init__(self) -> None:
        self._set(
            h=check_integer("h", self.h, 1, MAX_HORIZON),
            p=check_integer("p", self.p, 1, 1000),
        )

    def kernel(self, process: Process) -> Kernel:
        roots = len(process.differences) - 1
        if roots > self.p:
            raise LookaheadError(
                f"{self!r} would not be stationary on this model, which has {roots} unit "
                f"roots. Use Hamilton(h={self.h}, p={roots})."
            )
        # Being stationary fixes the first h weights; the others minimise the variance.
        fixed = polynomials.expand(np.ones(1), process.differences, self.h)
        free = self.p - roots
        if not free:
            return Kernel(fixed, is_cycle=True)
        gamma = process.wold(process.memory)
        acov = np.array(
            [dot(gamma, window(gamma, k, len(gamma))) for k in range(self.h + free)]
        )
        with_fixed = np.convolve(acov[1:], fixed, "valid")
        chosen = -linalg.solve_toeplitz(acov[:free], with_fixed)
        return Kernel(np.concatenate([fixed, chosen]), is_cycle=True)


@dataclass(frozen=True)
class BeveridgeNelson(Target):
    r"""The Beveridge-Nelson cycle, :math:`-\sum_{j \geq 1} E_t \Delta y_{t+j}`.

    Growth is net of its mean. For a stationary series the cycle is the series itself,
    net of its mean.
    """

    def kernel(self, process: Process) -> Kernel:
        self._spare_roots(process, 1)
        if not process.diff:
            return Kernel(np.ones(1), is_cycle=True)
        weights = np.append(-np.ones(process.memory), 0.0)
        return Kernel(weights, process.memory, is_cycle=True, uses_forecasts=True)


@dataclass(frozen=True)
class MovingAverage(Target):
    """The mean of the last `n` values of the stationary (differenced) series.

    Parameters
    ----------
    n : int
        The number of values.
    """

    n: int

    def __post_init__(self) -> None:
        self._set(n=check_integer("n", self.n, 1, MAX_LENGTH // 10))

    def kernel(self, process: Process) -> Kernel:
        return Kernel(np.full(self.n, 1 / self.n))


@dataclass(frozen=True, repr=False)
class LinearFilter(Target):
    r"""Any filter of the stationary (differenced) series: :math:`\sum w_i x_{t+l-i}`.

    Parameters
    ----------
    weights : array_like
        w, newest first.
    lead : int
        l: how many of the weights fall on future values. A centred filter of 2m + 1
        weights has ``lead=m``.
    """

    weights: Any
    lead: int = 0

    def __post_init__(self) -> None:
        weights = check_finite_array("weights", self.weights, (1,))
        check_integer("The number of weights", len(weights), 1, MAX_LENGTH // 10)
        lead = check_integer("lead", self.lead, 0, MAX_LENGTH // 10)
        self._set(weights=tuple(weights.tolist()), lead=lead)

    def __repr__(self) -> str:
        shown = list(self.weights) if len(self.weights) <= 5 else "weights"
        return f"LinearFilter({shown}, lead={self.lead})"

    def kernel(self, process: Process) -> Kernel:
        weights = np.array(self.weights)
        return Kernel(window(weights, 0, max(len(weights), self.lead + 1)), self.lead)

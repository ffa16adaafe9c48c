"""Target signals: filters whose output is predicted in place of the series itself.

Saved files hold the names of the public classes and of their fields.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
    """The weights of a filter on the stationary part x of a process.

    Attributes
    ----------
    weights : ndarray
        ``weights[i]`` multiplies x at date t + lead - i.
    lead : int
        The number of weights on future values.
    is_cycle : bool
        Whether the output is a deviation from the deterministic path, with mean zero.
    uses_forecasts : bool
        Whether future values are replaced by their forecasts at t, so that the output is
        known at t and never revised.
    """

    weights: Array
    lead: int = 0
    is_cycle: bool = False
    uses_forecasts: bool = False


class Target(ABC):
    """A linear filter of the series, to pass as a forecaster's or monitor's `target`."""

    @abstractmethod
    def kernel(self, process: Process) -> Kernel:
        """Return the filter as it acts on the stationary part of `process`.

        :meta private:
        """

    def _store_checked(self, **checked: object) -> None:
        """Replace fields of a frozen dataclass by their validated values."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _remaining_differences(self, process: Process, removes: int) -> Array:
        """Return the differences in a cycle filter that the model's own do not use up.

        The filter contains (1 - B)**removes, and the stationary part has been differenced
        d times already. What remains to apply to it is (1 - B)**(removes - d).
        """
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
        self._store_checked(lamb=lamb, two_sided=bool(self.two_sided))

    def __repr__(self) -> str:
        sides = ", two_sided=True" * self.two_sided
        return f"{type(self).__name__}({self.lamb:.15g}{sides})"

    def _cycle(self, differences: Array) -> Kernel:
        """Return the HP cycle's weights, with the polynomial `differences` as numerator."""
        # The smoother 1 / (1 + lamb |1 - B|^4) is proportional to 1 / |theta(B)|^2. The
        # inverse roots of theta are the stable solution of z + 1 / z = 2 * middle and its
        # conjugate.
        middle = 1 + 0.5j / math.sqrt(self.lamb)
        root = 1 / (middle + np.sqrt((middle - 1) * (middle + 1)))
        theta = np.array([1.0, -2 * root.real, abs(root) ** 2])
        count = polynomials.memory(abs(root)) + 5
        if not self.two_sided:
            return Kernel(polynomials.expand(theta[2] * differences, theta, count))
        # Divide by theta(B) and then by theta(1 / B). Two more periods of lead turn the
        # numerator (1 - B)^4 into the symmetric |1 - B|^4.
        forwards = polynomials.expand(theta[2] * differences, theta, count)
        backwards = polynomials.expand(forwards[::-1], theta, 2 * count)
        return Kernel(backwards[::-1], count + 2)


@dataclass(frozen=True, repr=False)
class HPTrend(_HodrickPrescott):
    r"""The Hodrick-Prescott trend of the stationary (differenced) series.

    The two-sided filter is :math:`1 / (1 + \lambda |1 - B|^4)`, where B is the backshift
    operator. For a model with one difference, the target is therefore trend growth.

    Parameters
    ----------
    lamb : float, default 1600
        The smoothing parameter. Larger values give a smoother trend. 1600 is the standard
        for quarterly data; for monthly data both 129600 and 14400 are in use (see Notes).
    two_sided : bool, default False
        If True, the target is the two-sided trend, which depends on future observations.
        The default is the concurrent (one-sided) filter: the last row of the HP smoother
        on a long sample.

    Notes
    -----
    There are two conventions for data with n observations a quarter. Ravn and Uhlig (2002)
    multiply 1600 by :math:`n^4`, which gives 129600 for months and 6.25 for years. That
    keeps the cycle length at which the filter's gain is one half near ten years. The older
    convention multiplies by :math:`n^2`, which gives 14400 and 100.

    The default target of `TurnMonitor` follows the older convention, as do the reference
    turning points in its benchmark. At 14400 the gain is one half at 5.7 years, so the
    default monthly trend keeps shorter cycles than the quarterly one. For the same cycles,
    pass ``target=HPTrend(129600, two_sided=True)``.

    References
    ----------
    Hodrick, R. J. and Prescott, E. C. (1997), "Postwar U.S. Business Cycles: An Empirical
    Investigation", Journal of Money, Credit and Banking 29(1).

    Ravn, M. O. and Uhlig, H. (2002), "On Adjusting the Hodrick-Prescott Filter for the
    Frequency of Observations", Review of Economics and Statistics 84(2).

    Wildi, M. (2026), "Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors", arXiv:2602.23087, section 5.3.
    """

    def kernel(self, process: Process) -> Kernel:
        cycle = self._cycle(polynomials.differencing(4 if self.two_sided else 2))
        weights = -cycle.weights
        weights[cycle.lead] += 1
        return Kernel(weights, cycle.lead)


@dataclass(frozen=True, repr=False)
class HPCycle(_HodrickPrescott):
    """The Hodrick-Prescott cycle: the undifferenced series less its HP trend.

    The model may have no seasonal unit roots, and at most two regular ones (four for the
    two-sided filter). Otherwise the cycle would not be stationary.

    Parameters
    ----------
    lamb : float, default 1600
        The smoothing parameter: 1600 for quarterly data, and 129600 for the same cycles in
        monthly data. `HPTrend` explains the other monthly convention, 14400.
    two_sided : bool, default False
        If True, the target is the two-sided cycle, which depends on future observations.
        The default is the concurrent (one-sided) cycle.

    References
    ----------
    Hodrick, R. J. and Prescott, E. C. (1997), "Postwar U.S. Business Cycles: An Empirical
    Investigation", Journal of Money, Credit and Banking 29(1).
    """

    def kernel(self, process: Process) -> Kernel:
        differences = self._remaining_differences(process, 4 if self.two_sided else 2)
        return self._cycle(differences)._replace(is_cycle=True)


@dataclass(frozen=True)
class ChristianoFitzgerald(Target):
    """The Christiano-Fitzgerald band-pass cycle of the undifferenced series.

    This is the concurrent (one-sided) filter that is optimal for a random walk. Its weights
    decay only like 1 / lag, so it is truncated at 32 times `high` observations. It equals
    the last value of statsmodels' ``cffilter``, without drift, on a sample of that length.
    The model may have one regular unit root at most, and no seasonal ones.

    Parameters
    ----------
    low : float, default 6
        The shortest cycle kept, in observations; at least 2.
    high : float, default 32
        The longest cycle kept. The defaults are 1.5 to 8 years of quarterly data.

    References
    ----------
    Christiano, L. J. and Fitzgerald, T. J. (2003), "The Band Pass Filter", International
    Economic Review 44(2).
    """

    low: float = 6.0
    high: float = 32.0

    def __post_init__(self) -> None:
        low = check_number("low", self.low, 6, above=2 - 1e-12)
        self._store_checked(
            low=low, high=check_number("high", self.high, 4 * low, low, MAX_LENGTH / 40)
        )

    def kernel(self, process: Process) -> Kernel:
        lags = np.arange(math.ceil(32 * self.high) - 1)
        ideal = 2 / self.low * np.sinc(2 * lags / self.low)
        ideal -= 2 / self.high * np.sinc(2 * lags / self.high)
        ideal[0] /= 2
        # Cumulating turns weights on the levels into weights on the first differences.
        weights = np.convolve(np.cumsum(ideal), self._remaining_differences(process, 1))
        return Kernel(weights, is_cycle=True)


@dataclass(frozen=True)
class Hamilton(Target):
    r"""Hamilton's regression cycle of the undifferenced series.

    The cycle is :math:`y_t` less its linear projection on
    :math:`y_{t-h}, \dots, y_{t-h-p+1}`. The projection's coefficients are those that the
    fitted model implies; no regression is run on the sample.

    Parameters
    ----------
    h : int, default 8
        The horizon of the projection. Hamilton suggests two years: 8 for quarterly data.
    p : int, default 4
        The number of lags in the projection, usually one year's. It must be at least the
        model's number of unit roots.

    Notes
    -----
    The model's time trend, seasonal dummies and regressors are removed before the
    projection. Hamilton's regression has only a constant, so its lags must also absorb
    those terms. The two cycles differ most for a series that returns quickly to a steep
    trend. A fit's summary gives their correlation on your data.

    For exactly his residuals, plus his constant, wrap a model without differences and pass
    his estimated slopes b as ``LinearFilter([1, *[0] * (h - 1), *-b])``.

    References
    ----------
    Hamilton, J. D. (2018), "Why You Should Never Use the Hodrick-Prescott Filter", Review
    of Economics and Statistics 100(5).
    """

    h: int = 8
    p: int = 4

    def __post_init__(self) -> None:
        self._store_checked(
            h=check_integer("h", self.h, 1, MAX_HORIZON),
            p=check_integer("p", self.p, 1, 1000),
        )

    def kernel(self, process: Process) -> Kernel:
        n_unit_roots = len(process.differences) - 1
        if n_unit_roots > self.p:
            raise LookaheadError(
                f"{self!r} would not be stationary on this model, which has "
                f"{n_unit_roots} unit roots. Use Hamilton(h={self.h}, p={n_unit_roots})."
            )
        # The cycle has weight 1 on y_t and 0 on the next h - 1 lags, which fixes its first
        # h weights on the differences. The others minimise its variance.
        fixed_weights = polynomials.expand(np.ones(1), process.differences, self.h)
        n_free = self.p - n_unit_roots
        if not n_free:
            return Kernel(fixed_weights, is_cycle=True)
        gamma = process.wold(process.memory)
        acov = np.array(
            [dot(gamma, window(gamma, k, len(gamma))) for k in range(self.h + n_free)]
        )
        cov_with_fixed = np.convolve(acov[1:], fixed_weights, "valid")
        free_weights = -linalg.solve_toeplitz(acov[:n_free], cov_with_fixed)
        return Kernel(np.concatenate([fixed_weights, free_weights]), is_cycle=True)


@dataclass(frozen=True)
class BeveridgeNelson(Target):
    r"""The Beveridge-Nelson cycle, :math:`-\sum_{j \geq 1} E_t \Delta y_{t+j}`.

    It is the series less its long-run forecast, with growth taken net of its mean. For a
    stationary series the cycle is the series itself, net of its mean. The model may have
    one regular unit root at most, and no seasonal ones.

    References
    ----------
    Beveridge, S. and Nelson, C. R. (1981), "A New Approach to Decomposition of Economic
    Time Series into Permanent and Transitory Components with Particular Attention to
    Measurement of the 'Business Cycle'", Journal of Monetary Economics 7(2).
    """

    def kernel(self, process: Process) -> Kernel:
        self._remaining_differences(process, 1)  # Raises if there are other unit roots.
        if not process.diff:
            return Kernel(np.ones(1), is_cycle=True)
        weights = np.append(-np.ones(process.memory), 0.0)
        return Kernel(weights, process.memory, is_cycle=True, uses_forecasts=True)


@dataclass(frozen=True)
class MovingAverage(Target):
    """The mean of the last `n` values of the stationary (differenced) series.

    For a model with one difference this is :math:`(y_t - y_{t-n}) / n`, the average growth
    over `n` periods.

    Parameters
    ----------
    n : int
        The number of values averaged, including the current one.

    References
    ----------
    Wildi, M. (2026), "Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors", arXiv:2602.23087. Section 3.3 applies the predictors to filters.
    """

    n: int

    def __post_init__(self) -> None:
        self._store_checked(n=check_integer("n", self.n, 1, MAX_LENGTH // 10))

    def kernel(self, process: Process) -> Kernel:
        return Kernel(np.full(self.n, 1 / self.n))


@dataclass(frozen=True, repr=False)
class LinearFilter(Target):
    r"""Any finite filter :math:`\sum_i w_i x_{t+l-i}` of the stationary series x.

    For an integrated model, x is the differenced series.

    Parameters
    ----------
    weights : array_like
        The weights :math:`w_0, w_1, \dots`, starting with that on the latest date. They are
        stored as a tuple of floats.
    lead : int, default 0
        :math:`l`, the number of weights on future values. A centred filter of 2m + 1
        weights has ``lead=m``.

    References
    ----------
    Wildi, M. (2026), "Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors", arXiv:2602.23087. Section 3.3 applies the predictors to filters.
    """

    weights: Sequence[float] | Array
    lead: int = 0

    def __post_init__(self) -> None:
        weights = check_finite_array("weights", self.weights, (1,))
        check_integer("The number of weights", len(weights), 1, MAX_LENGTH // 10)
        lead = check_integer("lead", self.lead, 0, MAX_LENGTH // 10)
        self._store_checked(weights=tuple(weights.tolist()), lead=lead)

    def __repr__(self) -> str:
        shown = list(self.weights) if len(self.weights) <= 5 else "weights"
        return f"LinearFilter({shown}, lead={self.lead})"

    def kernel(self, process: Process) -> Kernel:
        weights = np.array(self.weights)
        return Kernel(window(weights, 0, max(len(weights), self.lead + 1)), self.lead)

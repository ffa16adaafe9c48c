"""Solve a fit again at many other coefficients of its model.

Every method of inference does this, through `BatchSolver`. Its subclasses differ only in
what they keep from the solution at the estimates.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from .._checks import MAX_LENGTH, Array
from .._progress import progress_bar_if_slow
from ..design import solver
from ..design.band import Band
from ..design.problem import NearbySolution
from ..exceptions import LookaheadError
from ..predictor.build_problem import SignalAndProblem, horizons_used, problem_of_length
from ..predictor.choice import choose_loss_again
from ..predictor.predictor import Predictor, solve
from ..predictor.specification import Specification
from ..process import polynomials
from ..process.base import Process
from ..process.signal import Signal

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

# A batch has at most this many rows and, to bound memory, about this many weights.
_ROWS_PER_BATCH = 40
_WEIGHTS_PER_BATCH = 60_000
# A process's `memory` lasts until its Wold weights have lost 20 digits. A draw needs only
# 6 of them, which saves most of its time near a unit root.
_SHARE_OF_MEMORY = 0.3
# Filters of one length share their band-pass filters, so lengths are multiples of this.
_LENGTH_UNIT = 256


def n_weights(predictor: Predictor) -> int:
    """Return the size of the longest arrays that a predictor holds."""
    return max(predictor.signal.gamma.size, predictor.solution.weights.size)


def _each(function: Callable[[_Input], _Output], items: Iterable[_Input]) -> list[_Output]:
    """Apply a function to each item, and leave out those for which it has no result."""
    outputs = []
    for item in items:
        with suppress(LookaheadError, np.linalg.LinAlgError):
            outputs.append(function(item))
    return outputs


class BatchSolver(ABC):
    """Solves one specification at each row of an array of coefficients.

    Rows at which the process is not stationary, or the setting cannot be attained, are
    left out.

    Parameters
    ----------
    estimate : Predictor
        The solution at the estimated coefficients.
    specification : Specification
        What to solve.
    """

    def __init__(self, estimate: Predictor, specification: Specification) -> None:
        self.estimate, self.specification = estimate, specification
        self._max_horizon = max(horizons_used(specification))

    @abstractmethod
    def _signal(self, process: Process) -> Signal:
        """Return what is predicted, on the process of one row."""

    @abstractmethod
    def _problem(self, signal: Signal) -> SignalAndProblem:
        """Return the problem of one row."""

    @abstractmethod
    def _predictor(self, posed: SignalAndProblem) -> Predictor:
        """Return the solution of one row."""

    def _processes(self, coefficients: Array) -> list[Process]:
        """Return the processes of the rows whose Wold weights die out.

        `decay` leaves out the unit roots that a process has at any coefficients.
        """
        processes = _each(self.estimate.signal.process.with_params, coefficients)
        return [process for process in processes if process.decay < 1]

    def solve(self, coefficients: Array) -> list[Predictor]:
        """Return the predictors of the rows that have one, in the order of the rows."""
        # Each stage runs for all rows before the next, which keeps its code in the
        # processor's cache.
        signals = _each(self._signal, self._processes(coefficients))
        return _each(self._predictor, _each(self._problem, signals))

    def batches(self, coefficients: Array) -> Iterator[Array]:
        """Yield the rows in batches that fit in memory, under a progress bar if slow."""
        size = min(_WEIGHTS_PER_BATCH // n_weights(self.estimate) + 1, _ROWS_PER_BATCH)
        for first in progress_bar_if_slow(range(0, len(coefficients), size), "batch"):
            yield coefficients[first : first + size]


class SameLength(BatchSolver):
    """Keeps the estimate's setting, its filter length, and whether it is collinear.

    Parameters
    ----------
    estimate : Predictor
        The solution at the estimated coefficients.
    tiny_changes : bool
        True for finite differences. Searches then start from the estimate and stay close
        to it, and the limits that a fit must keep go unchecked.
    """

    def __init__(self, estimate: Predictor, *, tiny_changes: bool) -> None:
        super().__init__(estimate, estimate.specification)
        self._tiny_changes = tiny_changes
        self._hint = self._what_the_solver_may_assume()

    def _what_the_solver_may_assume(self) -> NearbySolution:
        setting, solution = self.specification.setting, self.estimate.solution
        collinear, lead = self.estimate.problem.collinear, solution.lead
        if not math.isfinite(lead):
            return NearbySolution(collinear)
        # After a tiny change the correlation peaks close to the present lead. But a loss
        # budget can end where a distant peak takes over, so that one must be searched too.
        peak_stays_close = self._tiny_changes and setting.name != "max_loss"
        margin = (
            setting.band.shortest / 4 if peak_stays_close else setting.band.finite_longest
        )
        if self._tiny_changes:
            return NearbySolution(collinear, abs(lead) + margin, lead, solution.nu)
        return NearbySolution(collinear, abs(lead) + margin)

    def _signal(self, process: Process) -> Signal:
        memory = self.estimate.signal.memory
        return self.specification.signal(process, self._max_horizon, memory)

    def _problem(self, signal: Signal) -> SignalAndProblem:
        length = len(self.estimate.solution.weights)
        problem = problem_of_length(self.specification, signal, length, self._hint)
        return SignalAndProblem(signal, problem)

    def _predictor(self, posed: SignalAndProblem) -> Predictor:
        solution = solver.solve(posed.problem, not self._tiny_changes)
        return Predictor(self.specification, posed.signal, solution)


class AsFitWould(BatchSolver):
    """Gives what `fit` would, with the filter length that each row's coefficients need.

    It is accurate to a few digits, which is far more than a quantile of draws has.

    Parameters
    ----------
    estimate : Predictor
        The solution at the estimated coefficients.
    request : Specification
        What the user asked for.
    cycles : Band or None
        The lengths of business cycles, as `choose` takes them.
    """

    def __init__(
        self, estimate: Predictor, request: Specification, cycles: Band | None
    ) -> None:
        # A setting that fit() chose by itself is kept, because the results report it as
        # their own. But a limit on the loss applies anew, even if it did not bind.
        specification = estimate.specification
        if request.setting.name == "max_loss":
            specification = specification.with_setting("max_loss", request.setting.value)
        super().__init__(estimate, specification)
        self._request, self._cycles = request, cycles
        # A weight of the filter draws on Wold weights up to this many lags away.
        self._reach = self._max_horizon + len(estimate.signal.kernel.weights)

    def _length_needed(self, process: Process) -> int:
        """Return a length that holds the Wold weights, without having to inspect them."""
        lags = math.ceil(_SHARE_OF_MEMORY * polynomials.memory(process.decay))
        needed = lags + process.order + self._reach
        if process.is_cut_off and needed + 3 * _LENGTH_UNIT > process.memory:
            # The filter must end before such Wold weights do, as a fit's does.
            return process.memory + len(self.estimate.signal.kernel.weights) - 1
        specification = self.specification
        if not specification.length:
            needed = max(needed, specification.constraint.min_length(specification.setting))
        at_estimates = len(self.estimate.solution.weights)
        if needed <= at_estimates <= needed + 2 * _LENGTH_UNIT:
            return at_estimates
        return min(_LENGTH_UNIT * math.ceil(needed / _LENGTH_UNIT), MAX_LENGTH)

    def _signal(self, process: Process) -> Signal:
        length = max(self._length_needed(process), self.specification.length or 0)
        memory = min(length + self._reach, process.memory)
        return self.specification.signal(process, self._max_horizon, memory)

    def _problem(self, signal: Signal) -> SignalAndProblem:
        length = self.specification.length or self._length_needed(signal.process)
        problem = problem_of_length(self.specification, signal, length, approximate=True)
        return SignalAndProblem(signal, problem)

    def _predictor(self, posed: SignalAndProblem) -> Predictor:
        signal, problem = posed
        return self._with_fallbacks(
            signal.process,
            lambda: Predictor(self.specification, signal, solver.solve(problem)),
        )

    def _with_fallbacks(
        self, process: Process, attempt: Callable[[], Predictor]
    ) -> Predictor:
        """Return what `attempt` gives; for `max_loss`, failing that, what `fit` chooses."""
        if self._request.setting.name != "max_loss":
            return attempt()
        return choose_loss_again(
            self._request, self.specification, process, self._cycles, attempt
        )

    def solve(self, coefficients: Array) -> list[Predictor]:
        """Return the predictors of the rows that have one, in the order of the rows."""
        specification = self.specification
        if not specification.setting.holding_time and len(specification.vectors) <= 1:
            return super().solve(coefficients)
        # These have rules and limits of their own for the length of the filter.
        return _each(
            lambda each: self._with_fallbacks(each, partial(solve, specification, each)),
            self._processes(coefficients),
        )

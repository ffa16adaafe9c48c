"""The predictors at randomly drawn coefficients, from which robust intervals are read."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._checks import MAX_LENGTH, Array
from .._progress import progress_bar_if_slow
from .._typing import RandomSeed
from ..design import solver
from ..design.band import Band
from ..design.problem import Problem
from ..exceptions import LookaheadError
from ..predictor.build_problem import SignalAndProblem, horizons_used, problem_of_length
from ..predictor.choice import choose_loss_again
from ..predictor.predictor import Predictor, solve
from ..predictor.specification import Specification
from ..process.base import Process
from ..process.signal import Signal

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

# Draws are solved in batches of at most this many, and of about this many weights.
_DRAWS_PER_BATCH = 40
_WEIGHTS_PER_BATCH = 15_000
# Solved draws are kept for the next statistic until they hold this many weights in all,
# which takes about 100 MB. The draws that do not fit are solved again each time.
_MAX_KEPT_WEIGHTS = 1_000_000


def normal_deviations(cov: Array, count: int, rng: RandomSeed) -> Array:
    """Return `count` rows from the normal distribution with mean 0 and covariance `cov`.

    They come from a scrambled Sobol sequence, which fills the distribution more evenly
    than independent draws. A few hundred then give steady quantiles in the tails.
    """
    if not len(cov):
        return np.zeros((count, 0))
    sobol = qmc.Sobol(len(cov), seed=np.random.default_rng(rng))
    uniform = sobol.random_base2((count - 1).bit_length())[:count]
    std = np.sqrt(cov.diagonal())
    eigenvalues, eigenvectors = np.linalg.eigh(cov / np.outer(std, std))
    # The symmetric root does not depend on the signs of the eigenvectors, which differ
    # between processors.
    root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
    return special.ndtri(uniform.clip(1e-10, 1 - 1e-10)) @ root * std


def _each(
    function: Callable[[_Input], _Output], items: Iterable[_Input | None]
) -> list[_Output | None]:
    """Apply a function to each item. None stands for a failure, now or earlier."""

    def attempt(item: _Input) -> _Output | None:
        try:
            return function(item)
        except (LookaheadError, np.linalg.LinAlgError):
            return None

    return [None if item is None else attempt(item) for item in items]


class Draws:
    """The predictors that `fit` would give at other coefficients. Iterate to get them.

    Each has the filter length that its own coefficients need. Draws that are not
    stationary, or at which `fit` would refuse the setting, are left out.

    Parameters
    ----------
    estimate : Predictor
        The solution at the estimated coefficients.
    request : Specification
        What the user asked for.
    cycles : Band or None
        The lengths of business cycles, as `choose` takes them.
    coefficients : ndarray
        A row for each draw.
    """

    def __init__(
        self,
        estimate: Predictor,
        request: Specification,
        cycles: Band | None,
        coefficients: Array,
    ) -> None:
        self.estimate, self.request, self.cycles = estimate, request, cycles
        self.coefficients = coefficients
        # A setting that fit() chose by itself is kept, because the results report it as
        # their own. But a limit on the loss applies anew, even if it did not bind.
        self.specification = estimate.specification
        self.limits_loss = request.setting.name == "max_loss"
        if self.limits_loss:
            limit = request.setting.value
            self.specification = self.specification.with_setting("max_loss", limit)
        self._max_horizon = max(horizons_used(self.specification))
        # The solved batches, by their first row.
        self._kept: dict[int, list[Predictor]] = {}
        self._n_kept_weights = 0

    def _stationary_process(self, params: Array) -> Process | None:
        process = self.estimate.signal.process.with_params(params)
        return process if process.decay < 1 else None

    def _problem(self, signal: Signal) -> SignalAndProblem:
        """Return the problem on all the Wold weights, which is quicker than trimming."""
        length = self.specification.length or max(
            min(len(signal.gamma) - self._max_horizon, MAX_LENGTH),
            len(self.estimate.solution.weights),
        )
        return SignalAndProblem(
            signal, problem_of_length(self.specification, signal, length)
        )

    def _solve_problem(self, signal: Signal, problem: Problem) -> Predictor:
        return Predictor(self.specification, signal, solver.solve(problem))

    def _with_fallbacks(
        self, process: Process, attempt: Callable[[], Predictor]
    ) -> Predictor:
        """Return what `attempt` gives; for `max_loss`, failing that, what `fit` chooses."""
        if not self.limits_loss:
            return attempt()
        return choose_loss_again(
            self.request, self.specification, process, self.cycles, attempt
        )

    def _solve_batch(self, coefficients: Array) -> list[Predictor]:
        """Return the predictors of the rows that have one."""
        specification = self.specification
        processes = _each(self._stationary_process, coefficients)
        if specification.setting.holding_time or len(specification.vectors) > 1:
            # These have rules and limits of their own for the length of the filter.
            predictors = _each(
                lambda p: self._with_fallbacks(p, partial(solve, specification, p)),
                processes,
            )
        else:
            # Running each stage for all draws keeps its code in the processor's cache.
            # That and the untrimmed length save two fifths of the time.
            signals = _each(lambda p: specification.signal(p, self._max_horizon), processes)
            predictors = _each(
                lambda each: self._with_fallbacks(
                    each.signal.process, partial(self._solve_problem, *each)
                ),
                _each(self._problem, signals),
            )
        return [predictor for predictor in predictors if predictor]

    def __iter__(self) -> Iterator[Predictor]:
        size = min(_WEIGHTS_PER_BATCH // _n_weights(self.estimate) + 1, _DRAWS_PER_BATCH)
        for first in progress_bar_if_slow(range(0, len(self.coefficients), size), "batch"):
            batch = self._kept.get(first)
            if batch is None:
                batch = self._solve_batch(self.coefficients[first : first + size])
                n_weights = sum(map(_n_weights, batch))
                if self._n_kept_weights + n_weights <= _MAX_KEPT_WEIGHTS:
                    self._kept[first] = batch
                    self._n_kept_weights += n_weights
            yield from batch


def _n_weights(predictor: Predictor) -> int:
    """Return the size of the longest arrays that a predictor holds."""
    return max(predictor.signal.gamma.size, predictor.solution.weights.size)

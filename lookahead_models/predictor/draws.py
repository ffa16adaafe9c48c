"""The predictors at randomly drawn coefficients, from which robust intervals are read."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._checks import Array
from .._progress import progress_bar_if_slow
from .._typing import RandomSeed
from ..design.band import Band
from ..exceptions import LookaheadError
from .choice import choose_again
from .predictor import Predictor
from .specification import Specification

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
        # By row; None for a draw that has no solution.
        self._kept: dict[int, Predictor | None] = {}
        self._n_kept_weights = 0

    def _solve(self, params: Array) -> Predictor | None:
        with suppress(LookaheadError, np.linalg.LinAlgError):
            process = self.estimate.signal.process.with_params(params)
            if process.decay < 1:
                solved = self.estimate.specification
                return choose_again(self.request, solved, process, self.cycles)
        return None

    def _predictor_at(self, row: int) -> Predictor | None:
        if row in self._kept:
            return self._kept[row]
        predictor = self._solve(self.coefficients[row])
        size = 0
        if predictor is not None:
            size = max(predictor.signal.gamma.size, predictor.solution.weights.size)
        if self._n_kept_weights + size <= _MAX_KEPT_WEIGHTS:
            self._kept[row] = predictor
            self._n_kept_weights += size
        return predictor

    def __iter__(self) -> Iterator[Predictor]:
        for row in progress_bar_if_slow(range(len(self.coefficients)), "draw"):
            if (predictor := self._predictor_at(row)) is not None:
                yield predictor

"""The predictors at randomly drawn coefficients, from which robust intervals are read."""

from collections.abc import Iterator

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._checks import Array
from .._typing import RandomSeed
from ..predictor.predictor import Predictor
from .batch import BatchSolver, n_weights

# Solved draws are kept for the next statistic until they hold this many weights in all,
# which takes 100 to 300 MB. The draws that do not fit are solved again each time.
_MAX_KEPT_WEIGHTS = 3_000_000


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
    """The predictors at these rows of coefficients. Iterate to get them.

    They are solved when first needed, and kept until they hold `max_kept` weights.
    """

    def __init__(
        self, solver: BatchSolver, coefficients: Array, max_kept: int = _MAX_KEPT_WEIGHTS
    ) -> None:
        self.solver, self.coefficients = solver, coefficients
        # The solved batches, by their position.
        self._kept: dict[int, list[Predictor]] = {}
        self._room = max_kept

    def __iter__(self) -> Iterator[Predictor]:
        for position, rows in enumerate(self.solver.batches(self.coefficients)):
            batch = self._kept.get(position)
            if batch is None:
                batch = self.solver.solve(rows)
                size = sum(map(n_weights, batch))
                if size <= self._room:
                    self._kept[position] = batch
                    self._room -= size
            yield from batch

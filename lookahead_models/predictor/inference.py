"""How uncertainty about the model's coefficients carries over to the predictor."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._checks import MAX_CELLS, Array
from ..exceptions import LookaheadError, warn
from .predictor import Predictor

Statistic = Callable[[Predictor], Any]
# With more coefficients than this, as in a VAR, differences are taken one way only. That
# halves the time, and leaves standard errors about five digits.
_BOTH_WAYS = 12
# The weights of the simulated predictors that are held at once.
_AT_ONCE = 15_000


def weights_of(predictor: Predictor) -> Array:
    """Return the statistic that bands are for."""
    return predictor.solution.weights


class Inference:
    """The delta method and simulation, both by solving again at other coefficients.

    That covers every design with one mechanism: whatever the user set stays fixed, and
    the multipliers move with the coefficients. For DFP it is Corollary 2.
    """

    def __init__(self, predictor: Predictor, is_estimated: bool) -> None:
        self.predictor, self.is_estimated = predictor, is_estimated
        self.process = predictor.signal.process

    @cached_property
    def _free(self) -> tuple[np.ndarray, Array]:
        """The estimated coefficients, and a square root of their covariance."""
        cov = self.process.cov
        if cov is None:
            if not self.is_estimated:
                raise LookaheadError(
                    "An ArmaProcess is known, not estimated, so it has no bands. Wrap a "
                    "fitted model to get them."
                )
            raise LookaheadError(
                "The wrapped model has no usable coefficient covariance, so there are no "
                "bands. Refit it with cov_type='opg'; if that is singular, use a smaller "
                "model or rescale the data."
            )
        free = np.flatnonzero(np.diag(cov) > 0)
        sizes = np.sqrt(np.diag(cov)[free])
        values, vectors = np.linalg.eigh(cov[free][:, free] / np.outer(sizes, sizes))
        return free, sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0))

    @cached_property
    def _moves(self) -> Array:
        """A step in each coefficient, well short of where the design bends."""
        process, signal, free = self.process, self.predictor.signal, self._free[0]
        distance = min(0.1, 1 - process.decay, max(1 - process.ma_decay, 1e-4))
        if signal.target is None:
            distance = min(distance, 10 / np.abs(signal.gamma).sum())
        if not self.predictor.problem.collinear:
            distance = min(distance, max(10 * self.predictor.problem.opening, 0.01))
        share = 1e-4 if len(free) <= _BOTH_WAYS else 1e-6
        return max(share * distance, 1e-10) * np.diag(process.units)[free]

    @cached_property
    def _neighbours(self) -> list[Predictor]:
        """The predictor after each move, and then after each opposite move."""
        moves = self._moves
        moves = np.vstack([moves, -moves if len(moves) <= _BOTH_WAYS else 0 * moves[:1]])
        found = self.predictor.nearby(self.process.params + moves, check=False)
        if len(found) < len(moves):
            raise LookaheadError(
                "The setting lies on the edge of what is attainable, where the delta "
                "method has no derivative. Move it inwards, or use "
                "conf_int(method='simulation')."
            )
        return found

    def loadings(self, statistic: Statistic) -> Array:
        """J S, where S S' is the coefficients' covariance: a root of equation 13."""
        if not (count := len(self._moves)):
            return np.zeros((np.size(statistic(self.predictor)), 0))
        values = np.array([statistic(each) for each in self._neighbours], dtype=float)
        values = values.reshape(len(values), -1)
        spans = self._moves.sum(axis=1, keepdims=True) * (1 + (count <= _BOTH_WAYS))
        with np.errstate(invalid="ignore"):
            return (values[:count] - values[count:]).T @ (self._free[1] / spans)

    def errors(self, statistic: Statistic) -> Array:
        """Return a statistic's standard errors, flattened."""
        loadings = self.loadings(statistic)
        return np.sqrt(np.einsum("ij,ij->i", loadings, loadings))

    def scalar_errors(self, statistic: Statistic) -> Array:
        """Return standard errors that are zero for whatever the setting fixes."""
        errors, sizes = self.errors(statistic), np.abs(np.ravel(statistic(self.predictor)))
        return np.where(errors < 1e-7 * (1 + sizes), 0.0, errors)

    def bands(self, statistic: Statistic, alpha: float) -> Array:
        """Return the lower and the upper end of each delta-method interval."""
        half = special.ndtri(1 - alpha / 2) * self.errors(statistic)
        return np.ravel(statistic(self.predictor)) + np.array([-half, half])

    def simulate(self, statistic: Statistic, draws: int, rng: Any) -> Array:
        """Return a statistic at coefficients drawn from their normal distribution."""
        free, root = self._free
        size = np.size(statistic(self.predictor))
        if size * draws > MAX_CELLS:
            raise LookaheadError(
                f"{draws:,} draws of {size:,} weights exceed the limit of {MAX_CELLS:,} "
                f"numbers. Use draws={MAX_CELLS // size}, or a shorter length=."
            )
        noise = np.random.default_rng(rng).standard_normal((draws, len(free)))
        found, count = np.empty((draws, size)), 0
        batch = max(_AT_ONCE // max(size, self.predictor.signal.gamma.size), 1)
        for first in range(0, draws, batch):
            rows = noise[first : first + batch] @ root.T
            params = np.tile(self.process.params, (len(rows), 1))
            params[:, free] += rows
            for nearby in self.predictor.nearby(params, check=True):
                found[count], count = statistic(nearby).ravel(), count + 1
        dropped = (
            f"{draws - count} of {draws} simulated models were not stationary or could "
            "not have this setting"
        )
        if count < 20:
            raise LookaheadError(
                f"{dropped}, too many for bands. Use more draws, or a milder setting."
            )
        if count < 0.9 * draws:
            warn(
                f"{dropped}. The bands describe the others, "
                "and so understate the uncertainty."
            )
        return found[:count]

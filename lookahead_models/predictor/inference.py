"""How uncertainty about the model's coefficients carries over to the predictor."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import MAX_CELLS, Array
from ..design.tangent import has_tangent, tangent
from ..design.vectors import combine
from ..exceptions import LookaheadError, warn
from .predictor import Designer, Predictor

Statistic = Callable[[Predictor], Any]


def weights_of(predictor: Predictor) -> Array:
    """Return the statistic that bands are for."""
    return predictor.solution.weights


class Inference:
    """The delta method and simulation, both by solving again at other coefficients.

    That covers every design with one mechanism: whatever the user set stays fixed, and
    the multipliers move with the coefficients. The commonest request, bands for a plain
    DFP or PCS, has a closed form that spares the solves.
    """

    def __init__(self, model: Designer, predictor: Predictor) -> None:
        self.model, self.predictor = model, predictor
        self.process = predictor.layout.signal.process

    @cached_property
    def _free(self) -> tuple[np.ndarray, Array]:
        """The estimated coefficients, and a square root of their covariance."""
        cov = self.process.cov
        if cov is None:
            if self.model._fitted.recipe is None:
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

    def _at(self, params: Array, check: bool) -> Predictor:
        return self.model._predictor(
            self.predictor.layout.problem.setting,
            process=self.process.with_params(params),
            like=self.predictor,
            check=check,
        )

    @cached_property
    def _steps(self) -> Array:
        """Steps well inside the distance at which the design bends."""
        process, layout = self.process, self.predictor.layout
        distance = min(0.1, 1 - process.decay, max(1 - process.ma_decay, 1e-4))
        if layout.signal.target is None:
            distance = min(distance, 10 / np.abs(layout.signal.gamma).sum())
        if not layout.problem.collinear:
            distance = min(distance, max(10 * layout.problem.opening, 0.01))
        return max(1e-4 * distance, 1e-10) * process.units[self._free[0]]

    @cached_property
    def _neighbours(self) -> list[tuple[Predictor, Predictor]]:
        params, pairs = self.process.params, []
        for index, step in zip(self._free[0], self._steps, strict=True):
            move = np.zeros(len(params))
            move[index] = step
            try:
                pairs.append(
                    (self._at(params + move, False), self._at(params - move, False))
                )
            except LookaheadError:
                raise LookaheadError(
                    "The setting lies on the edge of what is attainable, where the delta "
                    "method has no derivative. Move it inwards, or use "
                    "conf_int(method='simulation')."
                ) from None
        return pairs

    def jacobian(self, statistic: Statistic) -> Array:
        """Return central differences of a statistic, a column per free coefficient."""
        pairs = zip(self._neighbours, self._steps, strict=True)
        with np.errstate(invalid="ignore"):
            slopes = [
                np.ravel(np.subtract(statistic(up), statistic(down))) / (2 * step)
                for (up, down), step in pairs
            ]
        return (
            np.transpose(slopes)
            if slopes
            else np.zeros((np.size(statistic(self.predictor)), 0))
        )

    def _closed_form(self) -> Array | None:
        """Return the loadings of the weights without solving again, where possible."""
        layout, solution = self.predictor.layout, self.predictor.solution
        signal = layout.signal
        if signal.target is not None or not has_tangent(solution):
            return None
        slopes = self.process.wold_slopes(signal.gamma)
        if slopes is None:
            return None
        free, root = self._free
        slopes = slopes[:, free] @ root
        length = min(len(solution.weights), len(slopes) - min(0, *layout.constraints[0]))
        of_target = signal.forecast(layout.reference, length, slopes)
        return tangent(solution, of_target, combine(slopes, layout.constraints[0], length))

    def loadings(self, statistic: Statistic) -> Array:
        """Return a matrix whose product with its transpose is a statistic's covariance."""
        closed = self._closed_form() if statistic is weights_of else None
        return self.jacobian(statistic) @ self._free[1] if closed is None else closed

    def errors(self, statistic: Statistic) -> Array:
        """Return a statistic's standard errors, flattened."""
        loadings = self.loadings(statistic)
        return np.sqrt(np.einsum("ij,ij->i", loadings, loadings))

    def error(self, statistic: Statistic) -> float:
        """Return a scalar's standard error; zero for one that the setting fixes."""
        error = float(self.errors(statistic)[0])
        return 0.0 if error < 1e-7 * (1 + abs(statistic(self.predictor))) else error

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
        for move in noise @ root.T:
            params = self.process.params.copy()
            params[free] += move
            try:
                if self.process.with_params(params).decay < 1:
                    found[count] = np.ravel(statistic(self._at(params, True)))
                    count += 1
            except LookaheadError:
                continue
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

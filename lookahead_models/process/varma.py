"""A stationary vector ARMA process, seen from one of its variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import MAX_LENGTH, Array
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import Process, System, powers, stationary_cov


def _companion(matrices: Array) -> Array:
    """Return the transition with `matrices` down its first block column."""
    count, size, _ = matrices.shape
    transition = np.eye(count * size, k=size)
    transition[:, :size] = matrices.reshape(-1, size)
    return transition


def _radius(matrices: Array) -> float:
    if not len(matrices):
        return 0.0
    return float(np.abs(np.linalg.eigvals(_companion(matrices))).max())


@dataclass(frozen=True, eq=False, kw_only=True)
class Varma(Process):
    """The process; `params` holds the AR and MA matrices, then the errors' covariance.

    Matrices run by lag, equation and regressor; the covariance by rows of its lower
    triangle. Shocks are the errors whitened with the symmetric root of their
    correlation matrix, which depends on neither the order nor the units of the columns.
    """

    size: int
    ar_order: int
    ma_order: int
    variable: int

    @cached_property
    def _matrices(self) -> Array:
        count = self.ar_order + self.ma_order
        return self.params[: count * self.size**2].reshape(count, self.size, self.size)

    @property
    def _ar(self) -> Array:
        return self._matrices[: self.ar_order]

    @property
    def _ma(self) -> Array:
        return self._matrices[self.ar_order :]

    @cached_property
    def error_cov(self) -> Array:
        """The covariance of the one-step errors."""
        cov = np.zeros((self.size, self.size))
        mask, values = np.tri(self.size, dtype=bool), self.params[self._matrices.size :]
        cov[mask] = cov.T[mask] = values
        return cov

    @cached_property
    def impact(self) -> Array:
        """The errors in terms of shocks with the variance of the variable's own."""
        variances = np.diag(self.error_cov)
        if (variances > 0).all():
            sizes = np.sqrt(variances)
            values, vectors = np.linalg.eigh(self.error_cov / np.outer(sizes, sizes))
            if values[0] > 1e-12:
                root = (vectors * np.sqrt(values)) @ vectors.T
                return sizes[:, None] * root / sizes[self.variable]
        raise LookaheadError(
            "The errors' covariance matrix is singular: one series is an exact "
            "combination of the others. Drop it and refit."
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return (self.size,)

    @property
    def variance(self) -> float:
        """The variance of the variable's one-step forecast error."""
        return float(self.error_cov[self.variable, self.variable])

    @cached_property
    def decay(self) -> float:
        """The largest inverse autoregressive root."""
        return _radius(self._ar)

    @cached_property
    def ma_decay(self) -> float:
        """The largest inverse moving-average root."""
        return _radius(-self._ma)

    @property
    def order(self) -> int:
        """The number of states."""
        return max(self.ar_order, self.ma_order + 1) * self.size

    @property
    def differences(self) -> Array:
        """One: the process is stationary."""
        return np.ones(1)

    @property
    def units(self) -> Array:
        """The natural size of each coefficient, given the units of the series."""
        sizes = np.sqrt(np.diag(self.error_cov))
        ratios = np.tile(np.outer(sizes, 1 / sizes).ravel(), len(self._matrices))
        return np.concatenate([ratios, np.outer(sizes, sizes)[np.tril_indices(self.size)]])

    @cached_property
    def _transition(self) -> Array:
        return _companion(window(self._ar, 0, self.order // self.size))

    @cached_property
    def _selection(self) -> Array:
        ma = np.concatenate([[np.eye(self.size)], self._ma]).reshape(-1, self.size)
        return window(ma, 0, self.order) @ self.impact

    @cached_property
    def system(self) -> System:
        """Harvey's form."""
        shocks = self._selection
        # Solved in standard units, so that series of very different size lose no digits.
        sizes = np.tile(np.linalg.norm(self.impact, axis=1), self.order // self.size)
        outer = np.outer(sizes, sizes)
        standard = self._transition * sizes / sizes[:, None]
        cov = outer * stationary_cov(standard, shocks / sizes[:, None])
        design = np.eye(self.size, self.order)
        return System(design, self._transition, shocks, np.zeros(self.order), cov)

    def _forecast_rows(self, count: int) -> Array:
        return powers(np.eye(self.order)[self.variable], self._transition, count)

    def wold(self, count: int) -> Array:
        """Return the variable's responses to each shock."""
        return self._forecast_rows(count) @ self._selection

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the shocks into weights on each series."""
        on_errors = weights @ np.linalg.inv(self.impact)
        count = len(weights) + self.ar_order + polynomials.memory(self.ma_decay)
        expanded = window(on_errors, 0, max(min(count, MAX_LENGTH), len(weights)))
        for k in range(1, len(expanded) if self.ma_order else 0):
            for lag, matrix in enumerate(self._ma[:k], 1):
                expanded[k] -= expanded[k - lag] @ matrix
        total = expanded.copy()
        for lag, matrix in enumerate(self._ar, 1):
            total[lag:] -= expanded[:-lag] @ matrix
        visible = polynomials.visible_length(
            total * np.sqrt(np.diag(self.error_cov)), 1e-10
        )
        return total[: max(len(weights), visible)]

    def shocks(self, errors: Array) -> Array:
        """Whiten one-step forecast errors."""
        return errors @ np.linalg.inv(self.impact).T

    def pick(self, values: Array) -> Array:
        """Return the variable to be led."""
        return values[..., self.variable]

    def loading(self, coefficients: Array) -> Array:
        """Return the state's weights in a sum of forecasts from horizon 0."""
        return coefficients @ self._forecast_rows(len(coefficients))

    def level_loading(self, horizon: int) -> Array:
        """Return the state's weights in the forecast of the variable."""
        return self._forecast_rows(horizon + 1)[-1]

    def steady(self, forcing: Array) -> Array:
        """Return the mean that a constant inside the autoregression leads to."""
        gain = np.linalg.inv(np.eye(self.size) - self._ar.sum(axis=0))
        return (forcing * np.ones(self.size)) @ gain.T

    def propagate(self, forcing: Array) -> Array:
        """Run the autoregression on `forcing`, from the steady state of its first row."""
        order = self.ar_order
        moves = window(forcing - forcing[0], -order, order + len(forcing))
        stacked = self._ar[::-1].transpose(1, 0, 2).reshape(self.size, -1)
        for t in range(len(forcing)):
            moves[t + order] += stacked @ moves[t : t + order].ravel()
        return self.steady(forcing[0]) + moves[order:]

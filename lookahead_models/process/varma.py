"""A stationary vector ARMA process, of which one variable is predicted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import MAX_LENGTH, Array
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import Process, System, row_times_powers, stationary_cov


def _companion(matrices: Array) -> Array:
    """Return the transition with `matrices` down its first block column."""
    count, size, _ = matrices.shape
    transition = np.eye(count * size, k=size)
    transition[:, :size] = matrices.reshape(-1, size)
    return transition


def _spectral_radius(matrices: Array) -> float:
    """Return the largest modulus of an eigenvalue of the companion matrix."""
    if not len(matrices):
        return 0.0
    return float(np.abs(np.linalg.eigvals(_companion(matrices))).max())


@dataclass(frozen=True, eq=False, kw_only=True)
class Varma(Process):
    """y_t = A_1 y_{t-1} + ... + A_p y_{t-p} + e_t + M_1 e_{t-1} + ... + M_q e_{t-q}.

    `params` holds the AR and then the MA matrices, ordered by lag, equation and regressor,
    and then the lower triangle of the errors' covariance, row by row.

    The shocks are the standardised errors, whitened with the symmetric square root of their
    correlation matrix. Unlike a Cholesky factor, that does not depend on the order of the
    variables. Nor does it depend on their units.

    Attributes
    ----------
    size : int
        The number of variables.
    ar_order, ma_order : int
        p and q.
    variable : int
        The position of the variable to predict.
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
        """The matrix with errors = impact @ shocks.

        The shocks are uncorrelated, and each has the predicted variable's error variance.
        """
        variances = np.diag(self.error_cov)
        if (variances > 0).all():
            deviations = np.sqrt(variances)
            eigenvalues, eigenvectors = np.linalg.eigh(
                self.error_cov / np.outer(deviations, deviations)
            )
            if eigenvalues[0] > 1e-12:
                root = (eigenvectors * np.sqrt(eigenvalues)) @ eigenvectors.T
                return deviations[:, None] * root / deviations[self.variable]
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
        """The largest modulus of an inverse AR root."""
        return _spectral_radius(self._ar)

    @cached_property
    def ma_decay(self) -> float:
        """The largest modulus of an inverse MA root."""
        return _spectral_radius(-self._ma)

    @property
    def order(self) -> int:
        """The number of states."""
        return max(self.ar_order, self.ma_order + 1) * self.size

    @property
    def differences(self) -> Array:
        """The polynomial 1, since the process is stationary."""
        return np.ones(1)

    @property
    def param_scales(self) -> Array:
        """The typical scale of each parameter, given the units of the series."""
        deviations = np.sqrt(np.diag(self.error_cov))
        ratios = np.tile(np.outer(deviations, 1 / deviations).ravel(), len(self._matrices))
        return np.concatenate(
            [ratios, np.outer(deviations, deviations)[np.tril_indices(self.size)]]
        )

    @cached_property
    def _transition(self) -> Array:
        return _companion(window(self._ar, 0, self.order // self.size))

    @cached_property
    def _selection(self) -> Array:
        ma = np.concatenate([[np.eye(self.size)], self._ma]).reshape(-1, self.size)
        return window(ma, 0, self.order) @ self.impact

    @cached_property
    def system(self) -> System:
        """The state space form, in Harvey's representation."""
        selection = self._selection
        # Solved in standard units, so that series of very different size lose no digits.
        scales = np.tile(np.linalg.norm(self.impact, axis=1), self.order // self.size)
        outer = np.outer(scales, scales)
        scaled_transition = self._transition * scales / scales[:, None]
        cov = outer * stationary_cov(scaled_transition, selection / scales[:, None])
        design = np.eye(self.size, self.order)
        return System(design, self._transition, selection, np.zeros(self.order), cov)

    def _forecast_loadings(self, count: int) -> Array:
        """Return the loadings of the variable's forecasts at horizons 0 to count - 1."""
        return row_times_powers(np.eye(self.order)[self.variable], self._transition, count)

    def wold(self, count: int) -> Array:
        """Return the variable's responses to each shock."""
        return self._forecast_loadings(count) @ self._selection

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the shocks into weights on each series."""
        on_errors = weights @ np.linalg.inv(self.impact)
        count = len(weights) + self.ar_order + polynomials.memory(self.ma_decay)
        expanded = window(on_errors, 0, max(min(count, MAX_LENGTH), len(weights)))
        # Divide by the MA polynomial, then multiply by the AR polynomial.
        for k in range(1, len(expanded) if self.ma_order else 0):
            for lag, matrix in enumerate(self._ma[:k], 1):
                expanded[k] -= expanded[k - lag] @ matrix
        on_data = expanded.copy()
        for lag, matrix in enumerate(self._ar, 1):
            on_data[lag:] -= expanded[:-lag] @ matrix
        length = polynomials.visible_length(
            on_data * np.sqrt(np.diag(self.error_cov)), 1e-10
        )
        return on_data[: max(len(weights), length)]

    def shocks(self, errors: Array) -> Array:
        """Whiten one-step forecast errors."""
        return errors @ np.linalg.inv(self.impact).T

    def select_variable(self, values: Array) -> Array:
        """Return the column of the predicted variable."""
        return values[..., self.variable]

    def loading(self, coefficients: Array) -> Array:
        """Return the loading of a weighted sum of forecasts, from horizon 0."""
        return coefficients @ self._forecast_loadings(len(coefficients))

    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the variable's forecast."""
        return self._forecast_loadings(horizon + 1)[-1]

    def long_run_mean(self, forcing: Array) -> Array:
        """Return the long-run means implied by the intercepts `forcing`."""
        gain = np.linalg.inv(np.eye(self.size) - self._ar.sum(axis=0))
        return (forcing * np.ones(self.size)) @ gain.T

    def propagate(self, forcing: Array) -> Array:
        """Solve A(B) m_t = forcing_t, starting from the long-run mean of forcing[0]."""
        order = self.ar_order
        deviations = window(forcing - forcing[0], -order, order + len(forcing))
        stacked = self._ar[::-1].transpose(1, 0, 2).reshape(self.size, -1)
        for t in range(len(forcing)):
            deviations[t + order] += stacked @ deviations[t : t + order].ravel()
        return self.long_run_mean(forcing[0]) + deviations[order:]

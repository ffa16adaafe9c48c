"""A stationary vector ARMA process, of which one variable is predicted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import MAX_LENGTH, Array
from ..design.vectors import window
from . import polynomials
from .base import System, impulse_responses, row_times_powers
from .vector import VectorProcess, scaled_stationary_cov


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
class Varma(VectorProcess):
    """y_t = A_1 y_{t-1} + ... + A_p y_{t-p} + e_t + M_1 e_{t-1} + ... + M_q e_{t-q}.

    `params` holds the AR and then the MA matrices, ordered by lag, equation and regressor,
    and then the lower triangle of the errors' covariance, row by row.

    Attributes
    ----------
    ar_order, ma_order : int
        p and q.
    """

    ar_order: int
    ma_order: int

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
        deviations = self.deviations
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
        scales = np.tile(self.deviations, self.order // self.size)
        cov = scaled_stationary_cov(self._transition, selection, scales)
        design = np.eye(self.size, self.order)
        return System(design, self._transition, selection, np.zeros(self.order), cov)

    def _forecast_loadings(self, count: int) -> Array:
        """Return the loadings of the variable's forecasts at horizons 0 to count - 1."""
        return row_times_powers(np.eye(self.order)[self.variable], self._transition, count)

    def wold(self, count: int) -> Array:
        """Return the variable's responses to each shock."""
        row = np.eye(self.order)[self.variable]
        return impulse_responses(row, self._transition, self._selection, count)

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
        length = polynomials.visible_length(on_data * self.deviations, 1e-10)
        return on_data[: max(len(weights), length)]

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

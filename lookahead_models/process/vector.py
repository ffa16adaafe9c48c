"""What processes of several series share: their errors, and the series to predict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from ..exceptions import LookaheadError
from .base import Process, stationary_cov


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorProcess(Process):
    """A process of several series, of which one is predicted.

    `params` ends with the lower triangle of the errors' covariance, row by row.

    The shocks are the standardised errors, whitened with the symmetric square root of their
    correlation matrix. Unlike a Cholesky factor, that does not depend on the order of the
    variables. Nor does it depend on their units.

    Attributes
    ----------
    size : int
        The number of variables.
    variable : int
        The position of the variable to predict.
    """

    size: int
    variable: int

    @cached_property
    def error_cov(self) -> Array:
        """The covariance of the one-step errors."""
        cov = np.zeros((self.size, self.size))
        mask = np.tri(self.size, dtype=bool)
        cov[mask] = cov.T[mask] = self.params[-mask.sum() :]
        return cov

    @property
    def deviations(self) -> Array:
        """The standard deviations of the one-step errors."""
        return np.sqrt(np.diag(self.error_cov))

    @cached_property
    def impact(self) -> Array:
        """The matrix with errors = impact @ shocks.

        The shocks are uncorrelated, and each has the predicted variable's error variance.
        """
        if (np.diag(self.error_cov) > 0).all():
            deviations = self.deviations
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

    def shocks(self, errors: Array) -> Array:
        """Whiten one-step forecast errors."""
        return errors @ np.linalg.inv(self.impact).T if self.shape else errors

    def select_variable(self, values: Array) -> Array:
        """Return the column of the predicted variable."""
        return values[..., self.variable] if self.shape else values


def scaled_stationary_cov(transition: Array, selection: Array, scales: Array) -> Array:
    """Return `stationary_cov`, solved with each state divided by its typical scale.

    Series of very different size then lose no digits.
    """
    scaled_transition = transition * scales / scales[:, None]
    cov = stationary_cov(scaled_transition, selection / scales[:, None])
    return np.outer(scales, scales) * cov

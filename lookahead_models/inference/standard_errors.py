"""The delta method: standard errors and symmetric intervals of any statistic."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._checks import MAX_CELLS, Array
from ..exceptions import LookaheadError
from ..predictor.predictor import Predictor
from .batch import SameLength, n_weights
from .estimates import Estimates

# Any number or array that is computed from a predictor, such as its weights or its lead.
Statistic = Callable[[Predictor], Any]
# With more estimated coefficients than this, as in a VAR, forward differences replace
# central ones. That halves the time, and standard errors keep about five digits.
_MAX_CENTRAL_COEFFICIENTS = 12
# The perturbed predictors are kept if they have at most this many weights in all. With
# what else they hold, that is some 200 MB.
_MAX_KEPT_WEIGHTS = 3_000_000


class EstimatedCoefficients(NamedTuple):
    """The coefficients that have a sampling variance, as opposed to fixed ones."""

    # Their places in the process's `params`.
    indices: np.ndarray
    # S, such that S S' is their covariance matrix.
    cov_root: Array


def weights_of(predictor: Predictor) -> Array:
    """Return the predictor's weights: the `Statistic` that bands are usually for."""
    return predictor.solution.weights


def lambdas_of(predictor: Predictor) -> Array:
    """Return the lambda of each constraint."""
    return predictor.solution.lambda_


def values_of(statistic: Statistic, predictor: Predictor) -> Array:
    """Return a statistic as a flat array."""
    return np.asarray(statistic(predictor), dtype=float).ravel()


def _row_norms(matrix: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", matrix, matrix))


class DeltaMethod:
    """Standard errors and confidence intervals for any statistic of a predictor.

    A statistic s depends on the model's estimated coefficients, whose covariance is V.
    The delta method gives cov(s) = J V J' (equation 13), with the Jacobian J from finite
    differences.

    Those solve the problem again at other coefficients, so they serve every forecaster:
    the user's setting stays fixed, and the multipliers move with the coefficients. For
    DFP this is Corollary 2. The perturbed predictors are solved once and shared by all
    statistics, so a new standard error needs only a new `Statistic`. Those of a large
    system do not fit in memory, and are solved again for each call; see `prepare`.

    Parameters
    ----------
    predictor : Predictor
        The solution at the estimated coefficients.
    is_estimated : bool
        False for a known process. It only selects the error for a missing covariance.
    """

    def __init__(self, predictor: Predictor, is_estimated: bool) -> None:
        self.predictor, self.is_estimated = predictor, is_estimated
        self.process = predictor.signal.process

    @cached_property
    def estimated(self) -> EstimatedCoefficients:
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
                "bands. Refit it with fit(cov_type='opg'); if that is singular, use a "
                "smaller model or rescale the data. A Holt-Winters model has none, so use "
                "statsmodels' ETSModel in its place."
            )
        indices = np.flatnonzero(np.diag(cov) > 0)
        std = np.sqrt(np.diag(cov)[indices])
        # Factoring the correlations is accurate whatever the coefficients' units, and
        # eigenvalues, unlike a Cholesky factor, allow a singular matrix.
        correlations = cov[indices][:, indices] / np.outer(std, std)
        eigenvalues, eigenvectors = np.linalg.eigh(correlations)
        cov_root = std[:, None] * eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
        return EstimatedCoefficients(indices, cov_root)

    @property
    def _is_central(self) -> bool:
        """Whether derivatives are central differences, rather than forward ones."""
        return len(self.estimated.indices) <= _MAX_CENTRAL_COEFFICIENTS

    @cached_property
    def _increments(self) -> Array:
        """The finite-difference increments, as a row per estimated coefficient."""
        process, signal = self.process, self.predictor.signal
        # The weights are close to linear in the coefficients only within this radius. It
        # shrinks near an AR or MA unit root, with large Wold weights, and as the target
        # and the constraint vector become collinear.
        radius = min(0.1, 1 - process.decay, max(1 - process.ma_decay, 1e-4))
        if not signal.is_filtered:
            radius = min(radius, 10 / np.abs(signal.gamma).sum())
        if not self.predictor.problem.collinear:
            radius = min(radius, max(10 * self.predictor.problem.sine_to_constraint, 0.01))
        # The error of a forward difference is of first order, so it needs a smaller step.
        share = 1e-4 if self._is_central else 1e-6
        return (
            max(share * radius, 1e-10)
            * np.diag(process.param_scales)[self.estimated.indices]
        )

    @property
    def _total_weights(self) -> int:
        """The size of the filters for all the estimated coefficients together."""
        return len(self.estimated.indices) * n_weights(self.predictor)

    def _solve_perturbed(self) -> Iterator[Predictor]:
        """Yield the predictors after each increment, and then those to subtract from them.

        The latter are one per decrement for central differences. For forward differences
        there is just one, at the estimates.
        """
        if self._total_weights > MAX_CELLS:
            raise LookaheadError(
                f"Standard errors need a filter of {n_weights(self.predictor):,} weights "
                f"for each of the model's {len(self.estimated.indices):,} coefficients, "
                f"which exceeds the limit of {MAX_CELLS:,} numbers. Use fewer series or "
                "lags, or a model of the differences."
            )
        increments = self._increments
        baselines = -increments if self._is_central else np.zeros_like(increments[:1])
        coefficients = self.process.params + np.vstack([increments, baselines])
        solver = SameLength(self.predictor, tiny_changes=True)
        for batch in solver.batches(coefficients) if self._is_large else [coefficients]:
            predictors = solver.solve(batch)
            if len(predictors) < len(batch):
                raise LookaheadError(
                    "The setting lies on the edge of what is attainable, where the delta "
                    "method has no derivative. Move it inwards, or use "
                    "method='robust'."
                )
            yield from predictors

    @property
    def _is_large(self) -> bool:
        """Whether the perturbed predictors would take too much memory to be kept."""
        return self._total_weights > _MAX_KEPT_WEIGHTS

    @cached_property
    def _perturbed_predictors(self) -> list[Predictor]:
        return list(self._solve_perturbed())

    def _covariance_roots(self, statistics: Sequence[Statistic]) -> list[Array]:
        """Return each statistic's `covariance_root`, from one pass over the predictors."""
        n_estimated = len(self._increments)
        if not n_estimated:
            return [np.zeros((np.size(each(self.predictor)), 0)) for each in statistics]
        predictors: Iterable[Predictor] = (
            self._solve_perturbed() if self._is_large else self._perturbed_predictors
        )
        n_rows = 2 * n_estimated if self._is_central else n_estimated + 1
        tables: list[Array] = []
        for row, predictor in enumerate(predictors):
            values = [values_of(each, predictor) for each in statistics]
            tables = tables or [np.empty((n_rows, len(each))) for each in values]
            for table, each in zip(tables, values, strict=True):
                table[row] = each
        widths = self._increments.sum(axis=1, keepdims=True)
        if self._is_central:
            widths = 2 * widths
        scaled_root = self.estimated.cov_root / widths
        # An infinite statistic, such as lambda at lambda1 = 0, has no derivative.
        with np.errstate(invalid="ignore"):
            for table in tables:
                table[:n_estimated] -= table[n_estimated:]
            return [table[:n_estimated].T @ scaled_root for table in tables]

    def covariance_root(self, statistic: Statistic) -> Array:
        """Return R = J S, where V = S S', so that the statistic's covariance is R R'.

        R has a row per element of the flattened statistic, and a column per estimated
        coefficient. For a long filter it is far smaller than the covariance itself.
        """
        return self._covariance_roots([statistic])[0]

    @cached_property
    def _prepared(self) -> dict[Statistic, Array]:
        """The standard errors that `prepare` has computed."""
        return {}

    def prepare(self, *statistics: Statistic) -> None:
        """Compute and keep these statistics' standard errors, if the system is large.

        They then share one pass over the perturbed predictors. A later call finds them if
        its statistic compares equal, which two lambdas never do.
        """
        # Any error is raised again when a standard error is asked for.
        with suppress(LookaheadError):
            new = [each for each in statistics if each not in self._prepared]
            if new and self._is_large:
                errors = map(_row_norms, self._covariance_roots(new))
                self._prepared.update(zip(new, errors, strict=True))

    def std_errors(self, statistic: Statistic) -> Array:
        """Return the delta-method standard errors of the flattened statistic."""
        if statistic is weights_of:
            # bse, tvalues, pvalues and conf_int all ask for these.
            self.prepare(statistic)
        if statistic in self._prepared:
            return self._prepared[statistic].copy()
        return _row_norms(self.covariance_root(statistic))

    def intervals(self, statistic: Statistic, alpha: float) -> Estimates:
        """Return the statistic with its intervals at level 1 - `alpha`."""
        estimate = values_of(statistic, self.predictor)
        std_error = self.std_errors(statistic)
        std_error[~np.isfinite(estimate)] = np.nan
        half_width = special.ndtri(1 - alpha / 2) * std_error
        return Estimates(estimate, std_error, estimate - half_width, estimate + half_width)

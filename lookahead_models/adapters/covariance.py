"""The covariance of a model's estimated coefficients, and warnings about the estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array

# statsmodels inverts the information matrix with a pseudo-inverse, which gives an
# unidentified coefficient a variance that is only rounding error: at most this.
_ROUNDING_VARIANCE = 1e-18
# A correlation matrix with an eigenvalue below this is singular in practice.
_SINGULAR_EIGENVALUE = 1e-11
NOT_CONVERGED = (
    "The wrapped model's estimation did not converge, so its coefficients and all that "
    "follows may be off. Refit it with more iterations or fewer terms."
)


def coefficient_cov(
    cov: Any, free: np.ndarray, wanted: Sequence[int]
) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of the coefficients at positions `wanted`, and any cautions.

    Fixed coefficients, where `free` is False, are known and get zero variance. The
    covariance is None if the model has none, or if these coefficients are not identified.
    """
    cov = np.where(free[:, None] & free, np.asarray(cov, dtype=float), 0.0)
    rows, variances = np.array(wanted, dtype=int), cov.diagonal()
    block = cov[rows[:, None], rows]
    if not free[rows].any():
        return block, ()
    if np.isnan(variances[free]).all():
        return None, ()
    singular = (
        "The wrapped model's coefficient covariance is singular, so {}. A smaller model, "
        "or data rescaled to a variance near 1, usually cures this."
    )
    unidentified = (variances[rows][free[rows]] <= _ROUNDING_VARIANCE).any()
    if not np.isfinite(block).all() or unidentified:
        return None, (singular.format("there are no bands"),)
    usable = free & (variances > 0)
    std_errors = np.sqrt(variances[usable])
    correlation = cov[usable][:, usable] / std_errors / std_errors[:, None]
    correlation[~np.isfinite(correlation)] = 0.0
    if np.linalg.eigvalsh(correlation)[0] < _SINGULAR_EIGENVALUE:
        return block, (singular.format("bands and standard errors are unreliable"),)
    return block, ()


def nonconvergence_caution(converged: Any) -> tuple[str, ...]:
    """Return a caution if the optimiser reported failure. None means it gave no report."""
    return () if converged is None or converged else (NOT_CONVERGED,)


def variances_at_zero(names: Sequence[str], values: Array, cov: Array) -> np.ndarray:
    """Return a mask of the variance parameters that were estimated at their bound of zero.

    An optimiser stops just short of zero, so an estimate counts as zero when it is
    negligible beside its standard error or beside the sum of all the variances.
    """
    is_variance = np.array([name.startswith(("sigma2", "var.")) for name in names])
    std_errors = np.sqrt(np.abs(np.nan_to_num(cov.diagonal())))
    return is_variance & (
        values <= np.maximum(1e-3 * std_errors, 1e-12 * values[is_variance].sum())
    )


def condition_on_bounds(
    cov: Array, free: np.ndarray, at_bound: np.ndarray
) -> tuple[Array, np.ndarray]:
    """Return the covariance conditional on the estimates at a bound, and the new free mask.

    With b the parameters at a bound, this is ``V - V[:, b] inv(V[b, b]) V[b, :]``. Such an
    estimate is not asymptotically normal and can move only one way, so it counts as known.
    """
    cov, bounded = np.where(free[:, None] & free, cov, 0.0), free & at_bound
    if bounded.any() and np.isfinite(cov).all():
        # Invert correlations, so that units do not matter; 1e-300 avoids dividing by zero.
        std_errors = np.sqrt(np.abs(cov.diagonal()[bounded])) + 1e-300
        cross_cov = cov[:, bounded] / std_errors
        correlation = cross_cov[bounded] / std_errors[:, None]
        cov = cov - cross_cov @ np.linalg.pinv(correlation) @ cross_cov.T
    return cov, free & ~at_bound


def cov_with_absent_params(
    cov: Array, free: np.ndarray, wanted: Sequence[int]
) -> tuple[Array | None, tuple[str, ...]]:
    """Like `coefficient_cov`, where a position may stand for a parameter the model lacks.

    Such a position is -1, or one past the last. It gets zero variance.
    """
    return coefficient_cov(np.pad(cov, (0, 1)), np.append(free, False), wanted)

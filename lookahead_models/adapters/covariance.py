"""How far a fitted model's coefficients can be trusted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array


def coefficient_cov(
    cov: Any, free: np.ndarray, wanted: Sequence[int]
) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of the `wanted` coefficients, and any doubt about it.

    Fixed coefficients, where `free` is False, count as known.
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
    # A pseudo-inverse turns what is unidentified into variances that are only rounding.
    if not np.isfinite(block).all() or (variances[rows][free[rows]] <= 1e-18).any():
        return None, (singular.format("there are no bands"),)
    usable = free & (variances > 0)
    sizes = np.sqrt(variances[usable])
    correlation = cov[usable][:, usable] / sizes / sizes[:, None]
    correlation[~np.isfinite(correlation)] = 0.0
    if np.linalg.eigvalsh(correlation)[0] < 1e-11:
        return block, (singular.format("bands and standard errors are unreliable"),)
    return block, ()


def not_converged(converged: Any) -> tuple[str, ...]:
    """Return the caution for a fit whose optimiser reported failure."""
    if converged is None or converged:
        return ()
    return (
        "The wrapped model's estimation did not converge, so its coefficients and all "
        "that follows may be off. Refit it with more iterations or fewer terms.",
    )


def variances_at_zero(names: Sequence[str], values: Array, cov: Array) -> np.ndarray:
    """Tell which parameters are variances that were estimated at their bound of zero."""
    variances = np.array([name.startswith(("sigma2", "var.")) for name in names])
    errors = np.sqrt(np.abs(np.nan_to_num(cov.diagonal())))
    return variances & (
        values <= np.maximum(1e-3 * errors, 1e-12 * values[variances].sum())
    )


def held_at_bounds(
    cov: Array, free: np.ndarray, at_bound: np.ndarray
) -> tuple[Array, np.ndarray]:
    """Return the covariance given the estimates at a bound, and which others are free.

    An estimate at a bound is not normal and can move only one way, so it counts as known.
    """
    cov, held = np.where(free[:, None] & free, cov, 0.0), free & at_bound
    if held.any() and np.isfinite(cov).all():
        sizes = np.sqrt(np.abs(cov.diagonal()[held])) + 1e-300
        across = cov[:, held] / sizes
        cov = cov - across @ np.linalg.pinv(across[held] / sizes[:, None]) @ across.T
    return cov, free & ~at_bound

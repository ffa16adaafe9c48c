"""The vector closest to a target, subject to linear constraints."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, check_choice, check_finite_array, check_number
from .._typing import Criterion
from ..exceptions import InfeasibleError, LookaheadError
from .algebra import dot, norm

# Singular values below this fraction of the largest are rounding error.
_RANK_TOLERANCE = 1e-10


class Projection(NamedTuple):
    """``weights = lambda1 * target + lambda2 @ constraints``."""

    weights: Array
    lambda1: float
    lambda2: Array


class Span(NamedTuple):
    """Independent constraints: ``basis @ b = values``, with orthonormal rows."""

    basis: Array
    values: Array
    # Turns coordinates in the basis into coefficients on the original constraints.
    to_lambda: Array


def _truncated_svd(rows: Array) -> tuple[Array, Array, Array]:
    """Return U, s and V' of the singular value decomposition, to its numerical rank."""
    left, singular_values, basis = np.linalg.svd(rows, full_matrices=False)
    keep = singular_values > _RANK_TOLERANCE * singular_values[0]
    return left[:, keep], singular_values[keep], basis[keep]


def independent(rows: Array, values: Array) -> Span:
    """Drop redundant constraints, and refuse contradictory ones."""
    if len(rows) == 1 and (size := norm(rows)):
        return Span(rows / size, values / size, np.array([[1 / size]]))
    sizes = np.linalg.norm(rows, axis=1)
    sizes[sizes == 0] = 1.0
    left, singular_values, basis = _truncated_svd(rows / sizes[:, None])
    scaled_values = values / sizes
    if norm(scaled_values - left @ (left.T @ scaled_values)) > 1e-8 * norm(scaled_values):
        raise InfeasibleError(
            f"The {len(rows)} constraints contradict each other: only {len(basis)} of "
            "them can be chosen freely. Use fewer, or ask for them softly with "
            "criterion='mse', penalty=10."
        )
    to_lambda = left / singular_values / sizes[:, None]
    return Span(basis, left.T @ scaled_values / singular_values, to_lambda)


def remainder(vector: Array, basis: Array) -> Array:
    """Return the part of `vector` orthogonal to the rows of `basis`."""
    # The second pass restores the digits lost when little is left after the first.
    for _ in range(2):
        vector = vector - basis.dot(vector).dot(basis)
    return vector


def project(
    target: ArrayLike,
    constraints: ArrayLike,
    values: ArrayLike,
    *,
    criterion: Criterion = "unit",
    penalty: float | None = None,
) -> Projection:
    r"""Minimise :math:`\|b - g\|^2` subject to :math:`c_i'b = \beta_i`.

    This is Theorem 1 under ``"unit"``, and Proposition 1 and equation 47 under ``"mse"``.
    Time and memory are linear in the length of the filter.

    Parameters
    ----------
    target : array_like
        g, the vector to stay close to: usually the weights of the MSE forecast.
    constraints : array_like
        One vector shaped like `target`, or several stacked along a first axis.
        Redundant ones are dropped.
    values : float or array_like
        :math:`\beta`: one value, or one per constraint. For a correlation
        :math:`\alpha` under ``"unit"``, pass :math:`\alpha \|c\|`.
    criterion : {"unit", "mse"}
        ``"unit"``, the default, adds the constraint :math:`\|b\| = 1`, so that b has the
        highest correlation with the target. ``"mse"`` leaves the length of b free.
    penalty : float, optional
        Add :math:`\nu \sum_i (c_i'b - \beta_i)^2` to the objective instead of
        imposing the constraints. Needs ``criterion="mse"``.

    Returns
    -------
    weights : ndarray
        b, shaped like `target`.
    lambda1 : float
        Its coefficient on the target.
    lambda2 : ndarray
        Its coefficient on each constraint vector.

    Raises
    ------
    InfeasibleError
        If no vector meets the constraints, or none is closer than the others.

    Examples
    --------
    >>> project([1.0, 1.0], [1.0, 0.0], 0.6).weights
    array([0.6, 0.8])
    """
    check_choice("criterion", criterion, ("unit", "mse"))
    g = check_finite_array("target", target)
    rows = check_finite_array("constraints", constraints, (1, 2, 3))
    beta = check_finite_array("values", values, (0, 1))
    if g.shape not in (rows.shape, rows.shape[1:]):
        raise LookaheadError(
            f"Each constraint must have the target's shape {g.shape}, but constraints "
            f"has shape {rows.shape}. Stack several as rows."
        )
    rows = rows.reshape(-1, g.size)
    if beta.size not in (1, len(rows)):
        raise LookaheadError(
            f"Give one value, or one for each of the {len(rows)} constraints, not "
            f"{beta.size}."
        )
    beta = beta * np.ones(len(rows))
    if penalty is None:
        projection = constrained(g.ravel(), independent(rows, beta), criterion == "unit")
    elif criterion == "unit":
        raise LookaheadError("penalty needs criterion='mse'.")
    else:
        projection = penalised(
            g.ravel(), rows, beta, check_number("penalty", penalty, 10, above=0)
        )
    return projection._replace(weights=projection.weights.reshape(g.shape))


def constrained(g: Array, span: Span, unit: bool) -> Projection:
    """b = lambda1 g + lambda2 c: equation 3, or with lambda1 = 1 equations 10 and 47.

    The constraints fix the part of b in their span. The part orthogonal to them is a
    multiple of the same part of g.

    That is Theorem 1's root without its quadratic, which loses digits near collinearity.
    """
    free = remainder(g, span.basis)
    lambda1, size = 1.0, norm(free)
    if unit:
        free_variance = 1 - dot(span.values, span.values)
        if free_variance < -1e-12:
            raise InfeasibleError(
                "No filter of unit length meets the constraints: their values can be "
                f"at most {1 / norm(span.values):.4g} times those given. Use smaller "
                "ones, or criterion='mse'."
            )
        if free_variance <= 1e-15:
            lambda1 = 0.0
        elif size <= _RANK_TOLERANCE * norm(g):
            raise InfeasibleError(
                "The target lies in the span of the constraints, so they alone fix the "
                "accuracy and no filter is best. Use fewer or other constraints, or "
                "criterion='mse', penalty=10."
            )
        else:
            lambda1 = math.sqrt(free_variance) / size
    lambda2 = span.to_lambda.dot(span.values - lambda1 * span.basis.dot(g))
    return Projection(lambda1 * free + span.values.dot(span.basis), lambda1, lambda2)


def penalised(g: Array, rows: Array, beta: Array, penalty: float) -> Projection:
    """b = (I + nu C'C)^-1 (g + nu C'beta), equation 49, without its L by L matrix."""
    left, singular_values, basis = _truncated_svd(rows)
    # Written with 1 / penalty, so that a huge penalty tends smoothly to its limit.
    coordinates = left.T @ (beta - rows @ g) / (1 / penalty + singular_values**2)
    return Projection(g + (coordinates * singular_values) @ basis, 1.0, left @ coordinates)

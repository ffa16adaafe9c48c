"""Intervals from plain draws of the coefficients, with the model's own covariance."""

import numpy as np

from .._checks import MAX_CELLS
from .._typing import RandomSeed
from ..exceptions import LookaheadError
from ..predictor.predictor import Predictor
from .batch import SameLength
from .estimates import Estimates, tail_probabilities
from .standard_errors import EstimatedCoefficients, Statistic, values_of

DEFAULT_DRAWS = 1000
# Simulated bands need this many valid draws, and warn below this share of all draws.
_MIN_VALID_DRAWS = 20
_MIN_VALID_SHARE = 0.9


def simulated_intervals(
    predictor: Predictor,
    estimated: EstimatedCoefficients,
    statistic: Statistic,
    alpha: float,
    draws: int,
    rng: RandomSeed | None,
) -> Estimates:
    """Return the quantiles of a statistic at normally drawn coefficients.

    Draws at which the model is not stationary or the setting is infeasible are dropped.
    """
    estimate = values_of(statistic, predictor)
    size = len(estimate)
    if size * draws > MAX_CELLS:
        raise LookaheadError(
            f"{draws:,} draws of {size:,} weights exceed the limit of {MAX_CELLS:,} "
            f"numbers. Use draws={MAX_CELLS // size}, or a shorter length=."
        )
    noise = np.random.default_rng(rng).standard_normal((draws, len(estimated.indices)))
    solver = SameLength(predictor, tiny_changes=False)
    values, n_valid = np.empty((draws, size)), 0
    for rows in solver.batches(noise):
        coefficients = np.tile(predictor.signal.process.params, (len(rows), 1))
        coefficients[:, estimated.indices] += rows @ estimated.cov_root.T
        for drawn in solver.solve(coefficients):
            values[n_valid] = values_of(statistic, drawn)
            n_valid += 1
    cautions = _check_valid(n_valid, draws)
    lower, upper, one_below, one_above = np.quantile(
        values[:n_valid], tail_probabilities(alpha), axis=0
    )
    return Estimates(estimate, (one_above - one_below) / 2, lower, upper, cautions)


def _check_valid(n_valid: int, draws: int) -> tuple[str, ...]:
    """Return a caution if many draws had no solution, or raise if too few had one."""
    dropped = (
        f"{draws - n_valid} of {draws} simulated models were not stationary or could "
        "not attain this setting"
    )
    if n_valid < _MIN_VALID_DRAWS:
        raise LookaheadError(
            f"{dropped}, too many for bands. Use more draws, or a milder setting."
        )
    if n_valid >= _MIN_VALID_SHARE * draws:
        return ()
    return (
        f"{dropped}. The bands describe the others, and so understate the uncertainty.",
    )

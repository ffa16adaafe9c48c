"""The covariance of the errors that a forecast path makes at two of its steps.

The error at step j has three parts, which are uncorrelated with each other::

    l_j'(a - â)  +  sum_{m < j} psi_m' u_{T+j-m}  -  sum_{m >= 0} g_{j,m}' e_{T-m}

The first two are the error of the model's own forecast: l_j is its loading on the last
state a, whose estimate is â, and psi is the response to the future shocks u. The third is
the gap between the look-ahead forecast and the model's, a filter g_j of past innovations.
With P the covariance of the state, the errors at steps i <= j therefore have the covariance

    l_i' P l_j  +  sum_{m < i} psi_m' psi_{m+j-i}  +  g_i' g_j

in units of the innovation variance. Everything here is on the model's scale.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...design.algebra import dot
from ...design.vectors import window
from ...predictor.path import Step
from ...process.base import row_times_powers
from ..history import History


class LaggedErrors(NamedTuple):
    """How each step's error relates to the error a given number of steps earlier.

    Attributes
    ----------
    correlations : ndarray
        Their correlation. It is zero where the earlier date lies in the sample, and so
        has no error.
    relative_mse : ndarray
        The steady-state variance of their difference, over that of the MSE forecasts.
    """

    correlations: Array
    relative_mse: Array


def _gap_weights(step: Step) -> Array:
    """Return g, the weights on past innovations of a step's gap to the MSE forecast."""
    if step.predictor is None:
        return np.full(1, np.nan if step.error else 0.0)
    predictor, solution = step.predictor, step.predictor.solution
    weights, benchmark = solution.scale * solution.weights, solution.problem.benchmark
    if not predictor.specification.is_untruncated and not predictor.signal.integrated:
        # A filter of given length also omits the rest of the model's forecast.
        length = max(len(weights), len(predictor.signal.gamma))
        weights = window(weights, 0, length)
        benchmark = predictor.signal.forecast(predictor.horizon, length)
    return solution.problem.forecast_difference(weights - benchmark).ravel()


def lagged_errors(history: History, steps: Sequence[Step], lag: int) -> LaggedErrors:
    """Relate the errors `lag` steps apart, in a path of the series from step 1 on."""
    process, system, n_steps = history.process, history.process.system, len(steps)
    correlations = np.zeros(n_steps)
    relative_mse = np.array([step.relative_mse for step in steps])
    if lag >= n_steps:
        return LaggedErrors(correlations, relative_mse)

    loadings = row_times_powers(process.level_loading(0), system.transition, n_steps + 1)
    responses, loadings = loadings[:-1] @ system.selection, loadings[1:]
    gaps = [_gap_weights(step) for step in steps]

    def of_mse_forecasts(shift: int, state_cov: Array) -> Array:
        """Return the first two terms for the steps j - shift and j, from j = shift + 1."""
        count = n_steps - shift
        from_state = np.sum((loadings[:count] @ state_cov) * loadings[shift:], axis=1)
        return from_state + np.cumsum(np.sum(responses[:count] * responses[shift:], axis=1))

    def of_gaps(shift: int) -> Array:
        """Return the third term for the same pairs of steps."""
        pairs = zip(gaps, gaps[shift:], strict=False)
        return np.array([dot(g[: len(h)], h[: len(g)]) for g, h in pairs])

    def of_difference(variances: Array, covariances: Array) -> Array:
        return variances[lag:] + variances[:-lag] - 2 * covariances

    gap_variances, gap_covariances = of_gaps(0), of_gaps(lag)
    steady_cov = np.zeros_like(system.transition) + system.steady_state_cov
    last_cov = steady_cov + history.end_of_sample.cov
    deviations = np.sqrt(of_mse_forecasts(0, last_cov) + gap_variances)
    covariances = of_mse_forecasts(lag, last_cov) + gap_covariances
    correlations[lag:] = np.clip(
        covariances / (deviations[lag:] * deviations[:-lag]), -1, 1
    )

    model_mse = of_difference(
        of_mse_forecasts(0, steady_cov), of_mse_forecasts(lag, steady_cov)
    )
    relative_mse[lag:] = 1 + of_difference(gap_variances, gap_covariances) / model_mse
    return LaggedErrors(correlations, relative_mse)

"""Build the solver's problem from a specification and a process's Wold weights.

With Wold weights gamma, the MSE forecast at horizon h is the filter
gamma_h = (gamma[h], ..., gamma[h + L - 1]) on the last L innovations. The target is one
such vector, and each constraint vector is a linear combination of them.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import MAX_CELLS, MAX_LENGTH, Array
from ..design.algebra import dot, norm
from ..design.problem import NearbySolution, Problem
from ..design.response import keeps_trend
from ..design.vectors import combine, window
from ..exceptions import LookaheadError, NotPredictableError
from ..process.base import Process
from ..process.quantity import Filtered
from ..process.signal import Signal
from .specification import Specification

# The most lags that a holding time may add to the default length. It caps the run time.
_MAX_SMOOTHING_LENGTH = 20_000
# Weights below this share of the Wold weights' norm are rounding error.
_NEGLIGIBLE = 1e-12


class SignalAndProblem(NamedTuple):
    """What is predicted, and the problem that was built from its Wold weights."""

    signal: Signal
    problem: Problem


def _is_model_forecast(specification: Specification, signal: Signal) -> bool:
    """Tell whether the model's own forecast is asked for, which always exists.

    Even where it has no weight on any shock, it has a mean, a trend or seasons.
    """
    is_forecast = specification.target_horizon > 0 and signal.gamma[0].any()
    return specification.is_neutral and bool(is_forecast or signal.starts_from_level)


def _check_predictable(specification: Specification, signal: Signal) -> None:
    """Raise if the model has no forecast to lead, at this horizon or at any."""
    if _is_model_forecast(specification, signal):
        return
    gamma, horizon = signal.gamma, specification.target_horizon
    negligible = _NEGLIGIBLE * math.sqrt(signal.variance)
    forecast_is_zero = norm(signal.forecast(horizon, len(gamma))) <= negligible
    is_white_noise = norm(gamma[1:]) <= negligible
    if is_white_noise and (forecast_is_zero or not specification.setting.asks_no_lead):
        process = signal.process
        description = "a random walk" if process.is_integrated else "white noise"
        if isinstance(signal.quantity, Filtered):
            cause = "the target has no dynamics"
        elif process.component:
            cause = f"the {process.component} is {description} or a constant"
        else:
            cause = f"the series is {description}"
        raise NotPredictableError(
            f"On this model {cause}, so its past says nothing about its next move and "
            "no horizon can be led. A smooth filter of it can."
        )
    if forecast_is_zero:
        size_by_lag = np.abs(gamma).reshape(len(gamma), -1).max(axis=1)
        last_horizon = np.flatnonzero(size_by_lag > negligible)[-1]
        raise NotPredictableError(
            f"Nothing is left to forecast at horizon {horizon}: the model's memory ends "
            f"there. The attainable range is horizon 1 to {last_horizon}."
        )


def horizons_used(specification: Specification) -> set[int]:
    """Return every j for which the problem contains the forecast gamma_j."""
    return {0, specification.horizon}.union(*specification.vectors)


def extra_lags_for_smoothing(specification: Specification) -> int:
    """Return the lags to add to the default length if the holding time binds.

    The weights of a smoothed filter take about 5 * holding_time**2 lags to die out. A
    length that the user gave is never extended.
    """
    holding_time = specification.setting.holding_time
    if not holding_time or specification.length or not specification.vectors:
        return 0
    return min(math.ceil(5 * holding_time**2), _MAX_SMOOTHING_LENGTH)


def build_problem(
    specification: Specification, process: Process, extra_lags: int = 0
) -> SignalAndProblem:
    """Return the signal to be predicted, and the problem to be solved for its weights.

    Unless the user gave a length, the filter is as long as the Wold weights take to die
    out, plus `extra_lags`.
    """
    horizons, length = horizons_used(specification), specification.length
    signal = specification.signal(process, max(horizons))
    min_length = length or specification.constraint.min_length(specification.setting)
    _check_predictable(specification, signal)
    if length is None:
        length = min(max(signal.length(horizons), min_length) + extra_lags, MAX_LENGTH)
    n_constraints = len(specification.vectors)
    if n_constraints * length * signal.gamma[0].size > MAX_CELLS:
        raise LookaheadError(
            f"{n_constraints} constraints of length {length:,} exceed the limit of "
            f"{MAX_CELLS:,} numbers. Use fewer leads=, or length=10000."
        )
    return SignalAndProblem(signal, problem_of_length(specification, signal, length))


def _target_weights(specification: Specification, signal: Signal, length: int) -> Array:
    """Return the filter to stay close to: gamma_h, or gamma_0 for a leading indicator."""
    target = signal.forecast(specification.target_horizon, length)
    is_zero = norm(target) <= _NEGLIGIBLE * norm(signal.gamma)
    if is_zero and _is_model_forecast(specification, signal):
        # A zero vector cannot be normalised, so a vanishing weight on the latest
        # innovation stands in for it.
        target = window(1e-15 * signal.gamma[:1], 0, length)
    if not norm(target):
        raise NotPredictableError(
            f"The first {length} weights of the target are all zero. Use a longer length=."
        )
    return target


def _target_passes_trends(
    specification: Specification, signal: Signal, target: Array
) -> bool:
    """Tell whether the target has a gain, and hence a time shift, at frequency zero."""
    filters = [target]
    if specification.length:
        # Truncation can give a gain to a filter that has none, so test the full one too.
        filters.append(signal.forecast(specification.target_horizon, len(signal.gamma)))
    if target.ndim == 2:
        # In a VAR, each shock counts by its long-run effect on the signal.
        long_run = np.ones(len(signal.gamma)) @ signal.gamma
        filters = [weights * long_run for weights in filters]
    return all(map(keeps_trend, filters))


def problem_of_length(
    specification: Specification,
    signal: Signal,
    length: int,
    nearby: NearbySolution | None = None,
    *,
    approximate: bool = False,
) -> Problem:
    """Return the problem for filters of this length.

    `nearby` passes the solver what is known from an almost equal problem, and
    `approximate` tells it that a few digits are enough.
    """
    gamma, horizon = signal.gamma, specification.horizon
    target = _target_weights(specification, signal, length)
    omitted = gamma[horizon + length :]
    # The forecast of an integrated series starts from the model's own, and omits nothing.
    is_cut = not specification.is_untruncated and not signal.integrated
    constraints = [combine(gamma, vector, length) for vector in specification.vectors]
    return Problem(
        specification.setting,
        target,
        np.array(constraints) if constraints else None,
        present=window(gamma, 0, length),
        benchmark=target
        if specification.target_horizon
        else signal.forecast(horizon, length),
        error_variance=signal.error_variance(horizon),
        levels=signal.levels,
        target_keeps_trend=_target_passes_trends(specification, signal, target),
        nearby=nearby,
        approximate=approximate,
        omitted_variance=dot(omitted, omitted) if is_cut else 0.0,
    )

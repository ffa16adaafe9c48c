"""Cut the vectors of a design out of a process's Wold weights."""

import math

import numpy as np

from .._checks import MAX_CELLS, MAX_LENGTH
from ..design.algebra import dot, norm
from ..design.problem import Nearby, Problem
from ..design.response import keeps_trend
from ..design.vectors import combine, window
from ..exceptions import LookaheadError, NotPredictableError
from ..process.base import Process
from ..process.signal import Signal
from .specification import Specification

# A smoothed filter needs about 5 holding_time**2 lags to die out; this caps the cost.
_MAX_SMOOTHING_LENGTH = 20_000


def _check_predictable(specification: Specification, signal: Signal) -> None:
    gamma, floor = signal.gamma, 1e-12 * math.sqrt(signal.variance)
    empty = norm(signal.forecast(specification.reference, len(gamma))) <= floor
    if specification.is_neutral and signal.integrated:
        # Seasons and trends leave a forecast of the level even where the changes have none.
        return
    if norm(gamma[1:]) <= floor and (empty or not specification.setting.is_neutral):
        kind = "a random walk" if signal.process.is_integrated else "white noise"
        name = signal.process.component or "series"
        kind += " or a constant" * bool(signal.process.component)
        cause = "the target has no dynamics" if signal.target else f"the {name} is {kind}"
        raise NotPredictableError(
            f"On this model {cause}, so its past says nothing about its next move and "
            "no horizon can be led. A smooth filter of it can."
        )
    if empty:
        last = np.flatnonzero(np.abs(gamma).reshape(len(gamma), -1).max(axis=1) > floor)[-1]
        raise NotPredictableError(
            f"Nothing is left to forecast at horizon {specification.reference}: the "
            f"model's memory ends there. The attainable range is horizon 1 to {last}."
        )


def horizons_used(specification: Specification) -> set[int]:
    """Return the horizons of all the forecasts that a design is made of."""
    return {0, specification.horizon}.union(*specification.vectors)


def room_to_smooth(specification: Specification) -> int:
    """Return the lags to add to a default length where a holding time binds."""
    wanted = specification.setting.holding_time
    if not wanted or specification.length or not specification.vectors:
        return 0
    return min(math.ceil(5 * wanted**2), _MAX_SMOOTHING_LENGTH)


def pose(
    specification: Specification, process: Process, extra: int = 0
) -> tuple[Signal, Problem]:
    """Return what is predicted and the problem, `extra` lags longer than by default."""
    used, length = horizons_used(specification), specification.length
    signal = specification.signal(process, max(used))
    shortest = length or specification.constraint.shortest(specification.setting)
    _check_predictable(specification, signal)
    length = length or min(max(signal.length(used), shortest) + extra, MAX_LENGTH)
    if (count := len(specification.vectors)) * length * signal.gamma[0].size > MAX_CELLS:
        raise LookaheadError(
            f"{count} constraints of length {length:,} exceed the limit of "
            f"{MAX_CELLS:,} numbers. Use fewer leads=, or length=10000."
        )
    return signal, cut(specification, signal, length)


def cut(
    specification: Specification, signal: Signal, length: int, nearby: Nearby | None = None
) -> Problem:
    """Return the problem for filters of this length."""
    gamma, vectors = signal.gamma, specification.vectors
    horizon, reference = specification.horizon, specification.reference
    target = signal.forecast(reference, length)
    if (
        specification.is_neutral
        and signal.integrated
        and norm(target) <= 1e-12 * norm(gamma)
    ):
        # Weights need a direction, so this is the limit of a forecast that hardly moves.
        target = window(1e-15 * gamma[:1], 0, length)
    if not norm(target):
        raise NotPredictableError(
            f"The first {length} weights of the target are all zero. Use a longer length=."
        )
    variance = signal.error_variance(horizon)
    if not specification.is_exact and not signal.integrated:
        variance += dot(gamma[horizon + length :], gamma[horizon + length :])
    # The target has to pass trends, and not only because it was cut.
    filters = [target]
    if specification.length:
        filters.append(signal.forecast(reference, len(gamma)))
    if target.ndim == 2:
        filters = [each * gamma.sum(axis=0) for each in filters]
    return Problem(
        specification.setting,
        target,
        np.array([combine(gamma, c, length) for c in vectors]) if vectors else None,
        present=window(gamma, 0, length),
        benchmark=target if reference else signal.forecast(horizon, length),
        error_variance=variance,
        levels=signal.levels,
        trend_passes=all(map(keeps_trend, filters)),
        nearby=nearby,
    )

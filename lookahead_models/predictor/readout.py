"""From weights on the innovations to a recipe for reading predictions off the filter.

Whatever part of a predictor is a combination of the model's own forecasts is read from
the filtered state, which is exact at every date. Only the rest is applied to the errors.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from ..design.algebra import columns, convolve, dot, norm, tail_sums
from ..design.vectors import Horizons, combine, window
from ..process.base import Process, difference
from ..process.filtering import Filtered, OutlierRule, run_filter
from ..process.signal import Signal
from .predictor import Predictor


@dataclass(frozen=True)
class Readout:
    """Weights on the state, on the stationary series from lag 1, and on the shocks."""

    loading: Array
    on_past: Array
    on_shocks: Array

    def _inputs(self, process: Process, filtered: Filtered) -> list[tuple[Array, Array]]:
        pairs = []
        if len(self.on_past):
            delta = process.differences
            past = np.zeros(len(filtered.filled))
            past[len(delta) - 1 :] = difference(
                process.pick(filtered.without_jumps()), delta
            )
            past[: filtered.start_up] = 0.0
            pairs.append((past, np.append(0.0, self.on_past)))
        if len(self.on_shocks):
            shocks = columns(process.shocks(filtered.errors))
            pairs.extend(zip(shocks.T, columns(self.on_shocks).T, strict=True))
        return pairs

    def every_date(
        self, process: Process, net: Array, spread: Array | None, aside: OutlierRule
    ) -> Filtered:
        """Return a pass whose `values` are the output. It may overwrite `net`."""
        state_alone = not len(self.on_past) and not len(self.on_shocks)
        filtered = run_filter(process, net, self.loading, spread, aside, state_alone)
        for series, weights in self._inputs(process, filtered):
            filtered.values += convolve(series, weights[: len(series)])[: len(series)]
        return filtered

    def last_date(self, process: Process, filtered: Filtered) -> float:
        """Return the output at the last origin, from a pass made with no loading."""
        value = dot(self.loading, filtered.state)
        for series, weights in self._inputs(process, filtered):
            value += dot(series[: -len(weights) - 1 : -1], weights[: len(series)])
        return value


def _read(
    signal: Signal, horizons: Horizons, rest: Array, cumulate: bool = False
) -> Readout:
    first, last = min((0, *horizons)), max((0, *horizons))
    coefficients = np.zeros(last - first + 1)
    for horizon, coefficient in horizons.items():
        coefficients[horizon - first] = coefficient
    if cumulate:
        # A level's gap is minus the changes still expected: every later forecast.
        total = coefficients.sum()
        far = signal.memory if abs(total) > 1e-13 * np.abs(coefficients).sum() else 0
        coefficients = -np.cumsum(window(coefficients, -1, len(coefficients) + far))
        rest = -tail_sums(rest)[:-1]
    kernel = signal.kernel
    if signal.target is not None:
        coefficients = convolve(coefficients, kernel.weights[::-1])
        first += kernel.lead - len(kernel.weights) + 1
    process, past = signal.process, coefficients[:-first]
    if process.component is None:
        # Past values are read from the data, which still hold any mean in the state.
        loading = process.loading(coefficients[-first:]) - process.mean_loading(past, first)
        return Readout(loading, past[::-1], rest)
    # The state has revised its earlier estimates of a component; the errors recall them.
    lags = len(process.differences) - 1
    early = window(coefficients, 0, lags - first)
    if early.any():
        recalled = convolve(process.wold(signal.memory), early[::-1])
        length = max(len(recalled) + 1, len(rest))
        rest = window(rest, 0, length) + window(recalled, lags - 1, length)
    later = np.append(np.zeros(lags), coefficients[lags - first :])
    return Readout(process.loading(later), np.zeros(0), rest)


def _with_mean(readout: Readout, signal: Signal, horizon: int) -> Readout:
    """Add the part of the signal's mean that the filter estimates, such as a drift."""
    weights, lead = signal.kernel.weights, signal.kernel.lead
    if signal.kernel.is_cycle:
        return readout
    mean = signal.process.mean_loading(weights[::-1], horizon + lead + 1 - len(weights))
    return replace(readout, loading=readout.loading + mean)


def _horizons(predictor: Predictor, multiple: float) -> dict[int, float]:
    """Return the part of `multiple` times the weights that is the model's forecasts."""
    specification, solution = predictor.specification, predictor.solution
    total: dict[int, float] = defaultdict(float)
    if not specification.is_exact:
        return total
    perturbed = solution.case == "collinear" and solution.nu is None
    if solution.in_span or perturbed:
        total[specification.reference] = multiple * solution.lambda1
    elif solution.scale:
        total[specification.reference] = multiple / solution.scale
    if solution.in_span:
        for factor, constraint in zip(solution.lambda2, specification.vectors, strict=True):
            for horizon, coefficient in constraint.items():
                # Past values of a two-sided signal have been revised since; gamma has not.
                if horizon >= 0 or not predictor.signal.kernel.lead:
                    total[horizon] += multiple * factor * coefficient
    return total


def _rest(signal: Signal, weights: Array, horizons: Horizons) -> Array:
    """Return what `horizons` leaves of `weights`, without its tail of rounding."""
    if not horizons:
        return weights
    rest = weights - combine(signal.gamma, horizons, len(weights))
    sizes = (abs(c) * norm(signal.gamma[max(h, 0) :]) for h, c in horizons.items())
    visible = np.flatnonzero(
        np.abs(columns(rest)).max(axis=1) > 1e-14 * max(1e-300, *sizes, norm(weights))
    )
    return rest[: visible.max(initial=-1) + 1]


def forecast_readout(signal: Signal, horizon: int) -> Readout:
    """Return the MSE forecast."""
    if signal.integrated:
        return Readout(signal.process.level_loading(horizon), np.zeros(0), np.zeros(0))
    return _with_mean(_read(signal, {horizon: 1.0}, np.zeros(0)), signal, horizon)


def predictor_readout(
    predictor: Predictor, standardize: bool = False, multiple: float | None = None
) -> Readout:
    """Return the predictor in the data's units, with unit variance, or at this scale."""
    signal, solution, horizon = predictor.signal, predictor.solution, predictor.horizon
    multiple = solution.scale if multiple is None else multiple
    if standardize:
        multiple = 1 / (norm(solution.weights) * math.sqrt(signal.process.variance))
    weights, horizons = multiple * solution.weights, _horizons(predictor, multiple)
    if standardize or not signal.integrated:
        readout = _read(signal, horizons, _rest(signal, weights, horizons))
        return readout if standardize else _with_mean(readout, signal, horizon)
    if predictor.specification.is_exact:
        horizons[horizon] -= 1.0
    rest = _rest(signal, weights - solution.problem.benchmark, horizons)
    gap = _read(signal, horizons, rest, cumulate=signal.levels)
    loading = gap.loading + signal.process.level_loading(horizon)
    return Readout(loading, gap.on_past, gap.on_shocks)

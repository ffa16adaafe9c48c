"""Restate a predictor's weights so that they apply to the Kalman filter's output.

A predictor is designed as weights b on the innovations, which a finite sample reveals
only approximately: least well at its start and after missing values. But most of b is
usually a linear combination of the model's own forecasts,

    b = sum_j c_j gamma_j + remainder,

and the filtered state gives those forecasts exactly at every date. So that part is read
from the state, and only the remainder is applied to the one-step forecast errors.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..design.algebra import columns, convolve, dot, norm, tail_sums
from ..design.vectors import Horizons, combine, window
from ..predictor.predictor import Predictor
from ..process.base import Process, difference
from ..process.filtering import FilterOutput, OutlierRule, run_filter
from ..process.signal import Signal


class _DistributedLag(NamedTuple):
    """The term sum_k weights[k] * series[t - k] of a readout."""

    series: Array
    weights: Array


@dataclass(frozen=True)
class Readout:
    """A prediction, net of its deterministic mean, as a function of the filter's output.

    At origin t, with filtered state a, stationary series x and shocks e, it is::

        loading @ a[t] + sum_k on_past[k] * x[t - 1 - k] + sum_k on_shocks[k] * e[t - k]

    A readout holds no data. `forecast_readout` and `predictor_readout` build one, and a
    `History` supplies the sample that it is applied to.

    Attributes
    ----------
    loading : ndarray
        The weights on the filtered state.
    on_past : ndarray
        The weights on the demeaned and differenced series, from lag 1. May be empty.
    on_shocks : ndarray
        The weights on the shocks, from lag 0, with a column per shock in a VAR. May be
        empty.
    """

    loading: Array
    on_past: Array
    on_shocks: Array

    def _lag_terms(self, process: Process, filtered: FilterOutput) -> list[_DistributedLag]:
        """Return the terms that are added to the one read from the state."""
        terms = []
        if len(self.on_past):
            polynomial = process.differences
            stationary = np.zeros(len(filtered.filled))
            without_jumps = process.select_variable(filtered.without_jumps())
            stationary[len(polynomial) - 1 :] = difference(without_jumps, polynomial)
            weights = np.append(0.0, self.on_past)
            if process.is_conditional and not process.is_integrated:
                # The mean may be far off, so dates before the sample take its first value.
                first_value = window(stationary[:1], 0, len(stationary))
                terms.append(_DistributedLag(first_value, tail_sums(weights)))
                # Past values move to the level of the origin, as the forecasts have.
                shifts = process.select_variable(filtered.filled) - without_jumps
                terms.append(_DistributedLag(shifts, weights.sum(keepdims=True)))
            else:
                # Until the data have fixed the initial level, its differences mean nothing.
                stationary[: filtered.start_up] = 0.0
            terms.append(_DistributedLag(stationary, weights))
        if len(self.on_shocks):
            shocks = columns(process.shocks(filtered.errors))
            for shock, weights in zip(shocks.T, columns(self.on_shocks).T, strict=True):
                terms.append(_DistributedLag(shock, weights))
        return terms

    def at_every_origin(
        self,
        process: Process,
        demeaned: Array,
        variance_loading: Array | None,
        outlier_rule: OutlierRule,
    ) -> FilterOutput:
        """Filter the data, and return in `values` the prediction at every origin.

        `demeaned` may be overwritten. Given a `variance_loading`, `variances` holds the
        variance of that combination of the filtered state.
        """
        needs_state_only = not len(self.on_past) and not len(self.on_shocks)
        filtered = run_filter(
            process,
            demeaned,
            self.loading,
            variance_loading,
            outlier_rule,
            needs_state_only,
        )
        for series, weights in self._lag_terms(process, filtered):
            filtered.values += convolve(series, weights[: len(series)])[: len(series)]
        return filtered

    def at_last_origin(self, process: Process, filtered: FilterOutput) -> float:
        """Return the prediction made at the end of the sample.

        `filtered` must hold the last state, as `History.end_of_sample` does.
        """
        prediction = dot(self.loading, filtered.state)
        for series, weights in self._lag_terms(process, filtered):
            newest_first = series[::-1]
            prediction += dot(newest_first[: len(weights)], weights[: len(series)])
        return prediction


def _build_readout(
    signal: Signal, forecasts: Horizons, remainder: Array, cumulate: bool = False
) -> Readout:
    """Return the readout of a combination of forecasts plus weights on the shocks.

    Parameters
    ----------
    signal : Signal
        What the forecasts are of.
    forecasts : mapping
        The coefficient of the forecast at each horizon. Negative horizons are the past.
    remainder : ndarray
        The weights on the shocks.
    cumulate : bool
        Whether these describe the change in a stationary gap between two predictions of
        a level, and the readout is to give the gap itself.
    """
    # From here on, coefficients[i] belongs to horizon first + i, where first <= 0.
    first, last = min((0, *forecasts)), max((0, *forecasts))
    coefficients = np.zeros(last - first + 1)
    for horizon, coefficient in forecasts.items():
        coefficients[horizon - first] = coefficient
    if cumulate:
        # The gap is expected to close, so it equals minus the sum of its expected future
        # changes. Unless the coefficients cancel, that involves every later forecast.
        has_tail = abs(coefficients.sum()) > 1e-13 * np.abs(coefficients).sum()
        memory = signal.memory + len(signal.kernel.weights) - 1
        n_horizons = len(coefficients) + (memory if has_tail else 0)
        coefficients = -np.cumsum(window(coefficients, -1, n_horizons))
        remainder = -tail_sums(remainder)[:-1]
    if signal.is_filtered:
        # A forecast of a filtered series is that filter applied to the series' forecasts.
        kernel = signal.kernel
        coefficients = convolve(coefficients, kernel.weights[::-1])
        first += kernel.lead - len(kernel.weights) + 1
    process, n_past = signal.process, -first
    if process.component is None:
        # Past values are read from the data. Those still contain any mean that the state
        # estimates, such as a drift, so it is subtracted through the loading.
        past, future = coefficients[:n_past], coefficients[n_past:]
        loading = process.loading(future) - process.mean_loading(past, first)
        # A view would keep the coefficients of every horizon in memory.
        return Readout(loading, past[::-1].copy(), remainder)
    # A component is not in the data, and the state has since revised its past estimates.
    # Terms that need them as they were at the time are rebuilt from the shocks instead.
    n_differences = len(process.differences) - 1
    needs_past = window(coefficients, 0, n_past + n_differences)
    if needs_past.any():
        rebuilt = convolve(process.wold(signal.memory), needs_past[::-1])
        length = max(len(rebuilt) + 1, len(remainder))
        rebuilt = window(rebuilt, n_differences - 1, length)
        remainder = window(remainder, 0, length) + rebuilt
    future = np.append(np.zeros(n_differences), coefficients[n_past + n_differences :])
    return Readout(process.loading(future).copy(), np.zeros(0), remainder)


def _with_estimated_mean(readout: Readout, signal: Signal, horizon: int) -> Readout:
    """Add the part of the signal's mean that the state estimates, such as a drift."""
    weights, lead = signal.kernel.weights, signal.kernel.lead
    if signal.kernel.is_cycle:
        return readout
    mean = signal.process.mean_loading(weights[::-1], horizon + lead + 1 - len(weights))
    return replace(readout, loading=readout.loading + mean)


def _forecast_coefficients(predictor: Predictor, multiple: float) -> dict[int, float]:
    """Return the c_j, by horizon, in multiple * b = sum_j c_j gamma_j + remainder."""
    specification, solution = predictor.specification, predictor.solution
    coefficients: dict[int, float] = defaultdict(float)
    if not specification.is_untruncated:
        # The state gives untruncated forecasts, which a filter of given length is not.
        return coefficients
    is_perturbed_target = solution.case == "collinear" and solution.nu is None
    if solution.in_span or is_perturbed_target:
        coefficients[specification.target_horizon] = multiple * solution.lambda1
    elif solution.scale:
        # In the data's units, any other filter is the target plus a departure from it.
        coefficients[specification.target_horizon] = multiple / solution.scale
    if solution.in_span:
        is_two_sided = bool(predictor.signal.kernel.lead)
        for lambda2, vector in zip(solution.lambda2, specification.vectors, strict=True):
            for horizon, coefficient in vector.items():
                # The state would give revised past values of a two-sided signal, whereas
                # gamma describes the real-time ones. These stay in the remainder.
                if horizon >= 0 or not is_two_sided:
                    coefficients[horizon] += multiple * lambda2 * coefficient
    return coefficients


def _remainder(signal: Signal, weights: Array, forecasts: Horizons) -> Array:
    """Return `weights` less the forecasts, without trailing lags of rounding error."""
    if not forecasts:
        return weights
    remainder = weights - combine(signal.gamma, forecasts, len(weights))
    term_sizes = (abs(c) * norm(signal.gamma[max(h, 0) :]) for h, c in forecasts.items())
    rounding = 1e-14 * max(1e-300, *term_sizes, norm(weights))
    nonzero_lags = np.flatnonzero(np.abs(columns(remainder)).max(axis=1) > rounding)
    return remainder[: nonzero_lags.max(initial=-1) + 1]


def forecast_readout(signal: Signal, horizon: int) -> Readout:
    """Return the readout of the MSE forecast. At horizon 0 it is the nowcast."""
    if signal.starts_from_level:
        return Readout(signal.process.level_loading(horizon), np.zeros(0), np.zeros(0))
    readout = _build_readout(signal, {horizon: 1.0}, np.zeros(0))
    return _with_estimated_mean(readout, signal, horizon)


def error_loading(signal: Signal, horizon: int) -> Array:
    """Return the combination of the state whose error enters that of the MSE forecast."""
    loading = forecast_readout(signal, horizon).loading
    if base_horizon := signal.quantity.base_horizon(horizon):
        return loading - signal.process.level_loading(base_horizon)
    return loading


def gap_weights(predictor: Predictor, multiple: float | None = None) -> Array:
    """Return the weights on past innovations of a predictor's gap to the MSE forecast.

    `multiple` is the factor on its weights, in place of the solution's own `scale`.
    """
    signal, solution = predictor.signal, predictor.solution
    weights = (solution.scale if multiple is None else multiple) * solution.weights
    benchmark = solution.problem.benchmark
    if not predictor.specification.is_untruncated and not signal.integrated:
        # A filter of given length also omits the rest of the model's forecast.
        length = max(len(weights), len(signal.gamma))
        weights = window(weights, 0, length)
        benchmark = signal.forecast(predictor.horizon, length)
    return solution.problem.forecast_difference(weights - benchmark)


def predictor_readout(
    predictor: Predictor, standardize: bool = False, multiple: float | None = None
) -> Readout:
    """Return the readout of a look-ahead predictor, by default in the data's units.

    Parameters
    ----------
    predictor : Predictor
        Supplies the weights.
    standardize : bool
        Whether to give the stationary output, with mean zero and variance one, instead.
    multiple : float, optional
        The factor on the weights, in place of the solution's own `scale`.
    """
    signal, solution, horizon = predictor.signal, predictor.solution, predictor.horizon
    if standardize:
        multiple = 1 / (norm(solution.weights) * math.sqrt(signal.process.variance))
    elif multiple is None:
        multiple = solution.scale
    weights = multiple * solution.weights
    if signal.process.is_conditional:
        # Multiples of the model's forecasts would pull towards a mean that may be far off.
        own = forecast_readout(signal, horizon)
        if standardize:
            return Readout(np.zeros_like(own.loading), np.zeros(0), weights)
        return replace(own, on_shocks=gap_weights(predictor, multiple))
    forecasts = _forecast_coefficients(predictor, multiple)
    if standardize or not signal.starts_from_level:
        readout = _build_readout(signal, forecasts, _remainder(signal, weights, forecasts))
        return readout if standardize else _with_estimated_mean(readout, signal, horizon)
    # A level is predicted by its MSE forecast plus a stationary gap, which comes from the
    # difference between the predictor's weights and the benchmark's. So is a change, whose
    # base is subtracted later. Only an integrated benchmark is cut at a given length.
    if predictor.specification.is_untruncated or not signal.integrated:
        forecasts[horizon] -= 1.0
    remainder = _remainder(signal, weights - solution.problem.benchmark, forecasts)
    gap = _build_readout(signal, forecasts, remainder, cumulate=signal.levels)
    loading = gap.loading + signal.process.level_loading(horizon)
    return Readout(loading, gap.on_past, gap.on_shocks)


class StepRule(NamedTuple):
    """How one horizon is forecast, and what the model says of its error.

    The variances are those of the steady state, of this forecast and of the MSE forecast,
    in units of the innovation variance.
    """

    horizon: int
    readout: Readout
    variance: float
    mse_variance: float

    @classmethod
    def of_model(cls, signal: Signal, horizon: int) -> "StepRule":
        """Return the rule of the model's own forecast."""
        variance = signal.error_variance(horizon)
        return cls(horizon, forecast_readout(signal, horizon), variance, variance)

    @classmethod
    def of_predictor(cls, predictor: Predictor) -> "StepRule":
        """Return the rule of a look-ahead forecast."""
        horizon, readout = predictor.horizon, predictor_readout(predictor)
        mse_variance = predictor.signal.error_variance(horizon)
        return cls(horizon, readout, predictor.error_variance, mse_variance)

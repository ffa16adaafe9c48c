"""Run a backtest: re-estimate the model on past data, and forecast from each origin.

The origins are split into blocks of `refit_every`. Each block is one parallel task, which
estimates the model once and then forecasts with every specification that is being tested.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import adapters
from .._checks import Array, check_integer
from ..adapters.wrapped_model import WrappedModel
from ..data.dates.calendar import Calendar
from ..data.sample import Sample
from ..design.band import QUARTERLY_CYCLES, Band
from ..exceptions import LookaheadError
from ..predictor.choice import choose
from ..predictor.documents import dump_wrapped_model
from ..predictor.fit import Fit
from ..predictor.history import History
from ..predictor.readout import forecast_readout, predictor_readout
from ..predictor.specification import Specification
from .backtest_record import BacktestRecord, Field, position_of
from .empirical import measurable_band
from .parallel import describe_error, run_all

# These fail single origins and are reported. Any other exception stops the backtest.
_RECORDED_ERRORS = (LookaheadError, np.linalg.LinAlgError)


class BacktestOptions(NamedTuple):
    """The arguments of a backtest; see `LookaheadResults.backtest`."""

    start: Any
    end: Any
    refit_every: int
    window: int | None
    period: Any
    n_jobs: int | None
    progress: bool


class _Request(NamedTuple):
    """A specification as the user gave it, and its number of origins in one block."""

    specification: Specification
    n_origins: int


class _BlockResult(NamedTuple):
    """One specification's rows of a `BacktestRecord` for one block, and any error."""

    rows: Array
    failure: str | None


class _Benchmark(NamedTuple):
    """The MSE forecast at a block's origins, and what look-ahead forecasts share with it.

    `mean` is the deterministic path at the target dates. `excess_variance` is what the
    uncertainty of the state adds to the steady-state forecast error variance, in units of
    the innovation variance.
    """

    history: History
    actual: Array
    forecast: Array
    variance: Array
    mean: Array
    excess_variance: Array


def _undated_sample(values: Array, exog: Array | None, rows: slice) -> Sample:
    """Return these rows of the data as a sample that is numbered from zero."""
    calendar = Calendar(pd.RangeIndex(len(values[rows])))
    return Sample(values[rows], calendar, None if exog is None else exog[rows])


class _BlockForecaster:
    """Forecasts from one estimate of the model, at the origins of its block."""

    def __init__(
        self, fitted: WrappedModel, sample: Sample, business_cycles: Band | None
    ) -> None:
        self.fitted, self.sample, self.business_cycles = fitted, sample, business_cycles
        self._benchmarks: dict[tuple[Any, ...], _Benchmark] = {}

    def _benchmark(self, request: Specification, origins: slice) -> _Benchmark:
        """Return the MSE forecast, computed once for all requests that share it."""
        horizon = request.horizon
        key = horizon, request.target, request.on, request.target_horizon
        if key not in self._benchmarks:
            signal = request.signal(self.fitted.process, horizon)
            history = History(self.fitted, self.sample, signal)
            targets = slice(origins.start + horizon, origins.stop + horizon)
            mean = history.mean(targets, targets.stop - 1)
            filtered = history.at_origins(forecast_readout(signal, horizon), horizon)
            excess = np.asarray(filtered.variances)[origins]
            variance = signal.process.variance * (signal.error_variance(horizon) + excess)
            self._benchmarks[key] = _Benchmark(
                history=history,
                actual=history.actual()[targets],
                forecast=filtered.values[origins] + mean,
                variance=variance,
                mean=mean,
                excess_variance=excess,
            )
        return self._benchmarks[key]

    def fill_rows(self, rows: Array, request: Specification, first_origin: int) -> None:
        """Write the forecasts of the origins from `first_origin` on into `rows`.

        The MSE forecast is written first, so it is kept if the look-ahead fit raises.
        """
        origins = slice(first_origin, first_origin + len(rows))
        process, benchmark = self.fitted.process, self._benchmark(request, origins)
        rows[:, Field.ACTUAL] = benchmark.actual
        rows[:, Field.MSE_FORECAST] = benchmark.forecast
        rows[:, Field.MSE_VARIANCE] = benchmark.variance
        predictor = choose(request, process, self.business_cycles)[0]
        filtered = benchmark.history.at_origins(predictor_readout(predictor))
        rows[:, Field.LOOKAHEAD_FORECAST] = filtered.values[origins] + benchmark.mean
        relative_variance = predictor.error_variance + benchmark.excess_variance
        rows[:, Field.LOOKAHEAD_VARIANCE] = process.variance * relative_variance
        rows[:, Field.IS_LAGGING] = predictor.solution.lags_target


def _run_block(
    fitted: WrappedModel,
    sample: Sample,
    n_training: int,
    requests: list[_Request],
    business_cycles: Band | None,
) -> list[_BlockResult]:
    """Estimate the model on the first `n_training` rows, and forecast for each request.

    The last of those rows is the block's first origin.
    """
    tables = [np.full((request.n_origins, len(Field)), np.nan) for request in requests]
    # A signal defined on the differenced series must be the same one at every origin.
    needs_same_differences = any(
        specification.target
        or specification.on != "levels"
        or not specification.target_horizon
        for specification, _ in requests
    )
    try:
        with warnings.catch_warnings():
            # The summary counts convergence failures, so they need no warning each.
            warnings.simplefilter("ignore")
            training = _undated_sample(sample.values, sample.exog, slice(n_training))
            fitted = adapters.refit(
                fitted, training, False, same_differences=needs_same_differences
            )
    except _RECORDED_ERRORS as error:
        return [_BlockResult(rows, describe_error(error)) for rows in tables]
    forecaster = _BlockForecaster(fitted, sample, business_cycles)
    results = []
    for request, rows in zip(requests, tables, strict=True):
        rows[:, Field.HAS_WARNING] = bool(fitted.cautions)
        failure = None
        try:
            if request.n_origins:
                forecaster.fill_rows(rows, request.specification, n_training - 1)
        except _RECORDED_ERRORS as error:
            failure = describe_error(error)
        results.append(_BlockResult(rows, failure))
    return results


def _origin_positions(calendar: Calendar, options: BacktestOptions, horizon: int) -> range:
    """Return the positions of the origins that have an outcome at this horizon."""
    last = calendar.size - horizon - 1
    first = (
        calendar.size // 2
        if options.start is None
        else position_of(calendar, options.start, "start")
    )
    if first > last:
        raise LookaheadError(
            f"start={options.start!r} leaves no forecast to check: the last origin with an "
            f"outcome is {calendar.format_position(max(last, 0))}. Start earlier, as in "
            f"start={max(min(len(calendar.labels) // 2, last), 0)}."
        )
    if options.end is not None:
        last = min(position_of(calendar, options.end, "end"), last)
    if first > last:
        raise LookaheadError(
            f"end={options.end!r} comes before the first origin, "
            f"{calendar.format_position(first)}. Give an earlier start=, or a later end=."
        )
    return range(first, last + 1)


def _measurement_band(fit: Fit, period: Any) -> Band:
    """Return the band for measuring the lead: `period`, the fit's, or business cycles."""
    business_cycles, fit_band = fit.fitted.business_cycles, fit.specification.setting.band
    if period is not None:
        return measurable_band(period, business_cycles)
    return (business_cycles or QUARTERLY_CYCLES) if fit_band.is_zero else fit_band


def _regressors_at_every_date(fits: Sequence[Fit], sample: Sample) -> Array | None:
    """Return the regressors with a row for every period, including absent dates.

    Those rows are NaN if a forecast could depend on them.
    """
    exog, signals = sample.exog, [fit.predictor.signal for fit in fits]
    if exog is None:
        return None
    predicts_series_itself = all(signal.is_series_itself for signal in signals)
    if predicts_series_itself and not len(signals[0].process.inside.slopes):
        # At an absent date these regressors affect only that date's value of the series,
        # which is missing. So any number will do.
        return pd.DataFrame(sample.with_absent_dates(exog)).ffill().to_numpy()
    return sample.with_absent_dates(exog)


def _backtest_together(
    fits: Sequence[Fit], options: BacktestOptions
) -> list[BacktestRecord]:
    """Backtest fits that share one model and its data."""
    fitted, sample = fits[0].fitted, fits[0].fitted.require_sample()
    adapters.require_refit_settings(fitted)
    bands = [_measurement_band(fit, options.period) for fit in fits]
    size = sample.calendar.size
    refit_every = check_integer("refit_every", options.refit_every, 1, 10**9)
    window = (
        size
        if options.window is None
        else check_integer("window", options.window, 3, 10**9)
    )
    # The origins of all fits begin together, but end earlier at longer horizons.
    origins = [
        _origin_positions(sample.calendar, options, fit.predictor.horizon) for fit in fits
    ]
    first_origin = origins[0].start
    refit_origins = range(first_origin, max(each.stop for each in origins), refit_every)
    values, exog = (
        sample.with_absent_dates(sample.values),
        _regressors_at_every_date(fits, sample),
    )
    # A worker is sent only the rows that its block needs, not the whole sample.
    without_data = replace(fitted, sample=None, formula=None)
    rows_ahead = refit_every + max(fit.predictor.horizon for fit in fits)
    outlier_positions = fitted.outlier_rule(sample).positions

    def block_arguments(origin: int) -> tuple[Any, ...]:
        """Return the arguments of `_run_block` for the block that begins at `origin`."""
        begin = max(origin + 1 - window, 0)
        requests = [
            _Request(fit.request, len(each[origin - first_origin :][:refit_every]))
            for fit, each in zip(fits, origins, strict=True)
        ]
        block_sample = _undated_sample(values, exog, slice(begin, origin + rows_ahead))
        model = without_data
        if isinstance(model.outliers, tuple):
            # The block's rows are numbered from zero, so its outliers must be too.
            renumbered = tuple(t - begin for t in outlier_positions if t >= begin)
            model = replace(model, outliers=renumbered)
        return model, block_sample, origin + 1 - begin, requests, fitted.business_cycles

    arguments = map(block_arguments, refit_origins)
    by_block = run_all(
        _run_block, arguments, len(refit_origins), options.n_jobs, options.progress, "fit"
    )
    by_fit = zip(*by_block, strict=True)
    window_text = "expanding window" if window >= size else f"rolling window of {window}"
    scheme = f"{window_text}, refit every {refit_every}"
    records = []
    for fit, band, blocks in zip(fits, bands, by_fit, strict=True):
        rows = np.concatenate([block.rows for block in blocks])
        rows[:, Field.ESTIMATION] = np.arange(len(rows)) // refit_every
        signal = fit.predictor.signal
        if signal.target is None and not signal.process.component:
            # These outcomes need no model, so they are known even where estimation failed.
            actual = History(fitted, sample, signal).actual()
            first_target = first_origin + fit.predictor.horizon
            rows[:, Field.ACTUAL] = actual[first_target : first_target + len(rows)]
        messages = [block.failure for block in blocks for _ in block.rows]
        records.append(BacktestRecord(fit, first_origin, rows, messages, band, scheme))
    return records


def _model_key(fitted: WrappedModel) -> str:
    """Return a key that tells apart the ways in which one model can be wrapped.

    Those are the choice of variable or component, and the transform and outlier options.
    """
    return repr(dump_wrapped_model(replace(fitted, sample=None, formula=None)))


def _is_same_model(first: WrappedModel, second: WrappedModel) -> bool:
    """Tell whether both have the same model specification and the same data."""
    one, other = first.require_sample(), second.require_sample()
    return (
        first.refit_settings == second.refit_settings
        and one.calendar.labels.equals(other.calendar.labels)
        and np.array_equal(one.values, other.values, equal_nan=True)
        and np.array_equal(one.exog, other.exog)  # type: ignore[arg-type]
    )


def run_backtests(fits: Sequence[Fit], options: BacktestOptions) -> list[BacktestRecord]:
    """Backtest several fits of one model, and return their records in the same order.

    Fits that wrap the model in the same way share each re-estimation.
    """
    groups: dict[str, list[int]] = {}
    for i, fit in enumerate(fits):
        if i and not _is_same_model(fits[0].fitted, fit.fitted):
            raise LookaheadError(
                f"Result {i} is of another model or other data than the first. Backtest "
                "each model's results in a call of their own; compare() takes them all."
            )
        groups.setdefault(_model_key(fit.fitted), []).append(i)
    records: dict[int, BacktestRecord] = {}
    for group in groups.values():
        group_records = _backtest_together([fits[i] for i in group], options)
        records.update(zip(group, group_records, strict=True))
    return [records[i] for i in range(len(fits))]

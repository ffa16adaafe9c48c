"""Replay history: one estimation at a time, shared by every specification."""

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
from ..predictor.documents import dump_fitted
from ..predictor.fit import Fit
from ..predictor.history import History
from ..predictor.readout import forecast_readout, predictor_readout
from ..predictor.specification import Specification
from .empirical import checked_band
from .parallel import reason, run_all
from .replay import COLUMNS, Replay, position

_FAILURES = (LookaheadError, np.linalg.LinAlgError)


class Plan(NamedTuple):
    """The arguments of a backtest; see `LookaheadResults.backtest`."""

    start: Any
    end: Any
    refit_every: int
    window: int | None
    period: Any
    n_jobs: int | None
    progress: bool


def _piece(values: Array, exog: Array | None, rows: slice) -> Sample:
    calendar = Calendar(pd.RangeIndex(len(values[rows])))
    return Sample(values[rows], calendar, None if exog is None else exog[rows])


class _Estimation:
    """The forecasts of one estimate of the model, at the origins that share it."""

    def __init__(self, fitted: WrappedModel, sample: Sample, cycles: Band | None) -> None:
        self.fitted, self.sample, self.cycles = fitted, sample, cycles
        self._benchmarks: dict[Any, tuple[History, Array, Array, Array]] = {}

    def _benchmark(
        self, request: Specification, origins: slice
    ) -> tuple[History, Array, Array, Array]:
        """Return the history, the mean, the state's variance, and the benchmark's rows."""
        horizon = request.horizon
        key = horizon, request.target, request.on, request.reference
        if key not in self._benchmarks:
            signal = request.signal(self.fitted.process, horizon)
            history = History(self.fitted, self.sample, signal)
            targets = slice(origins.start + horizon, origins.stop + horizon)
            mean = history.mean(targets, targets.stop - 1)
            filtered = history.origins(forecast_readout(signal, horizon), horizon)
            mse, excess = filtered.values[origins], np.asarray(filtered.variances)[origins]
            variance = signal.process.variance * (signal.error_variance(horizon) + excess)
            rows = np.transpose([history.actual()[targets], mse + mean, variance])
            self._benchmarks[key] = history, mean, excess, rows
        return self._benchmarks[key]

    def fill(self, rows: Array, request: Specification, first: int) -> None:
        """Fill in the rows of the origins from `first` on, as far as possible."""
        origins, process = slice(first, first + len(rows)), self.fitted.process
        history, mean, excess, rows[:, [0, 1, 3]] = self._benchmark(request, origins)
        predictor = choose(request, process, self.cycles)[0]
        rows[:, 2] = history.origins(predictor_readout(predictor)).values[origins] + mean
        rows[:, 4] = process.variance * (predictor.error_variance + excess)
        rows[:, 5] = predictor.solution.lags


def _block(
    fitted: WrappedModel,
    sample: Sample,
    known: int,
    requests: list[Any],
    cycles: Band | None,
) -> list[tuple[Array, str | None]]:
    """Estimate on the first `known` rows. Return each request's rows, and any failure."""
    tables = [np.full((count, len(COLUMNS)), np.nan) for _, count in requests]
    on_differences = any(
        r.target or r.on != "levels" or not r.reference for r, _ in requests
    )
    try:
        with warnings.catch_warnings():
            # Convergence is counted in the summary, not repeated at every origin.
            warnings.simplefilter("ignore")
            past = _piece(sample.values, sample.exog, slice(known))
            fitted = adapters.refit(fitted, past, False, same_differences=on_differences)
    except _FAILURES as error:
        return [(rows, reason(error)) for rows in tables]
    estimation, outcomes = _Estimation(fitted, sample, cycles), list[Any]()
    for (request, count), rows in zip(requests, tables, strict=True):
        rows[:, 7], failure = bool(fitted.cautions), None
        try:
            if count:
                estimation.fill(rows, request, known - 1)
        except _FAILURES as error:
            failure = reason(error)
        outcomes.append((rows, failure))
    return outcomes


def _origins(calendar: Calendar, plan: Plan, horizon: int) -> range:
    """Return the positions of the origins that have an outcome at this horizon."""
    last = calendar.size - horizon - 1
    first = (
        calendar.size // 2
        if plan.start is None
        else position(calendar, plan.start, "start")
    )
    if first > last:
        raise LookaheadError(
            f"start={plan.start!r} leaves no forecast to check: the last origin with an "
            f"outcome is {calendar.describe(max(last, 0))}. Start earlier, as in "
            f"start={max(min(len(calendar.labels) // 2, last), 0)}."
        )
    if plan.end is not None:
        last = min(position(calendar, plan.end, "end"), last)
    if first > last:
        raise LookaheadError(
            f"end={plan.end!r} comes before the first origin, {calendar.describe(first)}. "
            "Give an earlier start=, or a later end=."
        )
    return range(first, last + 1)


def _band(fit: Fit, period: Any) -> Band:
    cycles, own = fit.fitted.business_cycles, fit.specification.setting.band
    if period is not None:
        return checked_band(period, cycles)
    return (cycles or QUARTERLY_CYCLES) if own.is_zero else own


def _regressors(fits: Sequence[Fit], sample: Sample) -> Array | None:
    exog, signals = sample.exog, [fit.predictor.signal for fit in fits]
    if exog is None:
        return None
    as_given = all(
        not s.target and s.integrated == s.process.is_integrated for s in signals
    )
    if as_given and not len(signals[0].process.inside.slopes):
        # At an absent date these touch only the series' own value, which is not used.
        return pd.DataFrame(sample.spread(exog)).ffill().to_numpy()
    return sample.spread(exog)


def _replay(fits: Sequence[Fit], plan: Plan) -> list[Replay]:
    """Backtest fits that share one model and its data."""
    fitted, sample = fits[0].fitted, fits[0].fitted.data()
    adapters.demand_estimable(fitted)
    bands, size = [_band(fit, plan.period) for fit in fits], sample.calendar.size
    every = check_integer("refit_every", plan.refit_every, 1, 10**9)
    window = size if plan.window is None else check_integer("window", plan.window, 3, 10**9)
    spans = [_origins(sample.calendar, plan, fit.predictor.horizon) for fit in fits]
    values, exog = sample.spread(sample.values), _regressors(fits, sample)
    # Workers get the specifications and their own rows, not the whole sample.
    bare, first = replace(fitted, sample=None, formula=None), spans[0].start
    refits = range(first, max(span.stop for span in spans), every)
    reach = every + max(fit.predictor.horizon for fit in fits)
    dates = fitted.aside(sample).positions

    def task(origin: int) -> tuple[Any, ...]:
        begin = max(origin + 1 - window, 0)
        counts = [len(span[origin - first :][:every]) for span in spans]
        requests = [(fit.request, n) for fit, n in zip(fits, counts, strict=True)]
        piece = _piece(values, exog, slice(begin, origin + reach))
        own = bare
        if isinstance(bare.outliers, tuple):
            # The piece's rows are numbered from zero, so its outliers are too.
            own = replace(bare, outliers=tuple(t - begin for t in dates if t >= begin))
        return own, piece, origin + 1 - begin, requests, fitted.business_cycles

    blocks = run_all(
        _block, map(task, refits), len(refits), plan.n_jobs, plan.progress, "fit"
    )
    scheme = "expanding window" if window >= size else f"rolling window of {window}"
    replays = []
    for fit, band, own in zip(fits, bands, zip(*blocks, strict=True), strict=True):
        rows, signal = np.concatenate([rows for rows, _ in own]), fit.predictor.signal
        rows[:, 6] = np.arange(len(rows)) // every
        if signal.target is None and not signal.process.component:
            # These outcomes need no model, so they stand even where an estimation failed.
            actual = History(fitted, sample, signal).actual()
            rows[:, 0] = actual[first + fit.predictor.horizon :][: len(rows)]
        reasons = [failure for part, failure in own for _ in part]
        replays.append(
            Replay(fit, first, rows, reasons, band, f"{scheme}, refit every {every}")
        )
    return replays


def _reading(fitted: WrappedModel) -> str:
    """Spell how a model was read: which of its series, and with which options."""
    return repr(dump_fitted(replace(fitted, sample=None, formula=None)))


def _is_same_model(first: WrappedModel, second: WrappedModel) -> bool:
    one, other = first.data(), second.data()
    return (
        first.recipe == second.recipe
        and one.calendar.labels.equals(other.calendar.labels)
        and np.array_equal(one.values, other.values, equal_nan=True)
        and np.array_equal(one.exog, other.exog)  # type: ignore[arg-type]
    )


def replay_all(fits: Sequence[Fit], plan: Plan) -> list[Replay]:
    """Backtest fits of one model. Those that read it alike share their estimations."""
    groups: dict[str, list[int]] = {}
    for i, fit in enumerate(fits):
        if i and not _is_same_model(fits[0].fitted, fit.fitted):
            raise LookaheadError(
                f"Result {i} is of another model or other data than the first. Backtest "
                "each model's results in a call of their own; compare() takes them all."
            )
        groups.setdefault(_reading(fit.fitted), []).append(i)
    found: dict[int, Replay] = {}
    for group in groups.values():
        found.update(zip(group, _replay([fits[i] for i in group], plan), strict=True))
    return [found[i] for i in range(len(fits))]

"""Run a backtest: re-estimate the model on past data, and forecast from each origin.

The origins are split into blocks of `refit_every`. This module decides which data each
block may see, and joins their forecasts. `block` estimates and forecasts.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array, check_integer
from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.sample import Sample
from ...data.vintages.archive import Vintages
from ...data.vintages.base_year import SAME_BASE
from ...design.band import QUARTERLY_CYCLES, Band
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...forecasting.history import History
from ...process.quantity import Level
from ...saving.documents import dump_wrapped_model
from ..lead.empirical import measurable_band
from ..parallel import run_all
from .block import Block, BlockResult, Request, WarmStartedBlocks, run_block, undated_sample
from .box_cox import estimates_power
from .fields import Field, write_outcomes
from .naive import NaiveRule
from .real_time import align_vintages
from .record import BacktestRecord, position_of
from .vintages import RealTimeTest


class BacktestOptions(NamedTuple):
    """The arguments of a backtest; see `LookaheadResults.backtest`."""

    start: Any
    end: Any
    refit_every: int
    window: int | None
    period: Any
    n_jobs: int | None
    progress: bool
    vintages: Vintages | None = None
    actual: Any = "latest"
    warm_start: bool = False


def _origin_positions(
    calendar: Calendar, options: BacktestOptions, horizon: int, known: range
) -> range:
    """Return the positions of the origins that have an outcome at this horizon.

    `known` are the positions from the first possible origin to the last outcome.
    """
    last = min(calendar.size, known.stop) - horizon - 1
    first = (
        max(calendar.size // 2, known.start)
        if options.start is None
        else position_of(calendar, options.start, "start")
    )
    if first > last:
        earlier = max(min(len(calendar.labels) // 2, last), known.start)
        raise LookaheadError(
            f"start={options.start!r} leaves no forecast to check: the last origin with an "
            f"outcome is {calendar.format_position(max(last, 0))}. Start earlier, as in "
            f"start={earlier}."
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
    exog = sample.exog
    if exog is None:
        return None
    predicts_series_itself = all(isinstance(fit.quantity, Level) for fit in fits)
    if predicts_series_itself and not len(fits[0].fitted.process.inside.slopes):
        # At an absent date these regressors affect only that date's value of the series,
        # which is missing. So any number will do.
        return pd.DataFrame(sample.with_absent_dates(exog)).ffill().to_numpy()
    return sample.with_absent_dates(exog)


def _in_real_time(
    fits: Sequence[Fit], options: BacktestOptions
) -> tuple[Sequence[Fit], BacktestOptions, RealTimeTest]:
    """Return the fits and options for a backtest on vintages, and those vintages.

    The origins end with the fitted sample, as they do without vintages. Only if `start` or
    `end` asks for later ones are the fits moved to the longer sample of the latest vintage.
    """
    assert options.vintages is not None
    fitted = fits[0].fitted
    test = RealTimeTest.checked(align_vintages(fitted, options.vintages), options.actual)
    calendar = fitted.require_sample().calendar
    last_origin = calendar.size - max(fit.predictor.horizon for fit in fits) - 1
    given = {name: getattr(options, name) for name in ("start", "end")}
    positions = {
        name: position_of(calendar, key, name)
        for name, key in given.items()
        if key is not None
    }
    if (
        len(test.data.values) > calendar.size
        and max(positions.values(), default=0) > last_origin
    ):
        fits = [replace(fit, fitted=test.data.model) for fit in fits]
        # A negative position counts from the end of the sample that the user has.
        for name, key in given.items():
            if isinstance(key, Integral) and int(key) < 0:
                options = options._replace(**{name: positions[name]})  # type: ignore[arg-type]
    return fits, options, test


def _run_blocks(
    blocks: Iterable[Block], count: int, options: BacktestOptions
) -> list[list[BlockResult]]:
    """Return each block's results, in order."""
    arguments = ((block,) for block in blocks)
    if not options.warm_start:
        return run_all(run_block, arguments, count, options.n_jobs, options.progress, "fit")
    from joblib import parallel_config

    # Each estimation needs the one before, so they run in turn whatever the backend.
    with parallel_config(backend="sequential"):
        task = WarmStartedBlocks()
        return run_all(task, arguments, count, options.n_jobs, options.progress, "fit")


def _backtest_together(
    fits: Sequence[Fit], options: BacktestOptions, naive: Sequence[NaiveRule | None]
) -> list[BacktestRecord]:
    """Backtest fits that share one model and its data."""
    fits[0].fitted.require_recipe()
    real_time = None
    if options.vintages is not None:
        fits, options, real_time = _in_real_time(fits, options)
    fitted, sample = fits[0].fitted, fits[0].fitted.require_sample()
    bands = [_measurement_band(fit, options.period) for fit in fits]
    size = sample.calendar.size
    refit_every = check_integer("refit_every", options.refit_every, 1, 10**9)
    window = (
        size
        if options.window is None
        else check_integer("window", options.window, 3, 10**9)
    )
    # The origins of all fits begin together, but end earlier at longer horizons.
    known = real_time.known_positions if real_time else range(size)
    horizons = [fit.predictor.horizon for fit in fits]
    if real_time:
        real_time.check_has_origins(max(horizons), size)
    origins = [_origin_positions(sample.calendar, options, h, known) for h in horizons]
    if real_time:
        real_time.check_has_outcomes(origins[0], horizons[0])
    first_origin, stop = origins[0].start, max(each.stop for each in origins)
    refit_origins = range(first_origin, stop, refit_every)
    values = sample.with_absent_dates(sample.values)
    exog = _regressors_at_every_date(fits, sample)
    # A worker is sent only the rows that its block needs, not the whole sample.
    without_data = replace(fitted, sample=None, formula=None)
    outlier_positions = fitted.outlier_rule(sample).positions

    def block_at(origin: int) -> Block:
        """Return the block of origins that begins at `origin`."""
        requests = [
            Request(fit.request, len(each[origin - first_origin :][:refit_every]), rule)
            for fit, each, rule in zip(fits, origins, naive, strict=True)
        ]
        block_origins = range(origin, min(origin + refit_every, stop))
        end = min(block_origins.stop + max(horizons), size)
        begin, source = max(origin + 1 - window, 0), values
        vintages, units = None, SAME_BASE
        if real_time:
            origin, begin, source, units = real_time.training_data(block_origins, window)
            vintages = real_time.at_origins(block_origins, horizons, slice(begin, end))
        model = without_data
        if isinstance(model.outliers, tuple):
            # The block's rows are numbered from zero, so its outliers must be too.
            renumbered = tuple(t - begin for t in outlier_positions if t >= begin)
            model = replace(model, outliers=renumbered)
        block_sample = undated_sample(source, exog, slice(begin, end))
        n_training = origin + 1 - begin
        return Block(
            model,
            block_sample,
            n_training,
            requests,
            fitted.business_cycles,
            vintages,
            estimates_power(fits[0]),
            units,
        )

    by_block = _run_blocks(map(block_at, refit_origins), len(refit_origins), options)
    by_fit = zip(*by_block, strict=True)
    unit = sample.calendar.unit
    scheme = "expanding window" if window >= size else f"rolling window of {window} {unit}"
    scheme += f", refit every {f'{refit_every} {unit}' if refit_every > 1 else unit[:-1]}"
    if options.warm_start:
        scheme += ", each from the last estimates"
    records = []
    for fit, band, blocks in zip(fits, bands, by_fit, strict=True):
        rows = np.concatenate([block.rows for block in blocks])
        rows[:, Field.ESTIMATION] = np.arange(len(rows)) // refit_every
        messages = [block.failure for block in blocks for _ in block.rows]
        record = BacktestRecord(
            fit,
            first_origin,
            rows,
            messages,
            band,
            scheme,
            cautions=[block.cautions for block in blocks],
            implied_costs=[block.implied_cost for block in blocks],
        )
        if real_time:
            record = real_time.judged(record)
        elif fit.quantity.is_observed:
            # These outcomes need no model, so they are known even where estimation failed.
            history = History(fitted, sample, fit.predictor.signal)
            targets = first_origin + fit.predictor.horizon + np.arange(len(rows))
            write_outcomes(rows, history, targets)
        records.append(record)
    return records


def _model_key(fitted: WrappedModel) -> str:
    """Return a key that tells apart the ways in which one model can be wrapped.

    Those are the choice of variable or component, and the transform and outlier options.
    """
    return repr(dump_wrapped_model(replace(fitted, sample=None, formula=None)))


def _is_same_model(first: WrappedModel, second: WrappedModel) -> bool:
    """Tell whether both have the same model specification and the same data."""
    one, other = first.require_sample(), second.require_sample()
    # Whether a power was estimated is a fact about the transform, which may differ.
    recipes = [
        replace(each.require_recipe(), estimates_power=False) for each in (first, second)
    ]
    return (
        recipes[0] == recipes[1]
        and one.calendar.labels.equals(other.calendar.labels)
        and np.array_equal(one.values, other.values, equal_nan=True)
        and np.array_equal(one.exog, other.exog)  # type: ignore[arg-type]
    )


def run_backtests(
    fits: Sequence[Fit], options: BacktestOptions, naive: Sequence[NaiveRule | None] = ()
) -> list[BacktestRecord]:
    """Backtest several fits of one model, and return their records in the same order.

    Fits that wrap the model in the same way share each re-estimation. `naive` may give,
    for each fit, a rule that forecasts its quantity in its place.
    """
    if not isinstance(options.warm_start, bool | np.bool_):
        raise LookaheadError(
            f"warm_start must be True or False, not {options.warm_start!r}."
        )
    if options.vintages is None and not (
        isinstance(options.actual, str) and options.actual == "latest"
    ):
        raise LookaheadError(
            f"actual={options.actual!r} chooses among vintages, so it needs vintages= too. "
            "Pass those, or leave actual= out."
        )
    groups: dict[tuple[str, bool], list[int]] = {}
    for i, fit in enumerate(fits):
        if i and not _is_same_model(fits[0].fitted, fit.fitted):
            raise LookaheadError(
                f"Result {i} is of another model or other data than the first. Backtest "
                "each model's results in a call of their own; compare() takes them all."
            )
        groups.setdefault((_model_key(fit.fitted), estimates_power(fit)), []).append(i)
    records: dict[int, BacktestRecord] = {}
    for group in groups.values():
        group_records = _backtest_together(
            [fits[i] for i in group], options, [naive[i] if naive else None for i in group]
        )
        records.update(zip(group, group_records, strict=True))
    return [records[i] for i in range(len(fits))]

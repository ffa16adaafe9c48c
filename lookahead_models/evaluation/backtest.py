"""Replay history, one estimation at a time."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import adapters
from .._checks import Array, whole
from ..adapters.fitted import Fitted
from ..data.calendar import Calendar
from ..data.sample import Sample
from ..design.band import QUARTERLY_CYCLES, Band
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.history import History
from ..predictor.predictor import solve
from ..predictor.readout import forecast_readout, predictor_readout
from ..predictor.specification import Specification
from .empirical import checked_band
from .parallel import reason, run_all
from .replay import COLUMNS, Replay


class _Block(NamedTuple):
    """The rows of the origins that share one estimation, and what went wrong."""

    rows: Array
    error: str | None
    doubtful: bool


def _piece(values: Array, exog: Array | None, rows: slice) -> Sample:
    part = values[rows]
    return Sample(
        part, Calendar(pd.RangeIndex(len(part))), None if exog is None else exog[rows]
    )


def _block(fitted: Fitted, asked: Specification, sample: Sample, known: int) -> _Block:
    """Estimate on the first `known` rows, and forecast from there to h before the last."""
    horizon = asked.horizon
    origins, targets = slice(known - 1, -horizon), slice(known - 1 + horizon, None)
    rows = np.full((len(sample.values[targets]), len(COLUMNS)), np.nan)
    doubtful = False
    try:
        with warnings.catch_warnings():
            # Convergence is counted in the summary, not repeated at every origin.
            warnings.simplefilter("ignore")
            past = _piece(sample.values, sample.exog, slice(known))
            fitted = adapters.refit(fitted, past, with_cov=False)
        doubtful, signal = bool(fitted.cautions), asked.signal(fitted.process, horizon)
        history = History(fitted, sample, signal)
        mean = history.mean(targets, history.size - 1)
        mse, excess = history.origins(forecast_readout(signal, horizon), horizon)
        excess = np.asarray(excess)[origins]
        rows[:, 0], rows[:, 1] = history.actual()[targets], mse[origins] + mean
        rows[:, 3] = fitted.process.variance * (signal.error_variance(horizon) + excess)
        predictor = solve(asked, fitted.process)
        rows[:, 2] = history.origins(predictor_readout(predictor))[0][origins] + mean
        rows[:, 4] = fitted.process.variance * (predictor.error_variance + excess)
        rows[:, 5] = predictor.solution.lags
    except (LookaheadError, np.linalg.LinAlgError) as error:
        return _Block(rows, reason(error), doubtful)
    return _Block(rows, None, doubtful)


def _band(fit: Fit, calendar: Calendar, period: Any) -> Band:
    if period is not None:
        return checked_band(period)
    own = fit.specification.setting.band
    return (calendar.business_cycles or QUARTERLY_CYCLES) if own.is_zero else own


def replay(
    fit: Fit,
    start: Any,
    refit_every: int,
    window: int | None,
    n_jobs: int | None,
    progress: bool,
    period: Any,
) -> Replay:
    """Run a backtest; see `LookaheadResults.backtest`."""
    fitted, horizon = fit.fitted, fit.predictor.horizon
    sample = fitted.data()
    adapters.demand_estimable(fitted)
    calendar, size = sample.calendar, sample.calendar.size
    band = _band(fit, calendar, period)
    refit_every = whole("refit_every", refit_every, 1, 10**9)
    window = size if window is None else whole("window", window, 3, 10**9)
    places = np.arange(size) if calendar.positions is None else calendar.positions
    row = calendar.locate(start, "start")
    if row >= len(places) or places[row] >= size - horizon:
        raise LookaheadError(
            f"start={start!r} leaves no forecast to check: the last origin with an outcome "
            f"is {calendar.describe(max(size - horizon - 1, 0))}. Start earlier, as in "
            f"start={len(places) // 2}."
        )
    first, values = int(places[row]), sample.spread(sample.values)
    exog = None if sample.exog is None else sample.spread(sample.exog)
    signal = fit.predictor.signal
    as_given = signal.target is None and signal.integrated == signal.process.is_integrated
    if exog is not None and as_given and not len(signal.process.inside.slopes):
        # At an absent date these touch only the series' own value, which is not used.
        exog = pd.DataFrame(exog).ffill().to_numpy()
    # Workers get the specification and their own rows, not the whole sample.
    bare = replace(fitted, sample=None, formula=None)
    refits = range(first, size - horizon, refit_every)

    def task(origin: int) -> tuple[Any, ...]:
        begin = max(origin + 1 - window, 0)
        piece = _piece(values, exog, slice(begin, origin + refit_every + horizon))
        return bare, fit.specification, piece, origin + 1 - begin

    blocks = run_all(_block, map(task, refits), len(refits), n_jobs, progress, "fit")
    rows = np.concatenate([block.rows for block in blocks])
    reasons = [block.error for block in blocks for _ in block.rows]
    if signal.target is None:
        # These outcomes need no model, so they stand even where an estimation failed.
        rows[:, 0] = History(fitted, sample, signal).actual()[first + horizon :]
    shown = np.flatnonzero(places >= first + horizon)
    origins = np.flatnonzero((places >= first) & (places < size - horizon))
    errors = {
        calendar.labels[i]: why for i in origins if (why := reasons[places[i] - first])
    }
    table = pd.DataFrame(
        rows[places[shown] - first - horizon], calendar.labels[shown[0] :], COLUMNS
    )
    doubtful = sum(block.doubtful for block in blocks)
    scheme = "expanding window" if window >= size else f"rolling window of {window}"
    scheme += f", refit every {refit_every}"
    return Replay(
        fit, table[COLUMNS[:3]], rows, errors, band, scheme, len(blocks), doubtful
    )

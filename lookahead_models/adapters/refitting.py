"""Put a sample in the form that a library can estimate from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..data.sample import Sample
from ..design.algebra import columns
from ..process.base import Process, difference
from ..process.filtering import FAR, OutlierRule, run_filter
from ..process.polynomials import differencing, expand
from ..process.statespace import StateSpace
from .wrapped_model import WrappedModel

# Rounds of fitting and measuring jumps, and the change in standard errors that ends them.
_ROUNDS, _CLOSE = 6, 0.01


def frames(fitted: WrappedModel, sample: Sample) -> tuple[Any, pd.DataFrame | None]:
    """Return the series and the regressors, with a row for every position."""
    endog: Any = sample.spread(sample.values)
    if fitted.process.shape:
        endog = pd.DataFrame(endog, columns=list(map(str, fitted.names)))
    if sample.exog is None:
        return endog, None
    exog = pd.DataFrame(
        sample.spread(sample.exog), columns=list(map(str, fitted.exog_names))
    )
    # Where a date is absent so is the series, and these rows only keep the place.
    exog = exog if len(fitted.process.inside.slopes) else exog.ffill()
    return endog if fitted.process.shape else pd.Series(endog), exog


def identified(fitted: WrappedModel, sample: Sample) -> np.ndarray:
    """Tell which regressors this sample can measure: not a dummy that stays constant."""
    process, keep = fitted.process.observed, np.ones(len(fitted.exog_names), dtype=bool)
    if sample.exog is None:
        return keep
    rows = pd.DataFrame(sample.spread(sample.exog)).ffill().to_numpy()
    if len(process.inside.slopes):
        # The first rows only supply lags.
        rows = rows[process.order // int(np.prod(process.shape)) :]
    elif not isinstance(process, StateSpace):
        rows = np.transpose([difference(x, process.differences) for x in rows.T])
    if len(rows) <= len(keep):
        return keep
    level = len(process.differences) - 1 > process.period * process.seasonal_diff
    constant = isinstance(process, StateSpace) and (level or process.system.burn > 0)
    constant |= any(
        t.constant.any() or len(t.seasonal) for t in (process.inside, process.outside)
    )
    basis = np.full((len(rows), 1), constant / np.sqrt(len(rows)))
    held = {
        part for key in (fitted.recipe or {}).get("fixed", ()) for part in key.split(".")
    }
    for i, (name, column) in enumerate(zip(fitted.exog_names, rows.T, strict=True)):
        new = column - basis @ (column @ basis)
        new -= basis @ (new @ basis)
        if np.linalg.norm(new) > 1e-10 * np.linalg.norm(column):
            basis = np.column_stack([basis, new / np.linalg.norm(new)])
        else:
            keep[i] = str(name) in held
    return keep


def with_all_slopes(process: Process, like: Process, keep: np.ndarray) -> Process:
    """Give the regressors that were left out a slope of zero."""
    side = "inside" if len(like.inside.slopes) else "outside"
    terms, slopes = getattr(process, side), np.zeros((len(keep), *process.shape))
    if keep.any():
        slopes[keep] = terms.slopes
    changes: dict[str, Any] = {side: replace(terms, slopes=slopes)}
    return replace(process, **changes)


def _jumps(delta: Array, dates: Sequence[int], shape: tuple[int, ...]) -> Array:
    """Return what a unit jump of each series at each date adds to the data."""
    size = int(np.prod(shape[1:]))
    impulses = np.zeros((shape[0], size, len(dates), size))
    impulses[list(dates), :, range(len(dates))] = np.eye(size)
    return expand(impulses, delta, shape[0]).reshape(*shape, -1)


def _roughly_clean(values: Array, delta: Array, dates: Sequence[int]) -> Array:
    """Replace the differences at these dates by their median."""
    lags, sizes = len(delta) - 1, []
    for series in columns(values).T:
        changes = np.append(np.full(lags, np.nan), difference(series, delta))
        sizes.append(changes[list(dates)] - np.nanmedian(changes))
    return values - _jumps(delta, dates, values.shape) @ np.nan_to_num(sizes).T.ravel()


def _clean(
    process: Process, values: Array, exog: Array | None, dates: Sequence[int]
) -> Array:
    """Remove the jumps at these dates that leave the smallest forecast errors."""
    net = values - process.mean(0, len(values), exog, 0, True)
    jumps = _jumps(differencing(int(process.keeps_jumps)), dates, values.shape)
    jumps *= process.variance**0.5

    def errors(data: Array) -> Array:
        return process.shocks(run_filter(process, data).errors).ravel()

    given = errors(net)
    effects = np.transpose(
        [errors(net + jump) - given for jump in np.moveaxis(jumps, -1, 0)]
    )
    return values - jumps @ np.linalg.lstsq(effects, given, rcond=1e-8)[0]


def without_jumps(
    fit: Callable[[Sample], WrappedModel],
    process: Process,
    sample: Sample,
    dates: Sequence[int],
) -> WrappedModel:
    """Estimate a model together with a free jump at each date.

    This is for libraries that cannot skip a difference. Fitting the model and measuring
    the jumps in turn reaches what a dummy for each date would give.
    """
    values, rows = sample.spread(sample.values), sample.calendar.positions
    exog = None if sample.exog is None else np.nan_to_num(sample.spread(sample.exog))
    # A state space model's differences are estimated, so they cannot be taken over.
    delta = differencing(int(isinstance(process, StateSpace) or process.keeps_jumps))
    clean = _roughly_clean(values, delta, dates)
    for _ in range(_ROUNDS):
        fresh = fit(replace(sample, values=clean if rows is None else clean[rows]))
        before, clean = clean, _clean(fresh.process.observed, values, exog, dates)
        moved = fresh.process.shocks(np.nan_to_num(clean - before))
        if np.abs(moved).max() < _CLOSE * fresh.process.variance**0.5:
            break
    return fresh


def without_far_ones(
    fit: Callable[[Sequence[int]], WrappedModel], sample: Sample
) -> WrappedModel:
    """Estimate a model without the observations that it would itself set aside.

    No earlier estimate is used, so a backtest learns nothing from later data.
    """
    values, dates = sample.spread(sample.values), list[int]()
    exog = None if sample.exog is None else np.nan_to_num(sample.spread(sample.exog))
    fresh = fit(dates)
    for turn in range(_ROUNDS):
        process, limit = fresh.process.observed, FAR
        net = values - process.mean(0, len(values), exog, 0, True)
        if not turn:
            # Outliers inflate the variance and hide each other, but leave the median.
            sizes = np.abs(process.shocks(run_filter(process, net).errors))
            typical = np.median(sizes[sizes > 0]) / 0.6745 if sizes.any() else np.inf
            limit *= min(1.0, 1.5 * typical / process.variance**0.5)
        found = list(run_filter(process, net, aside=OutlierRule(limit=limit)).jumps)
        if found == dates or 2 * len(found) > len(values):
            break
        dates, fresh = found, fit(found)
    return fresh

"""Detect outliers, and estimate a model with a jump of unknown size at each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ...data.sample import Sample
from ...design.algebra import columns
from ...exceptions import LookaheadError
from ...process.base import Process, difference
from ...process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule, run_filter
from ...process.polynomials import differencing, expand
from ...process.statespace import StateSpace
from ..wrapped_model import WrappedModel

# The most times that a model and its outliers are estimated in turn.
_MAX_ITERATIONS = 6
# The jumps have converged once they move by less than this many innovation standard errors.
_JUMP_TOLERANCE = 0.01
# The median absolute value of a standard normal variable.
_NORMAL_MEDIAN_ABS = 0.6745
# A standard deviation that is based on the median is widened by this, for fat tails.
_ROBUST_MARGIN = 1.5


def _exog_without_gaps(sample: Sample) -> Array | None:
    """Return any regressors at every date, with zeros where they are missing."""
    if sample.exog is None:
        return None
    return np.nan_to_num(sample.with_absent_dates(sample.exog))


def _unit_jumps(
    diff_polynomial: Array, outliers: Sequence[int], shape: tuple[int, ...]
) -> Array:
    """Return the effect on the data of a unit impulse in their differences at each outlier.

    That is a level shift if the series is differenced, and otherwise a single spike. The
    last axis runs over the outliers and, within each, over the series.
    """
    n_series = int(np.prod(shape[1:]))
    impulses = np.zeros((shape[0], n_series, len(outliers), n_series))
    impulses[list(outliers), :, range(len(outliers))] = np.eye(n_series)
    return expand(impulses, diff_polynomial, shape[0]).reshape(*shape, -1)


def _remove_jumps_by_median(
    values: Array, diff_polynomial: Array, outliers: Sequence[int]
) -> Array:
    """Return the data with the difference at each outlier set to the median difference."""
    lags, sizes = len(diff_polynomial) - 1, []
    for series in columns(values).T:
        changes = np.append(np.full(lags, np.nan), difference(series, diff_polynomial))
        sizes.append(changes[list(outliers)] - np.nanmedian(changes))
    jumps = _unit_jumps(diff_polynomial, outliers, values.shape)
    return values - jumps @ np.nan_to_num(sizes).T.ravel()


def _remove_jumps_by_least_squares(
    process: Process, values: Array, exog: Array | None, outliers: Sequence[int]
) -> Array:
    """Return the data less the jumps that minimise the squared one-step forecast errors.

    The errors are linear in the data, so the sizes of the jumps come from a regression of
    the errors on the effect that each jump has on them.
    """
    demeaned = values - process.mean(0, len(values), exog, 0, True)
    jumps = _unit_jumps(
        differencing(int(process.has_stochastic_level)), outliers, values.shape
    )
    jumps *= process.variance**0.5

    def errors(data: Array) -> Array:
        return process.shocks(run_filter(process, data).errors).ravel()

    unadjusted = errors(demeaned)
    effects = np.transpose(
        [errors(demeaned + jump) - unadjusted for jump in np.moveaxis(jumps, -1, 0)]
    )
    return values - jumps @ np.linalg.lstsq(effects, unadjusted, rcond=1e-8)[0]


def _first_guess(
    fit: Callable[[Array], WrappedModel],
    process: Process,
    values: Array,
    outliers: Sequence[int],
) -> Array:
    """Return the data less a level shift, or less a spike, at each outlier.

    The choice between the two uses the form of `process`, and not its coefficients. In a
    backtest, those were estimated on data after the origin.
    """
    # Whether a state space model has a unit root can depend on its coefficients, so it
    # always starts from level shifts.
    are_shifts = isinstance(process, StateSpace) or process.has_exact_unit_root
    if not are_shifts:
        try:
            are_shifts = fit(values).process.has_stochastic_level
        except LookaheadError:
            # A crash at the end of the sample has made the estimate explosive.
            are_shifts = True
    return _remove_jumps_by_median(values, differencing(int(are_shifts)), outliers)


def estimate_with_jumps(
    fit: Callable[[Sample], WrappedModel],
    process: Process,
    sample: Sample,
    outliers: Sequence[int],
) -> WrappedModel:
    """Estimate a model together with a jump of unknown size at each outlier.

    This serves libraries that cannot treat a difference as missing. Estimating the model
    and the jumps in turn converges to what a dummy for each outlier would give.
    """
    values, rows = sample.with_absent_dates(sample.values), sample.calendar.positions
    exog = _exog_without_gaps(sample)

    def fit_to(adjusted: Array) -> WrappedModel:
        return fit(replace(sample, values=adjusted if rows is None else adjusted[rows]))

    adjusted = _first_guess(fit_to, process, values, outliers)
    for _ in range(_MAX_ITERATIONS):
        refitted = fit_to(adjusted)
        previous = adjusted
        adjusted = _remove_jumps_by_least_squares(
            refitted.process.observed, values, exog, outliers
        )
        revision = refitted.process.shocks(np.nan_to_num(adjusted - previous))
        if np.abs(revision).max() < _JUMP_TOLERANCE * refitted.process.variance**0.5:
            break
    return refitted


def detect_outliers(process: Process, sample: Sample, *, fitted_to_them: bool) -> list[int]:
    """Return the positions of the outliers in the sample that a process was estimated on.

    `fitted_to_them` says that the estimation left none of them out.
    """
    process, limit = process.observed, OUTLIER_STANDARD_ERRORS
    values = sample.with_absent_dates(sample.values)
    exog = _exog_without_gaps(sample)
    demeaned = values - process.mean(0, len(values), exog, 0, True)
    if fitted_to_them:
        # Outliers inflate the fit's variance and so mask each other. Measure them against
        # a median-based standard deviation, if that is smaller.
        abs_errors = np.abs(process.shocks(run_filter(process, demeaned).errors))
        robust_std = (
            np.median(abs_errors[abs_errors > 0]) / _NORMAL_MEDIAN_ABS
            if abs_errors.any()
            else np.inf
        )
        limit *= min(1.0, _ROBUST_MARGIN * robust_std / process.variance**0.5)
    return list(run_filter(process, demeaned, outlier_rule=OutlierRule(limit=limit)).jumps)


def _extreme_changes(sample: Sample) -> list[int]:
    """Return the positions at which a series changes by an outlying amount, by no model."""
    positions: set[int] = set()
    for series in columns(sample.with_absent_dates(sample.values)).T:
        changes = np.diff(series, prepend=np.nan)
        known = np.flatnonzero(~np.isnan(changes))
        if not len(known):
            continue
        sizes = np.abs(changes[known] - np.median(changes[known]))
        if robust_std := np.median(sizes) / _NORMAL_MEDIAN_ABS:
            limit = OUTLIER_STANDARD_ERRORS * _ROBUST_MARGIN * robust_std
            positions.update(known[sizes > limit].tolist())
    return sorted(positions)


def estimate_detecting_outliers(
    fit: Callable[[Sequence[int]], WrappedModel], sample: Sample
) -> WrappedModel:
    """Alternate between fitting the model and detecting outliers, until they stay the same.

    `fit` takes the positions of the outliers. No estimate from outside `sample` is used, so
    a backtest learns nothing from later data.
    """

    def fit_without(outliers: list[int]) -> tuple[list[int], WrappedModel]:
        try:
            return outliers, fit(outliers)
        except LookaheadError:
            # What is left of a crash near the end can make least squares explosive.
            more = sorted({*outliers, *_extreme_changes(sample)})
            if more == outliers:
                raise
            return more, fit(more)

    outliers, refitted = fit_without([])
    for iteration in range(_MAX_ITERATIONS):
        includes_all = iteration == 0 and not outliers
        detected = detect_outliers(refitted.process, sample, fitted_to_them=includes_all)
        # More than half of the sample cannot be outliers.
        if detected == outliers or 2 * len(detected) > sample.calendar.size:
            break
        outliers, refitted = fit_without(detected)
    return refitted

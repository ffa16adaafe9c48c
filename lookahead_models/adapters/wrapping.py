"""Wrap a user's model with the options that forecasters and monitors share."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..data.dates.labels import format_date_runs
from ..data.sample import has_observation
from ..exceptions import LookaheadError
from .description import describe
from .refit.box_cox import with_power_recognised
from .refit.estimation import refit as estimate_again
from .refit.outliers import detect_outliers
from .unit_roots import allow_level_shifts
from .wrapped_model import WrappedModel


def check_refit(refit: Any) -> bool:
    """Return the constructor's argument `refit` if it is True or False."""
    if not isinstance(refit, bool | np.bool_):
        raise LookaheadError(
            f"refit must be True or False, not {refit!r:.60}. Use refit=True to estimate "
            "the model again without the dates in outliers=."
        )
    return bool(refit)


def _observed_outliers(wrapped: WrappedModel) -> list[int]:
    """Return the positions of the outliers at which the model's sample has a value."""
    sample = wrapped.require_sample()
    if wrapped.outliers == "auto":
        return detect_outliers(wrapped.process, sample, fitted_to_them=True)
    positions = np.array(wrapped.outlier_rule(sample).positions, dtype=int)
    values = sample.with_absent_dates(sample.values)
    return positions[has_observation(values[positions])].tolist()


def _with_caution_if_estimated_on_outliers(wrapped: WrappedModel) -> WrappedModel:
    positions = _observed_outliers(wrapped)
    if not positions:
        return wrapped
    calendar = wrapped.require_sample().calendar
    dates = format_date_runs(positions, calendar.format_position)
    caution = (
        f"The {wrapped.label} was estimated on a sample that includes the outliers at "
        f"{dates}. They still affect its coefficients and its error variance. Pass "
        "refit=True to the forecaster or the monitor to estimate it without them."
    )
    return replace(wrapped, cautions=(*wrapped.cautions, caution))


def _refit_on_own_sample(wrapped: WrappedModel) -> WrappedModel:
    """Estimate a model again on the data that it holds, without its outliers."""
    wrapped.require_recipe()
    sample = wrapped.sample
    if sample is None:
        raise LookaheadError(
            "refit=True needs the model's data, and remove_data() has been called on it. "
            "Leave out refit=, and call apply(y, refit=True) on a forecaster's results, or "
            "wrap a model that still has its data."
        )
    count, size = len(wrapped.outlier_rule(sample).positions), sample.calendar.size
    if 2 * count > size:
        raise LookaheadError(
            f"outliers covers {count:,} of the sample's {size:,} {sample.calendar.unit}, "
            "and refit=True can leave out at most half. Check the dates, or fit the model "
            "to the part of the sample that you want to keep."
        )
    return replace(estimate_again(wrapped, sample), was_refitted=True)


def wrap_model(
    model: Any,
    *,
    variable: Any,
    component: Any,
    transform: Any,
    outliers: Any,
    refit: Any,
) -> WrappedModel:
    """Read a fitted model, apply the constructor's options, and warn of any doubts."""
    refit = check_refit(refit)
    wrapped = describe(model, variable, component).with_options(transform, outliers)
    wrapped = with_power_recognised(wrapped)
    if wrapped.outliers:
        process = allow_level_shifts(wrapped.process, wrapped.recipe)
        wrapped = replace(wrapped, process=process)
    if refit:
        wrapped = _refit_on_own_sample(wrapped)
    elif wrapped.outliers and wrapped.estimated_on is not None:
        wrapped = _with_caution_if_estimated_on_outliers(wrapped)
    return wrapped.warn_of_cautions()

"""Estimate a wrapped model again, on another sample."""

import contextlib
import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.dates.calendar import Calendar
from ...data.sample import Sample
from ...design.algebra import columns
from ...exceptions import LookaheadError
from ...process.statespace import StateSpace
from .. import registry
from ..covariance import nonconvergence_caution
from ..description import describe_with_adapter, model_params
from ..estimates import EstimationSample
from ..recipe import Estimation
from ..unit_roots import allow_level_shifts
from ..wrapped_model import WrappedModel
from . import starting_values
from .arima_warm_start import update_arima
from .fit_kwargs import unrepeated_cautions
from .outliers import estimate_detecting_outliers, estimate_with_jumps
from .regressors import identified_regressors, restore_dropped_regressors


def _endog_and_exog(
    wrapped: WrappedModel, sample: Sample
) -> tuple[Any, pd.DataFrame | None]:
    """Return the series and the regressors with a row for every period, absent or not."""
    endog: Any = sample.with_absent_dates(sample.values)
    if wrapped.process.shape:
        endog = pd.DataFrame(endog, columns=list(map(str, wrapped.names)))
    if sample.exog is None:
        return endog, None
    exog = pd.DataFrame(
        sample.with_absent_dates(sample.exog), columns=list(map(str, wrapped.exog_names))
    )
    if not len(wrapped.process.inside.slopes):
        # The libraries refuse NaN regressors. At an absent date the series is missing too,
        # so in a regression with time series errors the filled values have no effect.
        exog = exog.ffill()
    return endog if wrapped.process.shape else pd.Series(endog), exog


def _estimation_error(
    wrapped: WrappedModel, estimation: Estimation, nobs: int, error: Exception
) -> LookaheadError:
    """Return the error for an estimation that the model's library gave up."""
    remedy = "Give it more, or complete, data."
    if isinstance(error, ImportError):
        remedy = "A refit uses the library that made the model, so install that."
    elif keywords := list(estimation.fit_kwargs):
        remedy = f"Check that its library's fit takes these fit_kwargs: {keywords}."
    return LookaheadError(
        f"The {wrapped.label} could not be estimated on these {nobs} periods "
        f"({type(error).__name__}: {error}). {remedy}"
    )


def _estimate(
    wrapped: WrappedModel,
    sample: Sample,
    estimation: Estimation,
    outliers: Sequence[int] = (),
) -> WrappedModel:
    """Have the model's library follow its recipe on `sample`.

    `outliers` holds the positions of the observations to discount. Where the library can
    treat their differences as missing it does so; otherwise a jump is estimated at each.
    """
    recipe, process = wrapped.require_recipe(), wrapped.process
    endog, exog = _endog_and_exog(wrapped, sample)
    try:
        adapter, result = registry.adapter_for_refit(recipe.kind), None
        if not len(outliers) and adapter.estimate:
            result = adapter.estimate(recipe, endog, exog, estimation)
        elif adapter.estimate_with_outliers:
            result = adapter.estimate_with_outliers(
                recipe, endog, exog, estimation, list(outliers)
            )
        if result is not None:
            variable = str(wrapped.name) if process.shape else None
            selectors = {"variable": variable, "component": process.component}
            _, refitted = describe_with_adapter(result, selectors)
            if estimation.with_cov and adapter.add_covariance:
                refitted = adapter.add_covariance(refitted)
            if wrapped.outliers:
                shifting = allow_level_shifts(refitted.process, recipe)
                refitted = replace(refitted, process=shifting)
            return refitted
    except LookaheadError:
        raise
    except Exception as error:
        # The libraries raise a dozen unrelated types for data they cannot fit.
        raise _estimation_error(wrapped, estimation, len(endog), error) from error
    fit = functools.partial(_estimate, wrapped, estimation=estimation)
    return estimate_with_jumps(fit, process, sample, outliers)


def _update(
    wrapped: WrappedModel,
    sample: Sample,
    estimation: Estimation,
    outliers: Sequence[int],
    previous: WrappedModel,
) -> WrappedModel | None:
    """Estimate the model from `previous`; None if it must be estimated from the start."""
    recipe = wrapped.require_recipe()
    endog, exog = _endog_and_exog(wrapped, sample)
    regressors = None if exog is None else exog.to_numpy()
    arima = update_arima(
        previous.process, recipe, np.asarray(endog), regressors, list(outliers)
    )
    if arima is not None:
        cautions = nonconvergence_caution(arima.converged)
        return replace(wrapped, process=arima.process, cautions=cautions, params=None)
    takes_start = registry.adapter_for_refit(recipe.kind).takes_start
    if not takes_start or not takes_start(recipe):
        return None
    if start := starting_values.from_estimates(previous, estimation.names):
        with contextlib.suppress(LookaheadError):
            updated = _estimate(wrapped, sample, replace(estimation, start=start), outliers)
            # A search that stalled, or ended at a flat component, has failed too.
            return None if updated.cautions else updated
    return None


def estimate_without_outliers(
    wrapped: WrappedModel,
    sample: Sample,
    estimation: Estimation,
    warm_from: WrappedModel | None = None,
) -> WrappedModel:
    """Estimate the model without its outliers, whether they are listed or detected."""

    def fit(outliers: Sequence[int]) -> WrappedModel:
        updated = warm_from and _update(wrapped, sample, estimation, outliers, warm_from)
        return updated or _estimate(wrapped, sample, estimation, outliers)

    if wrapped.outliers == "auto":
        return estimate_detecting_outliers(fit, sample)
    return fit(wrapped.outlier_rule(sample).positions)


def _without_ragged_end(wrapped: WrappedModel, sample: Sample) -> Sample:
    """Return the sample up to its last complete row, and refuse a gap before that."""
    is_missing = np.isnan(columns(sample.with_absent_dates(sample.values)))
    if not is_missing.any():
        return sample
    is_incomplete = is_missing.any(axis=1)
    size = np.flatnonzero(~is_incomplete).max(initial=-1) + 1
    if not size or is_incomplete[:size].any():
        position, series = np.argwhere(is_missing)[0]
        date = sample.calendar.format_position(int(position))
        raise LookaheadError(
            f"The {wrapped.label} could not be estimated, because "
            f"{wrapped.names[series]!r} is missing at {date}. Only the end of its data may "
            "be incomplete. Fill the gap, start the data after it, or keep the "
            "coefficients with refit=False."
        )
    return replace(
        sample,
        values=sample.values[:size],
        calendar=Calendar(sample.calendar.labels[:size]),
        exog=None if sample.exog is None else sample.exog[:size],
    )


def _refit(
    wrapped: WrappedModel,
    sample: Sample,
    estimation: Estimation,
    warm_from: WrappedModel | None = None,
) -> WrappedModel:
    """Return the model re-estimated on `sample`, with time counted from its first row.

    Outliers are left out, and a regressor that the sample cannot identify gets a zero
    coefficient. `warm_from` is an earlier estimate to start from. A ragged end that the
    library cannot take is left out of the estimation, and still informs the forecasts.
    """
    recipe, params = wrapped.require_recipe(), model_params(wrapped)
    whole_sample = sample
    if registry.adapter_for_refit(recipe.kind).needs_complete_data:
        sample = _without_ragged_end(wrapped, sample)
    identified = identified_regressors(wrapped, sample)
    kept = params.kept_with(identified)
    estimation = replace(estimation, names=tuple(itertools.compress(params.names, kept)))
    reduced_model = replace(
        wrapped,
        recipe=recipe.with_params(kept),
        exog_names=tuple(itertools.compress(wrapped.exog_names, identified)),
    )
    reduced_sample = sample
    cautions = [*unrepeated_cautions(recipe, estimation.fit_kwargs)]
    if sample.exog is not None and not identified.all():
        dropped = list(itertools.compress(wrapped.exog_names, ~identified))
        reduced_sample = replace(
            sample, exog=sample.exog[:, identified] if identified.any() else None
        )
        cautions.append(
            f"The regressors {dropped} are constant in this sample, or repeat others, so "
            "their effect is taken as zero."
        )
    refitted = estimate_without_outliers(
        reduced_model, reduced_sample, estimation, warm_from
    )
    process = refitted.process
    if not identified.all():
        process = restore_dropped_regressors(process, wrapped.process, identified)
    if terms := recipe.deterministic:
        # The columns of a DeterministicProcess keep counting from their original date.
        shifted = {**terms, "origin": terms["origin"] + sample.trend_offset}
        recipe = replace(recipe, deterministic=shifted)
    return replace(
        wrapped,
        process=process,
        recipe=recipe,
        cautions=(*refitted.cautions, *cautions),
        sample=replace(whole_sample, trend_offset=0),
        params=refitted.params and params.updated(refitted.params, identified),
        estimated_on=EstimationSample.of(sample),
    )


def refit(
    wrapped: WrappedModel, sample: Sample, *, fit_kwargs: dict[str, Any] | None = None
) -> WrappedModel:
    """Return the model re-estimated on `sample`, as the user estimated it.

    `fit_kwargs` replace keywords of the user's own call, for this estimation only.
    """
    return _refit(wrapped, sample, Estimation(fit_kwargs=fit_kwargs or {}))


def refit_at_origin(
    wrapped: WrappedModel,
    sample: Sample,
    *,
    same_differences: bool = False,
    warm_from: WrappedModel | None = None,
) -> WrappedModel:
    """Return the model estimated on the sample of a backtest's origin, with no covariance.

    The order of integration of a state space model depends on which variances are estimated
    at zero; `same_differences` keeps the original model's order instead. `warm_from` is the
    estimate at an earlier origin, to start from.
    """
    refitted = _refit(
        wrapped, sample, Estimation(with_cov=False, is_backtest=True), warm_from
    )
    process, original = refitted.process, wrapped.process
    if (
        same_differences
        and isinstance(process, StateSpace)
        and isinstance(original, StateSpace)
    ):
        return replace(refitted, process=process.differenced_as(original))
    return refitted

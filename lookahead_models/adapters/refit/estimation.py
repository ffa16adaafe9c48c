"""Estimate a wrapped model again, on another sample."""

import contextlib
import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.sample import Sample
from ...exceptions import LookaheadError
from ...process.statespace import StateSpace
from .. import registry
from ..covariance import nonconvergence_caution
from ..description import describe_with_adapter, model_params
from ..estimates import EstimationSample
from ..registry import EXAMPLE_FIT
from ..wrapped_model import WrappedModel
from . import refit_call, refitting
from .arima_warm_start import update_arima


def require_refit_settings(wrapped: WrappedModel) -> dict[str, Any]:
    """Return the model's refit settings, or raise if its coefficients are not estimates."""
    if wrapped.refit_settings is None:
        raise LookaheadError(
            "An ArmaProcess has known coefficients, so there is nothing to estimate. Use "
            f"refit=False, or wrap a fitted model such as {EXAMPLE_FIT}."
        )
    return wrapped.refit_settings


def _update(
    wrapped: WrappedModel, sample: Sample, outliers: Sequence[int], previous: WrappedModel
) -> WrappedModel | None:
    """Estimate the model from `previous`; None if it must be estimated from the start."""
    settings = require_refit_settings(wrapped)
    endog, exog = refitting.endog_and_exog(wrapped, sample)
    regressors = None if exog is None else exog.to_numpy()
    arima = update_arima(
        previous.process, settings, np.asarray(endog), regressors, list(outliers)
    )
    if arima is not None:
        cautions = nonconvergence_caution(arima.converged)
        return replace(wrapped, process=arima.process, cautions=cautions, params=None)
    takes_start = registry.adapter_for_refit(settings["kind"]).takes_start
    if not takes_start or not takes_start(settings):
        return None
    if (started := refit_call.started_from(wrapped, previous)) is not None:
        with contextlib.suppress(LookaheadError):
            updated = estimate(started, sample, False, outliers)
            # A search that stalled, or ended at a flat component, has failed too.
            return None if updated.cautions else updated
    return None


def _estimation_error(wrapped: WrappedModel, nobs: int, error: Exception) -> LookaheadError:
    """Return the error for an estimation that the model's library gave up."""
    remedy = "Give it more, or complete, data."
    if isinstance(error, ImportError):
        remedy = "A refit uses the library that made the model, so install that."
    elif fit_kwargs := require_refit_settings(wrapped).get("fit_kwargs"):
        remedy = f"Check that its library's fit takes these fit_kwargs: {list(fit_kwargs)}."
    return LookaheadError(
        f"The {wrapped.label} could not be estimated on these {nobs} periods "
        f"({type(error).__name__}: {error}). {remedy}"
    )


def estimate(
    wrapped: WrappedModel,
    sample: Sample,
    with_cov: bool = True,
    outliers: Sequence[int] = (),
    warm_from: WrappedModel | None = None,
) -> WrappedModel:
    """Fit the model's specification to `sample`, as the user did or from `warm_from`.

    `outliers` holds the positions of the observations to discount. Where the library can
    treat their differences as missing it does so; otherwise a jump is estimated at each.
    `with_cov=False` saves the time of computing the covariance of the coefficients.
    """
    settings, process = require_refit_settings(wrapped), wrapped.process
    if warm_from is not None and not with_cov:
        updated = _update(wrapped, sample, outliers, warm_from)
        if updated is not None:
            return updated
    endog, exog = refitting.endog_and_exog(wrapped, sample)
    try:
        adapter, result = registry.adapter_for_refit(settings["kind"]), None
        if not len(outliers) and adapter.estimate:
            result = adapter.estimate(settings, endog, exog, with_cov)
        elif adapter.estimate_with_outliers:
            result = adapter.estimate_with_outliers(
                settings, endog, exog, with_cov, list(outliers)
            )
        if result is not None:
            variable = str(wrapped.name) if process.shape else None
            selectors = {"variable": variable, "component": process.component}
            _, refitted = describe_with_adapter(result, selectors, with_cov)
            return refitted
    except LookaheadError:
        raise
    except Exception as error:
        # The libraries raise a dozen unrelated types for data they cannot fit.
        raise _estimation_error(wrapped, len(endog), error) from error
    fit = functools.partial(estimate, wrapped, with_cov=with_cov)
    return refitting.estimate_with_jumps(fit, process, sample, outliers)


def estimate_without_outliers(
    wrapped: WrappedModel,
    sample: Sample,
    with_cov: bool,
    warm_from: WrappedModel | None = None,
) -> WrappedModel:
    """Estimate the model without its outliers, whether they are listed or detected."""
    fit = functools.partial(estimate, wrapped, sample, with_cov, warm_from=warm_from)
    if wrapped.outliers == "auto":
        return refitting.estimate_detecting_outliers(fit, sample)
    return fit(wrapped.outlier_rule(sample).positions)


def refit(
    wrapped: WrappedModel,
    sample: Sample,
    with_cov: bool = True,
    same_differences: bool = False,
    *,
    warm_from: WrappedModel | None = None,
    fit_kwargs: dict[str, Any] | None = None,
) -> WrappedModel:
    """Return the model re-estimated on `sample`, with time counted from its first row.

    Outliers are left out, and a regressor that the sample cannot identify gets a zero
    coefficient. The order of integration of a state space model depends on which variances
    are estimated at zero; `same_differences` keeps the original model's order instead.
    `warm_from` is an earlier estimate to start from. `fit_kwargs` replace keywords of the
    user's own call, for this estimation only.
    """
    settings = require_refit_settings(wrapped)
    identified = refitting.identified_regressors(wrapped, sample)
    reduced_model = refit_call.for_one_refit(wrapped, identified, fit_kwargs or {})
    reduced_sample = sample
    cautions = [*refit_call.unrepeated_cautions(require_refit_settings(reduced_model))]
    if sample.exog is not None and not identified.all():
        dropped = list(itertools.compress(wrapped.exog_names, ~identified))
        reduced_sample = replace(
            sample, exog=sample.exog[:, identified] if identified.any() else None
        )
        cautions.append(
            f"The regressors {dropped} are constant in this sample, or repeat others, so "
            "their effect is taken as zero."
        )
    refitted = estimate_without_outliers(reduced_model, reduced_sample, with_cov, warm_from)
    process, original = refitted.process, wrapped.process
    if not identified.all():
        process = refitting.restore_dropped_regressors(process, original, identified)
    if (
        same_differences
        and isinstance(process, StateSpace)
        and isinstance(original, StateSpace)
    ):
        process = process.differenced_as(original)
    if terms := settings.get("deterministic"):
        # The columns of a DeterministicProcess keep counting from their original date.
        shifted = {**terms, "origin": terms["origin"] + sample.trend_offset}
        settings = {**settings, "deterministic": shifted}
    return replace(
        wrapped,
        process=process,
        refit_settings=settings,
        cautions=(*refitted.cautions, *cautions),
        sample=replace(sample, trend_offset=0),
        params=refitted.params
        and model_params(wrapped).updated(refitted.params, identified),
        estimated_on=EstimationSample.of(sample),
    )

"""From other libraries' fitted models and pandas data to our own descriptions."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.formula import Formula
from ..data.sample import Sample
from ..data.transform import parse_transform
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.statespace import StateSpace
from . import refitting, registry, statsmodels_arima
from .registry import EXAMPLE
from .statsmodels_common import unlabelled
from .wrapped_model import WrappedModel


def describe(model: Any, variable: Any = None, component: Any = None) -> WrappedModel:
    """Describe any supported fitted model."""
    fitted = _read(model, {"variable": variable, "component": component})
    if fitted.sample is None or fitted.sample.calendar.positions is None:
        return fitted
    calendar = fitted.sample.calendar
    caution = (
        f"{calendar.size - len(calendar.labels)} date(s) are absent from the data. They "
        "count as missing here, but the wrapped model was estimated as if its rows were "
        "consecutive. Refit it with NaN rows for those dates, as y.asfreq(...) gives."
    )
    return replace(fitted, cautions=(*fitted.cautions, caution))


def _read(model: Any, choices: dict[str, Any]) -> WrappedModel:
    name = type(unlabelled(model)).__name__
    if isinstance(model, pd.Series | pd.DataFrame | np.ndarray | list):
        raise LookaheadError(
            f"The first argument is a fitted model, not a {name} of data. Fit one first, "
            f"as in {EXAMPLE}, and pass that."
        )
    adapter, fitted = registry.reader(unlabelled(model)), None
    if adapter is not None:
        chosen = [choices.pop(adapter.choice)] if adapter.choice else []
        fitted = adapter.describe(model, *chosen)
    if fitted is None:
        raise LookaheadError(
            f"This {name} has not been fitted. Call its fit() and pass what that returns, "
            f"as in {EXAMPLE}."
        )
    if (variable := choices.get("variable")) is not None and variable != fitted.name:
        raise LookaheadError(
            f"variable={variable!r} chooses among the series of a VAR, but this model is "
            f"of {fitted.name!r} alone. Leave it out."
        )
    if (component := choices.get("component")) is not None:
        raise LookaheadError(
            f"component={component!r} chooses a state of an UnobservedComponents model, "
            f"and this is a {fitted.label}. Leave it out, or use target=HPCycle()."
        )
    return fitted


def demand_estimable(fitted: WrappedModel) -> dict[str, Any]:
    """Return the recipe of a model that can be estimated again."""
    if fitted.recipe is None:
        raise LookaheadError(
            "An ArmaProcess has known coefficients, so there is nothing to estimate. Use "
            f"refit=False, or wrap a fitted model such as {EXAMPLE}."
        )
    return fitted.recipe


def estimate(
    fitted: WrappedModel,
    sample: Sample,
    with_cov: bool = True,
    outliers: Sequence[int] = (),
) -> WrappedModel:
    """Fit the same specification to `sample`, from no earlier estimate."""
    recipe, process = demand_estimable(fitted), fitted.process
    endog, exog = refitting.frames(fitted, sample)
    try:
        adapter, result = registry.estimator(recipe["kind"]), None
        if not len(outliers) and adapter.estimate:
            result = adapter.estimate(recipe, endog, exog, with_cov)
        elif adapter.skip:
            result = adapter.skip(recipe, endog, exog, with_cov, list(outliers))
    except Exception as error:
        # The libraries raise a dozen unrelated types for data they cannot fit.
        raise LookaheadError(
            f"The {fitted.label} could not be estimated on these {len(endog)} periods "
            f"({type(error).__name__}: {error}). Give it more, or complete, data."
        ) from error
    if result is None:
        fit = functools.partial(estimate, fitted, with_cov=with_cov)
        return refitting.without_jumps(fit, process, sample, outliers)
    return describe(result, str(fitted.name) if process.shape else None, process.component)


def _without_outliers(fitted: WrappedModel, sample: Sample, with_cov: bool) -> WrappedModel:
    fit = functools.partial(estimate, fitted, sample, with_cov)
    if fitted.outliers == "auto":
        return refitting.without_far_ones(fit, sample)
    return fit(fitted.aside(sample).positions)


def refit(
    fitted: WrappedModel,
    sample: Sample,
    with_cov: bool = True,
    same_differences: bool = False,
) -> WrappedModel:
    """Return the model estimated anew on `sample`, whose first row starts its clock.

    Its outliers are left out. A state space model's differences follow its estimated
    variances, unless `same_differences`.
    """
    recipe, keep = demand_estimable(fitted), refitting.identified(fitted, sample)
    reduced, data, cautions = fitted, sample, []
    if sample.exog is not None and not keep.all():
        names = tuple(itertools.compress(fitted.exog_names, keep))
        reduced = replace(fitted, exog_names=names)
        data = replace(sample, exog=sample.exog[:, keep] if names else None)
        cautions.append(
            f"The regressors {list(itertools.compress(fitted.exog_names, ~keep))} are "
            "constant in this sample, or repeat others, so their effect is taken as zero."
        )
    fresh = _without_outliers(reduced, data, with_cov)
    process, old = fresh.process, fitted.process
    if cautions:
        process = refitting.with_all_slopes(process, old, keep)
    if same_differences and isinstance(process, StateSpace) and isinstance(old, StateSpace):
        process = process.differenced_as(old)
    if terms := recipe.get("deterministic"):
        moved = {**terms, "origin": terms["origin"] + sample.clock}
        recipe = {**recipe, "deterministic": moved}
    return replace(
        fitted,
        process=process,
        recipe=recipe,
        cautions=(*fresh.cautions, *cautions),
        sample=replace(sample, clock=0),
    )


def fit_formula(
    formula: Formula,
    order: Any,
    seasonal_order: Any,
    trend: Any,
    transform: Any = None,
    outliers: Any = None,
) -> WrappedModel:
    """Fit the regression with ARIMA errors that a formula describes.

    `transform` and `outliers` apply to this estimation too.
    """
    transform = parse_transform(transform)
    endog, exog = formula.endog(formula.data, transform), formula.exog(formula.data)
    if trend is None and not formula.has_intercept:
        trend = "n"
    options = {"order": order, "seasonal_order": seasonal_order, "trend": trend}
    # A stand-in, so that the data are read and checked like any later ones.
    blank = WrappedModel(
        Arima(params=np.zeros(0), lags=((),) * 4),
        statsmodels_arima.label("ARIMA", order, seasonal_order),
        exog_names=() if exog is None else tuple(exog.columns),
        recipe=statsmodels_arima.plain_recipe(options, {}),
        transform=transform,
    )
    blank = blank.applied(endog, exog).with_options(outliers=outliers)
    sample = blank.data()
    return replace(
        _without_outliers(blank, sample, True),
        names=(endog.name,),
        sample=sample,
        formula=formula,
        transform=transform,
        outliers=blank.outliers,
    )

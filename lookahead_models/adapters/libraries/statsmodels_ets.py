"""statsmodels' ETSModel."""

from typing import Any

import numpy as np

from ..estimates import ModelParams
from ..recipe import Estimation, Recipe, StartParams
from ..registry import Adapter, always
from ..wrapped_model import WrappedModel
from . import optimiser, smoothing_common
from . import statespace_common as statespace
from . import statsmodels_common as common

_OPTIONS = ("trend", "damped_trend", "seasonal", "seasonal_periods")
# statsmodels adds this to the starting value of a parameter that has bounds.
_START_MARGIN = 1e-3


def describe(result: Any) -> WrappedModel:
    """Describe a fitted ETSModel."""
    model, unwrapped = result.model, common.unwrap_results(result)
    smoothing_common.check_additive(
        (model.error, model.trend, model.seasonal), "'add' parts"
    )
    names, values = list(model.param_names), np.asarray(unwrapped.params, dtype=float)
    estimates = dict(zip(names, values, strict=True))
    sample = common.copy_sample(model, model.endog)
    fixed = {name: estimates[name] for name in unwrapped.fixed_params}
    pinned = [name for name, (low, high) in model.bounds.items() if low == high]
    free = np.array([name not in fixed and name not in pinned for name in names])
    keywords = optimiser.optimiser_keywords(result)
    keywords.pop("method", None)
    recipe = smoothing_common.with_constructor_options(
        Recipe("ETSModel", fit=keywords, fixed=common.to_json_types(fixed)),
        model.initialization_method,
        [getattr(model, name) for name in smoothing_common.INITIAL_STATES],
        sample,
        # Leave out the equal bounds that fit() adds for absent or fixed parameters.
        bounds={
            name: limits
            for name, limits in model.bounds.items()
            if name in names and name not in fixed
        },
        **{name: getattr(model, name) for name in _OPTIONS},
    )
    seasons = unwrapped.initial_seasonal[::-1] if model.has_seasonal else np.zeros(0)
    cov = smoothing_common.smoothing_cov(
        names, values, unwrapped.cov_params_default, free, model.bounds
    )
    # ETSModel's states are NaN after a missing observation, yet its scale stays finite.
    # A NaN variance has the model refused with an error that names the cause.
    has_missing = sample is not None and np.isnan(sample.values).any()
    return smoothing_common.describe(
        smoothing_common.smoothing_params(estimates),
        model.has_trend,
        smoothing_common.InitialState(
            level=unwrapped.initial_level,
            slope=unwrapped.initial_trend if model.has_trend else 0.0,
            seasons=seasons,
        ),
        sample,
        {"sigma2": np.nan if has_missing else float(unwrapped.scale), "cov": cov},
        recipe=recipe,
        cautions=statespace.convergence_cautions(result),
        params=ModelParams.of(names, values, unwrapped.cov_params_default),
        estimated_on=statespace.estimation_sample(result, sample),
        **common.name_fields(model),
    )


def _new_model(recipe: Recipe, endog: Any) -> tuple[Any, dict[str, float]]:
    """Return the unfitted model, and the parameters to hold fixed on these data."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    options, fixed = smoothing_common.options_for_sample(recipe, endog)
    return ETSModel(smoothing_common.require_no_missing(endog), **options), fixed


def inspect(result: Any, wrapped: WrappedModel) -> WrappedModel:
    """Add the starting values that the user gave, if they are not the default ones.

    The result records them as its optimiser saw them: without those that are fixed, and
    with beta and gamma as shares of alpha and 1 - alpha unless they have bounds.
    """
    recorded = (getattr(result, "mle_settings", None) or {}).get("start_params")
    if recorded is None or wrapped.sample is None or wrapped.recipe is None:
        return wrapped
    # Asking the user's own model for its default would change its initial seasons.
    model, _ = _new_model(wrapped.recipe, wrapped.sample.values)
    model.bounds = dict(result.model.bounds)
    default = model._convert_and_bound_start_params(model.start_params)
    free = np.array([low != high for low, high in model._setup_bounds()])
    if free.sum() != len(recorded):
        # The user has changed the model's bounds since this fit.
        return wrapped.with_recipe(unrepeated=("start_params", "bounds"))
    start = default.copy()
    start[free] = recorded
    if "smoothing_trend" not in model.bounds:
        start[1] *= start[0]
    if "smoothing_seasonal" not in model.bounds:
        start[2] *= 1 - start[0]
    if np.allclose(start, default, rtol=1e-9, atol=0):
        return wrapped
    has_bounds = np.array([name in model.bounds for name in model.param_names])
    values = model._model_params(start) - _START_MARGIN * has_bounds
    return wrapped.with_recipe(start_params=StartParams(values.tolist(), transformed=True))


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new ETSModel from this recipe."""
    model, fixed = _new_model(recipe, endog)
    keywords = {**recipe.fit, "disp": False}
    if estimation.start_params(recipe):
        keywords["start_params"] = smoothing_common.start_for_sample(
            recipe, estimation, endog, model.param_names, model.start_params
        )
    keywords = optimiser.with_overrides(keywords, estimation.fit_kwargs)
    return optimiser.fit_with_fixed_params(model, fixed, keywords)


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ETSModel",),
    describe=describe,
    results_class="ETSResults",
    estimate=estimate,
    refit_kinds=("ETSModel",),
    inspect=inspect,
    takes_start=always,
)

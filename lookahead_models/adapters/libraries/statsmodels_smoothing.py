"""statsmodels' state space ExponentialSmoothing."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..recipe import Estimation, Recipe
from ..registry import Adapter, always
from ..wrapped_model import WrappedModel
from . import smoothing_common
from . import statespace_common as statespace
from . import statsmodels_common as common

_KIND = "statespace.ExponentialSmoothing"


def describe(result: Any) -> WrappedModel:
    """Describe a fitted state space ExponentialSmoothing."""
    model, unwrapped = result.model, common.unwrap_results(result)
    statespace.check_time_invariant(result)
    names, named_params = statespace.param_names(result), statespace.model_params(result)
    values = np.asarray(unwrapped.params, dtype=float)
    estimates = dict(zip(names, values, strict=True))
    sample = common.copy_sample(model, model.endog)
    recipe = smoothing_common.with_constructor_options(
        # The model derives its initial state from its parameters, so none is kept.
        replace(statespace.read_recipe(result, _KIND, {}), start=None),
        model.initialization_method,
        [getattr(model, f"_{name}") for name in smoothing_common.INITIAL_STATES],
        sample,
        seasonal=model.seasonal_periods,
        **{
            name: getattr(model, name)
            for name in ("trend", "damped_trend", "bounds", "concentrate_scale")
        },
    )
    bounds = dict(zip(smoothing_common.PARAM_NAMES, model.bounds, strict=True))
    params, state = smoothing_common.smoothing_params(estimates), np.zeros(model.k_states)
    if unwrapped.filter_results is not None:
        # statsmodels keeps the prediction of the first state, also after extend(). Undo one
        # transition to get the state before the sample. State 0 is the error, and stays 0.
        filtered = unwrapped.filter_results
        state[1:] = np.linalg.lstsq(
            filtered.transition[1:, 1:, 0], filtered.initial_state[1:], rcond=None
        )[0]
    return smoothing_common.describe(
        params,
        model.trend,
        smoothing_common.InitialState(
            level=state[1],
            slope=state[2] if model.trend else 0.0,
            seasons=state[2 + model.trend :],
        ),
        sample,
        {
            "sigma2": float(estimates.get("sigma2", unwrapped.scale)),
            "cov": smoothing_common.smoothing_cov(
                names, values, *statespace.cov_and_free_mask(result), bounds
            ),
        },
        recipe=recipe,
        cautions=statespace.convergence_cautions(result),
        params=named_params,
        estimated_on=statespace.estimation_sample(result, sample),
        **common.name_fields(model),
    )


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new state space ExponentialSmoothing from this recipe."""
    from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing

    options, fixed = smoothing_common.options_for_sample(recipe, endog)
    model = ExponentialSmoothing(endog, **options)
    if start := estimation.start_params(recipe):
        # Initial states are not transformed, so their defaults suit either kind of start.
        transform = np.asarray if start.transformed else model.transform_params
        values = smoothing_common.start_for_sample(
            recipe, estimation, endog, model.param_names, model.start_params, transform
        )
        start = None if values is None else start._replace(values=values.tolist())
    recipe = replace(recipe, fixed=fixed, start_params=None)
    return statespace.fit(model, recipe, replace(estimation, start=start))


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ExponentialSmoothing",),
    describe=describe,
    results_class="ExponentialSmoothingResults",
    estimate=estimate,
    refit_kinds=(_KIND,),
    inspect=statespace.inspect,
    takes_start=always,
)

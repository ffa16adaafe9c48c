"""statsmodels' state space ExponentialSmoothing."""

from typing import Any

import numpy as np

from . import likelihood, smoothing
from . import statsmodels_common as common
from .registry import Adapter
from .wrapped_model import WrappedModel

_KIND = "statespace.ExponentialSmoothing"


def describe(result: Any) -> WrappedModel:
    """Describe a fitted state space ExponentialSmoothing."""
    model, inner = result.model, common.unlabelled(result)
    likelihood.demand_time_invariant(result)
    names, values = likelihood.param_names(result), np.asarray(inner.params, dtype=float)
    named, sample = (
        dict(zip(names, values, strict=True)),
        common.sample_of(model, model.endog),
    )
    options = smoothing.recipe_of(
        model.initialization_method,
        [getattr(model, f"_{name}") for name in smoothing.INITIAL],
        sample,
        seasonal=model.seasonal_periods,
        **{
            k: getattr(model, k)
            for k in ("trend", "damped_trend", "bounds", "concentrate_scale")
        },
    )
    # The model sets its own start from the parameters.
    recipe = {
        **likelihood.recipe(result, _KIND, {}),
        **common.plain(options),
        "start": None,
    }
    bounds = dict(zip(smoothing.NAMES, model.bounds, strict=True))
    params, state = smoothing.params_of(named), np.zeros(model.k_states)
    if inner.filter_results is not None:
        # The forecast of the first state, which `extend` sets too, one step back.
        used = inner.filter_results
        state[1:] = np.linalg.lstsq(
            used.transition[1:, 1:, 0], used.initial_state[1:], None
        )[0]
    return smoothing.describe(
        params,
        model.trend,
        (state[1], state[2] if model.trend else 0.0, state[2 + model.trend :]),
        sample,
        {
            "sigma2": float(named.get("sigma2", inner.scale)),
            "cov": smoothing.cov_of(names, values, *likelihood.estimated(result), bounds),
        },
        recipe=recipe,
        cautions=likelihood.doubts(result),
        **common.names_of(model),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a state space ExponentialSmoothing afresh."""
    from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing

    options, fixed = smoothing.options_for(recipe, endog)
    model = ExponentialSmoothing(endog, **options)
    return likelihood.fit(model, {**recipe, "fixed": fixed}, with_cov)


ADAPTER = Adapter(
    "statsmodels",
    ("ExponentialSmoothing",),
    describe,
    "ExponentialSmoothingResults",
    estimate,
    (_KIND,),
)

"""statsmodels' Holt-Winters ExponentialSmoothing, with Holt and SimpleExpSmoothing."""

from typing import Any

import numpy as np
from scipy import special

from ..data.transform import BoxCox
from ..exceptions import LookaheadError
from . import likelihood, smoothing
from . import statsmodels_common as common
from .covariance import not_converged
from .registry import Adapter
from .wrapped_model import WrappedModel

_KIND = "holtwinters.ExponentialSmoothing"


def _recipe(result: Any, sample: Any) -> dict[str, Any]:
    model, table = result.model, result.params_formatted
    held = table["param"][~table["optimized"].astype(bool)].to_dict()
    given = {name: held.pop(name) for name in smoothing.NAMES if name in held}
    optimized = bool(table["optimized"].any())
    if "initial_trend" in held:
        # The table has it after one step of damping.
        held["initial_trend"] = result.params["initial_trend"]
    estimated = optimized and model._initialization_method == "estimated"
    options = smoothing.recipe_of(
        model._initialization_method,
        [getattr(model, f"_{name}") for name in smoothing.INITIAL],
        sample,
        seasonal_periods=model.seasonal_periods or None,
        bounds=model._bounds,
        **{name: getattr(model, name) for name in ("trend", "damped_trend", "seasonal")},
    )
    fixed = {k.replace("seasons", "seasonal"): v for k, v in held.items() if estimated}
    keywords = {**given, "optimized": optimized}
    return common.plain({"kind": _KIND, **options, "fit": keywords, "fixed": fixed})


def describe(result: Any) -> WrappedModel:
    """Describe a fitted Holt-Winters model, on the scale of its Box-Cox step if any."""
    result = common.unlabelled(result)
    model, found = result.model, result.params
    smoothing.demand_additive((None, model.trend, model.seasonal), "'add' parts")
    if found["remove_bias"]:
        raise LookaheadError(
            "A Holt-Winters fit with remove_bias=True is not supported: it shifts every "
            "forecast by a mean that uses later data. Refit with remove_bias=False."
        )
    if model.endog is None or result.fittedvalues is None:
        raise LookaheadError(
            "A Holt-Winters result loses its error variance with remove_data(). Wrap it "
            "before that call."
        )
    power, data = found["lamda"], np.array([np.ravel(model.endog), result.fittedvalues])
    values, forecasts = data if power is None else special.boxcox(data, power)
    alpha, sample = found["smoothing_level"], common.sample_of(model, values)
    params = [
        alpha,
        alpha * found["smoothing_trend"] if model.has_trend else 0,
        found["smoothing_seasonal"] if model.has_seasonal else 0,
        found["damping_trend"] if model.damped_trend else 1,
    ]
    return smoothing.describe(
        np.array(params, dtype=float),
        model.has_trend,
        (found["initial_level"], found["initial_trend"], found["initial_seasons"][::-1]),
        sample,
        {
            "sigma2": float(np.mean((values - forecasts) ** 2)),
            "stale_season": model.has_seasonal,
        },
        recipe=_recipe(result, sample),
        cautions=not_converged(getattr(result.mle_retvals, "success", None)),
        transform=None if power is None else BoxCox(power),
        **common.names_of(model),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a Holt-Winters model afresh; the data have had any Box-Cox step."""
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    options, fixed = smoothing.options_for(recipe, endog)
    model = ExponentialSmoothing(smoothing.demand_complete(endog), **options)
    return likelihood.fit_fixed(model, fixed, recipe["fit"])


_MODELS = ("ExponentialSmoothing", "Holt", "SimpleExpSmoothing")
ADAPTER = Adapter(
    "statsmodels", _MODELS, describe, "HoltWintersResults", estimate, (_KIND,)
)

"""statsmodels' Holt-Winters ExponentialSmoothing, with Holt and SimpleExpSmoothing."""

from typing import Any

import numpy as np
from scipy import special

from ..data.transform import BoxCox
from ..exceptions import LookaheadError
from . import smoothing_common
from . import statespace_common as statespace
from . import statsmodels_common as common
from .covariance import nonconvergence_caution
from .estimates import EstimationSample, ModelParams
from .registry import Adapter
from .wrapped_model import WrappedModel

_KIND = "holtwinters.ExponentialSmoothing"


def _settings_for_refit(result: Any, sample: Any) -> dict[str, Any]:
    """Return the result's `WrappedModel.refit_settings`.

    Smoothing parameters that the user set go back to ``fit`` as keywords, and initial
    states that the user fixed go to ``fix_params``.
    """
    model, table = result.model, result.params_formatted
    not_optimized = table["param"][~table["optimized"].astype(bool)].to_dict()
    fixed_smoothing = {
        name: not_optimized.pop(name)
        for name in smoothing_common.PARAM_NAMES
        if name in not_optimized
    }
    optimized = bool(table["optimized"].any())
    if "initial_trend" in not_optimized:
        # The table shows the initial trend after one step of damping; take the original.
        not_optimized["initial_trend"] = result.params["initial_trend"]
    estimates_initial_states = optimized and model._initialization_method == "estimated"
    options = smoothing_common.constructor_settings(
        model._initialization_method,
        [getattr(model, f"_{name}") for name in smoothing_common.INITIAL_STATES],
        sample,
        seasonal_periods=model.seasonal_periods or None,
        bounds=model._bounds,
        **{name: getattr(model, name) for name in ("trend", "damped_trend", "seasonal")},
    )
    fixed = {
        k.replace("seasons", "seasonal"): v
        for k, v in not_optimized.items()
        if estimates_initial_states
    }
    keywords = {**fixed_smoothing, "optimized": optimized}
    return common.to_json_types({"kind": _KIND, **options, "fit": keywords, "fixed": fixed})


def describe(result: Any) -> WrappedModel:
    """Describe a fitted Holt-Winters model, on the scale of its Box-Cox step if any."""
    result = common.unwrap_results(result)
    model, estimates = result.model, result.params
    smoothing_common.check_additive((None, model.trend, model.seasonal), "'add' parts")
    if estimates["remove_bias"]:
        raise LookaheadError(
            "A Holt-Winters fit with remove_bias=True is not supported: it shifts every "
            "forecast by a mean that uses later data. Refit with remove_bias=False."
        )
    if model.endog is None or result.fittedvalues is None:
        raise LookaheadError(
            "A Holt-Winters result loses its error variance with remove_data(). Wrap it "
            "before that call."
        )
    power, data = estimates["lamda"], np.array([np.ravel(model.endog), result.fittedvalues])
    values, forecasts = data if power is None else special.boxcox(data, power)
    alpha, sample = estimates["smoothing_level"], common.copy_sample(model, values)
    reported = result.params_formatted["param"]
    # In error-correction form, beta is alpha times Holt's smoothing parameter of the trend.
    params = [
        alpha,
        alpha * estimates["smoothing_trend"] if model.has_trend else 0,
        estimates["smoothing_seasonal"] if model.has_seasonal else 0,
        estimates["damping_trend"] if model.damped_trend else 1,
    ]
    return smoothing_common.describe(
        np.array(params, dtype=float),
        model.has_trend,
        smoothing_common.InitialState(
            level=estimates["initial_level"],
            slope=estimates["initial_trend"],
            seasons=estimates["initial_seasons"][::-1],
        ),
        sample,
        {
            "sigma2": float(np.mean((values - forecasts) ** 2)),
            "stale_season": model.has_seasonal,
        },
        refit_settings=_settings_for_refit(result, sample),
        cautions=nonconvergence_caution(getattr(result.mle_retvals, "success", None)),
        transform=None if power is None else BoxCox(power),
        params=ModelParams.of(reported.index, reported),
        estimated_on=EstimationSample.of(sample),
        **common.name_fields(model),
    )


def estimate(settings: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a new Holt-Winters model. Any Box-Cox transformation is already in `endog`."""
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    options, fixed = smoothing_common.options_for_sample(settings, endog)
    model = ExponentialSmoothing(smoothing_common.require_no_missing(endog), **options)
    return statespace.fit_with_fixed_params(model, fixed, settings["fit"])


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ExponentialSmoothing", "Holt", "SimpleExpSmoothing"),
    describe=describe,
    results_class="HoltWintersResults",
    estimate=estimate,
    refit_kinds=(_KIND,),
)

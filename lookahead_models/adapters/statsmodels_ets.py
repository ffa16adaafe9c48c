"""statsmodels' ETSModel."""

from typing import Any

import numpy as np

from . import smoothing_common
from . import statespace_common as statespace
from . import statsmodels_common as common
from .estimates import ModelParams
from .registry import Adapter
from .wrapped_model import WrappedModel

_OPTIONS = ("trend", "damped_trend", "seasonal", "seasonal_periods")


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
    free = np.array([name not in fixed for name in names])
    settings = smoothing_common.constructor_settings(
        model.initialization_method,
        [getattr(model, name) for name in smoothing_common.INITIAL_STATES],
        sample,
        # Leave out the equal bounds that fit() adds for absent or fixed parameters.
        bounds={
            name: limits for name, limits in model.bounds.items() if limits[0] < limits[1]
        },
        **{name: getattr(model, name) for name in _OPTIONS},
    )
    keywords = statespace.optimiser_keywords(result)
    keywords.pop("method", None)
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
        refit_settings=common.to_json_types(
            {"kind": "ETSModel", **settings, "fit": keywords, "fixed": fixed}
        ),
        cautions=statespace.convergence_cautions(result),
        params=ModelParams.of(names, values, unwrapped.cov_params_default),
        estimated_on=statespace.estimation_sample(result, sample),
        **common.name_fields(model),
    )


def estimate(settings: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a new ETSModel with these refit settings."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    options, fixed = smoothing_common.options_for_sample(settings, endog)
    model = ETSModel(smoothing_common.require_no_missing(endog), **options)
    return statespace.fit_with_fixed_params(
        model, fixed, {**settings["fit"], "disp": False}
    )


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ETSModel",),
    describe=describe,
    results_class="ETSResults",
    estimate=estimate,
    refit_kinds=("ETSModel",),
)

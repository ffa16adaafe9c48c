"""statsmodels' ETSModel."""

from typing import Any

import numpy as np

from . import likelihood, smoothing
from . import statsmodels_common as common
from .registry import Adapter
from .wrapped_model import WrappedModel

_OPTIONS = ("trend", "damped_trend", "seasonal", "seasonal_periods")


def describe(result: Any) -> WrappedModel:
    """Describe a fitted ETSModel."""
    model, inner = result.model, common.unlabelled(result)
    smoothing.demand_additive((model.error, model.trend, model.seasonal), "'add' parts")
    names, values = list(model.param_names), np.asarray(inner.params, dtype=float)
    named, sample = (
        dict(zip(names, values, strict=True)),
        common.sample_of(model, model.endog),
    )
    fixed = {name: named[name] for name in inner.fixed_params}
    free = np.array([name not in fixed for name in names])
    recipe = smoothing.recipe_of(
        model.initialization_method,
        [getattr(model, name) for name in smoothing.INITIAL],
        sample,
        # Fitting adds a bound of no width for each parameter that is absent or fixed.
        bounds={name: ends for name, ends in model.bounds.items() if ends[0] < ends[1]},
        **{name: getattr(model, name) for name in _OPTIONS},
    )
    keywords = likelihood.optimiser_of(result)
    keywords.pop("method", None)
    seasons = inner.initial_seasonal[::-1] if model.has_seasonal else np.zeros(0)
    cov = smoothing.cov_of(names, values, inner.cov_params_default, free, model.bounds)
    # Everything after a gap is NaN in the library, which its scale does not show.
    is_broken = sample is not None and np.isnan(sample.values).any()
    return smoothing.describe(
        smoothing.params_of(named),
        model.has_trend,
        (inner.initial_level, inner.initial_trend if model.has_trend else 0.0, seasons),
        sample,
        {"sigma2": np.nan if is_broken else float(inner.scale), "cov": cov},
        recipe=common.plain(
            {"kind": "ETSModel", **recipe, "fit": keywords, "fixed": fixed}
        ),
        cautions=likelihood.doubts(result),
        **common.names_of(model),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an ETSModel afresh."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    options, fixed = smoothing.options_for(recipe, endog)
    model = ETSModel(smoothing.demand_complete(endog), **options)
    return likelihood.fit_fixed(model, fixed, {**recipe["fit"], "disp": False})


_MODELS = ("ETSModel",)
ADAPTER = Adapter("statsmodels", _MODELS, describe, "ETSResults", estimate, _MODELS)

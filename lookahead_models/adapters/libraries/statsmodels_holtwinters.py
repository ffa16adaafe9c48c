"""statsmodels' Holt-Winters ExponentialSmoothing, with Holt and SimpleExpSmoothing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ...data.transform import BoxCox
from ...exceptions import LookaheadError
from ..covariance import nonconvergence_caution
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import optimiser, smoothing_common
from . import statsmodels_common as common

_KIND = "holtwinters.ExponentialSmoothing"
# The result does not name its optimiser, but each reports something that those after it in
# this list do not.
_OPTIMISER_REPORTS = {
    "lowest_optimization_result": "basinhopping",
    "tr_radius": "trust-constr",
    "cost": "least_squares",
    "direc": "Powell",
    "hess_inv": "L-BFGS-B",
    "njev": "SLSQP",
    "jac": "TNC",
}
# In standard errors, the gaps between two fits' forecasts that mean the same call, and
# that no user would notice.
_SAME_FIT, _CLOSE_FIT = 1e-8, 0.01


def _read_recipe(result: Any, sample: Any) -> Recipe:
    """Return the result's recipe.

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
    fixed = {
        k.replace("seasons", "seasonal"): v
        for k, v in not_optimized.items()
        if estimates_initial_states
    }
    keywords = {**fixed_smoothing, "optimized": optimized}
    reports = result.mle_retvals or {}
    if methods := [name for key, name in _OPTIMISER_REPORTS.items() if key in reports]:
        keywords["method"] = methods[0]
    return smoothing_common.with_constructor_options(
        Recipe(
            _KIND, fit=common.to_json_types(keywords), fixed=common.to_json_types(fixed)
        ),
        model._initialization_method,
        [getattr(model, f"_{name}") for name in smoothing_common.INITIAL_STATES],
        sample,
        seasonal_periods=model.seasonal_periods or None,
        bounds=model._bounds,
        **{name: getattr(model, name) for name in ("trend", "damped_trend", "seasonal")},
    )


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
        recipe=_read_recipe(result, sample),
        cautions=nonconvergence_caution(getattr(result.mle_retvals, "success", None)),
        transform=None if power is None else BoxCox(power),
        params=ModelParams.of(reported.index, reported),
        estimated_on=EstimationSample.of(sample),
        **common.name_fields(model),
    )


def _free_start(
    model: Any, recipe: Recipe, estimation: Estimation, endog: Any, fixed: list[str]
) -> list[float]:
    """Return the starting values of the parameters that are estimated, in their order."""
    level, slope, seasons = model.initial_values()
    states = {"initial_level": level, "initial_trend": slope}
    for season in range(model.seasonal_periods if model.has_seasonal else 0):
        states[f"initial_seasons.{season}"] = seasons[season]
    names = [str(name) for name in estimation.names]
    values = smoothing_common.start_for_sample(
        recipe, estimation, endog, names, [states.get(name) for name in names]
    )
    assert values is not None, "only a warm start has starting values here"
    estimates_states = model._initialization_method == "estimated"
    return [
        value
        for name, value in zip(names, values, strict=True)
        if name.replace("seasons", "seasonal") not in fixed
        and (estimates_states or name not in states)
    ]


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new Holt-Winters model. Any Box-Cox transformation is already in `endog`."""
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    options, fixed = smoothing_common.options_for_sample(recipe, endog)
    model = ExponentialSmoothing(smoothing_common.require_no_missing(endog), **options)
    keywords = dict(recipe.fit)
    if estimation.start_params(recipe):
        keywords["start_params"] = _free_start(
            model, recipe, estimation, endog, [*fixed, *keywords]
        )
    keywords = optimiser.with_overrides(keywords, estimation.fit_kwargs)
    return optimiser.fit_with_fixed_params(model, fixed, keywords)


def _likely_calls(recipe: Recipe) -> Iterator[Recipe]:
    """Yield the recipes of the calls that the result's record cannot tell apart."""
    keywords = recipe.fit
    given = {key: keywords[key] for key in smoothing_common.PARAM_NAMES if key in keywords}
    for search in ({}, {"use_brute": False}):
        yield replace(recipe, fit=keywords | search)
        if given:
            # fix_params bounds the other parameters differently from a keyword.
            others = {key: value for key, value in keywords.items() if key not in given}
            yield replace(recipe, fit=others | search, fixed=recipe.fixed | given)


def inspect(result: Any, wrapped: WrappedModel) -> WrappedModel:
    """Find the call that gives this result again, or note that no usual one does.

    The result records none of use_brute, start_params and minimize_kwargs, so this takes
    one more estimation, and up to four after an unusual call.
    """
    recipe, values = wrapped.require_recipe(), wrapped.require_sample().values
    # A random search does not give the same result twice.
    if recipe.fit.get("method") in (None, "basinhopping"):
        return wrapped
    forecasts = np.asarray(result.fittedvalues)
    if (power := result.params["lamda"]) is not None:
        forecasts = special.boxcox(forecasts, power)
    closest, smallest_gap = recipe, np.inf
    for candidate in _likely_calls(recipe):
        try:
            with optimiser.without_estimation_warnings():
                again = estimate(candidate, values, None, Estimation()).fittedvalues
        except ValueError:
            continue
        gap = np.abs(again - forecasts).max() / wrapped.process.variance**0.5
        if gap < smallest_gap:
            closest, smallest_gap = candidate, gap
        if gap < _SAME_FIT:
            break
    if smallest_gap > _CLOSE_FIT:
        return wrapped.with_recipe(unrepeated=("start_params", "minimize_kwargs"))
    return replace(wrapped, recipe=closest)


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ExponentialSmoothing", "Holt", "SimpleExpSmoothing"),
    describe=describe,
    results_class="HoltWintersResults",
    estimate=estimate,
    refit_kinds=(_KIND,),
    inspect=inspect,
    takes_start=lambda recipe: recipe.fit["optimized"],
)

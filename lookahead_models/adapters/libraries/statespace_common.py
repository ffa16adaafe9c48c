"""What the adapters of statsmodels' state space models share: covariance and refitting."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._checks import Array
from ...data.sample import Sample
from ...exceptions import LookaheadError
from ...process.filtering import run_filter
from ..covariance import coefficient_cov, nonconvergence_caution
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..wrapped_model import WrappedModel
from . import initialization, optimiser
from .statsmodels_common import to_json_types, unwrap_results

_SYSTEM_MATRICES = ("design", "transition", "selection", "state_cov", "obs_cov")
_FILTER_OPTIONS = (
    "loglikelihood_burn",
    "tolerance",
    "filter_method",
    "inversion_method",
    "stability_method",
)
_COV_TYPES = ("opg", "oim", "approx", "robust", "robust_oim", "robust_approx", "none")
# statsmodels stops updating the states' covariance once its squared change is below a
# fixed tolerance. That may be too soon if the root of the tolerance is above this share of
# the forecast error variance.
_EARLY_CONVERGENCE = 1e-6
# Forecasts that differ by this many standard errors are visibly different.
_VISIBLE_DEPARTURE = 0.01


def param_names(result: Any) -> list[str]:
    """Return the stored parameter names; ``model.param_names`` would rebuild them."""
    return result.model.data.param_names


def check_time_invariant(result: Any) -> None:
    """Refuse a model with time-varying system matrices or the alternative filter timing."""
    filtered = unwrap_results(result).filter_results
    if filtered is None:
        return
    for name in _SYSTEM_MATRICES:
        matrix = getattr(filtered, name)
        if matrix.shape[-1] > 1 and np.ptp(matrix, axis=-1).any():
            raise LookaheadError(
                f"The model is time-varying: its {name} matrix changes from date to date, "
                "so no one filter describes it. Refit it with constant matrices."
            )
    if filtered.filter_timing:
        raise LookaheadError(
            "A model with timing_init_filtered=True is not supported. Refit without it."
        )


def cov_and_free_mask(result: Any) -> tuple[Array, np.ndarray]:
    """Return the covariance of all parameters, and a mask of those that were not fixed."""
    result = unwrap_results(result)
    free = np.array([name not in result.fixed_params for name in param_names(result)], bool)
    cov = np.nan if result.cov_type == "none" else result.cov_params_default
    return np.broadcast_to(cov, (len(free),) * 2), free


def model_params(result: Any, slopes: Any = ()) -> ModelParams:
    """Return the parameters, which must be finite. `slopes` locates the regressors'."""
    values, (cov, _) = unwrap_results(result).params, cov_and_free_mask(result)
    return ModelParams.of(param_names(result), values, cov, slopes).require_finite()


def estimation_sample(result: Any, sample: Sample | None) -> EstimationSample | None:
    """Return the record of `sample` if ``fit`` made the result.

    ``append``, ``apply`` and ``smooth`` use estimates from a sample that they do not name.
    """
    was_fitted = hasattr(result, "mle_retvals") or hasattr(result, "fit_details")
    return EstimationSample.of(sample) if was_fitted else None


def selected_cov(
    result: Any, wanted: Sequence[int]
) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of the parameters at positions `wanted`, and any cautions."""
    return coefficient_cov(*cov_and_free_mask(result), wanted)


def convergence_cautions(result: Any) -> tuple[str, ...]:
    """Return a caution if the optimiser reported failure."""
    details = getattr(result, "fit_details", None)
    if not isinstance(details, dict):
        details = getattr(result, "mle_retvals", None) or {}
    return nonconvergence_caution(details.get("converged"))


def fixed_params(result: Any) -> dict[str, float]:
    """Return the parameters that were held fixed."""
    result = unwrap_results(result)
    pairs = zip(param_names(result), np.asarray(result.params).tolist(), strict=True)
    return {name: value for name, value in pairs if name in result.fixed_params}


def read_recipe(result: Any, kind: str, options: dict[str, Any]) -> Recipe:
    """Return the recipe of a result, given the constructor's `options`."""
    unwrapped, ssm = unwrap_results(result), result.model.ssm
    # remove_data() deletes the Kalman filter, but keeps the constructor's keywords.
    filter_options = (
        result.model._init_kwargs
        if ssm is None
        else {k: getattr(ssm, k) for k in _FILTER_OPTIONS}
    )
    filter_settings = {
        name: filter_options[name]
        for name in _FILTER_OPTIONS
        if filter_options.get(name) is not None
    }
    return Recipe(
        kind,
        model=to_json_types(options),
        fit=optimiser.optimiser_keywords(result),
        fixed=fixed_params(result),
        cov_type=unwrapped.cov_type if unwrapped.cov_type in _COV_TYPES else None,
        cov_kwds={
            "approx_complex_step": bool(unwrapped._cov_approx_complex_step),
            "approx_centered": bool(unwrapped._cov_approx_centered),
        },
        filter=to_json_types(filter_settings),
        start=initialization.to_settings(unwrapped),
    )


def _departure_cautions(result: Any, wrapped: WrappedModel) -> tuple[str, ...]:
    """Return a caution if statsmodels' filter stopped early enough to change forecasts."""
    filtered, sample = result.filter_results, wrapped.sample
    if filtered is None or sample is None or not filtered.converged:
        return ()
    if filtered.forecasts_error is None or filtered.forecasts_error_cov is None:
        return ()
    variances = np.diagonal(filtered.forecasts_error_cov[..., -1])
    is_suspect = filtered.tolerance**0.5 > _EARLY_CONVERGENCE * variances.min()
    if not is_suspect or sample.calendar.positions is not None:
        return ()
    process = wrapped.process.observed
    mean = process.mean(0, len(sample.values), sample.exog, 0, True)
    # The first errors depend on how each filter approximates a diffuse start.
    count = max(filtered.nobs // 4, 1)
    ours = run_filter(process, sample.values - mean).errors[-count:].reshape(count, -1)
    gaps = np.nan_to_num((ours - filtered.forecasts_error.T[-count:]) / variances**0.5)
    if (gap := np.abs(gaps).max()) < _VISIBLE_DEPARTURE:
        return ()
    return (
        "statsmodels took its Kalman filter to have converged too soon, as it does when "
        f"variances are tiny. Its one-step forecasts are up to {gap:.2g} standard errors "
        "from the exact ones used here, and its estimates may be off too. Refit the model "
        "to larger numbers, such as 100 * np.log(y), or construct it with tolerance=0.",
    )


def inspect(result: Any, wrapped: WrappedModel) -> WrappedModel:
    """Add the user's starting values and bounds, and any caution about the filter."""
    _, free = cov_and_free_mask(result)
    if cautions := _departure_cautions(unwrap_results(result), wrapped):
        wrapped = replace(wrapped, cautions=wrapped.cautions + cautions)
    # statsmodels 0.14 records the optimiser's call on the wrapper alone, so do not unwrap.
    return wrapped.with_recipe(**optimiser.recorded_start_and_bounds(result, free))


def fit(
    model: Any,
    recipe: Recipe,
    estimation: Estimation,
    keywords: dict[str, Any] | None = None,
) -> Any:
    """Fit a new model from this recipe, or with `keywords` for its optimiser."""
    for name, value in recipe.filter.items():
        setattr(model.ssm, name, value)
    initialization.restore(model, recipe.start)
    overrides = estimation.fit_kwargs
    if keywords is None:
        start = optimiser.start_and_bounds_keywords(model, recipe, estimation)
        keywords = optimiser.with_overrides(
            {**recipe.fit, **start, "disp": False}, overrides
        )
    cov: dict[str, Any] = {}
    if "cov_type" not in overrides:
        cov["cov_type"] = recipe.cov_type if estimation.with_cov else "none"
        cov["cov_kwds"] = dict(recipe.cov_kwds)
    fixed = optimiser.fixed_for_model(model, recipe, estimation)
    return optimiser.fit_with_fixed_params(model, fixed, cov | keywords)

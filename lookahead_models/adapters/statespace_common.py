"""What the adapters of statsmodels' state space models share: covariance and refitting."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from ..data.sample import Sample
from ..exceptions import LookaheadError
from . import initialization
from .covariance import coefficient_cov, nonconvergence_caution
from .estimates import EstimationSample, ModelParams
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
# statsmodels records these among the optimiser's options, but they only control what one
# run prints or returns, or are set by fit() itself.
_NOT_REPEATED = ("disp", "full_output", "retall", "iprint", "skip_hessian", "approx_grad")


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


def optimiser_keywords(result: Any) -> dict[str, Any]:
    """Return the keywords of ``fit`` that repeat the optimisation, without start_params."""
    settings = getattr(result, "mle_settings", None) or {}
    keywords = {
        "method" if key == "optimizer" else key: to_json_types(value)
        for key, value in settings.items()
        if isinstance(value, str | int | float | np.number)
        and key not in _NOT_REPEATED
        # JSON has no infinity, which is the default wherever it occurs.
        and value not in (np.inf, -np.inf)
    }
    # The options for derivatives are kept as the first extra argument of the likelihood.
    if isinstance(flags := (settings.get("fargs") or [None])[0], dict):
        keywords["optim_score"] = flags.get("score_method")
        keywords["optim_complex_step"] = flags.get("approx_complex_step")
        keywords["optim_hessian"] = flags.get("hessian_method")
    return keywords


def settings_for_refit(result: Any, kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return the `WrappedModel.refit_settings`, given the constructor's `options`."""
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
    return {
        "kind": kind,
        "model": to_json_types(options),
        "fit": optimiser_keywords(result),
        "fixed": fixed_params(result),
        "cov_type": unwrapped.cov_type if unwrapped.cov_type in _COV_TYPES else None,
        "cov_kwds": {
            "approx_complex_step": bool(unwrapped._cov_approx_complex_step),
            "approx_centered": bool(unwrapped._cov_approx_centered),
        },
        "filter": to_json_types(filter_settings),
        "start": initialization.to_settings(unwrapped),
    }


def cov_keywords(settings: dict[str, Any], with_cov: bool) -> dict[str, Any]:
    """Return the keywords of `fit` that choose the covariance."""
    return {
        "cov_type": settings["cov_type"] if with_cov else "none",
        "cov_kwds": dict(settings.get("cov_kwds", {})),
    }


def fit(model: Any, settings: dict[str, Any], with_cov: bool, **keywords: Any) -> Any:
    """Fit a new model with these refit settings. `keywords` replace the optimiser's."""
    for name, value in settings.get("filter", {}).items():
        setattr(model.ssm, name, value)
    initialization.restore(model, settings.get("start"))
    keywords = keywords or {**settings["fit"], "disp": False}
    return fit_with_fixed_params(
        model, settings["fixed"], keywords | cov_keywords(settings, with_cov)
    )


def fit_with_fixed_params(
    model: Any, fixed: dict[str, float], keywords: dict[str, Any]
) -> Any:
    """Fit a model while holding the parameters in `fixed` at their values."""
    if not fixed:
        return model.fit(**keywords)
    with model.fix_params(fixed):
        return model.fit(**keywords)

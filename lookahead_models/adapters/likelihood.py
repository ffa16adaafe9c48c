"""What statsmodels' state space models share: their covariance, and how to fit again."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from ..exceptions import LookaheadError
from . import start
from .covariance import coefficient_cov, not_converged
from .statsmodels_common import plain, unlabelled

_MATRICES = ("design", "transition", "selection", "state_cov", "obs_cov")
_FILTER = (
    "loglikelihood_burn",
    "tolerance",
    "filter_method",
    "inversion_method",
    "stability_method",
)
_COV_TYPES = ("opg", "oim", "approx", "robust", "robust_oim", "robust_approx", "none")
# Recorded beside the optimiser's options, but about one run only.
_PER_RUN = ("disp", "full_output", "retall", "iprint", "skip_hessian", "approx_grad")


def param_names(result: Any) -> list[str]:
    """Return a state space model's parameter names, which it would otherwise rebuild."""
    return result.model.data.param_names


def demand_time_invariant(result: Any) -> None:
    """Refuse a model whose matrices were made to change over time."""
    used = unlabelled(result).filter_results
    for name in _MATRICES if used is not None else ():
        matrix = getattr(used, name)
        if matrix.shape[-1] > 1 and np.ptp(matrix, axis=-1).any():
            raise LookaheadError(
                f"The model is time-varying: its {name} matrix changes from date to date, "
                "so no one filter describes it. Refit it with constant matrices."
            )
    if used is not None and used.filter_timing:
        raise LookaheadError(
            "A model with timing_init_filtered=True is not supported. Refit without it."
        )


def estimated(result: Any) -> tuple[Array, np.ndarray]:
    """Return the covariance of all parameters, and which of them were free."""
    result = unlabelled(result)
    free = np.array([name not in result.fixed_params for name in param_names(result)], bool)
    cov = np.nan if result.cov_type == "none" else result.cov_params_default
    return np.broadcast_to(cov, (len(free),) * 2), free


def cov_of(result: Any, wanted: Sequence[int]) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of the `wanted` parameters, and any doubt about it."""
    return coefficient_cov(*estimated(result), wanted)


def doubts(result: Any) -> tuple[str, ...]:
    """Return a caution if the optimiser reported failure."""
    details = getattr(result, "fit_details", None)
    if not isinstance(details, dict):
        details = getattr(result, "mle_retvals", None) or {}
    return not_converged(details.get("converged"))


def fixed_of(result: Any) -> dict[str, float]:
    """Return the parameters that were held fixed."""
    result = unlabelled(result)
    pairs = zip(param_names(result), np.asarray(result.params).tolist(), strict=True)
    return {name: value for name, value in pairs if name in result.fixed_params}


def optimiser_of(result: Any) -> dict[str, Any]:
    """Return the keywords that repeat a maximum likelihood fit, but for starting values."""
    settings = getattr(result, "mle_settings", None) or {}
    keywords = {
        "method" if key == "optimizer" else key: plain(value)
        for key, value in settings.items()
        if isinstance(value, str | int | float | np.number)
        and key not in _PER_RUN
        # JSON has no infinity, which is the default wherever it occurs.
        and value not in (np.inf, -np.inf)
    }
    if isinstance(flags := (settings.get("fargs") or [None])[0], dict):
        keywords["optim_score"] = flags.get("score_method")
        keywords["optim_complex_step"] = flags.get("approx_complex_step")
        keywords["optim_hessian"] = flags.get("hessian_method")
    return keywords


def recipe(result: Any, kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return all that a refit needs, given the constructor's `options`."""
    inner, ssm = unlabelled(result), result.model.ssm
    # remove_data() takes the filter, and leaves what the constructor was given.
    given = (
        result.model._init_kwargs if ssm is None else {k: getattr(ssm, k) for k in _FILTER}
    )
    settings = {name: given[name] for name in _FILTER if given.get(name) is not None}
    return {
        "kind": kind,
        "model": plain(options),
        "fit": optimiser_of(result),
        "fixed": fixed_of(result),
        "cov_type": inner.cov_type if inner.cov_type in _COV_TYPES else None,
        "cov_kwds": {
            "approx_complex_step": bool(inner._cov_approx_complex_step),
            "approx_centered": bool(inner._cov_approx_centered),
        },
        "filter": plain(settings),
        "start": start.recipe(inner),
    }


def cov_keywords(recipe: dict[str, Any], with_cov: bool) -> dict[str, Any]:
    """Return the keywords of `fit` that choose the covariance."""
    return {
        "cov_type": recipe["cov_type"] if with_cov else "none",
        "cov_kwds": dict(recipe.get("cov_kwds", {})),
    }


def fit(model: Any, recipe: dict[str, Any], with_cov: bool, **keywords: Any) -> Any:
    """Fit a new model as the recipe says; `keywords` replace its optimiser's."""
    for name, value in recipe.get("filter", {}).items():
        setattr(model.ssm, name, value)
    start.repeat(model, recipe.get("start"))
    keywords = keywords or {**recipe["fit"], "disp": False}
    return fit_fixed(model, recipe["fixed"], keywords | cov_keywords(recipe, with_cov))


def fit_fixed(model: Any, fixed: dict[str, float], keywords: dict[str, Any]) -> Any:
    """Fit a model with some parameters held."""
    if not fixed:
        return model.fit(**keywords)
    with model.fix_params(fixed):
        return model.fit(**keywords)

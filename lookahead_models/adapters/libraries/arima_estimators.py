"""Work out which estimator fitted a statsmodels ARIMA, and repeat it in a refit.

The result does not record the `method` given to ``ARIMA.fit``. It is inferred from the keys
of ``fit_details``, or by running the closed-form estimators until one matches.
"""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from statsmodels.tsa.arima.estimators.burg import burg
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.arima.estimators.innovations import innovations_mle
from statsmodels.tsa.arima.estimators.yule_walker import yule_walker
from statsmodels.tsa.statespace.tools import diff

from ..._checks import Array
from ..recipe import Estimation, Recipe
from ..typed_numbers import is_typed
from . import optimiser
from .statsmodels_common import to_json_types

_CLOSED_FORMS = {
    "burg": burg,
    "yule_walker": yule_walker,
    "hannan_rissanen": hannan_rissanen,
}
# The defaults of statsmodels' feasible GLS.
_GLS_ITERATIONS, _GLS_TOLERANCE = 50, 1e-8


def _gls_options(details: Any) -> dict[str, Any]:
    """Return the `gls_kwargs` that stop feasible GLS where it stopped."""
    # "converged" is None only if the user fixed the number of iterations with n_iter.
    iterations, converged = details["iterations"], details["converged"]
    if converged is None:
        return {"n_iter": iterations}
    options: dict[str, Any] = {}
    if iterations > _GLS_ITERATIONS or not converged:
        options["max_iter"] = iterations
    *earlier, last = (float(np.max(change)) for change in details["differences"][1:])
    if converged and last >= _GLS_TOLERANCE:
        # The tolerance lay between the last change and all earlier ones.
        options["tolerance"] = min([10 ** float(np.floor(np.log10(last)) + 1), *earlier])
    return options


def _innovations_options(result: Any) -> dict[str, Any]:
    """Return the `method_kwargs` of ``method="innovations_mle"``."""
    model, details = result.model, result.fit_details
    options = optimiser.savable_options({"minimize_kwargs": details["minimize_kwargs"]})
    if model.endog is None:
        return options
    # The estimator reports its starting values, so a run of no steps shows the default.
    with optimiser.without_estimation_warnings(), contextlib.suppress(ValueError):
        _, default = innovations_mle(
            model.endog[:, 0],
            model.order,
            model.seasonal_order,
            demean=False,
            enforce_invertibility=model.enforce_invertibility,
            minimize_kwargs={"options": {"maxiter": 0}},
        )
        if np.allclose(details["start_params"], default["start_params"], rtol=1e-9, atol=0):
            return options
    return options | {"start_params": to_json_types(details["start_params"])}


def _reproduces(model: Any, params: Array, method: str, options: dict[str, Any]) -> bool:
    """Tell whether an estimator in closed form reproduces these coefficients."""
    p, d, q = model.order
    data = diff(model.endog[:, 0], d, model.seasonal_order[1], model.seasonal_order[3])
    orders = (p, q) if method == "hannan_rissanen" else (p,)
    try:
        estimates, *_ = _CLOSED_FORMS[method](data, *orders, demean=False, **options)
    except ValueError:
        return False
    return np.allclose(
        np.append(estimates.ar_params, estimates.ma_params), params, rtol=1e-9, atol=0
    )


def fit_keywords(result: Any, params: Array) -> dict[str, Any]:
    """Return the keywords of ARIMA.fit that gave the ARMA coefficients `params`."""
    model, details = result.model, getattr(result, "fit_details", None)
    # With every parameter fixed, the details of the default estimator are a dictionary too.
    if not isinstance(details, dict) or "mle_settings" in details:
        return {"method_kwargs": optimiser.optimiser_keywords(result)}
    if "arma_estimator" in details:
        # Feasible GLS, which alternates between the regression and an ARMA estimator.
        options = optimiser.savable_options(details["arma_estimator_kwargs"])
        options.pop("enforce_invertibility", None)
        keywords = {"method": details["arma_estimator"], "gls": True}
        if details["arma_estimator"] == "statespace":
            # Options that are attributes of the model go to its constructor instead.
            options = {k: v for k, v in options.items() if not hasattr(model, k)}
        return {**keywords, "method_kwargs": options, "gls_kwargs": _gls_options(details)}
    if "minimize_results" in details:
        return {"method": "innovations_mle", "method_kwargs": _innovations_options(result)}
    candidates: list[tuple[str, dict[str, Any]]]
    if "initial_ar_order" in details:
        order = {"initial_ar_order": to_json_types(details["initial_ar_order"])}
        uncorrected = {"unbiased": False}
        candidates = [
            ("hannan_rissanen", k) for k in ({}, order, uncorrected, order | uncorrected)
        ]
    elif model.k_ma_params:
        return {"method": "innovations"}
    else:
        candidates = [
            ("yule_walker", {}),
            ("burg", {}),
            ("yule_walker", {"adjusted": True}),
        ]
    matches = (
        candidate
        for candidate in candidates
        if model.endog is not None and _reproduces(model, params, *candidate)
    )
    method, options = next(matches, candidates[0])
    return {"method": method, "method_kwargs": options}


def is_default_estimator(
    recipe: Recipe, fit_kwargs: Mapping[str, Any] | None = None
) -> bool:
    """Tell whether a refit maximises the likelihood of the state space form."""
    if recipe.kind != "ARIMA":
        return True
    keywords = recipe.fit | dict(fit_kwargs or {})
    return keywords.get("method") in (None, "statespace") and not keywords.get("gls")


def refit_keywords(model: Any, recipe: Recipe, estimation: Estimation) -> dict[str, Any]:
    """Return the keywords of ARIMA.fit, which has the optimiser's inside method_kwargs."""
    keywords, overrides = dict(recipe.fit), dict(estimation.fit_kwargs)
    method = keywords.get("method", "statespace")
    is_gls = keywords.get("gls", False)
    if (overrides.get("method") or method, overrides.get("gls", is_gls)) != (
        method,
        is_gls,
    ):
        # Another estimator takes none of this one's options.
        keywords = {}
    options = keywords.pop("method_kwargs", {})
    if estimation.is_backtest and not is_typed(options.get("start_params") or ()).all():
        options = {key: options[key] for key in options if key != "start_params"}
    if is_default_estimator(recipe, estimation.fit_kwargs):
        options = options | optimiser.start_and_bounds_keywords(model, recipe, estimation)
    options = optimiser.with_overrides(options, overrides.pop("method_kwargs", None) or {})
    # ARIMA.fit puts its own start_params in the place of those among the options.
    return optimiser.with_overrides(keywords, {}) | overrides | {"method_kwargs": options}

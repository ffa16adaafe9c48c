"""Work out which estimator fitted a statsmodels ARIMA, so that a refit can repeat it.

The result does not record the `method` given to ``ARIMA.fit``. It is inferred from the keys
of ``fit_details``, or by running the closed-form estimators until one matches.
"""

from typing import Any

import numpy as np
from statsmodels.tsa.arima.estimators.burg import burg
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.arima.estimators.yule_walker import yule_walker
from statsmodels.tsa.statespace.tools import diff

from .._checks import Array
from .statespace_common import optimiser_keywords
from .statsmodels_common import to_json_types

_CLOSED_FORMS = {
    "burg": burg,
    "yule_walker": yule_walker,
    "hannan_rissanen": hannan_rissanen,
}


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
    if not isinstance(details, dict):
        return {"method_kwargs": optimiser_keywords(result)}
    if "arma_estimator" in details:
        # Feasible GLS, which alternates between the regression and an ARMA estimator.
        arma_options = details["arma_estimator_kwargs"].items()
        options = {
            k: to_json_types(v) for k, v in arma_options if isinstance(v, int | float | str)
        }
        options.pop("enforce_invertibility", None)
        keywords = {"method": details["arma_estimator"], "gls": True}
        if details["arma_estimator"] == "statespace":
            # Options that are attributes of the model go to its constructor instead.
            options = {k: v for k, v in options.items() if not hasattr(model, k)}
        # "converged" is None only if the user fixed the number of iterations with n_iter.
        gls_options = (
            {"n_iter": details["iterations"]} if details["converged"] is None else {}
        )
        return {**keywords, "method_kwargs": options, "gls_kwargs": gls_options}
    if "minimize_results" in details:
        return {"method": "innovations_mle"}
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

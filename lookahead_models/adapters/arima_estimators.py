"""Which estimator gave a statsmodels ARIMA, which its result does not record."""

from typing import Any

import numpy as np
from statsmodels.tsa.arima.estimators.burg import burg
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.arima.estimators.yule_walker import yule_walker
from statsmodels.tsa.statespace.tools import diff

from .._checks import Array
from .likelihood import optimiser_of
from .statsmodels_common import plain

_FUNCTIONS = {"burg": burg, "yule_walker": yule_walker, "hannan_rissanen": hannan_rissanen}


def _gives(model: Any, params: Array, method: str, options: dict[str, Any]) -> bool:
    """Tell whether an estimator in closed form reproduces these coefficients."""
    p, d, q = model.order
    data = diff(model.endog[:, 0], d, model.seasonal_order[1], model.seasonal_order[3])
    orders = (p, q) if method == "hannan_rissanen" else (p,)
    try:
        found = next(iter(_FUNCTIONS[method](data, *orders, demean=False, **options)))
    except ValueError:
        return False
    return np.allclose(np.append(found.ar_params, found.ma_params), params, 1e-9, 0)


def keywords_of(result: Any, params: Array) -> dict[str, Any]:
    """Return the keywords of ARIMA.fit that gave the ARMA coefficients `params`."""
    model, details = result.model, getattr(result, "fit_details", None)
    if not isinstance(details, dict):
        return {"method_kwargs": optimiser_of(result)}
    if "arma_estimator" in details:
        given = details["arma_estimator_kwargs"].items()
        options = {k: plain(v) for k, v in given if isinstance(v, int | float | str)}
        options.pop("enforce_invertibility", None)
        keywords = {"method": details["arma_estimator"], "gls": True}
        if details["arma_estimator"] == "statespace":
            options = {k: v for k, v in options.items() if not hasattr(model, k)}
        # Only a set number of rounds, n_iter, ends without a verdict.
        rounds = {"n_iter": details["iterations"]} if details["converged"] is None else {}
        return {**keywords, "method_kwargs": options, "gls_kwargs": rounds}
    if "minimize_results" in details:
        return {"method": "innovations_mle"}
    candidates: list[tuple[str, dict[str, Any]]]
    if "initial_ar_order" in details:
        order = {"initial_ar_order": plain(details["initial_ar_order"])}
        biased = {"unbiased": False}
        candidates = [("hannan_rissanen", k) for k in ({}, order, biased, order | biased)]
    elif model.k_ma_params:
        return {"method": "innovations"}
    else:
        candidates = [
            ("yule_walker", {}),
            ("burg", {}),
            ("yule_walker", {"adjusted": True}),
        ]
    matches = (
        c for c in candidates if model.endog is not None and _gives(model, params, *c)
    )
    method, options = next(matches, candidates[0])
    return {"method": method, "method_kwargs": options}

"""statsmodels' AutoReg, whose trend, dummies and regressors sit inside the equation."""

import copy
import re
from typing import Any

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from ..exceptions import warn
from ..process.arima import Arima
from ..process.mean import Terms
from . import deterministic
from . import statsmodels_common as common
from .covariance import coefficient_cov
from .registry import Adapter, unsupported
from .wrapped_model import WrappedModel

_POWERS = {"const": 0, "intercept": 0, "trend": 1, "trend_squared": 2}
_DUMMY = re.compile(r"s\((\d+),\d+\)")


def _cov_keywords(result: Any) -> dict[str, Any] | None:
    """Find the keywords of `fit` that give the result's covariance; None if none does."""
    model, cov = result.model, result.cov_params_default
    # After apply() or append() the covariance is another sample's.
    if model.endog is None or not cov.size or result._summary_text:
        return {}
    if np.allclose(cov, result.sigma2 * result.normalized_cov_params, 1e-6, 0):
        return {}
    candidates: list[dict[str, Any]] = [{"use_t": True}]
    candidates += [{"cov_type": f"HC{i}"} for i in range(4)]
    candidates += [
        {"cov_type": "HAC", "cov_kwds": {"maxlags": lags, "use_correction": corrected}}
        for lags in range(1, min(model.nobs, 61))
        for corrected in (False, True)
    ]
    for keywords in candidates:
        if np.allclose(
            cov, model.fit(**copy.deepcopy(keywords)).cov_params_default, 1e-9, 0
        ):
            return keywords
    return None


def describe(result: Any) -> WrappedModel:
    """Describe a fitted AutoReg."""
    if hasattr(result.model, "dl_lags"):
        # An ARDL, which derives from AutoReg.
        raise unsupported(common.unlabelled(result))
    model, params = result.model, np.array(result.params, dtype=float)
    names, lags = list(model.exog_names), tuple(int(lag) for lag in model.ar_lags or ())
    trend, seasonal = np.zeros(3), np.zeros(model.period if model.seasonal else 0)
    exog, custom = model.exog, model.deterministic
    if custom is None:
        first = len(model.trend) * (model.trend != "n")
        first += len(seasonal) - (model.seasonal and "c" in model.trend)
        for name, value in zip(names[:first], params, strict=False):
            if dummy := _DUMMY.fullmatch(name):
                seasonal[int(dummy[1]) - 1] = value
            else:
                trend[_POWERS[name]] = value
    else:
        # These count as regressors, which the recipe can continue by itself.
        columns = np.asarray(custom.in_sample())
        first = columns.shape[1]
        exog = columns if exog is None else np.column_stack([columns, exog])
    stop = first + len(lags)
    regressors = [*range(0 if custom is None else first), *range(stop, len(params))]
    free = np.ones(len(params), dtype=bool)
    cov, cautions = coefficient_cov(result.cov_params(), free, range(first, stop))
    process = Arima(
        params=params[first:stop],
        cov=cov,
        lags=(lags, (), (), ()),
        sigma2=float(result.sigma2),
        inside=Terms(np.trim_zeros(trend, "b"), 1, seasonal, params[regressors]),
    )
    recipe = {
        "kind": "AutoReg",
        "model": {
            "lags": list(lags) or None,
            "trend": model.trend if custom is None else "n",
            "seasonal": bool(model.seasonal) and custom is None,
            "period": common.plain(model.period),
            "hold_back": common.plain(model.hold_back),
        },
        "fit": _cov_keywords(common.unlabelled(result)),
        "deterministic": None if custom is None else deterministic.recipe(custom),
    }
    consecutive = lags == tuple(range(1, len(lags) + 1))
    return WrappedModel(
        process,
        f"AutoReg({len(lags) if consecutive else list(lags)})",
        common.sample_of(model, model.endog, exog),
        recipe=recipe,
        cautions=cautions,
        **common.names_of(model, [names[i] for i in regressors]),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an AutoReg afresh."""
    keywords = recipe.get("fit", {})
    if keywords is None and with_cov:
        warn(
            "The AutoReg's cov_type is not one of HC0 to HC3 or Bartlett's HAC, so the "
            "refit has the classical covariance. Refit it yourself to keep another."
        )
    model = AutoReg(endog, exog=exog, missing="raise", **recipe["model"])
    return model.fit(**copy.deepcopy(keywords or {}))


_MODELS = ("AutoReg",)
ADAPTER = Adapter("statsmodels", _MODELS, describe, "AutoRegResults", estimate, _MODELS)

"""statsmodels' AutoReg, whose trend, dummies and regressors sit inside the equation."""

import re
from typing import Any

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from ..process.arima import Arima
from ..process.mean import Terms
from . import statsmodels_common as common
from .covariance import coefficient_cov
from .fitted import Fitted
from .registry import Adapter, unsupported

_POWERS = {"const": 0, "intercept": 0, "trend": 1, "trend_squared": 2}
_DUMMY = re.compile(r"s\((\d+),\d+\)")


def describe(result: Any) -> Fitted:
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
        # Terms of the user's own making are regressors like any other.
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
    }
    consecutive = lags == tuple(range(1, len(lags) + 1))
    return Fitted(
        process,
        f"AutoReg({len(lags) if consecutive else list(lags)})",
        common.sample_of(model, model.endog, exog),
        recipe=recipe,
        cautions=cautions,
        **common.names_of(model, [names[i] for i in regressors]),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an AutoReg afresh; with the classical covariance, as results record no other."""
    return AutoReg(endog, exog=exog, missing="raise", **recipe["model"]).fit()


_MODELS = ("AutoReg",)
ADAPTER = Adapter("statsmodels", _MODELS, describe, "AutoRegResults", estimate, _MODELS)

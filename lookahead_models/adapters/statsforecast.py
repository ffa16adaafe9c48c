"""statsforecast's ARIMA and AutoARIMA: regressions with ARMA errors, as in R."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from .._checks import Array
from ..data.calendar import Calendar
from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.base import difference
from ..process.mean import Terms
from .covariance import coefficient_cov, not_converged
from .fitted import Fitted
from .registry import Adapter
from .statsmodels_arima import label


def _recomputed_cov(
    fitted: Fitted, free: np.ndarray
) -> tuple[Array | None, tuple[str, ...]]:
    """Estimate the covariance as statsmodels does; the stored one is the optimiser's."""
    process, sample = fitted.process, fitted.data()
    assert isinstance(process, Arima)
    if not free.any():
        return np.zeros((len(free), len(free))), ()
    net = sample.values - process.mean(0, len(sample.values), sample.exog, 0, True)
    standard = difference(net, process.differences) / np.sqrt(process.sigma2)
    p, q, seasonal_p, seasonal_q = map(len, process.lags)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = SARIMAX(
                standard,
                order=(p, 0, q),
                seasonal_order=(seasonal_p, 0, seasonal_q, process.period),
            )
            scores = model.score_obs(np.append(process.params, 1.0))
        except ValueError:
            # statsmodels has no model in which a lag is both regular and seasonal.
            return None, ()
    free = np.append(free, True)
    cov = np.zeros((len(free), len(free)))
    information = np.nan_to_num(scores[:, free].T @ scores[:, free])
    cov[np.ix_(free, free)] = np.linalg.pinv(information, hermitian=True)
    return coefficient_cov(cov, free, range(len(process.params)))


def describe(model: Any) -> Fitted | None:
    """Describe a fitted model; None if it has not been fitted."""
    fit = getattr(model, "model_", None)
    if fit is None:
        return None
    if fit.get("lambda") is not None:
        raise LookaheadError(
            "A statsforecast model with a Box-Cox transformation is not linear in the "
            "data. Transform the series yourself, and refit with blambda=None."
        )
    p, q, seasonal_p, seasonal_q, period, d, seasonal_d = map(int, fit["arma"])
    period = period if seasonal_p or seasonal_q or seasonal_d else 0
    names, values = list(fit["coef"]), np.array(list(fit["coef"].values()), dtype=float)
    count = p + q + seasonal_p + seasonal_q
    flags = [int(name in names) for name in ("intercept", "drift")]
    trend = np.array([fit["coef"].get(name, 0.0) for name in ("intercept", "drift")])
    slopes = values[count + sum(flags) :]
    data = np.array(fit["x"], dtype=float)
    exog = np.array(fit["xreg"], dtype=float)[:, flags[1] :] if len(slopes) else None
    groups = ((p, 1), (q, 1), (seasonal_p, period), (seasonal_q, period))
    process = Arima(
        params=values[:count],
        lags=tuple(tuple(step * (i + 1) for i in range(n)) for n, step in groups),
        sigma2=float(fit["sigma2"]),
        diff=d,
        seasonal_diff=seasonal_d,
        period=period,
        prior=1e6 * float(fit["sigma2"]),
        outside=Terms(np.trim_zeros(trend, "b"), 1, slopes=slopes),
    )
    exog_names = tuple(f"x{i + 1}" for i in range(len(slopes)))
    kinds = ("ar", "ma", "ar.S", "ma.S")
    renamed = [
        f"{k}.L{lag}" for k, lags in zip(kinds, process.lags, strict=True) for lag in lags
    ]
    renamed += [name for name, flag in zip(("const", "drift"), flags, strict=True) if flag]
    free = np.array(fit["mask"], dtype=bool)
    held = zip([*renamed, *exog_names], values.tolist(), free, strict=False)
    fixed = {name: value for name, value, is_free in held if not is_free}
    order, seasonal = [p, d, q], [seasonal_p, seasonal_d, seasonal_q, period]
    options: dict[str, Any] = {
        "order": order,
        "seasonal_order": seasonal,
        "trend": flags if any(flags) else "n",
    }
    if fixed:
        # statsmodels cannot hold single coefficients while it enforces these.
        options.update(enforce_stationarity=False, enforce_invertibility=False)
    fitted = Fitted(
        process,
        label("ARIMA", order, seasonal),
        Sample(data, Calendar(pd.RangeIndex(len(data))), exog),
        exog_names=exog_names,
        exog_named=False,
        recipe={
            "kind": "ARIMA",
            "model": options,
            "fit": {},
            "fixed": fixed,
            "cov_type": None,
        },
    )
    cov, cautions = _recomputed_cov(fitted, free[:count])
    # Code 1 is the iteration limit; 2, a loss of precision at the optimum, is routine.
    cautions = not_converged(fit.get("code") != 1) + cautions
    return replace(fitted, process=replace(process, cov=cov), cautions=cautions)


ADAPTER = Adapter("statsforecast", ("ARIMA", "AutoARIMA"), describe)

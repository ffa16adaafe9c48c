"""statsforecast's ARIMA and AutoARIMA: regressions with ARMA errors, as in R."""

import copy
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from .._checks import Array
from ..data.dates.calendar import Calendar
from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.base import difference
from ..process.mean import Terms
from .covariance import coefficient_cov, not_converged
from .registry import Adapter
from .statsmodels_arima import label, plain_recipe
from .wrapped_model import WrappedModel

_KIND = "statsforecast.ARIMA"


def _recomputed_cov(
    fitted: WrappedModel, free: np.ndarray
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


def distribution_of(model: Any) -> dict[str, str]:
    """Return the keyword for the errors' distribution, unless it is the normal."""
    given = getattr(model, "distribution", "normal")
    name = getattr(given, "value", given)
    return {} if name == "normal" else {"distribution": name}


def other_intervals(model: Any) -> tuple[str, ...]:
    """Return a caution if the model's own intervals are not Gaussian."""
    if getattr(model, "prediction_intervals", None) is not None:
        return (
            "The wrapped model's conformal intervals are not used: they were calibrated "
            "on its own forecasts. Intervals here are Gaussian; a backtest checks them.",
        )
    return tuple(
        f"The wrapped model has distribution={name!r}, but intervals here are Gaussian, "
        "with its variance. A backtest checks them."
        for name in distribution_of(model).values()
    )


def _sample(fit: dict[str, Any], regressors: int) -> tuple[Sample, int]:
    """Return the data, and the number of first rows that AutoARIMA left out."""
    data, exog = np.array(fit["x"], dtype=float), None
    skipped = len(data) - len(fit["residuals"])
    if regressors:
        exog = np.array(fit["xreg"], dtype=float)[:, -regressors:]
        # The regressors of those rows are not kept.
        data[: len(data) - len(exog)] = np.nan
        exog = np.pad(exog, ((len(data) - len(exog), 0), (0, 0)), "edge")
    return Sample(data, Calendar(pd.RangeIndex(len(data))), exog), skipped


def _own_recipe(model: Any, fit: dict[str, Any], fixed: dict[str, float]) -> dict[str, Any]:
    """Return the recipe for an estimator that statsmodels lacks."""
    p, q, seasonal_p, seasonal_q, period, d, seasonal_d = map(int, fit["arma"])
    options = {
        "order": [p, d, q],
        "seasonal_order": [seasonal_p, seasonal_d, seasonal_q],
        "season_length": period,
        "include_mean": "intercept" in fit["coef"],
        "include_drift": "drift" in fit["coef"],
        "method": model.method or "CSS-ML",
        "fixed": fixed or None,
    }
    return {"kind": _KIND, "model": options | distribution_of(model)}


def describe(model: Any) -> WrappedModel | None:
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
    sample, skipped = _sample(fit, len(slopes))
    groups = ((p, 1), (q, 1), (seasonal_p, period), (seasonal_q, period))
    process = Arima(
        params=values[:count],
        lags=tuple(tuple(step * (i + 1) for i in range(n)) for n, step in groups),
        sigma2=float(fit["sigma2"]),
        diff=d,
        seasonal_diff=seasonal_d,
        period=period,
        prior=1e6 * float(fit["sigma2"]),
        outside=Terms(np.trim_zeros(trend, "b"), 1 - skipped, slopes=slopes),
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
    recipe = plain_recipe(options, fixed)
    if model.method == "CSS" or distribution_of(model):
        own = zip(names, values.tolist(), free, strict=False)
        recipe = _own_recipe(
            model, fit, {name: v for name, v, is_free in own if not is_free}
        )
    fitted = WrappedModel(
        process,
        label("ARIMA", order, seasonal),
        sample,
        exog_names=exog_names,
        exog_named=False,
        recipe=recipe,
    )
    cov, cautions = _recomputed_cov(fitted, free[:count])
    # Code 1 is the iteration limit; 2, a loss of precision at the optimum, is routine.
    cautions = not_converged(fit.get("code") != 1) + cautions + other_intervals(model)
    if model.method == "CSS" and count and not np.any(fit["model"]["a"]):
        cautions += (
            "With method='CSS', statsforecast forecasts from an empty state, which ignores "
            "the latest data. This forecast uses them. Refit with method='CSS-ML' to make "
            "the two agree.",
        )
    if skipped and flags[1]:
        cautions += (
            f"statsforecast leaves the first {skipped} rows out of its fit but counts them "
            f"when it continues the drift, so its forecast is off by {skipped} periods' "
            "drift. This one is not. Drop those rows and refit to make them agree.",
        )
    return replace(fitted, process=replace(process, cov=cov), cautions=cautions)


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit with statsforecast itself."""
    from statsforecast.models import ARIMA

    model = ARIMA(**copy.deepcopy(recipe["model"]))
    return model.fit(np.asarray(endog), None if exog is None else exog.to_numpy())


_MODELS = ("ARIMA", "AutoARIMA", "AutoRegressive")
ADAPTER = Adapter("statsforecast", _MODELS, describe, None, estimate, (_KIND,))

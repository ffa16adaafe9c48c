"""statsforecast's ARIMA and AutoARIMA: regressions with ARMA errors, as in R."""

import copy
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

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
from .covariance import coefficient_cov, nonconvergence_caution
from .estimates import EstimationSample, ModelParams
from .registry import Adapter
from .statsmodels_arima import default_refit_settings, label
from .wrapped_model import WrappedModel

_KIND = "statsforecast.ARIMA"
# The optimiser's exit code at its iteration limit. Code 2, a loss of precision at the
# optimum, is routine and no failure.
_ITERATION_LIMIT = 1


class _Orders(NamedTuple):
    """The orders of a seasonal ARIMA, as statsforecast lists them under "arma"."""

    p: int
    q: int
    seasonal_p: int
    seasonal_q: int
    period: int
    d: int
    seasonal_d: int


def _recomputed_cov(
    wrapped: WrappedModel, free: np.ndarray
) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of the ARMA coefficients from the outer product of the scores.

    That is statsmodels' default. statsforecast stores only its optimiser's approximation
    to the inverse Hessian.
    """
    process, sample = wrapped.process, wrapped.require_sample()
    assert isinstance(process, Arima)
    if not free.any():
        return np.zeros((len(free), len(free))), ()
    demeaned = sample.values - process.mean(0, len(sample.values), sample.exog, 0, True)
    standardised = difference(demeaned, process.differences) / np.sqrt(process.sigma2)
    p, q, seasonal_p, seasonal_q = map(len, process.lags)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = SARIMAX(
                standardised,
                order=(p, 0, q),
                seasonal_order=(seasonal_p, 0, seasonal_q, process.period),
            )
            scores = model.score_obs(np.append(process.params, 1.0))
        except ValueError:
            # statsmodels has no model in which a lag is both regular and seasonal.
            return None, ()
    # The innovation variance is the last parameter, and is always estimated.
    free = np.append(free, True)
    cov = np.zeros((len(free), len(free)))
    information = np.nan_to_num(scores[:, free].T @ scores[:, free])
    cov[np.ix_(free, free)] = np.linalg.pinv(information, hermitian=True)
    return coefficient_cov(cov, free, range(len(process.params)))


def distribution_keyword(model: Any) -> dict[str, str]:
    """Return the keyword for the errors' distribution, unless it is the normal."""
    distribution = getattr(model, "distribution", "normal")
    name = getattr(distribution, "value", distribution)
    return {} if name == "normal" else {"distribution": name}


def interval_cautions(model: Any) -> tuple[str, ...]:
    """Return a caution if the model's own intervals are not Gaussian."""
    if getattr(model, "prediction_intervals", None) is not None:
        return (
            "The wrapped model's conformal intervals are not used: they were calibrated "
            "on its own forecasts. Intervals here are Gaussian; a backtest checks them.",
        )
    return tuple(
        f"The wrapped model has distribution={name!r}, but intervals here are Gaussian, "
        "with its variance. A backtest checks them."
        for name in distribution_keyword(model).values()
    )


def _read_sample(fit: dict[str, Any], n_exog: int) -> tuple[Sample, int]:
    """Return the data, and the number of first rows that AutoARIMA left out."""
    data, exog = np.array(fit["x"], dtype=float), None
    n_skipped = len(data) - len(fit["residuals"])
    if n_exog:
        exog = np.array(fit["xreg"], dtype=float)[:, -n_exog:]
        # The regressors of those rows are not kept.
        data[: len(data) - len(exog)] = np.nan
        exog = np.pad(exog, ((len(data) - len(exog), 0), (0, 0)), "edge")
    return Sample(data, Calendar(pd.RangeIndex(len(data))), exog), n_skipped


def _statsforecast_settings(
    model: Any, fit: dict[str, Any], fixed: dict[str, float]
) -> dict[str, Any]:
    """Return settings that refit with statsforecast, for estimators statsmodels lacks."""
    orders = _Orders(*map(int, fit["arma"]))
    options = {
        "order": [orders.p, orders.d, orders.q],
        "seasonal_order": [orders.seasonal_p, orders.seasonal_d, orders.seasonal_q],
        "season_length": orders.period,
        "include_mean": "intercept" in fit["coef"],
        "include_drift": "drift" in fit["coef"],
        "method": model.method or "CSS-ML",
        "fixed": fixed or None,
    }
    return {"kind": _KIND, "model": options | distribution_keyword(model)}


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
    p, q, seasonal_p, seasonal_q, period, d, seasonal_d = _Orders(*map(int, fit["arma"]))
    period = period if seasonal_p or seasonal_q or seasonal_d else 0
    names, values = list(fit["coef"]), np.array(list(fit["coef"].values()), dtype=float)
    # The coefficients are the ARMA terms, then the intercept and drift, then the slopes.
    n_arma = p + q + seasonal_p + seasonal_q
    trend_flags = [int(name in names) for name in ("intercept", "drift")]
    trend = np.array([fit["coef"].get(name, 0.0) for name in ("intercept", "drift")])
    slopes = values[n_arma + sum(trend_flags) :]
    named_params = ModelParams.of(
        names, values, slopes=range(len(values) - len(slopes), len(values))
    ).require_finite()
    sample, n_skipped = _read_sample(fit, len(slopes))
    groups = ((p, 1), (q, 1), (seasonal_p, period), (seasonal_q, period))
    process = Arima(
        params=values[:n_arma],
        lags=tuple(tuple(step * (i + 1) for i in range(n)) for n, step in groups),
        sigma2=float(fit["sigma2"]),
        diff=d,
        seasonal_diff=seasonal_d,
        period=period,
        # The approximately diffuse variance of R's arima, whose kappa is 1e6.
        prior=1e6 * float(fit["sigma2"]),
        outside=Terms(np.trim_zeros(trend, "b"), 1 - n_skipped, slopes=slopes),
    )
    exog_names = tuple(f"x{i + 1}" for i in range(len(slopes)))
    # Refits use statsmodels where they can, so fixed coefficients need its names.
    prefixes = ("ar", "ma", "ar.S", "ma.S")
    statsmodels_names = [
        f"{prefix}.L{lag}"
        for prefix, lags in zip(prefixes, process.lags, strict=True)
        for lag in lags
    ]
    statsmodels_names += [
        name for name, flag in zip(("const", "drift"), trend_flags, strict=True) if flag
    ]
    free = np.array(fit["mask"], dtype=bool)
    by_statsmodels_name = zip(
        [*statsmodels_names, *exog_names], values.tolist(), free, strict=False
    )
    fixed = {name: value for name, value, is_free in by_statsmodels_name if not is_free}
    order, seasonal = [p, d, q], [seasonal_p, seasonal_d, seasonal_q, period]
    options: dict[str, Any] = {
        "order": order,
        "seasonal_order": seasonal,
        "trend": trend_flags if any(trend_flags) else "n",
    }
    if fixed:
        # statsmodels cannot fix individual coefficients while it enforces these.
        options.update(enforce_stationarity=False, enforce_invertibility=False)
    settings = default_refit_settings(options, fixed)
    if model.method == "CSS" or distribution_keyword(model):
        by_name = zip(names, values.tolist(), free, strict=False)
        settings = _statsforecast_settings(
            model, fit, {name: value for name, value, is_free in by_name if not is_free}
        )
    wrapped = WrappedModel(
        process,
        label("ARIMA", order, seasonal),
        sample,
        exog_names=exog_names,
        exog_named=False,
        refit_settings=settings,
        params=named_params,
        estimated_on=EstimationSample.of(sample),
    )
    cov, cautions = _recomputed_cov(wrapped, free[:n_arma])
    converged = fit.get("code") != _ITERATION_LIMIT
    cautions = nonconvergence_caution(converged) + cautions + interval_cautions(model)
    if model.method == "CSS" and n_arma and not np.any(fit["model"]["a"]):
        cautions += (
            "With method='CSS', statsforecast forecasts from an empty state, which ignores "
            "the latest data. This forecast uses them. Refit with method='CSS-ML' to make "
            "the two agree.",
        )
    if n_skipped and "drift" in names:
        cautions += (
            f"statsforecast leaves the first {n_skipped} rows out of its fit but counts "
            f"them when it continues the drift, so its forecast is off by {n_skipped} "
            "periods' drift. This one is not. Drop those rows and refit to make them "
            "agree.",
        )
    return replace(wrapped, process=replace(process, cov=cov), cautions=cautions)


def estimate(settings: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a new statsforecast ARIMA with these refit settings."""
    from statsforecast.models import ARIMA

    model = ARIMA(**copy.deepcopy(settings["model"]))
    return model.fit(np.asarray(endog), None if exog is None else exog.to_numpy())


ADAPTER = Adapter(
    library="statsforecast",
    model_classes=("ARIMA", "AutoARIMA", "AutoRegressive"),
    describe=describe,
    estimate=estimate,
    refit_kinds=(_KIND,),
)

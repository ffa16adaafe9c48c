"""statsforecast's ARIMA and AutoARIMA: regressions with ARMA errors, as in R."""

import copy
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from ..._checks import Array
from ...data.dates.calendar import Calendar
from ...data.sample import Sample
from ...exceptions import LookaheadError
from ...process.arima import Arima
from ...process.base import difference
from ...process.mean import Terms
from ..covariance import coefficient_cov, nonconvergence_caution
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import statsmodels_arima
from .statsmodels_arima import label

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


def refuse_fit_kwargs(estimation: Estimation) -> None:
    """Raise if the user gave keywords for ``fit``."""
    if estimation.fit_kwargs:
        raise LookaheadError(
            "A statsforecast model's fit takes no options, so leave out fit_kwargs=. To "
            "change an option, construct and fit a new model."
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


def _read_recipe(model: Any, fit: dict[str, Any]) -> Recipe:
    """Return the recipe, with the orders that AutoARIMA selected.

    statsforecast cannot estimate across missing values. So `with_gaps` is the recipe of
    the same model in statsmodels, if that has the same estimator.
    """
    orders, coefficients = _Orders(*map(int, fit["arma"])), fit["coef"]
    order = [orders.p, orders.d, orders.q]
    seasonal = [orders.seasonal_p, orders.seasonal_d, orders.seasonal_q]
    pairs = zip(coefficients.items(), fit["mask"], strict=False)
    fixed = {name: float(value) for (name, value), is_free in pairs if not is_free}
    options = {
        "order": order,
        "seasonal_order": seasonal,
        "season_length": orders.period,
        "include_mean": "intercept" in coefficients,
        "include_drift": "drift" in coefficients,
        "method": model.method or "CSS-ML",
        **distribution_keyword(model),
    }
    was_selected = hasattr(model, "max_p")
    recipe = Recipe(_KIND, options, fixed=fixed, was_selected=was_selected)
    data = np.asarray(fit["x"], dtype=float)
    if len(fit["residuals"]) < len(data) - np.argmax(~np.isnan(data)):
        recipe = replace(recipe, truncate=len(fit["residuals"]))
    if model.method == "CSS" or distribution_keyword(model):
        return recipe
    trend_flags = [int(name in coefficients) for name in ("intercept", "drift")]
    statsmodels_options: dict[str, Any] = {
        "order": order,
        "seasonal_order": [*seasonal, orders.period if any(seasonal) else 0],
        "trend": trend_flags if any(trend_flags) else "n",
    }
    if fixed:
        # statsmodels cannot fix individual coefficients while it enforces these.
        statsmodels_options.update(enforce_stationarity=False, enforce_invertibility=False)
    return replace(recipe, with_gaps=Recipe("ARIMA", statsmodels_options, fixed=fixed))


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
    n_trend = sum(name in names for name in ("intercept", "drift"))
    trend = np.array([fit["coef"].get(name, 0.0) for name in ("intercept", "drift")])
    slopes = values[n_arma + n_trend :]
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
    cautions = nonconvergence_caution(fit.get("code") != _ITERATION_LIMIT)
    cautions += interval_cautions(model)
    if model.method == "CSS" and n_arma and not np.any(fit["model"]["a"]):
        cautions += (
            "With method='CSS', statsforecast forecasts from an empty state, which ignores "
            "the latest data. This forecast uses them. Refit with method='CSS-ML' to make "
            "the two agree.",
        )
    return WrappedModel(
        process,
        label("ARIMA", [p, d, q], [seasonal_p, seasonal_d, seasonal_q, period]),
        sample,
        exog_names=exog_names,
        exog_named=False,
        recipe=_read_recipe(model, fit),
        cautions=cautions,
        params=named_params,
        estimated_on=EstimationSample.of(sample),
    )


def add_covariance(wrapped: WrappedModel) -> WrappedModel:
    """Return the model with the covariance of its ARMA coefficients."""
    assert wrapped.params is not None
    process, fixed = wrapped.process, wrapped.require_recipe().fixed
    arma_names = wrapped.params.names[: len(process.params)]
    free = np.array([name not in fixed for name in arma_names], dtype=bool)
    cov, cautions = _recomputed_cov(wrapped, free)
    return replace(
        wrapped, process=replace(process, cov=cov), cautions=wrapped.cautions + cautions
    )


def inspect(model: Any, wrapped: WrappedModel) -> WrappedModel:
    """Add a caution if statsforecast's own forecast misplaces the drift."""
    fit = model.model_
    n_skipped = len(fit["x"]) - len(fit["residuals"])
    if not n_skipped or "drift" not in fit["coef"]:
        return wrapped
    caution = (
        f"statsforecast leaves the first {n_skipped} rows out of its fit but counts them "
        f"when it continues the drift, so its forecast is off by {n_skipped} periods' "
        "drift. This one is not. Drop those rows and refit to make them agree."
    )
    return replace(wrapped, cautions=(*wrapped.cautions, caution))


def _is_arma(name: str) -> bool:
    return name.startswith(("ar", "ma", "sar", "sma"))


def _estimate_with_gaps(
    recipe: Recipe, own_names: list[str], values: Array, exog: Any
) -> dict[str, Any]:
    """Estimate with statsmodels, which skips gaps, and report it as statsforecast does."""
    if recipe.with_gaps is None:
        raise ValueError("statsforecast cannot estimate across missing observations")
    # statsmodels lists the ARMA terms after the others, and then the variance.
    names = [*sorted(own_names, key=_is_arma), "sigma2"]
    estimation = Estimation(with_cov=False, names=tuple(names))
    result = statsmodels_arima.estimate(recipe.with_gaps, values, exog, estimation)
    estimates = dict(zip(names, np.asarray(result.params), strict=True))
    options = recipe.model
    (p, d, q), seasonal = options["order"], options["seasonal_order"]
    seasonal_p, seasonal_d, seasonal_q = seasonal
    converged = (result.mle_retvals or {}).get("converged", True)
    return {
        "arma": _Orders(
            p, q, seasonal_p, seasonal_q, options["season_length"], d, seasonal_d
        ),
        "coef": {name: estimates[name] for name in own_names},
        "mask": [name not in recipe.fixed for name in own_names],
        "sigma2": estimates["sigma2"],
        "code": 0 if converged else _ITERATION_LIMIT,
        "x": values,
        "xreg": exog,
        "residuals": result.resid,
    }


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new statsforecast ARIMA from this recipe."""
    from statsforecast.models import ARIMA

    refuse_fit_kwargs(estimation)
    values, names = np.asarray(endog), [str(name) for name in estimation.names]
    # Like AutoARIMA, start at the first observation, and use at most `truncate` of them.
    first = int(np.argmax(~np.isnan(values)))
    first = max(first, len(values) - (recipe.truncate or len(values)))
    if np.isnan(values[first:]).any():
        model = ARIMA(**recipe.model)
        model.model_ = _estimate_with_gaps(recipe, names, values, exog)
        return model
    options = copy.deepcopy(recipe.model)
    if fixed := recipe.fixed:
        # Regressors are numbered, and this sample may have fewer of them.
        slopes = [name for name in names if name.startswith("ex_")]
        numbers = {name: f"ex_{i + 1}" for i, name in enumerate(slopes)}
        options["fixed"] = {numbers.get(name, name): fixed[name] for name in fixed}
    regressors = None if exog is None else exog.to_numpy()[first:]
    model = ARIMA(**options).fit(values[first:], regressors)
    model.model_["x"] = values
    return model


ADAPTER = Adapter(
    library="statsforecast",
    model_classes=("ARIMA", "AutoARIMA", "AutoRegressive"),
    describe=describe,
    estimate=estimate,
    refit_kinds=(_KIND,),
    inspect=inspect,
    add_covariance=add_covariance,
)

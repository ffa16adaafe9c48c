"""statsmodels' ARIMA, SARIMAX and ArmaProcess."""

import copy
import re
from typing import Any

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from .._checks import Array, check_finite_array
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.base import Process
from ..process.mean import Terms
from ..process.noisy import NoisyArima
from . import arima_estimators, likelihood, start
from . import statsmodels_common as common
from .covariance import coefficient_cov, held_at_bounds, variances_at_zero
from .registry import Adapter
from .wrapped_model import WrappedModel

_TERM = re.compile(r"(ar|ma|ar\.S|ma\.S)\.L(\d+)")
_SHARED = ("enforce_stationarity", "enforce_invertibility", "concentrate_scale")
_SARIMAX_ONLY = (
    "simple_differencing",
    "hamilton_representation",
    "use_exact_diffuse",
    "measurement_error",
)


def describe_process(process: Any) -> WrappedModel:
    """Describe an ArmaProcess: known coefficients, unit variance, no data."""
    ar, ma = (
        check_finite_array("ar", process.ar, (1,)),
        check_finite_array("ma", process.ma, (1,)),
    )
    if not ar[0] or not ma[0]:
        raise LookaheadError(
            "The polynomials of an ArmaProcess start with the coefficient at lag 0, which "
            "cannot be zero. Use ArmaProcess.from_coeffs(arcoefs, macoefs)."
        )
    described = Arima(
        params=np.concatenate([-ar[1:] / ar[0], ma[1:] / ma[0]]),
        lags=(tuple(range(1, len(ar))), tuple(range(1, len(ma))), (), ()),
        sigma2=float(ma[0] / ar[0]) ** 2,
    )
    return WrappedModel(described, f"ARMA({len(ar) - 1}, {len(ma) - 1}) process")


def label(kind: str, order: Any, seasonal: Any) -> str:
    """Name a model by its orders."""
    return f"{kind}{tuple(order)}" + (f"x{tuple(seasonal)}" if any(seasonal[:3]) else "")


def plain_recipe(options: dict[str, Any], fixed: dict[str, float]) -> dict[str, Any]:
    """Return the recipe of an ARIMA that is estimated in statsmodels' default way."""
    return {"kind": "ARIMA", "model": options, "fit": {}, "fixed": fixed, "cov_type": None}


def _refuse_unsupported(model: Any, known_start: bool) -> None:
    if model.state_regression:
        option = (
            "time_varying_regression=True"
            if model.time_varying_regression
            else "mle_regression=False"
        )
        raise LookaheadError(
            f"A SARIMAX with {option} is time-varying, so no one filter describes it. "
            "Refit with constant coefficients: time_varying_regression=False and "
            "mle_regression=True."
        )
    if _dropped(model) and (model.measurement_error or known_start):
        raise LookaheadError(
            "With simple_differencing=True, "
            + (
                "measurement_error"
                if model.measurement_error
                else "a known start, as extend() sets,"
            )
            + " applies to the differences, which is not supported. Refit with "
            "simple_differencing=False."
        )


def _dropped(model: Any) -> int:
    """Return the number of observations that simple differencing took."""
    _, seasonal, _, period = model.seasonal_order
    return (model.order[1] + seasonal * period) * model.simple_differencing


def _means(
    model: Any, trend: Array, slopes: Array, offset: int, ar_sum: float
) -> dict[str, Any]:
    """Put the trend where this kind of model has it."""
    if isinstance(model, ARIMA):
        return {"outside": Terms(trend, offset, slopes=slopes)}
    dropped = _dropped(model)
    if model.hamilton_representation and not dropped:
        return {"outside": Terms(trend / ar_sum, offset, slopes=slopes)}
    if model.hamilton_representation and len(trend) > 1:
        raise LookaheadError(
            "A time trend with hamilton_representation=True and differencing is not "
            "supported. Refit with hamilton_representation=False."
        )
    # The state intercept of one date moves the next, and the start is its steady state.
    inside = Terms(trend, offset - 1 - dropped, steady_until=1 + dropped)
    return {"outside": Terms(slopes=slopes), "inside": inside}


def _start(result: Any, sigma2: float) -> tuple[dict[str, Any], bool]:
    """Read how the model starts its filter, and whether those fields say it all."""
    model = result.model
    if _dropped(model):
        return {}, True
    kind = "diffuse" if model.use_exact_diffuse else "approximate_diffuse"
    stationary, prior, usual = bool(model.enforce_stationarity), 1e6, True
    if result.filter_results is not None:
        layout, roots = start.layout(result), model._k_states_diff
        first, last = layout[0][0], layout[-1][0]
        prior = start.prior(result)
        two = [(first, roots)] * bool(roots) + [("stationary", model.k_states - roots)]
        usual = layout == two or (len(layout) == 1 and "diffuse" in first)
        usual = usual and not start.is_known(result)
        if usual:
            kind, stationary = first, last == "stationary"
    prior *= sigma2 if model.concentrate_scale else 1
    return {
        "prior": None if kind == "diffuse" else prior,
        "stationary_start": stationary,
    }, usual


def describe(result: Any) -> WrappedModel:
    """Describe a fitted ARIMA or SARIMAX."""
    model, inner = result.model, common.unlabelled(result)
    params, noisy = np.array(inner.params, dtype=float), bool(model.measurement_error)
    _refuse_unsupported(model, start.is_known(inner))
    likelihood.demand_time_invariant(result)
    is_arima = isinstance(model, ARIMA)
    stop = len(params) - (not model.concentrate_scale) - noisy
    first = stop - (
        model.k_ar_params
        + model.k_ma_params
        + model.k_seasonal_ar_params
        + model.k_seasonal_ma_params
    )
    names = likelihood.param_names(result)
    terms = [found for name in names[first:stop] if (found := _TERM.fullmatch(name))]
    lags = tuple(
        tuple(int(term[2]) for term in terms if term[1] == group)
        for group in ("ar", "ma", "ar.S", "ma.S")
    )
    flags = model._spec_arima.trend_poly if is_arima else model.polynomial_trend
    offset = int((model._spec_arima if is_arima else model).trend_offset)
    count = np.count_nonzero(flags)
    sigma2 = float(result.scale if model.concentrate_scale else params[-1])
    cov, cautions = likelihood.cov_of(result, range(first, stop))
    beginning, usual = _start(inner, sigma2)
    fields: dict[str, Any] = {
        "params": params[first:stop],
        "cov": cov,
        "lags": lags,
        "sigma2": sigma2,
        "diff": int(model.order[1]),
        "seasonal_diff": int(model.seasonal_order[1]),
        "period": int(model.seasonal_order[3]),
        **beginning,
    }
    ar_sum = Arima(**fields).ar.sum() if model.hamilton_representation else 1.0
    trend = common.by_power(flags, params[:count])
    fields |= _means(model, trend, params[count:first], offset, ar_sum)
    order, seasonal = common.plain(model.order), common.plain(model.seasonal_order)
    options = {
        "order": order,
        "seasonal_order": seasonal,
        "trend": [int(flag != 0) for flag in flags] if count else "n",
        "trend_offset": offset,
        **{
            key: bool(getattr(model, key))
            for key in _SHARED + _SARIMAX_ONLY * (not is_arima)
        },
    }
    recipe = likelihood.recipe(result, "ARIMA" if is_arima else "SARIMAX", options)
    if is_arima:
        recipe["fit"] = arima_estimators.keywords_of(result, params[first:stop])
    values, exog = model.endog, model.exog
    if model.simple_differencing:
        values, exog = model.orig_endog, model.orig_exog
    elif is_arima and exog is not None:
        exog = exog[:, count:]
    sample = common.sample_of(model, values, exog)
    process: Process = Arima(**fields)
    if not usual:
        process = start.with_start(process, inner, sample)
    if noisy:
        process, cautions = _with_noise(
            inner, fields | {"start": process.start}, first, stop
        )
    return WrappedModel(
        process,
        label(recipe["kind"], order, seasonal) + " + noise" * noisy,
        sample,
        recipe=recipe,
        cautions=likelihood.doubts(result) + cautions,
        **common.names_of(model, names[count:first]),
    )


def _with_noise(
    result: Any, fields: dict[str, Any], first: int, stop: int
) -> tuple[Process, tuple[str, ...]]:
    """Return the process with its measurement error, and any doubt about its covariance."""
    params, (cov, free) = np.asarray(result.params), likelihood.estimated(result)
    at_zero = variances_at_zero(likelihood.param_names(result), params, cov)
    cov, free = held_at_bounds(cov, free, at_zero)
    variances = np.array([params[stop], fields.pop("sigma2")])
    # A concentrated scale multiplies the noise's variance, and has no row of its own.
    scale = variances[1] if result.model.concentrate_scale else 1.0
    units = np.append(np.ones(stop - first), [scale, 1.0])
    rows = range(first, stop + 2)
    block, cautions = coefficient_cov(np.pad(cov, (0, 1)), np.append(free, False), rows)
    fields["params"] = np.append(fields["params"], variances) * units
    fields["cov"] = None if block is None else block * np.outer(units, units)
    return NoisyArima(**fields), cautions


def _model(recipe: dict[str, Any], endog: Any, exog: Any, **changes: Any) -> Any:
    options = recipe["model"] | changes
    options.update({key: tuple(options[key]) for key in ("order", "seasonal_order")})
    return (ARIMA if recipe["kind"] == "ARIMA" else SARIMAX)(endog, exog, **options)


def _fit(model: Any, recipe: dict[str, Any], with_cov: bool) -> Any:
    if recipe["kind"] != "ARIMA":
        return likelihood.fit(model, recipe, with_cov)
    # ARIMA.fit writes into these dictionaries.
    keywords = {"method_kwargs": {}} | copy.deepcopy(recipe["fit"])
    return likelihood.fit(model, recipe, with_cov, **keywords)


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an ARIMA or SARIMAX afresh."""
    return _fit(_model(recipe, endog, exog), recipe, with_cov)


def skip(
    recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool, outliers: list[int]
) -> Any:
    """Fit the ARMA of the differences, with NaN at the outliers, and put it in levels."""
    whole = _model(recipe, endog, exog)
    (p, lags, q), is_arima = whole.order, recipe["kind"] == "ARIMA"
    # With more differences than one, a jump in the level shows in several of them.
    # A measurement error belongs to the level, so it rules out even one difference.
    too_many = whole.seasonal_order[1] or lags > (0 if whole.measurement_error else 1)
    if too_many or (is_arima and "method" in recipe["fit"]):
        return None
    changes = np.diff(np.array(endog, dtype=float), lags)
    changes[[date - lags for date in outliers if date >= lags]] = np.nan
    if not lags:
        return estimate(recipe, changes, exog, with_cov)
    # An ARIMA holds its trend as regressors, which are differenced like the others.
    regressors = whole.exog if is_arima else exog
    regressors = None if regressors is None else np.diff(np.asarray(regressors), axis=0)
    offset = whole.trend_offset + 1 - _dropped(whole)
    trend = {"trend": "n"} if is_arima else {"trend_offset": offset}
    arma = _model(recipe, changes, regressors, order=(p, 0, q), **trend)
    names = dict(zip(whole.param_names, arma.param_names, strict=True))
    burn = recipe.get("filter", {}).get("loglikelihood_burn", whole.loglikelihood_burn)
    settings = {
        "fixed": {names[name]: value for name, value in recipe["fixed"].items()},
        "filter": {"loglikelihood_burn": max(burn - 1 + _dropped(whole), 0)},
        "start": None,
    }
    found = _fit(arma, recipe | settings, with_cov)
    start.repeat(whole, recipe.get("start"))
    result = whole.filter(found.params, cov_type="none")
    inner = common.unlabelled(result)
    for name in ("cov_type", "cov_params_default", "mle_retvals", "scale"):
        setattr(inner, name, getattr(found, name))
    inner.fixed_params = list(recipe["fixed"])
    return result


_MODELS = ("ARIMA", "SARIMAX")
ADAPTER = Adapter(
    "statsmodels", _MODELS, describe, "SARIMAXResults", estimate, _MODELS, skip=skip
)
KNOWN = Adapter("statsmodels", ("ArmaProcess",), describe_process)

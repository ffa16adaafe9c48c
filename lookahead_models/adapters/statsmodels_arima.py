"""statsmodels' ARIMA, SARIMAX and ArmaProcess."""

import re
from typing import Any

import numpy as np
from statsmodels.tsa.arima.estimators.burg import burg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.tools import diff

from .._checks import Array, finite
from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.mean import Terms
from . import statsmodels_common as common
from .covariance import not_converged
from .fitted import Fitted
from .registry import Adapter

_TERM = re.compile(r"(ar|ma|ar\.S|ma\.S)\.L(\d+)")
_SHARED = ("enforce_stationarity", "enforce_invertibility", "concentrate_scale")
_SARIMAX_ONLY = ("simple_differencing", "hamilton_representation", "use_exact_diffuse")


def describe_process(process: Any) -> Fitted:
    """Describe an ArmaProcess: known coefficients, unit variance, no data."""
    ar, ma = finite("ar", process.ar, (1,)), finite("ma", process.ma, (1,))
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
    return Fitted(described, f"ARMA({len(ar) - 1}, {len(ma) - 1}) process")


def label(kind: str, order: Any, seasonal: Any) -> str:
    """Name a model by its orders."""
    return f"{kind}{tuple(order)}" + (f"x{tuple(seasonal)}" if any(seasonal[:3]) else "")


def _refuse_unsupported(model: Any) -> None:
    options = {
        "measurement_error=True": model.measurement_error,
        "time_varying_regression=True": model.time_varying_regression,
        "mle_regression=False": model.state_regression,
    }
    for option, used in options.items():
        if used:
            raise LookaheadError(
                f"A SARIMAX with {option} is not supported: its coefficients do not give "
                "the Wold weights of the observed series. Refit without it"
                + (
                    ", with more MA terms to absorb the noise."
                    if "error" in option
                    else "."
                )
            )


def _estimator(result: Any, process: Arima) -> dict[str, Any]:
    """Work out the keywords of ARIMA.fit, which the result does not record."""
    details = getattr(result, "fit_details", None)
    if not isinstance(details, dict):
        return {"method_kwargs": common.optimiser_of(result)}
    if "arma_estimator" in details:
        return {"method": details["arma_estimator"], "gls": True}
    if "minimize_results" in details:
        return {"method": "innovations_mle"}
    if "initial_ar_order" in details:
        return {"method": "hannan_rissanen"}
    if process.lags[1]:
        return {"method": "innovations"}
    if result.model.endog is not None:
        data = diff(
            result.model.endog[:, 0], process.diff, process.seasonal_diff, process.period
        )
        if np.allclose(
            burg(data, len(process.params), False)[0].ar_params, process.params, 1e-9, 0
        ):
            return {"method": "burg"}
    return {"method": "yule_walker"}


def _converged(result: Any) -> Any:
    details = getattr(result, "fit_details", None)
    return (
        details.get("converged") if isinstance(details, dict) else common.converged(result)
    )


def _means(
    model: Any, trend: Array, slopes: Array, offset: int, ar_sum: float
) -> dict[str, Any]:
    """Put the trend where this kind of model has it."""
    if isinstance(model, ARIMA):
        return {"outside": Terms(trend, offset, slopes=slopes)}
    _, seasonal, _, period = model.seasonal_order
    dropped = (model.order[1] + seasonal * period) * model.simple_differencing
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


def _start(model: Any, sigma2: float) -> dict[str, Any]:
    """Read how the model starts its filter."""
    if model.simple_differencing:
        return {}
    kind, prior = None if model.enforce_stationarity else "approximate_diffuse", 1e6
    if model.ssm is not None:
        start = model.ssm.initialization
        kind, prior = start.initialization_type, float(start.approximate_diffuse_variance)
    exact = model.use_exact_diffuse or kind == "diffuse"
    return {
        "prior": None if exact else prior * (sigma2 if model.concentrate_scale else 1),
        "stationary_start": kind not in ("diffuse", "approximate_diffuse"),
    }


def describe(result: Any) -> Fitted:
    """Describe a fitted ARIMA or SARIMAX."""
    model, params = result.model, np.array(common.unlabelled(result).params, dtype=float)
    _refuse_unsupported(model)
    is_arima = isinstance(model, ARIMA)
    stop = len(params) - (not model.concentrate_scale)
    first = stop - (
        model.k_ar_params
        + model.k_ma_params
        + model.k_seasonal_ar_params
        + model.k_seasonal_ma_params
    )
    names = common.param_names(result)
    terms = [found for name in names[first:stop] if (found := _TERM.fullmatch(name))]
    lags = tuple(
        tuple(int(term[2]) for term in terms if term[1] == group)
        for group in ("ar", "ma", "ar.S", "ma.S")
    )
    flags = model._spec_arima.trend_poly if is_arima else model.polynomial_trend
    offset = int((model._spec_arima if is_arima else model).trend_offset)
    count = np.count_nonzero(flags)
    sigma2 = float(result.scale if model.concentrate_scale else params[-1])
    cov, cautions = common.state_space_cov(result, range(first, stop))
    fields: dict[str, Any] = {
        "params": params[first:stop],
        "cov": cov,
        "lags": lags,
        "sigma2": sigma2,
        "diff": int(model.order[1]),
        "seasonal_diff": int(model.seasonal_order[1]),
        "period": int(model.seasonal_order[3]),
        **_start(model, sigma2),
    }
    ar_sum = Arima(**fields).ar.sum() if model.hamilton_representation else 1.0
    trend = common.by_power(flags, params[:count])
    process = Arima(**fields, **_means(model, trend, params[count:first], offset, ar_sum))
    order, seasonal = common.plain(model.order), common.plain(model.seasonal_order)
    keys = _SHARED if is_arima else _SHARED + _SARIMAX_ONLY
    recipe = {
        "kind": "ARIMA" if is_arima else "SARIMAX",
        "model": {
            "order": order,
            "seasonal_order": seasonal,
            "trend": [int(flag != 0) for flag in flags] if count else "n",
            "trend_offset": offset,
            **{key: bool(getattr(model, key)) for key in keys},
        },
        "fit": _estimator(result, process) if is_arima else common.optimiser_of(result),
        "fixed": common.fixed_of(result),
        "cov_type": common.cov_type_of(result),
    }
    values, exog = model.endog, model.exog
    if model.simple_differencing:
        values, exog = model.orig_endog, model.orig_exog
    elif is_arima and exog is not None:
        exog = exog[:, count:]
    return Fitted(
        process,
        label(str(recipe["kind"]), order, seasonal),
        common.sample_of(model, values, exog),
        recipe=recipe,
        cautions=not_converged(_converged(result)) + cautions,
        **common.names_of(model, names[count:first]),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an ARIMA or SARIMAX afresh."""
    options = dict(recipe["model"])
    options.update({key: tuple(options[key]) for key in ("order", "seasonal_order")})
    keywords = {**recipe["fit"], "cov_type": recipe["cov_type"] if with_cov else "none"}
    if recipe["kind"] == "ARIMA":
        model = ARIMA(endog, exog, **options)
        # ARIMA.fit writes into this dictionary.
        keywords["method_kwargs"] = dict(keywords.get("method_kwargs", {}))
    else:
        model = SARIMAX(endog, exog, **options)
        keywords["disp"] = False
    return common.fit_fixed(model, recipe["fixed"], keywords)


_MODELS = ("ARIMA", "SARIMAX")
ADAPTER = Adapter("statsmodels", _MODELS, describe, "SARIMAXResults", estimate, _MODELS)
KNOWN = Adapter("statsmodels", ("ArmaProcess",), describe_process)

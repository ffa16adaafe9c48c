"""statsmodels' ARIMA, SARIMAX and ArmaProcess."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from ..._checks import Array, check_finite_array
from ...exceptions import LookaheadError
from ...process.arima import Arima
from ...process.base import Process
from ...process.mean import Terms
from ...process.noisy import NoisyArima
from ..covariance import condition_on_bounds, cov_with_absent_params, variances_at_zero
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import arima_estimators, initialization, optimiser
from . import statespace_common as statespace
from . import statsmodels_common as common

_ARMA_PARAM_NAME = re.compile(r"(?P<group>ar|ma|ar\.S|ma\.S)\.L(?P<lag>\d+)")
_COMMON_OPTIONS = ("enforce_stationarity", "enforce_invertibility", "concentrate_scale")
_SARIMAX_OPTIONS = (
    "simple_differencing",
    "hamilton_representation",
    "use_exact_diffuse",
    "measurement_error",
)


def describe_process(process: Any) -> WrappedModel:
    """Describe an ArmaProcess: known coefficients, unit variance, no data."""
    ar = check_finite_array("ar", process.ar, (1,))
    ma = check_finite_array("ma", process.ma, (1,))
    if not ar[0] or not ma[0]:
        raise LookaheadError(
            "The polynomials of an ArmaProcess start with the coefficient at lag 0, which "
            "cannot be zero. Use ArmaProcess.from_coeffs(arcoefs, macoefs)."
        )
    arma = Arima(
        params=np.concatenate([-ar[1:] / ar[0], ma[1:] / ma[0]]),
        lags=(tuple(range(1, len(ar))), tuple(range(1, len(ma))), (), ()),
        sigma2=float(ma[0] / ar[0]) ** 2,
    )
    return WrappedModel(arma, f"ARMA({len(ar) - 1}, {len(ma) - 1}) process")


def label(kind: str, order: Any, seasonal: Any) -> str:
    """Return a model's name with its orders, such as ARIMA(0, 1, 1)x(0, 1, 1, 12)."""
    return f"{kind}{tuple(order)}" + (f"x{tuple(seasonal)}" if any(seasonal[:3]) else "")


def _refuse_unsupported(model: Any, known_start: bool) -> None:
    """Raise for options of SARIMAX that no time-invariant filter of the levels matches."""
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
    if _n_dropped(model) and (model.measurement_error or known_start):
        option = (
            "measurement_error"
            if model.measurement_error
            else "a known start, as extend() sets,"
        )
        raise LookaheadError(
            f"With simple_differencing=True, {option} applies to the differences, which "
            "is not supported. Refit with simple_differencing=False."
        )


def _n_dropped(model: Any) -> int:
    """Return the number of first observations lost to simple_differencing=True."""
    _, seasonal, _, period = model.seasonal_order
    return (model.order[1] + seasonal * period) * model.simple_differencing


def _deterministic_fields(
    model: Any, trend: Array, slopes: Array, offset: int, ar_sum: float
) -> dict[str, Any]:
    """Return the fields of `Arima` that hold the trend and the regression coefficients.

    ARIMA is a regression with ARIMA errors, so its trend is added to the series. SARIMAX
    has the trend in the autoregressive equation, except in Hamilton's representation, where
    it is divided by `ar_sum`, the AR polynomial at 1, and added to the series.
    """
    if isinstance(model, ARIMA):
        return {"outside": Terms(trend, offset, slopes=slopes)}
    dropped = _n_dropped(model)
    if model.hamilton_representation and not dropped:
        return {"outside": Terms(trend / ar_sum, offset, slopes=slopes)}
    if model.hamilton_representation and len(trend) > 1:
        raise LookaheadError(
            "A time trend with hamilton_representation=True and differencing is not "
            "supported. Refit with hamilton_representation=False."
        )
    # SARIMAX puts the trend in the state intercept, which reaches the series one period
    # later. The initial state is the mean that the first intercept would lead to.
    inside = Terms(trend, offset - 1 - dropped, steady_until=1 + dropped)
    return {"outside": Terms(slopes=slopes), "inside": inside}


def _initialization_fields(result: Any, sigma2: float) -> tuple[dict[str, Any], bool]:
    """Return the fields of `Arima` that describe the initial state, and if they suffice.

    They do for a standard initialization: all states diffuse, or the integrated ones
    diffuse and the ARMA ones stationary. Any other needs an explicit `Start`.
    """
    model = result.model
    if _n_dropped(model):
        return {}, True
    diffuse_type = "diffuse" if model.use_exact_diffuse else "approximate_diffuse"
    stationary = bool(model.enforce_stationarity)
    variance, is_standard = initialization.DEFAULT_DIFFUSE_VARIANCE, True
    if result.filter_results is not None:
        layout, n_integrated = initialization.block_layout(result), model._k_states_diff
        first_type = layout[0].initialization_type
        variance = initialization.diffuse_variance(result)
        standard_layout = [(first_type, n_integrated)] if n_integrated else []
        standard_layout.append(("stationary", model.k_states - n_integrated))
        all_diffuse = len(layout) == 1 and "diffuse" in first_type
        is_standard = layout == standard_layout or all_diffuse
        is_standard = is_standard and not initialization.is_known(result)
        if is_standard:
            diffuse_type = first_type
            stationary = layout[-1].initialization_type == "stationary"
    if model.concentrate_scale:
        variance *= sigma2
    fields = {
        "prior": None if diffuse_type == "diffuse" else variance,
        "stationary_start": stationary,
    }
    return fields, is_standard


def _arma_lags(names: list[str]) -> tuple[tuple[int, ...], ...]:
    """Return the AR, MA, seasonal AR and seasonal MA lags, from names such as ar.S.L12."""
    terms = [match for name in names if (match := _ARMA_PARAM_NAME.fullmatch(name))]
    return tuple(
        tuple(int(term["lag"]) for term in terms if term["group"] == group)
        for group in ("ar", "ma", "ar.S", "ma.S")
    )


def describe(result: Any) -> WrappedModel:
    """Describe a fitted ARIMA or SARIMAX."""
    model, unwrapped = result.model, common.unwrap_results(result)
    params = np.array(unwrapped.params, dtype=float)
    has_noise = bool(model.measurement_error)
    _refuse_unsupported(model, initialization.is_known(unwrapped))
    statespace.check_time_invariant(result)
    is_arima = isinstance(model, ARIMA)
    # The parameters are the trend, the regression coefficients, the ARMA terms, the
    # measurement error's variance if any, and the innovation variance unless concentrated.
    arma_stop = len(params) - (not model.concentrate_scale) - has_noise
    arma_start = arma_stop - (
        model.k_ar_params
        + model.k_ma_params
        + model.k_seasonal_ar_params
        + model.k_seasonal_ma_params
    )
    names = statespace.param_names(result)
    trend_flags = model._spec_arima.trend_poly if is_arima else model.polynomial_trend
    offset = int((model._spec_arima if is_arima else model).trend_offset)
    n_trend = np.count_nonzero(trend_flags)
    named_params = statespace.model_params(result, range(n_trend, arma_start))
    sigma2 = float(result.scale if model.concentrate_scale else params[-1])
    cov, cautions = statespace.selected_cov(result, range(arma_start, arma_stop))
    initial_fields, is_standard = _initialization_fields(unwrapped, sigma2)
    fields: dict[str, Any] = {
        "params": params[arma_start:arma_stop],
        "cov": cov,
        "lags": _arma_lags(names[arma_start:arma_stop]),
        "sigma2": sigma2,
        "diff": int(model.order[1]),
        "seasonal_diff": int(model.seasonal_order[1]),
        "period": int(model.seasonal_order[3]),
        **initial_fields,
    }
    ar_sum = Arima(**fields).ar.sum() if model.hamilton_representation else 1.0
    trend = common.trend_polynomial(trend_flags, params[:n_trend])
    fields |= _deterministic_fields(
        model, trend, params[n_trend:arma_start], offset, ar_sum
    )
    order = common.to_json_types(model.order)
    seasonal = common.to_json_types(model.seasonal_order)
    switches = _COMMON_OPTIONS if is_arima else _COMMON_OPTIONS + _SARIMAX_OPTIONS
    options = {
        "order": order,
        "seasonal_order": seasonal,
        "trend": [int(flag != 0) for flag in trend_flags] if n_trend else "n",
        "trend_offset": offset,
        **{key: bool(getattr(model, key)) for key in switches},
    }
    recipe = statespace.read_recipe(result, "ARIMA" if is_arima else "SARIMAX", options)
    if is_arima:
        keywords = arima_estimators.fit_keywords(result, params[arma_start:arma_stop])
        recipe = replace(recipe, fit=keywords)
    values, exog = model.endog, model.exog
    if model.simple_differencing:
        values, exog = model.orig_endog, model.orig_exog
    elif is_arima and exog is not None:
        # ARIMA stores its trend terms as the first regressors.
        exog = exog[:, n_trend:]
    sample = common.copy_sample(model, values, exog)
    process: Process = Arima(**fields)
    if not is_standard:
        process = initialization.with_start(process, unwrapped, sample)
    if has_noise:
        process, cautions = _with_measurement_error(
            unwrapped, fields | {"start": process.start}, arma_start, arma_stop
        )
    return WrappedModel(
        process,
        label(recipe.kind, order, seasonal) + (" + noise" if has_noise else ""),
        sample,
        recipe=recipe,
        cautions=statespace.convergence_cautions(result) + cautions,
        params=named_params,
        estimated_on=statespace.estimation_sample(result, sample),
        **common.name_fields(model, names[n_trend:arma_start]),
    )


def _with_measurement_error(
    result: Any, fields: dict[str, Any], arma_start: int, arma_stop: int
) -> tuple[Process, tuple[str, ...]]:
    """Return the ARIMA observed with noise, and any cautions about its covariance.

    The ratio of the two variances shapes the forecast, so both join the coefficients.
    """
    params, (cov, free) = np.asarray(result.params), statespace.cov_and_free_mask(result)
    at_zero = variances_at_zero(statespace.param_names(result), params, cov)
    cov, free = condition_on_bounds(cov, free, at_zero)
    variances = np.array([params[arma_stop], fields.pop("sigma2")])
    # With a concentrated scale, the noise's variance is stored relative to the innovation
    # variance, and the latter has no row in the covariance.
    scale = variances[1] if result.model.concentrate_scale else 1.0
    units = np.append(np.ones(arma_stop - arma_start), [scale, 1.0])
    rows = range(arma_start, arma_stop + 2)
    block, cautions = cov_with_absent_params(cov, free, rows)
    fields["params"] = np.append(fields["params"], variances) * units
    fields["cov"] = None if block is None else block * np.outer(units, units)
    return NoisyArima(**fields), cautions


def _new_model(recipe: Recipe, endog: Any, exog: Any, **changes: Any) -> Any:
    """Construct the unfitted model, with `changes` to the constructor's options."""
    options = recipe.model | changes
    options.update({key: tuple(options[key]) for key in ("order", "seasonal_order")})
    return (ARIMA if recipe.kind == "ARIMA" else SARIMAX)(endog, exog, **options)


def _fit(model: Any, recipe: Recipe, estimation: Estimation) -> Any:
    """Fit a new ARIMA or SARIMAX."""
    is_arima = recipe.kind == "ARIMA"
    keywords = (
        arima_estimators.refit_keywords(model, recipe, estimation) if is_arima else None
    )
    return statespace.fit(model, recipe, estimation, keywords)


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new ARIMA or SARIMAX from this recipe."""
    return _fit(_new_model(recipe, endog, exog), recipe, estimation)


def estimate_with_outliers(
    recipe: Recipe, endog: Any, exog: Any, estimation: Estimation, outliers: list[int]
) -> Any:
    """Fit an ARMA to the differences, with NaN at the outliers, and return it in levels.

    Returns None if the model or its estimator does not allow that.
    """
    levels_model = _new_model(recipe, endog, exog)
    (p, d, q), is_arima = levels_model.order, recipe.kind == "ARIMA"
    # With more differences than one, a jump in the level shows in several of them.
    # A measurement error belongs to the level, so it rules out even one difference.
    max_d = 0 if levels_model.measurement_error else 1
    if levels_model.seasonal_order[1] or d > max_d:
        return None
    if not arima_estimators.is_default_estimator(recipe, estimation.fit_kwargs):
        return None
    differences = np.diff(np.array(endog, dtype=float), d)
    differences[[position - d for position in outliers if position >= d]] = np.nan
    if not d:
        return estimate(recipe, differences, exog, estimation)
    # An ARIMA holds its trend as regressors, which are differenced like the others.
    regressors = levels_model.exog if is_arima else exog
    regressors = None if regressors is None else np.diff(np.asarray(regressors), axis=0)
    offset = levels_model.trend_offset + 1 - _n_dropped(levels_model)
    trend = {"trend": "n"} if is_arima else {"trend_offset": offset}
    arma_model = _new_model(recipe, differences, regressors, order=(p, 0, q), **trend)
    arma_names = dict(zip(levels_model.param_names, arma_model.param_names, strict=True))
    fixed = optimiser.fixed_for_model(levels_model, recipe, estimation)
    burn = recipe.filter.get("loglikelihood_burn", levels_model.loglikelihood_burn)
    arma_recipe = replace(
        recipe,
        fixed={arma_names[name]: value for name, value in fixed.items()},
        # Differencing has removed the observation that the levels' likelihood skips.
        filter={"loglikelihood_burn": max(burn - 1 + _n_dropped(levels_model), 0)},
        start=None,
    )
    arma_result = _fit(arma_model, arma_recipe, estimation)
    # Filter the levels with those estimates, and carry over what the estimation reported.
    initialization.restore(levels_model, recipe.start)
    result = levels_model.filter(arma_result.params, cov_type="none")
    unwrapped = common.unwrap_results(result)
    for name in ("cov_type", "cov_params_default", "mle_retvals", "scale"):
        setattr(unwrapped, name, getattr(arma_result, name))
    unwrapped.fixed_params = list(fixed)
    return result


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ARIMA", "SARIMAX"),
    describe=describe,
    results_class="SARIMAXResults",
    estimate=estimate,
    refit_kinds=("ARIMA", "SARIMAX"),
    estimate_with_outliers=estimate_with_outliers,
    inspect=statespace.inspect,
    takes_start=arima_estimators.is_default_estimator,
)
PROCESS_ADAPTER = Adapter("statsmodels", ("ArmaProcess",), describe_process)

"""statsmodels' VAR and VARMAX."""

import itertools
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import linalg

from ..._checks import Array
from ...exceptions import LookaheadError
from ...process.mean import Terms
from ...process.varma import Varma
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter, always
from ..unit_roots import allow_unit_root
from ..wrapped_model import WrappedModel
from . import initialization
from . import statespace_common as statespace
from . import statsmodels_common as common


def variable_position(variable: Any, names: tuple[Hashable, ...]) -> int:
    """Return the column of the series to lead, given by name or by position."""
    if variable is None and len(names) == 1:
        return 0
    if isinstance(variable, Hashable) and variable in names:
        return names.index(variable)
    if isinstance(variable, Integral) and 0 <= int(variable) < len(names):
        return int(variable)
    raise LookaheadError(
        f"variable= must name the series to lead, one of {list(names)}, not "
        f"{variable!r}. For example, variable={names[0]!r}."
    )


def error_cov_estimates(result: Any) -> tuple[Array, Array]:
    """Return the lower triangle of a result's ``sigma_u``, and its covariance."""
    sigma = np.real(np.array(result.sigma_u))
    rows, columns = np.tril_indices(len(sigma))
    # For Gaussian errors, Cov(s_ij, s_kl) = (s_ik s_jl + s_il s_jk) / T.
    cov = (
        sigma[np.ix_(rows, rows)] * sigma[np.ix_(columns, columns)]
        + sigma[np.ix_(rows, columns)] * sigma[np.ix_(columns, rows)]
    ) / result.nobs
    return sigma[rows, columns], cov


def describe_var(result: Any, variable: Any) -> WrappedModel:
    """Describe a VAR fitted by least squares."""
    # Lag order, data and names are read from the result. One model object serves all its
    # fits, and does not reflect reorder().
    result = common.unwrap_results(result)
    model, n_series, order = result.model, int(result.neqs), int(result.k_ar)
    params = np.array(result.params)
    ar_start = len(params) - order * n_series
    n_trend = int(result.k_trend)
    name_fields = common.name_fields(model, list(result.exog_names)[n_trend:ar_start])
    labels = dict(zip(model.endog_names, name_fields["names"], strict=True))
    name_fields["names"] = tuple(labels[name] for name in result.names)
    sigma, sigma_cov = error_cov_estimates(result)
    # statsmodels orders coefficients by regressor, then equation. `Varma` orders them by
    # lag, then equation, then lagged series.
    positions = np.arange(params.size).reshape(params.shape)[ar_start:]
    positions = positions.reshape(order, n_series, n_series).transpose(0, 2, 1).ravel()
    try:
        full_cov = np.asarray(result.cov_params())
    except np.linalg.LinAlgError:
        raise LookaheadError(
            "The VAR's regressors are collinear. Drop the redundant series and refit."
        ) from None
    cov = full_cov[np.ix_(positions, positions)]
    named_params = ModelParams.of(
        itertools.product(result.exog_names, result.names),
        params,
        full_cov,
        np.arange(params.size).reshape(params.shape)[n_trend:ar_start],
    ).require_finite()
    sample = common.copy_sample(model, result.endog, result.exog, (n_series,))
    process = Varma(
        params=np.concatenate([params.ravel()[positions], sigma]),
        cov=linalg.block_diag(cov, sigma_cov) if order else sigma_cov,
        inside=Terms(params[:n_trend], 1, slopes=params[n_trend:ar_start]),
        size=n_series,
        ar_order=order,
        ma_order=0,
        variable=variable_position(variable, name_fields["names"]),
    )
    return WrappedModel(
        allow_unit_root(process, sample),
        f"VAR({order})",
        sample,
        recipe=Recipe("VAR", fit={"maxlags": order, "trend": result.trend}),
        params=named_params,
        estimated_on=EstimationSample.of(sample),
        **name_fields,
    )


def _error_cov(model: Any, cov_params: Array) -> tuple[Array, Array]:
    """Return the lower triangle of the error covariance, and its Jacobian in `cov_params`.

    VARMAX estimates either the variances or a Cholesky factor L. For the latter, the
    derivative of L L' is dL L' + L dL'.
    """
    n_series = model.k_endog
    lower = np.tril_indices(n_series)
    if model.error_cov_type == "diagonal":
        jacobian = np.array([np.diag(unit)[lower] for unit in np.eye(n_series)]).T
        return jacobian @ cov_params, jacobian
    unit_matrices = np.zeros((len(cov_params), n_series, n_series))
    unit_matrices[np.arange(len(cov_params)), lower[0], lower[1]] = 1.0
    cholesky = np.tensordot(cov_params, unit_matrices, 1)
    jacobian = np.array(
        [(unit @ cholesky.T + cholesky @ unit.T)[lower] for unit in unit_matrices]
    ).T
    return (cholesky @ cholesky.T)[lower], jacobian


def describe_varmax(result: Any, variable: Any) -> WrappedModel:
    """Describe a fitted VARMAX."""
    model, unwrapped = result.model, common.unwrap_results(result)
    params = np.array(unwrapped.params, dtype=float)
    statespace.check_time_invariant(result)
    if model.measurement_error:
        raise LookaheadError(
            "A VARMAX with measurement_error=True is not supported: only models of one "
            "series may have it. Refit without it, with MA terms to absorb the noise."
        )
    n_series, positions = int(model.k_endog), np.arange(len(params))
    named_params = statespace.model_params(
        result, positions[model._params_regression].reshape(n_series, model.k_exog).T
    )
    arma_positions = np.concatenate(
        [
            positions[part].reshape(n_series, order, n_series).transpose(1, 0, 2).ravel()
            for part, order in (
                (model._params_ar, model.k_ar),
                (model._params_ma, model.k_ma),
            )
        ]
    )
    sigma, jacobian = _error_cov(model, params[model._params_state_cov])
    wanted = [*arma_positions, *positions[model._params_state_cov]]
    cov, cautions = statespace.selected_cov(result, wanted)
    # The delta method carries the covariance over to the error covariance's own entries.
    full_jacobian = linalg.block_diag(np.eye(len(arma_positions)), jacobian)
    trend = params[model._params_trend].reshape(n_series, model.k_trend).T
    slopes = params[model._params_regression].reshape(n_series, model.k_exog).T
    name_fields = common.name_fields(model, list(model.exog_names) if model.k_exog else [])
    process = Varma(
        params=np.concatenate([params[arma_positions], sigma]),
        cov=None if cov is None else full_jacobian @ cov @ full_jacobian.T,
        inside=Terms(
            common.trend_polynomial(model.polynomial_trend, trend),
            int(model.trend_offset),
            slopes=slopes,
            steady_until=1,
        ),
        size=n_series,
        ar_order=int(model.k_ar),
        ma_order=int(model.k_ma),
        variable=variable_position(variable, name_fields["names"]),
    )
    # The margin admits a moving-average root on the unit circle, up to rounding.
    if process.ma_decay > 1 + 1e-7:
        raise LookaheadError(
            "The VARMAX has a moving-average part that is not invertible (largest inverse "
            f"root {process.ma_decay:.4g}). Refit it with enforce_invertibility=True."
        )
    keys: tuple[str, ...] = ("order", "trend", "trend_offset", "error_cov_type")
    keys += ("enforce_stationarity", "enforce_invertibility")
    recipe = statespace.read_recipe(
        result, "VARMAX", {key: getattr(model, key) for key in keys}
    )
    sample = common.copy_sample(model, model.endog, model.exog, (n_series,))
    is_stationary_start = sample is None or initialization.block_layout(unwrapped) == [
        ("stationary", model.k_states)
    ]
    return WrappedModel(
        process
        if is_stationary_start
        else initialization.with_start(process, unwrapped, sample),
        f"VARMAX({model.k_ar}, {model.k_ma})",
        sample,
        recipe=recipe,
        cautions=statespace.convergence_cautions(result) + cautions,
        params=named_params,
        estimated_on=statespace.estimation_sample(result, sample),
        **name_fields,
    )


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new VAR or VARMAX from this recipe."""
    # Imported here so that users of one series do not wait for them.
    from statsmodels.tsa.statespace.varmax import VARMAX
    from statsmodels.tsa.vector_ar.var_model import VAR

    if recipe.kind == "VAR":
        keywords = recipe.fit | dict(estimation.fit_kwargs)
        return VAR(endog, exog, missing="raise").fit(**keywords)
    return statespace.fit(VARMAX(endog, exog, **recipe.model), recipe, estimation)


def estimate_with_outliers(
    recipe: Recipe, endog: Any, exog: Any, estimation: Estimation, outliers: list[int]
) -> Any:
    """Fit a VARMAX with NaN at the outliers. Return None for a VAR, which refuses NaN."""
    endog = endog.copy()
    endog.iloc[outliers] = np.nan
    return None if recipe.kind == "VAR" else estimate(recipe, endog, exog, estimation)


VAR_ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("VAR",),
    describe=describe_var,
    results_class="VARResults",
    estimate=estimate,
    refit_kinds=("VAR",),
    selector="variable",
    estimate_with_outliers=estimate_with_outliers,
    needs_complete_data=True,
)
VARMAX_ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("VARMAX",),
    describe=describe_varmax,
    results_class="VARMAXResults",
    estimate=estimate,
    refit_kinds=("VARMAX",),
    selector="variable",
    estimate_with_outliers=estimate_with_outliers,
    inspect=statespace.inspect,
    takes_start=always,
)

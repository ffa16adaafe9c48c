"""statsmodels' VAR and VARMAX."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import linalg

from .._checks import Array
from ..exceptions import LookaheadError
from ..process.mean import Terms
from ..process.varma import Varma
from . import likelihood, start
from . import statsmodels_common as common
from .registry import Adapter
from .wrapped_model import WrappedModel


def _position(variable: Any, names: tuple[Hashable, ...]) -> int:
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


def describe_var(result: Any, variable: Any) -> WrappedModel:
    """Describe a VAR fitted by least squares."""
    # The model is shared by all its fits, and knows nothing of reorder().
    result = common.unlabelled(result)
    model, size, order = result.model, int(result.neqs), int(result.k_ar)
    params, sigma = np.array(result.params), np.array(result.sigma_u)
    first = len(params) - order * size
    count = int(result.k_trend)
    naming = common.names_of(model, list(result.exog_names)[count:first])
    labels = dict(zip(model.endog_names, naming["names"], strict=True))
    naming["names"] = tuple(labels[name] for name in result.names)
    rows, columns = np.tril_indices(size)
    # statsmodels orders coefficients by regressor, then equation.
    places = np.arange(params.size).reshape(params.shape)[first:]
    places = places.reshape(order, size, size).transpose(0, 2, 1).ravel()
    sigma_cov = (
        sigma[np.ix_(rows, rows)] * sigma[np.ix_(columns, columns)]
        + sigma[np.ix_(rows, columns)] * sigma[np.ix_(columns, rows)]
    ) / result.nobs
    try:
        cov = np.asarray(result.cov_params())[np.ix_(places, places)]
    except np.linalg.LinAlgError:
        raise LookaheadError(
            "The VAR's regressors are collinear. Drop the redundant series and refit."
        ) from None
    process = Varma(
        params=np.concatenate([params.ravel()[places], sigma[rows, columns]]),
        cov=linalg.block_diag(cov, sigma_cov) if order else sigma_cov,
        inside=Terms(params[:count], 1, slopes=params[count:first]),
        size=size,
        ar_order=order,
        ma_order=0,
        variable=_position(variable, naming["names"]),
    )
    return WrappedModel(
        process,
        f"VAR({order})",
        common.sample_of(model, result.endog, result.exog, (size,)),
        recipe={"kind": "VAR", "fit": {"maxlags": order, "trend": result.trend}},
        **naming,
    )


def _error_cov(model: Any, fitted: Array) -> tuple[Array, Array]:
    """Return the covariance's lower triangle, and its derivative in VARMAX's terms."""
    size = model.k_endog
    lower = np.tril_indices(size)
    if model.error_cov_type == "diagonal":
        jacobian = np.array([np.diag(unit)[lower] for unit in np.eye(size)]).T
        return jacobian @ fitted, jacobian
    steps = np.zeros((len(fitted), size, size))
    steps[np.arange(len(fitted)), lower[0], lower[1]] = 1.0
    factor = np.tensordot(fitted, steps, 1)
    jacobian = np.array([(step @ factor.T + factor @ step.T)[lower] for step in steps]).T
    return (factor @ factor.T)[lower], jacobian


def describe_varmax(result: Any, variable: Any) -> WrappedModel:
    """Describe a fitted VARMAX."""
    model, inner = result.model, common.unlabelled(result)
    params = np.array(inner.params, dtype=float)
    likelihood.demand_time_invariant(result)
    if model.measurement_error:
        raise LookaheadError(
            "A VARMAX with measurement_error=True is not supported: noise is, only in "
            "models of one series. Refit without it, with MA terms to absorb the noise."
        )
    size, places = int(model.k_endog), np.arange(len(params))
    matrices = np.concatenate(
        [
            places[part].reshape(size, order, size).transpose(1, 0, 2).ravel()
            for part, order in (
                (model._params_ar, model.k_ar),
                (model._params_ma, model.k_ma),
            )
        ]
    )
    sigma, jacobian = _error_cov(model, params[model._params_state_cov])
    wanted = [*matrices, *places[model._params_state_cov]]
    cov, cautions = likelihood.cov_of(result, wanted)
    chain = linalg.block_diag(np.eye(len(matrices)), jacobian)
    trend = params[model._params_trend].reshape(size, model.k_trend).T
    slopes = params[model._params_regression].reshape(size, model.k_exog).T
    naming = common.names_of(model, list(model.exog_names) if model.k_exog else [])
    process = Varma(
        params=np.concatenate([params[matrices], sigma]),
        cov=None if cov is None else chain @ cov @ chain.T,
        inside=Terms(
            common.by_power(model.polynomial_trend, trend),
            int(model.trend_offset),
            slopes=slopes,
            steady_until=1,
        ),
        size=size,
        ar_order=int(model.k_ar),
        ma_order=int(model.k_ma),
        variable=_position(variable, naming["names"]),
    )
    if process.ma_decay > 1 + 1e-7:
        raise LookaheadError(
            "The VARMAX has a moving-average part that is not invertible (largest inverse "
            f"root {process.ma_decay:.4g}). Refit it with enforce_invertibility=True."
        )
    keys: tuple[str, ...] = ("order", "trend", "trend_offset", "error_cov_type")
    keys += ("enforce_stationarity", "enforce_invertibility")
    recipe = likelihood.recipe(result, "VARMAX", {key: getattr(model, key) for key in keys})
    sample = common.sample_of(model, model.endog, model.exog, (size,))
    usual = sample is None or start.layout(inner) == [("stationary", model.k_states)]
    return WrappedModel(
        process if usual else start.with_start(process, inner, sample),
        f"VARMAX({model.k_ar}, {model.k_ma})",
        sample,
        recipe=recipe,
        cautions=likelihood.doubts(result) + cautions,
        **naming,
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit a VAR or a VARMAX afresh."""
    # Imported here so that users of one series do not wait for them.
    from statsmodels.tsa.statespace.varmax import VARMAX
    from statsmodels.tsa.vector_ar.var_model import VAR

    if recipe["kind"] == "VAR":
        return VAR(endog, exog, missing="raise").fit(**recipe["fit"])
    return likelihood.fit(VARMAX(endog, exog, **recipe["model"]), recipe, with_cov)


def skip(
    recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool, outliers: list[int]
) -> Any:
    """Fit a VARMAX with NaN at the outliers. A VAR cannot take NaN."""
    endog = endog.copy()
    endog.iloc[outliers] = np.nan
    return None if recipe["kind"] == "VAR" else estimate(recipe, endog, exog, with_cov)


VAR_ADAPTER, VARMAX_ADAPTER = (
    Adapter(
        "statsmodels", (name,), read, f"{name}Results", estimate, (name,), "variable", skip
    )
    for name, read in (("VAR", describe_var), ("VARMAX", describe_varmax))
)

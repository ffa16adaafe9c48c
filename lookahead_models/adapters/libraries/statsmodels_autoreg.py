"""statsmodels' AutoReg, whose trend, dummies and regressors sit inside the equation."""

import contextlib
import copy
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from ..._checks import Array
from ...exceptions import LookaheadError, warn
from ...process.arima import Arima
from ...process.mean import Terms
from ..covariance import coefficient_cov
from ..estimates import EstimationSample, ModelParams
from ..new_data import deterministic_terms
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..unit_roots import allow_unit_root
from ..wrapped_model import WrappedModel
from . import optimiser
from . import statsmodels_common as common

_TREND_POWERS = {"const": 0, "intercept": 0, "trend": 1, "trend_squared": 2}
_SEASONAL_DUMMY_NAME = re.compile(r"s\((\d+),\d+\)")
# The most lags tried in the search for the HAC covariance that a result used.
_MAX_HAC_LAGS = 60


class Deterministic(NamedTuple):
    """The deterministic terms of an AutoReg or an ARDL: its first `n_params` coefficients.

    Those of a DeterministicProcess count as regressors, and have `names` and `columns`.
    The recipe allows computing their future values.
    """

    terms: Terms
    n_params: int
    names: list[str]
    columns: Array


def read_deterministic(model: Any, params: Array) -> Deterministic:
    """Return the model's deterministic terms, with their coefficients from `params`."""
    if model.deterministic is not None:
        columns = np.asarray(model.deterministic.in_sample())
        count = columns.shape[1]
        names = list(model.exog_names)[:count]
        return Deterministic(Terms(slopes=params[:count]), count, names, columns)
    trend, seasonal = np.zeros(3), np.zeros(model.period if model.seasonal else 0)
    # The trend terms come first, and then the seasonal dummies. A constant replaces one.
    count = 0 if model.trend == "n" else len(model.trend)
    count += len(seasonal) - (model.seasonal and "c" in model.trend)
    for name, value in zip(list(model.exog_names)[:count], params, strict=False):
        if dummy := _SEASONAL_DUMMY_NAME.fullmatch(name):
            seasonal[int(dummy[1]) - 1] = value
        else:
            trend[_TREND_POWERS[name]] = value
    no_columns = np.zeros((0 if model.endog is None else len(model.endog), 0))
    return Deterministic(
        Terms(np.trim_zeros(trend, "b"), 1, seasonal), count, [], no_columns
    )


def read_recipe(model: Any, kind: str) -> Recipe:
    """Return a recipe with the options that an AutoReg and an ARDL have in common."""
    terms = model.deterministic
    options = {
        "lags": model.ar_lags or None,
        "trend": model.trend if terms is None else "n",
        "seasonal": bool(model.seasonal) and terms is None,
        "period": model.period,
        "hold_back": model.hold_back,
    }
    return Recipe(
        kind,
        common.to_json_types(options),
        deterministic=None if terms is None else deterministic_terms.to_settings(terms),
    )


def mean_squared_residual(result: Any) -> float:
    """Return the innovation variance as statsmodels defines it, from the model's data."""
    residuals = result.model._y.ravel() - result.model._x @ np.asarray(result.params)
    return float(residuals @ residuals / result.nobs)


def _innovation_variance(result: Any) -> float:
    """Return the result's ``sigma2``."""
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        return float(result.sigma2)
    if result.model.endog is None:
        raise LookaheadError(
            "remove_data() has deleted this AutoReg's residuals before their variance was "
            "computed. Fit it again, and read its sigma2 before you remove the data."
        )
    # sigma2 fails on a RangeIndex that does not start at zero, which is what pandas 3
    # makes of a column of years.
    return mean_squared_residual(result)


def _cov_keywords(result: Any) -> dict[str, Any] | None:
    """Find the keywords of ``fit`` that reproduce the result's covariance, or return None.

    The result does not record them, so the usual choices are tried in turn.
    """
    model, cov = result.model, result.cov_params_default
    # apply() and append() leave a note in the summary. The covariance then comes from
    # another sample, and no fit to these data can reproduce it.
    if model.endog is None or not cov.size or result._summary_text:
        return {}
    # This spares an AutoReg's usual fit from being repeated.
    classical = mean_squared_residual(result) * result.normalized_cov_params
    if np.allclose(cov, classical, rtol=1e-6, atol=0):
        return {}
    # use_t also corrects for degrees of freedom. It is the default of an ARDL only.
    candidates: list[dict[str, Any]] = [{"use_t": True}, {"use_t": False}]
    candidates += [{"cov_type": f"HC{i}"} for i in range(4)]
    candidates += [
        {"cov_type": "HAC", "cov_kwds": {"maxlags": lags, "use_correction": corrected}}
        for lags in range(1, min(model.nobs, _MAX_HAC_LAGS + 1))
        for corrected in (False, True)
    ]
    for keywords in candidates:
        candidate_cov = model.fit(**copy.deepcopy(keywords)).cov_params_default
        if np.allclose(cov, candidate_cov, rtol=1e-9, atol=0):
            return keywords
    return None


def describe(result: Any) -> WrappedModel:
    """Describe a fitted AutoReg."""
    model, params = result.model, np.array(result.params, dtype=float)
    names, lags = list(model.exog_names), tuple(int(lag) for lag in model.ar_lags or ())
    deterministic, exog = read_deterministic(model, params), model.exog
    if deterministic.names:
        exog = (
            deterministic.columns
            if exog is None
            else np.column_stack([deterministic.columns, exog])
        )
    ar_start = deterministic.n_params
    ar_stop = ar_start + len(lags)
    regressors = [*range(len(deterministic.names)), *range(ar_stop, len(params))]
    named_params = ModelParams.of(
        names, params, np.asarray(result.cov_params()), regressors
    ).require_finite()
    sample = common.copy_sample(model, model.endog, exog)
    free = np.ones(len(params), dtype=bool)
    cov, cautions = coefficient_cov(result.cov_params(), free, range(ar_start, ar_stop))
    process = Arima(
        params=params[ar_start:ar_stop],
        cov=cov,
        lags=(lags, (), (), ()),
        sigma2=_innovation_variance(result),
        inside=replace(deterministic.terms, slopes=params[regressors]),
    )
    consecutive = lags == tuple(range(1, len(lags) + 1))
    return WrappedModel(
        allow_unit_root(process, sample),
        f"AutoReg({len(lags) if consecutive else list(lags)})",
        sample,
        recipe=read_recipe(model, "AutoReg"),
        cautions=cautions,
        params=named_params,
        # After apply() or append(), a note says that the estimates are from other data.
        estimated_on=None if result._summary_text else EstimationSample.of(sample),
        **common.name_fields(model, [names[i] for i in regressors]),
    )


def inspect(result: Any, wrapped: WrappedModel) -> WrappedModel:
    """Add the keywords of ``fit`` that chose the covariance."""
    keywords = _cov_keywords(common.unwrap_results(result))
    return wrapped.with_recipe(fit=keywords or {}, has_unknown_cov=keywords is None)


def fit(model: Any, recipe: Recipe, estimation: Estimation) -> Any:
    """Fit a new AutoReg or ARDL, with the covariance that the recipe prescribes."""
    overrides = estimation.fit_kwargs
    if recipe.has_unknown_cov and estimation.with_cov and "cov_type" not in overrides:
        warn(
            f"The {recipe.kind}'s cov_type is not one of HC0 to HC3 or Bartlett's HAC, so "
            "the refit has the classical covariance. Pass another in fit_kwargs=."
        )
    return model.fit(**optimiser.with_overrides(recipe.fit, overrides))


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new AutoReg from this recipe."""
    return fit(
        AutoReg(endog, exog=exog, missing="raise", **recipe.model), recipe, estimation
    )


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("AutoReg",),
    describe=describe,
    results_class="AutoRegResults",
    estimate=estimate,
    refit_kinds=("AutoReg",),
    inspect=inspect,
    needs_complete_data=True,
)

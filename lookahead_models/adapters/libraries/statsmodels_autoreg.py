"""statsmodels' AutoReg, whose trend, dummies and regressors sit inside the equation."""

import contextlib
import copy
import re
from typing import Any

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from ...exceptions import LookaheadError, warn
from ...process.arima import Arima
from ...process.mean import Terms
from ..covariance import coefficient_cov
from ..estimates import EstimationSample, ModelParams
from ..new_data import deterministic_terms
from ..recipe import Estimation, Recipe
from ..registry import Adapter, unsupported_model_error
from ..unit_roots import allow_unit_root
from ..wrapped_model import WrappedModel
from . import optimiser
from . import statsmodels_common as common

_TREND_POWERS = {"const": 0, "intercept": 0, "trend": 1, "trend_squared": 2}
_SEASONAL_DUMMY_NAME = re.compile(r"s\((\d+),\d+\)")
# The most lags tried in the search for the HAC covariance that a result used.
_MAX_HAC_LAGS = 60


def _innovation_variance(result: Any) -> float:
    """Return the mean squared residual, which is the result's ``sigma2``."""
    model = result.model
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        return float(result.sigma2)
    if model.endog is None:
        raise LookaheadError(
            "remove_data() has deleted this AutoReg's residuals before their variance was "
            "computed. Fit it again, and read its sigma2 before you remove the data."
        )
    # sigma2 fails on a RangeIndex that does not start at zero, which is what pandas 3
    # makes of a column of years.
    return float(np.mean((model._y.ravel() - model._x @ np.asarray(result.params)) ** 2))


def _cov_keywords(result: Any) -> dict[str, Any] | None:
    """Find the keywords of ``fit`` that reproduce the result's covariance, or return None.

    The result does not record them, so the usual choices are tried in turn.
    """
    model, cov = result.model, result.cov_params_default
    # apply() and append() leave a note in the summary. The covariance then comes from
    # another sample, and no fit to these data can reproduce it.
    if model.endog is None or not cov.size or result._summary_text:
        return {}
    classical = _innovation_variance(result) * result.normalized_cov_params
    if np.allclose(cov, classical, rtol=1e-6, atol=0):
        return {}
    candidates: list[dict[str, Any]] = [{"use_t": True}]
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
    if hasattr(result.model, "dl_lags"):
        # An ARDL, which derives from AutoReg.
        raise unsupported_model_error(common.unwrap_results(result))
    model, params = result.model, np.array(result.params, dtype=float)
    names, lags = list(model.exog_names), tuple(int(lag) for lag in model.ar_lags or ())
    trend, seasonal = np.zeros(3), np.zeros(model.period if model.seasonal else 0)
    exog, deterministic_process = model.exog, model.deterministic
    if deterministic_process is None:
        # The trend terms and seasonal dummies come first. A constant replaces one dummy.
        ar_start = 0 if model.trend == "n" else len(model.trend)
        ar_start += len(seasonal) - (model.seasonal and "c" in model.trend)
        for name, value in zip(names[:ar_start], params, strict=False):
            if dummy := _SEASONAL_DUMMY_NAME.fullmatch(name):
                seasonal[int(dummy[1]) - 1] = value
            else:
                trend[_TREND_POWERS[name]] = value
    else:
        # These terms count as regressors; the recipe allows computing future values.
        columns = np.asarray(deterministic_process.in_sample())
        ar_start = columns.shape[1]
        exog = columns if exog is None else np.column_stack([columns, exog])
    ar_stop = ar_start + len(lags)
    regressors = [
        *range(0 if deterministic_process is None else ar_start),
        *range(ar_stop, len(params)),
    ]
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
        inside=Terms(np.trim_zeros(trend, "b"), 1, seasonal, params[regressors]),
    )
    recipe = Recipe(
        "AutoReg",
        model={
            "lags": list(lags) or None,
            "trend": model.trend if deterministic_process is None else "n",
            "seasonal": bool(model.seasonal) and deterministic_process is None,
            "period": common.to_json_types(model.period),
            "hold_back": common.to_json_types(model.hold_back),
        },
        deterministic=None
        if deterministic_process is None
        else deterministic_terms.to_settings(deterministic_process),
    )
    consecutive = lags == tuple(range(1, len(lags) + 1))
    return WrappedModel(
        allow_unit_root(process, sample),
        f"AutoReg({len(lags) if consecutive else list(lags)})",
        sample,
        recipe=recipe,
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


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new AutoReg from this recipe."""
    overrides = estimation.fit_kwargs
    if recipe.has_unknown_cov and estimation.with_cov and "cov_type" not in overrides:
        warn(
            "The AutoReg's cov_type is not one of HC0 to HC3 or Bartlett's HAC, so the "
            "refit has the classical covariance. Pass another in fit_kwargs=."
        )
    model = AutoReg(endog, exog=exog, missing="raise", **recipe.model)
    return model.fit(**optimiser.with_overrides(recipe.fit, overrides))


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("AutoReg",),
    describe=describe,
    results_class="AutoRegResults",
    estimate=estimate,
    refit_kinds=("AutoReg",),
    inspect=inspect,
)

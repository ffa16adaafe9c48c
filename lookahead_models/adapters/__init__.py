"""From other libraries' fitted models and pandas data to our own descriptions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.formula import Formula
from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.arima import Arima
from . import registry, statsmodels_arima
from .fitted import Fitted
from .registry import EXAMPLE
from .statsmodels_common import unlabelled


def describe(model: Any, variable: Any = None, component: Any = None) -> Fitted:
    """Describe any supported fitted model."""
    fitted = _read(model, {"variable": variable, "component": component})
    if fitted.sample is None or fitted.sample.calendar.positions is None:
        return fitted
    calendar = fitted.sample.calendar
    caution = (
        f"{calendar.size - len(calendar.labels)} date(s) are absent from the data. They "
        "count as missing here, but the wrapped model was estimated as if its rows were "
        "consecutive. Refit it with NaN rows for those dates, as y.asfreq(...) gives."
    )
    return replace(fitted, cautions=(*fitted.cautions, caution))


def _read(model: Any, choices: dict[str, Any]) -> Fitted:
    name = type(unlabelled(model)).__name__
    if isinstance(model, pd.Series | pd.DataFrame | np.ndarray | list):
        raise LookaheadError(
            f"The first argument is a fitted model, not a {name} of data. Fit one first, "
            f"as in {EXAMPLE}, and pass that."
        )
    adapter, fitted = registry.reader(unlabelled(model)), None
    if adapter is not None:
        chosen = [choices.pop(adapter.choice)] if adapter.choice else []
        fitted = adapter.describe(model, *chosen)
    if fitted is None:
        raise LookaheadError(
            f"This {name} has not been fitted. Call its fit() and pass what that returns, "
            f"as in {EXAMPLE}."
        )
    if (variable := choices.get("variable")) is not None and variable != fitted.name:
        raise LookaheadError(
            f"variable={variable!r} chooses among the series of a VAR, but this model is "
            f"of {fitted.name!r} alone. Leave it out."
        )
    if (component := choices.get("component")) is not None:
        raise LookaheadError(
            f"component={component!r} chooses a state of an UnobservedComponents model, "
            f"and this is a {fitted.label}. Leave it out, or use target=HPCycle()."
        )
    return fitted


def demand_estimable(fitted: Fitted) -> dict[str, Any]:
    """Return the recipe of a model that can be estimated again."""
    if fitted.recipe is None:
        raise LookaheadError(
            "An ArmaProcess has known coefficients, so there is nothing to estimate. Use "
            f"refit=False, or wrap a fitted model such as {EXAMPLE}."
        )
    return fitted.recipe


def estimate(fitted: Fitted, sample: Sample, with_cov: bool = True) -> Any:
    """Fit the same specification to `sample`, from no earlier estimate."""
    recipe = demand_estimable(fitted)
    endog: Any = sample.spread(sample.values)
    exog: Any = None
    if fitted.process.shape:
        endog = pd.DataFrame(endog, columns=list(map(str, fitted.names)))
    if sample.exog is not None:
        # Where a date is absent so is the series, and these rows only keep the place.
        exog = pd.DataFrame(
            sample.spread(sample.exog), columns=list(map(str, fitted.exog_names))
        )
        exog = exog if len(fitted.process.inside.slopes) else exog.ffill()
        endog = endog if fitted.process.shape else pd.Series(endog)
    try:
        return registry.estimator(recipe["kind"])(recipe, endog, exog, with_cov)
    except Exception as error:
        # statsmodels raises a dozen unrelated types for data it cannot fit.
        raise LookaheadError(
            f"The {fitted.label} could not be estimated on these {len(endog)} periods "
            f"({type(error).__name__}: {error}). Give it more, or complete, data."
        ) from error


def refit(fitted: Fitted, sample: Sample, with_cov: bool = True) -> Fitted:
    """Return the model estimated anew on `sample`, whose first row starts its clock."""
    variable = str(fitted.name) if fitted.process.shape else None
    fresh = describe(estimate(fitted, sample, with_cov), variable)
    return replace(
        fitted,
        process=fresh.process,
        cautions=fresh.cautions,
        sample=replace(sample, clock=0),
    )


def fit_formula(formula: Formula, order: Any, seasonal_order: Any, trend: Any) -> Fitted:
    """Fit the regression with ARIMA errors that a formula describes."""
    endog, exog = formula.endog(formula.data), formula.exog(formula.data)
    if trend is None and not formula.has_intercept:
        trend = "n"
    options = {"order": order, "seasonal_order": seasonal_order, "trend": trend}
    # A stand-in, so that the data are read and checked like any later ones.
    blank = Fitted(
        Arima(params=np.zeros(0), lags=((),) * 4),
        statsmodels_arima.label("ARIMA", order, seasonal_order),
        exog_names=() if exog is None else tuple(exog.columns),
        recipe={
            "kind": "ARIMA",
            "model": options,
            "fit": {},
            "fixed": {},
            "cov_type": None,
        },
    )
    sample = blank.applied(endog, exog).data()
    fitted = describe(estimate(blank, sample))
    return replace(fitted, names=(endog.name,), sample=sample, formula=formula)

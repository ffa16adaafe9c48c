"""Fit the ARIMA that a formula describes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..data.formula import lags as formula_lags
from ..data.formula.formula import Formula
from ..data.transform import parse_transform
from ..process.arima import Arima
from .estimates import EstimationSample
from .libraries import statsmodels_arima
from .recipe import Estimation, Recipe
from .refit.box_cox import with_power_recognised
from .refit.estimation import estimate_without_outliers
from .wrapped_model import WrappedModel


def fit_formula(
    formula: Formula,
    order: Any,
    seasonal_order: Any,
    trend: Any,
    transform: Any = None,
    outliers: Any = None,
) -> WrappedModel:
    """Fit the regression with ARIMA errors that a formula describes.

    `transform` and `outliers` apply to this estimation too.
    """
    transform = parse_transform(transform)
    endog, exog = formula.endog(formula.data, transform), formula.exog(formula.data)
    if formula_lags.reads_other_rows(formula):
        formula = formula.with_history(formula.data)
    if exog is not None and (first := formula_lags.first_usable_row(formula, exog)):
        endog, exog = endog.iloc[first:], exog.iloc[first:]
    if trend is None and not formula.has_intercept:
        trend = "n"
    options = {"order": order, "seasonal_order": seasonal_order, "trend": trend}
    # A model without coefficients reads the data, so that they pass the same checks as
    # data given later to predict() or append().
    unfitted = WrappedModel(
        Arima(params=np.zeros(0), lags=((),) * 4),
        statsmodels_arima.label("ARIMA", order, seasonal_order),
        exog_names=() if exog is None else tuple(exog.columns),
        recipe=Recipe("ARIMA", options),
        transform=transform,
    )
    unfitted = unfitted.with_new_data(endog, exog).with_options(outliers=outliers)
    sample = unfitted.require_sample()
    formula_lags.warn_if_dates_are_absent(formula, sample.calendar)
    fitted = replace(
        estimate_without_outliers(unfitted, sample, Estimation()),
        names=(endog.name,),
        sample=sample,
        estimated_on=EstimationSample.of(sample),
        formula=formula,
        transform=transform,
        outliers=unfitted.outliers,
    )
    return with_power_recognised(fitted)

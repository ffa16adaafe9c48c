"""Index a fit's arrays by lag, series or constraint, as users get them."""

import pandas as pd

from .._checks import Array
from ..forecasting.fit import Fit


def by_lag(fit: Fit, values: Array, name: str) -> pd.Series | pd.DataFrame:
    """Return values by lag, with a column per series for a VAR."""
    lags = pd.RangeIndex(len(values), name="lag")
    if values.ndim == 1:
        return pd.Series(values, lags, name=name, copy=True)
    return pd.DataFrame(values, lags, list(fit.fitted.names), copy=True)


def by_constraint(fit: Fit, values: Array, name: str) -> float | pd.Series:
    """Return the value of the one constraint, or a Series if there are several."""
    if len(values) == 1:
        return float(values[0])
    leads = pd.Index(fit.constraint_labels, name="lead")
    return pd.Series(values, leads, name=name, copy=True)


def lag_and_series_index(fit: Fit) -> pd.Index:
    """Return an index with an entry per weight: by lag, and for a VAR also by series."""
    weights = fit.predictor.solution.weights
    lags = pd.RangeIndex(len(weights), name="lag")
    if weights.ndim == 1:
        return lags
    names = pd.Index(fit.fitted.names, name="series", tupleize_cols=False)
    return pd.MultiIndex.from_product([lags, names])

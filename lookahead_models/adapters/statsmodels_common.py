"""What statsmodels' time series models have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..data.calendar import Calendar
from ..data.sample import Sample, has_index, numbers
from .covariance import coefficient_cov


def sample_of(
    model: Any, values: Any, exog: Any, shape: tuple[int, ...] = ()
) -> Sample | None:
    """Copy a model's data; None once remove_data() has taken them."""
    if model.endog is None or values is None:
        return None
    values = np.array(values, dtype=float).reshape(-1, *shape)
    original = getattr(model, "orig_endog", None)
    original = model.data.orig_endog if original is None else original
    if has_index(original) and len(original) == len(values):
        index = original.index
    else:
        index = pd.RangeIndex(len(values))
    if (
        isinstance(index, pd.RangeIndex)
        and model._index_dates
        and len(model._index) == len(index)
    ):
        index = model._index
    if np.isinf(values).any():
        for column in values.reshape(len(values), -1).T:
            numbers(pd.Series(column, index), "The series")
    if exog is not None:
        exog = np.array(exog, dtype=float).reshape(len(values), -1)
    return Sample(values, Calendar(index), exog if exog is not None and exog.size else None)


def names_of(model: Any, exog_names: Sequence[Any]) -> dict[str, Any]:
    """Return the naming fields of `Fitted`."""
    names = model.endog_names
    names = tuple(names) if isinstance(names, list) else (names,)
    original = getattr(model, "orig_endog", None)
    original = model.data.orig_endog if original is None else original
    if isinstance(original, pd.Series):
        names = ("y" if original.name is None else original.name,)
    elif isinstance(original, pd.DataFrame):
        names = tuple(original.columns)
    generated = all(str(name) == "const" or str(name)[:1] == "x" for name in exog_names)
    exog = getattr(model, "_input_exog", model.data.orig_exog)
    return {
        "names": names,
        "named": has_index(original) or original is None,
        "exog_names": tuple(exog_names),
        "exog_named": not generated or (has_index(exog) and _all_text(exog)),
    }


def _all_text(exog: Any) -> bool:
    names = exog.columns if isinstance(exog, pd.DataFrame) else [exog.name]
    return all(isinstance(name, str) for name in names)


def by_power(flags: Any, coefficients: Array) -> Array:
    """Spread the coefficients of the trend terms present over all powers of time."""
    powers = np.flatnonzero(flags)
    trend = np.zeros((powers.max(initial=-1) + 1, *coefficients.shape[1:]))
    trend[powers] = coefficients
    return trend


def unlabelled(result: Any) -> Any:
    """Return a result without its wrapper, whose labelling takes longer than our fit."""
    return getattr(result, "_results", result)


def param_names(result: Any) -> list[str]:
    """Return a state space model's parameter names, which it would otherwise rebuild."""
    return result.model.data.param_names


def state_space_cov(
    result: Any, wanted: Sequence[int]
) -> tuple[Array | None, tuple[str, ...]]:
    """Return the covariance of a state space model's `wanted` parameters."""
    result = unlabelled(result)
    free = np.array([name not in result.fixed_params for name in param_names(result)], bool)
    cov = result.cov_params_default
    return coefficient_cov(np.nan if result.cov_type == "none" else cov, free, wanted)


def fixed_of(result: Any) -> dict[str, float]:
    """Return the parameters that were held fixed."""
    result = unlabelled(result)
    pairs = zip(param_names(result), np.asarray(result.params).tolist(), strict=True)
    return {name: value for name, value in pairs if name in result.fixed_params}


def optimiser_of(result: Any) -> dict[str, Any]:
    """Return the keywords that repeat a maximum likelihood fit."""
    settings = getattr(result, "mle_settings", None) or {}
    keys = {"optimizer": "method", "maxiter": "maxiter"}
    return {new: settings[old] for old, new in keys.items() if old in settings}


def cov_type_of(result: Any) -> str | None:
    """Return the covariance estimator to ask for in a refit."""
    known = ("opg", "oim", "approx", "robust", "robust_oim", "robust_approx", "none")
    return result.cov_type if result.cov_type in known else None


def converged(result: Any) -> Any:
    """Return what the optimiser reported, if anything."""
    return (getattr(result, "mle_retvals", None) or {}).get("converged")


def plain(value: Any) -> Any:
    """Turn an order, which may hold lag lists, into JSON types."""
    if isinstance(value, str) or value is None:
        return value
    return [plain(item) for item in value] if np.iterable(value) else int(value)


def fit_fixed(model: Any, fixed: dict[str, float], keywords: dict[str, Any]) -> Any:
    """Fit a state space model with some parameters held."""
    if not fixed:
        return model.fit(**keywords)
    with model.fix_params(fixed):
        return model.fit(**keywords)

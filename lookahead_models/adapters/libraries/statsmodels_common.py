"""What statsmodels' time series models have in common."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Array
from ...data.dates.calendar import Calendar
from ...data.sample import Sample, column_as_floats, has_index


def _original_endog(model: Any) -> Any:
    """Return the series as the user passed it, before any differencing by SARIMAX."""
    original = getattr(model, "orig_endog", None)
    return model.data.orig_endog if original is None else original


def copy_sample(
    model: Any, values: Any, exog: Any = None, shape: tuple[int, ...] = ()
) -> Sample | None:
    """Return a copy of the data on the model's dates; None after ``remove_data()``.

    `shape` is the shape of one observation, which is () for a single series.
    """
    if model.endog is None or values is None:
        return None
    values = np.array(values, dtype=float).reshape(-1, *shape)
    original = _original_endog(model)
    if has_index(original) and len(original) == len(values):
        index = original.index
    else:
        index = pd.RangeIndex(len(values))
    if (
        isinstance(index, pd.RangeIndex)
        and model._index_dates
        and len(model._index) == len(index)
    ):
        # The dates were given apart from the data, with dates=.
        index = model._index
    if np.isinf(values).any():
        # Called for its error, which names the date of the first infinite value.
        for column in values.reshape(len(values), -1).T:
            column_as_floats(pd.Series(column, index), "The series")
    if exog is not None:
        exog = np.array(exog, dtype=float).reshape(len(values), -1)
    return Sample(values, Calendar(index), exog if exog is not None and exog.size else None)


def name_fields(model: Any, exog_names: Sequence[Any] = ()) -> dict[str, Any]:
    """Return the fields of `WrappedModel` that name the series and the regressors."""
    # remove_data() leaves the names only if something had asked for them before.
    names = (
        model.data._cache.get("ynames", "y") if model.endog is None else model.endog_names
    )
    names = tuple(names) if isinstance(names, list) else (names,)
    original = _original_endog(model)
    if isinstance(original, pd.Series):
        names = ("y" if original.name is None else original.name,)
    elif isinstance(original, pd.DataFrame):
        names = tuple(original.columns)
    # statsmodels calls unnamed regressors const, x1, x2 and so on.
    look_generated = all(
        str(name) == "const" or str(name)[:1] == "x" for name in exog_names
    )
    exog = getattr(model, "_input_exog", model.data.orig_exog)
    return {
        "names": names,
        "named": has_index(original) or original is None,
        "exog_names": tuple(exog_names),
        "exog_named": not look_generated or (has_index(exog) and _has_string_names(exog)),
    }


def _has_string_names(exog: Any) -> bool:
    """Tell whether every column of a DataFrame or Series is named by a string."""
    names = exog.columns if isinstance(exog, pd.DataFrame) else [exog.name]
    return all(isinstance(name, str) for name in names)


def trend_polynomial(flags: Any, coefficients: Array) -> Array:
    """Return a coefficient for each power of time, with zero where `flags` has none."""
    powers = np.flatnonzero(flags)
    trend = np.zeros((powers.max(initial=-1) + 1, *coefficients.shape[1:]))
    trend[powers] = coefficients
    return trend


def unwrap_results(result: Any) -> Any:
    """Return a statsmodels result without the wrapper that adds pandas labels.

    Adding those labels takes longer than solving for a look-ahead predictor.
    """
    return getattr(result, "_results", result)


def to_json_types(value: Any) -> Any:
    """Turn options into JSON types. A number that is not finite becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {key: to_json_types(item) for key, item in value.items()}
    return [to_json_types(item) for item in value]


def begins_with(endog: Any, first: list[Any] | None) -> bool:
    """Tell whether the data begin with the observation `first`. None matches any data."""
    return first is None or np.allclose(
        np.asarray(endog)[0],
        np.array(first, dtype=float),
        rtol=1e-9,
        atol=0,
        equal_nan=True,
    )

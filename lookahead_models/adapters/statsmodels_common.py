"""What statsmodels' time series models have in common."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..data.dates.calendar import Calendar
from ..data.sample import Sample, has_index, numbers


def sample_of(
    model: Any, values: Any, exog: Any = None, shape: tuple[int, ...] = ()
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


def names_of(model: Any, exog_names: Sequence[Any] = ()) -> dict[str, Any]:
    """Return the naming fields of `WrappedModel`."""
    # remove_data() leaves the names only if something had asked for them before.
    names = (
        model.data._cache.get("ynames", "y") if model.endog is None else model.endog_names
    )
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


def plain(value: Any) -> Any:
    """Turn options into JSON types. A number that is not finite becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value]


def begins_with(endog: Any, first: list[Any] | None) -> bool:
    """Tell whether data begin with the observation that a start was recorded for."""
    return first is None or np.allclose(
        np.asarray(endog)[0], np.array(first, dtype=float), 1e-9, 0, equal_nan=True
    )

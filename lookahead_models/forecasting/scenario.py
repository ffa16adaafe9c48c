"""Regressors that a user gives for dates within the sample, which has its own."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..adapters.wrapped_model import WrappedModel
from ..data.dates.labels import format_date_runs, format_label
from ..data.sample import Sample, has_index, rows_within_sample
from ..exceptions import warn


def _is_other(given: Any, own: Any) -> np.ndarray:
    """Tell which of the values that are given differ from the sample's own."""
    given, own = np.asarray(given), np.asarray(own)
    if given.dtype.kind == own.dtype.kind == "f":
        # Regressors that went through a text file come back with rounding error.
        differs = ~np.isclose(given, own, rtol=1e-9, atol=1e-12)
    else:
        differs = given != own
    return differs & pd.notna(given) & pd.notna(own)


def _rows_that_differ(fitted: WrappedModel, sample: Sample, exog: Any) -> list[int]:
    """Return the rows of the sample for which a dated `exog` has other values."""
    if sample.exog is None or (rows := rows_within_sample(exog, sample.calendar)) is None:
        return []
    nobs, formula = len(rows), fitted.reader.lagged_formula
    if formula is None:
        given = fitted.reader.exog_rows(exog, sample.calendar, 0, nobs, 0)
        differs = _is_other(given, sample.exog).any(axis=1)
    else:
        # Lags cannot be built from some of the rows, so the formula's columns are compared.
        assert formula.history is not None
        own, differs = formula.history.iloc[-nobs:], np.zeros(nobs, bool)
        for name in own.columns.intersection(getattr(exog, "columns", [])):
            differs |= (rows >= 0) & _is_other(exog[name].iloc[rows], own[name])
    return np.flatnonzero(differs).tolist()


def warn_if_past_regressors_differ(fitted: WrappedModel, sample: Sample, exog: Any) -> None:
    """Warn that only the future rows of `exog` are used, if the others would matter."""
    if rows := _rows_that_differ(fitted, sample, exog):
        dates = format_date_runs(
            rows, lambda row: format_label(sample.calendar.labels[row])
        )
        warn(
            f"exog differs from the sample's own regressors at {dates}, but only its rows "
            "after the sample are used here. If the regressors were revised, pass them to "
            "apply() first."
        )


def scenario_in(
    fitted: WrappedModel, sample: Sample, exog: Any, needs_future: bool
) -> Array | None:
    """Return the sample's regressors as `exog` has them; None if it changes none.

    Unless future rows are needed, an array as long as the sample counts as its rows.
    """
    nobs = len(sample.values)
    if sample.exog is None or exog is None:
        return None
    if fitted.reader.lagged_formula:
        warn_if_past_regressors_differ(fitted, sample, exog)
        return None
    if has_index(exog):
        is_in_sample = rows_within_sample(exog, sample.calendar) is not None
    else:
        is_in_sample = not needs_future and np.shape(exog)[:1] == (nobs,)
    if not is_in_sample:
        return None
    given = np.asarray(fitted.reader.exog_rows(exog, sample.calendar, 0, nobs, 0))
    is_other = _is_other(given, sample.exog)
    return np.where(is_other, given, sample.exog) if is_other.any() else None

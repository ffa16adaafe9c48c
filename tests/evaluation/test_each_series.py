"""Errors and warnings stay with their series, and reach the user."""

import time
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import lookahead_models as lm
from lookahead_models.data.frames import split_into_series
from lookahead_models.evaluation.each_series import run_on_each
from lookahead_models.evaluation.parallel import run_all

MONTHS = pd.date_range("2010-01", periods=60, freq="MS")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 6)), MONTHS, list("abcdef"))


def test_warnings_stay_with_their_series_on_threads():
    def task(series):
        # Each sleep lets another thread run, as it would in the middle of an estimation.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            time.sleep(0.003)
            warnings.warn("silenced", stacklevel=1)
        time.sleep(0.003)
        warnings.warn(f"about {series.name}", stacklevel=1)

    filters = list(warnings.filters)
    with joblib.parallel_config(backend="threading"):
        outcomes = run_on_each(task, split_into_series(WIDE), 3, False)
    assert outcomes.warnings == {name: [f"about {name}"] for name in WIDE}
    assert warnings.filters == filters


def test_a_task_on_a_thread_may_start_threads_of_its_own():
    def task(series):
        with joblib.parallel_config(backend="threading"):
            return sum(run_all(abs, [(-1,), (-2,)], 2, 2, False, "fit"))

    with joblib.parallel_config(backend="threading"):
        outcomes = run_on_each(task, split_into_series(WIDE), 2, False)
    assert outcomes.values == dict.fromkeys(WIDE, 3)


def test_a_panel_in_which_every_series_fails_has_numeric_columns():
    with pytest.warns(lm.LookaheadWarning, match="6 of 6 series failed"):
        panel = lm.forecast_panel(WIDE, lambda y: 1 / 0, progress=False)
    assert list(panel.forecasts.select_dtypes("number")) == (
        ["step", "mse", "lookahead", "lower", "upper"]
    )
    assert list(panel.table.select_dtypes("number")) == (
        ["nobs", "lead", "relative_mse", "alpha0", "alpha_h", "holding_time"]
    )

"""Least squares is repeated on the complete rows, and a ragged end informs the forecast."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARDL, VAR, VECM, AutoReg

import lookahead_models as lm

from ...helpers import quietly, simulate, simulate_var

DATES = pd.period_range("1990Q1", periods=84, freq="Q")
TREND = np.cumsum(0.3 + simulate([0.5], [], 80, 1))
DATA = pd.DataFrame(simulate_var(80, 3)[:, :2], DATES[:80], ["a", "b"]).add(TREND, axis=0)
X = pd.DataFrame({"x": simulate([0.5], [], 84, 2)}, DATES)
MODELS = {
    "VAR": lambda data: VAR(data).fit(2, trend="ct"),
    "VECM": lambda data: VECM(data, deterministic="colo", seasons=4).fit(),
    "AutoReg": lambda data: AutoReg(data, 2, "ct").fit(),
    "ARDL": lambda data: ARDL(data, 2, X.loc[data.index], 1).fit(),
}


def with_gap(kind, rows):
    data = DATA.copy()
    data.iloc[rows, 1] = np.nan
    return data if kind.startswith("V") else data["b"]


def wrapped(kind, data, **options):
    variable = {"variable": "a"} if data.ndim == 2 else {}
    return lm.DFPForecaster(MODELS[kind](data), 2, **variable, **options).fit(tau=0)


@pytest.mark.parametrize("options", [{}, {"outliers": ["2000Q1"], "refit": True}])
@pytest.mark.parametrize("kind", MODELS)
def test_a_refit_takes_a_ragged_end(kind, options):
    data = with_gap(kind, slice(-2, None))
    past, future = (X[:80], X[80:]) if kind == "ARDL" else (None, None)
    with quietly():
        found = wrapped(kind, data[:60], **options).apply(data, past, refit=True)
        expected = wrapped(kind, data[:-2], **options).apply(data, past)
        assert_allclose(found.forecast(4, future), expected.forecast(4, future), atol=1e-8)
        assert "(78 observations)" in found.summary().as_text()


@pytest.mark.parametrize("kind", MODELS)
def test_an_earlier_gap_is_named(kind):
    data, past = with_gap(kind, 70), X[:80] if kind == "ARDL" else None
    with pytest.raises(lm.LookaheadError, match="'b' is missing at 2007Q3"):
        wrapped(kind, data[:60]).apply(data, past, refit=True)

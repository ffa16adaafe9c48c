"""A backtest names the origins at which its setting cost far more than in the fit."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import quietly

SHOCKS = np.random.default_rng(7).standard_normal(110)
SERIES = pd.Series(
    400 + np.cumsum(0.5 + lfilter([1, -0.3], [1, -0.6], SHOCKS)),
    pd.period_range("1995Q1", periods=110, freq="Q"),
)
FIRST, EVERY = 60, 15
OPTIONS = {"refit_every": EVERY, "progress": False}


def fit(series, **setting):
    with quietly():
        arima = ARIMA(series, order=(1, 1, 1), trend="t").fit()
        return lm.DFPForecaster(arima, 4).fit(period="business", **setting)


def test_ruinous_origins_are_those_of_separate_fits():
    res = fit(SERIES, tau=0.3)
    with pytest.warns(lm.LookaheadWarning, match="max_loss") as caught:
        test = res.backtest(FIRST, **OPTIONS)
    costs = {
        t: fit(SERIES[: t + 1], tau=0.3).relative_mse for t in range(FIRST, 106, EVERY)
    }
    ruinous = {
        origin: cost
        for t, cost in costs.items()
        for origin in range(t, min(t + EVERY, 106))
        if cost > 2 * res.relative_mse
    }
    assert 0 < len(ruinous) < 46
    assert test.core.ruinous_origins == pytest.approx(ruinous, rel=1e-3)
    assert str(SERIES.index[max(ruinous)]) in str(caught[0].message)
    assert "max_loss" in str(test.summary())
    assert "far higher cost" in " ".join(lm.compare([test]).as_text().split())
    assert "max_loss" not in str(test.between(max(ruinous) + 5).summary())

    [budget] = map(float, re.findall(r"max_loss=([\d.]+)\)", str(caught[0].message)))
    within_budget = fit(SERIES, max_loss=budget).backtest(FIRST, **OPTIONS)
    assert max(within_budget.core.implied_costs) <= 1 + budget + 1e-6

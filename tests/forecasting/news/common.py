"""Rounds of made-up data, and the checks that any news must pass."""

import numpy as np
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import assert_same

PARTS = ["revisions", "horizon", "new_data", "estimation"]
STEPS = 4


def revise(data, count=20, seed=0):
    """Return the data with noise added to the last rows."""
    revised = data.copy()
    revised.iloc[-count:] += np.random.default_rng(seed).normal(0, 0.3, data[-count:].shape)
    return revised


def drifting(data, params=(0.2, 0.6, 0.3, 1.0)):
    return ARIMA(data, order=(1, 1, 1), trend="t").smooth(params)


def lead(model, tau=0.5, **arguments):
    return lm.DFPForecaster(model, 3, **arguments).fit(tau=tau, path="cost")


def close(found, expected, atol=1e-7):
    assert_allclose(found, expected, rtol=0, atol=atol, equal_nan=False)


def explain(later, earlier, **arguments):
    """Return the news, after checking what must hold for any two rounds."""
    news = later.news(earlier, STEPS, **arguments)
    table = news.table
    assert list(table) == ["previous", *PARTS, "current"]
    assert_same(
        table["current"].rename(None), later.forecast(STEPS, **arguments).rename(None)
    )
    assert_allclose(
        table.iloc[:, :5].sum(axis=1, skipna=False), table["current"], rtol=1e-13
    )
    close(news.impacts.sum(axis=1), table["new_data"], atol=1e-10)
    assert news.impacts.columns.equals(news.surprises.index)
    return news

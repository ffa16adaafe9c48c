"""Regressors that are given for dates within the sample."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, LookaheadWarning

from ..helpers import assert_same, monthly, simulate

X = monthly(simulate([0.5], [], 106, seed=1), "x")
Y = monthly(simulate([1.1, -0.3], [], 100, seed=0)) + 2 * X[:100]


@pytest.fixture(scope="module")
def res():
    model = ARIMA(Y, X[:100], order=(2, 0, 0), trend="n").filter([2, 1.1, -0.3, 1])
    return DFPForecaster(model, 2).fit(tau=0.5)


@pytest.mark.parametrize("form", [pd.Series, np.asarray])
def test_a_scenario_moves_the_predictions_by_its_effect(res, form):
    assert_allclose(res.predict(exog=form(X[:100] + 100)), res.predict() + 200)


def test_a_scenario_may_cover_some_dates_only(res):
    expected = res.predict()
    expected.iloc[90:] += 2
    assert_allclose(res.predict(exog=X[90:] + 1), expected)


def test_a_scenario_passes_through_an_autoregression():
    model = AutoReg(Y, 2, exog=X[:100]).fit()
    res, shift = DFPForecaster(model, 2).fit(tau=0), 1.0 * (np.arange(100) >= 60)
    effect = signal.lfilter([model.params["x"]], [1, *-model.params.iloc[1:3]], shift)
    assert_allclose(res.predict(exog=X[:100] + shift), res.predict() + effect)


def test_a_formula_with_lags_names_the_scenario_that_it_cannot_take():
    data = pd.DataFrame({"y": Y, "x": X[:100]})
    model = DFPForecaster.from_formula("y ~ x.shift(1)", data, order=(2, 0, 0), horizon=2)
    res = model.fit(tau=0.5)
    assert_same(res.predict(exog=data), res.predict())
    with pytest.warns(LookaheadWarning, match=r"1996-09-01 to 1998-04-01.*apply"):
        res.predict(exog=data[["x"]][80:] + 1)


def test_the_samples_own_regressors_change_nothing(res):
    assert_same(res.predict(exog=X), res.predict())
    assert_same(res.forecast(6, X), res.forecast(6, X[100:]))


def test_a_forecast_names_past_regressors_that_it_does_not_use(res):
    revised = X.copy()
    revised.iloc[98:100] += 1
    with pytest.warns(LookaheadWarning, match=r"1998-03-01.*1998-04-01.*apply"):
        found = res.forecast(6, revised)
    assert_same(found, res.forecast(6, X))


@pytest.mark.parametrize("dynamic", [None, 70])
@pytest.mark.parametrize(
    "published", [{"change": 1}, {"change": 6}, {"growth": 6, "transform": "log"}], ids=str
)
def test_a_scenario_moves_the_base_of_a_change_too(published, dynamic):
    y, shift = 5 + Y / 10, 1.0 * (np.arange(100) >= 60)
    y.iloc[66] = np.nan

    def fit(endog, exog):
        model = ARIMA(endog, exog, order=(2, 0, 0)).filter([5, 0.2, 1.1, -0.3, 0.01])
        return DFPForecaster(model, 2, **published).fit(max_loss=0.01)

    expected = fit(y + 0.2 * shift, X[:100] + shift).predict(end=74, dynamic=dynamic)
    found = fit(y, X[:100]).predict(end=74, exog=X[:100] + shift, dynamic=dynamic)
    assert_same(found, expected, 1e-8)


def test_a_chart_of_changes_along_a_level_follows_the_scenario(res):
    def lines(exog):
        ax = res.plot_predict(50, 90, exog=exog, change=6).axes[0]
        return [line.get_ydata() for line in ax.lines if line.get_label() == "DFP"]

    # A shift that has always been there is in no change.
    (found,), (expected,) = lines(X[:100] + 1), lines(None)
    assert_allclose(found, expected, atol=1e-8)

"""A Hamilton target says how it differs from Hamilton's own regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR, AutoReg
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import Hamilton, HPCycle, LeadingIndicator, LinearFilter

from ...helpers import AR3, monthly, simulate

TRENDING = monthly(0.8 * np.arange(300) + simulate([1.3, -0.4], [], 300, seed=0))


def regression(series):
    lags = pd.concat([series.shift(8 + k) for k in range(4)], axis=1, keys=range(4))
    return OLS(series, add_constant(lags), missing="drop").fit()


def nowcast(model, target, **options):
    return LeadingIndicator(model, 1, target=target, **options).fit(tau=0)


def summary_text(res):
    return " ".join(str(res.summary()).split())


def assert_states_the_correlation(res, series):
    correlation = (res.fittedvalues + res.resid).corr(regression(series).resid)
    assert f"the correlation with his residuals is {correlation:.2f}." in summary_text(res)
    return correlation


def test_a_trend_stationary_series_differs_most():
    res = nowcast(AutoReg(TRENDING, 2, "ct").fit(), Hamilton())
    assert assert_states_the_correlation(res, TRENDING) < 0.9


def test_an_integrated_series_with_a_gap_nearly_agrees(level):
    gapped = level.mask(level.index == level.index[100])
    model = ARIMA(gapped, order=(1, 1, 1), trend="t").smooth([0.2, 0.6, 0.3, 1])
    assert assert_states_the_correlation(nowcast(model, Hamilton()), gapped) > 0.9


def test_the_regression_is_on_the_chosen_series_of_a_var(several):
    res = nowcast(VAR(several).fit(2), Hamilton(), variable="orders")
    assert_states_the_correlation(res, several["orders"])


@pytest.mark.parametrize("count", [0, 10, 16])
def test_without_enough_data_only_the_difference_is_stated(count):
    res = nowcast(AR3, Hamilton())
    text = summary_text(res.apply(TRENDING[:count]) if count else res)
    assert "by least squares" in text and "his residuals" not in text


def test_other_targets_have_no_such_note():
    assert "Hamilton" not in summary_text(nowcast(AR3, HPCycle()))


def test_the_documented_filter_gives_exactly_his_residuals():
    own = regression(TRENDING)
    target = LinearFilter([1, *[0] * 7, *-own.params.drop("const")])
    res = nowcast(AutoReg(TRENDING, 2, "ct").fit(), target)
    assert_allclose((res.fittedvalues + res.resid)[11:], own.resid + own.params["const"])

"""A model that cannot be wrapped gets advice for its kind, and that advice works."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, Logit
from statsmodels.tsa import api
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.forecasting.theta import ThetaModel

from lookahead_models import LookaheadError

from ..helpers import monthly, quietly, simulate_var
from .common import wrap

DATA = pd.DataFrame(simulate_var(72, 1), monthly(np.zeros(72)).index, ["y", "x", "z"])
Y = DATA["y"]
RECURSIVE = np.array([[1, 0, 0], ["E", 1, 0], ["E", "E", 1]])
QUICK = {"maxiter": 1, "disp": 0}
# Each refused model, the calls that its advice must hold, and how to go on from the last.
CASES = {
    "DynamicFactorMQ": (
        lambda: api.DynamicFactorMQ(DATA).fit(**QUICK),
        ["res.factors.filtered", "VAR(factors.join(y).dropna())"],
        ".fit(2)",
    ),
    "DynamicFactor": (
        lambda: api.DynamicFactor(DATA, 1, 1).fit(**QUICK),
        ["pd.DataFrame(res.factors.filtered.T, y.index)", "VAR(factors.join(y).dropna())"],
        ".fit(2)",
    ),
    "STLForecast": (
        lambda: api.STLForecast(Y, api.ARIMA, period=12).fit(),
        ["UnobservedComponents(y, 'lltrend', seasonal=12)"],
        ".smooth([1, 1, 0.1, 0.1])",
    ),
    "ThetaModel": (
        lambda: ThetaModel(Y, deseasonalize=False).fit(),
        ["ARIMA(y, order=(0, 1, 1), trend='t')"],
        ".fit()",
    ),
    "MarkovRegression": (lambda: api.MarkovRegression(Y, 2), ["AutoReg(y, 4)"], ".fit()"),
    "OLS": (lambda: OLS(Y, DATA["x"]).fit(), ["ARDL(y, 2, x, 2)"], ".fit()"),
    "SVAR": (
        lambda: api.SVAR(DATA, "A", A=RECURSIVE).fit(maxlags=1),
        ["VAR(data)"],
        ".fit(1)",
    ),
    "ar_select_order": (lambda: ar_select_order(Y, 2), [".model.fit()"], ""),
}


@pytest.mark.parametrize("name", CASES)
def test_the_advice_can_be_followed(name):
    make, calls, then = CASES[name]
    with quietly():
        refused = make()
    with pytest.raises(LookaheadError, match="not a supported kind") as error:
        wrap(refused, variable="y")
    assert all(call in str(error.value) for call in calls)
    names = vars(api) | {"pd": pd, "res": refused, "data": DATA, "y": Y, "x": DATA[["x"]]}
    with quietly():
        if len(calls) > 1:
            names["factors"] = eval(calls[0], names)
        fitted = eval("res" * calls[-1].startswith(".") + calls[-1] + then, names)
    assert np.isfinite(wrap(fitted, variable="y").predict()[20:]).all()


def test_the_theta_method_is_the_arima_that_its_advice_names():
    y = Y.cumsum() + np.arange(72)
    theta = ThetaModel(y, deseasonalize=False).fit()
    slope, alpha = theta.params
    arima = api.ARIMA(y, order=(0, 1, 1), trend="t").filter([slope / 2, alpha - 1, 1])
    assert_allclose(wrap(arima).forecast(), theta.forecast(3), rtol=1e-6)


def test_statsforecasts_variants_share_the_advice_of_their_family():
    models = pytest.importorskip("statsforecast.models")
    for model, advice in [(models.Theta(), "theta method"), (models.ARCH(), "a variance")]:
        with pytest.raises(LookaheadError, match=advice):
            wrap(model)


def test_any_other_model_gets_the_list_of_supported_ones():
    with pytest.raises(LookaheadError, match=r"Logit is not.*ARDL.*UECM.*from statsmodels"):
        wrap(Logit(Y > 0, DATA["x"]))

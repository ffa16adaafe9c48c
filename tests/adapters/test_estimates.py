import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import holtwinters
from statsmodels.tsa.api import SARIMAX, VAR, VARMAX, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from lookahead_models import LookaheadError, load

from ..helpers import quietly
from .common import quarterly, reloaded, wrap

Y = quarterly(80)
X = pd.DataFrame({"rain": np.sin(np.arange(80)), "late": np.arange(80) >= 70}, Y.index)
X = X.astype(float)
PAIR = pd.DataFrame({"y": Y.diff(), "z": quarterly(80, 6).diff()}).fillna(0.0)
QUICK = {"disp": 0, "maxiter": 3}
MODELS = {
    "ARIMA": lambda: ARIMA(Y, X, order=(1, 1, 1), trend="t").fit(),
    "SARIMAX": lambda: SARIMAX(
        Y.diff(), X, (1, 0, 0), (1, 0, 0, 4), "c", measurement_error=True
    ).fit(**QUICK),
    "AutoReg": lambda: AutoReg(PAIR["y"], 2, "ct", True, X).fit(),
    "VAR": lambda: VAR(PAIR, X).fit(2, trend="ct"),
    "VARMAX": lambda: VARMAX(PAIR, X, order=(1, 0)).fit(**QUICK),
    "UC": lambda: UnobservedComponents(
        Y, "rwdrift", autoregressive=1, freq_seasonal=[{"period": 4}], exog=X
    ).fit(**QUICK),
    "ETS": lambda: ETSModel(Y, trend="add", damped_trend=True).fit(**QUICK),
    "Holt": lambda: holtwinters.Holt(Y, initialization_method="estimated").fit(),
}


def without_keys(res, folder):
    """Return the result as an older file holds it."""
    res.save(folder / "old.json")
    document = json.loads((folder / "old.json").read_text())
    del document["model"]["params"], document["model"]["estimated_on"]
    (folder / "old.json").write_text(json.dumps(document))
    return load(folder / "old.json")


@pytest.mark.parametrize("name", MODELS)
def test_model_params_are_the_library_s(name, tmp_path):
    with quietly():
        fitted = MODELS[name]()
    expected = fitted.params
    if name == "VAR":
        expected = expected.stack()
    elif name == "Holt":
        expected = fitted.params_formatted["param"]
    elif name == "ETS":
        expected = pd.Series(np.asarray(expected), fitted.param_names)
    res = wrap(fitted, variable="y")
    for found in (res, reloaded(res, tmp_path)):
        assert list(found.model_params.index) == list(expected.index)
        assert_allclose(found.model_params, expected)
        params = found.core.fitted.params
        of_regressors = ["rain" in str(key) or "late" in str(key) for key in params.names]
        assert list(params.is_regressor) == of_regressors
    old = without_keys(res, tmp_path)
    lost = ("initial", "sqrt")
    kept = expected[[not str(key).startswith(lost) for key in expected.index]]
    assert old.model_params.to_dict() == pytest.approx(kept.to_dict())
    assert old.core.fitted.estimated_on is None


def test_a_refit_updates_model_params_and_zeroes_an_unidentified_regressor():
    with quietly():
        res = wrap(MODELS["ARIMA"]()).apply(Y[:60], X, refit=True)
        expected = ARIMA(Y[:60], X[["rain"]][:60], order=(1, 1, 1), trend="t").fit()
    assert res.model_params.to_dict() == pytest.approx({**expected.params, "late": 0.0})
    assert_allclose(res.core.fitted.params.std_errors[1], expected.bse["rain"])


def record(res):
    estimated = res.core.fitted.estimated_on
    return str(estimated.first), str(estimated.last), estimated.nobs, estimated.rows


def test_the_estimation_sample_outlasts_new_data(tmp_path):
    res = wrap(AutoReg(Y[8:60], 1).fit())
    dates = ("1992Q1", "2004Q4", 52)
    for later, rows in [
        (res, slice(0, 52)),
        (res.append(Y[60:]), slice(0, 52)),
        (res.extend(Y[60:]), slice(0, 52)),
        (res.apply(Y), slice(8, 60)),
        (res.apply(Y[9:]), None),
        (res.apply(Y[:59]), None),
        (res.apply(Y + 0.01), None),
        (res.apply(Y[30:]).append([150.0]), None),
    ]:
        assert record(later) == record(reloaded(later, tmp_path)) == (*dates, rows)
    assert record(res.append(Y[60:], refit=True)) == ("1992Q1", "2009Q4", 72, slice(0, 72))


def test_an_undated_estimation_sample_gains_the_dates_of_the_same_data():
    res = wrap(AutoReg(Y.to_numpy()[:60], 1).fit())
    assert record(res.apply(Y)) == ("1990Q1", "2004Q4", 60, slice(0, 60))


@pytest.mark.parametrize("model", [ARIMA(Y[:60], order=(0, 1, 0)), AutoReg(Y[:60], 1)])
def test_the_estimation_sample_is_unknown_after_the_library_s_own_append(model):
    with quietly():
        assert wrap(model.fit().append(Y[60:])).core.fitted.estimated_on is None


@pytest.mark.parametrize(
    "model",
    [
        UnobservedComponents(Y, "llevel", cycle=True, damped_cycle=True, exog=X),
        SARIMAX(Y, X, (1, 1, 0), trend="c"),
        VARMAX(PAIR, X["rain"]),
    ],
)
def test_any_parameter_that_is_not_finite_is_refused_by_name(model):
    with quietly():
        fitted = model.filter(model.start_params, cov_type="none")
    valid = np.array(fitted.params)
    for position, name in enumerate(model.param_names):
        fitted._results.params = np.where(np.arange(len(valid)) == position, np.nan, valid)
        with pytest.raises(LookaheadError, match=f"not finite: .'{name}"):
            wrap(fitted, variable="y")


def test_saved_names_that_pandas_cannot_index_are_refused(var, tmp_path):
    try:
        pd.Index([(10**400, "gdp"), ("const", "gdp")])
    except OverflowError:
        pass
    else:
        pytest.skip("this pandas can index an integer of any size")
    file = tmp_path / "fit.json"
    wrap(var, variable="gdp").save(file)
    document = json.loads(file.read_text())
    document["model"]["params"]["names"][0][0] = 10**400
    file.write_text(json.dumps(document))
    with pytest.raises(LookaheadError, match="damaged"):
        load(file)

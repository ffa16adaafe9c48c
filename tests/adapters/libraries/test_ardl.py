"""ARDL and UECM, against statsmodels' own forecasts and estimates."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, UECM, AutoReg
from statsmodels.tsa.ardl import ardl_select_order
from statsmodels.tsa.deterministic import DeterministicProcess

from lookahead_models import (
    DFPForecaster,
    Log,
    LookaheadError,
    LookaheadWarning,
    TurnMonitor,
    empirical_lead,
    load,
)

from ...helpers import quietly, simulate
from ..common import reloaded, wrap

N, STEPS = 100, 6
DATES = pd.period_range("1990Q1", periods=N + STEPS, freq="Q")
X = pd.DataFrame(
    {
        "income": np.cumsum(simulate([0.3], [], len(DATES), 1)),
        "rate": simulate([0.7], [], len(DATES), 2),
        "strike": simulate([], [], len(DATES), 3),
    },
    DATES,
)


def series(ar=(1.1, -0.35)):
    forcing = 2 + lfilter([0.5, 0.3], 1, X["income"]) + lfilter([0, 0, -1], 1, X["rate"])
    shocks = simulate([], [], len(DATES), 4)
    return pd.Series(lfilter([1], [1, *np.negative(ar)], forcing + shocks), DATES, name="c")


Y = series()
FIXED = {"fixed": ["strike"]}
OPTIONS = {
    "constant": {},
    "no trend": {"trend": "n"},
    "linear trend": {"trend": "ct"} | FIXED,
    "trend alone": {"trend": "t"},
    "seasons": {"seasonal": True, "period": 4},
    "seasons alone": {"seasonal": True, "period": 4, "trend": "n"},
    "deterministic": {"trend": "n", "deterministic": True} | FIXED,
    "causal": {"causal": True},
    "causal and fixed": {"causal": True, "order": {"income": 1, "rate": 3}} | FIXED,
    "longer lags of a regressor": {"lags": 1, "order": {"rate": 5, "income": 1}},
    "a regressor left out": {"order": {"income": None, "rate": 2}},
    "hold back": {"hold_back": 9},
}
ONLY_ARDL = {
    "lists of lags": {"lags": [1, 4], "order": {"income": [0, 3], "rate": [2]}},
    "lagged and fixed": {"causal": True, "fixed": ["rate"]},
    "no lags of regressors": {"order": 0},
}
CASES = [(ARDL, name) for name in OPTIONS | ONLY_ARDL] + [(UECM, name) for name in OPTIONS]


def build(kind, name, rows=slice(N), y=Y):
    options = {"lags": 3, "order": 2} | (OPTIONS | ONLY_ARDL)[name]
    if "fixed" in options:
        options["fixed"] = X[options["fixed"]][rows]
    if "deterministic" in options:
        terms = {"constant": True, "order": 2, "period": 4, "fourier": 1}
        options["deterministic"] = DeterministicProcess(DATES[rows], **terms)
    return kind(y[rows], exog=X[["income", "rate"]][rows], **options)


def own_forecast(fitted, steps=STEPS):
    """Return statsmodels' forecast. It has none for a UECM, so take the same ARDL's."""
    model, first = fitted.model, DATES.get_loc(fitted.model.data.orig_endog.index[-1]) + 1
    fixed = None if model.fixed is None else X[model.fixed.columns][first:][:steps]
    start = len(model.endog)
    return fitted.get_prediction(
        start,
        start + steps - 1,
        exog_oos=X[["income", "rate"]][first:][:steps],
        fixed_oos=fixed,
    )


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_no_lead_is_statsmodels_forecast(kind, name, tmp_path):
    fitted, ardl = build(kind, name).fit(), build(ARDL, name).fit()
    res = reloaded(wrap(fitted, 1), tmp_path)
    expected, found = own_forecast(ardl), res.get_forecast(STEPS, X)
    assert_allclose(found.predicted_mean, expected.predicted_mean, rtol=1e-8)
    assert_allclose(found.conf_int(), expected.conf_int(), rtol=1e-8)
    # The first date that statsmodels predicts needs the first values of the regressors.
    assert_allclose(res.predict()[ardl.model.hold_back :], ardl.fittedvalues, rtol=1e-8)
    pd.testing.assert_series_equal(res.model_params, fitted.params)


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_a_refit_and_a_backtest_are_statsmodels_on_those_data(kind, name):
    res = wrap(build(kind, name, slice(80)).fit(), 2)
    found, expected = res.append(Y[80:N], X, refit=True), build(kind, name).fit()
    assert_allclose(found.model_params, expected.params, rtol=1e-6)
    assert_allclose(found.core.fitted.params.std_errors, expected.bse, rtol=1e-6)
    test = found.backtest(69, end=69, window=50, progress=False)
    window = build(ARDL, name, slice(20, 70)).fit()
    assert_allclose(test.forecasts["mse"], own_forecast(window).predicted_mean.iloc[1])


@pytest.mark.parametrize("kind", [ARDL, UECM])
def test_appended_data_take_their_lags_from_the_sample(kind):
    name = "longer lags of a regressor"
    res = wrap(build(kind, name, slice(N - 1)).fit()).append(Y[N - 1 : N], X[N - 1 : N])
    params = build(ARDL, name, slice(N - 1)).fit().params
    expected = build(ARDL, name).predict(
        params, N, N + 2, exog_oos=X[["income", "rate"]][N:]
    )
    assert_allclose(res.forecast(exog=X[N:]), expected)


def test_only_the_future_values_that_the_lags_reach_are_needed():
    order = {"income": [2, 3], "rate": [4]}
    fitted = ARDL(Y[:N], 2, X[["income", "rate"]][:N], order).fit()
    res, expected = wrap(fitted, 2), own_forecast(fitted).predicted_mean
    assert_allclose(res.forecast(2), expected[:2])
    partial = X[N : N + 2].assign(rate=np.nan)
    assert_allclose(res.forecast(4, partial), expected[:4])
    with pytest.raises(LookaheadError, match=r"\['income'\] are needed for 2015Q1\."):
        res.forecast(3)


@pytest.mark.parametrize("kind", [ARDL, UECM])
def test_arrays_are_taken_by_position(kind):
    x, z = X.to_numpy()[:, :2], X.to_numpy()[:, 2:]
    options = {"lags": 2, "exog": x[:N], "order": {0: None, 1: 2}, "fixed": z[:N]}
    res = wrap(kind(Y.to_numpy()[:N], **options).fit())
    expected = ARDL(Y.to_numpy()[:N], **options).fit().forecast(3, x[N:], z[N:])
    assert res.core.fitted.name == "y"
    assert_allclose(res.forecast(exog=X.to_numpy()[N : N + 3]), expected)
    again = res.apply(Y.to_numpy()[:N], X.to_numpy()[:N], refit=True)
    assert_allclose(again.forecast(exog=X.to_numpy()[N : N + 3]), expected)


def test_a_selected_model_and_one_without_regressors():
    selected = ardl_select_order(Y[:N], 2, X[:N], 2).model.fit()
    future = X[selected.model.data.orig_exog.columns][N:]
    assert_allclose(wrap(selected).forecast(exog=future), selected.forecast(3, future))
    res = wrap(ARDL(Y[:80], 2).fit()).apply(Y[:N], refit=True)
    assert_allclose(res.forecast(), AutoReg(Y[:N], 2).fit().forecast(3))


@pytest.mark.parametrize("kind", [ARDL, UECM])
@pytest.mark.parametrize("keywords", [{"use_t": False}, {"cov_type": "HC1"}])
def test_the_lead_and_its_bands_are_those_of_the_same_autoreg(kind, keywords):
    lagged = pd.concat([X[["income", "rate"]].shift(lag) for lag in range(3)], axis=1)
    autoreg = AutoReg(Y[:N], 3, exog=lagged[:N].fillna(0).to_numpy()).fit(**keywords)
    expected = wrap(autoreg, tau=0.5)
    found = wrap(build(kind, "constant", slice(80)).fit(**keywords), tau=0.5)
    found = found.apply(Y[:N], X, refit=True)
    assert_allclose(found.bse, expected.bse, rtol=1e-5, atol=1e-10)
    assert_allclose(
        found.forecast(exog=X), expected.forecast(exog=lagged[N:].to_numpy()[:3])
    )


@pytest.mark.parametrize("kind", [ARDL, UECM])
def test_a_root_just_above_one_is_accepted_and_an_explosive_one_is_not(kind):
    y = series([1.31, -0.3])
    ardl = build(ARDL, "constant", y=y).fit()
    assert 1 < 1 / np.abs(ardl.roots).min() < 1.02
    found = wrap(build(kind, "constant", y=y).fit()).get_forecast(STEPS, X)
    assert_allclose(found.conf_int(), own_forecast(ardl).conf_int(), rtol=1e-7)
    with pytest.raises(LookaheadError, match=r"explosive.*1\.0\d.*differences"):
        wrap(build(kind, "constant", y=series([1.06])).fit())


@pytest.mark.parametrize("kind", [ARDL, UECM])
def test_a_dummy_for_a_later_event_is_left_out_of_a_refit(kind):
    x = X[["rate"]].assign(late=1.0 * (np.arange(len(X)) >= 90))[["late", "rate"]]
    res = wrap(kind(Y[:N], 2, x[:N], 2).fit())
    with pytest.warns(LookaheadWarning, match=r"\['late'\] are constant"):
        found = res.apply(Y[:70], x, refit=True)
    expected = ARDL(Y[:70], 2, x[["rate"]][:70], 2).fit().forecast(3, x[["rate"]][70:])
    assert_allclose(found.forecast(exog=x), expected)


def test_remove_data_is_named():
    fitted = build(ARDL, "constant").fit()
    fitted.remove_data()
    with pytest.raises(LookaheadError, match="Wrap it before"):
        wrap(fitted)


def test_a_monitor_of_a_uecm_is_that_of_the_ardl():
    with quietly():
        first, second = (
            TurnMonitor(build(kind, "causal", slice(80)).fit())
            .fit(tau=0.5, smooth=2, threshold=0.3)
            .append(Y[80:N], X)
            for kind in (ARDL, UECM)
        )
    assert len(first.alarms) > 2
    assert_allclose(first.indicator, second.indicator, rtol=1e-6)


def test_an_autoreg_refit_keeps_each_name_with_its_coefficient():
    def fit(n):
        terms = DeterministicProcess(DATES[:n], constant=True, order=1)
        return AutoReg(Y[:n], 2, "n", exog=X[:n], deterministic=terms).fit()

    found = DFPForecaster(fit(80)).fit(tau=0).append(Y[80:N], X, refit=True).model_params
    pd.testing.assert_series_equal(found, fit(N).params)


@pytest.mark.parametrize("kind", [ARDL, UECM])
def test_growth_without_a_lead_is_that_of_statsmodels_forecast(kind):
    logs = 400 + Y
    fitted = build(kind, "linear trend", y=logs).fit()
    res = wrap(fitted, transform=Log(100), growth=4)
    path = own_forecast(build(ARDL, "linear trend", y=logs).fit()).predicted_mean
    expected = 100 * np.expm1(pd.concat([logs[:N], path]).diff(4)[N:] / 100)
    assert_allclose(res.forecast(STEPS, X), expected, rtol=1e-7)


def test_the_stated_lead_and_cost_are_measured_on_a_long_simulation():
    x, shocks = simulate([0.8], [], 40_000, 5), simulate([], [], 40_000, 6)
    effect = lfilter([0.5, 0, 0.3], [1, -1.3, 0.45], x)
    y = effect + lfilter([1], [1, -1.3, 0.45], shocks)
    fitted = ARDL(y, 2, x[:, None], 2).fit()
    own, res = wrap(fitted), wrap(fitted, tau=1, period=(18, 96))
    cost = np.nanmean(res.resid**2) / np.nanmean(own.resid**2)
    assert cost == pytest.approx(res.relative_mse, abs=0.01) and cost > 1.03
    # The regressors' effect is known in advance, and is the same in both forecasts.
    first, second = ((each.predict() - effect)[10:] for each in (res, own))
    assert empirical_lead(first, second, period=(18, 96)).lead == pytest.approx(1, abs=0.05)


def test_a_file_without_the_coefficients_is_refused(tmp_path):
    file = tmp_path / "fit.json"
    wrap(build(UECM, "constant").fit()).save(file)
    document = json.loads(file.read_text())
    del document["model"]["params"]
    file.write_text(json.dumps(document))
    with pytest.raises(LookaheadError, match="coefficients are lost"):
        load(file).summary()

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM

import lookahead_models as lm
from lookahead_models import DFPForecaster, LookaheadError, MaxLeadForecaster, PCSForecaster

from ...helpers import band_lead

BAND = (6, 32)
FORECASTERS = [DFPForecaster, PCSForecaster, MaxLeadForecaster]
NAMES = ["prices", "wages", "rate"]
ALPHA, BETA = np.array([[-0.1], [0.05], [0.03]]), np.array([[1.0], [-1.0], [0.5]])
GAMMA = np.array([[0.5, 0.2, 0.0], [0.1, 0.4, -0.1], [0.0, 0.2, 0.3]])
SIGMA = np.array([[1.0, 0.3, 0.1], [0.3, 1.5, -0.2], [0.1, -0.2, 0.5]])


def simulate(lags, constant, sigma, count, seed):
    """Run a VAR in levels from zero, as a frame without dates."""
    shocks = np.random.default_rng(seed).normal(size=(count, 3))
    values = np.vstack(
        [np.zeros((len(lags), 3)), constant + shocks @ np.linalg.cholesky(sigma).T]
    )
    stacked = np.hstack(lags[::-1])
    for t in range(len(lags), len(values)):
        values[t] += stacked @ values[t - len(lags) : t].ravel()
    return pd.DataFrame(values[len(lags) :], columns=NAMES)


@pytest.fixture(scope="module")
def data():
    lags = [np.eye(3) + ALPHA @ BETA.T + GAMMA, -GAMMA]
    frame = 500 + simulate(lags, 0.1, SIGMA, 240, seed=0)
    return frame.set_axis(pd.date_range("1990", periods=240, freq="MS"))


def estimate(data, **keywords):
    return VECM(data, **{"k_ar_diff": 2, "deterministic": "co"} | keywords).fit()


@pytest.fixture(scope="module")
def vecm(data):
    return estimate(data)


def forecasts_and_intervals(res, steps, exog=None):
    return res.get_forecast(steps, exog).summary_frame().drop(columns="mean_se")


@pytest.mark.parametrize(
    "keywords",
    [
        *({"deterministic": code} for code in ["n", "co", "ci", "lo", "li"]),
        *({"deterministic": code} for code in ["coli", "cili", "colo", "cilo"]),
        {"deterministic": "n", "seasons": 12, "first_season": 5},
        {"deterministic": "cili", "seasons": 4, "coint_rank": 2},
        {"k_ar_diff": 0},
        {"coint_rank": 0},
        {"coint_rank": 3},
    ],
    ids=str,
)
def test_without_a_lead_it_is_statsmodels(data, keywords):
    fitted = estimate(data, **keywords)
    res = DFPForecaster(fitted, 1, variable="wages").fit(tau=0)
    assert_allclose(res.predict()[fitted.k_ar :], fitted.fittedvalues[:, 1], rtol=1e-9)
    expected = np.array(fitted.predict(14, alpha=0.05))[:, :, 1].T
    for each in (res, res.apply(data, refit=True), res.apply(data[101:])):
        assert_allclose(forecasts_and_intervals(each, 14), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("outside", "inside"), [(["price"], []), ([], ["rain"]), (["rain"], ["price", "rain"])]
)
def test_regressors_inside_and_outside_the_relations(
    data, regressors, outside, inside, tmp_path
):
    past, future = regressors[:240], regressors[240:246]

    def given(frame, suffix=""):
        pairs = {"exog": outside, "exog_coint": inside}.items()
        return {key + suffix: frame[names].to_numpy() for key, names in pairs if names}

    frames = {key: past[outside if key == "exog" else inside] for key in given(past)}
    fitted = estimate(data, **frames)
    res = DFPForecaster(fitted, 1, variable="prices").fit(tau=0)
    assert_allclose(res.predict()[3:], fitted.fittedvalues[:, 0], rtol=1e-9)
    expected = np.array(fitted.predict(6, alpha=0.05, **given(future, "_fc")))[:, :, 0].T
    res.save(tmp_path / "vecm.json")
    loaded = lm.load(tmp_path / "vecm.json")
    for each in (res, loaded, loaded.apply(data, past, refit=True)):
        assert_allclose(forecasts_and_intervals(each, 6, future), expected, rtol=1e-9)
    with pytest.raises(LookaheadError, match=r"rain|price"):
        res.forecast(6)


def test_unnamed_regressors_are_taken_in_order(data, regressors):
    values = regressors.to_numpy()
    fitted = estimate(data.to_numpy(), exog=values[:240, :1], exog_coint=values[:240, 1:])
    future = values[240:244]
    expected = fitted.predict(4, exog_fc=future[:, :1], exog_coint_fc=future[:, 1:])
    res = DFPForecaster(fitted, 4, variable=2).fit(tau=0)
    assert_allclose(res.forecast(exog=future), expected[:, 2], rtol=1e-9)


def test_a_refit_drops_a_regressor_that_its_sample_lacks(data, regressors):
    exog = regressors[:240].assign(event=(np.arange(240) > 200) * 1.0)
    fitted = estimate(data, exog=exog[["event"]], exog_coint=exog[["rain"]])
    res = DFPForecaster(fitted, 1, variable="prices").fit(tau=0)
    with pytest.warns(lm.LookaheadWarning, match="event"):
        early = res.apply(data[:150], exog[:150], refit=True)
    expected = estimate(data[:150], exog_coint=exog[["rain"]][:150])
    assert_allclose(early.predict()[3:], expected.fittedvalues[:, 0], rtol=1e-9)
    assert early.model_params["event", "prices"] == 0
    assert_allclose(early.model_params["rain", "ec1"], expected.exog_coint_coefs[0, 0])


def test_model_params_are_statsmodels(vecm):
    params = DFPForecaster(vecm, variable="rate").fit(tau=0).model_params
    assert_allclose(params["ec1", "wages"], vecm.alpha[1, 0])
    assert_allclose(params["L2.rate", "prices"], vecm.gamma[0, 5])
    assert_allclose(params["const", "rate"], vecm.const[2, 0])
    assert_allclose(params["wages", "ec1"], vecm.beta[1, 0])


@pytest.fixture(scope="module")
def long_sample(vecm):
    return simulate(vecm.var_rep, vecm.const[:, 0], vecm.sigma_u, 20_000, seed=1)


@pytest.mark.parametrize("forecaster", FORECASTERS)
@pytest.mark.parametrize("quantity", [{}, {"change": 4}], ids=["level", "change"])
def test_stated_lead_and_cost_are_those_of_a_simulation(
    vecm, long_sample, forecaster, quantity
):
    model = forecaster(vecm, 3, variable="prices", **quantity)
    res = model.fit(tau=0.4, period=BAND)
    ours, own = (
        each.apply(long_sample).predict()[100:]
        for each in (res, model.fit(tau=0, period=BAND))
    )
    outcomes = long_sample["prices"].diff(4) if quantity else long_sample["prices"]
    cost = np.mean((ours - own) ** 2) / np.mean((outcomes[100:] - own) ** 2)
    assert cost == pytest.approx(res.relative_mse - 1, rel=0.08)
    measured = lm.empirical_lead(ours, own, BAND, differences=0 if quantity else 1)
    assert measured.lead == pytest.approx(0.4, abs=0.04)


def forecast_weights(vecm, horizon, count):
    """Return the first series' forecast as weights on errors of unit covariance."""
    return vecm.orth_ma_rep(horizon + count)[horizon:-1, 0]


def test_max_lead_adds_the_smallest_gap_that_gives_the_lead(vecm):
    """The condition for the lead is linear in the gap, so least squares finds that."""
    res = MaxLeadForecaster(vecm, 3, variable="prices").fit(tau=0.5, period=BAND)
    count = len(res.weights)
    change = np.diff(forecast_weights(vecm, 3, count), axis=0, prepend=0)
    nodes, sizes = np.polynomial.legendre.leggauss(400)
    omega = 2 * np.pi * (1 / 32 + (nodes + 1) / 2 * (1 / 6 - 1 / 32))
    waves = np.exp(-1j * np.outer(omega, np.arange(count)))
    own = waves @ change
    factor = (sizes * omega * np.exp(-0.5j * omega))[:, None] * own.conj()
    slope_without_gap = (factor * own).sum().imag
    slope_per_weight = ((waves * (1 - np.exp(-1j * omega))[:, None]).T @ factor).imag
    gap = -slope_without_gap * slope_per_weight / np.sum(slope_per_weight**2)
    assert band_lead(
        change + np.diff(gap, axis=0, prepend=0), change, BAND
    ) == pytest.approx(0.5, abs=1e-3)
    mse = np.sum(vecm.orth_ma_rep(2)[:, 0] ** 2)
    assert res.relative_mse - 1 == pytest.approx(np.sum(gap**2) / mse, rel=1e-3)


def test_dfp_adds_a_multiple_of_the_forecast_change(vecm, data):
    model = DFPForecaster(vecm, 6, variable="prices")
    ours, own = (model.fit(tau=tau).predict().shift(-6)[150:-6] for tau in (1, 0))
    change = own - data["prices"][150:-6]
    slope, intercept = np.polyfit(change, ours - own, 1)
    assert slope > 0
    assert_allclose(ours - own, intercept + slope * change, atol=1e-5)


def test_beta_keeps_its_meaning_in_levels(vecm):
    """It is the fall in the covariance with the series' change, from h - 1 to h."""
    ccf = PCSForecaster(vecm, 2, variable="prices").fit(beta=0.28).ccf([1, 2])
    changes = np.diff(forecast_weights(vecm, 0, 500), axis=0, prepend=0)
    deviation = np.linalg.norm(changes) / np.linalg.norm(changes[0])
    assert (ccf[1] - ccf[2]) * deviation == pytest.approx(0.28)


@pytest.mark.parametrize("forecaster", FORECASTERS)
def test_the_frontier_passes_through_the_fits(vecm, forecaster):
    model = forecaster(vecm, 3, variable="prices")
    point = model.frontier(points=17, period=BAND).iloc[1]
    res = model.fit(tau=point["lead"], period=BAND)
    assert res.relative_mse == pytest.approx(point["relative_mse"])
    assert res.alpha0 == pytest.approx(point["alpha0"])
    limited = model.fit(max_loss=res.relative_mse - 1, period=BAND)
    assert limited.lead == pytest.approx(res.lead, rel=1e-5)


@pytest.mark.parametrize("forecaster", FORECASTERS)
def test_without_cointegration_it_is_the_var_of_the_differences(data, forecaster):
    fitted, var = estimate(data, coint_rank=0), VAR(data.diff().dropna()).fit(2)
    setting = {"tau": 0.3, "period": BAND, "path": "cost"}
    expected = forecaster(var, 2, variable="wages").fit(**setting)
    for quantity in ({"change": 1}, {"on": "differences"}):
        res = forecaster(fitted, 2, variable="wages", **quantity).fit(**setting)
        assert res.relative_mse == pytest.approx(expected.relative_mse)
        assert_allclose(res.weights[:30], expected.weights[:30], atol=1e-9)
        assert_allclose(res.ar_weights[:30], expected.ar_weights[:30], atol=1e-9)
        assert_allclose(res.predict()[3:], expected.predict()[2:], atol=1e-5)
        assert_allclose(res.forecast(), expected.forecast(), atol=1e-6)
    # The VECM divides by the number of observations, and the VAR by its degrees of freedom.
    assert_allclose(res.bse[:5], expected.bse[:5], rtol=0.02)


def test_ar_weights_give_the_forecast_from_the_levels(data):
    fitted = estimate(data, deterministic="n")
    latest = data.to_numpy()[::-1]
    for quantity in ({}, {"on": "differences"}):
        res = PCSForecaster(fitted, 3, variable="wages", **quantity).fit(
            tau=0.3, period=BAND
        )
        weights = res.scale * res.ar_weights.to_numpy()[: len(latest)]
        by_hand = np.sum(weights * latest[: len(weights)])
        assert by_hand == pytest.approx(res.forecast().iloc[-1], abs=1e-4)


def test_bands_treat_the_cointegrating_vectors_as_known(vecm):
    """Given beta, alpha and the Gammas are the coefficients of a regression."""
    process = DFPForecaster(vecm, variable="prices").fit(tau=0).core.fitted.process
    lagged = vecm.y_all.T[2:-1] @ vecm.beta
    changes = np.diff(vecm.y_all.T, axis=0)
    regressors = np.column_stack(
        [lagged, changes[1:-1], changes[:-2], np.ones(len(lagged))]
    )
    variances = np.outer(
        np.diag(np.linalg.inv(regressors.T @ regressors)), vecm.sigma_u.diagonal()
    )
    expected = np.concatenate(
        [variances[0], variances[1:4].T.ravel(), variances[4:7].T.ravel()]
    )
    assert_allclose(process.cov.diagonal()[:21], expected, rtol=1e-6)
    res = DFPForecaster(vecm, 3, variable="prices").fit(tau=0.5, period=BAND)
    simulated = res.conf_int(method="simulation", draws=300).to_numpy()[:6]
    assert_allclose(np.diff(simulated), np.diff(res.conf_int().to_numpy()[:6]), rtol=0.3)
    assert "cointegrating vectors as known" in " ".join(str(res.summary()).split())


def test_a_backtest_keeps_the_rank_and_the_lags(data):
    keywords = {"coint_rank": 2, "deterministic": "coli", "seasons": 12}
    res = DFPForecaster(estimate(data, **keywords), 3, variable="rate").fit(tau=0.3)
    test = res.backtest(200, end=203, window=150, progress=False)
    expected = [
        estimate(data[t - 149 : t + 1], **keywords).predict(3)[-1, 2]
        for t in range(200, 204)
    ]
    assert_allclose(test.forecasts["mse"], expected, rtol=1e-9)


def test_growth_is_that_of_statsmodels_forecasts(vecm, data):
    model = DFPForecaster(vecm, 15, variable="prices", transform=lm.Log(100), growth=12)
    logs = np.append(data["prices"][-12:], vecm.predict(15)[:, 0]) / 100
    assert_allclose(model.fit(tau=0).forecast(), 100 * np.expm1(logs[12:] - logs[:-12]))


def test_an_outlier_shifts_every_level_and_the_equilibrium(vecm, data):
    shifted = data.copy()
    shifted.iloc[150:] += [40, -25, 10]
    with pytest.warns(lm.LookaheadWarning, match="includes the outliers"):
        model = DFPForecaster(vecm, 3, variable="prices", outliers=[data.index[150]])
    res = model.fit(tau=0.5, period=BAND, path="cost")
    assert_allclose(res.apply(shifted).forecast(), res.forecast() + 40, rtol=1e-9)
    refits = [res.apply(each, refit=True).forecast() for each in (shifted, data)]
    # The jumps are estimated to a hundredth of an error's standard deviation.
    assert_allclose(refits[0], refits[1] + 40, atol=0.01)
    auto = DFPForecaster(vecm, 3, variable="prices", outliers="auto").fit(tau=0)
    assert list(auto.apply(shifted).outliers) == [data.index[150]]


def test_a_ragged_end_is_filled_by_the_models_nowcast(vecm, data):
    ragged = data.copy()
    ragged.iloc[-1, 0] = np.nan
    errors = vecm.resid[-1]
    expected = np.linalg.solve(vecm.sigma_u[1:, 1:], errors[1:]) @ vecm.sigma_u[1:, 0]
    filled = ragged.fillna(vecm.fittedvalues[-1, 0] + expected)
    res = DFPForecaster(vecm, 3, variable="prices").fit(tau=0)
    assert_allclose(res.apply(ragged).forecast(), res.apply(filled).forecast(), rtol=1e-9)


def test_units_and_later_data_do_not_matter(data):
    def predictions(frame, later=None):
        res = PCSForecaster(estimate(frame[:200]), 3, variable="wages").fit(
            tau=0.3, period=BAND
        )
        return res.apply(frame if later is None else later).predict()[10:]

    expected = predictions(data)
    assert_allclose(predictions(data * [1e3, 1, 1e-2]), expected, rtol=1e-7)
    changed = data.copy()
    changed.iloc[220:] += 3
    assert_allclose(predictions(data, changed)[:213], expected[:213], rtol=1e-12)


def test_saved_results_and_monitors_open(vecm, tmp_path):
    res = MaxLeadForecaster(vecm, 3, variable="prices").fit(
        tau=0.5, period=BAND, path="cost"
    )
    res.save(tmp_path / "fit.json")
    for copy in (lm.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
        assert_allclose(copy.forecast_table(), res.forecast_table())
        assert_allclose(copy.bse, res.bse)
    monitor = lm.TurnMonitor(vecm, variable="prices").fit()
    monitor.save(tmp_path / "monitor.json")
    assert_allclose(lm.load(tmp_path / "monitor.json").indicator, monitor.indicator)
    assert monitor.score().hit_rate > 0.7


def test_refusals(vecm, data):
    with pytest.raises(LookaheadError, match="variable='prices'"):
        DFPForecaster(vecm, 3)
    with pytest.raises(LookaheadError, match="has not been fitted"):
        DFPForecaster(VECM(data), variable="prices")
    for forecaster in (DFPForecaster, MaxLeadForecaster):
        model = forecaster(vecm, 3, variable="prices")
        with pytest.raises(LookaheadError, match=r"holding_time=20 .* level of a VECM"):
            model.fit(tau=0.3, period=BAND, holding_time=20)
    explosive = data.add(1.06 ** np.arange(240), axis=0)
    with pytest.raises(LookaheadError, match=r"explosive.* 1\.06.*coint_rank"):
        DFPForecaster(estimate(explosive), variable="prices")

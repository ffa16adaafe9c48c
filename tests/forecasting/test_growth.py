"""Forecasters that lead a change or a growth rate."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.api import VAR, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models import DFPForecaster, Log, MaxLeadForecaster, PCSForecaster

from ..helpers import assert_same, monthly, quietly, simulate, simulate_var

BAND = (18, 96)
FORECASTERS = [DFPForecaster, PCSForecaster, MaxLeadForecaster]
PHI, THETA = 0.8, -0.3


@pytest.fixture(scope="module")
def logs():
    return monthly(400 + np.cumsum(0.3 + 0.2 * simulate([PHI], [THETA], 360, seed=3)))


@pytest.fixture(scope="module")
def prices(logs):
    return np.exp(logs / 100)


def known(series):
    return ARIMA(series, order=(1, 1, 1), trend="t").filter([0.3, PHI, THETA, 0.04])


def published(levels, change=None, growth=None, annualize=False):
    if change:
        return levels - levels.shift(change)
    ratios = levels / levels.shift(growth)
    return 100 * (ratios ** (12 / growth if annualize else 1) - 1)


def moving_sum(ma, lag):
    return np.convolve(ma, np.ones(lag))


# The model of the level with its coefficients, the lag, and what that implies for z: its
# ARIMA orders with their coefficients.
IMPLIED = {
    "differences": (((1, 1, 1),), [PHI, THETA], 1, ((1, 0, 1),), [PHI, THETA]),
    "moving sums": (
        ((1, 1, 1),),
        [PHI, THETA],
        12,
        ((1, 0, 12),),
        [PHI, *moving_sum([1, THETA], 12)[1:]],
    ),
    "two differences": (
        ((1, 2, 0),),
        [0.5],
        3,
        ((1, 1, 2),),
        [0.5, 1, 1],
    ),
    "seasonal, by year": (
        ((1, 1, 0), (0, 1, 1, 12)),
        [0.6, -0.5],
        12,
        ((1, 1, 0), (0, 0, 1, 12)),
        [0.6, -0.5],
    ),
    "seasonal, by month": (
        ((2, 1, 0), (0, 1, 1, 12)),
        [0.5, 0.2, -0.5],
        1,
        ((2, 0, 0), (0, 1, 1, 12)),
        [0.5, 0.2, -0.5],
    ),
    "stationary": (((2, 0, 0),), [1.3, -0.4], 2, ((2, 0, 2),), [1.3, -0.4, 0, -1]),
}


def with_orders(series, orders, params):
    names = dict(zip(("order", "seasonal_order"), orders, strict=False))
    model = ARIMA(series, trend="n", enforce_invertibility=False, **names)
    # From a state at rest, the filter knows the shocks even of a moving average with unit
    # roots, as z has.
    model.update([*params, 1.0])
    model.initialize_known(
        np.zeros(model.k_states), model["selection"] @ model["selection"].T
    )
    return model.filter([*params, 1.0], cov_type="none")


@pytest.mark.parametrize("horizon", [2, 14])
@pytest.mark.parametrize("forecaster", FORECASTERS)
@pytest.mark.parametrize("name", IMPLIED)
def test_it_is_the_forecaster_of_the_implied_model(name, forecaster, horizon):
    orders, params, lag, implied_orders, implied_params = IMPLIED[name]
    empty = with_orders(np.zeros(40), orders, params)
    shocks = np.random.default_rng(0).standard_normal(500)
    shocks[:30] = 0
    level = monthly(signal.fftconvolve(shocks, empty.impulse_responses(499))[:500])
    level.iloc[:30] = 0
    ours = forecaster(with_orders(level, orders, params), horizon, change=lag)
    z = level.diff(lag).fillna(0)
    theirs = forecaster(with_orders(z, implied_orders, implied_params), horizon)
    with quietly():
        found, expected = (each.fit(max_loss=0.03, period=BAND) for each in (ours, theirs))
    assert_allclose(found.weights[:40], expected.weights[:40], atol=1e-6)
    for statistic in ("lead", "relative_mse", "rsquared", "lead_bound"):
        assert getattr(found, statistic) == pytest.approx(
            getattr(expected, statistic), 1e-5
        )
    assert_allclose(found.predict()[-100:], expected.predict()[-100:], atol=1e-5)


@pytest.mark.parametrize("forecaster", FORECASTERS)
@pytest.mark.parametrize("length", [None, 40])
def test_predictions_are_the_weights_times_the_shocks(logs, forecaster, length):
    model = known(logs)
    res = forecaster(model, 6, change=12, length=length).fit(tau=0.5, period=BAND)
    shocks = model.resid.to_numpy()[1:]
    expected = 12 * 0.3 + res.scale * signal.lfilter(res.weights, 1, shocks)
    assert_allclose(res.predict(align="origin")[-50:], expected[-50:], atol=1e-5)


def test_the_weights_of_a_process_without_data():
    process = ArmaProcess.from_coeffs([0.9], [0.4])
    implied = ArmaProcess([1, -0.9], np.convolve([1, 0.4], [1, 0, 0, -1]))
    found = DFPForecaster(process, 2, change=3).fit(tau=0.2, period=(6, 32))
    expected = DFPForecaster(implied, 2).fit(tau=0.2, period=(6, 32))
    assert_allclose(found.weights[:30], expected.weights[:30], atol=1e-7)


def test_bands_are_those_of_the_differences(integrated):
    found = DFPForecaster(integrated, 3, change=1).fit(tau=0.5)
    expected = DFPForecaster(integrated, 3, on="differences").fit(tau=0.5)
    assert_same(found.conf_int(), expected.conf_int(), 1e-6)


OPTIONS = [{"change": 1}, {"growth": 1}, {"growth": 3}, {"change": 12}]


@pytest.mark.parametrize("interval", ["model", "empirical"])
@pytest.mark.parametrize(
    "transform", [None, Log(100), Log(100, bias_adjust=True), lm.BoxCox(0.7)], ids=repr
)
@pytest.mark.parametrize("option", OPTIONS, ids=str)
def test_without_a_lead_it_converts_the_models_own_path(logs, option, transform, interval):
    own = DFPForecaster(known(logs), 4, transform=transform, **option).fit(tau=0)
    level = DFPForecaster(known(logs), 4, transform=transform).fit(tau=0)
    expected = level.get_forecast(14, interval=interval, **option).summary_frame()
    assert_same(own.get_forecast(14, interval=interval).summary_frame(), expected, 1e-7)


@pytest.mark.parametrize("option", [*OPTIONS, {"growth": 3, "annualize": True}], ids=str)
def test_without_a_lead_it_is_statsmodels(logs, prices, option):
    model = known(logs)
    res = DFPForecaster(model, 4, transform=Log(100), **option).fit(tau=0)
    levels = pd.concat([prices, np.exp(model.forecast(14) / 100)])
    assert_allclose(res.forecast(14), published(levels, **option)[-14:])
    assert_allclose((res.resid + res.fittedvalues)[20:], published(prices, **option)[20:])


@pytest.mark.parametrize("interval", ["model", "empirical"])
@pytest.mark.parametrize("transform", [None, Log(100, bias_adjust=True)], ids=repr)
@pytest.mark.parametrize("option", OPTIONS, ids=str)
def test_a_prediction_is_the_forecast_from_its_origin(logs, option, transform, interval):
    model = MaxLeadForecaster(known(logs), 4, transform=transform, **option)
    res, data = model.fit(max_loss=0.03), np.exp(logs / 100) if transform else logs
    found = res.get_prediction(interval=interval).summary_frame().iloc[-1]
    path = res.apply(data[:-4]).get_forecast(interval=interval).summary_frame()
    # A path replays the errors of a base that is forecast, and a prediction scales them.
    # Simulated quantiles then differ by their own error, of 0.01 standard errors each.
    tolerance = 1e-7 if interval == "model" else 0.02
    assert_allclose(found, path.iloc[-1], 0, tolerance * found["mean_se"])
    dynamic = res.get_prediction(-4, dynamic=True, interval=interval).summary_frame()
    assert_allclose(dynamic, path)


@pytest.mark.parametrize(
    ("option", "transform"),
    [
        ({"change": 1}, None),
        ({"change": 6}, Log(100)),
        ({"growth": 12}, None),
        ({"growth": 12}, Log(100)),
        ({"growth": 2, "annualize": True}, Log(100)),
    ],
    ids=str,
)
def test_the_stated_lead_cost_and_coverage_hold_on_a_long_sample(option, transform):
    changes = 0.2 * simulate([PHI], [THETA], 12_000, seed=8)
    logs = pd.Series(
        900 + np.cumsum(changes), pd.period_range("1200", periods=12_000, freq="M")
    )
    model = ARIMA(logs, order=(1, 1, 1)).filter([PHI, THETA, 0.04], cov_type="none")
    forecaster = MaxLeadForecaster(model, 5, transform=transform, **option)
    res, own = forecaster.fit(max_loss=0.02), forecaster.fit(tau=0)
    measured = lm.empirical_lead(res.predict()[30:], own.predict()[30:], period=BAND)
    assert res.lead > 0.3 and measured.lead == pytest.approx(res.lead, rel=0.15)
    assert res.mse / own.mse == pytest.approx(res.relative_mse, abs=0.01)
    outcomes = published(np.exp(logs / 100) if transform else logs, **option)[30:]
    lower, upper = res.get_prediction(30).conf_int(0.1).to_numpy().T
    assert np.mean((lower <= outcomes) & (outcomes <= upper)) == pytest.approx(
        0.9, abs=0.015
    )


@pytest.mark.parametrize(
    "transform", [Log(bias_adjust=True), lm.BoxCox(0.3, True)], ids=repr
)
@pytest.mark.parametrize("annualize", [False, True])
def test_a_bias_adjusted_growth_rate_is_the_mean_of_simulated_ones(transform, annualize):
    w = monthly(8 + 0.05 * np.cumsum(simulate([0.5], [], 100, seed=1)))
    model = ARIMA(w, order=(1, 1, 0)).filter([0.5, 0.0025])
    res = DFPForecaster(model, 2, transform=transform, growth=3, annualize=annualize).fit(
        tau=0
    )
    shocks = 0.05 * np.random.default_rng(0).standard_normal((100_000, 6))
    errors = signal.lfilter([1], [1, -1.5, 0.5], np.vstack([shocks, -shocks]))
    paths = np.hstack(
        [np.tile(w[-3:], (len(errors), 1)), model.forecast(6).to_numpy() + errors]
    )
    levels = transform.inverse(paths)
    rates = 100 * ((levels[:, 3:] / levels[:, :-3]) ** (4 if annualize else 1) - 1)
    found = res.get_forecast(6)
    assert_allclose(found.predicted_mean, rates.mean(axis=0), atol=0.004 * rates.std())
    assert_allclose(found.se_mean, rates.std(axis=0), rtol=0.02)


def test_outcomes_are_the_datas_despite_outliers_and_gaps(logs):
    data = logs.copy()
    data.iloc[300:] += 10
    data.iloc[200] = np.nan
    with quietly():
        model = DFPForecaster(known(data), 3, change=12, outliers=[data.index[300]])
    res = model.fit(tau=0.3, period=BAND)
    assert_allclose((res.resid + res.fittedvalues)[20:], data.diff(12)[20:])
    # Once the jump is observed, it stays in the forecast for as long as in the outcome.
    assert res.resid[303:320].abs().max() < 3
    test = res.backtest(195, refit_every=200, progress=False)
    assert_allclose(test.forecasts["actual"], data.diff(12)[198:])


@pytest.mark.parametrize("row", [-5, -1])
def test_a_missing_base_is_the_models_estimate_of_it(logs, row):
    data = logs.copy()
    data.iloc[row] = np.nan
    future = np.append(data, np.full(12, np.nan))
    # The changes are jointly normal, so condition on those that are observed.
    autocovariances = 0.04 * ArmaProcess([1, -PHI], [1, THETA]).acovf(371)
    cov = autocovariances[np.abs(np.subtract.outer(np.arange(371), np.arange(371)))]
    sums = np.tri(372, 371, -1)
    cov, centred = sums @ cov @ sums.T, future - data.iloc[0] - 0.3 * np.arange(372)
    seen = np.flatnonzero(~np.isnan(centred))[1:]
    target, contrast = 360 + row + 12, np.zeros(372)
    contrast[[target, target - 12]] = 1, -1
    slopes = np.linalg.solve(cov[np.ix_(seen, seen)], cov[seen] @ contrast)
    mean = 3.6 + slopes @ centred[seen]
    variance = contrast @ cov @ contrast - slopes @ cov[seen] @ contrast
    res = DFPForecaster(known(data), 13 + row, change=12).fit(tau=0)
    with quietly():
        found = (
            res.get_forecast().summary_frame(),
            res.get_prediction(align="origin").summary_frame(),
        )
    for frame in found:
        assert_allclose(frame.iloc[-1][["mean", "mean_se"]], [mean, variance**0.5], 1e-5)


def test_a_var_and_a_components_model(logs):
    frame = pd.DataFrame(20 + simulate_var(200, seed=0))
    var = VAR(frame).fit(2)
    res = DFPForecaster(var, 3, variable=1, growth=2).fit(tau=0)
    levels = pd.Series([*frame[1][-2:], *var.forecast(frame.to_numpy()[-2:], 5)[:, 1]])
    assert_allclose(res.forecast(5), published(levels, growth=2)[2:])
    model = UnobservedComponents(logs, "lltrend", seasonal=4).smooth(
        [0.02, 0.03, 0.01, 0.01]
    )
    res = DFPForecaster(model, 6, change=4).fit(tau=0)
    assert_allclose(res.forecast(), pd.concat([logs, model.forecast(6)]).diff(4)[-6:])
    last = res.get_prediction(align="origin").summary_frame().iloc[-1]
    assert_allclose(last, res.get_forecast().summary_frame().iloc[-1], 1e-6)


def test_the_path_keeps_its_cost_unless_told_otherwise(logs):
    model = DFPForecaster(known(logs), 12, change=12)
    res = model.fit(max_loss=0.05, period=BAND)
    assert res.forecast_table()["relative_mse"].max() < 1.05 + 1e-9
    same_lead = model.fit(tau=res.lead, period=BAND, path="setting")
    assert same_lead.setting["path"] == "setting"
    with quietly():
        assert same_lead.forecast_table()["relative_mse"].iloc[0] > 2


def test_a_list_of_alpha_gives_the_numbers_behind_a_fan(logs):
    res = DFPForecaster(known(logs), 3, transform=Log(100), growth=12).fit(tau=0.2)
    table = res.forecast_table(alpha=[0.5, 0.1])
    assert list(table)[2:6] == ["lower_90", "lower_50", "upper_50", "upper_90"]
    assert_allclose(table[["lower_50", "upper_50"]], res.get_forecast().conf_int(0.5))
    assert_allclose(table[["lower_90", "upper_90"]], res.get_forecast().conf_int(0.1))


@pytest.mark.parametrize("option", [{"change": 1}, {"growth": 12}], ids=str)
def test_a_backtest_is_of_the_published_number(logs, prices, option):
    def fit(series):
        arima = ARIMA(series, order=(1, 1, 1), trend="t").fit()
        return DFPForecaster(arima, 3, transform=Log(100), **option).fit(
            tau=0.3, period=BAND
        )

    test = fit(logs).backtest(200, refit_every=200, progress=False)
    assert_allclose(test.forecasts["actual"], published(prices, **option)[203:])
    expected = fit(logs[:201]).apply(prices).get_prediction(203)
    assert_allclose(test.forecasts["lookahead"], expected.predicted_mean, 1e-5)
    lower, upper = expected.conf_int().to_numpy().T
    is_inside = test.forecasts["actual"].between(lower, upper)
    assert test.coverage()["lookahead"] == pytest.approx(is_inside.mean())
    assert 0.85 < test.coverage(interval="empirical")["lookahead"] <= 1


def test_on_vintages_both_dates_come_from_one_vintage(logs, prices):
    rng, columns = np.random.default_rng(0), {}
    for t in range(340, 360):
        revised = prices[: t + 1] * np.exp(0.001 * rng.standard_normal(t + 1))
        date = pd.Timestamp(str(prices.index[t])) + pd.Timedelta(days=45)
        columns[date] = revised * (1.5 if t > 350 else 1)
    frame = pd.DataFrame(columns)
    res = DFPForecaster(known(logs), 2, transform=Log(100), growth=12).fit(tau=0.2)
    test = res.backtest(340, 30, vintages=lm.Vintages(frame), actual=1, progress=False)
    first = [published(frame.iloc[:, t - 340], growth=12).iloc[t] for t in range(342, 360)]
    assert_allclose(test.forecasts["actual"], first)
    assert test.rmse.max() < 1.5


def test_it_is_saved_repeated_and_named(logs, prices, tmp_path):
    arguments = {"transform": Log(100), "growth": 3, "annualize": True}
    res = PCSForecaster(known(logs.rename("CPI")), 3, **arguments).fit(tau=0.2, period=BAND)
    res.save(tmp_path / "fit.json")
    for other in (lm.load(tmp_path / "fit.json"), res.model.fit(**res.setting)):
        assert_same(other.forecast_table(), res.forecast_table(), 1e-8)
    assert_allclose(res.apply(prices.to_numpy()).forecast(), res.forecast())
    assert "growth=3, annualize=True" in repr(res.model)
    assert "the annualised 3-month growth of CPI" in " ".join(str(res.summary()).split())
    assert "per cent" in res.plot_predict().axes[0].get_ylabel()
    assert "annualised growth" in lm.compare([res], rows="short").as_text()


def test_a_formula_takes_it(prices):
    data = prices.to_frame("p")
    model = DFPForecaster.from_formula(
        "p ~ 1", data, order=(1, 1, 1), transform="log", growth=12
    )
    assert_allclose(model.fit(tau=0.2).core.actual(), published(prices, growth=12))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"growth": 1, "target": lm.HPTrend(1600)}, "growth=1 and target=HPTrend"),
        ({"change": 2, "on": "differences"}, "change=2 and on='differences'"),
        ({"change": 1, "growth": 1}, "not both"),
        ({"annualize": True}, "needs growth="),
        ({"change": 1, "annualize": True}, "needs growth=, and not change=1"),
        ({"growth": 1, "annualize": 4}, "True or False"),
        ({"growth": 0}, "growth"),
        ({"change": 10_001}, "10,000"),
    ],
)
def test_bad_arguments(logs, arguments, message):
    with pytest.raises(lm.LookaheadError, match=message):
        DFPForecaster(known(logs), 3, **arguments)


def test_refusals_that_depend_on_the_model(logs):
    with pytest.raises(lm.LookaheadError, match="no frequency"):
        DFPForecaster(known(logs.to_numpy()), growth=1, annualize=True)
    with pytest.raises(lm.LookaheadError, match=r"positive levels.*change=12"):
        DFPForecaster(known(logs - 450), growth=12)
    cycle = UnobservedComponents(logs, "llevel").smooth([1, 1])
    with pytest.raises(lm.LookaheadError, match="change=1 and component='level'"):
        DFPForecaster(cycle, component="level", change=1)
    with pytest.raises(lm.LookaheadError, match=r"LeadingIndicator.*change=1"):
        lm.LeadingIndicator(with_orders(logs, ((1, 2, 0),), [0.5]), change=1)
    res = DFPForecaster(known(logs), 3, growth=12).fit(tau=0.2)
    assert_same(res.forecast(growth=12), res.forecast())
    with pytest.raises(lm.LookaheadError, match=r"growth=12.*change=1"):
        res.forecast(change=1)
    with pytest.raises(lm.LookaheadError, match="positive levels"):
        res.predict(logs - 450)


def test_a_rate_is_not_annualised_by_the_year_of_other_data(logs):
    res = DFPForecaster(known(logs), growth=1, annualize=True).fit(tau=0.2)
    quarterly = logs.set_axis(pd.period_range("1930Q1", periods=len(logs), freq="Q"))
    for use in (res.apply, res.predict):
        with pytest.raises(lm.LookaheadError, match=r"12 periods.*4 quarters"):
            use(quarterly)
    assert_allclose(res.apply(logs.to_numpy()).forecast(), res.forecast())


def test_a_formula_warns_of_the_growth_of_a_logarithm(prices):
    data = prices.to_frame("p")
    with pytest.warns(lm.LookaheadWarning, match=r"growth of np.log\(p\).*transform="):
        DFPForecaster.from_formula("np.log(p) ~ 1", data, order=(1, 1, 0), growth=12)


class TestAlongALedLevel:
    @pytest.mark.parametrize("lag", [1, 12])
    def test_the_column_lead_is_what_the_change_measures(self, lag):
        level = np.cumsum(simulate([PHI], [THETA], 20_000, seed=4))
        model = ARIMA(level, order=(1, 1, 1)).filter([PHI, THETA, 1], cov_type="none")

        def changes(tau):
            def at(horizon):
                res = DFPForecaster(model, horizon).fit(tau=tau, period=BAND)
                return res.predict(align="origin")

            return (at(6) - (at(5) if lag == 1 else pd.Series(level).shift(6)))[50:]

        res = DFPForecaster(model, 6).fit(tau=0.5, period=BAND)
        with quietly():
            stated = res.forecast_table(change=lag)["lead"].iloc[-1]
        measured = lm.empirical_lead(changes(0.5), changes(0), period=BAND).lead
        assert abs(stated - 0.5) > 0.1 and stated == pytest.approx(measured, abs=0.04)

    def test_the_warning_gives_a_call_that_leads_it(self, logs):
        model = known(logs)
        res = PCSForecaster(model, 6, transform=Log(100)).fit(
            tau=0.3, period=BAND, path="cost"
        )
        with pytest.warns(lm.LookaheadWarning, match="leads the level, and not") as caught:
            res.forecast(growth=1)
        call = re.search(r"PCSForecaster\(.*\)", str(caught[0].message))[0]
        forecaster = eval(call, vars(lm) | {"model": model})
        assert forecaster.growth == 1 and forecaster.fitted.transform == Log(100)

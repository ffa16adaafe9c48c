import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.filters.hp_filter import hpfilter

from lookahead_models import (
    DFPForecaster,
    HPTrend,
    InfeasibleError,
    LeadingIndicator,
    LookaheadError,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
    empirical_lead,
)

from ..helpers import AR3, assert_same, monthly, quietly, simulate, statsmodels_forecasts

pytestmark = pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
BAND = (6, 32)
DESIGNS = [
    (DFPForecaster, {}, {"tau": 1}),
    (DFPForecaster, {"length": 80}, {"tau": 1, "lags": [0, 2]}),
    (DFPForecaster, {}, {"tau": 1, "lags": [0, 2]}),
    (PCSForecaster, {}, {"tau": 1, "anchor": 0, "criterion": "mse"}),
    (PCSForecaster, {}, {"tau": 0.2, "anchor": 0, "period": BAND}),
    (MaxLeadForecaster, {}, {"tau": 0.3, "period": BAND}),
    (MaxLeadForecaster, {}, {"tau": 0.3, "period": BAND, "holding_time": 6}),
    (LeadingIndicator, {"target": HPTrend(100)}, {"tau": 0.5}),
    (DFPForecaster, {"target": HPTrend(100, True)}, {"tau": 0.5, "lags": [0, 1]}),
]


def with_gaps(series):
    return series.mask(
        np.isin(np.arange(len(series)), [1, 40, 41, 42, 130, len(series) - 1])
    )


@pytest.fixture(scope="module", params=["plain", "gaps", "unit ma root", "integrated"])
def model(request, y, level, arima):
    if request.param == "unit ma root":
        return ARIMA(y, order=(2, 0, 1)).smooth([10, 1.2, -0.35, 0.999, 1])
    if request.param == "integrated":
        return ARIMA(with_gaps(level), order=(1, 1, 1), trend="t").smooth(
            [0.2, 0.6, 0.3, 1]
        )
    return arima.apply(with_gaps(y)) if request.param == "gaps" else arima


@pytest.mark.parametrize("length", [None, 5])
@pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster])
@pytest.mark.filterwarnings("ignore:The last observation")
def test_no_lead_is_statsmodels_at_every_origin(model, kind, length):
    res = kind(model, 3, length=length).fit(tau=0)
    found = res.get_prediction()
    assert found.predicted_mean[:3].isna().all()
    assert_allclose(
        found.predicted_mean[3:], statsmodels_forecasts(model, 3, range(model.nobs - 3))
    )
    for t in (0, 2, 41, 44, 150):
        expected = model.get_prediction(t + 1, t + 3, dynamic=0).se_mean.iloc[-1]
        assert found.se_mean.iloc[t + 3] == pytest.approx(expected)
    pd.testing.assert_frame_equal(
        res.get_forecast(7).summary_frame(0.2),
        model.get_forecast(7).summary_frame(alpha=0.2),
        check_names=False,
    )


def test_no_lead_needs_no_time_shift_and_no_memory(y, level):
    for model in (
        ARIMA(y, order=(0, 0, 1)).smooth([10, -0.5, 1]),
        ARIMA(level, order=(0, 1, 0), trend="t").fit(),
    ):
        assert_allclose(DFPForecaster(model, 1).fit(tau=0).forecast(5), model.forecast(5))


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS)
def test_no_peeking(model, kind, arguments, setting):
    res = kind(model, 3, **arguments).fit(**setting)
    data = model.model.data.orig_endog
    changed = data.where(np.arange(len(data)) < 100, 1e6)
    before = res.predict(align="origin")[:100]
    assert np.isfinite(before).all()
    assert_allclose(res.predict(changed, align="origin")[:100], before, rtol=0, atol=1e-11)
    assert_allclose(res.predict(data[:100], align="origin"), before, rtol=0, atol=1e-11)


@pytest.mark.parametrize("model", ["plain", "gaps", "unit ma root"], indirect=True)
@pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster])
def test_exact_combination_of_the_models_own_forecasts(model, kind):
    res, mean, origins = kind(model, 3).fit(tau=1), model.params["const"], range(237)
    target = statsmodels_forecasts(model, 3, origins) - mean
    present = model.filtered_state[0, :237]
    constraint = (
        present
        if kind is DFPForecaster
        else statsmodels_forecasts(model, 2, origins) - mean - target
    )
    expected = mean + res.scale * (res.lambda1 * target + res.lambda2 * constraint)
    assert_allclose(res.predict()[3:], expected, atol=1e-10)


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS)
@pytest.mark.parametrize("d", [0, 1])
def test_predictions_are_the_weights_on_the_true_shocks(kind, arguments, setting, d):
    shocks = np.random.default_rng(0).normal(size=1500)
    data = signal.lfilter([1, 0.3], [1, -1.2, 0.35], shocks)
    data = data.cumsum() if d else data
    model = ARIMA(data, order=(2, d, 1), trend="n").filter([1.2, -0.35, 0.3, 1])
    res = kind(model, 3, **arguments).fit(**setting)
    found = res.predict(align="origin").to_numpy()
    if d and "target" not in arguments:
        found = np.diff(found)
    output = signal.lfilter(res.weights, 1, shocks)[-300:]
    assert_allclose(found[-300:], res.scale * output, atol=1e-6)
    standard = res.predict(align="origin", standardize=True)
    assert_allclose(standard[-300:], output / np.linalg.norm(res.weights), atol=1e-6)
    assert res.forecast().iloc[-1] == pytest.approx(res.predict(align="origin").iloc[-1])


def test_an_explicit_length_is_the_papers_finite_filter(arima):
    with pytest.warns(LookaheadWarning, match="length of 4"):
        res = DFPForecaster(arima, 2, length=4).fit(tau=0.2)
    expected = arima.params["const"] + res.scale * signal.lfilter(
        res.weights, 1, arima.resid
    )
    assert_allclose(res.predict(align="origin"), expected)
    assert "cuts off" in str(res.summary())


def test_an_ar1_uses_the_last_two_observations(y):
    model = ARIMA(y - 10, order=(1, 0, 0), trend="n").smooth([0.8, 1])
    with pytest.warns(LookaheadWarning, match="collinear"):
        res = DFPForecaster(model, 2).fit()
    expected = res.scale * signal.lfilter(res.ar_weights[:2], 1, y - 10)
    assert_allclose(res.predict(align="origin"), expected, atol=1e-12)
    assert np.isfinite(res.forecast(5)).all() and np.isfinite(res.bse).all()


def test_levels_extrapolate_the_forecast_from_the_present(integrated, level):
    res, drift = DFPForecaster(integrated, 4).fit(tau=1), integrated.params.iloc[0]
    gamma = ArmaProcess(integrated.polynomial_ar, integrated.polynomial_ma).arma2ma(300)
    changes = np.append(gamma[:5].sum(), gamma[5:])
    shifts = [-np.arange(len(w)) @ w / w.sum() for w in (changes, gamma)]
    mse = statsmodels_forecasts(integrated, 4, range(196))
    expected = mse + (mse - 4 * drift - level[:196]) / (shifts[0] - shifts[1])
    assert_allclose(res.predict()[4:], expected, atol=1e-4)
    assert_allclose(res.predict()[30:], expected[26:], atol=1e-8)
    assert res.scale * res.ar_weights.sum() == pytest.approx(1)


def test_levels_refuse_a_coupling_that_loses_the_level(integrated):
    with pytest.raises(InfeasibleError, match=r"keep the level.*alpha0 from"):
        DFPForecaster(integrated, 4).fit(alpha0=0)


def test_differences_are_the_stationary_theory(integrated, level):
    res = DFPForecaster(integrated, 4, on="differences").fit(tau=1)
    twin = ARIMA(level.diff()[1:], order=(1, 0, 1)).smooth(integrated.params.to_numpy())
    expected = DFPForecaster(twin, 4).fit(tau=1)
    assert_allclose(res.weights, expected.weights)
    assert_allclose(res.resid[30:], expected.resid[29:], atol=1e-7)
    assert_allclose(res.get_forecast().conf_int(), expected.get_forecast().conf_int())


@pytest.mark.filterwarnings("ignore:The lead of .* differenced series")
@pytest.mark.parametrize(("d", "seasonal"), [(1, 1), (0, 1), (2, 0)])
def test_seasonal_and_double_differences_add_the_gap_of_z(d, seasonal):
    data = simulate([0.6], [0.3], 160, seed=5)
    z = data.cumsum() if d else data
    data = signal.lfilter([1], [1, 0, 0, 0, -1] if seasonal else [1, -1], z)
    params = [0.6, 0.3, 1]
    model = ARIMA(data, order=(1, d, 1), seasonal_order=(0, seasonal, 0, 4)).smooth(params)
    inner = ARIMA(z, order=(1, min(d, 1), 1), trend="n").smooth(params)
    gap = DFPForecaster(inner, 5).fit(tau=1).forecast() - inner.forecast(5)
    res = DFPForecaster(model, 5).fit(tau=1)
    assert_allclose(res.forecast(), model.forecast(5) + gap, atol=1e-7)
    assert f"z = {'(1 - B^4)' if seasonal else '(1 - B)'} y" in str(res.summary())
    neutral = DFPForecaster(model, 5).fit(tau=0).get_prediction()
    assert_allclose(
        neutral.predicted_mean[5:], statsmodels_forecasts(model, 5, range(155)), atol=1e-7
    )


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS[::2] + DESIGNS[5:8:2])
@pytest.mark.parametrize("d", [0, 1])
def test_intervals_cover_and_claims_hold_on_a_long_sample(kind, arguments, setting, d):
    data = 2 * simulate([1.2, -0.35], [0.3], 100_000, seed=6)
    data = pd.Series(data.cumsum() if d else data)
    model = ARIMA(data[:50], order=(2, d, 1), trend="n").filter([1.2, -0.35, 0.3, 4])
    res = kind(model, 3, **arguments).fit(**setting).apply(data)
    found = res.get_prediction(align="target")
    errors = res.resid
    if arguments.get("target") == HPTrend(100, True):
        errors = hpfilter(data.diff().fillna(0) if d else data, 100)[1] - res.fittedvalues
    assert (errors.abs() < 1.96 * found.se_mean)[50:].mean() == pytest.approx(
        0.95, abs=0.006
    )
    index = res.predict(align="origin", standardize=True)[50:]
    assert index.std() == pytest.approx(1, abs=0.03)
    crossings = (np.sign(index).diff().abs() == 2).mean()
    assert 1 / crossings == pytest.approx(res.holding_time, rel=0.03)
    if "target" not in arguments:
        stationary = data.diff() if d else data
        assert index.corr(stationary.shift(-3)) == pytest.approx(res.ccf([3])[3], abs=0.015)
        mse = DFPForecaster(model, 3).fit(tau=0).apply(data)
        assert errors[50:].var() / mse.resid[50:].var() == pytest.approx(
            res.relative_mse, 0.02
        )
    if "period" in setting:
        pair = [each.predict(align="origin")[50:] for each in (res, mse)]
        assert empirical_lead(*pair, BAND, draws=20).lead == pytest.approx(
            res.lead, abs=0.02
        )


def test_each_step_has_the_setting_at_its_own_horizon(arima):
    path = PCSForecaster(arima, 3).fit(tau=1, anchor=1).forecast(5)
    for step in range(1, 6):
        res = PCSForecaster(arima, step).fit(tau=1, anchor=min(1, step - 1))
        assert path.iloc[step - 1] == pytest.approx(res.predict(align="origin").iloc[-1])


def test_steps_that_cannot_have_the_setting_are_named_once(y):
    res = DFPForecaster(ARIMA(y, order=(0, 0, 2)).smooth([10, 0.8, 0.5, 1]), 1).fit(tau=0.2)
    with pytest.warns(LookaheadWarning, match="NaN at steps 3, 4") as caught:
        path = res.forecast(4)
    assert len(caught) == 1 and path.isna().tolist() == [False, False, True, True]


def test_steps_that_lag_are_named(arima):
    alpha0 = DFPForecaster(arima, 1).fit(tau=0.2).alpha0
    with pytest.warns(LookaheadWarning, match="steps 2, 3 the setting lags"):
        DFPForecaster(arima, 1).fit(alpha0).forecast(3)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (10, 20),
        (-5, None),
        ("2000", "2000"),
        ("2000-03", "2001-04-01"),
        (pd.Timestamp("2005-01-01"), None),
        (230, 250),
        ("2009-12", "2010-06"),
        (245, 247),
        (240, None),
    ],
)
def test_start_and_end_are_statsmodels(arima, start, end):
    found = DFPForecaster(arima, 1).fit(tau=0).predict(start, end)
    pd.testing.assert_series_equal(
        found, arima.predict(start, end), check_freq=False, check_names=False
    )


def test_alignments_are_shifts_of_each_other(arima, y):
    res = DFPForecaster(arima, 4).fit()
    origin = res.predict(align="origin")
    pd.testing.assert_series_equal(res.predict(), origin.shift(4))
    assert_allclose(res.predict(240, 243, dynamic=False), origin[-4:])
    assert res.predict(0, 1).isna().all()
    pd.testing.assert_series_equal(res.resid, y - origin.shift(4), check_names=False)
    assert LeadingIndicator(arima, 4).fit(tau=0).predict().to_numpy() == pytest.approx(y)
    assert res.forecast("2010-06").index[-1] == pd.Timestamp("2010-06-01")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda res: res.predict("1950"), "runs from 1990-01-01 to 2009-12-01"),
        (lambda res: res.predict("soon"), "not a position or a date"),
        (lambda res: res.predict(1.5), "not a position or a date"),
        (lambda res: res.predict(0, 10**7), "10,000"),
        (lambda res: res.predict(20, 10), "before the start"),
        (lambda res: res.predict(end=245, align="origin"), "forecast()"),
        (lambda res: res.predict(align="left"), "align='target'"),
        (lambda res: res.predict(exog=[1]), "no regressors"),
        (lambda res: res.predict([1.0], endog=[1.0]), "twice"),
        (lambda res: res.forecast(0), "steps must be"),
        (lambda res: res.get_forecast().conf_int(95), "alpha must be"),
    ],
)
def test_bad_input(arima, call, message):
    with pytest.raises(LookaheadError, match=message):
        call(DFPForecaster(arima, 4).fit())


def test_a_known_process_predicts_data_it_is_given():
    res, data = DFPForecaster(AR3, 1).fit(tau=0), monthly(simulate([0.5], [], 30, seed=0))
    assert_allclose(res.predict(data)[3:], signal.lfilter(AR3.arcoefs, 1, data)[2:-1])
    with pytest.raises(LookaheadError, match="is an ArmaProcess"):
        res.forecast()


@pytest.mark.parametrize("factor", [1e6, 1e-6])
@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.filterwarnings("ignore:The last observation")
def test_rescaling_rescales_and_nothing_else(y, factor, d):
    def fit(size):
        model = ARIMA(with_gaps(y) * size, order=(1, d, 1), trend="t" if d else "c")
        with quietly():
            fitted = model.filter(
                [(0.01 if d else 10) * size, 0.8, 0.9, size**2], cov_type="none"
            )
        return DFPForecaster(fitted, 3).fit(tau=1)

    plain, scaled = fit(1.0), fit(factor)
    assert_same(scaled.weights, plain.weights)
    # At its own scale the model keeps statsmodels' finite starting variance for a unit
    # root, whose trace fades with the MA root. At the two extremes both starts are exact.
    assert_allclose(
        scaled.predict()[120 * d :] / factor, plain.predict()[120 * d :], rtol=1e-9
    )
    assert_allclose(
        scaled.predict() / factor, fit(1 / factor).predict() * factor, rtol=1e-9
    )
    assert_allclose(
        scaled.get_forecast().conf_int() / factor, plain.get_forecast().conf_int()
    )
    assert ("too large" in str(scaled.summary())) == (d == 1 and factor > 1)


def test_a_million_points_need_little_memory(arima):
    data = pd.Series(simulate([0.5], [], 1_000_000, seed=0))
    res = DFPForecaster(arima, 4).fit()
    tracemalloc.start()
    res.predict(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 8 * len(data)


@pytest.mark.parametrize("trend", ["n", "c"])
def test_predicting_leaves_the_data_and_earlier_output_alone(y, trend):
    values = y.to_numpy().copy()
    res = DFPForecaster(ARIMA(y, order=(2, 0, 0), trend=trend).fit(), 4).fit(tau=1)
    first = res.predict(values, align="origin")
    kept = first.copy()
    assert_allclose(res.predict()[4:], first[:-4])
    assert (values == y).all() and first.equals(kept)
    assert_allclose(res.resid + res.fittedvalues, y.mask(y.index < y.index[4]))


@pytest.mark.parametrize("order", [(2, 0, 0), (1, 1, 1)])
def test_a_long_series_with_a_gap_matches_statsmodels_throughout(order):
    data = np.cumsum(simulate([0.5], [], 80_000, seed=0)) / 100
    data[70_000] = np.nan
    model = ARIMA(data, order=order, trend="n").filter([0.6, 0.3, 1], cov_type="none")
    res = DFPForecaster(model, 1).fit(tau=0)
    assert_allclose(res.predict()[1:], model.predict()[1:], atol=1e-7)
    assert_allclose(res.forecast(3), model.forecast(3), atol=1e-7)


@pytest.mark.parametrize("scale", [1, 1e4])
@pytest.mark.parametrize("horizon", [1, 3])
def test_the_mse_leaves_out_the_diffuse_start(horizon, scale):
    seasons = np.tile([20, -5, -30, 15], 30)
    data = scale * (1000 + np.cumsum(simulate([0.6], [], 120, seed=0)) + seasons)
    model = ARIMA(data, order=(1, 1, 0), seasonal_order=(0, 1, 1, 4))
    fitted = model.filter([0.6, -0.9, scale**2], cov_type="none")
    res = DFPForecaster(fitted, horizon).fit(tau=0)
    # Five observations fix the level and the seasons, so the fifth is the first origin.
    errors = res.resid[4 + horizon :]
    assert res.mse == pytest.approx(np.mean(errors**2))
    assert res.mae == pytest.approx(np.mean(np.abs(errors)))
    assert res.mse < 2 * horizon**2 * scale**2


def test_the_mse_leaves_out_a_diffuse_start_of_stationary_states():
    data = 500 + simulate([1.2, -0.35], [], 200, seed=0)
    model = ARIMA(data, order=(2, 0, 0), trend="n", enforce_stationarity=False)
    fitted = model.filter([1.3, -0.30001, 1])
    res = DFPForecaster(fitted, 1, length=50).fit(tau=0)
    assert res.mse == pytest.approx(np.mean(fitted.resid[2:] ** 2))


def test_the_memory_of_a_forecast_is_linear_in_its_steps(integrated):
    def peak(steps):
        res = DFPForecaster(integrated, 3).fit(tau=0.5, path="cost")
        tracemalloc.start()
        res.forecast(steps)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(600) < 10 * peak(60)

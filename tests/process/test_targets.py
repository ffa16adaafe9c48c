import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

from lookahead_models import (
    BeveridgeNelson,
    ChristianoFitzgerald,
    DFPForecaster,
    Hamilton,
    HPCycle,
    HPTrend,
    LeadingIndicator,
    LinearFilter,
    LookaheadError,
    MovingAverage,
    NotPredictableError,
)

from ..helpers import AR1, AR3, simulate

NOISE = simulate([], [], 1500, seed=0)


def known(data, order, params, **options):
    return ARIMA(data, order=order, trend="n", **options).filter([*params, 1.0])


def nowcast(model, target):
    return LeadingIndicator(model, 1, target=target).fit(tau=0, criterion="mse")


@pytest.mark.parametrize("lamb", [6.25, 1600, 129600])
@pytest.mark.parametrize("row", [0, 750])
def test_hp_weights_are_rows_of_statsmodels_smoother(lamb, row):
    cycle, trend = hpfilter(np.eye(1, 1501, row)[0], lamb)
    for target, expected in ((HPTrend, trend), (HPCycle, cycle)):
        weights = nowcast(ArmaProcess(), target(lamb, two_sided=bool(row))).weights[:40]
        assert_allclose(weights, expected[row:][: len(weights)], atol=1e-10)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_hp_cycle_is_of_the_series_as_given(d):
    data = NOISE
    for _ in range(d):
        data = data.cumsum()
    res = nowcast(known(data, (1, d, 0), [0.5]), HPCycle(1600))
    assert res.predict().iloc[-1] == pytest.approx(hpfilter(data, 1600)[0][-1], abs=1e-6)


def test_hp_trend_is_of_the_differences_and_keeps_the_drift(integrated, level):
    trend = nowcast(integrated, HPTrend(100)).predict()
    assert trend.iloc[-1] == pytest.approx(hpfilter(level.diff()[1:], 100)[1].iloc[-1])


@pytest.mark.parametrize("d", [1, 2])
def test_two_sided_nowcast_filters_the_data_extended_by_forecasts(d):
    data = NOISE[:600].cumsum() if d == 1 else NOISE[:600].cumsum().cumsum()
    model = known(data, (1, d, 1), [0.6, 0.3])
    expected = hpfilter(np.append(data, model.forecast(400)), 1600)[0][599]
    found = nowcast(model, HPCycle(1600, two_sided=True)).predict().iloc[-1]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("d", [0, 1])
def test_christiano_fitzgerald_is_statsmodels_last_value(d):
    data = NOISE.cumsum() if d else NOISE
    res = nowcast(known(data, (1, d, 0), [0.5]), ChristianoFitzgerald(6, 32))
    expected = cffilter(data[-1024:], 6, 32, drift=False)[0][-1]
    assert res.predict().iloc[-1] == pytest.approx(expected, abs=1e-9)


def test_hamilton_by_hand():
    # An AR(1) projects on its latest value alone, and a random walk likewise.
    assert_allclose(nowcast(AR1, Hamilton(8, 4)).weights[:8], 0.8 ** np.arange(8))
    assert nowcast(AR1, Hamilton(8, 4)).weights[8:].abs().sum() < 1e-12
    walk = NOISE.cumsum()
    cycle = nowcast(known(walk, (0, 1, 0), []), Hamilton(8, 4)).predict()
    assert_allclose(cycle[8:], walk[8:] - walk[:-8], atol=1e-9)
    # With p large enough the cycle is the model's own forecast error.
    model = known(walk, (1, 1, 0), [0.5])
    error = walk[-1] - model.predict(1492, 1499, dynamic=0)[-1]
    assert nowcast(model, Hamilton(8, 4)).predict().iloc[-1] == pytest.approx(error)


def test_hamilton_matches_a_regression_on_a_long_sample():
    data = pd.Series(simulate([0.5], [0.8], 200_000, seed=1))
    lagged = pd.concat([data.shift(3 + j) for j in range(2)], axis=1)[5:]
    slopes = np.linalg.lstsq(lagged, data[5:], rcond=None)[0]
    res = nowcast(ArmaProcess.from_coeffs([0.5], [0.8]), Hamilton(3, 2))
    assert_allclose(res.ar_weights[:5], [1, 0, 0, *-slopes], atol=0.01)


def test_beveridge_nelson_by_hand():
    walk = NOISE.cumsum()
    res = nowcast(known(walk, (1, 1, 0), [0.6]), BeveridgeNelson())
    assert_allclose(res.predict()[2:], -0.6 / 0.4 * np.diff(walk)[1:], atol=1e-9)
    with pytest.raises(NotPredictableError):
        nowcast(known(walk, (0, 1, 0), []), BeveridgeNelson())


def test_moving_average_restores_trend_and_regressors(regression):
    data = pd.Series(regression.model.endog[:, 0])
    res = LeadingIndicator(regression, 1, target=MovingAverage(4)).fit(tau=0)
    assert_allclose((res.fittedvalues + res.resid)[3:], data.rolling(4).mean()[3:])


def test_a_filter_that_looks_ahead_is_a_longer_horizon(arima):
    ahead = (
        DFPForecaster(arima, 2, target=LinearFilter([1], lead=3)).fit(tau=0).get_forecast()
    )
    expected = arima.get_forecast(5)
    assert_allclose(ahead.predicted_mean, expected.predicted_mean[3:])
    assert_allclose(ahead.se_mean, expected.se_mean[3:])


def test_a_target_is_convolved_with_the_wold_weights():
    res = DFPForecaster(AR3, 2, length=30, target=LinearFilter([0.5, 0.25])).fit(tau=1)
    gamma = np.convolve(AR3.arma2ma(40), [0.5, 0.25])
    assert_allclose(res.weights, res.lambda1 * gamma[2:32] + res.lambda2 * gamma[:30])


@pytest.mark.parametrize(
    ("target", "d", "seasonal"),
    [
        (HPCycle(), 1, 1),
        (HPCycle(), 3, 0),
        (ChristianoFitzgerald(), 2, 0),
        (BeveridgeNelson(), 2, 0),
        (Hamilton(8, 4), 1, 1),
    ],
)
def test_a_target_that_would_not_be_stationary(target, d, seasonal):
    model = known(NOISE[:60], (1, d, 0), [0.5], seasonal_order=(0, seasonal, 0, 4))
    with pytest.raises(LookaheadError, match="would not be stationary"):
        nowcast(model, target)


@pytest.mark.parametrize(
    "make",
    [
        lambda: HPTrend(-1),
        lambda: ChristianoFitzgerald(32, 6),
        lambda: Hamilton(0),
        lambda: MovingAverage(2.5),
        lambda: LinearFilter([1, np.nan]),
    ],
)
def test_bad_targets(make):
    with pytest.raises(LookaheadError, match="must be"):
        make()

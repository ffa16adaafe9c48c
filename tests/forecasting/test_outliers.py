import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import SARIMAX, VAR, VARMAX, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import lookahead_models as lm

from ..helpers import assert_same, monthly, quietly, simulate, statsmodels_forecasts

ROWS = [60, 61, 150, 199]


def shocked(y, rows=ROWS, size=1.0):
    jumps = np.zeros(len(y))
    jumps[rows] = size * np.resize([-40, 15, 25, -30], len(rows))
    return y + np.cumsum(jumps)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("rows", [ROWS, [1, 2, 198], [0, 100]])
def test_the_forecast_is_the_armas_with_those_differences_missing(level, rows, exact):
    y, params = shocked(level, rows), [0.1, 0.6, 0.3, 1.2]
    model = SARIMAX(y, order=(1, 1, 1), trend="c", use_exact_diffuse=exact).smooth(params)
    changes = y.diff().mask(np.isin(np.arange(200), rows))[1:]
    arma = SARIMAX(changes, order=(1, 0, 1), trend="c").smooth(params)
    res = lm.DFPForecaster(model, 3, outliers=y.index[rows]).fit(tau=0)
    assert_allclose(res.forecast(), y.iloc[-1] + arma.forecast(3).cumsum())
    assert_allclose(res.get_forecast(1).se_mean, arma.get_forecast(1).se_mean)
    origins = np.array([20, 59, 60, 61, 62, 100, 150, 180])
    ahead = sum(statsmodels_forecasts(arma, h, origins - 1) for h in (1, 2, 3))
    assert_allclose(res.predict(align="origin").iloc[origins], y.iloc[origins] + ahead)
    assert res.outliers.equals(y.index[rows])


@pytest.mark.filterwarnings("ignore:.*includes the outliers")
def test_without_a_unit_root_an_outlier_is_a_missing_value(arima, y, several):
    res = lm.DFPForecaster(arima, 3, outliers=y.index[ROWS]).fit(tau=1)
    spiked, gaps = y.copy(), y.copy()
    spiked.iloc[ROWS], gaps.iloc[ROWS] = 99.0, np.nan
    assert_allclose(
        res.predict(spiked), lm.DFPForecaster(arima, 3).fit(tau=1).predict(gaps)
    )
    pair, params = several[["gdp", "orders"]].copy(), [1, 0, 0.7, 0.1, 0, 0.5, 2, 0, 2]
    pair.iloc[-1, 1] = 99.0
    model = lm.DFPForecaster(
        VARMAX(pair).smooth(params), 3, variable="gdp", outliers="auto"
    )
    expected = VARMAX(pair[:-1]).smooth(params).forecast(4)["gdp"][1:]
    assert_allclose(model.fit(tau=0).forecast(), expected)


MODELS = {
    "ARIMA": lambda y: ARIMA(y, order=(1, 1, 1), trend="t").smooth([0.2, 0.6, 0.3, 1]),
    "twice": lambda y: ARIMA(y, order=(1, 2, 1)).smooth([0.6, -0.8, 1.3]),
    "airline": lambda y: ARIMA(y, None, (1, 1, 0), (0, 1, 1, 4)).smooth([0.7, -0.9, 1.2]),
    "UC": lambda y: UnobservedComponents(y, "lltrend").smooth([0.1, 0.5, 0.6]),
    "ETS": lambda y: ETSModel(y, trend="add", damped_trend=True).smooth(
        [0.9, 0.8, 0.8, 50, 0]
    ),
}
ARGUMENTS = [{}, {"length": 30}, {"on": "differences"}, {"target": lm.HPTrend(1600)}]


@pytest.mark.parametrize("arguments", ARGUMENTS)
@pytest.mark.parametrize("name", MODELS)
def test_a_jump_moves_the_level_and_nothing_else(level, name, arguments):
    def predicted(y, outliers):
        with quietly():
            model = lm.DFPForecaster(MODELS[name](level), 1, outliers=outliers, **arguments)
            res = model.fit(period=(6, 32), path="cost").apply(y)
        assert res.outliers.equals(y.index[ROWS])
        return np.append(res.predict(align="origin"), res.forecast(3))

    moved = (shocked(level, size=3) - level).to_numpy()
    moved = np.append(moved, [moved[-1]] * 3) * (set(arguments) <= {"length"})
    expected = predicted(level, level.index[ROWS]) + moved
    for outliers in (level.index[ROWS], "auto"):
        assert_allclose(predicted(shocked(level, size=3), outliers), expected, atol=1e-7)


def test_auto_draws_the_line_at_six_standard_errors(level):
    model = MODELS["ARIMA"](level)
    res = lm.DFPForecaster(model, 3, outliers="auto").fit(tau=1)
    for gap in (0, 2):
        own = model.get_forecast(gap + 1)
        for size in (5.99, -6.01):
            new = own.predicted_mean.iloc[-1] + size * own.se_mean.iloc[-1]
            assert len(res.append([np.nan] * gap + [new]).outliers) == (size < 0)


def test_auto_does_not_peek(level):
    y = shocked(level)
    res = lm.DFPForecaster(MODELS["ARIMA"](level), 3, outliers="auto").fit(tau=1)
    whole = res.predict(y, align="origin")
    for count in (2, 30, 60, 61, 62, 63, 151, 199):
        assert_allclose(res.predict(y[:count], align="origin"), whole[:count])
    other = y.where(y.index <= y.index[155], -y)
    first, second = (
        res.apply(data).backtest(149, end=152, progress=False) for data in (y, other)
    )
    assert_same(first.forecasts, second.forecasts)


def test_outliers_are_found_deep_in_a_long_sample(level):
    y, rows = pd.Series(np.cumsum(0.2 + simulate([0.6], [0.3], 70_000, 1))), [5, 40_000]
    model = MODELS["ARIMA"](level.to_numpy())
    auto, given = (
        lm.DFPForecaster(model, 3, outliers=o).fit(tau=1).apply(shocked(y, rows))
        for o in ("auto", rows)
    )
    assert list(auto.outliers) == rows
    assert_allclose(auto.predict(), given.predict())


@pytest.mark.parametrize("auto", [False, True])
def test_refits_and_backtests_leave_the_dates_out(level, auto):
    y = shocked(level)
    changes = y.diff().mask(np.isin(np.arange(200), ROWS))
    outliers = "auto" if auto else y.index[ROWS]
    res = lm.DFPForecaster(MODELS["ARIMA"](y), 1, outliers=outliers).fit(tau=0)
    expected = (
        y.iloc[170] + ARIMA(changes[51:171], order=(1, 0, 1)).fit().forecast().iloc[0]
    )
    test = res.backtest(170, window=121, end=170, progress=False)
    assert_allclose(test.forecasts["lookahead"], expected, rtol=1e-6)
    assert_allclose(res.apply(y[50:171], refit=True).forecast(), expected, rtol=1e-6)


def test_an_outlier_that_moves_a_forecast_is_announced(level):
    model = MODELS["ARIMA"](level)
    res = lm.DFPForecaster(model, 3).fit(tau=1, path="cost")
    with pytest.warns(lm.LookaheadWarning, match="2006-08.*outliers='auto'"):
        res.apply(shocked(level, [199])).forecast()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # An old one no longer moves it, and an empty list accepts a new one.
        res.apply(shocked(level, [60])).forecast()
        accepted = lm.DFPForecaster(model, 3, outliers=[]).fit(tau=1, path="cost")
        accepted.apply(shocked(level, [199])).forecast()


@pytest.mark.parametrize(
    "dates",
    [["1995-01", "1995-02"], pd.period_range("1995-01", "1995-02", freq="M"), "auto"],
)
def test_the_option_is_kept_and_shown(level, dates, tmp_path):
    y = shocked(level, [60, 61])
    res = lm.DFPForecaster(MODELS["ARIMA"](y), 3, outliers=dates).fit(tau=1)
    res.save(tmp_path / "saved.json")
    for other in (lm.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(res))):
        assert other.outliers.equals(y.index[60:62])
        assert_same(other.predict(), res.predict())
    assert "1995-01-01, 1995-02-01" in str(res.summary())


@pytest.mark.parametrize("outliers", ["automatic", [1.5], [True], ["spring"], 7000])
def test_what_is_no_date_is_refused(outliers):
    model = ARIMA(monthly(np.arange(30.0)), order=(1, 1, 0)).smooth([0.5, 1])
    with pytest.raises(lm.LookaheadError, match="outliers='auto'"):
        lm.DFPForecaster(model, outliers=outliers)


@pytest.mark.parametrize("options", [{}, {"change": 2}])
@pytest.mark.parametrize("is_vector", [False, True])
def test_a_forecast_that_ignores_all_the_latest_data_says_so(level, is_vector, options):
    """A stationary model takes an outlier as missing, and so all the data after a shift."""
    data = level.to_frame("a").assign(b=simulate([0.5], [], 200, 8)) if is_vector else level
    fitted = VAR(data[:150]).fit(2) if is_vector else AutoReg(data[:150], 2).fit()
    options = {"variable": "a", **options} if is_vector else options
    res = lm.DFPForecaster(fitted, 2, outliers="auto", **options).fit(tau=0)
    shifted = data.add(300.0 * (np.arange(200) >= 180), axis=0)
    with pytest.warns(lm.LookaheadWarning, match="set aside all 20 observations"):
        res.apply(shifted).forecast(2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        res.apply(shifted[:183]).forecast(2)

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.api import VAR, AutoReg
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import AR3, monthly, quietly, simulate


@pytest.fixture(scope="module")
def res(y):
    return lm.DFPForecaster(AutoReg(y, 2).fit(), 3).fit(tau=1)


@pytest.fixture(scope="module")
def replay(res):
    return res.backtest("1998", refit_every=6, progress=False)


@pytest.mark.parametrize("window", [None, 100])
def test_rows_are_fresh_fits_on_the_data_of_the_day(level, integrated, window):
    found = lm.DFPForecaster(integrated, 3).fit().backtest(190, 4, window, progress=False)
    assert found.forecasts.columns.tolist() == ["actual", "mse", "lookahead"]
    pd.testing.assert_series_equal(
        found.forecasts["actual"], level[193:], check_names=False
    )
    for refit, origin in ((190, 190), (190, 193), (194, 196)):
        first = refit + 1 - (window or refit + 1)
        fitted = ARIMA(level[first : refit + 1], order=(1, 1, 1), trend="t").fit()
        fitted = fitted.apply(level[first : origin + 1])
        expected = [fitted.forecast(3), lm.DFPForecaster(fitted, 3).fit().forecast()]
        assert_allclose(found.forecasts.iloc[origin - 190, 1:], np.array(expected)[:, -1])


@pytest.mark.parametrize("target", [None, lm.Hamilton()])
def test_later_data_change_no_earlier_row(y, target):
    def run(data):
        with quietly():
            res = lm.DFPForecaster(
                ARIMA(data, order=(2, 0, 0)).fit(), 3, target=target
            ).fit()
            return res.backtest(200, 9, progress=False).forecasts

    first, second = run(y), run(y.where(y.index <= y.index[220], 3 * y))
    assert_allclose(first[: y.index[220]], second[: y.index[220]], rtol=1e-11)
    assert_allclose(
        first.loc[y.index[223], "mse":], second.loc[y.index[223], "mse":], rtol=1e-11
    )
    assert first.loc[y.index[224], "mse"] != pytest.approx(second.loc[y.index[224], "mse"])


def test_statistics_by_hand(replay):
    frame = replay.forecasts
    squares = frame[["mse", "lookahead"]].sub(frame["actual"], axis=0) ** 2
    assert replay.relative_mse == pytest.approx(
        squares["lookahead"].sum() / squares["mse"].sum()
    )
    assert replay.lead == pytest.approx(
        lm.empirical_lead(frame["lookahead"], frame["mse"]).lead
    )
    # Regress on a constant and cosines, whose coefficients have twice its variance.
    count = len(frame)
    n_cosines = int(0.4 * count ** (2 / 3))
    cosines = np.cos(
        np.outer(np.arange(count) + 0.5, np.arange(n_cosines + 1)) * np.pi / count
    )
    fitted = OLS((squares["lookahead"] - squares["mse"]).to_numpy(), cosines).fit()
    statistic = fitted.params[0] / np.sqrt(np.mean(fitted.params[1:] ** 2) / 2)
    assert_allclose(
        replay.diebold_mariano, [statistic, 2 * stats.t.sf(abs(statistic), n_cosines)]
    )


def test_a_long_backtest_finds_what_the_model_claims():
    data = monthly(simulate(AR3.arcoefs, [], 3000, seed=0))
    res = lm.DFPForecaster(AutoReg(data, 3).fit(), 3).fit(tau=1.5, period=(18, 96))
    found = res.backtest(1000, 200, progress=False)
    assert found.lead == pytest.approx(1.5, abs=0.1)
    assert found.relative_mse == pytest.approx(res.relative_mse, abs=0.05)
    assert_allclose(found.coverage(), 0.95, atol=0.02)
    assert found.diebold_mariano.pvalue < 0.01
    assert (
        res.model.fit(tau=0).backtest(2800, 200, progress=False).diebold_mariano.pvalue == 1
    )


def test_failed_origins_are_recorded_and_never_filled():
    data = monthly(
        np.append(simulate([-0.5], [], 60, seed=0), simulate([0.9], [], 140, seed=1))
    )
    with quietly():
        res = lm.DFPForecaster(AutoReg(data, 1).fit(), 1).fit(tau=1)
    with pytest.warns(lm.LookaheadWarning, match="no look-ahead forecast"):
        found = res.backtest(1, window=40, progress=False)
    assert "could not be estimated" in found.errors[data.index[1]]
    assert "InfeasibleError" in found.errors[data.index[50]]
    missing = found.forecasts.index[found.forecasts["lookahead"].isna()]
    assert (missing - pd.offsets.MonthBegin()).tolist() == list(found.errors)
    assert found.forecasts["actual"].notna().all() and np.isfinite(found.relative_mse)
    assert ["Failed", "origins", str(len(missing))] in map(
        str.split, str(found.summary()).splitlines()
    )


def test_regressors_gaps_and_vars(regression, regressors, var, several):
    data = regression.model.data.orig_endog
    res = (
        lm.DFPForecaster(regression, 2).fit().apply(data.drop(data.index[236]), regressors)
    )
    found = res.backtest("2009-06", 99, progress=False)
    fitted = ARIMA(data[:234], regressors[:234], order=(2, 0, 0), trend="ct").fit()
    assert found.forecasts.index.equals(data.index[235:].delete(1))
    assert found.forecasts["mse"].iloc[0] == pytest.approx(
        fitted.forecast(2, exog=regressors[234:236]).iloc[-1]
    )
    assert "taken as known" in str(found.summary())
    with pytest.warns(lm.LookaheadWarning, match="could not be measured"):
        assert np.isnan(found.lead)
    found = lm.DFPForecaster(var, 2, variable="gdp").fit().backtest(397, progress=False)
    expected = VAR(several[:398]).fit(2).forecast(several.to_numpy()[396:398], 2)[-1, 0]
    assert found.forecasts["mse"].tolist() == pytest.approx([expected])


def test_reports(replay, res, capsys):
    second = res.model.fit(tau=2).backtest("1998", 6)
    assert "fit" in capsys.readouterr().err
    frame = lm.compare([replay, second]).to_frame()
    assert frame.columns.tolist() == ["MSE", "DFP", "DFP (2)"]
    assert frame.loc[("Relative MSE", "estimate")].tolist() == pytest.approx(
        [1, replay.relative_mse, second.relative_mse], rel=1e-10
    )
    assert frame.loc[
        "Measured lead at cycles of 18 to 96", "DFP"
    ].tolist() == pytest.approx([replay.lead, replay.timing.se], rel=1e-10)
    assert f"{replay.lead:.2f}" in replay.summary().as_latex()
    drawn = replay.plot(fig=Figure()).axes[0].lines
    assert_allclose(np.transpose([line.get_ydata() for line in drawn]), replay.forecasts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "2009-11"}, "last origin with an outcome is 2009-09-01"),
        ({"start": 100, "refit_every": 0}, "refit_every must be"),
        ({"start": 100, "window": 1}, "window must be"),
        ({"start": 100, "n_jobs": 0}, "n_jobs cannot be 0"),
    ],
)
def test_bad_input(res, arguments, message):
    with pytest.raises(lm.LookaheadError, match=message):
        res.backtest(**arguments)


def test_a_known_process_has_nothing_to_estimate(y):
    with pytest.raises(lm.LookaheadError, match="nothing to estimate"):
        lm.DFPForecaster(AR3, 2).fit().apply(y).backtest(100)


def test_the_default_start_is_the_middle_and_end_is_the_last_origin(y, res):
    found = res.backtest(refit_every=50, end="2005-06", progress=False).forecasts
    assert (found.index[0], found.index[-1]) == (y.index[123], pd.Timestamp("2005-09"))
    whole = res.backtest(120, 50, progress=False).forecasts
    pd.testing.assert_frame_equal(found, whole[:"2005-09"])
    with pytest.raises(lm.LookaheadError, match="before the first origin, 2000-01"):
        res.backtest(end="1995")


def test_between_restricts_every_statistic(replay):
    part, frame = replay.between("2001", "2007-06"), replay.forecasts["2001":"2007-06"]
    pd.testing.assert_frame_equal(part.forecasts, frame)
    rmse = frame[["mse", "lookahead"]].sub(frame["actual"], axis=0).pow(2).mean() ** 0.5
    pd.testing.assert_series_equal(part.rmse, rmse, check_names=False)
    assert part.relative_mse == pytest.approx((rmse["lookahead"] / rmse["mse"]) ** 2)
    assert replay.between("2001", "2007").forecasts.index[-1] == pd.Timestamp("2007-12")
    with pytest.raises(lm.LookaheadError, match="those from 1998-04"):
        replay.between("1991", "1992")


@pytest.mark.parametrize("container", [list, tuple, dict])
def test_several_settings_share_their_estimations(y, container, monkeypatch):
    model = AutoReg(y, 2).fit()
    fits = {
        "a": lm.DFPForecaster(model, 3).fit(tau=1),
        "b": lm.PCSForecaster(model, 5).fit(tau=0.5),
        "c": lm.DFPForecaster(model, 2, target=lm.HPTrend(100)).fit(max_loss=0.1),
    }
    alone = [fit.backtest(200, 10, progress=False).forecasts for fit in fits.values()]
    calls, estimate = [], AutoReg.fit
    monkeypatch.setattr(
        AutoReg, "fit", lambda *a, **k: calls.append(1) or estimate(*a, **k)
    )
    given = fits if container is dict else container(fits.values())
    found = lm.backtest(given, 200, 10, progress=False)
    assert type(found) is container and len(calls) == 4
    for one, other in zip(
        found.values() if container is dict else found, alone, strict=True
    ):
        pd.testing.assert_frame_equal(one.forecasts, other)


def test_one_call_takes_one_model(y, res):
    other = lm.DFPForecaster(AutoReg(y, 3).fit(), 3).fit()
    with pytest.raises(lm.LookaheadError, match="Result 1 is of another model"):
        lm.backtest([res, other])
    with pytest.raises(lm.LookaheadError, match="list or a dict"):
        lm.backtest(res)

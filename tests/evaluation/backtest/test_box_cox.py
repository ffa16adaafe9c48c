"""A Box-Cox power that came from the whole sample is estimated again at each origin."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.tsa.api import AutoReg, ExponentialSmoothing

import lookahead_models as lm
from lookahead_models.evaluation.backtest.box_cox import rescale_forecasts
from lookahead_models.evaluation.backtest.fields import (
    BASE_FIELDS,
    FORECASTS,
    VARIANCES,
    Field,
)

from ...helpers import quietly, simulate

DATES = pd.period_range("1990Q1", periods=100, freq="Q")
Y = pd.Series(np.exp(3 + 0.1 * simulate([1.2, -0.35], [], 100, 2)), DATES, name="y")
Y.iloc[85:] *= 2
BAND = {"period": (6, 32), "tau": 0.3}


def fit(y, **arguments):
    values, power = stats.boxcox(y)
    fitted = AutoReg(pd.Series(values, y.index), 2).fit()
    with quietly():
        return lm.DFPForecaster(fitted, 3, transform=lm.BoxCox(power), **arguments).fit(
            **BAND
        )


def notes(test):
    return " ".join(str(test.summary()).split())


@pytest.mark.parametrize("warm_start", [False, True])
@pytest.mark.parametrize("arguments", [{}, {"growth": 4}, {"change": 1}])
def test_each_origin_has_the_forecast_that_its_own_data_give(arguments, warm_start):
    test = fit(Y, **arguments).backtest(70, end=71, progress=False, warm_start=warm_start)
    for row, origin in enumerate((70, 71)):
        with quietly():
            then = fit(Y[: origin + 1], **arguments)
            table = then.forecast_table()
        found = test.forecasts.iloc[row]
        assert_allclose(
            found[["mse", "lookahead"]], table[["mse", "lookahead"]].iloc[-1], 1e-5
        )
    outcomes = {"growth": 100 * (Y / Y.shift(4) - 1), "change": Y.diff(), "level": Y}
    assert_allclose(
        test.forecasts["actual"], outcomes[next(iter(arguments), "level")][73:75]
    )
    assert "power is estimated again" in notes(test)


@pytest.mark.parametrize("is_change", [False, True])
def test_variances_on_the_fits_scale_are_those_of_simulated_errors(is_change):
    cov = 1e-4 * np.array([[1.0, -0.4], [-0.4, 2.0]])
    base, change = np.random.default_rng(0).multivariate_normal([2, 3], cov, 200_000).T
    rows = np.full((1, len(Field)), np.nan)
    rows[:, FORECASTS], rows[:, VARIANCES] = 3.0, cov[1, 1]
    if is_change:
        rows[:, BASE_FIELDS] = 2.0, *cov[0]
    rescale_forecasts(rows, lm.BoxCox(0.2), lm.BoxCox(0.9))

    def convert(values):
        return special.boxcox(special.inv_boxcox(values, 0.2), 0.9)

    new = convert(base + change) - convert(base) if is_change else convert(change)
    assert_allclose(rows[0, FORECASTS], np.median(new), rtol=1e-3)
    assert_allclose(rows[0, VARIANCES], new.var(), rtol=0.02)
    if is_change:
        expected = convert(2.0), *np.cov(convert(base), new)[0]
        assert_allclose(rows[0, BASE_FIELDS], expected, rtol=0.03)


def test_a_forecast_beyond_the_range_of_its_power_is_named():
    rows = np.full((1, len(Field)), np.nan)
    rows[:, FORECASTS] = 1.9, 2.1
    with pytest.raises(lm.LookaheadError, match="beyond the range of BoxCox"):
        rescale_forecasts(rows, lm.BoxCox(-0.5), lm.BoxCox(0.1))
    assert np.isnan(rows[0, FORECASTS]).tolist() == [False, True]


def test_a_vintage_gives_the_power_of_its_origin():
    vintages = {DATES[t].end_time.normalize(): Y[: t + 1] for t in range(68, 100)}
    frame = pd.DataFrame(vintages)
    frame.iloc[69:71, 2] *= 1.05
    test = fit(Y).backtest(70, end=70, vintages=lm.Vintages(frame), progress=False)
    with quietly():
        expected = fit(frame.iloc[:71, 2]).forecast().iloc[-1]
    assert_allclose(test.forecasts["lookahead"], expected, rtol=1e-5)


def test_holt_winters_estimates_its_power_as_statsmodels_does(tmp_path):
    def smooth(y):
        return ExponentialSmoothing(y, use_boxcox=True).fit(smoothing_level=0.6)

    lm.DFPForecaster(smooth(Y), 2).fit(tau=0).save(tmp_path / "fit.json")
    test = lm.load(tmp_path / "fit.json").backtest(70, end=70, progress=False)
    assert_allclose(test.forecasts["mse"], smooth(Y[:71]).forecast(2).iloc[-1], rtol=1e-5)


def test_a_target_keeps_the_power_and_says_so():
    fits = [fit(Y), fit(Y, target=lm.MovingAverage(2))]
    of_level, of_target = lm.backtest(fits, 70, end=75, progress=False)
    assert "power is estimated again" in notes(of_level)
    assert "power is the same at every origin" in notes(of_target)
    alone = fits[1].backtest(70, end=75, progress=False)
    assert_allclose(of_target.forecasts, alone.forecasts)


@pytest.mark.parametrize(
    ("power", "is_noted"), [(0.5, False), (1 / 3, False), (np.e / 9, True)]
)
def test_any_other_power_is_kept(power, is_noted):
    values = special.boxcox(Y, power)
    res = lm.DFPForecaster(AutoReg(values, 2).fit(), 2, transform=lm.BoxCox(power)).fit(
        tau=0
    )
    test = res.backtest(70, end=70, progress=False)
    expected = AutoReg(values[:71], 2).fit().forecast(2).iloc[-1]
    assert_allclose(test.forecasts["mse"], special.inv_boxcox(expected, power))
    assert ("Box-Cox power" in notes(test)) == is_noted

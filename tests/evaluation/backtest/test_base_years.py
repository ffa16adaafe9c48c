"""A new base year is no error, whatever is forecast."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import boxcox
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import quietly, simulate

DATES = pd.period_range("1980Q1", periods=80, freq="Q")
FIRST = 64
LOGS = 460 + 0.5 * np.arange(80) + simulate([1.1, -0.3], [], 80, seed=3)
LEVELS = pd.Series(np.exp(LOGS / 100), DATES)


def archive():
    """The last two values of each vintage are revised later."""
    rng, columns = np.random.default_rng(0), {}
    for last in range(FIRST, 80):
        vintage = LEVELS[: last + 1].copy()
        vintage.iloc[-2:] *= np.exp(0.002 * rng.normal(size=2))
        columns[DATES[last] + 1] = vintage
    return pd.DataFrame(columns)


ONE_BASE = archive()
THREE_BASES = ONE_BASE * np.repeat([0.5, 0.8, 1], [5, 6, 5])
SCALES = {
    "levels": (lambda y: y, None),
    "the user's logs": (lambda y: 100 * np.log(y), None),
    "Log": (lambda y: 100 * np.log(y), lm.Log(100, bias_adjust=True)),
    "Box-Cox": (lambda y: boxcox(y, 0.5), lm.BoxCox(0.5)),
}


def trend_stationary(z):
    return AutoReg(z, 2, trend="ct").fit()


def integrated(z):
    return ARIMA(z, order=(2, 1, 0), trend="t").fit()


def backtests(model, scale, arguments, **options):
    """Return the backtests on one base and on three, of which the last is the same."""
    forward, transform = SCALES[scale]
    with quietly():
        forecaster = lm.DFPForecaster(
            model(forward(LEVELS)), 2, transform=transform, **arguments
        )
        res = forecaster.fit(max_loss=0.05, period="business")
    frames = [each if transform else forward(each) for each in (ONE_BASE, THREE_BASES)]
    options = {"refit_every": 4, "progress": False} | options
    return [res.backtest(vintages=lm.Vintages(each), **options) for each in frames]


@pytest.mark.parametrize(
    ("scale", "arguments", "actual"),
    [
        *((scale, {}, actual) for scale in SCALES for actual in ("latest", 1)),
        ("levels", {"growth": 1}, 1),
        ("levels", {"change": 4}, "latest"),
        ("levels", {"target": lm.MovingAverage(3)}, 1),
        ("the user's logs", {"target": lm.MovingAverage(3)}, "latest"),
        ("Log", {"change": 1}, 1),
        ("Box-Cox", {"growth": 4}, "latest"),
    ],
    ids=str,
)
def test_a_trend_stationary_model_has_the_same_errors(scale, arguments, actual):
    same, rebased = backtests(trend_stationary, scale, arguments, actual=actual)
    assert_allclose(rebased.rmse, same.rmse, rtol=1e-6)
    assert_allclose(rebased.coverage(0.5), same.coverage(0.5))
    if actual == "latest":
        assert_allclose(rebased.forecasts, same.forecasts, rtol=1e-6)


@pytest.mark.parametrize("arguments", [{}, {"on": "differences"}], ids=str)
def test_an_integrated_model_of_levels_has_the_same_errors(arguments):
    same, rebased = backtests(integrated, "levels", arguments, warm_start=True)
    # A cold start at a new base stops at the tolerance of statsmodels' optimiser.
    assert_allclose(rebased.forecasts, same.forecasts, atol=2e-3)


def test_first_releases_are_shown_as_they_were_published():
    same, rebased = backtests(trend_stationary, "levels", {}, actual=1)
    published = lm.Vintages(THREE_BASES).release(1)[rebased.forecasts.index]
    factors = published / same.forecasts["actual"]
    assert_allclose(rebased.forecasts, same.forecasts.mul(factors, axis=0), rtol=1e-6)


def test_the_summary_lists_the_new_bases():
    same, rebased = backtests(trend_stationary, "Log", {})
    assert "base" not in str(same.summary())
    assert "new base year came with the vintage(s) of 1997Q3, 1999Q1" in " ".join(
        str(rebased.summary()).split()
    )


def test_a_base_that_cannot_be_measured_is_named():
    res = lm.DFPForecaster(AutoReg(LEVELS.diff().dropna(), 2).fit(), 1).fit(tau=0)
    with pytest.warns(lm.LookaheadWarning, match="may be a new base year.*1997Q3, 1999Q1"):
        test = res.backtest(vintages=lm.Vintages(THREE_BASES.diff()), progress=False)
    assert "may be a new base year" in " ".join(str(test.summary()).split())


def test_a_warm_start_takes_no_estimates_from_other_units():
    """Data this large are estimated by statsmodels, which stalls far from its optimum."""
    frame = 1000 * ONE_BASE * np.where(np.arange(16) < 4, 0.01, 1)
    res = lm.DFPForecaster(integrated(1000 * LEVELS), 2).fit(tau=0)
    options = {"vintages": lm.Vintages(frame), "refit_every": 4, "progress": False}
    cold, warm = (
        res.backtest(end=FIRST + 4, warm_start=each, **options) for each in (False, True)
    )
    assert_allclose(warm.forecasts, cold.forecasts, rtol=1e-9)

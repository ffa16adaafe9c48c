"""Formulas with lags agree with statsmodels on regressors that pandas has lagged."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning, load

from ...helpers import simulate

DATES = pd.period_range("2000Q1", periods=70, freq="Q")
X = 5 + simulate([0.5], [], 70, seed=1)
DATA = pd.DataFrame(
    {
        "y": 20 + 0.8 * np.roll(X, 1) + simulate([0.6], [], 70, seed=2),
        "x": X,
        "season": np.resize(["dry", "wet"], 70),
    },
    DATES,
)
FUTURE = DATA.drop(columns="y")


def fit(formula, data=DATA[:60], **arguments):
    model = DFPForecaster.from_formula(
        formula, data, order=(1, 0, 0), horizon=2, **arguments
    )
    return model.fit(tau=0)


def lag(column, periods):
    return column.shift(periods)


@pytest.mark.parametrize(
    ("term", "column", "lost"),
    [
        ("x.shift(1)", DATA.x.shift(1), 1),
        ("np.log(x).diff(4).shift(periods=2)", np.log(DATA.x).diff(4).shift(2), 6),
        ("x.rolling(3).mean()", DATA.x.rolling(3).mean(), 2),
        ("x.shift(1).fillna(5)", DATA.x.shift(1).fillna(5), 0),
        ("lag(x, 2)", DATA.x.shift(2), 2),
    ],
)
def test_lags_run_through_fitting_new_data_and_forecasts(term, column, lost):
    res = fit(f"y ~ {term}")
    fitted = ARIMA(DATA.y[lost:60], column[lost:60], order=(1, 0, 0)).fit()
    assert res.nobs == 60 - lost
    assert_allclose(res.model_params, fitted.params)
    assert_allclose(res.forecast(exog=FUTURE[60:]), fitted.forecast(2, exog=column[60:62]))
    longer = fitted.append(DATA.y[60:66], column[60:66])
    expected = longer.forecast(2, exog=column[66:68])
    for later in (
        res.append(DATA[60:61]).append(DATA[61:66]),
        res.append(DATA.y[60:66].to_numpy(), FUTURE[60:66].reset_index(drop=True)),
        res.extend(DATA[60:66]),
        res.apply(DATA[:66]),
        res.apply(DATA.y[10:66], FUTURE),
    ):
        assert_allclose(later.forecast(exog=FUTURE), expected)
    assert_allclose(
        res.predict(DATA[:66], end="2016Q4", exog=FUTURE).iloc[-1], expected.iloc[1]
    )
    assert res.apply(DATA.y[10:66], FUTURE).nobs == 56


def test_a_forecast_needs_only_the_values_that_its_lags_reach():
    res = fit("y ~ x.shift(2) + C(season) + I(x.shift(2) > 5)", DATA[:60])
    expected = res.forecast(4, exog=FUTURE)
    assert_allclose(res.forecast(exog=FUTURE[["season"]]), expected[:2])
    ragged = FUTURE.assign(x=FUTURE.x[:62])
    assert_allclose(res.forecast(4, exog=ragged), expected)
    with pytest.raises(LookaheadError, match=r"'x' for 2015Q1 to 2015Q3"):
        res.forecast(5, exog=ragged)
    plain = fit("y ~ x.shift(2)")
    assert_allclose(plain.forecast(), plain.forecast(exog=FUTURE))
    with pytest.raises(LookaheadError, match=r"needs 'x' for 2015Q1\. Pass"):
        plain.forecast(3)


def test_lags_outlast_saving_and_pickling(tmp_path):
    res = fit("y ~ x.shift(2) + C(season)").append(DATA[60:63])
    expected = res.append(DATA[63:64]).forecast(exog=FUTURE)
    res.save(tmp_path / "fit.json")
    for restored in (load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
        assert_allclose(restored.append(DATA[63:64]).forecast(exog=FUTURE), expected)
    document = json.loads((tmp_path / "fit.json").read_text())
    document["model"]["formula"]["history"].pop()
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(LookaheadError, match="history does not match"):
        load(tmp_path / "fit.json")


def test_a_difference_on_the_left_continues_from_the_sample():
    res = fit("y.diff() ~ x").append(DATA[60:61]).append(DATA[61:63])
    assert_allclose(res.core.fitted.sample.values, DATA.y.diff()[:63])


def test_undated_data_keep_their_rows():
    plain = DATA.reset_index(drop=True)
    dated, undated = fit("y ~ x.shift(1)"), fit("y ~ x.shift(1)", plain[:60])
    assert_allclose(undated.predict(plain[5:]), dated.predict(DATA[5:]))
    assert_allclose(undated.forecast(exog=plain[60:61]), dated.forecast(exog=FUTURE))


def test_a_backtest_and_a_refit_use_the_lagged_regressor():
    res = fit("y ~ x.shift(1)", DATA[:50]).append(DATA[50:], refit=True)
    found = res.backtest("2014Q4", end="2014Q4", progress=False).forecasts["mse"]
    assert_allclose(found, fit("y ~ x.shift(1)").forecast(exog=FUTURE).iloc[1])
    assert_allclose(res.model_params, fit("y ~ x.shift(1)", DATA).model_params)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit("y ~ y.shift(1)"), r"as p in order="),
        (lambda: fit("y ~ x.shift(-1)"), r"'x.shift\(-1\)' has no value at 2014Q4"),
        (lambda: fit("y ~ x.shift(99)"), "has no value at 2000Q1"),
        (lambda: fit("y ~ x.shift(4)").apply(DATA[:4]), "more rows than the longest lag"),
        (lambda: fit("y ~ x.shift(1)").append(DATA.y[60:]), r"columns \['x'\]"),
        (
            lambda: fit("y ~ x.shift(1)").append(DATA.y[60:], FUTURE[:69]),
            "missing at 2017Q2",
        ),
        (
            lambda: fit("y ~ x.shift(1)").forecast(exog=FUTURE[["season"]]),
            r"\['x'\] are miss",
        ),
    ],
)
def test_what_cannot_be_lagged_is_refused(call, message):
    with pytest.raises(LookaheadError, match=message):
        call()


def test_a_lag_across_an_absent_date_is_announced():
    with pytest.warns(LookaheadWarning, match="count rows"):
        fit("y ~ x.shift(1)", DATA.drop(DATES[30]))
    with pytest.warns(LookaheadWarning, match="count rows"):
        fit("y ~ x.shift(1)").predict(DATA.y[30:], exog=FUTURE.drop(DATES[29]))

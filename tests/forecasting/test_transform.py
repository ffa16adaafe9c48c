import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import assert_same, quietly, simulate

INVERSES = {
    "log": np.exp,
    lm.Log(scale=100): lambda x: np.exp(x / 100),
    lm.BoxCox(0.5): lambda x: special.inv_boxcox(x, 0.5),
}


def pair(model, transform, **arguments):
    kinds = ({"transform": transform}, {})
    return [lm.DFPForecaster(model, 3, **k, **arguments).fit(tau=1) for k in kinds]


@pytest.mark.parametrize("transform", INVERSES)
def test_everything_is_in_original_units(arima, y, transform, tmp_path):
    inverse, (res, plain) = INVERSES[transform], pair(arima, transform)
    res.save(tmp_path / "saved.json")
    res = pickle.loads(pickle.dumps(lm.load(tmp_path / "saved.json")))
    assert_same(res.weights, plain.weights)
    assert res.relative_mse == pytest.approx(plain.relative_mse, rel=1e-10)
    assert_allclose(res.predict(end=245), inverse(plain.predict(end=245)))
    assert_allclose(res.predict(inverse(y[:50])), inverse(plain.predict(y[:50])))
    assert_allclose(res.resid, inverse(y) - inverse(plain.fittedvalues))
    assert_allclose(
        res.get_prediction().conf_int(0.2), inverse(plain.get_prediction().conf_int(0.2))
    )
    table, expected = res.forecast_table(), plain.forecast_table()
    assert_allclose(table.iloc[:, :4], inverse(expected.iloc[:, :4]))
    assert_allclose(table.iloc[:, 4:], expected.iloc[:, 4:])
    new = np.array([9.0, 9.5])
    for refit in (False, True):
        found = res.append(inverse(new), refit=refit).forecast()
        assert_allclose(found, inverse(plain.append(new, refit=refit).forecast()), 1e-4)
    assert_allclose(res.predict(standardize=True), plain.predict(standardize=True))
    test, expected = (r.backtest(180, 100, progress=False) for r in (res, plain))
    outcome = inverse(expected.forecasts)
    assert_allclose(test.forecasts, outcome)
    errors = outcome[["mse", "lookahead"]].sub(outcome["actual"], axis=0)
    assert_allclose(test.rmse, np.sqrt((errors**2).mean()))
    assert_same(test.coverage(), expected.coverage())
    assert test.lead == pytest.approx(expected.lead, rel=1e-9)
    drawn = res.plot_predict(200, fig=Figure()).axes[0].lines[0]
    assert_allclose(drawn.get_ydata(), inverse(y[200:]))
    panel = lm.forecast_panel(inverse(y).to_frame(), res.apply, progress=False)
    assert_allclose(panel.forecasts[list(table)[:4]], table.iloc[:, :4])
    assert "medians in original units" in str(res.summary())


@pytest.mark.parametrize("arguments", [{"on": "differences"}, {"target": lm.HPTrend()}])
def test_targets_and_differences_stay_on_the_models_scale(integrated, level, arguments):
    res, plain = pair(integrated, lm.Log(100), **arguments)
    assert_allclose(res.predict(np.exp(level / 100)), plain.predict())
    assert "stay on the model's scale" in " ".join(str(res.summary()).split())


def test_a_var_and_a_formula(several, y, regressors):
    res, plain = pair(VAR(several).fit(2), "log", variable="gdp")
    assert_allclose(res.predict(np.exp(several)), np.exp(plain.predict()))
    data = regressors[:240].assign(sales=np.exp(y))
    plain = lm.DFPForecaster.from_formula("np.log(sales) ~ price", data, order=(2, 0, 0))
    for formula in ("sales ~ price", "np.log(sales) ~ price"):
        model = lm.DFPForecaster.from_formula(
            formula, data, order=(2, 0, 0), transform="log"
        )
        assert_allclose(model.fit().predict(data), np.exp(plain.fit().predict()))
    with pytest.raises(lm.LookaheadError, match="bare series"):
        plain.fit().predict(data["sales"], data)


def test_intervals_cover_and_bias_adjust_gives_the_mean():
    logs = 0.4 * simulate([0.5, 0.2], [], 100_000, seed=3)
    model = ARIMA(logs[:50], order=(2, 0, 0), trend="n").smooth([0.5, 0.2, 0.16])
    y = np.exp(logs)
    for adjust in (False, True):
        forecaster = lm.DFPForecaster(model, 2, transform=lm.Log(bias_adjust=adjust))
        found = forecaster.fit(tau=0).get_prediction(endog=y).summary_frame(0.1)[2:]
        led = forecaster.fit(tau=1).get_prediction(endog=y).conf_int(0.1)[2:]
        covered = (led["lower"] < y[2:]) & (y[2:] < led["upper"])
        assert covered.mean() == pytest.approx(0.9, abs=0.005)
        ratios = y[2:] / found["mean"]
        assert (ratios.mean() if adjust else ratios.median()) == pytest.approx(1, abs=0.01)
    assert np.std((y[2:] - found["mean"]) / found["mean_se"]) == pytest.approx(1, abs=0.02)


def test_the_box_cox_mean_is_the_integral(arima):
    res, plain = pair(arima, lm.BoxCox(0.3, bias_adjust=True))
    first = plain.get_forecast().summary_frame().iloc[0]
    normal = stats.norm(first["mean"], first["mean_se"])
    expected = normal.expect(lambda x: special.inv_boxcox(x, 0.3), lb=-1 / 0.3, ub=30)
    assert res.forecast().iloc[0] == pytest.approx(expected)


def test_a_librarys_own_step_is_followed(level):
    pmdarima = pytest.importorskip("pmdarima")
    from pmdarima.pipeline import Pipeline

    step = pmdarima.preprocessing.BoxCoxEndogTransformer(0.5)
    steps = [("scale", step), ("model", pmdarima.ARIMA((1, 1, 0)))]
    with quietly():
        pipeline = Pipeline(steps).fit(level.to_numpy().copy())
        expected = pipeline.predict(3)
    assert_allclose(lm.DFPForecaster(pipeline, 3).fit(tau=0).forecast(), expected)
    with pytest.raises(lm.LookaheadError, match="conflicts"):
        lm.DFPForecaster(pipeline, transform="log")


def test_data_in_the_wrong_units(arima, y, integrated, level):
    res, plain = pair(arima, "log")
    with pytest.raises(lm.LookaheadError, match="-1 at 1990-04"):
        res.predict(np.exp(y).mask(y.index.isin(y.index[3:5]), -1))
    res, plain = pair(integrated, lm.Log(scale=5))
    for fit, data in ((plain, np.exp(level / 5)), (res, level)):
        with pytest.warns(lm.LookaheadWarning, match="another scale.*transform"):
            fit.predict(data)
    raw = ARIMA(pd.Series(1e5 + y.to_numpy()), order=(1, 0, 0)).smooth([1e5, 0.5, 1])
    with pytest.raises(lm.LookaheadError, match="already fitted to"):
        lm.DFPForecaster(raw, transform="log")
    with pytest.raises(lm.LookaheadError, match=r"Log\(scale=100\)"):
        lm.DFPForecaster(arima, transform=np.log)

"""The two paths of a forecast, and their table."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import quietly, random_arima


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize("kind", [lm.DFPForecaster, lm.PCSForecaster, lm.MaxLeadForecaster])
def test_no_step_is_missing_or_dearer_than_the_horizon(kind, d, seasonal):
    for seed in range(9):
        model = random_arima(seed, d, seasonal)
        horizon = 4 if len(model.arparams) or seasonal else len(model.maparams)
        with quietly():
            res, released = (kind(model, horizon).fit(path=p) for p in ("cost", "setting"))
            last = released.forecast().iloc[-1]
        with warnings.catch_warnings():
            warnings.simplefilter("error", lm.LookaheadWarning)
            warnings.filterwarnings("ignore", "The data at")
            found, table = res.get_forecast(6), res.forecast_table(6)
        costs = (found.se_mean / model.get_forecast(6).se_mean) ** 2
        assert np.isfinite(table).all(axis=None)
        # The horizon is the fit itself, which warns if a seasonal difference makes it lag.
        assert (table["lead"].drop(table.index[horizon - 1]) > -1e-12).all()
        if table["lead"].iloc[horizon - 1] < -1e-12:
            assert "that of the differenced series" in " ".join(str(res.summary()).split())
        assert (costs <= res.relative_mse * (1 + 1e-9)).all()
        assert table["lookahead"].iloc[horizon - 1] == pytest.approx(last, rel=1e-10)
        assert_allclose(table["mse"], model.forecast(6), atol=1e-7)


def test_a_dearer_step_gets_the_largest_lead_at_the_horizons_cost(integrated):
    res = lm.DFPForecaster(integrated, 12).fit(tau=3, path="cost")
    table = res.forecast_table()
    first = lm.DFPForecaster(integrated, 1).fit(tau=table["lead"].iloc[0])
    assert first.relative_mse == pytest.approx(res.relative_mse)
    assert table["lookahead"].iloc[0] == pytest.approx(first.forecast().iloc[0])
    assert first.model.fit(tau=1.01 * first.lead).relative_mse > res.relative_mse


def test_a_step_that_cannot_be_led_is_the_models_own(y):
    model = ARIMA(y, order=(0, 0, 2)).smooth([10, 0.8, 0.5, 1])
    table = lm.DFPForecaster(model, 1).fit(tau=0.2, path="cost").forecast_table(4)
    assert_allclose(table["lookahead"][2:], model.forecast(4)[2:])
    assert_allclose(table[["lead", "relative_mse"]][2:], [[0, 1], [0, 1]])


def test_the_released_path_warns_once_with_the_figure(integrated):
    res = lm.DFPForecaster(integrated, 12).fit(tau=3)
    with pytest.warns(lm.LookaheadWarning, match='path="cost"') as caught:
        found = res.get_forecast()
    cost = (found.se_mean.iloc[0] / integrated.get_forecast().se_mean.iloc[0]) ** 2
    assert len(caught) == 1
    assert f"Step 1 of the forecast has {cost:.3g} times" in str(caught[0].message)


def test_an_even_path_does_not_warn(arima):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = lm.DFPForecaster(arima, 2).fit(tau=0.2).forecast_table()
    assert_allclose(table["lead"], 0.2)


def test_the_table_with_regressors(regression, regressors):
    res, future = lm.DFPForecaster(regression, 4).fit(path="cost"), regressors[-12:-7]
    table, found = res.forecast_table(5, future, alpha=0.2), res.get_forecast(5, future)
    assert list(table) == ["mse", "lookahead", "lower", "upper", "lead", "relative_mse"]
    pd.testing.assert_frame_equal(table[["lower", "upper"]], found.conf_int(0.2))
    own = regression.get_forecast(5, exog=future)
    assert_allclose(table["mse"], own.predicted_mean)
    assert_allclose(table["relative_mse"], (found.se_mean / own.se_mean) ** 2)


@pytest.mark.parametrize("kind", [lm.DFPForecaster, lm.LeadingIndicator])
def test_vars_and_targets_keep_the_cost(kind, var, integrated):
    for model in (
        kind(var, 4, variable="gdp"),
        kind(integrated, 4, target=lm.HPTrend(1600)),
    ):
        res = model.fit(tau=1, path="cost")
        table = res.forecast_table()
        assert np.isfinite(table).all(axis=None)
        assert table["relative_mse"].max() == pytest.approx(res.relative_mse)


def test_each_step_of_a_budget_is_that_budget_at_its_horizon():
    compared = 0
    for seed in range(9):
        model = random_arima(seed)
        with quietly():
            fits = [
                lm.DFPForecaster(model, h, target=lm.HPTrend()).fit(max_loss=0.1)
                for h in (1, 2, 3)
            ]
            expected = [res.forecast().iloc[-1] for res in fits]
            if "tau" not in fits[-1].setting and "period" not in fits[-1].setting:
                assert_allclose(fits[-1].forecast(), expected)
                compared += 1
    assert compared >= 3


@pytest.mark.parametrize("kind", [lm.DFPForecaster, lm.MaxLeadForecaster])
def test_steps_that_spend_the_same_max_loss_are_the_same_on_both_paths(kind, integrated):
    cost, setting = (
        kind(integrated, 8).fit(max_loss=0.01, period=(18, 96), path=path).forecast_table()
        for path in ("cost", "setting")
    )
    assert_allclose(setting["relative_mse"], 1.01, rtol=1e-12)
    assert_allclose(cost, setting, rtol=1e-13)

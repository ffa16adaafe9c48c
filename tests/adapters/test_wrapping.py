"""The constructor's `outliers` and `refit`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import SARIMAX, AutoReg, ETSModel
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm

from ..helpers import follow_advice, quietly, simulate

MONTHS = pd.period_range("2010-01", "2022-12", freq="M")
SHOCK = slice("2020-04", "2020-06")
WRAPPERS = [
    lm.DFPForecaster,
    lm.PCSForecaster,
    lm.MaxLeadForecaster,
    lm.LeadingIndicator,
    lm.TurnMonitor,
]


@pytest.fixture(scope="module")
def growth():
    growth = pd.Series(0.2 + 0.1 * simulate([0.6], [], len(MONTHS), 3), MONTHS, name="jobs")
    growth[SHOCK] += [-14, 3, 3]
    return growth


@pytest.fixture(scope="module")
def through_2020(growth):
    return ARIMA(growth.cumsum(), order=(1, 1, 0), trend="t").fit()


def given(y, outliers):
    model = ARIMA(y, order=(1, 0, 0)).smooth([0.2, 0.6, 0.01])
    return lm.DFPForecaster(model, 2, outliers=outliers).fit(tau=0)


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_timestamp()])
@pytest.mark.parametrize(
    "span",
    [
        SHOCK,
        slice("2020", "2021"),
        slice("2022-10", None),
        slice(None, "2010-03"),
        slice("2001-01", "2010-02"),
        slice("2022-11", "2030-01"),
        slice(pd.Timestamp("2020-04-01"), pd.Timestamp("2020-05-01")),
    ],
)
def test_a_slice_covers_what_loc_does(growth, index, span):
    y = growth.set_axis(index)
    res = given(y, span)
    assert res.outliers.equals(y.loc[span].index)
    assert_allclose(res.predict(), given(y, y.loc[span].index).predict())


def test_slices_and_dates_mix_and_are_saved(growth, tmp_path):
    outliers = [slice(MONTHS[3], MONTHS[4]), "2015-01", slice("2022-12", "2023-01")]
    res = given(growth, outliers)
    res.save(tmp_path / "saved.json")
    for each in (res, lm.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(res))):
        found = each.append([0.2, 0.2]).outliers.astype(str)
        assert list(found) == ["2010-04", "2010-05", "2015-01", "2022-12", "2023-01"]


def test_a_slice_may_end_on_a_weekend_or_be_of_rows(growth):
    daily = growth.set_axis(pd.bdate_range("2020-01-01", periods=len(growth)))
    weekends = slice("2020-03-07", "2020-03-15")
    assert given(daily, weekends).outliers.equals(daily[weekends].index)
    assert list(given(growth.to_numpy(), slice(5, 7)).outliers) == [5, 6, 7]


@pytest.mark.parametrize(
    ("span", "message"),
    [
        (slice("2021-06", "2020-03"), "earlier date first"),
        (slice("2020-04", "2020-03"), "earlier date first"),
        (slice("2020-03", "2021-06", 2), "first date to a last"),
        (slice(None), "first date to a last"),
        (slice("2020-03", "spring"), "'spring', which is not a date"),
    ],
)
def test_a_slice_that_makes_no_sense_is_refused(growth, span, message):
    with pytest.raises(lm.LookaheadError, match=message):
        given(growth, span)


@pytest.mark.parametrize("outliers", [SHOCK, "auto"])
def test_refit_gives_the_arma_of_the_other_changes(growth, through_2020, outliers):
    changes = growth[1:].copy()
    changes[SHOCK] = np.nan
    arma = ARIMA(changes, order=(1, 0, 0)).fit()
    res = lm.DFPForecaster(through_2020, 3, outliers=outliers, refit=True).fit(tau=0)
    assert_allclose(res.forecast() - growth.sum(), arma.forecast(3).cumsum(), atol=1e-4)
    assert_allclose(res.get_forecast(1).se_mean, arma.params["sigma2"] ** 0.5, rtol=1e-3)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_every_constructor_warns_or_refits(through_2020, wrapper):
    with pytest.warns(lm.LookaheadWarning, match="2020-04.*refit=True"):
        kept = wrapper(through_2020, outliers="auto")
    assert kept.fitted.process.variance == pytest.approx(through_2020.params["sigma2"])
    refitted = wrapper(through_2020, outliers=SHOCK, refit=True)
    assert refitted.fitted.process.variance == pytest.approx(0.01, rel=0.3)


def test_outliers_that_mask_themselves_get_the_warning(growth):
    # No error among 30 can be six times their root mean square.
    model = ARIMA(growth["2019":"2021-06"], order=(1, 0, 0)).fit()
    with pytest.warns(lm.LookaheadWarning, match="2020-04.*refit=True"):
        assert lm.DFPForecaster(model, outliers="auto").fit(tau=0).outliers.empty
    res = lm.DFPForecaster(model, outliers="auto", refit=True).fit(tau=0)
    assert "2020-04" in res.outliers


def test_the_summary_repeats_the_warning_until_a_refit(growth, through_2020):
    with quietly():
        res = lm.DFPForecaster(through_2020, 3, outliers=SHOCK).fit(tau=0)
    assert "refit=True" in str(res.summary())
    assert "refit=True" not in str(res.apply(growth.cumsum(), refit=True).summary())


def test_a_model_that_was_not_estimated_on_the_dates_gets_no_warning(growth):
    early, late = growth[:"2019"], growth["2020":]
    arima = ARIMA(early, order=(1, 0, 0)).fit()
    with_gap = growth.copy()
    with_gap[SHOCK] = np.nan
    for model in (
        arima,
        arima.append(late),
        arima.apply(growth),
        SARIMAX(early).fit(disp=False).append(late),
        AutoReg(early, 1).fit().append(late),
        ETSModel(growth).smooth([0.5, 0.2]),
        ARIMA(with_gap, order=(1, 0, 0)).fit(),
    ):
        assert not lm.DFPForecaster(model, outliers=SHOCK).fitted.cautions


def test_every_estimator_of_those_dates_gets_the_warning(growth):
    early = ARIMA(growth[:"2019"], order=(1, 0, 0)).fit()
    for model in (
        early.append(growth["2020":], refit=True),
        ARIMA(growth, order=(1, 0, 0)).fit(method="burg"),
        AutoReg(growth, 1).fit(),
        ETSModel(growth).fit(disp=False),
    ):
        with pytest.warns(lm.LookaheadWarning, match="refit=True"):
            lm.DFPForecaster(model, outliers=SHOCK)


@pytest.mark.parametrize("refit", [False, True])
def test_a_formula_is_always_estimated_without_the_dates(growth, refit):
    model = lm.DFPForecaster.from_formula(
        "jobs ~ 1", growth.to_frame(), order=(1, 0, 0), outliers=SHOCK, refit=refit
    )
    assert model.fitted.process.variance == pytest.approx(0.01, rel=0.3)


def test_refit_is_refused_where_it_cannot_work(growth, through_2020):
    with pytest.raises(lm.LookaheadError, match=r"known coefficients.*refit=False"):
        lm.DFPForecaster(ArmaProcess.from_coeffs([0.5]), refit=True)
    with pytest.raises(lm.LookaheadError, match="True or False"):
        lm.TurnMonitor(through_2020, refit="yes")
    with pytest.raises(lm.LookaheadError, match="138 of the sample's 156 months"):
        lm.DFPForecaster(through_2020, outliers=slice("2002-03", "2021-06"), refit=True)
    emptied = SARIMAX(growth).fit(disp=False)
    emptied.remove_data()
    with pytest.raises(lm.LookaheadError, match="refit=True needs the model's data"):
        lm.DFPForecaster(emptied, refit=True)


@pytest.mark.parametrize("wrapper", [lm.DFPForecaster, lm.TurnMonitor])
def test_a_suggested_call_repeats_the_refit(through_2020, wrapper):
    model = wrapper(through_2020, outliers=SHOCK, refit=True)
    with pytest.raises(lm.InfeasibleError) as error:
        model.fit(tau=500, **({} if wrapper is lm.TurnMonitor else {"period": (18, 96)}))
    followed = follow_advice(error, through_2020).core.fitted
    assert_allclose(followed.process.params, model.fitted.process.params)


def test_a_monitor_lists_its_outliers(growth, through_2020):
    monitor = lm.TurnMonitor(through_2020, outliers="auto", refit=True)
    res = monitor.fit(tau=0, smooth=3, threshold=0.02)
    assert res.outliers.equals(growth[SHOCK].index)

"""A stated lead is a lead, and a stated cost is the cost."""

import re

import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.api import UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from benchmarks import sound_leads
from lookahead_models.predictor.soundness import Soundness

from ..helpers import AR3, follow_advice, monthly, quietly, simulate

NOISY = ArmaProcess.from_coeffs([0.92], [-0.6])
PERSISTENT = ArmaProcess.from_coeffs([1.3, -0.31])
WITHOUT_SKILL = ArmaProcess.from_coeffs([-0.46], [0.98, 0.33])
MONTHLY = (18, 96)


def flat(res):
    return " ".join(str(res.summary()).split())


def opens_with(res, words):
    text = flat(res)
    return text.index(words) < text.index("sooner")


def rsquared(process, horizon):
    squares = process.arma2ma(5000) ** 2
    return squares[horizon:].sum() / squares.sum()


class TestNothingToLead:
    def test_a_model_without_skill_opens_the_summary(self):
        model = lm.DFPForecaster(WITHOUT_SKILL, 3)
        with pytest.warns(lm.LookaheadWarning, match="nothing to lead"):
            res = model.fit(max_loss=0.1, period=MONTHLY)
        assert opens_with(res, f"explains only {rsquared(WITHOUT_SKILL, 3):.1%}")
        # A user who names the lead gets no warning, and the same opening.
        assert opens_with(model.fit(tau=0.5, period=MONTHLY), "nothing to lead")

    def test_a_flat_forecast_opens_the_summary_and_names_a_better_limit(self):
        model = lm.DFPForecaster(NOISY, 6)
        with pytest.warns(lm.LookaheadWarning, match="of the ARMA's skill") as caught:
            res = model.fit(max_loss=0.15, period=MONTHLY)
        assert opens_with(res, f"keeps only {res.rsquared / rsquared(NOISY, 6):.0%}")
        named = float(re.search(r"max_loss=([\d.]+)", str(caught[0].message))[1])
        better = model.fit(max_loss=named, period=MONTHLY)
        assert 0.5 <= better.rsquared / rsquared(NOISY, 6) < 0.55
        assert "skill" not in flat(better)

    def test_the_figures_behind_the_verdict(self):
        res = lm.DFPForecaster(NOISY, 6).fit(max_loss=0.02, period=MONTHLY)
        soundness, own = Soundness.of(res.core.predictor), rsquared(NOISY, 6)
        assert soundness.is_sound and soundness.model_rsquared == pytest.approx(own)
        assert soundness.share_kept == pytest.approx((1 - 1.02 * (1 - own)) / own)
        assert soundness.loss_at_half_skill == pytest.approx(own / 2 / (1 - own))

    def test_an_indicator_needs_no_skill_at_the_horizon(self):
        res = lm.LeadingIndicator(AR3, 24).fit(tau=1)
        assert rsquared(AR3, 24) < 0.02 and Soundness.of(res.core.predictor).is_sound

    def test_steps_of_a_path_with_nothing_to_lead_are_named(self):
        wrapped = ARIMA(np.zeros(30), order=(1, 0, 1), trend="n").filter([0.92, -0.6, 1])
        res = lm.MaxLeadForecaster(wrapped, 3).fit(max_loss=0.05, period=MONTHLY)
        assert res.forecast(3).notna().all()
        with pytest.warns(lm.LookaheadWarning, match=r"At steps .* nothing to lead"):
            res.forecast(24)


@pytest.fixture(scope="module")
def wrapped():
    data = simulate([1.3, -0.31], [], 20_000, seed=1)
    return ARIMA(data, order=(2, 0, 0), trend="n").filter([1.3, -0.31, 1], cov_type="none")


@pytest.fixture(scope="module")
def short(wrapped):
    with pytest.warns(lm.LookaheadWarning, match="length of 24 cuts off"):
        return lm.DFPForecaster(wrapped, 3, length=24).fit(tau=0.1, period=MONTHLY)


class TestShortLength:
    def test_the_cost_is_against_the_models_own_forecast(self, wrapped, short):
        gamma = PERSISTENT.arma2ma(5000)
        gap = gamma[3:] - np.pad(short.scale * short.weights, (0, 4997 - 24))
        assert short.relative_mse == pytest.approx(1 + gap @ gap / (gamma[:3] @ gamma[:3]))
        own = lm.DFPForecaster(wrapped, 3).fit(tau=0)
        measured = np.mean(short.resid[200:] ** 2) / np.mean(own.resid[200:] ** 2)
        assert short.relative_mse == pytest.approx(measured, rel=0.2)
        first = short.model.frontier(period=MONTHLY)["relative_mse"].iloc[0]
        assert first == pytest.approx(1 + gamma[27:] @ gamma[27:] / (gamma[:3] @ gamma[:3]))

    def test_the_summary_names_each_benchmark(self, short):
        text = flat(short)
        assert f"Its MSE is {short.relative_mse:.1f} times the ARIMA's" in text
        assert f"against {rsquared(PERSISTENT, 3):.2f}" in text
        assert "ARIMA, 24 weights" in text and "the tables' benchmark is" in text

    def test_the_headlines_lead_is_over_the_uncut_forecast(self, short):
        weights = np.pad(short.weights, (0, 4997 - 24))
        lead = lm.design.relative_lead(weights, PERSISTENT.arma2ma(5000)[3:], MONTHLY)
        assert abs(lead - short.lead) > 0.1
        assert f"ahead, moves {abs(lead):.2f} periods" in flat(short)
        with quietly():
            assert short.forecast_table()["lead"].iloc[-1] == pytest.approx(lead, abs=1e-4)

    @pytest.mark.parametrize("kind", [lm.DFPForecaster, lm.MaxLeadForecaster])
    def test_max_loss_pays_for_the_length_too(self, kind):
        with quietly():
            res = kind(PERSISTENT, 3, length=200).fit(max_loss=0.2, period=MONTHLY)
        gamma = PERSISTENT.arma2ma(5000)
        gap = gamma[3:] - np.pad(res.scale * res.weights, (0, 4997 - 200))
        assert gap @ gap / (gamma[:3] @ gamma[:3]) == pytest.approx(0.2)

    def test_a_length_that_costs_more_than_max_loss_is_refused(self):
        with pytest.raises(lm.InfeasibleError, match="length=24 already") as error:
            lm.DFPForecaster(PERSISTENT, 3, length=24).fit(max_loss=0.1, period=MONTHLY)
        res = follow_advice(error, PERSISTENT)
        assert res.model.length is None and res.relative_mse == pytest.approx(1.1)


@pytest.mark.parametrize("component", [None, "level"])
def test_change_is_not_advised_for_a_component_which_refuses_it(component):
    data = monthly(np.cumsum(simulate([0.9], [], 150, seed=2)))
    model = UnobservedComponents(data, "lltrend").smooth([1, 0.5, 0.1])
    with pytest.warns(lm.LookaheadWarning, match="the differenced series") as caught:
        lm.DFPForecaster(model, 3, component=component).fit(tau=0.5)
    is_advised = any("change or growth" in str(each.message) for each in caught)
    assert is_advised == (component is None)


def test_the_lead_of_a_seasonal_difference_is_not_sold_as_that_of_the_level():
    differences = [1, 0, 0, 0, -1]
    data = signal.lfilter([1], differences, simulate([0.9], [], 2400, seed=2))
    model = ARIMA(monthly(data), order=(1, 0, 0), seasonal_order=(0, 1, 0, 4))
    forecaster = lm.DFPForecaster(model.filter([0.9, 1], cov_type="none"), 2)
    with pytest.warns(lm.LookaheadWarning, match="that of the differenced series"):
        res = forecaster.fit(tau=1, lags=[0, 1], period="business")
    ours, theirs = (
        np.convolve(each.predict(align="origin"), differences, "valid")[30:]
        for each in (res, forecaster.fit(tau=0))
    )
    measured = lm.empirical_lead(ours, theirs, MONTHLY, differences=0)
    size, side = re.search(r"ahead, moves ([\d.]+) months (\w+)", flat(res)).groups()
    stated = float(size) * (1 if side == "sooner" else -1)
    assert stated == pytest.approx(measured.lead, abs=3 * measured.se + 0.005)
    assert res.lead - measured.lead > 10 * measured.se
    with quietly():
        assert res.forecast_table()["lead"].iloc[-1] == pytest.approx(stated, abs=0.005)


def test_the_lead_of_a_regression_is_said_to_be_net_of_the_regressors(regression):
    text = flat(lm.DFPForecaster(regression, 3).fit(tau=1))
    assert "ahead, net of its regressors, moves" in text and "leads by less" in text


class TestSuggestedCalls:
    @pytest.mark.parametrize(
        "kind", [lm.DFPForecaster, lm.PCSForecaster, lm.MaxLeadForecaster]
    )
    def test_it_is_cheap_and_sound_and_its_cost_is_stated(self, kind):
        # Like GDP in logarithms. Half of the attainable range is far too dear.
        wrapped = ARIMA(np.arange(30.0), order=(1, 1, 1)).filter([0.6, -0.3, 1])
        with pytest.raises(lm.InfeasibleError) as error:
            kind(wrapped, 4).fit(tau=5, period=(6, 32))
        res = follow_advice(error, wrapped)
        assert res.horizon == 4 and res.lead > 0.1 and res.relative_mse < 1.11
        assert res.rsquared > 0.5 * kind(wrapped, 4).fit(tau=0, period=(6, 32)).rsquared
        assert f"leads by {res.lead:.2g} " in str(error.value)
        assert f"an MSE {res.relative_mse - 1:.0%} above" in str(error.value)

    def test_it_repeats_the_quantity(self, integrated):
        with pytest.raises(lm.InfeasibleError) as error:
            lm.MaxLeadForecaster(integrated, 6, change=12).fit(tau=40)
        assert "change=12" in str(error.value)
        assert follow_advice(error, integrated).lead > 0


def test_stated_leads_and_costs_are_those_measured_on_random_models():
    with quietly():
        cases = [sound_leads.run_case(seed) for seed in range(25)]
    fits = [case for case in cases if not case["refused"]]
    assert {case["family"] for case in fits} == set(sound_leads.FAMILIES)
    assert sum(not case["doubted"] for case in fits) >= 12
    assert not [case for case in fits if case["cost_differs"]]
    assert not [case for case in fits if case["lead_differs"] and not case["doubted"]]

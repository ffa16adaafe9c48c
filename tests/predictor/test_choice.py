"""The first call: no setting, a budget, and the business band."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm

from ..helpers import (
    AR1,
    AR3,
    ARMA11,
    assert_same,
    assert_same_text,
    band_lead,
    follow_advice,
    monthly,
    quietly,
    random_arima,
    shift_at_zero,
    simulate,
)

CLASSES = [lm.DFPForecaster, lm.PCSForecaster, lm.MaxLeadForecaster, lm.LeadingIndicator]
SHAPES = [(0, False), (1, False), (0, True), (1, True)]
REVERSING = ArmaProcess.from_coeffs([-0.6], [0.2])


def predictable(kind, d, seasonal, seeds=range(9)):
    for seed in seeds:
        model, horizon = random_arima(seed, d, seasonal), (1, 4, 2)[seed // 3 % 3]
        has_memory = len(model.arparams) or seasonal or horizon <= len(model.maparams)
        if has_memory or (d and not seasonal) or kind is lm.LeadingIndicator:
            yield kind(model, horizon)


def lead_by_definition(res):
    """Measure the lead over the neutral fit of the same length, by brute force."""
    period, weights = res.setting.get("period"), res.weights.to_numpy()
    target = res.core.predictor.problem.target
    if period is None:
        return shift_at_zero(weights) - shift_at_zero(target)
    return band_lead(weights, target, period)


@pytest.mark.parametrize(("d", "seasonal"), SHAPES)
@pytest.mark.parametrize("kind", CLASSES)
def test_no_setting_leads_and_its_setting_repeats_it(kind, d, seasonal):
    measured = 0
    for model in predictable(kind, d, seasonal):
        with quietly():
            res = model.fit()
            again = model.fit(**res.setting)
        assert 0 < res.lead < np.inf
        assert_same(again.weights, res.weights)
        if len(res.weights) < 400:
            assert lead_by_definition(res) == pytest.approx(res.lead, abs=1e-5)
            measured += 1
    assert measured


@pytest.mark.parametrize(("d", "seasonal"), SHAPES)
@pytest.mark.parametrize("kind", CLASSES[:3])
def test_a_budget_buys_a_lead_and_is_kept(kind, d, seasonal):
    for model in predictable(kind, d, seasonal):
        with quietly():
            res = model.fit(max_loss=0.05)
            again = model.fit(**res.setting)
        assert 0 < res.lead < np.inf and res.relative_mse <= 1.05 + 1e-9
        assert_same(again.weights, res.weights)


@pytest.mark.parametrize(("d", "seasonal"), SHAPES)
def test_an_indicator_keeps_its_budget_or_names_one_that_it_can(d, seasonal):
    # It stays close to the present, so as a forecast it has a least cost.
    for model in predictable(lm.LeadingIndicator, d, seasonal):
        budget = 0.05
        with quietly():
            try:
                res = model.fit(max_loss=budget)
            except lm.InfeasibleError as error:
                least = float(re.search(r"max_loss above (\S+)\. ", str(error))[1])
                assert least > budget
                res = model.fit(max_loss=(budget := 1.01 * least))
        assert res.lead > 0 and res.relative_mse <= 1 + budget + 1e-9


def test_an_indicator_whose_budget_allows_only_a_doubtful_lead_gets_it_with_a_warning():
    model = lm.LeadingIndicator(ArmaProcess([1, -0.3], [1, 0.5]), 4)
    with pytest.warns(lm.LookaheadWarning, match="may not show in data.*No clear lead"):
        res = model.fit(max_loss=0.05, period=(6, 32))
    assert res.lead > 0 and res.relative_mse <= 1.05 + 1e-9


@pytest.mark.parametrize(
    ("kind", "process", "horizon", "setting", "words"),
    [
        (lm.DFPForecaster, AR3, 3, {"tau": 1}, "usual default"),
        (lm.PCSForecaster, ARMA11, 2, {"tau": 1, "anchor": 0}, "another constraint"),
        (lm.PCSForecaster, AR1, 2, {"tau": 1}, "at the horizon) is out of reach"),
        (lm.DFPForecaster, REVERSING, 1, {"tau": 1, "period": (6, 32)}, "6 to 32"),
        (lm.MaxLeadForecaster, AR3, 3, {"tau": 1, "period": (6, 32)}, "needs a band"),
    ],
)
def test_each_step_of_the_ladder(kind, process, horizon, setting, words):
    with quietly():
        res = kind(process, horizon).fit()
        assert res.setting == setting
        assert words in " ".join(str(res.summary()).split())


def test_the_band_of_the_ladder_follows_the_data():
    data = monthly(simulate([-0.6], [], 200, seed=0))
    with quietly():
        assert lm.DFPForecaster(AutoReg(data, 2).fit(), 1).fit().setting["period"] == (
            18,
            96,
        )


def test_a_smaller_lead_is_the_last_resort():
    model = lm.DFPForecaster(ArmaProcess.from_coeffs([0.2], [-0.1, 0.8]), 1)
    for period in (None, (6, 32)):
        with pytest.raises(lm.InfeasibleError):
            model.fit(tau=1, period=period)
    res = model.fit()
    assert res.lead == pytest.approx(res.lead_bound / 2, rel=0.05) and res.lead < 1


@pytest.mark.parametrize(
    "options",
    [{"period": (10, 20)}, {"anchor": 1}, {"criterion": "mse"}, {"period": np.inf}],
)
def test_the_users_options_stay(options):
    with quietly():
        res = lm.PCSForecaster(AR3, 3).fit(**options)
    assert res.lead > 0 and options.items() <= res.setting.items()


def test_a_dear_default_warns_and_an_explicit_setting_does_not():
    model = lm.DFPForecaster(ArmaProcess(np.poly([0.999, 0.5])), 1)
    with pytest.warns(lm.LookaheadWarning, match=r"times the MSE.*max_loss"):
        assert model.fit().relative_mse > 2
    assert model.fit(tau=1).relative_mse > 2


def test_a_budget_above_every_cost_takes_the_horizon():
    with pytest.warns(lm.LookaheadWarning, match="nothing to lead"):
        res = lm.DFPForecaster(ArmaProcess.from_coeffs([0.3, 0.05]), 6).fit(max_loss=0.05)
    assert res.setting == {"tau": pytest.approx(6, rel=1e-10)}
    assert "almost nothing to forecast" in " ".join(str(res.summary()).split())


def test_refits_choose_again():
    rising, flipping = (monthly(simulate([a, 0.05], [], 300, seed=0)) for a in (0.7, -0.7))
    with quietly():
        res = lm.DFPForecaster(AutoReg(rising, 2).fit(), 1).fit()
        other = res.apply(flipping, refit=True)
        fresh = lm.DFPForecaster(AutoReg(flipping, 2).fit(), 1).fit()
    assert other.setting == fresh.setting != res.setting
    assert res.apply(flipping).setting == res.setting


def test_a_choice_survives_files_and_pickles(tmp_path):
    flipping, rising = (monthly(simulate([a, 0.05], [], 300, seed=0)) for a in (-0.7, 0.7))
    with quietly():
        res = lm.DFPForecaster(AutoReg(flipping, 2).fit(), 1).fit(path="cost")
        res.save(tmp_path / "fit.json")
        for copy in (lm.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
            assert copy.setting == res.setting
            assert_same_text(copy.summary(), res.summary())
            assert copy.apply(rising, refit=True).setting == {"tau": 1, "path": "cost"}


@pytest.mark.parametrize("kind", CLASSES)
def test_vars_and_targets(kind, var, integrated):
    models = [kind(var, 3, variable=name) for name in var.names]
    models += [kind(integrated, 2, target=t) for t in (lm.HPTrend(1600), lm.HPCycle(1600))]
    for model in models:
        with quietly():
            assert 0 < model.fit().lead < np.inf
            capped = model.fit(max_loss=0.1)
        assert capped.lead > 0 and capped.relative_mse <= 1.1 + 1e-9


def test_a_panel_chooses_for_each_series():
    data = pd.DataFrame(
        {str(a): monthly(simulate([a, 0.05], [], 200, seed=0)) for a in (0.7, -0.7)}
    )
    with quietly():
        panel = lm.forecast_panel(
            data, lambda y: lm.DFPForecaster(AutoReg(y, 2).fit()).fit(), progress=False
        )
    assert not panel.errors
    assert_allclose(panel.table["lead"], 1)


@pytest.mark.parametrize(
    ("process", "options", "word"),
    [
        (AR3, {"tau": 0}, "zero"),
        (AR3, {"phase": -0.05}, "negative"),
        (REVERSING, {"alpha0": 0.1}, "undefined"),
    ],
)
def test_an_explicit_setting_that_is_no_lead_is_kept_and_named(process, options, word):
    with quietly():
        res = lm.DFPForecaster(process, 1).fit(**options)
        text = " ".join(str(res.summary()).split())
    assert res.setting == options
    verdict = text[text.index("This is not a lead") :]
    assert f"is {word}." in verdict and "This works" in verdict
    call = verdict[: verdict.index(")", verdict.index(").fit(") + 2) + 1]
    call += ")" * (call.count("(") - call.count(")"))
    assert follow_advice(call, process).lead > 0


@pytest.mark.parametrize(("freq", "band"), [("MS", (18, 96)), ("QS", (6, 32))])
def test_business_cycles_are_at_the_datas_frequency(y, freq, band):
    data = y.set_axis(pd.date_range("1950", periods=len(y), freq=freq))
    model = lm.DFPForecaster(AutoReg(data, 2).fit(), 3)
    res, same = (model.fit(tau=1, period=period) for period in ("business", band))
    assert_same(res.weights, same.weights)
    assert res.setting == same.setting
    assert_same(model.frontier(5, period="business"), model.frontier(5, period=band))
    assert lm.empirical_lead(data, data.shift(), "business").period == band
    found = model.fit(tau=1).backtest(refit_every=200, period="business", progress=False)
    assert found.timing.period == band


def test_bad_values_list_the_good_ones():
    model = lm.DFPForecaster(AR3, 3)
    with pytest.raises(lm.LookaheadError, match=r"needs dated data.*\(6, 32\)"):
        model.fit(period="business")
    with pytest.raises(lm.LookaheadError, match=r"'business', one cycle length"):
        model.fit(period="busyness")
    with pytest.raises(lm.LookaheadError, match="path='setting' or path='cost'"):
        model.fit(path="cheap")


@pytest.mark.parametrize("d", [0, 1])
def test_rsquared_is_the_share_explained_in_a_long_sample(d):
    changes = simulate([0.7], [0.3], 200_000, seed=3)
    data = pd.Series(changes.cumsum() if d else changes)
    model = ARIMA(data[:50], order=(1, d, 1), trend="n").filter([0.7, 0.3, 1])
    for tau in (0, 1):
        res = lm.DFPForecaster(model, 2).fit(tau=tau).apply(data)
        led = data.diff(2) if d else data
        assert res.rsquared == pytest.approx(1 - res.resid.var() / led.var(), abs=0.005)


def test_rsquared_of_an_ar1_by_hand():
    assert_allclose(lm.DFPForecaster(AR1, 3).fit(tau=0).rsquared, 0.8**6)

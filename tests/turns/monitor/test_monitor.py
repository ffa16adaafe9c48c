import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.api import VAR, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.filters.hp_filter import hpfilter

import lookahead_models as lm
from lookahead_models import turns

from ...helpers import (
    assert_same,
    assert_same_text,
    follow_advice,
    quietly,
    simulate,
    simulate_var,
)


@pytest.fixture(scope="module")
def res(arima):
    return lm.TurnMonitor(arima).fit()


def dated(values, freq):
    return pd.Series(values, pd.period_range("1700", periods=len(values), freq=freq))


@pytest.mark.parametrize(
    ("ar", "ma", "d", "freq", "budget"),
    [
        ([0.0], [0.0], 0, "M", 3),
        ([0.95], [-0.6], 0, "M", 3),
        ([0.3], [-0.8], 0, "M", 8),
        ([0.6], [0.3], 1, "M", 1),
        ([0.5], [0.2], 0, "Q", 3),
        ([0.4], [0.0], 1, "Q", 3),
    ],
)
def test_it_keeps_its_budget_and_beats_the_concurrent_filter(ar, ma, d, freq, budget):
    lamb, count = (14400, 60_000) if freq == "M" else (1600, 20_000)
    changes = dated(simulate(ar, ma, count, seed=7), freq)
    y = changes.cumsum() if d else changes
    model = ARIMA(y[:100], order=(1, d, 1), trend="n").smooth(
        [*ar, *ma, 1], cov_type="none"
    )
    res = lm.TurnMonitor(model).fit(budget).apply(y)
    reference = turns.date(hpfilter(changes, lamb)[1], "reversal")
    found = turns.score(res.indicator, reference, res.threshold)
    assert found.false_alarm_rate == pytest.approx(budget, rel=1 / 3)
    assert res.score().delay == pytest.approx(found.delay, abs=0.1)
    weights = hpfilter(np.eye(1, 500)[0], lamb)[1]
    plain = dated(signal.lfilter(weights, 1, changes), freq).rolling(count // 10_000).mean()
    sizes = plain.std() * np.geomspace(0.3, 4, 15)
    scores = [turns.score(plain, reference, size) for size in sizes]
    rates, delays = np.transpose([(s.false_alarm_rate, s.delay) for s in scores[::-1]])
    assert found.delay < 0.9 * np.interp(found.false_alarm_rate, rates, delays)


def test_a_var_keeps_its_budget():
    data = pd.DataFrame(simulate_var(40_000, seed=1), columns=list("abc"))
    res = lm.TurnMonitor(VAR(data).fit(2), variable="b").fit(5)
    assert res.score().false_alarm_rate == pytest.approx(5, rel=1 / 3)


def test_without_lead_or_smoothing_it_is_the_nowcast(arima, y):
    res = lm.TurnMonitor(arima).fit(tau=0, smooth=1)
    padded = np.append(y, arima.forecast(600))
    assert res.indicator.iloc[-1] == pytest.approx(
        hpfilter(padded, 14400)[1][239], abs=1e-5
    )


def test_its_lead_is_the_one_stated(arima):
    y = dated(10 + simulate([1.2, -0.35], [0.3], 30_000, seed=3), "M")
    led, nowcast = (
        lm.TurnMonitor(arima).fit(tau=tau, smooth=1).apply(y).indicator for tau in (2, 0)
    )
    summary = lm.TurnMonitor(arima).fit(tau=2, smooth=5).summary().as_csv()
    band = tuple(map(int, re.search(r"cycles of (\d+) to (\d+)", summary).groups()))
    assert lm.empirical_lead(led, nowcast, band, differences=0).lead == pytest.approx(
        2, abs=0.2
    )
    stated = float(re.search("Correlation with the target,.*,(.*)", summary)[1])
    assert led.rolling(5).mean().corr(hpfilter(y, 14400)[1]) == pytest.approx(
        stated, abs=0.03
    )
    assert led.std() == pytest.approx(nowcast.std(), rel=0.05)


def test_the_three_settings_fix_it(res, arima):
    monitor = lm.TurnMonitor(arima)
    raw = monitor.fit(9, tau=res.tau, smooth=1, threshold=res.threshold)
    assert (raw.tau, raw.smooth, raw.threshold) == (res.tau, 1, res.threshold)
    assert_allclose(raw.indicator.rolling(res.smooth).mean(), res.indicator)
    assert turns.alarms(res.indicator, res.threshold).equals(res.alarms)
    assert monitor.fit().threshold == pytest.approx(res.threshold, rel=1e-10)
    assert res.threshold < monitor.fit(1).threshold
    assert "exceeds the budget" in str(monitor.fit(threshold=1e-3).summary())


@pytest.mark.parametrize("outliers", [None, "auto"])
@pytest.mark.parametrize("count", [15, 100, 170])
def test_it_does_not_peek(integrated, level, count, outliers):
    whole = lm.TurnMonitor(integrated, outliers=outliers).fit()
    early = whole.apply(level[:count])
    for other in (whole, early.append(level[count:] * 1.5)):
        assert_allclose(other.indicator[:count], early.indicator)
        assert list(other.alarms[: level.index[count - 1]].items()) == list(
            early.alarms.items()
        )
        assert other.threshold == whole.threshold


def test_the_move_reverses_the_last_alarm(res):
    alarm, date, move = res.state
    assert (date, alarm) == list(res.alarms.items())[-1]
    values = res.indicator.to_numpy()
    for share, more in ((0.999, 0), (1.001, 1)):
        later = turns.alarms(np.append(values, values[-1] + share * move), res.threshold)
        assert len(later) == len(res.alarms) + more
    text = " ".join(str(res.summary()).split())
    assert f"last call was a {alarm}, at {date:%Y-%m}:" in text and "reverse it" in text
    assert res.apply([10.0] * 30).state[:2] == (None, None)


def test_a_gap_is_announced_and_raises_no_alarm(res, y):
    date = res.alarms.index[3]
    for gapped in (y.drop(date), y.mask(y.index == date)):
        with pytest.warns(lm.LookaheadWarning, match=f"no value at {date:%Y-%m}"):
            assert date not in res.apply(gapped).alarms.index


@pytest.mark.parametrize(
    "target", [lm.HPCycle(1600, True), lm.MovingAverage(12), lm.LinearFilter([1, 2, 4], 2)]
)
def test_other_targets_are_scored_on_their_own_turns(arima, y, target):
    values = {
        lm.HPCycle: hpfilter(y, 1600)[0],
        lm.MovingAverage: y.rolling(12).mean(),
        lm.LinearFilter: 4 * y + 2 * y.shift(-1) + y.shift(-2),
    }[type(target)]
    res = lm.TurnMonitor(arima, target=target).fit()
    drawn = res.plot(fig=Figure()).axes[0].lines[0].get_ydata()
    assert_allclose(drawn[90:150], values[90:150], atol=1e-3)
    assert res.score().turns.index.equals(
        turns.date(pd.Series(drawn, y.index), "reversal")[
            res.indicator.first_valid_index() :
        ].index
    )


def test_every_model_and_option_is_kept(level, regression, tmp_path):
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    gap = UnobservedComponents(level, "rwdrift", **cycle).smooth([0.5, 1, 0.2, 0.9])
    ets = ETSModel(level, trend="add", damped_trend=True).smooth([0.9, 0.6, 0.8, 50, 0])
    with quietly():
        monitors = [
            lm.TurnMonitor(gap, component="cycle"),
            lm.TurnMonitor(ets, transform=lm.Log(100), outliers=["1995-01"]),
            lm.TurnMonitor(regression),
        ]
    for res in (monitor.fit() for monitor in monitors):
        res.save(tmp_path / "monitor.json")
        for other in (lm.load(tmp_path / "monitor.json"), pickle.loads(pickle.dumps(res))):
            assert_same(other.indicator, res.indicator)
            assert len(other.alarms) > 2
            assert_same_text(other.summary(), res.summary())
        assert max(map(len, str(res.summary()).splitlines())) <= 80
    logged = monitors[1].fit()
    assert_allclose(logged.apply(np.exp(level / 100)).indicator, logged.indicator, 1e-6)
    with pytest.raises(lm.LookaheadError, match="holds a monitor"):
        lm.LookaheadResults.load(tmp_path / "monitor.json")


def test_a_diffuse_start_is_no_turn(level):
    model = UnobservedComponents(1000 + level, "rwdrift", autoregressive=1, seasonal=4)
    with quietly():
        res = lm.TurnMonitor(model.smooth([1, 0.01, 1, 0.9])).fit(smooth=1)
    assert (
        res.indicator[:5].isna().all()
        and res.indicator.abs().max() < 2 * level.diff().abs().max()
    )


def test_refusals(arima):
    monitor = lm.TurnMonitor(arima)
    for tau in (50, -1):
        with pytest.raises(lm.InfeasibleError, match="attainable range") as error:
            monitor.fit(tau=tau)
        assert follow_advice(error, arima).tau > 0
    for keywords in ({"false_alarms": 0}, {"smooth": 0.5}, {"threshold": -1}):
        with pytest.raises(lm.LookaheadError, match="For example"):
            monitor.fit(**keywords)
    with pytest.raises(lm.LookaheadError, match="attainable range is false_alarms"):
        monitor.fit(1e-5)
    with pytest.raises(lm.LookaheadError, match="target must be"):
        lm.TurnMonitor(arima, target="hp")

"""A monitor through a crash: what it is scored against, and what it says."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.filters.hp_filter import hpfilter

import lookahead_models as lm
from lookahead_models.turns.monitor.subject import indicator_units

from ...helpers import simulate

MONTHS = pd.period_range("2008-01", "2023-12", freq="M")
GROWTH = pd.Series(0.1 + 0.05 * simulate([0.9], [], len(MONTHS), 4), MONTHS, name="jobs")
GROWTH["2020-04"] -= 14
GROWTH["2020-05":"2022-04"] += 0.2
LEVEL = 1000 + GROWTH.cumsum()
SETTINGS = {"tau": 0.3, "smooth": 3, "threshold": 0.05}


def monitor(level=LEVEL, **arguments):
    model = ARIMA(level[:"2019"], order=(1, 1, 0), trend="t").smooth([0.1, 0.9, 0.0025])
    return lm.TurnMonitor(model, **arguments).fit(**SETTINGS)


@pytest.fixture(scope="module")
def before():
    return monitor(outliers="auto")


@pytest.fixture(scope="module")
def after(before):
    return before.append(LEVEL["2020":])


def line(results, label, **arguments):
    lines = results.plot(fig=Figure(), **arguments).axes[0].lines
    return next((each for each in lines if label in each.get_label()), None)


def first_paragraph(results):
    paragraphs = str(results.summary()).split("\n\n")
    return " ".join(next(each for each in paragraphs if "last call" in each).split())


def vintages():
    ends = MONTHS[MONTHS >= "2019-12"]
    return pd.DataFrame({end + 1: LEVEL[:end] for end in ends})


def test_hindsight_is_the_trend_of_the_data_as_observed(before, after):
    trend = hpfilter(GROWTH[1:], 14400)[1]
    expected = lm.turns.date(trend, "reversal")["2020":]
    assert expected["2020"].tolist() == ["trough"]
    for res in (after, before.replay(lm.Vintages(vintages()))):
        drawn = line(res, "hindsight", start="2020").get_ydata()
        assert_allclose(drawn, trend["2020":], atol=1e-7)
        assert res.score(start="2020").turns.index.equals(expected.index)
        assert res.outliers.astype(str).tolist() == ["2020-04"]
        assert res.indicator.min() > -1


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (lm.MovingAverage(12), GROWTH.rolling(12).mean()),
        (lm.LinearFilter([1, 2], 1), GROWTH.shift(-1) + 2 * GROWTH),
    ],
)
def test_so_is_that_of_other_targets(target, expected):
    res = monitor(target=target, outliers=slice("2020-03", "2020-06")).append(
        LEVEL["2020":]
    )
    drawn = line(res, "hindsight", start="2019", end="2022").get_ydata()
    assert_allclose(drawn, expected["2019":"2022"], atol=1e-6)


def test_charts_mark_the_outliers_that_they_show(after):
    for results in (after, after.score()):
        assert list(line(results, "Outlier").get_xdata()) == [np.datetime64("2020-04-01")]
    assert line(after, "Outlier", start="2021") is None
    assert "outliers at 2020-04" in " ".join(str(after.score().summary()).split())


@pytest.mark.parametrize(
    ("end", "is_recent"),
    [("2020-03", False), ("2020-04", True), ("2021-03", True), ("2021-04", False)],
)
def test_the_first_paragraph_names_an_outlier_of_the_last_year(before, end, is_recent):
    text = first_paragraph(before.append(LEVEL["2020":end]))
    assert ("set aside 2020-04" in text) == is_recent


def test_a_replay_remembers_an_outlier_that_was_revised_away(before, tmp_path):
    frame = vintages()
    frame.loc["2023-06", pd.Period("2023-07")] += 3
    res = before.replay(lm.Vintages(frame))
    res.save(tmp_path / "monitor.json")
    for each in (res, lm.load(tmp_path / "monitor.json"), pickle.loads(pickle.dumps(res))):
        assert each.outliers.astype(str).tolist() == ["2020-04", "2023-06"]
    assert "set aside 2023-06" in first_paragraph(res)
    assert len(res.apply(LEVEL).outliers) == 1


def test_it_is_scored_on_text_dates_whose_turns_alone_are_ambiguous(after):
    day_first = after.apply(LEVEL.set_axis(MONTHS.strftime("01/%m/%Y")))
    assert (
        day_first.score().turns["delay"].tolist() == after.score().turns["delay"].tolist()
    )


def test_turns_in_years_that_could_be_serial_dates_are_years():
    # As days since 1900, these three fall in February, March and May of 1905.
    years = np.arange(1865, 2000)
    y = pd.Series(np.interp(years, [1865, 1883, 1916, 1974, 2000], [0, 9, 0, 9, 0]), years)
    score = lm.turns.score(y, lm.turns.date(y, "reversal"), 0.1)
    assert score.turns.index.tolist() == [1883, 1916, 1974]


def test_it_says_what_turned_and_in_which_units():
    res = monitor(LEVEL.to_timestamp(), transform=lm.Log(100))
    alarm, date, move = state = pickle.loads(pickle.dumps(res.state))
    assert state == (alarm, date, move)
    assert (state.subject, state.units) == ("growth of jobs", "percent per month")
    assert "growth of jobs" in repr(state)
    text = first_paragraph(res)
    assert f"{alarm}, at {date:%Y-%m}: the growth of jobs" in text
    assert "As of 2019-12," in text and "percent per month" not in text
    assert "-01-01" not in str(res.summary()) + str(res.score().summary())
    ax = res.plot(fig=Figure()).axes[0]
    assert "growth of jobs" in ax.get_title() and ax.get_ylabel() == "Percent per month"


@pytest.mark.parametrize(
    ("differences", "arguments", "expected"),
    [
        ((0, 0), {}, "units of the modelled data"),
        ((1, 0), {}, "units of the modelled data per month"),
        ((0, 1), {"transform": lm.Log(100)}, "percent per 12 months"),
        ((0, 0), {"transform": lm.Log(100)}, "units of 100 times the logarithm"),
        ((1, 0), {"transform": lm.Log(100), "target": lm.HPCycle()}, "percent"),
        ((1, 1), {"transform": "log"}, "units of the logarithm, differenced twice"),
    ],
)
def test_units(differences, arguments, expected):
    d, seasonal = differences
    model = ARIMA(LEVEL[:60] / 100, None, (1, d, 0), (0, seasonal, 0, 12), trend="n")
    wrapped = lm.TurnMonitor(model.filter([0.5, 1]), **arguments)
    assert indicator_units(wrapped.fitted, wrapped.target) == expected

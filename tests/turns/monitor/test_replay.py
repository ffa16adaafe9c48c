import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...evaluation.backtest.test_real_time import DATES, LEVEL, vintage_frame
from ...helpers import assert_same

FIRST = 40
FRAME = vintage_frame(first=FIRST)


@pytest.fixture(scope="module")
def monitor():
    arima = ARIMA(LEVEL[: FIRST + 1], order=(1, 1, 0), trend="t").smooth([0.3, 0.6, 1])
    return lm.TurnMonitor(arima).fit(tau=1, smooth=2, threshold=0.2)


@pytest.fixture(scope="module")
def replayed(monitor):
    return monitor.replay(lm.Vintages(FRAME))


def test_each_value_is_the_last_that_its_vintage_gave(monitor):
    frame = FRAME.copy()
    frame.iloc[:12, 3] = frame.iloc[20, 5] = np.nan
    with pytest.warns(lm.LookaheadWarning, match="no value at 1985Q1"):
        expected = [
            monitor.apply(y[y.first_valid_index() : y.last_valid_index()]).indicator.iloc[
                -1
            ]
            for _, y in frame.items()
        ]
    found = monitor.replay(lm.Vintages(frame)).indicator
    assert found[:FIRST].isna().all() and list(found[FIRST:]) == pytest.approx(expected)


def test_alarms_follow_from_the_indicator_and_are_never_revised(monitor, replayed):
    assert len(replayed.alarms) > 3 and replayed.state.date == replayed.alarms.index[-1]
    assert replayed.alarms.equals(lm.turns.alarms(replayed.indicator, 0.2))
    earlier = monitor.replay(lm.Vintages(FRAME.iloc[:, :30]))
    assert_same(earlier.indicator, replayed.indicator[: FIRST + 30])
    assert earlier.alarms.equals(replayed.alarms[: DATES[FIRST + 29]])


def test_it_is_scored_against_the_turns_of_the_latest_vintage(monitor, replayed):
    revised = monitor.apply(FRAME.iloc[:, -1]).score(start=DATES[FIRST])
    assert len(revised.turns) and replayed.score().turns["turn"].equals(
        revised.turns["turn"]
    )


def test_a_skipped_release_is_announced_and_not_filled(monitor):
    with pytest.warns(lm.LookaheadWarning, match="no real-time value at 1 date.*1995Q1"):
        found = monitor.replay(lm.Vintages(FRAME.drop(columns=pd.Period("1995Q2"))))
    assert np.isnan(found.indicator["1995Q1"])


def test_its_chart_and_summary_say_real_time(monitor, replayed):
    assert "Real Time" in str(replayed.summary())
    lines = {line.get_label(): line for line in replayed.plot(fig=Figure()).axes[0].lines}
    revised = monitor.apply(FRAME.iloc[:, -1]).indicator
    for label, series in (
        ("in real time", replayed.indicator),
        ("on revised data", revised),
    ):
        assert list(lines[f"Indicator {label}"].get_ydata()) == pytest.approx(
            list(series[FIRST:])
        )


def test_it_is_saved_whole_and_refuses_to_append(replayed, tmp_path):
    replayed.save(tmp_path / "replayed.json")
    assert_same(lm.load(tmp_path / "replayed.json").indicator, replayed.indicator)
    with pytest.raises(lm.LookaheadError, match=r"append\(\).*replay\(\)"):
        replayed.append([1.0])
    assert replayed.apply(LEVEL).indicator[:FIRST].notna().any()

"""The words for what turns, and for when."""

import pandas as pd
import pytest
from statsmodels.tsa.api import UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm
from lookahead_models.data.dates.calendar import Calendar
from lookahead_models.report.text.periods import format_period
from lookahead_models.turns.monitor.subject import what_turns

from ...helpers import simulate

SERIES = pd.Series(simulate([0.5], [], 60, 0), name="jobs")


@pytest.mark.parametrize(
    "differences, target, expected",
    [
        (0, None, "level of jobs"),
        (1, None, "growth of jobs"),
        (2, None, "acceleration of jobs"),
        (1, lm.HPCycle(), "cycle of jobs"),
    ],
)
def test_what_turns(differences, target, expected):
    model = ARIMA(SERIES, order=(1, differences, 0), trend="n").filter([0.5, 1])
    monitor = lm.TurnMonitor(model, target=target)
    assert what_turns(monitor.fitted, monitor.target) == expected


def test_a_component():
    model = UnobservedComponents(SERIES, "rwalk", autoregressive=1).filter([1, 1, 0.5])
    for component, expected in {
        "autoregressive": "autoregressive component of jobs",
        "level": "growth of the level component of jobs",
    }.items():
        monitor = lm.TurnMonitor(model, component=component)
        assert what_turns(monitor.fitted, monitor.target) == expected


@pytest.mark.parametrize(
    "index, expected",
    [
        (pd.date_range("2020-04", periods=30, freq="MS"), "2020-04"),
        (pd.date_range("2020-04", periods=30, freq="MS").strftime("%d/%m/%Y"), "2020-04"),
        (pd.date_range("2020-04", periods=30, freq="QS", tz="Asia/Tokyo"), "2020Q2"),
        (pd.date_range("2020", periods=30, freq="YS"), "2020"),
        (pd.period_range("2020-04", periods=30, freq="Q-MAR"), "2021Q1"),
        (pd.date_range("2020-04-05", periods=30, freq="W"), "2020-04-05"),
        (pd.RangeIndex(30), "0"),
    ],
)
def test_dates_are_written_as_their_periods(index, expected):
    assert format_period(index[0], Calendar(index)) == expected

"""A monitor's summary quotes the data, and its charts go on any axes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import simulate

MONTHS = pd.period_range("2000-01", periods=120, freq="M")
LOGS = pd.Series(460 + np.cumsum(0.3 + 0.2 * simulate([0.8], [], 120, 4)), MONTHS)
PRICES = np.exp(LOGS / 100).rename("prices")


def fit(series, **options):
    model = ARIMA(series.rename("prices"), order=(1, 1, 0), trend="t").filter(
        [0.3, 0.8, 0.04]
    )
    return lm.TurnMonitor(model, **options).fit(tau=1, smooth=2, threshold=0.05)


@pytest.fixture(scope="module")
def monitor():
    return fit(LOGS, transform=lm.Log(100))


def findings(monitor):
    return " ".join(monitor.summary().as_text().partition("On data simulated")[0].split())


def test_it_quotes_the_published_rate_and_not_the_indicator(monitor):
    rate, text = PRICES.pct_change(12), findings(monitor)
    assert (
        f"In the data for 2009-12, the growth of prices on a year before was "
        f"{rate['2009-12']:.1%}, against {rate['2008-12']:.1%} a year earlier."
    ) in text
    assert "per month" not in text and f"{monitor.indicator.iloc[-1]:.2f}" not in text
    share = abs(monitor.state.move) / monitor.threshold
    assert f"by {share:.0%} of its threshold would reverse it" in text


def test_a_series_without_a_transform_is_quoted_by_its_value():
    rounded = LOGS.round(1)
    expected = f"stood at {rounded['2009-12']:g}, against {rounded['2008-12']:g} a year"
    assert expected in findings(fit(rounded))


def test_a_figure_that_the_data_do_not_give_is_left_out(monitor):
    assert "In the data" not in findings(monitor.apply(PRICES[:12]))
    assert "a year earlier" not in findings(monitor.apply(PRICES[:20]))
    rate = PRICES.pct_change().iloc[-1]
    assert f"a period before was {rate:.1%}" in findings(monitor.apply(PRICES.to_numpy()))


def test_a_series_that_never_moves_is_not_said_to_have_turned(monitor):
    text = findings(monitor.apply(0 * PRICES + 5))
    assert "has no turns" in text and "last call" not in text


@pytest.mark.parametrize("data", [PRICES, PRICES.to_timestamp()], ids=["periods", "days"])
@pytest.mark.parametrize("chart", ["monitor", "score"])
def test_charts_line_up_with_a_series_that_pandas_drew(monitor, data, chart):
    ax = data.plot(ax=Figure().add_subplot())
    result = monitor.apply(data)
    (result if chart == "monitor" else result.score()).plot(ax=ax, shade="nber")
    x = {line.get_label(): line.get_xydata()[:, 0] for line in ax.lines}
    assert x["Indicator"][-1] == x["prices"][-1] <= ax.get_xlim()[1]
    # The recession that began in December 2007 is the last one shaded.
    span = ax.patches[-1]
    left = span.get_patch_transform().transform(span.get_path().vertices)[:, 0].min()
    assert left == pytest.approx(x["prices"][MONTHS.get_loc("2007-12")])

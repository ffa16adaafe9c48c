import numpy as np
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

PARTS = {"Revisions": "revisions", "Horizon": "horizon", "New data": "new_data"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def previous(level):
    model = ARIMA(level[:150], order=(1, 1, 1)).smooth([0.6, 0.3, 1])
    return lm.DFPForecaster(model, 3).fit(tau=1)


@pytest.fixture(scope="module")
def vintage(level):
    return level[:152] + np.append(np.zeros(149), [-1, 0.5, 2])


@pytest.fixture(scope="module")
def news(previous, vintage):
    return previous.apply(vintage).news(previous)


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def bars(ax):
    return {each.get_label(): each for each in ax.containers}


def test_the_chart_shows_both_paths_and_the_parts(news, level, vintage):
    upper, lower = news.plot().axes
    drawn, table = lines(upper), news.table
    x = dates.date2num(table.index)
    assert_allclose(drawn["Previous forecast"], [x, table["previous"]])
    assert_allclose(drawn["Current forecast"], [x, table["current"]])
    assert_allclose(drawn["Previous data"][1], level[144:150])
    assert_allclose(drawn["Data"][1], vintage[144:])
    assert_allclose(lines(lower)["Total"][1], table["current"] - table["previous"])
    assert list(bars(lower)) == list(PARTS)
    for name, column in PARTS.items():
        assert_allclose(bars(lower)[name].datavalues, table[column])
        assert_allclose([bar.get_center()[0] for bar in bars(lower)[name]], x)


def test_on_axes_that_pandas_drew_the_bars_start_from_the_previous_path(news, vintage):
    ax = vintage[-12:].plot(ax=plt.figure().add_subplot())
    news.plot(ax=ax)
    months = news.table.index.to_period("M").asi8
    assert_allclose(lines(ax)["Current forecast"][0], months)
    assert ax.get_xlim()[1] > months[-1] + 0.35
    ends = [bar.get_y() + np.array([0, bar.get_height()]) for bar, *_ in bars(ax).values()]
    previous, *parts, _ = news.table.iloc[0]
    assert np.max(ends) == pytest.approx(previous + np.clip(parts, 0, None).sum())
    assert np.min(ends) == pytest.approx(previous + np.clip(parts, None, 0).sum())


def test_it_draws_where_asked(news):
    figure = Figure()
    assert news.plot(fig=figure) is figure
    pair = Figure().subplots(2)
    assert news.plot(ax=pair) is pair[0].figure and not plt.get_fignums()
    assert "Total" in lines(pair[1])


def test_a_new_base_year_is_left_out_of_the_chart(previous, level):
    upper, lower = previous.apply(3 * level[:151]).news(previous).plot().axes
    drawn = lines(upper)["Previous forecast, on the new base"]
    assert_allclose(drawn[1], 3 * previous.forecast(4)[1:])
    assert "Revisions" not in bars(lower)


def test_one_step_without_dates_or_any_move_is_drawn(previous, level):
    undated = previous.apply(level.to_numpy())
    _, lower = undated.news(undated, 1).plot().axes
    assert_allclose(lines(lower)["Total"], [[len(level)], [0]])

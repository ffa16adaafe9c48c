"""Charts fall where pandas puts the same dates, whoever draws first."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from pandas import offsets
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm
from lookahead_models.data.dates.calendar import Calendar
from lookahead_models.report.figures.time_axis import time_axis

# pandas' own plots draw these warnings.
pytestmark = pytest.mark.filterwarnings(
    r"ignore:Period.*(BDay|B\]):FutureWarning",
    "ignore:The locs attribute",
    "ignore:This axis already has a converter::pandas",
)


def stamps(freq, count=40, start="2005", **options):
    return pd.date_range(start, periods=count, freq=freq, **options)


def periods(freq, count=40):
    return pd.period_range("2005", periods=count, freq=freq)


INDEXES = {
    "months": periods("M"),
    "fiscal quarters": periods("Q-MAR"),
    "years": periods("Y"),
    "month starts": stamps("MS"),
    "month ends": stamps(offsets.MonthEnd()),
    "last business days": stamps(offsets.BMonthEnd()),
    "quarter starts": stamps("QS"),
    "quarter ends": stamps(offsets.QuarterEnd()),
    "quarters from February": stamps("QS-FEB"),
    "half-years": stamps("6MS"),
    "year ends in June": stamps(offsets.YearEnd(month=6)),
    "weeks": stamps("W-FRI"),
    "business days": stamps("B"),
    "days before 1970": stamps("D", start="1960"),
    "hours": stamps(offsets.Hour()),
    "quarter-hours": stamps("15min"),
    "months in Tokyo": stamps("MS", tz="Asia/Tokyo"),
    "hours as clocks change": stamps(offsets.Hour(), start="2005-03-27", tz="Europe/Rome"),
    "holidays": stamps("B", 41).delete(11),
    "holidays in New York": stamps("B", 41, tz="America/New_York").delete(11),
    "mid-month": stamps("MS") + pd.Timedelta(days=14),
    "numbered years": pd.Index(np.arange(1980, 2020)),
    "decimal years": pd.Index(2005 + np.arange(40) / 12),
    "row numbers": pd.RangeIndex(40),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def ax():
    return plt.figure().add_subplot()


@pytest.fixture(scope="module")
def level():
    steps = np.random.default_rng(0).normal(0.2, 1, 121)
    return pd.Series(
        100 + np.cumsum(steps[1:] + 0.6 * steps[:-1]), periods("M", 120), name="y"
    )


@pytest.fixture(scope="module")
def res(level):
    return lm.DFPForecaster(ARIMA(level, order=(1, 1, 0), trend="t").fit(), 3).fit(tau=0.5)


def series(index):
    return pd.Series(np.arange(len(index), dtype=float), index, name="y")


def draw(ax, index, chronology=None):
    axis = time_axis(ax, Calendar(index))
    ax.plot(axis.place(index), np.arange(len(index)), label="ours")
    axis.finish("Date", chronology)


def x_of(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata()[:, 0]


def assert_same_place(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-6)


def spans(ax):
    corners = [p.get_patch_transform().transform(p.get_path().vertices) for p in ax.patches]
    return [(each[:, 0].min(), each[:, 0].max()) for each in corners]


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_dates_fall_where_pandas_drew_them(ax, index):
    series(index).plot(ax=ax)
    draw(ax, index)
    assert_same_place(x_of(ax, "ours"), x_of(ax, "y"))


@pytest.mark.parametrize("name", ["months", "month ends", "hours as clocks change"])
@pytest.mark.parametrize("where", ["same", "shared", "twin", "secondary"])
@pytest.mark.parametrize("pandas_first", [True, False])
def test_axes_that_share_their_dates_agree(name, where, pandas_first):
    index = INDEXES[name]
    ax, below = plt.figure().subplots(2, sharex=True)
    if not pandas_first:
        draw(ax, index)
    other = ax.twinx() if where == "twin" else below if where == "shared" else ax
    other = series(index).plot(ax=other, secondary_y=where == "secondary", mark_right=False)
    if pandas_first:
        draw(ax, index)
    assert_same_place(x_of(ax, "ours"), x_of(other, "y"))


@pytest.mark.parametrize(
    ("fine", "coarse"),
    [
        (periods("M"), periods("Q", 12)),
        (stamps("MS"), stamps(offsets.QuarterEnd(), 12)),
        (periods("Q"), stamps(offsets.YearEnd(), 8)),
        (stamps("D", 100), stamps("W-FRI", 12)),
        (stamps("D", 400), stamps(offsets.MonthEnd(), 12)),
    ],
)
def test_a_lower_frequency_falls_where_pandas_puts_it(ax, fine, coarse):
    series(fine).plot(ax=ax, label="fine")
    series(coarse).plot(ax=ax)
    draw(ax, coarse)
    assert_same_place(x_of(ax, "ours"), x_of(ax, "y"))


@pytest.mark.parametrize("name", ["months", "month starts", "month ends"])
def test_months_divide_an_axis_of_quarters(ax, name):
    series(periods("Q")).plot(ax=ax)
    draw(ax, INDEXES[name])
    assert_allclose(x_of(ax, "ours"), x_of(ax, "y")[0] + np.arange(40) / 3, atol=0.02)


def test_another_time_zone_keeps_the_instants(ax):
    index = INDEXES["hours as clocks change"]
    series(index.tz_convert("Asia/Tokyo")).plot(ax=ax, x_compat=True)
    draw(ax, index)
    assert_same_place(x_of(ax, "ours"), x_of(ax, "y"))


def test_ticks_are_in_local_time(ax):
    draw(ax, stamps(offsets.Hour(), 8, "2005-01-03 09:00", tz="Asia/Tokyo"))
    ticks = {tick.get_text(): tick.get_position()[0] for tick in ax.get_xticklabels()}
    assert ticks["09:00"] == pytest.approx(x_of(ax, "ours")[0], abs=1e-6)


def test_bars_and_text_are_continued_row_by_row(res, level):
    ax = level[-20:].plot.bar(ax=plt.figure().add_subplot())
    last_bar = ax.patches[-1].get_center()[0]
    res.plot_predict(ax=ax)
    assert_same_place(x_of(ax, "DFP forecast"), last_bar + np.array([1, 2, 3]))
    assert ax.get_xlim()[1] >= last_bar + 3
    text = level.set_axis(level.index.strftime("%b %Y"))
    ax = text[50:].plot(ax=plt.figure().add_subplot())
    res.apply(text).plot_predict(50, ax=ax)
    assert_same_place(x_of(ax, "Data"), x_of(ax, "y"))
    assert_same_place(x_of(ax, "DFP forecast"), [70, 71, 72])


@pytest.mark.parametrize("options", [{}, {"alpha": [0.1, 0.5], "growth": 1}])
def test_the_forecast_is_in_view_and_stays_there(res, level, options):
    ax, below = plt.figure().subplots(2, sharex=True)
    level["2012":].plot(ax=ax)
    formatter = ax.xaxis.get_major_formatter()
    res.plot_predict("2012", ax=ax, **options)
    future = pd.period_range("2015-01", "2015-03", freq="M").asi8
    assert_same_place(x_of(ax, "DFP forecast"), future)
    assert ax.xaxis.get_major_formatter() is formatter
    for other in (None, ax, below):
        if other is not None:
            level["2013":].plot(ax=other)
        left, right = ax.get_xlim()
        assert left == pd.Period("2012-01").ordinal and future[-1] <= right < future[-1] + 2


def test_a_backtest_falls_on_its_outcomes(ax, res, level):
    level.plot(ax=ax)
    res.backtest("2012", refit_every=100, progress=False).plot(ax=ax)
    outcomes = x_of(ax, "Outcome")
    assert_same_place(outcomes, x_of(ax, "y")[-len(outcomes) :])


@pytest.mark.parametrize("name", ["weights", "ccf"])
def test_charts_over_lags_draw_on_bars(ax, res, name):
    res.weights[:8].plot.bar(ax=ax)
    getattr(res, f"plot_{name}")(ax=ax)
    assert ax.patches[3].get_center()[0] in x_of(ax, "DFP")


def test_dates_and_row_numbers_are_not_mixed(ax):
    series(INDEXES["months"]).plot(ax=ax)
    with pytest.raises(lm.LookaheadError, match="only row numbers"):
        draw(ax, INDEXES["row numbers"])
    ax = series(INDEXES["row numbers"]).plot(ax=plt.figure().add_subplot())
    with pytest.raises(lm.LookaheadError, match="numbers 0 to 39"):
        draw(ax, INDEXES["months"])


def test_only_the_recessions_in_view_are_shaded(ax):
    draw(ax, pd.date_range("2000", "2012", freq="MS"), "nber")
    months = [[f"{dates.num2date(end):%Y-%m}" for end in span] for span in spans(ax)]
    assert months == [["2001-03", "2001-11"], ["2007-12", "2009-06"]]
    assert ax.get_legend_handles_labels()[1] == ["ours", "NBER recession"]


def test_an_axis_of_years_is_shaded_within_the_year(ax):
    draw(ax, pd.Index(np.arange(2005, 2015)), "nber")
    assert_allclose(spans(ax), [[2007 + 11 / 12, 2009 + 5 / 12]], atol=0.01)


@pytest.mark.parametrize(("freq", "months"), [("M", 1), ("Q", 3), ("Y", 12)])
def test_recessions_are_shaded_on_an_axis_of_periods(ax, freq, months):
    index = periods(freq, 120 // months)
    series(index).plot(ax=ax)
    draw(ax, index, "nber")
    # December 2007 and June 2009 are 35 and 53 months after January 2005.
    assert_allclose(spans(ax), [index[0].ordinal + np.array([35, 53]) / months], atol=0.02)


def test_turns_of_the_series_are_shaded_at_its_own_points(ax):
    index = INDEXES["quarter ends"]
    series(index).plot(ax=ax)
    draw(ax, index, pd.Series(["peak", "trough"], index[[5, 9]]))
    assert_same_place(spans(ax), [x_of(ax, "y")[[5, 9]]])


def test_a_last_peak_is_shaded_to_the_edge(ax):
    chronology = pd.Series(["trough", "peak", "trough", "peak"], [2, 5, 9, 15])
    draw(ax, pd.RangeIndex(20), chronology)
    assert_allclose(spans(ax), [[5, 9], [15, 19 * 1.05]])
    assert ax.get_xlim()[1] == pytest.approx(19 * 1.05)


def test_dates_cannot_shade_row_numbers(ax):
    with pytest.raises(lm.LookaheadError, match="row numbers"):
        draw(ax, pd.RangeIndex(20), "nber")


@pytest.mark.parametrize(
    "name, shown",
    [("US$_m_m_C$", r"US\$_m_m_C\$"), ("$x_1$", "$x_1$")],
    ids=["dollars", "mathematics"],
)
def test_the_name_of_a_line_that_pandas_drew_does_not_break_the_legend(name, shown):
    y = pd.Series(np.cos(np.arange(40)), periods("M"), name=name)
    res = lm.DFPForecaster(ARIMA(y, order=(2, 0, 0)).filter([0, 1.2, -0.4, 1]), 2).fit(
        tau=0
    )
    figure, ax = plt.subplots()
    res.plot_predict(ax=y.plot(ax=ax))
    figure.canvas.draw()
    assert ax.get_legend().get_texts()[0].get_text() == shown
    plt.close(figure)

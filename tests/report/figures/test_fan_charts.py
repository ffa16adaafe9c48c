"""Fan charts, and plots of changes and growth rates."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from lookahead_models import DFPForecaster, HPTrend, Log, LookaheadError

FAN = [0.1, 0.3, 0.5]


def draw(res, *dates, **options):
    return res.plot_predict(*dates, fig=Figure(), **options).axes[0]


def heights(ax):
    return {line.get_label(): line.get_ydata() for line in ax.lines}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def band_limits(band):
    vertices = pd.DataFrame(band.get_paths()[0].vertices, columns=["x", "y"])
    return vertices.groupby("x")["y"].agg(["min", "max"]).to_numpy()


@pytest.fixture(scope="module")
def prices(level):
    return np.exp(level / 100)


@pytest.fixture(scope="module")
def res(integrated):
    return DFPForecaster(integrated, 4, transform=Log(100)).fit(tau=1, path="cost")


def test_a_fan_chart_shows_the_forecast_and_each_interval(res, prices):
    ax = draw(res, "2005", alpha=[0.5, 0.1, 0.3], growth=12)
    bands = ["90% interval", "70% interval", "50% interval"]
    assert legend(ax) == ["Data", "ARIMA forecast", "DFP forecast", *bands]
    inflation = 100 * (prices / prices.shift(12) - 1)
    assert_allclose(heights(ax)["Data"], inflation["2005":])
    forecast = res.get_forecast(growth=12)
    assert_allclose(heights(ax)["DFP forecast"], forecast.predicted_mean)
    for band, alpha in zip(ax.collections, FAN, strict=True):
        assert_allclose(band_limits(band)[0], inflation.iloc[-1])
        assert_allclose(band_limits(band)[1:], forecast.conf_int(alpha))
    brightness = [band.get_facecolor()[0, :3].sum() for band in ax.collections]
    assert (np.diff(brightness) < 0).all()


@pytest.mark.parametrize(
    ("index", "options", "date", "units"),
    [
        (
            pd.date_range("1990", periods=200, freq="MS"),
            {"growth": 12},
            "August 2006",
            "Year-on-year growth, per cent",
        ),
        (
            pd.date_range("1950", periods=200, freq="QS"),
            {"change": 1},
            "1999Q4",
            "Change on the previous quarter",
        ),
        (
            pd.period_range("1990-01", periods=200, freq="M").astype(str),
            {"change": 3},
            "August 2006",
            "Change over 3 months",
        ),
        (
            pd.Index(np.arange(1800, 2000)),
            {"growth": 1},
            "1999",
            "Growth on the previous year, per cent",
        ),
        (pd.RangeIndex(200), {}, "199", "y"),
    ],
)
def test_a_fan_chart_names_its_series_date_and_units(
    res, prices, index, options, date, units
):
    ax = draw(res.apply(prices.set_axis(index)), alpha=FAN, **options)
    assert ax.get_title() == f"y: forecast from {date}"
    assert ax.get_ylabel() == units
    data_x, _, forecast_x = (line.get_xydata()[:, 0] for line in ax.lines[:3])
    assert forecast_x[0] - data_x[-1] == pytest.approx(data_x[-1] - data_x[-2], rel=0.04)


@pytest.mark.parametrize("lag", [1, 4, 6])
@pytest.mark.parametrize("has_gap", [False, True])
def test_past_changes_are_the_forecasts_from_each_origin(res, prices, lag, has_gap):
    prices = prices.drop(prices.index[50]) if has_gap else prices
    drawn = heights(draw(res.apply(prices), "2006-01", change=lag))
    then = res.apply(prices[:"2005-09"]).forecast_table(change=lag).iloc[-1]
    assert_allclose([drawn["ARIMA"][0], drawn["DFP"][0]], then[["mse", "lookahead"]])
    by_origin = heights(draw(res.apply(prices), "2005-09", change=lag, align="origin"))
    assert_allclose(by_origin["DFP"][0], then["lookahead"])


@pytest.mark.parametrize("alpha", [0.05, FAN])
@pytest.mark.parametrize("start", ["2006", "2006-09"])
def test_an_end_past_the_sample_sets_the_length_of_the_forecast(res, start, alpha):
    drawn = heights(draw(res, start, "2007-05", alpha=alpha, change=1))
    assert_allclose(drawn["DFP forecast"], res.forecast(9, change=1))


@pytest.mark.filterwarnings("ignore:.*includes the outliers")
def test_outliers_run_off_a_fan_chart_with_a_note(integrated, level):
    crash = level - 2000 * (level.index >= "2006-03")
    res = DFPForecaster(integrated, 4, outliers=["2006-03"]).fit(tau=0).apply(crash)
    ax = draw(res, alpha=FAN, change=1)
    fall = -crash.diff()["2006-03-01"]
    assert np.ptp(ax.get_ylim()) < 30
    assert f"{fall:,.0f} in March 2006" in ax.get_xlabel()
    assert not draw(res, "2006-05", alpha=FAN, change=1).get_xlabel()


def test_plots_that_share_axes_share_the_legend_and_the_scale(res):
    ax = draw(res, alpha=0.5)
    limits = ax.get_ylim()
    res.plot_predict(alpha=0.5, ax=ax)
    assert_allclose(ax.get_ylim(), limits)
    res.plot_predict(alpha=1e-9, ax=ax)
    assert len(legend(ax)) == len(set(legend(ax))) == 7
    assert ax.get_ylim()[0] < res.get_forecast().conf_int(1e-9)["lower"].min() < limits[0]


def test_no_band_is_drawn_without_alpha_or_on_standardised_lines(res, arima):
    assert not draw(res, alpha=None).collections
    smooth = DFPForecaster(arima, 4, target=HPTrend()).fit(tau=0)
    assert legend(draw(smooth, standardize=True)) == ["Target", "ARIMA", "DFP"]
    assert not draw(smooth, standardize=True, steps=4).collections


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": []}, "1 to 20"),
        ({"alpha": [0.1, 90]}, "alpha must be"),
        ({"alpha": "0.1"}, "alpha must be"),
        ({"alpha": FAN, "standardize": True}, "alpha.*standardize=True"),
        ({"alpha": FAN, "align": "origin"}, "alpha.*align='origin'"),
        ({"alpha": FAN, "end": "2000"}, "alpha.*end=.*apply"),
        ({"growth": 500, "steps": 0}, "growth=500 needs a positive level"),
    ],
)
def test_refusals(res, options, message):
    with pytest.raises(LookaheadError, match=message):
        draw(res, **options)


def test_a_fan_chart_asks_for_future_regressors(regression, regressors):
    res = DFPForecaster(regression, 2).fit(tau=0)
    with pytest.raises(LookaheadError, match="regressors"):
        draw(res, alpha=FAN)
    drawn = heights(draw(res, exog=regressors, alpha=FAN))
    assert_allclose(drawn["DFP forecast"], regression.forecast(2, exog=regressors[240:242]))

"""Dynamic predictions, and predictions that could be mistaken for the forecast."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.graphics.tsaplots import plot_predict

from lookahead_models import (
    DFPForecaster,
    LeadingIndicator,
    Log,
    LookaheadError,
    LookaheadWarning,
)


@pytest.fixture(scope="module")
def res(arima):
    return DFPForecaster(arima, 4).fit(tau=1, path="cost")


@pytest.mark.parametrize(
    "dynamic", [False, True, 0, 5, -3, "2009-04-01", pd.Timestamp("2008-06-01")]
)
def test_one_step_without_a_lead_is_statsmodels(regression, regressors, dynamic):
    arguments = {
        "start": 228,
        "end": 245,
        "exog": regressors.iloc[240:246],
        "dynamic": dynamic,
    }
    found = DFPForecaster(regression, 1).fit(tau=0).get_prediction(**arguments)
    expected = regression.get_prediction(**arguments)
    assert_allclose(found.summary_frame(), expected.summary_frame(), rtol=1e-7)


@pytest.mark.filterwarnings("ignore:.*includes the outliers")
def test_the_path_is_the_forecast_from_the_data_before_it(level, integrated):
    data = np.exp(level / 100).to_period("M")
    data["2005-02":] *= 1.3
    data["2006-03":] *= 0.7
    data = data.drop(pd.PeriodIndex(["2004-06", "2005-09"], freq="M"))
    model = DFPForecaster(
        integrated, 4, transform=Log(100), outliers=["2005-02", "2006-03"]
    )
    res = model.fit(tau=1, path="cost").apply(data)
    found = res.get_prediction("2005-01", "2006-10", dynamic="2005-06").summary_frame()
    assert_allclose(
        found[:"2005-05"], res.get_prediction("2005-01", "2005-05").summary_frame()
    )
    path = res.apply(data[:"2005-05"]).get_forecast("2006-10").summary_frame()
    assert_allclose(found["2005-06":], path.drop(pd.Period("2005-09")))


def test_new_data(res, y):
    assert_allclose(
        res.predict(90, endog=y[:100], dynamic=True), res.apply(y[:90]).forecast(10)
    )


def test_a_year_is_a_date_on_an_index_of_years(y, arima):
    res = DFPForecaster(arima, 2).fit(tau=0).apply(y[:50].set_axis(np.arange(1950, 2000)))
    assert res.predict(1980, dynamic=1990).equals(res.predict(1980, dynamic=10))
    assert not res.predict(1980, dynamic=1990).equals(res.predict(1980))


def test_a_prediction_from_the_end_of_the_sample_names_forecast(res, arima):
    for method in (res.predict, res.get_prediction):
        with pytest.warns(
            LookaheadWarning, match=r"not forecast\(\).*2010-01.*dynamic=True"
        ):
            method(240, 245)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(res.predict(240, 245, dynamic=True), res.forecast(6))
        assert res.predict(240, 245, dynamic=False).equals(res.predict(239, 245)[1:])
        assert res.predict(240, 245, align="target").equals(res.predict(239, 245)[1:])
        assert_allclose(DFPForecaster(arima, 1).fit(tau=0).predict(240), arima.forecast(1))


def test_an_indicator_dates_a_path_by_its_targets(arima):
    res = LeadingIndicator(arima, 2).fit(tau=0.5, path="cost")
    assert res.predict(240, 242, dynamic=True).equals(res.forecast(3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dynamic": True}, "before the first observation.*start=1, dynamic=True"),
        ({"start": 9, "dynamic": "1980"}, "before the first observation"),
        ({"start": 9, "exog": True}, "third argument.*dynamic=True"),
        ({"start": 9, "dynamic": "soon"}, "dynamic='soon' is not"),
        ({"start": 9, "dynamic": 2.5}, "dynamic=2.5 is not"),
        ({"start": 9, "end": 10_100, "dynamic": True}, "more than 10,000 steps"),
        ({"start": 9, "dynamic": True, "align": "origin"}, "dynamic=.*align='origin'"),
        ({"start": 9, "dynamic": True, "standardize": True}, "dynamic=.*standardize=True"),
    ],
)
def test_refusals(res, arguments, message):
    with pytest.raises(LookaheadError, match=message):
        res.predict(**arguments)


# pandas' date formatter uses parts of matplotlib that are deprecated.
@pytest.mark.filterwarnings("ignore::matplotlib.MatplotlibDeprecationWarning")
@pytest.mark.parametrize("dynamic", [False, True])
def test_statsmodels_own_plot_predict(res, dynamic):
    ax = Figure().add_subplot()
    plot_predict(res, "2009-01", "2010-06", dynamic=dynamic, ax=ax)
    assert_allclose(
        ax.lines[0].get_ydata(), res.predict("2009-01", "2010-06", dynamic=dynamic)
    )

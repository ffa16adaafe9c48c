"""What is predicted and its stationary signal, against statsmodels and by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lookahead_models import LinearFilter
from lookahead_models.process.arima import Arima
from lookahead_models.process.quantity import Differences, Filtered, Level
from lookahead_models.process.signal import Signal

from .common import ARIMAS, VARIANCE, arima_process, sarimax, walk

AR1 = Arima(params=np.array([0.5]), lags=((1,), (), (), ()))


@pytest.mark.parametrize("name", ARIMAS)
def test_the_error_variance_of_a_level_is_statsmodels(name):
    signal = Signal(arima_process(name), Level(), 8)
    found = [VARIANCE * signal.error_variance(horizon) for horizon in range(1, 9)]
    assert_allclose(found, sarimax(name, walk()).get_forecast(8).var_pred_mean)


def test_the_weights_of_a_level_are_those_of_the_change_in_its_forecast():
    responses = sarimax("integrated", walk()).impulse_responses(12)
    found = Signal(arima_process("integrated"), Level(), 3).forecast(3, 10)
    assert_allclose(found.cumsum(), responses[3:])


def test_differences_are_forecast_as_a_stationary_series():
    # An ARMA(1, 1) has the Wold weights (0.6 + 0.3) 0.6^(k - 1).
    signal = Signal(arima_process("integrated"), Differences(), 2)
    assert_allclose(signal.forecast(2, 5), 0.9 * 0.6 ** np.arange(1, 6))
    assert signal.error_variance(2) == pytest.approx(1 + 0.9**2)


def test_a_two_sided_target_keeps_the_variance_of_future_shocks():
    # x(t+1) + x(t) = e(t+1) + 1.5 x(t).
    signal = Signal(AR1, Filtered(LinearFilter([1, 1], lead=1)), 1)
    assert_allclose(signal.forecast(0, 4), 1.5 * 0.5 ** np.arange(4))
    assert signal.error_variance(0) == pytest.approx(1)
    assert signal.error_variance(1) == pytest.approx(1 + 1.5**2)


def test_the_share_that_a_length_cuts_off():
    assert Signal(AR1, Level(), 2).truncated_share(2, 3) == pytest.approx(0.5**3)


def test_the_outcomes_of_differences_keep_their_dates():
    series = np.array([1, 3, np.nan, 10, 15])
    found = Differences().outcomes(series, arima_process("integrated"))
    assert_allclose(found, [np.nan, 2, np.nan, np.nan, 5])

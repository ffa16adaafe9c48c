"""An ARIMA's Wold weights and state space form, against statsmodels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma2ar, arma2ma

from lookahead_models.process.arima import Arima
from lookahead_models.process.filtering import run_filter

from .common import ARIMAS, arima_process, sarimax, walk

every_arima = pytest.mark.parametrize("name", ARIMAS)


@every_arima
def test_both_kinds_of_weights_are_those_of_the_differenced_series(name):
    process, model = arima_process(name), sarimax(name, walk())
    ar, ma = model.polynomial_reduced_ar, model.polynomial_reduced_ma
    assert_allclose(process.wold(40), arma2ma(ar, ma, 40), atol=1e-12)
    on_data = process.to_ar(np.ones(1))
    assert_allclose(on_data, arma2ar(ar, ma, len(on_data)), atol=1e-12)
    assert process.decay == pytest.approx(np.abs(np.roots(ar)).max())
    assert np.abs(arma2ma(ar, ma, 2 * process.memory)[process.memory :]).sum() < 1e-16


@every_arima
def test_the_state_space_form_has_statsmodels_impulse_responses(name):
    process = arima_process(name)
    shock = process.system.selection[:, 0]
    found = [process.level_loading(horizon) @ shock for horizon in range(13)]
    assert_allclose(found, sarimax(name, walk()).impulse_responses(12), atol=1e-12)


@every_arima
def test_a_loading_weights_the_forecasts_of_the_differences(name):
    data, process, weights = walk(), arima_process(name), np.array([0.5, -1, 0, 2])
    extended = np.append(data, sarimax(name, data).forecast(3))
    differences = np.convolve(extended, process.differences, "valid")
    found = process.loading(weights) @ run_filter(process, data).state
    assert found == pytest.approx(weights @ differences[-4:], abs=1e-8)


def test_a_non_invertible_moving_average_is_replaced_by_its_equivalent():
    # e_t + 2 e_{t-1} has the autocovariances of u_t + u_{t-1} / 2 with var(u) = 4 var(e).
    process = Arima(params=np.array([2.0]), lags=((), (1,), (), ()), sigma2=3.0)
    assert_allclose(process.wold(3), [1, 0.5, 0])
    assert process.variance == pytest.approx(12) and process.ma_decay == pytest.approx(0.5)

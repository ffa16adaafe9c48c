"""Components, noisy ARIMAs and smoothing, against their reduced forms and statsmodels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import SARIMAX, UnobservedComponents
from statsmodels.tsa.arima_process import arma_acovf

from lookahead_models.process.components import Components
from lookahead_models.process.exponential_smoothing import Smoothing
from lookahead_models.process.filtering import run_filter
from lookahead_models.process.noisy import NoisyArima

from .common import walk

DATA = walk(300)


def components(params, **fields):
    return Components(params=np.array(params, float), **fields).with_differencing()


def smoothing(params, **fields):
    return Smoothing(params=np.array(params, float), **fields).with_differencing()


def autocovariances(process, count):
    wold = process.wold(process.memory + count)
    return process.variance * np.correlate(wold, wold, "full")[len(wold) - 1 :][:count]


def assert_forecasts_like(process, model):
    state, expected = run_filter(process, DATA).state, model.get_forecast(6)
    horizons = range(1, 7)
    means = [process.level_loading(h) @ state for h in horizons]
    variances = [process.variance * process.level_variance(h) for h in horizons]
    assert_allclose(means, expected.predicted_mean, rtol=1e-6)
    assert_allclose(variances, expected.var_pred_mean, rtol=1e-5)


def test_the_differences_of_a_local_level_are_a_moving_average():
    # They are the level's shock plus the differenced noise.
    process = components([0.5, 2], trend_order=1)
    assert_array_equal(process.differences, [1, -1])
    assert_allclose(autocovariances(process, 3), [0.5 + 2 * 2, -2, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("variances", "differences"),
    [([1, 0.1], [1, -2, 1]), ([0, 0.1], [1, -2, 1]), ([1, 0], [1, -1]), ([0, 0], [1])],
)
def test_only_the_unit_roots_that_shocks_drive_are_differenced(variances, differences):
    assert_array_equal(components([*variances, 1], trend_order=2).differences, differences)


def test_a_moving_level_and_moving_seasons_make_one_seasonal_difference():
    process = components([1, 0.2, 1], trend_order=1, seasons=4)
    assert (process.diff, process.seasonal_diff, process.period) == (0, 1, 4)


def test_components_forecast_like_statsmodels():
    model = UnobservedComponents(
        DATA,
        "lltrend",
        seasonal=4,
        cycle=True,
        stochastic_cycle=True,
        damped_cycle=True,
        use_exact_diffuse=True,
    )
    process = components(
        [0.5, 0.05, 0.2, 0.4, 1, 0.6, 0.8], trend_order=2, seasons=4, cycle="damped"
    )
    assert_forecasts_like(process, model.filter([1, 0.5, 0.05, 0.2, 0.4, 0.6, 0.8]))


def test_a_component_is_statsmodels_filtered_estimate():
    model = UnobservedComponents(DATA, "llevel", autoregressive=1, use_exact_diffuse=True)
    expected = model.filter([1, 0.5, 0.8, 0.7]).autoregressive
    process = components(
        [0.5, 0.8, 1, 0.7], trend_order=1, ar_order=1, component="autoregressive"
    )
    found = run_filter(process, DATA, process.level_loading(0)).values
    assert_allclose(found[5:], expected.filtered[5:], atol=1e-6)
    variance = process.variance * process.level_variance(0)
    assert variance == pytest.approx(expected.filtered_cov[-1], rel=1e-5)


def test_noise_adds_to_the_variance_alone():
    process = NoisyArima(params=np.array([1.2, -0.4, 0.5, 2]), lags=((1, 2), (), (), ()))
    expected = arma_acovf([1, -1.2, 0.4], [1], 6, 2) + 0.5 * np.eye(6)[0]
    assert_allclose(autocovariances(process, 6), expected)


def test_a_noisy_arima_forecasts_like_statsmodels():
    params = [0.6, 0.3, 0.5, 2]
    model = SARIMAX(DATA, order=(1, 1, 1), measurement_error=True, use_exact_diffuse=True)
    process = NoisyArima(params=np.array(params), lags=((1,), (1,), (), ()), diff=1)
    assert_forecasts_like(process, model.filter(params, cov_type="none"))


def test_simple_smoothing_is_an_integrated_moving_average():
    assert_allclose(smoothing([0.3, 0, 0, 1]).wold(3), [1, 0.3 - 1, 0], atol=1e-12)


def test_holts_method_is_a_twice_integrated_moving_average():
    alpha, beta = 0.5, 0.1
    process = smoothing([alpha, beta, 0, 1], trend="undamped")
    assert_array_equal(process.differences, [1, -2, 1])
    assert_allclose(process.wold(4), [1, alpha + beta - 2, 1 - alpha, 0], atol=1e-12)


def test_damped_seasonal_smoothing_follows_its_recursions():
    alpha, beta, gamma, phi = 0.5, 0.1, 0.2, 0.9
    level, slope, seasons = 1.0, 0.3, [0.5, -1.0, 2.0, 0.0]  # The newest season is first.
    process = smoothing([alpha, beta, gamma, phi], trend="damped", seasons=4)
    process = process.with_initial_state(level, slope, np.array(seasons), DATA[0])
    errors = []
    for value in DATA[:40]:
        errors.append(error := value - level - phi * slope - seasons[-1])
        level, slope = level + phi * slope + alpha * error, phi * slope + beta * error
        seasons = [seasons[-1] + gamma * error, *seasons[:-1]]
    found = run_filter(process, DATA[:40])
    assert_allclose(found.errors, errors, atol=1e-9)
    expected = level + (phi + phi**2) * slope + seasons[-2]
    assert process.level_loading(2) @ found.state == pytest.approx(expected)

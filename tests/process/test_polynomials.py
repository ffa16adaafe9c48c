"""Lag polynomials, against statsmodels' ARMA tools and NumPy's roots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.arima_process import arma2ar, arma2ma, arma_acovf

from lookahead_models.process import polynomials

AR, MA = np.array([1, -1.2, 0.35]), np.array([1, 0.6])


def test_coefficients_go_to_their_lags():
    assert_array_equal(polynomials.from_lags([3, 1], [0.2, -0.5]), [1, -0.5, 0, 0.2])


def test_differencing_multiplies_its_factors():
    # (1 - 2B + B^2)(1 - B^4)
    assert_array_equal(polynomials.differencing(2, 1, 4), [1, -2, 1, 0, -1, 2, -1])


@pytest.mark.parametrize(
    "polynomial",
    [
        *([1, -0.5], [1, 0, 0.81], [1, -1.6, 0.65], [1, 0.3, -0.4], [1, 0.7, 0]),
        *([1, -1.3, 0.46, -0.048], [1, 0, 0, 0, -0.6, 0, 0, 0, 0.05]),
    ],
)
def test_the_decay_is_the_largest_inverse_root(polynomial):
    expected = np.abs(np.roots(polynomial)).max()
    found = polynomials.decay(np.array(polynomial, float))
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("ma", [[1, 2], [1, 0, 0, -1.5], [1, -2.5, 1], [1, 1.2, 1.8]])
def test_an_inverted_moving_average_keeps_its_autocovariances(ma):
    inverted, variance = polynomials.invertible_ma(np.array(ma, float))
    assert np.abs(np.roots(inverted)).max() < 1
    assert_allclose(
        arma_acovf([1], inverted, 5, variance), arma_acovf([1], ma, 5), atol=1e-12
    )


@pytest.mark.parametrize("ma", [[1, 0.5], [1, -1], [1, 1.4, 0.6]])
def test_an_invertible_moving_average_is_left_alone(ma):
    inverted, variance = polynomials.invertible_ma(np.array(ma, float))
    assert_array_equal(inverted, ma)
    assert variance == 1


def test_expanding_gives_the_wold_weights():
    assert_allclose(polynomials.expand(MA, AR, 30), arma2ma(AR, MA, 30))


def test_dividing_gives_the_autoregressive_weights_until_they_vanish():
    found = polynomials.divide(np.ones(1), AR, MA, rate=0.6)
    expected = arma2ar(AR, MA, 200)
    assert_allclose(found, expected[: len(found)], atol=1e-14)
    assert len(found) < 80 and np.abs(expected[len(found) :]).sum() < 1e-10


@pytest.mark.parametrize("rate", [0.1, 0.9, 0.99])
def test_the_memory_outlasts_double_precision(rate):
    assert 1e-22 < rate ** polynomials.memory(rate) < 1e-19


def test_a_late_weight_is_visible_and_trailing_zeros_are_not():
    assert polynomials.visible_length(np.array([1, 0, 0, 1e-6, 0, 1e-20, 0])) == 4

"""Deterministic terms, and the mean that they give a process, by hand."""

import numpy as np
from numpy.testing import assert_allclose

from lookahead_models.process.arima import Arima
from lookahead_models.process.base import difference, row_times_powers
from lookahead_models.process.mean import Terms

TIME = np.arange(1, 7)


def ar1(**fields):
    return Arima(params=np.array([0.5]), lags=((1,), (), (), ()), **fields)


def test_terms_add_up_and_a_later_sample_continues_the_clock():
    terms = Terms(np.array([1, 0.5]), seasonal=np.array([0, 10, 20]), slopes=np.array([2]))
    exog = np.array([[1.0], [-1.0], [3.0]])
    # The times are 5 to 8, and the last row of the regressor is held.
    expected = (
        np.array([3.5, 4, 4.5, 5]) + np.array([10, 20, 0, 10]) + np.array([2, -2, 6, 6])
    )
    assert_allclose(terms.path(0, 4, exog, 4, ()), expected)


def test_terms_can_be_held_before_the_sample():
    terms = Terms(np.array([0.0, 1.0]), steady_until=0)
    assert_allclose(terms.path(-2, 3, None, 0, ()), [1, 1, 1, 2, 3])


def test_a_trend_inside_the_equation_is_propagated():
    # m_t = 0.5 m_{t-1} + 1 + t is solved by m_t = 2 t.
    process = ar1(inside=Terms(np.array([1.0, 1.0])))
    assert_allclose(process.mean(0, 6, None, 0, levels=True), 2 * TIME)


def test_an_intercept_of_the_differences_is_a_drift_of_the_level():
    process = ar1(inside=Terms(np.array([0.3])), diff=1)
    assert_allclose(process.mean(0, 6, None, 0, levels=False), 0.6)
    assert_allclose(np.diff(process.mean(0, 6, None, 0, levels=True)), 0.6)


def test_a_trend_outside_the_equation_is_differenced_with_the_series():
    process = ar1(outside=Terms(np.array([0.0, 0.0, 1.0])), diff=1)
    assert_allclose(process.mean(0, 6, None, 0, levels=True), TIME**2)
    assert_allclose(process.mean(0, 6, None, 0, levels=False), 2 * TIME - 1)


def test_a_seasonal_difference_ignores_a_gap_between_its_two_dates():
    values = np.array([1, np.nan, 4, 8, 16])
    assert_allclose(difference(values, np.array([1, 0, -1])), [3, np.nan, 12])


def test_powers_by_squaring_are_the_powers():
    row, matrix = np.array([1.0, 2.0]), np.array([[0.5, 0.2], [-0.3, 0.9]])
    expected = [row @ np.linalg.matrix_power(matrix, k) for k in range(11)]
    assert_allclose(row_times_powers(row, matrix, 11), expected)

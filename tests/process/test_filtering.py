"""The Kalman filter and its steady-state shortcut, against statsmodels' filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lookahead_models.process.filtering import OutlierRule, run_filter
from lookahead_models.process.kalman import kalman_filter
from lookahead_models.process.steady_state_filter import DataAndErrors, SteadyStateFilter

from ..helpers import simulate
from .common import ARIMAS, VARIANCE, arima_process, sarimax, walk


@pytest.mark.parametrize("gaps", [[], [1], [40, 41, 42, 149], list(range(20, 150, 7))])
@pytest.mark.parametrize("name", ARIMAS)
def test_forecasts_errors_and_variances_are_statsmodels(name, gaps):
    data, process = walk(), arima_process(name)
    data[gaps] = np.nan
    expected, loading = sarimax(name, data).filter_results, process.level_loading(1)
    found, later = run_filter(process, data, loading, loading), slice(12, None)
    assert_allclose(found.values[11:-1], expected.forecasts[0, later], atol=1e-7)
    assert_allclose(
        found.errors[later], np.nan_to_num(expected.forecasts_error[0, later]), atol=1e-7
    )
    assert_allclose(
        VARIANCE * (1 + found.variances[11:-1]), expected.forecasts_error_cov[0, 0, later]
    )


def test_the_start_up_lasts_until_every_season_has_been_seen():
    data, process = walk(), arima_process("seasonal")
    assert run_filter(process, data).start_up == 5
    data[2] = np.nan  # The next observation of that season is the seventh.
    found = run_filter(process, data)
    assert found.start_up == 7 and found.errors[5] and not found.errors[6]


def test_an_outlier_of_an_integrated_series_shifts_its_level():
    data, process = walk(), arima_process("integrated")
    shifted = data + 50 * (np.arange(150) >= 70)
    found = run_filter(process, shifted, outlier_rule=OutlierRule(limit=6))
    # The shift is the whole of the forecast error, and the difference counts as missing.
    assert found.jumps == {
        70: pytest.approx(shifted[70] - sarimax("integrated", data).predict()[70])
    }
    expected = run_filter(process, data).errors
    assert found.errors[70] == 0
    assert_allclose(found.errors[90:], expected[90:], atol=1e-8)


@pytest.mark.parametrize("kind", ["gap", "outlier"])
def test_the_two_filters_hand_over_at_any_date(kind):
    process = arima_process("arma")
    for row in range(5, 50):
        absent = simulate([1.2, -0.35], [0.3], 80, seed=5)
        absent[row] = np.nan
        given = absent if kind == "gap" else np.nan_to_num(absent, nan=50)
        found = run_filter(
            process, given, process.level_loading(1), outlier_rule=OutlierRule(limit=6)
        )
        assert_allclose(found.values[:-1], sarimax("arma", absent).predict()[1:], atol=1e-9)


def test_an_outlier_is_found_on_either_side_of_a_break_between_chunks():
    # The recursion takes a long sample in chunks of 2**15 dates, counted from convergence.
    process, clean = arima_process("arma"), simulate([1.2, -0.35], [0.3], 2**15 + 150, 5)
    for row in range(2**15, 2**15 + 60):
        given, absent = clean.copy(), clean[-300:].copy()
        given[row], absent[row - len(clean)] = 50, np.nan
        found = run_filter(
            process, given, process.level_loading(1), outlier_rule=OutlierRule(limit=6)
        )
        assert list(found.jumps) == [row]
        expected = sarimax("arma", absent).predict()
        assert_allclose(found.values[-201:-1], expected[-200:], atol=1e-9)


@pytest.mark.parametrize("name", ARIMAS)
def test_the_recursion_continues_the_kalman_filter_in_steps_of_any_size(name):
    data, process = walk(300), arima_process(name)
    system = process.system
    states = kalman_filter(
        system, data, system.start_mean, system.start_cov, system.diffuse
    )
    errors = sarimax(name, data).resid

    def before(date):
        dates = slice(date - len(system.transition) - 1, date)
        return DataAndErrors(data[dates], errors[dates])

    recursion = SteadyStateFilter(process, None, before(250))
    found = [recursion.next_errors(part) for part in np.split(data[250:], [1, 4, 30])]
    assert_allclose(np.concatenate(found), errors[250:], atol=1e-8)
    assert_allclose(recursion.state(before(300)), states.filtered[:, -1], atol=1e-8)


def test_overwriting_the_data_changes_no_value():
    data, process = walk(), arima_process("integrated")
    found = run_filter(process, data.copy(), process.level_loading(1), overwrite=True)
    assert_allclose(
        found.values[2:-1], sarimax("integrated", data).predict()[3:], atol=1e-8
    )

"""A vector ARMA, against statsmodels' VARMAX and its VAR tools."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VARMAX

from lookahead_models import LookaheadError
from lookahead_models.process.filtering import run_filter
from lookahead_models.process.varma import Varma

from ..helpers import quietly, simulate_var

AR, MA = np.array([[0.7, 0.2], [-0.1, 0.5]]), np.array([[0.3, 0.0], [0.1, 0.2]])
COV = np.array([[1.0, 0.6], [0.6, 4.0]])


def varma(cov=COV):
    params = np.concatenate([AR.ravel(), MA.ravel(), cov[np.tril_indices(2)]])
    return Varma(params=params, size=2, ar_order=1, ma_order=1, variable=1)


def test_the_wold_weights_are_responses_to_uncorrelated_shocks():
    process = varma()
    assert_allclose(process.variance * process.impact @ process.impact.T, COV)
    later = [np.linalg.matrix_power(AR, k) @ (AR + MA) for k in range(9)]
    responses = np.array([np.eye(2), *later])[:, 1]
    assert_allclose(process.wold(10), responses @ process.impact)


def test_the_series_own_wold_weights_give_back_the_series():
    process = varma()
    on_data = process.to_ar(process.wold(process.memory))
    assert_allclose(on_data[0], [0, 1], atol=1e-12)
    assert np.abs(on_data[1:]).max() < 1e-12


def test_forecasts_with_partly_missing_rows_are_statsmodels():
    data, process = simulate_var(60, seed=0)[:, :2], varma()
    data[20, 0] = data[30] = data[59, 1] = np.nan
    params = [*AR.ravel(), *MA.ravel(), *np.linalg.cholesky(COV)[np.tril_indices(2)]]
    with quietly():
        model = VARMAX(data, order=(1, 1), trend="n").filter(params, cov_type="none")
    state = run_filter(process, data).state
    found = [process.level_loading(horizon) @ state for horizon in (1, 2, 3)]
    assert_allclose(found, model.forecast(3)[:, 1], atol=1e-8)


def test_a_path_of_intercepts_is_propagated_from_its_long_run_mean():
    forcing = np.array([[1.0, 2.0], [0.0, 1.0], [3.0, -1.0]])
    expected = [np.linalg.solve(np.eye(2) - AR, forcing[0])]
    for row in forcing[1:]:
        expected.append(AR @ expected[-1] + row)
    assert_allclose(varma().propagate(forcing), expected)


def test_perfectly_correlated_errors_are_refused():
    with pytest.raises(LookaheadError, match="singular"):
        varma(np.array([[1.0, 2.0], [2.0, 4.0]])).wold(3)

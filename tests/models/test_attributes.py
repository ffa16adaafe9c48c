"""The horizon and beta of results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lookahead_models import DFPForecaster, MaxLeadForecaster, PCSForecaster

from ..helpers import AR3, MA9


def test_the_horizon_is_the_forecasters():
    assert DFPForecaster(AR3, 7).fit(tau=0).horizon == 7


@pytest.mark.parametrize("criterion", ["unit", "mse"])
def test_beta_is_the_fall_in_covariance_and_repeats_the_fit(criterion):
    model = PCSForecaster(AR3, 3)
    res = model.fit(tau=1, criterion=criterion)
    gamma = AR3.impulse_response(len(res.weights) + 3)
    assert res.beta == pytest.approx(res.weights @ (gamma[2:-1] - gamma[3:]))
    assert model.fit(beta=res.beta, criterion=criterion).lead == pytest.approx(1)


def test_beta_has_a_value_for_each_lead():
    res = PCSForecaster(MA9, 3).fit(beta=[-0.02, -0.01], leads=[2, 3], criterion="mse")
    assert res.beta.index.tolist() == [2, 3]
    assert_allclose(res.beta, [-0.02, -0.01])


def test_beta_without_a_constraint_vector_follows_alpha0():
    res = MaxLeadForecaster(AR3, 3).fit(tau=1, period=(6, 32), criterion="mse")
    assert np.isfinite(res.beta)
    assert res.beta == pytest.approx(res.alpha0)

"""The filter's steady state, against the closed form of the local level model."""

import numpy as np
import pytest

from lookahead_models import LookaheadError
from lookahead_models.process.riccati import standard_deviations, steady_state


@pytest.mark.parametrize("units", [1e-6, 1, 1e6])
@pytest.mark.parametrize("ratio", [0.01, 1, 25])
def test_a_local_level(ratio, units):
    # With unit noise, the predicted level's variance p solves p = p / (p + 1) + ratio.
    p = (ratio + np.sqrt(ratio**2 + 4 * ratio)) / 2
    found = steady_state(np.ones(2), np.diag([1.0, 0]), units * np.diag([ratio**0.5, 1]))
    assert found.gain == pytest.approx([p / (p + 1), 1 / (p + 1)])
    assert found.variance / units**2 == pytest.approx(p + 1)
    assert found.cov[0, 0] / units**2 == pytest.approx(p / (p + 1))


def test_a_level_without_shocks_becomes_known():
    found = steady_state(np.ones(2), np.diag([1.0, 0]), np.array([[0], [3.0]]))
    assert found.gain == pytest.approx([0, 1]) and found.variance == pytest.approx(9)
    assert np.abs(found.cov).max() < 1e-12


def test_a_negative_variance_is_refused():
    with pytest.raises(LookaheadError, match="negative variance"):
        standard_deviations(np.array([1, -1e-3]))

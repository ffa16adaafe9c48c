import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, sqrtm
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.util import comp_matrix
from statsmodels.tsa.vector_ar.var_model import ma_rep

from lookahead_models import DFPForecaster

from ..helpers import simulate


@pytest.fixture(scope="module")
def var():
    """A VAR in levels whose 154 coefficients each have a filter of 28,000 weights."""
    changes = np.transpose([simulate([0.5], [], 600, seed) for seed in range(4)])
    fitted = VAR(np.cumsum(changes + 0.5, axis=0) * 1.002 ** np.arange(600)[:, None]).fit(9)
    assert 1 < 1 / np.abs(fitted.roots).min() < 1.02
    return fitted


def test_a_summary_does_not_hold_a_filter_for_every_coefficient(var):
    res = DFPForecaster(var, 3, variable=0).fit(tau=0.2, period=(6, 32))
    tracemalloc.start()
    try:
        text = str(res.summary())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "by the delta method" in " ".join(text.split())
    assert peak < 8 * 154 * res.weights.size


def test_standard_errors_are_those_of_the_impulse_responses(var):
    """The weights of the model's own forecast are its responses, after the shrinking."""
    res = DFPForecaster(var, 3, variable=0).fit(tau=0, criterion="mse")
    lower = np.tril_indices(4)

    def first_weights(params):
        coefs = params[:144].reshape(9, 4, 4).transpose(0, 2, 1)
        sigma = np.zeros((4, 4))
        sigma[lower] = sigma.T[lower] = params[144:]
        deviations = np.sqrt(np.diag(sigma))
        impact = deviations[:, None] * sqrtm(sigma / np.outer(deviations, deviations))
        root = np.abs(np.linalg.eigvals(comp_matrix(coefs))).max()
        responses = ma_rep(coefs, 7)[:, 0] @ impact / deviations[0]
        return (responses * (0.999 / root) ** np.arange(8)[:, None])[3:].ravel()

    params = np.append(var.params[1:], var.sigma_u[lower])
    jacobian = approx_fprime(params, first_weights, 1e-6, centered=True)
    # statsmodels stacks sigma's triangle by column, and gives T times its covariance.
    order = np.argsort(np.lexsort(lower))
    cov = block_diag(
        var.cov_params()[4:, 4:], var._cov_sigma[np.ix_(order, order)] / var.nobs
    )
    expected = np.sqrt(np.diag(jacobian @ cov @ jacobian.T))
    assert_allclose(res.bse.to_numpy()[:5].ravel(), expected, rtol=1e-3)

"""A refit of a stationary autoregression takes an outlier for a spike, not a shift."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.api import AutoReg

import lookahead_models as lm

from ...helpers import quietly, simulate


def test_a_jump_that_fades_does_not_give_the_model_a_unit_root():
    since_jump = np.arange(200) - 100
    y = simulate([0.8], [], 200, 0) + 25 * (since_jump >= 0) * 0.8 ** abs(since_jump)

    def errors(unknowns):
        constant, slope, spike = unknowns
        adjusted = y - spike * (since_jump == 0)
        return adjusted[1:] - constant - slope * adjusted[:-1]

    constant, slope, _ = optimize.least_squares(errors, [0, 0.5, 0]).x
    model = AutoReg(pd.Series(y), 1).fit()
    with quietly():
        res = lm.DFPForecaster(model, 1, outliers=[100], refit=True).fit(tau=0)
    # A refit stops once its jumps move by less than 0.01 standard errors.
    assert_allclose(res.forecast(), constant + slope * y[-1], atol=1e-3)

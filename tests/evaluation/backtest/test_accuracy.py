import math

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.api import AutoReg

import lookahead_models as lm
from lookahead_models.evaluation.backtest.accuracy import (
    degrees_of_freedom,
    diebold_mariano,
)

from ...helpers import simulate


def rejection_rate(differentials, horizon, nobs=200):
    samples = differentials[: len(differentials) // nobs * nobs].reshape(-1, nobs)
    return np.mean([diebold_mariano(each, horizon).pvalue < 0.05 for each in samples])


@pytest.mark.parametrize(("nobs", "expected"), [(3, 1), (100, 8), (125, 10), (1000, 40)])
def test_degrees_of_freedom(nobs, expected):
    assert degrees_of_freedom(nobs) == expected


def test_a_mean_and_one_cosine_by_hand():
    # The cosine's transform is 3 sqrt(T / 2), and the other seven are zero.
    differentials = 0.5 + 3 * np.cos(2 * np.pi * (np.arange(100) + 0.5) / 100)
    statistic = 0.5 / math.sqrt(9 * 50 / 8 / 100)
    expected = statistic, 2 * stats.t.sf(statistic, 8)
    assert diebold_mariano(differentials, 4) == pytest.approx(expected)
    with_gaps = np.insert(differentials, [0, 40, 40], np.nan)
    assert diebold_mariano(with_gaps, 4) == pytest.approx(expected)


def test_samples_without_sampling_error_or_too_short():
    assert diebold_mariano(np.zeros(30), 2) == (0, 1)
    assert diebold_mariano(np.full(30, -0.1), 2) == (-math.inf, 0)
    assert np.isnan(diebold_mariano(np.arange(5.0), 4)).all()


def test_size_where_losses_persist_beyond_the_horizon():
    # A variance with h - 1 autocovariances would reject in 41% of these samples.
    differentials = np.asarray(simulate([0.7], [], 1_000_000, seed=0))
    assert 0.035 < rejection_rate(differentials, 1) < 0.08


def test_size_for_pcs():
    y = np.asarray(simulate([1.3, -0.4], [], 61_000, seed=0))
    res = lm.PCSForecaster(AutoReg(y[:1000], 2).fit(), 2).fit(beta=0).apply(y)
    frame = res.backtest(1000, 10**6, progress=False).forecasts
    actual, benchmark, lookahead = frame.to_numpy().T
    differentials = (actual - lookahead) ** 2 - (actual - benchmark) ** 2
    assert rejection_rate(differentials - differentials.mean(), 2) < 0.18


def test_a_summary_doubts_a_significant_gain_and_not_a_loss():
    fitted = AutoReg(simulate([1.3, -0.4], [], 300, seed=0), 2).fit()
    res = lm.DFPForecaster(fitted, 1).fit(tau=0.5)
    # It is the best forecast of the autoregression that has these slopes.
    y = list(fitted.model.endog)
    _, *slopes = np.linalg.lstsq(
        np.column_stack([np.ones(298), y[1:-1], y[:-2]]), res.predict()[2:], rcond=None
    )[0]
    for coefficients, is_doubted in ((slopes, True), ([1.3, -0.4], False)):
        data = np.append(y, simulate(coefficients, [], 2000, seed=1))
        test = res.apply(data).backtest(299, 10**6, progress=False)
        assert test.diebold_mariano.pvalue < 0.05
        assert ("Treat this gain" in " ".join(str(test.summary()).split())) == is_doubted

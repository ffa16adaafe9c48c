"""MaxLead with `max_loss`, against fits with `tau`."""

from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.vector_ar.vecm import VECM

from lookahead_models import MaxLeadForecaster, NotPredictableError

from ..helpers import AR3, quietly, random_arima


@pytest.mark.parametrize("period", [(6, 32), (18, 96)])
@pytest.mark.parametrize("name", ["ar3", "short", "levels", "var", "several shocks"])
def test_the_lead_is_the_one_that_costs_the_budget(name, period, integrated, var):
    with quietly():
        forecaster = {
            "ar3": lambda: MaxLeadForecaster(AR3, 2),
            "short": lambda: MaxLeadForecaster(AR3, 2, length=12),
            "levels": lambda: MaxLeadForecaster(integrated, 2),
            "var": lambda: MaxLeadForecaster(var, 2, variable="gdp"),
            "several shocks": lambda: MaxLeadForecaster(cointegrated(), 2, variable=0),
        }[name]()
        fit = partial(forecaster.fit, period=period)
        budget = fit(tau=0.3).relative_mse - 1
        result, expected = fit(max_loss=budget), fit(tau=0.3)
    assert result.lead == pytest.approx(0.3, rel=1e-9)
    np.testing.assert_allclose(result.weights, expected.weights, atol=1e-9)


def cointegrated():
    shocks = np.random.default_rng(0).normal(size=(200, 2))
    trend = signal.lfilter([1], [1, -1.6, 0.6], shocks[:, 0])
    return VECM(np.column_stack([trend, trend + shocks[:, 1]])).fit()


def test_long_steps_do_not_pass_a_limit():
    endings = Counter()
    for seed in range(24):
        model = random_arima(seed, seed % 2, seasonal=seed % 3 == 0)
        with quietly(), suppress(NotPredictableError):
            fit = partial(MaxLeadForecaster(model, 1 + seed % 3).fit, period=(6, 32))
            result = fit(max_loss=0.1)
            shorter = [fit(tau=tau) for tau in np.linspace(0, result.lead, 9)[1:]]
            assert max(each.relative_mse for each in shorter) <= 1.1 + 1e-9, seed
            rivals = [each.core.predictor.solution.rivals for each in shorter]
            assert all(each.is_clear for each in rivals), seed
            is_spent = result.relative_mse == pytest.approx(1.1, rel=1e-10)
            assert is_spent or rivals[-1].is_at_limit, seed
            endings["budget" if is_spent else "rival"] += 1
    assert endings["budget"] >= 5 and endings["rival"] >= 5, endings

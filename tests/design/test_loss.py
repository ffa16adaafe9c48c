"""The closed form for `max_loss`, against a root search over `tau`."""

import warnings
from collections import Counter
from functools import partial

import numpy as np
import pytest
from scipy import optimize
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import DFPForecaster, InfeasibleError, LookaheadError, PCSForecaster

from ..helpers import AR1, AR3, quietly, random_arima

NON_STANDARD = ArmaProcess.from_coeffs([0.3, 0.4])


@pytest.mark.parametrize("period", [None, (6, 32)])
@pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster])
@pytest.mark.parametrize("name", ["ar3", "ar1", "non-standard", "levels", "var"])
def test_the_lead_is_the_one_that_costs_the_budget(kind, name, period, integrated, var):
    models = {"ar3": AR3, "ar1": AR1, "non-standard": NON_STANDARD, "levels": integrated}
    forecaster = kind(var, 2, variable="gdp") if name == "var" else kind(models[name], 2)
    fit = partial(forecaster.fit, period=period)
    with quietly():
        budget = fit(tau=0.4).relative_mse - 1
        result = fit(max_loss=budget / 2)
        lead = optimize.brentq(
            lambda tau: fit(tau=tau).relative_mse - 1 - budget / 2, 0, 0.4
        )
        expected = fit(tau=lead)
    assert result.lead == pytest.approx(lead, rel=1e-8)
    np.testing.assert_allclose(result.weights, expected.weights, atol=1e-8)


def is_sound(fit, tau):
    """Tell whether `tau` is attainable, without a warning that it has a rival."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit(tau=tau)
        except InfeasibleError:
            return False
    return not any("may not show" in str(warning.message) for warning in caught)


def test_over_a_band_the_lead_ends_with_the_budget_or_with_the_sound_leads():
    endings = Counter()
    # The last model has a gap in its leads, after which leads resume.
    for seed, d in [*((seed, seed % 2) for seed in range(20)), (772, 0)]:
        for max_loss in (0.02, 0.3):
            try:
                forecaster = DFPForecaster(random_arima(seed, d), 1 + (seed + 3) % 4)
                fit = partial(forecaster.fit, period=(6, 32))
                with quietly():
                    result = fit(max_loss=max_loss)
            except LookaheadError:
                continue
            with quietly():
                if "max_loss" not in result.setting:
                    # A default takes over only if even the longest leads cost less.
                    longest = fit(tau=min(0.99 * result.lead_bound, 8))
                    assert longest.relative_mse - 1 < max_loss, seed
                    continue
                # A gap among the shorter leads would raise an error here.
                shorter = [fit(tau=tau) for tau in np.linspace(0, result.lead, 6)[1:]]
            costs = [each.relative_mse - 1 for each in shorter]
            np.testing.assert_allclose(result.weights, shorter[-1].weights, atol=1e-7)
            assert max(costs) <= max_loss * (1 + 1e-7), seed
            spent = costs[-1] == pytest.approx(max_loss, rel=1e-7)
            assert spent or not is_sound(fit, 1.01 * result.lead), seed
            endings["budget" if spent else "leads"] += 1
    assert endings["budget"] >= 15 and endings["leads"] >= 5, endings

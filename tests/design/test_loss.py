"""The closed form for `max_loss`, against a root search over `tau`."""

from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from scipy import optimize
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import DFPForecaster, LookaheadError, PCSForecaster
from lookahead_models.design.family import Family
from lookahead_models.process.polynomials import decay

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


def test_over_a_band_the_closed_form_ends_where_the_search_does(monkeypatch):
    def leads():
        # The last model has a gap in its leads, after which leads resume.
        for seed, d in [*((seed, seed % 2) for seed in range(20)), (772, 0)]:
            for max_loss in (0.02, 0.3):
                with quietly(), suppress(LookaheadError):
                    forecaster = DFPForecaster(random_arima(seed, d), 1 + (seed + 3) % 4)
                    yield forecaster.fit(max_loss=max_loss, period=(6, 32)).lead

    closed_form = list(leads())
    monkeypatch.setattr(Family, "reaches", lambda *_: False)
    assert len(closed_form) > 30
    np.testing.assert_allclose(closed_form, list(leads()), rtol=1e-7)


@pytest.mark.parametrize(
    "polynomial", [[1, -0.5], [1, 0, 0.81], [1, -1.6, 0.65], [1, 0.3, -0.4], [1, 0.7, 0]]
)
def test_the_decay_of_a_quadratic_is_its_largest_root(polynomial):
    expected = np.abs(np.roots(polynomial)).max()
    assert decay(np.array(polynomial, float)) == pytest.approx(expected, rel=1e-12)

"""Published and independently recomputed values, to the digits given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
)

from ..helpers import AR1, AR3, ARMA11, ARMA32, MA9


def matches(actual, expected, digits=4):
    assert_allclose(actual, expected, rtol=0, atol=0.5 * 10.0**-digits)


@pytest.mark.parametrize(
    ("setting", "lambdas", "ccf"),
    [
        ({"tau": 0}, None, [0.8611, 0.5085]),
        ({"alpha0": 0.43}, [1.6241, -0.5111], [0.43, 0.4217]),
        ({"alpha0": 0}, [1.7989, -0.7876], [0, 0.2585]),
        ({"alpha_h": 0.9}, None, [0.5533, 0.4576]),
    ],
)
def test_dfp_on_ma9(setting, lambdas, ccf):
    res = DFPForecaster(MA9, 5, length=10).fit(**setting)
    matches(res.ccf([0, 5]), ccf)
    if lambdas:
        matches([res.lambda1, res.lambda2], lambdas)


def test_pcs_on_ma9():
    model = PCSForecaster(MA9, 5, length=10)
    res = model.fit()
    matches([res.lambda_, *res.ccf([4, 5])], [-0.8056, 0.4852, 0.4852])
    extended = {"beta": -0.01, "leads": range(1, 6), "criterion": "mse"}
    matches(model.fit(**extended).ccf([0, 5]), [0.3780, 0.4040])
    matches(model.fit(**extended, penalty=10).ccf([0, 5]), [0.5216, 0.4485])


@pytest.mark.parametrize(
    ("process", "present", "target", "last"),
    [
        (
            AR3,
            [0.7168, 0.4572, 0.2437, 0.1135, 0],
            [0.3769, 0.2930, 0.2149, 0.1642, 0.1184],
            -0.4105,
        ),
        (
            ARMA32,
            [0.8982, 0.7162, 0.4488, 0.2226, 0],
            [0.6972, 0.5705, 0.3767, 0.2091, 0.0419],
            -0.7559,
        ),
    ],
)
def test_the_papers_table_2(process, present, target, last):
    model = DFPForecaster(process, 5, length=50)
    fits = [model.fit(alpha0, criterion="mse") for alpha0 in (0.9, 0.45, 0.22, 0.1, 0)]
    matches(np.transpose([res.ccf([0, 5]) for res in fits]), [present, target])
    matches(fits[-1].lambda_, last)


def test_leads_on_ar3():
    res = DFPForecaster(AR3, 3, length=50).fit(tau=2)
    matches([res.lambda_, res.time_shift, res.lambda_bound], [-0.4586, -2.0406, -0.6810])
    matches(res.ccf([0, 3]), [0.7112, 0.5724])
    assert res.lead_bound == np.inf
    res = PCSForecaster(AR3, 3, length=50).fit(tau=2)
    matches([res.lambda_, res.ccf([3])[3]], [-3.7390, 0.5661])


def test_full_decoupling_reverses_the_trend():
    res = DFPForecaster(AR3, 3, length=50).fit(alpha0=0)
    matches([res.lambda_, res.weights.sum()], [-0.6337, -0.5508])
    assert np.isnan(res.time_shift) and np.isnan(res.lead)
    assert "trend is reversed" in str(res.summary())


def test_a_finite_lead_bound():
    res = DFPForecaster(ArmaProcess.from_coeffs([0.5], [-0.7, 0.4]), 2).fit()
    matches([res.lambda_bound, res.lead_bound], [-0.4, 2], 9)


@pytest.mark.parametrize(
    ("tau", "case", "lambdas"),
    [(0.5, "non-standard i", [1, 0.72]), (3, "non-standard ii", [-0.9259, 1])],
)
def test_non_standard_cases(tau, case, lambdas):
    res = DFPForecaster(ARMA11, 2).fit(tau=tau, criterion="mse")
    matches([res.lambda1, res.lambda2], lambdas)
    assert res.case == case
    assert case.removeprefix("non-standard") + ":" in str(res.summary())


def test_collinear_case():
    with pytest.warns(LookaheadWarning, match="collinear") as caught:
        res = DFPForecaster(AR1, 2).fit(tau=1)
    assert len(caught) == 1 and caught[0].filename == __file__
    matches(res.weights[:3], [0.8944, 0.2683, 0.2147])
    assert res.case == "collinear"


@pytest.mark.parametrize(("two_sided", "expected"), [(False, -8.806), (True, -11.381)])
def test_hp_leading_indicator(two_sided, expected):
    model = LeadingIndicator(ArmaProcess(), 4, length=50, target=HPTrend(1600, two_sided))
    matches(model.fit(beta=0, criterion="mse").lambda_, expected, 3)


def test_band_leads_on_ar3():
    setting = {"tau": 1, "period": (6, 32)}
    dfp, best = DFPForecaster(AR3, 3, length=50), MaxLeadForecaster(AR3, 3, length=50)
    smooth = dfp.fit(tau=0).holding_time
    matches(smooth, 5.004, 3)
    fits = dfp.fit(**setting), best.fit(**setting), best.fit(**setting, holding_time=smooth)
    matches([res.alpha_h for res in fits], [0.7807, 0.8585, 0.7163])


def test_payroll_growth():
    # ARIMA(1, 0, 1) coefficients of US payroll growth, February 1990 to December 2019.
    process = ArmaProcess.from_coeffs([0.9528], [-0.5327])
    setting = {"tau": 3, "period": (18, 96)}
    dfp, best = DFPForecaster(process, 6), MaxLeadForecaster(process, 6, length=192)
    fits = dfp.fit(tau=0), dfp.fit(**setting), best.fit(**setting)
    matches([res.holding_time for res in fits], [10.2, 2.5, 6.1], 1)
    matches(best.fit(**setting, holding_time=10).alpha_h, 0.849, 3)

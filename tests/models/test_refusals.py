import re

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import (
    DFPForecaster,
    HPCycle,
    HPTrend,
    InfeasibleError,
    LeadingIndicator,
    LookaheadError,
    LookaheadWarning,
    MaxLeadForecaster,
    NotPredictableError,
    PCSForecaster,
)

from ..helpers import AR1, AR3, ARMA11, MA9, follow_advice

BOUNDED = ArmaProcess.from_coeffs([0.5], [-0.7, 0.4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": 0}, "from 1 to 10,000, not 0"),
        ({"horizon": 1.5}, "whole number"),
        ({"horizon": True}, "whole number"),
        ({"horizon": np.nan}, "whole number"),
        ({"horizon": 10**9}, "horizon=10000"),
        ({"length": 10**9}, "from 2 to 1,000,000"),
        ({"on": "level"}, "on='levels' or"),
        ({"target": HPTrend}, r"target=HPTrend\(1600\)"),
        ({"variable": "gdp"}, "Leave it out"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(LookaheadError, match=message):
        DFPForecaster(AR3, **arguments)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (DFPForecaster, {"alpha0": 0.5, "tau": 1}, "alpha0 and tau were given"),
        (DFPForecaster, {"tau": np.nan}, "finite number, not nan"),
        (DFPForecaster, {"tau": "1"}, "tau=1"),
        (DFPForecaster, {"criterion": "MSE"}, "criterion='mse'"),
        (DFPForecaster, {"period": (32, 6)}, r"period=\(6, 32\)"),
        (DFPForecaster, {"period": 0}, "np.inf is frequency zero"),
        (DFPForecaster, {"lags": []}, "empty"),
        (DFPForecaster, {"perturbation": [0, 0]}, "all zero"),
        (DFPForecaster, {"track": "mean"}, "criterion='mse'"),
        (DFPForecaster, {"track": "mean", "criterion": "mse"}, "explicit length"),
        (DFPForecaster, {"holding_time": 9, "criterion": "mse"}, "criterion='unit'"),
        (PCSForecaster, {"penalty": 1}, "criterion='mse'"),
        (PCSForecaster, {"anchor": 3}, "to 2, not 3"),
        (PCSForecaster, {"anchor": 0, "leads": [1]}, "one of them"),
        (PCSForecaster, {"tau": 1, "leads": [1, 2]}, "beta="),
        (PCSForecaster, {"beta": [0, 0, 0], "leads": [1, 2]}, "3 values for 2"),
        (MaxLeadForecaster, {"tau": 1}, "period= is required"),
        (MaxLeadForecaster, {"period": 20}, "explicit length"),
        (MaxLeadForecaster, {"period": np.inf}, "explicit length"),
    ],
)
def test_bad_options(kind, options, message):
    with pytest.raises(LookaheadError, match=message):
        kind(AR3, 3).fit(**options)


def test_bad_frontier_options():
    with pytest.raises(LookaheadError, match="whole family"):
        DFPForecaster(AR3, 3).frontier(tau=1)
    with pytest.raises(LookaheadError, match="no option anchor="):
        DFPForecaster(AR3, 3).frontier(anchor=1)


@pytest.mark.parametrize(
    ("kind", "process", "horizon", "options", "message"),
    [
        (DFPForecaster, BOUNDED, 2, {"tau": 3}, r"tau from 0 \(no lead\) to 2\."),
        (DFPForecaster, AR3, 3, {"tau": -1}, "negative lead.* to infinity"),
        (DFPForecaster, MA9, 5, {"alpha0": 1.5}, r"from 0.8611 \(no lead\) to -0.5085"),
        (DFPForecaster, MA9, 5, {"alpha_h": 1.1}, r"from 1 \(no lead\) to 0\."),
        (DFPForecaster, MA9, 5, {"phase": 2}, "to 1.571"),
        (DFPForecaster, AR3, 3, {"alpha0": -9, "criterion": "mse"}, "alpha0 from"),
        (DFPForecaster, AR3, 3, {"tau": 9, "period": (6, 32)}, "tau from 0"),
        (DFPForecaster, AR1, 2, {"tau": 1, "perturbation": False}, r"lags=\(0, 1\)"),
        (DFPForecaster, AR1, 2, {"alpha0": 0.5, "holding_time": 9}, "tau="),
        (DFPForecaster, ArmaProcess(ma=[1, -0.5]), 1, {"tau": 1}, "reverses frequency"),
        (PCSForecaster, AR3, 3, {"beta": -5}, "unit length.*beta from"),
        (PCSForecaster, AR1, 2, {"beta": 0}, "beta from"),
        (PCSForecaster, ARMA11, 2, {"beta": 0}, "works: .*anchor=0"),
        (
            PCSForecaster,
            AR3,
            5,
            {"beta": -0.01, "leads": range(1, 6)},
            "works: .*penalty=10",
        ),
        (PCSForecaster, AR3, 5, {"leads": [1, 2, 3], "criterion": "mse"}, "penalty=10"),
        (LeadingIndicator, AR3, 3, {"max_loss": 0.0}, "that accurate"),
        (MaxLeadForecaster, AR3, 3, {"alpha_h": 0.01, "period": (6, 32)}, "largest lead"),
    ],
)
def test_a_setting_out_of_reach_has_a_range_and_a_call_that_leads(
    kind, process, horizon, options, message
):
    with pytest.raises(InfeasibleError, match=message) as error:
        kind(process, horizon).fit(**options)
    res = follow_advice(error, process)
    assert res.alpha_h > 0 and not res.lead < 0


def test_a_side_lobe_is_refused_with_the_largest_true_lead():
    model = MaxLeadForecaster(AR3, 3, length=50)
    with pytest.raises(InfeasibleError, match="peak at another shift") as error:
        model.fit(tau=2, period=(6, 32))
    largest = float(re.search(r"no lead\) to ([\d.]+)\. ", str(error.value))[1])
    with pytest.warns(LookaheadWarning, match="rival peak"):
        res = model.fit(tau=largest - 0.002, period=(6, 32))
    assert res.lead_bound == pytest.approx(largest, 1e-3)
    with pytest.raises(InfeasibleError):
        model.fit(tau=largest + 0.002, period=(6, 32))


def test_nothing_left_to_forecast(level):
    walk = ARIMA(level, order=(0, 1, 0), trend="t").fit()
    cases = [
        (MA9, 10, "horizon 1 to 9.*horizon=9"),
        (ArmaProcess(), 4, "white noise.*LeadingIndicator"),
        (walk, 4, r"random walk.*LeadingIndicator\(model, horizon=4, target=HPTrend"),
    ]
    for model, horizon, message in cases:
        with pytest.raises(NotPredictableError, match=message) as error:
            DFPForecaster(model, horizon).fit()
        assert follow_advice(error, model).alpha_h > 0


@pytest.mark.parametrize("length", [None, 30])
def test_a_cycle_has_no_lead_at_frequency_zero(integrated, length):
    with pytest.raises(InfeasibleError, match="period="):
        LeadingIndicator(integrated, 2, length=length, target=HPCycle()).fit(tau=1)


def test_a_sliver_of_a_lead_is_not_offered_as_advice():
    process = ArmaProcess.from_coeffs([0.2], [-0.1, 0.8])
    with pytest.raises(InfeasibleError, match=r"to 0\.0086") as error:
        DFPForecaster(process, 1).fit(tau=1)
    assert follow_advice(error, process).lead >= 0.1

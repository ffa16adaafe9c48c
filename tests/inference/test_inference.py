import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import (
    DFPForecaster,
    Hamilton,
    HPTrend,
    LeadingIndicator,
    LookaheadError,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
)

from ..helpers import AR3, assert_same, quietly, random_process, simulate

BAND = (6, 32)


def by_differences(statistic, coefficients, cov, step):
    """Return the delta-method covariance, from a five-point stencil."""

    def slope(unit):
        values = [
            np.ravel(statistic(coefficients + k * step * unit)) for k in (-2, -1, 1, 2)
        ]
        return np.array([1, -8, 8, -1]) @ values / (12 * step)

    jacobian = np.transpose([slope(unit) for unit in np.eye(len(coefficients))])
    return jacobian @ cov @ jacobian.T


def test_bands_match_the_corrected_corollary_2():
    model = AutoReg(simulate(AR3.arcoefs, [], 500, seed=0), 3, trend="n").fit()
    ar = np.append(1, -model.params)
    gamma, shift = ArmaProcess(ar).arma2ma(150), np.eye(150, k=5)
    power = gamma @ gamma
    lambda_ = -(shift @ gamma) @ gamma / power
    gradient = -(shift + shift.T) @ gamma / power - 2 * lambda_ * gamma / power
    twice = ArmaProcess(np.convolve(ar, ar)).arma2ma(150)
    wold = np.transpose([np.eye(150, k=-lag) @ twice for lag in (1, 2, 3)])
    sigma = wold @ model.cov_params() @ wold.T
    fixed = shift + lambda_ * np.eye(150)
    full = fixed + np.outer(gamma, gradient)
    res = DFPForecaster(model, 5, length=150).fit(alpha0=0, criterion="mse")
    assert_allclose(res.cov_params(), full @ sigma @ full.T, atol=1e-9)
    assert res.lambda_se == pytest.approx(np.sqrt(gradient @ sigma @ gradient))
    half = res.conf_int(0.1, fixed_lambda=True)["upper"] - res.weights
    assert_allclose(
        half[:40], 1.6448536 * np.sqrt(np.diag(fixed @ sigma @ fixed.T))[:40], 1e-5
    )


def test_the_corrected_derivatives_of_lambda():
    gamma = AR3.arma2ma(50)

    def lambda_(weights):
        return DFPForecaster(ArmaProcess(ma=weights), 5).fit(0, criterion="mse").lambda_

    steps = 1e-5 * np.eye(50)[:3]
    slopes = [(lambda_(gamma + step) - lambda_(gamma - step)) / 2e-5 for step in steps]
    assert_allclose(slopes, [0.01707, 0.06891, 0.07614], atol=5e-6)


@pytest.mark.parametrize(
    ("kind", "target", "setting"),
    [
        (DFPForecaster, None, {"alpha0": 0.7}),
        (DFPForecaster, None, {"tau": 1, "criterion": "mse"}),
        (DFPForecaster, None, {"tau": 1, "period": BAND}),
        (DFPForecaster, None, {"tau": 0.5, "period": 12, "lags": [0, 1]}),
        (DFPForecaster, None, {"alpha_h": 0.9}),
        (LeadingIndicator, None, {"tau": 0.5}),
        (DFPForecaster, None, {"phase": 0.3, "criterion": "mse"}),
        (DFPForecaster, None, {"max_loss": 0.05, "period": BAND}),
        (DFPForecaster, None, {"alpha0": 0.8, "holding_time": 6, "period": BAND}),
        (DFPForecaster, None, {"tau": 1, "criterion": "mse", "track": "mean"}),
        (DFPForecaster, Hamilton(), {"tau": 0.3}),
        (PCSForecaster, None, {"beta": 0.2}),
        (
            PCSForecaster,
            None,
            {"beta": 0, "leads": [1, 2, 3], "penalty": 1, "criterion": "mse"},
        ),
        (LeadingIndicator, HPTrend(), {"beta": 0.05, "period": BAND}),
        (MaxLeadForecaster, None, {"tau": 0.5, "period": BAND, "holding_time": 7}),
        (MaxLeadForecaster, None, {"alpha_h": 0.95, "period": BAND}),
    ],
)
def test_errors_match_refits_at_nearby_coefficients(arima, kind, target, setting):
    def fit(model):
        with quietly():
            return kind(model, 3, length=40, target=target).fit(**setting)

    def statistics(theta):
        res = fit(ArmaProcess.from_coeffs(theta[:2], theta[2:]))
        return np.concatenate(
            [res.weights, res.ccf([0, 3]), [res.lead], np.ravel(res.lambda_)]
        )

    cov = arima.cov_params().to_numpy()[1:4, 1:4]
    expected = by_differences(statistics, arima.params.to_numpy()[1:4], cov, 1e-4)
    res = fit(arima)
    found = np.concatenate(
        [res.bse, res.ccf_se([0, 3]), [res.lead_se], np.ravel(res.lambda_se)]
    )
    assert_allclose(found, np.sqrt(np.abs(np.diag(expected))), rtol=1e-4, atol=1e-7)
    assert np.isfinite(res.conf_int(fixed_lambda=True)).all(axis=None)


@pytest.mark.parametrize("criterion", ["unit", "mse"])
@pytest.mark.parametrize(
    ("orders", "theta", "tau", "case"),
    [
        (((1, 0, 1), (0, 0, 0, 0)), [0.9, -0.5], 0.5, "non-standard i"),
        (((1, 0, 1), (0, 0, 0, 0)), [0.9, -0.5], 3, "non-standard ii"),
        (((1, 0, 1), (0, 0, 0, 0)), [0.7, 2.0], 1, "standard"),
        (((1, 1, 1), (0, 0, 0, 0)), [0.6, 0.3], 1, "standard"),
        ((([1, 3], 1, 1), (1, 1, 1, 4)), [0.5, 0.1, 0.3, 0.2, -0.4], 1, "standard"),
    ],
)
def test_the_covariance_in_each_case_and_in_levels(y, orders, theta, tau, case, criterion):
    model = ARIMA(y, None, *orders, trend="n", enforce_invertibility=False)

    def fit(values, cov_type="none"):
        with quietly():
            smoothed = model.filter([*values, 1], cov_type=cov_type)
            return smoothed, DFPForecaster(smoothed, 2, length=60).fit(
                tau=tau, criterion=criterion
            )

    wrapped, res = fit(theta, "opg")
    cov = wrapped.cov_params().to_numpy()[:-1, :-1]
    expected = by_differences(lambda v: fit(v)[1].weights, np.array(theta), cov, 1e-4)
    assert res.case == case
    assert_allclose(res.cov_params(), expected, atol=1e-7 * expected.max())


@pytest.mark.parametrize("seed", range(12))
def test_the_jacobian_near_collinearity_and_unit_roots(seed):
    process = random_process(seed)
    theta = np.append(process.arcoefs, process.macoefs)
    data = simulate(theta[:2], theta[2:], 300, seed)
    model = ARIMA(data, order=(2, 0, len(theta) - 2), trend="n").smooth([*theta, 1])
    res = DFPForecaster(model, 2).fit(tau=1)

    def weights(values):
        nearby = ArmaProcess.from_coeffs(values[:2], values[2:])
        return DFPForecaster(nearby, 2, length=len(res.weights)).fit(tau=1).weights[:30]

    expected = by_differences(weights, theta, model.cov_params()[:-1, :-1], 3e-6)
    assert_allclose(res.bse[:30], np.sqrt(np.diag(expected)), rtol=2e-3)


@pytest.mark.parametrize(("count", "overall"), [(1000, 0.93), (200, 0.89)])
def test_coverage_in_the_papers_simulation(count, overall):
    def fit(model):
        return DFPForecaster(model, 5, length=50).fit(
            alpha0=0, criterion="mse", positivity="none"
        )

    truth, covered = fit(AR3).weights.to_numpy()[:20], []
    for seed in range(1000):
        with quietly():
            model = AutoReg(simulate(AR3.arcoefs, [], count, seed), 3, trend="n").fit()
            lower, upper = fit(model).conf_int().to_numpy()[:20].T
        covered.append((lower <= truth) & (truth <= upper))
    rates = np.mean(covered, axis=0)
    # A rate from 1000 series has a standard error of about 0.009.
    assert rates.mean() == pytest.approx(overall, abs=0.02)
    if count == 1000:
        assert (rates[0], rates[-1]) == pytest.approx((0.95, 0.90), abs=0.025)


def test_simulation_agrees_with_the_delta_method_in_a_long_sample():
    res = DFPForecaster(AutoReg(simulate(AR3.arcoefs, [], 50_000, 0), 3).fit(), 3).fit(
        tau=1
    )
    simulated = res.conf_int(method="simulation", rng=1)
    assert_allclose((simulated - res.conf_int()).div(res.bse, axis=0)[:10], 0, atol=0.35)
    repeats = [res.conf_int(method="simulation", rng=2, draws=30) for _ in range(2)]
    assert_same(repeats[0], repeats[1])


def test_simulation_reports_the_draws_it_drops(y):
    model = ARIMA(y[:40], order=(2, 0, 0)).smooth([10, 1.3, -0.301, 1])
    with quietly():
        result = DFPForecaster(model, 2, length=50).fit()
    with pytest.warns(LookaheadWarning, match="of 100 simulated models"):
        result.conf_int(method="simulation", draws=100, rng=0)


def test_fixed_parameters_count_as_known(y):
    model = ARIMA(y, order=(1, 0, 1))
    with model.fix_params({"ma.L1": 0.5}):
        fitted = model.fit()
    res = DFPForecaster(fitted, 1).fit(tau=0, criterion="mse")
    # The first weight is phi + theta.
    assert res.bse[0] == pytest.approx(fitted.bse["ar.L1"])


def test_no_covariance_means_no_bands(y):
    without = ARIMA(y, order=(2, 0, 0)).fit(cov_type="none")
    for model, message in ((without, "cov_type='opg'"), (AR3, "known, not estimated")):
        res = DFPForecaster(model, 2).fit()
        for call in (res.conf_int, res.cov_params, res.ccf_se, lambda res=res: res.bse):
            with pytest.raises(LookaheadError, match=message):
                call()
        assert message in " ".join(str(res.summary()).split())


def test_limits_on_size(arima):
    res = DFPForecaster(arima, 2, length=200_000).fit()
    with pytest.raises(LookaheadError, match="limit of 10,000"):
        res.cov_params()
    with pytest.raises(LookaheadError, match="draws=500"):
        res.conf_int(method="simulation")

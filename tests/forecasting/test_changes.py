"""Forecasts of changes and growth rates, and their intervals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from statsmodels.tsa.api import UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    BoxCox,
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    Log,
    LookaheadError,
    LookaheadWarning,
    PCSForecaster,
)

from ..helpers import monthly, quietly, simulate


def no_lead(model, horizon=4, **arguments):
    return DFPForecaster(model, horizon, **arguments).fit(tau=0)


def with_lead(model, horizon=4, **arguments):
    return DFPForecaster(model, horizon, **arguments).fit(tau=1, path="cost")


class TestAgainstStatsmodels:
    def test_changes_are_the_model_of_the_differences(self, level, integrated):
        differences = ARIMA(level.diff()[1:], order=(1, 0, 1))
        expected = differences.filter(integrated.params.to_numpy()).get_forecast(9)
        found = no_lead(integrated).get_forecast(9, change=1)
        assert_allclose(found.summary_frame(), expected.summary_frame(), rtol=1e-6)
        assert found.predicted_mean.index.equals(expected.predicted_mean.index)

    def test_growth_under_the_log_is_the_model_of_seasonal_differences(self, level):
        logs = np.log(level)
        levels = ARIMA(100 * logs, order=(1, 0, 0), seasonal_order=(0, 1, 0, 4))
        differences = ARIMA(100 * logs.diff(4)[4:], order=(1, 0, 0), trend="n")
        expected = differences.filter([0.9, 2.0]).get_forecast(10)
        res = no_lead(levels.filter([0.9, 2.0]), transform=Log(scale=100))
        found = res.get_forecast(10, growth=4)
        assert_allclose(
            found.conf_int(0.2), 100 * np.expm1(expected.conf_int(alpha=0.2) / 100)
        )
        lognormal = stats.lognorm(
            expected.se_mean / 100, -100, 100 * np.exp(expected.predicted_mean / 100)
        )
        assert_allclose(found.predicted_mean, lognormal.median())
        assert_allclose(found.se_mean, lognormal.std())

    @pytest.mark.parametrize("kind", ["components", "gap at the end"])
    def test_an_uncertain_state_counts_in_both_steps(self, level, kind):
        # statsmodels' smoother gives the covariance of consecutive states in the future.
        data = np.append(level.to_numpy()[:30], np.full(6, np.nan))
        if kind == "components":
            params, noise = [2.0, 0.5, 0.05], 2.0
            sample, extended = (
                UnobservedComponents(y, "lltrend") for y in (data[:30], data)
            )
        else:
            params, noise, data[27:29] = [0.6, 0.7, 1.0], 0.0, np.nan
            sample, extended = (ARIMA(y, order=(1, 1, 1)) for y in (data[:30], data))
        smoothed, design = extended.smooth(params), extended["design"][0]
        variances = np.einsum("i,ijt,j->t", design, smoothed.smoothed_state_cov, design)
        autocov = smoothed.smoother_results.smoothed_state_autocov
        covariances = np.einsum("i,ijt,j->t", design, autocov, design)
        expected = variances[31:] + variances[30:-1] - 2 * covariances[30:-1] + 2 * noise
        found = no_lead(sample.filter(params)).get_forecast(6, change=1)
        assert_allclose(found.var_pred_mean[1:], expected, rtol=1e-6)

    def test_a_var(self, var, several):
        responses = var.ma_rep(5)[:, 1]
        of_changes = np.diff(responses, axis=0, prepend=0)
        variances = np.einsum("mi,ij,mj->m", of_changes, var.sigma_u, of_changes).cumsum()
        means = np.append(
            several["orders"].iloc[-1], var.forecast(several.to_numpy(), 6)[:, 1]
        )
        found = no_lead(var, variable="orders").get_forecast(6, change=1)
        assert_allclose(found.predicted_mean, np.diff(means))
        assert_allclose(found.var_pred_mean, variances)

    def test_regressors(self, regression, regressors):
        future = regressors.iloc[-12:]
        levels = np.append(regression.model.endog, regression.forecast(12, exog=future))
        table = no_lead(regression).forecast_table(12, future, change=3)
        assert_allclose(table["lookahead"], levels[-12:] - levels[-15:-3])
        assert_allclose(table["mse"], table["lookahead"])


@pytest.mark.parametrize(
    ("order", "arguments"),
    [
        ((2, 0, 0), {}),
        ((2, 1, 0), {}),
        ((2, 0, 0), {"length": 4}),
        ((2, 1, 0), {"length": 6}),
    ],
)
def test_the_variance_with_a_lead_is_that_of_the_errors_response_to_each_shock(
    order, arguments
):
    # The errors are linear in the shocks, so one series per shock gives their covariance.
    ar, nobs, steps = [1.1, -0.32], 50, 4
    response = np.append(
        1,
        ARIMA(np.zeros(9), order=order, trend="n").impulse_responses(
            [*ar, 1], nobs + steps
        )[1:],
    )
    model = ARIMA(np.zeros(nobs + 9), order=order, trend="n").filter(
        [*ar, 1], cov_type="none"
    )
    with quietly():
        res = PCSForecaster(model, 3, **arguments).fit(tau=0.3)
    errors, model_errors = [], []
    for shock in range(nobs + steps):
        y = np.append(np.zeros(9 + shock), response)[: 9 + nobs + steps]
        table = res.apply(y[:-steps]).forecast_table(steps, change=2)
        actual = y[-steps:] - y[-steps - 2 : -2]
        errors.append(actual - table["lookahead"])
        model_errors.append(actual - table["mse"])
    variances = np.sum(np.square(errors), axis=0)
    assert_allclose(res.get_forecast(steps, change=2).var_pred_mean, variances, rtol=1e-7)
    relative = variances / np.sum(np.square(model_errors), axis=0)
    assert_allclose(table["relative_mse"], relative, rtol=1e-7)
    assert relative.min() > 1.001


@pytest.mark.parametrize("option", ["change", "growth"])
@pytest.mark.parametrize("is_log", [False, True])
def test_intervals_cover_on_simulated_data(is_log, option):
    # Without the correlation, the interval would cover nearly always.
    ar, n_origins, steps, lag = [0.9, -0.2], 1500, 4, 1
    shocks = np.random.default_rng(0).normal(size=(n_origins, steps))
    sample = 200 + simulate(ar, [], 60, seed=5).cumsum()
    model = ARIMA(sample, order=(2, 1, 0)).filter([*ar, 1], cov_type="none")
    res = no_lead(model, transform=Log(scale=20) if is_log else None)
    changes = np.tile(np.diff(sample)[-2:], (n_origins, 1))
    for shock in shocks.T:
        changes = np.column_stack([changes, changes[:, :-3:-1] @ ar + shock])
    paths = sample[-1] + np.cumsum(np.insert(changes[:, 2:], 0, 0, axis=1), axis=1)
    paths = np.exp(paths / 20) if is_log else paths
    outcomes = paths[:, lag:] - paths[:, :-lag]
    if option == "growth":
        outcomes = 100 * outcomes / paths[:, :-lag]
    forecast = res.get_forecast(steps, **{option: lag})
    lower, upper = forecast.conf_int(0.2).to_numpy().T
    # Each share has a standard error of 0.008.
    assert_allclose((outcomes < lower).mean(axis=0), 0.1, atol=0.025)
    assert_allclose((outcomes > upper).mean(axis=0), 0.1, atol=0.025)
    assert_allclose(forecast.se_mean, outcomes.std(axis=0), rtol=0.08)


def test_simulated_quantiles_agree_with_numerical_integration():
    # In a random walk with drift, z(2) = z(1) + shock, and y = (1 + z / 2) ** 2.
    z = np.linspace(10, 20, 30)
    model = ARIMA(z, order=(0, 1, 0), trend="t").filter([0.5, 4.0], cov_type="none")
    forecast = no_lead(model, 1, transform=BoxCox(0.5)).get_forecast(2, change=1)

    def probability_below(change):
        def given_base(base):
            largest = 2 * (np.sqrt(max((1 + base / 2) ** 2 + change, 0)) - 1)
            return stats.norm.cdf(largest, base + 0.5, 2) * stats.norm.pdf(base, 20.5, 2)

        return integrate.fixed_quad(np.vectorize(given_base), 8, 33, n=40)[0]

    interval = forecast.conf_int().iloc[1]
    shares = [probability_below(limit) for limit in interval]
    assert_allclose(shares, [0.025, 0.975], atol=1e-3)
    assert forecast.conf_int().iloc[1].equals(interval)


@pytest.mark.parametrize(
    "transform", [None, Log(100), Log(100, bias_adjust=True), BoxCox(0.5)]
)
def test_point_forecasts_come_from_the_path_of_levels(integrated, transform):
    res = with_lead(integrated, transform=transform)
    levels = pd.concat([(res.resid + res.fittedvalues).iloc[-3:], res.forecast(7)])
    assert_allclose(res.forecast(7, change=3), levels.diff(3)[3:])
    # Once the base is a forecast too, the mean of a ratio is not the ratio of the means.
    steps = 3 if transform and transform.bias_adjust else 7
    rates = 100 * (levels / levels.shift(3) - 1)
    assert_allclose(res.forecast(steps, growth=3), rates[3:][:steps])


def test_an_outlier_is_the_base_as_it_was_observed(level, integrated):
    res = with_lead(integrated, outliers="auto").append([level.iloc[-1] - 30])
    assert len(res.outliers) == 1
    assert_allclose(res.forecast(1, change=1), res.forecast(1) - (level.iloc[-1] - 30))


@pytest.mark.parametrize("is_absent", [False, True])
@pytest.mark.parametrize("option", ["change", "growth"])
def test_a_missing_base_is_named(level, integrated, option, is_absent):
    data = level.mask(level.index == "2006-07-01").to_period("M")
    res = with_lead(integrated).apply(data.dropna() if is_absent else data)
    with pytest.warns(LookaheadWarning, match=f"{option}=3 is NaN .* 2006-07"):
        frame = res.get_forecast(5, **{option: 3}).summary_frame()
    assert frame.isna().sum(axis=1).tolist() == [0, 4, 0, 0, 0]


def test_growth_needs_a_base_well_above_zero(y, arima):
    with pytest.raises(LookaheadError, match=r"growth=1 needs positive.*2009-12.*change=1"):
        no_lead(arima).apply(y - y.iloc[-1]).forecast(growth=1)
    with pytest.warns(LookaheadWarning, match="standard errors of zero"):
        table = no_lead(arima).forecast_table(12, growth=1)
    assert table.notna().all().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"change": 1, "growth": 1}, "change= or growth=, not both"),
        ({"change": 0}, "change must be a whole number"),
        ({"growth": True}, "growth must be a whole number"),
        ({"change": 241}, "before the sample.*change=240"),
    ],
)
def test_bad_arguments(arima, arguments, message):
    with pytest.raises(LookaheadError, match=message):
        no_lead(arima).forecast(**arguments)


def test_forecasters_of_something_other_than_the_level_refuse(level, integrated):
    components = UnobservedComponents(monthly(level.to_numpy()), "lltrend").filter(
        [1, 1, 0.1]
    )
    refusals = {
        "on='differences'": no_lead(integrated, on="differences"),
        "target=HPTrend": no_lead(integrated, target=HPTrend()),
        "component='trend'": no_lead(components, component="trend"),
        "LeadingIndicator": LeadingIndicator(integrated, 2).fit(tau=0),
    }
    for name, res in refusals.items():
        with pytest.raises(LookaheadError, match=f"growth=12 .*{name}"):
            res.forecast(growth=12)

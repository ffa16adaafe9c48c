"""Robust confidence intervals, and `estimates`."""

import pickle
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.api import SARIMAX, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models
from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LookaheadError,
    LookaheadWarning,
    PCSForecaster,
)
from lookahead_models.adapters.description import describe
from lookahead_models.design.vectors import window
from lookahead_models.inference import draws
from lookahead_models.inference.batch import AsFitWould
from lookahead_models.inference.information import robust_covariance

from ..helpers import AR3, monthly, quietly, simulate

ROWS = ["lambda", "time_shift", "lead", "alpha0", "relative_mse", "rsquared"]


@pytest.fixture(scope="module")
def result(arima):
    return DFPForecaster(arima, 4).fit(tau=1)


def with_covariance(ar, cov):
    """Return a forecaster of an autoregression whose only covariance is `cov`."""
    forecaster = DFPForecaster(AutoReg(simulate(ar, [], 100, 0), len(ar)).fit(), 4)
    process = replace(forecaster.fitted.process, params=np.array(ar), cov=np.array(cov))
    forecaster.fitted = replace(
        forecaster.fitted, process=process, sample=None, estimated_on=None
    )
    return forecaster


def recipe(fitted, rows):
    """Return the robust covariance from statsmodels' own two estimates."""
    block = np.ix_(rows, rows)
    v, o = (
        np.asarray(fitted.cov_params_oim)[block],
        np.asarray(fitted.cov_params_opg)[block],
    )
    c = v * max(1, np.trace(np.linalg.solve(o, v)) / len(v))
    return o if np.trace(np.linalg.solve(v, o)) > np.trace(np.linalg.solve(v, c)) else c


def our_covariance(wrapped):
    return robust_covariance(wrapped, np.flatnonzero(wrapped.process.cov.diagonal()))


def test_robust_bands_cover_where_delta_bands_do_not():
    # The benchmark's weak AR(2), on which the delta method does worst.
    ar, covered = [0.3, 0.15], {"delta": [], "robust": []}
    with quietly():
        truth = (
            DFPForecaster(ArmaProcess.from_coeffs(ar), 4, length=20).fit(alpha0=0).weights
        )
    for seed in range(12):
        model = AutoReg(simulate(ar, [], 100, seed), 2).fit()
        with quietly():
            fit = DFPForecaster(model, 4, length=20).fit(alpha0=0)
            for method, shares in covered.items():
                bands = fit.conf_int(method=method)
                shares.append(truth.between(bands["lower"], bands["upper"]).mean())
    assert np.mean(covered["delta"]) < 0.92 <= np.mean(covered["robust"])


@pytest.mark.parametrize("cov_type", ["opg", "oim"])
@pytest.mark.parametrize("tails", ["heavy", "light"])
def test_the_covariance_follows_from_statsmodels_two_estimates(cov_type, tails):
    rng = np.random.default_rng(1)
    # A spell of large errors makes the outer product the smaller covariance, and uniform
    # errors make it the larger.
    errors = rng.uniform(-1, 1, 120)
    errors[60:80] *= 4 if tails == "heavy" else 1
    y = ArmaProcess([1, -0.6], [1, 0.3]).generate_sample(120, distrvs=lambda size: errors)
    y = np.cumsum(y)
    y[30] = np.nan
    fitted = ARIMA(y, order=(1, 1, 1)).fit(cov_type=cov_type)
    expected = recipe(fitted, [0, 1])
    assert np.allclose(expected, fitted.cov_params_opg[:2, :2]) == (tails == "light")
    np.testing.assert_allclose(our_covariance(describe(fitted)), expected, rtol=2e-3)


def test_the_covariance_leaves_out_fixed_coefficients_and_includes_variances():
    y = simulate([0.5, 0.2], [], 150, 2)
    model = SARIMAX(y, order=(2, 0, 0), enforce_stationarity=False, loglikelihood_burn=2)
    with model.fix_params({"ar.L2": 0.2}):
        fixed = model.fit(disp=False)
    found = our_covariance(describe(fixed))
    np.testing.assert_allclose(found, recipe(fixed, [0]), rtol=0.02)

    noisy = y + 0.5 * np.cumsum(np.random.default_rng(0).normal(size=150))
    noisy += np.random.default_rng(1).normal(size=150)
    level = UnobservedComponents(noisy, "llevel").fit(disp=False)
    # The process lists the level's variance first, and statsmodels the irregular's.
    np.testing.assert_allclose(
        our_covariance(describe(level)), recipe(level, [1, 0]), rtol=0.01
    )


def test_the_covariance_is_never_smaller_than_the_models_own(arima):
    wrapped = describe(arima)
    larger = replace(wrapped.process, cov=9 * wrapped.process.cov)
    np.testing.assert_allclose(our_covariance(replace(wrapped, process=larger)), larger.cov)


@pytest.mark.parametrize("refit", [True, False])
def test_the_covariance_skips_an_outlier_only_if_the_estimation_did(refit):
    changes = monthly(simulate([0.6], [], 150, 3))
    changes.iloc[70] += 25
    date = changes.index[70]
    with quietly():
        model = ARIMA(changes.cumsum(), order=(1, 1, 0)).fit()
        wrapped = DFPForecaster(model, 2, outliers=[date], refit=refit).fitted
    if refit:
        model = ARIMA(
            changes.mask(changes.index == date)[1:], order=(1, 0, 0), trend="n"
        ).fit()
    np.testing.assert_allclose(our_covariance(wrapped), recipe(model, [0]), rtol=2e-3)


def test_an_interval_is_the_image_of_the_coefficients_interval():
    # At tau=0 an AR(1) has R-squared phi**8, which rises with phi.
    result = with_covariance([0.6], [[0.08**2]]).fit(tau=0)
    _, std_err, lower, upper = result.estimates(0.1).loc["rsquared"]
    z = stats.norm.ppf(0.95)
    assert upper == pytest.approx((0.6 + z * 0.08) ** 8, rel=0.03)
    # The delta interval reaches further down than the draws do.
    delta_error = 8 * 0.6**7 * 0.08
    assert lower == pytest.approx(0.6**8 - z * delta_error, rel=1e-5)
    assert std_err == pytest.approx((0.68**8 - 0.6**8 + delta_error) / 2, rel=0.02)


@pytest.mark.parametrize("setting", [{"tau": 1}, {"max_loss": 0.1}])
def test_each_draw_is_what_fit_gives(setting):
    # The draws range from a budget that never binds to far longer filters.
    with quietly():
        fit = with_covariance([0.5, 0.1], np.diag([0.1, 0.1]) ** 2).fit(**setting).core
    for row in np.array([[0.2, 0.1], [0.5, 0.2], [0.8, 0.19], [1.2, -0.35]]):
        (drawn,) = AsFitWould(fit.predictor, fit.request, None).solve(row[None])
        with quietly():
            forecaster = DFPForecaster(ArmaProcess.from_coeffs(row), 4)
            expected = forecaster.fit(**setting)
        # A draw's filter ends where its weights have fallen to a millionth. The lead
        # multiplies weights by their lags, which costs it one of those digits.
        weights = window(drawn.solution.weights, 0, len(expected.weights))
        np.testing.assert_allclose(weights, expected.weights, atol=1e-6)
        assert drawn.solution.lead == pytest.approx(expected.lead, rel=2e-5)


@pytest.mark.parametrize(
    ("kind", "arguments", "keywords"),
    [
        (lookahead_models.MaxLeadForecaster, {}, {"max_loss": 0.05}),
        (lookahead_models.LeadingIndicator, {"target": HPTrend(100)}, {"beta": 0}),
        (PCSForecaster, {}, {"max_loss": 0.6, "period": (6, 32), "holding_time": 7}),
    ],
)
def test_the_draws_of_every_forecaster_are_its_fits(kind, arguments, keywords):
    def fit(ar):
        with quietly():
            return kind(ArmaProcess.from_coeffs(ar), 2, **arguments).fit(**keywords)

    estimate, row = fit([1.2, -0.35]).core, np.array([1.1, -0.3])
    (drawn,) = AsFitWould(estimate.predictor, estimate.request, None).solve(row[None])
    np.testing.assert_allclose(
        drawn.solution.weights[:20], fit(row).weights[:20], atol=1e-6
    )


@pytest.mark.parametrize("setting", [{"tau": 0.5}, {"max_loss": 0.01}, {"max_loss": 2}])
@pytest.mark.parametrize(
    # MaxLead's own weights do not decay geometrically, so fading them has an effect.
    ("kind", "tolerance"),
    [(DFPForecaster, 1e-3), (lookahead_models.MaxLeadForecaster, 1e-2)],
)
def test_draws_near_a_unit_root_are_close_to_their_fits(kind, tolerance, setting):
    def fit(root):
        with quietly():
            process = ArmaProcess(np.poly([root, 0.5]))
            return kind(process, 2).fit(period=(6, 32), **setting)

    estimate, expected = fit(0.9).core, fit(0.998)
    solver = AsFitWould(estimate.predictor, estimate.request, None)
    (drawn,) = solver.solve(expected.core.fitted.process.params[None])
    solution = drawn.solution
    assert len(solution.weights) < len(expected.weights) / 2
    assert solution.lead == pytest.approx(expected.lead, rel=tolerance)
    assert solution.relative_mse - 1 == pytest.approx(
        expected.relative_mse - 1, rel=tolerance
    )
    np.testing.assert_allclose(solution.weights[:50], expected.weights[:50], rtol=tolerance)


@pytest.mark.parametrize("max_loss", [0.001, 0.025, 0.2])
def test_a_budget_that_max_lead_spends_has_no_uncertainty(integrated, max_loss):
    result = lookahead_models.MaxLeadForecaster(integrated, 2).fit(max_loss=max_loss)
    spent = 1 + max_loss
    assert result.estimates().loc["relative_mse"].tolist() == pytest.approx(
        [spent, 0, spent, spent], abs=1e-10
    )


def test_estimates_are_the_attributes_and_their_standard_errors(result):
    delta, robust = result.estimates(method="delta"), result.estimates()
    assert list(robust.index) == ROWS
    assert list(robust.columns) == ["estimate", "std_err", "lower", "upper"]
    attributes = [getattr(result, name.replace("lambda", "lambda_")) for name in ROWS]
    np.testing.assert_allclose(robust["estimate"], attributes)
    assert delta.loc["lambda", "std_err"] == pytest.approx(result.lambda_se)
    assert robust.loc["lead"].tolist() == pytest.approx([1, 0, 1, 1])
    assert (robust["lower"] <= delta["lower"]).all()
    assert (robust["upper"] >= delta["upper"]).all()
    assert (robust["std_err"] > delta["std_err"]).drop("lead").all()


def test_several_constraints_get_a_row_each(arima):
    with quietly():
        result = PCSForecaster(arima, 2).fit(
            beta=0, leads=[1, 2], criterion="mse", penalty=1
        )
        table = result.estimates()
    assert list(table.index) == ["lambda, lead 1", "lambda, lead 2", *ROWS[1:]]
    np.testing.assert_allclose(table["estimate"][:2], result.lambda_)


def test_bands_stay_the_same_with_more_data_and_after_storage(result, y, tmp_path):
    earlier = pd.Series(3 * y[:24].to_numpy(), y.index[:24] - pd.DateOffset(years=2))
    with quietly():
        appended = result.append(3 * y.to_numpy()[-30:])
        result.apply(pd.concat([earlier, y])).save(tmp_path / "fit.json")
    loaded = lookahead_models.load(tmp_path / "fit.json")
    for changed in (appended, pickle.loads(pickle.dumps(loaded))):
        pd.testing.assert_frame_equal(changed.estimates(), result.estimates(), rtol=1e-7)


def test_other_data_say_nothing_about_the_coefficients(result):
    wrapped = result.apply(monthly(10 + simulate([0.2], [], 60, 5))).core.fitted
    np.testing.assert_allclose(our_covariance(wrapped), wrapped.process.cov)


def test_rng_changes_only_its_own_call(result):
    before = result.conf_int(method="robust")
    seeded = result.conf_int(method="robust", rng=1)
    assert not seeded.equals(before)
    np.testing.assert_allclose(seeded[:3], before[:3], atol=0.03)
    assert result.conf_int(method="robust").equals(before)


def test_draws_that_are_not_kept_are_solved_again(result):
    fit = result.core
    rows = fit.fitted.process.params * np.linspace(0.9, 1, 100)[:, None]
    solver = AsFitWould(fit.predictor, fit.request, None)
    drawn = draws.Draws(solver, rows, max_kept=10_000)
    pairs = list(zip(list(drawn), list(drawn), solver.solve(rows), strict=True))
    assert 0 < sum(first is second for first, second, _ in pairs) < 100
    for _, second, expected in pairs:
        np.testing.assert_allclose(second.solution.weights, expected.solution.weights)


def test_a_var_has_robust_bands_for_every_shock(var):
    with quietly():
        result = DFPForecaster(var, 2, variable="gdp", length=12).fit(tau=0.5)
    delta, robust = result.conf_int(), result.conf_int(method="robust")
    assert robust.index.equals(delta.index)
    ratios = (robust["upper"] - robust["lower"]) / (delta["upper"] - delta["lower"])
    assert ratios.min() >= 1 and ratios.median() < 1.4


def test_many_unsolved_draws_are_reported_everywhere():
    # 31% of the draws have a root above one.
    result = with_covariance([0.95], [[0.1**2]]).fit(tau=0)
    match = r"12\d of 400 draws .* may be too narrow\. Use a model"
    for call in (result.conf_int, result.estimates, result.plot_weights):
        with pytest.warns(LookaheadWarning, match=match):
            call(method="robust")
    plt.close("all")
    assert " ".join(str(result.summary(method="robust")).split()).count("of 400 draws") == 1


def test_intervals_are_refused_if_most_draws_are_unsolved():
    result = with_covariance([0.5], [[5.0**2]]).fit(tau=0)
    for call in (result.conf_int, result.estimates, result.plot_weights):
        with pytest.raises(LookaheadError, match="too many for robust intervals"):
            call(method="robust")
    text = " ".join(str(result.summary(method="robust")).split())
    assert "too many for robust intervals" in text and "std err" not in text


def test_intervals_of_no_width_come_with_a_warning():
    result = with_covariance([1.2, -0.35], np.zeros((2, 2))).fit(tau=1)
    with pytest.warns(LookaheadWarning, match="estimated at a bound.*no width"):
        assert not result.estimates()["std_err"].any()


def test_a_time_shift_that_many_draws_lack_is_reported():
    # At phi2 = -0.19 the forecast's weights sum to zero, and below it they reverse trends.
    result = with_covariance([0.6, -0.12], np.diag([0.01, 0.06]) ** 2).fit(tau=0)
    with pytest.warns(LookaheadWarning, match="no value of: time_shift"):
        result.estimates()


def test_bad_arguments_are_refused(result):
    for call in (result.estimates, result.summary, result.plot_weights):
        with pytest.raises(LookaheadError, match="method"):
            call(method="bootstrap")
    with pytest.raises(LookaheadError, match=r"draws=.*method='robust'"):
        result.conf_int(method="robust", draws=50)
    with pytest.raises(LookaheadError, match="alpha=1e-06"):
        result.conf_int(1e-6, method="robust")
    with pytest.raises(LookaheadError, match="known, not estimated"):
        DFPForecaster(AR3, 3).fit(tau=1).estimates()


def test_a_summary_names_its_method(result, y):
    def text(results, **keywords):
        return " ".join(str(results.summary(**keywords)).split())

    too_narrow = "are too narrow: use summary(method='robust')"
    assert "by the delta method" in text(result) and too_narrow in text(result)
    # It is the estimation sample that counts.
    assert too_narrow in text(result.append(np.tile(y.to_numpy(), 2)))
    long = DFPForecaster(AutoReg(simulate([1.2, -0.35], [], 500, 0), 2).fit(), 4).fit(tau=1)
    assert "by the delta method" in text(long) and too_narrow not in text(long)

    robust = text(result, method="robust")
    assert "Intervals are robust" in robust and too_narrow not in robust
    _, _, lower, upper = result.estimates().loc["rsquared"]
    assert f"[{lower:.3f}, {upper:.3f}]" in robust
    assert "{:.3f} {:.3f}".format(*result.conf_int(method="robust").loc[0]) in robust


def test_the_chart_draws_the_robust_bands(result):
    (ax,) = result.plot_weights(5, method="robust").axes
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    expected = result.conf_int(method="robust")[:5]
    np.testing.assert_allclose(np.unique(heights), np.unique(expected))
    assert "95% robust band" in ax.get_legend_handles_labels()[1]
    plt.close("all")

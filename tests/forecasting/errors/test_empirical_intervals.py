"""Prediction intervals that take their width from recent errors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import monthly, quietly, simulate, simulate_var, statsmodels_forecasts

NOBS, HORIZON, T_975 = 160, 3, stats.t.ppf(0.975, 10)
EMPIRICAL = {"interval": "empirical"}
# The volatility triples half way through, which the models' variance of 1 does not know.
VOLATILITY = np.where(np.arange(NOBS) < 80, 1, 3)
GROWTH = monthly(simulate([1.2, -0.4], [], NOBS, seed=3) * VOLATILITY)
LEVEL = 400 + GROWTH.cumsum()


def ar2(data, d=0, **options):
    return ARIMA(data, order=(2, d, 0), trend="n", **options).filter([1.2, -0.4, 1.0])


def with_lead(model, **options):
    with quietly():
        return lm.DFPForecaster(model, HORIZON, **options).fit(tau=0.5, path="cost")


def weighted_means(products, initial):
    """Return the recipe's mean after each of these products, by pandas."""
    padded = pd.Series([initial, *products])
    return padded.ewm(alpha=0.05, adjust=False, ignore_na=True).mean().to_numpy()[1:]


def by_hand(res, left_out=(), revision=0.0):
    """Return the variance at each origin, from the residuals that are dated by then."""
    squares = res.resid.to_numpy() ** 2 + revision
    squares[list(left_out)] = np.nan
    return weighted_means(squares, res.get_prediction().var_pred_mean.iloc[-1])


def assert_follows_recipe(res, variances, start=40):
    found = res.get_prediction(start, align="target", **EMPIRICAL)
    assert_allclose(
        found.var_pred_mean, variances[start - res.horizon : -res.horizon], 1e-6
    )
    assert_allclose(found.predicted_mean, res.predict(start, align="target"))


def path_errors(res, data, steps, first):
    """Return the errors of the forecast from each origin, with a column per step."""
    padded = np.append(data, np.full(steps, np.nan))
    return np.array(
        [
            padded[t + 1 : t + 1 + steps] - res.apply(data[: t + 1]).forecast(steps)
            for t in range(first, len(data))
        ]
    )


class TestPredictions:
    def test_the_recipe_and_its_quantiles(self):
        res = with_lead(ar2(GROWTH))
        assert_follows_recipe(res, by_hand(res), start=HORIZON + 1)
        found = res.get_prediction(100, **EMPIRICAL)
        mean, width = found.predicted_mean, T_975 * found.se_mean
        assert_allclose(found.conf_int(), np.transpose([mean - width, mean + width]))
        assert_allclose(found.t_test(mean + width)[1], 0.05)

    def test_they_cover_where_the_model_does_not(self):
        res = with_lead(ar2(GROWTH))
        model, empirical = (
            GROWTH[100:].between(
                *res.get_prediction(100, interval=kind).conf_int().values.T
            )
            for kind in ("model", "empirical")
        )
        assert model.mean() < 0.65 < 0.9 < empirical.mean()

    @pytest.mark.parametrize(
        "options", [{}, {"outliers": "auto"}, {"target": lm.HPTrend(100)}]
    )
    @pytest.mark.parametrize("keywords", [{}, {"dynamic": 29}])
    def test_later_data_change_nothing(self, options, keywords):
        res = with_lead(ar2(LEVEL, 1), **options)
        # Both ways, the last origin is at position 68.
        found, other = (
            res.get_prediction(40, 71, endog=y, **keywords, **EMPIRICAL).conf_int()
            for y in (LEVEL, LEVEL + 50 * (np.arange(NOBS) > 68))
        )
        assert_allclose(found, other)

    def test_alignment_by_origin(self):
        res = with_lead(ar2(GROWTH))
        found = res.get_prediction(30, align="origin", **EMPIRICAL)
        assert_allclose(found.var_pred_mean, by_hand(res)[30:])

    @pytest.mark.parametrize("scale", [1.0, 1e5])
    def test_errors_of_the_diffuse_start_are_left_out(self, scale):
        model = ARIMA(LEVEL * scale, order=(1, 0, 0), seasonal_order=(0, 1, 0, 12))
        res = with_lead(model.filter([0.9, scale**2]))
        assert_follows_recipe(res, by_hand(res, range(11 + HORIZON)))

    def test_a_gap_widens_them_as_it_does_the_models(self):
        data = GROWTH.mask((np.arange(NOBS) >= 120) & (np.arange(NOBS) < 123))
        res = with_lead(ar2(data))
        model = res.get_prediction().var_pred_mean.to_numpy()
        variances = by_hand(res) * np.roll(model, -HORIZON) / model[-1]
        assert model[125] > 1.1 * model[-1]
        assert_follows_recipe(res, variances)
        skipped = res.apply(data.dropna()).get_prediction(40, **EMPIRICAL).var_pred_mean
        assert_allclose(skipped, variances[37:-3][data.notna()[40:]])

    @pytest.mark.parametrize("outliers", ["auto", [GROWTH.index[60]]])
    def test_errors_that_span_an_outlier_are_left_out(self, outliers):
        data = GROWTH / VOLATILITY + 80 * (np.arange(NOBS) == 60)
        res = with_lead(ar2(data), outliers=outliers)
        assert_follows_recipe(res, by_hand(res, [60, 61, 62]), start=80)

    def test_a_level_shift_shows_in_a_year_of_seasonal_differences(self):
        data = LEVEL + 500 * (np.arange(NOBS) >= 60)
        model = ARIMA(data, order=(2, 0, 0), seasonal_order=(0, 1, 0, 4))
        res = with_lead(
            model.filter([1.2, -0.4, 1.0]), outliers=[data.index[60]], on="differences"
        )
        assert_follows_recipe(res, by_hand(res, [*range(6), *range(60, 64)]), start=130)


class TestOtherModels:
    def test_a_var(self):
        data = pd.DataFrame(simulate_var(NOBS, 0), GROWTH.index, list("abc"))
        res = with_lead(VAR(data.mul(VOLATILITY, axis=0)).fit(2), variable="b")
        assert_follows_recipe(res, by_hand(res))

    def test_regressors_and_a_trend(self):
        exog = monthly(np.cos(np.arange(NOBS)), "x")
        model = ARIMA(GROWTH + 9 * exog, exog, order=(2, 0, 0), trend="ct")
        res = with_lead(model.filter([1.0, 0.01, 9.0, 1.2, -0.4, 1.0]))
        assert_follows_recipe(res, by_hand(res))

    def test_a_one_sided_target_and_a_leading_indicator(self):
        with quietly():
            indicator = lm.LeadingIndicator(ar2(GROWTH), HORIZON).fit()
        for res in (with_lead(ar2(GROWTH), target=lm.MovingAverage(3)), indicator):
            assert_follows_recipe(res, by_hand(res))

    def test_a_two_sided_target_keeps_the_variance_of_its_revision(self):
        # The real-time estimate of (x[t+1] + x[t]) / 2 lacks half of the next shock.
        res = with_lead(ar2(GROWTH), target=lm.LinearFilter([0.5, 0.5], lead=1))
        assert_follows_recipe(res, by_hand(res, revision=0.25))

    def test_a_component_keeps_the_variance_of_its_filtered_estimate(self):
        model = UnobservedComponents(GROWTH, irregular=True, autoregressive=2)
        fitted = model.filter([2.0, 1.0, 1.2, -0.4])
        res = with_lead(fitted, component="autoregressive")
        revision = fitted.autoregressive.filtered_cov[-1]
        assert_follows_recipe(res, by_hand(res, revision=revision))

    def test_a_loaded_fit(self, tmp_path):
        res = with_lead(ar2(LEVEL, 1))
        res.save(tmp_path / "fit.json")
        found = lm.load(tmp_path / "fit.json").get_forecast(HORIZON, **EMPIRICAL)
        assert_allclose(found.var_pred_mean.iloc[-1], by_hand(res)[-1])

    @pytest.mark.parametrize("bias_adjust", [False, True])
    def test_a_transform_maps_the_limits_and_keeps_the_forecast(self, bias_adjust):
        model = ar2(GROWTH)
        res = with_lead(model, transform=lm.Log(10, bias_adjust))
        found = res.get_prediction(40, NOBS + 5, **EMPIRICAL)
        plain = with_lead(model).get_prediction(40, NOBS + 5, **EMPIRICAL)
        assert_allclose(found.conf_int(), np.exp(plain.conf_int() / 10))
        assert_allclose(found.predicted_mean, res.predict(40, NOBS + 5))


@pytest.fixture(scope="module")
def replayed():
    """A fit whose first errors are left out, and its errors from the later origins."""
    data = LEVEL[-50:]
    res = with_lead(ar2(data, 1), outliers=[data.index[10]])
    with quietly():
        return res, path_errors(res, data, 4, first=0)


def without_outlier(errors, step):
    return np.where(np.isin(np.arange(len(errors)), range(10 - step, 10)), np.nan, errors)


class TestForecasts:
    def test_without_a_lead_the_errors_are_statsmodels(self):
        model = ar2(GROWTH[-40:])
        found = lm.DFPForecaster(model, 2).fit(tau=0).get_forecast(3, **EMPIRICAL)
        for step, initial in enumerate(model.get_forecast(3).var_pred_mean, 1):
            errors = GROWTH[-40:][step:] - statsmodels_forecasts(
                model, step, range(40 - step)
            )
            expected = weighted_means(errors**2, initial)[-1]
            assert_allclose(found.var_pred_mean.iloc[step - 1], expected)

    def test_each_step_has_its_own_errors(self, replayed):
        res, errors = replayed
        expected = [
            weighted_means(without_outlier(errors[:, i], i + 1) ** 2, initial)[-1]
            for i, initial in enumerate(res.get_forecast(4).var_pred_mean)
        ]
        table, model = res.forecast_table(4, **EMPIRICAL), res.forecast_table(4)
        assert_allclose(table["upper"] - table["lookahead"], T_975 * np.sqrt(expected))
        limits = ["lower", "upper"]
        assert_allclose(table.drop(columns=limits), model.drop(columns=limits))

    @pytest.mark.parametrize("lag", [1, 2])
    def test_a_change_has_its_own_errors(self, replayed, lag):
        res, errors = replayed
        changes = errors - np.pad(errors, ((0, 0), (lag, 0)))[:, :4]
        expected = [
            weighted_means(without_outlier(changes[:, i], i + 1) ** 2, initial)[-1]
            for i, initial in enumerate(res.get_forecast(4, change=lag).var_pred_mean)
        ]
        found = res.get_forecast(4, change=lag, **EMPIRICAL)
        assert_allclose(found.var_pred_mean, expected)
        widths = found.conf_int()["upper"] - res.forecast(4, change=lag)
        assert_allclose(widths, T_975 * np.sqrt(expected))

    def test_growth_under_the_log_is_a_change_on_the_models_scale(self):
        model = ar2(LEVEL / 10, 1)
        changes = with_lead(model).get_forecast(6, change=2, **EMPIRICAL).conf_int()
        logged = with_lead(model, transform=lm.Log(100))
        found = logged.get_forecast(6, growth=2, **EMPIRICAL).conf_int()
        assert_allclose(found, 100 * np.expm1(changes / 100))

    def test_simulated_growth_has_the_tails_of_students_t(self):
        # Far from zero, growth is almost linear in the two levels.
        res = with_lead(ar2(LEVEL + 1e6, 1))
        growth, change = (
            res.get_forecast(4, **{name: 1}, **EMPIRICAL) for name in ("growth", "change")
        )
        gaps = (1e4 * growth.conf_int() - change.conf_int()).div(change.se_mean, axis=0)
        assert_allclose(gaps, 0, atol=0.03)

    def test_a_dynamic_prediction_is_the_forecast_of_its_day(self):
        res = with_lead(ar2(LEVEL, 1))
        found = res.get_prediction(90, 105, dynamic=10, **EMPIRICAL).conf_int()
        assert_allclose(found[:10], res.get_prediction(90, 99, **EMPIRICAL).conf_int())
        earlier = res.apply(LEVEL[:100]).get_forecast(6, **EMPIRICAL)
        assert_allclose(found[10:], earlier.conf_int())

    @pytest.mark.parametrize("alpha", [0.1, [0.1, 0.5]])
    def test_plots_draw_them_and_say_so(self, alpha):
        from matplotlib.figure import Figure

        res, ax = with_lead(ar2(LEVEL, 1)), Figure().subplots()
        res.plot_predict(alpha=alpha, change=1, ax=ax, **EMPIRICAL)
        (band,) = (c for c in ax.collections if c.get_label() == "90% empirical interval")
        heights = band.get_paths()[0].vertices[:, 1]
        for limit in res.get_forecast(change=1, **EMPIRICAL).conf_int(0.1).values.flat:
            assert np.isclose(heights, limit).any()


class TestWarningsAndRefusals:
    def test_too_few_errors_are_said(self):
        res = with_lead(ar2(GROWTH[:24]))
        with pytest.warns(lm.LookaheadWarning, match="step 5 has 19.* at most 4 step"):
            found = res.get_forecast(30, **EMPIRICAL)
        assert_allclose(found.se_mean[23:], res.get_forecast(30).se_mean[23:])
        with pytest.warns(lm.LookaheadWarning, match="21 of these 21 .* longer sample"):
            res.get_prediction(**EMPIRICAL)

    def test_a_shock_that_sets_the_width_is_named(self):
        data = LEVEL + 500 * (np.arange(NOBS) >= 110)
        shock = ARIMA(data, order=(1, 1, 0)).filter([0.3, 1.0])
        res = lm.DFPForecaster(shock, 1).fit(tau=0)
        squares = res.resid**2
        share = 0.05 * 0.95**49 * squares.iloc[110] / by_hand(res)[-1]
        with pytest.warns(lm.LookaheadWarning, match=f"1999-03.* {share:.0%} .*outliers="):
            res.get_forecast(**EMPIRICAL)
        lm.DFPForecaster(shock, 1, outliers=[]).fit(tau=0).get_forecast(**EMPIRICAL)

    def test_an_unknown_kind(self):
        res = with_lead(ar2(GROWTH))
        for call in (
            res.get_prediction,
            res.get_forecast,
            res.forecast_table,
            res.plot_predict,
        ):
            with pytest.raises(lm.LookaheadError, match="interval='empirical'"):
                call(interval="robust")

    @pytest.mark.parametrize(
        ("name", "value"), [("standardize", True), ("alpha", None), ("steps", 0)]
    )
    def test_a_plot_without_a_band(self, name, value):
        with pytest.raises(lm.LookaheadError, match=f"'empirical'.*{name}={value}"):
            with_lead(ar2(GROWTH)).plot_predict(**{name: value}, **EMPIRICAL)

"""The fast update of an ARIMA maximises the likelihood that statsmodels reports."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import api
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.innovations.arma_innovations import arma_innovations
from statsmodels.tsa.statespace.sarimax import SARIMAX

from lookahead_models.adapters.description import describe
from lookahead_models.adapters.refit import estimation
from lookahead_models.adapters.refit.arima_warm_start import UpdatedArima, update_arima
from lookahead_models.adapters.refit.arma_likelihood import standardised_errors

from ...helpers import quietly, simulate
from ..common import wrap

STATIONARY = 5 + simulate([0.7], [0.4], 130, seed=1)
LEVEL = 20 + np.cumsum(0.3 + simulate([0.5], [0.3], 130, seed=2))
SEASONAL = np.cumsum(simulate([0.4, 0, 0, 0.5, -0.2], [0, 0, 0, 0.4], 130, seed=4))
EXOG = np.random.default_rng(3).normal(size=(130, 1))
GAPS = np.isin(np.arange(130), [0, 40, 41, 129])


def update(fitted, series, exog=None, outliers=()):
    wrapped = describe(fitted)
    return update_arima(wrapped.process, wrapped.recipe, series, exog, list(outliers))


def statsmodels_params(process):
    trend = process.inside.trend if len(process.inside.trend) else process.outside.trend
    return [*trend[trend != 0], *process.outside.slopes, *process.params, process.sigma2]


@pytest.mark.parametrize(
    ("ar", "ma"),
    [([0.5, -0.2, 0.1], [0.4]), ([0.9], [0.2, 0, 1.5]), ([], [0.5]), ([0.3], [])],
)
def test_standardised_errors_are_statsmodels(ar, ma):
    data = np.column_stack([STATIONARY, EXOG])
    errors, deviations = standardised_errors(data, np.r_[1, -np.array(ar)], np.r_[1.0, ma])
    expected, variances = arma_innovations(data, ar, ma, normalize=True)
    assert_allclose(errors, expected, atol=1e-10)
    assert_allclose(deviations**2, variances, rtol=1e-10)


@pytest.mark.parametrize(
    ("library", "series", "exog", "options"),
    [
        (ARIMA, STATIONARY + 2 * EXOG[:, 0], EXOG, {"order": (1, 0, 1), "trend": "ct"}),
        (ARIMA, np.where(GAPS, np.nan, STATIONARY), None, {"order": ([1, 3], 0, 0)}),
        (ARIMA, np.where(GAPS, np.nan, LEVEL), None, {"order": (1, 1, 1), "trend": "t"}),
        (ARIMA, LEVEL, None, {"order": (0, 1, 0), "trend": "t"}),
        (ARIMA, SEASONAL, None, {"order": (1, 1, 0), "seasonal_order": (1, 0, 1, 4)}),
        (SARIMAX, LEVEL, EXOG, {"order": (1, 1, 1), "trend": "c"}),
    ],
)
def test_an_update_is_statsmodels_optimum(library, series, exog, options):
    quiet = {"disp": False} if library is SARIMAX else {}
    earlier = library(series[:110], None if exog is None else exog[:110], **options)
    process, converged = update(earlier.fit(**quiet), series, exog)
    model, params = library(series, exog, **options), statsmodels_params(process)
    polished = model.fit(start_params=params, **quiet)
    assert converged and model.loglike(params) > polished.llf - 1e-4
    assert_allclose(params, polished.params, atol=2e-3)


def test_an_outlier_is_a_missing_difference():
    jumped = LEVEL - 30 * (np.arange(130) >= 120)
    earlier = ARIMA(LEVEL[:110], order=(1, 1, 0), trend="t").fit()
    process, _ = update(earlier, jumped, outliers=[120])
    changes = np.diff(jumped)
    changes[119] = np.nan
    expected = ARIMA(changes, order=(1, 0, 0)).fit().params
    assert_allclose(statsmodels_params(process), expected, atol=2e-4)


def test_the_higher_of_two_optima_is_taken():
    # Roots that nearly cancel on the wrong side of zero are a poor local optimum.
    series = simulate([0.95], [-0.7], 200, seed=5)
    model = ARIMA(series, order=(1, 0, 1), trend="n")
    stuck, best = model.fit(start_params=[-0.99, 0.999, 1.5]), model.fit()
    assert stuck.llf < best.llf - 5
    process, _ = update(model.filter([-0.99, 0.999, 1.5]), series)
    assert model.loglike(statsmodels_params(process)) > best.llf - 1e-4


@pytest.mark.parametrize(
    "fit",
    [
        lambda: ARIMA(STATIONARY, order=(2, 0, 0)).fit(method="burg"),
        lambda: ARIMA(STATIONARY, order=(1, 0, 0)).fit_constrained({"const": 4}),
        lambda: ARIMA(STATIONARY, order=(1, 0, 0), enforce_stationarity=False).fit(),
        lambda: SARIMAX(STATIONARY, order=(1, 0, 0), trend="ct").fit(disp=False),
        # statsmodels' start is far from diffuse at this scale.
        lambda: ARIMA(1000 * LEVEL, order=(1, 1, 0)).fit(),
    ],
)
def test_another_objective_is_left_to_statsmodels(fit):
    fitted = fit()
    assert update(fitted, fitted.model.endog[:, 0]) is None


def warm_and_cold(fitted, series):
    """Return the estimates on `series` from those on its first 110 values, and afresh."""
    with quietly():
        wrapped = describe(fitted)
        early, whole = (
            wrapped.with_new_data(y, None).sample for y in (series[:110], series)
        )
        previous = estimation.refit_at_origin(wrapped, early)
        warm = estimation.refit_at_origin(wrapped, whole, warm_from=previous)
        return previous, warm, estimation.refit_at_origin(wrapped, whole)


@pytest.mark.parametrize(
    ("model", "keywords"),
    [
        (api.ETSModel(STATIONARY - EXOG[:, 0]), {"disp": 0}),
        (api.UnobservedComponents(STATIONARY - 2 * EXOG[:, 0], "llevel"), {"disp": 0}),
        (api.ExponentialSmoothing(STATIONARY - EXOG[:, 0]), {}),
        (SARIMAX(STATIONARY - 5, enforce_stationarity=False), {"disp": 0}),
    ],
)
def test_other_models_start_from_the_last_estimates(model, keywords, monkeypatch):
    with quietly():
        fitted = model.fit(**keywords)
    starts, fit = [], type(model).fit

    def recording_fit(self, **options):
        starts.append(options.get("start_params"))
        return fit(self, **options)

    monkeypatch.setattr(type(model), "fit", recording_fit)
    previous, warm, cold = warm_and_cold(fitted, np.ravel(model.endog))
    *_, warm_start, cold_start = starts
    assert cold_start is None
    assert_allclose(warm_start, previous.params.values)
    assert_allclose(warm.params.values, cold.params.values, atol=5e-3)


def test_a_variance_that_was_zero_can_grow():
    series = EXOG[:, 0] + np.maximum(np.arange(130) - 110, 0)
    model = api.UnobservedComponents(series, "llevel")
    previous, warm, _ = warm_and_cold(model.smooth([1, 1]), series)
    assert previous.params.values[1] < 1e-8
    assert model.loglike(warm.params.values) > model.fit(disp=0).llf - 1e-3


def test_a_warm_start_that_fails_gives_way_to_a_fresh_one():
    # One iteration converges from nowhere, so the fresh estimate is the one to keep.
    with quietly():
        fitted = SARIMAX(STATIONARY, order=(1, 0, 1), trend="ct").fit(disp=0, maxiter=1)
    _, warm, _ = warm_and_cold(fitted, STATIONARY)
    assert_allclose(warm.params.values, fitted.params)


def test_an_update_of_a_statsforecast_model_has_its_variance():
    model = pytest.importorskip("statsforecast.models").ARIMA((1, 1, 0), include_drift=True)
    _, warm, _ = warm_and_cold(model.fit(LEVEL), LEVEL)
    *coefficients, variance = statsmodels_params(warm.process)
    # statsforecast's own search stops short of the optimum, which statsmodels reaches.
    optimum = ARIMA(LEVEL, order=(1, 1, 0), trend="t").fit().params
    assert_allclose(coefficients, optimum[:-1], atol=1e-3)
    assert_allclose(variance, model.model_["sigma2"], rtol=1e-3)


@pytest.mark.parametrize(
    ("missing", "outliers"), [([120], [120]), ([120], [120, 121]), ([119, 120], [0, 120])]
)
def test_an_outlier_beside_missing_values_is_still_left_out(missing, outliers):
    jumped = LEVEL - 30 * (np.arange(130) >= 120)
    jumped[missing] = np.nan
    earlier = ARIMA(LEVEL[:110], order=(1, 1, 0), trend="t").fit()
    process, _ = update(earlier, jumped, outliers=outliers)
    thorough = {"method": "bfgs", "gtol": 1e-8}
    expected = ARIMA(np.diff(jumped), order=(1, 0, 0)).fit(method_kwargs=thorough).params
    assert_allclose(statsmodels_params(process), expected, atol=2e-4)


def test_an_overdifferenced_series_keeps_its_origins():
    series = np.cumsum(simulate([], [-1], 60, seed=1))
    res = wrap(ARIMA(series, order=(0, 1, 1)).fit(), 1, 0.1, (6, 32))
    with quietly():
        cold, warm = (res.backtest(54, progress=False, warm_start=w) for w in (False, True))
    assert not cold.errors and not warm.errors
    assert_allclose(warm.forecasts, cold.forecasts, atol=0.01)
    process, _ = update(ARIMA(series[:50], order=(0, 1, 1)).fit(), series)
    assert -1 + 1e-6 < process.params[0] < -0.999


def test_an_origin_that_the_update_loses_is_estimated_afresh(monkeypatch):
    def white_noise(previous, *_):
        return UpdatedArima(replace(previous, params=np.zeros(2)), converged=True)

    monkeypatch.setattr(estimation, "update_arima", white_noise)
    res = wrap(ARIMA(STATIONARY, order=(1, 0, 1)).fit(), 1, 0.3, (6, 32))
    cold, warm = (res.backtest(126, progress=False, warm_start=w) for w in (False, True))
    assert not warm.errors
    assert_allclose(warm.forecasts, cold.forecasts)

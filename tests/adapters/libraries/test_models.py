import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import SARIMAX, AutoReg, ExponentialSmoothing
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.deterministic import DeterministicProcess

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning

from ...helpers import assert_same, quietly, statsmodels_forecasts


def wrap(model, horizon=3, tau=0, **arguments):
    with quietly():
        return DFPForecaster(model, horizon, **arguments).fit(tau=tau)


STATE_SPACE = [
    (ARIMA, {"order": (2, 0, 1), "trend": "ct"}),
    (ARIMA, {"order": (1, 0, 1), "trend": [1, 0, 1]}),
    (ARIMA, {"order": ([1, 3], 0, [2])}),
    (ARIMA, {"order": (1, 1, 1), "trend": "t", "concentrate_scale": True}),
    (ARIMA, {"order": (1, 1, 0), "seasonal_order": (1, 1, 1, 4)}),
    (ARIMA, {"order": (1, 2, 0), "seasonal_order": (0, 2, 0, 3)}),
    (ARIMA, {"order": (2, 0, 0), "enforce_stationarity": False}),
    (SARIMAX, {"order": (2, 0, 1), "trend": "c"}),
    (SARIMAX, {"order": (2, 0, 0), "trend": "ct", "trend_offset": 3}),
    (SARIMAX, {"order": (2, 0, 0), "trend": "c", "enforce_stationarity": False}),
    (SARIMAX, {"order": (1, 1, 1), "trend": "ct"}),
    (SARIMAX, {"order": (1, 0, 0), "seasonal_order": (0, 1, 0, 4), "trend": "c"}),
    (
        SARIMAX,
        {"order": (1, 1, 0), "seasonal_order": (0, 1, 0, 4), "use_exact_diffuse": True},
    ),
    (SARIMAX, {"order": (2, 0, 1), "trend": "ct", "hamilton_representation": True}),
]


@pytest.mark.parametrize("with_exog", [False, True])
@pytest.mark.parametrize(("kind", "options"), STATE_SPACE)
def test_state_space_models_forecast_as_statsmodels(
    y, regressors, kind, options, with_exog
):
    exog, future = (regressors[:100], regressors[100:106]) if with_exog else (None, None)
    limit = {"maxiter": 5, "disp": 0}
    keywords = {"method_kwargs": limit} if kind is ARIMA else limit

    def fit(exog):
        return kind(y[:100], exog, **options).fit(**copy.deepcopy(keywords))

    fitted = fit(exog)
    res, origins = wrap(fitted), [0, 1, 2, 5, 9, 20, 60, 96]
    origins = origins[4:] if options.get("use_exact_diffuse") else origins
    found = res.predict().to_numpy()[np.add(origins, 3)]
    assert_allclose(found, statsmodels_forecasts(fitted, 3, origins), atol=1e-6)
    assert_allclose(
        res.get_forecast(6, future).summary_frame(),
        fitted.get_forecast(6, exog=future).summary_frame(),
        rtol=1e-7,
    )
    with quietly():
        refitted = res.apply(y[:100], exog, refit=True).forecast(6, future)
    if not np.allclose(refitted, fitted.forecast(6, exog=future), rtol=1e-7, atol=0):
        # The regressors' order in memory changes the last bit of statsmodels' starting
        # values, which its numerical gradients magnify. A refit may have the other order.
        assert with_exog
        order = "F" if np.asarray(exog).flags.c_contiguous else "C"
        values = np.array(exog, order=order)
        fitted = fit(pd.DataFrame(values, exog.index, exog.columns, copy=False))
    assert_allclose(refitted, fitted.forecast(6, exog=future), rtol=1e-7)


def test_an_autoregression_on_a_range_of_years(y):
    values = y.to_numpy()[:70]
    res = wrap(AutoReg(pd.Series(values, pd.RangeIndex(1950, 2020)), 2).fit())
    found = res.get_forecast().summary_frame()
    expected = AutoReg(values, 2).fit().get_prediction(70, 72).summary_frame()
    assert list(found.index) == [2020, 2021, 2022]
    assert_allclose(found, expected, rtol=1e-9)


def test_a_trend_offset_carries_into_the_forecast(y):
    # statsmodels forgets the offset out of sample, so its own forecast is no oracle.
    shifted = ARIMA(y, order=(2, 0, 0), trend="ct", trend_offset=7).smooth(
        [9, 0.1, 1, -0.3, 1]
    )
    plain = ARIMA(y, order=(2, 0, 0), trend="ct").smooth([9.6, 0.1, 1, -0.3, 1])
    assert_allclose(wrap(shifted, 1).predict()[1:], shifted.fittedvalues[1:])
    assert_allclose(wrap(shifted).forecast(), plain.forecast(3))


def test_a_constant_means_the_same_process_in_every_library(y):
    autoreg = AutoReg(y, 2).fit()
    constant, *phi = autoreg.params
    mean = constant / (1 - sum(phi))
    assert constant < 3 < 9 < mean
    expected = wrap(ARIMA(y, order=(2, 0, 0)).smooth([mean, *phi, 1]), tau=1).predict()
    sarimax = SARIMAX(y, order=(2, 0, 0), trend="c").smooth([constant, *phi, 1])
    for model in (autoreg, sarimax):
        assert_allclose(wrap(model, tau=1).predict(), expected)


def test_a_trend_inside_the_equation_is_removed_exactly(y):
    autoreg = AutoReg(y + 0.1 * np.arange(len(y)), 2, trend="ct").fit()
    constant, slope, *phi = autoreg.params
    growth = slope / (1 - sum(phi))
    start = (constant - growth * (phi[0] + 2 * phi[1])) / (1 - sum(phi))
    model = ARIMA(autoreg.model.data.orig_endog, order=(2, 0, 0), trend="ct")
    expected = wrap(model.smooth([start, growth, *phi, 1]), tau=1).predict()
    assert_allclose(wrap(autoreg, tau=1).predict(), expected)


@pytest.mark.parametrize("with_exog", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"lags": [1, 2, 5]},
        {"lags": 2, "trend": "ct", "seasonal": True},
        {"lags": 2, "trend": "t", "seasonal": True, "period": 5, "hold_back": 7},
        {"lags": 2, "trend": "n"},
    ],
)
def test_autoreg_forecasts_as_statsmodels(y, regressors, options, with_exog):
    exog, future = (regressors[:240], regressors[240:246]) if with_exog else (None, None)
    fitted = AutoReg(y, exog=exog, **options).fit()
    assert_allclose(wrap(fitted, 1).predict()[7:], fitted.fittedvalues[-233:])
    res = wrap(fitted)
    expected = fitted.get_prediction(240, 245, exog_oos=future).summary_frame()
    assert_allclose(res.get_forecast(6, future).summary_frame(), expected)
    assert_allclose(res.apply(y, exog, refit=True).forecast(6, future), expected["mean"])


def test_autoreg_with_its_own_deterministic_terms(y):
    terms = DeterministicProcess(y.index, constant=True, fourier=1, period=12)
    fitted = AutoReg(y, 2, trend="n", deterministic=terms).fit()
    assert_allclose(wrap(fitted).forecast(3, terms.out_of_sample(3)), fitted.forecast(3))


@pytest.mark.parametrize(("trend", "hamilton"), [("c", False), ("ct", False), ("c", True)])
def test_simple_differencing_gives_levels_or_the_models_differences(
    level, regressors, trend, hamilton
):
    options = {"simple_differencing": True, "hamilton_representation": hamilton}
    model = SARIMAX(level, regressors[:200], order=(1, 1, 1), trend=trend, **options)
    fitted, future = model.fit(disp=0), regressors[200:204]
    changes = fitted.forecast(4, exog=future).to_numpy()
    assert_allclose(wrap(fitted, on="differences").forecast(4, future), changes)
    assert_allclose(wrap(fitted).forecast(4, future), level.iloc[-1] + changes.cumsum())
    found = wrap(fitted, 1, on="differences").predict()
    assert_allclose(found[1:], fitted.fittedvalues, atol=1e-9)


@pytest.mark.parametrize("trend", ["c", "n"])
@pytest.mark.parametrize(
    ("order", "options"),
    [
        ((2, 0, 0), {"method": "yule_walker"}),
        ((2, 0, 0), {"method": "burg"}),
        ((0, 0, 4), {"method": "innovations"}),
        ((1, 0, 1), {"method": "hannan_rissanen"}),
        ((1, 0, 1), {"method": "innovations_mle"}),
        ((1, 0, 1), {"low_memory": True}),
        ((1, 0, 1), {"cov_type": "robust"}),
    ],
)
def test_every_estimator_is_wrapped_and_repeated(y, order, options, trend):
    def fit(data):
        return ARIMA(
            data[:120] - 10, order=order, trend=trend, enforce_invertibility=False
        ).fit(**options)

    res, later = wrap(fit(y)), fit(y[100:])
    assert_allclose(res.forecast(), fit(y).forecast(3))
    refitted = res.apply(y[100:220] - 10, refit=True)
    assert_allclose(refitted.forecast(), later.forecast(3))
    assert_allclose(refitted.bse, wrap(later).bse)


def test_fixed_parameters_stay_fixed(y, regressors):
    def fit(count):
        model = ARIMA(y[:count], regressors[:count], order=(1, 0, 1))
        with model.fix_params({"ma.L1": 0.5, "rain": 0.1}):
            return model.fit()

    res = wrap(fit(200)).append(y[200:], regressors[200:240], refit=True)
    assert_allclose(
        res.forecast(3, regressors), fit(240).forecast(3, exog=regressors[240:243])
    )


def test_a_non_invertible_fit_forecasts_alike(y):
    fitted = ARIMA(y, order=(1, 0, 1), enforce_invertibility=False).smooth(
        [10, 0.7, 2.0, 0.3]
    )
    found = wrap(fitted).get_forecast().summary_frame()
    assert_allclose(found, fitted.get_forecast(3).summary_frame())


def test_the_wrapped_model_is_not_changed_or_followed(y):
    data = y.copy()
    fitted = ARIMA(data, order=(2, 0, 0)).fit()
    params, forecast = fitted.params.copy(), fitted.forecast(3)
    res = wrap(fitted, tau=1)
    before = res.predict()
    res.summary(), res.append([1.0], refit=True)
    assert fitted.params.equals(params)
    assert_same(fitted.forecast(3), forecast)
    data[:] = 0
    fitted.remove_data()
    assert_same(res.predict(), before)


@pytest.mark.parametrize(
    "make", [lambda y: ARIMA(y, order=(2, 0, 0)), lambda y: AutoReg(y, 2)]
)
def test_removed_data_are_missed_only_when_needed(y, make):
    fitted = make(y).fit()
    expected = wrap(fitted, tau=1)
    fitted = pickle.loads(pickle.dumps(fitted))
    fitted.remove_data()
    res = wrap(fitted, tau=1)
    assert_allclose(res.bse, expected.bse)
    assert_allclose(res.predict(y), expected.predict())
    with pytest.raises(LookaheadError, match="remove_data"):
        res.forecast()


def test_an_autoregression_that_lost_its_variance_is_refused(y):
    fitted = AutoReg(y, 2).fit()
    fitted.remove_data()
    with pytest.raises(LookaheadError, match="read its sigma2 before"):
        wrap(fitted)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda y: y, "not a Series"),
        (lambda y: None, "NoneType is not a supported"),
        (lambda y: ARIMA(y, order=(1, 0, 0)), "has not been fitted"),
        (lambda y: ExponentialSmoothing(y), "has not been fitted"),
        (
            lambda y: SARIMAX(
                y, order=(1, 1, 0), measurement_error=True, simple_differencing=True
            ).smooth([0.5, 1, 1]),
            "simple_differencing=True, measurement_error",
        ),
        (
            lambda y: SARIMAX(y, y**2, mle_regression=False).smooth([0.5, 1]),
            "mle_regression",
        ),
        (
            lambda y: ARIMA(y, order=([1, 2, 5], 0, 0)).filter([10, 0.9, 0.2, 0.1, 1]),
            "explosive",
        ),
        (lambda y: AutoReg(y + 1.05 ** np.arange(240), 1).fit(), "explosive"),
        (lambda y: ArmaProcess([1, -1]), "unit root"),
        (
            lambda y: ARIMA(y[::-1], order=(1, 0, 0)).fit(),
            "2009-11-01 comes after 2009-12-01",
        ),
    ],
)
def test_what_cannot_work_is_refused_by_name(y, make, message):
    with quietly():
        model = make(y)
    with pytest.raises(LookaheadError, match=message):
        DFPForecaster(model, 2)


def test_doubtful_fits_warn(y):
    stopped = ARIMA(y, order=(2, 0, 1)).fit(method_kwargs={"maxiter": 1})
    with pytest.warns(LookaheadWarning, match="did not converge"):
        res = DFPForecaster(stopped, 2).fit()
    assert "did not converge" in str(res.summary())
    cancelling = ARIMA(y, order=(1, 0, 1)).smooth([10, 0.5, -0.5, 1])
    with pytest.warns(LookaheadWarning, match="singular"):
        DFPForecaster(cancelling, 2)
    tiny = ARIMA(y * 1e-7, order=(2, 0, 0)).smooth([1e-6, 1.2, -0.3, 1e-14])
    with pytest.warns(LookaheadWarning, match="singular"):
        DFPForecaster(tiny, 2)


@pytest.mark.parametrize("automatic", [False, True])
def test_pmdarima(level, regressors, automatic):
    pmdarima = pytest.importorskip("pmdarima")
    model = pmdarima.ARIMA((1, 1, 1))
    if automatic:
        model = pmdarima.AutoARIMA(d=1, max_p=2, max_q=2, seasonal=False)
    with pytest.raises(LookaheadError, match="not been fitted"):
        DFPForecaster(model)
    with quietly():
        expected = model.fit(level, regressors[:200]).predict(4, regressors[200:204])
    found = wrap(model).forecast(4, regressors)
    pd.testing.assert_series_equal(found, expected, check_names=False)


@pytest.mark.parametrize(
    ("name", "options", "columns"),
    [
        ("ARIMA", {"order": (2, 0, 1)}, 2),
        ("ARIMA", {"order": (1, 1, 1), "include_drift": True}, 1),
        ("ARIMA", {"order": (1, 1, 0), "seasonal_order": (0, 1, 1), "season_length": 4}, 0),
        ("ARIMA", {"order": (2, 1, 0), "fixed": {"ar2": -0.1}}, 0),
        ("AutoARIMA", {}, 0),
    ],
)
def test_statsforecast(y, level, regressors, name, options, columns):
    model = getattr(pytest.importorskip("statsforecast.models"), name)(**options)
    with pytest.raises(LookaheadError, match="not been fitted"):
        DFPForecaster(model)
    data = (y if options.get("order") == (2, 0, 1) else level).to_numpy()[:200]
    exog = regressors.to_numpy()[:, :columns]
    past, future = (exog[:200], exog[200:204]) if columns else (None, None)
    with quietly():
        expected = model.fit(data, past).predict(4, future, level=[95])
        res = wrap(model)
    found = res.get_forecast(4, future).summary_frame()
    assert_allclose(found["mean"], expected["mean"], rtol=1e-6)
    assert_allclose(found["mean_ci_upper"], expected["hi-95"], rtol=1e-6)


def test_statsforecast_models_are_refitted_by_statsforecast(level, regressors):
    data, exog = level.to_numpy(), regressors.to_numpy()
    model = pytest.importorskip("statsforecast.models").ARIMA((1, 1, 1), include_drift=True)
    res = wrap(model.fit(data[:150], exog[:150])).append(
        data[150:], exog[150:200], refit=True
    )
    expected = model.fit(data, exog[:200]).predict(3, exog[200:203])["mean"]
    assert_allclose(res.forecast(3, exog[200:203]), expected, rtol=1e-6)


def test_statsforecast_bands_are_recomputed(y, arima):
    model = (
        pytest.importorskip("statsforecast.models").ARIMA(order=(2, 0, 1)).fit(y.to_numpy())
    )
    model.model_["var_coef"] = model.model_["var_coef"] * 100
    assert_allclose(wrap(model, tau=1).bse[:6], wrap(arima, tau=1).bse[:6], rtol=0.05)

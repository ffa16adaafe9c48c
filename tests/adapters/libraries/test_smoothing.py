from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import holtwinters
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning
from lookahead_models.adapters.description import describe
from lookahead_models.data.transform import BoxCox

from ...helpers import quietly
from ..common import quarterly, reloaded, wrap

Y = quarterly().to_timestamp()
SEASONS = [3.0, -1, 0.5, -2]
KNOWN = {"initialization_method": "known", "initial_level": 98.0}
ADDITIVE = [
    {},
    {"trend": "add"},
    {"trend": "add", "damped_trend": True, "initialization_method": "heuristic"},
    {"seasonal": "add", "bounds": {"smoothing_level": (0.1, 0.5)}},
    {
        "trend": "add",
        "seasonal": "add",
        **KNOWN,
        "initial_trend": 0.4,
        "initial_seasonal": SEASONS,
    },
    {"trend": "add", "damped_trend": True, "seasonal": "add"},
]


def check(fit, folder, intervals=None):
    """Compare with the library in sample, out of sample, and after a refit."""
    with quietly():
        fitted, later = fit(Y[:100]), fit(Y)
        res = reloaded(wrap(fitted, 1), folder)
        refitted = res.append(Y[100:], refit=True)
    assert_allclose(res.predict()[1:], fitted.fittedvalues[1:])
    assert_allclose(res.forecast(9), fitted.forecast(9))
    assert_allclose(refitted.forecast(9), later.forecast(9), rtol=1e-6)
    if intervals:
        assert_allclose(res.get_forecast(9).conf_int(), intervals(fitted))


@pytest.mark.parametrize("options", ADDITIVE)
def test_ets_model(options, tmp_path):
    def intervals(fitted):
        return fitted.get_prediction(100, 108).pred_int()

    check(lambda y: ETSModel(y, **deepcopy(options)).fit(disp=0), tmp_path, intervals)


@pytest.mark.parametrize(
    "options", [*ADDITIVE, {"initialization_method": "legacy-heuristic"}]
)
def test_holt_winters(options, tmp_path):
    check(lambda y: holtwinters.ExponentialSmoothing(y, **options).fit(), tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {"concentrate_scale": False},
        {"trend": True, "initialization_method": "concentrated"},
        {
            "trend": True,
            "damped_trend": True,
            "seasonal": 4,
            "initialization_method": "simple",
        },
        {"seasonal": 4, **KNOWN, "initial_seasonal": SEASONS[:3]},
        {
            "trend": True,
            "seasonal": 4,
            "bounds": [(0.1, 0.6), (0.05, 0.3), (0.1, 0.3), (0.8, 0.9)],
        },
    ],
)
def test_state_space_smoothing(options, tmp_path):
    def intervals(fitted):
        return fitted.get_forecast(9).conf_int()

    check(lambda y: ExponentialSmoothing(y, **options).fit(disp=0), tmp_path, intervals)


def test_state_space_smoothing_with_gaps_and_after_extend():
    model = ExponentialSmoothing(
        Y[:-2].mask(Y[:-2].index.year == 2018),
        trend=True,
        seasonal=4,
        concentrate_scale=False,
    )
    fitted = model.smooth([0.5, 0.1, 0.2, 2.0, 98, 0.4, *SEASONS[:3]])
    for result in (fitted, fitted.extend(Y[-2:])):
        found = wrap(result).get_forecast(5).summary_frame()
        assert_allclose(found, result.get_forecast(5).summary_frame())


def held(model, fixed, **keywords):
    with model.fix_params(fixed):
        return model.fit(**keywords)


@pytest.mark.parametrize(
    "fit",
    [
        lambda y: holtwinters.SimpleExpSmoothing(y, "heuristic").fit(0.3, optimized=False),
        lambda y: holtwinters.SimpleExpSmoothing(y, "estimated").fit(),
        lambda y: holtwinters.Holt(
            y, damped_trend=True, initialization_method="estimated"
        ).fit(0.6, damping_trend=0.9),
        lambda y: held(
            holtwinters.ExponentialSmoothing(y, "add", True), {"initial_trend": 0.3}
        ),
        lambda y: held(
            ETSModel(y, trend="add"), {"smoothing_level": 0.4}, disp=0, maxiter=8
        ),
        lambda y: held(
            ExponentialSmoothing(y, trend=True), {"smoothing_level": 0.4}, disp=0
        ),
    ],
)
def test_what_was_given_stays_given(fit, tmp_path):
    check(fit, tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "ANN"},
        {"model": "AAN", "damped": True, "phi": 0.9},
        {"model": "AAA", "damped": False, "season_length": 4},
        {"model": "ANA", "season_length": 4},
    ],
)
def test_statsforecast(options, tmp_path):
    kind, y = pytest.importorskip("statsforecast.models").AutoETS, Y.to_numpy()
    with pytest.raises(LookaheadError, match="not been fitted"):
        DFPForecaster(kind(**options))
    fitted = kind(**options).fit(y[:100])
    res, expected = reloaded(wrap(fitted, 1), tmp_path), fitted.predict(9, level=[95])
    assert_allclose(res.predict()[1:], fitted.predict_in_sample()["fitted"][1:])
    assert_allclose(res.forecast(9), expected["mean"])
    # With seasons it counts the years to the last step at every step, so ask for one year.
    expected = fitted.predict(4, level=[95])["hi-95"]
    assert_allclose(res.get_forecast(4).conf_int()["upper"], expected)
    later = kind(**options).fit(y).predict(9)["mean"]
    assert_allclose(res.append(y[100:], refit=True).forecast(9), later, rtol=1e-5)


@pytest.mark.parametrize("period", [None, (6, 32)])
def test_a_damped_trend_is_its_arima(period):
    alpha, beta, phi = 0.7, 0.3, 0.85
    ets = ETSModel(Y, trend="add", damped_trend=True).smooth([alpha, beta, phi, 100, 0.5])
    ma = [alpha + phi * beta - 1 - phi, (1 - alpha) * phi]
    arima = ARIMA(Y, order=(1, 1, 2)).smooth([phi, *ma, ets.mse])
    res, expected = wrap(ets, 4, 0.2, period), wrap(arima, 4, 0.2, period)
    assert_allclose(res.weights, expected.weights, atol=1e-12)
    assert_allclose([res.lead, res.relative_mse], [expected.lead, expected.relative_mse])
    assert_allclose(res.predict()[70:], expected.predict()[70:])


def test_moving_seasons_are_their_arima():
    alpha, gamma = 0.5, 0.3
    model = ETSModel(Y, seasonal="add", **KNOWN, initial_seasonal=SEASONS)
    ma = [alpha, alpha, alpha, alpha + gamma - 1]
    arima = ARIMA(Y, order=(0, 0, 4), seasonal_order=(0, 1, 0, 4)).smooth([*ma, 1])
    res, expected = (
        wrap(m, 2, 0.5, (6, 32)) for m in (model.smooth([alpha, gamma]), arima)
    )
    assert_allclose(res.weights, expected.weights, atol=1e-12)
    assert_allclose(res.forecast(), expected.forecast(), rtol=1e-5)


def test_seasons_are_forecast_beyond_the_memory_of_their_changes():
    fitted = ETSModel(Y, seasonal="add", **KNOWN, initial_seasonal=SEASONS).smooth(
        [0.5, 0.3]
    )
    res = wrap(fitted, 7)
    assert_allclose(res.forecast(), fitted.forecast(7))
    assert_allclose(
        res.get_forecast().conf_int(), fitted.get_prediction(120, 126).pred_int()
    )
    assert res.relative_mse == pytest.approx(1, rel=1e-10)
    assert "not a lead" in str(res.summary())
    with pytest.raises(LookaheadError, match="horizon 1 to 4"):
        wrap(fitted, 7, tau=1)


def test_a_slope_and_seasons_at_their_bound_are_fixed():
    options = {"trend": "add", "seasonal": "add", "initialization_method": "heuristic"}
    res = wrap(ETSModel(Y, **options).smooth([0.5, 5e-5, 5e-5]), 2, 0.3, (6, 32))
    plain = wrap(ARIMA(Y, order=(0, 1, 1)).smooth([-0.5, 1]), 2, 0.3, (6, 32))
    assert_allclose(res.weights[:2], plain.weights[:2], atol=1e-3)


def test_the_initial_state_is_not_carried_to_another_sample():
    # Without smoothing of the slope, a wrong one would never be corrected.
    res = wrap(ETSModel(Y, trend="add").smooth([0.9, 0.0, 100, 0.5]), 1)
    line = 1000 - 7.0 * np.arange(40)
    assert_allclose(res.predict(line)[2:], line[2:])


def test_bands_come_from_the_librarys_covariance():
    model = ETSModel(Y, trend="add", damped_trend=True, initialization_method="heuristic")
    fitted = held(model, {"damping_trend": 0.9}, disp=0)

    def weights(step):
        return wrap(model.smooth(fitted.params + step), 2, 1, (6, 32), length=8).weights

    slopes = np.transpose([weights(s) - weights(-s) for s in 1e-5 * np.eye(3)[:2]]) / 2e-5
    cov = slopes @ np.asarray(fitted.cov_params())[:2, :2] @ slopes.T
    assert_allclose(
        wrap(fitted, 2, 1, (6, 32), length=8).bse, np.diag(cov) ** 0.5, rtol=1e-3
    )
    with pytest.raises(LookaheadError, match="covariance"):
        wrap(holtwinters.ExponentialSmoothing(Y, "add").fit(), 2).conf_int()


@pytest.mark.parametrize("power", [True, 0.5, 0.0])
def test_a_box_cox_step_is_read(power):
    fitted = holtwinters.ExponentialSmoothing(Y, "add", use_boxcox=power).fit()
    described = describe(fitted)
    assert described.transform == BoxCox(fitted.params["lamda"])
    assert_allclose(described.transform.inverse(described.sample.values), Y)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda y: ETSModel(y, error="mul").smooth([0.5, 100]), 'error.*transform="log"'),
        (
            lambda y: holtwinters.Holt(y, True, False, "heuristic").fit(),
            'trend.*transform="log"',
        ),
        (
            lambda y: holtwinters.ExponentialSmoothing(y, seasonal="mul").fit(),
            "multiplicative season",
        ),
        (
            lambda y: holtwinters.ExponentialSmoothing(y).fit(remove_bias=True),
            "remove_bias",
        ),
        (lambda y: ETSModel(y, trend="add").smooth([0.5, 3.3, 100, 0]), "no steady state"),
        (lambda y: ETSModel(y.mask(y.index.year == 2000)).smooth([0.5, 100]), "missing"),
        (
            lambda y: (
                pytest.importorskip("statsforecast.models")
                .AutoETS(model="MNN")
                .fit(y.to_numpy())
            ),
            "AZZ.*log",
        ),
    ],
)
def test_refusals(make, message):
    with quietly():
        model = make(Y)
    with pytest.raises(LookaheadError, match=message):
        DFPForecaster(model)


def test_a_refit_across_a_gap_is_refused():
    res = wrap(ETSModel(Y).smooth([0.5, 100]))
    with pytest.raises(LookaheadError, match="missing observations"):
        res.append([np.nan, 170.0], refit=True)


def test_conformal_intervals_are_not_dropped_unannounced():
    models = pytest.importorskip("statsforecast.models")
    intervals = pytest.importorskip("statsforecast.utils").ConformalIntervals(h=2)
    fitted = models.AutoETS(model="ANN", prediction_intervals=intervals).fit(Y.to_numpy())
    with pytest.warns(LookaheadWarning, match="conformal intervals are not used"):
        DFPForecaster(fitted)

"""Starting points, deterministic terms and shared results, as the libraries have them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.tsa import deterministic as terms
from statsmodels.tsa.api import SARIMAX, VAR, VARMAX, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning
from lookahead_models.adapters.description import describe
from lookahead_models.data.transform import BoxCox, Log

from ...helpers import quietly
from ..common import reloaded, wrap

STARTS = [
    (ARIMA, {"order": (2, 0, 1)}, [10, 1.2, -0.35, 0.8, 1]),
    (ARIMA, {"order": (1, 1, 1), "seasonal_order": (0, 1, 1, 4)}, [0.5, 0.3, -0.6, 1]),
    (ARIMA, {"order": (1, 0, 1), "enforce_invertibility": False}, [10, 0.7, 2.0, 0.3]),
    (SARIMAX, {"order": (1, 1, 1), "trend": "c"}, [0.1, 0.5, 0.3, 1]),
    (SARIMAX, {"order": (2, 0, 0), "trend": "ct"}, [1, 0.01, 1.2, -0.35, 1]),
    (SARIMAX, {"order": (1, 0, 2), "hamilton_representation": True}, [0.9, 0.5, 0.2, 1]),
    (
        SARIMAX,
        {"order": (1, 0, 0), "trend": "c", "enforce_stationarity": False},
        [1, 0.9, 1],
    ),
]


@pytest.mark.parametrize(("kind", "options", "params"), STARTS)
def test_an_extended_result_remembers_its_past(y, kind, options, params, tmp_path):
    whole = kind(y, **options).smooth(params)
    res = reloaded(wrap(kind(y[:-2], **options).smooth(params).extend(y[-2:])), tmp_path)
    assert_allclose(
        res.get_forecast().summary_frame(), whole.get_forecast(3).summary_frame()
    )
    # Other data do not start where those did.
    assert_allclose(res.predict(y), wrap(whole).predict())


@pytest.mark.parametrize(("kind", "options", "params"), STARTS)
def test_a_known_initial_state(y, kind, options, params):
    model = kind(y[:12], **options)
    size = model.k_states
    model.initialize_known(np.arange(size) - 3.0, 0.5 * np.eye(size) + 0.2)
    fitted = model.smooth(params)
    found, expected = wrap(fitted, 1).get_prediction(), fitted.get_prediction()
    assert_allclose(found.predicted_mean[1:], expected.predicted_mean[1:])
    assert_allclose(found.var_pred_mean[1:], expected.var_pred_mean[1:])


def test_a_varmax_keeps_its_start(several):
    data, params = (
        several[["gdp", "orders"]][:40],
        [1, 0, 0.7, 0.1, 0, 0.5, 0.6, 0, 0.1, 0.4, 1, 0.3, 1],
    )
    with quietly():
        extended = VARMAX(data[:-1], order=(1, 1)).smooth(params).extend(data[-1:])
        wide = VARMAX(data[:4], order=(1, 1), initialization="approximate_diffuse").smooth(
            params
        )
    for fitted in (extended, wide):
        found = wrap(fitted, variable="orders").forecast()
        assert_allclose(found, fitted.forecast(3)["orders"], rtol=1e-6)


def test_a_start_that_cannot_be_followed_is_refused(level):
    fitted = SARIMAX(level[:-5], order=(1, 1, 0), simple_differencing=True).smooth([0.5, 1])
    model = fitted.model
    model.initialize_known([3.0], [[1.0]])
    with pytest.raises(LookaheadError, match="known start"):
        DFPForecaster(model.smooth([0.5, 1]))
    late = SARIMAX(level, timing_init_filtered=True).smooth([0.5, 1])
    with pytest.raises(LookaheadError, match="timing_init_filtered"):
        DFPForecaster(late)


@pytest.mark.parametrize(
    "make",
    [
        lambda y: ARIMA(y, order=(2, 0, 1)).smooth([10, 1.2, -0.35, 0.3, 1]),
        lambda y: SARIMAX(y, order=(1, 1, 0), simple_differencing=True).smooth([0.5, 1]),
        lambda y: SARIMAX(y, order=(1, 1, 0), concentrate_scale=True).smooth([0.5]),
        lambda y: UnobservedComponents(y, "llevel").smooth([1, 0.5]),
        lambda y: ETSModel(y).smooth([0.8, 10]),
        lambda y: ExponentialSmoothing(y).smooth([0.8, 10]),
    ],
)
def test_removed_data_leave_the_model(y, make):
    fitted = make(y)
    fitted.remove_data()
    assert_allclose(wrap(fitted).predict(y)[20:], wrap(make(y)).predict()[20:])


DETERMINISTIC = [
    {"constant": True, "order": 2, "period": 12, "seasonal": True},
    {"constant": True, "period": 10.5, "fourier": 2},
    {"additional_terms": [terms.Seasonality(5, 3)]},
    {"constant": True, "additional_terms": [terms.CalendarFourier("W", 2)]},
    {"additional_terms": [terms.CalendarSeasonality("D", "W")]},
]


@pytest.mark.parametrize("with_exog", [False, True])
@pytest.mark.parametrize("options", DETERMINISTIC)
def test_autoreg_continues_its_deterministic_terms(
    y, regressors, options, with_exog, tmp_path
):
    days = pd.date_range("2020-01-01", periods=243)
    y, x = y.set_axis(days[:240]), regressors[:243].set_axis(days) if with_exog else None

    def fit(rows):
        process = terms.DeterministicProcess(y[rows].index, **options)
        return AutoReg(
            y[rows],
            2,
            "n",
            exog=None if x is None else x[:240][rows],
            deterministic=process,
        ).fit()

    def own(fitted):
        return fitted.forecast(3, exog=None if x is None else x[240:])

    res, early = reloaded(wrap(fit(slice(None))), tmp_path), wrap(fit(slice(200)))
    assert_allclose(res.forecast(exog=x), own(fit(slice(None))))
    assert_allclose(res.apply(y[53:], x).forecast(exog=x), own(fit(slice(None))))
    assert_allclose(
        early.append(y[200:], x, refit=True).forecast(exog=x), own(fit(slice(None)))
    )
    assert_allclose(
        res.apply(y[53:], x, refit=True).forecast(exog=x), own(fit(slice(53, None)))
    )


def test_var_results_are_read_apart_from_their_model(several):
    model = VAR(several)
    short, long = model.fit(1), model.fit(3)
    assert_allclose(
        wrap(short, variable="rate").forecast(),
        short.forecast(several.to_numpy()[-1:], 3)[:, 2],
    )
    reordered = wrap(long.reorder(["rate", "gdp", "orders"]), tau=1, variable="gdp")
    expected = wrap(long, tau=1, variable="gdp")
    assert_allclose(reordered.predict(), expected.predict())
    assert_allclose(reordered.apply(several, refit=True).forecast(), expected.forecast())
    assert_allclose(reordered.bse[list(several)], expected.bse)


@pytest.mark.parametrize("power", [0, 0.5, None])
def test_a_pipeline_s_transform_is_read(level, power):
    steps = pytest.importorskip("pmdarima.preprocessing")
    import pmdarima.pipeline

    step = (
        steps.LogEndogTransformer() if power == 0 else steps.BoxCoxEndogTransformer(power)
    )
    pipeline = pmdarima.pipeline.Pipeline(
        [("scale", step), ("model", pmdarima.ARIMA((1, 1, 0)))]
    )
    with pytest.raises(LookaheadError, match="not been fitted"):
        DFPForecaster(pipeline)
    described = describe(pipeline.fit(level.copy()))
    assert described.transform == (
        Log() if power == 0 else BoxCox(pipeline.steps_[0][1].lam1_)
    )
    assert_allclose(described.transform.inverse(described.sample.values), level)


def test_other_pipeline_steps_are_refused_by_name(level):
    steps = pytest.importorskip("pmdarima.preprocessing")
    import pmdarima.pipeline

    pipeline = pmdarima.pipeline.Pipeline(
        [("step", steps.FourierFeaturizer(12, 1)), ("model", pmdarima.ARIMA((1, 1, 0)))]
    )
    with pytest.raises(LookaheadError, match="FourierFeaturizer"):
        DFPForecaster(pipeline.fit(level.to_numpy().copy()))


@pytest.mark.parametrize("power", [0, 0.5])
def test_a_pipeline_may_add_a_constant_before_its_transform(power, tmp_path):
    steps = pytest.importorskip("pmdarima.preprocessing")
    import pmdarima.pipeline

    counts = np.random.default_rng(0).poisson(9 + 8 * np.sin(np.arange(90) / 3)) * 1.0
    counts[[10, 85]] = 0
    step, model = steps.BoxCoxEndogTransformer(power, 2.0), pmdarima.ARIMA((1, 0, 0))
    pipeline = pmdarima.pipeline.Pipeline([("step", step), ("model", model)])
    res = reloaded(wrap(pipeline.fit(counts.copy())), tmp_path)
    expected, bounds = pipeline.predict(3, return_conf_int=True)
    again = res.apply(counts[:80]).append(counts[80:])
    assert_allclose(again.forecast(), expected)
    assert_allclose(again.get_forecast().conf_int(), bounds)
    with quietly():
        assert_allclose(res.forecast(1, growth=1), 100 * (expected[0] / counts[-1] - 1))
    with pytest.raises(LookaheadError, match="needs data above -2"):
        res.append([-3.0])


def test_a_positive_box_cox_power_takes_zeros():
    counts = np.random.default_rng(0).poisson(2.1 + 2 * np.sin(np.arange(90) / 3))
    fitted = ARIMA(special.boxcox(counts, 0.3), order=(1, 0, 0)).fit()
    res = wrap(fitted, transform=BoxCox(0.3)).append([0])
    expected = fitted.append([-1 / 0.3]).forecast(3)
    assert_allclose(res.forecast(), special.inv_boxcox(expected, 0.3))
    with pytest.raises(LookaheadError, match="not negative"):
        res.append([-1])
    with pytest.raises(LookaheadError, match="cannot have come from"):
        wrap(fitted, transform=BoxCox(0.5))


def test_statsforecast_after_leading_gaps(y, level, regressors):
    kind, x = pytest.importorskip("statsforecast.models").AutoARIMA, regressors.to_numpy()
    data = np.where(np.arange(240) < 4, np.nan, y + 5 * x[:240, 0])
    fitted = kind(max_p=2, max_q=0).fit(data, x[:240])
    assert_allclose(
        wrap(fitted).forecast(exog=x[240:243]), fitted.predict(3, x[240:243])["mean"]
    )
    padded = kind(max_p=1, max_q=0, d=1).fit(
        np.append([np.nan] * 4, level + np.arange(200))
    )
    with pytest.warns(LookaheadWarning, match="off by 4 periods' drift"):
        res = DFPForecaster(padded, 3).fit(tau=0)
    trimmed = kind(max_p=1, max_q=0, d=1).fit(level.to_numpy() + np.arange(200))
    assert_allclose(res.forecast(), trimmed.predict(3)["mean"])


@pytest.mark.parametrize(
    "options",
    [
        {"method": "CSS"},
        {"method": "CSS", "fixed": {"ma1": 0.2}},
        {"distribution": "laplace"},
    ],
)
def test_statsforecast_estimators_that_statsmodels_lacks(y, options):
    def fit(count):
        kind = pytest.importorskip("statsforecast.models").ARIMA
        return kind((2, 0, 1), **options).fit(y.to_numpy()[:count])

    with quietly():
        res = wrap(fit(150))
        refitted = res.append(y.to_numpy()[150:], refit=True)
    for found, count in ((res, 150), (refitted, 240)):
        *arma, mean = fit(count).model_["coef"].values()
        expected = ARIMA(y[:count], order=(2, 0, 1)).smooth([mean, *arma, 1]).forecast(3)
        assert_allclose(found.forecast(), expected)
        agrees = np.allclose(fit(count).predict(3)["mean"], expected)
        assert agrees != ("empty state" in " ".join(str(found.summary()).split()))


def test_statsforecast_intervals_of_another_kind_are_announced(y):
    kind = pytest.importorskip("statsforecast.models").ARIMA
    conformal = pytest.importorskip("statsforecast.utils").ConformalIntervals(h=2)
    for options in ({"prediction_intervals": conformal}, {"distribution": "laplace"}):
        with pytest.warns(LookaheadWarning, match="here are Gaussian"):
            DFPForecaster(kind((1, 0, 0), **options).fit(y.to_numpy()))

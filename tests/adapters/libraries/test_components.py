import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import SARIMAX, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    HPCycle,
    LookaheadError,
    LookaheadWarning,
    MovingAverage,
    NotPredictableError,
    empirical_lead,
)

from ...helpers import quietly, statsmodels_forecasts
from ..common import quarterly, reloaded, state_forecasts, wrap

Y = quarterly()
CYCLE = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
VALUES = {
    "sigma2.irregular": 0.3,
    "sigma2.level": 0.2,
    "sigma2.trend": 0.01,
    "frequency.cycle": 0.4,
    "damping.cycle": 0.9,
    "ar.L1": 1.3,
    "ar.L2": -0.5,
}


def smoothed(level, y=Y, changes=None, **options):
    model = UnobservedComponents(y, level, **options)
    values = VALUES | (changes or {})
    return model.smooth([values.get(name, 0.1) for name in model.param_names])


@pytest.fixture(scope="module")
def gap():
    data = macrodata.load_pandas().data["realgdp"]
    y = 100 * np.log(data.set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q")))
    return UnobservedComponents(y, "rwdrift", **CYCLE).fit(disp=0)


SPECIFICATIONS = [
    ("llevel", {}),
    ("lltrend", {"seasonal": 4}),
    ("rtrend", {}),
    ("strend", CYCLE),
    ("rwdrift", CYCLE),
    ("rwdrift", {"use_exact_diffuse": True, "autoregressive": 2}),
    ("dtrend", {"autoregressive": 2, **CYCLE}),
    ("dconstant", {"seasonal": 4}),
    (False, {"autoregressive": 2, "irregular": True}),
    ("llevel", {"seasonal": 4, "stochastic_seasonal": False}),
    ("llevel", {"cycle": True, "stochastic_cycle": True}),
    ("llevel", {"cycle": True}),
    ("lltrend", {"cycle": True, "damped_cycle": True}),
    ("llevel", {"freq_seasonal": [{"period": 4}]}),
    (
        "lldtrend",
        {
            "freq_seasonal": [
                {"period": 4, "harmonics": 1},
                {"period": 10.5, "harmonics": 2},
            ],
            "stochastic_freq_seasonal": [False, True],
        },
    ),
    ("llevel", {"initial_variance": 50.0, "autoregressive": 1, "changes": {"ar.L1": 0.7}}),
    *(
        ("lltrend", {"seasonal": 4, **CYCLE, "changes": {f"sigma2.{name}": size}})
        for name in ("irregular", "level", "trend", "seasonal", "cycle")
        for size in (0.0, 1e-11)
    ),
]


@pytest.mark.parametrize(("level", "options"), SPECIFICATIONS)
def test_the_series_is_forecast_as_by_statsmodels(level, options):
    fitted = smoothed(level, Y.mask(Y.index == "2010Q2"), **options)
    res, first = wrap(fitted), fitted.nobs_diffuse
    means, variances = state_forecasts(fitted, 3)
    found = res.get_prediction(align="origin")
    assert_allclose(found.predicted_mean[first:], means[first:], rtol=1e-7)
    assert_allclose(found.var_pred_mean[first:], variances[first:], rtol=1e-5)
    expected = fitted.get_forecast(9).summary_frame()
    assert_allclose(res.get_forecast(9).summary_frame(), expected, rtol=1e-6)


@pytest.mark.parametrize(("level", "options"), SPECIFICATIONS[:9] + SPECIFICATIONS[16:])
def test_components_are_forecast_as_by_statsmodels(level, options):
    fitted = smoothed(level, **options)
    names = fitted.model.state_names
    states = {name: name for name in ("level", "trend", "cycle")} | {
        "autoregressive": "ar.L1"
    }
    if options.get("changes", {}).get("sigma2.cycle") == 0:
        del states["cycle"]
    for component in (name for name in states if states[name] in names):
        row = np.eye(len(names))[names.index(states[component])]
        means, variances = state_forecasts(fitted, 2, row)
        found = wrap(fitted, 2, component=component).get_prediction(align="origin")
        assert_allclose(found.predicted_mean[10:], means[10:], atol=1e-5)
        # A starting variance of a million leaves this much rounding on both sides.
        assert_allclose(found.var_pred_mean[10:], variances[10:], 1e-5, 1e-9)


def test_a_local_level_is_its_moving_average():
    # The textbook equivalence: the signal-to-noise ratio q gives this MA coefficient.
    q = 0.2 / 0.3
    theta = (np.sqrt(q**2 + 4 * q) - 2 - q) / 2
    arima = ARIMA(Y, order=(0, 1, 1)).smooth([theta, -0.3 / theta])
    ours, expected = (wrap(m, 2, 0.3, (6, 32)) for m in (smoothed("llevel"), arima))
    assert_allclose(ours.weights, expected.weights, atol=1e-10)
    assert_allclose(ours.ar_weights[:20], expected.ar_weights[:20], atol=1e-10)
    assert_allclose(ours.relative_mse, expected.relative_mse)
    assert_allclose(ours.predict()[30:], expected.predict()[30:])


@pytest.mark.parametrize("size", [0.0, 1e-11])
def test_a_slope_without_shocks_is_a_drift(size):
    drifting = wrap(smoothed("lldtrend", **CYCLE), tau=0.05, period=(6, 32))
    res = wrap(
        smoothed("lltrend", changes={"sigma2.trend": size}, **CYCLE), 3, 0.05, (6, 32)
    )
    assert_allclose(res.weights, drifting.weights, atol=1e-10)
    assert_allclose(res.predict()[8:], drifting.predict()[8:])


@pytest.mark.parametrize(
    ("level", "options", "lag"),
    [
        ("rwdrift", CYCLE, 1),
        ("llevel", {"seasonal": 4}, 4),
        ("llevel", {"seasonal": 4, "stochastic_seasonal": False, **CYCLE}, 1),
    ],
)
def test_differences_and_targets_keep_the_estimated_drift(level, options, lag):
    fitted = smoothed(level, **options)
    path = pd.concat([Y, fitted.forecast(3)]).diff(lag)
    assert_allclose(wrap(fitted, on="differences").forecast(), path[-3:])
    found = wrap(fitted, target=MovingAverage(6)).forecast()
    assert_allclose(found, path.rolling(6).mean()[-3:])


def test_a_lead_leaves_a_fixed_trend_and_seasons_alone():
    options = {"seasonal": 4, "stochastic_seasonal": False, "use_exact_diffuse": True}
    extra = 50 + 2.0 * np.arange(120) + np.resize([9, -4, -5, 0], 120)
    res = wrap(smoothed("dtrend", autoregressive=2, **options), tau=1)
    assert_allclose((res.predict(Y + extra) - res.predict())[12:], extra[12:])


@pytest.mark.parametrize("component", ["cycle", "level"])
def test_a_led_component_is_its_weights_on_the_errors(component):
    fitted = smoothed("lltrend", quarterly(400), **CYCLE)
    res, own = (wrap(fitted, 2, tau, (6, 32), component=component) for tau in (0.5, 0))
    extra = (res.scale * res.weights).sub(own.scale * own.weights, fill_value=0).to_numpy()
    gap = np.convolve(fitted.resid[20:], extra)[200:380]
    found = (res.predict(align="origin") - own.predict(align="origin")).to_numpy()
    # A level has two unit roots here, of which the weights keep one.
    found = np.diff(found)[219:] if component == "level" else found[220:]
    assert_allclose(found, gap, atol=1e-5)


def test_a_component_s_target_filters_its_estimate_at_the_time():
    fitted = smoothed("lltrend", quarterly(400), **CYCLE)
    res = wrap(fitted, 1, component="cycle", target=MovingAverage(3))
    row = np.eye(4)[2]
    expected = (
        fitted.cycle.filtered[-2:].sum() + state_forecasts(fitted, 1, row)[0][-1]
    ) / 3
    assert_allclose(res.forecast(), expected)


def test_the_output_gap_is_led_by_a_quarter(gap):
    res, own = (wrap(gap, 1, tau, (6, 32), component="cycle") for tau in (1, 0))
    measured = empirical_lead(res.predict()[12:], own.predict()[12:], period=(6, 32))
    assert abs(measured.lead - 1) < 0.4


def test_bands_follow_the_parameters():
    gap = smoothed("rwdrift", use_exact_diffuse=True, **CYCLE)
    res = wrap(gap, 2, 1, (6, 32), component="cycle", length=12)

    def weights(params):
        return wrap(
            gap.model.filter(params), 2, 1, (6, 32), component="cycle", length=12
        ).weights

    steps = 1e-5 * np.diag(gap.params)
    slopes = np.transpose(
        [weights(gap.params + s) - weights(gap.params - s) for s in steps]
    )
    slopes /= 2 * np.diag(steps)
    cov = slopes @ gap.cov_params().to_numpy() @ slopes.T
    assert_allclose(res.bse, np.sqrt(np.diag(cov)), rtol=1e-3)


def test_a_variance_at_zero_counts_as_known():
    changes = {"sigma2.irregular": 1e-12}
    bounded = wrap(
        smoothed("lltrend", changes=changes, **CYCLE), 2, 1, (6, 32), component="cycle"
    )
    options = {"trend": True, "stochastic_level": True, "stochastic_trend": True, **CYCLE}
    absent = wrap(smoothed(True, **options), 2, 1, (6, 32), component="cycle")
    assert_allclose(bounded.bse[:8], absent.bse[:8], rtol=1e-3)


def test_regressors_belong_to_the_series_and_not_to_a_component():
    x = pd.DataFrame({"strike": np.sin(np.arange(123.0))}, quarterly(124).index[:123])
    fitted = smoothed("lltrend", exog=x[:120], changes={"beta.strike": 2.0}, **CYCLE)
    assert_allclose(wrap(fitted).forecast(exog=x), fitted.forecast(3, exog=x[120:]))
    expected = state_forecasts(fitted, 3, np.eye(4)[0])[0][-1]
    assert_allclose(wrap(fitted, component="level").forecast().iloc[-1], expected)


@pytest.mark.parametrize("options", [{"freq_seasonal": [{"period": 4}]}, CYCLE])
def test_an_extended_result_remembers_its_past(options):
    fitted = smoothed("lltrend", Y[:-2], **options).extend(Y[-2:])
    found = wrap(fitted).get_forecast().summary_frame()
    assert_allclose(found, fitted.get_forecast(3).summary_frame())


def test_refits_backtests_and_files(tmp_path):
    def fit(count):
        model = UnobservedComponents(
            Y[:count], "rwdrift", seasonal=4, loglikelihood_burn=12, **CYCLE
        )
        return model.fit_constrained({"damping.cycle": 0.85}, disp=0, maxiter=80)

    res = wrap(fit(100), 2, 1, (6, 32), component="cycle")
    expected = wrap(fit(110), 2, 1, (6, 32), component="cycle")
    for kept in (reloaded(res, tmp_path), pickle.loads(pickle.dumps(res))):
        assert_allclose(kept.predict(), res.predict())
    with quietly():
        later = reloaded(res, tmp_path).append(Y[100:110], refit=True)
        backtest = res.apply(Y).backtest(109, refit_every=20, progress=False)
    assert_allclose(later.forecast(), expected.forecast(), atol=1e-4)
    assert_allclose(
        backtest.forecasts["lookahead"].iloc[0], expected.forecast().iloc[-1], atol=1e-4
    )


def changing(y):
    model = UnobservedComponents(y, "llevel")
    model["selection"] = np.linspace(1, 2, len(y))[None, None]
    return model.smooth([1, 1])


@pytest.mark.parametrize(
    ("make", "component", "message"),
    [
        (lambda y: smoothed("llevel"), "cycle", r"no component='cycle'.*\['level'\]"),
        (lambda y: smoothed("llevel"), ["level"], "no component"),
        (
            lambda y: smoothed("llevel", cycle=True, stochastic_cycle=True),
            "cycle",
            "undamped",
        ),
        (lambda y: smoothed("llevel", cycle=True, damped_cycle=True), "cycle", "no shocks"),
        (
            lambda y: smoothed("llevel", exog=y**2, mle_regression=False),
            None,
            "time-varying",
        ),
        (changing, None, "time-varying: its selection"),
        (
            lambda y: smoothed("llevel", seasonal=4, freq_seasonal=[{"period": 12}]),
            None,
            "no steady state",
        ),
        (lambda y: ARIMA(y, order=(1, 1, 0)).smooth([0.5, 1]), "cycle", "Leave it out"),
    ],
)
def test_refusals(make, component, message):
    with quietly():
        model = make(Y)
    with pytest.raises(LookaheadError, match=message):
        DFPForecaster(model, component=component)


def test_a_cycle_that_the_fit_lost_is_announced():
    with pytest.warns(LookaheadWarning, match="almost zero.*start_params"):
        DFPForecaster(
            smoothed("rwdrift", changes={"sigma2.cycle": 1e-10}, **CYCLE), component="cycle"
        )


def test_what_has_no_dynamics_cannot_be_led():
    with pytest.raises(NotPredictableError, match="random walk"):
        wrap(smoothed("llevel"), tau=1, component="level")
    with pytest.raises(LookaheadError, match="not be stationary"):
        wrap(smoothed("llevel", cycle=True, stochastic_cycle=True), target=HPCycle())


@pytest.mark.parametrize(
    ("options", "params"),
    [
        ({"order": (2, 0, 0), "trend": "ct"}, [20, 0.1, 1.2, -0.4, 0.5, 1]),
        ({"order": (1, 1, 1), "trend": "c"}, [0.2, 0.6, 0.3, 0.5, 1]),
        ({"order": (1, 1, 0), "use_exact_diffuse": True}, [0.6, 0.0, 1]),
        ({"order": (1, 1, 0)}, [0.6, 2.0, 1e-11]),
        ({"order": (1, 0, 0), "seasonal_order": (0, 1, 1, 4)}, [0.8, -0.5, 0.5, 1]),
        ({"order": (1, 1, 0), "concentrate_scale": True}, [0.6, 0.5]),
        (
            {"order": (2, 0, 0), "enforce_stationarity": False, "trend": "c"},
            [20, 1.2, -0.4, 0.5, 1],
        ),
        ({"order": (1, 0, 1), "enforce_invertibility": False}, [0.9, 2.0, 0.5, 1]),
    ],
)
def test_sarimax_with_measurement_error(options, params, tmp_path):
    fitted = SARIMAX(Y, measurement_error=True, **options).smooth(params)
    res, origins = reloaded(wrap(fitted), tmp_path), [2, 9, 40, 116]
    found = res.predict(align="origin").iloc[origins]
    assert_allclose(found, statsmodels_forecasts(fitted, 3, origins), rtol=1e-7)
    for model in (fitted, fitted.extend(quarterly(124)[120:])):
        if model is fitted or "concentrate_scale" not in options:
            expected = model.get_forecast(6).summary_frame()
            assert_allclose(
                wrap(model).get_forecast(6).summary_frame(), expected, rtol=1e-6
            )


def test_an_autoregression_with_noise_is_an_arma(y):
    def fit(data):
        return SARIMAX(data - 10, order=(1, 0, 0), measurement_error=True).fit(disp=0)

    noisy = y + 2 * np.random.default_rng(0).normal(size=len(y))
    fitted = fit(noisy)
    phi, noise, shocks = fitted.params
    # Match the first autocorrelation of (1 - phi B) y to that of an MA(1).
    rho = -phi * noise / (shocks + (1 + phi**2) * noise)
    theta = (1 - np.sqrt(1 - 4 * rho**2)) / (2 * rho)
    arma = ARIMA(noisy - 10, order=(1, 0, 1), trend="n").smooth(
        [phi, theta, -phi * noise / theta]
    )
    res, expected = (wrap(model, 2, 1, (6, 32)) for model in (fitted, arma))
    assert_allclose(res.weights, expected.weights, atol=1e-10)
    assert_allclose(res.predict(), expected.predict(), atol=1e-9)
    assert_allclose(res.bse[:5], expected.bse[:5], rtol=1e-3)
    refitted = wrap(fit(noisy[:150])).append(noisy[150:] - 10, refit=True)
    assert_allclose(refitted.forecast(), fitted.forecast(3))

"""A backtest's forecast does not change when only the data after its origin do."""

import copy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import (
    ARDL,
    SARIMAX,
    UECM,
    VAR,
    VARMAX,
    VECM,
    AutoReg,
    ETSModel,
    ExponentialSmoothing,
    UnobservedComponents,
)
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace import exponential_smoothing

from lookahead_models import DFPForecaster
from lookahead_models.adapters.typed_numbers import is_typed

from ...helpers import quietly, simulate
from ..common import reloaded, wrap

ORIGIN = 40
Y = pd.Series(10 + simulate([0.7], [0.3], 64, seed=1), name="y")
X = pd.DataFrame({"x": simulate([0.5], [], 64, seed=2)})
OTHER = Y + np.where(Y.index > ORIGIN + 1, 3 + 2 * simulate([0.3], [], 64, seed=3), 0)
# After so few iterations, the estimates still show where the search began.
QUICK = {"disp": 0, "maxiter": 2}


def appended(make, data, **keywords):
    """Fit a model, and let statsmodels refit it from those estimates on one more value."""
    fitted = make(data[:-1]).fit(**copy.deepcopy(keywords))
    return fitted.append(data[-1:], refit=True, fit_kwargs=dict(keywords))


def restarted(model, **keywords):
    return model.fit(start_params=np.asarray(model.fit(**keywords).params), **keywords)


def pmdarima_updated(y):
    model = pytest.importorskip("pmdarima").ARIMA((1, 0, 1), maxiter=2)
    return model.fit(y[:-1]).update(y[-1:], maxiter=2)


def statsforecast(name, y, **options):
    return getattr(pytest.importorskip("statsforecast.models"), name)(**options).fit(
        y.values
    )


FITS = {
    "ARIMA": lambda y: appended(
        lambda z: ARIMA(z, order=(1, 0, 1)), y, method_kwargs={"maxiter": 2}
    ),
    "ARIMA applied": lambda y: (
        ARIMA(y[::-1].values, order=(1, 1, 1)).fit().apply(y, refit=True)
    ),
    "ARIMA by innovations": lambda y: ARIMA(y - 10, order=(1, 0, 0), trend="n").fit(
        method="innovations_mle",
        method_kwargs={
            "start_params": [y.autocorr(), y.var()],
            "minimize_kwargs": {"options": {"maxiter": 1}},
        },
    ),
    "ARIMA by GLS": lambda y: ARIMA(y, order=(2, 0, 0)).fit(method="burg"),
    "SARIMAX with a fixed coefficient": lambda y: (
        SARIMAX(y[:-1], order=(1, 0, 1), trend="c")
        .fit_constrained({"ma.L1": 0.3}, **QUICK)
        .append(y[-1:], refit=True, fit_kwargs=dict(QUICK))
    ),
    "SARIMAX with a concentrated scale": lambda y: appended(
        lambda z: SARIMAX(z, order=(1, 1, 0), concentrate_scale=True), y, **QUICK
    ),
    "SARIMAX from a partly computed start": lambda y: SARIMAX(y, trend="c").fit(
        [y.mean() / 2, 0.5, y.var()], **QUICK
    ),
    "UnobservedComponents": lambda y: appended(
        lambda z: UnobservedComponents(z, "llevel", autoregressive=1), y, **QUICK
    ),
    "VARMAX": lambda y: appended(VARMAX, X.assign(y=y), **QUICK),
    "VAR": lambda y: VAR(X.assign(y=y)).fit(2),
    "VECM": lambda y: VECM(X.assign(y=y).cumsum(), deterministic="co").fit(),
    "ARDL": lambda y: ARDL(y, 2, X, 3).fit(),
    "UECM": lambda y: UECM(y, 2, X, 2).fit(),
    "AutoReg": lambda y: AutoReg(y, 2, "ct", exog=X).fit(),
    "ETSModel": lambda y: restarted(ETSModel(y + 3 * np.sin(y.index**2)), **QUICK),
    "ETSModel with heuristic states": lambda y: ETSModel(
        y, trend="add", initialization_method="heuristic"
    ).fit(**QUICK),
    "state space smoothing": lambda y: appended(
        exponential_smoothing.ExponentialSmoothing, y, **QUICK
    ),
    "Holt-Winters": lambda y: ExponentialSmoothing(
        y, seasonal="add", seasonal_periods=4
    ).fit(),
    "pmdarima": pmdarima_updated,
    "statsforecast's ARIMA": lambda y: statsforecast("ARIMA", y, order=(1, 0, 0)),
    "statsforecast's ETS": lambda y: statsforecast("AutoETS", y, model="ANN"),
}


def early_forecasts(res):
    """Return both forecasts from two origins, afresh and then with a warm start."""
    with quietly():
        tests = [
            res.backtest(ORIGIN, end=ORIGIN + 1, progress=False, warm_start=warm_start)
            for warm_start in (False, True)
        ]
    forecasts = np.array([test.forecasts[["mse", "lookahead"]] for test in tests])
    assert np.isfinite(forecasts).all()
    return forecasts


@pytest.mark.parametrize("name", FITS)
def test_later_data_change_no_forecast(name, tmp_path):
    with quietly():
        first, second = (wrap(FITS[name](y), 2, variable="y") for y in (Y, OTHER))
    assert abs(first.model_params - second.model_params).max() > 1e-3
    assert_allclose(early_forecasts(reloaded(second, tmp_path)), early_forecasts(first))


@pytest.mark.parametrize("outliers", ["auto", [20, 50]])
@pytest.mark.parametrize("name", ["ARIMA", "AutoReg", "ARDL"])
def test_outliers_are_estimated_from_the_data_up_to_the_origin(name, outliers):
    spike = 12.0 * (Y.index == 20)
    with quietly():
        first, second = (
            wrap(FITS[name](y + spike), 2, 0.1, (6, 32), outliers=outliers, refit=True)
            for y in (Y, OTHER + 30.0 * (Y.index == 50))
        )
    assert_allclose(early_forecasts(second), early_forecasts(first))


def test_a_unit_root_that_only_later_data_show_changes_no_forecast():
    spiked = Y + 12.0 * (Y.index == 20)
    drifting = spiked + 60 * np.maximum(Y.index - ORIGIN - 1, 0) ** 0.25
    fits = [AutoReg(y, 1).fit() for y in (spiked, drifting)]
    assert fits[0].params.iloc[-1] < 0.9 and 0.999 < fits[1].params.iloc[-1] < 1.02
    first, second = (wrap(fitted, 2, outliers=[20]) for fitted in fits)
    assert_allclose(early_forecasts(second), early_forecasts(first))


def test_a_backtest_keeps_the_typed_part_of_a_start():
    early = SARIMAX(Y[: ORIGIN + 1], trend="c")
    with quietly():
        res = wrap(FITS["SARIMAX from a partly computed start"](Y), 2)
        intercept, _, variance = early.start_params
        expected = early.fit([intercept, 0.5, variance], **QUICK).forecast(2).iloc[-1]
    assert_allclose(early_forecasts(res)[0, 0, 0], expected)


@pytest.mark.parametrize("kind", [ETSModel, exponential_smoothing.ExponentialSmoothing])
def test_a_backtest_of_exponential_smoothing_keeps_a_typed_start(kind):
    with quietly():
        res = wrap(kind(Y).fit([0.3, 12], **QUICK), 2)
        expected = kind(Y[: ORIGIN + 1]).fit([0.3, 12], **QUICK).forecast(2).iloc[-1]
    assert_allclose(early_forecasts(res)[0, 0, 0], expected)


def test_typed_numbers_are_told_from_estimates():
    assert is_typed([0, -0.35, 1e-8, 123456, 2 / 3, 2 * np.pi / 20, 0.1 + 0.2]).all()
    assert not is_typed(Y).any()


def known_start(y):
    model = SARIMAX(y, trend="c")
    model.initialize_known([y.mean()], [[1.0]])
    return model.fit(disp=0)


def auto_arima(y):
    pmdarima = pytest.importorskip("pmdarima")
    return pmdarima.AutoARIMA(1, 0, 0, max_p=1, max_q=0, seasonal=False).fit(y)


@pytest.mark.parametrize(
    ("fit", "note"),
    [
        (
            lambda y: ARIMA(y, order=(1, 0, 0)).fit_constrained({"const": y.mean()}),
            "given for const are",
        ),
        (lambda y: ARIMA(y, order=(1, 0, 0)).fit_constrained({"const": 10.5}), None),
        (known_start, "given for the initial state are"),
        (
            lambda y: ExponentialSmoothing(
                y, initialization_method="known", initial_level=y.mean()
            ).fit(),
            "given for initial_level are",
        ),
        (auto_arima, "selected automatically"),
        (lambda y: statsforecast("AutoETS", y, model="AZN"), "selected automatically"),
        (
            lambda y: statsforecast("AutoARIMA", y, max_p=1, max_q=0),
            "selected automatically",
        ),
        (FITS["statsforecast's ARIMA"], None),
        (FITS["Holt-Winters"], None),
    ],
)
def test_what_a_backtest_cannot_estimate_again_is_noted(fit, note):
    with quietly():
        test = wrap(fit(Y), 2).backtest(60, end=60, progress=False)
    text = " ".join(str(test.summary()).split())
    assert note in text if note else "flatter" not in text


def test_a_formulas_splines_are_noted():
    model = DFPForecaster.from_formula("y ~ bs(x, df=3)", X.assign(y=Y), order=(1, 0, 0))
    summary = model.fit(tau=0).backtest(60, end=60, progress=False).summary()
    assert "bs() is set up on the regressors" in " ".join(str(summary).split())

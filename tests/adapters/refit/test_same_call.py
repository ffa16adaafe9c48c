"""A refit repeats the user's call of the library's fit, whatever its arguments were."""

import copy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.api import (
    SARIMAX,
    VAR,
    VARMAX,
    AutoReg,
    ETSModel,
    ExponentialSmoothing,
    UnobservedComponents,
)
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace import exponential_smoothing

from lookahead_models import LookaheadError, LookaheadWarning
from lookahead_models.adapters.description import describe

from ...helpers import quietly, simulate
from ..common import quarterly, reloaded, wrap

Y = quarterly(72)
Z = pd.Series(simulate([0.6], [0.3], 72, seed=2), Y.index, name="y")
X = pd.DataFrame(
    {"late": 1.0 * (np.arange(72) >= 66), "rain": np.sin(np.arange(72))}, Y.index
)
CYCLE = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
# After so few iterations, the estimates depend on every detail of the call.
QUICK = {"disp": 0, "maxiter": 2}


def holt(y):
    return ExponentialSmoothing(y, trend="add", damped_trend=True)


def with_fixed(model, fixed, **keywords):
    with model.fix_params(fixed):
        return model.fit(**keywords)


CALLS = {
    "dated cycle": lambda y, z: UnobservedComponents(y, "rwdrift", **CYCLE).fit(**QUICK),
    "undated cycle": lambda y, z: UnobservedComponents(
        y.to_numpy(), "rwdrift", **CYCLE
    ).fit(**QUICK),
    "cycle from a start": lambda y, z: UnobservedComponents(
        y, "rwdrift", cycle_period_bounds=(16, 40), **CYCLE
    ).fit([0.2, 0.5, 0.3, 0.9], **QUICK),
    "ARIMA start": lambda y, z: ARIMA(z, order=(1, 0, 1)).fit(
        [1, -0.3, 0.2, 2], method_kwargs=dict(QUICK)
    ),
    "start of the free parameters": lambda y, z: with_fixed(
        SARIMAX(z, order=(1, 0, 1)), {"ma.L1": 0.2}, start_params=[-0.3, 2], **QUICK
    ),
    "untransformed start": lambda y, z: SARIMAX(z).fit([2, 3], transformed=False, **QUICK),
    "bounds": lambda y, z: SARIMAX(z).fit(bounds=[(-0.2, 0.2), (None, np.inf)], disp=0),
    "Bounds": lambda y, z: SARIMAX(z).fit(
        method="minimize",
        min_method="TNC",
        bounds=optimize.Bounds([-0.2, 0.1], [0.2, 9]),
        **QUICK,
    ),
    "basinhopping": lambda y, z: SARIMAX(z).fit(
        method="basinhopping",
        niter=1,
        seed=1,
        minimizer={"method": "L-BFGS-B", "options": {"maxiter": 1}},
        disp=0,
    ),
    "all fixed": lambda y, z: ARIMA(z, order=(1, 0, 0)).fit_constrained(
        {"const": 0, "ar.L1": 0.1, "sigma2": 1}
    ),
    "fixed trend beside arrays": lambda y, z: ARIMA(
        y.to_numpy(), X["rain"].to_numpy()[: len(y)], (0, 1, 0), trend="t"
    ).fit_constrained({"x1": 0.1}),
    "innovations": lambda y, z: ARIMA(z, order=(1, 0, 1), trend="n").fit(
        method="innovations_mle",
        method_kwargs={
            "start_params": [-0.3, 0.2, 2],
            "minimize_kwargs": {"method": "Nelder-Mead", "options": {"maxiter": 5}},
        },
    ),
    "innovations from default": lambda y, z: ARIMA(z, order=(1, 0, 1), trend="n").fit(
        method="innovations_mle",
        method_kwargs={"minimize_kwargs": {"options": {"maxiter": 1}}},
    ),
    "GLS max_iter": lambda y, z: ARIMA(z, order=(1, 0, 0)).fit(
        method="burg", gls_kwargs={"max_iter": 1}
    ),
    "ETS": lambda y, z: ETSModel(y, seasonal="add").fit(**QUICK),
    "ETS start": lambda y, z: ETSModel(
        y, trend="add", bounds={"smoothing_level": (0.1, 0.9)}
    ).fit([0.5, 0.2, 99, 1], **QUICK),
    "ETS bound of no width": lambda y, z: ETSModel(
        y, bounds={"smoothing_level": (0.3, 0.3)}
    ).fit(disp=0),
    "state space smoothing": lambda y, z: exponential_smoothing.ExponentialSmoothing(y).fit(
        [0.9, 99], **QUICK
    ),
    "Holt without the grid": lambda y, z: holt(y).fit(use_brute=False, method="TNC"),
    "Holt by least squares": lambda y, z: holt(y).fit(0.5, method="ls", use_brute=False),
    "Holt with fix_params": lambda y, z: with_fixed(holt(y), {"smoothing_trend": 0.4}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_refit_is_the_same_call_on_the_new_data(name, tmp_path):
    with quietly():
        fitted, expected = CALLS[name](Y, Z), CALLS[name](Y[:60], Z[:60])
    res = reloaded(wrap(fitted), tmp_path)
    data = pd.Series(res.core.fitted.sample.values, Y.index)[:60]
    exog = X["rain"].to_numpy()[:60] if res.core.fitted.exog_names else None
    with quietly():
        found = res.apply(data, exog, refit=True).model_params
    assert_allclose(found, wrap(expected).model_params, rtol=1e-5, atol=1e-7)


def test_feasible_gls_stops_where_it_did():
    with quietly():
        fitted = ARIMA(Z, order=(1, 0, 0)).fit(method="burg", gls_kwargs={"tolerance": 1e3})
    assert_allclose(wrap(fitted).apply(Z, refit=True).model_params, fitted.params)


def test_a_varmax_starts_where_the_user_did():
    data = pd.DataFrame({"y": Z, "x": Y.diff().fillna(0)})
    start = [0, 0, 0.1, 0, 0, 0.1, 1, 0, 3]
    with quietly():
        res = wrap(VARMAX(data).fit(start, **QUICK), variable="y")
        expected = VARMAX(data[:60]).fit(start, **QUICK)
        assert_allclose(res.apply(data[:60], refit=True).model_params, expected.params)


def test_a_backtest_repeats_the_call_without_a_regressor_that_is_still_zero():
    def fit(n, exog, start):
        model = SARIMAX(Z[:n], exog[:n], order=(1, 0, 0))
        return with_fixed(model, {"rain": 0.5}, start_params=start, **QUICK)

    with quietly():
        res, early = wrap(fit(72, X, [4, -0.3, 2]), 1), fit(61, X[["rain"]], [-0.3, 2])
    test = res.backtest(60, end=60, progress=False)
    assert_allclose(test.forecasts["mse"], early.forecast(exog=X[["rain"]][61:62]))


def test_a_backtest_reports_each_caution_as_what_it_is():
    def notes(test):
        return " ".join(str(test.summary()).split())

    with quietly():
        res = wrap(AutoReg(Z, 1, exog=X).fit(), 1)
        hurried = wrap(SARIMAX(Z, order=(1, 0, 1)).fit(disp=0, maxiter=1), 1)
    test = res.backtest(60, 4, progress=False)
    assert "2 of 3 estimations, between 2005Q1 and 2006Q1, came with a" in notes(test)
    assert "are constant" in notes(test) and "converge" not in notes(test)
    assert "1 of 2 estimations, at 2006Q2, came" in notes(test.between("2006Q3"))
    expected = "1 of 1 estimations, at 2005Q1, did not converge"
    assert expected in notes(hurried.backtest(60, 20, progress=False))


def test_a_constant_regressor_is_kept_beside_a_cycle():
    ones = pd.DataFrame({"const": 1.0}, Y.index)
    with quietly():
        fitted = UnobservedComponents(Z + 9, exog=ones, irregular=True, **CYCLE).fit(
            **QUICK
        )
        again = wrap(fitted).apply(Z + 9, ones, refit=True)
    assert_allclose(again.model_params, fitted.params)


def test_a_start_for_an_initial_state_is_not_used_on_a_later_window():
    with quietly():
        res = wrap(ETSModel(Y).fit([0.5, 99], **QUICK))
        model = ETSModel(Y[40:])
        expected = model.fit([0.5, model.start_params[1]], **QUICK)
        assert_allclose(res.apply(Y[40:], refit=True).model_params, expected.params)


@pytest.mark.parametrize(
    ("fit", "name", "options"),
    [
        (holt(Y).fit, "minimize_kwargs", {"minimize_kwargs": {"options": {"maxiter": 1}}}),
        (
            SARIMAX(Z).fit,
            "constraints",
            {
                "method": "minimize",
                "min_method": "SLSQP",
                "constraints": {"type": "ineq", "fun": lambda params: params[0] - 0.2},
                "disp": 0,
            },
        ),
    ],
)
def test_an_argument_that_cannot_be_read_back_is_named(fit, name, options):
    with quietly():
        res = wrap(fit(**options))
        data = res.core.fitted.sample.values
    with pytest.warns(LookaheadWarning) as caught:
        res.apply(data, refit=True)
    assert any(f"{name}, which cannot be read" in str(w.message) for w in caught)
    with quietly():
        again = res.apply(data, refit=True, fit_kwargs={name: options[name]})
    assert_allclose(again.model_params, res.model_params)
    assert not any("cannot be read" in text for text in again.core.fitted.cautions)


@pytest.mark.parametrize(
    ("model", "first", "fit_kwargs"),
    [
        (ARIMA(Z, order=(1, 0, 1)), {}, {"method_kwargs": {"maxiter": 1}}),
        (ARIMA(Z, order=(1, 0, 1)), {}, {"method_kwargs": {"method": "nm"}}),
        (ARIMA(Z, order=(1, 0, 0)), {"start_params": [0, 0, 1]}, {"method": "burg"}),
        (
            ARIMA(Z, order=(1, 0, 0)),
            {"method": "burg"},
            {"method": "statespace", "gls": False},
        ),
        (
            SARIMAX(Z),
            {"start_params": [0, 1], "disp": 0},
            {"start_params": [0.5, 9], **QUICK},
        ),
        (SARIMAX(Z), {"disp": 0}, {"method": "powell", "cov_type": "oim", "disp": 0}),
        (
            AutoReg(Z, 1),
            {"cov_type": "HAC", "cov_kwds": {"maxlags": 2}},
            {"cov_type": "HC0"},
        ),
        (ETSModel(Z), {"disp": 0}, QUICK),
        (ExponentialSmoothing(Z), {}, {"smoothing_level": 0.2}),
    ],
)
def test_fit_kwargs_go_to_the_library_for_one_refit(model, first, fit_kwargs):
    as_given = repr(fit_kwargs)
    with quietly():
        res = wrap(model.fit(**first))
        found = res.apply(Z[:70]).append(Z[70:], refit=True, fit_kwargs=fit_kwargs)
        assert repr(fit_kwargs) == as_given
        expected = wrap(model.fit(**fit_kwargs)).core.fitted.params
        next_refit = found.apply(Z, refit=True)
    assert_allclose(found.model_params, expected.values, rtol=1e-6)
    assert_allclose(found.core.fitted.params.std_errors, expected.std_errors, rtol=1e-4)
    assert_allclose(next_refit.model_params, res.model_params, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fit_kwargs": {"verbose": False}}, "Pass refit=True"),
        ({"refit": True, "fit_kwargs": "nm"}, "Give a dictionary"),
        ({"refit": True, "fit_kwargs": {"maxlags": 3}}, "the same model"),
        ({"refit": True, "fit_kwargs": {"maxiter": 3}}, r"these fit_kwargs: \['maxiter'\]"),
    ],
)
def test_bad_fit_kwargs_are_refused(arguments, message):
    data = pd.DataFrame({"y": Z, "x": X["rain"] + Y.diff().fillna(0)})
    with pytest.raises(LookaheadError, match=message):
        wrap(VAR(data).fit(1), variable="y").apply(data, **arguments)


def test_pmdarima_keeps_its_start_and_its_iteration_limit():
    kind = pytest.importorskip("pmdarima").ARIMA
    for fit in (
        lambda z: kind((1, 0, 0), start_params=[1, -0.3, 2], maxiter=2).fit(z),
        lambda z: kind((1, 0, 1)).fit(z, maxiter=1),
    ):
        with quietly():
            found = wrap(fit(Z)).apply(Z[:60], refit=True).model_params
        assert_allclose(found, fit(Z[:60]).params())


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("ARIMA", {"order": (1, 1, 0), "include_drift": True, "fixed": {"drift": 0.8}}),
        ("ARIMA", {"order": (0, 1, 1), "method": "ML", "fixed": {"ex_2": 0.5}}),
        ("AutoRegressive", {"lags": [2], "include_mean": False}),
    ],
)
def test_statsforecast_refits_its_own_models(kind, options):
    make = getattr(pytest.importorskip("statsforecast.models"), kind)
    y = (Z if kind == "AutoRegressive" else Y).to_numpy()
    with quietly():
        res = wrap(make(**copy.deepcopy(options)).fit(y, X.to_numpy()))
        found = res.apply(y[:60], X.to_numpy()[:60], refit=True).model_params
        if "ex_2" in options.get("fixed", ()):
            options = options | {"fixed": {"ex_1": 0.5}}
        expected = make(**options).fit(y[:60], X[["rain"]].to_numpy()[:60]).model_["coef"]
    expected |= {"ex_1": 0.0, "ex_2": expected["ex_1"]}
    assert found.to_dict() == pytest.approx(expected)


def test_auto_arima_keeps_its_truncation():
    models = pytest.importorskip("statsforecast.models")
    small = {"d": 0, "max_p": 1, "max_q": 0, "approximation": True, "truncate": 40}
    with quietly():
        fitted = models.AutoARIMA(**small).fit(Z.to_numpy())
        found = wrap(fitted).apply(Z, refit=True).model_params
    assert found.to_dict() == pytest.approx(fitted.model_["coef"])


def test_statsmodels_estimates_a_statsforecast_model_across_gaps():
    models = pytest.importorskip("statsforecast.models")
    y = Y.mask(np.arange(72) == 30)
    with quietly():
        fitted = models.ARIMA((1, 1, 0), include_drift=True, fixed={"drift": 0.8})
        res = wrap(fitted.fit(Y.to_numpy()))
        found = res.apply(y, refit=True).apply(y, refit=True).model_params
        model = ARIMA(y, order=(1, 1, 0), trend="t", enforce_stationarity=False)
        expected = model.fit_constrained({"x1": 0.8})
    assert found.to_dict() == pytest.approx({"ar1": expected.arparams[0], "drift": 0.8})
    with pytest.raises(LookaheadError, match="takes no options"):
        res.apply(Y, refit=True, fit_kwargs={"maxiter": 1})


def test_a_kalman_filter_that_stopped_too_soon_is_announced():
    variances, y = np.array([1.0, 1e-3]), Z + np.linspace(0, 3, 72)
    for scale, is_announced in [(1.0, False), (1e-4, True)]:
        fitted = UnobservedComponents(scale * y, "llevel").smooth(scale**2 * variances)
        cautions = describe(fitted).cautions
        assert any("too soon" in caution for caution in cautions) == is_announced
        gap = wrap(fitted, 1).forecast().iloc[0] - fitted.forecast().iloc[0]
        assert (abs(gap) > 0.01 * scale) == is_announced

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import SARIMAX, VAR, VARMAX, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from lookahead_models import LookaheadWarning
from lookahead_models.adapters.description import describe
from lookahead_models.adapters.refit import estimation

from ...helpers import quietly
from ..common import quarterly, reloaded, wrap


def known(y):
    model = SARIMAX(y, order=(2, 0, 0), trend="c")
    model.initialize_known([30.0, 0.0], np.eye(2))
    return model.fit(disp=0)


def sarimax(**keywords):
    return lambda y: SARIMAX(y, order=(2, 0, 0), trend="c").fit(disp=0, **keywords)


@pytest.mark.parametrize(
    "fit",
    [
        lambda y: SARIMAX(y, order=(2, 0, 0), trend="c", loglikelihood_burn=40).fit(disp=0),
        lambda y: SARIMAX(y, order=(1, 1, 0), initial_variance=2.0).fit(disp=0),
        lambda y: SARIMAX(y, order=(2, 0, 0), initialization="diffuse").fit(disp=0),
        lambda y: SARIMAX(y, order=(1, 0, 1), tolerance=1e-2).fit(disp=0),
        known,
        sarimax(pgtol=0.05),
        sarimax(method="nm", maxiter=30),
        sarimax(method="bfgs", gtol=0.05, optim_score="harvey"),
        sarimax(cov_type="robust_oim"),
        lambda y: ARIMA(y, order=(2, 0, 0), trend="n").fit(
            method="yule_walker", method_kwargs={"adjusted": True}
        ),
        lambda y: ARIMA(y, order=(2, 0, 1), trend="n").fit(
            method="hannan_rissanen", method_kwargs={"initial_ar_order": 8}
        ),
        lambda y: ARIMA(y, order=(2, 0, 0)).fit(
            method="yule_walker", method_kwargs={"adjusted": True}, gls_kwargs={"n_iter": 1}
        ),
        lambda y: ARIMA(y, order=(2, 0, 0)).fit(gls=True),
        lambda y: AutoReg(y, 2).fit(cov_type="HC1"),
        lambda y: AutoReg(y, 2).fit(cov_type="HAC", cov_kwds={"maxlags": 4}),
    ],
)
def test_a_refit_keeps_every_option(y, fit, tmp_path):
    y = y - 10
    with quietly():
        res = reloaded(wrap(fit(y[:80]), tau=0.2, period=(6, 32)), tmp_path)
        found, expected = (
            res.append(y[80:120], refit=True),
            wrap(fit(y[:120]), 3, 0.2, (6, 32)),
        )
        assert_allclose(found.predict(), expected.predict(), rtol=1e-7)
    assert_allclose(found.bse, expected.bse, rtol=1e-6)


def test_a_covariance_that_cannot_be_repeated_is_announced(y):
    groups = {"groups": np.arange(238) // 10}
    res = wrap(AutoReg(y, 2).fit(cov_type="cluster", cov_kwds=groups))
    with pytest.warns(LookaheadWarning, match="classical covariance"):
        res.append([10.0], refit=True)


def test_pmdarima_is_refitted_to_convergence_after_update(y):
    kind = pytest.importorskip("pmdarima").ARIMA
    with quietly():
        updated = kind((2, 0, 1)).fit(y[:90]).update(y[90:100])
        found = wrap(updated).apply(y, refit=True).forecast()
        assert_allclose(found, kind((2, 0, 1)).fit(y).predict(3))


@pytest.mark.parametrize("rows", [slice(60), slice(130, 200)])
@pytest.mark.parametrize(
    "fit",
    [
        lambda y, x: ARIMA(y["gdp"], x, order=(1, 0, 0)).fit(),
        lambda y, x: ARIMA(y["gdp"], x, order=(1, 1, 0)).fit(),
        lambda y, x: SARIMAX(y["gdp"], x, order=(1, 0, 0), trend="c").fit(disp=0),
        lambda y, x: AutoReg(y["gdp"], 2, exog=x).fit(),
        lambda y, x: UnobservedComponents(y["gdp"], "llevel", exog=x).fit(disp=0),
        lambda y, x: VAR(y, x).fit(1),
    ],
)
def test_a_dummy_that_is_constant_in_the_window_is_left_out(several, fit, rows):
    steps = np.arange(400)
    x = pd.DataFrame({"after": 1.0 * (steps >= 100), "rain": np.sin(steps)}, several.index)
    with quietly():
        res = wrap(fit(several[:200], x[:200]), variable="gdp")
        expected = wrap(fit(several[rows], x[["rain"]][rows]), variable="gdp")
    data = several[rows] if res.weights.ndim == 2 else several["gdp"][rows]
    with pytest.warns(LookaheadWarning, match=r"\['after'\] are constant"):
        found = res.apply(data, x, refit=True)
    assert_allclose(found.forecast(exog=x), expected.forecast(exog=x), rtol=1e-7)


DATES = [70, 71, 150]


def refitted(model, **arguments):
    with quietly():
        fitted = describe(model, **arguments).with_options(outliers=DATES)
        return estimation.refit(fitted, fitted.sample).process


def shocked(y, size=1.0, lasting=True):
    jumps = np.zeros(len(y))
    jumps[DATES] = size * np.array([-40, 15, 25])
    return y.add(np.cumsum(jumps) if lasting else jumps, axis=0)


@pytest.mark.parametrize(("kind", "trend"), [(ARIMA, "t"), (SARIMAX, "c")])
def test_outliers_are_missing_differences(level, kind, trend):
    y = shocked(level)
    changes = y.diff().mask(np.isin(np.arange(200), DATES))[1:]
    keywords = {"disp": 0} if kind is SARIMAX else {}
    expected = kind(changes, order=(1, 0, 1), trend="c").fit(**keywords)
    found = refitted(kind(y, order=(1, 1, 1), trend=trend).smooth([0, 0.5, 0, 1]))
    constant = found.outside.trend[1] if kind is ARIMA else found.inside.trend[0]
    assert_allclose([constant, *found.params, found.sigma2], expected.params, rtol=1e-6)
    assert_allclose(np.diag(found.cov) ** 0.5, expected.bse[1:3], rtol=1e-5)
    assert found.diff == 1


def test_outliers_with_seasons_regressors_and_fixed_parameters(level, regressors):
    x, y = regressors[:200], shocked(level)
    changes = y.diff().mask(np.isin(np.arange(200), DATES))[1:]
    arma = ARIMA(changes, x.diff()[1:], (1, 0, 0), (0, 0, 1, 4), "n")
    expected = arma.fit_constrained({"rain": 0.1})
    found = refitted(ARIMA(y, x, (1, 1, 0), (0, 0, 1, 4)).fit_constrained({"rain": 0.1}))
    assert_allclose([*found.outside.slopes, *found.params], expected.params[:4], rtol=1e-6)


def test_outliers_under_a_seasonal_difference_are_as_good_as_step_dummies(level):
    y, orders = shocked(level), {"order": (1, 1, 0), "seasonal_order": (0, 1, 0, 4)}
    expected = ARIMA(y, np.tri(200)[:, DATES], **orders).fit(method="innovations_mle")
    found = refitted(ARIMA(y, **orders).fit())
    assert_allclose(found.params, expected.arparams, atol=0.01)


def test_outliers_in_a_varmax_are_missing_rows(several):
    data = shocked(several[["gdp", "orders"]][:160], lasting=False)
    expected = VARMAX(data.mask(data.isin(data.iloc[DATES]))).fit(disp=0, maxiter=5)
    found = refitted(VARMAX(data).fit(disp=0, maxiter=5), variable="gdp")
    assert_allclose(found.params[:4], expected.params[2:6])


def test_outliers_in_an_autoregression_are_as_good_as_dummies(y):
    data = shocked(y, lasting=False)
    expected = ARIMA(data, np.eye(240)[:, DATES], order=(2, 0, 0)).fit(
        method="innovations_mle"
    )
    assert_allclose(refitted(AutoReg(data, 2).fit()).params, expected.arparams, atol=0.01)


@pytest.mark.parametrize(
    ("fit", "lasting"),
    [
        (
            lambda y: ETSModel(y["gdp"].cumsum(), trend="add", damped_trend=True).fit(
                disp=0
            ),
            None,
        ),
        (lambda y: UnobservedComponents(y["gdp"], "llevel").fit(disp=0), True),
        (lambda y: VAR(y).fit(2), False),
    ],
)
def test_the_size_of_an_outlier_does_not_reach_the_estimates(several, fit, lasting):
    # Cumulated, a single spike is a lasting jump.
    data = several[:200] - several[:200].mean()
    with quietly():
        small, large = (
            refitted(
                fit(shocked(data, size, bool(lasting))),
                variable=None if lasting is None else "gdp",
            )
            for size in (0, 3)
        )
        clean = describe(fit(data), None if lasting is None else "gdp").process
    assert_allclose(large.params, small.params, atol=2e-3)
    assert_allclose(large.variance, clean.variance, rtol=0.06)


def test_a_refit_can_keep_the_differences():
    y = quarterly(seed=1)
    line = pd.Series(np.cumsum(1 + np.random.default_rng(0).normal(size=120)), y.index)
    with quietly():
        fitted = describe(UnobservedComponents(y, "lltrend").smooth([1, 1, 1]))
        sample = fitted.with_new_data(line, None).sample
        orders = [
            estimation.refit_at_origin(fitted, sample, same_differences=same).process.diff
            for same in (False, True)
        ]
    assert orders == [1, 2]

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.api import VAR, VARMAX
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    LookaheadError,
    MaxLeadForecaster,
    PCSForecaster,
    empirical_lead,
)

from ...helpers import band_lead, quietly, simulate_var

BAND = (6, 32)
DESIGNS = [
    (DFPForecaster, {}, {"tau": 1}),
    (DFPForecaster, {"length": 60}, {"tau": 1, "criterion": "mse", "track": "mean"}),
    (PCSForecaster, {}, {"tau": 0.3, "period": BAND}),
    (MaxLeadForecaster, {}, {"tau": 0.7, "period": BAND, "holding_time": 7}),
    (LeadingIndicator, {"target": HPTrend(100)}, {"tau": 1}),
]


@pytest.mark.parametrize(
    ("trend", "with_exog"), [("c", False), ("n", False), ("ctt", True)]
)
def test_var_forecasts_as_statsmodels(several, regressors, trend, with_exog):
    exog, future = (regressors[:200], regressors[200:204]) if with_exog else (None, None)
    fitted = VAR(several[:200], exog).fit(2, trend=trend)
    res = DFPForecaster(fitted, 1, variable="orders").fit(tau=0)
    assert_allclose(res.predict()[2:], fitted.fittedvalues["orders"])
    expected = fitted.forecast_interval(several.to_numpy()[198:200], 4, exog_future=future)
    for each in (res, res.apply(several[:200], exog, refit=True)):
        found = each.get_forecast(4, future).summary_frame().drop(columns="mean_se")
        assert_allclose(found, np.array(expected)[:, :, 1].T)


@pytest.mark.parametrize(
    "options",
    [{"order": (1, 1), "trend": "ct"}, {"order": (2, 0), "error_cov_type": "diagonal"}],
)
def test_varmax_forecasts_as_statsmodels(several, regressors, options):
    data = several.iloc[:100, :2].copy()
    data.iloc[30, 0] = data.iloc[50] = np.nan
    with quietly():
        fitted = VARMAX(data, regressors[:100], **options).fit(maxiter=3, disp=0)
        res = DFPForecaster(fitted, 1, variable="gdp").fit(tau=0)
        refitted = res.apply(data, regressors, refit=True)
    assert_allclose(res.predict()[1:], fitted.fittedvalues["gdp"][1:])
    expected = fitted.get_forecast(4, exog=regressors[100:104])
    for each in (res, refitted):
        found = each.get_forecast(4, regressors)
        assert_allclose(found.predicted_mean, expected.predicted_mean["gdp"])
        assert_allclose(found.se_mean, expected.se_mean["gdp"])


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS)
def test_order_and_units_of_the_columns_do_not_matter(
    var, several, kind, arguments, setting
):
    res = kind(var, 3, variable="gdp", **arguments).fit(**setting)
    shuffled = (several * [1, 1e4, 1e-3])[["rate", "gdp", "orders"]]
    other = kind(VAR(shuffled).fit(2), 3, variable="gdp", **arguments).fit(**setting)
    assert res.weights.columns.tolist() == ["gdp", "orders", "rate"]
    assert_allclose(other.weights[res.weights.columns], res.weights, atol=1e-8)
    assert_allclose(other.bse[res.weights.columns], res.bse, atol=1e-6)
    assert_allclose(other.predict(), res.predict(), atol=1e-7)
    assert_allclose(res.predict(several[["rate", "gdp", "orders"]]), res.predict())
    assert other.time_shift == pytest.approx(res.time_shift)


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS)
@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
def test_one_variable_is_the_univariate_result(y, kind, arguments, setting):
    data = y - 10
    with quietly():
        vector = VARMAX(data.to_frame(), order=(2, 1), trend="n").smooth(
            [1.2, -0.35, 0.3, 1.1]
        )
    single = ARIMA(data, order=(2, 0, 1), trend="n").smooth([1.2, -0.35, 0.3, 1.21])
    found, expected = (
        kind(model, 3, **arguments).fit(**setting) for model in (vector, single)
    )
    for name in ("weights", "bse", "ar_weights"):
        assert_allclose(getattr(found, name)["y"], getattr(expected, name), atol=1e-6)
    for name in ("time_shift", "lead", "relative_mse", "lambda_", "lead_bound"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name))
    assert_allclose(found.get_forecast().conf_int(), expected.get_forecast().conf_int())
    assert_allclose(found.predict(), expected.predict(), atol=1e-9)


@pytest.mark.parametrize(("kind", "arguments", "setting"), DESIGNS[:4])
@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
def test_claims_hold_on_a_long_sample(kind, arguments, setting):
    data = pd.DataFrame(simulate_var(60_000, seed=1), columns=["gdp", "orders", "rate"])
    fitted = VAR(data).fit(2, trend="n")
    res = kind(fitted, 3, variable="gdp", **arguments).fit(**setting)
    mse = kind(fitted, 3, variable="gdp", length=len(res.weights)).fit(tau=0, period=BAND)
    own, benchmark = res.predict(align="origin"), mse.predict(align="origin")
    claimed = band_lead(res.weights, mse.weights, BAND)
    assert "period" not in setting or claimed == pytest.approx(setting["tau"])
    assert empirical_lead(own, benchmark, BAND, draws=20).lead == pytest.approx(
        claimed, abs=0.03
    )
    assert 1 / (np.sign(own).diff().abs() == 2).mean() == pytest.approx(
        res.holding_time, 0.03
    )
    measured = [own.corr(data["gdp"].shift(-lead)) for lead in (0, 3)]
    assert_allclose(measured, res.ccf([0, 3]), atol=0.01)
    on_data = sum(signal.lfilter(res.ar_weights[name], 1, data[name]) for name in data)
    assert_allclose(own[500:], res.scale * on_data[500:], atol=1e-8)


def test_the_lead_at_zero_is_the_limit_of_the_cross_spectrum(var):
    model = DFPForecaster(var, 3, variable="gdp")
    slow = band_lead(model.fit(tau=1).weights, model.fit(tau=0).weights, (9000, 10000))
    assert slow == pytest.approx(1, abs=1e-3)


def test_bands_match_the_spread_over_samples():
    fits = [
        DFPForecaster(VAR(simulate_var(2000, seed)).fit(2), 3, variable=0, length=40).fit()
        for seed in range(120)
    ]
    spread = np.std([res.weights[:3] for res in fits], axis=0)
    # A spread from 120 samples has a standard error of 6.5%.
    assert_allclose(np.mean([res.bse[:3] for res in fits[:10]], axis=0), spread, rtol=0.22)
    assert fits[0].conf_int().index.names == ["lag", "series"]


def test_new_rows(var, several):
    res = DFPForecaster(var, 3, variable="gdp").fit()
    found = res.apply(several[:-2]).append(several[-2:-1]).append(several.to_numpy()[-1])
    assert_allclose(found.forecast(), res.forecast())


def test_refusals(var, several):
    for variable in (None, "GDP"):
        with pytest.raises(LookaheadError, match="variable='gdp'"):
            DFPForecaster(var, 3, variable=variable)
    with pytest.raises(LookaheadError, match=r"each of \['rate'\]"):
        DFPForecaster(var, 3, variable="gdp").fit().predict(several[["gdp", "orders"]])
    with pytest.raises(LookaheadError, match="explosive"):
        DFPForecaster(
            VAR(several.add(1.03 ** np.arange(400), axis=0)).fit(1), variable="gdp"
        )

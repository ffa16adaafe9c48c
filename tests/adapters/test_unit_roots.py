import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR, VARMAX, AutoReg

import lookahead_models as lm
from lookahead_models import DFPForecaster, LookaheadError, MaxLeadForecaster, PCSForecaster
from lookahead_models.predictor.published_lead import published_lead

from ..helpers import monthly, quietly

BAND = (6, 32)


def series(root, count=200, seed=0, drift=0.0):
    shocks = np.random.default_rng(seed).normal(size=count)
    return lfilter([1], np.poly([root, 0.6]), drift + shocks)


def pair(root, count=200, seed=0, drift=0.0):
    first = series(root, count, seed, drift)
    return pd.DataFrame({"a": first, "b": 0.5 * first + series(0.5, count, seed + 100)})


def with_root(fitted, root):
    """Scale the roots of a fitted VAR without a constant, so that the largest is `root`."""
    results = fitted._results
    factor = root * np.abs(results.roots).min()
    params = (
        results.params * np.repeat(factor ** np.arange(1, results.k_ar + 1), 2)[:, None]
    )
    arguments = results.endog, results.endog_lagged, params, results.sigma_u, results.k_ar
    return type(results)(*arguments, model=results.model, trend="n", names=results.names)


def largest_root(fitted):
    return 1 / np.abs(fitted.roots).min()


@pytest.fixture(scope="module")
def var_in_levels():
    return VAR(pair(1.0)).fit(2, trend="n")


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("with_exog", [False, True])
def test_a_var_above_one_forecasts_as_statsmodels(regressors, trend, with_exog):
    data = pair(1.015, drift=0.5)
    values = regressors.to_numpy()
    exog, future = (values[:200], values[200:212]) if with_exog else (None, None)
    fitted = VAR(data, exog).fit(2, trend=trend)
    assert 1 < largest_root(fitted) < 1.02
    res = DFPForecaster(fitted, 1, variable="b").fit(tau=0)
    assert_allclose(res.predict()[2:], fitted.fittedvalues["b"], atol=1e-7)
    expected = fitted.forecast_interval(data.to_numpy()[-2:], 12, exog_future=future)
    found = res.get_forecast(12, future).summary_frame().drop(columns="mean_se")
    assert_allclose(found, np.array(expected)[:, :, 1].T, rtol=1e-9)


@pytest.mark.parametrize(
    "keywords", [{"lags": 2}, {"lags": [1, 2, 5], "seasonal": True, "trend": "ct"}], ids=str
)
def test_an_autoregression_above_one_forecasts_as_statsmodels(keywords, tmp_path):
    y = monthly(series(1.01, drift=0.5))
    fitted = AutoReg(y, **keywords).fit()
    assert 1 < largest_root(fitted) < 1.02
    DFPForecaster(fitted, 1).fit(tau=0).save(tmp_path / "fit.json")
    res = lm.load(tmp_path / "fit.json")
    assert_allclose(res.predict()[5:], fitted.fittedvalues[y.index[5] :], atol=1e-7)
    expected = fitted.get_prediction(200, 213).summary_frame()
    assert_allclose(res.get_forecast(14).summary_frame(), expected, rtol=1e-9)
    # The forecast of a change over three steps misses by a sum of three responses.
    responses = lfilter([1], np.poly(1 / fitted.roots).real, np.eye(8)[0])
    responses[3:] -= responses[:-3].copy()
    change = DFPForecaster(fitted, 8, change=3).fit(tau=0).get_forecast()
    assert change.se_mean.iloc[-1] ** 2 == pytest.approx(
        fitted.sigma2 * responses @ responses
    )


def test_a_root_of_exactly_one_with_a_drift():
    y = monthly(series(1.0, drift=0.5))
    fitted = AutoReg(y, 2).fit()
    fitted._results._params[:] = [0.5, 1.6, -0.6]
    res = DFPForecaster(fitted, 6).fit(tau=0)
    assert_allclose(res.forecast(), fitted.forecast(6), rtol=1e-10)


@pytest.mark.parametrize("forecaster", [DFPForecaster, PCSForecaster, MaxLeadForecaster])
def test_nothing_jumps_as_a_root_passes_through_one(var_in_levels, forecaster):
    def outputs(root):
        model = forecaster(with_root(var_in_levels, root), 4, variable="a")
        res = model.fit(tau=0.5, period=BAND)
        limited = model.fit(max_loss=0.05, period=BAND)
        gap = res.predict().iloc[-1] - model.fit(tau=0, period=BAND).predict().iloc[-1]
        return res.relative_mse - 1, limited.lead, gap

    rows = np.array([outputs(root) for root in (0.9989, 0.9991, 0.9999, 1.0, 1.0001)])
    assert_allclose(rows[1:, :2], rows[:-1, :2], rtol=0.005)
    assert_allclose(rows[2:, 2], rows[1:-1, 2], rtol=0.05)


@pytest.mark.parametrize("target", [None, lm.MovingAverage(3)], ids=str)
def test_an_ar1_stays_collinear_through_one(target):
    def fit(root):
        fitted = AutoReg(series(0.5), 1, trend="n").fit()
        fitted._results._params[:] = root
        return DFPForecaster(fitted, 3, target=target).fit(tau=0.3, period=BAND)

    with quietly():
        below, above = fit(0.9989), fit(1.0001)
    assert above.case == below.case
    assert above.relative_mse - 1 == pytest.approx(below.relative_mse - 1, rel=0.01)


@pytest.mark.parametrize("root", [1.0, 1.0005])
@pytest.mark.parametrize("quantity", [{}, {"change": 4}], ids=["level", "change"])
def test_stated_lead_and_cost_are_those_of_a_simulation(var_in_levels, root, quantity):
    fitted = with_root(var_in_levels, root)
    errors = np.random.default_rng(2).normal(size=(12_000, 2))
    values = errors @ np.linalg.cholesky(fitted.sigma_u).T
    for t in range(2, len(values)):
        values[t] += fitted.coefs[0] @ values[t - 1] + fitted.coefs[1] @ values[t - 2]
    data = pd.DataFrame(values, columns=["a", "b"])
    model = MaxLeadForecaster(fitted, 3, variable="a", **quantity)
    res = model.fit(tau=0.5, period=BAND)
    with quietly():
        ours, own = (
            r.apply(data).predict()[100:] for r in (res, model.fit(tau=0, period=BAND))
        )
    outcomes = data["a"].diff(4) if quantity else data["a"]
    cost = np.mean((ours - own) ** 2) / np.mean((outcomes[100:] - own) ** 2)
    assert cost == pytest.approx(res.relative_mse - 1, rel=0.1)
    measured = lm.empirical_lead(ours, own, BAND, differences=0)
    assert measured.lead == pytest.approx(0.5, abs=0.05)


def test_a_trending_series_is_not_drawn_towards_a_distant_mean():
    y = monthly(series(0.995, 400, drift=2.0))
    fitted = AutoReg(y, 2).fit()
    assert 0.99 < largest_root(fitted) < 0.999
    model = DFPForecaster(fitted, 6)
    res, own = model.fit(tau=0.5, period=BAND), model.fit(tau=0)
    measured = np.mean(res.resid[10:] ** 2) / np.mean(own.resid[10:] ** 2)
    # The tolerance is sampling error. Shrinking towards the mean gives 6.
    assert measured == pytest.approx(res.relative_mse, abs=0.1)
    assert "starts far from the mean" in " ".join(str(res.summary()).split())


def test_a_trend_starts_at_the_data_and_not_at_a_distant_mean():
    y = monthly(series(1.002, drift=2.0))
    res = DFPForecaster(AutoReg(y, 2).fit(), 1, target=lm.MovingAverage(12)).fit(tau=0)
    padded = pd.Series(np.append(np.full(11, y.iloc[0]), y)).rolling(12).mean()[11:]
    assert_allclose(res.predict()[2:], padded[2:], atol=0.5)


def test_a_backtest_loses_no_origin_as_the_root_wanders():
    y = monthly(series(1.0, 120, seed=3, drift=0.3))
    fits = [AutoReg(y[: t + 1], 2).fit() for t in range(60, 117, 4)]
    roots = [largest_root(each) for each in fits]
    assert min(roots) < 0.999 and max(roots) > 1
    res = DFPForecaster(AutoReg(y, 2).fit(), 3).fit(tau=0.5, period=BAND)
    test = res.backtest(60, 4, progress=False)
    assert not test.errors
    assert_allclose(
        test.forecasts["mse"][::4], [each.forecast(3).iloc[-1] for each in fits]
    )


def test_the_summary_says_what_was_done_and_has_bands():
    fitted = AutoReg(monthly(series(1.01, drift=0.5)), [1, 2, 5]).fit()
    res = DFPForecaster(fitted, 3).fit(tau=0.5, period=BAND)
    text = " ".join(str(res.summary()).split())
    assert f"largest root is {largest_root(fitted):.4f}" in text
    assert "own one-step errors" in text and "well below the designed one" in text
    assert (res.bse[:5] > 0).all()


def test_an_explosive_mean_is_refused_before_it_swamps_the_data(regressors):
    fitted = AutoReg(series(1.015, drift=0.5), 2, exog=regressors.to_numpy()[:200]).fit()
    res = DFPForecaster(fitted, 1).fit(tau=0)
    exog = np.random.default_rng(0).normal(size=(4000, 2))
    with quietly(), pytest.raises(LookaheadError, match=r"precision.*shorter sample"):
        res.apply(series(1.0, 4000), exog).predict()


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda data: VAR(data).fit(2), "fit a VECM"),
        (lambda data: AutoReg(data["a"], 2).fit(), r"y\.diff\(\)"),
        (
            lambda data: VARMAX(data, enforce_stationarity=False, trend="n").smooth(
                [1.05, 0, 0, 0.5, 1, 0, 1]
            ),
            "enforce_stationarity=True, or to the differences",
        ),
    ],
    ids=["VAR", "AutoReg", "VARMAX"],
)
def test_an_explosive_model_is_refused_with_advice_for_its_kind(make, advice):
    with quietly():
        fitted = make(pair(1.05, 150))
    with pytest.raises(LookaheadError, match=rf"explosive.* 1\.0(5|49).*{advice}") as error:
        DFPForecaster(fitted, variable="a")
    assert "order=" not in str(error.value)


def test_robust_draws_keep_the_whole_filter():
    """Above one the root is shrunk to the same value, so an AR(1)'s weights never vary."""
    fitted = AutoReg(series(1.01, drift=0.5)[150:], 1, trend="n").fit()
    with quietly():
        res = DFPForecaster(fitted, 3).fit(tau=0.3, period=BAND)
        bands = res.conf_int(method="robust")
    assert_allclose(bands.iloc[1], res.weights.iloc[1], rtol=1e-3)


def test_too_large_a_system_has_a_summary_without_standard_errors():
    levels = np.transpose([series(1.003, 600, seed) for seed in range(11)])
    res = DFPForecaster(VAR(levels).fit(12), 3, variable=0).fit(tau=0)
    assert "fewer series or lags" in " ".join(str(res.summary()).split())


def with_jump(data, position, size=-40.0):
    return data.add(size * (np.arange(len(data)) >= position), axis=0)


def jump_by_least_squares(fitted, values, position):
    """Return the step in each series that minimises the VAR's weighted squared errors."""
    whiten = np.linalg.inv(np.linalg.cholesky(fitted.sigma_u))

    def errors(data):
        lagged = data[1:-1] @ fitted.coefs[0].T + data[:-2] @ fitted.coefs[1].T
        return ((data[2:] - lagged) @ whiten.T).ravel()

    is_after = np.arange(len(values)) >= position
    steps = np.transpose([errors(np.outer(is_after, unit)) for unit in np.eye(2)])
    return np.linalg.lstsq(steps, errors(values), rcond=None)[0]


@pytest.mark.parametrize("root", [0.985, 0.9985, 1.0, 1.01])
@pytest.mark.parametrize("outliers", ["auto", [180]], ids=["detected", "given"])
@pytest.mark.parametrize("units", [1.0, 1e5])
def test_an_outlier_shifts_the_levels_of_a_var(root, outliers, units, tmp_path):
    data = pair(1.0)
    fitted = with_root(VAR(data[:150] * [1, units]).fit(2, trend="n"), root)
    shifted = with_jump(data, 180) * [1, units]
    model = DFPForecaster(fitted, 3, variable="a", outliers=outliers)
    model.fit(tau=0).save(tmp_path / "fit.json")
    for size in (181, 182, 200):
        values = shifted[:size].to_numpy()
        jump = jump_by_least_squares(fitted, values, 180)
        adjusted = values - np.outer(np.arange(size) >= 180, jump)
        expected = fitted.forecast(adjusted[-2:], 3)[:, 0] + jump[0]
        res = lm.load(tmp_path / "fit.json").apply(shifted[:size])
        assert list(res.outliers) == [180]
        assert_allclose(res.forecast(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("target", "share"),
    [(None, 1), (lm.MovingAverage(6), 1), (lm.HPCycle(1600), 0)],
    ids=str,
)
def test_a_jump_moves_later_predictions_once_and_is_no_cycle(target, share):
    y = monthly(series(1.0, drift=0.5))
    model = DFPForecaster(
        AutoReg(y[:150], 2).fit(), 3, target=target, outliers=[y.index[180]]
    )
    res = model.fit(tau=0.3, period=BAND)
    move = (res.apply(with_jump(y, 180)).predict() - res.apply(y).predict()).dropna()
    assert_allclose(move, -40 * share * (move.index >= y.index[183]), atol=1e-6)


@pytest.mark.parametrize("outliers", ["auto", ["2005-01"]], ids=["detected", "given"])
def test_a_backtest_goes_on_through_a_crash(outliers):
    """With the crash in its last rows, least squares alone is explosive."""
    y = monthly(series(1.0, drift=0.5))
    assert str(y.index[180])[:7] == "2005-01"
    crashed = with_jump(with_jump(y, 180, -20.0), 181, -200.0)
    assert largest_root(AutoReg(crashed[:182], 2).fit()) > 1.02
    outliers = outliers if outliers == "auto" else [*outliers, "2005-02"]
    res = DFPForecaster(AutoReg(y[:150], 2).fit(), 1, outliers=outliers).fit(tau=0)
    test = res.apply(crashed[:190]).backtest(181, 1, progress=False)
    assert not test.errors
    # These know the two changes that the crash hides, which matters only just after it.
    expected = [AutoReg(y[: t + 1], 2).fit().forecast(1).iloc[0] for t in range(182, 189)]
    assert_allclose(test.forecasts["mse"][-7:], np.array(expected) - 220, atol=0.1)


@pytest.mark.parametrize("root", [1.005, 1.02])
@pytest.mark.parametrize("period", [24, (18, 96)], ids=str)
@pytest.mark.parametrize("quantity", [{}, {"change": 4}], ids=["level", "change"])
def test_the_published_lead_is_that_over_the_explosive_forecast(
    var_in_levels, root, period, quantity
):
    """An explosive VAR cannot be simulated, so the data are its responses to sinusoids."""
    fitted, size = with_root(var_in_levels, root), 2048
    cycles_per_period = np.arange(22, 114) / size
    omega = 2 * np.pi * (np.array([1 / 24]) if period == 24 else cycles_per_period)
    z = np.exp(-1j * omega)[:, None, None]
    lags = np.eye(2) - z * fitted.coefs[0] - z**2 * fitted.coefs[1]
    amplitudes = np.linalg.inv(lags) @ np.linalg.cholesky(fitted.sigma_u)
    model = DFPForecaster(fitted, 3, variable="a", **quantity)
    res, own = (model.fit(tau=tau, period=period) for tau in (0.5, 0))
    # The gap's filter is 7,000 long, and has then forgotten the start of the data.
    waves = np.exp(1j * np.outer(np.arange(4 * size + 448), omega))
    cross_spectrum = 0
    for shock in range(2):
        data = pd.DataFrame((waves @ amplitudes[:, :, shock]).real, columns=["a", "b"])
        last = slice(-size if len(omega) > 1 else -240, None)
        with quietly():
            ours, theirs = (
                r.apply(data).predict().to_numpy()[last] @ waves[last].conj()
                for r in (res, own)
            )
        cross_spectrum = cross_spectrum + ours * theirs.conj()
    shifts = np.arange(0, 1, 0.0005)
    measured = shifts[
        (np.exp(-1j * np.outer(shifts, omega)) @ cross_spectrum).real.argmax()
    ]
    assert published_lead(res.core.predictor, res.core.specification.setting.band) == (
        pytest.approx(measured, abs=0.002)
    )
    assert f"{measured:.2f} periods sooner" in " ".join(str(res.summary()).split())

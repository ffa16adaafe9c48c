"""Backtests on vintages, and warm starts."""

import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.deterministic import DeterministicProcess

import lookahead_models as lm

from ...helpers import assert_same, quietly, simulate

DATES = pd.period_range("1980Q1", periods=90, freq="Q")
LEVEL = pd.Series(50 + np.cumsum(0.3 + simulate([0.6], [0.3], 90, seed=21)), DATES)
FIRST, HORIZON, LOG = 77, 2, lm.Log(scale=100)


def vintage_frame(series=LEVEL, revision=0.3, first=FIRST):
    """A vintage for each quarter from `first` on, with every value revised in each."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            DATES[last] + 1: series[: last + 1] + revision * rng.normal(size=last + 1)
            for last in range(first, len(series))
        }
    )


FRAME = vintage_frame()


@functools.cache
def autoregression():
    """Least squares makes each estimation quick and exact."""
    fitted = AutoReg(LEVEL.diff().dropna(), 2).fit()
    return lm.DFPForecaster(fitted, HORIZON).fit(tau=0.3, period=(6, 32))


@functools.cache
def arima(**arguments):
    fitted = ARIMA(LEVEL, order=(1, 1, 0), trend="t").fit()
    # The differences are an AR(1), so their fit warns of a perturbed design.
    with quietly():
        return lm.DFPForecaster(fitted, HORIZON, **arguments).fit(tau=0.3)


def run(res, frame=FRAME, **options):
    options = {"warm_start": True, "progress": False} | options
    return res.backtest(vintages=lm.Vintages(frame), **options)


def test_each_forecast_is_statsmodels_on_its_own_vintage():
    test = run(autoregression(), FRAME.diff(), actual=2, warm_start=False)
    assert list(test.forecasts.index) == list(DATES[FIRST + HORIZON :])
    for target, row in test.forecasts.iterrows():
        vintage = target - HORIZON + 1
        fitted = AutoReg(FRAME[vintage].diff().dropna().rename("y"), 2).fit()
        own = lm.DFPForecaster(fitted, HORIZON).fit(tau=0.3, period=(6, 32))
        assert test.vintages[target] == vintage
        assert row["mse"] == pytest.approx(fitted.forecast(HORIZON)[target], rel=1e-9)
        assert row["lookahead"] == pytest.approx(own.forecast()[target], rel=1e-9)
        second_release = FRAME.diff().get(target + 2, FRAME.iloc[:, 0])[target]
        assert row["actual"] == pytest.approx(second_release, nan_ok=True)


@pytest.mark.parametrize("options", [{}, {"refit_every": 4, "window": 50}])
@pytest.mark.parametrize(
    "arguments",
    [{}, {"on": "differences"}, {"target": lm.MovingAverage(3)}, {"outliers": ("1999Q4",)}],
    ids=str,
)
def test_without_revisions_it_is_the_ordinary_backtest(arguments, options):
    with quietly():
        res = arima(**arguments)
    ordinary = res.backtest(FIRST, warm_start=True, progress=False, **options)
    for actual in ("latest", 1):
        found = run(res, vintage_frame(revision=0), actual=actual, **options)
        assert_same(found.forecasts, ordinary.forecasts, 1e-7)
        assert_same(found.coverage(), ordinary.coverage())


@pytest.mark.parametrize("refit_every", [1, 4])
def test_a_later_vintage_changes_nothing_at_an_earlier_origin(refit_every):
    changed = FRAME.copy()
    changed.iloc[:, 6:] += np.random.default_rng(1).normal(size=(90, 1))
    before, after = (
        run(arima(on="differences"), frame, refit_every=refit_every).forecasts.iloc[:, 1:]
        for frame in (FRAME, changed)
    )
    assert_same(after[:6], before[:6])
    assert (np.abs(after[6:] - before[6:]) > 1e-6).all(axis=None)


@pytest.mark.parametrize("actual", ["latest", 1])
def test_a_new_base_year_is_no_error(actual):
    res = arima(transform=LOG)
    frame = np.exp(vintage_frame(first=50) / 100)
    rebased = frame * np.where(np.arange(frame.shape[1]) >= 20, 1.2, 1)
    with quietly():
        same, other = (
            run(res, each, actual=actual, refit_every=8) for each in (frame, rebased)
        )
    ratios = [
        each.forecasts.div(each.forecasts["actual"], axis=0) for each in (same, other)
    ]
    assert_allclose(*ratios, rtol=1e-6)
    assert other.lead == pytest.approx(same.lead, abs=1e-4)


def test_a_level_forecast_moves_by_the_revision_to_its_origin():
    vintage, latest = FRAME.iloc[:, 0].dropna(), FRAME.iloc[:, -1]
    forecast = ARIMA(vintage, order=(1, 1, 0), trend="t").fit().forecast(HORIZON).iloc[-1]
    found = run(arima(), end=FIRST).forecasts.iloc[0]
    assert found["mse"] == pytest.approx(forecast + latest.iloc[FIRST] - vintage.iloc[-1])
    assert found["actual"] == pytest.approx(latest.iloc[FIRST + HORIZON])


@pytest.mark.parametrize("refit_every", [1, 3])
def test_an_origin_without_a_vintage_is_explained_and_not_filled(refit_every):
    skipped = FRAME.drop(columns=DATES[80] + 1)
    with pytest.warns(lm.LookaheadWarning, match="4 origin"):
        test = run(arima(), skipped, start=FIRST - 3, refit_every=refit_every)
    assert list(test.errors) == [*DATES[FIRST - 3 : FIRST], DATES[80]]
    assert "first vintage, 1999Q3" in test.errors[DATES[FIRST - 1]]
    assert "together with later dates, in the vintage of 2000Q3" in test.errors[DATES[80]]
    missing = test.forecasts[["mse", "lookahead"]].isna()
    assert (missing.all(axis=1) == test.vintages.isna()).all() and missing.sum().sum() == 8


def test_a_vintage_that_adds_nothing_is_not_used():
    frame = FRAME.set_axis(FRAME.columns.to_timestamp(), axis=1)
    frame[frame.columns[2] + pd.Timedelta(days=30)] = frame.iloc[:, 2] * 2
    assert_same(run(arima(), frame).forecasts, run(arima()).forecasts)


def test_a_vintage_that_starts_late_or_has_gaps_is_used_as_it_is():
    frame = FRAME.copy()
    frame.iloc[:30, 0] = frame.iloc[[50, 51], 0] = np.nan
    fitted = ARIMA(frame.iloc[30 : FIRST + 1, 0], order=(1, 1, 0), trend="t").fit()
    found = run(arima(on="differences"), frame, end=FIRST).forecasts["mse"].iloc[0]
    assert found == pytest.approx(fitted.forecast(HORIZON).diff().iloc[-1], rel=1e-6)


def test_origins_can_lie_past_the_fitted_sample():
    early = arima().apply(LEVEL[:80])
    assert run(early).forecasts.index[-1] == DATES[79]
    assert_same(
        run(early, start="2000Q1").forecasts, run(arima(), start="2000Q1").forecasts
    )


def test_several_horizons_share_one_run():
    fits = [arima(), lm.PCSForecaster(arima().model.fitted, 4).fit(tau=0.2)]
    options = {"vintages": lm.Vintages(FRAME), "actual": 1, "refit_every": 3}
    together = lm.backtest(fits, warm_start=True, progress=False, **options)
    for fit, test in zip(fits, together, strict=True):
        assert_same(test.forecasts, run(fit, actual=1, refit_every=3).forecasts)


def test_warm_starts_reach_the_same_forecasts_on_any_number_of_workers():
    cold, warm, parallel = (
        arima().backtest(83, n_jobs=n_jobs, progress=False, warm_start=warm_start).forecasts
        for warm_start, n_jobs in ((False, 1), (True, 1), (True, 2))
    )
    assert_allclose(warm, cold, atol=1e-3)
    assert_same(parallel, warm)


def test_another_model_starts_from_its_last_estimates():
    fitted = UnobservedComponents(LEVEL, "strend").fit(disp=False)
    res = lm.DFPForecaster(fitted, HORIZON).fit(tau=0)
    cold, warm = (res.backtest(85, progress=False, warm_start=w) for w in (False, True))
    assert_allclose(warm.forecasts, cold.forecasts, atol=1e-2)


def test_tables_say_that_it_is_real_time_and_against_which_release():
    revised = arima().backtest(FIRST, warm_start=True, progress=False)
    tests = [revised, run(arima()), run(arima(), actual=1)]
    texts = [" ".join(str(test.summary()).split()) for test in tests]
    assert "real time" not in texts[0].lower()
    assert "in real time" in texts[1] and "against the latest vintage (2002Q3)" in texts[1]
    assert "against the first release" in texts[2]
    comparison = lm.compare(tests)
    assert "first release" in comparison.as_html()
    short = lm.compare(tests[:2], rows="short").as_markdown()
    assert "| Data | revised | revised | in real time | in real time |" in short
    # Each has other outcomes or forecasts, so each has its own benchmark.
    found = comparison.to_frame().loc[("MSE", "estimate")]
    assert_allclose(found, np.ravel([test.rmse**2 for test in tests]))


def with_regressor():
    fitted = ARIMA(LEVEL, np.cos(np.arange(90)), order=(1, 1, 0)).fit()
    return lm.DFPForecaster(fitted, HORIZON).fit(tau=0)


def of_two_series():
    fitted = VAR(pd.DataFrame({"a": LEVEL.diff(), "b": LEVEL.diff(3)}).dropna()).fit(1)
    return lm.DFPForecaster(fitted, HORIZON, variable="a").fit(tau=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: arima().backtest(vintages=FRAME), "must be Vintages, not a DataFrame"),
        (lambda: arima().backtest(actual=1), "actual=1.*needs vintages="),
        (lambda: arima().backtest(warm_start="yes"), "True or False"),
        (lambda: run(arima(), actual="first"), "actual=1 for the first"),
        (lambda: run(arima(), actual=0), "actual must be a whole number"),
        (lambda: run(with_regressor()), "has regressors"),
        (lambda: run(of_two_series()), "has several series"),
        (lambda: run(arima().apply(LEVEL.to_numpy())), r"apply\(vintages.latest\)"),
        (lambda: run(arima(), FRAME[::4]), "in quarters, and the vintages' in years"),
        (lambda: run(arima().apply(LEVEL.set_axis(DATES + 200))), "has none of the dates"),
        (lambda: run(arima(transform=LOG), -FRAME), "vintage of 1999Q3.*at 1980Q1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(lm.LookaheadError, match=message):
        call()


def test_a_later_vintage_that_stops_short_is_no_origins():
    frame = FRAME.diff().drop(columns=DATES[80] + 1)
    frame.iloc[81:, 7] = np.nan
    with pytest.warns(lm.LookaheadWarning, match="together with later dates"):
        test = run(autoregression(), frame)
    assert DATES[80] in test.errors and pd.isna(test.vintages[DATES[80 + HORIZON]])


def first_releases():
    days = FRAME.columns.to_timestamp()
    periods = {"realtime_start": days, "realtime_end": days + pd.Timedelta(days=30)}
    frame = pd.DataFrame({"date": DATES[FIRST:], "value": LEVEL[FIRST:], **periods})
    with quietly():
        return lm.Vintages(frame.reset_index(drop=True))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(arima(), FRAME.iloc[:, -1:], start=60), "only one vintage, of 2002Q3"),
        (lambda: run(arima(), FRAME.iloc[:, -2:]), "ends at 2002Q1.*begins earlier"),
        (lambda: run(arima().apply(LEVEL[:70])), "too late.*start='1999Q2'"),
        (lambda: run(arima(), start=88), f"Start earlier, as in start={FIRST}"),
        (lambda: run(arima(), actual=50), "actual=50.*at most 11 vintages"),
        (lambda: arima().backtest(vintages=first_releases()), "only 1 of.*first releases"),
    ],
)
def test_vintages_that_leave_no_forecast_to_judge_are_named_as_the_cause(call, message):
    with pytest.raises(lm.LookaheadError, match=message):
        call()


@pytest.mark.parametrize("rows", [None, "short"])
def test_a_comparison_says_whether_the_dates_are_the_same(rows):
    res, frame = autoregression(), FRAME.diff()
    revised = res.backtest(DATES[FIRST], progress=False)
    with quietly():
        whole, with_gap = run(res, frame), run(res, frame.drop(columns=DATES[80] + 1))
    same, other = (
        " ".join(lm.compare([revised, each], rows=rows).as_text().split())
        for each in (whole, with_gap)
    )
    assert "different target dates" not in same
    assert "different target dates, with 10 in common out of 11" in other


@pytest.mark.parametrize("options", [{}, {"window": 50}, {"refit_every": 5}])
def test_deterministic_terms_are_no_revised_regressors(options):
    terms = DeterministicProcess(DATES[:85], constant=True, order=1, seasonal=True)
    frame = FRAME.copy()
    frame.iloc[:, 6:] += 20  # A new base year.
    frame.iloc[:3, 2] = np.nan  # A vintage that starts late.
    found, expected = (
        lm.DFPForecaster(model.fit(), HORIZON)
        .fit(tau=0)
        .backtest(FIRST, end=87, vintages=lm.Vintages(frame), progress=False, **options)
        for model in (
            AutoReg(LEVEL[:85], 2, "n", deterministic=terms),
            AutoReg(LEVEL[:85], 2, "ct", seasonal=True),
        )
    )
    assert not found.errors
    assert_allclose(found.forecasts, expected.forecasts, rtol=1e-7, equal_nan=False)

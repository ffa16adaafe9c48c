"""choose_lead: its candidates, benchmarks, recommendation and summary."""

import copy
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM, ExponentialSmoothing, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models import DFPForecaster, Log, MaxLeadForecaster, choose_lead

from ..helpers import assert_same, monthly, quietly, simulate, simulate_var

# One estimation keeps these quick, and lets the benchmarks be worked out by hand.
ONCE = {"progress": False, "refit_every": 10_000}
LOGS = monthly(400 + np.cumsum(0.3 + 0.2 * simulate([0.9], [-0.5], 400, seed=3)), "CPI")
PRICES = np.exp(LOGS / 100)


def estimate(series=LOGS):
    return ARIMA(series, order=(1, 1, 1), trend="t").fit()


def words(choice):
    return " ".join(choice.summary().as_text().split())


@pytest.fixture(scope="module")
def model():
    return estimate()


@pytest.fixture(scope="module")
def choice(model):
    return choose_lead(model, 6, transform=Log(100), growth=12, **ONCE)


def test_each_row_is_a_fit_and_its_backtest(model, choice):
    table = choice.table
    assert table["forecaster"].unique().tolist() == [
        *("ARIMA", "DFP", "PCS", "MaxLead", "No change", "Momentum")
    ]
    rows = table[table["forecaster"] == "MaxLead"]
    assert_allclose(rows["relative_mse"] - 1, 0.1 / np.array([16, 8, 4, 2, 1]), 1e-5)
    res = MaxLeadForecaster(model, 6, transform=Log(100), growth=12).fit(max_loss=0.05)
    test, row = res.backtest(warm_start=True, **ONCE), table.loc["MaxLead 0.05"]
    changes = test.forecasts.diff().std()
    expected = [res.lead, res.relative_mse, test.lead, *test.timing.conf_int()]
    expected += [test.relative_mse, changes["lookahead"] / changes["mse"]]
    assert_allclose(row.iloc[1:-1].astype(float), expected, 1e-6)
    assert_same(choice.fits["MaxLead 0.05"].forecast(), res.forecast(), 1e-8)
    assert_same(choice.backtests["MaxLead 0.05"].forecasts, test.forecasts, 1e-8)
    assert list(choice.fits) == list(choice.backtests) == list(table.index[:-2])


def test_the_recommendation_follows_the_rule(choice):
    table = choice.table.iloc[1:-2]
    allowed = table.query(
        "relative_mse < 1.0251 and measured_lead > 0 and measured_relative_mse <= 1.1"
    )
    assert choice.table.index[choice.table["recommended"]] == [allowed["lead"].idxmax()]
    assert choice.best is choice.fits[allowed["lead"].idxmax()]


def test_the_summary_quotes_the_table_and_a_call_that_repeats_it(model, choice):
    text, row = words(choice), choice.table.query("recommended").iloc[0]
    assert f"{choice.delay:.1f} months later than the outcome" in text
    assert f"{row['measured_lead']:.2f} months sooner" in text
    assert f"{choice.table.loc['Momentum', 'measured_lead']:.2f} months sooner" in text
    call = re.search(r"To repeat the choice: (.*?path='cost'\))", text)[1]
    res = eval(call, vars(lm) | {"model": model})
    assert_same(res.forecast_table(), choice.best.forecast_table(), 1e-8)


@pytest.mark.parametrize(
    ("arguments", "published"),
    [
        ({}, PRICES),
        ({"growth": 12}, 100 * PRICES.pct_change(12)),
        ({"change": 1}, PRICES.diff()),
        ({"change": 1, "transform": Log(100, bias_adjust=True)}, PRICES.diff()),
    ],
    ids=["level", "growth", "change", "bias-adjusted"],
)
def test_no_change_repeats_the_published_number(model, arguments, published):
    only = {"forecasters": [DFPForecaster], **ONCE}
    found = choose_lead(model, 3, **{"transform": Log(100), **arguments}, **only)
    own = found.backtests["ARIMA"].forecasts
    naive = ((published - published.shift(3))[own.index] ** 2).mean()
    expected = naive / ((own["actual"] - own["mse"]) ** 2).mean()
    assert found.table.loc["No change", "measured_relative_mse"] == pytest.approx(expected)


def test_momentum_extrapolates_the_models_own_forecast():
    level = monthly(np.cumsum(0.5 + simulate([0.7], [], 400, seed=1)))
    model = ARIMA(level, order=(1, 1, 0), trend="t").fit()
    found = choose_lead(model, 2, forecasters=DFPForecaster, start=200, **ONCE)
    early = ARIMA(level[:201], order=(1, 1, 0), trend="t").fit()
    drift, phi, _ = early.params
    own = DFPForecaster(early, 2).fit(tau=0).predict(level)
    # The forecast's monthly change is an AR(1) response with this first weight.
    weights = np.append(1 + phi + phi**2, phi ** np.arange(3, 300))
    change = np.convolve(weights, np.ones(3))
    multiple = np.sqrt(0.025 * (1 + (1 + phi) ** 2) / (change @ change))
    momentum = own + multiple * (own.diff(3) - 3 * drift)
    expected = ((level - momentum)[202:] ** 2).mean() / ((level - own)[202:] ** 2).mean()
    row = found.table.loc["Momentum"]
    assert row["measured_relative_mse"] == pytest.approx(expected, 1e-5)
    assert row["relative_mse"] == pytest.approx(1.025)
    assert row["measured_lead"] == pytest.approx(row["lead"], rel=0.15)


def test_an_ar1_forecast_is_late_by_its_whole_horizon():
    y = monthly(simulate([0.96], [], 400, seed=0))
    measured = choose_lead(ARIMA(y, order=(1, 0, 0)).fit(), 5, **ONCE)
    implied = choose_lead(ArmaProcess.from_coeffs([0.9]), 5, **ONCE)
    assert measured.delay == pytest.approx(5, abs=0.05)
    assert implied.delay == pytest.approx(5, abs=1e-6)
    assert "no difference, and the series is persistent" in words(measured)


def test_no_lead_exceeds_the_horizon_or_gives_up_half_of_the_skill():
    process = ArmaProcess.from_coeffs([0.92], [-0.6])
    for horizon in (1, 8):
        found = choose_lead(process, horizon, max_loss=1, period=(18, 96))
        own, *others = found.fits.values()
        leads, kept = np.transpose([(f.lead, f.rsquared / own.rsquared) for f in others])
        assert leads.max() <= horizon + 1e-9 and kept.min() >= 0.5
        # They were shortened, and not dropped.
        assert leads.max() > 0.95 * horizon or kept.min() < 0.52


def test_a_cost_above_the_limit_steps_down_to_no_lead():
    # The dynamics reverse after the estimation, so that every lead extrapolates wrongly.
    changes = np.append(simulate([0.8], [], 200, seed=0), 3 * simulate([-0.6], [], 200, 1))
    model = ARIMA(monthly(np.cumsum(changes)), order=(1, 1, 0)).filter([0.8, 1])
    found = choose_lead(model, 1, max_loss=0.001, **ONCE)
    assert (found.table["measured_relative_mse"].iloc[1:-2] > 1.001).all()
    assert found.table["recommended"].tolist().index(True) == 0 and found.best.lead == 0
    assert_allclose(found.best.forecast(3), model.forecast(3))
    text = words(found)
    assert '== The ARIMA is no better than "no change"' in text
    assert "Even the cheapest lead" in text and "fit(tau=0.0" in text


@pytest.mark.parametrize("order", [(0, 1, 0), (0, 0, 0), (0, 0, 1)])
def test_a_model_with_nothing_to_lead_keeps_its_own_forecast(order):
    noise = simulate([], [0.3 * order[2]], 200, seed=2)
    model = ARIMA(monthly(np.cumsum(noise) if order[1] else 5 + noise), order=order).fit()
    found = choose_lead(model, 3, **ONCE)
    assert list(found.fits) == ["ARIMA"] and "nothing to lead" in words(found)
    assert_allclose(found.best.forecast(), model.forecast(3))
    assert_allclose(found.best.get_forecast().se_mean, model.get_forecast(3).se_mean)
    assert found.plot().axes[0].get_legend() is not None


@pytest.mark.parametrize(
    ("make", "options", "reason"),
    [
        (
            lambda: estimate(LOGS[:60]),
            {},
            "the sample has 60 months, and a backtest needs 79",
        ),
        (estimate, {"start": 380}, "the backtest has 16 forecasts"),
        (lambda: ArmaProcess.from_coeffs([1.3, -0.4]), {}, "cannot be estimated again"),
    ],
)
def test_what_cannot_be_backtested_gets_the_implied_figures(make, options, reason):
    found = choose_lead(make(), 3, **options, **ONCE)
    assert found.backtests == {} and found.table["measured_lead"].isna().all()
    safe = found.table.iloc[1:-2].query("relative_mse < 1.0251")
    assert found.best.lead == pytest.approx(safe["lead"].max())
    assert re.search(f"Nothing was measured, because .*{reason}", words(found))
    assert "Implied" in found.plot().axes[0].get_xlabel()


def test_data_without_a_frequency_are_told_of_the_cycles():
    found = choose_lead(estimate(LOGS.to_numpy()), 2, forecasters=[DFPForecaster], **ONCE)
    assert found.best.setting["period"] == (6, 32) and "no frequency" in words(found)


def test_a_refused_forecaster_is_left_out_with_its_reason(model):
    classes = [lm.LeadingIndicator, DFPForecaster, MaxLeadForecaster]
    found = choose_lead(model, 3, forecasters=classes, period=24, **ONCE)
    assert set(found.table["forecaster"]) == {"ARIMA", "DFP", "No change", "Momentum"}
    assert "MaxLead is left out. A single frequency" in words(found)
    assert "Leading indicator is left out" in words(found)


def test_the_backtest_sees_nothing_after_its_origins():
    other = LOGS.copy()
    other.iloc[330:] += np.random.default_rng(0).standard_normal(70).cumsum()
    options = {"forecasters": DFPForecaster, "start": 250, "end": 320, "progress": False}
    first, second = (choose_lead(estimate(y), 3, **options).table for y in (LOGS, other))
    measured = ["measured_lead", "measured_relative_mse", "noise"]
    rows = ["DFP 0.025", "No change", "Momentum"]
    assert_allclose(first.loc[rows, measured], second.loc[rows, measured], 1e-6)


def systems():
    frame = pd.DataFrame(simulate_var(240, seed=0), LOGS.index[:240]).add_prefix("y")
    levels = frame.cumsum() @ np.ones((frame.shape[1], frame.shape[1])) + frame.to_numpy()
    return frame, levels.add_prefix("y")


def seasonal():
    y = LOGS + np.tile([3, -1, 0, 2, -2, 1, 0, -3, 1, 0, 2, -3], 34)[:400]
    return ARIMA(y[:200], order=(1, 1, 0), seasonal_order=(0, 1, 0, 12)).fit()


MODELS = {
    "VAR": lambda: (VAR(systems()[0]).fit(2), {"variable": "y0"}),
    "VECM": lambda: (VECM(systems()[1]).fit(), {"variable": "y1", "change": 3}),
    "seasonal": lambda: (seasonal(), {"growth": 12, "transform": Log(100)}),
    "components": lambda: (UnobservedComponents(LOGS, "strend").fit(disp=False), {}),
    "smoothing": lambda: (ExponentialSmoothing(LOGS, trend="add").fit(), {"change": 3}),
    "outliers": lambda: (estimate(), {"outliers": [LOGS.index[300]], "refit": True}),
    "target": lambda: (estimate(), {"target": lm.MovingAverage(6)}),
    "regressors": lambda: (
        ARIMA(LOGS, np.cos(np.arange(400)), (1, 1, 1), trend="t").fit(),
        {},
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_model_and_argument(name):
    with quietly():
        model, arguments = MODELS[name]()
        found = choose_lead(model, 2, forecasters=MaxLeadForecaster, **arguments, **ONCE)
        own = MaxLeadForecaster(model, 2, **arguments).fit(**found.best.setting)
    assert_same(found.best.predict(), own.predict(), 1e-6)
    row = found.table.query("forecaster == 'MaxLead'").iloc[0]
    assert row["lead"] > 0 and row["lead_lower"] > 0
    assert found.table["measured_relative_mse"].notna().all() and "Momentum" in words(found)


def test_on_vintages_that_were_never_revised_it_is_the_same(model):
    dates = PRICES.index[330:] + pd.Timedelta(days=45)
    columns = {date: LOGS[: t + 1] for t, date in enumerate(dates, 330)}
    options = {"change": 3, "forecasters": DFPForecaster, **ONCE}
    found = choose_lead(model, 2, vintages=lm.Vintages(pd.DataFrame(columns)), **options)
    assert_same(found.table, choose_lead(model, 2, start=330, **options).table, 1e-6)
    assert "in real time" in words(found)


def test_workers_give_the_same_choice(model, choice):
    from joblib import parallel_config

    with parallel_config(backend="threading"):
        found = choose_lead(model, 6, transform=Log(100), growth=12, n_jobs=2, **ONCE)
    assert_same(found.table, choice.table, 1e-8)


def test_the_best_fit_is_like_any_other(choice, tmp_path):
    choice.best.save(tmp_path / "best.json")
    assert_same(lm.load(tmp_path / "best.json").forecast(), choice.best.forecast(), 1e-8)
    assert_same(pickle.loads(pickle.dumps(choice)).table, choice.table)
    costs = choice.best.apply(PRICES[:300], refit=True).forecast_table()["relative_mse"]
    assert costs.max() < 1.0251


def test_the_plot_marks_the_limit_and_the_choice(choice):
    lines = {line.get_label(): line.get_xydata() for line in choice.plot().axes[0].lines}
    columns = ["measured_lead", "measured_relative_mse"]
    table = choice.table
    assert_allclose(lines["PCS"][1:], table.loc[table["forecaster"] == "PCS", columns])
    assert_allclose(lines["Recommended"], table.loc[table["recommended"], columns])
    assert_allclose(lines["Limit on the MSE"][:, 1], 1.1)


def test_it_shows_progress(model, capsys):
    choose_lead(model, 2, forecasters=DFPForecaster, refit_every=100)
    assert "0/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_loss": 0}, "max_loss"),
        ({"forecasters": ["DFP"]}, "takes classes"),
        ({"forecasters": []}, "at least one class"),
        ({"period": np.inf}, "frequency zero"),
        ({"refit_every": 0}, "refit_every"),
        ({"growth": 1, "change": 1}, "not both"),
        ({"tau": 1}, "tau= is an argument of fit"),
    ],
)
def test_bad_arguments(model, arguments, message):
    with pytest.raises(lm.LookaheadError, match=message):
        choose_lead(model, 3, progress=False, **arguments)


@pytest.mark.parametrize(
    ("extra_lead", "extra_cost", "verdict"),
    [
        (0.1, -0.02, "did better"),
        (-1e-6, -0.02, "did better"),
        (-1e-6, 1e-6, "did as well"),
        (0.1, 0.02, "led by more, but was less accurate"),
        (-0.1, -0.02, "was more accurate, but led by less"),
        (-9, -0.02, "was more accurate, but did not lead"),
        (1e-6, 0.02, "did worse"),
    ],
)
def test_the_verdict_on_momentum_agrees_with_the_printed_figures(
    choice, extra_lead, extra_cost, verdict
):
    *others, momentum = choice.core.entries
    best = choice.core.best.measured
    measured = best._replace(
        lead=best.lead + extra_lead, relative_mse=best.relative_mse + extra_cost
    )
    other = copy.copy(choice)
    other.core = replace(
        choice.core, entries=[*others, momentum._replace(measured=measured)]
    )
    assert f"momentum rule {verdict}:" in words(other)


def test_momentum_is_credited_where_a_random_walk_misses_it():
    level = np.cumsum(simulate([0.8], [], 200, seed=0))
    years = pd.Series(level, pd.period_range("1820", periods=200, freq="Y"))
    text = words(choose_lead(ARIMA(years, order=(0, 1, 0)).fit(), 1, **ONCE))
    assert "of the variance of the change until then" in text
    assert 'no better than "no change"' in text
    assert re.search(r"momentum rule was more accurate, with an MSE \S+ below", text)
    assert "own change over 1 year" in text

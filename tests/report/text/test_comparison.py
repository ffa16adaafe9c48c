import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm

from ...helpers import monthly, quietly, simulate

BUSINESS = "Lead at cycles of 18 to 96"


def flat(text):
    return " ".join(str(text).split())


def names(table):
    return table.to_frame().index.unique(0).tolist()


@pytest.fixture(scope="module")
def res(integrated):
    return lm.DFPForecaster(integrated, 3).fit(max_loss=0.1, period="business", path="cost")


@pytest.fixture(scope="module")
def backtest(res):
    return res.backtest(refit_every=99, progress=False)


def test_the_short_table_has_the_sample_the_lead_and_its_cost(res):
    table = lm.compare([res], rows="short")
    assert names(table) == [BUSINESS, "Relative MSE", "R-squared"]
    assert_allclose(
        table.to_frame().xs("estimate", level=1)["DFP"], [res.lead, 1.1, res.rsquared]
    )
    text = flat(table)
    assert "1990-01 to 2006-08 (200 observations)" in text
    assert "Horizon 3 months" in text and "MSE at most 10% higher" in text
    assert "standard errors from the delta method" in text
    assert len(table.as_text().splitlines()) <= 24
    assert str(pickle.loads(pickle.dumps(table))) == str(table)


def test_a_lead_on_trends_is_shown_with_the_lead_over_business_cycles(arima):
    table = lm.compare([lm.DFPForecaster(arima, 4).fit(tau=1)], rows="short")
    assert names(table)[:2] == ["Lead at frequency zero", BUSINESS]


def test_the_short_table_keeps_options_that_tell_columns_apart(arima):
    model = lm.DFPForecaster(arima, 4)
    fits = [model.fit(max_loss=0.1, period=band) for band in ((6, 32), (18, 96))]
    assert "Options" in str(lm.compare(fits, rows="short"))
    assert "Options" not in str(lm.compare(fits[:1], rows="short"))


def test_the_short_table_gives_the_outliers_and_whether_the_estimates_saw_them(arima, y):
    outliers = y.index[[10, 12, 13, *range(60, 76)]]
    with quietly():
        models = [
            lm.DFPForecaster(arima, 4, outliers=outliers, refit=r) for r in (False, True)
        ]
    kept, left_out = (flat(lm.compare([m.fit(tau=1)], rows="short")) for m in models)
    for text in (kept, left_out):
        assert "Outliers 1990-11, 1991-01, 1991-02, 1995-01 to 1996-04" in text
    assert "includes the outliers" in kept and "refit" not in kept
    assert "includes the outliers" not in left_out


def test_rows_are_kept_in_the_order_given(res):
    full, wanted = lm.compare([res]), ["lambda", "MSE", "Holding time"]
    table = lm.compare([res], rows=iter(wanted))
    assert table.to_frame().equals(full.to_frame().loc[wanted])
    text = str(table)
    assert text.index("lambda") < text.index("\nMSE") < text.index("Holding")
    assert "R-squared" not in text
    assert names(lm.compare([res], rows="lambda")) == ["lambda"]


@pytest.mark.parametrize("rows", ["long", ["MSE", "lead"], [], 3, [["MSE"]]])
def test_unknown_rows_are_refused_with_the_known_ones(res, rows):
    with pytest.raises(lm.LookaheadError, match=r"rows='short'.*'Relative MSE'"):
        lm.compare([res], rows=rows)


def test_robust_intervals_are_those_of_estimates(res):
    table, expected = lm.compare([res], rows="short", method="robust"), res.estimates()
    for name, row in {BUSINESS: "lead", "R-squared": "rsquared"}.items():
        assert_allclose(table.to_frame().loc[name, "DFP"], expected.loc[row])
    lines = table.as_text().splitlines()
    beneath = lines[1 + next(i for i, k in enumerate(lines) if k.startswith("R-squared"))]
    assert beneath.endswith("[{lower:.3f}, {upper:.3f}]".format(**expected.loc["rsquared"]))
    assert "95% intervals" in flat(table)
    with pytest.raises(lm.LookaheadError, match="method='robust'"):
        lm.compare([res], method="bootstrap")


def test_a_known_process_has_no_robust_intervals_and_says_why():
    res = lm.DFPForecaster(ArmaProcess.from_coeffs([0.5, 0.3]), 2).fit(tau=0.5)
    with pytest.warns(lm.LookaheadWarning, match="known, not estimated"):
        table = lm.compare([res], rows="short", method="robust")
    assert "intervals are missing" in flat(table) and "[" not in str(table)
    assert table.to_frame().loc[("Lead at frequency zero", "estimate"), "DFP"] == (
        pytest.approx(0.5)
    )


def test_the_short_table_of_a_backtest(backtest):
    table = lm.compare([backtest], rows="short", method="robust")
    lead = table.to_frame().loc["Measured lead at cycles of 18 to 96", "DFP"]
    timing = backtest.timing
    assert_allclose(lead, [timing.lead, timing.se, *timing.conf_int()])
    assert "[{:.2f}, {:.2f}]".format(*timing.conf_int()) in str(table)
    assert "Diebold-Mariano p-value" in names(table)
    # Only beside a backtest in real time is there anything to say about the data.
    assert "\nData" not in f"{table}{backtest.summary()}"


def test_latex_takes_a_caption_and_a_label(res):
    table = lm.compare([res], rows="short")
    source = table.as_latex(caption="Jobs & a 10% cost", label="tab:lead_1")
    assert source.startswith(r"\begin{table}") and source.endswith(r"\end{table}")
    assert "\\caption{Jobs \\& a 10\\% cost}\n\\label{tab:lead_1}" in source
    assert table.as_latex() in source and r"\begin{table}" not in table.as_latex()
    for wrong in ({"label": "a}b"}, {"label": "50%"}, {"caption": 3}):
        with pytest.raises(lm.LookaheadError, match="tab:lead"):
            table.as_latex(**wrong)


def test_tables_tell_the_estimation_sample_from_the_data(y):
    res = lm.DFPForecaster(ARIMA(y[:200], order=(2, 0, 0)).fit(), 2).fit(tau=0.5)
    later = res.append(y[200:])
    for table in (later.summary(), lm.compare([later]), lm.compare([later], rows="short")):
        assert "(240 observations) Estimated on 1990-01" in flat(table)
        assert "(200 observations)" in flat(table)
    assert "Estimated on the same sample" in flat(res.summary())
    assert "Estimated on the same sample" in flat(res.append(y[200:], refit=True).summary())
    assert "Estimated on other data" in flat(res.apply(y[:200] + 0.1).summary())


def printed_numbers(summary, name):
    line = next(k for k in str(summary).splitlines() if k.startswith(name + " "))
    return [float(cell) for cell in line.split()[1:]]


def test_the_summary_shows_the_coefficients_of_regressors(regression, arima):
    summary = lm.DFPForecaster(regression, 2).fit(tau=0.5).summary(0.1)
    for name in ("price", "rain"):
        limits = regression.conf_int(0.1).loc[name]
        expected = [regression.params[name], regression.bse[name], *limits]
        assert_allclose(printed_numbers(summary, name), expected, rtol=1e-3)
    assert "Regressors" not in str(lm.DFPForecaster(arima, 2).fit(tau=0.5).summary())


def test_a_var_shows_the_regressors_of_its_own_equation(several):
    rain = np.random.default_rng(0).normal(size=(len(several), 13))
    exog = several[[]].assign(**{f"rain{i}": rain[:, i] for i in range(13)})
    with quietly():
        var = VAR(several, exog).fit(1)
        summary = lm.DFPForecaster(var, 2, variable="orders").fit(tau=0).summary()
    expected = [var.params.loc["rain0", "orders"], var.bse.loc["rain0", "orders"]]
    assert_allclose(printed_numbers(summary, "rain0")[:2], expected, rtol=1e-3)
    assert "first 12 of 13 regressors" in flat(summary)


@pytest.mark.parametrize("rows", ["short", None])
def test_a_lag_in_the_published_number_is_not_tabled_as_a_lead(rows):
    y = monthly(simulate([0.5], [], 120, seed=0).cumsum())
    model = ARIMA(y, order=(1, 1, 0), seasonal_order=(0, 1, 1, 12)).smooth([0.5, -0.6, 1])

    def table(lag):
        with quietly():
            res = lm.DFPForecaster(model, 3, change=lag).fit(
                max_loss=0.025, period="business"
            )
        return flat(lm.compare([res], rows=rows))

    # empirical_lead measures a lag of 3.19 on 10,000 months simulated from this model.
    assert re.search(r"itself moves 3\.[12]\d months later", table(1))
    assert "itself moves" not in table(12)

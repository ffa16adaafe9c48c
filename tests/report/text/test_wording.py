"""Tables speak in words and mathematics, and agree with themselves about the lead."""

import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.api import AutoReg, ETSModel, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models import DFPForecaster as DFP
from lookahead_models import PCSForecaster as PCS

from ...helpers import monthly, quietly, simulate

# A call, with up to two levels of brackets among its arguments.
CALL = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
SUGGESTED = re.compile(
    rf"This works: \w+{CALL}|\b(?:fit|summary|ARIMA|SARIMAX){CALL}|Pass refit=True"
)
PYTHON = re.compile(
    r"\w=|\d[eE][-+]?\d|\b(?:nan|inf|None|True|False(?! [Aa]larm))\b"
    r"|np\.|[a-z]_[a-z]|\w+Error\b"
    r"|\b(?:HP\w+|Log|BoxCox|Hamilton|\w+Filter|MovingAverage|Christiano\w+)\("
)


def flat(text):
    return " ".join(str(text).split())


def python_in(table):
    # Text may break a line after "=".
    text = SUGGESTED.sub("", re.sub(r"(?<=\w=)\s+", "", flat(table)))
    return [text[max(m.start() - 30, 0) : m.end() + 30] for m in PYTHON.finditer(text)]


def test_python_is_recognised():
    for text in ("max_loss=0.1", "path=cost", "(3e-04)", "HPTrend(1600)", "6 to inf"):
        assert python_in(text)
    assert not python_in("Use fit(..., period=(6, 32)).")


@pytest.fixture(scope="module")
def fits(y, level, arima, integrated, regression, var):
    ar3 = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
    with quietly():
        ar1 = ARIMA(y, order=(1, 0, 0)).fit()
        logs = ARIMA(np.log(level), order=(1, 1, 0), trend="t").fit()
        cycle = UnobservedComponents(level, "rwdrift", autoregressive=2).fit(disp=False)
        noise = ARIMA(monthly(simulate([0.05, 0.02], [], 200, seed=5)), order=(2, 0, 0))
        dfp, pcs = DFP(arima, 4), PCS(arima, 4)
        targets = [
            lm.HPCycle(129600),
            lm.HPTrend(1600, two_sided=True),
            lm.Hamilton(),
            lm.ChristianoFitzgerald(18, 96),
            lm.BeveridgeNelson(),
            lm.MovingAverage(3),
            lm.LinearFilter([0.5, 0.3, 0.2]),
        ]
        return [
            dfp.fit(),
            pcs.fit(),
            dfp.fit(max_loss=0.1, period="business", path="cost"),
            dfp.fit(tau=1e-5),
            dfp.fit(tau=0.5, period=(6, np.inf), lags=[0, 1]),
            dfp.fit(alpha0=0.5, criterion="mse", branch="lead", positivity="strict"),
            dfp.fit(alpha_h=0.99),
            DFP(arima, 4, length=50).fit(tau=1, criterion="mse", track="mean"),
            dfp.fit(phase=-0.05),
            dfp.fit(phase=2, positivity="none"),
            dfp.fit(tau=1, holding_time=12),
            pcs.fit(beta=[0.01, 0], leads=[3, 4], criterion="mse", penalty=1),
            pcs.fit(tau=1, anchor=0),
            DFP(ar1, 2).fit(tau=0.5),
            DFP(ar3, 3, length=4).fit(tau=1),
            DFP(noise.fit(), 4).fit(max_loss=0.5),
            DFP(logs, 3, transform=lm.Log(), outliers="auto").fit(),
            DFP(logs, 3, transform=lm.BoxCox(0.001, bias_adjust=True)).fit(),
            DFP(integrated, 3, on="differences", outliers=level.index[50:52]).fit(),
            DFP(regression, 2).fit(),
            DFP(var, 2, variable="gdp").fit(),
            DFP(AutoReg(1e-9 * y, 2).fit(), 2).fit(),
            DFP(AutoReg(1e9 * y, 2).fit(), 2).fit(),
            DFP(cycle, 2, component="autoregressive").fit(),
            DFP(ETSModel(level, trend="add", damped_trend=True).fit(disp=False), 2).fit(),
            lm.MaxLeadForecaster(arima, 4).fit(),
            lm.LeadingIndicator(integrated, 4, target=lm.HPTrend(1600)).fit(),
            *(DFP(integrated, 2, target=target).fit(tau=0) for target in targets),
        ]


def test_summaries_and_comparisons_of_fits_print_no_python(fits):
    for res in fits:
        assert not python_in(res.summary(alpha=1e-5)), res
        # With one fit, no call or number is broken across the lines of a narrow column.
        assert not python_in(lm.compare([res]).as_markdown()), res
    assert not python_in(lm.compare(fits, rows="short").as_markdown())


def test_cautions_about_robust_intervals_print_no_python(y):
    with quietly():
        model = DFP(ARIMA(y[:60], order=(2, 0, 0)).fit(), 2)
        bound = model.fit(tau=0.1, period="business").lead_bound
        summary = model.fit(tau=0.98 * bound, period="business").summary(method="robust")
    assert "could not attain the setting (lead of" in flat(summary)
    assert not python_in(summary)


def test_backtests_and_scores_print_no_python(arima, y):
    model = DFP(arima, 2)
    bound = model.fit(tau=0.1, period="business").lead_bound
    with quietly():
        failing = model.fit(tau=0.99 * bound, period="business")
        backtests = lm.backtest([failing, model.fit(phase=-0.05)], 100, 35, 60, 1, False)
        few = model.fit(max_loss=0.1).backtest(235, 9, progress=False)
    assert backtests[0].errors and "lagged" in flat(backtests[1].summary())
    tiny, reference = 1e-9 * y, lm.turns.date(y)
    tables = [
        *(each.summary() for each in (*backtests, few)),
        lm.compare([*backtests, few]).as_markdown(),
        lm.empirical_lead(y, y.shift(1), period=(6, np.inf)).summary(),
        lm.turns.score(tiny, reference, threshold=2e-9).summary(),
        lm.turns.compare({np.int64(1): tiny, 2: y.diff()}, reference).summary(),
    ]
    for table in tables:
        assert not python_in(table)


def test_a_monitor_prints_no_python_and_lists_outliers_as_a_range(arima):
    with quietly():
        monitor = lm.TurnMonitor(arima, outliers=slice("2009-01", "2009-08"))
        res = monitor.fit(tau=2, smooth=3)
    assert not python_in(res.summary())
    text = flat(res.summary())
    assert "Outliers 2009-01 to 2009-08" in text and "user lead, smoothing" in text
    assert "set aside 2009-01 to 2009-08" in text


def test_a_power_of_ten_is_typeset(y):
    summary = DFP(AutoReg(1e-9 * y, 2).fit(), 1).fit(tau=0).summary()
    mantissa = f"{AutoReg(y, 2).fit().sigma2:.3f}"
    assert float(mantissa) >= 1 and f"{mantissa}x10^-18" in str(summary)
    assert f"{mantissa}&times;10<sup>-18</sup>" in summary.as_html()
    assert rf"{mantissa}$\times$10\textsuperscript{{$-$18}}" in summary.as_latex()
    assert f"{mantissa}e-18" in summary.as_csv()


def test_the_papers_indicator_reports_its_lead_and_does_not_deny_it(y):
    quarterly = y.set_axis(y.index.to_period().asfreq("Q")[0] + np.arange(len(y)))
    noise = ARIMA(quarterly.to_timestamp(), order=(0, 0, 0)).fit()
    model = lm.LeadingIndicator(noise, 4, length=50, target=lm.HPTrend(1600))
    res = model.fit(beta=0, criterion="mse")
    lead = model.fit(beta=0, criterion="mse", period=(6, 32)).lead
    text = flat(res.summary())
    assert np.isnan(res.lead) and f"moves {lead:.2f} quarters sooner" in text
    assert "no defined timing on a steady trend" in text
    assert "not a lead" not in text and "lags" not in text
    assert "no bands" in text and "too narrow" not in text


@pytest.mark.parametrize(
    ("params", "setting", "signs", "opening"),
    [
        ((1.3, -0.8, 0.4), {"phase": 0.3}, (1, 1), "This forecast"),
        ((1.3, -0.8, 0.4), {"phase": -0.3}, (-1, -1), "This is not a lead"),
        ((0.7, -0.4, -0.8), {"phase": 0.3}, (np.nan, 1), "This forecast"),
        ((0, 0.1, -0.3), {"phase": -0.3}, (np.nan, 1), "This forecast"),
        ((0, 0.1, -0.3), {"phase": 0.3}, (np.nan, -1), "This is not a lead"),
        ((-0.5, -0.2, -0.8), {"phase": 1.2, "period": (3, 5)}, (-1, 1), "This leads only"),
    ],
)
def test_no_summary_contradicts_itself_about_the_lead(y, params, setting, signs, opening):
    with quietly():
        model = DFP(ARIMA(y, order=(2, 0, 1), trend="n").filter([*params, 1]), 1)
        res = model.fit(**setting, positivity="none")
        over_cycles = model.fit(**setting | {"period": "business"}, positivity="none").lead
    assert_array_equal(np.sign([res.lead, over_cycles]), signs)
    text = flat(res.summary())
    verdicts = re.findall("This forecast|This is not a lead|This leads only", text)
    assert verdicts[0] == opening
    assert bool(re.search(r"\d months? sooner", text)) == (1 in signs)
    assert bool(re.search(r"\d months? later", text)) == (-1 in signs)
    assert not (1 in signs and re.search(r"lags its target[.:]", text))


def test_a_lead_on_short_cycles_that_lags_over_business_cycles_says_so(arima):
    res = lm.MaxLeadForecaster(arima, 2).fit(tau=0.3, period=(3, 5))
    text = flat(res.summary())
    lag = re.search(r"0.30 months sooner .*?, but ([\d.]+) months later over cycles", text)
    assert f"Over business cycles (1.5 to 8 years) it lags by {float(lag[1]):.2f}" in text


def test_the_labels_of_correlations_explain_the_papers_terms(arima):
    forecast = DFP(arima, 4).fit(tau=1)
    indicator = lm.LeadingIndicator(arima, 4, target=lm.HPTrend(1600)).fit(tau=1)
    text = flat(forecast.summary())
    for label in ("present (value today)", "target (value at the horizon)"):
        assert f"Correlation with the {label}" in text
    assert "target predictor (ARIMA forecast)" in text
    assert "target predictor (nowcast)" in indicator.summary().as_html()
    both = lm.compare([forecast, indicator])
    assert "(ARIMA forecast or nowcast)" in both.as_html()
    assert "Correlation with the target predictor" in both.to_frame().index

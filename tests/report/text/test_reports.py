import csv
import io
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from statsmodels.iolib.summary import Summary
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    LookaheadError,
    MaxLeadForecaster,
    PCSForecaster,
    compare,
)

from ...helpers import last_digit, quietly, shift_at_zero

NAME = "gdp_growth (%) <SA> & more"


def visible(markup):
    pieces, parser = [], HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(markup)
    return [piece.strip() for piece in pieces]


def row(text, name):
    line = next(line for line in str(text).splitlines() if line.startswith(name))
    return re.findall(r"-?\d+\.\d+", line)


def rounds_to(text, value):
    return abs(float(text) - value) <= 0.5 * last_digit(text) + 1e-9


def test_the_summary_shows_the_fit_beside_the_mse_predictor(arima):
    model = DFPForecaster(arima, 4)
    res, mse, summary = model.fit(tau=1), model.fit(tau=0), model.fit(tau=1).summary(0.1)
    assert isinstance(summary, Summary)
    cycles = model.fit(alpha0=res.alpha0, period=(18, 96))
    expected = {
        "Time shift": [mse.time_shift, res.time_shift],
        "Lead at frequency zero": [0, 1],
        "Lead at cycles of 18 to 96": [0, cycles.lead],
        "Correlation with the present": [
            mse.ccf([0])[0],
            res.ccf([0])[0],
            res.ccf_se([0])[0],
        ],
        "MSE ": arima.get_forecast(4).var_pred_mean.iloc[-1]
        * np.array([1, res.relative_mse]),
        "Holding time": [mse.holding_time, res.holding_time],
        "lambda  ": [res.lambda_, res.lambda_se],
        "lag 1": [res.weights[1], res.bse[1], *res.conf_int(0.1).loc[1]],
    }
    for name, values in expected.items():
        printed = row(summary, name)
        assert len(printed) >= len(values) and all(map(rounds_to, printed, values)), name
    for fact in (
        "ARIMA(2, 0, 1)",
        "lead of 1 month",
        "4 months",
        "1990-01-01 to 2009-12-01",
    ):
        assert fact in str(summary)
    assert max(map(len, str(summary).splitlines())) <= 78
    assert str(pickle.loads(pickle.dumps(summary))) == str(summary)


def test_users_text_stays_text(y):
    model = ARIMA(y.rename(NAME), order=(1, 0, 0), seasonal_order=(0, 1, 0, 4)).fit()
    with quietly():
        res = DFPForecaster(model, 2).fit(tau=1, lags=[0, 1])
    summary, table = res.summary(), compare({r"a|b $x$ \{~^}": res})
    for report in (summary, table):
        assert NAME in report.as_text() and NAME in visible(report._repr_html_())
        assert r"gdp\_growth (\%) \textless{}SA\textgreater{} \& more" in report.as_latex()
        assert "<SA>" not in report.as_html() + report.as_latex()
    assert any(f"(1 - B^4) {NAME}" in text for text in visible(summary.as_html()))
    assert ["Series", NAME] in list(csv.reader(io.StringIO(summary.as_csv())))
    assert r"a\textbar{}b \$x\$ \textbackslash{}\{\textasciitilde{}" in table.as_latex()
    assert r"gdp\_growth (%) &lt;SA&gt; &amp; more" in table.as_markdown()
    body, notes = table.as_markdown().split("\n\n")
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in body.splitlines()} == {4}
    assert r"column a\|b" in notes and "$x$" not in table.as_latex()


def test_compare_has_the_benchmark_first_and_errors_beneath(arima):
    fits = [DFPForecaster(arima, 4).fit(tau=tau) for tau in (1, 2)]
    table = compare(
        [
            *fits,
            PCSForecaster(arima, 4).fit(
                beta=0.01, leads=[3, 4], criterion="mse", penalty=1
            ),
        ]
    )
    frame = table.to_frame()
    assert frame.columns.tolist() == ["MSE", "DFP", "DFP (2)", "PCS"]
    assert frame.loc[("Lead at frequency zero", "estimate")][:3].tolist() == pytest.approx(
        [0, 1, 2]
    )
    assert frame.loc["lambda", "DFP"].tolist() == pytest.approx(
        [fits[0].lambda_, fits[0].lambda_se]
    )
    lines = table.as_text().splitlines()
    beneath = lines[
        1 + next(i for i, line in enumerate(lines) if line.startswith("lambda"))
    ]
    assert beneath.split() == [f"({res.lambda_se:#.2g})" for res in fits]


def test_latex_sets_shared_words_once(arima):
    latex = compare([DFPForecaster(arima, 4).fit(tau=tau) for tau in (1, 2)]).as_latex()
    assert r"Model & \multicolumn{3}{c@{}}{ARIMA(2, 0, 1)} \\" in latex
    assert re.search(r"Setting &  & .*lead of 1.* & .*lead of 2", latex)


def test_a_lead_over_cycles_that_lags_trends_says_so():
    process = ArmaProcess.from_coeffs([0.9528], [-0.5327])
    res = MaxLeadForecaster(process, 6).fit(tau=3, period=(18, 96))
    lag = shift_at_zero(process.arma2ma(2000)[6:]) - shift_at_zero(res.weights)
    assert f"lags by {lag:.2f} periods" in res.summary().as_html()


def test_another_benchmark_gets_its_own_column(arima):
    indicator = LeadingIndicator(arima, 4, target=HPTrend()).fit(tau=1)
    titles = compare([DFPForecaster(arima, 4).fit(), indicator]).to_frame().columns.tolist()
    assert titles == ["MSE", "DFP", "MSE (2)", "Leading indicator"]
    assert "Nowcast" in str(indicator.summary())


@pytest.mark.parametrize("wrong", [[], [1], None])
def test_compare_refuses_other_things(wrong):
    with pytest.raises(LookaheadError, match="list of fits"):
        compare(wrong)

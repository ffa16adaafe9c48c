import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats
from statsmodels.iolib.table import SimpleTable
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import quietly

NAME = r"jobs_$x^2$ & <b>50%</b> #1"
KINDS = [lm.DFPForecaster, lm.PCSForecaster, lm.MaxLeadForecaster, lm.LeadingIndicator]


@pytest.fixture(scope="module")
def tables(level):
    arima = ARIMA(level.rename(NAME), order=(1, 1, 1), trend="t").fit()
    options = {"transform": lm.Log(100), "outliers": level.index[50:60]}
    with quietly():
        fits = [kind(arima, 6, **options).fit(path="cost") for kind in KINDS]
    test = fits[0].backtest(refit_every=99, progress=False)
    monitor = lm.TurnMonitor(arima).fit()
    rivals = {NAME: monitor.indicator, "a long name " * 9: level.diff()}
    return {
        "fit": fits[0].summary(),
        "indicator": fits[3].summary(),
        "backtest": test.summary(),
        "four": lm.compare(fits),
        "nine": lm.compare({f"{NAME} {i}": fits[i % 4] for i in range(9)}),
        "monitor": monitor.summary(),
        "turns": lm.turns.compare(rivals, "nber").summary(),
    }


@pytest.mark.parametrize(
    "name", ["fit", "indicator", "backtest", "four", "nine", "monitor", "turns"]
)
def test_tables_fit_80_columns_and_keep_text_as_text(tables, name):
    table = tables[name]
    lines = table.as_text().splitlines()
    assert max(map(len, lines)) <= 80
    assert len({len(line) for line in lines if set(line) == {"="}}) == 1
    assert "<b>50" not in table.as_html() and "&lt;b&gt;50%" in table.as_html()
    latex = table.as_latex()
    assert r"\$x\textasciicircum{}2\$" in latex and r"\#1" in latex
    assert not re.search(r"(?<!\\)[%#_^]", latex)


def test_no_result_is_lost_when_columns_wrap(tables):
    rows = [
        k for k in tables["nine"].as_text().splitlines() if k.startswith("Relative MSE")
    ]
    printed = [float(cell) for row in rows for cell in row.split()[2:]]
    expected = tables["nine"].to_frame().loc[("Relative MSE", "estimate")]
    assert len(rows) > 1 and printed == pytest.approx(expected.tolist(), abs=5e-4)


def test_a_summary_opens_with_its_meaning(arima):
    res = lm.DFPForecaster(arima, 4).fit(tau=0.5, period="business")
    text = " ".join(str(res.summary()).split())
    opening = text[: text.index("Estimated on")]
    assert (
        "0.50 months sooner than the ARIMA's own forecast over cycles of 18 to 96"
        in opening
    )
    stated = float(re.search(r"MSE is ([\d.]+)% above", opening)[1])
    own = arima.get_forecast(4).var_pred_mean.iloc[-1]
    assert stated == pytest.approx(
        100 * (res.get_forecast().var_pred_mean.iloc[-1] / own - 1), abs=0.5
    )


def test_statsmodels_habits(arima, y, tmp_path):
    res = lm.DFPForecaster(arima, 1).fit(tau=0)
    errors = arima.resid[1:]
    assert res.nobs == arima.nobs
    assert (res.mse, res.mae) == pytest.approx((np.mean(errors**2), np.mean(abs(errors))))
    # Unscaled, the first weight of an AR(1) is its coefficient.
    ar1 = ARIMA(y, order=(1, 0, 0)).fit()
    plain = lm.DFPForecaster(ar1).fit(tau=0, criterion="mse")
    assert plain.tvalues[0] == pytest.approx(ar1.tvalues["ar.L1"])
    far = plain.tvalues[40]
    assert (
        plain.pvalues[40] == pytest.approx(2 * stats.norm.sf(far))
        and 1e-9 < plain.pvalues[40] < 1
    )
    fixed = ARIMA(y, order=(1, 0, 0), enforce_stationarity=False).fit_constrained(
        {"ar.L1": 0.9}
    )
    assert lm.DFPForecaster(fixed).fit(tau=0).tvalues.isna().all()
    res.save(tmp_path / "saved.json")
    assert lm.LookaheadResults.load(tmp_path / "saved.json").mse == pytest.approx(
        res.mse, rel=1e-10
    )


def test_latex_spells_greek_and_breaks_a_long_table_into_pages(y):
    arima = ARIMA(y.rename("\u0394 \u03bb"), order=(2, 0, 1)).fit()
    text = lm.DFPForecaster(arima, 4, length=100).fit(tau=1).summary(lags=100).as_latex()
    assert r"$\Delta$ $\lambda$" in text and text.isascii()
    pages = [page.count("\nlag ") for page in text.split("Weights on the")[1:]]
    assert sum(pages) == 100 and max(pages) <= 45


def pdflatex(source, folder):
    """Compile LaTeX in an article, and return its log and its number of pages."""
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "a.tex").write_text(f"{start}\n{source}\n\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    log = run.stdout.decode(errors="replace")
    return log, int(re.search(r"\((\d+) pages?", log)[1])


needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


@needs_latex
def test_each_latex_summary_takes_one_page_and_stays_within_it(tables, tmp_path):
    names = ["fit", "indicator", "backtest", "monitor", "turns"]
    source = "\n\\clearpage\n".join(tables[name].as_latex() for name in names)
    log, pages = pdflatex(source, tmp_path)
    assert pages == len(names) and "Overfull" not in log


@needs_latex
def test_a_table_too_long_for_one_float_continues_in_others(tables, tmp_path):
    source = tables["nine"].as_latex(caption=NAME, label="tab:nine")
    log, pages = pdflatex(source, tmp_path)
    assert pages > 1 and "too large" not in log and "Overfull" not in log
    assert source.count(r"\label") == 1 and "(continued)" in source


def test_the_tables_of_a_latex_summary_are_as_wide_as_the_line(tables):
    source = tables["indicator"].as_latex()
    gap = 2 * float(re.search(r"tabcolsep}{([\d.]+)", source)[1])
    rows = [re.findall(r"makebox\[([\d.]+)", line) for line in source.splitlines()]
    widths = [sum(map(float, row)) + gap * (len(row) - 1) for row in rows if row]
    assert len(widths) == len(tables["indicator"].tables)
    assert all(0.998 < width <= 1 for width in widths)


def test_a_table_that_the_user_adds_to_a_summary_is_escaped_too(regression):
    summary = lm.DFPForecaster(regression, 2).fit(tau=0).summary()
    summary.tables.append(SimpleTable([["5%", "1.5"]], ["a_b", "c"], ["d & e"]))
    assert r"d \& e & 5\% & 1.5" in summary.as_latex()

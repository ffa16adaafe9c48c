"""The summary of news says what happened, in numbers that a random walk makes plain."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm


@pytest.fixture(scope="module")
def jobs():
    """A series whose last two changes are 100 and 300."""
    changes = np.append(np.random.default_rng(0).integers(0, 400, 58), [100, 300])
    levels = np.cumsum(changes, dtype=float)
    dates = pd.period_range("2019-02", periods=60, freq="M")
    return pd.Series(levels - levels[-1] + 50_000, dates, name="jobs")


def fit(data, ar=0.5, tau=0, **arguments):
    """Each change is forecast as `ar` times the one before."""
    model = ARIMA(data, order=(1, 1, 0)).smooth([ar, 1e4])
    return lm.DFPForecaster(model, 2, **arguments).fit(tau=tau)


def said(later, earlier, steps=None):
    return " ".join(str(later.news(earlier, steps).summary()).split())


def test_the_paragraph_gives_each_cause_and_its_effect(jobs):
    # December was first published as 49,640, a change of 40, and then as 49,700.
    vintage = jobs[:-1].copy()
    vintage.iloc[-1] -= 60
    text = said(fit(jobs, ar=0.6), fit(vintage))
    for sentence in (
        "For 2024-02, the forecast of jobs rose from 49670 to 50180.",
        "The new value for 2024-01, 50000, was 250 more than the model expected, which "
        "added 375.",
        "Revising 1 past value added 105.",
        "Estimating the model again added 30.",
        "For 2024-03, the forecast rose from 49675 to 50288.",
        "2024-02 49670 +105 0 +375 +30 50180",
        "2024-01 50000 49750 +250 +375",
        "Previous sample 2019-02 to 2023-12",
    ):
        assert sentence in text
    assert "orizon is the move" not in text and "Previous model" not in text


def test_a_new_figure_is_given_as_it_is_published(jobs):
    text = said(fit(jobs, change=1), fit(jobs[:-1], change=1))
    assert "month-on-month change in jobs rose from 25 to 150." in text
    assert "2024-01 came in at 300 where the model expected 50, which added 125." in text
    # Those are 300 and 50 on a level of 49,700.
    text = said(fit(jobs, growth=1), fit(jobs[:-1], growth=1))
    assert "came in at 0.60% where the model expected 0.10%" in text
    assert "percentage points" in text


@pytest.mark.parametrize("outliers", ["auto", slice("2024-01", None)])
def test_a_surprise_that_is_set_aside_is_said_to_be(jobs, outliers):
    previous = fit(jobs[:-1], change=1, outliers=outliers)
    crash = jobs - 20_000 * (jobs.index == "2024-01")
    sentence = "The data for 2024-01 are treated as outliers, and are not extrapolated."
    assert sentence in said(previous.apply(crash), previous)
    assert "treated as outliers" not in said(previous, previous)


def test_a_round_in_which_nothing_changed_says_so(jobs):
    text = said(fit(jobs), fit(jobs))
    assert "stays at 50150. There is no new observation. No past value was revised." in text
    assert "Notes" not in text and "Changing" not in text


def test_each_kind_of_revision_is_counted(jobs):
    before, after = jobs.copy(), jobs[3:].copy()
    before.iloc[[10, 11]] = after.iloc[20] = np.nan
    after.iloc[30:34] += 5
    assert (
        "Revising 4 past values, filling 2 gaps, withdrawing 1 value and dropping 3 values "
        "at the start made no difference."
    ) in said(fit(after), fit(before))
    assert "adding 3 values at the start" in said(fit(before), fit(after))


def test_several_new_months_name_the_one_that_mattered_most(jobs):
    text = said(fit(jobs), fit(jobs[:-2]))
    assert "in 2 new observations added" in text and "mattered most was 2024-01" in text
    text = said(fit(jobs), fit(jobs[:-13]), steps=30)
    assert "in 13 new observations" in text and "New observation Observed" not in text
    assert "The first 24 dates are shown" in text


def test_a_lead_explains_the_horizon_and_another_setting_is_named(level):
    def lead(count, tau):
        model = ARIMA(level[:count], order=(1, 1, 1)).smooth([0.6, 0.3, 1])
        return lm.DFPForecaster(model, 3).fit(tau=tau)

    text = said(lead(151, 0.5), lead(150, 1))
    for phrase in ("The shorter horizon", "Changing the setting", "Previous predictor"):
        assert phrase in text


def test_a_new_base_year_is_set_apart(jobs):
    # The earlier forecast for February was 49,700 + 50 + 25.
    text = said(fit(2 * jobs), fit(jobs[:-1]))
    assert "new base year of jobs added 49775. Other revisions made no difference." in text
    assert "refit=True" not in text


def test_coefficients_that_do_not_suit_a_new_base_are_pointed_out(y):
    res = lm.DFPForecaster(ARIMA(y + 10, order=(1, 0, 0)).smooth([20, 0.75, 1]), 1).fit(
        tau=0
    )
    # The mean should have doubled too, and it gets a weight of a quarter.
    text = said(res.apply(2 * (y + 10)), res)
    assert "that alone took off 5.0" in text and "refit=True" in text


def test_a_name_stays_text(jobs):
    named = jobs.rename("<b>$x_1$ & {y}")
    summary = fit(named).news(fit(named[:-1])).summary()
    assert "&lt;b&gt;" in summary.as_html() and "<b>$" not in summary.as_html()
    assert r"\$x\_1\$" in summary.as_latex()

"""News about a growth rate or a change, against statsmodels' forecasts of the level."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from .common import PARTS, STEPS, close, drifting, explain, lead, revise

LOG = lm.Log(100)
PUBLISHED = {
    "monthly change": ({"change": 1}, lambda y: y.diff()),
    "yearly growth": ({"growth": 12}, lambda y: 100 * (y / y.shift(12) - 1)),
    "annualised": (
        {"growth": 1, "annualize": True},
        lambda y: 100 * ((y / y.shift()) ** 12 - 1),
    ),
}


@pytest.mark.parametrize(("arguments", "publish"), PUBLISHED.values(), ids=PUBLISHED)
def test_without_a_lead_the_parts_follow_from_the_levels(level, arguments, publish):
    before, after = level[:150], revise(level[:152])

    def extended(logs, size=152 + STEPS):
        return pd.concat([logs, drifting(logs).forecast(size - len(logs))])

    def forecast(logs):
        return publish(np.exp(extended(logs) / 100))[-STEPS:]

    old = lead(drifting(before), 0, transform=LOG, **arguments)
    news = explain(old.apply(np.exp(after / 100)), old)
    first_known = pd.concat([after[:151], extended(after[:150], 152)[151:]])
    stages = list(map(forecast, [before, after[:150], first_known, after]))
    close(news.table["previous"], stages[0])
    close(news.table["revisions"], stages[1] - stages[0])
    close(news.impacts.T, np.diff(stages[1:], axis=0))
    close(news.table[["horizon", "estimation"]], 0)
    close(news.surprises["observed"], np.exp(after[150:] / 100))


def test_a_led_change_has_the_news_of_the_differences(level):
    """Wrapping the ARMA of the differences gives the same forecaster."""

    def of_differences(data):
        return lead(ARIMA(data.diff()[1:], order=(1, 0, 1)).smooth([0.2, 0.6, 0.3, 1]))

    before, after = level[:150], revise(level[:152])
    news = explain(lead(drifting(after), change=1), lead(drifting(before), change=1))
    close(news.table, explain(of_differences(after), of_differences(before)).table)
    assert news.table["horizon"].abs().max() > 1e-3


@pytest.mark.parametrize("arguments", [{"growth": 12}, {"change": 1}])
@pytest.mark.parametrize("in_logs", [True, False])
def test_a_new_base_year_scales_a_change_and_leaves_growth_alone(level, arguments, in_logs):
    def fit(data, factor):
        scale, shift = (1, 100 * np.log(factor)) if in_logs else (factor, 0)
        model = ARIMA(scale * data + shift, order=(2, 0, 0), trend="ct")
        params = [scale * 50 + shift, scale * 0.2, 1.3, -0.4, scale**2]
        return lead(
            model.smooth(params), 0, transform=LOG if in_logs else None, **arguments
        )

    old, after = fit(level[:150], 1), revise(level[:151], 5)
    rebased, same_base = (explain(fit(after, factor), old).table for factor in (1.5, 1))
    multiple = 1 if "growth" in arguments else 1.5
    close(rebased[PARTS[1:]], multiple * same_base[PARTS[1:]])
    revised = ["previous", "revisions"]
    close(rebased[revised].sum(axis=1), multiple * same_base[revised].sum(axis=1))


@pytest.mark.parametrize("other", [{}, {"growth": 1}, {"change": 12}])
def test_another_quantity_is_refused(level, other):
    res, previous = lead(drifting(level), 0, growth=12), lead(drifting(level), 0, **other)
    for later, earlier in ((res, previous), (previous, res)):
        with pytest.raises(lm.LookaheadError, match=r"year-on-year growth.*same variable"):
            later.news(earlier)

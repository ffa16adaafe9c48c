"""What models with unit roots or lagged regressors expect, against their own forecasts."""

import numpy as np
import pytest
from statsmodels.tsa.api import ARDL, VAR, VECM

from .common import STEPS, close, explain, lead, revise


@pytest.fixture(scope="module")
def trending(several):
    """Three series that share one stochastic trend, and grow slightly faster and faster."""
    trend = np.cumsum(np.random.default_rng(5).normal(size=len(several)))
    return several.add(trend + 100 * 1.006 ** np.arange(len(several)), axis=0)[:202]


def test_a_vecm_expects_its_own_forecast(trending):
    vecm = VECM(trending[:200], k_ar_diff=1, coint_rank=2, deterministic="co").fit()
    old = lead(vecm, 0, variable="orders")
    news = explain(old.apply(trending), old)
    close(news.surprises["expected"], vecm.predict(2).ravel())
    close(news.table["previous"], vecm.predict(STEPS + 2)[2:, 1])
    # The surprises work through the impulse responses, from the date of the later one.
    responses = vecm.ma_rep(STEPS)[1:, 1]
    later_surprises = news.surprises["surprise"].to_numpy()[3:]
    close(news.impacts.iloc[:, 3:], responses * later_surprises)
    close(news.table[["revisions", "horizon", "estimation"]], 0)


def test_a_var_in_levels_with_a_ragged_end(trending):
    var = VAR(trending[:199]).fit(2)
    assert 1 < np.abs(1 / var.roots).max() < 1.02
    before, after = trending[:200].copy(), revise(trending[:201])
    before.iloc[-1, 0] = np.nan
    old = lead(var, 0, variable="orders").apply(before)
    news = explain(old.apply(after), old)
    # The late series is expected to share the others' errors, by regression.
    forecast, cov = var.forecast(after.to_numpy()[:199], 1)[0], var.sigma_u.to_numpy()
    errors = after.iloc[199, 1:] - forecast[1:]
    late = forecast[0] + cov[0, 1:] @ np.linalg.solve(cov[1:, 1:], errors)
    completed = after.to_numpy()[:200].copy()
    completed[-1, 0] = late
    path = var.forecast(completed, STEPS + 1)
    close(news.surprises["expected"], [late, *path[0]])
    close(news.table["previous"] + news.table["revisions"], path[1:, 1])
    close(news.table["current"], var.forecast(after.to_numpy(), STEPS)[:, 1])
    close(news.table[["horizon", "estimation"]], 0)


def test_an_ardl_takes_the_lags_of_its_revised_regressors(y, regressors):
    def model(exog):
        return ARDL(y[:200], 2, exog[:200], 2)

    revised = revise(regressors[:206], 20)
    ardl = model(regressors).fit()
    old = lead(ardl, 0)
    news = explain(old.apply(y[:202], revised[:202]), old, exog=revised[202:])
    path = model(revised).predict(ardl.params, 200, 205, exog_oos=revised[200:])
    close(news.surprises["expected"], path[:2])
    close(news.table["previous"] + news.table["revisions"], path[2:])
    close(news.table["previous"], ardl.forecast(STEPS + 2, exog=revised[200:])[2:])
    close(news.table[["horizon", "estimation"]], 0)


@pytest.mark.parametrize("n_ragged", [1, 2])
@pytest.mark.parametrize("kind", ["VECM", "VAR"])
def test_a_level_shift_in_a_ragged_end_is_no_surprise_later(trending, kind, n_ragged):
    sample, origin = trending[:198], 198 + n_ragged
    model = VECM(sample, coint_rank=2).fit() if kind == "VECM" else VAR(sample).fit(2)

    def news_after(crash):
        after = trending[: origin + 1].copy()
        after.iloc[198:, 1:] -= crash
        before = after[:origin].copy()
        before.iloc[198:, 0] = np.nan
        old = lead(model, 0, variable="orders", outliers=[after.index[198]]).apply(before)
        news = explain(old.apply(after), old)
        close(news.surprises["expected"].iloc[-2], old.forecast(1).iloc[0])
        return news.surprises["surprise"]

    # The shift absorbs a crash of any size, which the late series does not share.
    close(news_after(30), news_after(0))

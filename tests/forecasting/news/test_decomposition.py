"""The parts of a move in the forecast, against statsmodels' news and whole forecasts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import (
    VAR,
    VARMAX,
    AutoReg,
    ExponentialSmoothing,
    UnobservedComponents,
)
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.deterministic import DeterministicProcess

import lookahead_models as lm

from ...helpers import assert_same, quietly
from .common import PARTS, STEPS, close, drifting, explain, lead, revise


def assert_as_in_statsmodels(news, later, earlier, column=0, **arguments):
    dates = news.table.index
    theirs = later.news(
        earlier, start=dates[0], end=dates[-1], comparison_type="previous", **arguments
    )
    table = news.table.astype(float)
    close(table["previous"], theirs.prev_impacted_forecasts.iloc[:, column])
    close(table["current"], theirs.post_impacted_forecasts.iloc[:, column])
    for ours, impacts in (
        ("revisions", theirs.revision_impacts),
        ("new_data", theirs.update_impacts),
    ):
        close(table[ours], impacts.iloc[:, column].astype(float).fillna(0))
    assert not table[["horizon", "estimation"]].to_numpy().any()
    close(news.surprises["observed"], theirs.update_realized.astype(float))
    close(news.surprises["surprise"], theirs.news.astype(float))
    if len(news.surprises):
        weights = theirs.weights.iloc[:, column :: later.model.k_endog]
        close(
            news.impacts.T, weights.to_numpy(float) * theirs.news.to_numpy(float)[:, None]
        )


@pytest.mark.parametrize("n_new", [0, 1, 2])
@pytest.mark.parametrize(
    "model",
    [
        lambda y: ARIMA(y, order=(2, 0, 1)).smooth([10, 1.2, -0.35, 0.3, 1]),
        lambda y: ARIMA(y, order=(1, 1, 1)).smooth([0.6, 0.3, 1]),
        lambda y: ARIMA(y, order=(1, 1, 0), seasonal_order=(0, 1, 1, 4)).smooth(
            [0.5, -0.6, 1]
        ),
        lambda y: UnobservedComponents(y, "lltrend").smooth([1, 0.5, 0.1]),
    ],
    ids=["stationary", "integrated", "seasonal", "components"],
)
def test_without_a_lead_it_is_statsmodels_news(y, model, n_new):
    old, new = model(y[:200]), model(revise(y[: 200 + n_new]))
    news = explain(lead(new, 0), lead(old, 0))
    assert_as_in_statsmodels(news, new, old)
    assert len(news.surprises) == n_new


def test_many_new_months_at_once(y):
    """From three new periods on, statsmodels' update_impacts miss its own total."""
    old, new = (
        ARIMA(data, order=(1, 1, 1)).smooth([0.6, 0.3, 1])
        for data in (y[:200], revise(y[:207]))
    )
    news = explain(lead(new, 0), lead(old, 0))
    theirs = new.news(old, start=207, end=206 + STEPS, comparison_type="previous")
    close(news.table["revisions"], theirs.revision_impacts["y"])
    close(news.table["new_data"], (theirs.total_impacts - theirs.revision_impacts)["y"])
    close(news.surprises["surprise"], theirs.news.astype(float))
    # In a linear model, an impact is the surprise times the weight of that observation.
    for date, surprise in news.surprises["surprise"].items():
        nudged = new.apply(revise(y[:207]) + (y.index[:207] == date))
        close(news.impacts[date], surprise * (nudged.forecast(STEPS) - new.forecast(STEPS)))


@pytest.fixture(scope="module")
def varmax(several):
    estimates = VAR(several).fit(1)
    root = np.linalg.cholesky(estimates.sigma_u)[np.tril_indices(3)]
    params = np.r_[estimates.intercept, estimates.coefs[0].ravel(), root]
    return lambda data: VARMAX(data, order=(1, 0)).smooth(params)


@pytest.mark.parametrize("n_new", [0, 2])
def test_a_late_series_of_a_ragged_end_is_new_data(several, varmax, n_new):
    before, after = several[:100].copy(), revise(several[: 100 + n_new])
    before.iloc[-3:, 0] = before.iloc[-1, 2] = after.iloc[-1, 0] = np.nan
    old, new = varmax(before), varmax(after)
    news = explain(lead(new, 0, variable="orders"), lead(old, 0, variable="orders"))
    assert_as_in_statsmodels(news, new, old, column=1)
    assert news.surprises.index[0] == (several.index[97], "gdp")


def test_late_values_alone_bring_no_date_nearer(several, varmax):
    before = several[:100].copy()
    before.iloc[-2:, 0] = np.nan
    old = lead(varmax(before), variable="orders")
    news = explain(old.apply(several[:100]), old)
    assert (news.table["horizon"] == 0).all()
    close(news.table["new_data"], news.table["current"] - old.forecast(STEPS))


def test_each_part_is_the_gap_between_two_forecasts(level):
    """The stages are built with apply, and the expected values come from statsmodels."""
    after = revise(level[:152])
    old = lead(drifting(level[:150]))
    new = lm.PCSForecaster(drifting(after, (0.1, 0.5, 0.2, 2.0)), 2).fit(
        tau=0.3, path="cost"
    )
    expected = drifting(after[:150]).forecast(2)
    stages = [
        old.forecast(STEPS + 2)[2:],
        old.apply(after[:150]).forecast(STEPS + 2)[2:],
        old.apply(pd.concat([after[:150], expected])).forecast(STEPS),
        old.apply(after).forecast(STEPS),
        new.forecast(STEPS),
    ]
    news = explain(new, old)
    close(news.table["previous"], stages[0])
    close(news.table[PARTS].T, np.diff(stages, axis=0))
    assert (news.table[PARTS].abs().max() > 1e-3).all()


@pytest.mark.parametrize("bias_adjust", [False, True])
def test_a_transform_is_undone_at_every_stage(level, bias_adjust):
    before, after = np.exp(level[:150] / 100), np.exp(revise(level[:152]) / 100)
    old = lead(drifting(level[:150]), 0, transform=lm.Log(100, bias_adjust=bias_adjust))
    news = explain(old.apply(after), old)

    def forecast(data, steps=STEPS):
        path = drifting(100 * np.log(data)).get_forecast(steps)
        spread = bias_adjust * path.var_pred_mean / 2e4
        return np.exp(path.predicted_mean / 100 + spread)[-STEPS:].to_numpy()

    expected = np.exp(drifting(100 * np.log(after[:150])).forecast(2) / 100)
    close(news.surprises, np.c_[after[150:], expected, after[150:] - expected])
    first_known = pd.concat([after[:151], expected[1:]])
    stages = [forecast(before, 6), forecast(after[:150], 6)]
    stages += map(forecast, [pd.concat([after[:150], expected]), first_known, after])
    close(news.table[["revisions", "horizon"]].T, np.diff(stages[:3], axis=0))
    close(news.impacts.T, np.diff(stages[2:], axis=0))


def test_another_transform_is_a_matter_of_estimation(level):
    old = lead(drifting(level[:150]))
    new = lead(drifting(100 * np.log(level[:151])), transform=lm.Log(100))
    table, same_model = explain(new, old).table, explain(old.apply(level[:151]), old).table
    close(table.iloc[:, :4], same_model.iloc[:, :4])
    close(table["estimation"], table["current"] - same_model["current"])
    assert not table["revisions"].any()


def test_an_outlier_moves_the_level_and_is_not_extrapolated(level):
    crashed = level[:151].copy()
    crashed.iloc[-1] -= 30
    surprise = crashed.iloc[-1] - drifting(level[:150]).forecast(1).iloc[0]
    old = lead(drifting(level[:150]), 0, outliers="auto")
    close(explain(old.apply(crashed), old).table["new_data"], surprise)
    # Setting the month aside only now is a new setting.
    old = lead(drifting(level[:150]), 0, outliers=[])
    with quietly():
        new = lead(drifting(crashed), 0, outliers=[crashed.index[-1]])
    table = explain(new, old).table
    close(table["new_data"] + table["estimation"], surprise)
    close(table["previous"] + table["new_data"], drifting(crashed).forecast(STEPS))


def test_revised_regressors_are_revisions(y, regressors):
    def model(count, exog):
        return ARIMA(y[:count], exog[:count], order=(1, 0, 0)).smooth([10, 2, -1, 0.8, 1])

    after = pd.concat([revise(regressors[:200]), regressors[200:]])
    old, new, future = model(200, regressors), model(202, after), after[202:206]
    news = explain(lead(new, 0), lead(old, 0), exog=future)
    stages = [
        old.forecast(6, exog=after[200:206])[2:],
        model(200, after).forecast(6, exog=after[200:206])[2:],
        new.forecast(STEPS, exog=future),
    ]
    close(news.table["previous"], stages[0])
    close(news.table[["revisions", "new_data"]].T, np.diff(stages, axis=0))
    close(news.surprises["expected"], model(200, after).forecast(2, exog=after[200:202]))
    with pytest.raises(lm.LookaheadError, match="Pass them as exog="):
        lead(new, 0).news(lead(old, 0))


def test_a_formula_with_lags_builds_the_regressors_of_both_rounds(y, regressors):
    data = regressors.assign(y=y)
    old = lm.DFPForecaster.from_formula(
        "y ~ price + price.shift(2)", data[:200], order=(1, 0, 0), horizon=3
    ).fit(tau=0)
    news = explain(old.append(data[200:202]), old, exog=regressors[202:])
    path = old.forecast(6, exog=regressors[200:])
    close(news.table["previous"], path[2:])
    close(news.surprises["expected"], path[:2])
    assert not news.table[["revisions", "horizon", "estimation"]].to_numpy().any()


def test_a_centred_regressor_must_keep_its_centre(y, regressors, tmp_path):
    data = regressors.assign(y=y)
    old, anew = (
        lm.DFPForecaster.from_formula(
            "y ~ center(price)", data[:count], order=(1, 0, 0)
        ).fit(tau=0)
        for count in (200, 202)
    )
    old.save(tmp_path / "old.json")
    later = old.apply(data[:202], refit=True)
    news = explain(later, lm.load(tmp_path / "old.json"), exog=regressors[202:])
    close(news.table["previous"], old.forecast(6, exog=regressors[200:])[2:])
    with pytest.raises(lm.LookaheadError, match=r"center\(price\) is not the same"):
        anew.news(old, exog=regressors[202:])


def seasonal_autoreg(data):
    terms = DeterministicProcess(data.index, constant=True, order=1, period=12, fourier=1)
    return AutoReg(data, 2, trend="n", deterministic=terms).fit()


@pytest.mark.parametrize("start", [0, 25])
@pytest.mark.parametrize(
    "model",
    [
        lambda y: ARIMA(y, order=(1, 0, 0), trend="ct").smooth([9, 0.01, 0.8, 1]),
        seasonal_autoreg,
    ],
)
def test_trends_keep_their_dates_when_the_sample_starts_elsewhere(y, model, start):
    """An autoregression needs only the last values, so the start changes nothing."""
    earlier = model(y[10:200])
    news = explain(lead(model(y[start:201]), 0), lead(earlier, 0))
    close(news.table[["revisions", "horizon"]], 0)
    close(news.surprises["expected"], earlier.forecast(1))
    same_start = lead(earlier, 0).append(y[200:201]).forecast(STEPS)
    close(news.table["current"] - news.table["estimation"], same_start)


def test_filled_and_withdrawn_values_are_revisions(level):
    before, after = level[:150].copy(), level[:150].drop(level.index[147])
    before.iloc[148] = np.nan
    old = lead(drifting(before), 0)
    news = explain(old.apply(after), old)
    moved = drifting(after.asfreq("MS")).forecast(STEPS) - drifting(before).forecast(STEPS)
    close(news.table["revisions"], moved)
    assert news.surprises.empty and news.impacts.shape == (STEPS, 0)


def test_a_skipped_month_has_no_surprise(level):
    old = lead(drifting(level[:150]), 0)
    news = explain(old.apply(level[:153].drop(level.index[151])), old)
    close(news.surprises["expected"], drifting(level[:150]).forecast(3).iloc[[0, 2]])


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990", periods=151, freq="Q"),
        pd.date_range("1990", periods=151, freq="B", tz="Europe/Rome"),
        pd.date_range("1990", periods=151, freq="MS").strftime("%b %Y"),
        pd.Index(np.arange(1850, 2001)),
        pd.RangeIndex(151),
    ],
    ids=["periods", "business days", "text", "years", "rows"],
)
def test_the_kind_of_index_does_not_matter(level, index):
    def table(data):
        old = lead(drifting(data[:150]))
        news = explain(old.apply(revise(data).iloc[5:]), old)
        assert news.surprises.index[0] in (data.index[-1], pd.Timestamp("2002-07"))
        assert "Revising 19 past values" in " ".join(str(news.summary()).split())
        return news.table

    close(table(level[:151].set_axis(index)), table(level[:151]))


OTHER_FITS = {
    "differences": lambda y: lead(drifting(y), on="differences"),
    "trend": lambda y: lead(drifting(y), target=lm.HPTrend(1600)),
    "cycle": lambda y: lm.DFPForecaster(drifting(y), 3, target=lm.HPCycle(1600)).fit(
        tau=0.5, period="business", path="cost"
    ),
    "component": lambda y: lead(
        UnobservedComponents(y, "lltrend").smooth([1, 0.5, 0.1]), component="level"
    ),
    "smoothing": lambda y: lead(
        ExponentialSmoothing(y, trend="add", damped_trend=True).fit(0.8, 0.3, None, 0.8)
    ),
    "process": lambda y: lead(ArmaProcess([1, -1.2, 0.35])).apply(y),
    "indicator": lambda y: lm.LeadingIndicator(drifting(y), 2).fit(path="cost"),
}


@pytest.mark.filterwarnings("ignore:The lead of .* differenced series")
@pytest.mark.parametrize("fit", OTHER_FITS.values(), ids=OTHER_FITS)
def test_every_quantity_and_model_has_news(level, fit):
    old, after = fit(level[:150]), revise(level[:151])
    news = explain(old.apply(after), old)
    previous = old.forecast(STEPS + 1)[1:]
    close(news.table["previous"], previous)
    revised = old.apply(after[:150]).forecast(STEPS + 1)[1:]
    close(news.table["revisions"], revised - previous)
    # An observation that is as expected leaves the one-step forecast error at zero.
    after.iloc[-1] = news.surprises["expected"].iloc[0]
    unsurprising = old.apply(after)
    close(unsurprising.forecast(STEPS), revised + news.table["horizon"])
    assert not news.table["estimation"].any()


def test_a_single_series_can_give_way_to_a_var(several, varmax):
    old = lead(ARIMA(several["orders"][:100], order=(1, 0, 0)).smooth([-2, 0.5, 1]), 0)
    new = lead(varmax(several[:101]), 0, variable="orders")
    surprise = several["orders"].iloc[100] + 2 - 0.5 * (several["orders"].iloc[99] + 2)
    close(explain(new, old).table["new_data"], surprise * 0.5 ** np.arange(1, STEPS + 1))
    with pytest.raises(lm.LookaheadError, match=r"needs the series \['gdp', 'rate'\]"):
        lead(ARIMA(several["orders"], order=(1, 0, 0)).smooth([-2, 0.5, 1]), 0).news(new)


def trending(data, scale=1.0, shift=0.0):
    params = [scale * 50 + shift, scale * 0.2, 1.3, -0.4, scale**2]
    return ARIMA(data, order=(2, 0, 0), trend="ct").smooth(params)


@pytest.mark.parametrize("in_logs", [True, False])
def test_a_new_base_year_is_no_surprise_and_no_estimation(level, in_logs):
    """The later model is the earlier one, restated on the new base."""
    factor, after = 1.5, revise(level[:151], 5)
    if in_logs:
        options, shift = {"transform": lm.Log(100)}, 100 * np.log(factor)
        rebased = trending(after + shift, shift=shift)
    else:
        options, rebased = {}, trending(factor * after, scale=factor)
    old = lead(trending(level[:150]), **options)
    news = explain(lead(rebased, **options), old)
    same_base = explain(lead(trending(after), **options), old)
    close(news.table["previous"], old.forecast(STEPS + 1)[1:])
    close(news.table[PARTS[1:]], factor * same_base.table[PARTS[1:]])
    close(news.surprises, factor * same_base.surprises)


@pytest.mark.parametrize(
    ("order", "arguments"),
    [
        (0, {"target": lm.HPTrend(1600)}),
        (0, {"target": lm.HPCycle(1600)}),
        (0, {"target": lm.LinearFilter([1, 1])}),
        (0, {"on": "differences"}),
        (1, {"target": lm.HPTrend(1600)}),
        (1, {"on": "differences"}),
    ],
)
def test_a_new_base_alone_moves_any_quantity_by_revision_only(level, order, arguments):
    def fit(shift):
        # The other variance makes it a new estimate, and changes no forecast.
        params = [60 + shift] * (order == 0) + [0.9, 1 + shift]
        model = ARIMA(level + shift, order=(1, order, 0)).smooth(params)
        return lead(model, 0, transform=lm.Log(100), **arguments)

    close(explain(fit(40), fit(0)).table[PARTS[1:]], 0)


def test_old_coefficients_on_a_new_base_are_as_in_statsmodels(level):
    def model(data):
        return ARIMA(data, order=(2, 0, 0)).smooth([65, 1.3, -0.35, 1])

    old, new = model(level[:150]), model(1.5 * level[:151])
    assert_as_in_statsmodels(explain(lead(new, 0), lead(old, 0)), new, old)


def test_a_regressor_on_a_new_base_changes_nothing(y, level):
    def fit(count, factor):
        model = ARIMA(y[:count], factor * level[:count].rename("x"), order=(1, 0, 0))
        return lead(model.smooth([3, 0.1 / factor, 0.8, 1]), 0)

    news = explain(fit(151, 2), fit(150, 1), exog=2 * level[151:].rename("x"))
    close(news.table["previous"], fit(150, 1).forecast(5, level[150:].rename("x"))[1:])
    close(news.table[["revisions", "estimation"]], 0)
    assert "base year of x made no difference" in " ".join(str(news.summary()).split())


def test_a_saved_round_is_as_good_as_the_live_one(level, tmp_path):
    old = lead(drifting(level[:150]))
    new = old.apply(revise(level[:152]))
    old.save(tmp_path / "old.json")
    news = new.news(lm.load(tmp_path / "old.json"), "2002-12")
    assert isinstance(news, lm.NewsResults) and not news.table["estimation"].any()
    assert_same(news.table, new.news(old, STEPS).table)
    assert_same(pickle.loads(pickle.dumps(news)).impacts, news.impacts)
    assert len(new.news(old).table) == new.horizon


def test_extend_is_like_append(level):
    old = lead(drifting(level[:150]))
    extended, appended = old.extend(level[150:152]), old.append(level[150:152])
    assert_same(extended.news(old).table, appended.news(old).table)


def test_rounds_that_cannot_be_compared_are_refused(level, regression):
    res = lead(drifting(level[:150]))
    with quietly():
        refused = {
            "not a Series": level,
            "later.news": res.apply(level),
            "differences": lead(drifting(level[:149]), on="differences"),
            "quarters": res.apply(
                level[:30].set_axis(pd.period_range("1990Q1", "1997Q2", freq="Q"))
            ),
            "same kind of index": res.apply(level[:149].to_numpy()),
            "needs the regressors": lead(regression).apply(
                level[:149], regression.model.data.orig_exog[["price", "rain"]]
            ),
            "needs data": lead(ArmaProcess([1, -1.2, 0.35])),
            "different units": lead(drifting(level[:149] / 5), transform="log"),
        }
    for message, previous in refused.items():
        with pytest.raises(lm.LookaheadError, match=message):
            res.news(previous)
    with pytest.raises(lm.LookaheadError, match="as append does"):
        res.apply(level[160:]).news(res)
    twice = ARIMA(level, order=(2, 2, 0)).smooth([0.9, -0.2, 1])
    with pytest.raises(lm.LookaheadError, match="transform and its differences"):
        lead(twice, 0, on="differences").news(refused["differences"])


def test_samples_that_do_not_line_up_get_a_warning(y):
    old = lead(ArmaProcess([1, -1.2, 0.35])).apply(y[:150].to_numpy())
    with pytest.warns(lm.LookaheadWarning, match="hardly agree"):
        old.apply(y[12:162].to_numpy()).news(old)


def test_a_step_that_the_earlier_fit_lacks_is_not_a_silent_nan(y):
    old = lm.DFPForecaster(
        ARIMA(y[:150], order=(0, 0, 3)).smooth([10, 0.9, 0.7, 0.4, 1]), 1
    )
    old = old.fit(tau=0.1)
    with pytest.warns(lm.LookaheadWarning, match=r"previous.forecast\(5\) says why"):
        news = old.apply(y[:154]).news(old)
    assert news.table["previous"].isna().all() and news.table["new_data"].notna().all()
    assert "not known" in " ".join(str(news.summary()).split())

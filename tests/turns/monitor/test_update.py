"""A monitor takes a new vintage, keeps its calls, and sees no turn in a new base year."""

import functools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARDL, VAR, VECM, AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.deterministic import DeterministicProcess

import lookahead_models as lm

from ...helpers import assert_same, quietly, simulate
from ..panel.common import flat

DATES = pd.period_range("1980Q1", periods=90, freq="Q")
LEVEL = pd.Series(100 + 0.5 * np.arange(90) + 2 * simulate([0.9], [0.3], 90, 21), DATES)
FIRST, FIXED = 70, {"tau": 0.5, "smooth": 2, "threshold": 0.2}


def vintage(last, series=LEVEL):
    """The series up to position `last`, with errors in its last four values."""
    published = series[: last + 1].copy()
    published.iloc[-4:] += np.random.default_rng(last).normal(size=4)
    return published


FRAME = pd.DataFrame({DATES[last] + 1: vintage(last) for last in range(FIRST, 90)})
# Whether the model is of logarithms, and whether the monitor is told so.
SCALES = {
    "levels": (lambda y: y, None),
    "logs": (lambda y: 100 * np.log(y), None),
    "transform": (lambda y: 100 * np.log(y), lm.Log(100)),
}


def fit(series, unit_root=True, **options):
    if unit_root:
        model = ARIMA(series, order=(1, 1, 0), trend="t").filter([0.5, 0.4, 4])
    else:
        mean = np.polyfit(np.arange(1, len(series) + 1), series, 1)[::-1]
        model = ARIMA(series, order=(2, 0, 0), trend="ct").filter([*mean, 1.2, -0.3, 4])
    return lm.TurnMonitor(model, **options).fit(**FIXED)


def updated(monitor, frame):
    return functools.reduce(
        lm.MonitorResults.update, (y for _, y in frame.items()), monitor
    )


@pytest.fixture(scope="module")
def monitor():
    return fit(vintage(FIRST), outliers="auto")


def test_past_values_and_calls_stay_where_apply_would_move_them(monitor):
    new = vintage(FIRST + 1)
    new.iloc[-8:-4] -= 5
    found, afresh = monitor.update(new), monitor.apply(new)
    assert_same(found.indicator[:-1], monitor.indicator)
    assert found.indicator.iloc[-1] == pytest.approx(afresh.indicator.iloc[-1])
    assert found.alarms[: DATES[FIRST]].equals(monitor.alarms)
    assert not afresh.alarms[: DATES[FIRST]].equals(monitor.alarms)


def test_a_sequence_of_updates_is_a_replay(monitor):
    frame = FRAME.copy()
    frame.iloc[:8, 3] = np.nan
    # An outlier when it is first published, which the next vintage corrects.
    frame.iloc[FIRST + 6, 6] += 40
    replayed = monitor.replay(lm.Vintages(frame))
    found = updated(monitor, frame)
    assert_same(found.indicator[FIRST:], replayed.indicator[FIRST:])
    assert list(found.outliers) == list(replayed.outliers) == [DATES[FIRST + 6]]
    resumed = updated(monitor.replay(lm.Vintages(frame.iloc[:, :5])), frame.iloc[:, 5:])
    assert_same(resumed.indicator, replayed.indicator)
    assert len(replayed.alarms) > 2 and resumed.alarms.equals(replayed.alarms)
    assert "Real Time" in str(resumed.summary())


def test_revisions_alone_change_nothing_until_the_next_value(monitor):
    revised = monitor.update(LEVEL[: FIRST + 1])
    assert_same(revised.indicator, monitor.indicator)
    later, afresh = revised.append(LEVEL[FIRST + 1 :]), monitor.apply(LEVEL)
    assert_same(later.indicator[: FIRST + 1], monitor.indicator)
    assert_same(later.indicator[FIRST + 1 :], afresh.indicator[FIRST + 1 :])


@pytest.mark.parametrize(
    "restate",
    [
        lambda y: y,
        lambda y: y.to_timestamp(how="end"),
        lambda y: y.set_axis(y.index.astype(str)).to_frame(),
        lambda y: y.reindex(pd.period_range("1975Q1", "2005Q4", freq="Q")).bfill(),
    ],
    ids=["periods", "timestamps", "text", "more rows at both ends"],
)
def test_several_new_values_come_from_this_vintage(monitor, restate):
    expected = monitor.indicator.combine_first(monitor.apply(LEVEL).indicator)
    assert_same(monitor.update(restate(LEVEL)).indicator, expected)


@pytest.mark.parametrize("index", [DATES.astype(str), pd.RangeIndex(90)])
def test_the_monitor_keeps_its_own_index(monitor, index):
    data = LEVEL.set_axis(index)
    new = data if index.dtype.kind == "O" else data.to_numpy()
    found = monitor.apply(data[:FIRST]).update(new)
    assert_same(found.indicator, monitor.apply(data).indicator)


def test_an_empty_last_row_is_filled_but_an_earlier_gap_gets_no_call(monitor):
    gapped = LEVEL[:80].mask(DATES[:80] == DATES[79]).drop(DATES[60])
    with quietly():
        found = monitor.apply(gapped).update(LEVEL).indicator
    assert np.isnan(found[DATES[60]])
    assert_same(found[79:], monitor.apply(LEVEL).indicator[79:])


@pytest.mark.parametrize(
    "data, message",
    [
        (LEVEL[:FIRST], "end at 1997Q2.*already seen 1997Q3"),
        (LEVEL[FIRST + 1 :], r"whole vintage, from 1980Q1.*append\(\)"),
        (LEVEL[FIRST - 3 :], "start at 1996Q4.*longer history"),
        (LEVEL.to_numpy(), "Index them as"),
        (LEVEL.resample("M").ffill(), "are months, but the monitor counts quarters"),
        (LEVEL * np.nan, "Every observation is missing"),
    ],
)
def test_what_is_no_newer_vintage_is_refused(monitor, data, message):
    with pytest.raises(lm.LookaheadError, match=message):
        monitor.update(data)


def test_regressors_without_dates_follow_the_rows_of_the_vintage():
    x = pd.Series(simulate([0.5], [], 90, 3), DATES, name="x")
    model = ARIMA(LEVEL[10:FIRST], x[10:FIRST], order=(1, 1, 0)).filter([2, 0.4, 4])
    monitor = lm.TurnMonitor(model).fit(**FIXED)
    expected = monitor.apply(LEVEL[10:], x[10:]).indicator
    for exog in (x, x.to_numpy()):
        assert_same(monitor.update(LEVEL, exog).indicator, expected)
    with pytest.raises(lm.LookaheadError, match="regressors"):
        monitor.update(LEVEL)


@pytest.mark.parametrize("unit_root", [True, False])
@pytest.mark.parametrize("scale", SCALES)
def test_a_new_base_year_is_no_turn(scale, unit_root, tmp_path):
    to_model, transform = SCALES[scale]
    to_user = (lambda y: y) if transform else to_model
    # These vintages do not revise, so that a new base can be undone exactly.
    frame = pd.DataFrame({DATES[last] + 1: LEVEL[: last + 1] for last in range(FIRST, 90)})
    rebased = to_user(frame * np.repeat([1, 1.3, 0.7], [6, 7, 7]))
    monitor = fit(to_model(LEVEL[: FIRST + 1]), unit_root, transform=transform)
    expected = monitor.apply(to_user(LEVEL))
    updated(monitor, rebased.iloc[:, :10]).save(tmp_path / "monitor.json")
    found = updated(lm.load(tmp_path / "monitor.json"), rebased.iloc[:, 10:])
    assert_same(found.indicator, expected.indicator, 1e-7)
    trends = [
        each.plot(fig=Figure()).axes[0].lines[0].get_ydata() for each in (found, expected)
    ]
    assert_allclose(*trends)
    assert "new base year" in flat(found.summary())
    replayed = monitor.replay(lm.Vintages(rebased))
    assert_same(replayed.indicator[FIRST:], expected.indicator[FIRST:], 1e-7)


def test_a_monitor_of_the_latest_base_is_replayed_on_it():
    frame = pd.DataFrame({DATES[last] + 1: LEVEL[: last + 1] for last in range(FIRST, 90)})
    monitor = fit(LEVEL, unit_root=False)
    replayed = monitor.replay(lm.Vintages(frame * np.repeat([0.5, 0.8, 1], [6, 7, 7])))
    assert_same(replayed.indicator[FIRST:], monitor.indicator[FIRST:], 1e-7)


def test_updates_and_a_replay_agree_on_a_new_base_that_comes_with_revisions():
    frame = FRAME * np.repeat([1, 1.3, 0.7], [6, 7, 7])
    monitor = fit(vintage(FIRST), unit_root=False)
    replayed = monitor.replay(lm.Vintages(frame)).indicator[FIRST:]
    assert_same(updated(monitor, frame).indicator[FIRST:], replayed)
    assert_allclose(replayed, monitor.replay(lm.Vintages(FRAME)).indicator[FIRST:])


def test_one_series_of_a_var_gets_a_new_base_and_another_comes_late():
    data = pd.DataFrame({"a": 50 + simulate([0.8], [], 90, 1), "b": LEVEL}, DATES)
    monitor = lm.TurnMonitor(VAR(data[:FIRST]).fit(1, trend="ct"), variable="a").fit(
        **FIXED
    )
    data.iloc[-1, 0] = np.nan
    found = monitor.update(data.assign(b=1.5 * data["b"]))
    assert_same(found.indicator, monitor.apply(data).indicator, 1e-7)


@pytest.mark.parametrize("aspect", ["growth", "level"])
def test_a_system_with_a_unit_root_is_updated_across_a_new_base(aspect):
    trend = 500 + np.cumsum(0.8 + 0.5 * simulate([0.5], [], 90, 1))
    logs = pd.DataFrame({"a": trend, "b": trend + simulate([0.5], [], 90, 2)}, DATES)
    if aspect == "growth":
        model = VECM(logs[:FIRST], deterministic="co").fit()
    else:
        model = VAR(logs[:FIRST]).fit(2)
    monitor = lm.TurnMonitor(model, variable="a", transform=lm.Log(100)).fit(**FIXED)
    found = monitor.update(1.2 * np.exp(logs / 100))
    assert_same(found.indicator, monitor.apply(np.exp(logs / 100)).indicator, 1e-7)
    assert found.state.subject == f"{aspect} of a"
    assert ("To watch growth" in flat(found.summary())) == (aspect == "level")


@pytest.mark.parametrize("restate", [lambda x: 1.3 * x, lambda x: x + 25])
def test_a_new_base_year_of_a_regressor_is_no_turn(restate, tmp_path):
    x = pd.DataFrame({"x": 200 + np.cumsum(2 + 3 * simulate([0.5], [], 90, 3))}, DATES)
    y = LEVEL + 0.3 * x["x"]
    monitor = lm.TurnMonitor(ARDL(y[:FIRST], 2, x[:FIRST], 1).fit()).fit(**FIXED)
    monitor.update(y[:80], restate(x[:80])).save(tmp_path / "monitor.json")
    later = lm.load(tmp_path / "monitor.json").append(y[80:85], restate(x[80:85]))
    later = later.update(y, restate(x))
    assert_allclose(later.indicator, monitor.apply(y, x).indicator, atol=1e-8)
    assert "new base year" in flat(later.summary())


@pytest.mark.parametrize(
    "data",
    [LEVEL.shift(3), pd.Series(LEVEL.mean() + 9 * simulate([0.9], [], 90, 5), DATES)],
    ids=["other dates", "another series"],
)
def test_data_that_are_no_vintage_of_the_series_get_a_warning(monitor, data):
    with pytest.warns(lm.LookaheadWarning, match="hardly agree"):
        monitor.update(data)


def test_deterministic_terms_are_replayed_across_a_new_base(tmp_path):
    terms = DeterministicProcess(DATES[:FIRST], constant=True, order=1)
    fitted = AutoReg(LEVEL[:FIRST], 2, "n", deterministic=terms).fit()
    monitor = lm.TurnMonitor(fitted).fit(**FIXED)
    frame = pd.DataFrame({DATES[t] + 1: LEVEL[: t + 1] for t in range(FIRST, 85)})
    frame.iloc[:, 5:] += 25
    monitor.replay(lm.Vintages(frame)).save(tmp_path / "monitor.json")
    later = lm.load(tmp_path / "monitor.json").update(LEVEL + 25)
    expected = monitor.apply(LEVEL).indicator
    assert_allclose(later.indicator[FIRST:], expected[FIRST:], atol=1e-8)


def test_a_new_base_that_cannot_be_measured_is_announced():
    changes = LEVEL.diff().dropna()
    model = ARIMA(changes[:FIRST], order=(1, 0, 0)).filter([0.5, 0.4, 4])
    monitor = lm.TurnMonitor(model).fit(**FIXED)
    frame = pd.DataFrame({"1997Q4": changes[:FIRST], "1998Q1": 1.5 * changes[: FIRST + 1]})
    with pytest.warns(lm.LookaheadWarning, match="new vintage may have a new base year"):
        monitor.update(frame["1998Q1"])
    with pytest.warns(lm.LookaheadWarning, match="1998Q1 may have a new base year"):
        monitor.replay(lm.Vintages(frame))


def test_apply_starts_afresh(monitor):
    assert_same(
        monitor.update(1.5 * LEVEL).apply(LEVEL).indicator, monitor.apply(LEVEL).indicator
    )


def test_the_chart_shows_what_was_called_beside_the_revised_indicator(monitor):
    found = monitor.update(LEVEL)
    lines = {line.get_label(): line for line in found.plot(fig=Figure()).axes[0].lines}
    assert_allclose(lines["Indicator as called"].get_ydata(), found.indicator[1:])
    revised = monitor.apply(LEVEL).indicator
    assert_allclose(lines["Indicator on revised data"].get_ydata(), revised[1:])

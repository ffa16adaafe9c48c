"""A panel of monitors is its single monitors, lined up by date."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates as mdates
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import lookahead_models as lm

from ...helpers import quietly
from .common import MONTHS, WIDE, design, flat, run, to_long


@pytest.fixture(scope="module")
def panel(fit):
    return run(WIDE, fit)


def assert_same_panel(found, expected):
    assert_frame_equal(found.phases, expected.phases, check_names=False)
    assert_frame_equal(found.table.drop(columns="new"), expected.table.drop(columns="new"))


def test_phases_and_rows_are_those_of_the_single_monitors(panel, fit):
    for name, sign in zip("abc", (1, -1, 1), strict=True):
        series = WIDE[name].dropna()
        single = fit(series)
        calls = single.alarms.map({"trough": sign, "peak": -sign})
        assert len(calls) > 4
        expected = calls.reindex(series.index).ffill().reindex(MONTHS)
        assert_array_equal(panel.phases[name], expected)
        row = panel.table.loc[name]
        assert (
            row["phase"] == {"peak": "falling", "trough": "rising"}[single.alarms.iloc[-1]]
        )
        assert (row["since"], row["last"]) == (single.alarms.index[-1], series.index[-1])
        since_call = single.indicator[row["since"] :]
        extreme = since_call.max() if row["phase"] == "rising" else since_call.min()
        retraced = abs(since_call.iloc[-1] - extreme) / single.threshold
        assert row["to_reverse"] == pytest.approx(1 - retraced)


def test_diffusion_counts_the_series_that_have_called_and_keeps_late_ones(panel):
    latest, expected = {}, []
    for _, row in panel.phases.iterrows():
        latest |= row.dropna().to_dict()
        expected.append(list(latest.values()).count(-1) / len(latest) if latest else np.nan)
    assert_allclose(panel.diffusion, expected)
    assert panel.phases["c"].iloc[-2:].isna().all() and np.isnan(expected[0])


@pytest.mark.parametrize(
    "new",
    [WIDE[200:], WIDE, to_long(WIDE[190:]), WIDE[200:].to_timestamp(how="end")],
    ids=["new rows", "the whole file", "long", "timestamps"],
)
def test_append_gives_the_panel_of_all_the_data(panel, fit, new):
    early = run(WIDE[:200], fit)
    assert_same_panel(early.append(new), panel)
    # Nothing that was called depends on later data.
    assert_frame_equal(early.phases, panel.phases[:200])
    assert_series_equal(early.diffusion, panel.diffusion[:200])


def test_append_one_row_at_a_time_with_a_late_series(panel, fit):
    first = WIDE[:-3].copy()
    first.iloc[-1, 0] = np.nan
    updated = run(first, fit).append(WIDE[-4:-2]).append(WIDE.iloc[-2])
    one_row = WIDE[-1:].set_axis(["2014-12"]).rename_axis("date").reset_index()
    assert_same_panel(pickle.loads(pickle.dumps(updated)).append(one_row), panel)


def test_revisions_are_ignored_with_a_warning(panel, fit):
    revised = WIDE.copy()
    revised.loc[MONTHS[195], "b"] += 0.5
    with pytest.warns(lm.LookaheadWarning, match="Revisions to 1 series.*'b'.*2011-04"):
        found = run(WIDE[:200], fit).append(revised[:220])
    # The record outlasts the next append, and ends once the revisions are used.
    found = found.append(revised[220:])
    assert_frame_equal(found.phases, panel.phases)
    assert "ignored revisions" in found.table.loc["b", "warnings"]
    assert "Revisions to 1 series were ignored" in flat(found.summary())
    assert "evisions" not in flat(found.update(revised).summary())


def test_a_series_that_fails_in_append_keeps_its_monitor_and_can_catch_up(panel, fit):
    new = WIDE[200:].astype(object)
    new.iloc[3, 0] = "."
    with pytest.warns(lm.LookaheadWarning, match="'a' has '.' at 2011-12"):
        partial = run(WIDE[:200], fit).append(new)
    assert list(partial.errors) == ["a"] and partial.table.loc["a", "last"] == MONTHS[199]
    assert "could not be appended" in partial.table.loc["a", "warnings"]
    assert_frame_equal(partial.phases[["b", "c"]], panel.phases[["b", "c"]])
    mended = partial.append(WIDE[200:])
    assert not mended.errors
    assert_same_panel(mended, panel)


def test_append_says_what_it_cannot_use(panel):
    row = pd.DataFrame({"a": WIDE["a"].iloc[-1], "A": 1.0}, MONTHS[-1:] + 1)
    with pytest.warns(lm.LookaheadWarning, match="no series 'A'"):
        assert panel.append(row).table.loc["a", "last"] == MONTHS[-1] + 1
    with pytest.raises(lm.LookaheadError, match="no series 'A'"):
        panel.append(row[["A"]])
    with pytest.warns(lm.LookaheadWarning, match="Index them as the monitor's data were"):
        panel.append(row[["a"]].reset_index(drop=True))
    with pytest.warns(lm.LookaheadWarning, match="new warnings.*skip 1 period"):
        panel.append(row[["a"]].set_axis(MONTHS[-1:] + 2))


def test_append_repeats_a_logarithm_whether_or_not_the_monitor_knows_of_it(panel, fit):
    levels = np.exp(WIDE / 100)
    with_transform = design(transform=lm.Log(scale=100), outliers="auto").apply
    for function in (with_transform, lambda y: fit(100 * np.log(y))):
        early = run(levels[:200], function)
        assert_same_panel(early.append(levels[:220]).append(levels[220:]), panel)


def test_append_refuses_a_series_that_was_changed_in_another_way(fit):
    early = run(WIDE[:200], lambda y: fit(y - 1 if y.name == "b" else y))
    with pytest.warns(lm.LookaheadWarning, match="'b': .* fit changed the values"):
        later = early.append(WIDE[200:])
    assert list(later.table["last"]) == [MONTHS[-1], MONTHS[199], MONTHS[-3]]
    assert "transformed, ends 2011-08" in later.summary().as_csv()


def test_append_takes_one_column_but_no_other_frequency(panel, fit):
    early = run(WIDE[:200], fit)
    assert_series_equal(early.append(WIDE["a"][200:]).phases["a"], panel.phases["a"])
    quarterly = WIDE[["a"]][201:].to_timestamp().resample("QS").mean()
    for new in (quarterly, quarterly[:1].to_period()):
        with pytest.warns(lm.LookaheadWarning, match="are quarters, but .* counts months"):
            assert early.append(new).table.loc["a", "last"] == MONTHS[199]


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%Y"])
def test_one_new_date_is_read_like_the_earlier_ones(panel, fit, spelling):
    data = WIDE.set_axis(MONTHS.to_timestamp().strftime(spelling))
    found = (
        run(data[:-2], fit).append(data[-2:-1]).append(data[-1:].reset_index(names="date"))
    )
    assert found.phases.index.to_period("M").equals(MONTHS)
    assert_array_equal(found.phases, panel.phases)


def test_failures_cost_the_others_nothing(panel, fit):
    def picky(series):
        special = {
            "raises": lambda y: 1 / 0,
            "forgets": lambda y: None,
            "undated": lambda y: fit(y.to_numpy()),
            "resamples": lambda y: fit(y[2::3].set_axis(y.index[2::3].asfreq("Q"))),
        }
        return special.get(series.name, fit)(series)

    extra = dict.fromkeys(["raises", "forgets", "undated", "resamples"], WIDE["a"])
    with pytest.warns(lm.LookaheadWarning) as caught:
        found = run(WIDE.assign(empty=np.nan, **extra), picky)
    assert "4 of 8 series failed" in str(caught[0].message)
    assert_same_panel(found, panel)
    causes = ["missing", "ZeroDivision", "NoneType", "not an array", "counts quarters"]
    assert all(
        cause in text for cause, text in zip(causes, found.errors.values(), strict=True)
    )
    assert "5 series failed" in flat(found.summary())


def test_a_panel_in_which_every_series_fails():
    with quietly():
        empty = run(WIDE, lambda y: 1 / 0)
    assert empty.table["to_reverse"].dtype == empty.diffusion.dtype == float
    assert empty.phases.empty and not empty.results
    for call in (empty.summary, empty.plot, lambda: empty.append(WIDE)):
        with pytest.raises(lm.LookaheadError, match=r"Every series failed.*ZeroDivision"):
            call()


def test_a_monitor_that_stops_early_or_has_made_no_call(fit):
    found = run(WIDE, lambda y: fit(y[:4] if y.name == "a" else y))
    row = found.table.loc["a"]
    assert row[["phase", "since", "to_reverse"]].isna().all()
    assert "stops at 1995-04" in row["warnings"] and found.phases["a"].isna().all()
    assert "a no call yet" in flat(found.summary())
    none = run(WIDE[["a"]][:4], fit, invert=())
    assert "no series has called a turn" in flat(none.summary())
    with pytest.raises(lm.LookaheadError, match="No series has called"):
        none.plot()


def test_other_frequencies_are_refused_by_name_before_any_fit():
    mixed = WIDE.assign(gdp=WIDE["a"].where(MONTHS.month % 3 == 1))
    for data in (mixed, to_long(mixed)):
        with pytest.raises(lm.LookaheadError, match="'a', 'b', 'c'; quarters for 'gdp'"):
            run(data, lambda y: pytest.fail("fitted"))


def test_series_stamped_differently_share_their_months(panel, fit):
    long = to_long(WIDE)
    starts, ends = (long["ds"].dt.to_timestamp(how=how) for how in ("start", "end"))
    long["ds"] = starts.where(long["unique_id"] == "a", ends.dt.normalize())
    # No series spans the whole panel.
    long = long[(long["unique_id"] != "a") | (long["ds"] < "2014-06")]
    found = run(long, fit).phases
    assert found.index.to_period("M").equals(MONTHS)
    assert_array_equal(found[:233], panel.phases[:233])
    assert_array_equal(found[["b", "c"]], panel.phases[["b", "c"]])


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(240), pd.bdate_range("2020", periods=240), np.arange(1780, 2020)],
)
def test_other_calendars(panel, fit, index):
    data = WIDE.set_axis(index)
    found = run(data.iloc[:200], fit).append(data.iloc[200:])
    assert list(found.phases.index) == list(index)
    assert_array_equal(found.phases, panel.phases)
    assert f"{panel.diffusion.iloc[-1]:.0%}" in flat(found.summary())
    assert len(found.plot().axes) == 2


def test_bad_arguments(fit):
    with pytest.raises(lm.LookaheadError, match=r"invert has 'B'.*Did you mean 'b'"):
        run(WIDE, fit, invert=["B"])
    with pytest.raises(lm.LookaheadError, match="must be a function"):
        run(WIDE, "monitor")


def test_monitors_given_to_the_tools_for_forecasts(panel, fit):
    with pytest.raises(lm.LookaheadError, match="monitor_panel"):
        lm.compare(panel.results)
    with pytest.warns(lm.LookaheadWarning, match="monitor_panel"):
        lm.forecast_panel(WIDE, fit, progress=False)


def test_a_shock_shows_in_its_row_for_a_year(fit):
    data = WIDE.copy()
    data.loc[MONTHS[-12] :, "a"] -= 30
    data.loc[MONTHS[-13] :, "b"] -= 30
    found = run(data, fit)
    assert "shock was set aside at 2014-01" in found.table.loc["a", "warnings"]
    assert MONTHS[-13] in found.results["b"].outliers
    assert not found.table.loc["b", "warnings"]
    assert "shock 2014-01" in flat(found.summary())


def test_the_summary_lists_the_newest_calls_first(panel):
    text, table = flat(panel.summary()), panel.table.sort_values("since", ascending=False)
    now = table["slowing"].map({True: "slowing", False: "picking up"})
    text = text.replace("b (inverted)", "b")
    places = [text.index(f"{n} {now[n]} {table['since'][n]}") for n in table.index]
    assert places == sorted(places)
    slowing = (panel.phases.ffill().iloc[-1] == -1).sum()
    assert f"In 2014-12, {slowing} of 3 series were slowing" in text
    assert f"{panel.diffusion['2013-12']:.0%} in 2013-12" in text
    assert "inverted" in text and "c (2014-10)" in text


def test_the_summary_names_a_call_that_is_about_to_be_reversed(panel, fit):
    date = panel.results["a"].alarms.index[-1] - 1
    before = run(WIDE.loc[:date, ["a"]], fit, invert=())
    share = before.table.loc["a", "to_reverse"]
    assert f"Closest to reversing their calls: a ({share:.0%})" in flat(before.summary())


def test_the_summary_counts_new_calls(panel, fit):
    date = panel.results["b"].alarms.loc[lambda calls: calls == "trough"].index[-1]
    text = flat(run(WIDE.loc[:date, ["b"]], fit, invert="b").summary())
    assert "Calls in the latest data: 1 series began to slow, and 0 began" in text
    assert f"b (inverted) slowing {date}" in text


@pytest.fixture(scope="module")
def large(fit):
    names = ["<b>R&D_$1$", *(f"series {i}" for i in range(119))]
    data = pd.DataFrame(dict.fromkeys(names, WIDE["a"]))
    # The models do not know the names, as after y.rename(None).
    monitor = fit(WIDE["a"])
    return run(data, lambda y: monitor, invert=())


def test_a_large_summary_is_one_page_and_escapes_names(large):
    summary = large.summary()
    assert len(summary.as_text().splitlines()) <= 50 and "other 100 series" in flat(summary)
    assert "&lt;b&gt;R&amp;D_$1$" in summary.as_html()
    assert r"R\&D\_\$1\$" in summary.as_latex()


@pytest.mark.parametrize("figsize, labels", [(None, 120), ((8, 6), 40)])
def test_names_on_the_heat_map_do_not_overlap(large, figsize, labels):
    figure = large.plot(figsize=figsize)
    figure.draw_without_rendering()
    top = figure.axes[0]
    names = top.get_yticklabels()
    assert labels <= len(names) and names[0].get_text() == r"<b>R&D_\$1\$"
    assert top.bbox.height * 72 / figure.dpi / len(names) >= names[0].get_fontsize() >= 5.5


def test_the_chart_shows_the_phases_the_index_and_the_recessions(panel):
    top, bottom = panel.plot("2000", "2010", shade="nber").axes
    shown = slice("2000", "2010")
    cells = top.collections[0].get_array().filled(np.nan)
    assert_array_equal(cells.reshape(3, -1), panel.phases[shown].T)
    assert_allclose(bottom.lines[0].get_ydata()[:-1], panel.diffusion[shown])
    assert [label.get_text() for label in top.get_yticklabels()] == [
        "a",
        "b (inverted)",
        "c",
    ]
    lines = [line for line in top.lines if line.get_visible()]
    edges = [f"{mdates.num2date(line.get_xdata()[0]):%Y-%m}" for line in lines]
    assert edges == ["2001-03", "2001-11", "2007-12", "2009-06"]


def test_processes_agree_with_a_serial_run(panel, fit):
    assert_same_panel(run(WIDE, fit, n_jobs=2), panel)


def test_a_dask_cluster_agrees_with_a_serial_run(panel, fit):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        dashboard_address=None,
        host="127.0.0.1",
        protocol="tcp://",
    )
    with cluster, distributed.Client(cluster) as client:
        with (
            distributed.get_task_stream(client) as stream,
            joblib.parallel_config(backend="dask"),
        ):
            remote = run(WIDE[:200], fit, n_jobs=-1).append(WIDE[200:])
        assert stream.data
    assert_same_panel(remote, panel)

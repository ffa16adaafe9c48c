"""Groups, labels, stale and headline series, and what a reader of the briefing is told."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import lookahead_models as lm

from .common import MONTHS, WIDE, design, flat, run

DATA = WIDE.assign(d=WIDE["a"].iloc[::-1].to_numpy(), ended=WIDE["a"][:120])
GROUPS = {"d": "<Prices> $1$", "b": "Jobs", "a": "<Prices> $1$", "ended": "Jobs"}
LABELS = {"a": "R&D_spending <b>", "ended": "Old survey"}


@pytest.fixture(scope="module")
def panel(fit):
    return run(DATA, fit, groups=GROUPS, labels=LABELS, stale_after=3)


def row_of(summary, label):
    (row,) = (row.data for row in summary.tables[0] if row.data[0] == label)
    return dict(zip(summary.tables[0][0].data, row, strict=True))


def test_each_group_has_the_index_of_a_panel_of_its_own(panel, fit):
    assert list(panel.group_diffusion) == ["<Prices> $1$", "Jobs", "Other"]
    for group, names in {"<Prices> $1$": ["a", "d"], "Jobs": ["b", "ended"]}.items():
        alone = run(DATA[names], fit, invert=set(names) & {"b"}, stale_after=3)
        expected = alone.diffusion.reindex(MONTHS)
        assert_series_equal(panel.group_diffusion[group], expected, check_names=False)
    assert not hasattr(run(WIDE, fit), "group_diffusion")


def test_the_summary_opens_with_a_line_for_each_group(panel):
    _, *lines = panel.summary().as_csv().splitlines()
    for line, (group, shares) in zip(lines, panel.group_diffusion.items(), strict=False):
        rows = panel.table.query("group == @group and not stale")
        assert (
            f"{group}: {rows['slowing'].sum()} of {len(rows)} slowing "
            f"({shares['2014-12']:.0%}), against {shares['2014-11']:.0%} in 2014-11."
        ) in line


def test_the_chart_is_ordered_by_group_and_prints_labels(panel):
    top, _ = panel.plot("2000").axes
    names = [label.get_text() for label in top.get_yticklabels()]
    assert names == ["d", LABELS["a"], "b (inverted)", "Old survey", "c"]
    cells = top.collections[0].get_array().filled(np.nan).reshape(5, -1)
    assert_array_equal(cells, panel.phases[["d", "a", "b", "ended", "c"]]["2000":].T)
    assert [text.get_text() for text in top.texts] == [r"<Prices> \$1\$", "Jobs", "Other"]


def test_labels_and_groups_stay_text(panel):
    summary = panel.summary()
    assert "R&amp;D_spending &lt;b&gt;" in summary.as_html()
    assert "&lt;Prices&gt;" in summary.as_html() and r"R\&D\_spending" in summary.as_latex()


def test_a_stale_series_leaves_the_index_and_is_listed(panel, fit):
    carried = panel.phases.ffill()
    carried.loc[MONTHS[119] + 3 :, "ended"] = np.nan
    assert_allclose(panel.diffusion, (carried == -1).sum(axis=1) / carried.count(axis=1))
    assert panel.table["stale"].tolist() == [False] * 4 + [True]
    text = flat(panel.summary())
    assert "no observation for 3 months: Old survey (2004-12)" in text
    assert f"{panel.table['slowing'].sum()} of 4 series in all were slowing" in text
    assert "stale_after=" in flat(run(DATA, fit).summary())


def test_a_series_is_stale_during_a_gap_whatever_comes_later(fit):
    data = WIDE.copy()
    data.iloc[190:205, 0] = np.nan
    early = run(data[:200], fit, stale_after=4)
    with pytest.warns(lm.LookaheadWarning, match="no value at"):
        later = early.update(data)
    assert early.table.loc["a", "stale"] and not later.table.loc["a", "stale"]
    assert_series_equal(later.diffusion[:200], early.diffusion)


def test_the_table_counts_as_the_summary_does(fit):
    panel = run(WIDE, fit)
    table = panel.table
    assert table["inverted"].tolist() == [False, True, False]
    assert table["slowing"].equals((table["phase"] == "falling") != table["inverted"])
    assert table["slowing"].mean() == pytest.approx(panel.diffusion.iloc[-1])


def test_headline_series_come_first_whatever_they_did(fit):
    monitors = {"new": fit(WIDE["a"]), "quiet": fit(WIDE["a"][:4])}
    data = pd.DataFrame(dict.fromkeys([*range(25), "quiet", "bad"], WIDE["a"]))
    with pytest.warns(lm.LookaheadWarning, match="1 of 27 series failed"):
        panel = run(
            data, lambda y: monitors["new" if y.name in range(25) else y.name], invert=()
        )
    assert "no call yet" not in flat(panel.summary())
    rows = [row.data[:2] for row in panel.summary(series=["quiet", "bad", 24]).tables[0]]
    assert rows[1:3] == [["quiet", "no call yet"], ["bad", "failed"]]
    assert [name for name, _ in rows[3:]] == ["24", *map(str, range(17))]
    with pytest.raises(lm.LookaheadError, match=r"series has 'Quiet'.*mean 'quiet'"):
        panel.summary(series="Quiet")


def test_a_row_has_the_published_figure(fit):
    levels = np.exp(WIDE / 100)
    growth = levels["c"].dropna().pct_change(12)
    for function in (design(transform=lm.Log(100)).apply, lambda y: fit(100 * np.log(y))):
        row = row_of(run(levels, function).summary(), "c")
        assert row["Latest"] == f"{growth['2014-10']:.1%}"
        assert row["A year ago"] == f"{growth['2013-10']:.1%}"
        assert row["Remarks"] == "ends 2014-10"
    row = row_of(run(WIDE, fit).summary(), "b (inverted)")
    assert float(row["Latest"]) == pytest.approx(WIDE.loc["2014-12", "b"], abs=1e-3)


@pytest.mark.parametrize("flags", [dict, pd.Series])
def test_invert_takes_a_mapping_to_true_or_false(fit, flags):
    found = run(WIDE, fit, invert=flags({"a": False, "b": True}))
    assert_frame_equal(found.phases, run(WIDE, fit).phases)


@pytest.mark.parametrize("step", [0, 0.1])
def test_a_series_that_never_moves_has_no_phase(fit, step):
    with pytest.warns(lm.LookaheadWarning, match="'pegged'.*has no turns"):
        found = run(WIDE.assign(pegged=5 + step * np.arange(240)), fit)
    assert list(found.errors) == ["pegged"]


def test_a_catalogue_may_have_other_series_and_missing_entries(fit):
    catalogue = pd.Series({"z": "Trade", "a": "Jobs", "b": None, "c": "Jobs"})
    table = run(WIDE, fit, groups=catalogue, labels=catalogue).table
    assert table["group"].tolist() == ["Jobs", "Other", "Jobs"]
    assert table["label"].tolist() == ["Jobs", "b", "Jobs"]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"groups": {"A": "Jobs"}}, "groups has 'A'.*Did you mean 'a'"),
        ({"groups": {"Jobs": ["a", "b"]}}, "one value for each series.*{'a': 'Output'}"),
        ({"labels": ["x", "y", "z"]}, "labels must be a dict"),
        ({"stale_after": 0}, "stale_after must be a whole number"),
        ({"invert": {"a": 1, "b": -1}}, "must be True or False"),
    ],
)
def test_bad_arguments_are_refused_before_any_fit(options, message):
    with pytest.raises(lm.LookaheadError, match=message):
        run(WIDE, lambda y: pytest.fail("fitted"), **options)

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata

import lookahead_models as lm
from lookahead_models import turns

from ..helpers import monthly, simulate

#          0  1  2  3  4  5  6  7  8  9 10 11 12 13
ZIGZAG = [0, 2, 5, 4, 3, 1, 2, 4, 3, 1, 0, 1, 3, 4.0]


def chronology(first, *dates):
    kinds = ["peak", "trough"] if first == "peak" else ["trough", "peak"]
    return pd.Series(np.resize(kinds, len(dates)), list(dates))


def listed(found):
    return list(found.items())


def test_reversals_by_hand():
    expected = chronology("trough", 1, 4, 7, 9, 12)
    assert listed(turns.alarms(ZIGZAG, 2)) == listed(expected)
    assert listed(turns.alarms(ZIGZAG, 3.5)) == listed(chronology("trough", 2, 5, 13))
    # Means of two: 1, 3.5, 4.5, 3.5, 2, 1.5, 3, 3.5, 2, 0.5, 0.5, 2, 3.5.
    assert listed(turns.alarms(ZIGZAG, 2, smooth=2)) == listed(
        chronology("trough", 2, 5, 8, 10, 13)
    )
    assert listed(turns.date(ZIGZAG, "reversal", threshold=2)) == listed(
        chronology("peak", 2, 5, 7, 10)
    )


def test_crossings_by_hand():
    found = turns.alarms(ZIGZAG, 1, rule="crossing", level=2.5)
    assert listed(found) == listed(chronology("trough", 2, 5, 7, 9, 13))


def test_a_score_by_hand():
    # The alarms are troughs at 1, 7 and 12, and peaks at 4 and 9.
    found = turns.score(ZIGZAG, chronology("peak", 2, 10), 2, early=2)
    assert (found.delay, found.hit_rate, found.false_alarms) == (2, 1, 3)
    assert found.false_alarm_rate == pytest.approx(300 / 14)
    # The peak called at 4 is withdrawn at 7, and the trough is never called.
    found = turns.score(ZIGZAG, chronology("peak", 7, 10), 2, early=5, end=11)
    assert found.turns["delay"].tolist() == [2, 2] and found.turns["hit"].tolist() == [1, 0]
    # An early call counts, unless it is too early.
    for early, delay in ((2, -2), (1, 3)):
        assert turns.score(ZIGZAG, chronology("peak", 6), 2, early=early).delay == delay


def by_the_definition(alarms, reference, early, start, end):
    calls, dates = listed(alarms[alarms.index <= end]), list(reference.index)
    delays, hits = [], set()
    for i, (turn, kind) in enumerate(reference.items()):
        previous = dates[i - 1] if i else -1
        following = min([*dates[i + 1 : i + 2], end + 1])
        good = [
            t
            for j, (t, called) in enumerate(calls)
            if called == kind and previous < t < following and t >= turn - early
            if not any(later <= turn for later, _ in calls[j + 1 :])
        ]
        hits.update(good[:1])
        if start <= turn <= end:
            delays.append((good[0] if good else following) - turn)
    return delays, sum(t >= start and t not in hits for t, _ in calls)


@pytest.mark.parametrize("seed", range(12))
def test_scores_follow_the_definition_and_alarms_do_not_peek(seed):
    trend = pd.Series(simulate([1.8, -0.85], [], 400, seed))
    noisy, reference = trend + 3 * simulate([0.3], [], 400, seed + 50), turns.date(trend)
    rule = {"rule": ["reversal", "crossing"][seed % 2], "smooth": 1 + seed % 3}
    alarms = turns.alarms(noisy, 1 + seed, **rule)
    found = turns.score(
        noisy, reference, 1 + seed, early=seed % 5, start=40, end=350, **rule
    )
    expected = by_the_definition(alarms, reference, seed % 5, 40, 350)
    assert (found.turns["delay"].tolist(), found.false_alarms) == expected
    other = turns.alarms(noisy.where(noisy.index <= 200, -9 * noisy), 1 + seed, **rule)
    assert listed(other.loc[:200]) == listed(alarms.loc[:200])


def test_bry_boschan_finds_the_nbers_recessions():
    gdp = macrodata.load_pandas().data["realgdp"]
    found = turns.date(np.log(gdp).set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q")))
    ours, nber = (
        c.index[c == "peak"].asi8 for c in (found, turns.nber("Q")["1959":"2009"])
    )
    # Output never fell for two quarters running in 2001.
    assert (
        (np.abs(ours[:, None] - nber).min(axis=0) <= 2).sum() == len(nber) - 1 == len(ours)
    )


@pytest.mark.parametrize("seed", range(6))
def test_bry_boschan_keeps_its_least_lengths(seed):
    y = monthly(simulate([0.9], [], 600, seed))
    found = turns.date(y)
    rows = y.index.get_indexer(found.index)
    assert (found.to_numpy()[1:] != found.to_numpy()[:-1]).all() and len(rows) > 10
    assert np.diff(rows).min() >= 5 and (rows[2:] - rows[:-2]).min() >= 15
    for row, kind in zip(rows, found, strict=True):
        near = y.iloc[row - 5 : row + 6]
        assert y.iloc[row] == (near.max() if kind == "peak" else near.min())


def test_the_nbers_dates():
    months, quarters = turns.nber(), turns.nber("Q")
    assert months["2007-12":"2009-06"].tolist() == ["peak", "trough"]
    assert quarters["2019Q4"] == "peak" and len(months) == len(quarters) == 26


def test_a_comparison_is_the_best_score_within_the_budget():
    trend = monthly(simulate([1.8, -0.82], [], 900, 1))
    reference, noisy = turns.date(trend, "reversal"), trend + 4 * simulate([], [], 900, 2)
    indicators = {"late": noisy.shift(4).dropna(), "<early>": noisy}
    found = turns.compare(indicators, reference, smooth={"late": 3, "<early>": 3})
    best = found.at(false_alarms=2)
    assert best.loc["late", "delay"] > best.loc["<early>", "delay"] + 2
    row = best.loc["<early>"]
    again = turns.score(noisy, reference, row["threshold"], smooth=3, start=6)
    assert (again.delay, again.false_alarm_rate) == pytest.approx(
        (row["delay"], row["false_alarm_rate"]), rel=1e-10
    )
    curve = found.curve.query("indicator == '<early>' and false_alarm_rate <= 2")
    assert row["delay"] == curve["delay"].min()
    assert "&lt;early&gt;" in found.summary().as_html()
    for summary in (found.summary(), again.summary()):
        assert "False alarms" in str(summary)
        assert max(map(len, str(summary).splitlines())) <= 80


def test_gaps_are_announced_and_passed_over():
    y = monthly(ZIGZAG)
    for gapped in (y.drop(y.index[4]), y.mask(y.index == y.index[4])):
        with pytest.warns(lm.LookaheadWarning, match="no value at 1990-05"):
            assert turns.alarms(gapped, 2).index.equals(y.index[[1, 5, 7, 9, 12]])


Y = monthly(simulate([0.9], [], 300, 0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: turns.score(ZIGZAG, pd.Series(["peak"] * 2, [2, 7]), 1), "must alternate"),
        (lambda: turns.score(ZIGZAG, pd.Series(["top"], [2]), 1), "only 'peak'"),
        (lambda: turns.score(Y, turns.nber("Q"), 1), "another calendar"),
        (lambda: turns.score(ZIGZAG, "nber", 1), "another calendar"),
        (lambda: turns.score(Y, turns.nber()[:4], 1), "No turn of the reference"),
        (lambda: turns.date(Y[:10]), "too short to date"),
        (lambda: turns.date(Y, threshold=1), "no meaning"),
        (lambda: turns.date(Y, "hp"), "bry-boschan"),
        (lambda: turns.alarms(Y, -1), "threshold must"),
        (lambda: turns.compare([Y], "nber"), "map names"),
        (lambda: turns.compare({"y": Y}, "nber", smooth={"x": 2}), "not one of"),
        (lambda: turns.compare({"y": Y}, "nber").at(0), "attainable range"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(lm.LookaheadError, match=message):
        call()


def growth():
    levels = macrodata.load_pandas().data["realgdp"]
    dates = pd.period_range("1959Q1", periods=len(levels), freq="Q")
    return 100 * np.log(levels.set_axis(dates)).diff().dropna()


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates.to_timestamp(),
        lambda dates: dates.to_timestamp(how="end").normalize(),
        lambda dates: dates.astype(str),
        lambda dates: dates.year + (dates.quarter - 1) / 4,
    ],
)
def test_a_score_does_not_depend_on_how_quarters_are_spelled(spell):
    series = growth()
    spelled = series.set_axis(spell(series.index))
    for own, other in (
        (turns.nber("Q"), "nber"),
        (turns.date(series), turns.date(spelled)),
    ):
        expected, found = turns.score(series, own, 1), turns.score(spelled, other, 1)
        assert found.turns["delay"].tolist() == expected.turns["delay"].tolist()
        assert found.false_alarms == expected.false_alarms > 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda y: turns.score(y, turns.nber("M"), 1), "another calendar"),
        (lambda y: turns.score(y.to_numpy(), "nber", 1), "another calendar"),
        (lambda y: turns.score(y, y.round(), 1), "has 2.0 at 1959Q2, but a chronology"),
        (lambda y: turns.score(y, ["peak"], 1), "must be 'nber' or a chronology"),
        (lambda y: turns.score(y, turns.nber("Q")[:0], 1), "has no turns"),
        (lambda y: turns.score(y, "nber", 1, start="2030"), "after the sample"),
        (lambda y: turns.score(y, "nber", 1, start="2000", end="1990"), "in order"),
        (lambda y: turns.alarms(pd.concat([y, y], axis=1), 1), "has 2 columns"),
        (lambda y: turns.alarms(y * np.nan, 1), "only missing values"),
        (lambda y: turns.alarms(y, 1, smooth=400), "smooth less"),
        (lambda y: turns.alarms(y, 1, level=1), "rule='crossing'"),
        (lambda y: turns.compare({"a": 0 * y}, "nber"), "the indicator 'a' is constant"),
        (
            lambda y: turns.compare({"a": y[:"1975"], "b": y["1979":]}, "nber"),
            "share no date",
        ),
        (
            lambda y: turns.compare({"a": y, "b": monthly(y.to_numpy())}, "nber"),
            "but the indicator 'a' counts quarters and the indicator 'b' months",
        ),
    ],
)
def test_a_refusal_names_its_cause(call, words):
    with pytest.raises(lm.LookaheadError, match=words):
        call(growth())

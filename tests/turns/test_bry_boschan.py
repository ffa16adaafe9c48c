"""The ends of the sample, the order of the rule's steps, and the swings that it drops."""

import re

import numpy as np
import pandas as pd
import pytest

import lookahead_models as lm
from lookahead_models import turns

from ..helpers import quietly, simulate


def through(points):
    """Return the monthly series that joins values at given rows by straight lines."""
    rows = np.arange(max(points) + 1)
    values = np.interp(rows, list(points), list(points.values()))
    return pd.Series(values, pd.period_range("2010-01", periods=len(rows), freq="M"))


def rows_of(found, series):
    return series.index.get_indexer(found.index).tolist()


@pytest.mark.parametrize("rule", ["bry-boschan", "reversal"])
@pytest.mark.parametrize("seed", range(8))
def test_empty_rows_at_either_end_change_nothing(seed, rule):
    y = pd.Series(simulate([0.9], [], 90, seed), range(20, 110))
    with quietly():
        expected = turns.date(y, rule)
        for before, after in ((1, 0), (0, 1), (7, 7)):
            padded = y.reindex(range(20 - before, 110 + after))
            assert list(turns.date(padded, rule).items()) == list(expected.items())


def test_short_cycles_go_before_short_phases():
    # The peaks at 30 and 40 are too close, so the lower one goes, and the trough between
    # them with it. That also removes the short phase from 37 to 40. Dropping that phase
    # first would lose the higher peak.
    y = through({0: 5, 12: 0, 30: 8, 37: 5, 40: 10, 60: -1, 75: 4})
    assert rows_of(turns.date(y), y) == [12, 40, 60]


def test_a_turn_at_the_end_goes_before_short_cycles():
    # The peak at 8 is lower than the first value. Once it is gone, that at 20 has no rival.
    y = through({0: 12, 2: 7, 8: 10, 14: 2, 20: 9, 40: 0, 50: 5})
    assert rows_of(turns.date(y), y) == [14, 20, 40]


def test_wild_last_values_take_only_one_turn_away():
    y = through({0: 0, 15: 5, 30: 0, 45: 5, 60: 0, 75: 4, 76: -30, 77: 30})
    assert rows_of(turns.date(y), y) == [15, 30, 45]


# A long recession of 6, an expansion of 30, and a slump of 22 in two months.
PAYROLLS = {0: 100, 20: 106, 44: 100, 121: 130, 123: 108, 160: 135}


@pytest.mark.parametrize(("sign", "kind"), [(1, "fall"), (-1, "rise")])
def test_a_large_short_swing_is_announced_and_can_be_kept(sign, kind):
    y = sign * through(PAYROLLS)
    message = f"{kind} of 22.* from 2020-02 to 2020-04.*pass min_phase=2"
    with pytest.warns(lm.LookaheadWarning, match=message):
        assert rows_of(turns.date(y), y) == [20, 44]
    assert rows_of(turns.date(y, min_phase=2), y) == [20, 44, 121, 123]


def test_a_small_short_swing_is_dropped_in_silence():
    y = through(PAYROLLS | {123: 127})
    assert rows_of(turns.date(y), y) == [20, 44]
    assert turns.date(y["2014":]).empty


def test_the_advice_keeps_the_swing(recwarn):
    advised = set()
    for seed in range(60):
        y = pd.Series(simulate([0.5], [], 80, seed))
        recwarn.clear()
        turns.date(y, min_phase=3, min_cycle=8)
        for warning in recwarn.list[:]:
            text = str(warning.message)
            ends = set(map(int, re.search(r"from (\d+) to (\d+)", text).groups()))
            remedy = dict(re.findall(r"(\w+)=(\d+)", text.partition("pass")[2]))
            lengths = {"min_phase": 3, "min_cycle": 8} | remedy
            found = turns.date(y, **{name: int(n) for name, n in lengths.items()})
            assert ends <= set(found.index)
            advised.add(tuple(remedy))
    assert advised


def test_a_large_swing_in_a_short_cycle_is_announced():
    y = through({0: 2, 8: -1, 20: 10, 25: 0, 31: 11, 50: 8, 70: 15})
    with pytest.warns(lm.LookaheadWarning, match="fall of 10.*pass min_cycle=11"):
        assert rows_of(turns.date(y), y) == [8, 31, 50]
    assert rows_of(turns.date(y, min_cycle=11), y) == [8, 20, 25, 31, 50]

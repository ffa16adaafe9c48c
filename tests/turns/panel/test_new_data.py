"""A panel takes next month's file, and says which calls are new."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lookahead_models as lm

from ...helpers import assert_same, quietly
from .common import MONTHS, WIDE, flat, run, to_long

REVISED = WIDE + 3 * np.sin(np.arange(240) / 5)[:, None] * (np.arange(240) > 150)[:, None]


@pytest.fixture(scope="module")
def early(fit):
    return run(WIDE[:200], fit)


@pytest.mark.parametrize("data", [REVISED, to_long(REVISED)], ids=["wide", "long"])
def test_update_is_that_of_each_monitor_and_keeps_the_past(early, fit, data):
    found = early.update(data)
    for name, monitor in early.results.items():
        assert_same(found.results[name].indicator, monitor.update(REVISED[name]).indicator)
    assert_frame_equal(found.phases[:200], early.phases)
    assert not run(REVISED, fit).phases[:200].equals(early.phases)


def test_a_new_base_year_is_no_turn_and_is_named(early):
    found = early.update(WIDE.assign(a=1.4 * WIDE["a"]))
    assert_frame_equal(found.phases, early.append(WIDE).phases)
    text = flat(found.summary())
    assert "new base year, which counts as no turn, in 1 series: a." in text
    assert f"{1.4 * WIDE['a'].iloc[-1]:.6g}" in text


def test_update_repeats_a_logarithm_that_the_monitor_does_not_know_of(early, fit):
    logged = run(np.exp(WIDE[:200] / 100), lambda y: fit(100 * np.log(y)))
    found = logged.update(np.exp(REVISED / 100))
    assert_frame_equal(found.phases, early.update(REVISED).phases)


def test_update_says_that_it_undoes_the_cleaning_in_fit(fit):
    panel = run(WIDE[:200], lambda y: fit(y + (y.index == MONTHS[100]) * (y.name == "c")))
    with pytest.warns(lm.LookaheadWarning, match="1 series.*'c': fit changed or removed"):
        panel.update(WIDE)


def test_a_series_that_cannot_be_updated_keeps_its_monitor(early):
    with pytest.warns(lm.LookaheadWarning, match="'a'.*already seen 2011-08"):
        found = early.update(WIDE.assign(a=WIDE["a"][:150]))
    assert list(found.errors) == ["a"] and found.results["a"] is early.results["a"]
    assert not found.update(WIDE).errors
    with quietly(), pytest.raises(lm.LookaheadError, match=r"No series.*append\(\)"):
        early.update(WIDE[200:])


@pytest.mark.parametrize("method", ["update", "append"])
def test_a_call_in_a_late_series_is_new_and_the_last_index_is_quoted_as_it_was(fit, method):
    calls = fit(WIDE["a"]).alarms
    date = calls[calls == "peak"].index[-1]

    def published(end):
        return WIDE[:end].assign(a=WIDE["a"][: end - 1])

    before = run(published(date), fit)
    after = getattr(before, method)(published(date + 1))
    assert not before.table["new"].any()
    assert after.table["new"].tolist() == [True, False, False]
    quoted, revised = before.diffusion[date], after.diffusion[date]
    assert revised == pytest.approx(quoted + 1 / 3)
    text = flat(after.summary())
    assert "Calls since the last briefing: 1 series began to slow, and 0 began" in text
    assert f"dated before {date + 1}: a ({date})" in text
    assert f"last briefing gave {quoted:.0%} for {date}, which is {revised:.0%}" in text
    again = getattr(after, method)(published(date + 1))
    assert not again.table["new"].any() and "No turn was called" in flat(again.summary())
    # A first panel has nothing to compare with, but announces the call too.
    assert "1 series began to slow" in flat(run(published(date + 1), fit).summary())


def test_a_call_is_new_even_if_the_phase_is_the_same_again(fit):
    first, _, third = fit(WIDE["a"]).alarms.index[-3:]
    before = run(WIDE[:first], fit)
    after = before.update(WIDE[:third]).table.loc["a"]
    assert after["new"] and after["phase"] == before.table.loc["a", "phase"]


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%Y"])
def test_a_long_frame_takes_one_more_date_that_is_ambiguous_alone(fit, spelling):
    data = WIDE[:200].set_axis(MONTHS[:200].to_timestamp().strftime(spelling))
    found = run(to_long(data[:-1]), fit).append(to_long(data[-1:]))
    assert (found.table["last"] == pd.Timestamp("2011-08-01")).all()

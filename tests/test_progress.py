"""A progress bar appears only once the work has proved slow."""

import itertools
import time

import pytest

from lookahead_models._progress import progress_bar_if_slow


@pytest.mark.parametrize(("seconds_per_item", "has_bar"), [(0.01, False), (1, True)])
def test_only_slow_work_gets_a_bar(monkeypatch, capsys, seconds_per_item, has_bar):
    clock = itertools.count(step=seconds_per_item)
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    assert list(progress_bar_if_slow(range(10), "batch")) == list(range(10))
    assert ("batch" in capsys.readouterr().err) == has_bar

"""A saved panel goes on as the original does, and a damaged one is refused."""

import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lookahead_models as lm

from ...helpers import assert_same, assert_same_text, quietly
from ...release import cases_6c2cb2b
from ...release.test_pickles import unpickle
from .common import MONTHS, WIDE, run

# The dates are ambiguous alone, and the names are not all text.
DATA = np.exp(WIDE / 100).set_axis(MONTHS.to_timestamp().strftime("%d/%m/%Y"))
DATA = DATA.rename(columns={"a": 7, "c": ("US", "c")}).assign(empty=np.nan)


@pytest.fixture(scope="module")
def panel(fit):
    options = {"groups": {"b": 2, 7: "Jobs"}, "labels": {7: "Seven"}, "stale_after": 2}
    with quietly():
        first = run(DATA[:180], lambda y: fit(100 * np.log(y)), **options)
        return first.update(1.5 * DATA[:190]).append(1.6 * DATA[:220])


def assert_alike(found, expected):
    assert_same(found.table, expected.table)
    assert_frame_equal(found.phases, expected.phases)
    assert_same_text(found.summary(), expected.summary())
    assert found.errors == expected.errors


def test_a_loaded_panel_goes_on_as_the_original(panel, tmp_path):
    panel.save(tmp_path / "panel.json")
    loaded = lm.load(tmp_path / "panel.json")
    assert panel.table["new"].any() and panel.errors
    assert_alike(loaded, panel)
    assert_same(loaded.group_diffusion, panel.group_diffusion)
    with quietly():
        for method, data in (("update", DATA), ("append", 1.6 * DATA[220:221])):
            found = getattr(loaded, method)(data)
            assert list(found.errors) == ["empty"]
            assert_alike(found, getattr(panel, method)(data))
    with pytest.raises(lm.LookaheadError, match="holds a panel"):
        lm.LookaheadResults.load(tmp_path / "panel.json")


def test_a_failed_save_loses_nothing(panel, fit, tmp_path):
    file = tmp_path / "panel.json"
    panel.save(file)
    before = file.read_bytes()
    odd = run(WIDE.rename(columns={"a": pd.Timedelta(days=1)}), fit)
    with pytest.raises(lm.LookaheadError, match="cannot be saved, so nothing was written"):
        odd.save(file)
    assert file.read_bytes() == before and list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda saved: saved["series"].clear(), "has no series"),
        (lambda saved: saved["series"].append(saved["series"][0]), "a series twice"),
        (lambda saved: saved["series"].pop(), "unknown series"),
        (lambda saved: saved["series"][0].update(log_scale=3), "log_scale"),
        (lambda saved: saved["series"][0]["monitor"].update(real_time=None), "missing"),
        (lambda saved: saved["groups"].pop(), "has no group"),
        (lambda saved: saved.update(stale_after=0), "stale_after"),
        (lambda saved: saved["changes"].update(row=500), "ends after this one"),
    ],
)
def test_the_fault_is_named(panel, tmp_path, damage, message):
    file = tmp_path / "panel.json"
    panel.save(file)
    saved = json.loads(file.read_text())
    damage(saved)
    file.write_text(json.dumps(saved))
    with pytest.raises(lm.LookaheadError, match=f"damaged.*{message}"):
        lm.load(file)


@pytest.mark.filterwarnings("ignore::lookahead_models.LookaheadWarning")
@pytest.mark.parametrize("name", ["fresh", "used"])
def test_a_pickle_of_release_6c2cb2b_takes_the_new_methods(name, tmp_path):
    old = unpickle(f"monitor_panel.{name}")
    old.save(tmp_path / "panel.json")
    new = cases_6c2cb2b.make("monitor_panel").update(cases_6c2cb2b.WIDE)
    for panel in (old, lm.load(tmp_path / "panel.json")):
        found = panel.update(cases_6c2cb2b.WIDE)
        columns = ["phase", "to_reverse", "new", "inverted", "slowing"]
        assert_same(found.table[columns], new.table[columns], 1e-5)
        assert found.table["since"].tolist() == new.table["since"].tolist()
        assert "jobless (inverted)" in found.summary(series=["jobless"]).as_text()

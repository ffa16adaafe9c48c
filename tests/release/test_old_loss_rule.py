"""A `max_loss` fit saved by release 6c2cb2b keeps its numbers, and warns if they mislead.

The files hold ARMA fits on 40 made-up values: MaxLead at its lead bound and well short of
it, and DFP with a short `length` under each kind of path.
"""

import json
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import lookahead_models as lm

from ..helpers import quietly

FOLDER = Path(__file__).parent / "6c2cb2b" / "old_loss"
NUMBERS = json.loads((FOLDER / "numbers.json").read_text())
each_format = pytest.mark.parametrize("suffix", ["json", "pickle"])


def open_saved(name, suffix):
    path = FOLDER / f"{name}.{suffix}"
    return lm.load(path) if suffix == "json" else pickle.loads(path.read_bytes())


@each_format
@pytest.mark.parametrize("name", NUMBERS)
def test_it_keeps_its_numbers_even_if_saved_again(name, suffix, tmp_path):
    with quietly():
        res = open_saved(name, suffix)
        res.save(tmp_path / "again.json")
        for each in (
            res,
            lm.load(tmp_path / "again.json"),
            pickle.loads(pickle.dumps(res)),
        ):
            assert each.lead == pytest.approx(NUMBERS[name]["lead"], rel=1e-5)
            forecast = each.forecast(each.horizon + 2)
            assert_allclose(forecast, NUMBERS[name]["forecast"], rtol=1e-4, atol=1e-7)


@each_format
def test_a_lead_at_the_bound_warns_and_a_new_fit_stops_short(suffix, tmp_path):
    with pytest.warns(lm.LookaheadWarning, match="earlier release.*may not show in data"):
        res = open_saved("at_bound", suffix)
    assert "rival peak" in " ".join(str(res.summary()).split())
    with quietly():
        again = res.model.fit(**res.setting)
    assert again.lead < 0.95 * res.lead
    again.save(tmp_path / "new.json")
    assert lm.load(tmp_path / "new.json").lead == pytest.approx(again.lead)


@each_format
def test_a_short_filter_gives_its_true_cost(suffix):
    with pytest.warns(lm.LookaheadWarning, match="length=24 its MSE is"):
        assert open_saved("short", suffix).relative_mse > 5


@each_format
def test_a_fit_that_was_right_opens_without_a_word(suffix):
    assert open_saved("clear", suffix).relative_mse == pytest.approx(1.02)

"""What release 6c2cb2b pickled opens with a plain pickle.load, and goes on working.

The pickles were made with the oldest dependencies allowed, so that every later version
reads them. A "used" one was taken after its properties had been read and cached.
"""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

import lookahead_models as lm

from ..helpers import assert_same_text
from . import cases_6c2cb2b as cases
from .cases import EXOG, LEVEL, SEVERAL
from .records import assert_as_in_6c2cb2b

pytestmark = pytest.mark.filterwarnings("ignore::lookahead_models.LookaheadWarning")

FOLDER = Path(__file__).parent / "6c2cb2b" / "pickles"
FILES = sorted(path.stem for path in FOLDER.glob("*.pickle"))


def unpickle(file):
    with open(FOLDER / f"{file}.pickle", "rb") as stream:
        return pickle.load(stream)


def old(name):
    """Return the pickle that holds the most: the used one, where use made a difference."""
    return unpickle(f"{name}.used" if f"{name}.used" in FILES else f"{name}.fresh")


def assert_agree(found, expected, rtol):
    # The dates of an old pickle count nanoseconds, and those of pandas 3 microseconds.
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found, expected, rtol, atol=1e-9)


def test_every_case_has_a_pickle():
    assert {file.partition(".")[0] for file in FILES} == set(cases.ALL)


@pytest.mark.parametrize("file", FILES)
def test_a_pickle_gives_what_it_did(file):
    name = file.partition(".")[0]
    assert_as_in_6c2cb2b(cases.read(name, unpickle(file)), name)


def test_a_pickle_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        input=(FOLDER / "monitor_panel.used.pickle").read_bytes(),
        cwd=Path(lm.__file__).parents[1],
    )
    assert b"3 series, 1 failed" in printed


@pytest.mark.parametrize("name", [*cases.OTHERS, "refitted", "monitor"])
def test_an_old_result_can_be_copied_and_pickled_again(name):
    again = pickle.loads(pickle.dumps(copy.copy(old(name))))
    assert_as_in_6c2cb2b(cases.read(name, again), name)


@pytest.mark.parametrize(
    "name",
    [
        *("arma", "budget", "var", "cycle", "holt", "log", "outliers", "hp_trend"),
        *("monitor", "replayed", "monitor_panel", "backtest", "real_time", "score"),
    ],
)
def test_an_old_result_reports_what_a_new_one_does(name):
    assert_same_text(old(name).summary(), cases.make(name).summary())


@pytest.mark.parametrize("name", ["log", "monitor", "monitor_panel", "backtest", "score"])
def test_an_old_result_draws(name):
    result = old(name)
    figure = result.plot_predict() if name == "log" else result.plot()
    assert any(axes.lines for axes in figure.axes)
    plt.close(figure)


@pytest.mark.parametrize("name", [*cases.FITS, *cases.MONITORS])
def test_an_old_result_can_be_saved(name, tmp_path):
    old(name).save(tmp_path / "saved.json")
    assert_as_in_6c2cb2b(cases.read(name, lm.load(tmp_path / "saved.json")), name)


@pytest.mark.parametrize(
    "name", ["autoreg", "var", "cycle", "outliers", "refitted", "formula", "own_target"]
)
def test_an_old_fit_is_refitted_like_a_new_one(name):
    new_data = {
        "autoreg": [9.5, 10.2],
        "var": SEVERAL.to_numpy()[:2],
        "refitted": [138.0, 138.4],
        "outliers": [138.0, 138.4],
        "formula": EXOG[72:74].assign(y=[9.5, 10.2]),
    }.get(name, [118.0, 118.4])
    exog = EXOG[74:77] if name == "formula" else None
    found, expected = (
        res.append(new_data, refit=True) for res in (old(name), cases.make(name))
    )
    assert_agree(found.forecast(3, exog), expected.forecast(3, exog), rtol=1e-3)
    assert (found.model_params != old(name).model_params).any()


@pytest.mark.parametrize("name", ["autoreg", "var", "holt", "refitted"])
def test_an_old_fit_is_backtested_like_a_new_one(name):
    found, expected = (
        res.backtest(64, 12, progress=False) for res in (old(name), cases.make(name))
    )
    assert_allclose(found.rmse, expected.rmse, rtol=1e-3)


@pytest.mark.parametrize("name", cases.MONITORS)
def test_an_old_monitor_is_replayed_like_a_new_one(name):
    later = cases.vintages(LEVEL)
    found, expected = (res.replay(later) for res in (old(name), cases.make(name)))
    assert_agree(found.indicator, expected.indicator, rtol=1e-6)


def test_an_old_monitor_takes_new_data_like_a_new_one():
    found, expected = (
        res.append([118.0]) for res in (old("monitor"), cases.make("monitor"))
    )
    assert_agree(found.indicator, expected.indicator, rtol=1e-6)


def test_old_vintages_serve_a_new_backtest():
    test = cases.make("autoreg").backtest(
        60, 12, vintages=old("vintages"), actual=1, progress=False
    )
    assert_as_in_6c2cb2b(cases.read("real_time", test), "real_time")

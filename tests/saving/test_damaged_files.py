"""A damaged or hostile file is refused by `load`, and a large sound one is not."""

import functools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lookahead_models as lm
from lookahead_models.saving.saved_process import load_process

TESTS = Path(__file__).parents[1]
FILES = {
    "fit": "569691e/saved_tau.json",
    "log": "569691e/saved_log.json",
    "monitor": "569691e/saved_monitor.json",
    "cycle": "569691e/saved_cycle.json",
    "formula": "format_1/formula.json",
    "zone": "format_1/zone.json",
    "var": "format_1/var.json",
}
LOST = object()


def document(name):
    return json.loads((TESTS / "release" / FILES[name]).read_text())


def load_changed(folder, name, path, value):
    saved = document(name)
    *parents, key = path.split(".")
    parent = functools.reduce(dict.get, parents, saved)
    if value is LOST:
        del parent[key]
    else:
        parent[key] = value
    (folder / "saved.json").write_text(json.dumps(saved))
    return lm.load(folder / "saved.json")


def test_random_damage_to_any_field_is_refused_or_harmless():
    pytest.importorskip("resource")
    command = [sys.executable, "-m", "tests.saving.damage", "0", "1"]
    run = subprocess.run(command, cwd=TESTS.parent, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    found = json.loads(run.stdout.splitlines()[-1])
    assert found["failures"] == []
    assert found["tried"] > 300 and 0 < found["opened"] < found["tried"] / 2


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("fit", "version", 0, "no format version"),
        ("fit", "arguments.horizon", 10_001, "horizon .* 10,000"),
        ("fit", "fit", {}, "no setting"),
        ("fit", "fit.tau", 0.25, "not the one requested"),
        ("fit", "target", {"kind": "HPTrend"}, "target is incomplete"),
        ("fit", "model.process.diff", LOST, "lacks diff"),
        ("fit", "model.process.sigma2", float("nan"), "NaN"),
        ("fit", "model.process.lags", [[1, 1001], [1], [], []], "limit is 1,000"),
        ("fit", "model.process.lags", [[1, 1], [1], [], []], "not distinct"),
        ("fit", "model.recipe.model.order", [10**6, 0, 0], "order .* 1,000 states"),
        ("fit", "model.recipe.kind", "Other", "'Other' is missing or unknown"),
        ("fit", "model.sample.first_shown", -1, "first_shown"),
        ("fit", "model.names", json.loads("[" * 50 + "]" * 50), "nested too deeply"),
        (
            "fit",
            "model.sample.index",
            {"name": None, "kind": "range", "values": [0, 10**12, 1]},
            "longer than its data",
        ),
        (
            "fit",
            "model.recipe.deterministic",
            {"terms": [["DeterministicProcess", {}]], "columns": [], "origin": 0},
            "'DeterministicProcess' is missing or unknown",
        ),
        ("log", "model.transform.scale", LOST, "transform is incomplete"),
        ("cycle", "model.process.component", "autoregressive", "no autoregressive"),
        ("cycle", "model.process.diff", 1, "do not match the model's unit roots"),
        ("var", "model.process.variable", -1, "variable must be"),
        ("var", "model.names", ["a"], "number of series"),
        ("zone", "model.sample.index.zone", "dateutil/../zone", "not a time zone"),
        ("formula", "model.sample.exog", None, "regressors do not match"),
        ("monitor", "gap", -1, "gap .* 1 to 10,000"),
        ("monitor", "period", [1, 10**15], "2 to 100,000"),
        ("monitor", "chosen.smooth", 10_001, "smooth .* 10,000"),
        ("monitor", "chosen.threshold", 0, "threshold .* above 0"),
        ("monitor", "chosen.tau", 500, "tau=500"),
        ("monitor", "false_alarms", "3", "false_alarms"),
    ],
)
def test_the_fault_is_named(tmp_path, name, path, value, message):
    with pytest.raises(lm.LookaheadError, match=f"damaged.*{message}.*Restore it"):
        load_changed(tmp_path, name, path, value)


def test_endless_nesting(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 100_000)
    with pytest.raises(lm.LookaheadError, match="nested too deeply"):
        lm.load(tmp_path / "deep.json")


@pytest.mark.parametrize(
    ("right_side", "message"),
    [
        ("*".join("abcdefghijklmno"), "10,000 terms"),
        (f"({'+'.join('abcdefghijklmno')})**15", "10,000 terms"),
        ("I(x + 9**9**9)", "too large"),
        ("I(x + I(9)**I(9**9))", "too large"),
        ("I(x + (1 << 10**10))", "too large"),
        ("I([0] * 10**10)", "10,000 entries"),
        ("bs(x, 10**9)", "10,000 entries"),
        ("cr(x, df=10**9)", "10,000 entries"),
    ],
)
def test_a_short_formula_cannot_ask_for_endless_work(tmp_path, right_side, message):
    with pytest.raises(lm.LookaheadError, match=message):
        load_changed(tmp_path, "formula", "model.formula.text", f"y ~ {right_side}")


@pytest.mark.parametrize(
    "right_side",
    ["I(x / 10**9)", "I(x**(1/3) * 10**-6)", "I(10**6 * (x == 'a'))", "bs(x, df=5)"],
)
def test_ordinary_arithmetic_in_a_formula_is_kept(tmp_path, right_side):
    res = load_changed(tmp_path, "formula", "model.formula.text", f"y ~ {right_side}")
    assert res.model.fitted.formula.is_usable


def test_a_long_sample_allows_a_model_with_more_states():
    saved = document("fit")["model"]["process"] | {"lags": [[1, 8760], [1], [], []]}
    assert np.max(load_process(saved, 20_000, 0).lags[0]) == 8760
    with pytest.raises(ValueError, match="limit is 5,003"):
        load_process(saved, 5_000, 0)

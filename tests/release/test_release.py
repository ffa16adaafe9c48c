"""Released calls keep working. The records are the release's own: never rewrite them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm

from ..helpers import quietly
from . import cases, cases_6c2cb2b, cases_569691e, cases_format_3, cases_format_4
from .records import assert_as_in_6c2cb2b

HERE = Path(__file__).parent
NUMBERS, SAVED, NUMBERS_569691E = (
    json.loads((HERE / f"{name}.json").read_text())
    for name in ("numbers", "saved", "569691e/numbers")
)


@pytest.mark.parametrize(
    "file", ["signatures.json", "569691e/signatures.json", "6c2cb2b/signatures.json"]
)
def test_every_released_call_still_binds(file):
    released, current = json.loads((HERE / file).read_text()), cases.signatures()
    assert set(released) <= set(current)
    for name, parameters in released.items():
        now = [(kind, *text.partition("=")[::2]) for kind, text in current[name] or ()]
        for place, (kind, text) in enumerate(parameters or ()):
            parameter, _, default = text.partition("=")
            found = [each for each in now if each[:2] == (kind, parameter)]
            assert found and default in ("", found[0][2]), (name, text)
            assert kind != "POSITIONAL_OR_KEYWORD" or now[place] == found[0], (name, text)
        known = {text.partition("=")[0] for _, text in parameters or ()}
        assert all(default for _, new, default in now if new not in known), name


def is_bound(case, bound):
    def delivered(tau):
        settings = ("alpha0", "tau", "beta", "alpha_h", "phase", "max_loss")
        options = {key: value for key, value in case[3].items() if key not in settings}
        try:
            with quietly():
                return cases.fit((*case[:3], options | {"tau": tau})).lead > 0
        except lm.InfeasibleError:
            return False

    if np.isinf(bound):
        return delivered(1000)
    return delivered(0.999 * bound) and not delivered(1.001 * bound)


@pytest.mark.parametrize("case", cases.CASES, ids=cases.title)
def test_released_numbers(case):
    with quietly():
        found = cases.numbers(case)
    record = dict(NUMBERS[cases.title(case)])
    (old,), (new,) = record["lead_bound"], found["lead_bound"]
    if new != pytest.approx(old, rel=1e-5, nan_ok=True):
        # Only a bound that was untrue may change, and with it the frontier's spacing.
        assert is_bound(case, new) and not is_bound(case, old)
        del record["lead_bound"], record["frontier"]
    if case[2].get("length") == 6:
        # The release compared the MSE with that of a forecast cut at six lags too.
        squares = ArmaProcess.from_coeffs([1.2, -0.35], [0.3]).arma2ma(200) ** 2
        factor = 1 + squares[3 + 6 :].sum() / squares[:3].sum()
        record["relative_mse"] = factor * np.array(record["relative_mse"])
    if abs(record["lambda_"][0]) > 1e9:
        # The target's weight is zero here, so the ratio is rounding over rounding.
        assert abs(found["lambda_"][0]) > 1e9
        del record["lambda_"]
    for name, expected in record.items():
        # Standard errors rest on statsmodels' numerical scores and on ours.
        rtol = 1e-4 if name in ("bse", "lambda_se") else 1e-5
        assert_allclose(found[name], expected, rtol, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("name", SAVED)
def test_released_files_predict_as_they_did(name):
    expected = SAVED[name]
    exog = cases.EXOG if name in ("regression", "formula") else None
    if name == "format_1":
        dates = pd.period_range("2007Q1", periods=3, freq="Q")
        exog = pd.DataFrame({"price": [1.0, 0.0, -1.0]}, dates)
    (path,) = HERE.parent.rglob(f"{name}.json")
    with quietly():
        res = lm.load(path)
        found = res.get_forecast(3, exog)
    assert [str(date) for date in found.predicted_mean.index] == expected["dates"]
    assert_allclose(found.predicted_mean, expected["forecast"], 1e-8)
    assert_allclose(found.se_mean, expected["se_mean"], 1e-8)
    assert_allclose(res.predict(align="target")[-3:], expected["predict"], 1e-8)
    assert_allclose(np.ravel(res.bse[:2]), expected["bse"], 1e-4)


@pytest.mark.parametrize(
    ("name", "expected"), json.loads((HERE / "saved_2.json").read_text()).items()
)
def test_files_of_format_2_give_what_they_did(name, expected):
    res = lm.load(HERE / "format_2" / f"{name}.json")
    with quietly():
        found = (
            res.indicator[-3:] if name == "monitor" else res.get_forecast(3).summary_frame()
        )
    assert_allclose(np.ravel(found), expected, 1e-7)


@pytest.mark.parametrize(
    ("name", "expected"), json.loads((HERE / "saved_3.json").read_text()).items()
)
def test_files_of_format_3_give_what_they_did(name, expected):
    with quietly():
        found = cases_format_3.read(name, lm.load(HERE / "format_3" / f"{name}.json"))
    assert found["labels"] == expected["labels"]
    assert_allclose(found["numbers"], expected["numbers"], 1e-7)


@pytest.mark.parametrize(
    ("name", "expected"), json.loads((HERE / "saved_4.json").read_text()).items()
)
def test_files_of_format_4_give_what_they_did(name, expected):
    with quietly():
        found = cases_format_4.read(name, lm.load(HERE / "format_4" / f"{name}.json"))
    assert found["labels"] == expected["labels"]
    assert_allclose(found["numbers"], expected["numbers"], 1e-6)


def assert_as_recorded(found, name):
    for key, expected in NUMBERS_569691E[name].items():
        assert_allclose(found[key], expected, 1e-5, atol=1e-7, err_msg=key)


@pytest.mark.parametrize("name", [*cases_569691e.FITS, *cases_569691e.MONITORS])
def test_numbers_of_569691e(name):
    with quietly():
        assert_as_recorded(cases_569691e.read(name, cases_569691e.make(name)), name)


def test_turning_points_of_569691e():
    assert_as_recorded(cases_569691e.read_turns(), "turns")


@pytest.mark.parametrize("name", cases_569691e.SAVED)
def test_files_saved_by_569691e(name):
    with quietly():
        res = lm.load(HERE / "569691e" / f"saved_{name}.json")
        assert_as_recorded(cases_569691e.read(name, res), name)


@pytest.mark.parametrize("name", cases_6c2cb2b.ALL)
def test_numbers_of_6c2cb2b(name):
    with quietly():
        found = cases_6c2cb2b.read(name, cases_6c2cb2b.make(name))
    # An optimiser estimates these, and where it stops depends on the version of SciPy.
    assert_as_in_6c2cb2b(found, name, 1e-3 if name in ("refitted", "formula") else 1e-5)


def test_options_that_6c2cb2b_added():
    with quietly():
        assert_as_in_6c2cb2b(cases_6c2cb2b.read_features(), "features", 1e-3)


@pytest.mark.parametrize("name", cases_6c2cb2b.SAVED)
def test_files_saved_by_6c2cb2b(name):
    with quietly():
        res = lm.load(HERE / "6c2cb2b" / f"saved_{name}.json")
        assert_as_in_6c2cb2b(cases_6c2cb2b.read(name, res), name)

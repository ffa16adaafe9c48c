import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import AR3, assert_same, assert_same_text, quietly

FITS = {
    "plain": lambda m: lm.DFPForecaster(m["arima"], 3).fit(),
    "levels": lambda m: lm.PCSForecaster(m["integrated"], 3).fit(tau=1).extend([90.0, 91]),
    "extended": lambda m: lm.PCSForecaster(m["arima"], 3, length=40).fit(
        beta=[0, 0.01], leads=[2, 3], criterion="mse", penalty=5, track="mean"
    ),
    "smooth": lambda m: lm.MaxLeadForecaster(m["arima"], 3).fit(0.5, holding_time=6),
    "at zero": lambda m: lm.MaxLeadForecaster(m["arima"], 3, length=30).fit(
        1, period=np.inf
    ),
    "cycle": lambda m: lm.LeadingIndicator(
        m["integrated"], 2, target=lm.Hamilton(6, 3)
    ).fit(tau=1),
    "filter": lambda m: lm.DFPForecaster(
        m["arima"], 2, target=lm.LinearFilter([1, 2], 1)
    ).fit(alpha_h=0.99, lags=[0, 1], perturbation=[1, 2], period=(6, np.inf)),
    "var": lambda m: lm.DFPForecaster(m["var"], 3, variable="orders").fit(max_loss=0.001),
    "autoreg": lambda m: lm.DFPForecaster(AutoReg(m["y"], 2, "ct", True).fit(), 3).fit(),
}


@pytest.mark.parametrize("name", FITS)
def test_a_restored_result_is_the_same(name, arima, integrated, var, y, several, tmp_path):
    with quietly():
        res = FITS[name]({"arima": arima, "integrated": integrated, "var": var, "y": y})
        res.save(tmp_path / "saved.json")
        new = several.to_numpy()[:2] if name == "var" else [10.0, 11.0]
        for other in (lm.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(res))):
            assert_same_text(other.summary(), res.summary())
            assert_same(other.predict(), res.predict())
            # Standard errors are difference quotients, which magnify rounding error.
            assert_same(other.conf_int(), res.conf_int(), rtol=1e-7)
            assert_same(other.append(new).forecast(), res.append(new).forecast())
        refits = [
            each.append(new, refit=True) for each in (res, lm.load(tmp_path / "saved.json"))
        ]
    assert_same(refits[0].weights, refits[1].weights)


def test_regressors_and_known_processes(regression, regressors, tmp_path):
    res = lm.DFPForecaster(regression, 3).fit()
    res.save(str(tmp_path / "a.json"))
    assert_same(
        lm.load(tmp_path / "a.json").forecast(3, regressors), res.forecast(3, regressors)
    )
    res = lm.DFPForecaster(AR3, 3).fit()
    res.save(tmp_path / "a.json")
    assert_same(lm.load(tmp_path / "a.json").weights, res.weights)


def test_format_1_still_opens():
    res = lm.load(Path(__file__).parents[1] / "results" / "format_1.json")
    dates = pd.period_range("2001Q1", periods=26, freq="Q")
    data = pd.Series(np.arange(24) + 3 * np.sin(np.arange(24)), dates[:24], name="output")
    exog = pd.DataFrame({"price": np.cos(np.arange(26) ** 2)}, dates)
    model = ARIMA(data, exog[:24], order=(1, 1, 1), trend="t").smooth([1, 0.2, 0.5, 0.3, 2])
    expected = lm.DFPForecaster(model, 2).fit(tau=0.5, period=(6, 32))
    pd.testing.assert_series_equal(res.forecast(2, exog), expected.forecast(2, exog))
    pd.testing.assert_series_equal(res.predict(), expected.predict())
    assert_allclose(res.bse, expected.bse, rtol=1e-4, atol=1e-9)
    with quietly():
        assert res.append([25.0], exog, refit=True).lead == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: "[1, 2]", "not a saved result"),
        (lambda text: text.replace('"process"', '"lost"'), "damaged"),
        (lambda text: text.replace('"tau"', '"unknown"'), "damaged"),
        (lambda text: json.dumps({**json.loads(text), "version": 9}), "version 9.*Upgrade"),
    ],
)
def test_bad_files(arima, tmp_path, spoil, message):
    path = tmp_path / "saved.json"
    lm.DFPForecaster(arima, 3).fit().save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(lm.LookaheadError, match=message):
        lm.load(path)


def test_a_pickle_is_not_loaded(arima, tmp_path):
    (tmp_path / "saved").write_bytes(pickle.dumps(lm.DFPForecaster(arima, 3).fit()))
    with pytest.raises(lm.LookaheadError, match="not a saved result"):
        lm.load(tmp_path / "saved")


def test_a_file_that_would_not_load_replaces_nothing(arima, tmp_path):
    class Cubed(lm.MovingAverage):
        def __init__(self):
            super().__init__(27)

    path = tmp_path / "saved.json"
    lm.DFPForecaster(arima, 3).fit(tau=1).save(path)
    with pytest.raises(lm.LookaheadError, match="would not load again"):
        lm.DFPForecaster(arima, 3, target=Cubed()).fit(tau=2).save(path)
    assert lm.load(path).lead == pytest.approx(1) and list(tmp_path.iterdir()) == [path]


def test_a_failed_save_leaves_the_old_file(arima, tmp_path, monkeypatch):
    path = tmp_path / "saved.json"
    lm.DFPForecaster(arima, 3).fit(tau=1).save(path)

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        lm.DFPForecaster(arima, 3).fit(tau=2).save(path)
    assert lm.load(path).lead == pytest.approx(1) and list(tmp_path.iterdir()) == [path]
    with pytest.raises(FileNotFoundError, match="no folder"):
        lm.load(path).save(tmp_path / "absent" / "saved.json")

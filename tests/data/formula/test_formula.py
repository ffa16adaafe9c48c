import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    LeadingIndicator,
    LookaheadError,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
    load,
)

FORMULA = "y ~ center(price) + np.abs(rain) + C(quarter)"


@pytest.fixture(scope="module")
def frame(y, regressors):
    quarter = pd.array([f"Q{q}" for q in regressors.index.quarter], dtype="string")
    return regressors.assign(y=y + regressors["price"], quarter=quarter, unused=object())


@pytest.fixture(scope="module")
def res(frame):
    return DFPForecaster.from_formula(FORMULA, frame[:200], order=(2, 0, 0), horizon=3).fit(
        tau=0
    )


def test_a_formula_is_the_regression_built_by_hand(frame, res, tmp_path):
    exog = pd.get_dummies(frame["quarter"], drop_first=True, dtype=float).assign(
        price=frame["price"] - frame["price"][:200].mean(), rain=frame["rain"].abs()
    )
    expected = ARIMA(frame["y"][:200], exog[:200], order=(2, 0, 0)).fit()
    later = expected.apply(frame["y"][:240], exog[:240])
    res.save(tmp_path / "saved.json")
    future = frame.drop(columns="y")
    for each in (res, load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(res))):
        assert_allclose(
            each.forecast(1, future[200:201]), expected.forecast(1, exog=exog[200:201])
        )
        found = each.append(frame[200:240]).forecast(3, future[240:243])
        assert_allclose(found, later.forecast(3, exog=exog[240:243]))
        assert_allclose(each.predict(frame[:200]), res.predict())
        assert each.predict(frame[:200], exog=future[200:203], align="origin").notna().all()
    assert FORMULA in str(res.summary())


@pytest.mark.parametrize("kind", [PCSForecaster, LeadingIndicator, MaxLeadForecaster])
def test_every_forecaster_takes_a_formula(kind, frame):
    data = frame[:240].assign(y=frame["y"].mask(frame.index.month == 2))
    found = kind.from_formula("y ~ 1", data, order=(2, 0, 0), horizon=2).fit(tau=0.5)
    expected = kind(ARIMA(data["y"], order=(2, 0, 0)).fit(), 2).fit(tau=0.5)
    pd.testing.assert_series_equal(found.predict(), expected.predict())


def test_bad_formulas_and_data(frame, res):
    def build(formula, data=frame[:200]):
        return DFPForecaster.from_formula(formula, data, order=(1, 0, 0))

    cases = [
        (lambda: build("~ price"), "left of the ~"),
        (lambda: build("y ~ nothing"), "nothing"),
        (lambda: build("y ~ (price"), "cannot be read"),
        (lambda: build("quarter ~ price"), "one numeric column"),
        (lambda: build("price ~ y", frame), "'y' is missing at 2010-01-01"),
        (lambda: res.forecast(3, frame[["price"]]), r"\['rain', 'quarter'\] are missing"),
        (lambda: res.forecast(3, frame.assign(quarter="Q5")), "Q5"),
    ]
    for call, message in cases:
        with pytest.raises(LookaheadError, match=message):
            call()


def test_a_restored_formula_runs_no_code(frame, tmp_path):
    def double(x):
        return 2 * x

    path, marker = tmp_path / "saved.json", tmp_path / "marker"
    res = DFPForecaster.from_formula(
        "y ~ double(price)", frame[:200], order=(2, 0, 0)
    ).fit()
    with pytest.warns(LookaheadWarning, match="finished columns"):
        res.save(path)
    finished = pd.DataFrame({"double(price)": double(frame["price"])})
    assert_allclose(load(path).forecast(1, finished), res.forecast(1, frame))
    document = json.loads(path.read_text())
    for code in (f"open({str(marker)!r}, 'w')", f"np.save({str(marker)!r}, price)"):
        document["model"]["formula"]["text"] = f"y ~ price + I({code})"
        path.write_text(json.dumps(document))
        with pytest.raises(LookaheadError, match="will not run"):
            load(path).forecast(1, frame)
    assert [each.name for each in tmp_path.iterdir()] == ["saved.json"]
    assert np.isfinite(load(path).predict()[1:]).all()

"""New forecasters and targets need no entry anywhere, and results stand alone."""

import gc
import pickle
import weakref
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models.models.forecaster import Forecaster
from lookahead_models.models.results import solve_request
from lookahead_models.predictor.constraints import Constraint
from lookahead_models.process.targets import Kernel, Target

from ..helpers import AR3, assert_same, assert_same_text, quietly


@dataclass(frozen=True)
class DecouplingFromForecast(Constraint):
    name = "DFF"
    step: int = 1

    def vectors(self, horizon):
        return [{self.step: 1.0}]


class DFFForecaster(Forecaster):
    constraint = DecouplingFromForecast

    def fit(self, tau=None, *, step=1):
        return solve_request(type(self), self.specify(tau=tau, step=step), self.fitted)


class Renamed(lm.DFPForecaster):
    def __init__(self, model):
        super().__init__(model, horizon=4)


@dataclass(frozen=True)
class Blend(Target):
    share: float

    def kernel(self, process):
        return Kernel(np.array([self.share, 1 - self.share]))


@pytest.mark.parametrize(
    ("make", "twin", "name"),
    [
        (
            lambda m: DFFForecaster(m, 4).fit(1, step=2),
            lambda m: lm.PCSForecaster(m, 4).fit(tau=1, anchor=2),
            "DFF",
        ),
        (
            lambda m: Renamed(m).fit(tau=1),
            lambda m: lm.DFPForecaster(m, 4).fit(tau=1),
            "DFP",
        ),
        (
            lambda m: lm.DFPForecaster(m, 4, target=Blend(0.5)).fit(tau=1),
            lambda m: lm.DFPForecaster(m, 4, target=lm.MovingAverage(2)).fit(tau=1),
            "DFP",
        ),
    ],
)
def test_a_subclass_fits_plots_prints_pickles_and_saves(arima, tmp_path, make, twin, name):
    res = make(arima)
    assert_allclose(res.predict(), twin(arima).predict())
    assert_allclose(res.bse[:9], twin(arima).bse[:9], rtol=1e-5)
    assert (
        name in str(res.summary()) and name in repr(res) and name in str(lm.compare([res]))
    )
    with quietly():
        panels = res.plot_diagnostics(fig=Figure()).axes
    assert panels
    assert all(any(name in line.get_label() for line in ax.lines) for ax in panels)
    res.save(tmp_path / "saved.json")
    copy = pickle.loads(pickle.dumps(res))
    assert type(copy.model) is type(res.model)
    for other in (copy, lm.load(tmp_path / "saved.json")):
        assert_same(other.weights, res.weights)


@pytest.mark.parametrize(
    "change",
    [{"horizon": 6}, {"length": 5}, {"target": lm.HPTrend()}, {"on": "differences"}],
)
def test_results_do_not_follow_the_forecaster(integrated, change):
    def everything(res):
        with quietly():
            later = res.append([90.0], refit=True).forecast()
            return f"{res.summary()} {res!r}", pd.concat([res.forecast(), later])

    model = lm.DFPForecaster(integrated, 3)
    res, (text, forecasts) = model.fit(tau=0.2), everything(model.fit(tau=0.2))
    vars(model).update(change)
    vars(res.model).update(change)
    for found_text, found in map(everything, (res, res.model.fit(tau=0.2))):
        assert_same_text(found_text, text)
        assert_same(found, forecasts)
    fresh = lm.DFPForecaster(integrated, **{"horizon": 3, **change})
    assert_same(model.fit(tau=0.2).weights, fresh.fit(tau=0.2).weights)


def test_a_changed_forecaster_is_checked_again_and_not_kept():
    model = lm.DFPForecaster(AR3, 3)
    res, alive = model.fit(), weakref.ref(model)
    model.horizon = 0
    with pytest.raises(lm.LookaheadError, match="horizon must be"):
        model.fit()
    del model
    gc.collect()
    assert alive() is None and res.model.horizon == 3


def test_hasattr_never_raises(y):
    known = lm.DFPForecaster(AR3, 3).fit()
    without = lm.DFPForecaster(ARIMA(y, order=(2, 0, 0)).fit(cov_type="none"), 3).fit()
    short = without.backtest(-6, 9, progress=False)
    errors = {"bse", "lambda_se", "lead_se"}
    for thing, lacks in (
        (known, errors | {"fittedvalues", "resid"}),
        (without, errors),
        (short, {"timing"}),
    ):
        with quietly():
            assert lacks <= {name for name in dir(thing) if not hasattr(thing, name)}


@pytest.mark.parametrize("root", [0.5, 0.95, 0.999, 0.9999, -0.999])
@pytest.mark.parametrize("horizon", [1, 12])
def test_truncation_changes_no_variance_by_more_than_1e_9(root, horizon):
    process = ArmaProcess(np.poly([root, 0.4]), [1, 0.3])
    with quietly():
        res = lm.DFPForecaster(process, horizon).fit(alpha_h=0.99)
    # Untruncated, by hand: the Wold weights are a mix of two geometric series.
    roots = np.array([root, 0.4])
    present = (roots + 0.3) / (roots - roots[::-1])
    gram, ahead = 1 / (1 - np.outer(roots, roots)), present * roots**horizon
    own = res.lambda1 * ahead + res.lambda2 * present
    gap, error = res.scale * own - ahead, np.sum(process.arma2ma(horizon) ** 2)
    assert own @ gram @ own == pytest.approx(1, rel=1e-9)
    assert res.relative_mse == pytest.approx(1 + gap @ gram @ gap / error, rel=1e-9)
    expected = own @ gram @ ahead / np.sqrt(present @ gram @ present)
    assert res.ccf([horizon])[horizon] == pytest.approx(expected, rel=1e-9)

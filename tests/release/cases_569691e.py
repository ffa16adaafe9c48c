"""Calls whose results were recorded from release 569691e, and what is read off each.

They cover what that release added: transforms, outliers, paths, components, exponential
smoothing, turning points and the monitor.
"""

import functools

import numpy as np
from statsmodels.tsa.api import ExponentialSmoothing, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import monthly, simulate
from .cases import BAND, DFP, INDICATOR, LEVEL, MAX, PCS, SCALARS, Y, wrapped

WAVE = monthly(np.sin(np.arange(180) / 7) + 0.1 * simulate([0.5], [], 180, seed=14)).round(
    3
)
JUMP = LEVEL + 20 * (LEVEL.index >= LEVEL.index[60])


def logged():
    return ARIMA(np.log(LEVEL), order=(1, 1, 0), trend="t").smooth([0.004, 0.6, 4e-4])


def components():
    model = UnobservedComponents(
        LEVEL, "rwdrift", cycle=True, stochastic_cycle=True, damped_cycle=True
    )
    return model.smooth([0.3, 0.5, 0.3, 0.9])


def holt():
    model = ExponentialSmoothing(
        LEVEL,
        trend="add",
        damped_trend=True,
        initialization_method="known",
        initial_level=50,
        initial_trend=0.2,
    )
    return model.fit(0.8, 0.3, damping_trend=0.9, optimized=False)


FITS = {
    "alpha0": lambda: DFP(wrapped("arma"), 3).fit(alpha0=0.6, path="cost"),
    "tau": lambda: DFP(wrapped("arma"), 3).fit(tau=1),
    "beta": lambda: PCS(wrapped("arma"), 3).fit(beta=0.2, path="cost"),
    "business": lambda: MAX(wrapped("arma"), 3).fit(max_loss=0.1, period="business"),
    "indicator": lambda: INDICATOR(wrapped("arma"), 3, target=lm.HPTrend(100)).fit(tau=0.5),
    "log": lambda: DFP(logged(), 3, transform="log").fit(tau=0.5, path="cost"),
    "outliers": lambda: (
        DFP(wrapped("drift"), 3, outliers="auto").fit(tau=0.5, path="cost").apply(JUMP)
    ),
    "cycle": lambda: DFP(components(), 2, component="cycle").fit(tau=0.5, period=BAND),
    "holt": lambda: DFP(holt(), 3).fit(tau=0.5, path="cost"),
}
MONITORS = {
    "monitor": lambda: lm.TurnMonitor(wrapped("drift")).fit(),
    "fixed_monitor": lambda: lm.TurnMonitor(wrapped("arma")).fit(
        tau=2, smooth=3, threshold=0.3
    ),
}
# What the release saved, and the records say it gave.
SAVED = ("tau", "log", "outliers", "cycle", "monitor", "fixed_monitor")


def positions(chronology, series):
    """Return each turn's row, negative for a trough."""
    return series.index.get_indexer(chronology.index) * np.where(
        chronology == "peak", 1, -1
    )


def read_fit(res):
    found = {name: getattr(res, name) for name in (*SCALARS, "rsquared")}
    return found | {
        "weights": res.weights[:3],
        "predict": res.predict(align="target").iloc[[20, 45, -1]],
        "forecast_table": res.forecast_table(),
    }


def read_monitor(res):
    return {
        "settings": [res.tau, res.smooth, res.threshold],
        "indicator": res.indicator[-5:],
        "alarms": positions(res.alarms, Y),
        "move": res.state.move,
    }


def read_turns():
    dated = lm.turns.date(WAVE)
    score = lm.turns.score(WAVE, dated, 0.4)
    return {
        "date": positions(dated, WAVE),
        "reversal": positions(lm.turns.date(WAVE, "reversal"), WAVE),
        "alarms": positions(lm.turns.alarms(WAVE, 0.4, smooth=2), WAVE),
        "score": [score.delay, score.false_alarms],
    }


def read(name, res):
    """Return the recorded numbers of one fit or monitor."""
    found = read_monitor(res) if name in MONITORS else read_fit(res)
    return {key: np.ravel(value).astype(float).tolist() for key, value in found.items()}


@functools.cache
def make(name):
    return (FITS | MONITORS)[name]()

"""Calls whose results were recorded from release 6c2cb2b, and what is read off each.

They cover what that release added: growth rates, empirical and robust intervals, refits
without outliers, vintages, replayed monitors and panels of monitors. The release also
pickled the results, and between them they hold every class that a user's pickle can hold.
"""

import functools

import numpy as np
import pandas as pd
from statsmodels.tsa.api import SARIMAX, AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models.data.transform import ShiftedBoxCox

from . import cases_format_3
from .cases import BAND, DFP, EXOG, INDICATOR, LEVEL, MAX, PCS, SEVERAL, Y, wrapped
from .cases_569691e import JUMP, WAVE, components, holt, logged, positions

SETTING = {"tau": 0.5, "path": "cost"}
FIXED = {"tau": 1, "smooth": 2, "threshold": 0.3}
WIDE = pd.DataFrame({"sales": LEVEL, "orders": JUMP, "jobless": Y, "empty": np.nan})


def vintages(series=Y):
    noise = np.random.default_rng(0).normal(scale=0.2, size=(72, 72)).round(3)
    columns = {
        series.index[last]: (series + noise[last])[: last + 1] for last in range(60, 72)
    }
    return lm.Vintages(pd.DataFrame(columns))


def box_cox():
    arima = ARIMA((LEVEL**0.5 - 1) / 0.5, order=(1, 1, 0), trend="t")
    return DFP(arima.smooth([0.03, 0.6, 0.02]), 3, transform=lm.BoxCox(0.5)).fit(**SETTING)


def shifted():
    """Return a fit with the transform that a pmdarima Pipeline gives, without pmdarima."""
    arima = ARIMA(np.log(LEVEL + 2), order=(1, 1, 0), trend="t").smooth([0.004, 0.6, 4e-4])
    return DFP(arima, 3, transform=ShiftedBoxCox(0, 2)).fit(**SETTING)


def noisy():
    model = SARIMAX(Y - 10, order=(2, 0, 0), measurement_error=True)
    return DFP(model.smooth([1.2, -0.4, 0.2, 1]), 3).fit(**SETTING)


def with_target(target):
    return INDICATOR(wrapped("drift"), 3, target=target).fit(tau=0.1, period=BAND)


class OwnAverage(lm.MovingAverage):
    """A user's own target, which a file cannot describe."""

    def __init__(self):
        super().__init__(3)


def many_differences():
    arima = SARIMAX(Y, order=(1, 21, 0)).smooth([0.5, 1], cov_type="none")
    return DFP(arima, 3, on="differences").fit(tau=0)


def long_lag():
    return DFP(ArmaProcess(ma=[1, 0.8, 0.6, 0.4, *[0] * 1100, 0.1]), 2).fit(tau=0)


def backtest():
    return forecast_of(WAVE[:130]).backtest(60, 24, progress=False, period=(6, 12))


def forecast_of(series):
    return DFP(AutoReg(series, 2).fit(), 3).fit(**SETTING)


def monitor_of(series):
    """Fit a panel's monitor. One series is logged here, which the panel has to notice."""
    if series.name == "sales":
        model = AutoReg(100 * np.log(series), 2, "ct").fit()
    else:
        model = ARIMA(series.dropna(), order=(1, 1, 0)).smooth([0.6, 1])
    return lm.TurnMonitor(model, outliers="auto").fit(**FIXED)


FITS = {
    "arma": lambda: DFP(wrapped("arma"), 3).fit(alpha0=0.6, path="cost"),
    "pcs": lambda: PCS(wrapped("arma"), 3).fit(beta=0.2, path="cost"),
    "budget": lambda: DFP(wrapped("arma"), 3).fit(max_loss=0.02, path="cost"),
    "smooth": lambda: MAX(wrapped("arma"), 3).fit(period=BAND, holding_time=7, **SETTING),
    "seasonal": lambda: DFP(wrapped("seasonal"), 3).fit(**SETTING),
    "differences": lambda: DFP(wrapped("drift"), 3, on="differences").fit(**SETTING),
    "regression": lambda: DFP(wrapped("regression"), 3).fit(**SETTING),
    "autoreg": lambda: DFP(wrapped("autoreg"), 3).fit(**SETTING),
    "var": lambda: DFP(wrapped("var"), 3, variable="b").fit(**SETTING),
    "varmax": lambda: DFP(wrapped("varmax"), 3, variable="a").fit(**SETTING),
    "cycle": lambda: DFP(components(), 2, component="cycle").fit(period=BAND, **SETTING),
    "holt": lambda: DFP(holt(), 3).fit(**SETTING),
    "noisy": noisy,
    "log": lambda: DFP(logged(), 3, transform="log").fit(**SETTING),
    "box_cox": box_cox,
    "shifted": shifted,
    "outliers": lambda: (
        DFP(wrapped("drift"), 3, outliers="auto").fit(**SETTING).apply(JUMP)
    ),
    "refitted": cases_format_3.refitted,
    "formula": cases_format_3.lagged_regressor,
    "hp_trend": lambda: with_target(lm.HPTrend(100)),
    "hp_cycle": lambda: with_target(lm.HPCycle()),
    "band_pass": lambda: with_target(lm.ChristianoFitzgerald(4, 12)),
    "hamilton": lambda: with_target(lm.Hamilton()),
    "beveridge_nelson": lambda: with_target(lm.BeveridgeNelson()),
    "linear_filter": lambda: with_target(lm.LinearFilter([1, 2, 1], 1)),
    "average": lambda: with_target(lm.MovingAverage(3)),
    "no_data": lambda: DFP(wrapped("ar3"), 3).fit(**SETTING),
}
MONITORS = {
    "monitor": lambda: lm.TurnMonitor(wrapped("drift")).fit(),
    "replayed": cases_format_3.replayed,
}
# The release's `save` refused these, so a pickle was the only way to keep them.
UNSAVABLE = {
    "own_target": lambda: with_target(OwnAverage()),
    "many_differences": many_differences,
    "long_lag": long_lag,
}
OTHERS = {
    "monitor_panel": lambda: lm.monitor_panel(
        WIDE[:66], monitor_of, invert=["jobless"], progress=False
    ),
    "forecast_panel": lambda: lm.forecast_panel(SEVERAL, forecast_of, progress=False),
    "backtest": lambda: backtest().between(70),
    "real_time": lambda: make("autoreg").backtest(
        60, 12, vintages=vintages(), actual=1, progress=False
    ),
    "vintages": vintages,
    "forecaster": lambda: PCS(logged(), 3, transform="log"),
    "turn_monitor": lambda: lm.TurnMonitor(wrapped("drift")),
    "comparison": lambda: lm.compare([make("arma"), make("autoreg")]),
    "prediction": lambda: make("log").get_forecast(3),
    "growth": lambda: make("log").get_forecast(3, growth=12, interval="empirical"),
    "empirical_lead": lambda: lm.empirical_lead(WAVE.shift(-2), WAVE),
    "score": lambda: lm.turns.score(WAVE, lm.turns.date(WAVE), 0.4),
    "turn_comparison": lambda: lm.turns.compare(
        {"early": WAVE.shift(-2), "late": WAVE}, lm.turns.date(WAVE)
    ),
    "summary": lambda: make("arma").summary(),
    "state": lambda: make("monitor").state,
    "diebold_mariano": lambda: make("backtest").diebold_mariano,
    "projection": lambda: lm.design.project([1, 0.5, 0.2], [[1, 0, 0]], [0.3]),
}
ALL = FITS | MONITORS | UNSAVABLE | OTHERS
# Every fit and monitor was pickled, and these were also saved.
SAVED = ("var", "noisy", "box_cox", "shifted", "refitted", "formula", "monitor", "replayed")


@functools.cache
def make(name):
    return ALL[name]()


def future_regressors(name):
    return EXOG[72:75] if name in ("regression", "formula") else None


def read_fit(res, name):
    found = {"lead": [res.lead, res.relative_mse], "weights": res.weights[:3]}
    if name == "long_lag":
        return found  # Its filter has over a thousand states, and takes many seconds.
    if name == "no_data":
        return found | {"predict": res.predict(Y)[-3:]}
    return found | {
        "predict": res.predict()[-3:],
        "forecast": res.get_forecast(3, future_regressors(name)).summary_frame(),
        "model_params": res.model_params,
    }


def read_monitor(res):
    return {
        "settings": [res.tau, res.smooth, res.threshold, res.state.move],
        "indicator": res.indicator[-5:],
        "alarms": positions(res.alarms, Y),
    }


def read_monitor_panel(panel):
    later = panel.append(WIDE[66:])
    return {
        "diffusion": panel.diffusion[-12:],
        "to_reverse": panel.table["to_reverse"],
        "later_phases": later.phases[-6:],
        "later_to_reverse": later.table["to_reverse"],
    }


def read_backtest(test):
    return {
        "forecasts": test.forecasts[["actual", "mse", "lookahead"]][-6:],
        "rmse": test.rmse,
        "coverage": test.coverage(0.5),
    }


READERS = {
    "monitor": read_monitor,
    "replayed": read_monitor,
    "monitor_panel": read_monitor_panel,
    "forecast_panel": lambda panel: {
        "forecasts": panel.forecasts[["mse", "lookahead", "lower", "upper"]],
        "table": panel.table[["lead", "relative_mse"]],
    },
    "backtest": lambda test: read_backtest(test) | {"lead": test.lead},
    "real_time": read_backtest,
    "vintages": lambda archive: {
        "latest": archive.latest[-3:],
        "as_of": archive.as_of("1995-06-15")[-3:],
        "release": archive.release(2).dropna()[-3:],
        "map": archive.map(np.log).latest[-3:],
    },
    "forecaster": lambda model: read_fit(model.fit(**SETTING), "log"),
    "turn_monitor": lambda model: read_monitor(model.fit(**FIXED)),
    "comparison": lambda table: {"frame": table.to_frame()[:4]},
    "prediction": lambda path: {"frame": path.summary_frame(0.2)},
    "growth": lambda path: {"frame": path.summary_frame(0.2)},
    "empirical_lead": lambda found: {"lead": [found.lead, found.peak_lead]},
    "score": lambda score: {"score": [score.delay, score.false_alarms]},
    "turn_comparison": lambda curves: {"delay": curves.at(3)["delay"]},
    "summary": lambda summary: {
        "names_the_model": [
            "ARIMA(2, 0, 1)" in text for text in (summary.as_text(), summary.as_html())
        ]
    },
    "state": lambda state: {"move": state.move},
    "diebold_mariano": lambda test: {"test": test[:2]},
    "projection": lambda projection: {"weights": projection[0]},
}


def read(name, result):
    """Return the recorded numbers of the result that is called `name`."""
    found = READERS[name](result) if name in READERS else read_fit(result, name)
    return as_lists(found)


def read_features():
    """Return the numbers of the options that the release added to a fit's methods."""
    log, autoreg = make("log"), make("autoreg")
    # The other rows' limits come from random draws, which differ with the version of NumPy.
    robust = autoreg.estimates(rng=0).loc["alpha0", ["estimate", "lower", "upper"]]
    warm = make("differences").backtest(66, 3, progress=False, warm_start=True, end=70)
    return as_lists(
        {
            "growth": log.get_forecast(3, growth=12).summary_frame(),
            "change": log.get_forecast(3, change=1).summary_frame(),
            "empirical": autoreg.get_forecast(3, interval="empirical").conf_int(),
            "dynamic": autoreg.predict(66, 71, dynamic=2),
            "robust": robust,
            "warm_start": warm.forecasts["lookahead"],
        }
    )


def as_lists(found):
    return {key: np.ravel(value).astype(float).tolist() for key, value in found.items()}

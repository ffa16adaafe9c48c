"""Calls whose results were recorded from release 5f54d92, and what is read off each."""

import functools
import inspect

import numpy as np
import pandas as pd
from statsmodels.tsa.api import SARIMAX, VAR, VARMAX, AutoReg
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import AR1, AR3, ARMA11, monthly, quietly, simulate, simulate_var

DFP, PCS = lm.DFPForecaster, lm.PCSForecaster
MAX, INDICATOR = lm.MaxLeadForecaster, lm.LeadingIndicator
BAND = (6, 32)
Y = monthly(10 + simulate([1.2, -0.35], [0.3], 72, seed=11)).round(3)
LEVEL = monthly(50 + np.cumsum(0.2 + simulate([0.6], [0.3], 72, seed=12))).round(3)
EXOG = pd.DataFrame({"x": np.cos(np.arange(84) ** 2).round(3)}, monthly(range(84)).index)
SEVERAL = pd.DataFrame(simulate_var(72, seed=13).round(3), Y.index, ["a", "b", "c"])

# Coefficients are given or come from least squares, so no optimiser blurs the record.
MODELS = {
    "arma": lambda: ARIMA(Y, order=(2, 0, 1)).smooth([10, 1.2, -0.35, 0.3, 1]),
    "gaps": lambda: ARIMA(Y.mask(Y.index.month == 7), order=(2, 0, 1)).smooth(
        [10, 1.2, -0.35, 0.3, 1]
    ),
    "drift": lambda: ARIMA(LEVEL, order=(1, 1, 1), trend="t").smooth([0.2, 0.6, 0.3, 1]),
    "seasonal": lambda: SARIMAX(LEVEL, order=(1, 1, 1), seasonal_order=(0, 1, 1, 4)).smooth(
        [0.6, 0.3, -0.7, 1]
    ),
    "regression": lambda: ARIMA(Y, EXOG[:72], order=(2, 0, 0)).smooth(
        [10, 0.5, 1.2, -0.4, 1]
    ),
    "autoreg": lambda: AutoReg(Y, 2, "ct", seasonal=True).fit(),
    "var": lambda: VAR(SEVERAL).fit(2),
    "varmax": lambda: VARMAX(SEVERAL[["a", "b"]], order=(1, 1), trend="n").smooth(
        [0.7, 0.2, 0.0, 0.5, 0.3, 0.0, 0.1, 0.2, 1.0, 0.3, 1.4]
    ),
    "ar3": lambda: AR3,
    "ar1": lambda: AR1,
    "non-standard": lambda: ARMA11,
}
SETTINGS = [
    (DFP, {}, {}),
    (DFP, {}, {"max_loss": 0.02}),
    (DFP, {}, {"tau": 0.3, "period": BAND}),
    (PCS, {}, {"tau": 0.5, "anchor": 0, "criterion": "mse"}),
    (MAX, {}, {"tau": 0.3, "period": BAND}),
    (INDICATOR, {"target": lm.HPTrend(100)}, {"tau": 0.5}),
]
CASES = [(model, *setting) for model in MODELS for setting in SETTINGS] + [
    ("arma", DFP, {}, {"alpha0": 0.6}),
    ("arma", DFP, {}, {"alpha0": 3, "criterion": "mse"}),
    ("arma", DFP, {}, {"alpha_h": 0.9, "lags": [0, 2]}),
    ("arma", DFP, {}, {"phase": 0.3, "period": 20}),
    ("arma", DFP, {}, {"alpha0": 0.1, "positivity": "strict"}),
    ("arma", DFP, {}, {"alpha0": 0.8, "holding_time": 6}),
    ("arma", DFP, {"length": 60}, {"alpha_h": 0.9, "holding_time": 6}),
    ("arma", DFP, {"length": 60}, {"tau": 0.4, "period": BAND, "holding_time": 7}),
    ("arma", DFP, {"length": 30}, {"tau": 1, "criterion": "mse", "track": "mean"}),
    ("arma", DFP, {"target": lm.HPTrend(100, True)}, {"tau": 0.5, "period": BAND}),
    ("arma", DFP, {"target": lm.MovingAverage(3)}, {"max_loss": 0.1, "period": BAND}),
    ("arma", DFP, {"target": lm.LinearFilter([1, 2, 1], 1)}, {"tau": 0.5}),
    ("arma", PCS, {}, {"beta": 0.2}),
    ("arma", PCS, {}, {"beta": 0, "leads": [1, 2, 3], "criterion": "mse", "penalty": 1}),
    ("arma", PCS, {"length": 6}, {"beta": [0.1, 0.1], "leads": [2, 3], "criterion": "mse"}),
    ("arma", MAX, {}, {}),
    ("arma", MAX, {}, {"max_loss": 0.05}),
    ("arma", MAX, {}, {"alpha_h": 0.95, "period": BAND}),
    ("arma", MAX, {}, {"tau": 0.5, "period": BAND, "holding_time": 7}),
    ("arma", MAX, {"length": 40}, {"tau": 1, "period": np.inf}),
    ("arma", MAX, {"length": 40}, {"tau": 1, "period": 20, "criterion": "mse"}),
    ("drift", DFP, {"on": "differences"}, {"tau": 1}),
    ("drift", MAX, {}, {"max_loss": 0.05}),
    ("drift", INDICATOR, {"target": lm.HPCycle()}, {"tau": 0.5, "period": BAND}),
    ("drift", INDICATOR, {"target": lm.Hamilton()}, {"tau": 0.5}),
    ("drift", INDICATOR, {"target": lm.BeveridgeNelson()}, {"tau": 0.2, "period": BAND}),
    ("drift", DFP, {"target": lm.ChristianoFitzgerald(4, 12)}, {"tau": 0.2, "period": 8}),
    ("var", MAX, {}, {"tau": 0.3, "period": BAND, "holding_time": 7}),
    ("non-standard", DFP, {}, {"tau": 3, "criterion": "mse"}),
    ("non-standard", DFP, {}, {"alpha0": 0.8, "branch": "lead"}),
    ("ar1", DFP, {}, {"tau": 1, "perturbation": [1, 0.5]}),
    ("ar1", DFP, {}, {"alpha0": 1.2, "criterion": "mse"}),
]
SCALARS = (
    *("lambda1", "lambda2", "lambda_", "time_shift", "lead", "lambda_bound", "lead_bound"),
    *("alpha0", "alpha_h", "phase", "scale", "relative_mse", "holding_time"),
)
FAMILY = ("period", "criterion", "anchor", "lags", "track")


@functools.cache
def wrapped(name):
    with quietly():
        return MODELS[name]()


def title(case):
    model, kind, arguments, options = case
    spelled = ", ".join(f"{key}={value}" for key, value in (arguments | options).items())
    return f"{model} {kind.__name__}({spelled})"


def fit(case):
    model, kind, arguments, options = case
    variable = {"variable": "a"} if model.startswith("var") else {}
    return kind(wrapped(model), 3, **arguments, **variable).fit(**options)


def predictions(res, exog=None):
    path = res.get_forecast(3, exog)
    return {
        "predict": res.predict(align="target").iloc[[20, 45, -1]],
        "forecast": path.predicted_mean,
        "se_mean": path.se_mean,
    }


def numbers(case):
    res, (model, _, _, options) = fit(case), case
    found = {name: getattr(res, name) for name in SCALARS}
    found.update(
        weights=res.weights[:3], ar_weights=res.ar_weights[:2], ccf=res.ccf([0, 3])
    )
    found["length"] = len(res.weights)
    if "leads" not in options:
        family = {key: value for key, value in options.items() if key in FAMILY}
        found["frontier"] = res.model.frontier(5, **family).iloc[1]
    if hasattr(wrapped(model), "params"):
        found.update(predictions(res, EXOG if model == "regression" else None))
        found.update(bse=res.bse[:2], lambda_se=res.lambda_se)
    return {name: np.ravel(value).tolist() for name, value in found.items()}


def signatures():
    """Spell the parameters of every public callable, and name every public attribute."""

    def spell(function):
        parameters = inspect.signature(function).parameters.values()
        plain = [each.replace(annotation=each.empty) for each in parameters]
        return [[each.kind.name, str(each)] for each in plain if each.name != "self"]

    found = {}
    made_for_users = ("Results", "Comparison", "Lead", "Score", "Error", "Warning")
    for module, prefix in ((lm, ""), (lm.design, ""), (lm.turns, "turns.")):
        for public in module.__all__:
            name, thing = prefix + public, getattr(module, public)
            called = callable(thing) and not name.endswith(made_for_users)
            found[name] = spell(thing) if called else None
            for member in dir(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_") and not issubclass(thing, Exception):
                    value = getattr(thing, member)
                    found[f"{name}.{member}"] = spell(value) if callable(value) else None
    return found

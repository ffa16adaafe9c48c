"""The results that were saved in format 3, and what is read off each.

Between them they use every key that the format added.
"""

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from .cases import DFP, EXOG, LEVEL, Y, wrapped
from .cases_569691e import JUMP


def refitted():
    arima = ARIMA(JUMP, order=(1, 1, 1), trend="t").fit()
    shock = slice(JUMP.index[60], JUMP.index[62])
    return DFP(arima, 3, outliers=shock, refit=True).fit(tau=0.5, path="cost")


def lagged_regressor():
    data = EXOG[:72].assign(y=Y)
    model = DFP.from_formula("y ~ x.shift(1)", data[:60], order=(2, 0, 0), horizon=3)
    return model.fit(tau=0.5, path="cost").append(data[60:])


def replayed():
    noise = np.random.default_rng(0).normal(scale=0.2, size=(72, 72)).round(3)
    frame = pd.DataFrame(
        {LEVEL.index[last]: (JUMP + noise[last])[: last + 1] for last in range(55, 72)}
    )
    monitor = lm.TurnMonitor(wrapped("drift"), outliers="auto")
    return monitor.fit(tau=1, smooth=2, threshold=0.3).replay(lm.Vintages(frame))


MAKE = {"refitted": refitted, "lagged_regressor": lagged_regressor, "replayed": replayed}


def read(name, res):
    """Return the recorded numbers, and the dates and names, of a fit or a monitor."""
    if name == "replayed":
        numbers, labels = res.indicator[-17:], [*res.outliers, *res.alarms.index]
    else:
        exog = EXOG[72:75] if name == "lagged_regressor" else None
        numbers = [*np.ravel(res.get_forecast(3, exog).summary_frame()), *res.model_params]
        labels = [*res.outliers, *res.model_params.index]
    return {"numbers": np.ravel(numbers).tolist(), "labels": [str(x) for x in labels]}

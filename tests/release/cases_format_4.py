"""The results that were saved in format 4, and what is read off each.

Between them they use the keys and the kinds of result that the format added.
"""

import numpy as np
import pandas as pd
from statsmodels.tsa.api import ARDL, VAR, VECM

import lookahead_models as lm

from .cases import BAND, DFP, EXOG, LEVEL, MAX, SEVERAL, Y, wrapped

LEVELS = (SEVERAL + 0.5 * LEVEL.to_numpy()[:, None]).round(3)
PRICES = np.exp(LEVEL / 100)


def annualised_growth():
    model = DFP(wrapped("drift"), 2, transform=lm.Log(100), growth=3, annualize=True)
    return model.fit(max_loss=0.02, period=BAND)


def change():
    return MAX(wrapped("drift"), 2, change=1).fit(tau=0.5, period=BAND, path="setting")


def vecm():
    model = VECM(LEVELS, coint_rank=1, deterministic="ci", seasons=4).fit()
    return DFP(model, 2, variable="a").fit(tau=0.1, period=BAND, path="cost")


def var_in_levels():
    growing = LEVELS.mul(1.004 ** np.arange(72), axis=0)
    return DFP(VAR(growing).fit(1, trend="n"), 2, variable="b", growth=1).fit(tau=0)


def ardl():
    return DFP(ARDL(Y, 2, EXOG[:72], 1).fit(), 2).fit(tau=0.5, path="cost")


def monitor(prices):
    model = lm.TurnMonitor(wrapped("drift"), transform=lm.Log(100))
    return model.fit(tau=1, smooth=2, threshold=0.3).apply(prices)


def updated_monitor():
    return monitor(PRICES[:66]).update(1.2 * PRICES)


def panel():
    data = pd.DataFrame({"a": PRICES, "b": PRICES[::-1].to_numpy(), "c": PRICES[:50]})
    first = lm.monitor_panel(
        data[:66],
        monitor,
        invert=["b"],
        groups={"a": "Output", "b": "Labour", "c": "Output"},
        labels={"b": "Unemployment"},
        stale_after=6,
        progress=False,
    )
    return first.update(data)


MAKE = {
    each.__name__: each
    for each in (
        annualised_growth,
        change,
        vecm,
        var_in_levels,
        ardl,
        updated_monitor,
        panel,
    )
}


def read(name, res):
    """Return the recorded numbers, and the dates and names, of any kind of result."""
    if name == "panel":
        numbers = [*res.diffusion[-6:], *res.results["b"].indicator[-6:]]
        labels = [*res.group_diffusion.columns, *res.table["phase"], *res.table["new"]]
    elif name == "updated_monitor":
        numbers, labels = res.indicator[-10:], res.alarms.index
    else:
        table = res.forecast_table(3, EXOG[72:75] if name == "ardl" else None)
        numbers, labels = table, [*table.index, *res.setting]
    return {"numbers": np.ravel(numbers).tolist(), "labels": [str(x) for x in labels]}

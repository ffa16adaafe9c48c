"""A forecaster that leads a growth rate, beside one that leads the level."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log, MaxLeadForecaster

from .measure import Ratio, monthly, simulate, time_ratio

PUBLISHED = (
    {"growth": 12},
    {"change": 1},
    {"growth": 1, "annualize": True},
)


def growth_rates() -> Iterator[Ratio]:
    """Compare a fit and its table of twelve steps with those of the level."""
    # Like monthly inflation and job gains, its changes are persistent and noisy.
    changes = pd.Series(simulate(360, [1, -0.95], [1, -0.6]), monthly().index)
    arima = ARIMA(400 + np.cumsum(0.2 + 0.1 * changes), order=(1, 1, 1), trend="t").fit()

    def table(forecaster: Any, **published: Any) -> None:
        model = forecaster(arima, 12, transform=Log(100), **published)
        model.fit(max_loss=0.025, period="business", path="cost").forecast_table()

    for forecaster in (DFPForecaster, MaxLeadForecaster):
        level = partial(table, forecaster)
        for published in PUBLISHED:
            ratio = time_ratio(partial(level, **published), level, rounds=5)
            options = ", ".join(f"{name}={value}" for name, value in published.items())
            yield Ratio(f"{forecaster.constraint.name}, {options} / the level", ratio, 1)


GROUPS = {"rates": growth_rates}

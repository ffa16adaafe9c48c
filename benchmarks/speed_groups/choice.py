"""Choosing a lead."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import Log, choose_lead

from .measure import Ratio, estimate, simulate, time_ratio


def sixty_years(values: np.ndarray) -> pd.Series:
    """Put 720 values on months."""
    return pd.Series(values, pd.period_range("1960", periods=720, freq="M"))


def estimate_prices(logs: pd.Series) -> Any:
    """Fit the ARIMA of the manual's inflation forecast."""
    return ARIMA(logs, order=(1, 1, 2), trend="t").fit()


def answer(arima: Any, horizon: int, **arguments: Any) -> None:
    """Choose a lead, and write the summary."""
    str(choose_lead(arima, horizon, progress=False, **arguments).summary())


def choice() -> Iterator[Ratio]:
    """Compare the call and its summary with one fit of the model, on sixty years."""
    inflation = {"horizon": 12, "transform": Log(100), "growth": 12}
    ratios: dict[str, list[float]] = {"ARMA(2,2)": [], "growth=12": []}
    for seed in range(3):
        y = sixty_years(simulate(720, seed=seed))
        task = partial(answer, estimate(y), 4)
        ratios["ARMA(2,2)"].append(time_ratio(task, partial(estimate, y), rounds=1))
        changes = 0.3 + 0.2 * simulate(720, [1, -0.97], [1, -0.55, -0.2], seed)
        logs = sixty_years(300 + np.cumsum(changes))
        task = partial(answer, estimate_prices(logs), **inflation)
        ratios["growth=12"].append(
            time_ratio(task, partial(estimate_prices, logs), rounds=1)
        )
    for name, found in ratios.items():
        yield Ratio(
            f"choose_lead and its summary, {name} / its fit", statistics.median(found), 12
        )


GROUPS = {"choice": choice}

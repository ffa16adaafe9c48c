"""Backtests and panels of forecasts."""

import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    backtest,
    forecast_panel,
)

from .measure import AR, Ratio, lead, monthly, over_its_fits, simulate, time_ratio


def batch() -> Iterator[Ratio]:
    """Compare backtests and panels with their ARIMA fits, and two cores with one."""
    wide = pd.DataFrame({seed: monthly(seed) for seed in range(60)})
    jobs = {
        "Backtest": partial(lead(monthly()).backtest, 296, progress=False),
        "Panel": partial(forecast_panel, wide, lead, progress=False),
    }
    for name, job in jobs.items():
        cost = statistics.median(over_its_fits(job) for _ in range(3))
        yield Ratio(f"{name} / its ARIMA fits", cost, 1.1)
        gain = time_ratio(job, partial(job, n_jobs=2), 3)
        yield Ratio(f"{name} on one core / on two running workers", gain, 1.6, True)
    model = lead(monthly()).model
    fits = [model.fit(tau=tau) for tau in np.linspace(0.2, 2, 10)]
    ten, one = (partial(backtest, each, 326, progress=False) for each in (fits, fits[:1]))
    yield Ratio("Backtest of ten settings / of one", time_ratio(ten, one, 3), 1.3)


def against_statsforecast() -> Iterator[Ratio]:
    """Compare backtests from 60 origins with statsforecast's cross-validation."""
    from statsforecast import StatsForecast, models

    series = monthly()
    cases = {
        (2, 0, 2): series,
        (1, 1, 1): pd.Series(simulate(360, [1, -0.7], [1, -0.3]).cumsum(), series.index),
        (2, 0, 0): pd.Series(simulate(360, AR, [1]), series.index),
    }
    for order, y in cases.items():
        frame = pd.DataFrame({"unique_id": "y", "ds": y.index, "y": y.to_numpy()})
        peer = StatsForecast([models.ARIMA(order)], freq="MS")
        validate = partial(peer.cross_validation, 4, frame, n_windows=60, step_size=1)
        result = DFPForecaster(ARIMA(y, order=order).fit(), 4).fit(tau=1)
        warm = partial(result.backtest, 296, progress=False, warm_start=True)
        name = f"Warm backtest of ARIMA{order} / statsforecast's"
        yield Ratio(name, time_ratio(warm, validate, 3), 1)
    result = DFPForecaster(models.ARIMA(order).fit(y.to_numpy()), 4).fit(tau=1)
    own = partial(result.backtest, 296, progress=False)
    yield Ratio(
        "Backtest of its own model / statsforecast's", time_ratio(own, validate, 3), 1.3
    )


GROUPS = {"batch": batch, "peer": against_statsforecast}

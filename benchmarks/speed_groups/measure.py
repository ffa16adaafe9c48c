"""Timers, and the series and models that the groups share."""

import gc
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
)

Task = Callable[[], Any]
AR, MA = [1.0, -1.2, 0.35], [1.0, 0.3, 0.2]
BAND = (18, 96)
# CPU time is steadier on a busy machine, but does not see the work of other processes.
clock = time.process_time if "--cpu" in sys.argv else time.perf_counter


class Ratio(NamedTuple):
    """A measurement and the limit it should keep."""

    name: str
    value: float
    limit: float
    is_floor: bool = False


def simulate(count: int, ar: Any = AR, ma: Any = MA, seed: int = 0) -> np.ndarray:
    """Return a sample of an ARMA process."""
    shocks = np.random.default_rng(seed).normal(size=count + 500)
    return signal.lfilter(ma, ar, shocks)[500:]


def monthly(seed: int = 0) -> pd.Series:
    """Return thirty years of the ARMA(2,2)."""
    dates = pd.date_range("1990", periods=360, freq="MS")
    return pd.Series(simulate(360, seed=seed), dates)


def estimate(series: Any) -> Any:
    """Fit the ARMA(2,2) with statsmodels' defaults."""
    return ARIMA(series, order=(2, 0, 2)).fit()


def lead(series: pd.Series) -> Any:
    """Fit the model and its look-ahead predictor."""
    return DFPForecaster(estimate(series), 4).fit(tau=1)


def seconds(task: Task, calls: int = 1) -> float:
    """Return the mean time of some calls."""
    start = clock()
    for _ in range(calls):
        task()
    return (clock() - start) / calls


def time_ratio(task: Task, base: Task, rounds: int = 9) -> float:
    """Return the median ratio of times, taken in turns so that drift cancels."""
    calls = [max(1, int(0.1 / min(seconds(t), seconds(t)))) for t in (task, base)]
    return statistics.median(
        seconds(task, calls[0]) / seconds(base, calls[1]) for _ in range(rounds)
    )


def peak_bytes(task: Task) -> int:
    """Return the most memory a call holds at once, its result included."""
    gc.collect()
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def in_fits(name: str, task: Callable[[Any], Any], limit: float) -> Ratio:
    """Time a task on a fitted ARMA(2,2), in units of statsmodels' fit of that model."""
    # The optimiser takes twice as long on some samples as on others, so use several.
    ratios = [
        time_ratio(partial(task, estimate(y)), partial(estimate, y), rounds=3)
        for y in map(monthly, range(5))
    ]
    return Ratio(f"{name} / ARMA(2,2) fit", statistics.median(ratios), limit)


def tenfold(
    name: str, task: Callable[[Any], Any], values: Any, rounds: int = 9
) -> Iterator[Ratio]:
    """Compare the time and memory of a task on some values with that on a tenth of them."""
    large, small = partial(task, values), partial(task, values[: len(values) // 10])
    yield Ratio(f"{name}: time", time_ratio(large, small, rounds), 12)
    yield Ratio(f"{name}: memory", peak_bytes(large) / peak_bytes(small), 12)


def over_its_fits(job: Task) -> float:
    """Return a job's time over the part of it spent building and fitting ARIMAs."""
    spent = []

    def timed(method: Any) -> Any:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start = time.perf_counter()
            result = method(*arguments, **keywords)
            spent.append(time.perf_counter() - start)
            return result

        return call

    with mock.patch.multiple(ARIMA, __init__=timed(ARIMA.__init__), fit=timed(ARIMA.fit)):
        return seconds(job) / sum(spent)

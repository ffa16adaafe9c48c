"""Measure every speed and memory claim as a ratio, in one run.

Run ``python benchmarks/speed.py`` on an idle machine with at least two cores. Words on
the command line choose among the groups that `GROUPS` lists. The group ``peer`` needs
statsforecast.
"""

import compileall
import gc
import io
import os
import platform
import statistics
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import statsmodels
from scipy import signal
from statsmodels.tsa.api import (
    SARIMAX,
    VAR,
    ETSModel,
    ExponentialSmoothing,
    UnobservedComponents,
)
from statsmodels.tsa.arima.model import ARIMA
from threadpoolctl import threadpool_limits

import lookahead_models
from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    MaxLeadForecaster,
    PCSForecaster,
    TurnMonitor,
    Vintages,
    backtest,
    forecast_panel,
    monitor_panel,
    turns,
)

Task = Callable[[], Any]
AR, MA = [1.0, -1.2, 0.35], [1.0, 0.3, 0.2]
BAND = (18, 96)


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
    start = time.perf_counter()
    for _ in range(calls):
        task()
    return (time.perf_counter() - start) / calls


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


def workflow() -> Iterator[Ratio]:
    """Compare what users do after statsmodels' fit with that fit."""

    def plain(arima: Any) -> None:
        result = DFPForecaster(arima, 4).fit(tau=1)
        result.conf_int()
        result.predict()

    def summary(model: Any, kind: Any, arguments: Any, **keywords: Any) -> None:
        str(kind(model, 4, **arguments).fit(**keywords).summary())

    yield in_fits("Fit, bands and predictions", plain, 0.05)
    trend = partial(summary, kind=DFPForecaster, arguments={"target": HPTrend(14400)})
    yield in_fits("HP target over a band, summary", partial(trend, tau=1, period=BAND), 0.5)
    budget = partial(summary, kind=MaxLeadForecaster, arguments={}, max_loss=0.05)
    yield in_fits("MaxLead, max_loss, summary", budget, 0.5)
    three = pd.DataFrame({seed: monthly(seed) for seed in range(3)})
    var = VAR(three + 0.5 * three.shift(1).bfill().to_numpy()[:, ::-1]).fit(4)
    smooth = {"tau": 1, "period": BAND, "holding_time": 8}
    task = partial(summary, var, DFPForecaster, {"variable": 0}, **smooth)
    yield in_fits("VAR(4), a binding holding_time, summary", lambda _: task(), 1)
    ar = -np.poly([0.9995, 0.5])[1:]
    slow = ARIMA(monthly(), order=(2, 0, 2)).filter([0, *ar, *MA[1:], 1])
    task = partial(summary, slow, DFPForecaster, {}, tau=1, period=BAND)
    yield in_fits("AR root of 0.9995 over a band, summary", lambda _: task(), 2)

    def simulation(arima: Any) -> None:
        MaxLeadForecaster(arima, 4).fit(tau=1).conf_int(method="simulation", rng=0)

    yield in_fits("MaxLead, simulated bands", simulation, 3)

    def robust(arima: Any, **keywords: Any) -> None:
        str(DFPForecaster(arima, 4).fit(**keywords).summary(method="robust"))

    yield in_fits("Robust summary", partial(robust, tau=1), 3)
    over_band = partial(robust, max_loss=0.1, period=BAND)
    yield in_fits("Robust summary, max_loss over a band", over_band, 3)
    # DFP cannot lead this model by a whole period, so its default tries every step.
    hard = ARIMA(monthly(), order=(1, 0, 2)).filter([0, 0.2, -0.1, 0.8, 1])
    for kind in (DFPForecaster, PCSForecaster, MaxLeadForecaster, LeadingIndicator):
        task = partial(lambda kind, _: kind(hard, 1).fit(), kind)
        yield in_fits(f"The default, {kind.__name__}, a hard model", task, 3)


def long() -> Iterator[Ratio]:
    """Compare predicting a million points with one pass of a recursive filter."""
    values = simulate(10**6)
    predict = partial(lead(monthly()).predict, pd.Series(values))
    one_pass = partial(signal.lfilter, AR, MA, values)
    yield Ratio("predict on 1e6 points / lfilter", time_ratio(predict, one_pass), 4)
    yield Ratio("Its peak memory / the input", peak_bytes(predict) / values.nbytes, 6)
    level = 0.001 * simulate(10**6).cumsum()
    level[1000::200_000] += 1
    model = ARIMA(level[:360], order=(2, 1, 2)).filter([1.2, -0.35, 0.3, 0.2, 1e-6])
    plain = partial(DFPForecaster(model, 4).fit(tau=1).predict, level)
    options: dict[str, Any] = {
        "a transform": {"transform": "log"},
        "five outliers": {"outliers": range(1000, 10**6, 200_000)},
        "outliers='auto'": {"outliers": "auto"},
    }
    for name, arguments in options.items():
        data = np.exp(level) if "transform" in arguments else level
        predict = DFPForecaster(model, 4, **arguments).fit(tau=1).predict
        yield Ratio(
            f"predict with {name} / without", time_ratio(partial(predict, data), plain), 2
        )
        yield from tenfold(f"1e6 / 1e5 points, {name}", predict, data)


def empirical_intervals() -> Iterator[Ratio]:
    """Compare `get_prediction` with intervals from recent errors and from the model."""
    plain = lead(monthly())
    trend = DFPForecaster(estimate(monthly()), 4, target=HPTrend(14400))
    cases = {
        "360 points": plain,
        "360 points, HP target": trend.fit(tau=1, period=BAND),
        "1e6 points": plain.apply(simulate(10**6)),
    }
    for name, result in cases.items():
        empirical = partial(result.get_prediction, interval="empirical")
        ratio = time_ratio(empirical, result.get_prediction)
        yield Ratio(f"Empirical / model intervals, {name}", ratio, 2)


def tenfold(
    name: str, task: Callable[[Any], Any], values: Any, rounds: int = 9
) -> Iterator[Ratio]:
    """Compare the time and memory of a task on some values with that on a tenth of them."""
    large, small = partial(task, values), partial(task, values[: len(values) // 10])
    yield Ratio(f"{name}: time", time_ratio(large, small, rounds), 12)
    yield Ratio(f"{name}: memory", peak_bytes(large) / peak_bytes(small), 12)


def models() -> Iterator[Ratio]:
    """Compare wrapping, fitting and summarising other models with estimating them."""
    seasons = np.resize(3 * np.sin(np.arange(12)), 360) + 0.3 * simulate(
        360, [1, *[0] * 11, -1], [1], 2
    )
    level = monthly() + simulate(360, [1, -1.8, 0.8], [0.3], 1)
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    damped = {"trend": "add", "damped_trend": True}
    estimators: dict[str, Task] = {
        "UC with a cycle": lambda: UnobservedComponents(level, "rwdrift", **cycle).fit(
            disp=0
        ),
        "UC with seasons": lambda: UnobservedComponents(
            level + seasons, "lltrend", seasonal=12
        ).fit(disp=0),
        "SARIMAX with noise": lambda: SARIMAX(
            level, order=(1, 1, 0), measurement_error=True
        ).fit(disp=0),
        "Damped ETS": lambda: ETSModel(level, **damped).fit(disp=0),
        "Seasonal ETS": lambda: ETSModel(level + seasons, seasonal="add", **damped).fit(
            disp=0
        ),
        "Holt-Winters": lambda: ExponentialSmoothing(
            level + seasons, seasonal="add", **damped
        ).fit(),
    }
    for name, estimator in estimators.items():
        task = partial(
            lambda model: str(DFPForecaster(model, 4).fit().summary()), estimator()
        )
        # Wrapping Holt-Winters repeats its estimation once, to find the options it had.
        limit = 2 if name == "Holt-Winters" else 1
        ratio = time_ratio(task, estimator, 3)
        yield Ratio(f"{name}, summary / its estimation", ratio, limit)


def turning_points() -> Iterator[Ratio]:
    """Time the monitor, and compare dating and scoring ten times the data."""
    yield in_fits("TurnMonitor", lambda arima: TurnMonitor(arima).fit(), 2)

    def scored(values: np.ndarray) -> None:
        turns.score(values, turns.date(values), 2)

    yield from tenfold("1e6 / 1e5 points, dating and scoring", scored, simulate(10**6))


def frontier() -> Iterator[Ratio]:
    """Compare a frontier of 1,000 points with statsmodels' fit."""

    def run(kind: Any, options: dict[str, Any], arima: Any) -> None:
        kind(arima, 4).frontier(1000, **options)

    families = {
        "DFP": (DFPForecaster, {}),
        "DFP over a band": (DFPForecaster, {"period": BAND}),
        "MaxLead": (MaxLeadForecaster, {}),
    }
    for name, family in families.items():
        yield in_fits(f"Frontier, {name}", partial(run, *family), 1)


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


def many_monitors() -> Iterator[Ratio]:
    """Compare a panel of monitors with its fits, and ten times the series."""
    wide = pd.DataFrame({seed: monthly(seed) for seed in range(60)})
    spent = []

    def fit(series: pd.Series) -> Any:
        start = time.perf_counter()
        monitor = TurnMonitor(estimate(series), outliers="auto").fit()
        spent.append(time.perf_counter() - start)
        return monitor

    def with_results(panel: Any) -> Any:
        # The table and the phases are computed only when they are asked for.
        return panel, panel.table, panel.diffusion

    def run(names: pd.Index) -> Any:
        return with_results(monitor_panel(wide[names][:-1], fit, progress=False))

    panel, *_ = run(wide.columns)
    spent.clear()
    first_run = seconds(partial(run, wide.columns))
    yield Ratio("Panel of monitors / its fits", first_run / sum(spent), 1.1)
    update = seconds(lambda: with_results(panel.append(wide[-1:])), 5)
    yield Ratio("Its append of one month / its first run", update / first_run, 0.1)
    # Ten copies of six series, since some take longer to estimate than others.
    wide = wide[np.arange(60) % 6].set_axis(wide.columns, axis=1)
    yield from tenfold("60 / 6 monitors", run, wide.columns, rounds=3)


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


def vintages_csv(count: int) -> str:
    """Return monthly vintages as the Philadelphia Fed's payrolls are, which number 712."""
    months = pd.period_range("1939-01", periods=count * 1022 // 712, freq="M")
    first = len(months) - count
    values = np.random.default_rng(0).integers(30_000, 160_000, (len(months), count))
    is_known = np.arange(len(months))[:, None] <= first + np.arange(count)
    names = [f"JOBS{month.year}M{month.month}" for month in months[first:] + 1]
    frame = pd.DataFrame(values, months.strftime("%Y:%m"), names).where(is_known)
    return frame.to_csv(index_label="DATE", na_rep="#N/A", float_format="%d")


def vintages() -> Iterator[Ratio]:
    """Compare making `Vintages` with reading their file, and ten times the cells."""
    text = vintages_csv(712)

    def read() -> pd.DataFrame:
        return pd.read_csv(io.StringIO(text))

    small = partial(Vintages, read())
    large = partial(Vintages, pd.read_csv(io.StringIO(vintages_csv(2252))))
    yield Ratio("Vintages of 712 columns / read_csv", time_ratio(small, read), 3)
    yield Ratio("Ten times the cells: time", time_ratio(large, small), 12)
    yield Ratio("Ten times the cells: memory", peak_bytes(large) / peak_bytes(small), 12)


def growth() -> Iterator[Ratio]:
    """Compare ten times the data, and ten times the length, with the original."""
    seasonal = np.convolve([1, -0.6], np.r_[1, np.zeros(51), -0.7])
    models = {
        "ARMA(2,2)": (AR, MA, {"order": (2, 0, 2)}, [1.2, -0.35, 0.3, 0.2]),
        "root 0.999": (np.poly([0.999, 0.5]), [1], {"order": (2, 0, 0)}, [1.499, -0.4995]),
        "period 52": (
            seasonal,
            np.convolve([1, 0.3], np.r_[1, np.zeros(51), -0.4]),
            {"order": (1, 0, 1), "seasonal_order": (1, 0, 1, 52)},
            [0.6, 0.3, 0.7, -0.4],
        ),
    }

    def bands(arima: Any, length: int) -> None:
        DFPForecaster(arima, 4, length=length).fit(tau=1).conf_int()

    for name, (ar, ma, orders, params) in models.items():
        values = simulate(10**6, ar, ma)
        arima = ARIMA(values[:1000], trend="n", **orders).filter([*params, 1.0])
        predict = DFPForecaster(arima, 4).fit(tau=1).predict
        pairs = {
            "1e6 / 1e5 points": [partial(predict, values[:n]) for n in (10**6, 10**5)],
            "L of 1e5 / 1e4": [partial(bands, arima, n) for n in (10**5, 10**4)],
        }
        for what, (large, small) in pairs.items():
            yield Ratio(f"{what}, {name}: time", time_ratio(large, small), 12)
            memory = peak_bytes(large) / peak_bytes(small)
            yield Ratio(f"{what}, {name}: memory", memory, 12)


_IMPORTS = """
import sys, time
start = time.perf_counter()
import statsmodels.tsa.arima.model
middle = time.perf_counter()
import lookahead_models
print((time.perf_counter() - middle) / (middle - start), int("matplotlib" in sys.modules))
"""


def importing() -> Iterator[Ratio]:
    """Compare importing the package with importing statsmodels' ARIMA before it."""
    # pip compiles both packages when it installs them; a checkout may not be compiled.
    compileall.compile_dir(lookahead_models.__path__[0], quiet=1)
    runs = [
        subprocess.check_output([sys.executable, "-c", _IMPORTS]).split() for _ in range(9)
    ]
    added = statistics.median(float(run[0]) for run in runs)
    yield Ratio("Added import time / importing ARIMA", added, 0.1)
    yield Ratio("Imports that loaded matplotlib", sum(int(run[1]) for run in runs), 0)


GROUPS = {
    "workflow": workflow,
    "long": long,
    "empirical": empirical_intervals,
    "frontier": frontier,
    "models": models,
    "turns": turning_points,
    "batch": batch,
    "monitors": many_monitors,
    "peer": against_statsforecast,
    "vintages": vintages,
    "growth": growth,
    "import": importing,
}


def main() -> None:
    """Print each ratio beside its limit; exit with an error if any is missed."""
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"No group is called {sorted(unknown)}. Choose from {list(GROUPS)}.")
    warnings.simplefilter("ignore")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},"
        f" numpy {np.__version__}, statsmodels {statsmodels.__version__}"
    )
    missed = 0
    # One BLAS thread on both sides of every ratio, as the package's own workers have.
    with threadpool_limits(1):
        for group in sys.argv[1:] or GROUPS:
            for name, value, limit, is_floor in GROUPS[group]():
                holds = value >= limit if is_floor else value <= limit
                missed += not holds
                bound = f"at {'least' if is_floor else 'most'} {limit:g}"
                print(f"{name:58}{value:8.3g}  {bound}{'' if holds else '  MISSED'}")
    sys.exit(f"{missed} limit(s) missed." if missed else 0)


if __name__ == "__main__":
    main()

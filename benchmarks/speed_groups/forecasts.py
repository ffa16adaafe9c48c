"""Fits, predictions and bands, and how they grow with their input."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.api import (
    SARIMAX,
    VAR,
    ETSModel,
    ExponentialSmoothing,
    UnobservedComponents,
)
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    HPTrend,
    LeadingIndicator,
    MaxLeadForecaster,
    PCSForecaster,
)

from .measure import (
    AR,
    BAND,
    MA,
    Ratio,
    Task,
    estimate,
    in_fits,
    lead,
    monthly,
    peak_bytes,
    simulate,
    tenfold,
    time_ratio,
)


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


GROUPS = {
    "workflow": workflow,
    "long": long,
    "empirical": empirical_intervals,
    "frontier": frontier,
    "models": models,
    "growth": growth,
}

"""Measure how often a backtest's 5% Diebold-Mariano test rejects a true hypothesis.

Run ``python benchmarks/equal_accuracy.py``. It takes about a minute.

Each forecaster runs through one long sample of each process, with the true coefficients.
The mean difference of the squared errors is subtracted, which makes the hypothesis true
and keeps the persistence and the skewness of the differences. They are then cut into
2,000 backtests.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import DFPForecaster, HPTrend, LeadingIndicator, PCSForecaster
from lookahead_models.evaluation.backtest.accuracy import diebold_mariano

AUTOREGRESSIONS = [(0.3, 0.15), (1.3, -0.4), (1.6, -0.65), (1.3, -0.46, 0.048)]
FITS = {
    "DFP, h = 1": lambda model: DFPForecaster(model, 1).fit(),
    "DFP, h = 4": lambda model: DFPForecaster(model, 4).fit(),
    "DFP, h = 4, alpha0=0": lambda model: DFPForecaster(model, 4).fit(alpha0=0),
    "PCS, h = 2": lambda model: PCSForecaster(model, 2).fit(),
    "PCS, h = 4, beta=0": lambda model: PCSForecaster(model, 4).fit(beta=0),
    "Leading indicator, h = 4": lambda model: LeadingIndicator(model, 4).fit(),
    "HP trend, h = 2": lambda model: DFPForecaster(model, 2, target=HPTrend()).fit(),
    "HP trend, h = 2, over a band": lambda model: DFPForecaster(
        model, 2, target=HPTrend()
    ).fit(tau=1, period=(6, 32)),
}
LENGTHS, BACKTESTS, BURN_IN = (60, 200), 2000, 1000


def loss_differences(ar: tuple[float, ...]) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield each fit's name and horizon, and its loss differences less their mean."""
    y = ArmaProcess.from_coeffs(ar).generate_sample(
        BURN_IN + max(LENGTHS) * BACKTESTS, distrvs=np.random.default_rng(0).standard_normal
    )
    model = ARIMA(y[:BURN_IN], order=(len(ar), 0, 0), trend="n").filter([*ar, 1.0])
    for name, fit in FITS.items():
        result = fit(model).apply(y)
        target = result.core.specification.target
        benchmark = DFPForecaster(model, result.horizon, target=target).fit(tau=0).apply(y)
        differences = (result.resid**2 - benchmark.resid**2).to_numpy()[BURN_IN:]
        yield name, result.horizon, differences - differences.mean()


def textbook_rejects(differences: np.ndarray, horizon: int) -> np.ndarray:
    """Test each row with h - 1 autocovariances, and Harvey, Leybourne and Newbold's factor.

    A negative variance counts as no rejection.
    """
    nobs, means = differences.shape[1], differences.mean(axis=1)
    centred = differences - means[:, None]
    sums = sum(
        (2 if lag else 1) * np.sum(centred[:, lag:] * centred[:, : nobs - lag], axis=1)
        for lag in range(horizon)
    )
    factor = (nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs) / nobs
    critical = stats.t.isf(0.025, nobs - 1)
    return (sums > 0) & ((means * nobs) ** 2 * factor > critical**2 * sums)


def rejection_rates() -> Iterator[dict[str, Any]]:
    """Yield a row for each process, fit and length of backtest."""
    for ar in AUTOREGRESSIONS:
        for name, horizon, differences in loss_differences(ar):
            for nobs in LENGTHS:
                samples = differences[: nobs * BACKTESTS].reshape(BACKTESTS, nobs)
                statistics, pvalues = np.transpose(
                    [diebold_mariano(sample, horizon) for sample in samples]
                )
                yield {
                    "fit": name,
                    "forecasts": nobs,
                    "rejects": np.mean(pvalues < 0.05),
                    "for look-ahead": np.mean((pvalues < 0.05) & (statistics < 0)),
                    "for the model": np.mean((pvalues < 0.05) & (statistics > 0)),
                    "textbook": textbook_rejects(samples, horizon).mean(),
                }


def main() -> None:
    """Print the range of each rate over the processes, in per cent."""
    warnings.simplefilter("ignore")
    rates = pd.DataFrame(rejection_rates()).set_index(["forecasts", "fit"]) * 100
    ranges = rates.groupby(level=[0, 1], sort=False).agg(["min", "max"])
    print(ranges.sort_index(level=0, sort_remaining=False).round(1).to_string())


if __name__ == "__main__":
    main()

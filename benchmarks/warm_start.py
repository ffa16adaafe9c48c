"""Check that a warm-started ARIMA is as likely as one fitted from statsmodels' defaults.

Run ``python benchmarks/warm_start.py fred_md.csv``. The file has dates in its first column
and the transformation codes in its second line.

Each series that is complete from 1990 to 2019 is taken as 100 * log where its code says so,
and differenced as its code says. The model is estimated at the last 60 of those months,
each time from the estimate before, as a backtest with ``warm_start=True`` does. After 30
and 60 updates, statsmodels evaluates the likelihood of the estimate, and fits the model
afresh.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models.adapters.description import describe
from lookahead_models.adapters.refit import estimation

ORDERS = ((1, 0, 1), (2, 0, 2))
DIFFERENCES = {1: 0, 2: 1, 4: 0, 5: 1, 6: 2, 7: 2}


def every_series(path: str) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each series' name and its stationary values."""
    table = pd.read_csv(path, index_col=0)
    codes, data = table.iloc[0], table.iloc[1:].loc["1990":"2020"].dropna(axis=1)
    for name, values in data.items():
        logged = 100 * np.log(values) if codes[name] in (4, 5, 6) else values
        yield name, np.diff(logged, DIFFERENCES[int(codes[name])])


def gains(series: np.ndarray, order: Any) -> Iterator[float]:
    """Yield the warm estimate's log-likelihood less that of a fit from the defaults."""
    first = len(series) - 60
    wrapped = describe(ARIMA(series[:first], order=order).fit(cov_type="none"))
    estimate = wrapped
    for stop in range(first + 1, len(series) + 1):
        sample = wrapped.reader.read_sample(series[:stop], None)
        estimate = estimation.refit_at_origin(wrapped, sample, warm_from=estimate)
        if (stop - first) % 30 == 0:
            model, process = ARIMA(series[:stop], order=order), estimate.process
            params = [*process.outside.trend, *process.params, process.sigma2]
            yield model.loglike(params) - model.fit(cov_type="none").llf


def main(path: str) -> None:
    """Print how often, and by how much, the warm estimate is less or more likely."""
    warnings.simplefilter("ignore")
    for order in ORDERS:
        by_series = {name: list(gains(y, order)) for name, y in every_series(path)}
        found = pd.DataFrame(by_series, index=[30, 60]).stack()
        print(
            f"ARIMA{order}, {len(found)} comparisons: lower by more than 0.1 in "
            f"{(found < -0.1).sum()}, and higher in {(found > 0.1).sum()}. The differences "
            f"run from {found.min():.2f} to {found.max():.2f}.\n"
            f"Lower: {found[found < -0.1].round(2).to_dict()}",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])

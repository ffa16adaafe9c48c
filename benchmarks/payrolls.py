"""Forecast US payrolls through the pandemic, with and without ``outliers="auto"``.

Run ``python benchmarks/payrolls.py PAYEMS.csv``, on FRED's series of that name: dates in
the first column, thousands of jobs in the second.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log


def main(path: str) -> None:
    """Print the forecast from April 2020, and the worst miss of origins in 2019 to 2024."""
    warnings.simplefilter("ignore")
    jobs = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].to_period("M")
    arima = ARIMA(100 * np.log(jobs["1990":"2019"]), order=(1, 1, 1), trend="t").fit()
    for outliers in (None, "auto"):
        model = DFPForecaster(arima, 12, transform=Log(scale=100), outliers=outliers)
        res = model.fit(tau=3, path="cost")
        april = res.append(jobs["2020-01":"2020-04"]).forecast_table().iloc[[0, 5, 11], :4]
        test = res.append(jobs["2020":]).backtest(
            "2019", end="2024", n_jobs=-1, progress=False
        )
        ratios = test.forecasts[["mse", "lookahead"]].div(test.forecasts["actual"], axis=0)
        worst = (ratios - 1).abs().max().round(3).to_dict()
        print(f"outliers={outliers!r}\n{april.round()}")
        print(f"Worst relative miss: {worst}, with {len(test.errors)} failed origins\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])

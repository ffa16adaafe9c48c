"""Forecast US payrolls through the pandemic, with and without ``outliers="auto"``.

Run ``python benchmarks/payrolls.py PAYEMS.csv``, on FRED's series of that name: dates in
the first column, thousands of jobs in the second. It also measures what ``refit=True`` does
to a model that was estimated through 2020, and scores a monitor through it.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log, TurnMonitor


def print_interval_widths(jobs: pd.Series) -> None:
    """Print the width of the 95% interval a year ahead, in percent, by estimation."""
    level = 100 * np.log(jobs["1990":])
    early, whole = (
        ARIMA(y, order=(1, 1, 1), trend="t").fit() for y in (level[:"2019"], level)
    )
    for name, arima, arguments in (
        ("to 2019", early, {}),
        ("through 2020", whole, {"outliers": "auto"}),
        ("through 2020", whole, {"outliers": "auto", "refit": True}),
        ("through 2020", whole, {"outliers": slice("2020-03", "2021-06"), "refit": True}),
    ):
        res = DFPForecaster(arima, 12, **arguments).fit(tau=0)
        lower, upper = res.get_forecast(12).conf_int().iloc[-1]
        print(f"Estimated {name}, {arguments}: the interval is {upper - lower:.1f} wide")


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
    print_interval_widths(jobs)
    monitor = TurnMonitor(arima, transform=Log(scale=100), outliers="auto").fit()
    print(monitor.append(jobs["2020":]).score().summary())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])

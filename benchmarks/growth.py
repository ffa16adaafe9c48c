"""Backtest the three forecasts of the manual, on data up to 2019.

Run ``python benchmarks/growth.py fred_md.csv PAYEMS.csv GDPC1.csv``. It prints the table
in docs/evidence.rst. The first file is FRED-MD, and the others are as FRED writes them.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log, MaxLeadForecaster, backtest

BUDGETS = (0.025, 0.1)


def read(path: str, **options: object) -> pd.DataFrame:
    """Return a dated CSV, up to the end of 2019."""
    return pd.read_csv(path, index_col=0, parse_dates=True, **options).loc[:"2019"]


def main() -> None:
    """Print the stated and the measured lead and cost of each forecast."""
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    cpi = read(sys.argv[1], skiprows=[1])["CPIAUCSL"].to_period("M")
    jobs = read(sys.argv[2]).squeeze().loc["1960":].to_period("M")
    gdp = read(sys.argv[3]).squeeze().to_period("Q")
    recipes = {
        "Inflation": (cpi, (1, 1, 2), DFPForecaster, 12, {"growth": 12}),
        "Payrolls": (jobs, (1, 1, 1), MaxLeadForecaster, 3, {"change": 1}),
        "GDP": (gdp, (2, 1, 0), MaxLeadForecaster, 1, {"growth": 1, "annualize": True}),
    }
    rows = {}
    for name, (series, order, forecaster, horizon, published) in recipes.items():
        arima = ARIMA(100 * np.log(series), order=order, trend="t").fit()
        model = forecaster(arima, horizon, transform=Log(100), **published)
        fits = {each: model.fit(max_loss=each, period="business") for each in BUDGETS}
        per_year = 4 if name == "GDP" else 12
        tests = backtest(fits, refit_every=per_year, warm_start=True, progress=False)
        for budget, test in tests.items():
            rows[name, budget] = {
                "first target": test.forecasts.index[0],
                "stated lead": fits[budget].lead,
                "measured lead": test.lead,
                "stated cost": fits[budget].relative_mse,
                "measured cost": test.relative_mse,
            }
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())


if __name__ == "__main__":
    main()

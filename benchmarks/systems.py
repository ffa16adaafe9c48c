"""Ask whether other series buy a lead in year-on-year inflation that an ARIMA cannot.

Run ``python benchmarks/systems.py fred_md.csv``, with a file of FRED-MD that has its
transformation codes in the second line. The protocol was fixed before any result was seen:

- Each of four US price indices is modelled in logs, alone and in a VECM. Alone it is an
  ARIMA(1, 1, 1) with a drift. The VECM adds production, wages, unemployment and the policy
  rate, with eleven lagged differences and the rank of Johansen's test on 1960 to 1984.
- Origins run from 1985 to 2018. Each model is estimated again once a year.
- Each forecasts year-on-year inflation, without a lead and with MaxLead at two budgets.
- Every forecast is measured against the ARIMA's own: its lead over business cycles, and
  its relative MSE.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.vector_ar.vecm import VECM, select_coint_rank

from lookahead_models import Log, MaxLeadForecaster, empirical_lead

PRICES = ["CPIAUCSL", "CPIULFSL", "PCEPI", "WPSFD49207"]
IN_LOGS, RATES = ["INDPRO", "CES0600000008"], ["UNRATE", "FEDFUNDS"]
HORIZONS, BUDGETS = (6, 12), (0, 0.025, 0.1)
LAGS = 11


def read(path: str) -> pd.DataFrame:
    """Return the series from 1960 to 2019, by month."""
    data = pd.read_csv(path, index_col=0).iloc[1:].astype(float)
    return data.set_axis(pd.to_datetime(data.index).to_period("M"))["1960":"2019"]


def models(data: pd.DataFrame, price: str) -> dict[str, tuple[Any, dict[str, str]]]:
    """Return both models of a price index, each with its forecaster's keywords."""
    # The transform is undone for every series, so rates pass for logarithms too.
    system = (100 * np.log(data[[price, *IN_LOGS]])).join(data[RATES])
    rank = select_coint_rank(system[:"1984"], 0, LAGS).rank
    vecm = VECM(system, k_ar_diff=LAGS, coint_rank=rank, deterministic="co").fit()
    arima = ARIMA(system[price], order=(1, 1, 1), trend="t").fit()
    return {"ARIMA": (arima, {}), "VECM": (vecm, {"variable": price})}


def backtests(data: pd.DataFrame, price: str) -> Iterator[dict[str, Any]]:
    """Yield a row for each horizon, model and budget."""
    fitted = models(data, price)
    for horizon in HORIZONS:
        yardstick = None
        for name, (model, keywords) in fitted.items():
            forecaster = MaxLeadForecaster(
                model, horizon, transform=Log(100), growth=12, **keywords
            )
            for budget in BUDGETS:
                setting = {"max_loss": budget} if budget else {"tau": 0}
                test = forecaster.fit(period="business", **setting).backtest(
                    "1985-01", 12, end="2018-12", warm_start=True, progress=False
                )
                forecast, actual = test.forecasts["lookahead"], test.forecasts["actual"]
                yardstick = forecast if yardstick is None else yardstick
                timing = empirical_lead(forecast, yardstick, differences=0)
                mse, arima_mse = (np.mean((x - actual) ** 2) for x in (forecast, yardstick))
                yield {
                    "price": price,
                    "horizon": horizon,
                    "model": name,
                    "max_loss": budget,
                    "lead": timing.lead,
                    "relative_mse": mse / arima_mse,
                    "failed": len(test.errors),
                }


def main() -> None:
    """Print every backtest, and then the medians over the price indices."""
    warnings.simplefilter("ignore")
    data = read(sys.argv[1])
    rows = pd.DataFrame([row for price in PRICES for row in backtests(data, price)])
    print(rows.round(3).to_string(index=False))
    groups = rows.groupby(["horizon", "model", "max_loss"])[["lead", "relative_mse"]]
    print(groups.agg(["median", "min", "max"]).round(2))


if __name__ == "__main__":
    main()

"""Compare what the predictors and the monitor do on revised data and in real time.

Run ``python benchmarks/real_time.py routput.csv employ.csv``, on the vintages of real
output and of payrolls in the Philadelphia Fed's Real-Time Data Set for Macroeconomists.

The protocol was fixed before the first run:

- The model is an ARIMA(1,1,1) with drift, of 100 * log, from 1960 on. "Revised" is the
  latest vintage.
- Backtests forecast the series one year ahead, from every origin of 1985 to 2018, so 2020
  is never an outcome. The model is estimated again at each origin, with warm starts. DFP
  and PCS are asked for the largest lead over business cycles that raises the MSE by at most
  10%. Real-time forecasts are judged against the latest vintage, and against the first
  release.
- The monitor has its defaults. Its model and settings come from the vintage that ended in
  1984, and are the same on both kinds of data. Its alarms from 1985 to 2017 are scored
  against the turns of trend growth in the latest vintage, cut off after 2019 like all the
  others.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm


def estimate(series: pd.Series) -> Any:
    """Fit the model to a series that is already in logs."""
    return ARIMA(series, order=(1, 1, 1), trend="t").fit()


def backtests(vintages: lm.Vintages, per_year: int) -> Iterator[dict[str, Any]]:
    """Yield the lead and the cost of each predictor, on each kind of data."""
    arima = estimate(vintages.latest)
    fits = {
        name: forecaster(arima, per_year).fit(max_loss=0.1, period="business")
        for name, forecaster in (("DFP", lm.DFPForecaster), ("PCS", lm.PCSForecaster))
    }
    data: dict[str, dict[str, Any]] = {
        "revised": {},
        "real time, against the latest": {"vintages": vintages},
        "real time, against the first release": {"vintages": vintages, "actual": 1},
    }
    for label, options in data.items():
        tests: Any = lm.backtest(
            fits, "1985", end="2018", warm_start=True, progress=False, **options
        )
        for name, test in tests.items():
            yield {
                "data": label,
                "predictor": name,
                "lead": test.lead,
                "std err": test.timing.se,
                "relative MSE": test.relative_mse,
                "ARIMA's RMSE": test.rmse["mse"],
                "failed origins": len(test.errors),
            }


def monitors(vintages: lm.Vintages) -> Iterator[dict[str, Any]]:
    """Yield the monitor's delay and false alarms, on each kind of data."""
    each = map(vintages.as_of, vintages.dates)
    first = next(y for y in each if y.index[-1].end_time >= pd.Timestamp("1984-12-31"))
    monitor = lm.TurnMonitor(estimate(first)).fit()
    both = {
        "revised": monitor.apply(vintages.latest),
        "real time": monitor.replay(vintages),
    }
    for label, results in both.items():
        score = results.score(start="1985", end="2017")
        yield {
            "data": label,
            "turns": len(score.turns),
            "hit": score.turns["hit"].sum(),
            "delay": score.delay,
            "false alarms": score.false_alarms,
        }


def main(output: str, payrolls: str) -> None:
    """Print both tables for each series. Times are in the series' own periods."""
    warnings.simplefilter("ignore")
    for title, path, per_year in (("Output", output, 4), ("Payrolls", payrolls, 12)):
        vintages = lm.Vintages(pd.read_csv(path))
        logs = vintages.map(lambda y: 100 * np.log(y["1960":"2019"]))
        for rows in (backtests(logs, per_year), monitors(logs)):
            print(title, pd.DataFrame(rows).round(2).to_string(index=False), sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])

"""Judge the recommendations of choose_lead on later data.

Run ``python benchmarks/choose_lead.py fred_md.csv``. It prints the table in
docs/evidence.rst. A second argument limits the number of series, for a quick check.

The protocol, which was fixed before the first run:

- Every series of FRED-MD up to December 2019, from its first value, if it has 240 months.
- Its transformation code gives the model and what is published:

  - Codes 5 and 6, the trending indices: an ARIMA(1,1,1) with drift of 100 times the log.
    Both the growth on the month before and that on the year before are forecast.
  - Codes 2 and 7: an ARIMA(1,1,1) of the series, whose level is forecast.
  - Codes 1 and 4: an ARMA(2,1) with a constant, of the series or of 100 times its log.
    The level is forecast.

- Horizons of 3 and 12 months.
- The model is estimated on the first 60% of the months. choose_lead sees only those, and
  has its defaults.
- Its recommendation is judged from every later origin, with the coefficients unchanged.
  So are DFP with max_loss=0.1 over business cycles, and choose_lead's momentum rule.
- The cases that count are those in which choose_lead recommends a lead.

The aims: at least 85% within the limit of 10% more MSE, and none above 25%; a median
measured lead of at least 0.75 months, and more than momentum's; at most 3% lags. A lead
that cannot be measured counts as a lag.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log, LookaheadError, choose_lead
from lookahead_models.evaluation.backtest.run import BacktestOptions, run_backtests
from lookahead_models.evaluation.choice.trial import MOMENTUM, Measured

HORIZONS, TRAINING_SHARE, MIN_MONTHS = (3, 12), 0.6, 240
GROWTH_RATES = {"monthly growth": {"growth": 1}, "year-on-year growth": {"growth": 12}}


def judge(series: pd.Series, arima: Any, horizon: int, **arguments: Any) -> dict[str, Any]:
    """Return what each rule did after the model's sample; nothing if there is no lead."""
    choice = choose_lead(arima, horizon, progress=False, **arguments)
    trial = choice.core
    if trial.best is trial.model:
        return {}
    rules = {"choose_lead": (choice.best.core, None)}
    if momentum := trial.naive(MOMENTUM):
        rules["momentum"] = momentum.fit, momentum.naive
    try:
        dfp = DFPForecaster(arima, horizon, **arguments).fit(
            max_loss=0.1, period="business"
        )
        rules["DFP"] = dfp.core, None
    except LookaheadError:
        pass
    whole = choice.best.apply(series).core.fitted
    fits = [replace(fit, fitted=whole) for fit, _ in rules.values()]
    once = BacktestOptions(
        int(arima.nobs) - 1, None, len(series), None, "business", 1, False
    )
    records = run_backtests(fits, once, [naive for _, naive in rules.values()])
    measured = {name: Measured.of(each) for name, each in zip(rules, records, strict=True)}
    return {"chosen": trial.best.forecaster, "measured": measured}


def cases_of(series: pd.Series, code: int) -> list[dict[str, Any]]:
    """Return a row for each quantity, horizon and rule."""
    warnings.simplefilter("ignore")
    is_log = code in (4, 5, 6)
    training = series.iloc[: round(TRAINING_SHARE * len(series))]
    order, trend = (
        ((2, 0, 1), "c") if code in (1, 4) else ((1, 1, 1), "t" if is_log else "n")
    )
    arima = ARIMA(
        100 * np.log(training) if is_log else training, order=order, trend=trend
    ).fit()
    rows = []
    for quantity, published in (GROWTH_RATES if code in (5, 6) else {"level": {}}).items():
        for horizon in HORIZONS:
            case = {"series": series.name, "quantity": quantity, "horizon": horizon}
            transform = Log(100) if is_log else None
            try:
                found = judge(series, arima, horizon, transform=transform, **published)
            except LookaheadError as error:
                rows.append(case | {"rule": "choose_lead", "chosen": "refused"})
                print(f"{series.name}: {error}", file=sys.stderr)
                continue
            if not found:
                rows.append(case | {"rule": "choose_lead", "chosen": "no lead"})
            for rule, measured in found.get("measured", {}).items():
                rows.append(
                    case | {"rule": rule, "chosen": found["chosen"]} | measured._asdict()
                )
    return rows


def read_series(path: str) -> Iterator[tuple[pd.Series, int]]:
    """Yield each series that is long enough, with its transformation code."""
    codes = pd.read_csv(path, index_col=0, nrows=1).iloc[0]
    data = pd.read_csv(path, skiprows=[1], index_col=0, parse_dates=True).to_period("M")
    for name, column in data.loc[:"2019"].items():
        series = column.loc[column.first_valid_index() :]
        if series.count() >= MIN_MONTHS:
            yield series, int(codes[name])


def scores(cases: pd.DataFrame) -> pd.Series:
    """Return the figures that the aims refer to."""
    return pd.Series(
        {
            "cases": len(cases),
            "within 10%": 100 * (cases["relative_mse"] <= 1.1).mean(),
            "above 25%": (cases["relative_mse"] > 1.25).sum(),
            "median MSE": cases["relative_mse"].median(),
            "worst MSE": cases["relative_mse"].max(),
            "median lead": cases["lead"].median(),
            "lags, %": 100 * (~(cases["lead"] > 0)).mean(),
            "noise": cases["noise"].median(),
        }
    )


def main() -> None:
    """Print the recommendations, and how each rule did where there was a lead."""
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    series = list(read_series(sys.argv[1]))[: int(sys.argv[2]) if sys.argv[2:] else None]
    done = Parallel(n_jobs=-1)(delayed(cases_of)(*each) for each in series)
    frame = pd.DataFrame([row for rows in done for row in rows])
    print(f"{len(series)} series. The recommendations:")
    own = frame[frame["rule"] == "choose_lead"]
    print(pd.crosstab([own["quantity"], own["horizon"]], own["chosen"], margins=True))
    led = frame[~frame["chosen"].isin(["no lead", "refused"])]
    columns = ["relative_mse", "lead", "noise"]
    for keys in (["rule"], ["quantity", "horizon", "rule"]):
        print(led.groupby(keys)[columns].apply(scores).round(2).to_string())
    print("The costliest recommendations:")
    worst = own.nlargest(10, "relative_mse")
    print(worst[["series", "quantity", "horizon", "chosen", *columns]].round(2).to_string())


if __name__ == "__main__":
    main()

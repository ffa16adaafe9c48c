"""Measure the coverage and the score of 95% prediction intervals on FRED-MD.

``python benchmarks/intervals.py fred_md.csv`` runs it. The protocol was fixed before any
result was seen:

- The series are those of ``turns.py``: complete from 1960 to 2019, and made stationary.
- Each December, an AR(6) is estimated on the data from 1960 on. It serves the next twelve
  origins. If it is refused, as for an explosive root, the last one stays in use.
- DFP takes the largest lead that raises the MSE by at most 10%, or none if that is refused.
- The dates that are forecast run from 1990 to 2019, at horizons of 1, 3 and 12 months.

The interval score is the width, plus 2 / alpha times the distance by which the outcome
lies outside. Lower is better.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.tsa.ar_model import AutoReg
from turns import every_series

from lookahead_models import DFPForecaster, LookaheadError

ALPHA, LAGS, HORIZONS, KINDS = 0.05, 6, (1, 3, 12), ("model", "empirical")
CRISIS = (2008, 2009)
SPANS = {
    "1990-2019": range(1990, 2020),
    "without 2008-09": [year for year in range(1990, 2020) if year not in CRISIS],
    "2008-09": CRISIS,
}


def fit(training: pd.Series, horizon: int) -> Any:
    """Return DFP with a lead if it can have one, or None if the model is refused."""
    try:
        forecaster = DFPForecaster(AutoReg(training, LAGS).fit(), horizon)
    except LookaheadError:
        return None
    for setting in ({"max_loss": 0.1}, {"tau": 0}):
        try:
            return forecaster.fit(**setting)
        except LookaheadError:
            continue
    return None


def limits(series: pd.Series, horizon: int) -> pd.DataFrame:
    """Return both kinds of interval by the date that is forecast."""
    years, result = [], None
    for december in pd.period_range("1988-12", "2018-12", freq="M")[::12]:
        result = fit(series[:december], horizon) or result
        if result is not None:
            known = series[: december + 11]
            predictions = {
                kind: result.get_prediction(
                    december, endog=known, align="origin", interval=kind
                ).conf_int(ALPHA)
                for kind in KINDS
            }
            years.append(pd.concat(predictions, axis=1))
    by_origin = pd.concat(years)
    return by_origin.set_axis(by_origin.index + horizon)


def scores(series: pd.Series) -> Iterator[dict[str, Any]]:
    """Yield the coverage and the mean score for each horizon, span and kind of interval."""
    for horizon in HORIZONS:
        table = limits(series, horizon)["1990":"2019"]
        for kind in KINDS:
            lower, upper = table[kind].to_numpy().T
            outcomes = series[table.index].to_numpy()
            outside = np.maximum(np.maximum(lower - outcomes, outcomes - upper), 0)
            for span, years in SPANS.items():
                chosen = table.index.year.isin(years)
                yield {
                    "span": span,
                    "horizon": horizon,
                    "series": series.name,
                    "interval": kind,
                    "forecasts": chosen.sum(),
                    "coverage": 100 * np.mean(outside[chosen] == 0),
                    "score": np.mean((upper - lower + 2 / ALPHA * outside)[chosen]),
                }


def quiet_scores(series: pd.Series) -> pd.DataFrame:
    """Return `scores` as a table, without the warnings of the fits."""
    warnings.simplefilter("ignore")
    return pd.DataFrame(scores(series))


def print_coverage(path: str) -> None:
    """Print how coverage is distributed over the series, and how the scores compare."""
    tasks = (delayed(quiet_scores)(series) for series in every_series(path, False))
    rows = pd.concat(Parallel(-1)(tasks))
    keys = ["span", "horizon", "series"]
    of_model = rows[rows["interval"] == "model"].set_index(keys)["score"]
    rows = rows.set_index(keys).join(of_model.rename("model_score"))
    rows["ratio"] = rows["score"] / rows["model_score"]
    table = rows.groupby(["span", "horizon", "interval"]).agg(
        series=("coverage", "size"),
        fewest_forecasts=("forecasts", "min"),
        lowest=("coverage", "min"),
        median=("coverage", "median"),
        highest=("coverage", "max"),
        from_92_to_99=("coverage", lambda coverage: coverage.between(92, 99).sum()),
        below_92=("coverage", lambda coverage: (coverage < 92).sum()),
        median_score_ratio=("ratio", "median"),
        better_score=("ratio", lambda ratio: (ratio < 1).sum()),
    )
    print(table.round(2).to_string())

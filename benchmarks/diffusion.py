"""Measure what the diffusion index did before recessions, and its false signals.

Run ``python benchmarks/diffusion.py fred_md.csv``. The file has dates in its first column
and the transformation codes in its second line. This protocol was fixed before any result
was seen.

- A series is used if it has at least 120 observations up to 1989.
- It is modelled as 100 * log for codes 4 to 6. The model is an ARIMA(1,1,1) with drift, or
  an ARMA(1,1) for codes 1 and 4, which call for no difference.
- Every model is estimated, and every monitor fitted at its defaults, on the data up to
  1989. Later data are only appended, with ``outliers="auto"``.
- Unemployment, its duration, initial claims and the inventory-sales ratio are inverted.
- One index covers all series. Another covers real activity: output, income, labour,
  housing, sales and orders, which are the file's columns up to the inventory-sales ratio.
- A signal starts when the index reaches 60%, and ends when it falls below 50%. A stricter
  one starts at 70%.
- A signal is true if it is on in any month from a year before an NBER peak to the next
  trough. Any other signal that is on from 1990 is false.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import Log, MonitorResults, TurnMonitor, monitor_panel, turns

LAST_ESTIMATED, FIRST_SCORED = pd.Period("1989-12", "M"), pd.Period("1990-01", "M")
INVERTED = "UNRATE|UEMP.*|CLAIMSx|ISRATIOx"
LAST_REAL_SERIES = "ISRATIOx"
SIGNAL_STARTS, SIGNAL_ENDS = (0.6, 0.7), 0.5
MONTHS_EARLY = 12


def fit(codes: pd.Series, series: pd.Series) -> MonitorResults:
    """Fit the monitor that the protocol gives to a series with this code."""
    code = codes[series.name]
    transform = Log(scale=100) if code in (4, 5, 6) else None
    values = 100 * np.log(series) if transform else series
    differences, trend = (0, "c") if code in (1, 4) else (1, "t")
    arima = ARIMA(values, order=(1, differences, 1), trend=trend).fit()
    return TurnMonitor(arima, transform=transform, outliers="auto").fit()


def signals(diffusion: pd.Series, level: float) -> Iterator[pd.PeriodIndex]:
    """Yield the months of each signal that is on at some time from 1990."""
    switches = np.select([diffusion >= level, diffusion < SIGNAL_ENDS], [1, 0], np.nan)
    is_on = pd.Series(switches, diffusion.index).ffill() == 1
    for _, months in is_on[is_on].groupby((~is_on).cumsum()):
        if months.index[-1] >= FIRST_SCORED:
            yield months.index


def report(diffusion: pd.Series) -> None:
    """Print the index before each peak, and the true and the false signals."""
    dates = turns.nber("M")[FIRST_SCORED:].index
    windows = {
        peak: pd.period_range(peak - MONTHS_EARLY, trough)
        for peak, trough in zip(dates[::2], dates[1::2], strict=True)
    }
    table = pd.DataFrame(
        [[f"{diffusion[peak - lag]:.0%}" for lag in (12, 6, 3, 0)] for peak in windows],
        list(windows),
        ["12 months before", "6 before", "3 before", "at the peak"],
    )
    near_recession = np.concatenate(list(windows.values()))
    calm = diffusion[FIRST_SCORED:].index.difference(near_recession)
    for level in SIGNAL_STARTS:
        episodes = list(signals(diffusion, level))
        table[f"Signals at {level:.0%}"] = [
            ", ".join(f"{e[0]} to {e[-1]}" for e in episodes if e.isin(window).any())
            or "none"
            for window in windows.values()
        ]
        false = [each for each in episodes if not each.isin(near_recession).any()]
        months_on = sum(each.isin(calm).sum() for each in episodes)
        print(
            f"At {level:.0%}: {len(false)} of {len(episodes)} signals were false "
            f"({', '.join(f'{each[0]} to {each[-1]}' for each in false)}). It was on in "
            f"{months_on} of the {len(calm)} months away from recessions."
        )
    print(table.to_string())


def main(path: str) -> None:
    """Run the monitors from 1990 on, and report on both indexes."""
    table = pd.read_csv(path, index_col=0)
    codes, data = table.iloc[0], table.iloc[1:]
    data = data.set_axis(pd.to_datetime(data.index).to_period("M"))
    data = data.loc[:, data[:LAST_ESTIMATED].count() >= 120]
    inverted = data.columns[data.columns.str.fullmatch(INVERTED)]
    panel = monitor_panel(
        data[:LAST_ESTIMATED], partial(fit, codes), invert=inverted, progress=False
    ).append(data[FIRST_SCORED:])
    print(
        f"All {len(panel.results)} series, to {data.index[-1]}; {len(panel.errors)} failed"
    )
    report(panel.diffusion)
    real = panel.phases.loc[:, :LAST_REAL_SERIES].ffill()
    print(f"\nThe {real.shape[1]} series of real activity")
    report((real == -1).sum(axis=1) / real.count(axis=1))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])

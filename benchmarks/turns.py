"""Measure how soon indicators call the turns of FRED-MD's series, at equal false alarms.

Run ``python benchmarks/turns.py fred_md.csv``. The file has dates in its first column and
the transformation codes in its second line. Add ``quarterly`` to average it to quarters.

- Series are those complete from 1960 to 2019 whose code is not 7: 100 * log from code 4
  up, then the first difference for codes 2, 3, 5 and 6.
- The turns are the extremes of each two-sided HP trend between swings of half its
  standard deviation, from 1990 to 2017.
- Every model is an ARMA(1,1) estimated to 1989, and every monitor is fitted by then.
- DFP looks one period ahead, and leads over business cycles. Where its lead is out of
  reach, it gets none.
- One threshold is swept for all series, as a share of each trend's standard deviation.
  The pooled mean delay is interpolated at 3 false alarms a decade.
- A right call that comes more than six months early, and still stands at the turn, is
  scored as a miss. The last table counts those, at the first threshold within the budget.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.filters.hp_filter import hpfilter

from lookahead_models import DFPForecaster, HPTrend, InfeasibleError, TurnMonitor, turns

SHARES = np.geomspace(0.02, 3, 40)
SPAN = {"start": "1990", "end": "2017"}
MONITOR, OWN = "TurnMonitor, swept", "TurnMonitor, its own thresholds"
TALLIES = [
    *("delay", "turns", "hits", "false alarms"),
    *("long", "long and too early", "too early", "delay if too early"),
]


def every_series(path: str, quarterly: bool) -> Iterator[pd.Series]:
    """Yield the series, made stationary."""
    table = pd.read_csv(path, index_col=0)
    codes, data = table.iloc[0], table.iloc[1:].astype(float)
    data = data.set_axis(pd.to_datetime(data.index).to_period("M"))["1960":"2019"]
    data = data.loc[:, data.notna().all() & (codes != 7)]
    for name, values in (
        data.groupby(data.index.asfreq("Q")).mean() if quarterly else data
    ).items():
        values = 100 * np.log(values) if codes[name] >= 4 else values
        yield values.diff().dropna() if codes[name] in (2, 3, 5, 6) else values


def concurrent(series: pd.Series, lamb: float) -> pd.Series:
    """Return the last value of the HP trend at each date, as on a long sample."""
    weights = hpfilter(np.eye(1, 1000)[0], lamb)[1]
    mean = series[:"1989"].mean()
    return pd.Series(signal.lfilter(weights, 1, series - mean) + mean, series.index)


def indicators(series: pd.Series, arima: Any, months: int) -> dict[str, pd.Series]:
    """Return the plain filters and the forecasters. A period has this many months."""
    lamb = 14400 / months**2

    def led(tau: float, scale: float = 1) -> pd.Series:
        model = DFPForecaster(arima, target=HPTrend(scale * lamb, two_sided=True))
        try:
            result = model.fit(tau=tau / months, period="business")
        except InfeasibleError:
            result = model.fit(tau=0)
        return result.predict(series, align="origin")

    plain = {
        "Concurrent HP": concurrent(series, lamb),
        "Concurrent HP, a quarter of the lambda": concurrent(series, lamb / 4),
        "HP target, tau=0": led(0),
        "DFP, tau=3": led(3),
        "DFP, tau=4, four times the lambda": led(4, 4),
    }
    return {
        (name, length): values.rolling(max(length // months, 1)).mean()
        for name, values in plain.items()
        for length in (1, 6, 9)
    }


def tally(
    indicator: pd.Series, reference: pd.Series, threshold: float, months: int
) -> list[float]:
    """Return the counts in `TALLIES`, with delays in periods."""
    found = turns.score(indicator, reference, threshold, **SPAN)
    table = found.turns
    delays, is_missed = table["delay"].to_numpy(), ~table["hit"].to_numpy()
    is_long, is_too_early = months * delays > 36, is_missed
    if is_missed.any():
        standing = turns.alarms(indicator, threshold).reindex(table.index, method="ffill")
        is_too_early = is_missed & (standing == table["turn"]).to_numpy()
    return [
        *(delays.sum(), len(table), table["hit"].sum(), found.false_alarms),
        *(is_long.sum(), (is_long & is_too_early).sum()),
        *(is_too_early.sum(), delays[is_too_early].sum()),
    ]


def measure(series: pd.Series, months: int) -> tuple[dict[Any, np.ndarray], float]:
    """Return each indicator's tallies at each threshold, and the monitor's fitting time."""
    warnings.simplefilter("ignore")
    trend = hpfilter(series, 14400 / months**2)[1]
    reference = turns.date(trend, "reversal", threshold=0.5 * trend.std())
    arima, start = ARIMA(series[:"1989"], order=(1, 0, 1)).fit(), time.process_time()
    monitor = TurnMonitor(arima).fit()
    spent, monitor = time.process_time() - start, monitor.append(series["1990":])
    candidates = indicators(series, arima, months) | {(MONITOR, 1): monitor.indicator}
    sweeps = {key: (values, SHARES * trend.std()) for key, values in candidates.items()}
    sweeps[OWN, 1] = monitor.indicator, [monitor.threshold]
    if not len(reference["1990":"2017"]):
        # No turn to call, so every alarm is false.
        return {
            key: np.array(
                [
                    [0, 0, 0, len(turns.alarms(v, t)["1990":"2017"]), 0, 0, 0, 0]
                    for t in sizes
                ]
            )
            for key, (v, sizes) in sweeps.items()
        }, spent
    return {
        key: np.array([tally(values, reference, size, months) for size in sizes])
        for key, (values, sizes) in sweeps.items()
    }, spent


def at_three(tallies: np.ndarray) -> float:
    """Return the pooled delay where the false alarms first fall to 3 a decade."""
    delays, count, _, false, *_ = tallies.sum(axis=0).T
    rates = false / (2.8 * len(tallies))
    pair = np.argmax(rates <= 3) - np.arange(2)
    return float(np.interp(3, rates[pair], (delays / count)[pair]))


def early_calls(tallies: np.ndarray, months: int) -> dict[str, float]:
    """Say what the right calls that came too early add to the delays."""
    totals = pd.DataFrame(tallies.sum(axis=0), columns=TALLIES)
    total = totals.iloc[np.argmax(totals["false alarms"] <= 3 * 2.8 * len(tallies))]
    other_delays = total["delay"] - total["delay if too early"]
    return {
        "Delays of over three years": total["long"],
        "Of those, called too early": total["long and too early"],
        "All turns called too early": total["too early"],
        "Mean delay, in months": months * total["delay"] / total["turns"],
        "Without those turns": months
        * other_delays
        / (total["turns"] - total["too early"]),
    }


def main(path: str, frequency: str = "monthly") -> None:
    """Print the table of delays in months, and how the monitors did unaided."""
    months = {"monthly": 1, "quarterly": 3}[frequency]
    tasks = (delayed(measure)(series, months) for series in every_series(path, months == 3))
    found, seconds = zip(*Parallel(n_jobs=-1)(tasks), strict=True)
    tallies = {key: np.array([each[key] for each in found]) for key in found[0]}
    own = tallies.pop((OWN, 1))
    ((delay, count, hits, false, *_),) = own.sum(axis=0)
    delays = pd.Series({key: months * at_three(each) for key, each in tallies.items()})
    print(
        f"{len(found)} series, {count} turns. Months of delay at 3 false alarms a decade,"
    )
    print(f"by months of smoothing:\n{delays.unstack().round(1).to_string(na_rep='')}")
    rival = delays.filter(like="Concurrent").idxmin()
    draws = np.random.default_rng(0).integers(len(found), size=(1000, len(found)))
    gains = [at_three(tallies[rival][d]) - at_three(tallies[MONITOR, 1][d]) for d in draws]
    low, high = months * np.quantile(gains, [0.025, 0.975])
    print(
        f"Gain over the best concurrent filter, resampling series: {low:.1f} to {high:.1f}"
    )
    print(
        f"{OWN}: {months * delay / count:.1f} months, {hits / count:.0%} hit, "
        f"{false / (2.8 * len(found)):.1f} false alarms a decade"
    )
    compared = {
        "Own thresholds": own,
        "Swept": tallies[MONITOR, 1],
        "Best concurrent": tallies[rival],
    }
    print(pd.DataFrame({k: early_calls(v, months) for k, v in compared.items()}).round(1))
    print(f"Seconds per monitor: median {np.median(seconds):.2f}, most {max(seconds):.2f}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])

"""Draw every figure of the README and the manual: ``python docs/figures.py``.

The data ship with statsmodels. It prints the numbers that the README's caption quotes.
"""

import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import ARIMA, UnobservedComponents
from statsmodels.tsa.filters.hp_filter import hpfilter

from lookahead_models import DFPForecaster, MaxLeadForecaster, TurnMonitor, turns

DATA = macrodata.load_pandas().data.set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
SIZE = (7.5, 3.8)


def save(figure: Any, name: str) -> None:
    """Write a figure with few colours, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=100)
    plt.close(figure)
    image = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MEDIANCUT)
    image.save(Path(__file__).parent / "figures" / f"{name}.png", optimize=True)


def turning_points() -> None:
    """Draw the monitor against the concurrent HP filter, on consumption since 1985."""
    level = 100 * np.log(DATA["realcons"]).rename("consumption (100 log)")
    arima = ARIMA(level[:"1984"], order=(1, 1, 1), trend="t").fit()
    monitor, growth = TurnMonitor(arima).fit().append(level["1985":]), level.diff().dropna()
    final = hpfilter(growth, 1600)[1]
    plain = growth.expanding(3).apply(lambda past: hpfilter(past, 1600)[1][-1], raw=True)
    reference = turns.date(final, "reversal")
    lines = {"TurnMonitor": monitor.indicator, "Concurrent HP filter": plain}
    comparison = turns.compare(lines, reference, start="1985")
    own = monitor.score(reference, start="1985")
    rival = comparison.at(own.false_alarm_rate).loc["Concurrent HP filter", "threshold"]
    figure, ax = plt.subplots(figsize=SIZE, layout="constrained")
    shown, top = slice("1995", "2004"), final["1995":"2004"].idxmax()
    ax.plot(final[shown].to_timestamp(), "k", linewidth=0.8, label="Trend, with hindsight")
    offsets = [(-62, -22), (9, 3)]
    styles = [{"color": "#D55E00"}, {"color": "#0072B2", "linestyle": "--"}]
    for (name, line), size, style in zip(
        lines.items(), (monitor.threshold, rival), styles, strict=True
    ):
        score = turns.score(line, reference, size, start="1985")
        called, accuracy = score.turns.loc[top, "alarm"], line["1985":].corr(final)
        print(
            name, score, f"called {top} in {called}; correlation {accuracy:.2f}", sep="\n  "
        )
        ax.plot(line[shown].to_timestamp(), label=name, **style)
        point = called.to_timestamp(), line[called]
        ax.plot(*point, "v", color=style["color"], mec="black", ms=9)
        ax.annotate(f"called {called}", point, offsets.pop(0), textcoords="offset points")
    ax.plot(top.to_timestamp(), final[top], "ko", ms=5)
    ax.annotate(
        f"peak {top}",
        (top.to_timestamp(), final[top]),
        (-28, 9),
        textcoords="offset points",
    )
    ax.set(ylabel="Growth (% a quarter)", title="US real consumption: calling a slowdown")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    save(figure, "turn")
    save(monitor.plot(shade="nber", figsize=SIZE), "monitor")
    save(own.plot(figsize=SIZE), "score")
    save(comparison.plot(figsize=SIZE), "comparison")


def forecasts() -> None:
    """Draw the plots of the README's fit."""
    arima = ARIMA(DATA["unemp"].rename("unemployment (%)"), order=(2, 0, 1)).fit()
    res = DFPForecaster(arima, 4).fit(max_loss=0.1, period="business", path="cost")
    save(res.plot_predict(figsize=SIZE), "predict")
    save(res.plot_frontier([MaxLeadForecaster(arima, 4)], figsize=SIZE), "frontier")
    save(res.plot_weights(figsize=SIZE), "weights")
    save(res.plot_ccf(figsize=SIZE), "ccf")
    save(res.plot_response(figsize=SIZE), "response")
    test = res.backtest(refit_every=8, progress=False)
    save(test.plot(shade="nber", figsize=SIZE), "backtest")


def output_gap() -> None:
    """Draw the example of output_gap.rst."""
    gdp = 100 * np.log(DATA["realgdp"]).rename("GDP (%)")
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    model = UnobservedComponents(gdp, "rwdrift", **cycle)
    fitted = model.fit(start_params=[0.2, 0.5, 0.3, 0.9], disp=False)
    res = DFPForecaster(fitted, component="cycle").fit(tau=1, period="business")
    save(
        res.plot_predict("1970", "1994", align="origin", shade="nber", figsize=SIZE), "gap"
    )


if __name__ == "__main__":
    turning_points()
    forecasts()
    output_gap()

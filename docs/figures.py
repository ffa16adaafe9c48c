"""Draw every figure of the README and the manual: ``python docs/figures.py``.

The data ship with statsmodels. The script also prints the figures that the README's
caption and evidence.rst quote.
"""

import io
from pathlib import Path
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image
from statsmodels.datasets import elec_equip, macrodata
from statsmodels.tsa.api import ARIMA, UnobservedComponents
from statsmodels.tsa.filters.hp_filter import hpfilter

from lookahead_models import (
    DFPForecaster,
    Log,
    MaxLeadForecaster,
    PCSForecaster,
    TurnMonitor,
    choose_lead,
    empirical_lead,
    monitor_panel,
    turns,
)

DATA = macrodata.load_pandas().data.set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
SIZE = (7.5, 3.8)
# The colours of the library's own plots, which colour-blind readers can tell apart.
GREY, BLUE, ORANGE, GREEN = "#666666", "#0072B2", "#D55E00", "#009E73"


def save(figure: Any, name: str) -> None:
    """Write a figure with few colours, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=100)
    plt.close(figure)
    image = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MEDIANCUT)
    image.save(Path(__file__).parent / "figures" / f"{name}.png", optimize=True)


def out_of_sample(growth: pd.Series, order: int) -> tuple[pd.Series, pd.Series]:
    """Return the forecasts of an AR fitted up to 2007 and of its DFP, from 2008 on."""
    arima = ARIMA(growth[:"2007"], order=(order, 0, 0)).fit()
    model = DFPForecaster(arima, horizon=3)
    plain, dfp = (
        model.fit(tau=tau, period="business").append(growth["2008":]).predict("2008-01")
        for tau in (0, 2)
    )
    return plain, dfp


def readme_chart() -> None:
    """Draw both forecasts around the recession of 2009, and print their lead and cost."""
    turnover = elec_equip.load().data.iloc[:, 0].to_period("M")
    growth = 100 * turnover.pct_change(12).dropna()
    for order in range(2, 8):
        plain, dfp = out_of_sample(growth, order)
        lead = empirical_lead(dfp, plain, differences=0).lead
        cost = ((growth - dfp) ** 2).mean() / ((growth - plain) ** 2).mean() - 1
        print(f"AR({order}), 2008 to 2016: lead {lead:.2f} months, MSE {cost:+.0%}")

    plain, dfp = out_of_sample(growth, 4)
    shown = slice("2008", "2011")
    figure, ax = plt.subplots(figsize=SIZE, layout="constrained")
    ax.axhline(0, color="0.85", linewidth=0.8)
    ax.plot(growth[shown].to_timestamp(), color="0.6", linewidth=1.2, label="What happened")
    # Label the first month of 2010 in which each forecast is for positive growth.
    for line, name, colour, offset in [
        (plain, "ARIMA", BLUE, (25, -42)),
        (dfp, "DFP", ORANGE, (-135, 32)),
    ]:
        label = f"{name} forecast, made 3 months earlier"
        ax.plot(line[shown].to_timestamp(), color=colour, linewidth=2.2, label=label)
        month = (line["2010":] > 0).idxmax()
        point = month.to_timestamp(), line[month]
        ax.plot(*point, "o", color=colour, markeredgecolor="white", markersize=8)
        ax.annotate(
            f"{name} has growth\nreturning in {month.strftime('%B')}",
            point,
            offset,
            textcoords="offset points",
            color=colour,
            arrowprops={"arrowstyle": "-", "color": colour, "shrinkB": 4},
        )
    ax.set(
        ylabel="Change on a year earlier (%)",
        title="Turnover of electrical equipment makers, euro area",
    )
    ax.xaxis.set_major_locator(mdates.YearLocator())
    ax.xaxis.set_major_formatter(mdates.DateFormatter("%Y"))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower right", frameon=False, fontsize=9)
    save(figure, "lead")


def the_idea() -> None:
    """Draw the three pictures of idea.rst."""
    rate = DATA["unemp"]
    arima = ARIMA(rate, order=(2, 0, 1)).fit()
    dfp, pcs = DFPForecaster(arima, 4), PCSForecaster(arima, 4)
    plain = dfp.fit(tau=0)

    figure, ax = plt.subplots(figsize=SIZE, layout="constrained")
    shown = slice("1972", "1995")
    ax.plot(rate[shown].to_timestamp(), color=GREY, label="What happened")
    label = "ARIMA forecast, made a year earlier"
    ax.plot(plain.predict()[shown].to_timestamp(), color=BLUE, label=label)
    ax.set(ylabel="%", title="US unemployment rate")
    ax.legend(frameon=False)
    save(figure, "lag")

    figure, panels = plt.subplots(1, 2, figsize=SIZE, sharey=True, layout="constrained")
    leads = range(-2, 9)
    designs = [
        ("DFP lowers the curve today", "DFP, alpha0=0.6", dfp.fit(alpha0=0.6), ORANGE, [0]),
        (
            "PCS moves its peak to the horizon",
            "PCS, beta=0",
            pcs.fit(beta=0),
            GREEN,
            [3, 4],
        ),
    ]
    for ax, (title, label, fit, colour, constrained) in zip(panels, designs, strict=True):
        for lead, name in [(0, "today"), (4, "horizon")]:
            ax.axvline(lead, color="0.8", linewidth=0.8)
            ax.text(lead + 0.1, 1.03, name, color=GREY)
        ax.plot(plain.ccf(leads), color=BLUE, label="ARIMA")
        ax.plot(fit.ccf(leads), color=colour, label=label)
        ax.plot(fit.ccf(constrained), "o", color=colour)
        ax.set(
            title=title, xlabel="Quarters after the forecast is made", ylim=(-0.25, 1.12)
        )
        ax.legend(loc="lower right", framealpha=1, edgecolor="white")
    panels[0].set(ylabel="Correlation of the forecast with the series")
    save(figure, "decoupling")

    figure, ax = plt.subplots(figsize=SIZE, layout="constrained")
    frontier = dfp.frontier(period="business")
    ax.plot(frontier["lead"], 100 * (frontier["relative_mse"] - 1), color=ORANGE)
    points = [(0.0, 0.0, "The ARIMA", (-8, 10))]
    for tau in (0.5, 1):
        fit = dfp.fit(tau=tau, period="business")
        cost = 100 * (fit.relative_mse - 1)
        points.append((tau, cost, f"tau={tau} costs {cost:.0f}%", (10, -10)))
    bound = frontier.iloc[-1]
    points.append(
        (bound["lead"], 100 * (bound["relative_mse"] - 1), "Lead bound", (-45, -20))
    )
    for lead, cost, label, offset in points:
        ax.plot(lead, cost, "o", color=ORANGE if lead else BLUE)
        ax.annotate(label, (lead, cost), offset, textcoords="offset points")
    ax.set(xlabel="Lead over business cycles (quarters)", ylabel="Increase in the MSE (%)")
    save(figure, "tradeoff")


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
    styles = [{"color": ORANGE}, {"color": BLUE, "linestyle": "--"}]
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


def briefing() -> None:
    """Draw the panel of monitors of the notebook 7_briefing.ipynb."""
    names = {
        "realgdp": "GDP",
        "realcons": "consumption",
        "realinv": "investment",
        "realgovt": "federal spending",
        "realdpi": "disposable income",
        "cpi": "consumer prices",
        "m1": "money",
        "pop": "population",
        "unemp": "unemployment",
        "tbilrate": "the T-bill rate",
    }

    def fit(y: pd.Series) -> Any:
        if y.name in ("unemployment", "the T-bill rate"):
            return TurnMonitor(ARIMA(y[:"1984"], order=(2, 0, 0)).fit()).fit().apply(y)
        level = 100 * np.log(y)
        arima = ARIMA(level[:"1984"], order=(1, 1, 1), trend="t").fit()
        return TurnMonitor(arima).fit().apply(level)

    data = DATA[list(names)].rename(columns=names)
    groups = (
        dict.fromkeys(data.columns[:5], "Spending and income")
        | dict.fromkeys(["unemployment", "population"], "Labour")
        | dict.fromkeys(["consumer prices", "money", "the T-bill rate"], "Prices and money")
    )
    panel = monitor_panel(data, fit, invert=["unemployment"], groups=groups, progress=False)
    save(panel.plot("1985", shade="nber", figsize=(SIZE[0], 4.8)), "panel")


def forecasts() -> None:
    """Draw the gallery's plots of a forecast."""
    arima = ARIMA(DATA["unemp"].rename("unemployment (%)"), order=(2, 0, 1)).fit()
    res = DFPForecaster(arima, 4).fit(tau=0.5, period="business", path="cost")
    save(res.plot_predict(figsize=SIZE), "predict")
    save(res.plot_frontier([MaxLeadForecaster(arima, 4)], figsize=SIZE), "frontier")
    save(res.plot_weights(figsize=SIZE), "weights")
    save(res.plot_ccf(figsize=SIZE), "ccf")
    save(res.plot_response(figsize=SIZE), "response")
    fan = {"alpha": [0.1, 0.3, 0.5], "interval": "empirical"}
    yearly = DFPForecaster(arima, 4, change=4).fit(max_loss=0.025, period="business")
    save(yearly.plot_predict(steps=8, figsize=SIZE, **fan), "fan")
    test = res.backtest(refit_every=8, progress=False)
    save(test.plot(shade="nber", figsize=SIZE), "backtest")
    rate = DATA["unemp"]
    news = res.apply(rate[:"2008Q4"], refit=True).news(
        res.apply(rate[:"2008Q3"], refit=True)
    )
    save(news.plot(figsize=(7.5, 5)), "news")


def choice() -> None:
    """Draw the example of choosing.rst."""
    arima = ARIMA(100 * np.log(DATA["cpi"][:"2009Q2"]), order=(1, 1, 1), trend="t").fit()
    leads = choose_lead(arima, 2, transform=Log(100), growth=4, progress=False)
    save(leads.plot(figsize=SIZE), "choice")


def output_gap() -> None:
    """Draw the example of trends.rst."""
    gdp = 100 * np.log(DATA["realgdp"]).rename("GDP (%)")
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    model = UnobservedComponents(gdp, "rwdrift", **cycle)
    fitted = model.fit(start_params=[0.2, 0.5, 0.3, 0.9], disp=False)
    res = DFPForecaster(fitted, component="cycle").fit(tau=1, period="business")
    save(
        res.plot_predict("1970", "1994", align="origin", shade="nber", figsize=SIZE), "gap"
    )


if __name__ == "__main__":
    readme_chart()
    the_idea()
    turning_points()
    briefing()
    forecasts()
    choice()
    output_gap()

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import AR3, quietly

PLOTS = ["weights", "ccf", "predict", "response", "frontier"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def res(arima):
    return lm.DFPForecaster(arima, 4).fit(tau=1)


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_draws_where_asked_in_the_same_colours(res, name):
    plot, figure = getattr(res, f"plot_{name}"), Figure()
    assert plot(fig=figure) is figure
    ax = Figure().add_subplot()
    assert plot(ax=ax) is ax.figure and not plt.get_fignums()
    ax = plot().axes[-1]
    colours = {label[:3]: line.get_color() for label, line in lines(ax).items()}
    assert (colours["ARI"], colours["DFP"]) == ("#0072B2", "#D55E00")
    assert "months" in ax.get_xlabel() + ax.get_title()


def test_the_lines_are_the_results(res, y, arima):
    ax = res.plot_weights(10).axes[0]
    assert_allclose(lines(ax)["DFP"].get_ydata(), res.weights[:10])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(
        res.conf_int()["upper"].max(), rel=1e-10
    )
    drawn = lines(res.plot_ccf().axes[0])
    assert_allclose(drawn["DFP"].get_ydata(), res.ccf())
    assert drawn["Horizon"].get_xdata()[0] == 4
    drawn = lines(res.plot_predict("2005").axes[0])
    assert_allclose(drawn["Data"].get_ydata(), y["2005":])
    assert_allclose(drawn["DFP"].get_ydata(), res.predict("2005"))
    assert_allclose(drawn["ARIMA"].get_ydata(), res.model.fit(tau=0).predict("2005"))
    assert_allclose(drawn["DFP forecast"].get_ydata(), res.forecast())
    assert_allclose(drawn["ARIMA forecast"].get_ydata(), arima.forecast(4))
    drawn = lines(res.plot_predict("2005", standardize=True).axes[0])
    assert np.std(drawn["ARIMA"].get_ydata(), ddof=1) == pytest.approx(1)
    drawn = lines(res.plot_response().axes[1])
    period, lead = (
        drawn["DFP"].get_xdata()[50],
        (drawn["DFP"].get_ydata() - drawn["ARIMA"].get_ydata())[50],
    )
    assert lead == pytest.approx(res.model.fit(res.alpha0, period=period).lead)


def test_the_forecast_is_no_sliver(res, y):
    assert len(lines(res.plot_predict().axes[0])["Data"].get_xdata()) == 24
    assert_allclose(lines(res.plot_predict(0).axes[0])["Data"].get_ydata(), y)
    earlier = lines(res.plot_predict(end="2004-12").axes[0])
    assert_allclose(earlier["Data"].get_ydata(), y[:"2004"][-80:])


@pytest.fixture(scope="module")
def every_plot(res, arima, y):
    monitor, test = (
        lm.TurnMonitor(arima).fit(),
        res.backtest(refit_every=99, progress=False),
    )
    names = {r"_$\frac$ & $": monitor.indicator, "data": y}
    comparison = lm.turns.compare(names, "nber")
    plots = [getattr(res, f"plot_{name}") for name in [*PLOTS, "diagnostics"]]
    return [*plots, test.plot, monitor.plot, monitor.score().plot, comparison.plot]


@pytest.mark.parametrize("index", range(10))
def test_legends_cover_no_data_and_lines_differ_in_grey(every_plot, index):
    figure = every_plot[index](figsize=(9, 6))
    assert tuple(figure.get_size_inches()) == (9, 6)
    figure.canvas.draw()
    for ax in figure.axes:
        bottom = ax.get_legend().get_window_extent().transformed(ax.transData.inverted()).y0
        drawn = [line for line in ax.lines if line.get_transform() == ax.transData]
        assert drawn and all(np.nanmax(line.get_ydata()) < bottom for line in drawn)
        looks = {
            (
                k.get_linestyle(),
                k.get_linewidth(),
                k.get_marker(),
                k.get_mfc() == "white",
                k.get_alpha(),
            )
            for k in drawn
        }
        assert len(looks) == len(drawn)
        assert {k.get_label() for k in drawn} <= {
            t.get_text() for t in ax.get_legend().texts
        }
    with pytest.raises(lm.LookaheadError, match="figsize"):
        every_plot[index](figsize="large")


@pytest.mark.parametrize("index", [2, 5, 6, 7, 8])
def test_time_plots_shade_recessions(every_plot, index):
    legends = [ax.get_legend() for ax in every_plot[index](shade="nber").axes]
    assert "NBER recession" in [text.get_text() for k in legends for text in k.texts]


def test_frontiers_overlay_on_one_band(res, arima):
    best = lm.MaxLeadForecaster(arima, 4).fit(tau=1)
    ax = res.plot_frontier([lm.PCSForecaster(arima, 4), best]).axes[0]
    assert "18 to 96" in ax.get_xlabel()
    drawn = lines(ax)
    assert_allclose(
        drawn["MaxLead, lead of 1 month"].get_xydata(), [[1, best.relative_mse]]
    )
    assert drawn["DFP, lead of 1 month"].get_xdata()[0] == pytest.approx(
        res.model.fit(res.alpha0, period=(18, 96)).lead
    )
    assert any(label.startswith("PCS") for label in drawn)
    bounded = lm.DFPForecaster(AR3, 3).fit(tau=0.5, period=(6, 32))
    bound = lines(bounded.plot_frontier().axes[0])["DFP bound"]
    assert bound.get_xdata()[0] == pytest.approx(bounded.lead_bound)


def test_diagnostics_of_every_kind_of_fit(arima, integrated, regression, var, y):
    awkward = pd.Series(y.to_numpy(), y.index.strftime("%b %Y"), name=r"_$\frac$ & $")
    with quietly():
        fits = [
            lm.DFPForecaster(AR3, 3).fit(alpha0=0),
            lm.DFPForecaster(integrated, 3).fit(),
            lm.DFPForecaster(ARIMA(y.to_numpy(), order=(0, 1, 0)).fit(), 3).fit(tau=0),
            lm.DFPForecaster(ARIMA(awkward, order=(1, 0, 0)).fit(), 3)
            .fit()
            .extend([1.0, 2.0]),
            lm.DFPForecaster(var, 3, variable="gdp").fit(),
            lm.PCSForecaster(arima, 3).fit(
                beta=0, leads=[2, 3], criterion="mse", penalty=1
            ),
            lm.LeadingIndicator(regression, 3, target=lm.HPCycle()).fit(tau=1, period=40),
            lm.MaxLeadForecaster(arima, 3).fit(holding_time=6),
        ]
    for fit in fits:
        figure = fit.plot_diagnostics()
        figure.canvas.draw()
        assert len(figure.axes) == 4
        assert all(
            ax.get_xlabel() and ax.get_ylabel() and len(ax.lines) > 1 for ax in figure.axes
        )


@pytest.mark.parametrize("name", ["plot_weights", "plot_ccf"])
def test_plots_on_shared_axes_keep_all_their_lines_in_view(arima, name):
    model = lm.DFPForecaster(arima, 4)
    axes = Figure().subplots(1, 2, sharey=True)
    for fit, ax in zip((model.fit(tau=0.1), model.fit(alpha0=0.1)), axes, strict=True):
        getattr(fit, name)(ax=ax)
    low, high = axes[0].get_ylim()
    assert all(low < ax.dataLim.y0 and ax.dataLim.y1 < high for ax in axes)
    # The second plot reaches below the first, so the limits had to move.
    assert axes[1].dataLim.y0 < axes[0].dataLim.y0 - 0.1

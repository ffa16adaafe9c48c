"""The plotting methods of results. matplotlib loads only when one is called."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .._typing import (
    Alignment,
    ChronologyLike,
    ConfidenceMethod,
    DateLike,
    FigureSize,
    IntervalKind,
    SeriesLike,
)
from ..exceptions import LookaheadError
from ..forecasting.errors.recent_variance import is_empirical
from ..forecasting.fit import Fit
from ..predictor.change_arguments import change_along_path
from ..report.figures.canvas import PlotArea
from ..report.figures.frontier import FrontierCurve, draw_frontiers
from ..report.figures.predictions import PredictPlotOptions, draw_predictions
from ..report.figures.weights import draw_ccf, draw_diagnostics, draw_response, draw_weights
from .forecaster import Forecaster

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _frontier_of(item: object) -> FrontierCurve:
    """Return what fixes the frontier of a fit or a forecaster, and the fit to mark."""
    if isinstance(item, PlotMethods):
        return FrontierCurve(item.core.fitted, item.core.specification, item.core)
    if isinstance(item, Forecaster):
        return FrontierCurve(item.fitted, item.specify(tau=1), None)
    raise LookaheadError(
        "others takes fits or forecasters, as in plot_frontier([pcs, maxlead])."
    )


class PlotMethods:
    """Charts of a fit. Each predictor keeps one colour throughout."""

    core: Fit
    _forecaster_class: type

    def plot_weights(
        self,
        lags: int | None = None,
        alpha: float | None = 0.05,
        *,
        method: ConfidenceMethod = "delta",
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the weights with their bands, beside those of the model's forecast.

        The latter are scaled to the same sum of squares, so that the shapes compare.

        Parameters
        ----------
        lags : int, optional
            How many to show. The default covers those that are visible.
        alpha : float or None
            The significance level: 0.05 gives 95% bands. None draws no bands.
        method : {"delta", "robust"}
            The kind of bands, as in `conf_int`. Publish the robust ones.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        area = PlotArea(ax, fig, figsize)
        return draw_weights(self.core, lags, alpha, area, method)

    def plot_ccf(
        self,
        leads: Iterable[int] | None = None,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the cross-correlation with the series, beside that of the model's forecast.

        Parameters
        ----------
        leads : iterable of int, optional
            As in `ccf`.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_ccf(self.core, leads, PlotArea(ax, fig, figsize))

    def plot_predict(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        exog: SeriesLike | None = None,
        *,
        steps: int | None = None,
        alpha: float | Sequence[float] | None = 0.05,
        change: int | None = None,
        growth: int | None = None,
        interval: IntervalKind = "model",
        align: Alignment | None = None,
        standardize: bool = False,
        shade: ChronologyLike | None = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the data, and the predictions and forecasts of the model and of this fit.

        Parameters
        ----------
        start, end, exog, align
            As in `predict`. By default the plot starts late enough to leave the forecast
            readable; ``start=0`` shows the whole sample.
        steps : int, optional
            The length of the forecast. It runs to an `end` past the sample, or
            else for the horizon. By default there is none if the plot ends sooner or is
            standardised, or if the model has regressors and `exog` is not given.
        alpha : float, list of float or None
            The significance level: 0.05 gives a 95% interval, and None gives no band. A
            list, such as ``[0.1, 0.3, 0.5]``, gives a fan chart: the data and both
            forecasts with nested bands, and no past predictions. Its title is the name of
            the series and the last date of the sample. Changes that span one of the
            `outliers` may run off its scale, and a note then gives their extremes.
        change, growth : int, optional
            As in `forecast`. The data and the past predictions are converted too.
        interval : {"model", "empirical"}
            As in `get_forecast`: whether the forecast's bands come from the model, or from
            recent errors.
        standardize : bool
            Give each line mean 0 and variance 1 over the dates shown, which makes
            their timing easier to compare. Levels are differenced first. No interval is
            drawn, because the lines no longer share a scale.
        shade : Series or "nber", optional
            Shade from each peak to the next trough: "nber" for US recessions, or
            turning points such as `turns.date` returns.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        view = PredictPlotOptions(
            start,
            end,
            exog,
            steps,
            alpha,
            align,
            standardize,
            shade,
            change_along_path(self.core.specification, self.core.fitted, change, growth),
            is_empirical(interval),
            self._forecaster_class.__name__,
        )
        return draw_predictions(self.core, view, PlotArea(ax, fig, figsize))

    def plot_response(
        self,
        *,
        ax: "Axes | Iterable[Axes] | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the gain and the time shift by cycle length, relative to the series.

        Parameters
        ----------
        ax : Axes or pair of Axes, optional
            A pair takes the gain and the time shift; one Axes is split in two.
        fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_response(self.core, PlotArea(ax, fig, figsize))

    def plot_frontier(
        self,
        others: "Iterable[PlotMethods | Forecaster] | PlotMethods | Forecaster" = (),
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the relative MSE against the lead, with this fit and the bound marked.

        Parameters
        ----------
        others : list of results or forecasters
            More frontiers to overlay. All leads are measured over the same cycles: the
            first `period` that any of them has, or else on a steady trend.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        items = [self, *(others if isinstance(others, Iterable) else [others])]
        return draw_frontiers(list(map(_frontier_of, items)), PlotArea(ax, fig, figsize))

    def plot_diagnostics(
        self,
        *,
        shade: ChronologyLike | None = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the weights, correlations, latest predictions and frontier together.

        Parameters
        ----------
        shade : Series or "nber", optional
            Shade from each peak to the next trough: "nber" for US recessions, or
            turning points such as `turns.date` returns.
        fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            With four panels. Without data, the time shift replaces the predictions.
        """
        return draw_diagnostics(self.core, fig, figsize, shade)

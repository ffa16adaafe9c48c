"""The plotting methods of results. matplotlib loads only when one is called."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..report import figures, frontier_figure
from ..report.predict_figure import View, predict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _family(item: Any) -> frontier_figure.Curve:
    if isinstance(item, Plots):
        return item.core.fitted, item.core.specification, item.core
    if hasattr(item, "specify"):
        return item.fitted, item.specify(tau=1), None
    raise LookaheadError(
        "others takes fits or forecasters, as in plot_frontier([pcs, maxlead])."
    )


class Plots:
    """Pictures of a fit. Each predictor keeps one colour throughout."""

    core: Fit

    def plot_weights(
        self,
        lags: int | None = None,
        alpha: float | None = 0.05,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the weights with their bands, beside the target's at the same length.

        Parameters
        ----------
        lags : int, optional
            How many to show. The default covers those that are visible.
        alpha : float or None
            One less the confidence level; None for no bands.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return figures.weights(self.core, lags, alpha, (ax, fig, figsize))

    def plot_ccf(
        self,
        leads: Any = None,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot both predictors' correlations with the series, with the horizon marked.

        Parameters
        ----------
        leads : iterable of int, optional
            As in `ccf`.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return figures.ccf(self.core, leads, (ax, fig, figsize))

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        exog: Any = None,
        *,
        steps: int | None = None,
        alpha: float = 0.05,
        align: str | None = None,
        standardize: bool = False,
        shade: Any = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot recent data, both predictors, and both forecasts with the interval.

        Parameters
        ----------
        start, end, exog, align
            As in `predict`. By default the plot starts late enough to leave the forecast
            readable; ``start=0`` shows the whole sample.
        steps : int, optional
            The length of the forecast. The default is the horizon if the plot reaches
            the end of the sample and any regressors are given, and otherwise none.
        alpha : float
            One less the level of the interval.
        standardize : bool
            Give each line mean 0 and variance 1 over the dates shown, which makes
            their timing easier to compare. Levels are differenced first.
        shade : Series or "nber", optional
            A chronology, shaded from each peak to the next trough.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        view = View(start, end, exog, steps, alpha, align, standardize, shade)
        return predict(self.core, view, (ax, fig, figsize))

    def plot_response(
        self,
        *,
        ax: Any = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the gain and the time shift by cycle length, relative to the series.

        Parameters
        ----------
        ax : Axes or pair of Axes, optional
            A pair takes the gain and the time shift; one Axes is split in two.
        fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return figures.response(self.core, (ax, fig, figsize))

    def plot_frontier(
        self,
        others: Any = (),
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the relative MSE against the lead, with this fit and the bound marked.

        Parameters
        ----------
        others : list of results or forecasters
            More frontiers to overlay. All leads are measured over the same cycles: the
            first band that any of them has, else at frequency zero.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        items = [self, *(others if np.iterable(others) else [others])]
        return frontier_figure.draw(list(map(_family, items)), (ax, fig, figsize))

    def plot_diagnostics(
        self,
        *,
        shade: Any = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the weights, correlations, latest predictions and frontier together.

        Parameters
        ----------
        shade : Series or "nber", optional
            A chronology, shaded from each peak to the next trough.
        fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            With four panels. Without data, the time shift replaces the predictions.
        """
        return figures.diagnostics(self.core, fig, figsize, shade)

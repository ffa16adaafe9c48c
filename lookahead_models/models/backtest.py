"""What a backtest found."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from .._checks import choice
from ..evaluation.accuracy import DieboldMariano
from ..evaluation.replay import Replay
from ..exceptions import UnavailableError, warn
from ..report import backtest as report
from ..report.tables import Summary
from .empirical import EmpiricalLead

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class BacktestResults:
    """Out-of-sample forecasts of both predictors. `LookaheadResults.backtest` makes it.

    Every statistic uses the dates that have an outcome and both forecasts.

    Attributes
    ----------
    forecasts : DataFrame
        Columns ``actual``, ``mse`` and ``lookahead``, by target date. A forecast is NaN
        where its origin is in `errors`.
    errors : dict
        The reason for each origin whose fit failed or whose setting was out of reach.
    """

    def __init__(self, core: Replay) -> None:
        self.core, self.forecasts, self.errors = core, core.forecasts, core.failures
        if self.errors:
            warn(core.failure_text())

    def __repr__(self) -> str:
        return (
            f"<{self.core.fit.method} backtest: {self.core.usable.sum()} forecasts, "
            f"{len(self.errors)} failed origins, relative MSE {self.relative_mse:.4g}>"
        )

    @property
    def relative_mse(self) -> float:
        """The look-ahead forecast's MSE over the MSE forecast's."""
        return self.core.relative_mse

    @property
    def timing(self) -> EmpiricalLead:
        """The `empirical_lead` of the look-ahead forecast over the MSE forecast."""
        if isinstance(self.core.timing, str):
            raise UnavailableError(self.core.timing)
        return EmpiricalLead(**vars(self.core.timing))

    @property
    def lead(self) -> float:
        """The measured lead; NaN, with a warning, if the forecasts are too few."""
        if isinstance(self.core.timing, str):
            warn(self.core.timing)
            return math.nan
        return self.core.timing.lead

    @property
    def diebold_mariano(self) -> DieboldMariano:
        """The ``statistic`` and ``pvalue`` of the two-sided test of equal MSE.

        A positive statistic means that the look-ahead forecast is less accurate. Both
        are NaN with h + 1 forecasts or fewer.
        """
        return self.core.diebold_mariano

    def coverage(self, alpha: float = 0.05) -> pd.Series:
        """Return the share of outcomes inside each forecast's interval.

        Parameters
        ----------
        alpha : float
            One less the nominal level.

        Returns
        -------
        Series
            Indexed by ``mse`` and ``lookahead``.
        """
        return pd.Series(self.core.coverage(alpha), ["mse", "lookahead"], name="coverage")

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the lead, its cost, and the origins that failed.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return report.summarise(self.core, alpha)

    def plot(
        self,
        *,
        align: str = "target",
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Plot the outcomes and both forecasts.

        Parameters
        ----------
        align : {"target", "origin"}
            Draw each forecast at the date it is for, or at the date it was made.
        ax, fig : optional
            Where to draw. The default is a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return report.draw(self.core, choice("align", align, ("target", "origin")), ax, fig)

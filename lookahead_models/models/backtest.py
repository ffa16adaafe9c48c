"""Backtests as users get them: the function, and its results."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._typing import (
    Alignment,
    ChronologyLike,
    CycleLengths,
    DateLike,
    FigureSize,
    IntervalKind,
)
from ..data.vintages.archive import Vintages
from ..evaluation.backtest.accuracy import DieboldMariano
from ..evaluation.backtest.record import BacktestRecord
from ..evaluation.backtest.run import BacktestOptions, run_backtests
from ..exceptions import LookaheadError, UnavailableError, warn
from ..forecasting.errors.recent_variance import is_empirical
from ..forecasting.fit import Fit
from ..report.figures.backtest import draw_backtest
from ..report.figures.canvas import PlotArea
from ..report.render.tables import Summary
from ..report.text.backtest import backtest_warnings, summarise_backtest
from .empirical import EmpiricalLead

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class HasFit(Protocol):
    """`LookaheadResults`, which cannot be imported here because it imports this module."""

    core: Fit


class BacktestResults:
    """A fit's forecasts out of sample, beside those of its model.

    `LookaheadResults.backtest` returns it. Every statistic uses the dates that have an
    outcome and both forecasts.

    Attributes
    ----------
    forecasts : DataFrame
        By the date that was forecast: the outcome (``actual``), the model's own forecast
        (``mse``) and the look-ahead forecast (``lookahead``). A forecast is NaN if the
        date on which it was made, its origin, is in `errors`. On vintages, each row
        is on the base year of its outcome, and the statistics are on the latest.
    errors : dict
        The reason for each origin that has no forecast: its estimation failed, the setting
        was out of reach, or no vintage ends there.
    vintages : Series or None
        In a backtest on vintages, the one that each forecast was made from.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of
    Business & Economic Statistics 13, 253-263.
    """

    def __init__(self, core: BacktestRecord) -> None:
        self.core, self.forecasts, self.errors = core, core.forecasts, core.failures
        self.vintages = core.vintages

    def __repr__(self) -> str:
        return (
            f"<{self.core.fit.method} backtest: {self.core.usable.sum()} forecasts, "
            f"{len(self.errors)} failed origins, relative MSE {self.relative_mse:.4g}>"
        )

    @property
    def relative_mse(self) -> float:
        """The look-ahead forecast's mean squared error over that of the model's own."""
        return self.core.relative_mse

    @property
    def rmse(self) -> pd.Series:
        """The root mean squared errors, indexed by ``mse`` and ``lookahead``."""
        return pd.Series(np.sqrt(self.core.mse), ["mse", "lookahead"], name="rmse")

    @property
    def timing(self) -> EmpiricalLead:
        """The `empirical_lead` of the look-ahead forecast over the model's own."""
        if isinstance(self.core.timing, str):
            raise UnavailableError(self.core.timing)
        return EmpiricalLead(
            **vars(self.core.timing),
            unit=self.core.fit.fitted.require_sample().calendar.unit,
        )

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

        The long-run variance is the mean square of the first 0.4 T^(2/3) cosine transforms
        of the T loss differences, and Student's t has as many degrees of freedom. Those
        differences are skewed, so the test errs mostly in the look-ahead's favour.

        References
        ----------
        Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
        recommendations for practice. Journal of Business & Economic Statistics 36(4),
        541-559. The cosine estimate of the long-run variance is theirs.
        """
        return self.core.diebold_mariano

    def coverage(
        self, alpha: float = 0.05, *, interval: IntervalKind = "model"
    ) -> pd.Series:
        """Return the share of outcomes inside each forecast's interval.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% intervals.
        interval : {"model", "empirical"}
            As in `LookaheadResults.get_prediction`. An empirical interval starts from the
            model's variance at the first origin, and learns from the backtest's own errors
            as they become known. On vintages it needs `actual` to be the number of a
            release, and an error is known once that release is out.

        Returns
        -------
        Series
            Indexed by ``mse`` and ``lookahead``.
        """
        shares = self.core.coverage(alpha, is_empirical(interval))
        return pd.Series(shares, ["mse", "lookahead"], name="coverage")

    def between(
        self, start: DateLike | None = None, end: DateLike | None = None
    ) -> "BacktestResults":
        """Return the backtest of some target dates alone. Nothing is estimated again.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and the last target date, as dates or positions in the sample.

        Returns
        -------
        BacktestResults
            Its statistics use those dates only.
        """
        return BacktestResults(self.core.between(start, end))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the lead, its cost, and the origins that failed.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return summarise_backtest(self.core, alpha)

    def plot(
        self,
        *,
        align: Alignment = "target",
        shade: ChronologyLike | None = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the outcomes and both forecasts.

        Parameters
        ----------
        align : {"target", "origin"}
            Draw each forecast at the date it is for, or at the date it was made.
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
        align = check_choice("align", align, ("target", "origin"))
        return draw_backtest(self.core, align, shade, PlotArea(ax, fig, figsize))


def backtest(
    results: Iterable[HasFit] | Mapping[Any, HasFit],
    start: DateLike | None = None,
    refit_every: int = 1,
    window: int | None = None,
    n_jobs: int | None = 1,
    progress: bool = True,
    *,
    period: CycleLengths | None = None,
    end: DateLike | None = None,
    vintages: Vintages | None = None,
    actual: Literal["latest"] | int = "latest",
    warm_start: bool = False,
) -> list[BacktestResults] | tuple[BacktestResults, ...] | dict[Any, BacktestResults]:
    """Backtest several fits of one model together.

    The model is estimated once at each origin, and that estimate serves all the fits.

    Parameters
    ----------
    results : list, tuple or dict
        Results of `fit`, of any forecasters, horizons and settings.
    start, refit_every, window, n_jobs, progress, period, end, vintages, actual, warm_start
        As in `LookaheadResults.backtest`.

    Returns
    -------
    list, tuple or dict
        A `BacktestResults` for each, in the same kind of container.
    """
    items = results.values() if isinstance(results, Mapping) else results
    fits = [getattr(item, "core", None) for item in (items if np.iterable(items) else ())]
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise LookaheadError(
            "backtest takes a list or a dict of fits, as in "
            "backtest([model.fit(tau=1), model.fit(tau=2)]). For one, use res.backtest()."
        )
    plan = BacktestOptions(
        start,
        end,
        refit_every,
        window,
        period,
        n_jobs,
        progress,
        vintages,
        actual,
        warm_start,
    )
    backtests = backtest_fits(cast(list[Fit], fits), plan)
    if isinstance(results, Mapping):
        return dict(zip(results, backtests, strict=True))
    return tuple(backtests) if isinstance(results, tuple) else backtests


def backtest_fits(fits: list[Fit], plan: BacktestOptions) -> list[BacktestResults]:
    """Return the backtest of each fit, and warn of what its statistics hide."""
    backtests = [BacktestResults(core) for core in run_backtests(fits, plan)]
    for result in backtests:
        if result.errors:
            warn(result.core.failure_text())
        for text in backtest_warnings(result.core):
            warn(text)
    return backtests

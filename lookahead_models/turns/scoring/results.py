"""The results of `turns.score` and `turns.compare`."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd

from ..._typing import ChronologyLike, FigureSize
from ...report.figures.canvas import PlotArea
from ...report.render.tables import Summary
from .report import draw_comparison, draw_score, summarise_comparison, summarise_score
from .scores import ScoredAlarms, ScoringProblem, best_within_budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class TurnScore:
    """How one indicator's alarms did against a reference. `turns.score` returns it.

    Attributes
    ----------
    turns : DataFrame
        A row for each reference turn. ``turn`` is "peak" or "trough", ``hit`` says whether
        an alarm called it, ``alarm`` is that alarm's date, and ``delay`` is in periods. A
        missed turn counts as delayed until the next turn, or the end of the sample.
    delay : float
        The mean delay. Read it with the false alarms, since a lower threshold nearly
        always shortens it.
    hit_rate : float
        The share of turns that were hit.
    false_alarms : int
        The number of alarms that hit no turn.
    false_alarm_rate : float
        The false alarms in a decade, or in 100 periods if the data have no frequency.

    References
    ----------
    Harding, D. and Pagan, A. (2002). Dissecting the cycle: a methodological
    investigation. Journal of Monetary Economics 49, 365-381. It defines the turns that
    `turns.date` finds. The rule that matches alarms to turns is this package's own.
    """

    def __init__(self, core: ScoredAlarms) -> None:
        measures = core.measures
        self.core = core
        self.turns = core.turn_table()
        self.delay = measures.delay
        self.hit_rate = measures.hit_rate
        self.false_alarms = measures.false_alarms
        self.false_alarm_rate = measures.false_alarm_rate

    def __repr__(self) -> str:
        return (
            f"<Score of {len(self.turns)} turns: delay {self.delay:.3g}, "
            f"{self.hit_rate:.0%} hit, {self.false_alarms} false alarms>"
        )

    def summary(self) -> Summary:
        """Summarise the delay and the false alarms, and list the turns.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return summarise_score(self.core)

    def plot(
        self,
        *,
        shade: ChronologyLike | None = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the indicator with its alarms. False alarms have hollow markers.

        Parameters
        ----------
        shade : Series or "nber", optional
            A chronology to shade from each peak to the next trough. The default is the
            reference.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size in inches of a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_score(self.core, shade, PlotArea(ax, fig, figsize))


class TurnComparison:
    """Delay against false alarms, for several indicators. `turns.compare` returns it.

    Attributes
    ----------
    curve : DataFrame
        A row for each ``indicator`` and ``threshold``, with the ``delay``, ``hit_rate``,
        ``false_alarms`` and ``false_alarm_rate`` as `TurnScore` defines them.

    References
    ----------
    Harding, D. and Pagan, A. (2002). Dissecting the cycle: a methodological
    investigation. Journal of Monetary Economics 49, 365-381. It defines the turns that
    `turns.date` finds. The rule that matches alarms to turns is this package's own.
    """

    def __init__(self, trials: dict[Hashable, ScoringProblem]) -> None:
        self._problems = trials
        self._curves = {name: problem.curve() for name, problem in trials.items()}
        self.curve = pd.concat(self._curves.values(), ignore_index=True)
        names = [name for name, curve in self._curves.items() for _ in range(len(curve))]
        self.curve.insert(0, "indicator", names)

    def __repr__(self) -> str:
        return f"<Comparison of turning points: {', '.join(map(str, self._problems))}>"

    @property
    def _first_problem(self) -> ScoringProblem:
        """The first indicator's problem, whose dates and reference all of them share."""
        return next(iter(self._problems.values()))

    def at(self, false_alarms: float = 3) -> pd.DataFrame:
        """Return each indicator's shortest mean delay within a budget of false alarms.

        The threshold is picked with hindsight, which flatters every indicator alike.

        Parameters
        ----------
        false_alarms : float
            The false alarms allowed in a decade, or in 100 periods if the data have no
            frequency.

        Returns
        -------
        DataFrame
            A row for each indicator, with the other columns of `curve`.
        """
        rows = [
            best_within_budget(problem.indicator, self._curves[name], false_alarms)
            for name, problem in self._problems.items()
        ]
        names = pd.Index(list(self._problems), name="indicator", tupleize_cols=False)
        return pd.concat(rows).set_axis(names)

    def summary(self, false_alarms: float = 3) -> Summary:
        """Say which indicator calls the turns soonest within a budget of false alarms.

        Parameters
        ----------
        false_alarms : float
            The false alarms allowed in a decade, or in 100 periods if the data have no
            frequency.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        best = self.at(false_alarms)
        return summarise_comparison(self._first_problem, best, false_alarms)

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot each indicator's shortest mean delay against the false alarms allowed.

        Parameters
        ----------
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size in inches of a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        area = PlotArea(ax, fig, figsize)
        return draw_comparison(self._first_problem, self._curves, area)

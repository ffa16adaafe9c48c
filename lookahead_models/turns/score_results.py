"""What scoring and comparing alarms return."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..report.tables import Summary
from . import score_report as report
from .scoring import Scored, Trial, best_within

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class TurnScore:
    """How one indicator's alarms did. `turns.score` returns it.

    Attributes
    ----------
    turns : DataFrame
        A row per reference turn: its kind (``turn``), the date of the ``alarm`` that hit
        it, the ``delay`` in periods or the charge for a miss, and whether it was a ``hit``.
    delay : float
        The mean delay. It means nothing without the false alarms.
    hit_rate : float
        The share of turns that were hit.
    false_alarms : int
        The number of alarms that hit no turn.
    false_alarm_rate : float
        That number a decade; without a frequency, per 100 periods.
    """

    def __init__(self, core: Scored) -> None:
        self.core, self.turns, found = core, core.table(), core.measures
        self.delay, self.hit_rate = found["delay"], found["hit_rate"]
        self.false_alarms = found["false_alarms"]
        self.false_alarm_rate = found["false_alarm_rate"]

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
        return report.summarise_score(self.core)

    def plot(
        self,
        *,
        shade: Any = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the indicator with its alarms, the false ones hollow.

        Parameters
        ----------
        shade : Series or "nber", optional
            A chronology to shade from each peak to the next trough. The default is the
            reference.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return report.draw_score(self.core, shade, (ax, fig, figsize))


class TurnComparison:
    """Delay against false alarms, for several indicators. `turns.compare` returns it.

    Attributes
    ----------
    curve : DataFrame
        A row per ``indicator`` and ``threshold``, with the ``delay``, ``hit_rate``,
        ``false_alarms`` and ``false_alarm_rate``.
    """

    def __init__(self, trials: dict[Hashable, Trial]) -> None:
        self._trials = trials
        self._curves = {name: trial.curve() for name, trial in trials.items()}
        self.curve = pd.concat(self._curves.values(), ignore_index=True)
        names = [name for name, curve in self._curves.items() for _ in range(len(curve))]
        self.curve.insert(0, "indicator", names)

    def __repr__(self) -> str:
        return f"<Comparison of turning points: {', '.join(map(str, self._trials))}>"

    def at(self, false_alarms: float = 3) -> pd.DataFrame:
        """Return each indicator's least delay within a budget of false alarms.

        The threshold is picked with hindsight, which flatters every indicator alike.

        Parameters
        ----------
        false_alarms : float
            How many to allow a decade; without a frequency, per 100 periods.

        Returns
        -------
        DataFrame
            A row per indicator, with the other columns of `curve`.
        """
        rows = [
            best_within(t, self._curves[n], false_alarms) for n, t in self._trials.items()
        ]
        names = pd.Index(list(self._trials), name="indicator", tupleize_cols=False)
        return pd.concat(rows).set_axis(names)

    def summary(self, false_alarms: float = 3) -> Summary:
        """Say which indicator calls soonest within a budget of false alarms.

        Parameters
        ----------
        false_alarms : float
            As in `at`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        first = next(iter(self._trials.values()))
        return report.summarise_comparison(first, self.at(false_alarms), false_alarms)

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot each indicator's least delay against the false alarms allowed.

        Parameters
        ----------
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        first = next(iter(self._trials.values()))
        return report.draw_comparison(first, self._curves, (ax, fig, figsize))

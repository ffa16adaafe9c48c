"""The one call for turning points."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import adapters
from .._checks import MAX_HORIZON, check_integer, check_number
from ..adapters.wrapped_model import WrappedModel
from ..exceptions import LookaheadError, if_available
from ..predictor import storage
from ..predictor.specification import checked_target
from ..process.targets import Target
from ..report.tables import Summary
from . import monitor_report as report
from .dated_series import Rule, budget_span, in_periods
from .monitor_design import Budget, design
from .monitor_fit import MonitorFit, State, default_target, dump_monitor, load_monitor
from .score_results import TurnScore
from .scoring import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class MonitorResults:
    """A monitor with its settings chosen. `TurnMonitor.fit` returns it."""

    def __init__(self, core: MonitorFit) -> None:
        self.core = core

    def __repr__(self) -> str:
        return (
            f"<Turn monitor: {self.core.fitted.label}, tau={self.tau:g}, "
            f"smooth={self.smooth}, threshold={self.threshold:.4g}>"
        )

    @property
    def tau(self) -> float:
        """The lead over the nowcast, before smoothing, at the target's own cycles."""
        return self.core.chosen.tau

    @property
    def smooth(self) -> int:
        """The number of latest values that the indicator averages."""
        return self.core.chosen.smooth

    @property
    def threshold(self) -> float:
        """The move from the indicator's last extreme that raises an alarm."""
        return self.core.chosen.threshold

    @property
    @if_available
    def indicator(self) -> pd.Series:
        """The smoothed indicator by origin, on the model's scale.

        It is NaN at dates without an observation, and until there have been `smooth` of
        them beyond those that differencing uses up.
        """
        track = self.core.track
        return track.calendar.series(track.values, "indicator")

    @property
    @if_available
    def alarms(self) -> pd.Series:
        """The chronology as it was called, stamped when each alarm was raised."""
        return self.core.track.chronology(self.core.alarms)

    @property
    @if_available
    def state(self) -> State:
        """The last ``alarm``, its ``date``, and the ``move`` that would reverse it.

        The move is the indicator's, signed and from its last value. Before any alarm the
        first two are None, and the move is the smaller that would raise one.
        """
        return self.core.state

    def score(
        self,
        reference: Any = None,
        *,
        early: Any = None,
        start: Any = None,
        end: Any = None,
    ) -> TurnScore:
        """Score the alarms on the data.

        Parameters
        ----------
        reference : Series or "nber", optional
            The chronology to call. The default is the target's own: its extremes between
            swings of half its standard deviation, with hindsight.
        early, start, end : optional
            As in `turns.score`.

        Returns
        -------
        TurnScore
            The delays and the false alarms.
        """
        core = self.core
        if reference is None:
            if len(core.hindsight.seen) < 3 or not len(core.reference.positions):
                raise LookaheadError(
                    f"{core.plane.target!r} does not turn in this sample, so there is "
                    "nothing to score. Give more data, or a reference."
                )
            reference = core.hindsight.chronology(core.reference)
        trial = Trial.checked(core.track, Rule(), reference, early, start, end)
        return TurnScore(trial.at(self.threshold))

    def append(self, endog: Any, exog: Any = None) -> "MonitorResults":
        """Return the monitor with new observations added, and the same three settings.

        Parameters
        ----------
        endog, exog
            As in `LookaheadResults.append`.

        Returns
        -------
        MonitorResults
            Its earlier values and alarms are unchanged.
        """
        return _running(
            replace(self.core, fitted=self.core.fitted.appended(endog, exog, True))
        )

    def apply(self, endog: Any, exog: Any = None) -> "MonitorResults":
        """Return the monitor on other data, with the same three settings.

        Parameters
        ----------
        endog, exog
            As in `LookaheadResults.apply`.

        Returns
        -------
        MonitorResults
            For these data alone.
        """
        return _running(replace(self.core, fitted=self.core.fitted.applied(endog, exog)))

    def summary(self) -> Summary:
        """Say what the last call was, what would reverse it, and what delay to expect.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return report.summarise(self.core)

    def plot(
        self,
        start: Any = None,
        end: Any = None,
        *,
        shade: Any = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Plot the indicator and its alarms, beside the target as hindsight shows it.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and the last date shown.
        shade : Series or "nber", optional
            A chronology, shaded from each peak to the next trough.
        ax, fig, figsize : optional
            Where to draw. The default is a new figure, of this size in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return report.draw(self.core, start, end, shade, (ax, fig, figsize))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor, with its data, to one JSON file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. It is replaced whole or not at all.
        """
        storage.write(dump_monitor(self.core), path, load_monitor)


def _running(watch: MonitorFit) -> MonitorResults:
    watch.announce_gaps()
    return MonitorResults(watch)


class TurnMonitor:
    """Call the turns of a trend as soon as a budget of false alarms allows.

    Its indicator is the model's nowcast of the target, led by DFP and then smoothed. An
    alarm is raised when that has moved back from its last extreme by a threshold.

    Parameters
    ----------
    model : fitted model
        Any that a forecaster takes. It is read once and never changed.
    target : filter, optional
        What turns. The default is the two-sided HP trend, with a lambda of 1600 for
        quarters and 14400 for months. For a model in levels that is trend growth.
    variable, component, transform, outliers : optional
        As in `DFPForecaster`.

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> res = TurnMonitor(ArmaProcess.from_coeffs([0.5])).fit(false_alarms=3)
    >>> res.tau > 0
    True
    """

    def __init__(
        self,
        model: Any,
        *,
        target: Target | None = None,
        variable: Any = None,
        component: Any = None,
        transform: Any = None,
        outliers: Any = None,
    ) -> None:
        checked_target(target)
        fitted = adapters.describe(model, variable, component).announced()
        self.fitted: WrappedModel = fitted.with_options(transform, outliers)
        self.target = target or default_target(fitted)

    def __repr__(self) -> str:
        return f"TurnMonitor(<{self.fitted.label}>, target={self.target!r})"

    def fit(
        self,
        false_alarms: float = 3,
        *,
        tau: float | None = None,
        smooth: int | None = None,
        threshold: float | None = None,
    ) -> MonitorResults:
        """Choose a lead, a smoothing and a threshold, on a seeded simulation of the model.

        Parameters
        ----------
        false_alarms : float
            How many to allow a decade; without a frequency, per 100 periods. A call and
            its withdrawal count as two.
        tau : float, optional
            Fix the lead over the nowcast, in periods. With 0 it is the nowcast.
        smooth : int, optional
            Fix the number of values averaged, at most 10,000.
        threshold : float, optional
            Fix the threshold. The false alarms may then exceed the budget, and the
            summary says by how much.

        Returns
        -------
        MonitorResults
            The indicator, its alarms and its present state.
        """
        fitted, (span, words) = self.fitted, budget_span(self.fitted.calendar)
        rate = check_number("false_alarms", false_alarms, 3, above=0)
        given = (
            None if tau is None else check_number("tau", tau, 3),
            None if smooth is None else check_integer("smooth", smooth, 1, MAX_HORIZON),
            None
            if threshold is None
            else check_number("threshold", threshold, 0.5, above=0),
        )
        budget = Budget(rate, span, in_periods(6, fitted.calendar))
        plane, chosen, plain = design(fitted.process, self.target, budget, given)
        pairs = zip(("tau", "smooth", "threshold"), given, strict=True)
        fixed = tuple(name for name, value in pairs if value is not None)
        return _running(MonitorFit(fitted, plane, rate, chosen, plain, fixed, words))

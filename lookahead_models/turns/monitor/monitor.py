"""`TurnMonitor`, which calls a trend's turning points in real time, and its results."""

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ..._checks import MAX_HORIZON, check_integer, check_number
from ..._typing import (
    ChronologyLike,
    Component,
    DateLike,
    FigureSize,
    FittedModel,
    OutliersLike,
    SeriesLike,
)
from ...adapters.wrapped_model import WrappedModel
from ...adapters.wrapping import wrap_model
from ...data.transform import Transform
from ...data.vintages.archive import Vintages
from ...exceptions import LookaheadError, if_available
from ...predictor.specification import check_target
from ...process.targets import Target
from ...report.figures.canvas import PlotArea
from ...report.render.tables import Summary
from ...saving import storage
from ..alarm_rule import AlarmRule
from ..durations import EARLY_MONTHS, months_to_periods, rate_span
from ..scoring.results import TurnScore
from ..scoring.scores import ScoringProblem
from .design import FixedSettings, design_monitor
from .documents import dump_monitor, load_monitor
from .fit import MonitorFit, State, default_target
from .replay import replay_monitor
from .report import draw_monitor, summarise_monitor
from .simulation import FalseAlarmBudget
from .update import update_monitor

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class TurnMonitor:
    """Call the turns of a trend as soon as a budget of false alarms allows.

    The monitor's indicator is the model's nowcast of the target, given a lead by DFP and
    then smoothed by a moving average. An alarm is raised when the indicator has moved back
    from its last extreme by a threshold. `fit` chooses the lead, the smoothing and the
    threshold.

    Parameters
    ----------
    model : fitted model
        Any model that `DFPForecaster` takes. It is read once and never changed.
    target : filter, optional
        The filter of the series whose turns are called. The default is the two-sided HP
        trend, with a lambda of 1600 for quarters and 14400 for months. If the model
        differences the series once, that is trend growth.
    variable : str or int, optional
        For a multivariate model, the series to watch.
    component : {"cycle", "level", "trend", "autoregressive"}, optional
        For an unobserved-components model, the component to watch.
    transform : "log", Log or BoxCox, optional
        The transform that was applied to the data before the model was fitted. New data
        are then given in original units. The indicator stays on the model's scale.
    outliers : collection of dates, slice or "auto", optional
        Observations that the indicator sets aside, as in `DFPForecaster`. The turns that
        it is scored against still come from the data as they were observed.
    refit : bool
        Whether first to estimate the model again, without the `outliers`. Otherwise its
        coefficients are kept, with a warning if it was estimated on those dates.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. The indicator is the DFP predictor of Theorem 1.
    The alarm rule and the choice of its settings are not from the paper.

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> res = TurnMonitor(ArmaProcess.from_coeffs([0.5])).fit(false_alarms=3)
    >>> res.tau > 0
    True
    """

    def __init__(
        self,
        model: FittedModel,
        *,
        target: Target | None = None,
        variable: Hashable | None = None,
        component: Component | None = None,
        transform: Literal["log"] | Transform | None = None,
        outliers: OutliersLike | None = None,
        refit: bool = False,
    ) -> None:
        check_target(target)
        self.fitted: WrappedModel = wrap_model(
            model,
            variable=variable,
            component=component,
            transform=transform,
            outliers=outliers,
            refit=refit,
        )
        self.target = target or default_target(self.fitted)

    def __repr__(self) -> str:
        return f"TurnMonitor(<{self.fitted.label}>, target={self.target!r})"

    def fit(
        self,
        false_alarms: float = 3,
        *,
        tau: float | None = None,
        smooth: int | None = None,
        threshold: float | None = None,
    ) -> "MonitorResults":
        """Choose a lead, a smoothing and a threshold, on a seeded simulation of the model.

        Parameters
        ----------
        false_alarms : float
            The false alarms allowed in a decade, or in 100 periods if the data have no
            frequency. A wrong call and its withdrawal count as two.
        tau : float, optional
            Fix the indicator's lead over the nowcast, in periods. With 0, the indicator is
            the nowcast itself.
        smooth : int, optional
            Fix the length of the moving average, at most 10,000.
        threshold : float, optional
            Fix the move of the indicator that raises an alarm. The false alarms may then
            exceed the budget, and the summary says by how much.

        Returns
        -------
        MonitorResults
            The indicator, its alarms and its present state.
        """
        false_alarms = check_number("false_alarms", false_alarms, 3, above=0)
        if tau is not None:
            tau = check_number("tau", tau, 3)
        if smooth is not None:
            smooth = check_integer("smooth", smooth, 1, MAX_HORIZON)
        if threshold is not None:
            threshold = check_number("threshold", threshold, 0.5, above=0)
        fixed = FixedSettings(tau, smooth, threshold)
        span = rate_span(self.fitted.calendar)
        early = months_to_periods(EARLY_MONTHS, self.fitted.calendar)
        budget = FalseAlarmBudget(false_alarms, span.periods, early)
        arguments = self.fitted.forecaster_arguments()
        design = design_monitor(self.fitted.process, self.target, budget, fixed, arguments)
        monitor = MonitorFit(
            fitted=self.fitted,
            design=design.indicator,
            budget=false_alarms,
            chosen=design.chosen,
            nowcast=design.nowcast,
            fixed_names=fixed.names,
            span_text=span.text,
        )
        monitor.warn_of_gaps()
        return MonitorResults(monitor)


class MonitorResults:
    """A monitor with its lead, smoothing and threshold chosen.

    `TurnMonitor.fit` returns it.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. The indicator is the DFP predictor of Theorem 1.
    """

    def __init__(self, core: MonitorFit) -> None:
        self.core = core

    def __repr__(self) -> str:
        return (
            f"<Turn monitor: {self.core.fitted.label}, tau={self.tau:g}, "
            f"smooth={self.smooth}, threshold={self.threshold:.4g}>"
        )

    @property
    def tau(self) -> float:
        """The indicator's lead over the nowcast, in periods and before smoothing.

        It is measured over cycles about as long as the target's own.
        """
        return self.core.chosen.tau

    @property
    def smooth(self) -> int:
        """The length of the moving average that smooths the indicator."""
        return self.core.chosen.smooth

    @property
    def threshold(self) -> float:
        """The move from the indicator's last extreme that raises an alarm."""
        return self.core.chosen.threshold

    @property
    @if_available
    def indicator(self) -> pd.Series:
        """The smoothed indicator as it was known at each date, on the model's scale.

        It is NaN at dates without an observation. It is also NaN at the start, until there
        are `smooth` observations beyond those that differencing uses up.
        """
        indicator = self.core.indicator
        return indicator.calendar.series(indicator.values, "indicator")

    @property
    @if_available
    def alarms(self) -> pd.Series:
        """The calls, "peak" or "trough", at the date on which each alarm was raised."""
        return self.core.indicator.to_chronology(self.core.alarms)

    @property
    @if_available
    def outliers(self) -> pd.Index:
        """The dates in the sample that the indicator set aside as outliers.

        After `replay` or `update`, they are those of the latest vintage, and any that were
        set aside when they were first published.
        """
        return self.core.outliers

    @property
    @if_available
    def state(self) -> State:
        """The last ``alarm``, its ``date``, and the ``move`` that would reverse it.

        ``move`` is a change in the indicator from its last value, and is negative for a
        fall. Before the first alarm, ``alarm`` and ``date`` are None, and ``move`` is the
        smaller of the two moves that would raise one.

        It unpacks into those three. Its ``subject`` says what had the peak or the trough,
        such as "growth of INDPRO", and its ``units`` are those of ``move``.
        """
        return self.core.state

    def score(
        self,
        reference: ChronologyLike | None = None,
        *,
        early: int | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
    ) -> TurnScore:
        """Score the monitor's alarms on the data, by the rule of `turns.score`.

        Parameters
        ----------
        reference : Series or "nber", optional
            The turns that it should call. The default is those of the target, dated with
            hindsight as its extremes between swings of half its standard deviation. The
            `outliers` count in it like any other observation.
        early : int, optional
            How many periods before a turn an alarm may come and still hit it. The default
            is six months.
        start, end : int, str or date, optional
            The first and the last date scored. By default, the indicator's first and last.

        Returns
        -------
        TurnScore
            The delay at each turn, the hit rate and the false alarms.
        """
        core = self.core
        if reference is None:
            target = core.target_with_hindsight
            if len(target.observed) < 3 or not len(core.target_turns.positions):
                raise LookaheadError(
                    f"{core.design.target!r} does not turn in this sample, so there is "
                    "nothing to score. Give more data, or a reference."
                )
            reference = target.to_chronology(core.target_turns)
        problem = ScoringProblem.from_arguments(
            core.indicator, AlarmRule(), reference, early, start, end
        )
        return TurnScore(problem.score(self.threshold))

    @staticmethod
    def _on_new_data(monitor: MonitorFit) -> "MonitorResults":
        monitor.warn_of_gaps()
        return MonitorResults(monitor)

    def update(self, data: SeriesLike, exog: SeriesLike | None = None) -> "MonitorResults":
        """Take the newest vintage of the data, and keep every earlier call.

        The indicator's past values stay as they were, and its new values come from this
        vintage. So a sequence of updates gives what `replay` gives. A new base year is
        recognised, in the series or a regressor, and is no turn. The model and the three
        settings do not change.

        Parameters
        ----------
        data : Series, DataFrame or array_like
            The whole series as it is now published, in the units that `append` takes. It
            is used from the first date of this monitor's sample. It may have several new
            observations, or only revisions.
        exog : DataFrame or array_like, optional
            The regressors at all those dates, if the model has any.

        Returns
        -------
        MonitorResults
            A new monitor, on the revised data.

        Raises
        ------
        LookaheadError
            If the data end before the monitor's last observation, or start so late that
            the indicator would suffer.
        """
        return self._on_new_data(update_monitor(self.core, data, exog))

    def append(self, endog: SeriesLike, exog: SeriesLike | None = None) -> "MonitorResults":
        """Add new observations, keeping the model, the lead, smoothing and threshold.

        If earlier observations have been revised, use `update`.

        Parameters
        ----------
        endog : Series, DataFrame or array_like
            The observations that follow the sample, as in `LookaheadResults.append`.
        exog : DataFrame or array_like, optional
            The regressors at those dates, if the model has any.

        Returns
        -------
        MonitorResults
            A new monitor, whose earlier values and alarms are the same as this one's.
        """
        if self.core.was_replayed:
            raise LookaheadError(
                "append() does not work after replay(), because a new vintage also revises "
                "earlier data. Pass the whole vintage to update()."
            )
        fitted = self.core.fitted.with_appended_data(endog, exog, True)
        return self._on_new_data(replace(self.core, fitted=fitted))

    def apply(self, endog: SeriesLike, exog: SeriesLike | None = None) -> "MonitorResults":
        """Run the monitor on other data, keeping the model and the three settings.

        Every call is made afresh. To keep past calls when the data are revised, use
        `update`.

        Parameters
        ----------
        endog : Series, DataFrame or array_like
            The data that replace the sample, as in `LookaheadResults.apply`.
        exog : DataFrame or array_like, optional
            The regressors at those dates, if the model has any.

        Returns
        -------
        MonitorResults
            A new monitor, on these data alone.
        """
        monitor = replace(
            self.core,
            fitted=self.core.fitted.with_new_data(endog, exog),
            real_time=None,
            real_time_outliers=(),
            was_updated=False,
            to_fitted_base=(),
        )
        return self._on_new_data(monitor)

    def replay(self, vintages: Vintages) -> "MonitorResults":
        """Run the monitor in real time: at each date, on the data as then published.

        The model's coefficients and the three settings do not change. For a test without
        hindsight, fit the monitor to an early vintage. A new base year is no turn,
        because each vintage is first put on the base of the data that were fitted.

        Parameters
        ----------
        vintages : Vintages
            The series' vintages, in the units that `append` takes. Each is used from the
            first date of this monitor's sample.

        Returns
        -------
        MonitorResults
            Its indicator at each date is the last value of the first vintage that ends
            there, so no alarm is ever revised. It is scored against the turns of the
            latest vintage.
        """
        return MonitorResults(replay_monitor(self.core, vintages))

    def summary(self) -> Summary:
        """Say what the last call was, what would reverse it, and what delay to expect.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return summarise_monitor(self.core)

    def plot(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        *,
        shade: ChronologyLike | None = None,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the indicator and its alarms, beside the target estimated with hindsight.

        Crosses along the bottom mark the `outliers`, which only the indicator sets aside.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and the last date shown.
        shade : Series or "nber", optional
            A chronology, shaded from each peak to the next trough.
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size in inches of a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_monitor(self.core, start, end, shade, PlotArea(ax, fig, figsize))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor, with its data, to one JSON file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file to write. If writing fails, an existing file is left as it was.
        """
        storage.write(dump_monitor(self.core), path, load_monitor)

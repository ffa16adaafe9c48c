"""`monitor_panel`, which watches many series for turning points, and its results."""

import difflib
import functools
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING

import pandas as pd

from ..._typing import ChronologyLike, DateLike, FigureSize
from ...data.dates.labels import format_label
from ...data.frames import Panel, format_names, split_into_series
from ...evaluation.each_series import (
    join_warnings,
    run_on_each,
    series_index,
    warn_of_series,
)
from ...exceptions import LookaheadError, warn
from ...report.render.tables import Summary
from ..monitor.monitor import MonitorResults
from .figure import draw_panel
from .member import Member, extend_member, fit_member
from .phases import PanelFit, group_by_frequency, require_one_frequency
from .summary import row_warnings, summarise_panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PHASE_AFTER = {"trough": "rising", "peak": "falling", None: None}


def _check_invert(invert: object, names: list[Hashable]) -> frozenset[Hashable]:
    """Return the names in the argument `invert`, which may also be a single name."""
    known = set(names)
    if isinstance(invert, str) or not isinstance(invert, Iterable):
        given = [] if invert is None else [invert]
    else:
        given = [invert] if isinstance(invert, tuple) and invert in names else list(invert)
    unknown = [
        each for each in given if not isinstance(each, Hashable) or each not in known
    ]
    if unknown:
        by_text = {str(name).lower(): name for name in names}
        close = difflib.get_close_matches(str(unknown[0]).lower(), by_text, 1)
        hint = f"Did you mean {by_text[close[0]]!r}?" if close else "Give a list of names."
        raise LookaheadError(
            f"invert has {format_names(unknown)}, but the series are "
            f"{format_names(names)}. {hint}"
        )
    return frozenset(given)


def _other_frequency_errors(members: dict[Hashable, Member]) -> dict[Hashable, str]:
    """Return an error for each monitor that has another frequency than most."""
    groups = group_by_frequency({name: each.calendar for name, each in members.items()})
    return {
        name: f"Its monitor counts {members[name].calendar.unit}, but that of "
        f"{groups[0][0]!r} counts {members[groups[0][0]].calendar.unit}. Make a panel for "
        "each frequency."
        for names in groups[1:]
        for name in names
    }


def monitor_panel(
    data: pd.DataFrame,
    fit: Callable[[pd.Series], MonitorResults],
    *,
    invert: Iterable[Hashable] = (),
    n_jobs: int | None = 1,
    progress: bool = True,
) -> "MonitorPanelResults":
    """Fit a `TurnMonitor` to each of many series, to see which of them have turned.

    A series that fails does not stop the others. Its error is recorded, with a warning.

    Parameters
    ----------
    data : DataFrame
        Wide or long, as for `forecast_panel`. The series must have the same frequency, but
        may start and end on different dates.
    fit : callable
        A function that takes one Series and returns a `MonitorResults`, such as
        ``lambda y: TurnMonitor(ARIMA(y, order=(1, 1, 1), trend="t").fit()).fit()``. It may
        take logarithms. Make any other change, such as a growth rate, to `data` itself, or
        `append` cannot repeat it.
    invert : list of names, optional
        The series whose rise is a slowdown, such as unemployment.
    n_jobs : int or None, default 1
        The number of joblib workers; -1 for one per core.
    progress : bool, default True
        Whether to show a progress bar.

    Returns
    -------
    MonitorPanelResults
        The monitors, their phases, the diffusion index, and the errors of any that failed.
    """
    if not callable(fit):
        raise LookaheadError(
            "fit must be a function from one Series to a fitted monitor, such as "
            "lambda y: TurnMonitor(ARIMA(y, order=(1, 1, 1), trend='t').fit()).fit()."
        )
    panel = split_into_series(data)
    inverted = _check_invert(invert, panel.names)
    series = dict(zip(panel.names, panel.series, strict=True))
    require_one_frequency(series)
    panel = panel._replace(series=iter(series.values()))
    outcomes = run_on_each(functools.partial(fit_member, fit), panel, n_jobs, progress)
    # The user's function may have resampled some of the series.
    resampled = _other_frequency_errors(outcomes.values)
    warn_of_series(resampled, f"{len(resampled)} series are left out; see .errors.")
    members = {
        name: member._replace(warnings=tuple(outcomes.warnings[name]))
        for name, member in outcomes.values.items()
        if name not in resampled
    }
    errors = outcomes.errors | resampled
    return MonitorPanelResults(PanelFit(members, inverted, errors, panel.labels))


def _series_to_append(core: PanelFit, new: pd.DataFrame | pd.Series) -> Panel:
    """Return those series of `new` that have both a monitor and an observation."""
    known = core.members.keys() | core.errors.keys()
    if isinstance(new, pd.Series) and new.name is not None:
        # One row of a wide frame, as data.loc[date] gives it, or else one column.
        is_row = new.name not in known or known.issuperset(new.index)
        new = new.to_frame().T if is_row else new.to_frame()
    panel = split_into_series(new, core.labels)
    if unknown := [name for name in panel.names if name not in known]:
        message = (
            f"The panel has no series {format_names(unknown)}. Its series are "
            f"{format_names(list(core.members))}; to add others, call monitor_panel again."
        )
        if len(unknown) == len(panel.names):
            raise LookaheadError(message)
        warn(message)
    kept = {
        name: series
        for name, series in zip(panel.names, panel.series, strict=True)
        if name in core.members and series.count()
    }
    return Panel(list(kept), iter(kept.values()), panel.is_long)


def _extend_panel(core: PanelFit, panel: Panel) -> PanelFit:
    """Give each monitor its new rows, and warn of whatever the user would not expect."""
    from joblib import parallel_config

    def extend(series: pd.Series) -> tuple[Member, pd.Index]:
        return extend_member(core.members[series.name], series)

    # Sending a monitor to a worker would take longer than extending it here.
    with parallel_config(backend="sequential"):
        outcomes = run_on_each(extend, panel, 1, False)
    members, errors = dict(core.members), core.errors | outcomes.errors
    revised, warned = {}, {}
    for name, (member, revised_dates) in outcomes.values.items():
        errors.pop(name, None)
        fresh = [text for text in outcomes.warnings[name] if text not in member.warnings]
        members[name] = member._replace(warnings=(*member.warnings, *fresh))
        if fresh:
            warned[name] = fresh[0]
        if len(revised_dates):
            revised[name] = f"the value at {format_label(revised_dates[-1])}."
    warn_of_series(
        revised,
        f"Revisions to {len(revised)} series are ignored, so that no call changes. New "
        "values follow the unrevised ones, so a revised level or a new base year will look "
        "like growth. To use the revisions, call monitor_panel again.",
    )
    warn_of_series(warned, f"{len(warned)} series have new warnings; see .table.")
    return PanelFit(members, core.inverted, errors, core.labels)


class MonitorPanelResults:
    """The monitors of many series, as `monitor_panel` returns them.

    A series is *slowing* from the call of a peak to the call of the next trough, or from a
    trough to a peak if it is inverted. To keep a panel for next month, pickle it.
    """

    def __init__(self, core: PanelFit) -> None:
        self.core = core

    def __repr__(self) -> str:
        core = self.core
        return f"<Monitor panel: {len(core.members)} series, {len(core.errors)} failed>"

    @property
    def results(self) -> dict[Hashable, MonitorResults]:
        """The monitor of each series that has one, by name."""
        return {name: member.monitor for name, member in self.core.members.items()}

    @property
    def errors(self) -> dict[Hashable, str]:
        """The error message of each series that failed, by name.

        A series that failed in `append` keeps the monitor that it had.
        """
        return dict(self.core.errors)

    @property
    def phases(self) -> pd.DataFrame:
        """By date and series: 1 after a trough was called, and -1 after a peak.

        The sign is reversed for an inverted series, so -1 always means slowing. It is NaN
        before a series' first call and after its last observation.
        """
        return self.core.phases.copy()

    @property
    def diffusion(self) -> pd.Series:
        """By date, the share of series that are slowing, of those that have made a call.

        After its last observation, a series keeps its last phase.
        """
        return self.core.diffusion.copy()

    @property
    def table(self) -> pd.DataFrame:
        """Where each series stands, in a row of these columns.

        - ``phase``: "rising" or "falling", before any inversion.
        - ``since``: the date of the last call.
        - ``last``: the date of the last observation.
        - ``to_reverse``: the size of the move in the indicator that would reverse the call,
          as a share of the threshold. Near 0, the call is about to be reversed.
        - ``warnings``: any from the fit, and any shock set aside in the series' last year.

        Before a series' first call, ``phase``, ``since`` and ``to_reverse`` are missing.
        """
        members = self.core.members
        rows = [
            [
                _PHASE_AFTER[member.state.alarm],
                member.state.date,
                member.last_date,
                member.to_reverse,
                join_warnings(row_warnings(self.core, name)),
            ]
            for name, member in members.items()
        ]
        columns = ["phase", "since", "last", "to_reverse", "warnings"]
        return pd.DataFrame(rows, series_index(members), columns).astype(
            {"to_reverse": float}
        )

    def append(self, new: pd.DataFrame | pd.Series) -> "MonitorPanelResults":
        """Add new observations, keeping every model, lead, smoothing and threshold.

        Parameters
        ----------
        new : DataFrame or Series
            A wide or long frame, or one row or column of a wide one, in the units of the
            panel's data. Each series takes the values that follow its own last observation,
            so a late series can catch up, and the whole of an updated file will do.
            Revisions are ignored, with a warning.

        Returns
        -------
        MonitorPanelResults
            A new panel, in which every earlier call is the same as in this one.
        """
        self.core.require_members()
        return MonitorPanelResults(
            _extend_panel(self.core, _series_to_append(self.core, new))
        )

    def summary(self) -> Summary:
        """Return a briefing of one page: how many series are slowing, and the newest calls.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        self.core.require_members()
        return summarise_panel(self.core)

    def plot(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        *,
        shade: ChronologyLike | None = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot a heat map of the phases, with a row per series, above the diffusion index.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and the last date shown.
        shade : Series or "nber", optional
            A chronology, shaded from each peak to the next trough.
        fig, figsize : optional
            The figure to draw on, or the size in inches of a new one. By default the height
            grows with the number of series. Names that do not fit are omitted.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        self.core.require_members()
        return draw_panel(self.core, start, end, shade, fig, figsize)

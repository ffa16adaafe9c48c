"""`monitor_panel`, which watches many series for turning points, and its results."""

import functools
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._checks import MAX_LENGTH, check_integer
from ..._typing import ChronologyLike, DateLike, FigureSize
from ...data.frames import split_into_series
from ...evaluation.each_series import (
    join_warnings,
    run_on_each,
    series_index,
    warn_of_series,
)
from ...exceptions import LookaheadError, UnavailableError
from ...report.render.tables import Summary
from ...saving import storage
from ..monitor.monitor import MonitorResults
from .arguments import check_groups, check_labels, check_names
from .documents import dump_panel, load_panel
from .figure import draw_panel
from .member import Member, fit_member
from .new_data import append_to_panel, update_panel
from .phases import PanelFit, group_by_frequency, require_one_frequency
from .summary import row_warnings, summarise_panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PHASE_AFTER = {"trough": "rising", "peak": "falling", None: None}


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
    groups: Mapping[Any, Hashable] | pd.Series | None = None,
    labels: Mapping[Any, str] | pd.Series | None = None,
    stale_after: int | None = None,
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
        `update` and `append` cannot repeat it.
    invert : list of names, optional
        The series whose rise is a slowdown, such as unemployment. A mapping from names to
        True or False will also do.
    groups : dict or Series, optional
        The group of each series, such as "Prices". Each group gets a diffusion index, and
        they are shown in the order of this mapping. Series that it lacks form "Other".
    labels : dict or Series, optional
        The name to print for a series, in the briefing and the chart.
    stale_after : int, optional
        A series with no observation for this many periods leaves the diffusion index,
        until it has one again. By default it counts for ever, with its last phase.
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
    inverted = frozenset(check_names("invert", invert, panel.names))
    group_of, printed_names = (
        check_groups(groups, panel.names),
        check_labels(labels, panel.names),
    )
    if stale_after is not None:
        stale_after = check_integer("stale_after", stale_after, 1, MAX_LENGTH)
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
    return MonitorPanelResults(
        PanelFit(
            members, inverted, errors, panel.labels, group_of, printed_names, stale_after
        )
    )


class MonitorPanelResults:
    """The monitors of many series, as `monitor_panel` returns them.

    A series is *slowing* from the call of a peak to the call of the next trough, or from a
    trough to a peak if it is inverted. Next month, `load` the panel that `save` wrote,
    and `update` it.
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

        A series that failed in `update` or `append` keeps the monitor that it had.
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

        After its last observation, a series keeps its last phase, until `stale_after`
        periods have passed. So a series that is published late can revise the last values.
        """
        return self.core.diffusion.copy()

    @property
    def group_diffusion(self) -> pd.DataFrame:
        """The `diffusion` index by date and group."""
        if self.core.groups is None:
            raise UnavailableError(
                "This panel has no groups. Give monitor_panel a mapping from each series "
                "to its group, as groups=."
            )
        return self.core.group_diffusion.copy()

    @property
    def table(self) -> pd.DataFrame:
        """Where each series stands, in a row of these columns.

        - ``phase``: "rising" or "falling", before any inversion.
        - ``since``: the date of the last call.
        - ``last``: the date of the last observation.
        - ``to_reverse``: the size of the move in the indicator that would reverse the call,
          as a share of the threshold. Near 0, the call is about to be reversed.
        - ``warnings``: any from the fit, and any shock set aside in the series' last year.
        - ``new``: whether the call is new since the panel that this one was updated or
          appended from, whatever its date. In a first panel, no call is.
        - ``inverted`` and ``stale``: whether the series is.
        - ``slowing``: whether it counts as slowing in the last value of `diffusion`.
        - ``group`` and ``label``, if the panel has them.

        Before a series' first call, ``phase``, ``since`` and ``to_reverse`` are missing.
        """
        core, members = self.core, self.core.members
        rows = [
            [
                _PHASE_AFTER[member.state.alarm],
                member.state.date,
                member.last_date,
                member.to_reverse,
                join_warnings(row_warnings(core, name)),
            ]
            for name, member in members.items()
        ]
        columns = ["phase", "since", "last", "to_reverse", "warnings"]
        table = pd.DataFrame(rows, series_index(members), columns)
        flagged = {
            "new": set(core.new_calls),
            "inverted": core.inverted,
            "stale": set(core.stale_names),
            "slowing": {n for n in core.current_names if core.latest_phases[n] == -1},
        }
        for column, names in flagged.items():
            table[column] = [name in names for name in members]
        if core.groups is not None:
            table["group"] = [core.groups[name] for name in members]
        if core.printed_names is not None:
            table["label"] = [core.printed_name(name) for name in members]
        return table.astype({"to_reverse": float} | dict.fromkeys(flagged, bool))

    def update(self, data: pd.DataFrame | pd.Series) -> "MonitorPanelResults":
        """Take the newest vintage of each series, and keep every earlier call.

        Each monitor is updated as by `MonitorResults.update`: revisions inform the new
        values, and a new base year is no turn. No model or setting changes.

        Parameters
        ----------
        data : DataFrame or Series
            The whole file as it is now published, wide or long, or one column of it. A
            series that it lacks stays as it was. So does one whose data cannot be used,
            which is listed in `errors`.

        Returns
        -------
        MonitorPanelResults
            A new panel, whose ``table["new"]`` marks the calls made since this one.
        """
        return MonitorPanelResults(update_panel(self.core, data))

    def append(self, new: pd.DataFrame | pd.Series) -> "MonitorPanelResults":
        """Add new observations, keeping every model, lead, smoothing and threshold.

        Parameters
        ----------
        new : DataFrame or Series
            A wide or long frame, or one row or column of a wide one, in the units of the
            panel's data. Each series takes the values that follow its own last observation,
            so a late series can catch up, and the whole of an updated file will do.
            Revisions are ignored, with a warning; `update` uses them.

        Returns
        -------
        MonitorPanelResults
            A new panel, in which every earlier call is the same as in this one.
        """
        return MonitorPanelResults(append_to_panel(self.core, new))

    def summary(self, series: Iterable[Hashable] = ()) -> Summary:
        """Return a briefing of one page: how many series are slowing, and the newest calls.

        It opens with a line for each group, if there are any. A series' row has its latest
        published figure: its growth on a year before if it is modelled in differences of
        logarithms, and otherwise its value.

        Parameters
        ----------
        series : list of names, optional
            Headline series, which are listed first whether or not they have turned.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        self.core.require_members()
        return summarise_panel(self.core, check_names("series", series, self.core.names))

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

        The rows are ordered by group, if there are any.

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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the panel, with every monitor and its data, to one JSON file for `load`.

        Parameters
        ----------
        path : str or path
            The file to write. If writing fails, an existing file is left as it was.
        """
        storage.write(dump_panel(self.core), path, load_panel)

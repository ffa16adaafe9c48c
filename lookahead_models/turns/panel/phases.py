"""Put the phases of many monitors on one calendar, and count those that are slowing."""

import contextlib
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_CELLS, Array
from ...data.dates.calendar import Calendar
from ...data.dates.labels import parse_labels
from ...data.dates.timeline import with_offset
from ...data.frames import format_names
from ...evaluation.each_series import series_index
from ...exceptions import LookaheadError
from .member import Member

# Fewer observations than this may be evenly spaced by chance.
_ROWS_TO_SHOW_FREQUENCY = 6


def group_by_frequency(calendars: Mapping[Hashable, Calendar]) -> list[list[Hashable]]:
    """Return the names of the series of each frequency, with the largest group first."""
    groups = defaultdict(list)
    for name, calendar in calendars.items():
        groups[calendar.has_dates, calendar.per_year].append(name)
    return sorted(groups.values(), key=len, reverse=True)


def require_one_frequency(series: Mapping[Hashable, pd.Series]) -> None:
    """Raise an error that names the series, if they are observed at different frequencies.

    Only observed dates count: a quarterly series in a monthly frame is quarterly.
    """
    calendars = {}
    for name, each in series.items():
        observed = each.index[each.notna().to_numpy()]
        if len(observed) < _ROWS_TO_SHOW_FREQUENCY:
            continue
        # Faults in a series' dates are reported with that series, when it is fitted.
        with contextlib.suppress(LookaheadError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            calendar = Calendar(parse_labels(observed).sort_values())
            if not calendar.is_uneven:
                calendars[name] = calendar
    groups = group_by_frequency(calendars)
    if len(groups) > 1:
        found = (
            f"{calendars[names[0]].unit} for {format_names(names)}" for names in groups
        )
        raise LookaheadError(
            f"The series have different frequencies: {'; '.join(found)}. Make a panel for "
            "each frequency, or convert them to one, as data.resample('QS').mean() does to "
            "quarters."
        )


def _common_dates(base: Calendar, all_dates: list[pd.Index], keys: np.ndarray) -> pd.Index:
    """Return the dates with these period keys, stamped as `base` stamps its own."""
    own = base.every_date()
    if len(keys) == len(own):
        return own
    if base.months_per_period:
        positions = keys - base.period_keys(own[:1])[0]
        before, after = positions[positions < 0], positions[positions >= len(own)]
        dates = base.dates_at(before).append([own, base.dates_at(after)])
    else:
        every = own.append(all_dates)
        dates = every[np.unique(base.period_keys(every), return_index=True)[1]]
    return with_offset(dates, getattr(own, "freq", None))


def share_slowing(phases: pd.DataFrame) -> pd.Series:
    """Return, by date, the share of series in phase -1 among those that have a phase."""
    return ((phases == -1).sum(axis=1) / phases.count(axis=1)).astype(float)


def _last_row(table: pd.DataFrame) -> dict[Hashable, float]:
    return table.iloc[-1].to_dict() if len(table) else {}


class Changes(NamedTuple):
    """How a panel differs from the one that it was updated or appended from.

    Attributes
    ----------
    row : int
        The row of `phases` at which the earlier panel ended.
    phases : dict
        The phase of each series in that panel's last diffusion index. Data that come late
        revise the index at that date, so these are kept to quote it as it was.
    new_calls : tuple
        The series that have made a call since.
    rebased : tuple
        The series that have a new base year since.
    """

    row: int
    phases: dict[Hashable, float]
    new_calls: tuple[Hashable, ...]
    rebased: tuple[Hashable, ...]


@dataclass(frozen=True, eq=False)
class PanelFit:
    """The monitors and choices behind `MonitorPanelResults`.

    Attributes
    ----------
    members : dict
        The series that have a monitor, in the order of the data.
    inverted : frozenset
        The names of the series whose rise is a slowdown.
    errors : dict
        Why a series has no monitor, or why its monitor could not take the latest rows.
    labels : Index or None
        The frame's dates as the user wrote them, which help to read later ones.
    groups : dict or None
        The group of every series. Groups are shown in the order in which they first come.
    printed_names : dict or None
        The argument `labels` of `monitor_panel`.
    stale_after : int or None
        The number of periods without an observation after which a series does not count.
    changes : Changes or None
        None for a panel that `monitor_panel` has just made.
    """

    members: dict[Hashable, Member]
    inverted: frozenset[Hashable]
    errors: dict[Hashable, str]
    labels: pd.Index | None
    groups: dict[Hashable, Hashable] | None = None
    printed_names: dict[Hashable, str] | None = None
    stale_after: int | None = None
    changes: Changes | None = None

    @property
    def names(self) -> list[Hashable]:
        """The names of all series, with those that have no monitor last."""
        return list(self.members | self.errors)

    def printed_name(self, name: Hashable) -> str:
        """Return what the briefing and the chart call a series."""
        return (self.printed_names or {}).get(name, str(name))

    @cached_property
    def names_by_group(self) -> dict[Hashable, list[Hashable]]:
        """The series of each group that have a monitor. It is empty without groups."""
        by_group: dict[Hashable, list[Hashable]] = {}
        for name, group in (self.groups or {}).items():
            by_group.setdefault(group, []).extend([name] if name in self.members else [])
        return by_group

    @property
    def new_calls(self) -> tuple[Hashable, ...]:
        """The series whose call is new since the earlier panel, if there was one."""
        return () if self.changes is None else self.changes.new_calls

    @cached_property
    def _common_calendar(self) -> tuple[pd.Index, Array, list[Array]]:
        """The dates of all series, their period keys, and each series' own keys."""
        members = self.members.values()
        # Series may stamp a month differently, as by its first day and its last, so they
        # are aligned by the period keys of the longest.
        base = max((each.calendar for each in members), key=lambda each: each.size)
        all_dates = [each.calendar.every_date() for each in members]
        all_keys = [base.period_keys(dates) for dates in all_dates]
        keys = np.unique(np.concatenate(all_keys))
        count = int(keys[-1] - keys[0]) + 1 if base.months_per_period else len(keys)
        if count * len(members) > MAX_CELLS:
            raise LookaheadError(
                f"{len(members):,} series over {count:,} periods exceed the limit of "
                f"{MAX_CELLS:,} values in a panel. Check their dates, or split the panel."
            )
        if base.months_per_period:
            keys = np.arange(keys[0], keys[-1] + 1)
        return _common_dates(base, all_dates, keys), keys, all_keys

    def _by_date(self, values_of: Callable[[Member], np.ndarray]) -> pd.DataFrame:
        """Put each series' values, which are by position, on the dates of all."""
        columns = series_index(self.members)
        if not self.members:
            return pd.DataFrame(columns=columns, dtype=float)
        dates, keys, all_keys = self._common_calendar
        table = np.full((len(keys), len(columns)), np.nan)
        for column, member in enumerate(self.members.values()):
            values = values_of(member)
            table[np.searchsorted(keys, all_keys[column][: len(values)]), column] = values
        return pd.DataFrame(table, dates, columns)

    @cached_property
    def _periods_unobserved(self) -> pd.DataFrame:
        """By date and series, the periods since an observation; NaN before the first."""
        is_observed = self._by_date(lambda member: member.monitor.core.is_observed) == 1
        rows = np.arange(len(is_observed))[:, None]
        return rows - (rows * is_observed).where(is_observed).ffill()

    @cached_property
    def _carried_phases(self) -> pd.DataFrame:
        """The `phases`, in which a series keeps its last one until the panel ends."""
        signs = [-1 if name in self.inverted else 1 for name in self.members]
        return self._by_date(lambda member: member.phases).ffill() * np.array(signs)

    @cached_property
    def phases(self) -> pd.DataFrame:
        """The phase of each series at each date, with the sign reversed if inverted."""
        has_not_ended = self._by_date(lambda each: np.ones(len(each.phases))).bfill() == 1
        return self._carried_phases.where(has_not_ended)

    @cached_property
    def counted_phases(self) -> pd.DataFrame:
        """By date, the phases that count in the diffusion index."""
        if self.stale_after is None:
            return self._carried_phases
        return self._carried_phases.mask(self._periods_unobserved >= self.stale_after)

    @cached_property
    def latest_phases(self) -> dict[Hashable, float]:
        """Each series' phase at its last observation, even if it is stale."""
        return _last_row(self._carried_phases)

    @cached_property
    def periods_behind(self) -> dict[Hashable, float]:
        """The periods from each series' last observation to the end of the panel."""
        return _last_row(self._periods_unobserved)

    @cached_property
    def stale_names(self) -> list[Hashable]:
        """The series that have left the diffusion index by the panel's last date."""
        limit = self.stale_after or np.inf
        return [name for name, count in self.periods_behind.items() if count >= limit]

    @cached_property
    def current_names(self) -> list[Hashable]:
        """The series that have a monitor and are not stale."""
        stale = set(self.stale_names)
        return [name for name in self.members if name not in stale]

    @cached_property
    def calendar(self) -> Calendar:
        """The calendar of `phases`."""
        return Calendar(self.phases.index)

    @cached_property
    def diffusion(self) -> pd.Series:
        """The share of series in phase -1, among those that count."""
        return share_slowing(self.counted_phases).rename("diffusion")

    @cached_property
    def group_diffusion(self) -> pd.DataFrame:
        """The same share, with a column for each group."""
        shares = {
            group: share_slowing(self.counted_phases[names])
            for group, names in self.names_by_group.items()
        }
        return pd.DataFrame(shares).rename_axis(columns="group")

    def require_members(self) -> None:
        """Raise an error if every series has failed."""
        if not self.members:
            name, message = next(iter(self.errors.items()))
            raise LookaheadError(
                f"Every series failed, so the panel is empty; see .errors. The first, "
                f"{name!r}: {message}"
            )

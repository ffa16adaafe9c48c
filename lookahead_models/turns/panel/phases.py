"""Put the phases of many monitors on one calendar, and count those that are slowing."""

import contextlib
import warnings
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...data.dates.calendar import Calendar
from ...data.dates.labels import parse_labels
from ...data.dates.timeline import with_offset
from ...data.frames import format_names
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
        The dates of a wide frame as the user wrote them, which help to read later ones.
    """

    members: dict[Hashable, Member]
    inverted: frozenset[Hashable]
    errors: dict[Hashable, str]
    labels: pd.Index | None

    @cached_property
    def phases(self) -> pd.DataFrame:
        """The phase of each series at each date, with the sign reversed if inverted."""
        members = self.members.values()
        columns = pd.Index(list(self.members), name="unique_id", tupleize_cols=False)
        if not members:
            return pd.DataFrame(columns=columns, dtype=float)
        # Series may stamp a month differently, as by its first day and its last, so they
        # are aligned by the period keys of the longest.
        base = max((each.calendar for each in members), key=lambda each: each.size)
        all_dates = [each.calendar.every_date() for each in members]
        all_keys = [base.period_keys(dates) for dates in all_dates]
        keys = np.unique(np.concatenate(all_keys))
        if base.months_per_period:
            keys = np.arange(keys[0], keys[-1] + 1)
        phases = np.full((len(keys), len(columns)), np.nan)
        for column, (name, member) in enumerate(self.members.items()):
            own_keys = all_keys[column][: len(member.phases)]
            first, last = np.searchsorted(keys, own_keys[[0, -1]])
            # On a date that only other series have, a series keeps its phase.
            latest = np.searchsorted(own_keys, keys[first : last + 1], "right") - 1
            sign = -1 if name in self.inverted else 1
            phases[first : last + 1, column] = sign * member.phases[latest]
        return pd.DataFrame(phases, _common_dates(base, all_dates, keys), columns)

    @cached_property
    def calendar(self) -> Calendar:
        """The calendar of `phases`."""
        return Calendar(self.phases.index)

    @cached_property
    def diffusion(self) -> pd.Series:
        """The share of series in phase -1, among those that have made a call."""
        carried = self.phases.ffill()
        share = (carried == -1).sum(axis=1) / carried.count(axis=1)
        return share.astype(float).rename("diffusion")

    def require_members(self) -> None:
        """Raise an error if every series has failed."""
        if not self.members:
            name, message = next(iter(self.errors.items()))
            raise LookaheadError(
                f"Every series failed, so the panel is empty; see .errors. The first, "
                f"{name!r}: {message}"
            )

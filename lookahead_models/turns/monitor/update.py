"""Give a monitor the newest vintage of its data, and keep what it has called."""

from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Array
from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label, is_dated, is_years
from ...data.sample import as_frame, has_index, has_observation, read_values
from ...data.vintages.agreement import warn_if_unrelated
from ...data.vintages.base_year import SAME_BASE, BaseChange, Bases
from ...exceptions import LookaheadError, warn
from .fit import MonitorFit, series_and_regressors

# A vintage may start late if that moves the indicator by less than this share of the
# threshold.
_HARMLESS_MOVE = 0.1


def require_same_calendar(calendar: Calendar, dates: pd.Index) -> None:
    """Raise an error if new dates are of another kind or frequency than a monitor's."""
    has_dates = is_dated(dates) or is_years(dates)
    if has_dates != calendar.has_dates or (
        not has_dates and dates.dtype.kind != calendar.dates.dtype.kind
    ):
        raise LookaheadError(
            f"The new rows start at {format_label(dates[0])}, but the series ends at "
            f"{format_label(calendar.dates[-1])}. Index them as the monitor's data were."
        )
    # One or two timestamps do not show a frequency.
    if len(dates) > 2 or isinstance(dates, pd.PeriodIndex):
        new = Calendar(dates)
        if calendar.months_per_period and new.per_year != calendar.per_year:
            raise LookaheadError(
                f"The new rows are {new.unit}, but the monitor counts {calendar.unit}. "
                "Give them at the monitor's frequency."
            )


def _rows_of(calendar: Calendar, dates: pd.Index) -> np.ndarray:
    """Return the calendar's row for each date, or -1."""
    keys = pd.Index(calendar.period_keys(calendar.dates))
    return keys.get_indexer(calendar.period_keys(dates))


def _joint_calendar(own: Calendar, given: Calendar, is_used: np.ndarray) -> Calendar:
    """Return the monitor's calendar, with a row for each of the vintage's used rows."""
    keys = own.period_keys(given.dates)
    is_new = keys > own.period_keys(own.dates[-1:])[0]
    is_new[np.flatnonzero(is_used).max(initial=-1) + 1 :] = False
    joint = own
    if is_new.any():
        # Labels that are text are continued as text.
        labels = given.dates if own.labels is own.dates else given.labels
        joint = own.followed_by(labels[is_new], int(is_new.sum()))
    dates = given.dates[is_used]
    if (_rows_of(joint, dates) < 0).any():
        # The vintage has filled in dates that the monitor's index skipped.
        joint = Calendar(joint.every_date())
    if (is_stray := _rows_of(joint, dates) < 0).any():
        raise LookaheadError(
            f"The data have a value at {format_label(dates[is_stray][0])}, which is not "
            f"one of the monitor's {own.unit}. Drop it, or use apply() for other data."
        )
    return joint


def _with_vintage(fitted: WrappedModel, data: Any, exog: Any) -> WrappedModel:
    """Return the model on a vintage, in which each date keeps its position."""
    sample = fitted.require_sample()
    own, names = sample.calendar, fitted.names if fitted.process.shape else None
    values, index = read_values(data, names, fitted.named)
    if not has_index(data) and not own.has_dates:
        index = own.index(0, len(values))
    given = Calendar(index)
    given.warn_of_doubt()
    require_same_calendar(own, given.dates)
    first_key = own.period_keys(own.dates[:1])[0]
    is_used = has_observation(values) & (own.period_keys(given.dates) >= first_key)
    joint = _joint_calendar(own, given, is_used)
    aligned = np.full((len(joint.labels), *values.shape[1:]), np.nan)
    aligned[_rows_of(joint, given.dates[is_used])] = values[is_used]
    if exog is not None and not has_index(exog) and len(exog) == len(values):
        # Its rows are those of the vintage, which may start before the monitor's sample.
        exog = as_frame(exog, "exog").set_axis(given.dates)
    vintage = pd.DataFrame(aligned, joint.labels, None if names is None else list(names))
    revised = fitted.with_new_data(vintage, exog)
    # Without dates, a time trend would start again.
    return replace(
        revised, sample=replace(revised.require_sample(), trend_offset=sample.trend_offset)
    )


def _require_whole(monitor: MonitorFit, revised: MonitorFit) -> None:
    """Raise an error if a vintage ends too early, or starts too late for the indicator."""
    sample, vintage = monitor.sample_on_fitted_base, revised.fitted.require_sample()
    date_at, last = vintage.calendar.format_position, monitor.last_position
    if revised.last_position < last:
        raise LookaheadError(
            f"The data end at {date_at(revised.last_position)}, but the monitor has "
            f"already seen {date_at(last)}. update() takes the newest vintage. To run the "
            "monitor on an older one, use apply()."
        )
    first = int(np.argmax(has_observation(vintage.with_absent_dates(vintage.values))))
    positions = sample.calendar.positions
    is_lost = (np.arange(len(sample.values)) if positions is None else positions) < first
    if not has_observation(sample.values[is_lost]).any():
        return
    # Try the same late start on the monitor's own data, where the right value is known.
    shortened = sample.values.copy()
    shortened[is_lost] = np.nan
    value = monitor.indicator_on(replace(sample, values=shortened)).values[last]
    move = abs(value - monitor.revised_indicator.values[last])
    if not move < _HARMLESS_MOVE * monitor.chosen.threshold:
        raise LookaheadError(
            f"The data start at {date_at(first)}, and the indicator needs a longer "
            f"history. Give update() the whole vintage, from {date_at(0)} on, or give only "
            "the new observations to append()."
        )


def warn_of_unmeasured_base(vintage: str) -> None:
    """Warn that the `vintage` so described may be on a base that cannot be converted."""
    warn(
        f"{vintage} may have a new base year that cannot be measured, which would move the "
        "indicator. If the data are changes in a series, model the series itself, with a "
        "difference."
    )


def _by_column(monitor: MonitorFit, revised: MonitorFit) -> list[Array]:
    """Return both vintages of each series and regressor, at the earlier one's dates."""
    earlier, later = (
        sample.with_absent_dates(series_and_regressors(sample)).T
        for sample in (monitor.fitted.require_sample(), revised.fitted.require_sample())
    )
    pairs = zip(earlier, later, strict=True)
    return [np.column_stack([old, new[: len(old)]]) for old, new in pairs]


def _to_fitted_base(monitor: MonitorFit, vintages: list[Array]) -> tuple[BaseChange, ...]:
    """Return what takes each of the later `vintages` to the base year of the model."""
    # The transform does not apply to regressors.
    transforms = [monitor.fitted.transform] * len(monitor.fitted.names)
    bases = [Bases(both, scale) for both, scale in zip_longest(vintages, transforms)]
    if any(each.doubts for each in bases):
        warn_of_unmeasured_base("The new vintage")
    changes = [each.between(1, 0) for each in bases]
    if all(change == SAME_BASE for change in changes):
        return monitor.to_fitted_base
    so_far = monitor.to_fitted_base or [SAME_BASE] * len(changes)
    pairs = zip(changes, so_far, strict=True)
    return tuple(change.then(rest) for change, rest in pairs)


def update_monitor(monitor: MonitorFit, data: Any, exog: Any) -> MonitorFit:
    """Return the monitor on a new vintage, with the indicator's values so far kept."""
    revised = replace(monitor, fitted=_with_vintage(monitor.fitted, data, exog))
    _require_whole(monitor, revised)
    vintages = _by_column(monitor, revised)
    for name, both in zip(monitor.fitted.names, vintages, strict=False):
        warn_if_unrelated(name, *both.T)
    already_kept = 0 if monitor.real_time is None else len(monitor.real_time)
    # Empty rows after the last observation are left open, for values that come late.
    stop = max(already_kept, monitor.last_position + 1)
    outliers = [t for t in monitor.revised_indicator.outliers if already_kept <= t < stop]
    return replace(
        revised,
        real_time=monitor.indicator.values[:stop],
        real_time_outliers=(*monitor.real_time_outliers, *map(int, outliers)),
        was_updated=not monitor.was_replayed,
        to_fitted_base=_to_fitted_base(monitor, vintages),
    )

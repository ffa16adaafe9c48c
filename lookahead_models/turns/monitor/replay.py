"""Run a monitor on each vintage of its series, as it would have run at the time."""

from dataclasses import replace

import numpy as np

from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_date_list, format_label
from ...data.vintages.archive import Vintages
from ...data.vintages.base_year import SAME_BASE, BaseChange, find_base_change
from ...evaluation.backtest.real_time import RealTimeData, align_vintages
from ...exceptions import LookaheadError, warn
from .fit import MonitorFit
from .update import warn_of_unmeasured_base


def _to_fitted_base(monitor: MonitorFit, data: RealTimeData) -> list[BaseChange]:
    """Return what takes each vintage to the base year of the monitor's coefficients.

    The monitor's own sample is linked to the vintage that is most like it.
    """
    sample, transform = monitor.fitted.require_sample(), monitor.fitted.transform
    own = sample.with_absent_dates(sample.values)[: len(data.values)]
    shared = data.values[: len(own)]
    distances = np.ma.masked_invalid(np.abs(shared - own[:, None])).mean(axis=0)
    nearest = int(distances.argmin())
    link = find_base_change(own, shared[:, nearest], transform) or SAME_BASE
    earlier_changes, *_ = monitor.to_fitted_base or (SAME_BASE,)
    from_nearest = link.reversed().then(earlier_changes)
    if doubts := data.bases.doubts:
        names = format_date_list([data.name(vintage) for vintage in doubts])
        warn_of_unmeasured_base(f"The vintage of {names}")
    return [
        data.bases.between(vintage, nearest).then(from_nearest)
        for vintage in range(shared.shape[1])
    ]


def replay_monitor(monitor: MonitorFit, vintages: Vintages) -> MonitorFit:
    """Return the monitor on the latest vintage, with its real-time indicator."""
    data = align_vintages(monitor.fitted, vintages)
    latest = data.model.require_sample()
    dates, indicator = latest.calendar.labels, np.full(len(latest.values), np.nan)
    origins = np.flatnonzero(data.origin_vintages >= 0)
    changes, outliers = _to_fitted_base(monitor, data), []
    for origin in origins:
        vintage = data.origin_vintages[origin]
        rows = slice(data.first_position(vintage), origin + 1)
        sample = replace(
            latest,
            values=changes[vintage].convert(data.values[rows, vintage]),
            calendar=Calendar(dates[rows]),
            exog=None if latest.exog is None else latest.exog[rows],
            # A time trend keeps its dates in a vintage that starts late.
            trend_offset=latest.trend_offset + rows.start,
        )
        known = monitor.indicator_on(sample)
        indicator[origin] = known.values[-1]
        if origin - rows.start in known.outliers:
            outliers.append(int(origin))
    if np.isnan(indicator).all():
        raise LookaheadError(
            f"No vintage has enough observations from {format_label(dates[0])} on to give "
            "the indicator a value. Give longer vintages, or a smaller smooth=."
        )
    first = int(np.argmax(~np.isnan(indicator)))
    if len(gaps := first + np.flatnonzero(np.isnan(indicator[first:]))):
        warn(
            f"The indicator has no real-time value at {len(gaps)} date(s), because no "
            "vintage of sufficient length ends there: "
            f"{format_date_list([format_label(date) for date in dates[gaps]])}. An alarm "
            "can come at the next date at the earliest."
        )
    # The only regressors that a replay allows are deterministic terms, which have no base.
    to_fitted_base = (changes[-1], *[SAME_BASE] * len(data.model.exog_names))
    return replace(
        monitor,
        fitted=data.model,
        real_time=indicator,
        real_time_outliers=tuple(outliers),
        was_updated=False,
        to_fitted_base=() if changes[-1] == SAME_BASE else to_fitted_base,
    )

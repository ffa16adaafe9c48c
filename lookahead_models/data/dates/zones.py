"""The time zone whose clock a series of timestamps keeps."""

import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

# Tried first, since a sample's clock changes seldom single out one zone.
_COMMON = (
    *("UTC", "Europe/London", "Europe/Berlin", "Europe/Athens", "America/New_York"),
    *("America/Chicago", "America/Denver", "America/Los_Angeles", "Australia/Sydney"),
    "Pacific/Auckland",
)


def ticks_per_day(dates: pd.DatetimeIndex) -> int:
    """Return the length of a day in the unit of `dates`."""
    return int(np.timedelta64(1, "D") // np.timedelta64(1, dates.unit))


def local_ticks(dates: pd.DatetimeIndex, zone: Any) -> np.ndarray:
    """Return what a clock in `zone` showed; timestamps without a zone count as UTC."""
    if zone is None:
        return dates.asi8
    there = (dates if dates.tz else dates.tz_localize("UTC")).tz_convert(zone)
    ticks, day = there.tz_localize(None).asi8, ticks_per_day(dates)
    late = ticks % day == day // 24
    if late.any() and not (ticks % day)[~late].any():
        # Where clocks go forward at midnight, that day starts at one.
        before = (there - pd.Timedelta(seconds=1)).tz_localize(None).as_unit(dates.unit)
        return np.where(
            late & (before.asi8 // day < ticks // day), ticks - day // 24, ticks
        )
    return ticks


def from_ticks(ticks: np.ndarray, zone: Any, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Invert `local_ticks`, to timestamps of the same kind as `like`."""
    dates = pd.DatetimeIndex(ticks.view(f"M8[{like.unit}]"))
    if zone is None and like.tz is None:
        return dates
    summer = np.ones(len(dates), dtype=bool)
    return dates.tz_localize(zone or "UTC", summer, "shift_forward").tz_convert(like.tz)


def home_zone(dates: pd.DatetimeIndex) -> Any:
    """Return the zone in which `dates` fall at the fewest times of day.

    That is their own, unless local dates were stored in another, such as UTC.
    """
    day = ticks_per_day(dates)
    if len(dates) > 20_000:
        dates = dates[np.sort(np.random.default_rng(0).choice(len(dates), 20_000, False))]

    def times(zone: Any) -> np.ndarray:
        return np.unique(local_ticks(dates, zone) % day)

    def merit(zone: Any) -> tuple[int, bool]:
        found = times(zone)
        return len(found), bool(found.any())

    own = times(dates.tz)
    if len(own) == 1 or not np.isin((own + day // 24) % day, own).any():
        return dates.tz
    best = min((dates.tz, *_COMMON), key=merit)
    if len(own) <= 3 and merit(best)[0] > 1 and np.diff(dates.asi8).min() > day // 2:
        best = min(
            (best, *filter(_is_known, sorted(zoneinfo.available_timezones()))), key=merit
        )
    return best if merit(best)[0] < len(own) else dates.tz


def _is_known(zone: str) -> bool:
    """Tell whether pandas, which may have its own table of zones, has this one."""
    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError):
        return False
    return True

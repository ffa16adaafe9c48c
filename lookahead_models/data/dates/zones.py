"""Find the time zone in which timestamps are regular, and convert to and from its clock.

Daily data stamped at midnight in New York but stored in UTC fall at 04:00 in summer and
05:00 in winter. They are evenly spaced only on New York's clock.
"""

import datetime
import zoneinfo

import numpy as np
import pandas as pd

Zone = datetime.tzinfo | str | None

# Tried first, since a sample's clock changes seldom single out one zone.
_COMMON_ZONES = (
    "UTC",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Australia/Sydney",
    "Pacific/Auckland",
)
# Longer samples are thinned, because every candidate zone converts every date.
_MAX_DATES_EXAMINED = 20_000


def ticks_per_day(dates: pd.DatetimeIndex) -> int:
    """Return the length of a day in the unit of `dates`."""
    return int(np.timedelta64(1, "D") // np.timedelta64(1, dates.unit))


def to_local_ticks(dates: pd.DatetimeIndex, zone: Zone) -> np.ndarray:
    """Return what a clock in `zone` showed; timestamps without a zone count as UTC."""
    if zone is None:
        return dates.asi8
    local = (dates if dates.tz else dates.tz_localize("UTC")).tz_convert(zone)
    ticks, day = local.tz_localize(None).asi8, ticks_per_day(dates)
    hour = day // 24
    at_one_am = ticks % day == hour
    if at_one_am.any() and not (ticks % day)[~at_one_am].any():
        # Where clocks go forward at midnight, that day starts at 01:00. Among dates
        # that are otherwise all at midnight, count it as midnight too.
        just_before = (local - pd.Timedelta(seconds=1)).tz_localize(None)
        starts_the_day = just_before.as_unit(dates.unit).asi8 // day < ticks // day
        return np.where(at_one_am & starts_the_day, ticks - hour, ticks)
    return ticks


def from_local_ticks(
    ticks: np.ndarray, zone: Zone, like: pd.DatetimeIndex
) -> pd.DatetimeIndex:
    """Invert `to_local_ticks`, giving timestamps with the unit and time zone of `like`."""
    dates = pd.DatetimeIndex(ticks.view(f"M8[{like.unit}]"))
    if zone is None and like.tz is None:
        return dates
    # An hour that occurs twice, when clocks go back, is read as summer time.
    is_summer_time = np.ones(len(dates), dtype=bool)
    local = dates.tz_localize(
        zone or "UTC", ambiguous=is_summer_time, nonexistent="shift_forward"
    )
    return local.tz_convert(like.tz)


def infer_local_zone(dates: pd.DatetimeIndex) -> Zone:
    """Return the zone in which `dates` fall at the fewest distinct times of day.

    That is the zone of the index, unless local dates were stored in another, such as UTC.
    """
    day = ticks_per_day(dates)
    if len(dates) > _MAX_DATES_EXAMINED:
        # At random, since every n-th row could keep hitting the same time of day.
        rng = np.random.default_rng(0)
        dates = dates[np.sort(rng.choice(len(dates), _MAX_DATES_EXAMINED, replace=False))]

    def times_of_day(zone: Zone) -> np.ndarray:
        return np.unique(to_local_ticks(dates, zone) % day)

    def irregularity(zone: Zone) -> tuple[int, bool]:
        """Rank a zone by its number of times of day; midnight wins a tie."""
        times = times_of_day(zone)
        return len(times), bool(times.any())

    # Only two times of day that are an hour apart can be due to daylight saving.
    stored_times = times_of_day(dates.tz)
    an_hour_later = (stored_times + day // 24) % day
    if len(stored_times) == 1 or not np.isin(an_hour_later, stored_times).any():
        return dates.tz
    best = min((dates.tz, *_COMMON_ZONES), key=irregularity)
    # Trying every zone is slow, so do it only where one time of day is to be expected:
    # for daily or sparser data that no common zone has reduced to one.
    if (
        len(stored_times) <= 3
        and len(times_of_day(best)) > 1
        and np.diff(dates.asi8).min() > day // 2
    ):
        all_zones = filter(_is_known_to_pandas, sorted(zoneinfo.available_timezones()))
        best = min((best, *all_zones), key=irregularity)
    return best if len(times_of_day(best)) < len(stored_times) else dates.tz


def _is_known_to_pandas(zone: str) -> bool:
    """Tell whether pandas, which may have its own table of zones, has this one."""
    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError):
        return False
    return True

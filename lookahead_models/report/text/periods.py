"""Write a date as the month, quarter or year that it stands for."""

from typing import Any

import pandas as pd

from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label, wall_clock

_PERIOD_FREQUENCIES: dict[int | None, str] = {1: "M", 3: "Q", 12: "Y"}


def format_period(label: Any, calendar: Calendar) -> str:
    """Return a date of `calendar` as "2020-04", "2020Q2" or "2020", if it is one of those.

    `label` is a date, or one of the user's own labels, such as the text "4/1/2020".
    """
    frequency = _PERIOD_FREQUENCIES.get(calendar.months_per_period)
    if calendar.labels is not calendar.dates and label in calendar.labels:
        label = calendar.dates[calendar.labels.get_loc(label)]
    if frequency is None or not isinstance(label, pd.Timestamp):
        return format_label(label)
    return str(wall_clock(pd.DatetimeIndex([label])).to_period(frequency)[0])

"""Lengths of time whose number of periods depends on the data's frequency."""

from typing import NamedTuple

from ..data.dates.calendar import Calendar

# By default, an alarm may come this many months before a turn and still count as a hit.
EARLY_MONTHS = 6


class RateSpan(NamedTuple):
    """The number of periods per which false alarms are quoted, and the words for it."""

    periods: float
    text: str


def periods_per_year(calendar: Calendar | None) -> float:
    """Return the data's frequency. Data that have none count as quarterly."""
    return (calendar.per_year if calendar else None) or 4


def months_to_periods(months: float, calendar: Calendar | None) -> int:
    """Return the whole number of the data's periods that is nearest to `months`."""
    return round(months * periods_per_year(calendar) / 12)


def rate_span(calendar: Calendar | None) -> RateSpan:
    """Return a decade, or 100 periods if the data have no frequency."""
    if calendar and calendar.per_year:
        return RateSpan(10 * calendar.per_year, "a decade")
    return RateSpan(100.0, "per 100 periods")

"""True calendars, built without the code under test, and ways to spell their dates."""

import datetime

import numpy as np
import pandas as pd
from pandas import offsets


def bare(dates):
    return pd.DatetimeIndex(list(dates))


def by(offset, tz=None):
    return lambda start, count: bare(
        pd.date_range(start, periods=count, freq=offset, tz=tz)
    )


def day_of_month(day, shift=lambda date: date):
    def make(start, count):
        months = pd.period_range(start, periods=count, freq="M")
        return bare(
            shift(m.start_time.replace(day=min(day, m.days_in_month))) for m in months
        )

    return make


def weeks_of(pattern):
    def make(start, count):
        return start + pd.to_timedelta(7 * np.cumsum(np.resize(pattern, count)), "D")

    return make


def retail_months(start, count):
    """The National Retail Federation's 4-5-4 months, with their 53rd weeks."""
    year = offsets.FY5253(weekday=5, startingMonth=1, variation="nearest")
    ends = pd.date_range(start, periods=count // 12 + 1, freq=year)
    weeks = np.cumsum([0, *[4, 5, 4] * 4])[:12]
    return bare(end + pd.Timedelta(weeks=week) for end in ends for week in weeks)[:count]


def stored(make, zone, kept_in):
    return lambda start, count: make(start, count).tz_localize(zone).tz_convert(kept_in)


MONTHS, QUARTERS = by(offsets.MonthBegin()), by(offsets.QuarterBegin(startingMonth=1))
CALENDARS = {
    "month starts": MONTHS,
    "month ends": by(offsets.MonthEnd()),
    "quarter starts": QUARTERS,
    "fiscal quarter ends": by(offsets.QuarterEnd(startingMonth=1)),
    "half-years": by(offsets.MonthEnd(6)),
    "years to June": by(offsets.YearEnd(month=6)),
    "the 15th": day_of_month(15),
    "the 30th": day_of_month(30),
    "the 10th or the next weekday": day_of_month(10, offsets.BDay().rollforward),
    "first weekdays": by(offsets.BMonthBegin()),
    "last weekdays": by(offsets.BMonthEnd()),
    "third Fridays": by(offsets.WeekOfMonth(week=2, weekday=4)),
    "last Wednesdays": by(offsets.LastWeekOfMonth(weekday=2)),
    "the 15th and the last": by(offsets.SemiMonthEnd()),
    "the 1st and the 16th": by(offsets.SemiMonthBegin(day_of_month=16)),
    "4-4-5": weeks_of([4, 4, 5]),
    "5-4-4": weeks_of([5, 4, 4]),
    "4-5-4 with 53rd weeks": retail_months,
    "13-week quarters": by(
        offsets.FY5253Quarter(
            weekday=5, startingMonth=9, qtr_with_extra_week=4, variation="last"
        )
    ),
    "four weeks": by("28D"),
    "fortnights": by("14D"),
    "weeks": by("W-FRI"),
    "days": by("D"),
    "Monday to Saturday": by(offsets.CDay(weekmask="1111110")),
    "Sunday to Thursday": by(offsets.CDay(weekmask="1111001")),
    "Monday to Thursday": by(offsets.CDay(weekmask="1111000")),
    "Tuesdays and Fridays": by(offsets.CDay(weekmask="0100100")),
    "office hours": by(offsets.BusinessHour()),
    "quarter hours": by("15min"),
    "local days": by("D", "America/New_York"),
    "local weeks": by("W-SUN", "Australia/Sydney"),
    "elapsed hours": by("300min", "Europe/Paris"),
    "London months in UTC": stored(MONTHS, "Europe/London", "UTC"),
    "Berlin months in UTC, with no zone": stored(MONTHS, "Europe/Berlin", None),
    "New York weeks in UTC": stored(by("W-MON"), "America/New_York", "UTC"),
    "UTC months in Chicago": stored(MONTHS, "UTC", "America/Chicago"),
    "UTC weeks in Zurich": stored(by("W-WED"), "UTC", "Europe/Zurich"),
}


def text(layout):
    return lambda dates: pd.Index(dates.strftime(layout))


def each(spell):
    return lambda dates: pd.Index([spell(date) for date in dates])


def serial(dates):
    return pd.Index((dates - pd.Timestamp("1899-12-30")).days)


GERMAN = [
    "Jan",
    "Feb",
    "Mär",
    "Apr",
    "Mai",
    "Jun",
    "Jul",
    "Aug",
    "Sep",
    "Okt",
    "Nov",
    "Dez",
]
DAY_SPELLINGS = {
    "Eurostat": text("%YM%mD%d"),
    "ISO": text("%Y-%m-%d"),
    "with a time": text("%Y-%m-%dT00:00:00Z"),
    "day first": text("%d/%m/%Y"),
    "month first": each(lambda d: f"{d.month}/{d.day}/{d.year}"),
    "dotted, short year": text("%d.%m.%y"),
    "31-Jan-65": text("%d-%b-%y"),
    "January 31, 1965": text("%B %d, %Y"),
    "19650131": each(lambda d: int(d.strftime("%Y%m%d"))),
    "date objects": lambda dates: pd.Index(dates.date),
    "three levels": lambda d: pd.MultiIndex.from_arrays([d.year, d.month, d.day]),
}
# For each spelling of a period: how to list true dates, and how to write them.
PERIOD_SPELLINGS = {
    "1991-01": (MONTHS, text("%Y-%m")),
    "1991M1": (MONTHS, each(lambda d: f"{d.year}m{d.month}")),
    "1991:01": (MONTHS, text("%Y:%m")),
    "01/1991": (MONTHS, text("%m/%Y")),
    "1991.1 to 1991.12": (MONTHS, each(lambda d: f"{d.year}.{d.month}")),
    "1991.01 as a number": (MONTHS, each(lambda d: d.year + d.month / 100)),
    "mid-month decimals": (MONTHS, each(lambda d: round(d.year + (d.month - 0.5) / 12, 3))),
    "1991 JAN": (MONTHS, each(lambda d: d.strftime(" %Y %b ").upper())),
    "Jan-91": (MONTHS, text("%b-%y")),
    "91-Jan": (MONTHS, text("%y-%b")),
    "Mär 1991": (MONTHS, each(lambda d: f"{GERMAN[d.month - 1]} {d.year}")),
    "1991年1月": (MONTHS, each(lambda d: f"{d.year}年{d.month}月")),
    "199101": (MONTHS, each(lambda d: 100 * d.year + d.month)),
    "serial months": (MONTHS, serial),
    "epoch seconds": (MONTHS, each(lambda d: int(d.timestamp()))),
    "year and month": (MONTHS, lambda d: pd.MultiIndex.from_arrays([d.year, d.month])),
    "month name and year": (
        MONTHS,
        lambda d: pd.MultiIndex.from_arrays([d.month_name(), d.year]),
    ),
    "1991 Q1 (p)": (QUARTERS, each(lambda d: f"{d.year} Q{d.quarter} (p)")),
    "1991:1": (QUARTERS, each(lambda d: f"{d.year}:{d.quarter}")),
    "1991:01 for quarters": (QUARTERS, each(lambda d: f"{d.year}:0{d.quarter}")),
    "1991:IV": (
        QUARTERS,
        each(lambda d: f"{d.year}:{['I', 'II', 'III', 'IV'][d.quarter - 1]}"),
    ),
    "1Q91": (QUARTERS, each(lambda d: f"{d.quarter}Q{d:%y}")),
    "1991-T1": (QUARTERS, each(lambda d: f"{d.year}-T{d.quarter}")),
    "Q1 FY1991": (QUARTERS, each(lambda d: f"Q{d.quarter} FY{d.year}")),
    "1991/92 Q1": (
        QUARTERS,
        each(lambda d: f"{d.year}/{(d.year + 1) % 100:02} Q{d.quarter}"),
    ),
    "1991,25": (QUARTERS, each(lambda d: f"{d.year},{25 * d.quarter - 25:02}")),
    "1991.4 as a number": (QUARTERS, each(lambda d: d.year + d.quarter / 10)),
    "19911": (QUARTERS, each(lambda d: 10 * d.year + d.quarter)),
    "year and quarter": (
        QUARTERS,
        lambda d: pd.MultiIndex.from_arrays([d.year, d.quarter]),
    ),
    "1991H1": (
        lambda s, n: QUARTERS(str(s.year), 2 * n)[::2],
        each(lambda d: f"{d.year}H{d.month // 6 + 1}"),
    ),
    "S2 1991": (
        lambda s, n: QUARTERS(str(s.year), 2 * n)[::2],
        each(lambda d: f"S{d.month // 6 + 1} {d.year}"),
    ),
    "1991-W01": (by("W-MON"), text("%G-W%V")),
    "year and week": (by("W-MON"), each(lambda d: datetime.date.isocalendar(d)[:2])),
    "YR1991": (by(offsets.YearBegin()), text("YR%Y")),
    "1991 [YR1991]": (by(offsets.YearBegin()), text("%Y [YR%Y]")),
    "FY1991": (by(offsets.YearBegin()), text("FY%Y")),
    "1991/92": (
        by(offsets.YearBegin()),
        each(lambda d: f"{d.year}/{(d.year + 1) % 100:02}"),
    ),
    "1991-1992": (by(offsets.YearBegin()), each(lambda d: f"{d.year}-{d.year + 1}")),
}


def starts(index):
    """Return the first instants of the periods, years or timestamps of a forecast."""
    if isinstance(index, pd.PeriodIndex):
        return list(index.start_time)
    return [
        pd.Timestamp(str(label)) if isinstance(label, int) else label for label in index
    ]

"""Turn an index's labels into dates, whatever their type."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from . import spellings

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
# Days from a spreadsheet's day zero to 1970.
_SERIAL_1970 = 25_569


def show(label: Any) -> str:
    """Spell a label for a message."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def is_dated(index: pd.Index) -> bool:
    """Tell whether an index holds timestamps or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_years(index: pd.Index) -> bool:
    """Tell whether an index holds integers that can only be meant as years."""
    is_integer = pd.api.types.is_integer_dtype(index.dtype) and len(index) > 0
    return is_integer and 1600 <= index[0] <= 2200 and 1600 <= index[-1] <= 2400


def wall_clock(dates: pd.Index) -> pd.DatetimeIndex:
    """Return the start of each date, period or year, with no time zone."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return dates if dates.tz is None else dates.tz_localize(None)
    return pd.DatetimeIndex((np.asarray(dates) - 1970).astype("M8[Y]").astype("M8[s]"))


def months(dates: pd.Index) -> np.ndarray:
    """Return the number of each date's month, counted from 1970."""
    if isinstance(dates, pd.PeriodIndex):
        first = dates.asfreq("M", "start")
        return np.asarray((first.year - 1970) * 12 + first.month - 1, dtype=np.int64)
    return wall_clock(dates).to_numpy().astype("M8[M]").astype(np.int64)


def _from_text(labels: pd.Index) -> pd.Index:
    texts = list(map(spellings.tidy, labels))
    numeric = [bool(_NUMBER.fullmatch(text)) for text in texts]
    dates = None
    if 2 * sum(numeric) > len(texts):
        # In text, and only there, 1991.1 and 1991.10 are different months.
        if all(re.fullmatch(r"\d{4}\.([1-9]|1[0-2])", text) for text in texts):
            dates = spellings.periods(texts) if len({t[4:] for t in texts}) > 1 else None
        if dates is None:
            pairs = zip(texts, numeric, strict=True)
            dates = pd.to_numeric(
                pd.Index([t.replace(",", ".") if n else None for t, n in pairs])
            )
            dates = dates if dates.hasnans else _from_numbers(dates)
    elif (dates := spellings.periods(texts)) is None:
        dates = spellings.days(texts)
    if dates.isna().all():
        return pd.RangeIndex(len(labels))
    if dates.hasnans:
        raise LookaheadError(
            f"The index label {labels[int(np.argmax(dates.isna()))]!r} is not a date "
            "like the others. Correct or drop that row."
        )
    return dates


def _from_day_counts(days: np.ndarray) -> pd.Index | None:
    """Return days from 1970 as dates, if only a calendar explains their spacing."""
    steps = np.diff(np.unique(days))
    dates = pd.DatetimeIndex(days.astype("M8[D]").astype("M8[ns]"))
    if len(steps) < 2:
        return None
    if steps.min() >= 28 and (steps % steps.min()).any():
        fits = np.ptp(dates.day.to_numpy()) <= 6 or not (steps % 7).any()
    else:
        fits = np.median(steps) == 1 and len(steps) > 10 and dates.day_of_week.max() < 5
    return dates if fits else None


def _from_integers(labels: pd.Index) -> pd.Index:
    """Read 20201, 202001, 20200131 and serial dates; leave other integers as they are."""
    labels = labels if labels.dtype == np.int64 else labels.astype(np.int64)
    values, dates = labels.to_numpy(), None
    low, high = values.min(), values.max()
    if low >= 17_000_101 and high <= 22_100_000:
        dates = spellings.timestamps(list(labels.astype(str)), format="%Y%m%d")
    elif low >= 170_001 and high <= 221_000:
        if (values % 100).max() <= 12 or high // 100 > low // 100:
            dates = spellings.year_and_period(values // 100, values % 100)
    elif low >= 17_001 and high <= 22_100 and set(values % 10) == {1, 2, 3, 4}:
        dates = spellings.year_and_period(values // 10, values % 10, 4)
        dates = dates if len(values) > 4 else None
    elif low > 60 and high < 80_000:
        dates = _from_day_counts(values - _SERIAL_1970)
    else:
        for day in (86_400_000, 86_400):
            if max(high, -low) < 80_000 * day and not (values % day).any():
                dates = _from_day_counts(values // day)
                break
    return labels if dates is None or dates.hasnans else dates


def _from_numbers(labels: pd.Index) -> pd.Index:
    """Read integers, decimal years, and 1991.4 or 1991.12 for a year and its period."""
    values = labels.to_numpy(dtype=float)
    if (values == np.round(values)).all():
        return _from_integers(labels)
    if values.min() >= 1700 and values.max() < 2260:
        for middle in (0, 0.5):
            numbers = np.round((values - 1970) * 12 - middle)
            if np.allclose((numbers + middle) / 12 + 1970, values, 0, 0.006):
                return spellings.month_starts(numbers.astype(np.int64))
        for digits, most in ((10, 4), (100, 12)):
            years, parts = np.divmod(np.round(values * digits).astype(np.int64), digits)
            exact = np.allclose(years + parts / digits, values, 0, 1e-4)
            if exact and parts.min() >= 1 and parts.max() <= most:
                return spellings.year_and_period(years, parts, 4 if most == 4 else "bare")
    steps = np.diff(values)
    if len(steps) and 0 < np.median(steps) < 1.1 * steps.min():
        counts = steps / np.median(steps)
        if np.allclose(counts, np.round(counts), 0, 0.1):
            return pd.Index(np.append(0, np.cumsum(np.round(counts))).astype(np.int64))
    return pd.RangeIndex(len(labels))


def _from_levels(labels: pd.MultiIndex) -> pd.Index:
    """Read a year and its period, or a year, a month and a day, from an index's levels."""
    levels = [
        pd.Index([re.sub(r"\.0$", "", str(label)) for label in labels.get_level_values(i)])
        for i in range(labels.nlevels)
    ]
    if len(levels) == 1:
        return parse(labels.get_level_values(0))
    years = [
        level.str.fullmatch(r"(FY ?)?\d{4}([-/]\d+)?").mean() > 0.5 for level in levels
    ]
    if len(levels) <= 3 and sum(years) == 1 and (years[0] or len(levels) == 2):
        rows = zip(*(levels if years[0] else levels[::-1]), strict=True)
        dates = _from_text(pd.Index([" -"[len(levels) - 2].join(row) for row in rows]))
        if is_dated(dates):
            return dates
    raise LookaheadError(
        "The index has several levels, which are not a year and its periods. Give one "
        "series on a plain index of dates, for example with .droplevel(); forecast_panel "
        "handles many series."
    )


def parse(labels: pd.Index) -> pd.Index:
    """Return timestamps, periods, durations or integers; row numbers if labels say nothing.

    The labels may come in any order.
    """
    if isinstance(labels, pd.MultiIndex):
        return _from_levels(labels)
    regular = isinstance(labels, pd.DatetimeIndex) and labels.freq is not None
    if regular or isinstance(labels, pd.RangeIndex) or not len(labels):
        return labels
    if labels.hasnans:
        raise LookaheadError(
            f"Row {int(np.argmax(labels.isna()))} has no date. Correct it, or drop such "
            "rows with y[y.index.notna()]."
        )
    if is_dated(labels) or isinstance(labels, pd.TimedeltaIndex):
        return labels
    if isinstance(labels, pd.CategoricalIndex):
        return parse(pd.Index(list(labels)))
    if labels.dtype.kind in "iufb":
        return _from_numbers(labels)
    if all(isinstance(label, str) for label in labels):
        return _from_text(labels)
    if all(isinstance(label, datetime.date) for label in labels):
        local = pd.DatetimeIndex([pd.Timestamp(d).tz_localize(None) for d in labels])
        zoned = all(getattr(label, "tzinfo", None) for label in labels)
        is_daily = (local - local.normalize()).nunique() == 1
        return pd.to_datetime(labels, utc=True) if zoned and not is_daily else local
    retyped = pd.Index(list(labels))
    if retyped.dtype != labels.dtype or isinstance(retyped, pd.MultiIndex):
        return parse(retyped)
    return _from_text(pd.Index([str(label) for label in labels]))


def bounds(key: Any, like: pd.Index) -> pd.DatetimeIndex:
    """Return the first and last instant of a date or period, as `like` names them."""
    if isinstance(key, str):
        key = _named(spellings.tidy(key), like)
    if isinstance(key, pd.Period):
        return pd.DatetimeIndex([key.start_time, key.end_time.floor("us")])
    return pd.DatetimeIndex([key, key])


def _named(text: str, like: pd.Index) -> pd.Period | pd.Timestamp:
    # A fiscal quarter or year has pandas' name for it.
    own = like.freqstr.lstrip("0123456789") if isinstance(like, pd.PeriodIndex) else " "
    found = (
        pd.Index([int(text)]) if re.fullmatch(r"\d{4}", text) else spellings.periods([text])
    )
    if found is None or found.hasnans:
        stamp = pd.Timestamp(text)
        return stamp if stamp.tz else pd.Period(text)
    if isinstance(found, pd.DatetimeIndex):
        return pd.Period(found[0], "6M" if spellings.is_half(text) else "M")
    if not isinstance(found, pd.PeriodIndex):
        return pd.Period(str(found[0]), own if own[0] in "AY" else None)
    return pd.Period(str(found[0]), own) if own[0] == found.freqstr[0] == "Q" else found[0]


def listed(dates: list[str]) -> str:
    """Spell some dates; of many, the last few."""
    rest = f" and {len(dates) - 6:,} earlier" if len(dates) > 6 else ""
    return ", ".join(dates[-6:]) + rest

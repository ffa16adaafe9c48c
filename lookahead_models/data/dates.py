"""Read dates out of index labels, however they are spelled."""

import datetime
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError

_PERIODS = (
    ("Q", re.compile(r"(?P<year>\d{4})[-:/ ]?Q(?P<part>[1-4])", re.I)),
    ("Q", re.compile(r"Q(?P<part>[1-4])[-/ ]?(?P<year>\d{4})", re.I)),
    ("M", re.compile(r"(?P<year>\d{4})[-: ]?M?(?P<part>0?[1-9]|1[0-2])", re.I)),
)
_DAY_OR_MONTH_FIRST = re.compile(r"\d{1,2}[-./]\d{1,2}[-./]\d{2,4}\b")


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


def as_period(text: str) -> pd.Period | None:
    """Read a quarter or a month such as 2020Q1, Q1 2020 or 2020M01."""
    for freq, pattern in _PERIODS:
        if found := pattern.fullmatch(text.strip()):
            month = int(found["part"]) * (3 if freq == "Q" else 1)
            return pd.Period(year=int(found["year"]), month=month, freq=freq)
    return None


def _timestamps(texts: list[str], **options: Any) -> pd.DatetimeIndex:
    with warnings.catch_warnings():
        # pandas warns whenever it has to guess a format; the caller checks the result.
        warnings.simplefilter("ignore")
        dates = pd.to_datetime(texts, errors="coerce", utc=True, **options)
    return dates.tz_localize(None)


def _either_order(texts: list[str]) -> pd.DatetimeIndex:
    """Settle 01/02/2024 by which reading runs forwards in even steps."""
    first, second = (_timestamps(texts, dayfirst=order) for order in (False, True))
    if first.equals(second):
        return first

    def merit(dates: pd.DatetimeIndex) -> tuple[int, bool, bool]:
        steps = np.diff(dates.dropna().to_numpy()) / np.timedelta64(1, "D")
        even = len(steps) > 0 and steps.max() <= 10 * steps.min()
        return int(dates.notna().sum()), dates.is_monotonic_increasing, bool(even)

    if merit(first) == merit(second):
        differs = texts[int(np.argmax(first != second))]
        raise LookaheadError(
            f"The date {differs!r} can be read day first or month first. Convert the "
            "index with pd.to_datetime(index, format=...)."
        )
    return max(first, second, key=merit)


def _from_text(labels: pd.Index) -> pd.Index:
    # An offset from UTC would move a midnight stamp into the previous day or month.
    texts = [
        re.sub(r"(?<=00:00:00)(Z|[+-]\d\d:?\d\d)$", "", label.strip()) for label in labels
    ]
    if all(re.fullmatch(r"-?\d+", text) for text in texts):
        return _from_integers(pd.Index([int(text) for text in texts]))
    dates: pd.Index
    if first := as_period(texts[0]):
        periods = [as_period(text) for text in texts]
        dates = pd.PeriodIndex(
            [p if p and p.freq == first.freq else None for p in periods], freq=first.freq
        )
    elif _DAY_OR_MONTH_FIRST.match(texts[0]):
        dates = _either_order(texts)
    else:
        short_year = re.fullmatch(r"[A-Za-z]{3}-\d\d", texts[0])
        dates = _timestamps(texts, format="%b-%y" if short_year else None)
        if dates.hasnans:
            dates = _timestamps(texts, format="mixed")
        # A bare month name parses as a date in the year 1.
        dates = dates.where(dates.year > 1000)
    if dates.isna().all():
        return pd.RangeIndex(len(labels))
    if dates.hasnans:
        raise LookaheadError(
            f"The index label {labels[int(np.argmax(dates.isna()))]!r} is not a date "
            "like the others. Correct or drop that row."
        )
    return dates


def _from_integers(labels: pd.Index) -> pd.Index:
    """Read 202001 and 20200131 as dates; leave other integers as they are."""
    if isinstance(labels, pd.RangeIndex):
        return labels
    labels = labels if labels.dtype == np.int64 else labels.astype(np.int64)
    for layout, low in (("%Y%m", 170001), ("%Y%m%d", 17000101)):
        if low <= labels.min() and labels.max() <= low * 1.3:
            dates = _timestamps(list(labels.astype(str)), format=layout)
            if not dates.hasnans:
                return dates.to_period("M") if layout == "%Y%m" else dates
    return labels


def parse(labels: pd.Index) -> pd.Index:
    """Return timestamps, periods or integers; row numbers if labels say nothing."""
    if isinstance(labels, pd.MultiIndex):
        raise LookaheadError(
            "The index has several levels. Give one series on a plain index of dates, "
            "for example with .droplevel(); forecast_panel handles many series."
        )
    regular = isinstance(labels, pd.DatetimeIndex) and labels.freq is not None
    if regular or isinstance(labels, pd.RangeIndex):
        return labels
    if labels.hasnans:
        raise LookaheadError(
            f"Row {int(np.argmax(labels.isna()))} has no date. Correct or drop it."
        )
    if is_dated(labels):
        return labels
    if isinstance(labels, pd.CategoricalIndex):
        return parse(pd.Index(list(labels)))
    if pd.api.types.is_numeric_dtype(labels.dtype):
        values = labels.to_numpy(dtype=float)
        if (values == np.round(values)).all():
            return _from_integers(labels)
        in_months = np.round((values - 1970) * 12)
        if values.min() >= 1700 and np.allclose(in_months / 12 + 1970, values, 0, 0.006):
            return _timestamps(in_months.astype("M8[M]").astype(str).tolist())
        return pd.RangeIndex(len(labels))
    if all(isinstance(label, str) for label in labels):
        return _from_text(labels)
    if all(isinstance(label, datetime.date) for label in labels):
        return pd.DatetimeIndex([pd.Timestamp(d).tz_localize(None) for d in labels])
    retyped = pd.Index(list(labels))
    return _from_text(labels.map(str)) if retyped.dtype == object else parse(retyped)

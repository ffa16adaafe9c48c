"""Read dates from text, as statistical offices, banks and spreadsheets write them.

`parse_periods` reads labels such as "2020Q1", "Jan-20" or "2019/20", and `parse_days`
reads the rest. Both expect text from `normalize`. They read a whole index at once, because
one label is often ambiguous where the sequence is not.
"""

import datetime
import re
import warnings
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from .grids import ONE_DAY

# The number of periods in a year, as "Q" states 4. "unstated" is for a label such as
# 1991:1, and "month name" for one such as Jan 1991.
_Frequency = int | Literal["unstated", "month name"]

# The words and letters that name a period, by the number of such periods in a year.
_PERIOD_WORDS = {
    2: "H S HY HALF SEM SEMESTER",
    4: "Q T K KW QTR QUARTER QUARTAL TRIM",
    12: "M MM MONTH",
    52: "W WK WEEK",
}
# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_PREFIXES = {
    1: "JAN JÄN ENE GEN",
    2: "FEB FÉV FEV",
    3: "MAR MÄR MRZ MRT MAA",
    4: "APR AVR ABR",
    5: "MAY MAI MAG MEI",
    6: "JUN JUIN GIU",
    7: "JUL JUIL LUG",
    8: "AUG AOÛ AOU AGO",
    9: "SEP SET",
    10: "OCT OKT OTT OUT",
    11: "NOV",
    12: "DEC DEZ DÉC DIC",
}
_PER_YEAR = {word: n for n, words in _PERIOD_WORDS.items() for word in words.split()}
_MONTH_NUMBER = {word: n for n, words in _MONTH_PREFIXES.items() for word in words.split()}
_ROMAN_QUARTER = {"I": 1, "II": 2, "III": 3, "IV": 4}

_SEP = r"[-:/.,_ ]"
_FULL_YEAR = r"(?P<year>1[6-9]\d\d|2[0-3]\d\d)"
_YEAR = r"(?:FY ?)?'?(?P<year>1[6-9]\d\d|2[0-3]\d\d|\d\d)"
_YEAR_OR_SPLIT = rf"{_YEAR}(?:[-/]\d\d(?:\d\d)?)?"
_WORD = f"(?P<word>{'|'.join(_PER_YEAR)})"
_NUMBER = r"(?P<number>\d\d?)"
# Of a range of months, such as JAN-MAR, the last is read.
_MONTH = rf"(?:[^\W\d]+ ?- ?)?(?P<month>{'|'.join(_MONTH_NUMBER)})[^\W\d]*"
_PERIOD_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        # 2020Q1, 2019/20 Q1
        rf"{_YEAR_OR_SPLIT}{_SEP}*{_WORD}{_SEP}*{_NUMBER}",
        # Q1 2020, Q1'20
        rf"{_WORD}{_SEP}*{_NUMBER}(?:{_SEP}+|(?=FY|'|\d{{4}}$)){_YEAR_OR_SPLIT}",
        # 1Q20, 1ST QUARTER 2020
        rf"{_NUMBER}(?:ST|ND|RD|TH)?{_SEP}*{_WORD}{_SEP}*{_YEAR_OR_SPLIT}",
        rf"{_FULL_YEAR}(?:{_SEP}+|年){_NUMBER}月?",  # 2020:1
        rf"{_NUMBER}{_SEP}+{_FULL_YEAR}",  # 01/2020
        rf"{_FULL_YEAR}{_SEP}*(?P<roman>I|II|III|IV)",  # 2020-IV
        rf"(?P<roman>I|II|III|IV){_SEP}+{_FULL_YEAR}",  # IV 2020
        rf"{_MONTH}{_SEP}*{_YEAR}",  # JAN-20
        rf"{_YEAR}{_SEP}*{_MONTH}",  # 2020 JAN
        rf"(?=FY){_YEAR}",  # FY20
    )
]
# 2019/20
_SPLIT_YEAR = re.compile(rf"(?:FY ?)?{_FULL_YEAR} ?[-/] ?(?P<next>\d\d|\d{{4}})")
# Marks for provisional, revised or estimated figures: 2020*, 2020 (P), 2020 R
_FOOTNOTE = re.compile(r"\s*(\*+|[(\[][A-Z]{1,4}[)\]])$|(?<=\d) [PRE]$")
# The World Bank's YR2020 and 2020 [YR2020]
_WORLD_BANK_CODE = re.compile(r"^YR(?=\d{4})| ?\[YR\d{4}\w*\]$")
# Eurostat's 2020M01D31
_EUROSTAT_DAY = re.compile(r"(\d{4})M(\d\d)D(\d\d)")
# 31/01/2020 or 1.31.20, perhaps followed by a time
_NUMERIC_DAY = re.compile(r"(\d\d?)[-./] ?(\d\d?)[-./] ?(\d{4}|\d\d)\b(?P<time>.*)")
# 31-JAN-20 or JAN 31, 20
_SHORT_YEAR_DAY = re.compile(
    r"(?P<day>\d\d?[- ]?[A-Z]{3,}[- ]?|[A-Z]{3,}\.? \d\d?,? )(?P<year>\d\d)"
)
# The Z or +01:00 after a time. The group holds the seconds that come before it.
_UTC_OFFSET = re.compile(r"(?<=\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|[+-]\d\d:?\d\d)$")
# With two-digit years, a sample such as a projection may end this far in the future.
_MAX_YEARS_AHEAD = 30


class _PeriodLabel(NamedTuple):
    """What one label says: period `number` of `year`, at some frequency."""

    frequency: _Frequency
    year: int
    number: int = 1
    has_two_digits: bool = False


def normalize(label: str) -> str:
    """Return a label in capitals, without extra spaces, quotes or footnote marks.

    The World Bank's years become plain years, and Eurostat's days become ISO dates.
    """
    text = " ".join(label.upper().replace("\N{EN DASH}", "-").split())
    text = _FOOTNOTE.sub("", text.strip("'\ufeff"))
    if day := _EUROSTAT_DAY.fullmatch(text):
        return "-".join(day.groups())
    return _WORLD_BANK_CODE.sub("", text) if "YR" in text else text


def is_month_name(label: str) -> bool:
    """Tell whether a label begins as the name of a month does."""
    return normalize(label).startswith(tuple(_MONTH_NUMBER))


def _first_middle_last(texts: list[str]) -> tuple[str, str, str]:
    """Return three labels on which to try a format before reading them all."""
    return texts[0], texts[len(texts) // 2], texts[-1]


def _parse_period_label(text: str) -> _PeriodLabel | None:
    """Read one label by the first pattern that it fits; None if it fits none."""
    for pattern in _PERIOD_PATTERNS:
        if match := pattern.fullmatch(text):
            break
    else:
        return None
    groups, year = match.groupdict(), int(match["year"])
    if "month" in groups:
        return _PeriodLabel("month name", year, _MONTH_NUMBER[match["month"]])
    if "roman" in groups:
        return _PeriodLabel(4, year, _ROMAN_QUARTER[match["roman"]])
    if "number" not in groups:
        return _PeriodLabel(1, year)
    frequency: _Frequency = _PER_YEAR[match["word"]] if "word" in groups else "unstated"
    return _PeriodLabel(frequency, year, int(match["number"]), len(match["number"]) == 2)


def is_half_year(text: str) -> bool:
    """Tell whether a label names half a year, as "2020H1" does."""
    label = _parse_period_label(text)
    return label is not None and label.frequency == 2


def _with_centuries(years: np.ndarray) -> np.ndarray:
    """Complete two-digit years, so that 00 follows 99 and the sample starts in the past."""
    if years.max() >= 100:
        # Some years are in full. Put the others in the hundred years up to the latest.
        return np.where(years < 100, years.max() - (years.max() - years) % 100, years)
    this_year = datetime.date.today().year
    unwrapped = np.unwrap(years, period=100).astype(np.int64)
    if (np.diff(unwrapped) < 0).any() and (np.diff(unwrapped) > 0).any():
        # The rows are in no order, so each year is the latest that is not in the future.
        return this_year - (this_year - years) % 100
    centuries = min(
        (this_year - unwrapped.min()) // 100,
        (this_year + _MAX_YEARS_AHEAD - unwrapped.max()) // 100,
    )
    return unwrapped + 100 * centuries


def month_starts(month_numbers: np.ndarray) -> pd.DatetimeIndex:
    """Return the first days of months that are counted from January 1970."""
    return to_timestamps(month_numbers.astype("M8[M]").astype(str).tolist())


def _from_week_numbers(years: np.ndarray, numbers: np.ndarray) -> pd.Index:
    """Read ISO weeks, or epidemiological ones, which start on Sunday, if only those fit."""

    def weeks(first_weekday: str, freq: str) -> pd.Index:
        def start_of_week_one(years: np.ndarray) -> np.ndarray:
            # In both systems, week 1 is the one that contains 4 January.
            new_year = (years - 1970).astype("M8[Y]").astype("M8[D]")
            return np.busday_offset(new_year + 3 * ONE_DAY, 0, "backward", first_weekday)

        starts = start_of_week_one(years) + 7 * (numbers - 1) * ONE_DAY
        exists = (numbers > 0) & (starts < start_of_week_one(years + 1))
        return pd.DatetimeIndex(starts.astype("M8[s]")).to_period(freq).where(exists)

    iso, epidemiological = weeks("Mon", "W-SUN"), weeks("Sun", "W-SAT")
    return epidemiological if iso.hasnans and not epidemiological.hasnans else iso


def _infer_per_year(years: np.ndarray, numbers: np.ndarray, has_two_digits: bool) -> int:
    """Return the periods in a year that leave labels such as 1991:1 the fewest gaps."""
    # One number above 12 in a year may be a mistake. More than that must be weeks.
    if np.median(numbers) > 12 or (numbers > 12).sum() > len(set(years)):
        return 52
    steps_spanned = {}
    for per_year in (12, 4, 2):
        if numbers.max() <= per_year or per_year == 12:
            ordinals = np.unique(years * per_year + numbers)
            step = max(np.gcd.reduce(np.diff(ordinals)), 1)
            steps_spanned[per_year] = np.ptp(ordinals) // step
    # Within one year there are no gaps to go by, but only months are written as 01.
    if len(steps_spanned) > 1 and not has_two_digits and not np.ptp(years):
        year, number = years[0], numbers.max()
        raise LookaheadError(
            f"Period {number} of {year} can be read as a month or as a quarter. "
            f"Spell it as {year}M{number:02} or {year}Q{number}."
        )
    return min(steps_spanned, key=lambda per_year: steps_spanned[per_year])


def from_year_and_period(
    years: np.ndarray,
    numbers: np.ndarray,
    frequency: _Frequency = "unstated",
    has_two_digits: bool = True,
) -> pd.Index:
    """Return the dates of periods numbered from 1; NaT for a number that no year has.

    Years become integers, half-years and named months timestamps, and the rest periods.
    """
    if frequency == "unstated":
        per_year = _infer_per_year(years, numbers, has_two_digits)
    else:
        per_year = 12 if frequency == "month name" else frequency
    if per_year == 1:
        return pd.Index(years)
    if per_year == 52:
        return _from_week_numbers(years, numbers)
    ordinals = (years - 1970) * per_year + numbers - 1
    if frequency == "month name" or per_year == 2:
        dates = month_starts(ordinals * (12 // per_year))
    else:
        dtype = pd.PeriodDtype("Q" if per_year == 4 else "M")
        dates = pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=dtype))
    return dates.where((numbers >= 1) & (numbers <= per_year))


def _parse_split_years(texts: list[str]) -> pd.Index | None:
    """Read 2019/20 as 2019; None unless most labels are two consecutive years."""
    years: list[int | None] = []
    for text in texts:
        match = _SPLIT_YEAR.fullmatch(text)
        if match and str(int(match["year"]) + 1).endswith(match["next"]):
            years.append(int(match["year"]))
        else:
            years.append(None)
    # With no other split year beside it, 2001-02 is February 2001.
    distinct = set(filter(None, years))
    is_month = len(distinct) == 1 and min(distinct) % 100 < 12 and len(texts[0]) == 7
    return None if 2 * years.count(None) >= len(years) or is_month else pd.Index(years)


def parse_periods(texts: list[str]) -> pd.Index | None:
    """Read years, half-years, quarters, months or weeks; None if most are none of these.

    A label that is unreadable, or of another frequency than most, becomes a missing value.
    """
    examples = _first_middle_last(texts)
    if any(map(_SPLIT_YEAR.fullmatch, examples)):
        split_years = _parse_split_years(texts)
        if split_years is not None:
            return split_years
    if not any(map(_parse_period_label, examples)):
        return None
    labels = list(map(_parse_period_label, texts))
    if 2 * labels.count(None) > len(labels):
        return None
    [(frequency, _)] = Counter(label.frequency for label in labels if label).most_common(1)
    is_monthly = frequency in (12, "month name")
    accepted = ("unstated", 12, "month name") if is_monthly else (frequency,)
    by_row = {
        row: label
        for row, label in enumerate(labels)
        if label and label.frequency in accepted
    }
    dates = from_year_and_period(
        _with_centuries(np.array([label.year for label in by_row.values()], np.int64)),
        np.array([label.number for label in by_row.values()], np.int64),
        frequency,
        all(label.has_two_digits for label in by_row.values()),
    )
    return pd.Index(pd.Series(dates, list(by_row)).reindex(range(len(texts))))


def to_timestamps(texts: list[str], date_format: str | None = None) -> pd.DatetimeIndex:
    """Let pandas read dates, with NaT where it cannot."""
    with warnings.catch_warnings():
        # pandas warns whenever it has to guess a format; the caller checks the result.
        warnings.simplefilter("ignore")
        dates = pd.to_datetime(texts, errors="coerce", utc=True, format=date_format)
    return dates.tz_localize(None)


def _parse_numeric_days(texts: list[str]) -> pd.DatetimeIndex:
    """Read dates such as 01/02/2024, with day, month and year in the likeliest order."""
    matches = {i: m for i, text in enumerate(texts) if (m := _NUMERIC_DAY.fullmatch(text))}
    fields = np.array([match.group(1, 2, 3) for match in matches.values()], np.int64)
    left, middle, right = fields.T

    def read(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> pd.DatetimeIndex:
        iso_texts = list(texts)
        for (row, match), year, month, day in zip(
            matches.items(), _with_centuries(years), months, days, strict=True
        ):
            # pandas would swap a month above 12 with the day, so it is left unreadable.
            iso_text = f"{year}-{month:02}-{day:02}{match['time']}"
            iso_texts[row] = iso_text if month <= 12 else ""
        return _parse_any_format(iso_texts)

    def plausibility(dates: pd.DatetimeIndex) -> tuple[int, bool, bool]:
        """Rank a reading by its valid dates, then their order, then their even spacing."""
        valid = dates.dropna()
        steps = np.diff(np.unique(valid.to_numpy())) / ONE_DAY
        is_even = len(steps) > 0 and steps.max() <= 10 * steps.min()
        return len(valid), valid.is_monotonic_increasing, bool(is_even)

    month_first = read(years=right, months=left, days=middle)
    day_first = read(years=right, months=middle, days=left)
    best = max(month_first, day_first, key=plausibility)
    if right.max() <= 31:
        year_first = read(years=left, months=middle, days=right)
        if plausibility(year_first) > plausibility(best):
            return year_first
    is_tie = plausibility(month_first) == plausibility(day_first)
    if is_tie and not best.hasnans and not month_first.equals(day_first):
        row = int(np.argmax(month_first != day_first))
        raise LookaheadError(
            f"The date {texts[row]!r} can be read day first or month first: as "
            f"{day_first[row].date()} or as {month_first[row].date()}. Convert the index "
            "with pd.to_datetime(index, format=...)."
        )
    return best


def _parse_any_format(texts: list[str]) -> pd.DatetimeIndex:
    """Read ISO dates, which is quick, or else let pandas guess each label's format."""
    dates = to_timestamps(texts, "ISO8601")
    if dates.hasnans:
        dates = to_timestamps(texts, "mixed")
    # A bare month name parses as a date in the year 1.
    return dates.where(dates.year > 1000)


def parse_days(texts: list[str]) -> pd.DatetimeIndex:
    """Read days, with or without a time, and with NaT for a label that is not one."""
    examples = _first_middle_last(texts)
    if any(map(_NUMERIC_DAY.fullmatch, examples)):
        return _parse_numeric_days(texts)
    if any(map(_SHORT_YEAR_DAY.fullmatch, examples)):
        matches = {i: m for i, t in enumerate(texts) if (m := _SHORT_YEAR_DAY.fullmatch(t))}
        years = _with_centuries(np.array([int(m["year"]) for m in matches.values()]))
        texts = list(texts)
        for (row, match), year in zip(matches.items(), years, strict=True):
            texts[row] = f"{match['day']}{year}"
    if not _UTC_OFFSET.search(texts[0]):
        return _parse_any_format(texts)
    # Daily data keep their local dates, which UTC could move to the day or month before.
    local = _parse_any_format([_UTC_OFFSET.sub(r"\1", text) for text in texts])
    is_daily = (local - local.normalize()).nunique() == 1
    return local if is_daily else _parse_any_format(texts).tz_localize("UTC")

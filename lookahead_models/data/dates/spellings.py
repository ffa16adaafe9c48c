"""Read dates out of text, as statistical offices, banks and spreadsheets spell them."""

import datetime
import re
import warnings
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...exceptions import LookaheadError
from .grids import DAY

# Periods in a year, by the word or letter that names one.
_MARKS = {
    2: "H S HY HALF SEM SEMESTER",
    4: "Q T K KW QTR QUARTER QUARTAL TRIM",
    12: "M MM MONTH",
    52: "W WK WEEK",
}
# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    *("JAN JÄN ENE GEN", "FEB FÉV FEV", "MAR MÄR MRZ MRT MAA", "APR AVR ABR"),
    *("MAY MAI MAG MEI", "JUN JUIN GIU", "JUL JUIL LUG", "AUG AOÛ AOU AGO", "SEP SET"),
    *("OCT OKT OTT OUT", "NOV", "DEC DEZ DÉC DIC"),
)
_PER_YEAR = {word: count for count, words in _MARKS.items() for word in words.split()}
_MONTH = {word: i for i, words in enumerate(_MONTHS, 1) for word in words.split()}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}

_GAP = r"[-:/.,_ ]"
_FULL = r"(?P<year>1[6-9]\d\d|2[0-3]\d\d)"
_YEAR = r"(?:FY ?)?'?(?P<year>1[6-9]\d\d|2[0-3]\d\d|\d\d)"
_SPLIT = rf"{_YEAR}(?:[-/]\d\d(?:\d\d)?)?"
_MARK = f"(?P<mark>{'|'.join(_PER_YEAR)})"
_PART = r"(?P<part>\d\d?)"
_NAME = rf"(?:[^\W\d]+ ?- ?)?(?P<name>{'|'.join(_MONTH)})[^\W\d]*"
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        rf"{_SPLIT}{_GAP}*{_MARK}{_GAP}*{_PART}",
        rf"{_MARK}{_GAP}*{_PART}(?:{_GAP}+|(?=FY|'|\d{{4}}$)){_SPLIT}",
        rf"{_PART}(?:ST|ND|RD|TH)?{_GAP}*{_MARK}{_GAP}*{_SPLIT}",
        rf"{_FULL}(?:{_GAP}+|年){_PART}月?",
        rf"{_PART}{_GAP}+{_FULL}",
        rf"{_FULL}{_GAP}*(?P<roman>I|II|III|IV)",
        rf"(?P<roman>I|II|III|IV){_GAP}+{_FULL}",
        rf"{_NAME}{_GAP}*{_YEAR}",
        rf"{_YEAR}{_GAP}*{_NAME}",
        rf"(?=FY){_YEAR}",
    )
]
_SPLIT_YEAR = re.compile(rf"(?:FY ?)?{_FULL} ?[-/] ?(?P<next>\d\d|\d{{4}})")
_FOOTNOTE = re.compile(r"\s*(\*+|[(\[][A-Z]{1,4}[)\]])$|(?<=\d) [PRE]$")
_NUMERIC_DAY = re.compile(r"(\d\d?)[-./] ?(\d\d?)[-./] ?(\d{4}|\d\d)\b(.*)")
_SHORT_YEAR_DAY = re.compile(r"(\d\d?[- ]?[A-Z]{3,}[- ]?|[A-Z]{3,}\.? \d\d?,? )(\d\d)")
_ZONE = re.compile(r"(?<=\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|[+-]\d\d:?\d\d)$")


class _Label(NamedTuple):
    """A period of a year. `kind` counts those in a year, or is "bare" or "named"."""

    kind: int | str
    year: int
    part: int = 1
    padded: bool = False


def tidy(label: str) -> str:
    """Drop what does not change a label's meaning: case, spaces and footnote marks."""
    text = " ".join(label.upper().replace("\N{EN DASH}", "-").split())
    return _FOOTNOTE.sub("", text.strip("'\ufeff"))


def _label(text: str) -> _Label | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)
    if found is None:
        return None
    parts, year = found.groupdict(), int(found["year"])
    if "name" in parts:
        return _Label("named", year, _MONTH[found["name"]])
    if "roman" in parts:
        return _Label(4, year, _ROMAN[found["roman"]])
    if "part" not in parts:
        return _Label(1, year)
    kind = _PER_YEAR[found["mark"]] if "mark" in parts else "bare"
    return _Label(kind, year, int(found["part"]), len(found["part"]) == 2)


def is_half(text: str) -> bool:
    """Tell whether a label names half a year."""
    label = _label(text)
    return label is not None and label.kind == 2


def _with_centuries(years: np.ndarray) -> np.ndarray:
    """Complete two-digit years, so that they run on and do not start in the future."""
    if years.max() >= 100:
        return np.where(years < 100, years.max() - (years.max() - years) % 100, years)
    now = datetime.date.today().year
    run = np.unwrap(years, period=100).astype(np.int64)
    if (np.diff(run) < 0).any() and (np.diff(run) > 0).any():
        return now - (now - years) % 100
    return run + 100 * min((now - run.min()) // 100, (now + 30 - run.max()) // 100)


def _periods(ordinals: np.ndarray, freq: str) -> pd.PeriodIndex:
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(freq)))


def month_starts(numbers: np.ndarray) -> pd.DatetimeIndex:
    """Return the first days of months that are counted from 1970."""
    return timestamps(numbers.astype("M8[M]").astype(str).tolist())


def _weeks(years: np.ndarray, parts: np.ndarray) -> pd.Index:
    """Read ISO weeks, or epidemiological ones, which start on Sunday, if only those fit."""
    fourths = [(years + i - 1970).astype("M8[Y]").astype("M8[D]") + 3 * DAY for i in (0, 1)]
    readings = []
    for first, last in (("Mon", "SUN"), ("Sun", "SAT")):
        this, following = (np.busday_offset(d, 0, "backward", first) for d in fourths)
        days = this + 7 * (parts - 1) * DAY
        weeks = pd.DatetimeIndex(days.astype("M8[s]")).to_period(f"W-{last}")
        readings.append(weeks.where((parts > 0) & (days < following)))
    return readings[1] if readings[0].hasnans and not readings[1].hasnans else readings[0]


def _count(years: np.ndarray, parts: np.ndarray, padded: bool) -> int:
    """Settle 1991:1 by the number of periods in a year that leaves fewest absent."""
    if np.median(parts) > 12 or (parts > 12).sum() > len(set(years)):
        return 52
    sizes = {}
    for count in (12, 4, 2):
        if parts.max() <= count or count == 12:
            numbers = np.unique(years * count + parts)
            sizes[count] = np.ptp(numbers) // max(np.gcd.reduce(np.diff(numbers)), 1)
    if len(sizes) > 1 and not padded and not np.ptp(years):
        raise LookaheadError(
            f"Period {parts.max()} of {years[0]} can be read as a month or as a quarter. "
            f"Spell it as {years[0]}M{parts.max():02} or {years[0]}Q{parts.max()}."
        )
    return min(sizes, key=sizes.__getitem__)


def year_and_period(
    years: np.ndarray, parts: np.ndarray, kind: int | str = "bare", padded: bool = True
) -> pd.Index:
    """Return the dates of numbered periods; NaT for a number that no year has."""
    count = _count(years, parts, padded) if kind == "bare" else kind
    if count == 1:
        return pd.Index(years)
    if count == 52:
        return _weeks(years, parts)
    count = 12 if isinstance(count, str) else count
    numbers = (years - 1970) * count + parts - 1
    if kind == "named" or count == 2:
        dates = month_starts(numbers * (12 // count))
    else:
        dates = _periods(numbers, "Q" if count == 4 else "M")
    return dates.where((parts >= 1) & (parts <= count))


def _split_years(texts: list[str]) -> pd.Index | None:
    """Read 2019/20 as 2019, unless it may be a month, as 2001-02 alone may."""
    years = []
    for text in texts:
        found = _SPLIT_YEAR.fullmatch(text)
        follows = found and str(int(found["year"]) + 1).endswith(found["next"])
        years.append(int(found["year"]) if found and follows else None)
    known = set(filter(None, years))
    is_month = len(known) == 1 and min(known) % 100 < 12 and len(texts[0]) == 7
    return None if 2 * years.count(None) >= len(years) or is_month else pd.Index(years)


def periods(texts: list[str]) -> pd.Index | None:
    """Read years, halves, quarters, months or weeks; None if these are something else."""
    probes = (texts[0], texts[len(texts) // 2], texts[-1])
    if (
        any(map(_SPLIT_YEAR.fullmatch, probes))
        and (split := _split_years(texts)) is not None
    ):
        return split
    if not any(map(_label, probes)):
        return None
    labels = list(map(_label, texts))
    if 2 * labels.count(None) > len(labels):
        return None
    kinds = Counter(label.kind for label in labels if label)
    kind = kinds.most_common(1)[0][0]
    alike = ("bare", 12, "named") if kind in (12, "named") else (kind,)
    rows = {i: label for i, label in enumerate(labels) if label and label.kind in alike}
    years, parts, padded = np.array([label[1:] for label in rows.values()], np.int64).T
    dates = year_and_period(_with_centuries(years), parts, kind, bool(padded.all()))
    return pd.Index(pd.Series(dates, list(rows)).reindex(range(len(texts))))


def timestamps(texts: list[str], **options: Any) -> pd.DatetimeIndex:
    """Let pandas read dates, with NaT where it cannot."""
    with warnings.catch_warnings():
        # pandas warns whenever it has to guess a format; the caller checks the result.
        warnings.simplefilter("ignore")
        dates = pd.to_datetime(texts, errors="coerce", utc=True, **options)
    return dates.tz_localize(None)


def _either_order(texts: list[str]) -> pd.DatetimeIndex:
    """Settle 01/02/2024 by which reading runs forwards in even steps."""
    found = {i: m for i, text in enumerate(texts) if (m := _NUMERIC_DAY.fullmatch(text))}
    fields = np.array([match.groups()[:3] for match in found.values()], np.int64).T

    def reading(year: int, month: int, day: int) -> pd.DatetimeIndex:
        spelled = list(texts)
        columns = (_with_centuries(fields[year]), fields[month], fields[day])
        for (i, match), y, m, d in zip(found.items(), *columns, strict=True):
            spelled[i] = f"{y}-{m:02}-{d:02}{match[4]}" if m <= 12 else ""
        return _any_format(spelled)

    def merit(dates: pd.DatetimeIndex) -> tuple[int, bool, bool]:
        known = dates.dropna()
        steps = np.diff(np.unique(known.to_numpy())) / DAY
        even = len(steps) > 0 and steps.max() <= 10 * steps.min()
        return len(known), known.is_monotonic_increasing, bool(even)

    first, second = reading(2, 0, 1), reading(2, 1, 0)
    best = max(first, second, key=merit)
    if fields[2].max() <= 31 and merit(year_first := reading(0, 1, 2)) > merit(best):
        return year_first
    if merit(first) == merit(second) and not best.hasnans and not first.equals(second):
        row = int(np.argmax(first != second))
        raise LookaheadError(
            f"The date {texts[row]!r} can be read day first or month first: as "
            f"{second[row].date()} or as {first[row].date()}. Convert the index with "
            "pd.to_datetime(index, format=...)."
        )
    return best


def _any_format(texts: list[str]) -> pd.DatetimeIndex:
    dates = timestamps(texts, format="ISO8601")
    if dates.hasnans:
        dates = timestamps(texts, format="mixed")
    # A bare month name parses as a date in the year 1.
    return dates.where(dates.year > 1000)


def days(texts: list[str]) -> pd.DatetimeIndex:
    """Read days, with or without a time."""
    probes = (texts[0], texts[len(texts) // 2], texts[-1])
    if any(map(_NUMERIC_DAY.fullmatch, probes)):
        return _either_order(texts)
    if any(map(_SHORT_YEAR_DAY.fullmatch, probes)):
        found = {i: m for i, t in enumerate(texts) if (m := _SHORT_YEAR_DAY.fullmatch(t))}
        years = _with_centuries(np.array([int(match[2]) for match in found.values()]))
        full = {i: f"{found[i][1]}{year}" for i, year in zip(found, years, strict=True)}
        texts = [full.get(i, text) for i, text in enumerate(texts)]
    if not _ZONE.search(texts[0]):
        return _any_format(texts)
    # The offset from UTC would move a local date into the previous day or month.
    local = _any_format([_ZONE.sub(r"\1", text) for text in texts])
    is_daily = (local - local.normalize()).nunique() == 1
    return local if is_daily else _any_format(texts).tz_localize("UTC")

"""Read the date of each vintage from the headers of a wide frame."""

import datetime
import re
from collections import Counter
from collections.abc import Hashable

import pandas as pd

from ...exceptions import LookaheadError
from ..dates import text_dates
from .tables import vintage_dates

# The Philadelphia Fed's ROUTPUT65Q4 and EMPLOY64M12. Its money stock is M165Q4.
_PERIOD_NAME = re.compile(
    r"(?P<series>.*?)[_ ]?(?P<year>(?:1[89]|2[0-2])?\d\d):?"
    r"(?P<unit>[QM])(?P<number>\d\d?)",
    re.I,
)
# ALFRED's GDPC1_19911204. Its identifiers may begin with a digit, as 4BIGEUROREC does.
_DAY_NAME = re.compile(r"(?P<series>.+)[_ ](?P<date>\d{8}|\d{4}-\d\d-\d\d)")
# Another spelling of a date after the series' name.
_DATE_NAME = re.compile(r"(?P<series>\d*[^\W\d_]\w*?)(?:_(?=\d)|(?=\d{8}$))(?P<date>.+)")
# read_csv calls the second of two equal columns "name.1".
_REPEATED_NAME = re.compile(r"(?P<name>.+)\.\d+", re.S)

# The ONS names a vintage by its month, "Sep-25 [2023 prices] QNA", or by its last quarter
# and the estimate, "1998 Q3 M2". Each estimate comes so many months after its quarter.
_MONTHS_AFTER_QUARTER = {"M1": 1, "1ST": 2, "M2": 2, "M3": 3, "QNA": 3}
_ESTIMATE = f"(?P<estimate>{'|'.join(_MONTHS_AFTER_QUARTER)})"
_NOTE_IN_BRACKETS = re.compile(r"\[[^\]]*\]")
_ONS_MONTH = re.compile(rf"(?P<month>[A-Z]+)[- ]+(?P<year>\d\d|\d{{4}})(?: {_ESTIMATE})?")
_ONS_QUARTER = re.compile(rf"(?P<quarter>\d{{4}} Q[1-4]|Q[1-4] \d{{4}}) {_ESTIMATE}")


def _full_year(digits: str, last_year: int) -> int:
    """Give a two-digit year the century that puts it nearest to `last_year`."""
    year = int(digits)
    return year if year >= 100 else year + 100 * round((last_year - year) / 100)


def _month_of_ons_header(label: str, last_year: int) -> str | None:
    """Return the month of publication that one of the ONS's headers gives, if it is one."""
    text = " ".join(_NOTE_IN_BRACKETS.sub(" ", label).upper().split())
    if (match := _ONS_MONTH.fullmatch(text)) and text_dates.is_month_name(match["month"]):
        return f"{match['month']} {_full_year(match['year'], last_year)}"
    if match := _ONS_QUARTER.fullmatch(text):
        year, quarter = sorted(match["quarter"].split())
        last_month = pd.Period(year + quarter).asfreq("M", "end")
        month = last_month + _MONTHS_AFTER_QUARTER[match["estimate"]]
        return f"{month.year}M{month.month}"
    return None


def _split_name(label: Hashable, last_year: int) -> tuple[str | None, Hashable]:
    """Split a column's name into its series and its date.

    `last_year` is the year of the vintage's last observation.
    """
    if not isinstance(label, str):
        return None, label
    if month := _month_of_ons_header(label, last_year):
        return None, month
    text = label.strip()
    if match := _PERIOD_NAME.fullmatch(text):
        year = _full_year(match["year"], last_year)
        return match["series"] or None, f"{year}{match['unit']}{match['number']}"
    if match := _DAY_NAME.fullmatch(text) or _DATE_NAME.fullmatch(text):
        return match["series"], match["date"]
    return None, label


def _with_months_restored(dates: list[Hashable]) -> list[Hashable]:
    """Undo what a spreadsheet does to some months, when it makes 1 September of Sep-61."""
    texts = [text_dates.normalize(date) for date in dates if isinstance(date, str)]
    if len(texts) in (0, len(dates)) or text_dates.parse_periods(texts) is None:
        return dates
    return [f"{d.year}M{d.month}" if isinstance(d, datetime.date) else d for d in dates]


def _not_a_vintage(label: Hashable, cause: str) -> LookaheadError:
    return LookaheadError(
        f"The column {label!r} {cause}. Every column of a wide frame is one vintage of one "
        "series, named like ROUTPUT65Q4, GDPC1_19911204 or 2020-01-30. Rename that column "
        "or drop it. A long frame has the columns date, vintage_date and value."
    )


def _is_date(label: Hashable) -> bool:
    try:
        vintage_dates(pd.Index([label]))
    except LookaheadError as error:
        # Alone, 01/02/2024 is ambiguous, but it is a date.
        return "can be read" in str(error)
    return True


def column_dates(
    labels: list[Hashable], last_years: list[int]
) -> tuple[pd.Index, str | None]:
    """Return the date of each column of a wide frame, and the name of their series."""
    names = {str(label) for label in labels}
    parts = []
    for label, last_year in zip(labels, last_years, strict=True):
        repeated = _REPEATED_NAME.fullmatch(str(label))
        original = repeated["name"] if repeated and repeated["name"] in names else label
        parts.append(_split_name(original, last_year))
    series = Counter(name for name, _ in parts).most_common(1)[0][0]
    try:
        dates = vintage_dates(pd.Index(_with_months_restored([date for _, date in parts])))
    except LookaheadError as error:
        for label, (_, date) in zip(labels, parts, strict=True):
            if not _is_date(date):
                raise _not_a_vintage(label, "is not named by a date") from None
        raise LookaheadError(f"The columns are not all dated in one way. {error}") from None
    for label, (name, _) in zip(labels, parts, strict=True):
        if name != series:
            raise _not_a_vintage(label, "is of another series than most of the others")
    return dates, series

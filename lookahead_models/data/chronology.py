"""Chronologies of peaks and troughs: the NBER's, and those that users give."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import check_choice
from ..exceptions import LookaheadError
from .dates.calendar import Calendar
from .dates.labels import format_label

Integers = NDArray[np.int64]
# The sign that stands for each type of turning point in arrays.
PEAK, TROUGH = 1, -1

# A row per recession: the peak and trough months, then the peak and trough quarters.
_NBER_RECESSIONS = (
    ("1945-02", "1945-10", "1945Q1", "1945Q4"),
    ("1948-11", "1949-10", "1948Q4", "1949Q4"),
    ("1953-07", "1954-05", "1953Q2", "1954Q2"),
    ("1957-08", "1958-04", "1957Q3", "1958Q2"),
    ("1960-04", "1961-02", "1960Q2", "1961Q1"),
    ("1969-12", "1970-11", "1969Q4", "1970Q4"),
    ("1973-11", "1975-03", "1973Q4", "1975Q1"),
    ("1980-01", "1980-07", "1980Q1", "1980Q3"),
    ("1981-07", "1982-11", "1981Q3", "1982Q4"),
    ("1990-07", "1991-03", "1990Q3", "1991Q1"),
    ("2001-03", "2001-11", "2001Q1", "2001Q4"),
    ("2007-12", "2009-06", "2007Q4", "2009Q2"),
    ("2020-02", "2020-04", "2019Q4", "2020Q2"),
)


def nber(freq: Literal["M", "Q"] = "M") -> pd.Series:
    """Return the peaks and troughs of the US business cycle from 1945 to 2020.

    Parameters
    ----------
    freq : {"M", "Q"}, default "M"
        Whether to give months or quarters. The NBER dates the two separately, so the
        quarter of a turning point need not contain its month: the peak of February 2020
        is in 2019Q4.

    Returns
    -------
    Series
        The values ``"peak"`` and ``"trough"`` in turn, on a PeriodIndex. A peak is the
        last period of an expansion, and a trough is the last period of a recession.

    References
    ----------
    National Bureau of Economic Research, Business Cycle Dating Committee, "US Business
    Cycle Expansions and Contractions".

    Examples
    --------
    >>> nber("Q").tail(2).to_dict()
    {Period('2019Q4', 'Q-DEC'): 'peak', Period('2020Q2', 'Q-DEC'): 'trough'}
    """
    check_choice("freq", freq, ("M", "Q"))
    dates: list[str] = []
    for peak_month, trough_month, peak_quarter, trough_quarter in _NBER_RECESSIONS:
        dates += (
            (peak_month, trough_month) if freq == "M" else (peak_quarter, trough_quarter)
        )
    index = pd.PeriodIndex(dates, freq=freq, name="date")
    return pd.Series(["peak", "trough"] * len(_NBER_RECESSIONS), index, name="turn")


def read_chronology(chronology: object, name: str) -> tuple[pd.Index, Integers]:
    """Check a chronology, or ``"nber"``, and return its dates and `PEAK` or `TROUGH` signs.

    `name` is the argument that it was passed as, for error messages.
    """
    if isinstance(chronology, str) and chronology == "nber":
        chronology = nber()
    if not isinstance(chronology, pd.Series):
        raise LookaheadError(
            f"{name} must be 'nber' or a chronology: a Series by date whose values "
            "alternate between 'peak' and 'trough', such as turns.date(series) returns."
        )
    signs = np.zeros(len(chronology), dtype=np.int64)
    if not len(signs):
        return chronology.index, signs
    for word, sign in (("peak", PEAK), ("trough", TROUGH)):
        signs[chronology.isin([word]).to_numpy(bool)] = sign
    labels = chronology.index
    if not signs.all():
        row = int(np.argmax(signs == 0))
        raise LookaheadError(
            f"{name} has {chronology.tolist()[row]!r} at {format_label(labels[row])}, but "
            "a chronology holds only 'peak' and 'trough'. turns.date(series) makes one "
            "from "
            "data."
        )
    dates = Calendar(labels).dates
    if (repeats := np.flatnonzero(signs[1:] == signs[:-1])).size:
        row = int(repeats[0])
        raise LookaheadError(
            f"Peaks and troughs must alternate, but {name} has a {chronology.iloc[row]} at "
            f"{format_label(labels[row])} and another at {format_label(labels[row + 1])}. "
            "Drop one, or add the turn between them."
        )
    return dates, signs

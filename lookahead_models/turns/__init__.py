"""Date turning points, call them in real time, and score the calls, on any Series.

A *chronology* is a Series indexed by date whose values alternate between ``"peak"`` and
``"trough"``. Lengths of time are in periods, and data with no frequency get the defaults
of quarters. Gaps are passed over, with a warning.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_LENGTH, check_choice, check_integer, check_number
from ..data.chronology import nber
from ..exceptions import LookaheadError
from . import rules
from .dated_series import DatedSeries, Rule, in_periods
from .score_results import TurnComparison, TurnScore
from .scoring import Trial, on_common_dates

__all__ = ["TurnComparison", "TurnScore", "alarms", "compare", "date", "nber", "score"]

# Each length of the Bry-Boschan rule in months, and its least value in periods.
_LENGTHS = {"window": (5, 1), "min_phase": (5, 1), "min_cycle": (15, 2)}


def date(
    series: Any,
    rule: str = "bry-boschan",
    *,
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    threshold: float | None = None,
) -> pd.Series:
    """Return the peaks and troughs of a series, with hindsight.

    Parameters
    ----------
    series : Series or array_like
        For a business cycle, the level or its logarithm.
    rule : {"bry-boschan", "reversal"}
        Local extremes that leave no phase or cycle too short, in Harding and Pagan's
        form; or the extremes between swings of at least `threshold`.
    window, min_phase, min_cycle : int, optional
        For "bry-boschan": how far on either side a turn is the extreme, the least time
        to the next turn, and the least to the next of its kind. The defaults are 2, 2 and
        5 quarters, or 5, 5 and 15 months.
    threshold : float, optional
        For "reversal". The default is half the series' standard deviation.

    Returns
    -------
    Series
        The chronology, on the series' own labels.

    References
    ----------
    Harding, D. and Pagan, A. (2002). Dissecting the cycle: a methodological
    investigation. Journal of Monetary Economics 49, 365-381.
    """
    is_reversal = check_choice("rule", rule, ("bry-boschan", "reversal")) == "reversal"
    given = dict(zip(_LENGTHS, (window, min_phase, min_cycle), strict=True))
    for name, value in (given if is_reversal else {"threshold": threshold}).items():
        if value is not None:
            raise LookaheadError(
                f"{name}= has no meaning under rule={rule!r}. Leave it out, or use "
                f"rule={'bry-boschan' if is_reversal else 'reversal'!r}."
            )
    track = DatedSeries.read(series, "The series")
    lengths = [
        max(in_periods(months, track.calendar), least)
        if given[name] is None
        else check_integer(name, given[name], 1, MAX_LENGTH)
        for name, (months, least) in _LENGTHS.items()
    ]
    if len(track.seen) < (needed := 3 if is_reversal else 2 * lengths[0] + 1):
        raise LookaheadError(
            f"The series is too short to date: it has {len(track.seen)} value(s), and a "
            f"turn needs {needed}. "
            f"Give more data{', or a smaller window=' * (needed > 3)}."
        )
    if not is_reversal:
        return track.chronology(rules.bry_boschan(track.values, *lengths))
    if threshold is None:
        threshold = rules.SWING * float(np.nanstd(track.values, ddof=1)) or 1.0
    size = check_number("threshold", threshold, 0.5, above=0)
    return track.chronology(rules.swings(track.values, size))


def alarms(
    indicator: Any,
    threshold: float,
    *,
    rule: str = "reversal",
    smooth: int = 1,
    level: float = 0,
) -> pd.Series:
    """Return the chronology as an indicator called it in real time.

    Parameters
    ----------
    indicator : Series or array_like
        Each value at the date on which it was known.
    threshold : float
        The size of a move that raises an alarm.
    rule : {"reversal", "crossing"}
        "reversal" calls a peak once the indicator is `threshold` below its highest value
        since the last trough was called. "crossing" calls one when it falls below
        ``level - threshold``. Troughs are the mirror image.
    smooth : int
        Average the indicator over this many latest values first.
    level : float
        The centre of the band, for "crossing".

    Returns
    -------
    Series
        The chronology, stamped when each alarm was raised.
    """
    checked, track = Rule.checked(rule, smooth, level), DatedSeries.read(indicator)
    size = checked.threshold(threshold)
    return track.chronology(checked.calls(track.smoothed(checked.smooth), size))


def score(
    indicator: Any,
    reference: Any,
    threshold: float,
    *,
    early: int | None = None,
    start: Any = None,
    end: Any = None,
    rule: str = "reversal",
    smooth: int = 1,
    level: float = 0,
) -> TurnScore:
    """Score an indicator's alarms against a chronology.

    A turn is hit by the first alarm of its kind that comes after the previous turn and
    before the next, is at most `early` periods early, and is not withdrawn by the turn's
    date. A miss is charged the time to the next turn, or to one period past `end`. Every
    other alarm from `start` to `end` is false.

    Parameters
    ----------
    indicator : Series or array_like
        As in `alarms`.
    reference : Series or "nber"
        The chronology to call, at the indicator's frequency.
    threshold : float
        As in `alarms`.
    early : int, optional
        The default is six months.
    start, end : int, str or date, optional
        The dates scored. The default is all on which the indicator has a value.
    rule, smooth, level
        As in `alarms`.

    Returns
    -------
    TurnScore
        The delays and the false alarms.
    """
    checked = Rule.checked(rule, smooth, level)
    trial = Trial.checked(
        DatedSeries.read(indicator), checked, reference, early, start, end
    )
    return TurnScore(trial.at(checked.threshold(threshold)))


def compare(
    indicators: Any,
    reference: Any,
    *,
    early: int | None = None,
    start: Any = None,
    end: Any = None,
    rule: Any = "reversal",
    smooth: Any = 1,
    level: Any = 0,
) -> TurnComparison:
    """Trace delay against false alarms over all thresholds, for several indicators.

    All are scored on the dates that they share.

    Parameters
    ----------
    indicators : mapping or DataFrame
        The indicators, by name.
    reference, early, start, end
        As in `score`.
    rule, smooth, level
        As in `alarms`. Each may be a mapping by name; an indicator that is left out of it
        gets the default.

    Returns
    -------
    TurnComparison
        The curves, and the delays at equal false alarms.
    """
    if not isinstance(indicators, Mapping | pd.DataFrame) or not len(indicators.keys()):
        raise LookaheadError(
            "indicators must map names to Series, as in "
            "compare({'monitor': res.indicator, 'data': y}, reference)."
        )
    options = {"rule": (rule, "reversal"), "smooth": (smooth, 1), "level": (level, 0)}
    for option, (value, _) in options.items():
        if isinstance(value, Mapping) and (lost := set(value) - set(indicators.keys())):
            raise LookaheadError(
                f"{option}= names {lost.pop()!r}, which is not one of the indicators "
                f"{list(indicators.keys())}."
            )
    trials: dict[Hashable, Trial] = {}
    for name, series in indicators.items():
        if name in trials:
            raise LookaheadError(f"Two indicators are named {name!r}. Rename one.")
        own = (v.get(name, d) if isinstance(v, Mapping) else v for v, d in options.values())
        track = DatedSeries.read(series, f"The indicator {name!r}")
        trials[name] = Trial.checked(
            track, Rule.checked(*own), reference, early, start, end
        )
    return TurnComparison(on_common_dates(trials))

"""The public functions that date, call and score the turning points of any series."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._checks import MAX_LENGTH, check_choice, check_integer, check_number
from .._typing import ChronologyLike, DateLike, SeriesLike
from ..exceptions import LookaheadError, warn
from ..report.render.formats import format_significant
from ..report.text.periods import format_period
from . import bry_boschan
from .alarm_rule import AlarmRule, AlarmRuleName
from .dated_series import DatedSeries
from .durations import months_to_periods
from .rules import MIN_SWING, swing_extremes
from .scoring.results import TurnComparison, TurnScore
from .scoring.scores import ScoringProblem, on_common_dates


def date(
    series: SeriesLike,
    rule: Literal["bry-boschan", "reversal"] = "bry-boschan",
    *,
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    threshold: float | None = None,
) -> pd.Series:
    """Return the peaks and troughs of a series, dated with hindsight.

    Parameters
    ----------
    series : Series or array_like
        The series to date. For a business cycle, give the level or its logarithm.
    rule : {"bry-boschan", "reversal"}
        "bry-boschan" takes the local extremes that leave no phase or cycle too short, in
        Harding and Pagan's form of the rule. Short cycles are dropped before short phases,
        with a warning if the largest rise or fall goes with them. "reversal" takes the
        extremes that have a swing of at least `threshold` on both sides.
    window : int, optional
        For "bry-boschan": a turn is the extreme of this many periods on either side. The
        default is 2 quarters or 5 months.
    min_phase : int, optional
        For "bry-boschan": the fewest periods from one turn to the next. The default is 2
        quarters or 5 months.
    min_cycle : int, optional
        For "bry-boschan": the fewest periods from peak to peak, or from trough to trough.
        The default is 5 quarters or 15 months.
    threshold : float, optional
        For "reversal": the smallest swing, in the series' units. The default is half the
        series' standard deviation.

    Returns
    -------
    Series
        The chronology: "peak" or "trough" at each turn, on the series' own labels.

    References
    ----------
    Bry, G. and Boschan, C. (1971). Cyclical Analysis of Time Series: Selected Procedures
    and Computer Programs. National Bureau of Economic Research.

    Harding, D. and Pagan, A. (2002). Dissecting the cycle: a methodological
    investigation. Journal of Monetary Economics 49, 365-381.
    """
    if check_choice("rule", rule, ("bry-boschan", "reversal")) == "reversal":
        unused = {"window": window, "min_phase": min_phase, "min_cycle": min_cycle}
        _refuse_unused(unused, rule, "bry-boschan")
        return _date_by_swings(DatedSeries.read(series, "The series"), threshold)
    _refuse_unused({"threshold": threshold}, rule, "reversal")
    dated = DatedSeries.read(series, "The series")

    def periods(name: str, given: int | None, months: int, at_least: int) -> int:
        if given is None:
            return max(months_to_periods(months, dated.calendar), at_least)
        return check_integer(name, given, 1, MAX_LENGTH)

    window = periods("window", window, months=5, at_least=1)
    min_phase = periods("min_phase", min_phase, months=5, at_least=1)
    min_cycle = periods("min_cycle", min_cycle, months=15, at_least=2)
    _check_long_enough(dated, window)
    return _date_by_durations(dated, window, min_phase, min_cycle)


def _date_by_durations(
    series: DatedSeries, window: int, min_phase: int, min_cycle: int
) -> pd.Series:
    """Apply Bry and Boschan's rule, and warn if it leaves out the largest rise or fall."""
    values, calendar = series.values, series.calendar
    candidates = bry_boschan.candidate_turns(values, window)
    kept = bry_boschan.drop_short(values, candidates, min_phase, min_cycle)
    if swing := bry_boschan.largest_lost_swing(values, candidates, kept, min_phase):
        settings = bry_boschan.settings_that_keep(
            swing, values, candidates, min_phase, min_cycle
        )
        kind = "rise" if swing.change > 0 else "fall"
        start, end = (format_period(series.dates[t], calendar) for t in swing[:2])
        remedy = ", ".join(f"{name}={value}" for name, value in settings.items())
        warn(
            f"The {kind} of {format_significant(abs(swing.change), 3)} from {start} to "
            f"{end} is larger than any {kind} between the turns that were dated. It is "
            f"left out because a phase must last min_phase={min_phase} {calendar.unit}, "
            f"and a cycle min_cycle={min_cycle}. To keep it, pass {remedy}."
        )
    return series.to_chronology(kept)


def _refuse_unused(arguments: Mapping[str, object], rule: str, other_rule: str) -> None:
    """Raise if an argument was given that only `other_rule` uses."""
    for name, value in arguments.items():
        if value is not None:
            raise LookaheadError(
                f"{name}= has no meaning under rule={rule!r}. Leave it out, or use "
                f"rule={other_rule!r}."
            )


def _check_long_enough(series: DatedSeries, window: int) -> None:
    """Raise unless some value has `window` others on either side."""
    count, needed = len(series.observed), 2 * window + 1
    if count < needed:
        remedy = "Give more data, or a smaller window=" if window > 1 else "Give more data"
        raise LookaheadError(
            f"The series is too short to date: it has {count} value(s), and a turn needs "
            f"{needed}. {remedy}."
        )


def _date_by_swings(series: DatedSeries, threshold: float | None) -> pd.Series:
    _check_long_enough(series, window=1)
    if threshold is None:
        # A constant series has no turns at any threshold, so any positive one will do.
        threshold = MIN_SWING * float(np.nanstd(series.values, ddof=1)) or 1.0
    threshold = check_number("threshold", threshold, 0.5, above=0)
    return series.to_chronology(swing_extremes(series.values, threshold))


def alarms(
    indicator: SeriesLike,
    threshold: float,
    *,
    rule: AlarmRuleName = "reversal",
    smooth: int = 1,
    level: float = 0,
) -> pd.Series:
    """Return the peaks and troughs that an indicator would have called in real time.

    Parameters
    ----------
    indicator : Series or array_like
        The indicator, with each value at the date on which it became known.
    threshold : float
        The size of a move that raises an alarm, in the indicator's units.
    rule : {"reversal", "crossing"}
        "reversal" calls a peak once the indicator is `threshold` below its highest value
        since the last trough was called. "crossing" calls one when it falls below
        ``level - threshold``. Troughs are the mirror image.
    smooth : int
        Replace the indicator by the mean of this many of its latest values.
    level : float
        For "crossing": the centre of the band that the indicator has to leave.

    Returns
    -------
    Series
        The chronology: "peak" or "trough" at the date on which each alarm was raised.
    """
    alarm_rule = AlarmRule.from_arguments(rule, smooth, level)
    dated = DatedSeries.read(indicator)
    threshold = alarm_rule.check_threshold(threshold)
    smoothed = dated.smoothed(alarm_rule.smooth)
    return dated.to_chronology(alarm_rule.alarms(smoothed, threshold))


def score(
    indicator: SeriesLike,
    reference: ChronologyLike,
    threshold: float,
    *,
    early: int | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    rule: AlarmRuleName = "reversal",
    smooth: int = 1,
    level: float = 0,
) -> TurnScore:
    """Score an indicator's alarms against a reference chronology.

    A turn is hit by the first alarm of its kind that comes after the previous turn and
    before the next, is at most `early` periods early, and is not withdrawn by the turn's
    date. A missed turn counts as delayed until the next turn, or until one period past
    `end`. Every other alarm from `start` to `end` is false.

    Parameters
    ----------
    indicator : Series or array_like
        The indicator, with each value at the date on which it became known.
    reference : Series or "nber"
        The turns that it should call, as a chronology at the indicator's frequency.
    threshold : float
        The size of a move that raises an alarm, in the indicator's units.
    early : int, optional
        How many periods before a turn an alarm may come and still hit it. The default is
        six months.
    start, end : int, str or date, optional
        The first and the last date scored. By default, the indicator's first and last.
    rule : {"reversal", "crossing"}
        How the indicator raises an alarm; see `alarms`.
    smooth : int
        Replace the indicator by the mean of this many of its latest values.
    level : float
        For "crossing": the centre of the band that the indicator has to leave.

    Returns
    -------
    TurnScore
        The delay at each turn, the hit rate and the false alarms.
    """
    alarm_rule = AlarmRule.from_arguments(rule, smooth, level)
    problem = ScoringProblem.from_arguments(
        DatedSeries.read(indicator), alarm_rule, reference, early, start, end
    )
    return TurnScore(problem.score(alarm_rule.check_threshold(threshold)))


def compare(
    indicators: Mapping[Any, SeriesLike] | pd.DataFrame,
    reference: ChronologyLike,
    *,
    early: int | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    rule: AlarmRuleName | Mapping[Any, AlarmRuleName] = "reversal",
    smooth: int | Mapping[Any, int] = 1,
    level: float | Mapping[Any, float] = 0,
) -> TurnComparison:
    """Trace delay against false alarms over all thresholds, for several indicators.

    A lower threshold nearly always shortens the delay, so delays can be compared only at
    equal false alarms. All the indicators are scored on the dates that they share.

    Parameters
    ----------
    indicators : mapping or DataFrame
        The indicators, by name.
    reference : Series or "nber"
        The turns that they should call, as a chronology at the indicators' frequency.
    early : int, optional
        How many periods before a turn an alarm may come and still hit it. The default is
        six months.
    start, end : int, str or date, optional
        The first and the last date scored.
    rule, smooth, level : optional
        As in `alarms`. Each is one value for all the indicators, or a mapping from their
        names to values. An indicator that a mapping leaves out gets the default.

    Returns
    -------
    TurnComparison
        The curve of each indicator, and the delays at equal false alarms.
    """
    if not isinstance(indicators, Mapping | pd.DataFrame) or not len(indicators.keys()):
        raise LookaheadError(
            "indicators must map names to Series, as in "
            "compare({'monitor': res.indicator, 'data': y}, reference)."
        )
    names = list(indicators.keys())
    for option, value in {"rule": rule, "smooth": smooth, "level": level}.items():
        if isinstance(value, Mapping) and (unknown := set(value) - set(names)):
            raise LookaheadError(
                f"{option}= names {unknown.pop()!r}, which is not one of the indicators "
                f"{names}."
            )
    problems: dict[Hashable, ScoringProblem] = {}
    calendar = None
    for name, series in indicators.items():
        if name in problems:
            raise LookaheadError(f"Two indicators are named {name!r}. Rename one.")
        dated = DatedSeries.read(series, f"The indicator {name!r}", calendar)
        calendar = dated.calendar
        alarm_rule = AlarmRule.from_arguments(
            _option_for(name, rule, AlarmRule.name),
            _option_for(name, smooth, AlarmRule.smooth),
            _option_for(name, level, AlarmRule.level),
        )
        problems[name] = ScoringProblem.from_arguments(
            dated, alarm_rule, reference, early, start, end
        )
    return TurnComparison(on_common_dates(problems))


def _option_for(name: Hashable, option: object, default: object) -> object:
    """Return one indicator's value of an option that may be a mapping by name."""
    return option.get(name, default) if isinstance(option, Mapping) else option

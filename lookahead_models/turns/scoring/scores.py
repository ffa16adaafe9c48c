"""Score an indicator's alarms against a reference, at one threshold or at all."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_LENGTH, Array, check_integer, check_number
from ..._typing import ChronologyLike, DateLike
from ...exceptions import LookaheadError
from ..alarm_rule import AlarmRule
from ..dated_series import DatedSeries
from ..durations import EARLY_MONTHS, months_to_periods, rate_span
from ..rules import Matches, Turns, match_alarms

# The number of thresholds on the curve of delay against false alarms.
_GRID_SIZE = 300


class AlarmMeasures(NamedTuple):
    """How the alarms of one threshold did. The fields name columns of the public curve."""

    threshold: float
    delay: float
    hit_rate: float
    false_alarms: int
    false_alarm_rate: float


@dataclass(frozen=True, eq=False)
class ScoringProblem:
    """Everything that a score depends on, except the threshold.

    `indicator` is already smoothed. The positions from `start` to `end` are scored, and an
    alarm may come up to `early` periods before the turn of `reference` that it calls.
    """

    indicator: DatedSeries
    rule: AlarmRule
    reference: Turns
    early: int
    start: int
    end: int

    def __post_init__(self) -> None:
        if not self.turn_count:
            raise LookaheadError(
                f"No turn of the reference lies from {self.range_text}, where "
                f"{self.indicator.name_in_sentence} is scored. Give a reference that "
                "covers those dates, or more data, or move start= and end=."
            )

    @classmethod
    def from_arguments(
        cls,
        indicator: DatedSeries,
        rule: AlarmRule,
        reference: ChronologyLike,
        early: int | None,
        start: DateLike | None,
        end: DateLike | None,
    ) -> "ScoringProblem":
        """Check a user's arguments, smooth the indicator, and turn dates into positions."""
        if early is None:
            early = months_to_periods(EARLY_MONTHS, indicator.calendar)
        early = check_integer("early", early, 0, MAX_LENGTH)
        smoothed = replace(indicator, values=indicator.smoothed(rule.smooth))
        turns = smoothed.locate_turns(reference)
        return cls(smoothed, rule, turns, early, *smoothed.locate_range(start, end))

    @property
    def turn_count(self) -> int:
        """The number of reference turns within the dates scored."""
        turns = self.reference.positions
        return int(np.count_nonzero((self.start <= turns) & (turns <= self.end)))

    @property
    def range_text(self) -> str:
        """The dates scored, in words."""
        return self.indicator.range_text(self.start, self.end)

    def score(self, threshold: float) -> "ScoredAlarms":
        """Return the alarms of one threshold, with their score."""
        alarms = self.rule.alarms(self.indicator.values, threshold)
        return ScoredAlarms(self, threshold, alarms)

    def threshold_grid(self) -> Array:
        """Return a geometric grid, from below nearly every move up to the largest move."""
        values = self.indicator.values[self.indicator.observed]
        if not np.ptp(values):
            raise LookaheadError(
                f"No threshold raises an alarm: {self.indicator.name_in_sentence} is "
                "constant. Drop it."
            )
        is_reversal = self.rule.name == "reversal"
        moves = np.abs(np.diff(values) if is_reversal else values - self.rule.level)
        largest = np.ptp(values) if is_reversal else moves.max()
        smallest = min(np.quantile(moves[moves > 0], 0.05), largest / 100)
        grid = np.geomspace(smallest, largest, _GRID_SIZE)
        return grid if is_reversal else np.append(0.0, grid)

    def curve(self) -> pd.DataFrame:
        """Return the measures of each threshold that raises an alarm on the dates scored.

        Where several thresholds score alike, only the smallest has a row.
        """
        rows = [
            scored.measures
            for scored in map(self.score, self.threshold_grid().tolist())
            if scored.matches.hit.any() or len(scored.matches.false_alarms)
        ]
        if not rows:
            raise LookaheadError(
                f"At no threshold does {self.indicator.name_in_sentence} raise an alarm "
                f"from {self.range_text}. Check that it moves both ways, or crosses "
                "level=, on those dates."
            )
        curve = pd.DataFrame(rows)
        return curve.drop_duplicates(list(curve.columns.drop("threshold")))


@dataclass(frozen=True, eq=False)
class ScoredAlarms:
    """The alarms of one threshold, and how they did against the reference."""

    problem: ScoringProblem
    threshold: float
    alarms: Turns

    @cached_property
    def matches(self) -> Matches:
        """Which turns were hit, how late, and which alarms were false."""
        problem = self.problem
        return match_alarms(
            self.alarms, problem.reference, problem.early, problem.start, problem.end
        )

    @property
    def measures(self) -> AlarmMeasures:
        """The threshold, the mean delay, the hit rate, and the false alarms."""
        matches, problem = self.matches, self.problem
        periods = problem.end - problem.start + 1
        span_count = periods / rate_span(problem.indicator.calendar).periods
        return AlarmMeasures(
            threshold=self.threshold,
            delay=float(matches.delays.mean()),
            hit_rate=float(matches.hit.mean()),
            false_alarms=len(matches.false_alarms),
            false_alarm_rate=len(matches.false_alarms) / span_count,
        )

    def turn_table(self) -> pd.DataFrame:
        """Return a row for each reference turn scored, as `TurnScore.turns` shows it."""
        matches, reference = self.matches, self.problem.reference
        dates = self.problem.indicator.dates
        positions = reference.positions[matches.turn_indices]
        # A miss has no alarm. It takes the turn's own date here, and is masked below.
        alarm_dates = pd.Series(dates[positions + np.where(matches.hit, matches.delays, 0)])
        columns = {
            "turn": reference.names[matches.turn_indices],
            "alarm": alarm_dates.where(matches.hit).array,
            "delay": matches.delays,
            "hit": matches.hit,
        }
        return pd.DataFrame(columns, dates[positions])


def on_common_dates(
    problems: Mapping[Hashable, ScoringProblem],
) -> dict[Hashable, ScoringProblem]:
    """Restrict indicators to the dates that they share, so that all face the same turns."""
    first = next(iter(problems.values())).indicator
    calendar = first.calendar
    # Each indicator counts positions from its own start. Keys are on one scale for all.
    keys = {}
    for name, problem in problems.items():
        other = problem.indicator.calendar
        if (other.has_dates, other.per_year) != (calendar.has_dates, calendar.per_year):
            raise LookaheadError(
                f"Indicators must share a calendar, but {first.name_in_sentence} counts "
                f"{calendar.unit} and {problem.indicator.name_in_sentence} {other.unit}. "
                "Index them alike."
            )
        keys[name] = calendar.period_keys(problem.indicator.dates)
    start = max(keys[name][problem.start] for name, problem in problems.items())
    end = min(keys[name][problem.end] for name, problem in problems.items())
    if start > end:
        ranges = "; ".join(
            f"{problem.indicator.name_in_sentence}, {problem.range_text}"
            for problem in problems.values()
        )
        raise LookaheadError(f"The indicators share no date: {ranges}. Drop one.")
    return {
        name: replace(
            problem,
            start=int(np.searchsorted(keys[name], start)),
            end=int(np.searchsorted(keys[name], end, "right")) - 1,
        )
        for name, problem in problems.items()
    }


def best_within_budget(
    indicator: DatedSeries, curve: pd.DataFrame, budget: float
) -> pd.DataFrame:
    """Return the row of `curve` with the shortest delay within a budget of false alarms."""
    budget = check_number("false_alarms", budget, 3)
    rates = curve["false_alarm_rate"]
    # A rate that equals the budget must not be excluded by rounding.
    allowed = curve[rates <= budget * (1 + 1e-12)]
    if allowed.empty:
        smallest_budget = np.ceil(100 * rates.min()) / 100
        raise LookaheadError(
            f"No threshold of {indicator.name_in_sentence} that raises an alarm at all "
            f"keeps to {budget:g} false alarms {rate_span(indicator.calendar).text}. The "
            f"attainable range is false_alarms={smallest_budget:g} or more."
        )
    return allowed.sort_values(["delay", "false_alarms"], kind="stable").head(1)

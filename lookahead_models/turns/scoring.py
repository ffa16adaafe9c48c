"""Score an indicator's alarms against a reference, at one threshold or at all."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_LENGTH, Array, check_integer, check_number
from ..exceptions import LookaheadError
from .dated_series import DatedSeries, Rule, budget_span, in_periods
from .rules import Matches, Turns, match

_THRESHOLDS = 300
MEASURES = ["threshold", "delay", "hit_rate", "false_alarms", "false_alarm_rate"]


@dataclass(frozen=True, eq=False)
class Trial:
    """A smoothed indicator, the turns that it has to call, and the positions scored."""

    track: DatedSeries
    rule: Rule
    reference: Turns
    early: int
    start: int
    end: int

    def __post_init__(self) -> None:
        dates = self.reference.positions
        if not ((self.start <= dates) & (dates <= self.end)).any():
            raise LookaheadError(
                f"No turn of the reference lies from {self.span}, where "
                f"{self.track.mention} is scored. Give a reference that covers those "
                "dates, or more data, or move start= and end=."
            )

    @classmethod
    def checked(
        cls,
        track: DatedSeries,
        rule: Rule,
        reference: Any,
        early: Any,
        start: Any,
        end: Any,
    ) -> "Trial":
        """Read a user's arguments."""
        early = in_periods(6, track.calendar) if early is None else early
        early = check_integer("early", early, 0, MAX_LENGTH)
        track = replace(track, values=track.smoothed(rule.smooth))
        return cls(track, rule, track.place(reference), early, *track.span(start, end))

    @property
    def span(self) -> str:
        """The dates scored, in words."""
        return self.track.between(self.start, self.end)

    def at(self, threshold: float) -> "Scored":
        """Return the score of one threshold."""
        return Scored(self, threshold, self.rule.calls(self.track.values, threshold))

    def thresholds(self) -> Array:
        """Return thresholds from below nearly every move to the largest there is."""
        values = self.track.values[self.track.seen]
        is_reversal = self.rule.name == "reversal"
        moves = np.abs(np.diff(values) if is_reversal else values - self.rule.level)
        if not np.ptp(values):
            raise LookaheadError(
                f"No threshold raises an alarm: {self.track.mention} is constant. Drop it."
            )
        largest = np.ptp(values) if is_reversal else moves.max()
        least = min(np.quantile(moves[moves > 0], 0.05), largest / 100)
        grid = np.geomspace(least, largest, _THRESHOLDS)
        return grid if is_reversal else np.append(0.0, grid)

    def curve(self) -> pd.DataFrame:
        """Return the measures of each threshold that raises an alarm on these dates."""
        scores = map(self.at, self.thresholds().tolist())
        rows = [s.measures for s in scores if s.matches.hit.any() or len(s.matches.false)]
        if not rows:
            raise LookaheadError(
                f"At no threshold does {self.track.mention} raise an alarm from "
                f"{self.span}. Check that it moves both ways, or crosses level=, on those "
                "dates."
            )
        return pd.DataFrame(rows, columns=MEASURES).drop_duplicates(MEASURES[1:])


@dataclass(frozen=True, eq=False)
class Scored:
    """The alarms of one threshold, and how they did."""

    trial: Trial
    threshold: float
    alarms: Turns

    @cached_property
    def matches(self) -> Matches:
        """Which alarm hit which turn."""
        trial = self.trial
        return match(self.alarms, trial.reference, trial.early, trial.start, trial.end)

    @property
    def measures(self) -> dict[str, Any]:
        """The threshold, the mean delay, the hit rate, and the false alarms."""
        found, trial = self.matches, self.trial
        spans = (trial.end - trial.start + 1) / budget_span(trial.track.calendar)[0]
        delay, hit_rate = float(found.delays.mean()), float(found.hit.mean())
        values = self.threshold, delay, hit_rate, len(found.false), len(found.false) / spans
        return dict(zip(MEASURES, values, strict=True))

    def table(self) -> pd.DataFrame:
        """Return a row for each reference turn."""
        found, dates = self.matches, self.trial.track.dates
        turns, signs = (part[found.scored] for part in self.trial.reference)
        alarms = pd.Series(dates[turns + found.delays * found.hit])
        columns = {
            "turn": Turns(turns, signs).kinds,
            "alarm": alarms.where(found.hit).array,
            "delay": found.delays,
            "hit": found.hit,
        }
        return pd.DataFrame(columns, dates[turns])


def on_common_dates(trials: Mapping[Hashable, Trial]) -> dict[Hashable, Trial]:
    """Restrict trials to the dates that they share, so that all face the same turns."""
    first = next(iter(trials.values())).track
    calendar, keys = first.calendar, {}
    for name, trial in trials.items():
        own = trial.track.calendar
        if (own.has_dates, own.per_year) != (calendar.has_dates, calendar.per_year):
            raise LookaheadError(
                f"Indicators must share a calendar, but {first.mention} counts "
                f"{calendar.unit} and {trial.track.mention} {own.unit}. Index them alike."
            )
        keys[name] = calendar.keys(trial.track.dates)
    start = max(keys[name][trial.start] for name, trial in trials.items())
    end = min(keys[name][trial.end] for name, trial in trials.items())
    if start > end:
        spans = "; ".join(f"{each.track.mention}, {each.span}" for each in trials.values())
        raise LookaheadError(f"The indicators share no date: {spans}. Drop one.")
    return {
        name: replace(
            trial,
            start=int(np.searchsorted(keys[name], start)),
            end=int(np.searchsorted(keys[name], end, "right")) - 1,
        )
        for name, trial in trials.items()
    }


def best_within(trial: Trial, curve: pd.DataFrame, budget: Any) -> pd.DataFrame:
    """Return the row of a curve with the least delay within a budget of false alarms."""
    budget, rates = check_number("false_alarms", budget, 3), curve["false_alarm_rate"]
    within = curve[rates <= budget * (1 + 1e-12)]
    if within.empty:
        least = np.ceil(100 * rates.min()) / 100
        raise LookaheadError(
            f"No threshold of {trial.track.mention} that raises an alarm at all keeps to "
            f"{budget:g} false alarms {budget_span(trial.track.calendar)[1]}. The "
            f"attainable range is false_alarms={least:g} or more."
        )
    return within.sort_values(["delay", "false_alarms"], kind="stable").head(1)

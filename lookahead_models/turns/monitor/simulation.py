"""Measure an indicator's delay and false alarms on data simulated from the model."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from ..._checks import Array
from ...design.algebra import columns, convolve
from ...exceptions import LookaheadError
from ...process.base import Process
from ...process.targets import Target
from ..rules import MIN_SWING, match_alarms, reversal_alarms, swing_extremes

# Limits on the simulated sample, in periods.
_MIN_PERIODS = 12_000
_MAX_PERIODS = 2_000_000
# The sample is made long enough for this many false alarms, if the limit allows.
_WANTED_FALSE_ALARMS = 600
# With fewer false alarms or turns than these, the simulation measures nothing.
_MIN_FALSE_ALARMS = 50
_MIN_TURNS = 10
# A rate this close to the budget, relative to it, meets the budget. That is about half the
# standard error of a simulated rate.
_BUDGET_TOLERANCE = 0.03
# The search for a threshold: its range, in standard deviations of the indicator, its most
# steps, and the step from which it only bisects.
_THRESHOLD_RANGE = (1e-4, 20.0)
_MAX_STEPS = 25
_FIRST_BISECTION = 6


class FalseAlarmBudget(NamedTuple):
    """An allowance of `false_alarms` in every `span` periods.

    An alarm up to `early` periods before a turn is a hit, and does not count against it.
    """

    false_alarms: float
    span: float
    early: int

    def relative_error(self, rate: float) -> float:
        """Return how far a rate of false alarms is from the budget, as a share of it."""
        return abs(rate / self.false_alarms - 1)

    def is_met_by(self, rate: float) -> bool:
        """Return whether a rate equals the budget, within the noise of a simulation."""
        return self.relative_error(rate) < _BUDGET_TOLERANCE

    def periods_to_simulate(self) -> int:
        """Return the length of sample that measures so many false alarms well."""
        if self.false_alarms * _MAX_PERIODS < _MIN_FALSE_ALARMS * self.span:
            # Add 5%, so that the suggestion still works after it is rounded.
            smallest = float(f"{1.05 * _MIN_FALSE_ALARMS * self.span / _MAX_PERIODS:.2g}")
            raise LookaheadError(
                f"No threshold can be shown to keep false_alarms={self.false_alarms:g}: "
                f"they are too rare to count in {_MAX_PERIODS:,} simulated periods. The "
                f"attainable range is false_alarms={smallest:g} or more."
            )
        return math.ceil(_WANTED_FALSE_ALARMS * self.span / self.false_alarms)


class SimulatedScore(NamedTuple):
    """A threshold, with its mean delay, its hit rate and its rate of false alarms."""

    threshold: float
    delay: float
    hit_rate: float
    false_alarm_rate: float


class Simulation:
    """One seeded sample of the process, and the turns of its target.

    The sample has about `periods` periods: more if the target's filter is long, and never
    more than the limit.
    """

    def __init__(self, process: Process, target: Target, periods: int = 0) -> None:
        kernel = target.kernel(process)
        # The final value of a two-sided target is known only this many periods later. A
        # target that is defined on forecasts is known at once.
        self._future_periods = 0 if kernel.uses_forecasts else kernel.lead
        target_weights = convolve(process.wold(process.memory), kernel.weights)
        target_weights = target_weights[kernel.lead - self._future_periods :]
        periods = max(periods, _MIN_PERIODS, 20 * len(kernel.weights))
        self.periods = min(periods, _MAX_PERIODS)
        # The extra shocks are a burn-in as long as the filter.
        shape = (self.periods + len(target_weights), columns(target_weights).shape[1])
        self._shocks = np.random.default_rng(0).normal(0, process.variance**0.5, shape)
        final_values = self._filter_shocks(target_weights, lag=0)
        self.reference = swing_extremes(final_values, MIN_SWING * final_values.std())
        # Each search starts from the last threshold found, in standard deviations.
        self._last_threshold = 1.0
        if len(self.reference.positions) < _MIN_TURNS:
            raise LookaheadError(
                f"On this model {target!r} hardly ever turns, so there is nothing to call. "
                "Difference the series, as order=(p, 1, q) does, or use a rougher target."
            )

    @property
    def median_phase_length(self) -> float:
        """The median number of periods from one turn of the target to the next."""
        return float(np.median(np.diff(self.reference.positions)))

    def _filter_shocks(self, weights: Array, lag: int) -> Array:
        """Return a moving average of the shocks, ending `lag` periods before the last."""
        filtered = signal.fftconvolve(self._shocks, columns(weights), axes=0).sum(axis=1)
        return filtered[: len(self._shocks) - lag][-self.periods :]

    def indicator(self, weights: Array) -> Array:
        """Return a real-time filter of the shocks, on the same dates as the target."""
        return self._filter_shocks(weights, lag=self._future_periods)

    def score(
        self, indicator: Array, threshold: float, budget: FalseAlarmBudget
    ) -> SimulatedScore:
        """Score the alarms of one threshold against the target's turns."""
        alarms = reversal_alarms(indicator, threshold)
        matches = match_alarms(alarms, self.reference, budget.early, 0, self.periods - 1)
        return SimulatedScore(
            threshold=threshold,
            delay=float(matches.delays.mean()),
            hit_rate=float(matches.hit.mean()),
            false_alarm_rate=len(matches.false_alarms) * budget.span / self.periods,
        )

    def score_at_budget(self, indicator: Array, budget: FalseAlarmBudget) -> SimulatedScore:
        """Score the threshold whose false alarms come closest to the budget.

        If no threshold raises that many, the search ends at a tiny one.
        """
        std = float(np.nanstd(indicator))
        threshold, (low, high) = self._last_threshold, _THRESHOLD_RANGE
        scores = []
        for step in range(1, _MAX_STEPS + 1):
            score = self.score(indicator, threshold * std, budget)
            scores.append(score)
            if budget.is_met_by(score.false_alarm_rate) or high < 1.01 * low:
                break
            ratio = score.false_alarm_rate / budget.false_alarms
            low, high = (threshold, high) if ratio > 1 else (low, threshold)
            # False alarms are roughly inversely proportional to the threshold. The exponent
            # damps that step, and the floor keeps it finite when there are none.
            guess = threshold * max(ratio, 0.1) ** 0.7
            use_guess = low < guess < high and step < _FIRST_BISECTION
            threshold = guess if use_guess else math.sqrt(low * high)
        self._last_threshold = threshold
        return min(scores, key=lambda score: budget.relative_error(score.false_alarm_rate))

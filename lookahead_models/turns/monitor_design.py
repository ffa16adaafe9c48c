"""Choose a monitor's lead, smoothing and threshold. See "The monitor" in method.rst."""

import functools
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._checks import Array
from ..design.algebra import columns, convolve, norm
from ..design.band import Band
from ..design.family import Family
from ..design.setting import Setting
from ..design.vectors import window
from ..exceptions import InfeasibleError, LookaheadError
from ..predictor.build_problem import pose
from ..predictor.constraints import DecouplingFromPresent
from ..predictor.predictor import Predictor, solve
from ..predictor.specification import Specification
from ..process.base import Process
from ..process.targets import Kernel, Target
from .dated_series import moving_average
from .rules import SWING, match, reversals, swings

# The false alarms to simulate, the fewest that measure a rate, and the longest sample.
_ENOUGH, _FEWEST, _LONGEST = 600, 50, 2_000_000
# The rule of thumb: a phase excess, and the gap and the smoothing as shares of a phase of
# the target and of the time between alarms. The delay is flat around these values.
_PHASE, _GAP, _SMOOTH = 1.3, 0.55, 0.35
# Simulated delays are noisy, so another candidate has to beat the rule's by this share.
_CLEARLY = 0.1
# How near the budget is near enough: half the standard error of a simulated rate.
_NEAR = 0.03


@dataclass(frozen=True)
class _Delayed(Target):
    """A target as it was `gap` periods before."""

    target: Target
    gap: int

    def kernel(self, process: Process) -> Kernel:
        kernel = self.target.kernel(process)
        extra = max(self.gap - kernel.lead, 0)
        weights = window(kernel.weights, -extra, len(kernel.weights) + extra)
        return kernel._replace(weights=weights, lead=kernel.lead + extra - self.gap)


class IndicatorDesign(NamedTuple):
    """DFP on a delayed target: the nowcast, less today's estimate of `gap` periods ago."""

    target: Target
    gap: int
    band: Band

    def specification(self, value: float, name: str = "tau") -> Specification:
        """Return what to solve for this setting."""
        setting = Setting(name, value, period=self.band, branch="lead")
        delayed = _Delayed(self.target, self.gap)
        return Specification(
            DecouplingFromPresent(), self.gap, None, delayed, setting=setting
        )

    def at(self, process: Process, value: float, name: str = "tau") -> Predictor:
        """Return the predictor with this setting."""
        return solve(self.specification(value, name), process)


def amplitude(predictor: Predictor) -> float:
    """Return the factor on its weights that gives an indicator the nowcast's variance."""
    return norm(predictor.problem.target) / norm(predictor.solution.weights)


class Outcome(NamedTuple):
    """Three settings, and how they did on the simulated sample."""

    tau: float
    smooth: int
    threshold: float
    delay: float
    hit_rate: float
    false_alarm_rate: float


class Budget(NamedTuple):
    """So many false alarms in `span` periods, and how soon a call may come."""

    false_alarms: float
    span: float
    early: int


class _Simulation:
    """One seeded sample of the process, and the turns of its target."""

    def __init__(self, process: Process, target: Target, count: int = 0) -> None:
        kernel = target.kernel(process)
        final = convolve(process.wold(process.memory), kernel.weights)
        self.ahead = 0 if kernel.uses_forecasts else kernel.lead
        final = final[kernel.lead - self.ahead :]
        self.count = min(max(count, 12_000, 20 * len(kernel.weights)), _LONGEST)
        shape = (self.count + len(final), columns(final).shape[1])
        self.shocks = np.random.default_rng(0).normal(0, process.variance**0.5, shape)
        values = self.output(final, 0)
        self.reference = swings(values, SWING * values.std())
        # The last threshold found, in standard deviations, where the next search starts.
        self.share = 1.0
        if len(self.reference.positions) < 10:
            raise LookaheadError(
                f"On this model {target!r} hardly ever turns, so there is nothing to call. "
                "Difference the series, as order=(p, 1, q) does, or use a rougher target."
            )

    @property
    def phase(self) -> float:
        """The median time from one turn to the next."""
        return float(np.median(np.diff(self.reference.positions)))

    def output(self, weights: Array, behind: int) -> Array:
        """Return a filter of the shocks, as it was `behind` periods before the last."""
        full = signal.fftconvolve(self.shocks, columns(weights), axes=0).sum(axis=1)
        return full[: len(self.shocks) - behind][-self.count :]

    def scored(self, values: Array, threshold: float, budget: Budget) -> tuple[float, ...]:
        """Return the threshold, the mean delay, the hit rate and the false alarm rate."""
        alarms = reversals(values, threshold)
        found = match(alarms, self.reference, budget.early, 0, self.count - 1)
        rate = len(found.false) * budget.span / self.count
        return threshold, float(found.delays.mean()), float(found.hit.mean()), rate

    def within(self, values: Array, budget: Budget) -> tuple[float, ...]:
        """Return the score of the threshold that spends the budget, or of a tiny one."""
        # False alarms fall roughly in proportion to the threshold, which guides the search.
        size, low, high = float(np.nanstd(values)), 1e-4, 20.0
        share, tried = self.share, list[tuple[float, ...]]()
        for _ in range(25):
            tried.append(self.scored(values, share * size, budget))
            excess = tried[-1][-1] / budget.false_alarms
            if abs(excess - 1) < _NEAR or high < 1.01 * low:
                break
            low, high = (share, high) if excess > 1 else (low, share)
            guess = share * max(excess, 0.1) ** 0.7
            share = (
                guess if low < guess < high and len(tried) < 6 else math.sqrt(low * high)
            )
        self.share = share
        return min(tried, key=lambda found: abs(found[-1] / budget.false_alarms - 1))


def _largest_lead(plane: IndicatorDesign, process: Process) -> float:
    """Return where the leads that start from the nowcast end; zero if there are none."""
    problem = pose(plane.specification(1.0), process)[1]
    return float(np.nan_to_num(Family(problem).largest_lead)) if problem.has_plane else 0.0


def _leads(plane: IndicatorDesign, process: Process) -> list[float]:
    """Return the rule's lead, or nearly the largest there is, then smaller ones."""
    most = 0.95 * _largest_lead(plane, process)
    with suppress(InfeasibleError):
        lead = plane.at(process, math.cos(_PHASE), "alpha_h").solution.lead
        most = min(lead, most) if lead > 0 else most
    return list(dict.fromkeys(float(f"{share * most:.2g}") for share in (1, 0.5, 0)))


def _check_lead(plane: IndicatorDesign, process: Process, tau: float) -> None:
    try:
        plane.at(process, tau)
    except InfeasibleError:
        raise InfeasibleError(
            f"tau={tau:g} is out of reach for this monitor. The attainable range is tau "
            f"from 0 (no lead) to {_largest_lead(plane, process):.4g}, at {plane.band}. "
            f"This works: TurnMonitor(model, target={plane.target!r})"
            f".fit(tau={_leads(plane, process)[0]:g})"
        ) from None


def _sample_length(budget: Budget) -> int:
    if budget.false_alarms * _LONGEST < _FEWEST * budget.span:
        least = float(f"{1.05 * _FEWEST * budget.span / _LONGEST:.2g}")
        raise LookaheadError(
            f"No threshold can be shown to keep false_alarms={budget.false_alarms:g}: they "
            f"are too rare to count in {_LONGEST:,} simulated periods. The attainable "
            f"range is false_alarms={least:g} or more."
        )
    return math.ceil(_ENOUGH * budget.span / budget.false_alarms)


def design(
    process: Process,
    target: Target,
    budget: Budget,
    given: tuple[float | None, int | None, float | None],
) -> tuple[IndicatorDesign, Outcome, Outcome]:
    """Return the plane, the choice, and the best that the nowcast does without a lead.

    `given` holds the lead, the smoothing and the threshold, or None for each that is open.
    """
    tau, smooth, threshold = given
    # The gap may not depend on the budget, so that the three settings fix the indicator.
    phase = _Simulation(process, target).phase
    cycles = Band(float(max(round(phase / 2), 2)), float(round(4 * phase)))
    plane = IndicatorDesign(target, max(round(_GAP * phase), 1), cycles)
    if tau is not None:
        _check_lead(plane, process, tau)
    sample = _Simulation(process, target, _sample_length(budget))
    outputs: dict[float, Array] = {}

    @functools.cache
    def outcome(lead: float, length: int, fixed: float | None, limit: Budget) -> Outcome:
        if lead not in outputs:
            predictor = plane.at(process, lead)
            weights = amplitude(predictor) * predictor.solution.weights
            outputs[lead] = sample.output(weights, sample.ahead)
        values = moving_average(outputs[lead], length)
        found = (
            sample.scored(values, fixed, limit) if fixed else sample.within(values, limit)
        )
        return Outcome(lead, length, *found)

    # With fewer false alarms than turns, the threshold is high enough to ignore noise.
    per_turn = budget.false_alarms / budget.span * phase
    usual = max(round(_SMOOTH * phase / (1 + per_turn) * min(per_turn, 1) ** 2), 1)
    leads = _leads(plane, process) if tau is None else [tau]
    lengths = (
        [smooth] if smooth else [usual, 1, *([2 * usual, 4 * usual] if threshold else [])]
    )
    pairs = [(lead, lengths[0]) for lead in leads] + [(leads[0], n) for n in lengths[1:]]
    rule, *others = (outcome(*pair, threshold, budget) for pair in dict.fromkeys(pairs))

    def rank(found: Outcome) -> tuple[float, float]:
        over = max(found.false_alarm_rate - budget.false_alarms, 0) if threshold else 0
        bonus = _CLEARLY * (rule.delay + budget.early) * (found is rule)
        return over, found.delay - bonus

    best = min([rule, *others], key=rank)
    rate = max(best.false_alarm_rate, budget.span / sample.count)
    is_spent = abs(rate / budget.false_alarms - 1) < _NEAR
    equal = budget if is_spent else budget._replace(false_alarms=rate)
    plain = (outcome(0.0, length, None, equal) for length in {1, usual})
    return plane, best, min(plain, key=lambda found: found.delay)

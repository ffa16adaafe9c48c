"""Choose a monitor's lead, smoothing and threshold.

A rule of thumb proposes a lead and a smoothing from the typical length of the target's
phases, which run from one turn to the next. It is simulated beside a few alternatives, each
at the threshold that meets the budget of false alarms, and is kept unless one of them is
clearly sooner. "The monitor" in docs/method.rst says where the rule's numbers come from.
"""

import functools
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...design.band import Band
from ...design.family import Family
from ...exceptions import InfeasibleError
from ...predictor.advice import format_keywords
from ...predictor.build_problem import build_problem
from ...process.base import Process
from ...process.targets import Target
from ..dated_series import moving_average
from .indicator import IndicatorDesign, scale_to_nowcast
from .simulation import FalseAlarmBudget, Simulation

# The rule of thumb has three numbers, and the delay changes little around them.
# The angle between the indicator's weights and the nowcast's, in radians.
_PHASE_EXCESS = 1.3
# The indicator's gap, as a share of the target's median phase length.
_GAP_SHARE = 0.55
# The length of the moving average, as a share of the time between alarms.
_SMOOTHING_SHARE = 0.35
# Simulated delays are noisy, so an alternative has to beat the rule of thumb by this share.
_REQUIRED_GAIN = 0.1


class FixedSettings(NamedTuple):
    """The settings that the user gave. None leaves a setting to be chosen."""

    tau: float | None
    smooth: int | None
    threshold: float | None

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the settings that were given."""
        return tuple(name for name, value in self._asdict().items() if value is not None)


class Candidate(NamedTuple):
    """A lead, a smoothing and a threshold, and how they did on the simulated sample.

    The names of the fields are keys in saved files, so they cannot change.
    """

    tau: float
    smooth: int
    threshold: float
    delay: float
    hit_rate: float
    false_alarm_rate: float


class MonitorDesign(NamedTuple):
    """The indicator, the settings chosen for it, and the benchmark that they should beat.

    `nowcast` is the best candidate without a lead, at the same false alarms as `chosen`.
    """

    indicator: IndicatorDesign
    chosen: Candidate
    nowcast: Candidate


def _largest_lead(indicator: IndicatorDesign, process: Process) -> float:
    """Return the upper end of the range of attainable leads that starts at zero."""
    _, problem = build_problem(indicator.specification(1.0), process)
    if not problem.has_plane:
        return 0.0
    return float(np.nan_to_num(Family(problem).largest_lead))


def _candidate_leads(indicator: IndicatorDesign, process: Process) -> list[float]:
    """Return the rule of thumb's lead, half of it, and zero, to two significant digits."""
    # Stay far enough below the largest lead that rounding cannot pass it.
    lead = 0.95 * _largest_lead(indicator, process)
    with suppress(InfeasibleError):
        by_rule = indicator.predictor(process, math.cos(_PHASE_EXCESS), "alpha_h")
        if by_rule.solution.lead > 0:
            lead = min(by_rule.solution.lead, lead)
    return list(dict.fromkeys(float(f"{share * lead:.2g}") for share in (1, 0.5, 0)))


def _check_lead(
    indicator: IndicatorDesign, process: Process, tau: float, arguments: dict[str, Any]
) -> None:
    """Raise, in the monitor's own terms, if the lead `tau` cannot be attained."""
    try:
        indicator.predictor(process, tau)
    except InfeasibleError:
        largest = _largest_lead(indicator, process)
        suggested = _candidate_leads(indicator, process)[0]
        keywords = format_keywords({"target": indicator.target} | arguments)
        raise InfeasibleError(
            f"tau={tau:g} is out of reach for this monitor. The attainable range is tau "
            f"from 0 (no lead) to {largest:.4g}, at {indicator.band}. This works: "
            f"TurnMonitor(model, {keywords}).fit(tau={suggested:g})"
        ) from None


def _default_smoothing(phase_length: float, budget: FalseAlarmBudget) -> int:
    """Return the rule of thumb's length of moving average."""
    false_per_turn = budget.false_alarms / budget.span * phase_length
    # Each phase has one true alarm and `false_per_turn` false ones.
    length = _SMOOTHING_SHARE * phase_length / (1 + false_per_turn)
    # With fewer false alarms than turns, the threshold is high enough to ignore noise.
    return max(round(length * min(false_per_turn, 1) ** 2), 1)


def _leads_and_smoothings(
    leads: list[float], default_smoothing: int, fixed: FixedSettings
) -> list[tuple[float, int]]:
    """Return the pairs to simulate: the rule of thumb, then one change to it at a time."""
    smoothings = [fixed.smooth] if fixed.smooth else [default_smoothing, 1]
    if fixed.threshold and not fixed.smooth:
        # The threshold cannot rise to meet the budget, but more smoothing may meet it.
        smoothings += [2 * default_smoothing, 4 * default_smoothing]
    pairs = [(lead, smoothings[0]) for lead in leads]
    pairs += [(leads[0], smoothing) for smoothing in smoothings[1:]]
    return list(dict.fromkeys(pairs))


def design_monitor(
    process: Process,
    target: Target,
    budget: FalseAlarmBudget,
    fixed: FixedSettings,
    arguments: dict[str, Any],
) -> MonitorDesign:
    """Choose the settings that `fixed` leaves open, by simulating the process.

    `arguments` are the monitor's other keywords, which a suggested call must repeat.
    """
    # This simulation ignores the budget. The gap and the band then do too, and tau, smooth
    # and threshold are enough to reproduce a monitor.
    phase_length = Simulation(process, target).median_phase_length
    band = Band(float(max(round(phase_length / 2), 2)), float(round(4 * phase_length)))
    indicator = IndicatorDesign(target, max(round(_GAP_SHARE * phase_length), 1), band)
    if fixed.tau is not None:
        _check_lead(indicator, process, fixed.tau, arguments)
    simulation = Simulation(process, target, budget.periods_to_simulate())

    @functools.cache
    def unsmoothed(tau: float) -> Array:
        predictor = indicator.predictor(process, tau)
        weights = scale_to_nowcast(predictor) * predictor.solution.weights
        return simulation.indicator(weights)

    @functools.cache
    def simulate(
        tau: float, smooth: int, threshold: float | None, allowed: FalseAlarmBudget
    ) -> Candidate:
        values = moving_average(unsmoothed(tau), smooth)
        if threshold:
            score = simulation.score(values, threshold, allowed)
        else:
            score = simulation.score_at_budget(values, allowed)
        return Candidate(tau, smooth, **score._asdict())

    smoothing = _default_smoothing(phase_length, budget)
    leads = _candidate_leads(indicator, process) if fixed.tau is None else [fixed.tau]
    candidates = [
        simulate(tau, smooth, fixed.threshold, budget)
        for tau, smooth in _leads_and_smoothings(leads, smoothing, fixed)
    ]
    rule_of_thumb = candidates[0]

    def rank(candidate: Candidate) -> tuple[float, float]:
        """Order by false alarms beyond the budget, and then by delay."""
        excess = max(candidate.false_alarm_rate - budget.false_alarms, 0)
        delay = candidate.delay
        if candidate is rule_of_thumb:
            # Counted from the earliest alarm allowed, a delay is never negative.
            delay -= _REQUIRED_GAIN * (delay + budget.early)
        # A threshold that was searched for misses the budget only by noise.
        return (excess if fixed.threshold else 0), delay

    chosen = min(candidates, key=rank)

    # Allow the nowcast as many false alarms as the monitor raises, and at least one.
    rate = max(chosen.false_alarm_rate, budget.span / simulation.periods)
    equal_budget = budget if budget.is_met_by(rate) else budget._replace(false_alarms=rate)
    nowcasts = [simulate(0.0, smooth, None, equal_budget) for smooth in {1, smoothing}]
    return MonitorDesign(indicator, chosen, min(nowcasts, key=lambda each: each.delay))

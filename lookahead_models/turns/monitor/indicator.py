"""The monitor's indicator: the nowcast of the target, given a lead by DFP.

DFP decouples a forecast from the present. Here the target's nowcast takes the place of the
forecast, and today's estimate of the target `gap` periods ago takes the place of the
present. That is an ordinary DFP problem at horizon `gap`, for a target lagged by `gap`.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...design.algebra import norm
from ...design.band import Band
from ...design.setting import Setting
from ...design.vectors import window
from ...predictor.constraints import DecouplingFromPresent
from ...predictor.predictor import Predictor, solve
from ...predictor.specification import Specification
from ...process.base import Process
from ...process.targets import Kernel, Target


@dataclass(frozen=True)
class _LaggedTarget(Target):
    """A target as it was `gap` periods earlier."""

    target: Target
    gap: int

    def kernel(self, process: Process) -> Kernel:
        kernel = self.target.kernel(process)
        # The lag first uses up the filter's reach into the future. Any more of it becomes
        # zero weights on the latest observations.
        padding = max(self.gap - kernel.lead, 0)
        weights = window(kernel.weights, -padding, len(kernel.weights) + padding)
        return kernel._replace(weights=weights, lead=kernel.lead + padding - self.gap)


class IndicatorDesign(NamedTuple):
    """All that defines the indicator except its lead, which is measured over `band`."""

    target: Target
    gap: int
    band: Band

    def specification(
        self, value: float, name: Literal["tau", "alpha_h"] = "tau"
    ) -> Specification:
        """Return the DFP problem in which the setting `name` has this value."""
        setting = Setting(name, value, period=self.band, branch="lead")
        lagged = _LaggedTarget(self.target, self.gap)
        return Specification(
            DecouplingFromPresent(), self.gap, None, lagged, setting=setting
        )

    def predictor(
        self, process: Process, value: float, name: Literal["tau", "alpha_h"] = "tau"
    ) -> Predictor:
        """Solve that problem for a process."""
        return solve(self.specification(value, name), process)


def scale_to_nowcast(predictor: Predictor) -> float:
    """Return the factor on the weights that gives an indicator the nowcast's variance."""
    return norm(predictor.problem.target) / norm(predictor.solution.weights)

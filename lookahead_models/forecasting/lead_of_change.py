"""The lead that is left in a change or a growth rate when it was the level that was led.

The forecast of a change is then the model's own, plus the gap of the level less the gap of
its base. Those gaps mostly amplify the change, and seldom bring it forward.
"""

import math
from dataclasses import replace

import numpy as np

from .._checks import Array
from ..design.algebra import dot, norm
from ..design.cross_covariance import lead_of
from ..design.setting import Setting
from ..design.vectors import window
from ..predictor.build_problem import problem_of_length
from ..predictor.constraints import DecouplingFromPresent
from ..predictor.specification import Specification
from ..process.quantity import Change
from .fit import Fit
from .values import LeadAndCost


class LeadOfChange:
    """Measures forecasts of a change against the model's own, on a fit's band of cycles."""

    def __init__(self, fit: Fit, change: Change, n_steps: int) -> None:
        no_lead = Setting(period=fit.specification.setting.period)
        self._model = Specification(DecouplingFromPresent(), setting=no_lead, change=change)
        self._signal = self._model.signal(fit.fitted.process, n_steps)

    def at_step(
        self, horizon: int, gap: Array | None, base_gap: Array | None
    ) -> LeadAndCost:
        """Return the lead and the cost, given the gaps of the level and of its base."""
        signal = self._signal
        gaps = [
            sign * each for sign, each in ((1, gap), (-1, base_gap)) if each is not None
        ]
        if not gaps:
            return LeadAndCost(0.0, 1.0)
        length = max(signal.length({horizon}), *(len(each) + 1 for each in gaps))
        net_gap = np.sum([window(each, 0, length) for each in gaps], axis=0)
        relative_mse = 1 + dot(net_gap, net_gap) / signal.error_variance(horizon)
        if norm(signal.forecast(horizon, length)) <= 1e-12 * norm(signal.gamma):
            # The model forecasts a constant, which nothing can lead.
            return LeadAndCost(math.nan, relative_mse)
        problem = problem_of_length(replace(self._model, horizon=horizon), signal, length)
        if signal.levels:
            # The weights of a level describe its changes.
            net_gap = net_gap - window(net_gap, -1, length)
        lead = lead_of(problem.target + net_gap, problem.cross_covariance)
        return LeadAndCost(0.0 if abs(lead) < 1e-9 else lead, relative_mse)

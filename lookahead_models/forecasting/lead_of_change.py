"""The lead that is left in a change or a growth rate when it was the level that was led.

The forecast of a change is then the model's own, plus the gap of the level less the gap of
its base. Those gaps mostly amplify the change, and seldom bring it forward.
"""

import numpy as np

from .._checks import Array
from ..design.algebra import dot
from ..design.vectors import window
from ..predictor.published_lead import lead_of_gap
from ..process.quantity import Change
from ..process.signal import Signal
from .fit import Fit
from .values import LeadAndCost


class LeadOfChange:
    """Measures forecasts of a change against the model's own, on a fit's band of cycles."""

    def __init__(self, fit: Fit, change: Change, n_steps: int) -> None:
        self._band = fit.specification.setting.band
        self._signal = Signal(fit.fitted.process, change, n_steps)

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
        length = max(map(len, gaps))
        net_gap = np.sum([window(each, 0, length) for each in gaps], axis=0)
        return LeadAndCost(
            lead_of_gap(signal, horizon, net_gap, self._band),
            1 + dot(net_gap, net_gap) / signal.error_variance(horizon),
        )

"""Whether a predictor's lead means what it says: see "Sound leads" in docs/method.rst."""

import math
from typing import NamedTuple

from .predictor import Predictor

# A model whose R-squared at the horizon is below this has no forecast worth leading.
MIN_RSQUARED = 0.02
# A forecast that keeps less than this share of the model's R-squared has given it away.
MIN_SHARE_KEPT = 0.5


class Soundness(NamedTuple):
    """What stands behind a predictor's lead.

    Attributes
    ----------
    is_clear : bool
        Whether the lead has no rival, so that a sample would show it as a lead.
    model_rsquared, rsquared : float
        The R-squared at the horizon of the model's own forecast, and of the predictor.
    loss_at_half_skill : float
        The `max_loss` at which a forecast keeps half of the model's R-squared.
    is_forecast : bool
        False for a leading indicator. It leads the nowcast, so it needs no R-squared at
        the horizon.
    """

    is_clear: bool
    model_rsquared: float
    rsquared: float
    loss_at_half_skill: float
    is_forecast: bool

    @classmethod
    def of(cls, predictor: Predictor) -> "Soundness":
        """Judge a solved predictor."""
        solution, model_rsquared = predictor.solution, predictor.rsquared(1.0)
        # The R-squared is linear in the relative MSE.
        fall_per_unit_of_loss = model_rsquared - predictor.rsquared(2.0)
        return cls(
            solution.rivals.is_clear,
            model_rsquared,
            predictor.rsquared(solution.relative_mse),
            (1 - MIN_SHARE_KEPT) * model_rsquared / fall_per_unit_of_loss,
            is_forecast=predictor.specification.target_horizon > 0,
        )

    @property
    def share_kept(self) -> float:
        """The predictor's R-squared over the model's; NaN if the model's is zero."""
        return self.rsquared / self.model_rsquared if self.model_rsquared > 0 else math.nan

    @property
    def model_lacks_skill(self) -> bool:
        """Whether the model's own forecast explains too little to be worth leading."""
        return self.is_forecast and self.model_rsquared < MIN_RSQUARED

    @property
    def gives_up_skill(self) -> bool:
        """Whether the forecast keeps less than half of the model's R-squared."""
        return self.is_forecast and self.share_kept < MIN_SHARE_KEPT

    @property
    def nothing_to_lead(self) -> bool:
        """Whether the model has no skill, or the forecast has given up most of it."""
        return self.model_lacks_skill or self.gives_up_skill

    @property
    def is_sound(self) -> bool:
        """Whether the lead is clear, and is that of a forecast with skill."""
        return self.is_clear and not self.nothing_to_lead


def rounded_down(limit: float) -> float:
    """Return two significant digits just under a positive limit, for a short call."""
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return float(f"{math.floor(limit / unit * (1 - 1e-9)) * unit:.2g}")

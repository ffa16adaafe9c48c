"""The most accurate predictor with a given lead over a band."""

import math
from typing import Any

from ..design.problem import Setting
from ..design.vectors import Horizons
from ..exceptions import LookaheadError
from .base import Forecaster
from .docstrings import with_parameters
from .results import LookaheadResults


@with_parameters
class MaxLeadForecaster(Forecaster):
    r"""The best lead over a band: :math:`b = \lambda_1\gamma_h + \lambda_2 c(\tau)`.

    Here c is the first-order condition of the band lead itself, so of all linear
    predictors of its length with that lead, b correlates best with the MSE forecast. The
    default length is at least three times the longest cycle.

    {parameters}

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
    >>> model = MaxLeadForecaster(process, horizon=3, length=50)
    >>> round(model.fit(tau=1, period=(6, 32)).alpha_h, 4)
    0.8585
    """

    _method = "MaxLead"

    def _constraints(self, setting: Setting, horizon: int) -> list[Horizons]:
        return []

    def _shortest(self, setting: Setting) -> int:
        return math.ceil(3 * setting.band.longest)

    def _setting(self, settings: dict[str, Any], options: dict[str, Any]) -> Setting:
        if options.get("period") is None:
            cycles = self._fitted.business_cycles
            if cycles is None:
                raise LookaheadError(
                    "period= is required, because the data have no frequency that says how "
                    "long a business cycle is. For quarterly data, use period=(6, 32)."
                )
            options = {**options, "period": cycles.period}
        setting = super()._setting(settings, options)
        if self.length is None and (
            setting.band.is_single or math.isinf(setting.band.longest)
        ):
            raise LookaheadError(
                "A single frequency, or a band with no longest cycle, needs an explicit "
                "length: the longer the filter, the less a lead there costs and means. "
                "Give the forecaster length=50, or use a band such as period=(6, 32)."
            )
        return setting

    @with_parameters
    def fit(
        self,
        tau: float | None = None,
        *,
        period: Any = None,
        alpha_h: float | None = None,
        max_loss: float | None = None,
        criterion: str = "unit",
        positivity: str = "target",
        holding_time: float | None = None,
        track: str | None = None,
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``tau=1``.

        `period` defaults to business cycles (1.5 to 8 years) where the data have a
        frequency, and is required otherwise.

        {parameters}
        """
        return self._fit(locals())

"""Peak Correlation Shifting."""

from collections.abc import Iterable
from typing import Any

from ..design.problem import Setting
from ..design.vectors import Horizons, slope
from .base import Forecaster
from .docstrings import with_parameters
from .results import LookaheadResults


class SlopeForecaster(Forecaster):
    """A family that constrains the slope of the cross-correlation."""

    _default = ("beta", 0.0)
    _other_constraints = ({"anchor": 0}, {"anchor": -1})

    def _constraints(self, setting: Setting, horizon: int) -> list[Horizons]:
        return [slope(lead, setting.anchor) for lead in setting.leads or (horizon,)]

    @with_parameters
    def fit(
        self,
        alpha0: float | None = None,
        tau: float | None = None,
        *,
        beta: Any = None,
        alpha_h: float | None = None,
        phase: float | None = None,
        max_loss: float | None = None,
        criterion: str = "unit",
        period: Any = None,
        positivity: str = "target",
        branch: str = "accuracy",
        perturbation: Any = True,
        anchor: int | None = None,
        leads: Iterable[int] | None = None,
        penalty: float | None = None,
        holding_time: float | None = None,
        track: str | None = None,
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``beta=0``: a flat cross-correlation at h.

        {parameters}
        """
        return self._fit(locals())


@with_parameters
class PCSForecaster(SlopeForecaster):
    r"""Peak Correlation Shifting: :math:`b = \lambda_1\gamma_h + \lambda_2 c`.

    With :math:`c = \gamma_{h-1} - \gamma_h`, it is the predictor closest to the MSE
    forecast among those whose cross-correlation with the series has a given slope at h.

    {parameters}

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess(ma=[0.9**k for k in range(10)])
    >>> PCSForecaster(process, horizon=5).fit(beta=0).ccf([4, 5]).round(4).tolist()
    [0.4852, 0.4852]
    """

    _method = "PCS"

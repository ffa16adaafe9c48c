"""Peak Correlation Shifting."""

from collections.abc import Iterable
from typing import Any

from ..predictor.constraints import PeakCorrelationShifting
from .docstrings import with_parameters
from .forecaster import Forecaster
from .results import LookaheadResults


class SlopeForecaster(Forecaster):
    """A family that constrains the slope of the cross-correlation."""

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
        path: str = "setting",
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``beta=0`` or else another that leads.

        {parameters}
        """
        return self._fit(
            alpha0=alpha0,
            tau=tau,
            beta=beta,
            alpha_h=alpha_h,
            phase=phase,
            max_loss=max_loss,
            anchor=anchor,
            leads=leads,
            penalty=penalty,
            criterion=criterion,
            period=period,
            positivity=positivity,
            branch=branch,
            perturbation=perturbation,
            holding_time=holding_time,
            track=track,
            path=path,
        )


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

    constraint = PeakCorrelationShifting

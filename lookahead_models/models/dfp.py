"""Decoupling From Present."""

from collections.abc import Iterable
from typing import Any

from ..predictor.constraints import DecouplingFromPresent
from .docstrings import with_parameters
from .forecaster import Forecaster
from .results import LookaheadResults


@with_parameters
class DFPForecaster(Forecaster):
    r"""Decoupling From Present: :math:`b = \lambda_1\gamma_h + \lambda_2\gamma_0`.

    The predictor closest to the MSE forecast :math:`\gamma_h` among those with a given
    correlation with the present, :math:`\gamma_0`.

    {parameters}

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
    >>> res = DFPForecaster(process, horizon=3).fit(tau=2)
    >>> round(res.lead, 6), round(res.lambda_, 3)
    (2.0, -0.459)
    """

    constraint = DecouplingFromPresent

    @with_parameters
    def fit(
        self,
        alpha0: float | None = None,
        tau: float | None = None,
        *,
        alpha_h: float | None = None,
        phase: float | None = None,
        max_loss: float | None = None,
        criterion: str = "unit",
        period: Any = None,
        positivity: str = "target",
        branch: str = "accuracy",
        perturbation: Any = True,
        lags: Iterable[int] | None = None,
        holding_time: float | None = None,
        track: str | None = None,
        path: str = "setting",
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``tau=1`` or else another that leads.

        {parameters}
        """
        return self._fit(
            alpha0=alpha0,
            tau=tau,
            alpha_h=alpha_h,
            phase=phase,
            max_loss=max_loss,
            lags=lags,
            criterion=criterion,
            period=period,
            positivity=positivity,
            branch=branch,
            perturbation=perturbation,
            holding_time=holding_time,
            track=track,
            path=path,
        )

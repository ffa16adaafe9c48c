"""The most accurate predictor with a given lead over a band."""

from typing import Any

from ..predictor.constraints import BandLeadConstraint
from .docstrings import with_parameters
from .forecaster import Forecaster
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

    constraint = BandLeadConstraint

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
        path: str = "setting",
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``tau=1`` or else a smaller lead.

        `period` defaults to business cycles (1.5 to 8 years) where the data have a
        frequency. Otherwise `tau` and `alpha_h` need one, and the rest take (6, 32).

        {parameters}
        """
        return self._fit(
            tau=tau,
            alpha_h=alpha_h,
            max_loss=max_loss,
            period=period,
            criterion=criterion,
            positivity=positivity,
            holding_time=holding_time,
            track=track,
            path=path,
        )

"""Decoupling From Present."""

from collections.abc import Iterable
from typing import Any

from ..design.problem import Setting
from ..design.vectors import Horizons, present
from .base import Forecaster
from .docstrings import with_parameters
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

    _method = "DFP"
    _other_constraints = ({"lags": (0, 1)},)

    def _constraints(self, setting: Setting, horizon: int) -> list[Horizons]:
        return [present(setting.lags or (0,))]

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
    ) -> LookaheadResults:
        """Solve for one setting; with none, ``tau=1`` at frequency zero.

        {parameters}
        """
        return self._fit(locals())

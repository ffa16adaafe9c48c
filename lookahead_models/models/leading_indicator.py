"""The paper's leading indicator."""

from ..predictor.constraints import LeadingIndicatorShifting
from .docstrings import with_parameters
from .pcs import SlopeForecaster


@with_parameters
class LeadingIndicator(SlopeForecaster):
    r"""A leading indicator: :math:`b = \lambda_1\gamma_0 + \lambda_2 c`.

    With :math:`c = \gamma_{h-1} - \gamma_h`, it stays as close as it can to the present
    value of a stationary signal while its peak correlation moves h periods ahead. Leads
    are over that nowcast, predictions are stamped with their origin, and `on` plays no
    part. MSE and intervals judge it as a forecast h periods ahead.

    {parameters}

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> from lookahead_models import HPTrend
    >>> model = LeadingIndicator(ArmaProcess(), 4, length=50, target=HPTrend(1600))
    >>> round(model.fit(beta=0, criterion="mse").lambda_, 2)
    -8.81
    """

    constraint = LeadingIndicatorShifting

"""The paper's leading indicator."""

from ..predictor.constraints import LeadingIndicatorShifting
from .pcs import SlopeForecaster


class LeadingIndicator(SlopeForecaster):
    r"""An index that follows a trend or a cycle, and moves before it.

    This is the paper's application of Peak Correlation Shifting to the business cycle. The
    indicator stays as close as it can to the current value of the target, its nowcast,
    while the peak of their cross-correlation moves h periods ahead. Its weights on past
    innovations are

    .. math:: b = \lambda_1\gamma_0 + \lambda_2(\gamma_{h-1} - \gamma_h),

    where :math:`\gamma_0` are the weights of the nowcast, and :math:`\gamma_h` those of
    the forecast h periods ahead.

    Its lead is measured over the nowcast, and its predictions are dated when they are
    made. Its MSE and intervals judge it as a forecast h periods ahead, and by that
    standard it is poor.

    Parameters
    ----------
    model : fitted model
        A fitted ARIMA, VAR or other linear model, from statsmodels, pmdarima or
        statsforecast. It is read once and never changed.
    horizon : int
        How many periods ahead the cross-correlation should peak, h, from 1 to 10,000.
    length : int, optional
        The number of weights, from 2 to 1,000,000, as in the paper's finite filter. The
        default is long enough that more weights would change nothing.
    target : filter, optional
        The trend or cycle to lead, such as ``HPTrend(1600)``. The default is the series,
        differenced if the model is integrated.
    on : {"levels", "differences"}
        It has no effect: an indicator always follows a stationary series.
    variable, component, transform, outliers, refit : optional
        As in `DFPForecaster`.
    change, growth, annualize : optional
        As in `DFPForecaster`. The change has to be stationary.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. Equation 26.

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> from lookahead_models import HPTrend
    >>> model = LeadingIndicator(ArmaProcess(), 4, length=50, target=HPTrend(1600))
    >>> round(model.fit(beta=0, criterion="mse").lambda_, 2)
    -8.81
    """

    constraint = LeadingIndicatorShifting

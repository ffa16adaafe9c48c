"""The most accurate forecast with a given lead over a band of cycles."""

from .._typing import Criterion, CycleLengths, PathRule, Positivity, Tracking
from ..predictor.arguments import DEFAULT_PATH
from ..predictor.constraints import BandLeadConstraint
from .forecaster import Forecaster
from .results import LookaheadResults, solve_request


class MaxLeadForecaster(Forecaster):
    r"""The most accurate forecast with a given lead over a band of cycles.

    DFP and PCS obtain a lead indirectly, by constraining a correlation. This forecaster
    constrains the lead itself. Of all linear predictors of its length with that lead, it
    is the most correlated with the model's own forecast. It promises nothing outside the
    band, and may lag there. Its weights on past innovations are

    .. math:: b = \lambda_1\gamma_h + \lambda_2 c(\tau),

    where :math:`\gamma_h` are the weights of the model's forecast, and
    :math:`c(\tau)'b = 0` says that, within the band, the cross-correlation of the two
    forecasts peaks at a shift of :math:`\tau`.

    Parameters
    ----------
    model : fitted model
        A fitted ARIMA, VAR or other linear model, from statsmodels, pmdarima or
        statsforecast. It is read once and never changed.
    horizon : int
        How many periods ahead to forecast, h, from 1 to 10,000.
    length : int, optional
        The number of weights, from 2 to 1,000,000. The default is at least three times
        the longest cycle of the band.
    target, on, variable, component, transform, outliers, refit : optional
        As in `DFPForecaster`.
    change, growth, annualize : optional
        As in `DFPForecaster`.

    See Also
    --------
    choose_lead : Picks the forecaster and its setting, and backtests them.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. This predictor is not in the paper. It applies
    Theorem 1 to another constraint, which the manual derives under "Method".

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
    >>> model = MaxLeadForecaster(process, horizon=3, length=50)
    >>> round(model.fit(tau=1, period=(6, 32)).alpha_h, 4)
    0.8585
    """

    constraint = BandLeadConstraint

    def fit(
        self,
        tau: float | None = None,
        *,
        max_loss: float | None = None,
        period: CycleLengths | None = None,
        path: PathRule = DEFAULT_PATH,
        holding_time: float | None = None,
        alpha_h: float | None = None,
        criterion: Criterion = "unit",
        positivity: Positivity = "target",
        track: Tracking | None = None,
    ) -> LookaheadResults:
        """Choose how far the forecast looks ahead, and compute its weights.

        Give one of the settings `tau`, `max_loss` and `alpha_h`. With none, it uses
        ``tau=1``, or a smaller lead if the model does not allow that one.

        Parameters
        ----------
        tau : float, optional
            How many periods sooner than the model's own forecast this one should move,
            over the cycles in `period`. 0 gives the model's own forecast.
        max_loss : float, optional
            Take the largest lead that raises the mean squared error (MSE) by at most this
            share: 0.1 allows 10%. It stops sooner if a larger lead could as well be read as
            a lag. See `DFPForecaster.fit` if every lead costs less.
            This is the cost that the model implies, and later data often cost more. For
            a limit that should hold on those, use `choose_lead`.
        period : float, (float, float) or "business", optional
            The cycles over which the lead is set: one cycle length, or the shortest and
            the longest, in observations. The default is business cycles, of 1.5 to 8
            years. If the data have no frequency, `tau` and `alpha_h` need a `period`,
            and otherwise it is (6, 32).

        Returns
        -------
        LookaheadResults
            The weights, the lead and its cost, with predictions and summaries.

        Other Parameters
        ----------------
        path, holding_time, alpha_h, criterion, positivity, track : optional
            As in `DFPForecaster.fit`.

        Raises
        ------
        InfeasibleError
            If no forecast has this setting. The message gives the attainable range, and a
            call that works.
        NotPredictableError
            If the model leaves nothing to forecast, as a random walk does.
        """
        request = self.specify(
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
        return solve_request(type(self), request, self.fitted)

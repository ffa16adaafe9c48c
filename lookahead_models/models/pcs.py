"""Peak Correlation Shifting (PCS)."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from .._typing import Branch, Criterion, CycleLengths, PathRule, Positivity, Tracking
from ..predictor.arguments import DEFAULT_PATH
from ..predictor.constraints import PeakCorrelationShifting
from .forecaster import Forecaster
from .results import LookaheadResults, solve_request


class SlopeForecaster(Forecaster):
    """The base of the forecasters that constrain the slope of the cross-correlation."""

    def fit(
        self,
        alpha0: float | None = None,
        tau: float | None = None,
        *,
        beta: float | ArrayLike | None = None,
        max_loss: float | None = None,
        period: CycleLengths | None = None,
        path: PathRule = DEFAULT_PATH,
        holding_time: float | None = None,
        anchor: int | None = None,
        leads: Iterable[int] | None = None,
        penalty: float | None = None,
        alpha_h: float | None = None,
        phase: float | None = None,
        criterion: Criterion = "unit",
        positivity: Positivity = "target",
        branch: Branch = "accuracy",
        perturbation: bool | ArrayLike = True,
        track: Tracking | None = None,
    ) -> LookaheadResults:
        """Choose how far the predictor looks ahead, and compute its weights.

        Give one of the settings `alpha0`, `tau`, `beta`, `max_loss`, `alpha_h` and
        `phase`. The results report the others. With none, it uses ``beta=0``, or another
        setting if that one does not lead on this model.

        Parameters
        ----------
        alpha0 : float, optional
            `beta` as a correlation, from -1 to 1: that of the predictor with the fall in
            the model's forecast from step h - 1 to step h. Lowering it usually buys a
            lead, and zero is the same as ``beta=0``.
        tau : float, optional
            How many periods sooner than the model's own forecast this one should move.
            Fractions are allowed, and 0 gives the model's own forecast. For a
            `LeadingIndicator`, read nowcast for forecast.
        beta : float or array_like, optional
            How much the predictor's covariance with the series falls from h - 1 periods
            ahead to h, in units of the innovations' variance. With zero the
            cross-correlation is flat there, which usually puts its peak at the horizon.
            Below zero it still rises. With `leads`, give one value or one for each.
        max_loss : float, optional
            Take the largest lead that raises the mean squared error (MSE) by at most this
            share: 0.1 allows 10%. If every lead costs less, none is the largest. It then
            takes ``tau=horizon`` if the model allows that, and otherwise about half the
            largest lead that the model allows. The summary says which. Over a band, it
            stops sooner if a larger lead could as well be read as a lag.
            This is the cost that the model implies, and later data often cost more. For
            a limit that should hold on those, use `choose_lead`.
        period : float, (float, float) or "business", optional
            The cycles over which the lead is set and measured: one cycle length, or the
            shortest and the longest, in observations. "business" is 1.5 to 8 years. The
            default, ``np.inf``, is the paper's lead on a steady trend (frequency zero).
        path : {"setting", "cost"}
            How `forecast` treats the steps other than the horizon. "setting" uses the same
            setting at each, which can raise the MSE far more at early steps. "cost" gives
            a step a smaller lead if its MSE would rise by more than the horizon's does.
        holding_time : float, optional
            A lead makes a predictor noisier. This smooths it until it crosses its mean at
            most once in this many periods, on average, at a further cost in accuracy.

        Returns
        -------
        LookaheadResults
            The weights, the lead and its cost, with predictions and summaries.

        Other Parameters
        ----------------
        anchor : int, optional
            Compare the cross-correlation at h with that at this lead, not at h - 1.
        leads : iterable of int, optional
            Constrain the slope of the cross-correlation at each of these leads. This is
            the paper's extended PCS, and is set with `beta`.
        penalty : float, optional
            Penalise departures from `beta` with this weight, instead of imposing it. It
            needs ``criterion="mse"``.
        alpha_h, phase, criterion, positivity, branch, perturbation, track : optional
            As in `DFPForecaster.fit`. `branch` applies to `beta` too.

        Raises
        ------
        InfeasibleError
            If no predictor has this setting. The message gives the attainable range, and
            a call that works.
        NotPredictableError
            If the model leaves nothing to forecast, as a random walk does.
        """
        request = self.specify(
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
        return solve_request(type(self), request, self.fitted)


class PCSForecaster(SlopeForecaster):
    r"""Peak Correlation Shifting: a forecast that best matches the date it is for.

    A model's own forecast for h periods ahead is usually most correlated with the latest
    observation, not with the one it forecasts. PCS moves the peak of that
    cross-correlation towards the horizon, and stays as close to the model's forecast as
    that allows. Its weights on past innovations are

    .. math:: b = \lambda_1\gamma_h + \lambda_2(\gamma_{h-1} - \gamma_h),

    where :math:`\gamma_h` are the weights of the model's forecast h periods ahead.

    Parameters
    ----------
    model : fitted model
        A fitted ARIMA, VAR or other linear model, from statsmodels, pmdarima or
        statsforecast. It is read once and never changed.
    horizon : int
        How many periods ahead to forecast, h, from 1 to 10,000.
    length : int, optional
        The number of weights, from 2 to 1,000,000, as in the paper's finite filter. The
        default is long enough that more weights would change nothing.
    target : filter, optional
        Forecast a trend or a cycle of the series, such as ``HPTrend(1600)``, instead of
        the series itself.
    on : {"levels", "differences"}
        What to forecast when the model is integrated and there is no `target`.
    variable, component, transform, outliers, refit : optional
        As in `DFPForecaster`.
    change, growth, annualize : optional
        As in `DFPForecaster`.

    See Also
    --------
    DFPForecaster : Lowers the forecast's correlation with the latest observation instead.
    LeadingIndicator : The paper's application of PCS to the business cycle.
    choose_lead : Picks the forecaster and its setting, and backtests them.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. Equations 20 and 22 define PCS, and equation 45
    extends it to several leads.

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess(ma=[0.9**k for k in range(10)])
    >>> PCSForecaster(process, horizon=5).fit(beta=0).ccf([4, 5]).round(4).tolist()
    [0.4852, 0.4852]
    """

    constraint = PeakCorrelationShifting

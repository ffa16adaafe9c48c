"""Decoupling From Present (DFP)."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from .._typing import Branch, Criterion, CycleLengths, PathRule, Positivity, Tracking
from ..predictor.arguments import DEFAULT_PATH
from ..predictor.constraints import DecouplingFromPresent
from .forecaster import Forecaster
from .results import LookaheadResults, solve_request


class DFPForecaster(Forecaster):
    r"""Decoupling From Present: a forecast that leans less on the latest observation.

    A model's own forecast is usually highly correlated with the latest observation, so it
    turns after the data have. DFP lowers that correlation to a chosen value, and stays as
    close to the model's forecast as that allows. Its weights on past innovations are

    .. math:: b = \lambda_1\gamma_h + \lambda_2\gamma_0,

    where :math:`\gamma_h` are the weights of the model's forecast h periods ahead, and
    :math:`\gamma_0` those of the series itself.

    Parameters
    ----------
    model : fitted model
        A fitted ARIMA, VAR or other linear model, from statsmodels, pmdarima or
        statsforecast. It is read once and never changed.
    horizon : int
        How many periods ahead to forecast, h, from 1 to 10,000.
    length : int, optional
        The number of weights, from 2 to 1,000,000, as in the paper's finite filter. The
        default is long enough that more weights would change nothing. A shorter one adds
        to the cost, which is always against the model's own forecast.
    target : filter, optional
        Forecast a trend or a cycle of the series, such as ``HPTrend(1600)``, instead of
        the series itself.
    on : {"levels", "differences"}
        What to forecast when the model is integrated and there is no `target`.
    variable : str or int, optional
        Which series of a VAR to forecast.
    component : {"cycle", "level", "trend", "autoregressive"}, optional
        Forecast this component of an UnobservedComponents model instead of the series.
    transform : "log", Log or BoxCox, optional
        The transform of the data that the model was fitted to. New data and forecasts
        are then in the original units. Targets, differences and components stay on the
        model's scale.
    outliers : collection of dates, slice or "auto", optional
        Dates of shocks that should not be extrapolated. A jump at such a date moves the
        level of the series, and its change counts as unobserved. "auto" takes every
        observation more than six standard errors from its one-step forecast. A slice,
        such as ``slice("2020-03", "2021-06")``, includes both its ends.
    refit : bool
        Whether first to estimate the model again, without the `outliers`. Otherwise its
        coefficients are kept, with a warning if it was estimated on those dates.
    change : int, optional
        Forecast and lead y(t) - y(t - k) for this k, in the data's original units.
        ``change=1`` is the change on the period before. The data stay in levels.
    growth : int, optional
        Forecast and lead 100 * (y(t) / y(t - k) - 1) for this k. For a monthly price index,
        ``growth=12`` is year-on-year inflation. If the model was fitted to logs, say so
        with `transform`. Neither this nor `change` takes a `target`, a `component` or
        ``on="differences"``.
    annualize : bool
        Whether to compound `growth` to a year, as US GDP is published.

    See Also
    --------
    PCSForecaster : Moves the peak of the forecast's correlation with the series instead.
    choose_lead : Picks the forecaster and its setting, and backtests them.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. Equations 2 and 9 define DFP, Theorem 1 solves it
    for `alpha0`, and Theorem 2 for `tau`.

    Examples
    --------
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> process = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
    >>> res = DFPForecaster(process, horizon=3).fit(tau=2)
    >>> round(res.lead, 6), round(res.lambda_, 3)
    (2.0, -0.459)
    """

    constraint = DecouplingFromPresent

    def fit(
        self,
        alpha0: float | None = None,
        tau: float | None = None,
        *,
        max_loss: float | None = None,
        period: CycleLengths | None = None,
        path: PathRule = DEFAULT_PATH,
        holding_time: float | None = None,
        alpha_h: float | None = None,
        phase: float | None = None,
        criterion: Criterion = "unit",
        lags: Iterable[int] | None = None,
        positivity: Positivity = "target",
        branch: Branch = "accuracy",
        perturbation: bool | ArrayLike = True,
        track: Tracking | None = None,
    ) -> LookaheadResults:
        """Choose how far the forecast looks ahead, and compute its weights.

        Give one of the settings `alpha0`, `tau`, `max_loss`, `alpha_h` and `phase`. The
        results report the others. With none, it uses ``tau=1``, or a smaller lead if the
        model does not allow that one.

        Parameters
        ----------
        alpha0 : float, optional
            The correlation of the forecast with the latest observation, from -1 to 1.
            Lowering it from the model's own value, ``fit(tau=0).alpha0``, usually buys a
            lead and always costs accuracy. Zero is complete decoupling.
        tau : float, optional
            How many periods sooner than the model's own forecast this one should move.
            Fractions are allowed, and 0 gives the model's own forecast.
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
            The lead over business cycles is often much smaller than that.
        path : {"setting", "cost"}
            How `forecast` treats the steps other than the horizon. "setting" uses the same
            setting at each, which can raise the MSE far more at early steps. "cost" gives
            a step a smaller lead if its MSE would rise by more than the horizon's does.
            With `change` or `growth`, the default is "cost".
        holding_time : float, optional
            A lead makes a forecast noisier. This smooths it until it crosses its mean at
            most once in this many periods, on average, at a further cost in accuracy.

        Returns
        -------
        LookaheadResults
            The weights, the lead and its cost, with predictions and summaries.

        Other Parameters
        ----------------
        alpha_h : float, optional
            Keep this correlation with the model's own forecast, and decouple as far as
            that allows.
        phase : float, optional
            The angle between this forecast's weights and the model's, in radians. It is
            the paper's phase excess, and its cosine is `alpha_h`.
        criterion : {"unit", "mse"}
            Which of the paper's two forms to solve. "unit" gives the weights length one,
            and rescales the predictions to be most accurate. "mse" adds a multiple of the
            constraint vector to the model's weights, and does not rescale. `alpha0` is
            then the inner product with that vector, not a correlation. `holding_time`
            needs "unit".
        lags : iterable of int, optional
            Decouple from the sum of the observations at these lags, not from the latest.
        positivity : {"target", "strict", "none"}
            Refuse a forecast that is not positively correlated with the model's own
            ("target"), or also with the latest observation ("strict"), or refuse neither.
        branch : {"accuracy", "lead"}
            On some models decoupling makes the forecast lag: the paper's non-standard
            case. There "accuracy" keeps the paper's solution for `alpha0`, `alpha_h` and
            `phase`, and "lead" takes the solution that leads.
        perturbation : bool or array_like
            What to do if the model's forecast is a multiple of the latest observation, as
            for an AR(1), so that no mix of the two can lead. True changes the weight on
            the newest innovation, an array changes the weights in that direction, and
            False refuses.
        track : {"mean", "trend"}, optional
            Respond as the model's forecast does to a constant, or to a linear trend as
            well. It needs ``criterion="mse"`` and an explicit `length`.

        Raises
        ------
        InfeasibleError
            If no forecast has this setting. The message gives the attainable range, and a
            call that works.
        NotPredictableError
            If the model leaves nothing to forecast, as a random walk does.
        """
        request = self.specify(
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
        return solve_request(type(self), request, self.fitted)

"""The methods of results that predict, and that measure the errors in the sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from .._typing import Alignment, DateLike, IntervalKind, SeriesLike
from ..exceptions import LookaheadError, if_available
from ..forecasting.errors.recent_variance import is_empirical
from ..forecasting.fit import Fit
from ..forecasting.prediction import Predictions
from ..forecasting.values import PredictionResults
from ..predictor.change_arguments import change_along_path


class PredictionMethods:
    """Predictions and forecasts of a fit, in the user's units and on their index."""

    core: Fit
    _forecaster_class: type

    def _path_predictions(self, change: Any, growth: Any, interval: str) -> Predictions:
        """Check the arguments that every method for a forecast path takes."""
        fit = self.core
        return Predictions(
            fit,
            change=change_along_path(fit.specification, fit.fitted, change, growth),
            empirical=is_empirical(interval),
            forecaster_name=self._forecaster_class.__name__,
        )

    def predict(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        exog: SeriesLike | None = None,
        *,
        dynamic: bool | DateLike | None = None,
        endog: SeriesLike | None = None,
        align: Alignment | None = None,
        standardize: bool = False,
    ) -> pd.Series:
        """Return the prediction of each date that was made h periods before it.

        statsmodels' ``predict`` is one step ahead. This one is h steps ahead, where h is
        the forecaster's `horizon`. So its first h - 1 values past the sample are not those
        of `forecast`. A call that starts there warns of this, unless it gives `dynamic` or
        `align`.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and last date, as positions or dates. Dates more than h past the
            sample get the values of `forecast`. A series passed as the first argument is
            taken as `endog`.
        exog : DataFrame or array_like, optional
            The regressors of `endog`, and of any dates past the sample. Without `endog`,
            values for dates within the sample are a scenario: the predictions are then of
            the series as it would have been with those regressors and the same shocks.
            A formula with lags takes no scenario, and warns of one.
        dynamic : bool, int, str or date, optional
            From this date on, give the path that `forecast` would have given just before
            it. As in statsmodels, True means from `start`, and an integer counts periods
            from `start`. With False, the default, every date has its own origin.
        endog : Series, DataFrame or array_like, optional
            Other data to predict with the same coefficients.
        align : {"target", "origin"}, optional
            Index each prediction by the date it is for, which leaves the first h dates
            NaN, or by the date it was made. The default is "target", except for a
            `LeadingIndicator`.
        standardize : bool
            Leave out the mean, and scale the predictor to the variance 1 under the model.

        Returns
        -------
        Series
            In the data's units, with mean, trend and regressors restored. It is NaN
            where the origin precedes the first observation.
        """
        predictions = Predictions(self.core, standardize=standardize)
        values = predictions.predict(start, end, exog, endog, align, dynamic)
        return values.series("predicted_mean")

    def get_prediction(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        exog: SeriesLike | None = None,
        *,
        dynamic: bool | DateLike | None = None,
        endog: SeriesLike | None = None,
        align: Alignment | None = None,
        interval: IntervalKind = "model",
    ) -> PredictionResults:
        """Return `predict` with intervals.

        Parameters
        ----------
        start, end, exog, dynamic, endog, align
            As in `predict`.
        interval : {"model", "empirical"}
            With "model", errors are normal. Their variance is that of the model's own
            forecast, plus that of the difference between the two predictors. As in
            statsmodels, the coefficients are taken as known.

            With "empirical", the width follows changes in volatility. The variance is an
            exponentially weighted mean of this predictor's squared errors that were known
            at the origin, on the model's scale, with the weight 0.05 on the newest. It
            starts from the model's variance, and leaves out errors that span one of the
            `outliers`. Quantiles are those of Student's t with 10 degrees of freedom. A
            warning says if most intervals rest on fewer than 20 errors.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.
        """
        predictions = Predictions(
            self.core, intervals=True, empirical=is_empirical(interval)
        )
        return predictions.predict(start, end, exog, endog, align, dynamic).with_intervals()

    def forecast(
        self,
        steps: DateLike | None = None,
        exog: SeriesLike | None = None,
        *,
        change: int | None = None,
        growth: int | None = None,
    ) -> pd.Series:
        """Return forecasts for the dates after the sample, all made at its last date.

        Each step has a look-ahead predictor of its own, chosen as the `path` of `fit`
        says. With ``path="setting"``, a warning names any step that is NaN, that lags, or
        whose lead costs more than twice as much accuracy as at the horizon.

        Parameters
        ----------
        steps : int, str or date, optional
            The number of steps, or the last date. The default is the horizon.
        exog : DataFrame or array_like, optional
            The regressors for those dates.
        change, growth : int, optional
            Convert a forecast of the level to its changes or growth rates over this many
            periods. Little of the level's lead reaches those, and a warning then says so.
            To lead them, give the argument to the forecaster instead.

        Returns
        -------
        Series
            The forecasts. Those converted by `change` or `growth` are NaN, with a warning,
            where y(t - k) lies in the sample and is missing.
        """
        predictions = self._path_predictions(change, growth, "model")
        return predictions.forecast(steps, exog).series("predicted_mean")

    def get_forecast(
        self,
        steps: DateLike | None = None,
        exog: SeriesLike | None = None,
        *,
        change: int | None = None,
        growth: int | None = None,
        interval: IntervalKind = "model",
    ) -> PredictionResults:
        """Return `forecast` with intervals.

        The interval of a change or a growth rate allows for the correlation of the errors
        in y(t) and y(t - k). It is exact if y(t - k) is observed, for a change without a
        transform, and for growth under a log transform. Otherwise it is simulated, with
        the same draws on every call.

        Parameters
        ----------
        steps, exog, change, growth
            As in `forecast`.
        interval : {"model", "empirical"}
            As in `get_prediction`. Each step has its own past errors, and so has a change
            or a growth rate. A warning says if a step has fewer than 20.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.
        """
        predictions = self._path_predictions(change, growth, interval)
        return predictions.forecast(steps, exog).with_intervals()

    def forecast_table(
        self,
        steps: DateLike | None = None,
        exog: SeriesLike | None = None,
        alpha: float | Sequence[float] = 0.05,
        *,
        change: int | None = None,
        growth: int | None = None,
        interval: IntervalKind = "model",
    ) -> pd.DataFrame:
        """Return `forecast` beside the model's own, with each step's lead and cost.

        Parameters
        ----------
        steps, exog, change, growth
            As in `forecast`.
        alpha : float or list of float
            The significance level: 0.05 gives 95% intervals. A list gives the numbers
            behind a fan chart: ``[0.1, 0.5]`` gives the columns ``lower_90``, ``lower_50``,
            ``upper_50`` and ``upper_90``.
        interval : {"model", "empirical"}
            As in `get_forecast`. It affects only ``lower`` and ``upper``.

        Returns
        -------
        DataFrame
            A row per date. ``mse`` is the model's own forecast, which has the least mean
            squared error. ``lookahead`` is this forecast, with its interval from ``lower``
            to ``upper``, its ``lead`` and its ``relative_mse``. Both are those of
            the number in the table, on the model's scale.
        """
        predictions = self._path_predictions(change, growth, interval)
        return predictions.forecast(steps, exog).table(alpha)

    @property
    @if_available
    def fittedvalues(self) -> pd.Series:
        """The prediction of each date, made h periods before it."""
        return self.predict(align="target").rename(None)

    @property
    @if_available
    def resid(self) -> pd.Series:
        """The errors h periods ahead: what is predicted, minus `fittedvalues`."""
        return self.core.actual() - self.fittedvalues.to_numpy()

    @property
    @if_available
    def nobs(self) -> int:
        """The number of observations, missing ones included: the length of `resid`."""
        sample = self.core.fitted.require_sample()
        return len(sample.values) - sample.first_shown

    def _known_errors(self) -> Array:
        errors = self.resid[~Predictions(self.core).is_diffuse()].dropna().to_numpy()
        if not len(errors):
            raise LookaheadError(
                f"No observation has a prediction from {self.core.predictor.horizon} "
                "periods before it, so there are no errors to average. Append more data."
            )
        return errors

    @property
    @if_available
    def mse(self) -> float:
        """The mean square of `resid`, the errors h periods ahead in the sample.

        Dates without an error are left out. So are the first errors of an integrated
        model, which come from its diffuse start and not from the data. `relative_mse` and
        the MSE in `summary` are instead what the model implies.
        """
        return float(np.mean(self._known_errors() ** 2))

    @property
    @if_available
    def mae(self) -> float:
        """The mean absolute value of `resid`, over the same dates as `mse`."""
        return float(np.mean(np.abs(self._known_errors())))

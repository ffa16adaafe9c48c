"""The methods of results that predict, and that measure the errors in the sample."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..exceptions import LookaheadError, if_available
from ..predictor.fit import Fit
from ..predictor.prediction import Predictions
from ..predictor.values import PredictionResults


class Outputs:
    """Predictions and forecasts of a fit, in the user's units and on their index."""

    core: Fit

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        exog: Any = None,
        *,
        endog: Any = None,
        align: str | None = None,
        standardize: bool = False,
    ) -> pd.Series:
        """Return the predictions at the forecast horizon, from every origin.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and last date, as positions or dates. Dates more than h past the
            sample continue as `forecast` does. Data given first are taken as `endog`.
        exog : DataFrame or array_like, optional
            The regressors of `endog`, and of any dates past the sample.
        endog : Series, DataFrame or array_like, optional
            Other data to predict with the same coefficients.
        align : {"target", "origin"}, optional
            Stamp each prediction with the date it is for, which leaves the first h
            NaN, or with the date it was made. The default is "target", except for a
            `LeadingIndicator`.
        standardize : bool
            Return the stationary predictor with mean 0 and model variance 1.

        Returns
        -------
        Series
            In the data's units, with mean, trend and regressors restored. It is NaN
            where the origin precedes the first observation.
        """
        predictions = Predictions(self.core, standardize=standardize)
        return predictions.predict(start, end, exog, endog, align).series("predicted_mean")

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        exog: Any = None,
        *,
        endog: Any = None,
        align: str | None = None,
    ) -> PredictionResults:
        """Return `predict` with intervals.

        The error variance is the MSE forecast's plus that of the gap between the two
        predictors. As in statsmodels, the coefficients count as known.

        Parameters
        ----------
        start, end, exog, endog, align
            As in `predict`.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.
        """
        predictions = Predictions(self.core, intervals=True)
        return predictions.predict(start, end, exog, endog, align).with_intervals()

    def forecast(self, steps: Any = None, exog: Any = None) -> pd.Series:
        """Return the path past the sample, as the `path` of `fit` defines it.

        Under ``path="setting"`` one warning names any steps that are NaN, that lag, or
        that cost more than twice what the horizon does.

        Parameters
        ----------
        steps : int, str or date, optional
            The number of steps, or the last date. The default is the horizon.
        exog : DataFrame or array_like, optional
            The regressors for those dates.

        Returns
        -------
        Series
            The forecasts.
        """
        values = Predictions(self.core).forecast(steps, exog)
        return values.series("predicted_mean")

    def get_forecast(self, steps: Any = None, exog: Any = None) -> PredictionResults:
        """Return `forecast` with intervals.

        Parameters
        ----------
        steps, exog
            As in `forecast`.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.
        """
        return Predictions(self.core).forecast(steps, exog).with_intervals()

    def forecast_table(
        self, steps: Any = None, exog: Any = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Return `forecast` beside the model's own, with each step's lead and cost.

        Parameters
        ----------
        steps, exog
            As in `forecast`.
        alpha : float
            One less the level of the interval.

        Returns
        -------
        DataFrame
            By date: the ``mse`` and ``lookahead`` forecasts, the latter's interval from
            ``lower`` to ``upper``, its ``lead`` and its ``relative_mse``.
        """
        return Predictions(self.core).forecast(steps, exog).table(alpha)

    @property
    @if_available
    def fittedvalues(self) -> pd.Series:
        """The prediction of each date, made h periods before it."""
        return self.predict(align="target").rename(None)

    @property
    @if_available
    def resid(self) -> pd.Series:
        """The series (or its differences, or the target) less `fittedvalues`."""
        return self.core.actual() - self.fittedvalues.to_numpy()

    @property
    @if_available
    def nobs(self) -> int:
        """The number of observations, missing ones included: the length of `resid`."""
        sample = self.core.fitted.data()
        return len(sample.values) - sample.first_shown

    def _known_errors(self) -> Array:
        errors = self.resid.dropna().to_numpy()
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

        Dates without an error are left out. As in statsmodels, the first errors of an
        integrated model count, large as they can be. `relative_mse` and the MSE in
        `summary` are instead what the model implies.
        """
        return float(np.mean(self._known_errors() ** 2))

    @property
    @if_available
    def mae(self) -> float:
        """The mean absolute value of `resid`, over the same dates as `mse`."""
        return float(np.mean(np.abs(self._known_errors())))

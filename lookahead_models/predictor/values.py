"""Predictions on the model's scale, and their conversion to what users receive."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base import prediction

from .._checks import Array, check_number
from ..data.transform import Transform
from .path import Step


class PredictionResults(prediction.PredictionResults):
    """Predictions with standard errors and intervals, as statsmodels returns them.

    ``get_prediction`` and ``get_forecast`` return this class. Forecast errors are taken
    to be Gaussian on the scale on which the model was fitted. If that is a transform of
    the data, such as their logarithm, everything here is in the original units:
    ``se_mean`` is the standard deviation of the outcome, and the ends of an interval are
    its quantiles.
    """

    # The predictions on the model's scale, kept only if there is a transform.
    _values: "Values | None" = None

    def __init__(self, values: "Values") -> None:
        variances = np.asarray(values.variances)
        if values.transform:
            self._values = values._replace(steps=(), benchmark=None)
            variances = values.transform.spread(values.means, variances) ** 2
        super().__init__(values.point_predictions(), variances, row_labels=values.dates)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the prediction intervals.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level, strictly between 0 and 1. The default gives 95%
            intervals.

        Returns
        -------
        DataFrame
            Columns ``lower`` and ``upper``, with a row per prediction.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        values = self._values
        if values is None or values.transform is None:
            return super().conf_int(alpha)
        # A monotone transform maps quantiles to quantiles.
        interval = PredictionResults(values._replace(transform=None)).conf_int(alpha)
        interval[:] = values.transform.inverse(interval.to_numpy())
        return interval


class Values(NamedTuple):
    """What `Predictions` returns: dated means and variances on the model's scale.

    The fields are never in original units. The methods convert them, as the last step
    before they reach the user.

    Attributes
    ----------
    means : ndarray
        The predictions, deterministic mean included. NaN where there is none.
    variances : ndarray or None
        The variances of their errors. None if they were not computed.
    dates : Index
        The label of each prediction, on the user's own kind of index.
    transform : Transform or None
        Its inverse gives the original units. None if there is nothing to undo.
    benchmark : Values or None
        For a forecast path only: the model's MSE forecasts for the same dates.
    steps : sequence of Step
        For a forecast path only: the predictor that was used for each date.
    """

    means: Array
    variances: Array | None
    dates: pd.Index
    transform: Transform | None = None
    benchmark: "Values | None" = None
    steps: Sequence[Step] = ()

    def point_predictions(self) -> Array:
        """Return the point predictions in the data's original units."""
        if self.transform is None:
            return self.means
        return self.transform.point(self.means, self.variances)

    def series(self, name: Hashable) -> pd.Series:
        """Return the point predictions, in original units, as a dated Series."""
        return pd.Series(self.point_predictions(), self.dates, name=name, copy=False)

    def with_intervals(self) -> PredictionResults:
        """Return the predictions with standard errors and intervals. Needs `variances`."""
        return PredictionResults(self)

    def table(self, alpha: float) -> pd.DataFrame:
        """Return a forecast path beside the MSE forecast, a row per step.

        The columns are mse, lookahead, the latter's interval at level 1 - `alpha` (lower
        and upper), lead and relative_mse.
        """
        assert self.benchmark is not None
        table = self.with_intervals().conf_int(alpha)
        table.insert(0, "mse", self.benchmark.point_predictions())
        table.insert(1, "lookahead", self.point_predictions())
        table["lead"] = [step.lead for step in self.steps]
        table["relative_mse"] = [step.relative_mse for step in self.steps]
        return table

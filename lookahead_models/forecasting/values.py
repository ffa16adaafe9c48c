"""Predictions on the model's scale, and their conversion to what users receive."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base import prediction

from .._checks import Array, check_number
from ..data.transform import Transform
from ..predictor.path import Step
from .changes import PathChange
from .errors.recent_variance import DEGREES_OF_FREEDOM, standard_quantiles


class PredictionResults(prediction.PredictionResults):
    """Predictions with standard errors and intervals, as statsmodels returns them.

    ``get_prediction`` and ``get_forecast`` return this class. Forecast errors are taken
    to be Gaussian on the scale on which the model was fitted. If that is a transform of
    the data, such as their logarithm, everything here is in the original units:
    ``se_mean`` is the standard deviation of the outcome, and the ends of an interval are
    its quantiles. The same holds for a change or a growth rate.

    With ``interval="empirical"``, ``se_mean`` comes from the recent errors, and intervals
    use the quantiles of Student's t with 10 degrees of freedom in place of normal ones.
    """

    def __init__(self, values: "Values") -> None:
        self._values = values._replace(steps=(), benchmark=None)
        super().__init__(
            values.point_predictions(),
            values.outcome_variances(),
            *(("t", DEGREES_OF_FREEDOM) if values.is_empirical else ()),
            row_labels=values.dates,
        )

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
        limits = self._values.quantiles(np.array([alpha / 2, 1 - alpha / 2]))
        return pd.DataFrame(limits, self.row_labels, ["lower", "upper"])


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
    change : PathChange or None
        For a forecast path only: the change or growth rate that the methods give in place
        of the level. `means` and `variances` are still those of the level.
    empirical_variances : ndarray or None
        The variances from recent errors, if intervals are to use those. A point prediction
        that is adjusted for bias still uses the model's.
    """

    means: Array
    variances: Array | None
    dates: pd.Index
    transform: Transform | None = None
    benchmark: "Values | None" = None
    steps: Sequence[Step] = ()
    change: PathChange | None = None
    empirical_variances: Array | None = None

    @property
    def is_empirical(self) -> bool:
        """Whether the intervals come from recent errors."""
        return self.empirical_variances is not None

    @property
    def interval_variances(self) -> Array:
        """The error variances that the intervals use. Needs `variances`."""
        return np.asarray(self.empirical_variances if self.is_empirical else self.variances)

    def point_predictions(self) -> Array:
        """Return the point predictions in the data's original units."""
        levels = self.means
        if self.transform:
            levels = self.transform.point(self.means, self.variances)
        return self.change.of_path(levels) if self.change else levels

    def outcome_variances(self) -> Array:
        """Return the variance of each outcome, in original units. Needs `variances`."""
        variances = self.interval_variances
        if self.change:
            return self.change.standard_deviations(self.means, variances) ** 2
        if self.transform:
            return self.transform.spread(self.means, variances) ** 2
        return variances

    def quantiles(self, probabilities: Array) -> Array:
        """Return the outcomes' quantiles in original units, a column per probability."""
        variances = self.interval_variances
        if self.change:
            return self.change.quantiles(self.means, variances, probabilities)
        standard = standard_quantiles(probabilities, self.is_empirical)
        errors = np.outer(np.sqrt(variances), standard)
        quantiles = self.means[:, None] + errors
        # An increasing transform maps quantiles to quantiles.
        return self.transform.inverse(quantiles) if self.transform else quantiles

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
        if self.change:
            table["relative_mse"] = self.change.errors.relative_mse
        return table

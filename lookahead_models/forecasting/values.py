"""Predictions on the model's scale, and their conversion to what users receive."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base import prediction

from .._checks import Array, check_number
from ..data.transform import Transform
from ..exceptions import LookaheadError
from ..process.quantity import Change
from .changes import Base, ChangeDistribution
from .errors.recent_variance import DEGREES_OF_FREEDOM, standard_quantiles

# More shades of one colour than this cannot be told apart in a fan chart.
_MAX_BANDS = 20


def check_alphas(alpha: Any) -> list[float]:
    """Return one significance level or several as a list, that of the widest band first."""
    given = list(alpha) if np.iterable(alpha) and not isinstance(alpha, str) else [alpha]
    if not 1 <= len(given) <= _MAX_BANDS:
        raise LookaheadError(
            f"alpha has {len(given)} values, but a fan chart takes 1 to {_MAX_BANDS}. For "
            "example, alpha=[0.1, 0.3, 0.5] draws bands of 90%, 70% and 50%."
        )
    return sorted({check_number("alpha", each, 0.05, above=0, below=1) for each in given})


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


class LeadAndCost(NamedTuple):
    """What one step of a forecast gains on the model's own, and its relative MSE."""

    lead: float
    relative_mse: float


class Values(NamedTuple):
    """Dated forecasts of a quantity, or its outcomes, on the model's scale.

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
    steps : sequence of LeadAndCost
        For a forecast path only: an entry for each date.
    change : Change or None
        If the values are changes on the model's scale, the form in which users get them.
    empirical_variances : ndarray or None
        The variances from recent errors, if intervals are to use those. A point prediction
        that is adjusted for bias still uses the model's.
    base, empirical_base : Base or None
        With a `change`, the base of each value, with either kind of variance.
    """

    means: Array
    variances: Array | None = None
    dates: pd.Index = pd.Index([])
    transform: Transform | None = None
    benchmark: "Values | None" = None
    steps: Sequence[LeadAndCost] = ()
    change: Change | None = None
    empirical_variances: Array | None = None
    base: Base | None = None
    empirical_base: Base | None = None

    @property
    def is_empirical(self) -> bool:
        """Whether the intervals come from recent errors."""
        return self.empirical_variances is not None

    @property
    def interval_variances(self) -> Array:
        """The error variances that the intervals use. Needs `variances`."""
        return np.asarray(self.empirical_variances if self.is_empirical else self.variances)

    def with_empirical_variances(self, variances: Array) -> "Values":
        """Return the values with intervals from these variances."""
        base = self.base and self.base.rescaled(np.asarray(self.variances), variances)
        return self._replace(empirical_variances=variances, empirical_base=base)

    def _of_change(self, for_intervals: bool = False) -> ChangeDistribution:
        assert self.change is not None and self.base is not None
        variances, base = np.asarray(self.variances), self.base
        if for_intervals:
            variances, base = self.interval_variances, self.empirical_base or base
        return ChangeDistribution(self.change, self.transform, self.means, variances, base)

    def medians(self) -> Array:
        """Return `means` in original units, with no adjustment for bias."""
        if self.change:
            return self._of_change().medians()
        return self.transform.inverse(self.means) if self.transform else self.means

    def point_predictions(self) -> Array:
        """Return the point predictions in the data's original units."""
        if self.change:
            return self._of_change().points()
        if self.transform:
            return self.transform.point(self.means, self.variances)
        return self.means

    def outcome_variances(self) -> Array:
        """Return the variance of each outcome, in original units. Needs `variances`."""
        if self.change:
            return self._of_change(for_intervals=True).standard_deviations() ** 2
        if self.transform:
            return self.transform.spread(self.means, self.interval_variances) ** 2
        return self.interval_variances

    def quantiles(self, probabilities: Array) -> Array:
        """Return the outcomes' quantiles in original units, a column per probability."""
        if self.change:
            distribution = self._of_change(for_intervals=True)
            return distribution.quantiles(probabilities, self.is_empirical)
        standard = standard_quantiles(probabilities, self.is_empirical)
        errors = np.outer(np.sqrt(self.interval_variances), standard)
        quantiles = self.means[:, None] + errors
        # An increasing transform maps quantiles to quantiles.
        return self.transform.inverse(quantiles) if self.transform else quantiles

    def followed_by(self, path: "Values", chosen: np.ndarray) -> "Values":
        """Return these values, and after them the `chosen` steps of a path."""

        def joined(first: Any, second: Any) -> Any:
            if first is None or second is None:
                return None
            if isinstance(first, Base):
                return Base(*map(joined, first, second))
            return np.concatenate([first, second[chosen]])

        names = "means", "variances", "empirical_variances", "base", "empirical_base"
        return self._replace(
            **{name: joined(getattr(self, name), getattr(path, name)) for name in names}
        )

    def series(self, name: Hashable) -> pd.Series:
        """Return the point predictions, in original units, as a dated Series."""
        return pd.Series(self.point_predictions(), self.dates, name=name, copy=False)

    def with_intervals(self) -> PredictionResults:
        """Return the predictions with standard errors and intervals. Needs `variances`."""
        return PredictionResults(self)

    def table(self, alpha: Any) -> pd.DataFrame:
        """Return a forecast path beside the MSE forecast, a row per step.

        The columns are mse, lookahead, the latter's interval at level 1 - `alpha` (lower
        and upper), lead and relative_mse. A list of `alpha` gives lower_90, and so on.
        """
        assert self.benchmark is not None
        alphas = np.array(check_alphas(alpha))
        suffixes = [
            f"_{100 * (1 - each):.10g}" if np.iterable(alpha) else "" for each in alphas
        ]
        names = [f"lower{each}" for each in suffixes]
        names += [f"upper{each}" for each in reversed(suffixes)]
        limits = self.quantiles(np.concatenate([alphas / 2, 1 - alphas[::-1] / 2]))
        columns = {
            "mse": self.benchmark.point_predictions(),
            "lookahead": self.point_predictions(),
            **dict(zip(names, limits.T, strict=True)),
            "lead": [step.lead for step in self.steps],
            "relative_mse": [step.relative_mse for step in self.steps],
        }
        return pd.DataFrame(columns, self.dates)

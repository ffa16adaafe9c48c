"""Predictions on the model's scale, and how users get them: dated, and in their units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base import prediction

from .._checks import Array, check_number
from ..data.transform import Transform
from .path import Step


class PredictionResults(prediction.PredictionResults):
    """statsmodels' prediction results, refusing a level that would give NaN.

    Under a transform they are in original units: ``se_mean`` is the standard deviation of
    the outcome, and the ends of an interval are its quantiles.
    """

    _values: "Values | None" = None

    def __init__(self, values: "Values") -> None:
        variances = np.asarray(values.variances)
        if values.transform:
            self._values = values._replace(steps=(), benchmark=None)
            variances = values.transform.spread(values.means, variances) ** 2
        super().__init__(values.points(), variances, row_labels=values.dates)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the interval at level 1 - `alpha`, in columns lower and upper."""
        alpha, values = check_number("alpha", alpha, 0.05, above=0, below=1), self._values
        if values is None or values.transform is None:
            return super().conf_int(alpha)
        ends = PredictionResults(values._replace(transform=None)).conf_int(alpha)
        ends[:] = values.transform.inverse(ends.to_numpy())
        return ends


class Values(NamedTuple):
    """Predictions, their error variances if asked for, and their dates."""

    means: Array
    variances: Array | None
    dates: pd.Index
    transform: Transform | None = None
    # A path also has the MSE forecasts, and the predictor of each step.
    benchmark: "Values | None" = None
    steps: Sequence[Step] = ()

    def points(self) -> Array:
        """Return the predictions in the user's units."""
        if self.transform is None:
            return self.means
        return self.transform.point(self.means, self.variances)

    def series(self, name: Any) -> pd.Series:
        """Return them with their dates."""
        return pd.Series(self.points(), self.dates, name=name, copy=False)

    def with_intervals(self) -> PredictionResults:
        """Return them with intervals that are Gaussian on the model's scale."""
        return PredictionResults(self)

    def table(self, alpha: float) -> pd.DataFrame:
        """Return a path beside the MSE forecast, with each step's lead and cost."""
        assert self.benchmark is not None
        table = self.with_intervals().conf_int(alpha)
        table.insert(0, "mse", self.benchmark.points())
        table.insert(1, "lookahead", self.points())
        table["lead"] = [step.lead for step in self.steps]
        table["relative_mse"] = [step.cost for step in self.steps]
        return table

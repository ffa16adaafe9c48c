"""One fit's forecast path, designed once and applied to several samples."""

import warnings
from dataclasses import dataclass, replace

import pandas as pd

from ..._checks import Array
from ...data.sample import Sample
from ...exceptions import LookaheadWarning
from ...predictor.path import Step, design_path
from ..fit import Fit
from ..history import History
from ..prediction import Predictions


@dataclass(frozen=True)
class _WithSteps(Predictions):
    steps: tuple[Step, ...] = ()

    def _steps(self, horizons: range) -> list[Step]:
        return list(self.steps[: len(horizons)])

    def from_history(self, history: History, count: int) -> Array:
        dates = pd.RangeIndex(count)
        return self._path(history, range(1, count + 1), dates).point_predictions()


class DesignedPath:
    """Steps 1 to `count` of a fit's forecast."""

    def __init__(self, fit: Fit, count: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LookaheadWarning)
            steps = design_path(
                fit.predictor, range(1, count + 1), fit.fitted.business_cycles
            )
        self.fit = replace(
            fit, fitted=replace(fit.fitted, outliers=fit.fitted.outliers or ())
        )
        self._predictions = _WithSteps(self.fit, steps=tuple(steps))

    def point_forecasts(
        self, sample: Sample, future_exog: Array | None, count: int, size: int | None = None
    ) -> Array:
        """Return the forecasts from the first `size` positions, in the user's units."""
        fit = self.fit
        history = History(fit.fitted, sample, fit.predictor.signal, future_exog, size)
        return self._predictions.from_history(history, count)

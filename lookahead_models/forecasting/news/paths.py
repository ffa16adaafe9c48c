"""One fit's forecast path, designed once and applied to several samples."""

import warnings

from ..._checks import Array
from ...data.sample import Sample
from ...exceptions import LookaheadWarning
from ..fit import Fit
from ..history import History
from ..paths import Path


class DesignedPath:
    """Steps 1 to `count` of a fit's forecast."""

    def __init__(self, fit: Fit, count: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LookaheadWarning)
            self._path = Path(fit, range(1, count + 1))
        self.fit = fit

    def point_forecasts(
        self, sample: Sample, future_exog: Array | None, count: int, size: int | None = None
    ) -> Array:
        """Return the forecasts from the first `size` positions, in the user's units."""
        fit = self.fit
        history = History(fit.fitted, sample, fit.predictor.signal, future_exog, size)
        return self._path.forecast(history, count).point_predictions()

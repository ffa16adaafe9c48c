"""Confidence intervals for any statistic of a predictor, by any of the three methods."""

from collections.abc import Sequence

from .._checks import check_choice
from .._typing import RandomSeed
from ..adapters.wrapped_model import WrappedModel
from ..predictor.predictor import Predictor
from ..predictor.specification import Specification
from .estimates import Estimates
from .robust import RobustMethod
from .simulation import DEFAULT_DRAWS, simulated_intervals
from .standard_errors import DeltaMethod, Statistic

# The methods that tables and charts offer. Only `conf_int` also has "simulation".
METHODS = ("delta", "robust")
ALL_METHODS = (*METHODS, "simulation")


class Intervals:
    """The confidence intervals of one fit.

    Parameters
    ----------
    predictor : Predictor
        The solution at the estimated coefficients.
    fitted : WrappedModel
        The model, with the data that it was estimated on.
    request : Specification
        What the user asked of `fit`.

    Attributes
    ----------
    delta : DeltaMethod
        Gives standard errors and covariances without an interval.
    """

    def __init__(
        self, predictor: Predictor, fitted: WrappedModel, request: Specification
    ) -> None:
        self.predictor = predictor
        self.delta = DeltaMethod(predictor, is_estimated=fitted.recipe is not None)
        self._robust = RobustMethod(self.delta, fitted, request)

    def of(
        self,
        statistic: Statistic,
        alpha: float = 0.05,
        method: str = "delta",
        *,
        names: Sequence[str] | None = None,
        draws: int = DEFAULT_DRAWS,
        rng: RandomSeed | None = None,
    ) -> Estimates:
        """Return a statistic with its standard errors and intervals at level 1 - `alpha`.

        `names` are what cautions call the statistic's values. `draws` is for "simulation"
        alone. A `LookaheadError` says why there are no intervals at all.
        """
        if check_choice("method", method, ALL_METHODS) == "delta":
            return self.delta.intervals(statistic, alpha)
        if method == "robust":
            return self._robust.intervals(statistic, alpha, names, rng)
        return simulated_intervals(
            self.predictor, self.delta.estimated, statistic, alpha, draws, rng
        )

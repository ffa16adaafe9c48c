"""Robust confidence intervals for any statistic of a predictor.

The weights are far from linear in the model's coefficients, so with a few hundred
observations the delta method is too optimistic. The robust method has three steps:

1. Take a cautious covariance of the coefficients (information.py).
2. Draw coefficients from it, and solve each draw as `fit` would (draws.py, batch.py).
3. Take the quantiles of the draws, and widen them to contain the delta interval.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._checks import MAX_CELLS, Array
from .._typing import RandomSeed
from ..adapters.wrapped_model import WrappedModel
from ..design.vectors import window
from ..exceptions import LookaheadError
from ..predictor.specification import Specification
from .batch import AsFitWould
from .draws import Draws, normal_deviations
from .estimates import Estimates, tail_probabilities
from .information import robust_covariance
from .standard_errors import DeltaMethod, Statistic, values_of

# The usual number of draws. A small alpha gets more, to have five in each tail.
_DRAWS = 400
_DRAWS_IN_TAILS = 10
_SMALLEST_ALPHA = 1e-4
_DEFAULT_SEED = 0
# If less than the first share of the draws can be used, an interval comes with a caution.
# Below the second there is no interval.
_SHARE_WITHOUT_CAUTION = 0.9
_SMALLEST_SHARE = 0.25
_ALL_KNOWN = (
    "Every coefficient that shapes the predictor was fixed or was estimated at a bound, "
    "and so counts as known. The intervals have no width, and say nothing about its "
    "uncertainty. Use a model whose estimates lie inside their bounds."
)


def _quantiles(values: Array, probabilities: Sequence[float]) -> Array:
    """Return quantiles of the finite values in each column, with a row per probability."""
    # Of n ordered draws, the kth has on average a share k / (n + 1) of the distribution
    # below it. numpy's default rule would put both quantiles too far inwards.
    is_finite = np.isfinite(values)
    if is_finite.all():
        return np.quantile(values, probabilities, axis=0, method="weibull")
    quantiles = np.full((len(probabilities), values.shape[1]), np.nan)
    for i in np.flatnonzero(is_finite.any(axis=0)):
        finite = values[is_finite[:, i], i]
        quantiles[:, i] = np.quantile(finite, probabilities, method="weibull")
    return quantiles


class RobustMethod:
    """The robust intervals of one fit. All its statistics share one set of draws.

    Parameters
    ----------
    delta : DeltaMethod
        The fit's delta method.
    fitted : WrappedModel
        The model, with the data that it was estimated on.
    request : Specification
        What the user asked of `fit`.
    """

    def __init__(
        self, delta: DeltaMethod, fitted: WrappedModel, request: Specification
    ) -> None:
        self.delta, self.fitted, self.request = delta, fitted, request
        self.predictor = delta.predictor
        self._default_draws: Draws | None = None

    @cached_property
    def _cov(self) -> Array:
        return robust_covariance(self.fitted, self.delta.estimated.indices)

    def _draws(self, count: int, rng: RandomSeed | None) -> Draws:
        """Return the draws. Those from the default seed are kept for the next call."""
        kept = self._default_draws
        if rng is None and kept is not None and len(kept.coefficients) == count:
            return kept
        coefficients = np.tile(self.fitted.process.params, (count, 1))
        coefficients[:, self.delta.estimated.indices] += normal_deviations(
            self._cov, count, _DEFAULT_SEED if rng is None else rng
        )
        solver = AsFitWould(self.predictor, self.request, self.fitted.business_cycles)
        draws = Draws(solver, coefficients)
        if rng is None:
            self._default_draws = draws
        return draws

    def intervals(
        self,
        statistic: Statistic,
        alpha: float,
        names: Sequence[str] | None,
        rng: RandomSeed | None,
    ) -> Estimates:
        """Return the statistic with its intervals at level 1 - `alpha`."""
        estimate = values_of(statistic, self.predictor)
        size = len(estimate)
        count = _number_of_draws(alpha, size)
        # A draw's filter may be longer or shorter than the estimate's. Its weights beyond
        # its own length are zero.
        rows = [window(values_of(statistic, p), 0, size) for p in self._draws(count, rng)]
        cautions = self._check_solved(len(rows), count)
        if not len(self.delta.estimated.indices):
            cautions += (_ALL_KNOWN,)
        values = np.array(rows)
        lower, upper, one_below, one_above = _quantiles(values, tail_probabilities(alpha))
        try:
            delta = self.delta.intervals(statistic, alpha)
        except LookaheadError:
            # The setting is on the edge of its range, where there is no derivative.
            delta = Estimates(estimate, np.zeros(size), estimate, estimate)
        one_below = np.fmin(one_below, np.fmin(estimate, estimate - delta.std_error))
        one_above = np.fmax(one_above, np.fmax(estimate, estimate + delta.std_error))
        lower = np.fmin(lower, np.fmin(estimate, delta.lower))
        upper = np.fmax(upper, np.fmax(estimate, delta.upper))

        n_defined, has_estimate = np.isfinite(values).sum(axis=0), np.isfinite(estimate)
        is_doubtful = has_estimate & (n_defined < _SHARE_WITHOUT_CAUTION * len(rows))
        if is_doubtful.any():
            cautions += (_undefined_caution(names, is_doubtful, n_defined, len(rows)),)
        uncertainty = np.array([(one_above - one_below) / 2, lower, upper])
        uncertainty[:, ~has_estimate | (n_defined < _SMALLEST_SHARE * len(rows))] = np.nan
        std_error, lower, upper = uncertainty
        return Estimates(estimate, std_error, lower, upper, cautions)

    def _check_solved(self, n_solved: int, count: int) -> tuple[str, ...]:
        """Return a caution if many draws had no solution, or raise if most had none."""
        if n_solved >= _SHARE_WITHOUT_CAUTION * count:
            return ()
        setting = self.request.setting
        if not setting.name:
            setting = self.predictor.specification.setting
        cause = (
            f"{count - n_solved} of {count} draws of the model's coefficients were not "
            f"stationary, were out of bounds, or could not attain {setting}"
        )
        remedy = (
            "Use a model with fewer coefficients or, if it has a root near one, difference "
            "the series."
        )
        if setting.name != "max_loss":
            remedy += " A smaller lead, or one set with fit(max_loss=...), may also help."
        if n_solved < _SMALLEST_SHARE * count:
            raise LookaheadError(f"{cause}, too many for robust intervals. {remedy}")
        return (
            f"{cause}. The robust intervals describe the others, and so may be too "
            f"narrow. {remedy}",
        )


def _number_of_draws(alpha: float, size: int) -> int:
    """Return how many draws the level needs, or raise if that is too many."""
    if alpha < _SMALLEST_ALPHA:
        raise LookaheadError(
            f"method='robust' cannot draw enough for alpha={alpha:g}. Use alpha of at "
            f"least {_SMALLEST_ALPHA:g}, or method='delta'."
        )
    count = max(_DRAWS, math.ceil(_DRAWS_IN_TAILS / alpha))
    if count * size > MAX_CELLS:
        raise LookaheadError(
            f"method='robust' needs {count:,} draws of {size:,} weights, which exceed the "
            f"limit of {MAX_CELLS:,} numbers. Fit with a shorter length=, or use a larger "
            "alpha."
        )
    return count


def _undefined_caution(
    names: Sequence[str] | None, is_doubtful: np.ndarray, n_defined: Array, n_solved: int
) -> str:
    """Say which values are undefined in many of the draws."""
    subject = "a statistic"
    if names is not None:
        subject = ", ".join(names[i] for i in np.flatnonzero(is_doubtful).tolist())
    most = n_solved - int(n_defined[is_doubtful].min())
    return (
        f"Up to {most} of {n_solved} draws have no value of: {subject}. That happens where "
        "a predictor removes or reverses trends. The interval describes the other draws, "
        "and so may be too narrow; there is none if they are under a quarter. A lead over "
        "a band of cycles, as with fit(..., period=(6, 32)), is defined more widely."
    )

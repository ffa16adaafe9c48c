"""What every method of inference returns."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._checks import Array

# A normal variable is more than one standard error below its mean with this probability.
_ONE_STD_ERROR_TAIL = float(special.ndtr(-1.0))


class Estimates(NamedTuple):
    """The flattened values of a statistic, and their uncertainty; NaN where there is none.

    `cautions` are sentences that have to reach the user, as warnings or as notes.
    """

    estimate: Array
    std_error: Array
    lower: Array
    upper: Array
    cautions: tuple[str, ...] = ()

    def exact_if_fixed(self) -> "Estimates":
        """Remove the rounding error from values that the setting holds fixed.

        The lead of ``fit(tau=1)`` is 1 at any coefficients, for example. This is not for
        the weights, whose true standard errors become as small at long lags.
        """
        is_fixed = self.upper - self.lower < 4e-7 * (1 + np.abs(self.estimate))
        return self._replace(
            std_error=np.where(is_fixed, 0.0, self.std_error),
            lower=np.where(is_fixed, self.estimate, self.lower),
            upper=np.where(is_fixed, self.estimate, self.upper),
        )


def tail_probabilities(alpha: float) -> list[float]:
    """Return where to take quantiles of draws: at level 1 - `alpha`, and then at 68%.

    The standard deviation of the draws would be ruled by a few extreme ones. So their
    standard error is half the width of the 68% interval.
    """
    return [alpha / 2, 1 - alpha / 2, _ONE_STD_ERROR_TAIL, 1 - _ONE_STD_ERROR_TAIL]

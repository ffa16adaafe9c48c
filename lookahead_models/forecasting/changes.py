"""Changes and growth rates along a forecast path of levels, with their distribution.

The *base* of a change or a growth rate at date t is the level y(t - k). For the first k
steps it was observed. After that it is a forecast, whose error is correlated with that of
y(t). The two errors are taken to be jointly normal on the model's scale, or for empirical
intervals to have a bivariate t distribution.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._checks import MAX_LENGTH, Array, check_integer
from ..data.dates.labels import format_date_list
from ..data.transform import Transform
from ..exceptions import LookaheadError, warn
from ..predictor.path import Step
from ..predictor.predictor import Predictor
from ..process.quantity import Filtered, Level
from .errors.between_steps import LaggedErrors, lagged_errors
from .errors.recent_variance import DEGREES_OF_FREEDOM, standard_quantiles
from .history import History

# Sobol' points give the ends of a 95% interval to within about 0.01 standard errors.
_N_DRAWS = 2**14
# A growth rate has no useful distribution if its base may well be zero.
_MIN_STANDARD_ERRORS_FROM_ZERO = 4.0


class Change(NamedTuple):
    """y(t) - y(t - lag), or for growth, 100 (y(t) / y(t - lag) - 1)."""

    lag: int
    is_growth: bool

    def __str__(self) -> str:
        return f"{'growth' if self.is_growth else 'change'}={self.lag}"

    def between(self, levels: Array, bases: Array) -> Array:
        """Return the changes from `bases` to `levels`, both in original units.

        Growth from a base that is not positive is NaN.
        """
        with np.errstate(invalid="ignore"):
            if self.is_growth:
                return 100 * (levels / np.where(bases > 0, bases, np.nan) - 1)
            return levels - bases

    def require_levels(self, predictor: Predictor) -> None:
        """Raise unless the predictor forecasts the observed series itself."""
        quantity = predictor.signal.quantity
        if isinstance(quantity, Filtered):
            predicted, remedy = f"target={quantity.target!r}", "without target="
        elif quantity.component:
            predicted, remedy = f"component={quantity.component!r}", "without component="
        elif isinstance(quantity, Level):
            return
        elif predictor.specification.target_horizon:
            predicted, remedy = "on='differences'", "without on="
        else:
            predicted = "a LeadingIndicator of an integrated series"
            remedy = "such as DFPForecaster"
        raise LookaheadError(
            f"{self} is computed from forecasts of the observed level, which {predicted} "
            f"does not give. Use a forecaster {remedy}, or drop {self}."
        )


def parse_change(change: Any, growth: Any) -> Change | None:
    """Check the arguments `change` and `growth`. None means that neither was given."""
    if change is not None and growth is not None:
        raise LookaheadError(
            "Give change= or growth=, not both. change=1 is y(t) - y(t - 1) in the data's "
            "units, and growth=1 is the same in per cent of y(t - 1)."
        )
    if growth is not None:
        return Change(check_integer("growth", growth, 1, MAX_LENGTH), is_growth=True)
    if change is not None:
        return Change(check_integer("change", change, 1, MAX_LENGTH), is_growth=False)
    return None


def observed_at(history: History, positions: np.ndarray) -> Array:
    """Return the series at these positions, on the model's scale; NaN before the sample."""
    data = history.series()
    return np.where(positions >= 0, data[np.maximum(positions, 0)], np.nan)


@cache
def _standard_draws(is_student: bool) -> Array:
    """Return two rows of uncorrelated normal or t draws, the same on every call."""
    uniform = qmc.Sobol(2 + is_student, seed=0).random(_N_DRAWS).T
    normal = special.ndtri(uniform[:2])
    if not is_student:
        return normal
    # With one divisor for both rows, every linear combination has the t distribution too.
    chi_square = special.chdtri(DEGREES_OF_FREEDOM, uniform[2])
    return normal / np.sqrt(chi_square / DEGREES_OF_FREEDOM)


@dataclass(frozen=True)
class PathChange:
    """What it takes to turn one forecast path of levels into changes or growth rates.

    The methods take the levels' `means` and error `variances` on the model's scale, from
    step 1 on, and return values in original units.

    Attributes
    ----------
    change : Change
        What to compute.
    transform : Transform or None
        Its inverse gives the original units.
    observed_bases : ndarray
        The bases of the first steps, which lie in the sample, on the model's scale.
    errors : LaggedErrors
        The correlation of each step's error with that of its base.
    empirical_base_variances : ndarray or None
        For empirical intervals: the error variance of each step's base, from the same past
        origins as the step's own.
    """

    change: Change
    transform: Transform | None
    observed_bases: Array
    errors: LaggedErrors
    empirical_base_variances: Array | None = None

    def _original(self, values: Array) -> Array:
        return self.transform.inverse(values) if self.transform else values

    def _at_bases(self, path: Array, observed: Array) -> Array:
        """Return the value at each step's base: first `observed`, and then the path's."""
        return np.concatenate([observed, path])[: len(path)]

    def _base_deviations(self, variances: Array) -> Array:
        if self.empirical_base_variances is not None:
            return np.sqrt(self.empirical_base_variances)
        return self._at_bases(np.sqrt(variances), np.zeros(len(self.observed_bases)))

    def of_path(self, levels: Array) -> Array:
        """Return the changes along point forecasts of the level, in original units."""
        bases = self._at_bases(levels, self._original(self.observed_bases))
        return self.change.between(levels, bases)

    def check_bases(self, history: History, means: Array, variances: Array) -> None:
        """Warn of missing bases, and refuse growth from a base that is not positive."""
        change, calendar = self.change, history.sample.calendar
        bases = self._at_bases(means, self.observed_bases)
        first_base = history.size - change.lag

        def dates(is_listed: np.ndarray) -> str:
            positions = first_base + np.flatnonzero(is_listed)
            return format_date_list([calendar.format_position(int(p)) for p in positions])

        if first_base < 0:
            raise LookaheadError(
                f"{change} reaches back before the sample, which has {history.size} "
                f"periods. Use {change._replace(lag=history.size)} or less."
            )
        if (is_missing := np.isnan(self.observed_bases)).any():
            warn(
                f"{change} is NaN where it is measured from {dates(is_missing)}, because "
                "the series is missing there. To fill in a value, or to drop empty rows "
                "at the end, pass the amended data to apply()."
            )
        if not change.is_growth:
            return
        if (is_not_positive := self._original(bases) <= 0).any():
            raise LookaheadError(
                f"{change} needs positive levels, but the series or its forecast is zero "
                f"or negative at {dates(is_not_positive)}. Use change={change.lag}."
            )
        lowest = bases - _MIN_STANDARD_ERRORS_FROM_ZERO * self._base_deviations(variances)
        if self.transform:
            lowest = self.transform.quiet_inverse(lowest)
        if (may_be_zero := lowest <= 0).any():
            warn(
                f"The forecast for {dates(may_be_zero)} is within "
                f"{_MIN_STANDARD_ERRORS_FROM_ZERO:g} standard errors of zero, so the "
                f"interval and the standard error of {change} from there are unreliable. "
                f"Use change={change.lag}, or a model of the logarithm."
            )

    @property
    def _depends_on_difference_only(self) -> bool:
        """Whether the outcome is a function of z(t) - z(t - k) on the model's scale.

        That is so for a change without a transform, and for growth under the log.
        """
        if self.transform is None:
            return not self.change.is_growth
        power, _ = self.transform.curve
        return self.change.is_growth and power == 0 and not self.transform.offset

    def _difference(self, means: Array, variances: Array) -> tuple[Array, Array]:
        """Return the mean and the variance of z(t) - z(t - k)."""
        deviations, base_deviations = np.sqrt(variances), self._base_deviations(variances)
        # Written so that rounding cannot make it negative at a correlation close to one.
        variance = (deviations - base_deviations) ** 2
        variance += 2 * (1 - self.errors.correlations) * deviations * base_deviations
        return means - self._at_bases(means, self.observed_bases), variance

    def _simulate(
        self, means: Array, variances: Array, is_student: bool = False
    ) -> Iterator[tuple[int, Array]]:
        """Yield each step whose base is a forecast, with draws of its outcome."""
        deviations, base_deviations = np.sqrt(variances), self._base_deviations(variances)
        first, second = _standard_draws(is_student)
        for step in range(self.change.lag, len(means)):
            base, correlation = step - self.change.lag, self.errors.correlations[step]
            error = correlation * first + np.sqrt(1 - correlation**2) * second
            bases = means[base] + base_deviations[step] * first
            levels = means[step] + deviations[step] * error
            if self.transform:
                levels, bases = map(self.transform.quiet_inverse, (levels, bases))
            outcomes = self.change.between(levels, bases)
            # Some draws have no outcome if the base can be zero; `check_bases` warns.
            if len(outcomes := outcomes[~np.isnan(outcomes)]):
                yield step, outcomes

    def quantiles(self, means: Array, variances: Array, probabilities: Array) -> Array:
        """Return the quantiles of each step's outcome, with a column per probability."""
        is_empirical = self.empirical_base_variances is not None
        standard = standard_quantiles(probabilities, is_empirical)
        if self._depends_on_difference_only:
            mean, variance = self._difference(means, variances)
            differences = mean[:, None] + np.outer(np.sqrt(variance), standard)
            if self.transform is None:
                return differences
            return 100 * (self.transform.inverse(differences) - 1)
        quantiles = np.full((len(means), len(probabilities)), np.nan)
        # From an observed base, the outcome is an increasing function of the one level.
        known = slice(len(self.observed_bases))
        levels = means[known, None] + np.outer(np.sqrt(variances[known]), standard)
        bases = self._original(self.observed_bases)[:, None]
        quantiles[known] = self.change.between(self._original(levels), bases)
        for step, outcomes in self._simulate(means, variances, is_empirical):
            # Interpolation would turn an infinite draw into NaN.
            quantiles[step] = np.quantile(outcomes, probabilities, method="nearest")
        return quantiles

    def standard_deviations(self, means: Array, variances: Array) -> Array:
        """Return the standard deviation of each step's outcome."""
        transform = self.transform
        if self._depends_on_difference_only:
            mean, variance = self._difference(means, variances)
            if transform is None:
                return np.where(np.isnan(mean), np.nan, np.sqrt(variance))
            return 100 * transform.spread(mean, variance)
        of_levels = transform.spread(means, variances) if transform else np.sqrt(variances)
        bases = self._original(self.observed_bases)
        # From an observed base, the outcome is linear in the level, with this slope.
        slopes = (
            100 / bases if self.change.is_growth else np.where(np.isnan(bases), np.nan, 1.0)
        )
        deviations = np.full(len(means), np.nan)
        deviations[: len(bases)] = slopes * of_levels[: len(bases)]
        for step, outcomes in self._simulate(means, variances):
            deviations[step] = outcomes.std() if np.isfinite(outcomes).all() else np.inf
        return deviations


def path_change(
    change: Change, history: History, transform: Transform | None, steps: Sequence[Step]
) -> PathChange:
    """Prepare the changes along the path with these steps, from the end of `history`."""
    positions = history.size - change.lag + np.arange(min(change.lag, len(steps)))
    errors = lagged_errors(history, steps, change.lag)
    return PathChange(change, transform, observed_at(history, positions), errors)

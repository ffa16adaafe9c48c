"""Turn forecasts of a change on the model's scale into the changes that users publish.

With w the series on the model's scale, what is forecast is z(t) = w(t) - w(t - k). Its
*base* is w(t - k). The published change compares the base with the base plus z, after the
transform is undone on both. A base that was not observed by the origin is a forecast too,
whose error is correlated with that of z. The two errors are taken to be jointly normal, or
for empirical intervals to have a bivariate t distribution.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._checks import Array
from ..data.transform import Transform
from ..exceptions import warn
from ..process.quantity import Change
from .errors.recent_variance import DEGREES_OF_FREEDOM, standard_quantiles

# Sobol' points give the ends of a 95% interval to within about 0.01 standard errors.
_N_DRAWS = 2**14


class Base(NamedTuple):
    """The base of each forecast of a change, on the model's scale.

    Attributes
    ----------
    means : ndarray
        Its value if it was observed by the origin, and otherwise its forecast.
    variances : ndarray
        The variance of its error, which is zero if it was observed.
    covariances : ndarray
        The covariance of that error with the error in the change.
    """

    means: Array
    variances: Array
    covariances: Array

    @classmethod
    def observed(cls, values: Array) -> "Base":
        """Return bases that have no error."""
        return cls(values, np.zeros(len(values)), np.zeros(len(values)))

    def rescaled(self, variances: Array, new_variances: Array) -> "Base":
        """Return the bases with errors that grow in proportion to those of the change."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.nan_to_num(new_variances / variances, nan=1.0)
        return Base(self.means, ratios * self.variances, ratios * self.covariances)


def errors_of_change(
    level_variances: Array, base_means: Array, base_variances: Array, correlations: Array
) -> tuple[Array, Base]:
    """Return the variance of level minus base, and the `Base`, from their correlation."""
    deviations, base_deviations = np.sqrt(level_variances), np.sqrt(base_variances)
    # Written so that rounding cannot make it negative at a correlation close to one.
    variances = (deviations - base_deviations) ** 2
    variances += 2 * (1 - correlations) * deviations * base_deviations
    covariances = correlations * deviations * base_deviations - base_variances
    return variances, Base(base_means, base_variances, covariances)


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
class ChangeDistribution:
    """The distribution of published changes or growth rates. Methods give original units.

    Attributes
    ----------
    change : Change
        What is published.
    transform : Transform or None
        Its inverse gives the original units.
    means, variances : ndarray
        The forecasts of z and the variances of their errors. Medians need no variances.
    base : Base
        The base of each.
    """

    change: Change
    transform: Transform | None
    means: Array
    variances: Array
    base: Base

    def _original(self, values: Array) -> Array:
        return self.transform.inverse(values) if self.transform else values

    @property
    def _is_log_growth(self) -> bool:
        """Whether the growth rate is an exponential of z alone, and so is lognormal."""
        transform = self.transform
        is_log = transform is not None and not transform.curve[0] and not transform.offset
        return is_log and self.change.is_growth

    @property
    def _ignores_base(self) -> bool:
        """Whether the outcome is a function of z alone."""
        return self._is_log_growth or not (self.transform or self.change.is_growth)

    def _published(self, changes: Array, bases: Array) -> Array:
        """Return the outcome at these values of z and of its base."""
        if self._is_log_growth:
            return 100 * (self._original(self.change.compounding * changes) - 1)
        if self._ignores_base:
            return changes
        return self.change.between(self._original(bases + changes), self._original(bases))

    def _simulate(
        self, rows: np.ndarray, is_student: bool = False
    ) -> Iterator[tuple[int, Array]]:
        """Yield each of the `rows` that has a distribution, with draws of its outcome."""
        for row in np.flatnonzero(rows & np.isfinite(self.means + self.variances)).tolist():
            first, second = _standard_draws(is_student)
            base_deviation = np.sqrt(self.base.variances[row])
            if base_deviation:
                shared = self.base.covariances[row] / base_deviation
                own = np.sqrt(max(self.variances[row] - shared**2, 0.0))
                errors = shared * first + own * second
            else:
                errors = np.sqrt(self.variances[row]) * first
            bases = self.base.means[row] + base_deviation * first
            levels = bases + self.means[row] + errors
            if self.transform:
                levels, bases = map(self.transform.quiet_inverse, (levels, bases))
            outcomes = self.change.between(levels, bases)
            # Some draws have no outcome if the base can be zero. A forecast warns of that.
            if len(outcomes := outcomes[~np.isnan(outcomes)]):
                yield row, outcomes

    @property
    def _is_not_linear(self) -> np.ndarray:
        """Where the outcome is not a linear function of one level in original units."""
        return (self.base.variances > 0) | (self.change.compounding != 1)

    def medians(self) -> Array:
        """Return the outcomes at the forecasts of z and of its base."""
        return self._published(self.means, self.base.means)

    def points(self) -> Array:
        """Return the `medians`, or under ``bias_adjust=True`` the outcomes' means."""
        transform, base, compounding = self.transform, self.base, self.change.compounding
        if transform is None or not transform.bias_adjust:
            return self.medians()
        if self._is_log_growth:
            ratios = transform.point(
                compounding * self.means, compounding**2 * self.variances
            )
            return 100 * (ratios - 1)
        with np.errstate(invalid="ignore"):
            level_variances = self.variances + base.variances + 2 * base.covariances
        levels = transform.point(base.means + self.means, np.maximum(level_variances, 0))
        points = self.change.between(levels, transform.point(base.means, base.variances))
        # The mean of a difference is that of two means, but the mean of a ratio is not.
        for row, outcomes in self._simulate(self.change.is_growth & self._is_not_linear):
            points[row] = outcomes.mean()
        if np.isinf(points).any():
            warn(
                f"Under transform={transform!r}, {self.change} has no finite mean at some "
                "dates. Drop bias_adjust=True, or use a model of the logarithm."
            )
        return points

    def quantiles(self, probabilities: Array, is_student: bool) -> Array:
        """Return the quantiles of each outcome, with a column per probability."""
        standard = standard_quantiles(probabilities, is_student)
        changes = self.means[:, None] + np.outer(np.sqrt(self.variances), standard)
        # Given the base, the outcome is an increasing function of z.
        quantiles = self._published(changes, self.base.means[:, None])
        if not self._ignores_base:
            for row, outcomes in self._simulate(self.base.variances > 0, is_student):
                # Take the nearest draws: interpolation would turn an infinite one into NaN.
                # Selecting one at a time is several times faster than np.quantile.
                ranks = np.round(probabilities * (len(outcomes) - 1)).astype(int)
                quantiles[row] = [np.partition(outcomes, rank)[rank] for rank in ranks]
        return quantiles

    def standard_deviations(self) -> Array:
        """Return the standard deviation of each outcome."""
        transform, compounding = self.transform, self.change.compounding
        if transform and self._is_log_growth:
            return 100 * transform.spread(
                compounding * self.means, compounding**2 * self.variances
            )
        if transform:
            deviations = transform.spread(self.base.means + self.means, self.variances)
        else:
            deviations = np.where(np.isnan(self.means), np.nan, np.sqrt(self.variances))
        if self._ignores_base:
            return deviations
        if self.change.is_growth:
            bases = self._original(self.base.means)
            deviations = 100 * deviations / np.where(bases > 0, bases, np.nan)
        for row, outcomes in self._simulate(self._is_not_linear):
            deviations[row] = outcomes.std() if np.isfinite(outcomes).all() else np.inf
        return deviations
